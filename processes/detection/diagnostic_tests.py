import numpy as np
from attrs import frozen

from naadsm_des import ByType, Distribution, LabResult, LabSample, Process, Scenario, Sim, State, Steps, param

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

    def check(self, scenario: Scenario) -> list[str]:
        return idle_without(scenario, "trace_exams", "active_surveillance")

    def run(self, sim: Sim) -> Steps:
        samples = sim.watch(LabSample)
        last_tested: dict[int, int] = {}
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
        delays = sim.random("delay").days(self.delay_days.of(types), units)
        outcomes = zip(samples, (correct != uninfected).tolist(), correct.tolist(), delays.tolist(), strict=True)
        for sample, positive, is_correct, delay in outcomes:
            sim.publish(LabResult(sample.unit, positive, is_correct, cause=sample.cause), delay)
            if positive:
                sim.start(self.confirm(sim, sample.unit, delay))

    def confirm(self, sim: Sim, unit: int, delay: int) -> Steps:
        sampled = sim.day
        if delay:
            yield sim.days(delay)
        if (sim.units.last_detection_day(unit) or 0) < sampled:  # otherwise it was found while the test was out
            sim.detect(unit, "test")
