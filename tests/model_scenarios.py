"""Small random scenarios with every mechanism, for properties that must hold in any outbreak."""

from functools import cache

import numpy as np

from naadsm_des.testing import Unit, tiny_scenario

TYPES = ["Cattle", "Swine", "Sheep"]
TRACES = ["direct_out", "direct_in", "indirect_out", "indirect_in"]
SEEDS = range(6)


def random_scenario(seed):
    """Every third one follows version 3."""
    random, version = np.random.default_rng(seed), 3 if seed % 3 == 2 else 4

    def between(low, high):
        return float(random.uniform(low, high))

    def whole(low, high):
        return int(random.integers(low, high + 1))

    def days(most):
        return {"distribution": "discrete_uniform", "min": 0, "max": most}

    def by_type(low, high):
        return {type: between(low, high) for type in TYPES}

    def some(options):
        return [option for option in options if random.random() < 0.6]

    def moving(rate):
        return {
            "rate_per_day": {f"{source} -> {to}": between(0, rate) for source in TYPES for to in TYPES},
            "distance_km": {"distribution": "exponential", "mean": 8},
            "infection_probability": between(0.2, 0.7),
            "movement_control": [[0, 1], [6, 0.5]],
            "zone_movement_control": {"Inner": 0.3},
        }

    states = list("LBCCNVD") + ["X"] * (version == 4)
    units = [
        Unit(
            TYPES[unit % 3], between(0, 40), between(0, 40), whole(1, 400), states[unit] if unit < len(states) else "S"
        )
        for unit in range(160)
    ]
    stages = {"latent_days": days(3), "subclinical_days": days(3), "clinical_days": days(8), "immune_days": days(9)}
    priority = [["reason", "days_waiting", {"production_type": TYPES}][rank] for rank in random.permutation(3)]
    processes = {
        "disease": stages | {"mortality": by_type(0, 0.5 * (version == 4)), "shedding_prevalence": [[0, 0.2], [1, 1]]},
        "direct_contact": moving(0.4),
        "indirect_contact": moving(0.5),
        "clinical_detection": {"notice_signs": by_type(0.1, 0.6), "notice_deaths": 0.3, "report_signs": 0.6},
        "tracing": {"period_days": whole(2, 9), "success_probability": 0.7, "delay_days": days(whole(0, 2))},
        "trace_exams": {"test_after": some(TRACES)},
        "diagnostic_tests": {"sensitivity": 0.8, "specificity": 0.9, "delay_days": days(whole(0, 3))},
        "quarantine": {},
        "zone_foci": {"detected": {"Sheep": False}},
        "destroy_detected": {"applies": {"Sheep": False}},
        "destroy_traced": {"after": some(TRACES[:2])},
        "ring_destruction": {"radius_km": {"Swine -> any": between(0, 3)}},
        "carcass_disposal": {},
        "destruction_programme": {"capacity_per_day": between(0.6, 3), "delay_days": whole(0, 3), "priority": priority},
        "ring_vaccination": {"radius_km": between(3, 7)},
        "vaccination_programme": {
            "capacity_per_day": between(1, 6),
            "start_when": {"detections": whole(1, 4)},
            "min_days_between": whole(1, 8),
        },
        "vaccine": {"delay_days": whole(0, 2), "immune_days": days(12)},
        "prophylactic_vaccination": {"share_of_units": {"Sheep": 0.2}, "interval_days": 9},
        "costs": {
            "appraisal_per_unit": 11,
            "euthanasia_per_animal": 3,
            "vaccination_per_unit": 7,
            "vaccination_per_animal": 2,
            "surveillance_per_animal_day": {"Inner": 0.5, "Outer": 0.25},
        },
    }
    wind = {"sector_degrees": [300, 120], "delay_days": days(2)}
    if version == 4:
        sizes = {"shedding_animals": 100, "recipient_animals": 100}
        processes |= {"local_area_spread": {"probability": 0.01, **sizes}}
        processes |= {"airborne_spread": {"probability": 0.01, **sizes, **wind}}
    else:
        processes |= {"linear_airborne_spread": {"probability": 0.05, "maximum_km": 6, **wind}}
    zones = {"Inner": {"radius_km": 1.5}, "Outer": {"radius_km": 4}}
    return units, processes, {"zones": zones, "model_version": version, "days": 45}


@cache
def random_outbreak(seed):
    units, processes, settings = random_scenario(seed)
    return tiny_scenario(units, processes, **settings).simulate(seed)
