"""What a process can do to units. An action is recorded today, and changes units overnight.

Each takes one unit, or an array or list of them. Its other numbers are then one for all, or one for each.
"""

from collections.abc import Callable, Iterable
from functools import partial
from itertools import compress, groupby, repeat
from operator import attrgetter, index
from typing import Any

import numpy as np

from naadsm_des.core.barrier import Barrier
from naadsm_des.core.clock import Phase
from naadsm_des.core.events import (
    NO_UNIT,
    AnimalDeaths,
    Destruction,
    DestructionRequest,
    Detection,
    Event,
    Exposure,
    Focus,
    FocusRemoved,
    Quarantined,
    QuarantineLifted,
    Request,
    Restocked,
    Vacated,
    Vaccination,
    VaccinationRequest,
)
from naadsm_des.core.run import Run
from naadsm_des.core.several import SEVERAL, as_units, each
from naadsm_des.population.states import INFECTED, Course

Causes = str | list[str]  # one for all, or one each
_CLOSE = Phase.CLOSE
_COURSE_FIELDS = attrgetter(*Course.__match_args__)


class Actions:
    """The acting half of `Sim`."""

    def __init__(self, run: Run, name: str) -> None:
        self.name, self.units, self.env = name, run.units, run.clock
        self._run, self._log, self._resolution, self._count = run, run.log, run.resolution, len(run.units.state)
        self._barriers = run.barriers

    def expose(
        self,
        unit: Any,
        source: Any = None,
        *,
        adequate: Any = True,
        route: str = "",
        contact: str | None = None,
        delay_days: Any = 0,
        via: int | None = None,
    ) -> None:
        """Infect a unit if it is susceptible. With `contact` "direct" or "indirect", the exposure can be traced.

        A contact that goes `via` a third unit is stopped if either of its two journeys is.
        """
        if contact not in (None, "direct", "indirect"):
            raise ValueError(f"contact is 'direct', 'indirect' or None, not {contact!r}")
        route = self._cause(route)
        if self._barriers and contact and source is not None:
            unit, source, adequate, delay_days = self._past_barriers(route, via, unit, source, adequate, delay_days)
        if not isinstance(unit, SEVERAL):
            source = NO_UNIT if source is None else self._unit(source)
            self._expose(route, contact, self._unit(unit), source, bool(adequate), delay_days)
            return
        units, count = self._units(unit), len(unit)
        sources, adequate = self._sources(source, count), map(bool, each(adequate, count))
        if any(delays := each(delay_days, count)):
            for exposure in zip(units, sources, adequate, delays, strict=True):
                self._expose(route, contact, *exposure)
        elif units:
            self._log[Exposure].extend(self.env.day, repeat(route), units, sources, adequate, repeat(contact))

    def change_course(self, unit: Any, course: Course | list[Course]) -> None:
        """From tomorrow an infected unit follows this course, in place of what is left of its own."""
        units = self._units(unit)
        for unit, new in zip(units, each(course, len(units)), strict=True):
            if not isinstance(new, Course):
                raise TypeError(f"sim.change_course takes a Course, not {new!r:.60}")
            if not self.units.is_in(unit, *INFECTED):
                raise ValueError(f"unit {unit} is not infected, so it has no course to change: see sim.expose")
            self._resolution.course_changes.setdefault(unit, Course(*_COURSE_FIELDS(new)))  # known by its identity

    def count_deaths(self, unit: Any, animals: Any) -> None:
        """Put on record that so many of a unit's animals died of the disease today."""
        self._before_close()
        units, deaths, day = self._units(unit), self._log[AnimalDeaths].cells, self.env.day
        for unit, count in zip(units, each(animals, len(units)), strict=True):
            if count:
                if index(count) < 0:
                    raise ValueError(f"cannot count {count} deaths")
                deaths += (day, self.name, unit, count)

    def detect(self, unit: Any, means: Causes = "") -> None:
        self._before_close()
        units = self._units(unit)
        means = self._causes(means, len(units))
        if not self.env.day:  # before anyone watches
            self._run.later(1, partial(self.detect, list(units), means))
            return
        for unit, its_means in zip(units, means, strict=True):
            self._log.add(Detection(unit, not self.units.detected[unit]), its_means)

    def quarantine(self, unit: Any, reason: Causes = "") -> None:
        self._order_once(Quarantined, unit, reason)

    def add_focus(self, unit: Any, reason: Causes = "") -> None:
        """Surround a unit with the scenario's zones."""
        self._order_once(Focus, unit, reason)

    def destroy(self, unit: Any, reason: Causes = "") -> None:
        """Destroy a unit today, without a team. See `request_destruction`."""
        self._before_close()
        self._order_once(Destruction, unit, reason)

    def lift_quarantine(self, unit: Any, reason: str = "") -> None:
        self._undo(QuarantineLifted, unit, reason)

    def remove_focus(self, unit: Any, reason: str = "") -> None:
        """Lift a unit's zones, wherever no other focus holds the ground."""
        self._undo(FocusRemoved, unit, reason)

    def vacate(self, unit: Any, reason: str = "") -> None:
        """Send a unit's animals away, with any infection. It stands empty until it is restocked."""
        self._undo(Vacated, unit, reason)
        if not self.env.day:  # so that no first case is drawn there
            self._resolution.ledger.empty[list(self._resolution.undoing.asked[Vacated])] = True

    def restock(self, unit: Any, size: Any = None, reason: str = "") -> None:
        """Give a destroyed, dead or empty unit susceptible animals, by default as many as it last had."""
        units = self._units(unit)
        for one, animals in zip(units, each(self.units.size[units] if size is None else size, len(units)), strict=True):
            if index(animals) < 1:
                raise ValueError(f"a unit cannot be restocked with {animals} animals")
            self._resolution.undoing.sizes.setdefault(one, int(animals))
        self._undo(Restocked, units, reason)

    def vaccinate(self, unit: Any, reason: Causes = "", days_ago: Any = 0) -> None:
        """Give a dose today, without a team. See `request_vaccination`."""
        self._before_close()
        units = self._units(unit)
        count = len(units)
        self._log[Vaccination].extend(self.env.day, self._causes(reason, count), units, each(days_ago, count))

    def immunise(self, unit: Any, days: Any, delay_days: Any = 0, renew: bool = False) -> None:
        """Make a susceptible unit vaccine immune for `days`, from `delay_days` after tomorrow.

        With `renew`, a unit that is immune already starts `days` afresh.
        """
        units, tomorrow, asked = self._units(unit), self.env.day + 1, self._resolution.immunisations
        lengths, delays = map(index, each(days, len(units))), map(index, each(delay_days, len(units)))
        for unit, length, delay in zip(units, lengths, delays, strict=True):
            if unit not in asked:
                asked[unit] = tomorrow + delay, tomorrow + delay + length, renew

    def request_destruction(self, units: Any, reason: Causes = "", source: Any = None) -> None:
        """Ask for units to join the destruction queue. `source` is the unit that prompted it."""
        self._request(DestructionRequest, units, reason, source)

    def request_vaccination(self, units: Any, reason: Causes = "", source: Any = None) -> None:
        """Ask for units to join the vaccination queue. `source` is the unit that prompted it."""
        self._request(VaccinationRequest, units, reason, source)

    def scale_contacts(
        self, factor: float, days: int = 1, *, routes: Iterable[str] | None = None, units: Iterable[int] | None = None
    ) -> None:
        """Multiply contact rates from tomorrow for `days`, for all or some routes and source units."""
        if not 0 <= factor <= 1000:
            raise ValueError(f"a contact rate can be scaled by 0 to 1000, not {factor}")
        names = None if routes is None else frozenset([routes] if isinstance(routes, str) else routes)
        self._run.mistakes.refuse_deaf_routes(names or frozenset(), self.name)
        sources = None if units is None else frozenset(self._units(units))
        self._scale(index(days), factor, names, sources)

    def stop_contacts(self, share_going: Callable[[Any, Any], Any]) -> None:
        """From now on, each direct or indirect contact of any process goes ahead only with a chance.

        `share_going(sources, recipients)` gives that chance for two arrays of units.
        """
        share_going = self._run.mistakes.blamed_on(self.name, share_going)
        self._barriers.append(Barrier(share_going, self._run.random(self.name), self.env, self._count))

    def _scale(self, days: int, factor: float, routes: Any, sources: Any) -> None:
        is_dawn = self.env.phase is Phase.OVERNIGHT and self.env.day > 0  # then it is in force today already
        self._resolution.contact_scalings.append(scaling := (self.env.day + days - is_dawn, factor, routes, sources))
        if is_dawn:
            self._resolution.ledger.contact_scalings.append(scaling)

    def _past_barriers(self, route: str, via: int | None, unit: Any, source: Any, *beside: Any) -> list[Any]:
        count = len(units := self._units(unit))
        columns = [units, self._sources(source, count), *(each(values, count) for values in beside)]
        market = None if via is None else self._unit(via)
        for barrier in self._barriers:
            goes = barrier.lets_pass(route, as_units(columns[1]), as_units(columns[0]), market).tolist()
            if not all(goes):
                columns = [list(compress(column, goes)) for column in columns]
        return columns

    def _expose(self, route: str, contact: str | None, unit: int, source: int, adequate: bool, delay: int) -> None:
        if delay:
            arrive = partial(self._log.note, Exposure, route, unit, source, adequate, contact)
            self._run.later(delay, arrive, carries_disease=adequate or contact is not None)
        else:
            self._log[Exposure].cells += (self.env.day, route, unit, source, adequate, contact)

    def _order_once(self, kind: type[Event], unit: Any, reason: Causes) -> None:
        ordered, units, day = self._resolution.ordered[kind], self._units(unit), self.env.day
        for one, cause in zip(units, self._causes(reason, len(units))):  # noqa: B905
            if one not in ordered:
                self._log[kind].cells += (day, cause, one)
            elif kind is Destruction:
                continue
            ordered[one] = day

    def _undo(self, kind: type[Event], unit: Any, reason: str) -> None:
        asked, reason = self._resolution.undoing.asked.setdefault(kind, {}), self._cause(reason)
        for one in self._units(unit):
            asked.setdefault(one, reason)

    def _request(self, kind: type[Request], units: Any, reason: Any, source: Any) -> None:
        """Each stretch of units with one reason and source makes a request."""
        self._before_close()
        if not (units := self._units(units)):
            return
        if kind.programme not in self._run.model.processes:
            self._run.mistakes.refuse_unserved(kind, self.name)
        if not self.env.day:  # before any programme looks
            self._run.later(1, partial(self._request, kind, list(units), reason, source))
            return
        start, sources = 0, each(source, len(units))
        for (cause, prompt), stretch in groupby(zip(self._causes(reason, len(units)), sources)):  # noqa: B905
            distinct = list(dict.fromkeys(units[start : (start := start + len(list(stretch)))]))
            prompt = NO_UNIT if prompt is None else self._unit(prompt)
            self._log.add(kind(NO_UNIT, distinct, prompt, self._log.step, self.name), cause)

    # Arguments

    def _unit(self, unit: Any) -> int:
        if unit.__class__ is not int:
            if not isinstance(unit, np.integer):
                raise TypeError(
                    f"a unit is a whole number, its position, not {unit!r:.60}. Look an id up with sim.units.position"
                )
            unit = int(unit)
        if not 0 <= unit < self._count:
            raise IndexError(f"there is no unit {unit}: units are positions from 0 to {self._count - 1}")
        return unit

    def _units(self, units: Any) -> list[int]:
        if units.__class__ is int and 0 <= units < self._count:
            return [units]
        if units.__class__ is np.ndarray and units.ndim == 1:
            units = units.tolist()
        elif units.__class__ is not list:
            if isinstance(units, str) or not hasattr(units, "__iter__"):
                return [self._unit(units)]
            units = list(units)
        for unit in units:
            if unit.__class__ is not int or not 0 <= unit < self._count:
                return list(map(self._unit, units))
        return units

    def _sources(self, source: Any, count: int) -> list[int]:
        if isinstance(source, SEVERAL):
            return self._units(each(source, count))
        return [NO_UNIT if source is None else self._unit(source)] * count

    def _cause(self, cause: str) -> str:
        if not isinstance(cause := cause or self.name, str):
            raise TypeError(f"a route, means, reason, kind or measure is named by text, not {cause!r}")
        return cause

    def _causes(self, cause: Any, count: int) -> list[str]:
        if cause.__class__ is str or not isinstance(cause, SEVERAL):
            return [self._cause(cause)] * count
        causes = each(cause, count)
        return causes if all(causes) and set(map(type, causes)) <= {str} else list(map(self._cause, causes))

    def _before_close(self) -> None:
        """Others close their books at the close, so they would see a late action or miss it, by chance."""
        if self.env.phase is _CLOSE:
            raise RuntimeError("it is too late in the day for this action: take it before Phase.CLOSE")
