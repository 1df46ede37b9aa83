"""The vaccine, its rings, and what starts and stops their vaccination, as processes."""

import json
from collections.abc import Iterator
from typing import Any

from naadsm_des.files.names import name_key
from naadsm_des.legacy.adsm.assignments import Assignments
from naadsm_des.legacy.adsm.database import Row
from naadsm_des.legacy.adsm.values import chart, distribution
from naadsm_des.legacy.folding import Pair, Processes

_TRIGGERS = (  # in the order in which they can act within a day
    *("timefromfirstdetection", "diseasedetection", "rateofnewdetections"),
    *("disseminationrate", "spreadbetweengroups", "destructionwaittime"),
)
_EITHER_WAY = {  # a criterion's first word, and what it means if it is that word, and if it is not
    "days holding": ("oldest", "days_waiting", "newest_first"),
    "size": ("largest", "largest_first", "smallest_first"),
    "direction": ("outside-in", "outside_in", "inside_out"),
}


def vaccination(file: Assignments, destroys: bool) -> tuple[Processes, list[int]]:
    """With the row id of each trigger that starts the campaign, and then of each that restarts it."""
    vaccines = {
        type: {"delay_days": row.days("days_to_immunity"), "immune_days": distribution(row, "vaccine_immune_period_id")}
        for type, row in file.protocols.items()
        if row["vaccine_immune_period_id"] is not None
    }
    for type, row in file.protocols.items():
        if type not in vaccines and "use_vaccination" in row and row.flag("use_vaccination"):
            row.warn("use_vaccination is on, but without a vaccine immune period no unit of its types is protected")
    if not vaccines:
        return {}, []
    processes = {"vaccine": file.by_types(vaccines, delay_days=0, immune_days=None)}
    circles, rings = _rings(file)
    if not (circles or rings):
        return processes, []
    targets = {target for _, target in (*circles, *rings)}
    for type, row in file.protocols.items():
        if type in targets and "use_vaccination" in row and not row.flag("use_vaccination"):
            row.warn("use_vaccination is off, but ADSM's engine does not read it: the ring rules decide")
    starts, restarts = list[Any](), list[Any]()
    for row in (row for table in _TRIGGERS for row in file.database.rows(table)):
        if (trigger := _trigger(file, row)) and (destroys or row.table != "destructionwaittime"):
            (restarts if "restart_only" in row and row.flag("restart_only") else starts).append((row.id, trigger))
        else:
            row.warn("this trigger can never start vaccination")
    rules = {
        type: {
            "min_days_between": row.days("minimum_time_between_vaccinations"),
            "vaccinates_detected": row.flag("vaccinate_detected_units"),
        }
        for type, row in file.protocols.items()
    }
    processes["vaccination_campaign"] = {
        "suppressive_radius_km": file.by_pair(circles),
        "protective_ring_km": file.by_pair(rings),
        "start_when": [trigger for _, trigger in starts],
        **_stop(file),
        "restart_when": [trigger for _, trigger in restarts],
        "look_back_days": file.vaccination.days("vaccinate_retrospective_days"),
        "capacity_per_day": chart(file.vaccination, "vaccination_capacity_id", 0),
        "restart_capacity_per_day": chart(file.vaccination, "restart_vaccination_capacity_id", None),
        "priority": _priority(file),
        **file.by_types(rules, min_days_between=0, vaccinates_detected=False),
    }
    return processes, [id for id, _ in (*starts, *restarts)]


def _rings(file: Assignments) -> tuple[dict[Pair, float], dict[Pair, list[float]]]:
    """For each pair of types, one circle and one ring that span all those given."""
    circles: dict[Pair, float] = {}
    rings: dict[Pair, list[float]] = {}
    for centres, targets, inner, outer in _ring_rules(file):
        for pair in ((centre, target) for centre in centres for target in targets):
            if inner is None:
                circles[pair] = max(outer, circles.get(pair, 0))
            else:
                earlier = rings.get(pair, [inner, outer])
                rings[pair] = [min(inner, earlier[0]), max(outer, earlier[1])]
    return circles, rings


def _ring_rules(file: Assignments) -> Iterator[tuple[list[str], list[str], float | None, float]]:
    if file.database.has("vaccinationringrule"):
        for rule in file.database.rows("vaccinationringrule"):
            outer = rule.number("outer_radius")
            inner = rule.number("inner_radius", None, high=outer)
            yield file.group(rule, "trigger_group"), file.group(rule, "target_group"), inner, outer
    else:  # up to ADSM 3.3.8, protocols held the rings
        for centre, row in file.having("trigger_vaccination_ring").items():
            yield [centre], list(file.having("use_vaccination")), None, row.number("vaccination_ring_radius", 0)


def _trigger(file: Assignments, row: Row) -> dict[str, Any] | None:
    """None for one that can never act."""
    if row.table == "spreadbetweengroups":
        relevant = row.children("spreadbetweengroups_relevant_groups", "spreadbetweengroups_id")
        groups = [file.group(each.require("productiongroup_id", "productiongroup"), "group") for each in relevant]
        count, groups = max(1, int(row.number("number_of_groups"))), list(filter(None, groups))
        return {"detected_groups": {"count": count, "groups": groups}} if count <= len(groups) else None
    types, days = file.group(row, "trigger_group"), row.days("days") if "days" in row else None
    if not types or (days == 0 and row.table != "destructionwaittime"):
        return None
    given: dict[str, Any] = {} if days is None else {"days": days}
    given |= {} if types == file.types else {"types": types}
    if row.table == "timefromfirstdetection":  # ADSM counts to the first day of work
        return {"days_since_first_detection": given | {"days": given["days"] - 1}}
    if row.table == "disseminationrate":
        return {"rising_detections": {"ratio": row.number("ratio"), **given, "at_a_detection": True}}
    if row.table == "destructionwaittime":
        return {"destruction_wait": given}
    name = "detections" if row.table == "diseasedetection" else "detections_within"
    return {name: {"count": int(row.number("number_of_units")), **given}}


def _stop(file: Assignments) -> dict[str, Any]:
    if not file.database.rows("stopvaccination"):
        return {}
    row = file.database.single("stopvaccination")
    types, days = file.group(row, "trigger_group"), row.days("days")
    if not (types and days):
        row.warn(f"it counts no detections, so vaccination always stops after {max(days, 1)} days")
        return {"stop_when": [{"days_since_first_detection": 0}], "min_days_running": days}
    few = {"count": int(row.number("number_of_units")), "days": days} | (
        {} if types == file.types else {"types": types}
    )
    return {"stop_when": [{"few_detections": few}], "min_days_running": days}


def _priority(file: Assignments) -> list[Any]:
    text = file.vaccination.text("vaccination_priority_order")
    try:
        order = json.loads(text) if text.startswith("{") else _upgraded(file, text)
        lists = {key.strip().lower(): [word.strip() for word in [] + words] for key, words in order.items()}  # noqa: RUF005
    except (ValueError, TypeError, AttributeError, RecursionError):
        file.vaccination.fail("vaccination_priority_order must be JSON with a list of words for each criterion")
    names, criteria = {name_key(type): type for type in file.types}, list[Any]()
    for key, words in lists.items():
        if key in _EITHER_WAY:
            word, so, otherwise = _EITHER_WAY[key]
            criteria.append(so if words and words[0].lower() == word else otherwise)
        elif key == "production type":
            if unknown := [word for word in words if name_key(word) not in names]:
                file.vaccination.warn(f"vaccination_priority_order names '{unknown[0]}', but no unit is of that type")
            types = [names[name_key(word)] for word in words if word not in unknown]
            criteria += [{"production_type": types}] if types and len(file.types) > 1 else []
        elif key != "reason":
            file.vaccination.warn(f"vaccination_priority_order has the unknown criterion '{key}', which is left out")
    return criteria


def _upgraded(file: Assignments, text: str) -> dict[str, list[str]]:
    """The order that ADSM makes of an older file's text."""
    has_numbers = all("vaccination_priority" in row for row in file.protocols.values())
    types = file.ranked_types("vaccination_priority") if has_numbers else list(file.protocols)
    known = {
        "time waiting": ("Days Holding", ["Oldest"]),
        "production type": ("Production Type", types + sorted(set(file.types) - set(types))),
        "reason": ("Reason", []),
        "size": ("Size", ["Largest"]),
        "direction": ("Direction", ["Outside-in"]),
    }
    words = [word.strip() for word in text.lower().split(",")] + ["size", "direction"]
    if not text:
        words = ["time waiting", "production type", "direction", "size"]
    if not known.keys() >= set(words):
        raise ValueError(text)
    return dict(known[word] for word in words)
