"""Check a process against a tiny herd and a table of states by day.

scenario = tiny_scenario([Unit("Dairy", state="C"), Unit("Dairy", x=4)], MilkTanker(probability=0.6), days=2)
assert_states(scenario, '''
    C S
    C L
''')
"""

from collections.abc import Mapping, Sequence
from itertools import zip_longest
from typing import Any

import numpy as np
from attrs import field, frozen

from naadsm_des.core.process import Process
from naadsm_des.population.population import Population
from naadsm_des.population.states import State
from naadsm_des.scenario.scenario import Outbreak, Scenario

__all__ = ["Unit", "assert_states", "state_table", "tiny_scenario"]

_BY_LETTER = {state.letter: state for state in State}
_PLAIN_DISEASE = {"latent_days": 1, "subclinical_days": 0, "clinical_days": 3, "immune_days": 100}


@frozen
class Unit:
    """`x` and `y` are kilometres east and north. `state` is a letter: S, L, B (subclinical), C, N, V, D or X (dead)."""

    type: str = "Cattle"
    x: float = 0.0
    y: float = 0.0
    size: int = 100
    state: str = "S"
    days_in_state: int = 0
    days_left_in_state: int = 0
    columns: Mapping[str, Any] = field(factory=dict)


def tiny_scenario(units: Sequence[Unit], *processes: Process | Mapping[str, Any], **settings: Any) -> Scenario:
    """Processes are instances, or mappings as under `processes:`. The units' ids are their positions.

    Unless one of the processes is `disease`, a unit is latent for 1 day, clinical for 3 and immune for 100.
    """
    types = tuple(dict.fromkeys(unit.type for unit in units))
    population = Population(
        id=np.array([str(position) for position in range(len(units))], object),
        types=types,
        type=np.array([types.index(unit.type) for unit in units], np.int32),
        size=np.array([unit.size for unit in units], np.int64),
        state=np.array([_BY_LETTER[unit.state] for unit in units], np.int8),
        days_in_state=np.array([unit.days_in_state for unit in units], np.int64),
        days_left_in_state=np.array([unit.days_left_in_state for unit in units], np.int64),
        x=np.array([unit.x for unit in units], float),
        y=np.array([unit.y for unit in units], float),
        crs="+proj=cea +ellps=WGS84 +units=km",
        columns={name: np.array([u.columns.get(name) for u in units]) for unit in units for name in unit.columns},
    )
    named: dict[str, Any] = {"disease": _PLAIN_DISEASE}
    for mapping in processes:
        named |= mapping if isinstance(mapping, Mapping) else {}
    instances = [process for process in processes if not isinstance(process, Mapping)]
    # All are checked together, since one may name another.
    return Scenario(population, instances, _beside=named, **settings)


def state_table(outbreak: Outbreak) -> str:
    """A line per day, with a letter per unit."""
    return "\n".join(" ".join(State(state).letter for state in day) for day in outbreak.states().tolist())


def assert_states(subject: Scenario | Outbreak, expected: str) -> Outbreak:
    """Compare every day of a run with a table, in which `#` starts a comment. Returns the run, for further checks.

    A scenario is run with every draw fixed at 0.5: chances above a half succeed, and samples are medians.
    """
    outbreak = subject.simulate(fixed_value=0.5) if isinstance(subject, Scenario) else subject
    lines = ("".join(line.partition("#")[0].replace(",", " ").split()) for line in expected.splitlines())
    wanted, got = [" ".join(line) for line in lines if line], state_table(outbreak).splitlines()
    if wanted != got:
        width = max(len("expected"), *map(len, wanted + got))
        rows = [
            f"{day:>3}  {want:<{width}}  {have:<{width}}{'  <-' * (want != have)}"
            for day, (want, have) in enumerate(zip_longest(wanted, got, fillvalue=""), 1)
        ]
        raise AssertionError("\n".join(["The states differ:", f"day  {'expected':<{width}}  simulated", *rows]))
    return outbreak
