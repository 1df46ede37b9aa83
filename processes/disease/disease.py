from collections.abc import Iterator
from functools import partial

from attrs import frozen

from naadsm_des import ByType, Chart, Course, Distribution, InputError, Process, Scenario, Sim, Start, State, param

from ..checks import unprotected

STAGES = (State.LATENT, State.SUBCLINICAL, State.CLINICAL, State.NATURALLY_IMMUNE)


@frozen
class Disease(Process):
    """An infected unit passes through the latent, subclinical and clinical stages, then recovers or dies."""

    latent_days: ByType[Distribution | None] = param(
        doc="Days infected but not shedding. null for a production type that cannot be infected."
    )
    subclinical_days: ByType[Distribution] = param(0, doc="Days shedding without signs.")
    clinical_days: ByType[Distribution | None] = param(doc="Days shedding with signs.")
    immune_days: ByType[Distribution | None] = param(doc="Days of natural immunity after recovery.")
    mortality: ByType[float] = param(0, minimum=0, maximum=1, doc="The chance that a unit dies instead of recovering.")
    prevalence: ByType[Chart | None] = param(
        None, minimum=0, maximum=1, doc="The share of animals infected, stretched over the unit's infected days."
    )
    shedding_prevalence: ByType[Chart | None] = param(
        None, minimum=0, maximum=1, doc="The share of animals shedding, stretched over the unit's shedding days."
    )
    shedding_chart_includes_latent: bool = param(False, doc="Stretch the shedding chart over the latent days too.")

    def check(self, scenario: Scenario) -> Iterator[str]:
        for type, name in enumerate(scenario.population.types):
            if self.latent_days[type] and not (self.clinical_days[type] and self.immune_days[type]):
                raise InputError(f"'{name}' has latent_days, so it needs clinical_days and immune_days too")
        if unaffected := [name for type, name in enumerate(scenario.population.types) if not self.latent_days[type]]:
            yield f"no unit of {' or '.join(unaffected)} can be infected, even at the start, for want of latent_days"
        if "initial_cases" not in scenario.processes:
            yield from self.check_starts(scenario)

    def check_starts(self, scenario: Scenario) -> Iterator[str]:
        population = scenario.population
        if not any(start.state in STAGES[:3] for start in population.starts.values()):
            yield "no unit starts infected. Set a unit's state to latent in the population, or add `initial_cases`"
        immune = [unit for unit, start in population.starts.items() if start.state == State.VACCINE_IMMUNE]
        yield from unprotected(scenario, set(population.type[immune].tolist()))

    def setup(self, sim: Sim) -> None:
        sim.define_disease(partial(self.course, sim))

    def course(self, sim: Sim, unit: int, start: Start | None) -> Course | None:
        type = sim.units.type.item(unit)
        periods = self.latent_days[type], self.subclinical_days[type], self.clinical_days[type], self.immune_days[type]
        if periods[0] is None:
            return None
        start = start or Start(State.LATENT)
        if start.state == State.DEAD:
            return Course([], end=State.DEAD)
        lengths = [sim.random.days(period, unit) for period in periods if period]
        fatal = sim.random.chance(self.mortality[type], unit) and start.state != State.NATURALLY_IMMUNE

        # An initial case may be part-way through a stage.
        first = STAGES.index(start.state)
        left = start.days_left or max(lengths[first] - start.days_in, 0)
        spent = start.days_in or max(lengths[first] - left, 0)
        lengths[first] = spent + left
        stages = [(start.state, left), *zip(STAGES[first + 1 : 3 if fatal else 4], lengths[first + 1 :], strict=False)]

        elapsed, infected_days = sum(lengths[:first]) + spent, sum(lengths[:3])
        skipped = 0 if self.shedding_chart_includes_latent else lengths[0]
        prevalence, shedding = self.prevalence[type], self.shedding_prevalence[type]
        return Course(
            stages,
            State.DEAD if fatal else State.SUSCEPTIBLE,
            spent,
            partial(_on_day, prevalence, elapsed, infected_days) if prevalence else None,
            partial(_on_day, shedding, elapsed - skipped, infected_days - skipped) if shedding else None,
        )


def _on_day(chart: Chart, elapsed: int, days: int, day: int) -> float:
    return chart.stretched(elapsed + day, days) if 0 <= elapsed + day < days else 0.0
