"""Disease and its spread, as processes."""

import math
from typing import Any

from naadsm_des.legacy.adsm.assignments import CONTACTS, Assignments
from naadsm_des.legacy.adsm.database import Row
from naadsm_des.legacy.adsm.values import chart, distribution
from naadsm_des.legacy.folding import Processes
from naadsm_des.legacy.values import sector

_MOST_MOVEMENT = 100


def disease(file: Assignments) -> Processes:
    rows = {
        type: {
            **{
                f"{stage}_days": distribution(row, f"disease_{stage}_period_id")
                for stage in ("latent", "subclinical", "clinical", "immune")
            },
            "prevalence": chart(row, "disease_prevalence_id", None, high=1),
        }
        for type, row in file.progressions.items()
    }
    charted = [type for type, row in rows.items() if row["prevalence"] is not None]
    if charted and not file.disease.flag("use_within_unit_prevalence"):
        file.disease.warn(
            f"use_within_unit_prevalence is off, but ADSM's engine uses the prevalence chart of "
            f"{' and '.join(charted)}. It replaces direct contact's infection probability, and scales airborne spread"
        )
    periods = {"latent_days": None, "subclinical_days": 0, "clinical_days": None, "immune_days": None}
    return {"disease": file.by_types(rows, **periods, prevalence=None)}


def contact(file: Assignments) -> Processes:
    included = {kind: file.disease.flag(f"include_{kind}_contact_spread") for kind in CONTACTS}
    processes = {}
    for kind in CONTACTS if any(included.values()) else ():
        spread = file.spread(f"{kind}_contact_spread_id", f"{kind}spread")
        rows = {pair: _contact(row, kind) for pair, row in spread.items() if row.number("contact_rate", 0)}
        if not rows:
            continue
        if not included[kind]:
            file.disease.warn(
                f"include_{kind}_contact_spread is off, but in ADSM's engine either kind of contact turns on both"
            )
        in_zones = {
            type: {
                zone: chart(effect, f"zone_{kind}_movement_id", high=_MOST_MOVEMENT)
                for zone, effect in effects.items()
                if effect[f"zone_{kind}_movement_id"] is not None
            }
            for type, effects in file.zone_effects().items()
        }
        processes[f"{kind}_contact"] = {
            **file.by_pairs(rows, "rate_per_day", 0),
            "zone_movement_control": file.by_type({type: charts for type, charts in in_zones.items() if charts}),
        }
    return processes


def _contact(row: Row, kind: str) -> dict[str, Any]:
    who = "animals" if "subclinical_animals_can_infect_others" in row else "units"
    return {
        "rate_per_day": row.number("contact_rate"),
        "fixed_rate": row.flag("use_fixed_contact_rate"),
        "distance_km": distribution(row, "distance_distribution_id"),
        "infection_probability": row.probability("infection_probability", 0),
        "movement_control": chart(row, "movement_control_id", 1, high=_MOST_MOVEMENT),
        "subclinical_sources": row.flag(f"subclinical_{who}_can_infect_others"),
        "delay_days": distribution(row, "transport_delay_id", 0) or None,
        **({"latent_sources": row.flag(f"latent_{who}_can_infect_others")} if kind == "direct" else {}),
    }


def airborne(file: Assignments) -> Processes:
    if not file.disease.flag("include_airborne_spread"):
        return {}
    exponential, rows = file.disease.flag("use_airborne_exponential_decay"), {}
    for pair, row in file.spread("airborne_spread_id", "airbornespread").items():
        probability = row.probability("spread_1km_probability", 0)
        if exponential and probability == 1:
            row.warn("with exponential decay, a probability of 1 gives no spread in ADSM's engine")
            continue
        edges = (row.number(f"exposure_direction_{edge}", 0, low=-math.inf) for edge in ("start", "end"))
        rows[pair] = {
            "probability": probability,
            "sector_degrees": sector(*edges),
            "delay_days": distribution(row, "transport_delay_id", 0) or None,
            **({} if exponential else {"maximum_km": row.number("max_distance", 0)}),
        }
    name = "exponential_airborne_spread" if exponential else "linear_airborne_spread"
    return {name: file.by_pairs(rows, "probability", None)} if rows else {}
