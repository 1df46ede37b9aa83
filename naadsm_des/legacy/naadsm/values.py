"""The values in NAADSM's scenario XML, as the plain settings of a scenario file."""

import math
from typing import Any

from naadsm_des.errors import suggestion
from naadsm_des.files.xml_file import Node
from naadsm_des.legacy.values import fault_in, tidy_chart
from naadsm_des.parameters.charts import Chart
from naadsm_des.parameters.distributions import Distribution
from naadsm_des.scenario.binding import Slot

REQUIRED: Any = object()
_BOOLEANS = dict.fromkeys(("1", "t", "y", "true", "yes"), True) | dict.fromkeys(("0", "f", "n", "false", "no"), False)
_SHAPE_AND_SCALE = {"alpha": "shape", "beta": "scale"}
_PARAMETERS = {  # NAADSM's names, and ours
    "uniform": {"a": "min", "b": "max"},
    "triangular": {"a": "min", "c": "mode", "b": "max"},
    "gaussian": {"mean": "mean", "stddev": "sd"},
    "inverse-gaussian": {"mu": "mean", "lambda": "shape"},
    "beta": {"alpha": "alpha", "beta": "beta", "location": "min", "scale": "max"},
    "beta-pert": {"min": "min", "mode": "mode", "max": "max"},
    "gamma": _SHAPE_AND_SCALE,
    "weibull": _SHAPE_AND_SCALE,
    "exponential": {"mean": "mean"},
    "pearson5": _SHAPE_AND_SCALE,
    "logistic": {"location": "location", "scale": "scale"},
    "loglogistic": {"location": "location", "scale": "scale", "shape": "shape"},
    "lognormal": {"zeta": "log_mean", "sigma": "log_sd"},
    "pareto": {"theta": "shape", "a": "min"},
    "poisson": {"mean": "mean"},
    "binomial": {"n": "trials", "p": "probability"},
    "negative-binomial": {"s": "successes", "p": "probability"},
    "bernoulli": {"p": "probability"},
    "discrete-uniform": {"min": "min", "max": "max"},
    "hypergeometric": {"m": "population", "d": "marked", "n": "drawn"},
}
_DISTRIBUTIONS = ("point", "piecewise", "histogram", *_PARAMETERS)


def _child(parent: Node, tags: tuple[str, ...], default: Any) -> Node | None:
    node = parent.first(*tags)
    if node is None and default is REQUIRED:
        near = suggestion(tags[0], (child.tag for child in parent.children if child.tag not in parent.asked))
        misspelt = f" Is <{near.split(chr(39))[1]}> a misspelling of it?" if near.startswith("Did") else ""
        parent.fail(f"it needs a <{tags[0]}> element.{misspelt}")
    return node


def _own_number(node: Node, low: float = -math.inf, high: float = math.inf) -> float:
    """Its text, or that of its <value>."""
    text = (node.first("value") or node).text
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        node.fail(f"expected a number, not '{text[:40]}'.")
    if not low <= value <= high:
        node.fail(f"{value:g} must be {f'from {low:g} to {high:g}' if high < math.inf else f'at least {low:g}'}.")
    return int(value) if value.is_integer() else value


def number(parent: Node, tag: str, default: Any = REQUIRED, low: float = 0, high: float = math.inf) -> Any:
    node = _child(parent, (tag,), default)
    return _own_number(node, low, high) if node else default


def probability(parent: Node, tag: str, default: Any = REQUIRED) -> Any:
    return number(parent, tag, default, high=1)


def rounded(value: float) -> int:
    return math.floor(value + 0.5)


def boolean(parent: Node, tag: str, default: bool | None) -> Any:
    node = parent.first(tag)
    if node and node.text.lower() not in _BOOLEANS:
        node.fail(f"expected true or false, not '{node.text[:40]}'.")
    return _BOOLEANS[node.text.lower()] if node else default


def text(parent: Node, tag: str, default: str = "") -> str:
    node = parent.first(tag)
    return node.text if node else default


def chart(parent: Node, *tags: str, default: Any = REQUIRED, high: float | None = None) -> Any:
    node = _child(parent, tags, default)
    if node is None:
        return default
    values = (node.first("relational-function") or node).all("value")
    if values and values[0].first("x"):
        points = [[number(value, "x", low=-math.inf), number(value, "y")] for value in values]
    else:
        flat = [_own_number(value) for value in values]
        if len(flat) % 2:
            node.fail("its values must come in x, y pairs.")
        points = [flat[start : start + 2] for start in range(0, len(flat), 2)]
    _validate(node, Chart, points, Slot((), 0, high))
    return tidy_chart(points)


def distribution(parent: Node, tag: str, default: Any = REQUIRED, high: float | None = None) -> Any:
    outer = _child(parent, (tag,), default)
    if outer is None:
        return default
    outer = outer.first("probability-density-function") or outer
    node = outer.first(*_DISTRIBUTIONS)
    if node is None:
        given = outer.children[0].tag if outer.children else outer.text
        outer.fail(f"expected a distribution. {suggestion(given, _DISTRIBUTIONS)}")
    settings = _distribution_settings(node)
    _validate(node, Distribution, settings, Slot((), None if high is None else 0, high))
    return settings


def _distribution_settings(node: Node) -> Any:
    if node.tag == "point":
        return _own_number(node)
    if node.tag == "piecewise":
        xs, heights = _columns(node, ("x", "p"), ("value", "p"))
        return (
            xs[0]
            if len(xs) == 1
            else {"distribution": "piecewise", "points": [*map(list, zip(xs, heights, strict=True))]}
        )
    if node.tag == "histogram":
        lefts, rights, weights = _columns(node, ("x0", "x1", "p"), ("x0", "x1", "p"))
        return {"distribution": "histogram", "edges": lefts + rights[-1:], "weights": weights}
    parameters = {ours: number(node, theirs, low=-math.inf) for theirs, ours in _PARAMETERS[node.tag].items()}
    if node.tag in ("uniform", "triangular"):  # the engine takes their corners in any order
        parameters = dict(zip(parameters, sorted(parameters.values()), strict=True))
    return {"distribution": node.tag.replace("-", "_"), **parameters}


def _columns(node: Node, nested: tuple[str, ...], flat: tuple[str, ...]) -> list[list[float]]:
    """Points are written either inside <value> elements or as a run of siblings."""
    values = node.all("value")
    if values and values[0].children:
        return [[number(value, tag, low=-math.inf) for value in values] for tag in nested]
    columns = [[_own_number(child) for child in node.all(tag)] for tag in flat]
    if len({len(column) for column in columns}) > 1:
        node.fail(f"it needs as many of each of {', '.join(flat)}.")
    return columns


def _validate(node: Node, kind: type, settings: Any, slot: Slot) -> None:
    if fault := fault_in(kind, settings, slot):
        node.fail(fault)
