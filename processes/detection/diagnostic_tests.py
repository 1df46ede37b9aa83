import math

import numpy as np
from attrs import frozen

from naadsm_des import (
    ByType,
    Chart,
    Distribution,
    LabResult,
    LabSample,
    Process,
    Restocked,
    Scenario,
    Sim,
    State,
    Steps,
    param,
)

from ..checks import idle_without

UNINFECTED = (State.SUSCEPTIBLE, State.VACCINE_IMMUNE)


@frozen
class DiagnosticTests(Process):
    """A test judges a unit's state on the day of sampling. A positive result, true or false, is a detection."""

    sensitivity: ByType[float | None] = param(
        1,
        minimum=0,
        maximum=1,
        doc="The chance that an infected, recovered or dead unit tests positive; null for no test.",
    )
    specificity: ByType[float] = param(1, minimum=0, maximum=1, doc="The chance that any other unit tests negative.")
    delay_days: ByType[Distribution] = param(0, doc="Days until the result.")
    once_a_day: bool = param(True, v3=False, doc="Test a unit at most once a day, however many tests are ordered.")
    capacity_per_day: Chart | None = param(
        None,
        minimum=0,
        maximum=1e12,
        doc="Samples that the laboratory can test in a day, by days since the first detection; null for no limit. "
        "It tests them in turn from the next day, and each further day's wait delays the result.",
    )

    def check(self, scenario: Scenario) -> list[str]:
        return idle_without(scenario, "trace_exams", "active_surveillance")

    def setup(self, sim: Sim) -> None:
        self.on_change(sim)

    def on_change(self, sim: Sim) -> None:
        if self.capacity_per_day or sim.has_team("laboratory"):
            sim.add_team("laboratory", lambda: self.capacity(sim))

    def capacity(self, sim: Sim) -> float:
        return self.capacity_per_day(sim.days_since_detection) if self.capacity_per_day else math.inf

    def run(self, sim: Sim) -> Steps:
        samples = sim.watch(LabSample)
        last_tested: dict[int, int] = sim.memory("last tested")
        while True:
            if tested := [sample for sample in (yield samples.all()) if self.accepts(sim, sample.unit, last_tested)]:
                self.test(sim, tested)

    def accepts(self, sim: Sim, unit: int, last_tested: dict[int, int]) -> bool:
        again, last_tested[unit] = last_tested.get(unit) == sim.day, sim.day
        has_test = self.sensitivity[sim.units.type[unit]] is not None
        return has_test and not sim.units.destroyed[unit] and not (self.once_a_day and again)

    def test(self, sim: Sim, samples: list[LabSample]) -> None:
        units = np.array([sample.unit for sample in samples])
        types, uninfected = sim.units.type[units], sim.units.is_in(units, *UNINFECTED)
        correct = sim.random.chance(np.where(uninfected, self.specificity.of(types), self.sensitivity.of(types)), units)
        delays = sim.random("delay").days(self.delay_days.of(types), units).tolist()
        outcomes = zip(samples, (correct != uninfected).tolist(), correct.tolist(), strict=True)
        results = [LabResult(sample.unit, *outcome, cause=sample.cause) for sample, *outcome in outcomes]
        if self.capacity_per_day:
            for result, delay in zip(results, delays, strict=True):
                sim.start(self.queue(sim, result, delay))
        else:
            self.report(sim, results, sim.day, delays)

    def queue(self, sim: Sim, result: LabResult, delay: int) -> Steps:
        sampled = sim.day
        yield sim.team("laboratory").request(result.unit, result.cause)
        self.report(sim, [result], sampled, [max(delay - 1, 0)])

    def report(self, sim: Sim, results: list[LabResult], sampled: int, delays: list[int]) -> None:
        sim.publish(results, delays)
        for result, delay in zip(results, delays, strict=True):
            if result.positive:
                sim.start(self.confirm(sim, result.unit, sampled, delay))

    def confirm(self, sim: Sim, unit: int, sampled: int, delay: int) -> Steps:
        if delay:
            yield sim.days(delay)
        was_found = (sim.units.last_detection_day(unit) or 0) >= sampled  # while the test was out
        if not was_found and all(event.unit != unit for event in sim.since(Restocked, sampled + 1)):
            sim.detect(unit, "test")
