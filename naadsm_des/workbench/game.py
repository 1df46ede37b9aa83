"""Running the response to one outbreak, day by day.

A change of policy leaves all earlier days as they were. So the whole run is simulated again after each decision, and
the player is shown only what is known by today.
"""

import secrets
from collections.abc import Mapping
from typing import Any

from naadsm_des import InputError, Outbreak, PolicyChange, Scenario
from naadsm_des.report import words
from naadsm_des.report.history import first_detections
from naadsm_des.workbench import levers
from naadsm_des.workbench.known import known
from naadsm_des.workbench.maps import replay_of
from naadsm_des.workbench.trials import OUTCOMES, summary_of

PLAYED = "Your response"
_TRIES = 20  # to find an outbreak worth playing


class Game:
    """Run 1 of a seed. It opens at the close of the day of the first detection."""

    def __init__(self, scenario: Scenario, seed: int | None) -> None:
        self.scenario = scenario
        for self.seed in [seed] if seed is not None else [1 + secrets.randbelow(99_999) for _ in range(_TRIES)]:
            self._outbreak = scenario.simulate(self.seed)
            found = first_detections(self._outbreak)
            self.first_day = self.day = found[0].day if found else self._outbreak.last_day
            if not self.is_over:
                break
        self._positions: levers.Positions = {}
        self._decisions: list[dict[str, Any]] = []

    @property
    def is_over(self) -> bool:
        return self.day >= self._outbreak.last_day

    def advance(self, days: int, positions: levers.Positions) -> None:
        """The levers' positions hold from tomorrow. If they fail, the game stays as it was."""
        if self.is_over:
            raise InputError("this outbreak is over")
        if changes := levers.changes_between(self.scenario, self._positions, positions):
            decisions = [*self._decisions, {"when": {"day": self.day + 1}, "set": changes}]
            self._outbreak = self.scenario.changed(self._strategy(decisions)).simulate(self.seed)
            self._decisions = decisions
        self._positions, self.day = positions, min(self.day + days, self._outbreak.last_day)

    def _strategy(self, decisions: list[dict[str, Any]]) -> dict[str, Any]:
        return {"policy_changes": [*_planned(self.scenario), *decisions]} if decisions else {}

    def strategies(self) -> dict[str, dict[str, Any]]:
        """The player's, and fixed ones. From when the player could first act, these replace what was planned."""
        if not self.is_over:
            raise InputError("a game can be saved once its outbreak is over")
        strategies = {PLAYED: self._strategy(self._decisions), "The scenario's own plan": {}}
        made = {change.cause for change in self._outbreak.of(PolicyChange) if change.day <= self.first_day}
        names = (change.name for change in self.scenario.policy.changes)
        earlier = [change for name, change in zip(names, _planned(self.scenario), strict=True) if name in made]
        for name, positions in _fixed_strategies(self.scenario).items():
            changes = levers.changes_for(self.scenario, positions)
            decisions = [{"when": {"day": self.first_day + 1}, "set": changes}] if changes else []
            strategies[name] = {"policy_changes": [*earlier, *decisions]}
        return strategies

    def view(self) -> dict[str, Any]:
        if self.is_over:
            return reveal(self.scenario, self.strategies(), self.seed)
        return {
            "seed": self.seed,
            "known": known(self._outbreak, self.day),
            "positions": self._positions,
            "decisions": [*self._plan_so_far(), *_in_words(self._decisions, self.first_day - 1)],
        }

    def _plan_so_far(self) -> list[str]:
        planned = {change.name for change in self.scenario.policy.changes}
        return [
            f"From day {max(change.day - self.first_day + 1, 1)}: the scenario's own “{change.cause}”, "
            "which the switches do not show"
            for change in self._outbreak.of(PolicyChange)
            if change.day <= self.day and change.cause in planned
        ]


def _planned(scenario: Scenario) -> list[dict[str, Any]]:
    planned = scenario.settings.get("policy_changes") or []
    return planned if isinstance(planned, list) else [planned]


def _fixed_strategies(scenario: Scenario) -> dict[str, levers.Positions]:
    vaccination = "vaccination_campaign" if "vaccination_campaign" in scenario.processes else "ring_vaccination"
    no_rings = {"destroy_detected": True, "ring_destruction": False, "ring_vaccination": False, vaccination: False}
    return {
        "Stamping out only": no_rings,
        "Ring culling": {**no_rings, "ring_destruction": True},
        "Ring vaccination": {**no_rings, vaccination: True},
    }


def reveal(scenario: Scenario, strategies: Mapping[str, Mapping[str, Any]], seed: int) -> dict[str, Any]:
    """The outbreak as it really was, under each strategy. The first is the player's."""
    outbreaks = {name: scenario.changed(changes).simulate(seed) for name, changes in strategies.items()}
    played = next(iter(outbreaks.values()))
    results = []
    for name, outbreak in outbreaks.items():
        row, curve = summary_of(outbreak)
        result = {"name": name, "curve": curve.tolist(), "replay": replay_of(outbreak)}
        values = [row[outcome] for outcome in OUTCOMES]
        results.append(
            result | {"values": values, "words": list(map(words.short_number, values)), "ending": row["ending"]}
        )
    return {
        "seed": seed,
        "over": True,
        "story": _story(played),
        "outcomes": list(map(words.outcome_name, OUTCOMES)),
        "results": results,
        "decisions": _in_words(_planned(played.scenario)[len(_planned(scenario)) :], 0),
    }


def _story(outbreak: Outbreak) -> str:
    if not (found := first_detections(outbreak)):
        return "This outbreak was never detected, so there was no response to run. Try another."
    infections, day = outbreak.table("infections"), found[0].day
    unseen = len(set(infections.unit) - set(outbreak.scenario.population.id[[each.unit for each in found]]))
    return (
        f"Your first day was day {day} of the outbreak. By then {words.counted((infections.day <= day).sum(), 'unit')} "
        f"had been infected, counting the first cases. Infected units that were never detected: {unseen:,}."
    )


def _in_words(decisions: list[dict[str, Any]], eve: int) -> list[str]:
    return [
        f"From day {decision['when']['day'] - eve}: {change}"
        for decision in decisions
        for change in levers.changes_in_words(decision["set"])
    ]
