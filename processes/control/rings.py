"""What ring destruction and ring vaccination share."""

from collections.abc import Callable
from typing import ClassVar

import numpy as np
from attrs import frozen

from naadsm_des import TOLERANCE_KM, ByPair, Detection, InputError, Process, Scenario, Sim, Steps, param


@frozen
class Ring(Process):
    includes_centre: ClassVar[bool] = False

    radius_km: ByPair[float | None] = param(
        None, maximum=20_000, doc="By the detected unit's type and its neighbour's; null for no ring."
    )
    inner_radius_km: ByPair[float] = param(0, doc="Closer units are left out.")

    def check(self, scenario: Scenario) -> list[str]:
        if any(outer is not None and self.inner_radius_km[pair] > outer for pair, outer in self.radius_km.items()):
            raise InputError("inner_radius_km must not exceed radius_km")
        return [] if any(radius is not None for radius in self.radius_km.values()) else ["no pair has a radius_km"]

    def around_detections(self, sim: Sim, request: Callable[[np.ndarray, str, int], None]) -> Steps:
        """Make a request for the living units in the ring around each detected unit."""
        units, detections = sim.units, sim.watch(Detection)
        rings = sim.once(lambda: [self.radii(type, len(units.types)) for type in range(len(units.types))])
        while True:
            centre = (yield detections.get()).unit
            type = units.type.item(centre)
            outer, inner, widest, plain = rings[type]
            if widest < 0:
                continue
            near = units.within(widest, centre)
            if len(near):
                types = units.type[near]
                km = 0.0 if plain else units.distance(centre, near)
                inside = outer[types] >= km if plain else (outer[types] >= km) & (inner[types] <= km)
                near = near[inside & units.alive(near)]
            if self.includes_centre and outer[type] >= 0 and not inner[type] and units.alive(centre):
                near = np.concatenate((near, (centre,)))
            request(near, "ring", centre)

    def radii(self, centre_type: int, type_count: int) -> tuple[np.ndarray, np.ndarray, float, bool]:
        """Outer radii by type (-1 for no ring), inner radii, the widest, and whether all are the same full disc."""
        radii = [self.radius_km[centre_type, type] for type in range(type_count)]
        outer = np.array([-1.0 if radius is None else radius + TOLERANCE_KM for radius in radii])
        inner = np.array([self.inner_radius_km[centre_type, type] for type in range(type_count)])
        inner = np.maximum(inner - TOLERANCE_KM, 0)
        return outer, inner, outer.max().item(), len(set(radii) - {None}) <= 1 and not inner.any()
