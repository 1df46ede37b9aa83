"""Zones, destruction and costs, as processes."""

from typing import Any

from naadsm_des.errors import suggestion
from naadsm_des.legacy.adsm.assignments import CONTACTS, Assignments
from naadsm_des.legacy.adsm.values import chart
from naadsm_des.legacy.folding import Processes

_REASONS = {
    "Basic": "detected",
    "Trace fwd direct": "direct_out",
    "Trace fwd indirect": "indirect_out",
    "Trace back direct": "direct_in",
    "Trace back indirect": "indirect_in",
    "Ring": "ring",
}
_CRITERIA = ["reason", "time waiting", "production type"]
_DESTRUCTION_COSTS = {
    "appraisal_per_unit": "cost_of_destruction_appraisal_per_unit",
    "cleaning_per_unit": "cost_of_destruction_cleaning_per_unit",
    "euthanasia_per_animal": "cost_of_euthanasia_per_animal",
    "indemnity_per_animal": "cost_of_indemnification_per_animal",
    "disposal_per_animal": "cost_of_carcass_disposal_per_animal",
}
_VACCINATION_COSTS = {
    "vaccination_per_unit": "cost_of_vaccination_setup_per_unit",
    "vaccination_per_animal": "cost_of_vaccination_baseline_per_animal",
    "vaccination_baseline_animals": "vaccination_demand_threshold",
    "vaccination_extra_per_animal": "cost_of_vaccination_additional_per_animal",
}
_COST_SWITCHES = ("cost_track_destruction", "cost_track_vaccination", "cost_track_zone_surveillance")


def zone_foci(file: Assignments) -> Processes:
    detected = dict.fromkeys(file.having("detection_is_a_zone_trigger"), True)
    triggers = {kind: file.having(f"{kind}_trace_is_a_zone_trigger") for kind in CONTACTS}
    traced = {type: [kind for kind in CONTACTS if type in triggers[kind]] for type in file.types}
    if not file.zones or not (detected or any(traced.values())):
        return {}
    return {"zone_foci": {"detected": file.by_type(detected, False), "traced": file.by_type(traced)}}


def destruction(file: Assignments) -> Processes:
    detected, traced = dict.fromkeys(file.having("use_destruction"), True), file.traces("destroy_{}_traces")
    radii = {
        (centre, target): row.number("destruction_ring_radius", 0)
        for centre, row in file.having("destruction_is_a_ring_trigger").items()
        for target in file.having("destruction_is_a_ring_target")
    }
    targets = {target for _, target in radii}
    for type, row in file.protocols.items():
        if type not in detected and (traced[type] or type in targets):
            row.warn("use_destruction is off, but in ADSM's engine that spares no unit that is traced or in a ring")
    processes, reasons = {}, {kind for kinds in traced.values() for kind in kinds}
    if reasons:
        processes["destroy_traced"] = {"after": file.by_type(traced)}
    if detected:
        processes = {"destroy_detected": {"applies": file.by_type(detected, False)}, **processes}
        reasons.add("detected")
    if radii:
        processes["ring_destruction"] = {"radius_km": file.by_pair(radii)}
        reasons.add("ring")
    if processes:
        processes["destruction_programme"] = {
            "delay_days": file.destruction.days("destruction_program_delay"),
            "capacity_per_day": chart(file.destruction, "destruction_capacity_id", 0),
            "priority": _priority(file, reasons),
        }
    return processes


def _priority(file: Assignments, in_use: set[str]) -> list[Any]:
    words = [word.strip() for word in file.destruction.text("destruction_priority_order").lower().split(",")]
    if sorted(words) != sorted(_CRITERIA):
        file.destruction.fail(f"destruction_priority_order must be '{', '.join(_CRITERIA)}' in some order")
    reasons, types = _reasons(file, in_use), file.ranked_types("destruction_priority")
    if words == _CRITERIA and len(types) < len(file.types) and len(in_use) > 1:
        file.destruction.warn(
            "as some types have no protocol, ADSM's engine lets a longer wait outrank some better reasons to destroy"
        )
        numbers: dict[str, dict[str, int | None]] = {
            reason: {f"any -> {type}": n * len(types) + rank for rank, type in enumerate(types, 1)}
            for n, reason in enumerate(reasons)
            if reason in in_use
        }
        numbers = {reason: {"default": None, **by_type} for reason, by_type in numbers.items()}
        return [{"numbered": {"waiting": "within_blocks", "block_size": len(file.types), "numbers": numbers}}]
    criteria = {
        "reason": {"reason": reasons} if len(in_use) > 1 else None,
        "time waiting": "days_waiting",
        "production type": {"production_type": types} if len(types) > 1 else None,
    }
    return [criteria[word] for word in words if criteria[word]]


def _reasons(file: Assignments, in_use: set[str]) -> list[str]:
    known, reasons = {theirs.casefold(): ours for theirs, ours in _REASONS.items()}, []
    for word in filter(None, map(str.strip, file.destruction.text("destruction_reason_order").split(","))):
        if word.casefold() not in known:
            file.destruction.fail(f"destruction_reason_order has an unknown reason. {suggestion(word, _REASONS)}")
        reasons.append(known[word.casefold()])
    for theirs, ours in _REASONS.items():
        if ours in in_use and ours not in reasons:
            file.destruction.fail(f"destruction_reason_order lacks '{theirs}', which a protocol uses. Add it")
    return list(dict.fromkeys(reasons))


def costs(file: Assignments) -> Processes:
    off = [switch for switch in _COST_SWITCHES if not file.outputs.flag(switch)]
    if len(off) == len(_COST_SWITCHES):
        return {}
    if off:
        file.outputs.warn(f"ADSM's engine counts all costs if it tracks any, even with {' and '.join(off)} off")
    rows = {}
    for type, row in file.having("use_cost_accounting").items():
        columns = _DESTRUCTION_COSTS | _VACCINATION_COSTS
        if row["vaccination_demand_threshold"] is None:
            columns = _DESTRUCTION_COSTS
            if any(row[column] for column in _VACCINATION_COSTS.values()):
                row.warn("vaccination_demand_threshold is empty, so ADSM's engine charges nothing for vaccination")
        rows[type] = {ours: row.number(theirs, 0) for ours, theirs in columns.items()}
    surveillance: dict[str, dict[str, float]] = {}
    for type, effects in file.zone_effects().items():
        for zone, effect in effects.items():
            if cost := effect.number("cost_of_surveillance_per_animal_day", 0):
                surveillance.setdefault(type, {})[zone] = cost
    if uncosted := [type for type in surveillance if type not in rows]:
        file.database.warn(
            f"ADSM's engine charges for surveillance of {' and '.join(uncosted)} without use_cost_accounting"
        )
    nothing = dict.fromkeys(_DESTRUCTION_COSTS | _VACCINATION_COSTS, 0) | {"vaccination_baseline_animals": 1_000_000}
    return {"costs": {**file.by_types(rows, **nothing), "surveillance_per_animal_day": file.by_type(surveillance, 0)}}
