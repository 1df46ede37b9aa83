"""Tracing, zone, destruction, vaccination and cost blocks, as processes."""

import math
from typing import Any

from naadsm_des.files.xml_file import Node
from naadsm_des.legacy.folding import Pair, Processes, column
from naadsm_des.legacy.naadsm.blocks import Blocks
from naadsm_des.legacy.naadsm.priorities import Priorities
from naadsm_des.legacy.naadsm.spread import detectable_types
from naadsm_des.legacy.naadsm.values import boolean, chart, distribution, number, probability, rounded, text
from naadsm_des.space.space import TOLERANCE_KM

RESOURCES = "resources-and-implementation-of-controls-model"
CONTACTS = ("direct", "indirect")
TRACES = ("direct_out", "direct_in", "indirect_out", "indirect_in")


def zones(blocks: Blocks) -> dict[str, Any]:
    found: dict[str, Any] = {}
    levels = {}
    for block in blocks.all("zone-model"):
        if (name := text(block, "name", "unnamed zone")) in found:
            name = f"{name} {len(found) + 1}"
            blocks.complain(block, f"an earlier zone has the same name, so this one is called '{name}'.")
        found[name] = {"radius_km": number(block, "radius", 0)}
        if (level := number(block, "level", None)) is not None and found[name]["radius_km"] >= TOLERANCE_KM:
            levels[name] = level, block
    blocks.zones = list(found)
    radii = [found[name]["radius_km"] for name in sorted(levels, key=lambda name: levels[name][0])]
    if radii != sorted(radii):
        blocks.complain(next(iter(levels.values()))[1], "a stricter level must have a smaller radius.", slip=True)
    return found


def _listed(blocks: Blocks, tags: tuple[str, ...], kinds: tuple[str, ...]) -> dict[str, list[str]]:
    """For each production type, the kinds of trace or contact that have one of these blocks."""
    kind_of = blocks.trace_of if kinds is TRACES else blocks.contact_of
    read = [(kind_of(block), blocks.types_of(block)) for block in blocks.all(*tags)]  # even for types with no units
    given = {(type, kind) for kind, types in read for type in types}
    return {type: [kind for kind in kinds if (type, kind) in given] for type in blocks.types}


def _replace(blocks: Blocks, block: Node, rows: dict[str, dict[str, Any]], row: dict[str, Any]) -> None:
    """For blocks that the original runs side by side."""
    types = blocks.types_of(block)
    if not rows.keys().isdisjoint(types):
        blocks.complain(block, "it replaces an earlier block for the same production type.")
    rows.update(dict.fromkeys(types, row))


def tracing(blocks: Blocks) -> Processes:
    rows: dict[tuple[str, str], dict[str, Any]] = {}
    period = 0
    for block in blocks.all("contact-recorder-model"):
        period = max(period, math.ceil(number(block, "trace-period", 0)))
        row = {"success": probability(block, "trace-success", 1)}
        row |= {"delay": distribution(block, "trace-delay")} if block.first("trace-delay") else {}
        kind = blocks.contact_of(block)
        for type in blocks.types_of(block):
            rows[type, kind] = rows.get((type, kind), {}) | row
    for block in blocks.all("trace-model"):
        if math.ceil(number(block, "trace-period", period)) != period and rows:
            blocks.ignore(block, "trace-period", f"every trace goes back {period} days, the recorders' longest period")
    traces = _listed(blocks, ("trace-model",), TRACES)
    if not rows or not any(traces.values()):
        return {}
    settings = {
        "traces": blocks.by_type(traces),
        "period_days": period,
        "success_probability": blocks.by_type_and(CONTACTS, column(rows, "success"), 0),
        "delay_days": blocks.by_type_and(CONTACTS, column(rows, "delay"), 0),
    }
    if blocks.version == 3:
        pairs = [(source, target) for source in blocks.types for target in blocks.types]
        recorded = {pair: [kind for kind in CONTACTS if any((end, kind) in rows for end in pair)] for pair in pairs}
        settings["recorded"] = blocks.by_pair(recorded)
    return {"tracing": settings}


def exams_and_tests(blocks: Blocks) -> Processes:
    multipliers: dict[tuple[str, str], float] = {}
    tested, detectable = set(), detectable_types(blocks)
    for block in blocks.all("trace-exam-model"):
        multiplier, test = number(block, "detection-multiplier", 1), boolean(block, "test-if-no-signs", False)
        kind = blocks.trace_of(block)
        for type in blocks.types_of(block):
            if multipliers.get((type, kind), multiplier) != multiplier:
                blocks.complain(block, f"exams of '{type}' after one kind of trace are merged: the largest multiplier.")
            multipliers[type, kind] = max(multiplier, multipliers.get((type, kind), 0))
            tested |= {(type, kind)} if test and type in detectable else set()
    rows: dict[str, dict[str, Any]] = {}
    for block in blocks.all("test-model"):
        row = {name: probability(block, name, 1) for name in ("sensitivity", "specificity")}
        _replace(blocks, block, rows, row | {"delay_days": distribution(block, "delay", 0)})
    exams = {
        "after": blocks.by_type(_listed(blocks, ("trace-exam-model",), TRACES)),
        "multiplier": blocks.by_type_and(TRACES, multipliers, next(iter(multipliers.values()), 1)),
        "test_after": blocks.by_type({t: [kind for kind in TRACES if (t, kind) in tested] for t in blocks.types}),
    }
    tests = blocks.by_types(rows, sensitivity=None, specificity=1, delay_days=0)
    return ({"trace_exams": exams} if multipliers else {}) | ({"diagnostic_tests": tests} if rows else {})


def quarantine(blocks: Blocks) -> Processes:
    detected, traced = bool(blocks.all("quarantine-model")), _listed(blocks, ("trace-quarantine-model",), TRACES)
    settings = {"detected": detected, "marked_for_destruction": detected, "traced": blocks.by_type(traced)}
    return {"quarantine": settings} if detected or any(traced.values()) else {}


def zone_foci(blocks: Blocks) -> Processes:
    detected = {type: True for block in blocks.all("basic-zone-focus-model") for type in blocks.types_of(block)}
    traced = _listed(blocks, ("trace-zone-focus-model", "trace-back-zone-focus-model"), CONTACTS)
    if not blocks.all(RESOURCES) or not blocks.zones or not (detected or any(traced.values())):
        return {}
    return {"zone_foci": {"detected": blocks.by_type(detected, False), "traced": blocks.by_type(traced)}}


def _capacity(resources: Node, queue: str, priorities: Priorities) -> dict[str, Any]:
    return {
        "capacity_per_day": chart(resources, f"{queue}-capacity", default=0),
        "priority": priorities.criteria(resources.first(f"{queue}-priority-order")),
    }


def _into(blocks: Blocks, block: Node) -> list[Pair]:
    return [(source, target) for target in blocks.types_of(block) for source in blocks.types]


def destruction(blocks: Blocks) -> Processes:
    priorities, processes = Priorities(blocks, ["dead"] if blocks.version == 4 else []), {}
    simple = [
        ("basic-destruction-model", "destroy_detected", "detected"),
        ("basic-dcd-model", "carcass_disposal", "dead"),
    ]
    for tag, name, reason in simple[: 1 if blocks.version == 3 else 2]:
        applies = {type: True for block in blocks.all(tag) for type in blocks.types_of(block)}
        for block in blocks.all(tag):
            priorities.note(block, reason, _into(blocks, block))
            processes[name] = {"applies": blocks.by_type(applies, False)}
    for block in blocks.all("trace-destruction-model"):
        priorities.note(block, blocks.trace_of(block), _into(blocks, block))
    if any((traces := _listed(blocks, ("trace-destruction-model",), TRACES)).values()):
        processes["destroy_traced"] = {"after": blocks.by_type(traces)}
    radii: dict[Pair, float] = {}
    for block in blocks.all("ring-destruction-model"):
        radius, pairs = number(block, "radius", 0), blocks.pairs_of(block, ring=True)
        priorities.note(block, "ring", pairs)
        if any(radii.get(pair, radius) != radius for pair in pairs):
            blocks.complain(block, "rings for one pair of types are merged: the largest radius, the best priority.")
        radii.update({pair: max(radius, radii.get(pair, 0)) for pair in pairs})
    if radii:
        processes["ring_destruction"] = {"radius_km": blocks.by_pair(radii)}
    if blocks.version == 3:
        processes |= _forward_tracing(blocks, priorities)
    for resources in blocks.all(RESOURCES):
        delay = int(number(resources, "destruction-program-delay", 0))
        programme = {"delay_days": delay, **_capacity(resources, "destruction", priorities)}
        processes |= {"destruction_programme": programme} if processes else {}
    return processes


def _forward_tracing(blocks: Blocks, priorities: Priorities) -> Processes:
    rows: dict[tuple[str, str], dict[str, Any]] = {}
    for block in blocks.all("trace-back-destruction-model"):
        kind = blocks.contact_of(block)
        row = {
            "success_probability": probability(block, "trace-success", 1),
            "period_days": rounded(number(block, "trace-period", 7)),
            "destroy": not boolean(block, "quarantine-only", False),
        }
        priorities.note(block, f"{kind}_out", _into(blocks, block) if row["destroy"] else [])
        for type in blocks.types_of(block):
            if (earlier := rows.get((type, kind), row)) != row:
                blocks.complain(block, f"traces to '{type}' by one kind of contact are merged: the stricter settings.")
            rows[type, kind] = {name: max(value, earlier[name]) for name, value in row.items()}
    otherwise = {"success_probability": None, "period_days": 7, "destroy": False}
    settings = {name: blocks.by_type_and(CONTACTS, column(rows, name), value) for name, value in otherwise.items()}
    return {"forward_tracing": settings} if rows else {}


def vaccination(blocks: Blocks) -> Processes:
    processes = {**_vaccine(blocks), **(_prophylaxis(blocks) if blocks.version == 4 else {})}
    priorities = Priorities(blocks, ["prophylactic"] if "prophylactic_vaccination" in processes else [])
    rows: dict[Pair, dict[str, Any]] = {}
    widest: dict[str, float] = {}
    for block in blocks.all("ring-vaccination-model"):
        pairs, radius = blocks.pairs_of(block, ring=True), number(block, "radius", 0)
        priorities.note(block, "ring", pairs, last_wins=True)
        between = int(number(block, "min-time-between-vaccinations", 31))
        detected = {None: "skip_centre", True: "vaccinate", False: "skip"}[
            boolean(block, "vaccinate-detected-units", None)
        ]
        # Version 4 accepts a request a day early, so that the dose itself comes after the minimum time.
        row = {"min_days_between": between if blocks.version == 3 else max(between - 1, 0), "detected_units": detected}
        rows.update(dict.fromkeys(pairs, row))
        widest.update({source: max(radius, widest.get(source, 0)) for source, _ in pairs})
    if rows:
        processes["ring_vaccination"] = {"radius_km": blocks.by_pair({pair: widest[pair[0]] for pair in rows})}
    for resources in blocks.all(RESOURCES):
        threshold = max(1, rounded(number(resources, "vaccination-program-delay", 1)))
        programme = {"start_when": {"detections": threshold}, **_capacity(resources, "vaccination", priorities)}
        if rows:
            rules = {
                name: blocks.by_pair(column(rows, name), sparse=True) for name in ("min_days_between", "detected_units")
            }
            processes["vaccination_programme"] = programme | rules
    return processes


def _vaccine(blocks: Blocks) -> Processes:
    rows: dict[str, dict[str, Any]] = {}
    for block in blocks.all("vaccine-model"):
        row = {"delay_days": int(number(block, "delay", 0)), "immune_days": distribution(block, "immunity-period", 1)}
        rows = dict.fromkeys(blocks.types_of(block), row) | rows
    return {"vaccine": blocks.by_types(rows, delay_days=0, immune_days=None)} if rows else {}


def _prophylaxis(blocks: Blocks) -> Processes:
    rows: dict[str, dict[str, Any]] = {}
    for block in blocks.all("prophylactic-vaccination-model"):
        for tag in ("delay-to-onset-of-immunity", "duration-of-immunity", "proportion-of-animals-vaccinated"):
            blocks.ignore(block, tag, "the vaccine-model decides what a dose does")
        share = distribution(block, "proportion-of-units-vaccinated", 0, high=1)
        interval = max(1, rounded(number(block, "time-between-vaccinations", 365)))
        _replace(blocks, block, rows, {"share_of_units": share, "interval_days": interval})
    return {"prophylactic_vaccination": blocks.by_types(rows, share_of_units=0, interval_days=365)} if rows else {}


_DESTRUCTION_COSTS = {
    "appraisal": "appraisal_per_unit",
    "cleaning-disinfecting": "cleaning_per_unit",
    "euthanasia": "euthanasia_per_animal",
    "indemnification": "indemnity_per_animal",
    "carcass-disposal": "disposal_per_animal",
}
_VACCINATION_COSTS = {
    "vaccination-fixed": "vaccination_per_unit",
    "vaccination": "vaccination_per_animal",
    "baseline-vaccination-capacity": "vaccination_baseline_animals",
    "additional-vaccination": "vaccination_extra_per_animal",
}
_IF_DEAD = {
    f"{tag}-applies-to-dead-units": f"{name.partition('_')[0]}_if_dead"
    for tag, name in _DESTRUCTION_COSTS.items()
    if tag != "euthanasia"
}
_NO_COSTS = {
    **dict.fromkeys([*_DESTRUCTION_COSTS.values(), *_VACCINATION_COSTS.values()], 0),
    **dict.fromkeys(_IF_DEAD.values(), "never"),
    "vaccination_baseline_animals": 1_000_000,
}


def costs(blocks: Blocks) -> Processes:
    rows: dict[str, dict[str, Any]] = {}
    surveillance: dict[str, dict[str, Any]] = {}
    for block in blocks.all("economic-model"):
        row: dict[str, Any] = {}
        for group in (_DESTRUCTION_COSTS | _IF_DEAD, _VACCINATION_COSTS):
            if block.all(*group):  # any member resets the rest of its group
                row |= {name: _cost(block, tag, _NO_COSTS[name]) for tag, name in group.items()}
        if not blocks.all(RESOURCES):  # there is no queue to be marked for
            row = {name: "never" if value == "if_marked" else value for name, value in row.items()}
        zones = blocks.zones_of(block)
        if zones is None:
            blocks.ignore(block, "surveillance", "the block names no zone")
        cost = number(block, "surveillance", None)
        for type in blocks.types_of(block):
            rows[type] = rows.get(type, {}) | row
            if zones and cost is not None:
                surveillance.setdefault(type, {}).update(dict.fromkeys(zones, cost))
    if not rows:
        return {}
    return {
        "costs": {**blocks.by_types(rows, **_NO_COSTS), "surveillance_per_animal_day": blocks.by_type(surveillance, 0)}
    }


def _cost(block: Node, tag: str, default: Any) -> Any:
    if tag not in _IF_DEAD:
        value = number(block, tag, default)
        return int(value) if tag == "baseline-vaccination-capacity" else value
    answer = {"y": "always", "n": "never", "s": "if_marked"}.get(text(block, tag, "no")[:1].lower())
    return answer or block.fail(f"<{tag}> must be yes, no or sometimes.")
