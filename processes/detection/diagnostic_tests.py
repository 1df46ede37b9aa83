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
            sample = yield samples.get()
            unit, type, state = sample.unit, sim.units.type.item(sample.unit), sim.units.state.item(sample.unit)
            sensitivity = self.sensitivity[type]
            if (
                sensitivity is None
                or state == State.DESTROYED
                or (self.once_a_day and last_tested.get(unit) == sim.day)
            ):
                continue
            last_tested[unit] = sim.day
            infected = state not in UNINFECTED
            correct = sim.random.chance(sensitivity if infected else self.specificity[type], unit)
            result = LabResult(unit, positive=correct == infected, correct=correct, cause=sample.cause)
            delay = sim.random("delay").days(self.delay_days[type], unit)
            sim.publish(result, delay)
            if result.positive:
                sim.start(self.confirm(sim, unit, delay))

    def confirm(self, sim: Sim, unit: int, delay: int) -> Steps:
        sampled = sim.day
        if delay:
            yield sim.days(delay)
        if (sim.units.last_detection_day(unit) or 0) < sampled:  # otherwise it was found while the test was out
            sim.detect(unit, "test")
