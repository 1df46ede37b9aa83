"""Turns settings, as written, into checked values, guided by type annotations.

This is not cattrs because names must be resolved against a population, and every problem needs its place.
"""

import inspect
import math
import numbers
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from types import NoneType, UnionType
from typing import Any, Literal, NoReturn, Union, get_args, get_origin, get_type_hints

import attrs

from naadsm_des.errors import InputError, suggestion
from naadsm_des.scenario.charts import Chart
from naadsm_des.scenario.distributions import DISTRIBUTIONS, Distribution, Point
from naadsm_des.scenario.parameters import ByName, ByPair, ByType, ByZone, ProductionType, Rule, Zone
from naadsm_des.scenario.table import Table

Path = tuple[Any, ...]
_BOOLEANS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_LARGEST = 1e15


class SettingsError(InputError):
    """Everything that is wrong with a scenario's settings, each with its path of keys."""

    def __init__(self, problems: list[tuple[Path, str]], place: Callable[[Path], str] = lambda _: "") -> None:
        self.problems = problems
        lines = dict.fromkeys(f"{place(path)}{dotted(path)}{': ' if path else ''}{text}" for path, text in problems)
        super().__init__("\n".join(list(lines)[:20]) + (f"\n... and {len(lines) - 20} more" if len(lines) > 20 else ""))

    def __reduce__(self) -> tuple[Any, ...]:
        return InputError, self.args


def dotted(path: Path) -> str:
    return ".".join(f'"{key}"' if "." in str(key) else str(key) for key in path)


@attrs.frozen
class Slot:
    """Where a value goes, and what its parameter says about it."""

    path: Path
    minimum: float | None = None
    maximum: float | None = None
    default: Any = attrs.Factory(lambda: attrs.NOTHING)  # the parameter's own, if it has one

    def __truediv__(self, key: Any) -> "Slot":
        return Slot((*self.path, key), self.minimum, self.maximum, self.default)

    def fail(self, message: str) -> NoReturn:
        raise SettingsError([(self.path, message)])


def gather(steps: Iterable[tuple[Any, Callable[[], Any]]]) -> dict[Any, Any]:
    """Take every step, so that all problems are reported together."""
    values, problems = {}, []
    for key, step in steps:
        try:
            values[key] = step()
        except SettingsError as error:
            problems += error.problems
    if problems:
        raise SettingsError(problems)
    return values


def default_of(field: attrs.Attribute, version: int) -> Any:
    if version == 3 and field.metadata.get("v3", attrs.NOTHING) is not attrs.NOTHING:
        return field.metadata["v3"]
    return field.default.factory() if isinstance(field.default, attrs.Factory) else field.default  # type: ignore


def limits_of(name: str, metadata: Mapping[str, Any]) -> tuple[float | None, float | None]:
    """A parameter's stated limits, or else those that its name implies."""
    minimum, maximum = metadata.get("minimum"), metadata.get("maximum")
    if minimum is None and re.search(r"(^|_)(probability|km|days)$", name):
        minimum = 0
    if maximum is None and re.search(r"(^|_)probability$", name):
        maximum = 1
    return minimum, maximum


def _shown(value: Any) -> str:
    if isinstance(value, Mapping | list | tuple):
        return "a list" if isinstance(value, list | tuple) else f"a block with {', '.join(map(str, list(value)[:4]))}"
    return "nothing" if value is None else repr(value)[:60]


@attrs.frozen
class Binder:
    types: Sequence[str] = ()
    zones: Sequence[str] = ()
    version: int = 4
    redraws_negatives: bool = True
    rules: Callable[[type[Rule]], Mapping[str, Rule]] = lambda _: {}
    table: Callable[[str], Table] | None = None

    def instance(self, kind: type, raw: Any, slot: Slot) -> Any:
        """An attrs class from a block of settings."""
        raw = {} if raw is None or raw is True else raw
        if not isinstance(raw, Mapping):
            slot.fail(f"expected a block of `key: value` lines, not {_shown(raw)}")
        fields = [field for field in attrs.fields(kind) if field.init] if attrs.has(kind) else []
        declared = {field.alias: (default_of(field, self.version), field.metadata) for field in fields}
        try:
            return kind(**self._arguments(declared, get_type_hints(kind), raw, slot))
        except SettingsError:
            raise
        except (ValueError, TypeError, NameError) as error:
            slot.fail(str(error.args[0] if error.args else error))

    def _arguments(
        self, declared: Mapping[str, tuple[Any, Mapping]], hints: Mapping[str, Any], raw: Mapping, slot: Slot
    ) -> dict[str, Any]:
        def argument(name: str) -> Any:
            if name not in declared:
                (slot / name).fail(f"unknown key. {suggestion(name, declared)}")
            default, metadata = declared[name]
            here = Slot((*slot.path, name), *limits_of(name, metadata), default)
            if name not in raw and default is attrs.NOTHING:
                slot.fail(f"`{name}` is missing. {metadata.get('doc', '')}".strip())
            if name not in raw and default is None and get_origin(hints.get(name)) is None:
                return None
            return self.value(hints.get(name, Any), raw.get(name, default), here)

        return gather((name, lambda name=name: argument(name)) for name in {**raw, **declared})  # type: ignore[misc]

    def value(self, hint: Any, raw: Any, slot: Slot) -> Any:
        origin, arguments = get_origin(hint) or hint, get_args(hint)
        if origin in (Union, UnionType):
            return self._either(arguments, raw, slot)
        if origin is Literal:
            return self._choice(arguments, raw, slot)
        if hint in (ProductionType, Zone):
            names, noun = (self.types, "production type") if hint is ProductionType else (self.zones, "zone")
            return self._position(raw, names, noun, slot)
        if hint in (int, float):
            return self._number(raw, slot, whole=hint is int)
        if hint is bool:
            return (
                _BOOLEANS[str(raw).lower()]
                if str(raw).lower() in _BOOLEANS
                else self._expected("true or false", raw, slot)
            )
        if hint is str:
            return str(raw) if isinstance(raw, str | numbers.Real) else self._expected("text", raw, slot)
        if hint is Any or not isinstance(origin, type):
            return raw
        if issubclass(origin, ByName):
            return self._keyed(origin, arguments[0] if arguments else Any, raw, slot)
        if issubclass(origin, Mapping):
            return self._mapping(arguments or (Any, Any), raw, slot)
        if origin in (list, tuple, set, frozenset, Sequence):
            return self._collection(origin, arguments, raw, slot)
        for kind, bind in ((Distribution, self._distribution), (Chart, self._chart), (Table, self._table)):
            if origin is kind:
                return bind(raw, slot)
        if issubclass(origin, Rule):
            return self._rule(origin, raw, slot)
        return self.instance(origin, raw, slot) if attrs.has(origin) and not isinstance(raw, origin) else raw

    def _expected(self, what: str, raw: Any, slot: Slot) -> NoReturn:
        slot.fail(f"expected {what}, not {_shown(raw)}")

    def _either(self, hints: tuple[Any, ...], raw: Any, slot: Slot) -> Any:
        if raw is None and NoneType in hints:
            return None
        *others, last = (hint for hint in hints if hint is not NoneType)
        for hint in others:
            try:
                return self.value(hint, raw, slot)
            except SettingsError:
                continue
        return self.value(last, raw, slot)

    def _choice(self, options: tuple[Any, ...], raw: Any, slot: Slot) -> Any:
        by_text = {str(option): option for option in options}
        if str(raw) not in by_text:
            slot.fail(f"{_shown(raw)} is not an option. {suggestion(raw, by_text)}")
        return by_text[str(raw)]

    def _position(self, raw: Any, names: Sequence[str], noun: str, slot: Slot) -> int:
        folded = [name.casefold() for name in names]
        if str(raw).strip().casefold() not in folded:
            slot.fail(f"unknown {noun} {_shown(raw)}. {suggestion(raw, names)}")
        return folded.index(str(raw).strip().casefold())

    def _number(self, raw: Any, slot: Slot, whole: bool = False) -> Any:
        try:
            number = math.nan if isinstance(raw, bool) else float(raw)
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        if math.isnan(number):
            comma = isinstance(raw, str) and re.fullmatch(r"\d+,\d+", raw)
            self._expected("a number" + (" with a decimal point" if comma else ""), raw, slot)
        if whole and not (math.isfinite(number) and number.is_integer()):
            self._expected("a whole number", raw, slot)
        low, high = (
            -_LARGEST if slot.minimum is None else slot.minimum,
            _LARGEST if slot.maximum is None else slot.maximum,
        )
        if number < low:
            slot.fail(f"{number:g} is too small: the least is {low:,.15g}")
        if number > high:
            slot.fail(f"{number:g} is too large: the most is {high:,.15g}")
        return int(number) if whole else number

    def _mapping(self, hints: tuple[Any, ...], raw: Any, slot: Slot) -> dict[Any, Any]:
        if not isinstance(raw := raw or {}, Mapping):
            self._expected("a block of `key: value` lines", raw, slot)
        values = gather((key, lambda key=key: self.value(hints[1], raw[key], slot / key)) for key in raw)  # type: ignore
        return {self.value(hints[0], key, Slot((*slot.path, key))): value for key, value in values.items()}

    def _collection(self, kind: type, hints: tuple[Any, ...], raw: Any, slot: Slot) -> Any:
        hint = hints[0] if hints else Any
        if isinstance(raw, Mapping) and isinstance(hint, type) and issubclass(hint, Rule):
            items = [(slot, {name: given}) for name, given in raw.items() if given is not False]
        elif isinstance(raw, list | tuple | set | frozenset):
            items = [(slot / position, item) for position, item in enumerate(raw)]
        else:
            items = [] if raw is None else [(slot, raw)]
        fixed_length = kind is tuple and len(hints) > 1 and hints[1] is not Ellipsis
        if fixed_length and len(items) != len(hints):
            self._expected(f"a list of {len(hints)} values", raw, slot)
        values = gather(
            (n, lambda n=n: self.value(hints[n] if fixed_length else hint, items[n][1], items[n][0]))  # type: ignore
            for n in range(len(items))
        )
        return (tuple if kind is Sequence else kind)(values.values())

    def _chart(self, raw: Any, slot: Slot) -> Chart:
        if isinstance(raw, Mapping):
            self._expected("a number, or a chart such as [[0, 0.1], [7, 0.8]]", raw, slot)
        if not isinstance(raw, list | tuple):
            return Chart([(0, self._number(raw, slot))])
        points = self.value(tuple[tuple[float, float], ...], raw, Slot(slot.path))
        for position, (_, y) in enumerate(points):
            self._number(y, slot / position)
        try:
            return Chart(points)
        except ValueError as error:
            slot.fail(str(error))

    def _distribution(self, raw: Any, slot: Slot) -> Distribution:
        if isinstance(raw, Mapping | list | tuple) and not is_distribution(raw):
            self._expected("a number, or a block such as {distribution: gamma, shape: 4, scale: 1}", raw, slot)
        if not isinstance(raw, Mapping):
            return Point(self._number(raw, slot))
        name = self._choice(tuple(DISTRIBUTIONS), raw["distribution"], slot / "distribution")
        parameters = {key: value for key, value in raw.items() if key != "distribution"}
        distribution = self.instance(DISTRIBUTIONS[name], parameters, Slot(slot.path))
        low, high = distribution.support
        if slot.maximum is not None and not (slot.minimum or 0) <= low <= high <= slot.maximum:
            slot.fail(f"it ranges from {low:g} to {high:g}, but must lie within {slot.minimum or 0} to {slot.maximum}")
        if slot.minimum is not None and self.redraws_negatives and distribution.quantile(1 - 1e-9) < slot.minimum:
            slot.fail(f"it can hardly ever give a value of {slot.minimum:g} or more: check its parameters")
        return distribution

    def _table(self, raw: Any, slot: Slot) -> Table:
        if not isinstance(raw, str) or self.table is None:
            self._expected("the name of a table file", raw, slot)
        try:
            return self.table(raw)
        except InputError as error:
            slot.fail(str(error))

    def _rule(self, kind: type[Rule], raw: Any, slot: Slot) -> Rule:
        if isinstance(raw, Mapping) and len(raw) != 1:
            self._expected(f"one {kind.noun}", raw, slot)
        name, given = next(iter(raw.items())) if isinstance(raw, Mapping) else (str(raw), None)
        known = self.rules(kind)
        if name not in known:
            slot.fail(f"unknown {kind.noun} '{name}'. {suggestion(name, known)} Give your own with --plugin.")
        function = known[name].function
        declared: dict[str, tuple[Any, Mapping]] = {
            parameter.name: (attrs.NOTHING if parameter.default is parameter.empty else parameter.default, {})
            for parameter in inspect.signature(function).parameters.values()
            if parameter.kind is parameter.KEYWORD_ONLY
        }
        if given is None or given is True:
            given = {}
        elif not isinstance(given, Mapping):  # short for its first parameter
            given = {next(iter(declared), "value"): given}
        return kind(function, **self._arguments(declared, get_type_hints(function), given, slot / name))

    # Values that differ by production type, pair, zone or name

    def _keyed(self, kind: type[ByName], hint: Any, raw: Any, slot: Slot) -> ByName:
        inner = get_origin(hint) or hint
        nested = isinstance(inner, type) and issubclass(inner, ByName)
        if not self._is_by_key(kind, inner if nested else None, raw):
            raw, slots = {"default": raw}, {"default": slot}
        else:
            slots = {key: slot / key for key in raw}
        targets = gather((key, lambda key=key: self._targets(kind, key, slots[key])) for key in raw)  # type: ignore
        values = gather((key, lambda key=key: self.value(hint, raw[key], slots[key])) for key in raw)  # type: ignore
        bound = kind()
        for key in sorted(raw, key=lambda key: targets[key][0]):
            bound.update(dict.fromkeys(targets[key][1], values[key]))
        if missing := [target for target in self._all(kind) if target not in bound]:
            if slot.default is attrs.NOTHING:
                slot.fail(self._no_value(kind, missing[0], raw))
            if self._is_by_key(kind, inner if nested else None, slot.default):
                fallback = self._keyed(kind, hint, slot.default, attrs.evolve(slot, default=attrs.NOTHING))
                bound.update({target: fallback[target] for target in missing})
            else:
                bound.update(dict.fromkeys(missing, self.value(hint, slot.default, slot)))
        return bound

    def _is_by_key(self, kind: type[ByName], inner: type[ByName] | None, raw: Any) -> bool:
        """Whether a block is split by this kind of key, or is one value, perhaps split by the inner kind."""
        if not isinstance(raw, Mapping) or is_distribution(raw):
            return False
        keys = [key for key in raw if key != "default"]
        return not (
            inner and any(self._knows(inner, key) for key in keys) and not any(self._knows(kind, key) for key in keys)
        )

    def _knows(self, kind: type[ByName], key: Any) -> bool:
        try:
            return bool(self._targets(kind, key, Slot(())))
        except SettingsError:
            return False

    def _names(self, kind: type[ByName]) -> Sequence[str]:
        return self.zones if kind is ByZone else self.types if kind in (ByType, ByPair) else kind.names

    def _all(self, kind: type[ByName]) -> list[Any]:
        positions = range(len(self._names(kind)))
        if kind is ByPair:
            return [(source, recipient) for source in positions for recipient in positions]
        return list(positions if kind in (ByType, ByZone) else kind.names)

    def _targets(self, kind: type[ByName], key: Any, slot: Slot) -> tuple[int, list[Any]]:
        """How specific a key is, and what it covers."""
        everything = self._all(kind)
        if key == "default":
            return 0, everything[:-1] if kind is ByZone else everything
        if kind is not ByPair:
            return 1, [everything[self._position(key, self._names(kind), kind.noun, slot)]]
        text, folded = str(key), {name.casefold() for name in (*self.types, "any")}
        splits = [(text[: arrow.start()], text[arrow.end() :]) for arrow in re.finditer(r"\s*->\s*", text)]
        if not splits:
            slot.fail(
                f"expected a pair of production types, such as '{self.types[0]} -> {self.types[-1]}' or '{text} -> any'"
            )
        ends = max(splits, key=lambda ends: sum(end.casefold() in folded for end in ends))
        source, recipient = (
            None if end == "any" else self._position(end, self.types, ByType.noun, slot) for end in ends
        )
        covered = [pair for pair in everything if source in (None, pair[0]) and recipient in (None, pair[1])]
        return 1 + 2 * (source is not None) + (recipient is not None), covered

    def _no_value(self, kind: type[ByName], target: Any, raw: Mapping) -> str:
        names = self._names(kind)
        name = " -> ".join(names[end] for end in target) if kind is ByPair else names[self._all(kind).index(target)]
        near = suggestion(name, map(str, raw))
        typo = f" Or is it misspelt in the population? {near}" if near.startswith("Did") and kind is ByType else ""
        return f"no value for the {kind.noun} '{name}'. Give it one, or add `default:`.{typo}"


def is_distribution(raw: Any) -> bool:
    return isinstance(raw, Mapping) and "distribution" in raw
