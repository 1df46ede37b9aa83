"""What ring destruction and ring vaccination share."""

import numpy as np
from attrs import frozen

from naadsm_des import TOLERANCE_KM, ByPair, InputError, Process, Scenario, Sim, param


@frozen
class Ring(Process):
    radius_km: ByPair[float | None] = param(
        None, maximum=20_000, doc="By the detected unit's type and its neighbour's; null for no ring."
    )
    inner_radius_km: ByPair[float] = param(0, doc="Closer units are left out.")

    def check(self, scenario: Scenario) -> list[str]:
        if any(outer is not None and self.inner_radius_km[pair] > outer for pair, outer in self.radius_km.items()):
            raise InputError("inner_radius_km must not exceed radius_km")
        return [] if any(radius is not None for radius in self.radius_km.values()) else ["no pair has a radius_km"]

    def members(self, sim: Sim, centre: int) -> np.ndarray:
        """The living units in the ring around a unit, without that unit."""
        units = sim.units
        type = units.type.item(centre)
        outer, inner, widest, plain = sim.once(lambda: self.radii(type, len(units.types)), type)
        near = units.within(widest, centre)
        if plain:
            return near[units.alive(near) & (outer[units.type[near]] > 0)]
        km, types = units.distance(centre, near), units.type[near]
        return near[units.alive(near) & (km <= outer[types]) & (km >= inner[types])]

    def radii(self, centre_type: int, type_count: int) -> tuple[np.ndarray, np.ndarray, float, bool]:
        """Outer and inner radii by type, the widest, and whether all rings are the same full disc."""
        radii = [self.radius_km[centre_type, type] for type in range(type_count)]
        outer = np.array([-1.0 if radius is None else radius + TOLERANCE_KM for radius in radii])
        inner = np.array([self.inner_radius_km[centre_type, type] for type in range(type_count)])
        return outer, inner, max(0.0, outer.max().item()), len(set(radii) - {None}) <= 1 and not inner.any()
