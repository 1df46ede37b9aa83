"""One unit's story in one run, as dated sentences."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

import attrs

from naadsm_des.core import events as e
from naadsm_des.core.history.known import HISTORY
from naadsm_des.files.names import snake_case
from naadsm_des.population.states import INFECTED, State
from naadsm_des.report.history import one_run, state_changes
from naadsm_des.report.queues import departure
from naadsm_des.report.totals import as_of_day
from naadsm_des.report.words import capital, counted, day_name, listed, number, spaced
from naadsm_des.scenario.scenario import Outbreak

Line = tuple[int, str]  # a day and a sentence
_ENDINGS = {
    "day_limit": "The run was cut off by the day limit",
    "first_detection": "The run stopped at the first detection",
    "stop_when": "The run was stopped by its stop_when",
}
_BECAME = {
    State.SUSCEPTIBLE: "Susceptible again.",
    State.LATENT: "Latent: infected, but not yet shedding.",
    State.SUBCLINICAL: "Subclinical: shedding, but showing no signs.",
    State.CLINICAL: "Clinical: shedding and showing signs.",
    State.NATURALLY_IMMUNE: "Recovered, and naturally immune.",
    State.VACCINE_IMMUNE: "The vaccine took effect: immune.",
    State.DEAD: "Dead from the disease.",
}


def explain(outbreak: Outbreak, unit: object) -> str:
    """What happened to the unit with this id, and why: a line for each event, ready to print."""
    population = one_run(outbreak).scenario.population
    story = _Story(outbreak, position := population.position(str(unit)))
    told = list(story.lines())
    if told and (as_of := as_of_day(outbreak)):
        told.append((as_of, "The record ends here. Whatever came before and is not on record is this run's guess."))
    lines = [
        (day, text if times == 1 else f"{text.removesuffix('.')} ({times} times).")
        for (day, text), times in Counter(sorted(told, key=lambda line: line[0])).items()
    ]
    kind, animals = population.types[population.type[position]], f"{population.size[position]:,}"
    regions = outbreak.scenario.regions
    place = f", {regions.names[regions.of_unit[position]]}" if regions else ""

    def dated(day: int) -> str:
        return capital(day_name(day, outbreak.scenario.start_date))

    ending = _ENDINGS.get(outbreak.ending, "The run ended")
    return "\n".join(
        [
            f"Unit {unit} ({kind}, {animals} animal{'s' * (animals != '1')}{place}) in run {outbreak.run}",
            *([f"{dated(max(day, 1))}: {text}" for day, text in lines] or ["Nothing happened to it."]),
            f"{dated(outbreak.last_day)}: {ending}, with the unit {story.state_name(outbreak.last_day)}.",
        ]
    )


class _Story:
    def __init__(self, outbreak: Outbreak, unit: int) -> None:
        self.outbreak, self.unit = outbreak, unit
        self.lag = int(outbreak.scenario.same_day.infections_dated == "next_day")
        self.changes: list[e.StateChange] = [change for change in state_changes(outbreak) if change.unit == unit]
        self.traces = {trace.cause: _traced(trace) for trace in self.own(e.Trace)}

    def own(self, kind: type) -> list[Any]:
        events: list[Any] = self.outbreak.of(kind)
        return [event for event in events if event.unit == self.unit]

    def name(self, unit: int) -> str:
        return f"unit {self.outbreak.scenario.population.id[unit]}"

    def reason(self, event: e.Event) -> str:
        if event.cause == HISTORY:
            return " (on record)"
        return f" (reason: {self.traces.get(event.cause) or spaced(event.cause)})"

    def state(self, day: int) -> State:
        return next((change.state for change in reversed(self.changes) if change.day <= day), State.SUSCEPTIBLE)

    def state_name(self, day: int) -> str:
        return spaced(self.state(day).label)

    def lines(self) -> Iterator[Line]:
        """In the order in which things happen within a day."""
        jobs = self.own(e.Job)
        yield from self.infections(on_the_day=False)
        yield from self.overnight()
        yield from ((dead.day, f"{counted(dead.animals, 'animal')} died.") for dead in self.own(e.AnimalDeaths))
        yield from self.exposures()
        yield from (departure(self.outbreak, job) for job in jobs if job.outcome == "done")
        yield from self.treatment()
        yield from self.detection()
        yield from self.consequences()
        yield from (departure(self.outbreak, job) for job in jobs if job.outcome not in ("done", "waiting"))
        for job in jobs:
            prompt = f", because of {self.name(job.source)}" if job.source not in (e.NO_UNIT, self.unit) else ""
            yield job.day, f"Joined the {spaced(job.team)} queue{self.reason(job)}{prompt}."
        yield from self.plug_in_events()
        yield from ((conflict.day, f"Same-day rule: {self.ruling(conflict)}") for conflict in self.own(e.Conflict))
        yield from self.infections(on_the_day=True)
        yield from self.costs()
        yield from (departure(self.outbreak, job) for job in jobs if job.outcome == "waiting")

    def infections(self, on_the_day: bool) -> Iterator[Line]:
        for case in self.own(e.Infection):
            if case.cause == e.INITIAL:
                yield from [] if on_the_day else [(0, "Infected from the start: an initial case.")]
            elif on_the_day != bool(self.lag) and case.cause == HISTORY:
                yield case.day, "Infected: a case on record."
            elif on_the_day != bool(self.lag):
                source = f"by {self.name(case.source)} " if case.source >= 0 else ""
                when = f", from the exposure on day {case.day - 1}" * self.lag
                yield case.day, f"Infected {source}through {spaced(case.cause)}{when}."

    def overnight(self) -> Iterator[Line]:
        start = self.outbreak.scenario.population.starts.get(self.unit)
        restocked = {event.day: event for event in self.own(e.Restocked)}
        yield from ((made.day, f"The policy changed: {made.cause}.") for made in self.outbreak.of(e.PolicyChange))
        for day, event in restocked.items():
            yield day, f"{'Restocked' if day > 1 else 'Stocked'} with {counted(event.size, 'animal')}."
        for event in self.own(e.Vacated):
            yield event.day, "Its animals have left, and it stands empty." if event.day > 1 else "Empty from the start."
        yield from ((event.day, f"Quarantine lifted{self.reason(event)}.") for event in self.own(e.QuarantineLifted))
        yield from ((event.day, f"No longer a focus{self.reason(event)}.") for event in self.own(e.FocusRemoved))
        for change in self.changes:
            if change.day in restocked and change.state == State.SUSCEPTIBLE:
                continue
            if change.day == 1 and start and change.state == start.state and change.state not in INFECTED:
                yield 1, f"{capital(self.state_name(1))} from the start."
            elif change.state in _BECAME:
                yield change.day, _BECAME[change.state]
        for entry in self.outbreak.of(e.ZoneChange):
            if self.unit in entry.units:
                zones = self.outbreak.scenario.zones
                yield (
                    entry.day,
                    f"Now in the zone {zones[entry.zone]}." if zones[entry.zone + 1 :] else "Now outside all zones.",
                )

    def exposures(self) -> Iterator[Line]:
        for exposure in self.own(e.Exposure):
            if exposure.cause == "market_visit":
                yield exposure.day, f"Took in animals from {self.name(exposure.source)} on a market day."
            elif exposure.cause not in (e.INITIAL, HISTORY):
                source = f"by {self.name(exposure.source)} " if exposure.source >= 0 else ""
                if not exposure.adequate:
                    effect = ", but not enough to infect it"
                else:
                    state = self.state(exposure.day)
                    effect = f", with no effect because it was {self.state_name(exposure.day)}" if state else ""
                yield exposure.day, f"Exposed {source}through {spaced(exposure.cause)}{effect}."
        for case in self.outbreak.of(e.Infection):
            if case.source == self.unit:
                yield case.day - self.lag, f"Passed the disease to {self.name(case.unit)} through {spaced(case.cause)}."

    def treatment(self) -> Iterator[Line]:
        for act in self.own(e.Destruction):
            if act.cause != e.INITIAL:
                yield (
                    act.day,
                    f"Destroyed{self.reason(act)}" + f" while {self.state_name(act.day)}" * bool(act.day) + ".",
                )
        for dose in self.own(e.Vaccination):
            if dose.cause != e.INITIAL:
                when = " before the run began" * (dose.day == 0)
                late = f", too late: it was already {self.state_name(dose.day)}" * (self.state(dose.day) in INFECTED)
                yield dose.day, f"Vaccinated{when}{self.reason(dose)}{late}."

    def detection(self) -> Iterator[Line]:
        for trace in self.own(e.Trace):
            yield (
                trace.day,
                f"{'Found' if trace.success else 'Missed'} by a {_traced(trace)} from {self.name(trace.source)}.",
            )
        yield from _once_a_day(self.own(e.Exam), "Examined for signs.")
        yield from _once_a_day(self.own(e.LabSample), "A test was ordered.")
        for result in self.own(e.LabResult):
            verdict = "positive" if result.positive else "negative"
            yield result.day, f"Tested {verdict}" + f", wrongly: a false {verdict}" * (not result.correct) + "."
        for found in self.own(e.Detection):
            if found.counted:
                again, state = " again" * (not found.first), self.state_name(found.day)
                how = "(on record)" if found.cause == HISTORY else f"by {spaced(found.cause)}"
                yield found.day, f"Detected{again} {how} while {state}."

    def consequences(self) -> Iterator[Line]:
        for order in self.own(e.Quarantined):
            yield order.day, f"Quarantined from the next day{self.reason(order)}."
        for order in self.own(e.Focus):
            yield order.day, f"Made a focus: zones surround it from the next day{self.reason(order)}."
        traced = defaultdict(list)
        for trace in self.outbreak.of(e.Trace):
            if trace.source == self.unit:
                traced[trace.day].append(trace)
        for day, traces in traced.items():
            found = list(dict.fromkeys(self.name(trace.unit) for trace in traces if trace.success))
            named = found if len(found) <= 6 else [*found[:5], counted(len(found) - 5, "other unit")]
            missed = sum(not trace.success for trace in traces)
            parts = [f"led to {listed(named)}"] if named else []
            parts += [f"failed for {counted(missed, 'contact')}"] if missed else []
            yield day, f"Tracing from it {', and '.join(parts)}."

    def plug_in_events(self) -> Iterator[Line]:
        for kind in sorted(self.outbreak.log, key=lambda kind: kind.__name__):
            if kind.__module__ != e.__name__ and getattr(kind, "in_tables", True):
                fields = [field.name for field in attrs.fields(kind) if field.name not in ("unit", "cause", "day")]
                for event in self.own(kind):
                    details = ", ".join(self.detail(name, getattr(event, name)) for name in fields)
                    what = f"{capital(spaced(snake_case(kind.__name__)))} ({spaced(event.cause)})"
                    yield event.day, f"{what}: {details}." if details else f"{what}."

    def detail(self, name: str, value: Any) -> str:
        is_unit = name == "source" and isinstance(value, int) and 0 <= value < len(self.outbreak.scenario.population)
        return f"from {self.name(value)}" if is_unit else f"{spaced(name)} {value}"

    def ruling(self, conflict: e.Conflict) -> str:
        winner, by_lot = spaced(conflict.winner), self.outbreak.scenario.same_day.conflicts == "random_order"
        destruction = f"lots were drawn, and {winner} won" if by_lot else "destruction has priority"
        return {
            "several_exposures": f"several exposures could have infected it; the one by {winner} was drawn by lot.",
            "several_detections": f"it was detected more than once; the one by {winner} was drawn by lot to count.",
            "infection_or_destruction": f"it was both exposed and destroyed; {destruction}, so it "
            f"{'counts' if conflict.winner == 'infection' else 'does not count'} as infected.",
            "infection_or_vaccination": f"infection and immunity were due together; lots were drawn, and {winner} won.",
            "quarantine_or_lifting": "its quarantine was both ordered and lifted; the order stands.",
            "focus_or_removal": "it was both made a focus and removed as one; the focus stands.",
            "destruction_or_emptying": "it was destroyed on the day its animals were to leave.",
            "destruction_or_restocking": "it was destroyed on the day it was to be restocked, so it was not.",
            "infection_or_pending_immunity": "exposed before its vaccine took effect, it becomes infected.",
        }.get(conflict.cause, f"{spaced(conflict.cause)} was decided for {winner}.")

    def costs(self) -> Iterator[Line]:
        by_day: defaultdict[int, Counter[str]] = defaultdict(Counter)
        for cost in self.own(e.Cost):
            by_day[cost.day][cost.cause] += cost.amount
        for day, kinds in by_day.items():
            yield day, f"Costs: {listed(f'{number(amount)} for {spaced(kind)}' for kind, amount in kinds.items())}."


def _traced(trace: e.Trace) -> str:
    return f"trace-{trace.direction} of {trace.contact} contact"


def _once_a_day(events: list[e.Event], text: str) -> Iterator[Line]:
    return ((day, text) for day in dict.fromkeys(event.day for event in events))
