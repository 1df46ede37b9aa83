"""A campaign's queue. A unit keeps all its requests, and is ranked afresh each day."""

from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from itertools import zip_longest
from typing import Any

from attrs import evolve

from naadsm_des import TOLERANCE_KM, Job, QueueOrder, Sim, Team

from .campaign_rings import Place, Rota

SUPPRESSIVE, PROTECTIVE = "suppressive_circle", "protective_ring"
_FROM_EDGES = {"outside_in": Place.from_outside, "inside_out": Place.from_inside}
_TODAY = -1  # the round of the jobs that the team is to do now


class CampaignQueue:
    def __init__(self, sim: Sim, team: Team, priority: Sequence[QueueOrder]) -> None:
        self.sim, self.team, self.priority, self.rota = sim, team, priority, Rota()

    def add(self, by_unit: list[list[Job]]) -> None:
        self._put(by_unit)
        for jobs in by_unit:
            self.rota.join(jobs[0].unit, any(job.cause == SUPPRESSIVE for job in jobs))

    def cancel(self, units: Iterable[int], why: str) -> None:
        """All the requests for these units."""
        for unit in units:
            if unit in self.rota.places:
                self.team.cancel([unit], why)
                self.rota.leave(unit)

    def drop_requests(self, before: int, why: str) -> None:
        counts = {unit: sum(job.since < before for job in jobs) for unit, jobs in self.team.jobs.items()}
        self._put(self._take({unit: count for unit, count in counts.items() if count}, why))

    def work(self, capacity: int, is_due: Callable[[int], bool]) -> Generator[Any, Any, list[Job]]:
        """Each unit whose turn comes uses up its oldest request. Returns the jobs that were done."""
        if not (capacity and self.rota.places):
            return (yield self.team.work(capacity))
        chosen, too_soon = list[Job](), list[int]()
        for place in self.rota.in_turn(self.ranked):
            if place.is_in_hole:
                self.cancel([place.unit], "in the hole of a ring")
            elif not is_due(place.unit):
                too_soon.append(place.unit)
            else:
                chosen.append(evolve(self.team.jobs[place.unit][0], round=_TODAY))
                if len(chosen) == capacity:
                    break
        later = self._take(dict.fromkeys(too_soon, 1), "vaccinated recently")
        later += self._take({job.unit: 1 for job in chosen}, "replaced")
        self.team.add(chosen)
        done = yield self.team.work(capacity)
        self._put(later)
        self.rota.expire()
        return done

    def ranked(self, places: list[Place]) -> list[Place]:
        """A unit ranks as its best request by each criterion. Complete ties go to the last to join."""
        if len(places) < 2:
            return places
        ranks = [self._ranks(criterion, places) for criterion in self.priority]
        return [row[-1] for row in sorted(zip(*ranks, [-place.number for place in places], places, strict=True))]

    def _ranks(self, criterion: QueueOrder, places: list[Place]) -> list[Any]:
        if criterion.name in _FROM_EDGES:
            return _levelled([_FROM_EDGES[criterion.name](place) for place in places])
        rank = criterion.given(self.sim)
        return [min(map(rank, self.team.jobs[place.unit])) for place in places]

    # A team fixes a job's place when it joins, and cancels by unit. So a job moves up, or outlasts another of its
    # unit, by being replaced with a copy that keeps its days of waiting.

    def _take(self, oldest: Mapping[int, int], why: str) -> list[list[Job]]:
        """End so many of each unit's oldest requests. Returns its others, which must be put back."""
        others = []
        for unit, count in oldest.items():
            jobs = list(self.team.jobs[unit])
            if jobs[count:]:
                others.append([evolve(job) for job in jobs[count:]])
                self.team.cancel([unit], "replaced")
                for job in jobs[:count]:
                    job.outcome = why
            else:
                self.cancel([unit], why)
        return others

    def _put(self, by_unit: list[list[Job]]) -> None:
        for jobs in zip_longest(*by_unit):
            self.team.add([job for job in jobs if job])


def _levelled(distances: list[float]) -> list[float]:
    """Distances within 10 m of the least among them count as the same."""
    levels, level = {}, -float("inf")
    for km in sorted(distances):
        levels[km] = level = km if km > level + TOLERANCE_KM else level
    return [levels[km] for km in distances]
