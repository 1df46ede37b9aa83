"""A campaign's active rings, where each waiting unit lies among them, and whose turn it is."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator

from attrs import define, field

from naadsm_des import TOLERANCE_KM

Band = tuple[float, float]  # inner and outer radius


@define(eq=False)
class Ring:
    """The bands round one detection: a `circle` from 0, and a `protective` one."""

    circle: Band | None
    protective: Band | None
    members: dict[int, "Place"] = field(factory=dict)  # the waiting units that have no nearer centre
    expired: bool = False

    @property
    def edge_km(self) -> float:
        return max(band[1] for band in (self.circle, self.protective) if band) + TOLERANCE_KM


def in_band(km: float, inner: float, outer: float) -> bool:
    return inner - TOLERANCE_KM <= km <= outer + TOLERANCE_KM


@define(eq=False)
class Place:
    """A waiting unit, and every ring that has reached it during its wait, with the distance to its centre."""

    unit: int
    number: int  # in the order of joining
    suppressive: bool = False  # whether any of its requests has been
    reached_by: list[tuple[Ring, float]] = field(factory=list)
    ring: Ring | None = None
    km: float = math.inf

    def meet(self, ring: Ring, km: float) -> None:
        self.reached_by.append((ring, km))
        if km < self.km:
            self.leave_ring()
            self.ring, self.km, ring.members[self.unit] = ring, km, self

    def leave_ring(self) -> None:
        if self.ring:
            del self.ring.members[self.unit]

    @property
    def is_in_hole(self) -> bool:
        holes = ((ring.protective[0], km) for ring, km in self.reached_by if ring.protective)
        return not self.suppressive and any(km < inner - TOLERANCE_KM for inner, km in holes)

    def bands(self) -> list[tuple[float, float, float]]:
        """Those of its own kind that cover it: inner radius, its distance, outer radius."""
        bands = ((ring.circle if self.suppressive else ring.protective, km) for ring, km in self.reached_by)
        return [(band[0], km, band[1]) for band, km in bands if band and in_band(km, *band)]

    def from_outside(self) -> float:
        return max(outer - km for _, km, outer in self.bands())

    def from_inside(self) -> float:
        return min(km - inner for inner, km, _ in self.bands())


class Rota:
    """The active rings, oldest first, and the places of the waiting units."""

    def __init__(self) -> None:
        self.rings: list[Ring] = []
        self.places: dict[int, Place] = {}
        self.turn: int | None = None  # a position in `rings`; None until the first working day
        self._reaching: defaultdict[int, list[tuple[Ring, float]]] = defaultdict(list)
        self._joined = 0

    def activate(self, ring: Ring, distances: dict[int, float]) -> None:
        """`distances` are those of all units within its outermost edge."""
        self.rings.append(ring)
        for unit, km in distances.items():
            self._reaching[unit].append((ring, km))
            if unit in self.places:
                self.places[unit].meet(ring, km)

    def join(self, unit: int, suppressive: bool) -> None:
        if unit not in self.places:
            self._joined += 1
            self.places[unit] = Place(unit, self._joined)
            self._reaching[unit] = [(ring, km) for ring, km in self._reaching[unit] if not ring.expired]
            for ring, km in self._reaching[unit]:
                self.places[unit].meet(ring, km)
        self.places[unit].suppressive |= suppressive

    def leave(self, unit: int) -> None:
        self.places.pop(unit).leave_ring()

    def in_turn(self, ranked: Callable[[list[Place]], list[Place]]) -> Iterator[Place]:
        """Each ring offers its best unit that has not been seen today. One in a hole does not use up the turn."""
        if self.turn is None:
            self.turn = self.rings.index(ranked(list(self.places.values()))[0].ring)  # type: ignore[arg-type]
        offers: dict[Ring, Iterator[Place]] = {}
        for _ in range(len(self.places)):
            while True:
                ring = self.rings[self.turn]
                if ring not in offers:
                    offers[ring] = iter(ranked(list(ring.members.values())))
                place = next(offers[ring], None)
                if not (place and place.is_in_hole):
                    self.turn = (self.turn + 1) % len(self.rings)
                if place:
                    yield place
                    break

    def expire(self) -> None:
        """Rings to which no waiting unit belongs."""
        for ring in self.rings:
            ring.expired = not ring.members
        self.rings = [ring for ring in self.rings if not ring.expired]
        self.turn = max(0, min(self.turn or 0, len(self.rings) - 1))
