"""Comparisons and games are kept as experiments, each in a folder that holds all that it needs."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from naadsm_des import Scenario
from naadsm_des.results.files import write_text
from naadsm_des.scenario.writing import yaml_lines
from naadsm_des.workbench.trials import OUTCOMES


def keep(folder: Path, scenario: Scenario, strategies: Mapping[str, Any], **settings: Any) -> Path:
    """A strategy is a mapping of changes, or a scenario of its own."""
    scenario.save(folder)
    lines = ["# Made in the workbench. To run it: naadsm-des experiment experiment.yaml", "format_version: 1"]
    for key, value in {"scenario": "scenario.yaml", **settings, "outcomes": list(OUTCOMES)}.items():
        lines += yaml_lines(key, value)
    lines.append("strategies:")
    for number, (name, strategy) in enumerate(strategies.items(), 1):
        if isinstance(strategy, Scenario):
            strategy = strategy.save(folder / f"strategy-{number}").relative_to(folder).as_posix()
        lines += yaml_lines(name, strategy, 1)
    write_text(folder / "experiment.yaml", "\n".join(lines) + "\n")
    return folder / "experiment.yaml"
