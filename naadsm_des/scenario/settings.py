"""A scenario's own settings, and how one set of settings is laid over another."""

import re
from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any, Literal

import attrs
from attrs import frozen

from naadsm_des.errors import InputError
from naadsm_des.files.yaml_file import DEEPEST
from naadsm_des.parameters.calendar import Day
from naadsm_des.parameters.declaring import param
from naadsm_des.parameters.distributions import DISTRIBUTIONS
from naadsm_des.scenario.binding import Binder
from naadsm_des.scenario.scalars import switch
from naadsm_des.scenario.slots import Keys, Slot, canonical_key, dotted, is_distribution

FORMAT_VERSION = 1
DRAWN_UNDER = ("processes", "zones", "in_region", "policy_changes", "history")  # the keys that `uncertain` can reach
MOST_DAYS, MOST_RUNS, MOST_RUN_DAYS = 36_500, 1_000_000, 4_000_000_000


@frozen
class ZoneSettings:
    radius_km: float = param(maximum=20_000, doc="Its radius around each focus. 0 merely names the background.")


@frozen
class SameDayRules:
    conflicts: Literal["destruction_first", "random_order"] = param(
        "destruction_first",
        v3="random_order",
        doc="Whether a unit that is infected and destroyed on one day never counts as infected, or half the time.",
    )
    infections_dated: Literal["next_day", "exposure_day"] = param(
        "next_day", v3="exposure_day", doc="Whether an infection is counted when it shows, or on the day of exposure."
    )
    finishes_last_requests: bool = param(
        True, doc="Whether a run goes on for work that is first asked for on the day when it would have ended."
    )


@frozen
class ChangeSettings:
    when: Any = param(doc="A trigger, such as {day: 20}, {date: 2026-02-01} or {detections: 50}.")
    set: dict[str, Any] = param(doc="Dotted keys under `processes` or `in_region`, with their new values.")
    name: str = param("", doc="What tables and figures call it.")


@frozen
class Settings:
    format_version: int = param(FORMAT_VERSION, minimum=1, doc="The version of this file format.")
    name: str = param("", doc="A title for reports.")
    description: str = param("", doc="What the scenario is about, and where its figures come from.")
    model_version: Literal[3, 4] = param(4, doc="The NAADSM model whose rules are the defaults.")
    runs: int = param(100, minimum=1, maximum=MOST_RUNS, doc="How many runs to make, unless told otherwise.")
    start_date: date | None = param(None, doc="The date of day 1. With it, a date can stand for any day.")
    days: Day = param(365, minimum=1, maximum=MOST_DAYS, doc="The last day that a run may reach.")
    min_days: Day = param(0, minimum=0, maximum=MOST_DAYS, doc="No run ends before this day, unless `days` is less.")
    stop: frozenset[Literal["disease_end", "first_detection"]] = param(
        (), doc="Reasons to stop before both disease and control work have ended."
    )
    stop_when: Any = param(None, doc="Triggers, any of which ends a run at the close of that day.")
    projection: Literal["albers", "naadsm", "flat_earth"] = param(
        "albers",
        doc="How distances are measured: on an Albers map; the same but cylindrical near or across the equator, "
        "as NAADSM's engines do; or by the formula of the 3.0 description.",
    )
    negative_samples: Literal["redraw", "zero"] = param(
        "redraw", v3="zero", doc="What becomes of a negative duration, delay or distance."
    )
    stall_seconds: float = param(
        20,
        minimum=1,
        maximum=86_400,
        doc="Processor time for which a process may run without yielding or making progress; more for many units.",
    )
    same_day: SameDayRules = param({}, doc="Rules for changes to one unit on one day.")
    zones: dict[str, ZoneSettings] = param(None, doc="Control zones by name. The smallest is the strictest.")
    processes: dict[str, Any] = param(None, doc="The mechanisms, by name, with their parameters.")
    regions: str | None = param(None, doc="The column of the population that holds each unit's region.")
    in_region: dict[str, Any] = param(None, doc="By region, dotted keys under `processes` with their values there.")
    policy_changes: tuple[ChangeSettings, ...] = param(None, doc="Changes to the processes during a run.")
    uncertain: Any = param(None, doc="Dotted keys with distributions, or a table's `file`, drawn from for each run.")
    history: Any = param(None, doc="The record of an outbreak under way, from which runs go on.")

    def __attrs_post_init__(self) -> None:
        check_effort(self.runs, self.days)


def bound_settings(raw: Mapping[str, Any]) -> Settings:
    """Two of them say how to read the others."""
    start_date = Binder().value(date | None, raw.get("start_date"), Slot(("start_date",)))
    binder = Binder(version=3 if str(raw.get("model_version")) == "3" else 4, start_date=start_date)
    off = [key for key in ("in_region", "policy_changes") if key in raw and switch(raw[key]) is False]
    return binder.instance(Settings, {**raw, **dict.fromkeys(off)}, Slot(()))


def check_effort(runs: int, days: int) -> None:
    if runs * days > MOST_RUN_DAYS:
        raise InputError(f"{runs:,} runs of {days:,} days are over {MOST_RUN_DAYS:,} days in all. Lower runs or days.")


def overlaid(old: Any, new: Any, path: Keys = ()) -> Any:
    """`new` on top of `old`. Blocks are merged key by key; lists, numbers and whole distributions are replaced."""
    in_parameter = len(path) >= 3
    if not path and isinstance(old.get("processes"), Mapping) and isinstance(new.get("zones"), Mapping):
        gone = {canonical_key(name) for name, zone in new["zones"].items() if switch(zone) is False}
        old = {**old, "processes": _without(gone, old["processes"])} if gone else old
    if not path and (old.get("in_region") or old.get("uncertain") or old.get("policy_changes")):
        old = _yielding_to(new, old)
    if path == ("history",) and isinstance(old, str | list) and isinstance(new, Mapping):
        old = {"file": old}
    if path == ("uncertain",) and isinstance(new, Mapping):
        return _with_draws(old if isinstance(old, Mapping) else {}, new)
    if isinstance(old, Mapping) and isinstance(new, Mapping):
        if (path[:1], len(path)) == (("in_region",), 2) or (path[:1], path[2:]) == (("policy_changes",), ("set",)):
            return with_changes(with_changes({}, old), new)  # these hold dotted keys themselves
        if (path[:1], path[2:]) == (("policy_changes",), ("when",)) and not old.keys() & new.keys():
            return new
    if path[:1] == ("processes",) and not in_parameter and isinstance(old, Mapping) and (new is None or switch(new)):
        return old  # what is merely named again keeps its parameters
    if isinstance(old, list) and _changes_items(old, new):
        changes = {int(key): value for key, value in new.items()}
        return [overlaid(item, changes[n], (*path, n)) if n in changes else item for n, item in enumerate(old)]
    if (
        not isinstance(new, Mapping)
        or old is None
        or (is_distribution(new) if in_parameter else not isinstance(old, Mapping))
    ):
        return new
    if in_parameter and "each_year" in new and isinstance(old, Mapping) and "file" in old:
        return new
    if in_parameter and _is_one_value(old, new):
        old = {"default": old}  # what held for all now holds for the rest
    if in_parameter or path in (("zones",), ("in_region",)):
        spelt = {canonical_key(key): key for key in old}
        respelt = {spelt.get(canonical_key(key), key): value for key, value in new.items()}
        new = respelt if len(respelt) == len(new) else new  # a repeat is left for the binder to report
    merged = {**old, **{key: overlaid(old.get(key), value, (*path, key)) for key, value in new.items()}}
    removed = [key for key in new if path == ("zones",) and key in old and switch(new[key]) is False]
    return {key: value for key, value in merged.items() if key not in removed}


def _yielding_to(new: Mapping[str, Any], old: Mapping[str, Any]) -> dict[str, Any]:
    """A process that is removed leaves every region and change too, and a value that is given is no longer drawn."""
    old, processes = dict(old), new.get("processes")
    gone = [name for name in processes if switch(processes[name]) is False] if isinstance(processes, Mapping) else []
    if gone and isinstance(old.get("in_region"), Mapping):
        old["in_region"] = {name: _lacking(gone, block) for name, block in old["in_region"].items()}
    if gone and isinstance(old.get("policy_changes"), list):
        old["policy_changes"] = [
            {**each, "set": _lacking(gone, each["set"])} if isinstance(each, Mapping) and "set" in each else each
            for each in old["policy_changes"]
        ]
    if isinstance(draws := old.get("uncertain"), str):
        draws = {"file": draws}
    if isinstance(draws, Mapping):
        given = [path for path, value in _leaves(new) if path[0] in DRAWN_UNDER and switch(value) is None]
        starts = tuple(f"{dotted(path)}.".casefold() for path in given if len(path) >= 3)
        fixed = [key for key in draws if f"{key}.".casefold().startswith(starts)]
        fixed += [dotted(path) for path in given if len(path) >= 3 and draws.get("file")]  # they may be its columns
        old["uncertain"] = {**draws, **dict.fromkeys(fixed, False)}
    return old


def _lacking(processes: list[str], block: Any) -> Any:
    """A region's block, or a change's. It stays as it was written unless it has one of these."""
    if not isinstance(block, Mapping):
        return block
    kept = dict(nested := with_changes({}, block))
    if isinstance(own := nested.get("processes"), Mapping):
        kept["processes"] = {name: value for name, value in own.items() if name not in processes}
    if isinstance(regions := nested.get("in_region"), Mapping):
        kept["in_region"] = {name: _lacking(processes, regional) for name, regional in regions.items()}
    return block if kept == nested else kept


def lies_in_something_removed(settings: Mapping[str, Any], key: str) -> bool:
    """Whether a key is under a change of policy that is gone, or under a region or process that is set to false."""
    top, *path = split_key(key)
    block = settings.get(top)
    if top not in ("in_region", "policy_changes") or not path:
        return False
    if top == "policy_changes" and path[0].isdecimal():
        changes = block if isinstance(block, list) else [block] if isinstance(block, Mapping) else []
        if int(path[0]) >= len(changes):
            return True
        block, path = changes[int(path[0])], path[1:]
    for part in path[: path.index("processes") + 2] if "processes" in path[:-2] else ():
        if isinstance(block, Mapping):
            block = block[part] if part in block else with_changes({}, block).get(part)
    return block is not None and switch(block) is False


def _leaves(block: Mapping[str, Any], path: Keys = ()) -> Iterator[tuple[Keys, Any]]:
    for key, value in block.items():
        if isinstance(value, Mapping) and not is_distribution(value):
            yield from _leaves(value, (*path, key))
        else:
            yield (*path, key), value


def _with_draws(old: Mapping[str, Any], new: Mapping[str, Any]) -> dict[str, Any]:
    """Under `uncertain` a dotted key stays whole, though a change to it arrives in parts."""
    draws = dict(old)
    for path, value in _leaves(new):
        key, parent = (dotted((*split_key(keys[0]), *keys[1:])) if keys else "" for keys in (path, path[:-1]))
        if is_distribution(draws.get(parent)) and not is_distribution(value):
            draws[parent] = {**draws[parent], path[-1]: value}
        else:
            draws[key] = value
    return draws


def _is_one_value(old: Any, new: Mapping[str, Any]) -> bool:
    """Whether the keys of `new` split a value, and do not merely change its own parameters."""
    if not isinstance(old, Mapping):
        return True
    if "each_year" in old:
        return "each_year" not in new
    return is_distribution(old) and not set(new) & _parameters_of(old)


def _without(zones: set[str], block: Any, depth: int = 0) -> Any:
    """The processes without their parameters' values for these zones."""
    if not isinstance(block, Mapping) or is_distribution(block):
        return block
    kept = (key for key in block if depth < 2 or canonical_key(key) not in zones)
    return {key: _without(zones, block[key], depth + 1) for key in kept}


def _changes_items(items: list[Any], new: Any) -> bool:
    """Whether keys are positions in a list, and not production types named 0 or 1 with charts of their own."""
    if not isinstance(new, Mapping) or not new or not set(map(str, new)) <= set(map(str, range(len(items)))):
        return False
    return all(isinstance(value, Mapping) or _depth(value) == _depth(items[int(key)]) for key, value in new.items())


def _depth(value: Any) -> int:
    return 1 + _depth(next(iter(value), None)) if isinstance(value, list | tuple) else 0


def _parameters_of(distribution: Mapping[str, Any]) -> set[str]:
    kind = DISTRIBUTIONS.get(str(distribution["distribution"]))
    return set(attrs.fields_dict(kind)) if kind else set()  # type: ignore[arg-type]


def split_key(key: str) -> list[str]:
    """The parts of `processes.disease.latent_days`. A part that holds a dot goes in double quotes."""
    if key.count(".") > DEEPEST or not re.fullmatch(r'("[^"]+"|[^."][^.]*)(\.("[^"]+"|[^."][^.]*))*', key):
        raise InputError(f"'{key[:100]}' is not a setting's key. Write it like processes.disease.latent_days")
    return [quoted or bare.strip() for quoted, bare in re.findall(r'"([^"]+)"|([^.]+)', key)]


class SetOptions(dict[str, Any]):
    """Changes that were given on the command line."""


def origin_of(changes: object) -> str:
    """What a mistake in these changes is prefixed with."""
    return "--set " if isinstance(changes, SetOptions) else "changes: "


def with_changes(settings: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Settings with each `dotted.key: value` laid over them."""
    for key, value in changes.items():
        for part in reversed(split_key(str(key))):
            value = {part: value}
        settings = overlaid(settings, value)
    return dict(settings)
