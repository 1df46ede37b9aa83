"""The settings that make a scenario behave like NAADSM's engines where they depart from the published model."""

from collections.abc import Callable
from typing import Any

from attrs import frozen


@frozen
class Quirk:
    process: str
    parameter: str
    value: Any
    effect: str
    versions: tuple[int, ...] = (3, 4)
    matters: Callable[[dict[str, Any]], bool] = lambda _: True  # given the process's other settings


_KERNEL = [
    ("certain_within_km", 0.01, "spread within 10 m is certain"),
    ("cutoff", "per_source", "each source has its own maximum distance"),
    ("exposes_any_state", True, "units that cannot be infected count as exposed"),
]
_CLOSED_ZONES = "may_enter_zones", False, "no contact enters a zone from outside, which can be a large effect"

QUIRKS = [
    Quirk("disease", "shedding_chart_includes_latent", True, "the shedding chart spans the latent days too", (4,)),
    Quirk("direct_contact", *_CLOSED_ZONES),
    Quirk("indirect_contact", *_CLOSED_ZONES),
    *(Quirk(process, *quirk) for process in ("local_area_spread", "airborne_spread") for quirk in _KERNEL),
    Quirk(
        "clinical_detection", "repeats", "each_episode", "a known unit is detected again after a test or death", (4,)
    ),
    Quirk("clinical_detection", "repeats", "after_a_test", "a unit found by a test is detected again by signs", (3,)),
    *(
        Quirk(programme, "detects_again", True, "a team that finds a known unit dead detects it again", (4,))
        for programme in ("destruction_programme", "vaccination_programme")
    ),
    Quirk("trace_exams", "once_per_run", True, "a unit is examined only once for each kind of trace"),
    Quirk("quarantine", "either_direction", True, "trace quarantine ignores the direction of the trace"),
    Quirk("zone_foci", "on_every_recipient", True, "failed traces and trace-ins put a focus on the recipient"),
    Quirk("destruction_programme", "reported_reason", "best", "the reason reported is the one with the best priority"),
    Quirk(
        "vaccination_programme",
        "repeat_requests",
        "restart",
        "a better priority replaces a waiting request",
        (4,),
        lambda settings: any("numbered" in criterion for criterion in settings.get("priority", ())),
    ),
    Quirk("vaccination_programme", "queues_before_start", True, "early requests show in the queue for a day", (3,)),
    Quirk("costs", "charges_initial_states", True, "units that start vaccinated or destroyed are charged for"),
    Quirk("vaccine", "renews_immunity", True, "vaccinating an immune unit restarts its immunity", (4,)),
    Quirk(
        "costs", "dead_units_charged", "at_detection", "dead units are charged when found, and again if cleared", (4,)
    ),
]

# Engine behaviour that is reproduced by the choice of ordinary values: process, versions, and what to change.
CHOICES = [
    ("tracing", (3, 4), "tracing.period_days is the longest period in the file. Give each type and contact its own."),
    ("ring_vaccination", (3, 4), "ring_vaccination.radius_km is each trigger type's largest. Give each pair its own."),
    ("vaccination_programme", (4,), "vaccination_programme.min_days_between is a day less than the file's. Add 1."),
]
