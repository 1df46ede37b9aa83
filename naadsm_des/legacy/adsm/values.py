"""ADSM's charts and distributions, as the plain settings of a scenario file."""

import math
from typing import Any

from naadsm_des.errors import suggestion
from naadsm_des.legacy.adsm.database import REQUIRED, Row
from naadsm_des.legacy.values import fault_in, tidy_chart
from naadsm_des.parameters.charts import Chart
from naadsm_des.parameters.distributions import Distribution
from naadsm_des.scenario.binding import Slot

_RANGE = {"min": "min", "max": "max"}
_PEAKED = {"min": "min", "mode": "mode", "max": "max"}
_SHAPE_AND_SCALE = {"alpha": "shape", "beta": "scale"}
_DISTRIBUTIONS = {  # ADSM's name: our name, and its columns with our names for them
    "Fixed Value": ("point", {"mode": "value"}),
    "Uniform": ("uniform", _RANGE),
    "Discrete Uniform": ("discrete_uniform", _RANGE),
    "Triangular": ("triangular", _PEAKED),
    "BetaPERT": ("beta_pert", _PEAKED),
    "Beta": ("beta", {"alpha": "alpha", "alpha2": "beta", **_RANGE}),
    "Gaussian": ("gaussian", {"mean": "mean", "std_dev": "sd"}),
    "Lognormal": ("lognormal", {"mean": "mean", "std_dev": "sd"}),
    "Inverse Gaussian": ("inverse_gaussian", {"mean": "mean", "shape": "shape"}),
    "Exponential": ("exponential", {"mean": "mean"}),
    "Gamma": ("gamma", _SHAPE_AND_SCALE),
    "Weibull": ("weibull", _SHAPE_AND_SCALE),
    "Pearson 5": ("pearson5", _SHAPE_AND_SCALE),
    "Logistic": ("logistic", {"location": "location", "scale": "scale"}),
    "LogLogistic": ("loglogistic", {"location": "location", "scale": "scale", "shape": "shape"}),
    "Pareto": ("pareto", {"theta": "shape", "a": "min"}),
    "Poisson": ("poisson", {"mean": "mean"}),
    "Bernoulli": ("bernoulli", {"p": "probability"}),
    "Binomial": ("binomial", {"s": "trials", "p": "probability"}),
    "Negative Binomial": ("negative_binomial", {"s": "successes", "p": "probability"}),
    "Hypergeometric": ("hypergeometric", {"m": "population", "d": "marked", "n": "drawn"}),
    "Piecewise": ("piecewise", {}),
    "Histogram": ("histogram", {}),
}


def _referred(row: Row, column: str, table: str, default: Any) -> Row | None:
    return row.require(column, table) if default is REQUIRED else row.follow(column, table)


def _points(function: Row) -> list[list[float]]:
    rows = function.children("relationalpoint", "relational_function_id")
    points = {(row.number("x", low=-math.inf), row.number("y", low=-math.inf)) for row in rows}
    return [*map(list, sorted(points))] or function.fail("this chart has no points. Give it at least one")


def chart(row: Row, column: str, default: Any = REQUIRED, high: float | None = None) -> Any:
    function = _referred(row, column, "relationalfunction", default)
    if function is None:
        return default
    points = _points(function)
    if fault := fault_in(Chart, points, Slot((), 0, high)):
        function.fail(f"as {column.removesuffix('_id')}: {fault}")
    return tidy_chart(points)


def distribution(row: Row, column: str, default: Any = REQUIRED) -> Any:
    is_recent = row.database.has("probabilitydensityfunction") or not row.database.has("probabilityfunction")
    function = _referred(row, column, "probabilitydensityfunction" if is_recent else "probabilityfunction", default)
    if function is None:
        return default
    settings = _settings(function)
    if fault := fault_in(Distribution, settings, Slot(())):
        function.fail(fault)
    return settings


def _settings(function: Row) -> Any:
    if (equation := function.text("equation_type")) not in _DISTRIBUTIONS:
        function.fail(f"unknown equation_type. {suggestion(equation, _DISTRIBUTIONS)}")
    name, columns = _DISTRIBUTIONS[equation]
    given = {ours: function.number(theirs, low=-math.inf) for theirs, ours in columns.items()}
    if name == "point":
        return given["value"]
    if name in ("piecewise", "histogram"):
        points = _points(function.require("graph_id", "relationalfunction"))
        if len(points) == 1:
            return points[0][0]
        bins = {"edges": [x for x, _ in points], "weights": [y for _, y in points[:-1]]}
        given = bins if name == "histogram" else {"points": points}
    elif name in ("uniform", "triangular"):  # the engine takes their corners in any order
        given = dict(zip(given, sorted(given.values()), strict=True))
    elif name == "discrete_uniform":
        given = {key: int(value) for key, value in given.items()}
    elif name == "lognormal":  # ADSM gives the moments of the variable, not of its logarithm
        if given["mean"] <= 0 or given["sd"] < 0:
            function.fail("a lognormal distribution needs a mean above 0 and a std_dev of at least 0")
        log_variance = 2 * math.log(math.hypot(1, given["sd"] / given["mean"]))
        given = {"log_mean": math.log(given["mean"]) - log_variance / 2, "log_sd": math.sqrt(log_variance)}
    return {"distribution": name, **given}
