"""What the lifting of zones and of quarantine share."""

from collections.abc import Mapping

import numpy as np

from naadsm_des import ByType, Sim


def days_to_go(sim: Sim, since: Mapping[int, int], period_days: ByType[int | None]) -> dict[int, float]:
    """For the units whose type has a period, how much of it is left after today."""
    units, days = np.fromiter(since, int), np.fromiter(since.values(), int)
    left = days + period_days.array[sim.units.type[units]] - sim.day
    has_period = ~np.isnan(left)
    return dict(zip(units[has_period].tolist(), left[has_period].tolist(), strict=True))
