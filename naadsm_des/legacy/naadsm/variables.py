"""The variables of NAADSM's full table. Each gives its columns, with a value for every day of a run."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from naadsm_des.core.events import Destruction, Exam, LabSample, Vaccination
from naadsm_des.legacy import counts, queues
from naadsm_des.legacy.events import Events, detections, traces
from naadsm_des.legacy.naadsm import state_variables, zone_variables
from naadsm_des.legacy.naadsm.history import History

Columns = dict[str, Any]
Maker = Callable[[History, str, bool], Columns]  # takes the variable's name and whether it is broken down

_EVENTS: dict[str, Callable[[History], Events]] = {
    "exp": lambda run: run.exposures[run.is_contact | (run.version == 3)],
    "inf": lambda run: run.infections,
    "det": lambda run: run.shared(detections),
    "tr": lambda run: run.shared(traces)[0],
    "trp": lambda run: run.shared(traces)[1],
    "exm": lambda run: Events.of(run.outbreak, Exam),
    "tst": lambda run: Events.of(run.outbreak, LabSample),
    "des": lambda run: Events.of(run.outbreak, Destruction),
    "vac": lambda run: Events.of(run.outbreak, Vaccination),
}


def _causes(run: History, source: str) -> list[str]:
    possible = run.translation.causes
    return {
        "exp": possible["spread"],
        "inf": ["Ini", *possible["spread"]] if run.version == 3 else [],
        "det": possible["detection"],
        **dict.fromkeys(("tr", "trp"), ["Dir", "Ind"]),
        **dict.fromkeys(("exm", "tst"), possible["exam"]),
        "des": ["Ini", *possible["destruction"]],
        "vac": ["Ini", *possible["vaccination"]],
    }[source]


def _counted(run: History, source: str, causes: list[str]) -> np.ndarray:
    return counts.by_cause(run.outbreak, _EVENTS[source](run), causes)


def _by_suffix(run: History, table: np.ndarray, causes: list[str], broken_down: bool) -> Columns:
    """From a table by cause and type: the total, then each cause, each type, and each of both."""
    if not broken_down:
        return {"": table[0, 0]}
    by_cause, by_type = list(enumerate(causes, 1)), list(enumerate(run.types, 1))
    return {
        "": table[0, 0],
        **{cause: table[c, 0] for c, cause in by_cause},
        **{type: table[0, t] for t, type in by_type},
        **{cause + type: table[c, t] for c, cause in by_cause for t, type in by_type},
    }


def _counts(source: str, run: History, name: str, broken_down: bool) -> Columns:
    stem, tail = (name[:-1], "p") if source == "trp" else (name, "")
    causes = _causes(run, source)
    table = _counted(run, source, causes)["UA".index(stem[-1])]
    columns = _by_suffix(run, counts.cumulative(table) if stem[-2] == "c" else counts.new(table), causes, broken_down)
    if name == "infnU" and run.version == 4:
        initial = _by_suffix(run, counts.new(_counted(run, source, ["Ini"])[0, 1:]), [], broken_down)
        columns |= {"Ini" + type: values for type, values in initial.items()}
    return {f"{stem}{key or 'All'}{tail}": values for key, values in columns.items()}


def _adequate(run: History, name: str, _: bool) -> Columns:
    ordinary, initial = counts.by_cause(run.outbreak, run.exposures[run.is_adequate], ["Ini"])[0, :, 0]
    if name == "adqnU":
        return {"adqnUAll": counts.new(ordinary)}
    return {"adqcUAll": counts.cumulative(ordinary + initial * (run.version == 4))}


def _test_results(run: History, name: str, broken_down: bool) -> Columns:
    table = counts.cumulative(run.shared(counts.test_results)[[counts.TEST_RESULTS.index(name[5:])]])
    return {name + key: values for key, values in _by_suffix(run, table, [], broken_down).items()}


def _day_of(source: str, run: History, name: str, broken_down: bool) -> Columns:
    causes = [cause for cause in _causes(run, source) if cause != "Ini"]
    table = (counts.last_day if name.startswith("last") else counts.first_day)(_counted(run, source, causes)[0])
    return {name + key: values for key, values in _by_suffix(run, table, causes, broken_down).items()}


def _occurred(source: str, run: History, name: str, _: bool) -> Columns:
    return {name: counts.occurred(_counted(run, source, []))}


def _infected_at_first_detection(run: History, name: str, _: bool) -> Columns:
    both = counts.at_first_detection(_counted(run, "inf", []), _counted(run, "det", []))
    return {f"{name}All": [None if np.isnan(count) else int(count) for count in both["UA".index(name[8])]]}


def _ratio(run: History, name: str, _: bool) -> Columns:
    period, values, ratio = run.translation.requests.ratio_days, [], None
    ordinary, initial = _counted(run, "inf", ["Ini"])[0, :, 0]
    by_day = (initial + (np.append(ordinary[1:], 0) if run.version == 4 else ordinary)).tolist()  # of exposure
    for day in range(1, run.days + 1):
        # Version 4 learns of today's infections only tomorrow.
        unknown = by_day[day] if run.version == 4 else 0
        if day >= 2 * period and (before := sum(by_day[day - 2 * period + 1 : day - period + 1])):
            ratio = (sum(by_day[day - period + 1 : day + 1]) - unknown) / before
        values.append(ratio)
    return {name: values}


def _queue(run: History, name: str, broken_down: bool) -> Columns:
    values = run.shared(queues.queue, queues.TEAMS[name[:3]])[name[4:]]
    if values.ndim == 1:
        return {name: values}
    return {name + (key or "All"): each for key, each in _by_suffix(run, values[None], [], broken_down).items()}


def _disease_duration(run: History, name: str, _: bool) -> Columns:
    last = run.outbreak.last_disease_day
    return {name: [None] * last + [last] * (run.days - last)}


def _version(run: History, name: str, _: bool) -> Columns:
    """The engine whose results are reproduced."""
    if run.version == 3:
        return {name: ["3.3.2"] * run.days}
    return {name + part: [number] * run.days for part, number in (("Major", 4), ("Minor", 1), ("Release", 0))}


VARIABLES: dict[str, Maker] = {
    "outbreakDuration": lambda run, name, _: {name: counts.outbreak_duration(run.outbreak)},
    "diseaseDuration": _disease_duration,
    "clock-time": lambda run, name, _: {name: [run.seconds] * run.days},
    "version": _version,
    **state_variables.VARIABLES,
    **{
        (f"tr{when}{what}p" if source == "trp" else f"{source}{when}{what}"): partial(_counts, source)
        for source in _EVENTS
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
    **{f"{team}w{ending}": _queue for team in queues.TEAMS for ending in queues.ENDINGS},
    **zone_variables.VARIABLES,
    **dict.fromkeys(counts.COSTS, lambda run, name, _: {name: run.shared(counts.costs)[name]}),
}
