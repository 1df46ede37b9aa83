"""What a scenario XML file becomes: a scenario, and the tables that it asks for."""

from attrs import define, field, frozen

from naadsm_des.scenario.scenario import Scenario


@frozen
class Variable:
    daily: bool = True
    broken_down: bool = False


@define
class Requests:
    tables: dict[str, str] = field(factory=dict)  # each kind's file name, "" for standard output
    variables: dict[str, Variable] = field(factory=dict)
    ratio_days: int = 14
    warnings: list[str] = field(factory=list)


@frozen
class Translation:
    scenario: Scenario
    requests: Requests
    warnings: list[str]  # about the file, with a guess at its version first
    engine_settings: list[str]  # what was chosen to reproduce the engine, and how to undo it
    causes: dict[str, list[str]]  # the column suffixes that the file's blocks give rise to
