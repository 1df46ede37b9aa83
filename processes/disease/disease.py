from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np
from attrs import frozen

from naadsm_des import ByType, Chart, Course, Distribution, Process, Scenario, Sim, Start, State, param

from .checks import check_disease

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
        return check_disease(self, scenario)

    def setup(self, sim: Sim) -> None:
        sim.define_disease(partial(self.courses, sim), in_batches=True)

    def courses(self, sim: Sim, exposed: list[int], starts: Mapping[int, Start]) -> list[Course | None]:
        units = np.array(exposed)
        types = sim.units.type[units]
        periods = self.latent_days, self.subclinical_days, self.clinical_days, self.immune_days
        lengths = zip(*[sim.random.days(period.of(types), units).tolist() for period in periods], strict=True)
        fatal = sim.random.chance(self.mortality.of(types), units)
        return list(map(self.course, types.tolist(), map(list, lengths), fatal.tolist(), map(starts.get, exposed)))

    def course(self, type: int, lengths: list[int], fatal: bool, start: Start | None) -> Course | None:
        if self.latent_days[type] is None:
            return None
        if start and start.state == State.DEAD:
            return Course([], end=State.DEAD)
        if start and start.state == State.NATURALLY_IMMUNE:
            fatal = False
        stages = list(zip(STAGES[:3] if fatal else STAGES, lengths, strict=False))

        spent = elapsed = 0
        if start:  # an initial case may be part-way through a stage
            first = STAGES.index(start.state)
            left = start.days_left or max(lengths[first] - start.days_in, 0)
            spent = start.days_in or max(lengths[first] - left, 0)
            lengths[first], elapsed = spent + left, sum(lengths[:first]) + spent
            stages = [(start.state, left), *stages[first + 1 :]]

        infected_days, skipped = sum(lengths[:3]), 0 if self.shedding_chart_includes_latent else lengths[0]
        prevalence, shedding = self.prevalence[type], self.shedding_prevalence[type]
        return Course(
            stages,
            State.DEAD if fatal else State.SUSCEPTIBLE,
            spent,
            prevalence.over(infected_days, elapsed) if prevalence else None,
            shedding.over(infected_days - skipped, elapsed - skipped) if shedding else None,
        )
