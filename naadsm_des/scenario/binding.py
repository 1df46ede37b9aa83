"""Turns settings, as written, into checked values, guided by type annotations.

This is not cattrs because names must be resolved against a population, and every problem needs its place.
"""

import inspect
import re
from collections.abc import Callable, Mapping, Sequence
from datetime import date
from functools import partial
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

import attrs
import numpy as np

from naadsm_des.errors import InputError, suggestion
from naadsm_des.files.table import Table
from naadsm_des.parameters.calendar import Day, Series
from naadsm_des.parameters.charts import Chart
from naadsm_des.parameters.declaring import IN_REGION, ByName, ProductionType, Region, Rule, Trigger, Zone
from naadsm_des.parameters.distributions import DISTRIBUTIONS, Distribution, Point
from naadsm_des.parameters.tables import TableOptions
from naadsm_des.scenario import dated, scalars
from naadsm_des.scenario.keyed import Keyed
from naadsm_des.scenario.slots import SettingsError, Slot, gather, is_distribution, shown
from naadsm_des.scenario.tables import OPTIONS, takes_table

__all__ = ["Binder", "SettingsError", "Slot", "default_of", "gather", "is_distribution", "limits_of", "unknown_key"]

Declared = Mapping[str, tuple[Any, Mapping[str, Any]]]  # each parameter's default and metadata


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


@attrs.frozen
class Binder:
    types: Sequence[str] = ()
    zones: Sequence[str] = ()
    version: int = 4
    redraws_negatives: bool = True
    rules: Callable[[type[Rule]], Mapping[str, Rule]] = lambda _: {}
    table: Callable[[str, TableOptions], Table] | None = None
    beside_tables: Mapping[str, Any] = attrs.field(factory=dict, kw_only=True)  # options for the tables within
    regions: Sequence[str] = attrs.field(default=(), kw_only=True)
    start_date: date | None = attrs.field(default=None, kw_only=True)

    def instance(self, kind: type, raw: Any, slot: Slot) -> Any:
        """An attrs class from a block of settings."""
        raw = {} if raw is None or scalars.switch(raw) else raw
        fields = [field for field in attrs.fields(kind) if field.init] if attrs.has(kind) else []
        declared = {field.alias: (default_of(field, self.version), field.metadata) for field in fields}
        if not isinstance(raw, Mapping):
            slot.expected(f"a block of lines such as `{fields[0].alias}: ...`" if fields else "no parameters", raw)
        try:
            hints = get_type_hints(kind)
            options = {key: raw[key] for key in OPTIONS if key in raw and _is_for_tables(key, kind, declared, hints)}
            binder = self._with_table_options(options, slot) if options else self
            own = {key: value for key, value in raw.items() if key in declared or key not in options}
            return kind(**binder._arguments(declared, hints, own, slot))
        except SettingsError:
            raise
        except (ValueError, TypeError, NameError, ArithmeticError) as error:
            slot.fail(str(error.args[0] if error.args else error))

    def _with_table_options(self, options: Mapping[str, Any], slot: Slot) -> "Binder":
        Binder().instance(TableOptions, options, slot)  # so that a fault is shown where it was written
        return attrs.evolve(self, beside_tables={**self.beside_tables, **options})

    def _arguments(self, declared: Declared, hints: Mapping[str, Any], raw: Mapping, slot: Slot) -> dict[str, Any]:
        def argument(name: str) -> Any:
            if name not in declared:
                also = OPTIONS if any(map(takes_table, hints.values())) else ()
                (slot / name).fail(unknown_key(name, [*declared, *also]))
            default, metadata = declared[name]
            if name not in raw and default is attrs.NOTHING:
                misspelt = (suggestion(key, declared) for key in list(raw)[:50] if key not in declared)
                if f"Did you mean '{name}'?" in misspelt:
                    return None  # one mistake, one message
                slot.fail(f"`{name}` is missing. {metadata.get('doc', '')}".strip())
            if name not in raw and default is None and get_origin(hints.get(name)) is None:
                return None
            here = Slot((*slot.path, name), *limits_of(name, metadata), default)
            return self.value(hints.get(name, Any), raw.get(name, default), here)

        return gather((name, partial(argument, name)) for name in {**raw, **declared})

    def value(self, hint: Any, raw: Any, slot: Slot) -> Any:
        origin, arguments = get_origin(hint) or hint, get_args(hint)
        if origin in (Union, UnionType):
            return self._either(arguments, raw, slot)
        if origin is Literal:
            return scalars.choice(arguments, raw, slot)
        if hint in (ProductionType, Zone):
            names, noun = (self.types, "production type") if hint is ProductionType else (self.zones, "zone")
            return scalars.position(raw, names, noun, slot)
        if hint is Region:
            if not self.regions:
                slot.fail("the scenario has no regions. Name a column of the population with `regions: COLUMN`")
            return scalars.position(raw, self.regions, "region", slot)
        if hint is Day:
            return dated.day(raw, self.start_date, slot)
        if hint is date:
            return dated.calendar_date(raw, slot)
        if hint is Series:
            return dated.series(raw, self.start_date, self._table, slot)
        if hint in (int, float):
            return scalars.number(raw, slot, whole=hint is int)
        if hint in (bool, str):
            return (scalars.boolean if hint is bool else scalars.text)(raw, slot)
        if hint is Any or not isinstance(origin, type):
            return raw
        if issubclass(origin, ByName):
            return Keyed(origin, self.types, self.zones, self.value).bind(arguments[0] if arguments else Any, raw, slot)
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

    def _mapping(self, hints: tuple[Any, ...], raw: Any, slot: Slot) -> dict[Any, Any]:
        if not isinstance(raw := {} if raw is None else raw, Mapping):
            slot.expected("a block of `key: value` lines, without dashes", raw)
        values = gather((key, partial(self.value, hints[1], raw[key], slot / key)) for key in raw)
        return {self.value(hints[0], key, Slot((*slot.path, key))): value for key, value in values.items()}

    def _collection(self, kind: type, hints: tuple[Any, ...], raw: Any, slot: Slot) -> Any:
        hint = hints[0] if hints else Any
        if isinstance(raw, Mapping) and isinstance(hint, type) and issubclass(hint, Rule):
            if "default" in raw:  # as left by laying a block over a list
                slot.fail(f"a block cannot be added to a list. Give the whole list: [{{{list(raw)[-1]}: ...}}, ...]")
            items = [(slot, {name: given}) for name, given in raw.items() if given is not False]
            if "region" in raw:
                items = [(slot, dict(raw))]
            if len(items) > 1:  # perhaps left by laying one block over another, which was meant to replace it
                slot.fail(
                    f"a block holds one {hint.noun}, but with what it inherits this has {' and '.join(map(str, raw))}. "
                    f"Give the whole list: [{{{list(raw)[-1]}: ...}}] for that one alone."
                )
        elif isinstance(raw, list | tuple | set | frozenset):
            items = [(slot / position, item) for position, item in enumerate(raw)]
        else:
            items = [] if raw is None else [(slot, raw)]
        fixed_length = kind is tuple and len(hints) > 1 and hints[1] is not Ellipsis
        if fixed_length and len(items) != len(hints):
            slot.expected(f"a list of {len(hints)} values", raw)
        values = gather(
            (n, partial(self.value, hints[n] if fixed_length else hint, item, here))
            for n, (here, item) in enumerate(items)
        )
        return (tuple if kind is Sequence else kind)(values.values())

    def _chart(self, raw: Any, slot: Slot) -> Chart:
        if not isinstance(raw, Mapping | list | tuple):
            return Chart([(0, scalars.number(raw, slot))])
        if isinstance(raw, Mapping) or not any(isinstance(point, list | tuple) for point in raw):
            slot.expected("a number, or a chart such as [[0, 0.1], [7, 0.8]]", raw)
        points = self.value(tuple[tuple[float, float], ...], raw, Slot(slot.path))
        gather((n, partial(scalars.number, y, slot / n)) for n, (_, y) in enumerate(points))
        try:
            return Chart(points)
        except ValueError as error:
            slot.fail(str(error))

    def _distribution(self, raw: Any, slot: Slot) -> Distribution:
        if isinstance(raw, Mapping | list | tuple) and not is_distribution(raw):
            slot.expected("a number, or a block such as {distribution: gamma, shape: 4, scale: 1}", raw)
        if not isinstance(raw, Mapping):
            return Point(scalars.number(raw, slot))
        name = "gaussian" if raw["distribution"] == "normal" else raw["distribution"]
        name = scalars.choice(tuple(DISTRIBUTIONS), name, slot / "distribution")
        parameters = {key: value for key, value in raw.items() if key != "distribution"}
        distribution = self.instance(DISTRIBUTIONS[name], parameters, Slot(slot.path))
        with np.errstate(all="ignore"):
            try:
                (low, high), (middle, top) = distribution.support, distribution.quantile(np.array([0.5, 1 - 1e-9]))
            except (ArithmeticError, ValueError):
                low = high = middle = top = np.nan
        if not np.isfinite(middle) or np.isnan([low, high, top]).any():
            slot.fail("its parameters are too extreme to give numbers: check them")
        if slot.maximum is not None and not (slot.minimum or 0) <= low <= high <= slot.maximum:
            slot.fail(f"it ranges from {low:g} to {high:g}, but must lie within {slot.minimum or 0} to {slot.maximum}")
        if slot.minimum is not None and self.redraws_negatives and top < slot.minimum:
            slot.fail(f"it can hardly ever give a value of {slot.minimum:g} or more: check its parameters")
        return distribution

    def _table(self, raw: Any, slot: Slot) -> Table:
        block = dict(raw) if isinstance(raw, Mapping) else {"file": raw}
        name = block.pop("default", None)  # what a file's name becomes when a block is laid over it
        name = block.pop("file", name)
        if not isinstance(name, str) or self.table is None:
            slot.expected("the name of a table file, or a block with `file`", raw)
        options = Binder().instance(TableOptions, {**self.beside_tables, **block}, Slot(slot.path))
        try:
            return self.table(name, options)
        except InputError as error:
            slot.fail(str(error))

    def _rule(self, kind: type[Rule], raw: Any, slot: Slot) -> Rule:
        if isinstance(raw, Mapping) and "region" in raw:
            slot.fail("put `region` among its parameters, as in {detections: {count: 5, region: North}}")
        if isinstance(raw, list | tuple) or (isinstance(raw, Mapping) and len(raw) != 1):
            slot.expected(f"one {kind.noun}", raw)
        if callable(raw):
            slot.fail(f"to use a function here, put `@naadsm_des.{kind.__name__}` above its definition")
        name, given = next(iter(raw.items())) if isinstance(raw, Mapping) else (str(raw), None)
        known = self.rules(kind)
        if name not in known:
            here = slot / name if isinstance(raw, Mapping) else slot
            here.fail(f"unknown {kind.noun} {shown(name)}. {suggestion(name, known)} Give your own with --plugin.")
        function = known[name].function
        declared: Declared = {
            parameter.name: (attrs.NOTHING if parameter.default is parameter.empty else parameter.default, {})
            for parameter in inspect.signature(function).parameters.values()
            if parameter.kind is parameter.KEYWORD_ONLY
        }
        if given is None or given is True:
            given = {}
        elif not isinstance(given, Mapping):
            given = {"default": given}
        # A bare value is short for the first parameter. Laying a block over it has made it `default`.
        hints, first, scope = get_type_hints(function), next(iter(declared), "value"), {}
        if kind is Trigger and "region" in given and "region" not in declared:  # any trigger can count one region
            scope = {IN_REGION: self.value(Region, given["region"], slot / name / "region")}
            given = {key: value for key, value in given.items() if key != "region"}
        if kind in (hints.get(first), *get_args(hints.get(first))) and given and not {first, "default"} & set(given):
            given = {"default": given}  # the rule that this one takes
        if given and not declared:
            (slot / name).fail("it takes no parameters. A function's parameters are its arguments after a `*`")
        given = {first if key == "default" else key: value for key, value in given.items()}
        return kind(function, **self._arguments(declared, hints, given, slot / name), **scope)


def _is_for_tables(key: str, kind: type, declared: Declared, hints: Mapping[str, Any]) -> bool:
    """Not if a process has a parameter of its own by that name."""
    is_free = key not in declared or issubclass(kind, TableOptions)
    return is_free and any(map(takes_table, hints.values()))


def unknown_key(key: Any, known: Any) -> str:
    if re.fullmatch(r"\d+", str(key)):
        return "unknown key. Within braces a comma ends a value: write numbers with a decimal point and no commas."
    if re.search(r"[:=]\S", str(key)):
        return "unknown key. Write `key: value`, with a colon and a space."
    return f"unknown key. {suggestion(key, known)}"
