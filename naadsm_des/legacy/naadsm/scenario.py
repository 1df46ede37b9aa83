"""A NAADSM scenario XML file, translated into an ordinary scenario that behaves like the engine of its version."""

from pathlib import Path
from typing import Any

from naadsm_des.files.xml_file import Node, read_xml
from naadsm_des.legacy.building import translated, without_defaults
from naadsm_des.legacy.folding import Processes
from naadsm_des.legacy.naadsm import controls, spread
from naadsm_des.legacy.naadsm.blocks import Blocks
from naadsm_des.legacy.naadsm.requests import possible_causes, read_requests
from naadsm_des.legacy.naadsm.translation import Requests, Translation
from naadsm_des.legacy.naadsm.values import number, text
from naadsm_des.legacy.quirks import reproduce_engine
from naadsm_des.population.population import Population
from naadsm_des.scenario.settings import MOST_DAYS, MOST_RUNS

_ONLY_IN_3 = {
    *("prob-spread-1km", "airborne-spread-exponential-model", "trace-back-destruction-model"),
    *("trace-back-zone-focus-model", "trace-back-monitor"),
}
_ONLY_IN_4 = {
    *("mortality", "prevalence-infectious", "movement-proportion", "local-area-spread-model", "basic-dcd-model"),
    *("prophylactic-vaccination-model", "unit-state-monitor", "herd-distance", "prob-report-vs-time-dead"),
    *("prob-detect-vs-time-clinical", "prob-detect-vs-time-dead", "appraisal-applies-to-dead-units"),
    *("full-table-writer", "state-table-writer", "exposures-table-writer", "apparent-events-table-writer"),
}


def load_xml(
    path: Path, population: Population, rules: int | None = None, strict: bool = True, table: str | None = None
) -> Translation:
    """`table` replaces the tables that the file asks for."""
    root = read_xml(path)
    version, guess = _version(root, rules)
    blocks = Blocks(root, population.types, version, strict)
    zones, requests = controls.zones(blocks), read_requests(blocks)
    if table:
        requests.tables = {table: ""}
    marks = next((name for name in population.columns if name.replace("-", "_") == "may_be_initially_infected"), None)
    processes = spread.disease(blocks) | spread.initial_cases(blocks, marks)
    for translate in (
        *(spread.contact, spread.over_distance, spread.detection),
        *(controls.tracing, controls.exams_and_tests, controls.quarantine, controls.zone_foci),
        *(controls.destruction, controls.vaccination, controls.costs),
    ):
        processes |= translate(blocks)
    stop = root.first("exit-condition")
    settings: dict[str, Any] = {
        "description": " ".join(text(root, "description").split()),
        "model_version": version,
        "runs": int(number(root, "num-runs", low=1, high=MOST_RUNS)),
        "days": int(number(root, "num-days", low=1, high=MOST_DAYS)),
        "stop": [tag.replace("-", "_") for tag in ("disease-end", "first-detection") if stop and stop.first(tag)],
        "zones": zones,
    }
    blocks.finish(_ONLY_IN_3 if version == 4 else _ONLY_IN_4)
    processes = without_defaults(processes, version)
    engine_settings = _reproduce_engine(processes, version, requests)
    warnings = guess + blocks.warnings
    scenario = translated(path, population, processes, settings, warnings)
    return Translation(scenario, requests, warnings, engine_settings, possible_causes(blocks))


def _version(root: Node, rules: int | None) -> tuple[int, list[str]]:
    if rules:
        return rules, []
    stated = next((node for node in root.descendants() if node.tag == "major-version"), None)
    if stated:
        if stated.text not in ("3", "4"):
            stated.fail(f"only NAADSM 3 and 4 are known, not '{stated.text}'. Choose one with --rules.")
        return int(stated.text), []
    tags = {node.text if node.tag == "variable-name" else node.tag for node in root.descendants()}
    version, why = 4, "nothing in it tells the versions apart"
    for candidate, markers in (
        (3, {"all-units-states", "prob-report-vs-time-clinical"}),
        (4, _ONLY_IN_4),
        (3, _ONLY_IN_3),
    ):
        if tags & markers:  # later kinds of evidence are stronger
            version, why = candidate, f"it has {min(tags & markers)}"
    return version, [f"{root.file} states no version. Using NAADSM {version} rules, as {why}; --rules chooses."]


def _reproduce_engine(processes: Processes, version: int, requests: Requests) -> list[str]:
    counts_exposures = "exposures" in requests.tables or any(name[:3] in ("exp", "adq") for name in requests.variables)
    notes = reproduce_engine(processes, version, counts_exposures)
    if "clinical_detection" in processes and processes.get("quarantine", {"detected": False}).get("detected") is False:
        notes.append(
            "Detected units are not quarantined, as the file has no quarantine-model. Add a plain `quarantine:`."
        )
    return notes
