"""Full-table variables that count units and animals in each state."""

from typing import Any

import numpy as np

from naadsm_des.legacy.naadsm.history import History
from naadsm_des.legacy.naadsm.names import STATES


def _in_each_state(run: History, name: str, broken_down: bool) -> dict[str, Any]:
    population, animals = run.population, name == "tsdA"
    whole = np.zeros((len(run.types), len(STATES)), np.int64)
    whole[:, 0] = population.animals_by_type if animals else population.units_by_type
    days = []
    for changes, infected in run.daily_states():
        for change in changes:
            type, weight = population.type.item(change.unit), population.size.item(change.unit) if animals else 1
            whole[type, change.previous] -= weight
            whole[type, change.state] += weight
        today = whole.copy()
        for unit, condition in infected.items() if animals else ():
            today[population.type[unit], condition[0]] -= population.size[unit]
            for state, count in run.animals(unit, *condition).items():
                today[population.type[unit], state] += count
        days.append(today)
    counts, states = np.array(days), list(enumerate(STATES[: 7 if run.version == 3 else 8]))
    columns = {name + label: counts[:, :, state].sum(axis=1).tolist() for state, label in states}
    for type, type_name in enumerate(run.types if broken_down else ()):
        columns |= {name + type_name + label: counts[:, type, state].tolist() for state, label in states}
    return columns


def _average_prevalence(run: History, name: str, _: bool) -> dict[str, Any]:
    size, averages = run.population.size.item, []
    for _changes, infected in run.daily_states():
        animals = sum(size(unit) * (1 if share is None else share) for unit, (_, share, _) in infected.items())
        averages.append(animals / sum(map(size, infected)) if infected else 0)
    return {name: averages}


VARIABLES = {"tsdU": _in_each_state, "tsdA": _in_each_state, "average-prevalence": _average_prevalence}
