"""A scenario: a population and the processes that act on it, checked and ready to run."""

import copy
import datetime
import os
import sys
from collections.abc import Iterable, Mapping
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from naadsm_des.core.history.known import History
from naadsm_des.core.history.rehearsal import Precedents, rehearse
from naadsm_des.core.history.retracing import simulate_from
from naadsm_des.core.model import Model
from naadsm_des.core.process import Process
from naadsm_des.core.record import Record
from naadsm_des.core.simulation import simulate
from naadsm_des.errors import InputError, suggestion
from naadsm_des.files.names import snake_case
from naadsm_des.files.table import Table
from naadsm_des.files.table_file import read_table
from naadsm_des.parameters.charts import Chart
from naadsm_des.parameters.declaring import ByName, Rule
from naadsm_des.parameters.distributions import Distribution
from naadsm_des.parameters.tables import TableOptions
from naadsm_des.population.loading import load_population
from naadsm_des.population.population import Population
from naadsm_des.population.regions import Regions
from naadsm_des.scenario import history, uncertain
from naadsm_des.scenario import plugins as extensions
from naadsm_des.scenario.binding import SettingsError, Slot, gather
from naadsm_des.scenario.checking import checked
from naadsm_des.scenario.policy import Planner, setting_key
from naadsm_des.scenario.rebinding import Rebinder, binds_alike, is_frozen, unaffected
from naadsm_des.scenario.settings import (
    FORMAT_VERSION,
    Settings,
    bound_settings,
    lies_in_something_removed,
    split_key,
    with_changes,
)
from naadsm_des.scenario.tables import table_for
from naadsm_des.scenario.uncertain import Values
from naadsm_des.scenario.unexplained import detects, unexplained
from naadsm_des.scenario.writing import save
from naadsm_des.space.space import TOLERANCE_KM, Space

if TYPE_CHECKING:
    import pandas as pd

MOST_ZONES = 100
REHEARSALS = 6  # of a history, where all runs can share them


class Scenario:
    """Build one with `Scenario(population, [Disease(...), ...], days=200)`, or read one with `load`.

    `population` is a file or a DataFrame. `processes` are instances, or a mapping as in a scenario file, whose
    other keys are the remaining arguments. A scenario never changes: `changed` makes a variant.
    """

    history: History | None = None
    _rehearsed: tuple[Any, Precedents] | None = None
    _bound: dict[Any, Process]  # every setting that a process can have, by its key

    def __init__(
        self,
        population: Any,
        processes: Iterable[Process] | Mapping[str, Any] = (),
        *,
        plugins: Iterable[Any] = (),
        _folders: Mapping[str, Path] | None = None,
        _notes: Iterable[str] = (),
        _beside: Mapping[str, Any] | None = None,
        **settings: Any,
    ) -> None:
        self.population: Population = load_population(population)
        self.tables: dict[str, Table] = {}
        self._catalogue = extensions.extended(extensions.installed(), plugins)
        self._folders, self._notes = _folders or {}, list(_notes)
        named = processes if isinstance(processes, Mapping) else self._named(processes)
        self._bind({**settings, "processes": {**(_beside or {}), **named}})

    def changed(self, changes: Mapping[str, Any] | None = None, /, *, plugins: Iterable[Any] = ()) -> "Scenario":
        """A variant, such as `changed({"days": 90, "processes.ring_destruction.radius_km": 3})`.

        Setting `processes.NAME` to False removes a process.
        """
        variant = self._copy()
        variant._catalogue = extensions.extended(self._catalogue, plugins)
        variant._bind(with_changes(self.settings, variant._plain(changes or {})), self)
        return variant

    def with_processes(self, *processes: Process) -> "Scenario":
        """A variant with these processes added, in place of any of the same name.

        A subclass that `replaces` a process keeps the scenario's values for the parameters that it is not given.
        """
        variant, before = self._copy(), self.settings["processes"]
        named = variant._named(processes)
        for process in processes:
            name, inherited = process.process_name(), extensions.inherited_parameters(type(process))
            if isinstance(before.get(name), dict):
                named[name] = {key: value for key, value in before[name].items() if key in inherited} | named[name]
        variant._bind({**self.settings, "processes": before | named}, self)
        return variant

    def simulate(self, seed: int = 0, run: int = 1, *, fixed_value: float | None = None) -> "Outbreak":
        """One run, with every event. With `fixed_value`, every random draw is that number."""
        return self._simulate_until(self.days, seed, run, fixed_value)

    def _simulate_until(self, last_day: int, seed: int, run: int, fixed_value: float | None = None) -> "Outbreak":
        drawn = self.uncertain.draw(seed, run, fixed_value) if self.uncertain.keys else {}
        return self._simulate_with(drawn, None, last_day, seed, run, fixed_value)

    def _simulate_with(
        self, drawn: Values, typical: Values | None, last_day: int, seed: int, run: int, fixed_value: float | None
    ) -> "Outbreak":
        """A history is rehearsed with `typical` values, by default middling ones, if the drawn ones only spread it."""
        scenario = self._drawn(drawn) if drawn else self
        model = scenario._model(last_day, drawn)
        if not scenario.history:
            record = simulate(model, seed, run, fixed_value)
        else:
            if all(map(self._only_spreads, drawn)):
                precedents = self._shared_precedents(typical or self.uncertain.draw(0, 0, 0.5), seed, fixed_value)
            else:
                precedents = rehearse(scenario.history, model, seed, range(run, run + 1), fixed_value)
            record = simulate_from(scenario.history, precedents, model, seed, run, fixed_value)
        if drawn:
            scenario.kept.clear()  # no other run has these values
        return Outbreak(**attrs.asdict(record, recurse=False), scenario=scenario)

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Write `scenario.yaml`, the population and any other tables into a folder. Returns the YAML's path."""
        return save(self, Path(folder))

    @property
    def space(self) -> Space:
        return self.population.space(self.projection)

    def __repr__(self) -> str:
        return f"<Scenario {self.name!r}: {len(self.population):,} units; {', '.join(self.processes)}>"

    def __getstate__(self) -> dict[str, Any]:
        state: dict[str, Any] = {**vars(self), "kept": {}, "_rehearsed": None}
        return extensions.WithCode(state) if extensions.has_files(self._catalogue) else state

    def _only_spreads(self, key: str) -> bool:
        """Whether a parameter leaves alone how an infection goes, and how it is found."""
        parts = split_key(key)
        process = self._all_processes.get(dict(pairwise(parts)).get("processes", ""))
        if process is None:
            return parts[0] == "history"
        return process.mentions("expose") and not process.mentions("detect", "define_disease", "change_course")

    def _shared_precedents(self, values: Values, seed: int, fixed_value: float | None) -> Precedents:
        if self._rehearsed is None or self._rehearsed[0] != (values, seed, fixed_value):
            typical = self._drawn(values) if values else self
            assert typical.history
            found = rehearse(typical.history, typical._model(1, values), seed, range(1, REHEARSALS + 1), fixed_value)
            self._rehearsed = (values, seed, fixed_value), found
        return self._rehearsed[1]

    def _model(self, last_day: int, drawn: Mapping[str, float]) -> Model:
        return Model(
            population=self.population,
            space=self.space,
            zones=self.zones,
            zone_radii_km=self.zone_radii_km,
            processes=self._all_processes,
            known_processes=self._process_names,
            start_date=self.start_date,
            days=last_day,
            min_days=self.min_days,
            stop=self.stop,
            finishes_last_requests=self.same_day.finishes_last_requests,
            conflicts=self.same_day.conflicts,
            infections_dated=self.same_day.infections_dated,
            negative_samples=self.negative_samples,
            stall_seconds=self.stall_seconds,
            regions=self.regions,
            policy=self.policy,
            drawn=drawn,
            vacating=self._vacating,
            keys=self._keys,
            kept=self.kept,
            as_of=self.history.as_of if self.history else 0,
        )

    def _copy(self) -> "Scenario":
        variant = copy.copy(self)
        variant.tables = dict(self.tables)
        return variant

    def _named(self, processes: Iterable[Process]) -> dict[str, Any]:
        named = {}
        for process in processes:
            if not isinstance(process, Process):
                raise InputError(f"expected a process, such as Quarantine(), not {process!r}")
            if process.process_name() in named:
                raise InputError(f"two processes are named '{process.process_name()}': keep one, or rename a class")
            self._catalogue = extensions.extended(self._catalogue, [type(process)])
            fields = attrs.fields(kind) if attrs.has(kind := type(process)) else ()
            given = {field.alias: (getattr(process, field.name), field.default) for field in fields if field.init}
            stated = vars(process).get("_given", ())
            named[process.process_name()] = {
                key: value for key, (value, default) in given.items() if value is not default or key in stated
            }
        return named

    def _plain(self, value: Any) -> Any:
        """Settings as a file would hold them. Functions and data frames are kept beside them, by name."""
        if type(value) in (float, int, str):
            return value
        if isinstance(value, ByName):
            raise InputError("a scenario's own processes cannot be reused. Vary one with `scenario.changed({...})`.")
        if isinstance(value, Mapping):
            return {str(key): self._plain(item) for key, item in value.items()}
        if isinstance(value, list | tuple | set | frozenset):
            return [self._plain(item) for item in (sorted(value) if isinstance(value, set | frozenset) else value)]
        if isinstance(value, np.ndarray | np.generic):
            return value.tolist()
        if isinstance(value, datetime.date):
            return value.isoformat()[:10]
        if isinstance(value, Chart):
            return self._plain(value.points)
        if isinstance(value, Distribution):
            return {"distribution": snake_case(type(value).__name__), **self._plain(attrs.asdict(value))}  # type: ignore
        if isinstance(value, Rule):
            self._catalogue = {**self._catalogue, (type(value), value.name): type(value)(value.function)}
            return {value.name: self._plain(value.arguments)} if value.arguments else value.name
        if "pandas" in sys.modules and isinstance(value, sys.modules["pandas"].DataFrame):
            name = f"table-{len(self.tables) + 1}"
            self.tables[name] = read_table(value)
            return name
        return os.fspath(value) if isinstance(value, os.PathLike) else value

    def _bind(self, raw: Mapping[str, Any], original: "Scenario | None" = None, is_draw: bool = False) -> None:
        self.settings: dict[str, Any] = self._plain(raw)
        if isinstance(version := raw.get("format_version"), int) and version > FORMAT_VERSION:
            raise SettingsError([(("format_version",), "this file is from a newer naadsm-des: upgrade to open it")])
        own = bound_settings(self.settings)
        self.start_date, self.min_days = own.start_date, own.min_days
        self.name, self.description, self.model_version = own.name, own.description, own.model_version
        self.runs, self.days, self.stop, self.same_day = own.runs, own.days, own.stop, own.same_day
        self.projection, self.negative_samples, self.stall_seconds = (
            own.projection,
            own.negative_samples,
            own.stall_seconds,
        )
        self.zones, self.zone_radii_km = _ordered_zones({name: zone.radius_km for name, zone in own.zones.items()})
        self.settings["processes"] = {name: raw for name, raw in own.processes.items() if not _is_off(raw)}
        redraws = own.negative_samples == "redraw"
        # Copied in, so that workers get what a notebook defined.
        self._catalogue = extensions.with_interactive(self._catalogue)
        self.regions = _regions(self.population, own.regions)
        # Has nothing been redefined, and does every setting of a process still mean the same?
        is_alike = (
            original and original._catalogue.items() <= self._catalogue.items() and binds_alike(original.settings, raw)
        )
        binder = Rebinder(
            *(self.population.types, self.zones, own.model_version, redraws, self._known, self._table),
            regions=self.regions.names if self.regions else (),
            start_date=self.start_date,
        )
        self.warnings: list[str] = [*self._notes, *self.population.warnings]
        self._bind_processes(own, binder, original if is_alike else None, is_draw)
        is_new_record = self._bind_history(own, binder, original)
        self.uncertain = uncertain.Uncertain()
        if own.uncertain:
            self.uncertain = uncertain.checked(uncertain.read(own.uncertain, binder, self.warnings), self._drawn)
            idle = [key for key in self.uncertain.keys if not self._applies(key)]
            self.warnings += [f"uncertain: {key} has no effect without `{_owner(key)}`" for key in idle]
        if self.history:
            known = self.history.known
            if is_new_record:
                known.doubts.extend(unexplained(known, partial(self._simulate_until, known.as_of + 1, 0)))
            self.warnings += [f"history: {doubt}" for doubt in known.doubts]
            if known.has_detections and not any(map(detects, self._all_processes.values())):
                self.warnings.append("history: no process finds new cases. Add `clinical_detection`.")

    def _bind_history(self, own: Settings, binder: Rebinder, original: "Scenario | None") -> bool:
        """Returns whether its tables had to be read."""
        self._rehearsed = None
        if own.history is None or _is_off(own.history):
            self.history = None
            return False
        known = None
        if original and original.history and original.start_date == self.start_date:
            known = (
                original.history.known if history.is_same_record(original.settings["history"], own.history) else None
            )
        has_tests = any(
            process.mentions("LabSample") and process.mentions("LabResult") for process in self._all_processes.values()
        )
        self.history = history.read(own.history, binder, has_tests, known)
        if self.days <= self.history.as_of:
            Slot(("days",)).fail(f"runs must go on beyond the history, which ends on day {self.history.as_of:,}")
        return known is None

    def _bind_processes(self, own: Settings, binder: Rebinder, original: "Scenario | None", is_draw: bool) -> None:
        """As they start, and as they are in each region and after each change."""
        wanted, inherited = self.settings["processes"], original._bound if original else {}
        ready = unaffected(original.processes, original.settings, self.settings) if original else {}
        self._bound, self._keys = {}, {name: setting_key(name, wanted[name]) for name in wanted}
        at_start = partial(self._bound_process, attrs.evolve(binder, ready=ready), inherited)
        self.processes: dict[str, Any] = gather((name, partial(at_start, name, wanted[name])) for name in wanted)
        planner = Planner(own, binder, partial(self._bound_process, binder, inherited))
        self.policy = planner.policy()
        self._all_processes = self.processes | {
            name: stage.process for name, stage in reversed(self.policy.stages()) if name not in wanted
        }
        self._vacating = [name for name, process in self._all_processes.items() if process.mentions("vacate")]
        self._process_names = list(self._known(Process))  # in use or not
        reused = {key for key, process in self._bound.items() if inherited.get(key) is process}
        # What each has built with `sim.once`. Whichever scenario builds it first does so for both.
        self.kept: dict[Any, dict[Any, Any]] = {key: original.kept.setdefault(key, {}) for key in reused if original}
        places = planner.places | dict.fromkeys(self._keys.values(), ())
        unchecked = {key: places[key] for key in self._bound if not (is_draw and key in reused)}
        self.warnings += [*planner.warnings, *checked(self, unchecked)]

    def _drawn(self, values: Mapping[str, float]) -> "Scenario":
        """The variant for one run. Only the processes that the draws change are checked again."""
        variant, certain = self._copy(), {**self.settings, "uncertain": None}
        variant._bind(with_changes(certain, {key: values[key] for key in values if self._applies(key)}), self, True)
        if variant.zones != self.zones:
            Slot(("zones",)).fail("the zones would change their order of size")
        return variant

    def _applies(self, key: str) -> bool:
        """A draw must not bring a process, or a change, into a strategy that goes without it."""
        name, in_use = _owner(key), self.processes if key.startswith("processes.") else self._all_processes
        is_absent = name not in in_use and (Process, name) in self._catalogue
        return not is_absent and not lies_in_something_removed(self.settings, key)

    def _bound_process(self, binder: Rebinder, inherited: Mapping[Any, Process], name: str, given: Any) -> Any:
        """The same settings give the same object. None for a process that is off."""
        if _is_off(given):
            self._class_of(name)
            return None
        if (key := setting_key(name, given)) not in self._bound:
            is_ready = key in inherited and is_frozen(inherited[key])
            self._bound[key] = inherited[key] if is_ready else self._process(binder, name, given)
        return self._bound[key]

    def _known(self, kind: type) -> dict[str, Any]:
        return {name: extension for (of_kind, name), extension in self._catalogue.items() if of_kind is kind}

    def _table(self, name: str, options: TableOptions) -> Table:
        folder = self._folders.get(name, Path())
        return table_for(name, options, self.tables, folder, self.population._register, self.start_date)

    def _class_of(self, name: str) -> Any:
        slot, known = Slot(("processes", name)), self._known(Process)
        if name not in known:
            for folder in set(self._folders.values()):
                if name.isidentifier() and len(name) < 100 and (file := folder / f"{name}.py").is_file():
                    slot.fail(f"unknown process. If you trust the file that defines it, add: --plugin {file}")
            slot.fail(f"unknown process. {suggestion(name, known)} Give one of your own with --plugin FILE.py.")
        return known[name]

    def _process(self, binder: Rebinder, name: str, given: Any) -> Process:
        slot, kind = Slot(("processes", name)), self._class_of(name)
        try:
            extensions.check_class(kind)
        except InputError as error:
            slot.fail(str(error))
        fields = getattr(kind, "__attrs_attrs__", ())
        for key in given if isinstance(given, dict) else ():
            if isinstance(vars(kind).get(key), int | float | str) and key not in (f.name for f in fields):
                (slot / key).fail(f"to make this a parameter, annotate it in the class, as in `{key}: float = ...`")
        return binder.instance(kind, given, slot)


@attrs.frozen(eq=False)
class Outbreak(Record):
    """One run of a scenario, with every event."""

    scenario: Scenario = attrs.field(repr=False)

    def table(self, name: str) -> "pd.DataFrame":
        """This run's rows of a results table, such as "events" or "days"."""
        from naadsm_des.tables.tables import tabulate

        return tabulate([self], [name])[name].to_pandas()


def _owner(key: str) -> str:
    """The process that a dotted key belongs to, or else its change of policy or zone."""
    parts = split_key(key)
    return parts[parts.index("processes") + 1] if "processes" in parts[:-1] else ".".join(parts[:2])


def _is_off(raw: Any) -> bool:
    return raw is False or (isinstance(raw, str) and raw.lower() in ("off", "no", "false"))


def _regions(population: Population, column: str | None) -> Regions | None:
    try:
        return None if column is None else population.regions(column)
    except InputError as error:
        Slot(("regions",)).fail(str(error))


def _ordered_zones(radii: dict[str, float]) -> tuple[tuple[str, ...], tuple[float, ...]]:
    """Names from the strictest zone to the background, and the radii of all but the background."""
    slot = Slot(("zones",))
    backgrounds = [name for name, radius in radii.items() if radius < TOLERANCE_KM] or ["Background"]
    if len(backgrounds) > 1:
        slot.fail(f"only one zone can have radius 0 and so name the background, not {' and '.join(backgrounds)}")
    names = sorted((name for name, radius in radii.items() if radius >= TOLERANCE_KM), key=radii.__getitem__)
    if len(names) > MOST_ZONES:
        slot.fail(f"there can be at most {MOST_ZONES} zones")
    if len({name.casefold() for name in (*names, *backgrounds, "default")}) != len(names) + 2:
        slot.fail("zones need names that differ from each other, from 'default' and from the background's")
    return (*names, *backgrounds), tuple(radii[name] for name in names)
