from attrs import frozen

from naadsm_des import Destruction, Detection, Phase, Process, Series, Sim, Steps, Vaccination, param


@frozen
class TradeLosses(Process):
    """Trade is lost from the day after the first detection, until a wait after the last case and the last vaccination.

    The run goes on until then. The measure `trade_ban` counts the days.
    """

    cost_per_day: Series = param(minimum=0, doc="The trade that is lost on each day of the ban.")
    after_case_days: int = param(90, doc="The wait after a detection, and after a detected unit's destruction.")
    after_vaccination_days: int = param(180, doc="The wait after a vaccination during the outbreak.")
    after_culling_vaccinated_days: int | None = param(
        None, doc="The wait instead once every vaccinated unit is destroyed, from the last of those destructions."
    )

    def run(self, sim: Sim) -> Steps:
        last: dict[str, int] = {}  # the latest day of each thing that starts a wait
        vaccinated: set[int] = set()  # and not destroyed since
        while True:
            is_banned = "case" in last and sim.day <= self.last_day(last, vaccinated)
            sim.record("trade_ban", is_banned)
            sim.charge(self.cost_per_day(sim.day) * is_banned, "trade")
            yield sim.until(Phase.CLOSE)
            destroyed, doses = sim.today(Destruction, "unit"), sim.today(Vaccination, "unit")
            if sim.today(Detection) or sim.units.detected[destroyed].any():
                last["case"] = sim.day
            if doses:
                last["vaccination"] = sim.day
                vaccinated.update(doses)
            if vaccinated.intersection(destroyed):
                last["culling"] = sim.day
                vaccinated.difference_update(destroyed)
            if "case" in last and sim.day < self.last_day(last, vaccinated):
                sim.keep_going()
            yield sim.days(1)

    def last_day(self, last: dict[str, int], vaccinated: set[int]) -> int:
        after_case = last["case"] + self.after_case_days
        if "vaccination" not in last:
            return after_case
        if not vaccinated and self.after_culling_vaccinated_days is not None:
            return max(after_case, last["culling"] + self.after_culling_vaccinated_days)
        return max(after_case, last["vaccination"] + self.after_vaccination_days)
