"""Full-table variables that count units and animals in each state."""

from typing import Any

from naadsm_des.legacy import counts
from naadsm_des.legacy.naadsm.history import History
from naadsm_des.legacy.names import STATES


def _in_each_state(run: History, name: str, broken_down: bool) -> dict[str, Any]:
    table, population = run.shared(counts.states)["UA".index(name[-1])].copy(), run.population
    for day, (_, infected) in enumerate(run.daily_states() if name == "tsdA" and run.version == 4 else ()):
        for unit, condition in infected.items():
            table[condition[0], 1 + population.type[unit], day] -= population.size[unit]
            for state, count in run.animals(unit, *condition).items():
                table[state, 1 + population.type[unit], day] += count
    table[:, 0] = table[:, 1:].sum(axis=1)
    return {
        name + type_name + label: table[state, type]
        for type, type_name in enumerate(["", *run.types] if broken_down else [""])
        for state, label in enumerate(STATES[: 7 if run.version == 3 else 8])
    }


def _average_prevalence(run: History, name: str, _: bool) -> dict[str, Any]:
    size, averages = run.population.size.item, []
    for _changes, infected in run.daily_states():
        animals = sum(size(unit) * (1 if share is None else share) for unit, (_, share, _) in infected.items())
        averages.append(animals / sum(map(size, infected)) if infected else 0)
    return {name: averages}


VARIABLES = {"tsdU": _in_each_state, "tsdA": _in_each_state, "average-prevalence": _average_prevalence}
