"""What a process can do to units. An action is recorded today, and changes units overnight."""

from collections.abc import Iterable
from operator import index
from typing import TYPE_CHECKING, Any

import numpy as np

from naadsm_des.core.clock import Phase
from naadsm_des.core.events import (
    NO_UNIT,
    Destruction,
    DestructionRequest,
    Detection,
    Event,
    Exposure,
    Focus,
    Quarantined,
    Request,
    Vaccination,
    VaccinationRequest,
)
from naadsm_des.errors import suggestion

if TYPE_CHECKING:
    from naadsm_des.core.simulation import Simulation

_CLOSE = Phase.CLOSE


class Actions:
    """The acting half of `Sim`."""

    def __init__(self, simulation: "Simulation", name: str) -> None:
        self.name = name
        self.units = simulation.units
        self.env = simulation.clock
        self._simulation, self._log, self._resolution = simulation, simulation.log, simulation.resolution
        self._count = len(self.units)

    def expose(
        self,
        unit: int,
        source: int | None = None,
        *,
        adequate: bool = True,
        route: str = "",
        contact: str | None = None,
        delay_days: int = 0,
    ) -> None:
        """Infect a unit if it is susceptible. With `contact` "direct" or "indirect", the exposure can be traced."""
        if contact not in (None, "direct", "indirect"):
            raise ValueError(f"contact is 'direct', 'indirect' or None, not {contact!r}")
        exposure = Exposure(self._unit(unit), NO_UNIT if source is None else self._unit(source), adequate, contact)
        if delay_days:
            carries_disease = adequate or contact is not None
            self._simulation.later(delay_days, lambda: self._log.add(exposure, route or self.name), carries_disease)
        else:
            self._log.add(exposure, route or self.name)

    def detect(self, unit: int, means: str = "") -> None:
        self._before_close()
        unit = self._unit(unit)
        self._log.add(Detection(unit, not self.units.detected.item(unit)), means or self.name)

    def quarantine(self, unit: int, reason: str = "") -> None:
        self._order_once(Quarantined, unit, reason)

    def add_focus(self, unit: int, reason: str = "") -> None:
        """Surround a unit with the scenario's zones."""
        self._order_once(Focus, unit, reason)

    def destroy(self, unit: int, reason: str = "") -> None:
        """Destroy a unit today, without a team. See `request_destruction`."""
        self._before_close()
        self._order_once(Destruction, unit, reason)

    def vaccinate(self, unit: int, reason: str = "", days_ago: int = 0) -> None:
        """Give a dose today, without a team. See `request_vaccination`."""
        self._before_close()
        self._log.add(Vaccination(self._unit(unit), days_ago), reason or self.name)

    def immunise(self, unit: int, days: int, delay_days: int = 0, renew: bool = False) -> None:
        """Make a susceptible unit vaccine immune for `days`, from `delay_days` after tomorrow.

        With `renew`, a unit that is immune already starts `days` afresh.
        """
        begin = self.env.day + 1 + index(delay_days)
        self._resolution.immunisations.setdefault(self._unit(unit), (begin, begin + index(days), renew))

    def request_destruction(self, units: int | Iterable[int], reason: str = "", source: int | None = None) -> None:
        """Ask for units to join the destruction queue. `source` is the unit that prompted it."""
        self._request(DestructionRequest, units, reason, source)

    def request_vaccination(self, units: int | Iterable[int], reason: str = "", source: int | None = None) -> None:
        """Ask for units to join the vaccination queue. `source` is the unit that prompted it."""
        self._request(VaccinationRequest, units, reason, source)

    def scale_contacts(
        self, factor: float, days: int = 1, *, routes: Iterable[str] | None = None, units: Iterable[int] | None = None
    ) -> None:
        """Multiply contact rates from tomorrow for `days`, for all or some routes and source units."""
        if not 0 <= factor <= 1000:
            raise ValueError(f"a contact rate can be scaled by 0 to 1000, not {factor}")
        names = None if routes is None else frozenset([routes] if isinstance(routes, str) else routes)
        known = self._simulation.model.known_processes
        for name in sorted(names or ()):
            if name not in known:
                raise ValueError(f"routes: there is no process called '{name}'. {suggestion(name, known)}")
        sources = None if units is None else frozenset(self._several(units))
        self._resolution.contact_scalings.append((self.env.day + index(days), factor, names, sources))

    def _unit(self, unit: Any) -> int:
        if unit.__class__ is not int:
            if not isinstance(unit, np.integer):
                raise TypeError(
                    f"a unit is one whole number, its position, not {unit!r:.60}. "
                    "Loop over several, or look an id up with sim.units.position"
                )
            unit = int(unit)
        if not 0 <= unit < self._count:
            raise IndexError(f"there is no unit {unit}: units are positions from 0 to {self._count - 1}")
        return unit

    def _several(self, units: Any) -> list[int]:
        return [self._unit(unit) for unit in (units if hasattr(units, "__iter__") else [units])]

    def _before_close(self) -> None:
        """Others close their books at the close, so they would see a late action or miss it, by chance."""
        if self.env.phase is _CLOSE:
            raise RuntimeError("it is too late in the day for this action: take it before Phase.CLOSE")

    def _order_once(self, kind: type[Event], unit: int, reason: str) -> None:
        unit, ordered = self._unit(unit), self._resolution.ordered[kind]
        if unit not in ordered:
            ordered.add(unit)
            self._log.add(kind(unit), reason or self.name)

    def _request(self, kind: type[Request], units: Any, reason: str, source: int | None) -> None:
        self._before_close()
        is_array = isinstance(units, np.ndarray) and units.dtype.kind == "i"
        units = units.tolist() if is_array else self._several(units)
        if units := list(dict.fromkeys(units)):
            self._unit(min(units)), self._unit(max(units))
            prompt = NO_UNIT if source is None else self._unit(source)
            self._log.add(kind(NO_UNIT, units, prompt, self._log.step), reason or self.name)
