"""A campaign's queue. A unit keeps all its requests, and is ranked afresh each day."""

from collections.abc import Callable, Generator, Iterable, Sequence
from itertools import zip_longest
from typing import Any

from naadsm_des import TOLERANCE_KM, Job, QueueOrder, Sim, Team

from .campaign_rings import Place, Rota

SUPPRESSIVE, PROTECTIVE = "suppressive_circle", "protective_ring"
_FROM_EDGES = {"outside_in": Place.from_outside, "inside_out": Place.from_inside}


class CampaignQueue:
    def __init__(self, sim: Sim, team: Team, priority: Sequence[QueueOrder]) -> None:
        self.sim, self.team, self.priority, self.rota = sim, team, priority, Rota()

    def add(self, by_unit: list[list[Job]]) -> None:
        for layer in zip_longest(*by_unit):  # a team takes distinct units at a time
            self.team.add([job for job in layer if job])
        for jobs in by_unit:
            self.rota.join(jobs[0].unit, any(job.cause == SUPPRESSIVE for job in jobs))

    def cancel(self, units: Iterable[int], why: str) -> None:
        """All the requests for these units."""
        for unit in units:
            if unit in self.rota.places:
                self.team.cancel([unit], why)
                self.rota.leave(unit)

    def drop_requests(self, before: int, why: str) -> None:
        self._end([job for jobs in self.team.jobs.values() for job in jobs if job.since < before], why)

    def work(self, capacity: int, is_due: Callable[[int], bool]) -> Generator[Any, Any, list[Job]]:
        """Each unit whose turn comes uses up its oldest request. Returns the jobs that were done."""
        if not (capacity and self.rota.places):
            return (yield self.team.work(capacity))
        chosen = []
        for place in self.rota.in_turn(self.ranked):
            if place.is_in_hole:
                self.cancel([place.unit], "in the hole of a ring")
            elif not is_due(place.unit):
                self._end(self.team.jobs[place.unit][:1], "vaccinated recently")
            else:
                chosen.append(self.team.jobs[place.unit][0])
                if len(chosen) == capacity:
                    break
        done = yield self.team.work(capacity, only=chosen)
        self._note_who_left(done)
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

    def _end(self, jobs: list[Job], why: str) -> None:
        self.team.cancel_jobs(jobs, why)
        self._note_who_left(jobs)

    def _note_who_left(self, jobs: list[Job]) -> None:
        for unit in {job.unit for job in jobs if job.unit not in self.team.jobs}:
            self.rota.leave(unit)


def _levelled(distances: list[float]) -> list[float]:
    """Distances within 10 m of the least among them count as the same."""
    levels, level = {}, -float("inf")
    for km in sorted(distances):
        levels[km] = level = km if km > level + TOLERANCE_KM else level
    return [levels[km] for km in distances]
