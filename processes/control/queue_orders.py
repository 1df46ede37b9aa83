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
def reason(sim: Sim, job: Job, *, reasons: tuple[str, ...] = REASONS) -> int:
    """By reason, in the order listed; others come last."""
    return reasons.index(job.cause) if job.cause in reasons else len(reasons)


@QueueOrder
def production_type(sim: Sim, job: Job, *, types: tuple[ProductionType, ...]) -> int:
    """By production type, in the order listed; others come last."""
    type = sim.units.type.item(job.unit)
    return types.index(type) if type in types else len(types)


@QueueOrder
def largest_first(sim: Sim, job: Job) -> int:
    """The most animals first."""
    return -sim.units.size.item(job.unit)


@QueueOrder
def smallest_first(sim: Sim, job: Job) -> int:
    """The fewest animals first."""
    return sim.units.size.item(job.unit)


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
    type_of, by_pair = sim.units.type.item, numbers.get(job.cause)
    number = by_pair and by_pair[type_of(job.source if job.source >= 0 else job.unit), type_of(job.unit)] or math.inf
    if waiting == "last":
        return number, job.since
    return 0 if waiting == "first" else (min(number, 1e9) - 1) // max(block_size, 1), job.since, number
