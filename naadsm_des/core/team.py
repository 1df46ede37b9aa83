"""A team: a SimPy resource whose capacity is renewed daily and whose queue is a heap."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from heapq import heapify, heappop, heappush
from itertools import count, repeat
from operator import index
from typing import Any

import numpy as np
import simpy
from simpy.resources.base import BaseResource, Get

from naadsm_des.core.clock import Clock
from naadsm_des.core.events import NO_UNIT, Job, TeamDay
from naadsm_des.core.log import Log
from naadsm_des.core.mistakes import Mistakes
from naadsm_des.core.random import Random

Criteria = Sequence[Callable[[Job], Any]]
Test = Callable[[Job], Any] | None


class Shift(Get):
    """A day's work. Its value is the list of the owner's jobs that were done."""

    def __init__(self, team: "Team", capacity: int, drop: Test, only: Sequence[Job] | None, hold: Test) -> None:
        self.capacity, self.drop, self.only, self.hold = capacity, drop, only, hold
        super().__init__(team)


class Turn(simpy.Event):
    """A process's place in a queue. Like SimPy's own requests, it can be cancelled, or used in a `with` block."""

    def __init__(self, team: "Team", unit: int) -> None:
        super().__init__(team._clock)
        self._team, self._job = team, Job(unit, NO_UNIT, team._clock.day, turn=self)

    def cancel(self) -> None:
        """Leave the queue, unless the work is done."""
        if not self._job.team:  # it was to join at the end of today
            self._team._requests.pop(self._job, None)
        elif self._job.left_day is None:
            self._team._remove(self._job, "withdrawn")

    def __enter__(self) -> "Turn":
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if kind is not GeneratorExit:  # the run is over
            self.cancel()


class Team(BaseResource):
    """Any process can `yield team.request(unit)` to wait for one unit's worth of the team's work.

    The process that owns the team can also `add` jobs without waiting, and do them when `work` hands them back.
    Jobs are served by `order(job)`, smallest first; ties go by the step of the day, then by lot.
    A waiting job keeps the run going, unless `keeps_run_going` is switched off.
    """

    def __init__(
        self,
        name: str,
        owner: str,
        size: np.ndarray,
        clock: Clock,
        log: Log,
        random: Random,
        mistakes: Mistakes,
    ) -> None:
        super().__init__(clock, 0)
        self.name, self.owner, self.in_animals, self._criteria = name, owner, False, list[Any]()
        self.keeps_run_going = True
        self.takes_turns = False  # whether jobs get a `round`, for an order that serves each source in turn
        self._round, self._unit_count = 0, len(size)
        self.jobs: dict[int, list[Job]] = {}  # the owner's waiting jobs, by unit
        self._size, self._clock, self._log, self._random = size.data.__getitem__, clock, log, random
        self._heap: list[tuple[Any, ...]] = []  # jobs that left are skipped when they surface
        self._numbers, self._mistakes = count(), mistakes
        self._requests: dict[Job, int] = {}  # with their steps, held back until the day ends
        self._started: tuple[Job, int] | None = None  # a large unit, and the animals still to do
        self._waiting = self._animals = self._peak_units = self._peak_animals = self._used = self._done = 0

    def __len__(self) -> int:
        return self._waiting

    @property
    def is_at_work(self) -> bool:
        """Whether it is part of the way through a large unit."""
        return self._started is not None and self._started[0].left_day is None

    def waiting(self) -> list[Job]:
        """All the jobs in the queue, requests too, in no order."""
        jobs = [entry[-1] for entry in self._heap] + ([self._started[0]] if self._started else [])
        return [job for job in jobs if job.left_day is None]

    def arrange(self, criteria: Criteria, in_animals: bool) -> None:
        """Set how the queue is ordered, for those who wait already too, and what capacity counts."""
        self._criteria = list(criteria)
        self._heap = [(*self.order(entry[-1]), *entry[-4:]) for entry in self._heap if entry[-1].left_day is None]
        heapify(self._heap)
        if self._started and not in_animals:
            self._started = self._started[0], 1
        self.in_animals = in_animals

    def order(self, job: Job) -> list[Any]:
        return [criterion(job) for criterion in self._criteria]

    def outranks(self, job: Job) -> bool:
        """Whether a job would be served before the one that its unit is already waiting with."""
        waiting = self.jobs[job.unit][0]
        if self._started and self._started[0] is waiting:
            return False  # the team is already at work there
        job.round = waiting.round
        return self.order(job) < self.order(waiting)

    def request(self, unit: int, reason: str = "") -> Turn:
        """An event that fires on the day the team gets to this unit, tomorrow at the earliest."""
        if not 0 <= index(unit) < self._unit_count:
            raise IndexError(f"there is no unit {unit}")
        turn = Turn(self, int(unit))
        turn._job.cause, turn._job.asked_by = str(reason or self._clock.owner()), self._clock.owner()
        self._requests[turn._job] = self._log.step
        return turn

    def add(self, jobs: list[Job], step: int = 0) -> None:
        """Queue jobs for distinct units."""
        if not jobs:
            return
        units = [job.unit for job in jobs]
        lots = self._random.uniforms(units, step).tolist()
        if self.takes_turns:
            self._deal_rounds(jobs, lots)
        day, name, by_unit = self._clock.day, self.name, self.jobs
        for job in jobs:
            job.day, job.team = day, name
            if job.turn is None:
                by_unit.setdefault(job.unit, []).append(job)
        places = [map(criterion, jobs) for criterion in self._criteria]
        for entry in zip(*places, repeat(step), lots, self._numbers, jobs, strict=False):
            heappush(self._heap, entry)
        self._animals += sum(map(self._size, units))
        self._log[Job] += jobs
        self._waiting += len(jobs)
        self._peak_units = max(self._peak_units, self._waiting)
        self._peak_animals = max(self._peak_animals, self._animals)

    def _deal_rounds(self, jobs: list[Job], lots: list[float]) -> None:
        """Each source's jobs join at the round being served, one to a round, in the order of the other criteria."""
        for job in jobs:
            job.round = 0
        ranked = sorted(zip(jobs, lots, strict=True), key=lambda pair: (self.order(pair[0]), pair[1]))
        dealt: Counter[int] = Counter()
        for job, _ in ranked:
            job.round = self._round + dealt[job.source]
            dealt[job.source] += 1

    def cancel(self, units: Iterable[int], why: str) -> None:
        """Take the owner's jobs for these units off the queue. A request is cancelled by whoever made it."""
        for unit in units:
            if unit in self.jobs:
                for job in tuple(self.jobs[unit]):
                    self._remove(job, why)

    def cancel_jobs(self, jobs: Iterable[Job], why: str) -> None:
        """Take these waiting jobs off the queue, and leave their units' others."""
        for job in jobs:
            self._remove(job, why)

    def work(
        self, capacity: int, drop: Test = None, only: Sequence[Job] | None = None, hold: Test = None
    ) -> simpy.Event:
        """Serve the queue. `drop` may give a reason to cancel one of the owner's jobs at no cost in capacity.

        With `only`, the owner has chosen its jobs for today. They come first, and its others wait.
        `hold` is asked before `drop`, and may pass a job over: it keeps its place.
        """
        if not self._waiting:
            self._capacity += capacity
            return simpy.Event(self._clock).succeed([])
        return Shift(self, capacity, drop, only, hold)

    def _do_get(self, shift: Shift) -> bool:
        done, held, left, heap, hold = [], [], shift.capacity, self._heap, shift.hold
        if shift.only is not None:
            self._heap = [entry for entry in heap if entry[-1].left_day is None]
            heapify(self._heap)
            requests = sorted(entry for entry in self._heap if entry[-1].turn)
            heap = list(enumerate([*shift.only, *(entry[-1] for entry in requests)]))
        while left > 0 and (heap or self._started):
            if self._started:
                (job, needed), self._started, drop = self._started, None, None
            else:
                drop = shift.drop
                job = (entry := heappop(heap))[-1]
                if hold and job.left_day is None and hold(job):
                    held.append(entry)
                    continue
                needed = self._size(job.unit) if self.in_animals else 1
            if job.left_day is not None:
                continue
            if drop and job.turn is None and (why := drop(job)):
                self._remove(job, why)
            elif needed > left:
                self._started, left = (job, needed - left), 0
            else:
                left -= needed
                self._done, self._round = self._done + 1, job.round
                self._remove(job, "done")
                if job.turn is None:
                    done.append(job)
                else:
                    job.turn.succeed(job)
        for entry in held:
            heappush(heap, entry)
        self._capacity += shift.capacity
        self._used += shift.capacity - left
        shift.succeed(done)
        return True

    def _remove(self, job: Job, outcome: str) -> None:
        job.left_day, job.outcome = self._clock.day, outcome
        self._waiting -= 1
        self._animals -= self._size(job.unit)
        if job.turn is None:
            same_unit = self.jobs.pop(job.unit)
            if len(same_unit) > 1:
                self.jobs[job.unit] = [other for other in same_unit if other is not job]

    def _take_sizes(self, size: np.ndarray) -> None:
        self._size = size.data.__getitem__
        self._animals = sum(self._size(job.unit) for job in self.waiting())

    def _close_day(self) -> None:
        for job, step in self._requests.items():
            self._mistakes.blamed_on(self.owner, self.add)([job], step)
        self._requests.clear()
        if self._clock.day:
            work = int(self._capacity), self._used, self.in_animals, self._done
            self._log.note(TeamDay, self.name, NO_UNIT, *work, self._waiting, self._peak_units, self._peak_animals)
        self._capacity = self._used = self._done = 0
        self._peak_units, self._peak_animals = self._waiting, self._animals
