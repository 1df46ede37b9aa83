from collections.abc import Iterator
from functools import partial
from typing import Literal

from attrs import define, frozen

from naadsm_des import (
    ByPair,
    ByType,
    Chart,
    Destruction,
    Detection,
    Event,
    InputError,
    Job,
    Phase,
    Process,
    QueueOrder,
    Restocked,
    Scenario,
    Sim,
    Steps,
    Trigger,
    Vacated,
    Vaccination,
    param,
)

from .campaign_queue import PROTECTIVE, SUPPRESSIVE, CampaignQueue
from .campaign_rings import Band, Ring, in_band
from .checks import check_triggers
from .programme import daily_capacities, found_dead_today


@define(eq=False)
class CampaignStart(Event):
    """`trigger` is a position among `start_when` and then `restart_when`."""

    trigger: int

    in_tables = False


@frozen
class VaccinationCampaign(Process):
    """ADSM's vaccination: circles and rings round detected units take turns, in a campaign that can stop and restart.

    It takes the place of `ring_vaccination` and `vaccination_programme`.
    """

    needs = ("vaccine",)

    suppressive_radius_km: ByPair[float | None] = param(
        None, maximum=20_000, doc="A circle, by the detected unit's type and its neighbour's; null for none."
    )
    protective_ring_km: ByPair[tuple[float, float] | None] = param(
        None, maximum=20_000, doc="A ring, as [inner, outer]. Its hole strikes units off other rings, but not circles."
    )
    start_when: tuple[Trigger, ...] = param(
        ({"detections": 1},), doc="Any of these starts the campaign the first time. Work begins the next day."
    )
    stop_when: tuple[Trigger, ...] = param((), doc="Any of these stops it, after that day's work.")
    min_days_running: int = param(0, minimum=0, doc="It cannot stop until this many days after a start.")
    restart_when: tuple[Trigger, ...] = param((), doc="Any of these restarts it. They count afresh from each stop.")
    look_back_days: int = param(0, doc="While it is not running, a request is kept for this many more days.")
    capacity_per_day: Chart = param(
        minimum=0, maximum=1e12, doc="Units a day, by days since the day after the first detection."
    )
    restart_capacity_per_day: Chart | None = param(
        None, minimum=0, maximum=1e12, doc="After a restart, if it differs. Both count from a detection since the stop."
    )
    capacity_fractions: Literal["carry", "round"] = param(
        "carry", v3="round", doc="Whether a fraction of capacity carries over to the next day, or is rounded."
    )
    priority: tuple[QueueOrder, ...] = param(
        ("days_waiting",), doc="The criteria that order the units within a ring, the weightiest first."
    )
    min_days_between: ByType[int] = param(
        30, minimum=0, doc="A unit whose turn comes sooner than this after its last dose is passed over."
    )
    vaccinates_detected: ByType[bool] = param(False, doc="Whether detected units are vaccinated too.")

    def check(self, scenario: Scenario) -> Iterator[str]:
        if "vaccination_programme" in scenario.processes:
            raise InputError("it has its own team. Turn off `vaccination_programme` and `ring_vaccination`")
        if len(scenario.policy.plans.get(self.process_name(), ())) > 1:
            raise InputError("its rings take turns across all regions, so it cannot differ by region")
        if any(ring[0] > ring[1] for ring in self.protective_ring_km.values() if ring):
            raise InputError("protective_ring_km is [inner, outer], so the first must not exceed the second")
        check_triggers(scenario, *self.start_when, *self.stop_when, *self.restart_when)
        if all(km is None for km in (*self.suppressive_radius_km.values(), *self.protective_ring_km.values())):
            yield "no pair has a suppressive_radius_km or a protective_ring_km"
        if not self.start_when:
            yield "it never starts, as start_when is empty"
        if self.restart_when and not self.stop_when:
            yield "restart_when has no effect without stop_when"
        if self.restart_capacity_per_day and not self.restart_when:
            yield "restart_capacity_per_day has no effect without restart_when"

    def setup(self, sim: Sim) -> None:
        sim.add_team("vaccination").keeps_run_going = False

    def run(self, sim: Sim) -> Steps:
        campaign = _Campaign(self, sim)
        while True:
            yield sim.until(Phase.LATE_ACTIVITIES)  # destruction goes first
            sim.record("vaccination_campaign", campaign.is_running)
            yield from campaign.work()
            yield sim.until(Phase.CLOSE)
            campaign.take_requests()
            campaign.start_or_stop()

    def around(self, sim: Sim, centre: int) -> tuple[dict[int, float], dict[int, str]]:
        """The distances of all units within a ring's outermost edge, and the reasons of those to be vaccinated."""
        ring, type = self.ring(sim, centre), sim.units.type[centre]
        if not (ring.circle or ring.protective):
            return {}, {}
        near = sim.units.within(ring.edge_km, centre)
        distances = {centre: 0.0, **dict(zip(near.tolist(), sim.units.distance(centre, near).tolist(), strict=True))}
        reasons = {unit: self.reason((type, sim.units.type[unit]), km) for unit, km in distances.items()}
        return distances, {unit: reason for unit, reason in reasons.items() if reason}

    def ring(self, sim: Sim, centre: int) -> Ring:
        type = int(sim.units.type[centre])
        return Ring(*sim.once(lambda: self.shape(type)))

    def reason(self, pair: tuple[int, int], km: float) -> str | None:
        """Why a neighbour at this distance is to be vaccinated, if it is."""
        circle, ring = self.suppressive_radius_km[pair], self.protective_ring_km[pair]
        if circle is not None and in_band(km, 0, circle):
            return SUPPRESSIVE
        return PROTECTIVE if ring and in_band(km, *ring) else None

    def shape(self, centre_type: int) -> tuple[Band | None, Band | None]:
        """The one circle and the one ring that span those for all types of neighbour."""
        circles = [km for (type, _), km in self.suppressive_radius_km.items() if type == centre_type and km is not None]
        rings = [ring for (type, _), ring in self.protective_ring_km.items() if type == centre_type and ring]
        circle = (0, max(circles)) if circles else None
        return circle, (min(inner for inner, _ in rings), max(outer for _, outer in rings)) if rings else None


class _Campaign:
    """The campaign's state in one run."""

    capacities: Iterator[int]

    def __init__(self, rules: VaccinationCampaign, sim: Sim) -> None:
        self.rules, self.sim, self.team = rules, sim, sim.team("vaccination")
        self.queue = CampaignQueue(sim, self.team, rules.priority)
        self.is_running = False
        self.started_on = self.stopped_on = 0
        self.detected_on: int | None = None  # the first detection since the last stop
        self.due_from: dict[int, int] = {}
        self.refused: set[int] = set()

    def work(self) -> Steps:
        sim, self.queue.priority = self.sim, self.rules.priority
        self.refuse(sim.today(Vacated, "unit"), "emptied")
        for unit in sim.today(Restocked, "unit"):
            self.queue.cancel([unit], "emptied")
            self.refused.discard(unit)
            self.due_from.pop(unit, None)
        self.refuse(sim.today(Destruction, "unit"), "destroyed")
        for unit in sim.today(Vaccination, "unit") if sim.day <= sim.as_of else ():  # on record
            self.queue.cancel([unit], "vaccinated")
            self.due_from[unit] = sim.day + self.rules.min_days_between[sim.units.type[unit]]
        if not self.is_running:
            self.queue.drop_requests(sim.day - self.rules.look_back_days, "programme not running")
            return
        done = yield from self.queue.work(next(self.capacities), lambda unit: sim.day >= self.due_from.get(unit, 0))
        if done:
            self.vaccinate(done)

    def vaccinate(self, jobs: list[Job]) -> None:
        sim = self.sim
        for job in jobs:
            if sim.units.alive(job.unit):
                self.due_from[job.unit] = sim.day + self.rules.min_days_between[sim.units.type[job.unit]]
            else:
                job.outcome = "found dead"
        doses = [job for job in jobs if job.outcome == "done"]
        sim.vaccinate([job.unit for job in doses], [job.cause for job in doses])
        if dead := [job.unit for job in jobs if job.outcome != "done" and not sim.units.detected[job.unit]]:
            sim.detect(dead, "vaccination_team")

    def refuse(self, units: list[int], why: str) -> None:
        if units:
            self.refused.update(units)
            self.queue.cancel(units, why)

    def take_requests(self) -> None:
        sim = self.sim
        self.refuse(sim.today(Destruction, "unit"), "destroyed")
        if not (centres := list(dict.fromkeys(sim.today(Detection, "unit")))):
            return
        self.detected_on = self.detected_on or sim.day
        self.refuse(found_dead_today(sim), "found dead")
        self.refuse([unit for unit in centres if not self.rules.vaccinates_detected[sim.units.type[unit]]], "detected")
        requests: dict[int, list[Job]] = {}
        centres = self.by_lot(centres, "rings")
        for centre, around in zip(centres, sim.once_each(partial(self.rules.around, sim), centres), strict=True):
            self.draw_ring(centre, *around, requests)
        self.queue.add([requests[unit] for unit in self.by_lot(sorted(requests), "joining")])

    def by_lot(self, units: list[int], purpose: str) -> list[int]:
        if len(units) < 2:
            return units
        return [units[position] for position in self.sim.random(purpose).uniform(units).argsort(kind="stable").tolist()]

    def draw_ring(
        self, centre: int, distances: dict[int, float], reasons: dict[int, str], requests: dict[int, list[Job]]
    ) -> None:
        """A unit gets one request a day, or two if a circle follows a ring. A ring that makes none is not active."""
        sim, is_active = self.sim, False
        for unit, reason in reasons.items():
            is_new = unit not in requests or (requests[unit][-1].cause, reason) == (PROTECTIVE, SUPPRESSIVE)
            if is_new and unit not in self.refused and sim.units.alive(unit):
                requests.setdefault(unit, []).append(Job(unit, centre, sim.day, cause=reason))
                is_active = True
        if is_active:
            self.queue.rota.activate(self.rules.ring(sim, centre), distances)

    def start_or_stop(self) -> None:
        sim, rules = self.sim, self.rules
        if not self.is_running:
            triggers, before = (rules.restart_when, len(rules.start_when)) if self.stopped_on else (rules.start_when, 0)
            for number, trigger in enumerate(triggers, before):
                if self.afresh(trigger).holds(sim):
                    sim.publish(CampaignStart(-1, number))
                    self.start()
                    return
        elif sim.day >= self.started_on + rules.min_days_running and any(each.holds(sim) for each in rules.stop_when):
            self.is_running, self.stopped_on, self.detected_on = False, sim.day, None
            self.team.keeps_run_going = False

    def afresh(self, trigger: Trigger) -> Trigger:
        """The trigger, counting only what has happened since the last stop."""
        if "from_day" not in trigger.arguments:
            return trigger
        return trigger(from_day=max(trigger.arguments["from_day"], self.stopped_on + 1))

    def start(self) -> None:
        sim, rules = self.sim, self.rules
        first_day = (self.detected_on or sim.day) + 1

        def terms() -> tuple[Chart, int, str]:
            chart = (self.stopped_on and rules.restart_capacity_per_day) or rules.capacity_per_day
            return chart, first_day, rules.capacity_fractions

        self.capacities = daily_capacities(sim, self.team, terms)
        self.is_running = self.team.keeps_run_going = True
        self.started_on, self.queue.rota.turn = sim.day, None
