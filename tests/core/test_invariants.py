"""What must hold in any outbreak, checked on random scenarios with every mechanism."""

from collections import Counter, defaultdict
from itertools import pairwise

import attrs
import numpy as np
import pytest
from model_probes import daily
from model_scenarios import SEEDS, random_outbreak, random_scenario
from pandas.testing import assert_frame_equal

import naadsm_des
from naadsm_des import (
    Destruction,
    Detection,
    Event,
    Exposure,
    Infection,
    Phase,
    Process,
    Quarantined,
    State,
    StateChange,
    Vaccination,
)
from naadsm_des.testing import tiny_scenario

any_outbreak = pytest.mark.parametrize(
    "seed", [*SEEDS, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(100, 130))]
)
some_outbreaks = pytest.mark.parametrize("seed", SEEDS[:3])
# A stage may last no days, so any later one can follow.
NEXT_STATES = {"S": "LBCNVDX", "L": "BCNSDX", "B": "CNSDX", "C": "NSDX", "N": "SD", "V": "SD", "X": "D", "D": ""}


def state_on(outbreak):
    states = outbreak.states()
    return lambda day, unit: State(states[day - 1, unit]).letter


def in_run(outbreak, kind):
    return [event for event in outbreak.of(kind) if event.day]


def test_the_random_scenarios_reach_every_mechanism():
    seen = set()
    for seed in SEEDS:
        counts = random_outbreak(seed).table("counts").fillna("")
        seen |= {*counts.cause, *counts.detail}
    routes = {"direct_contact", "indirect_contact", "local_area_spread", "airborne_spread", "linear_airborne_spread"}
    controls = {"signs", "death", "test", "false positive", "detected", "ring", "dead", "direct_out", "direct_in"}
    conflicts = {"several_exposures", "infection_or_destruction", "infection_or_vaccination"}
    assert routes | controls | conflicts <= seen


@any_outbreak
def test_a_unit_has_one_state_a_day_and_moves_only_forwards(seed):
    outbreak, current = random_outbreak(seed), defaultdict(lambda: State.SUSCEPTIBLE)
    changes = outbreak.of(StateChange)
    assert len({(change.day, change.unit) for change in changes}) == len(changes)
    for change in changes:
        assert change.previous == current[change.unit]
        assert change.state.letter in NEXT_STATES[change.previous.letter]
        current[change.unit] = change.state


@some_outbreaks
def test_nothing_changes_within_a_day(seed):
    units, processes, settings = random_scenario(seed)
    views = defaultdict(list)

    def note(sim):
        columns = sim.units.state, sim.units.quarantined, sim.units.zone, sim.units.detected
        views[sim.day].append(np.array(columns))

    phases = {"Aardvark": None, "Late": Phase.LATE_ACTIVITIES, "Chain": Phase.CONSEQUENCES, "Zebra": Phase.CLOSE}
    probes = [daily(note, phase, name) for name, phase in phases.items()]
    states = tiny_scenario(units, processes, *probes, **settings).simulate(seed).states()
    for day, (first, *later) in views.items():
        assert len(later) == 3 and all((view == first).all() for view in later)
        assert (first[0] == states[day - 1]).all()


@any_outbreak
def test_contacts_respect_states_and_quarantine(seed):
    outbreak = random_outbreak(seed)
    state, quarantined = state_on(outbreak), {event.unit: event.day for event in outbreak.of(Quarantined)}
    for contact in (event for event in outbreak.of(Exposure) if event.contact):
        assert contact.source != contact.unit and state(contact.day, contact.unit) != "D"
        assert state(contact.day, contact.source) in {"direct": "LBC", "indirect": "BC"}[contact.contact]
        if contact.contact == "direct":
            assert all(quarantined.get(unit, contact.day) >= contact.day for unit in (contact.source, contact.unit))


@any_outbreak
def test_every_infection_has_an_adequate_exposure_of_a_susceptible_unit(seed):
    outbreak = random_outbreak(seed)
    state, lag = state_on(outbreak), int(outbreak.scenario.model_version == 4)
    adequate = {(e.day, e.unit, e.source, e.cause) for e in outbreak.of(Exposure) if e.adequate}
    infections = [event for event in outbreak.of(Infection) if event.cause != "initial"]
    for infection in infections:
        assert (infection.day - lag, infection.unit, infection.source, infection.cause) in adequate
        assert state(infection.day - lag, infection.unit) == "S"
    fell_ill = {
        (change.day - 1, change.unit)
        for change in outbreak.of(StateChange)
        if change.day > 1 and change.previous.letter == "S" and change.state.letter in "LBC"
    }
    counted = [(event.day - lag, event.unit) for event in infections if event.day - lag < outbreak.last_day]
    assert sorted(fell_ill) == sorted((day, unit) for day, unit in counted if state(day + 1, unit) != "D")


@any_outbreak
def test_a_unit_is_detected_on_one_day_only_and_then_quarantined(seed):
    outbreak = random_outbreak(seed)
    state, quarantined = state_on(outbreak), {event.unit: event.day for event in outbreak.of(Quarantined)}
    days = defaultdict(set)
    for detection in outbreak.of(Detection):
        days[detection.unit].add(detection.day)
        assert quarantined[detection.unit] <= detection.day
        if detection.cause != "test":
            assert state(detection.day, detection.unit) == ("C" if detection.cause == "signs" else "X")
    assert all(len(each) == 1 for each in days.values())


@any_outbreak
def test_teams_work_up_to_their_capacity_and_never_beyond(seed):
    outbreak, (_, processes, settings) = random_outbreak(seed), random_scenario(seed)
    teams = outbreak.table("teams").set_index(["team", "day"])
    for team, kind in (("destruction", Destruction), ("vaccination", Vaccination)):
        rate, log = processes[f"{team}_programme"]["capacity_per_day"], teams.loc[team]
        done = np.bincount([event.day for event in in_run(outbreak, kind)], minlength=outbreak.last_day + 1)[1:]
        assert (done <= log.used).all() and (log.used <= log.capacity).all()
        if settings["model_version"] == 3:
            assert log.capacity.max() <= round(rate)
        else:
            assert all(log.capacity.rolling(span).sum().max() <= np.ceil(span * rate) for span in (1, 2, 3))
        for job in (job for job in outbreak.of(naadsm_des.Job) if job.team == team):
            waited = log.loc[job.day + 1 : (job.left_day or outbreak.last_day + 1) - 1]
            assert (waited.used == waited.capacity).all()


@any_outbreak
def test_control_work_keeps_its_rules(seed):
    outbreak, (_, processes, _) = random_outbreak(seed), random_scenario(seed)
    state, destroyed = state_on(outbreak), {event.unit: event.day for event in outbreak.of(Destruction)}
    first_day = min(event.day for event in outbreak.of(Detection)) + 1
    assert len(destroyed) == len(outbreak.of(Destruction))
    for event in in_run(outbreak, Destruction):
        assert event.day >= first_day + processes["destruction_programme"]["delay_days"]
        assert event.day == outbreak.last_day or state(event.day + 1, event.unit) == "D"
    doses = defaultdict(list)
    for dose in in_run(outbreak, Vaccination):
        assert state(dose.day, dose.unit) not in "DX" and destroyed.get(dose.unit) != dose.day
        doses[dose.unit].append(dose.day)
    gaps = Counter(later - earlier for days in doses.values() for earlier, later in pairwise(days))
    assert all(gap >= processes["vaccination_programme"]["min_days_between"] for gap in gaps)


def events(units, *processes, seed, **settings):
    table = tiny_scenario(units, *processes, **settings).simulate(seed).table("events")
    return table.sort_values(list(table.columns), ignore_index=True)


@some_outbreaks
def test_the_order_of_processes_and_earlier_runs_do_not_matter(seed):
    units, processes, settings = random_scenario(seed)
    names = np.random.default_rng(seed).permutation(list(processes)).tolist()
    shuffled = tiny_scenario(units, {name: processes[name] for name in names}, **settings)
    shuffled.simulate(seed, run=2)
    assert_frame_equal(shuffled.simulate(seed).table("events"), random_outbreak(seed).table("events"))


@attrs.frozen
class AaBystander(Process):
    """Watches and draws, before all others by name, but does nothing."""

    def run(self, sim):
        public = (getattr(naadsm_des, name) for name in reversed(naadsm_des.__all__))
        inbox = sim.watch(*(kind for kind in public if isinstance(kind, type) and Event in kind.__mro__[1:]))
        while True:
            sim.random.uniform((yield inbox.get()).unit)


@any_outbreak
def test_a_process_that_does_nothing_changes_nothing(seed):
    units, processes, settings = random_scenario(seed)
    alone = events(units, processes, seed=seed, **settings)
    assert_frame_equal(events(units, processes, AaBystander(), seed=seed, **settings), alone)


@some_outbreaks
def test_two_strategies_share_an_outbreak_until_they_differ(seed):
    units, processes, settings = random_scenario(seed)
    with_rings = random_outbreak(seed)
    without = tiny_scenario(units, processes | {"ring_vaccination": False}, **settings).simulate(seed)
    first_dose = in_run(with_rings, Vaccination)[0].day
    assert (with_rings.states()[:first_dose] == without.states()[:first_dose]).all()
    assert not np.array_equal(with_rings.states(), without.states())
