"""From `in_region` and `policy_changes` to every setting that a process can come to have.

All of them are bound on loading, for every order in which the changes can fall due.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from attrs import evolve, frozen

from naadsm_des.core.policy.early_reads import adds_team, missed_by
from naadsm_des.core.policy.plans import Change, Plan, Policy, Stage
from naadsm_des.core.process import Process
from naadsm_des.errors import InputError
from naadsm_des.parameters.declaring import Region, Trigger
from naadsm_des.scenario.binding import Binder
from naadsm_des.scenario.scalars import switch
from naadsm_des.scenario.settings import Settings, overlaid, split_key
from naadsm_des.scenario.slots import Keys, SettingsError, Slot, dotted, gather

MOST_STAGES = 2000
_RESOURCE = re.compile(r"capacity(_per_day)?$|^stock_")  # a region that is given one has it to itself
_DAILY_COST = re.compile(r"^cost_per_day$")  # each copy of a process charges it
_OF_A_TEAM = re.compile(r"priority$|capacity_(in|fractions|counts_from)$")
# Triggers that hold for good once this parameter is reached, so that changes on them come in a known order.
_THRESHOLDS = {"day": "day", "date": "day", "detections": "count", "days_since_first_detection": "days"}
Bind = Callable[[str, Any], Process | None]  # from its name and settings, which are false while it is off


@frozen
class _Edit:
    """New settings for a process, in one region or in all; from the start, or by a change. `place` has their keys."""

    process: str
    value: Any
    region: int | None
    change: int | None
    place: Keys


@frozen
class _Settings:
    """One process's, in one region. They are kept while it is off, for when it is switched on again."""

    common: Any
    is_on: bool
    regional: tuple[Any, ...] = ()
    is_on_here: bool | None = None

    def after(self, edit: _Edit) -> "_Settings":
        is_on = switch(edit.value) is not False
        if edit.region is not None:
            return evolve(self, regional=(*self.regional, edit.value) if is_on else self.regional, is_on_here=is_on)
        if not is_on:  # everywhere
            return evolve(self, is_on=False, is_on_here=None if self.is_on_here else self.is_on_here)
        return evolve(self, common=_laid(self.common, edit.value), is_on=True)

    def in_force(self) -> Any:
        if not (self.is_on if self.is_on_here is None else self.is_on_here):
            return False
        settings = self.common
        for layer in self.regional:
            settings = _laid(settings, layer)
        return settings

    def own(self, pattern: re.Pattern[str]) -> tuple[str, ...]:
        keys = {key for layer in self.regional if isinstance(layer, Mapping) for key in layer}
        return tuple(sorted(key for key in keys if pattern.search(key)))


def _laid(old: Any, new: Any) -> Any:
    return overlaid(old, new, ("processes", ""))


def setting_key(name: str, settings: Any) -> tuple[str, str]:
    return name, repr(settings if isinstance(settings, Mapping) or not (settings is None or switch(settings)) else {})


class Planner:
    """`places` says where each distinct setting first comes about, by its key."""

    def __init__(self, settings: Settings, binder: Binder, bind: Bind) -> None:
        self.places: dict[Any, Keys] = {}
        self.warnings: list[str] = []
        self._settings, self._binder, self._bind = settings, binder, bind
        self._changes: list[Change] = []

    def policy(self) -> Policy:
        settings = self._settings
        stop_when = partial(self._binder.value, tuple[Trigger, ...], settings.stop_when, Slot(("stop_when",)))
        steps: list[tuple[Any, Callable[[], Any]]] = [("stop_when", stop_when)]
        steps += [(("region", name), partial(self._regional_edits, name)) for name in settings.in_region]
        for number, change in enumerate(settings.policy_changes):
            steps += [(("when", number), partial(self._change, number))]
            steps += [
                (("set", number), partial(self._edits, change.set, None, number, ("policy_changes", number, "set")))
            ]
        found = gather(steps)
        self._changes = [found["when", number] for number in range(len(settings.policy_changes))]
        if len({change.name for change in self._changes}) < len(self._changes):
            Slot(("policy_changes",)).fail("two changes have the same name")
        edits = [edit for key, some in found.items() if key[0] in ("region", "set") for edit in some]
        names = dict.fromkeys(edit.process for edit in edits)
        plans = gather((name, partial(self._plans, name, [e for e in edits if e.process == name])) for name in names)
        self._check_disease(plans)
        for place, trigger in triggers_of(policy := Policy(self._changes, plans, found["stop_when"])):
            if trigger.name == "few_detections" and not (place == ("stop_when",) and settings.min_days):
                self._warn(
                    f"{dotted(place)}: few_detections holds on day 1, before the outbreak is found. "
                    "Write {all: [{detections: 1}, {few_detections: ...}]}"
                )
        return policy

    # Reading

    def _change(self, number: int) -> Change:
        given, slot = self._settings.policy_changes[number], Slot(("policy_changes", number, "when"))
        when = self._binder.value(Trigger, given.when, slot)
        day = when.arguments["day"] if when.name in ("day", "date") else None
        if day is not None and day < 1:
            slot.fail("this is before day 1")
        if day is not None and day > self._settings.days:
            self.warnings.append(f"policy_changes.{number}: no run reaches day {day:,}")
        return Change(given.name or f"change {number + 1}", when, day)

    def _regional_edits(self, name: str) -> list[_Edit]:
        return self._edits({"in_region": {name: self._settings.in_region[name]}}, None, None, ())

    def _edits(self, block: Any, region: int | None, change: int | None, place: Keys) -> list[_Edit]:
        """`block` has dotted keys, nested ones, or both."""
        edits = []
        for key, value in _entries(block, Slot(place)):
            if key == "processes":
                edits += [_Edit(*entry, region, change, place) for entry in _entries(value, Slot((*place, key)))]
            elif key == "in_region" and region is None:
                for name, regional in _entries(value, Slot((*place, key))):
                    number = self._binder.value(Region, name, Slot(here := (*place, key, name)))
                    edits += self._edits(regional, number, change, here)
            else:
                Slot((*place, key)).fail(
                    "only processes can differ by region or change during a run. "
                    "Write a key like processes.ring_destruction.radius_km"
                )
        return edits

    # Planning

    def _plans(self, name: str, edits: list[_Edit]) -> list[Plan]:
        regions = [None, *sorted({edit.region for edit in edits if edit.region is not None})]
        return [
            Plan(one, self._stages(name, [edit for edit in edits if edit.region in (None, one)])) for one in regions
        ]

    def _stages(self, name: str, edits: list[_Edit]) -> list[Stage]:
        given = self._settings.processes.get(name, False)
        is_on = switch(given) is not False
        first, place = _Settings(given if isinstance(given, Mapping) else {}, is_on), ()
        by_change: dict[int, list[_Edit]] = {}
        for edit in edits:
            if edit.change is None:
                first, place = first.after(edit), edit.place  # type: ignore[assignment]
            else:
                by_change.setdefault(edit.change, []).append(edit)
        earlier = {number: {other for other in by_change if self._precedes(other, number)} for number in by_change}
        stages, reached, positions = [self._stage(name, first, place, "")], [(first, frozenset[int]())], {}
        for stage, (settings, made) in zip(stages, reached, strict=True):  # both grow meanwhile
            for number in (number for number in by_change if number not in made and earlier[number] <= made):
                following, here = settings, by_change[number][-1].place
                for edit in by_change[number]:
                    following = following.after(edit)
                if (identity := (repr(following), made | {number})) not in positions:
                    positions[identity] = len(stages)
                    overtaken = [other for other in by_change if other < number and other not in made]
                    note = f" (if this falls due before policy_changes.{overtaken[0]})" if overtaken else ""
                    stages.append(self._stage(name, following, here, note))
                    reached.append((following, identity[1]))
                stage.next[number] = positions[identity]
                self._check_step(name, stage.process, stages[positions[identity]].process, here)
            if len(stages) > MOST_STAGES:
                Slot(("policy_changes",)).fail(f"the changes to {name} can come in too many orders. Merge some")
        return stages

    def _precedes(self, one: int, other: int) -> bool:
        """Whether a change is always made before another. Those of one day are made in the order of the list."""
        first, second = self._changes[one], self._changes[other]
        if first.day and second.day:
            return (first.day, one) < (second.day, other)
        if one >= other or first.when.name != second.when.name:
            return False
        mine, theirs, threshold = (
            dict(first.when.arguments),
            dict(second.when.arguments),
            _THRESHOLDS.get(first.when.name),
        )
        return (not threshold or mine.pop(threshold) <= theirs.pop(threshold)) and mine == theirs

    def _stage(self, name: str, settings: _Settings, place: Keys, note: str) -> Stage:
        given = settings.in_force()
        try:
            process = self._bind(name, given)
        except SettingsError as error:
            raise SettingsError([((*place, *path), text + note) for path, text in error.problems]) from None
        if process is not None and place and process.mentions("set_starts"):
            Slot((*place, "processes", name)).fail("it sets the whole population's initial states, once, on day 0")
        own = settings.own(_RESOURCE)
        if process is not None and (needy := settings.own(_OF_A_TEAM)) and not any("capacity" in key for key in own):
            Slot((*place, "processes", name, needy[0])).fail(
                "this region shares its team with the others. Give it a capacity too, and so a team of its own"
            )
        if getattr(process, "cost_per_day", 0) and settings.regional and not settings.own(_DAILY_COST):
            self._warn(
                f"{dotted(place[:2])}: this region has a {name} of its own, so the whole cost_per_day is charged for "
                "it as well as for the rest. Give it its share as its own cost_per_day, and lower the common one"
            )
        self.places.setdefault(key := setting_key(name, given), place)
        return Stage(process, key, own)

    def _check_step(self, name: str, old: Any, new: Any, place: Keys) -> None:
        if old is not None and new is None and old.mentions("change_course"):
            Slot((*place, "processes", name)).fail("it cannot be removed during a run: its infections would never end")
        if old is None or new is None:
            return
        in_setup, in_run = (missed_by(old, new, method) for method in ("setup", "run"))
        if in_setup and not adds_team(old):
            Slot((*place, "processes", name, in_setup[0])).fail(
                "the process reads this only in its `setup`, on day 0, so it cannot change later"
            )
        if missed := in_setup or in_run:
            self._warn(
                f"{dotted(place[:2])}: {name} reads {missed[0]} before its loop, so this change starts it afresh. "
                "Its queues carry over, but not its local variables"
            )

    def _check_disease(self, plans: Mapping[str, Sequence[Plan]]) -> None:
        for name, each in plans.items():
            stages = [stage.process for plan in each for stage in plan.stages]
            if None in stages and any(process and process.mentions("define_disease") for process in stages):
                self._warn(f"{name}: a region or a change goes without it, and no unit can then be infected there")

    def _warn(self, warning: str) -> None:
        self.warnings += [warning] * (warning not in self.warnings)


def _entries(block: Any, slot: Slot) -> Iterator[tuple[str, Any]]:
    """The first part of each dotted key, with the rest as a block. Names of regions are taken whole."""
    if block is None or switch(block) is False:
        return
    if not isinstance(block, Mapping):
        slot.expected("keys with values, such as `processes.ring_destruction.radius_km: 3`", block)
    for key, value in block.items():
        try:
            first, *rest = [key] if slot.path[-1:] == ("in_region",) else split_key(str(key))
        except InputError as error:
            (slot / key).fail(str(error))
        for part in reversed(rest):
            value = {part: value}
        yield first, value


def triggers_of(policy: Policy) -> Sequence[tuple[Keys, Trigger]]:
    changes = [(("policy_changes", number, "when"), change.when) for number, change in enumerate(policy.changes)]
    return [*changes, *((("stop_when",), trigger) for trigger in policy.stop_when)]
