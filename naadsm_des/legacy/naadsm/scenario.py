"""A NAADSM scenario XML file, translated into an ordinary scenario that behaves like the engine of its version."""

from pathlib import Path
from typing import Any

import attrs

from naadsm_des.core.process import Process
from naadsm_des.files.xml_file import Node, read_xml
from naadsm_des.legacy.naadsm import controls, spread
from naadsm_des.legacy.naadsm.blocks import Blocks
from naadsm_des.legacy.naadsm.quirks import CHOICES, QUIRKS
from naadsm_des.legacy.naadsm.requests import possible_causes, read_requests
from naadsm_des.legacy.naadsm.spread import Processes
from naadsm_des.legacy.naadsm.translation import Requests, Translation
from naadsm_des.legacy.naadsm.values import number, text
from naadsm_des.population.population import Population
from naadsm_des.scenario.binding import SettingsError, default_of
from naadsm_des.scenario.plugins import installed
from naadsm_des.scenario.scenario import Scenario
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
        "name": path.stem,
        "description": " ".join(text(root, "description").split()),
        "model_version": version,
        "runs": int(number(root, "num-runs", low=1, high=MOST_RUNS)),
        "days": int(number(root, "num-days", low=1, high=MOST_DAYS)),
        "stop": [tag.replace("-", "_") for tag in ("disease-end", "first-detection") if stop and stop.first(tag)],
        "projection": "naadsm",
        "same_day": {"finishes_last_requests": False},
        "zones": zones,
    }
    blocks.finish(_ONLY_IN_3 if version == 4 else _ONLY_IN_4)
    processes = {name: _without_defaults(name, given, version) for name, given in processes.items()}
    engine_settings = _reproduce_engine(processes, version, requests)
    warnings = guess + blocks.warnings
    try:
        scenario = Scenario(population, processes, _notes=warnings, **{k: v for k, v in settings.items() if v})
    except SettingsError as error:
        raise SettingsError(error.problems, lambda _: f"{path}, as translated: ") from None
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


def _without_defaults(name: str, given: dict[str, Any], version: int) -> dict[str, Any]:
    fields = attrs.fields_dict(installed()[Process, name])
    defaults = {key: default_of(field, version) for key, field in fields.items()}
    return {
        key: given[key]
        for key, default in defaults.items()
        if key in given and given[key] != (list(default) if isinstance(default, tuple) else default)
    }


def _reproduce_engine(processes: Processes, version: int, requests: Requests) -> list[str]:
    notes = ["projection: naadsm. The map is cylindrical near the equator. Delete the line for Albers throughout."]
    notes += ["same_day.finishes_last_requests: false. So a run may end with work undone. Delete the line to undo it."]
    for quirk in QUIRKS:
        if quirk.process in processes and version in quirk.versions and quirk.matters(processes[quirk.process]):
            processes[quirk.process][quirk.parameter] = quirk.value
            setting = f"{quirk.process}.{quirk.parameter}: {str(quirk.value).lower()}"
            notes.append(f"{setting}. So {quirk.effect}. Delete the line to undo it.")
    counts_exposures = "exposures" in requests.tables or any(name[:3] in ("exp", "adq") for name in requests.variables)
    for name in ("linear_airborne_spread", "exponential_airborne_spread"):
        # Exposures that cannot infect matter only if they are counted, or keep the run going while in the air.
        if name in processes and (counts_exposures or "delay_days" in processes[name]):
            processes[name]["records_every_unit"] = True
            notes.append(
                f"{name}.records_every_unit: true. So all in reach count as exposed. Delete the line to undo it."
            )
    notes += [note for process, versions, note in CHOICES if process in processes and version in versions]
    if "clinical_detection" in processes and processes.get("quarantine", {"detected": False}).get("detected") is False:
        notes.append(
            "Detected units are not quarantined, as the file has no quarantine-model. Add a plain `quarantine:`."
        )
    return notes
