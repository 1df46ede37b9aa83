"""What a process can do with `sim`, and the testing helper itself."""

import math
from functools import partial

import pytest
from attrs import define, frozen
from extending_helpers import KeepGoing, Reports, process_from, when

import naadsm_des
from naadsm_des import Course, Destruction, Detection, Event, Exposure, Job, Process, State
from naadsm_des.processes import largest_first
from naadsm_des.testing import Unit, assert_states, state_table, tiny_scenario

HERD = [Unit("Dairy", state="C"), Unit("Dairy", x=1, size=30), Unit("Beef", x=2, size=50)]


def outbreak_of(run, *others, days=6):
    return tiny_scenario(HERD, process_from(run), KeepGoing(), *others, days=days).simulate()


def rows(table, *columns):
    return list(table[list(columns)].itertuples(index=False, name=None))


@define
class Rumour(Event):
    strength: int


def test_its_own_events_reach_watchers_and_the_tables():
    class Listener(Process):
        def run(self, sim):
            rumour = yield sim.watch(Rumour).get()
            sim.detect(rumour.unit)

    def gossip(sim):
        sim.publish(Rumour(2, strength=7), delay_days=2)
        yield sim.days(1)

    events = outbreak_of(gossip, Listener()).table("events").query("day == 3")
    assert rows(events, "event", "unit", "cause", "detail") == [
        ("detection", "2", "listener", "first"),
        ("rumour", "2", "mine", "strength=7"),
    ]


def test_waiting_for_an_event_or_a_day_loses_no_event():
    heard = []

    def listen(sim):
        inbox = sim.watch(Detection)
        while True:
            news = inbox.get()
            if news in (yield news | sim.days(2)):
                heard.append((sim.day, news.value.unit))

    outbreak_of(listen, Reports({4: [1], 5: [2]}))
    assert heard == [(4, 1), (5, 2)]


def test_measures_add_up_by_day_and_costs_by_kind_and_type():
    def account(sim):
        sim.record("calls", 2)
        sim.record("calls", 3)
        sim.charge(10)
        sim.charge(20, "fuel", unit=2)
        sim.charge(40, "fuel", type="Dairy")
        yield sim.days(1)
        sim.record("calls", 1)

    outbreak = outbreak_of(account)
    assert rows(outbreak.table("measures"), "day", "measure", "value") == [(1, "calls", 5), (2, "calls", 1)]
    costs = rows(outbreak.table("costs").fillna(""), "kind", "production_type", "amount")
    assert costs == [("mine", "", 10), ("fuel", "Beef", 20), ("fuel", "Dairy", 40)]
    assert outbreak.table("runs").total_cost.item() == 70


def test_its_name_is_the_reason_for_what_it_asks_of_the_programmes():
    def ask(sim):
        sim.detect(0)
        sim.request_destruction(1)
        sim.request_vaccination(2)
        yield sim.days(1)

    programmes = {name: {"capacity_per_day": 1} for name in ("destruction_programme", "vaccination_programme")}
    work = outbreak_of(ask, programmes).table("counts").query("event in ('destruction', 'vaccination')")
    assert rows(work, "day", "event", "cause") == [(2, "destruction", "mine"), (2, "vaccination", "mine")]


def turns(team_of, *others):
    served = []

    def wait(sim, team, unit):
        yield team.request(unit)
        served.append((sim.day, unit))

    def run(sim):
        team = team_of(sim)
        for unit in range(3):
            sim.start(wait(sim, team, unit))
        yield sim.days(1)

    return served, outbreak_of(run, *others)


@pytest.mark.parametrize(
    ("team", "days"),
    [
        ({"capacity": 2}, [2, 2, 3]),
        ({"capacity": 0.5}, [2, 4, 6]),
        ({"capacity": math.inf}, [2, 2, 2]),
        ({"capacity": 60, "in_animals": True}, [2, 3, 4]),  # 50, 30 and 100 animals
    ],
)
def test_a_team_of_its_own(team, days):
    served, outbreak = turns(lambda sim: sim.add_team(order=lambda job: -job.unit, **team))
    assert served == list(zip(days, [2, 1, 0], strict=True))
    assert outbreak.table("teams").groupby("team").done.sum().to_dict() == {"mine": 3}


@pytest.mark.parametrize(("patience", "served"), [(0, {}), (2, {0: 2}), (3, {0: 2, 1: 3}), (9, {0: 2, 1: 3, 2: 4})])
def test_a_request_can_be_withdrawn(patience, served):
    # One is served each day from day 2, after the activities in which patience runs out.
    def wait(sim, team, unit):
        with team.request(unit) as request:
            yield request | sim.days(patience)

    def run(sim):
        team = sim.add_team(capacity=1, order=lambda job: job.unit)
        yield sim.env.all_of([sim.start(wait(sim, team, unit)) for unit in range(3)])

    outbreak = tiny_scenario([Unit(state="C")] * 3, process_from(run)).simulate()
    jobs, days = outbreak.of(Job), outbreak.table("teams")
    assert {job.unit: job.left_day for job in jobs if job.outcome == "done"} == served
    assert [job.outcome for job in jobs if job.unit not in served] == ["withdrawn"] * (3 - len(served)) * bool(patience)
    assert (days.used.sum(), days.waiting.iloc[-1]) == (len(served), 0)


def test_borrowing_an_existing_team_uses_up_its_capacity():
    culling = {"destroy_detected": {}, "destruction_programme": {"capacity_per_day": 1, "priority": "days_waiting"}}
    served, outbreak = turns(lambda sim: sim.team("destruction"), culling, Reports({2: [0]}))
    assert [day for day, _ in served] == [3, 4, 5]
    assert when(outbreak, Destruction) == [(6, 0)]


@pytest.mark.parametrize(
    ("limits", "contacts"),
    [
        ({}, [2, 6, 2]),
        ({"routes": ["direct_contact"], "units": [0]}, [2, 6, 2]),
        ({"routes": "indirect_contact"}, [2, 2, 2]),
        ({"routes": []}, [2, 2, 2]),
        ({"units": [1]}, [2, 2, 2]),
    ],
)
def test_scaled_contacts_multiply_and_lapse(limits, contacts):
    def market(sim):
        sim.scale_contacts(6, **limits)
        sim.scale_contacts(0.5, **limits)
        yield sim.days(1)

    contact = {"rate_per_day": {"Dairy -> Beef": 2}, "fixed_rate": True, "distance_km": 1, "infection_probability": 0}
    days = [exposure.day for exposure in outbreak_of(market, {"direct_contact": contact}).of(Exposure)]
    assert [days.count(day) for day in (1, 2, 3)] == contacts


def test_what_it_starts_keeps_the_run_going_but_run_does_not():
    def sleep(sim):
        yield sim.days(20)

    def starter(background):
        def run(sim):
            yield sim.start(sleep(sim), background=background)

        return run

    runs = (sleep, starter(True), starter(False))
    last_days = [tiny_scenario(HERD, process_from(run)).simulate().last_day for run in runs]
    assert last_days[:2] == [4, 4]  # the first day without disease
    assert last_days[2] >= 21


def test_its_draws_are_its_own():
    draws = {}

    class Dice(Process):
        def run(self, sim):
            while True:
                draws.setdefault(sim.name, []).extend(sim.random.uniform(unit) for unit in (0, 0, 1))
                yield sim.days(1)

    class OtherDice(Dice):
        pass

    scenario = naadsm_des.load("ten-units")
    assert (
        scenario.with_processes(Dice(), OtherDice())
        .simulate(3)
        .table("events")
        .equals(scenario.simulate(3).table("events"))
    )
    assert len({*draws["dice"], *draws["other_dice"]}) == 2 * len(draws["dice"])


def test_the_disease_itself_can_be_replaced():
    @frozen
    class Deadly(Process):
        replaces = "disease"
        sick_days: int

        def setup(self, sim):
            sim.define_disease(lambda unit, start: Course([(State.CLINICAL, self.sick_days)], end=State.DEAD))

    assert_states(tiny_scenario(HERD[:1], Deadly(sick_days=2)), "C \n C \n X")


def test_the_helper_shows_the_days_that_differ():
    scenario = tiny_scenario([Unit(state="L"), Unit(x=1)], days=2)
    assert state_table(scenario.simulate()) == "L S\nC S"
    with pytest.raises(AssertionError) as error:
        assert_states(scenario, "L S \n L S \n C S")
    assert [line.split()[0] for line in str(error.value).splitlines() if line.endswith("<-")] == ["2", "3"]


def test_once_builds_for_each_value_in_a_loop_and_not_again_in_later_runs():
    built, answers = [], []

    def count(units, type):
        built.append(type)
        return len(units.of_type(type))

    def run(sim):
        for type in ("Dairy", "Beef"):
            answers.append(sim.once(lambda: count(sim.units, type)))  # noqa: B023
            answers.append(sim.once(partial(count, sim.units, type)))
        yield sim.days(1)

    scenario = tiny_scenario(HERD, process_from(run))
    scenario.simulate(run=1), scenario.simulate(run=2)
    assert (answers, len(built)) == ([2, 2, 1, 1] * 2, 4)


def test_a_team_of_ones_own_takes_a_queue_order_and_draws_take_a_set():
    def run(sim):
        team = sim.add_team(capacity=1, order=largest_first)
        yield sim.env.all_of([team.request(unit) for unit in sim.random.subset({2, 1, 0}, 1)])

    jobs = outbreak_of(run).of(Job)
    assert [job.unit for job in sorted(jobs, key=lambda job: job.left_day)] == [0, 2, 1]
