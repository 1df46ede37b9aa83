"""Carrying out a policy in one run: a process for each region that differs, and changes as they fall due."""

import copy
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from naadsm_des.core.events import NO_UNIT, PolicyChange
from naadsm_des.core.policy.early_reads import missed_by
from naadsm_des.core.policy.governed import BranchSim, GovernedSim
from naadsm_des.core.policy.plans import Plan, Stage
from naadsm_des.core.policy.regional import Area, CountingSim
from naadsm_des.core.process import for_one_run, set_going, set_up
from naadsm_des.core.run import Run
from naadsm_des.core.sim import Sim


class Branch:
    """A process in one area. A change gives the running `process` new values, so its generators carry on."""

    def __init__(self, run: Run, plan: Plan, sim: GovernedSim) -> None:
        self.plan, self.sim, self._run = plan, sim, run
        self.stage = self.coming = plan.stages[0]
        self.process: Any = None
        sim.enter(self.stage)

    def follow(self, change: int) -> None:
        if change in self.coming.next:
            self.coming = self.plan.stages[self.coming.next[change]]

    def leave_stage(self) -> set[str]:
        """Returns what is to be started: `setup`, `run`, `on_change`."""
        old, new, self.stage = self.stage.process, self.coming.process, self.coming
        self.sim.enter(self.stage)
        if old == new:
            return set()
        if old is None:
            return {"setup", "run"}
        if new is None:
            self.sim.stop(work_under_way=True, from_setup=True)
            self.sim.end_scalings()
            self.process = None
            return set()
        _take_values(self.process, for_one_run(new))
        again = {"setup", "run"} if missed_by(old, new, "setup") else {"run"} if missed_by(old, new, "run") else set()
        if again:
            self.sim.stop(work_under_way=False, from_setup="setup" in again)
        return again or {"on_change"}

    def begin(self, steps: set[str]) -> None:
        if self.stage.process is None:
            return
        if self.process is None:
            self.process, self.sim.first_day = copy.copy(self.stage.process), self.sim.day or 1
            _take_values(self.process, for_one_run(self.stage.process))
        self.sim.is_setting_up = True
        if "setup" in steps:
            set_up(self._run, self.process, self.sim)
        elif "on_change" in steps and hasattr(self.process, "on_change"):
            self.sim.end_scalings()
            self._run.mistakes.blamed_on(self.sim.name, self.process.on_change)(self.sim)
        self.sim.is_setting_up = False
        if "run" in steps:
            set_going(self._run, self.process, self.sim)


def _take_values(running: Any, process: Any) -> None:
    vars(running).clear()
    vars(running).update(vars(process))
    for base in type(process).__mro__:
        for name in set(getattr(base, "__slots__", ())) - {"__weakref__", "__dict__"}:
            try:
                vars(base)[name].__set__(running, vars(base)[name].__get__(process))
            except AttributeError:  # a cached property that the new one has yet to work out
                with suppress(AttributeError):
                    vars(base)[name].__delete__(running)


class Response:
    def __init__(self, run: Run) -> None:
        self._run, self._policy, self._sim = run, run.model.policy, Sim(run, "policy")
        self._waiting, self._due = dict(enumerate(self._policy.changes)), list[int]()
        self._branches = {name: self._branches_of(name, plans) for name, plans in sorted(self._policy.plans.items())}
        self._defines_disease, self._disease_may_come_on = False, self._last_change_to_arrivals()
        run.sim_in_region = self._counting_sim

    def _last_change_to_arrivals(self) -> int:
        """The latest day that is fixed for a change to a process which brings disease in from outside."""
        days = [
            self._policy.changes[number].day or 0
            for plans in self._policy.plans.values()
            for plan in plans
            for stage in plan.stages
            for number, following in stage.next.items()
            if (new := plan.stages[following].process) and new != stage.process and new.mentions("disease_may_come")
        ]
        return max(days, default=0)

    def _branches_of(self, name: str, plans: Sequence[Plan]) -> list[Branch]:
        run, regions = self._run, self._run.model.regions
        if not regions or len(plans) == 1:
            return [Branch(run, plans[0], GovernedSim(run, name))]
        spreads = name in run.model.processes and run.model.processes[name].mentions("expose")
        names = [None if plan.region is None else regions.names[plan.region] for plan in plans]
        sims = [BranchSim(run, name, Area(regions.of_unit, ()), spreads, region) for region in names]
        branches = [Branch(run, plan, sim) for plan, sim in zip(plans, sims, strict=True)]
        self._share_out(branches)
        return branches

    def _share_out(self, branches: list[Any]) -> list[Branch]:
        """A region stays with the rest until it differs, so nothing changes before then. Returns whose areas did."""
        rest, *others = branches
        parting = [each for each in others if not each.sim._area.regions and _differs(each.stage, rest.stage)]
        for branch in parting:
            branch.sim.cover([branch.plan.region])
        if others and (parting or not self._run.clock.day):
            parted = {region for branch in others for region in branch.sim._area.regions}
            rest.sim.cover(set(range(len(self._run.units.regions))) - parted)
        return [rest, *parting] if parting else []

    def _counting_sim(self, name: str, region: int) -> Sim:
        memories, key = self._run.memories, ("in region", name, region)
        if key not in memories:
            memories[key] = CountingSim(self._run, name, Area(self._run.units.region, [region]))
        return memories[key]

    def set_up(self, name: str) -> None:
        for branch in self._branches[name]:
            branch.begin({"setup", "run"})
        self._take_over_disease()

    def review(self) -> bool:
        """At the end of a day, find the changes that are due tomorrow. Returns whether the run is to stop."""
        day, holds = self._run.clock.day, self._run.mistakes.blamed_on("policy", lambda when: when.holds(self._sim))
        if day < self._disease_may_come_on:
            self._sim.keep_going(disease_may_come=True)
        self._due = [
            number
            for number, change in self._waiting.items()
            if (change.day == day + 1 if change.day else day and holds(change.when))
        ]
        return bool(day) and any(map(holds, self._policy.stop_when))

    def make_changes(self) -> None:
        """Overnight, once the units have changed."""
        if not self._due:
            return
        for number in self._due:
            self._run.log.note(PolicyChange, self._waiting.pop(number).name, NO_UNIT)
        for name, branches in self._branches.items():
            for branch in branches:
                for number in self._due:
                    branch.follow(number)
            if any(branch.coming is not branch.stage for branch in branches):
                self._change(name, branches)
        self._take_over_disease()

    def _change(self, name: str, branches: list[Any]) -> None:
        was_on = [branch for branch in branches if branch.process is not None]
        steps = {branch: branch.leave_stage() for branch in branches}
        for branch in self._share_out(branches):
            steps[branch].add("on_change")
        ended = [branch for branch in was_on if branch.process is None]
        regional = [each._teams for each in self._run.regional_teams.values() if each.owner == name]
        for teams in regional:
            for branch in branches:
                if branch in ended or "setup" in steps[branch]:
                    teams.declared.pop(branch.sim._area, None)
        for team in [team for team in self._run.teams.values() if team.owner == name]:
            team.cancel([unit for unit in team.jobs if any(each.sim.covers(unit) for each in ended)], "process ended")
        for branch in branches:
            branch.begin(steps[branch])
        for teams in regional:
            teams.review()

    def _take_over_disease(self) -> None:
        sims = [branch.sim for branches in self._branches.values() for branch in branches if branch.sim.courses_of]
        if sims and not self._defines_disease:
            self._run.mistakes.blamed_on(sims[0].name, self._sim._define_disease)(self._courses_of)
            self._defines_disease = True

    def _courses_of(self, units: list[int], starts: Mapping[int, Any]) -> list[Any]:
        """An infection takes the course that the region of its own unit gives it."""
        courses: dict[int, Any] = {}
        for sim in (branch.sim for branches in self._branches.values() for branch in branches):
            if sim.courses_of and (own := [unit for unit in units if sim.covers(unit)]):
                courses.update(zip(own, sim.courses_of(own, starts), strict=True))
        return list(map(courses.get, units))


def _differs(regional: Stage, rest: Stage) -> bool:
    return regional.process != rest.process or (bool(regional.own) and regional.process is not None)
