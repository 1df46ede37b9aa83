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
            for sample in (yield samples.all()):
                tested_today = last_tested.get(sample.unit) == sim.day
                if not (sim.units.is_in(sample.unit, State.DESTROYED) or (self.once_a_day and tested_today)):
                    last_tested[sample.unit] = sim.day
                    self.test(sim, sample)

    def test(self, sim: Sim, sample: LabSample) -> None:
        unit, type = sample.unit, sim.units.type[sample.unit]
        if self.sensitivity[type] is None:
            return
        infected = not sim.units.is_in(unit, *UNINFECTED)
        correct = sim.random.chance(self.sensitivity[type] if infected else self.specificity[type], unit)
        delay = sim.random("delay").days(self.delay_days[type], unit)
        sim.publish(LabResult(unit, positive=correct == infected, correct=correct, cause=sample.cause), delay)
        if correct == infected:
            sim.start(self.confirm(sim, unit, delay))

    def confirm(self, sim: Sim, unit: int, delay: int) -> Steps:
        sampled = sim.day
        if delay:
            yield sim.days(delay)
        if (sim.units.last_detection_day(unit) or 0) < sampled:  # otherwise it was found while the test was out
            sim.detect(unit, "test")
