"""The settings that make a scenario behave like NAADSM's or ADSM's engine, where that departs from the model."""

from collections.abc import Callable
from typing import Any

from attrs import frozen

from naadsm_des.legacy.folding import Processes

Engine = int | str  # a version of NAADSM, or ADSM
ADSM, _NAADSM = "ADSM", (3, 4)


@frozen
class Quirk:
    process: str
    parameter: str
    value: Any
    effect: str
    engines: tuple[Engine, ...] = (*_NAADSM, ADSM)
    matters: Callable[[dict[str, Any]], bool] = lambda _: True  # given the process's other settings


_KERNEL = [
    ("certain_within_km", 0.01, "spread within 10 m is certain"),
    ("cutoff", "per_source", "each source has its own maximum distance"),
    ("exposes_any_state", True, "units that cannot be infected count as exposed"),
]
_CLOSED_ZONES = "may_enter_zones", False, "no contact enters a zone from outside, which can be a large effect"
_AIRBORNE_3 = ("linear_airborne_spread", "exponential_airborne_spread")

SETTINGS: dict[str, Any] = {"projection": "naadsm", "same_day": {"finishes_last_requests": False}}
_ABOUT_SETTINGS = [
    "projection: naadsm. The map is cylindrical near the equator. Delete the line for Albers throughout.",
    "same_day.finishes_last_requests: false. So a run may end with work undone. Delete the line to undo it.",
]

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
    Quirk("trace_exams", "once_per_run", True, "a unit is examined only once for each kind of trace", _NAADSM),
    Quirk("quarantine", "either_direction", True, "trace quarantine ignores the direction of the trace", _NAADSM),
    Quirk("zone_foci", "on_every_recipient", True, "failed traces and trace-ins put a focus on the recipient", _NAADSM),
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
    *(
        Quirk(name, "state_on_arrival_decides", True, "only the state on arrival counts", (ADSM,))
        for name in _AIRBORNE_3
    ),
    Quirk("clinical_detection", "repeats", "once_while_clinical", "a known unit is detected when signs begin", (ADSM,)),
    Quirk("clinical_detection", "tests_if_found_today", True, "a unit that showed signs today is tested", (ADSM,)),
    Quirk("trace_exams", "once_per_unit", True, "a unit is examined only once", (ADSM,)),
    Quirk(
        "zone_foci", "after_failed_traces", True, "failed traces make foci too", (ADSM,), lambda its: "traced" in its
    ),
]

# Engine behaviour that is reproduced by the choice of ordinary values: process, engines, and what to change.
CHOICES: list[tuple[str, tuple[Engine, ...], str]] = [
    (
        "tracing",
        (3, 4, ADSM),
        "tracing.period_days is the longest period in the file. Give each type and contact its own.",
    ),
    ("ring_vaccination", (3, 4), "ring_vaccination.radius_km is each trigger type's largest. Give each pair its own."),
    ("vaccination_programme", (4,), "vaccination_programme.min_days_between is a day less than the file's. Add 1."),
]


def reproduce_engine(processes: Processes, engine: Engine, counts_exposures: bool) -> list[str]:
    """Add the engine's quirks to the processes. Returns what was set, and how to undo it."""
    notes = list(_ABOUT_SETTINGS)
    for quirk in QUIRKS:
        if quirk.process in processes and engine in quirk.engines and quirk.matters(processes[quirk.process]):
            processes[quirk.process][quirk.parameter] = quirk.value
            setting = f"{quirk.process}.{quirk.parameter}: {str(quirk.value).lower()}"
            notes.append(f"{setting}. So {quirk.effect}. Delete the line to undo it.")
    for name in _AIRBORNE_3:
        # Exposures that cannot infect matter only if they are counted, or keep the run going while in the air.
        if name in processes and (counts_exposures or "delay_days" in processes[name]):
            processes[name]["records_every_unit"] = True
            notes.append(
                f"{name}.records_every_unit: true. So all in reach count as exposed. Delete the line to undo it."
            )
    for name in ("notice_multiplier", "report_multiplier"):
        if name in processes.get("clinical_detection", ()):
            notes.append(
                f"clinical_detection.{name} is the factor by which a chart goes above 1. Delete it for percent."
            )
    return notes + [note for process, engines, note in CHOICES if process in processes and engine in engines]
