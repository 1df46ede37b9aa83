"""All that the engine needs to make a run, as plain values."""

from collections.abc import Collection, Mapping
from datetime import date
from typing import Any

from attrs import frozen

from naadsm_des.core.policy.plans import Policy
from naadsm_des.population.population import Population
from naadsm_des.population.regions import Regions
from naadsm_des.space.space import Space


@frozen(eq=False, kw_only=True)
class Model:
    """A scenario's settings of the same names, checked."""

    population: Population
    space: Space
    zones: tuple[str, ...]
    zone_radii_km: tuple[float, ...]
    processes: Mapping[str, Any]  # with those that only a region or a change brings in
    known_processes: Collection[str]  # in use or not
    start_date: date | None
    days: int
    min_days: int
    stop: Collection[str]
    finishes_last_requests: bool
    conflicts: str
    infections_dated: str
    negative_samples: str
    stall_seconds: float
    regions: Regions | None
    policy: Policy
    drawn: Mapping[str, float]  # this run's uncertain parameters
    vacating: Collection[str]  # the processes that can leave units empty
    keys: Mapping[str, Any]  # by process, as for a stage
    kept: dict[Any, dict[Any, Any]]  # by key, what has been built with `sim.once`
    as_of: int = 0  # the last day of its history
