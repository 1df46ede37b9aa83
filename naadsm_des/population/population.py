"""The units of a study area, as columns."""

from functools import cached_property
from typing import Any

import numpy as np
from attrs import field, frozen

from naadsm_des.errors import InputError, suggestion
from naadsm_des.files.register import Register
from naadsm_des.population.regions import Regions, regions_in
from naadsm_des.population.states import Start, State
from naadsm_des.space.projection import Map, map_of_degrees, map_of_grid
from naadsm_des.space.space import Space


@frozen(eq=False, slots=False)
class Population:
    """Locations are either `latitude` and `longitude`, or `x` and `y` in the coordinate system `crs`.

    Without a `crs`, `x` and `y` are km on a plain map. With latitude and longitude, `crs` is the projection to
    measure distances in, or their datum if that is not as good as WGS84.
    """

    id: np.ndarray  # text, as objects
    types: tuple[str, ...]  # in order of first appearance
    type: np.ndarray  # positions in `types`
    size: np.ndarray
    state: np.ndarray
    days_in_state: np.ndarray  # 0 is not given
    days_left_in_state: np.ndarray
    latitude: np.ndarray | None = None
    longitude: np.ndarray | None = None
    x: np.ndarray | None = None
    y: np.ndarray | None = None
    crs: str | None = None
    columns: dict[str, np.ndarray] = field(factory=dict)  # the file's other columns
    warnings: tuple[str, ...] = ()
    rival_ids: tuple[str, ...] | None = None  # if we had to number the units: columns that may hold their own ids

    def __len__(self) -> int:
        return len(self.size)

    def __repr__(self) -> str:
        return f"<Population: {len(self):,} units of {', '.join(self.types)}>"

    def __getstate__(self) -> dict[str, Any]:
        """Without the indexes, which are quicker to rebuild than to send."""
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}

    def type_number(self, name: str) -> int:
        for number, known in enumerate(self.types):
            if known.casefold() == name.casefold():
                return number
        raise InputError(f"unknown production type '{name}'. {suggestion(name, self.types)}")

    def position(self, id: str) -> int:
        """The unit with this id."""
        if (position := self._register.position(str(id))) < 0:
            raise InputError(f"there is no unit with the id '{id}'. {suggestion(id, self.id[:2000].tolist())}")
        return position

    @cached_property
    def _register(self) -> Register:
        rivals = {heading: self.columns[heading] for heading in self.rival_ids or ()}
        return Register(self.id, self.types, self.rival_ids is not None, rivals)

    @cached_property
    def starts(self) -> dict[int, Start]:
        """The units that do not start susceptible."""
        return {
            unit: Start(State(self.state.item(unit)), self.days_in_state.item(unit), self.days_left_in_state.item(unit))
            for unit in np.flatnonzero(self.state).tolist()
        }

    @cached_property
    def units_by_type(self) -> np.ndarray:
        return np.bincount(self.type, minlength=len(self.types))

    @cached_property
    def animals_by_type(self) -> np.ndarray:
        return np.bincount(self.type, self.size, len(self.types)).astype(np.int64)

    @cached_property
    def _regions(self) -> dict[str, Regions]:
        return {}

    def regions(self, column: str) -> Regions:
        if column not in self._regions:
            self._regions[column] = regions_in(self.columns, column, self.id)
        return self._regions[column]

    @cached_property
    def _spaces(self) -> dict[str, Space]:
        return {}

    def space(self, projection: str) -> Space:
        if projection not in self._spaces:
            self._spaces[projection] = Space(self._map(projection), self.type)
        return self._spaces[projection]

    def _map(self, projection: str) -> Map:
        if self.x is not None and self.y is not None:
            return map_of_grid(self.x, self.y, self.crs, projection)
        assert self.latitude is not None and self.longitude is not None
        return map_of_degrees(self.latitude, self.longitude, self.crs, projection)
