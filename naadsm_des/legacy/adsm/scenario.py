"""An ADSM scenario file, translated into an ordinary scenario that behaves like ADSM's engine."""

from pathlib import Path
from typing import Any

from naadsm_des.legacy.adsm import controls, detection, spread
from naadsm_des.legacy.adsm.assignments import Assignments
from naadsm_des.legacy.adsm.database import Database, connected
from naadsm_des.legacy.adsm.translation import Outputs, Translation
from naadsm_des.legacy.adsm.units import read_units
from naadsm_des.legacy.adsm.vaccination import vaccination
from naadsm_des.legacy.building import translated, without_defaults
from naadsm_des.legacy.folding import Processes
from naadsm_des.legacy.quirks import ADSM, reproduce_engine
from naadsm_des.population.population import Population
from naadsm_des.scenario.settings import MOST_DAYS, MOST_RUNS

_STOPS = {"disease-end": ["disease_end"], "first-detection": ["first_detection"]}
_FILES = {
    "states": "save_daily_unit_states",
    "daily_exposures": "save_daily_exposures",
    "daily_events": "save_daily_events",
}


def load_database(path: Path, population: Population | None = None, counts_exposures: bool = False) -> Translation:
    """`population` replaces the file's units. ADSM's tables need `counts_exposures`, which changes no outbreak."""
    with connected(path) as connection:
        database = Database(path, connection)
        if population is None:
            population, unit_ids, unit_labels = read_units(database)
        else:
            unit_ids, unit_labels = list(range(1, len(population) + 1)), population.id.tolist()
        file, about = Assignments(database, population.types), database.single("scenario")
        processes: Processes = {}
        for translate in (
            *(spread.disease, spread.contact, spread.airborne),
            *(detection.detection, detection.tracing, detection.exams_and_tests),
            *(controls.zone_foci, controls.destruction),
        ):
            processes |= translate(file)
        campaign, trigger_ids = vaccination(file, "destruction_programme" in processes)
        processes = without_defaults(processes | campaign | controls.costs(file), version=3)
        settings = {"description": " ".join(about.text("description").split()), **_settings(file)}
        outputs = Outputs(
            _groups(file, processes),
            [name for name, switch in _FILES.items() if _is_on(file, switch)],
            _is_on(file, "save_iteration_outputs_for_units"),
            _is_on(file, "save_map_output"),
            trigger_ids,
            file.type_ids,
            {name: zone.id for name, zone in file.zones.items()},
            unit_ids,
            unit_labels,
        )
        seed = about.number("random_seed", None, low=-(2**63))
    engine_settings = reproduce_engine(processes, ADSM, counts_exposures)
    scenario = translated(path, population, processes, settings, database.warnings)
    return Translation(scenario, outputs, None if seed is None else int(seed), database.warnings, engine_settings)


def _settings(file: Assignments) -> dict[str, Any]:
    criterion = file.outputs.text("stop_criteria")
    if criterion == "stop-days":
        file.outputs.warn("under stop-days, ADSM's engine still ends a run early if the outbreak is over")
    return {
        "model_version": 3,
        "runs": int(file.outputs.number("iterations", low=1, high=MOST_RUNS)),
        "days": int(file.outputs.number("days", low=1, high=MOST_DAYS)),
        "stop": _STOPS.get(criterion),
        "zones": {name: {"radius_km": zone.number("radius")} for name, zone in file.zones.items()},
    }


def _is_on(file: Assignments, switch: str) -> bool:
    return switch in file.outputs and file.outputs.flag(switch)


def _groups(file: Assignments, processes: Processes) -> set[str]:
    owners = {"detection": "clinical_detection", "exams": "trace_exams", "vaccination": "vaccine", "costs": "costs"}
    groups = {group for group, process in owners.items() if process in processes}
    return groups | ({"testing"} if file.having("use_testing") else set())
