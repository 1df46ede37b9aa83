"""Criteria for a programme's `priority`. Each gives a job a value; the smallest is served first."""

import math
from typing import Any, Literal

from naadsm_des import ByPair, Job, ProductionType, QueueOrder, Sim

REASONS = ("detected", "direct_out", "indirect_out", "ring", "direct_in", "indirect_in", "dead")


@QueueOrder
def days_waiting(sim: Sim, job: Job) -> int:
    """The longest wait first."""
    return job.since


@QueueOrder
def newest_first(sim: Sim, job: Job) -> int:
    """The shortest wait first."""
    return -job.since


@QueueOrder
def reason(sim: Sim, job: Job, *, reasons: tuple[str, ...] = REASONS) -> int:
    """By reason, or else by the plug-in that asked, in the order listed; others come last."""
    if job.cause in reasons:
        return reasons.index(job.cause)
    return reasons.index(job.asked_by) if job.asked_by in reasons else len(reasons)


@QueueOrder
def production_type(sim: Sim, job: Job, *, types: tuple[ProductionType, ...]) -> int:
    """By production type, in the order listed; others come last."""
    type = int(sim.units.type[job.unit])
    return types.index(type) if type in types else len(types)


@QueueOrder
def largest_first(sim: Sim, job: Job) -> int:
    """The most animals first."""
    return -int(sim.units.size[job.unit])


@QueueOrder
def smallest_first(sim: Sim, job: Job) -> int:
    """The fewest animals first."""
    return int(sim.units.size[job.unit])


@QueueOrder
def inside_out(sim: Sim, job: Job) -> float:
    """The nearest to its ring's centre first."""
    return sim.units.distance(job.source, job.unit) if job.source >= 0 else 0.0


@QueueOrder
def outside_in(sim: Sim, job: Job) -> float:
    """The farthest from its ring's centre first."""
    return -inside_out(sim, job)


@QueueOrder
def rings_in_turn(sim: Sim, job: Job) -> int:
    """One unit from each ring in turn. Criteria after this one set the order within a ring."""
    return job.round


@QueueOrder
def numbered(
    sim: Sim,
    job: Job,
    *,
    numbers: dict[str, ByPair[int | None]],
    waiting: Literal["first", "last", "within_blocks"] = "last",
    block_size: int = 1,
) -> tuple[Any, ...]:
    """NAADSM's priority numbers, by reason and by the types of the prompting unit and the queued one.

    `waiting` places the length of the wait before the number, after it, or within blocks of consecutive numbers.
    """
    by_pair = numbers.get(job.cause) or numbers.get(job.asked_by)
    pair = sim.units.type[job.source if job.source >= 0 else job.unit], sim.units.type[job.unit]
    number = (by_pair[pair] if by_pair else None) or math.inf
    if waiting == "last":
        return number, job.since
    return 0 if waiting == "first" else (min(number, 1e9) - 1) // max(block_size, 1), job.since, number
