"""What an ADSM file becomes: a scenario, and what is needed to report its runs as ADSM does."""

from attrs import frozen

from naadsm_des.scenario.scenario import Scenario


@frozen
class Outputs:
    groups: set[str]  # of daily columns, among detection, exams, testing, vaccination and costs
    files: list[str]  # supplemental ones, among states, daily_exposures and daily_events
    per_unit: bool
    maps: bool
    trigger_ids: list[int]  # for the campaign's `start_when`, and then its `restart_when`
    type_ids: dict[str, int]
    zone_ids: dict[str, int]
    unit_ids: list[int]
    unit_labels: list[str]  # the ids that the user gave


@frozen
class Translation:
    scenario: Scenario
    outputs: Outputs
    seed: int | None
    warnings: list[str]  # about the file
    engine_settings: list[str]  # what was chosen to reproduce the engine, and how to undo it
