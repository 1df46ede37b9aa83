"""The variables of NAADSM's full table. Each gives its columns, with a value for every day of a run."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import accumulate
from typing import Any

from naadsm_des.core.events import (
    INITIAL,
    Cost,
    Destruction,
    Exam,
    Exposure,
    LabResult,
    LabSample,
    Trace,
    Vaccination,
)
from naadsm_des.legacy.naadsm import queue_variables, state_variables, zone_variables
from naadsm_des.legacy.naadsm.history import History
from naadsm_des.legacy.naadsm.names import CAUSES

Columns = dict[str, Sequence[Any]]
Maker = Callable[[History, str, bool], Columns]  # takes the variable's name and whether it is broken down


def _groups(run: History, events: Iterable[Any], causes: list[str], broken_down: bool) -> dict[str, list[Any]]:
    """Events under each column suffix that they count towards. Initial ones count only under their own cause."""
    groups: dict[str, list[Any]] = {"": [event for event in events if event.cause != INITIAL]}
    if broken_down:
        groups |= {suffix: [] for suffix in (*causes, *run.types, *(c + t for c in causes for t in run.types))}
        for event in events:
            cause = CAUSES[event.contact if isinstance(event, Trace) else event.cause]
            type = run.types[run.population.type.item(event.unit)]
            if cause in causes:
                groups[cause].append(event)
                groups[cause + type].append(event)
            if event.cause != INITIAL:
                groups[type].append(event)
    return groups


def _daily(run: History, events: list[Any], animals: bool = False, cumulative: bool = False) -> list[int]:
    counts, size = [0] * (run.days + 1), run.population.size.item
    for event in events:
        counts[event.day] += size(event.unit) if animals else 1
    counts[1] += counts[0]  # day 0 has no row
    return list(accumulate(counts[1:])) if cumulative else counts[1:]


def _reasons(run: History, queue: str) -> list[str]:
    return ["Ini", *run.translation.causes[queue]]


_SOURCES: dict[str, tuple[Callable[[History], list[Any]], Callable[[History], list[str]]]] = {
    "exp": (
        lambda run: [e for e in run.of(Exposure) if e.contact or run.version == 3],
        lambda run: run.translation.causes["spread"],
    ),
    "inf": (
        lambda run: run.infections,
        lambda run: ["Ini", *run.translation.causes["spread"]] if run.version == 3 else [],
    ),
    "det": (lambda run: run.detections, lambda run: run.translation.causes["detection"]),
    "tr": (lambda run: [trace for trace in run.of(Trace) if trace.success], lambda _: ["Dir", "Ind"]),
    "trp": (lambda run: run.of(Trace), lambda _: ["Dir", "Ind"]),
    "exm": (lambda run: run.of(Exam), lambda run: run.translation.causes["exam"]),
    "tst": (lambda run: run.of(LabSample), lambda run: run.translation.causes["exam"]),
    "des": (lambda run: run.of(Destruction), partial(_reasons, queue="destruction")),
    "vac": (lambda run: run.of(Vaccination), partial(_reasons, queue="vaccination")),
}


def _counts(source: str, run: History, name: str, broken_down: bool) -> Columns:
    stem, tail = (name[:-1], "p") if source == "trp" else (name, "")
    events, causes = _SOURCES[source][0](run), _SOURCES[source][1](run)
    groups = _groups(run, events, causes, broken_down)
    if name == "infnU" and run.version == 4:
        initial = _groups(run, [event for event in events if event.cause == INITIAL], ["Ini"], True)
        groups |= {key: initial[key] for key in ["Ini", *("Ini" + type for type in run.types if broken_down)]}
    animals, cumulative = stem[-1] == "A", stem[-2] == "c"
    return {f"{stem}{key or 'All'}{tail}": _daily(run, group, animals, cumulative) for key, group in groups.items()}


def _adequate(run: History, name: str, _: bool) -> Columns:
    with_initial = name == "adqcU" and run.version == 4
    events = [event for event in run.of(Exposure) if event.adequate and (event.day or with_initial)]
    return {f"{name}All": _daily(run, events, cumulative=name == "adqcU")}


def _test_results(run: History, name: str, broken_down: bool) -> Columns:
    events = [e for e in run.of(LabResult) if (e.correct, e.positive) == ("True" in name, "Pos" in name)]
    return {
        name + key: _daily(run, group, cumulative=True) for key, group in _groups(run, events, [], broken_down).items()
    }


def _day_of(source: str, run: History, name: str, broken_down: bool) -> Columns:
    events, causes = _SOURCES[source][0](run), _SOURCES[source][1](run)
    columns: Columns = {}
    for key, group in _groups(run, events, [cause for cause in causes if cause != "Ini"], broken_down).items():
        days: list[int | None] = [None] * run.days
        for day in sorted({event.day for event in (group if name.startswith("last") else group[:1])}):
            days[max(day - 1, 0) :] = [day] * (run.days - max(day - 1, 0))
        columns[name + key] = days
    return columns


def _occurred(source: str, run: History, name: str, _: bool) -> Columns:
    return {name: [int(day is not None) for day in _day_of(source, run, name, False)[name]]}


def _infected_at_first_detection(run: History, name: str, _: bool) -> Columns:
    first = run.detections[0].day if run.detections else run.days + 1
    totals = _counts("inf", run, f"infc{name[8]}", False)[f"infc{name[8]}All"]
    return {f"{name}All": [None if day < first else totals[first - 1] for day in range(1, run.days + 1)]}


def _ratio(run: History, name: str, _: bool) -> Columns:
    period, by_day, values, ratio = run.translation.requests.ratio_days, [0] * (run.days + 1), [], None
    for infection in run.infections:
        by_day[run.exposure_day(infection)] += 1
    for day in range(1, run.days + 1):
        # Version 4 learns of today's infections only tomorrow.
        unknown = by_day[day] if run.version == 4 else 0
        if day >= 2 * period and (before := sum(by_day[day - 2 * period + 1 : day - period + 1])):
            ratio = (sum(by_day[day - period + 1 : day + 1]) - unknown) / before
        values.append(ratio)
    return {name: values}


_DESTRUCTION_COSTS = {
    "destrAppraisal": "appraisal",
    "destrEuthanasia": "euthanasia",
    "destrIndemnification": "indemnity",
    "destrDisposal": "disposal",
    "destrCleaning": "cleaning",
}
_COSTS = {
    **{name: (kind,) for name, kind in _DESTRUCTION_COSTS.items()},
    "destrSubtotal": tuple(_DESTRUCTION_COSTS.values()),
    "vaccSetup": ("vaccination_setup",),
    "vaccVaccination": ("vaccine",),
    "vaccSubtotal": ("vaccination_setup", "vaccine"),
    "costSurveillance": ("surveillance",),
    "costsTotal": None,
}


def _costs(run: History, name: str, _: bool) -> Columns:
    amounts, kinds = [0.0] * (run.days + 1), _COSTS[name]
    for cost in run.of(Cost):
        if kinds is None or cost.cause in kinds:
            amounts[cost.day] += cost.amount
    return {name: list(accumulate(amounts))[1:]}


def _outbreak_duration(run: History, name: str, _: bool) -> Columns:
    return {name: [None] * (run.days - 1) + [run.days - 1 if run.outbreak.ending == "outbreak_end" else None]}


def _disease_duration(run: History, name: str, _: bool) -> Columns:
    last = run.outbreak.last_disease_day
    return {name: [None] * last + [last] * (run.days - last)}


def _version(run: History, name: str, _: bool) -> Columns:
    """The engine whose results are reproduced."""
    if run.version == 3:
        return {name: ["3.3.2"] * run.days}
    return {name + part: [number] * run.days for part, number in (("Major", 4), ("Minor", 1), ("Release", 0))}


VARIABLES: dict[str, Maker] = {
    "outbreakDuration": _outbreak_duration,
    "diseaseDuration": _disease_duration,
    "clock-time": lambda run, name, _: {name: [run.seconds] * run.days},
    "version": _version,
    **state_variables.VARIABLES,
    **{
        (f"tr{when}{what}p" if source == "trp" else f"{source}{when}{what}"): partial(_counts, source)
        for source in _SOURCES
        for when in ("c" if source == "tst" else "nc")
        for what in "UA"
    },
    "adqnU": _adequate,
    "adqcU": _adequate,
    "ratio": _ratio,
    "firstDetUInf": _infected_at_first_detection,
    "firstDetAInf": _infected_at_first_detection,
    **dict.fromkeys(("tstcUTruePos", "tstcUTrueNeg", "tstcUFalsePos", "tstcUFalseNeg"), _test_results),
    "firstDetection": partial(_day_of, "det"),
    "lastDetection": partial(_day_of, "det"),
    "firstDestruction": partial(_day_of, "des"),
    "firstVaccination": partial(_day_of, "vac"),
    "detOccurred": partial(_occurred, "det"),
    "destrOccurred": partial(_occurred, "des"),
    "vaccOccurred": partial(_occurred, "vac"),
    **queue_variables.VARIABLES,
    **zone_variables.VARIABLES,
    **dict.fromkeys(_COSTS, _costs),
}
