"""What a modeller would expect to work either works, or fails at once with its cause."""

import subprocess
import sys
import time

import pytest
from attrs import frozen
from extending_helpers import process_from, when
from model_probes import ALWAYS_NOTICED, disease, script, simulate

from naadsm_des import Destruction, DestructionRequest, Detection, Phase, Process, ProcessError, load
from naadsm_des.processes import Tracing, Vaccine
from naadsm_des.testing import Unit, tiny_scenario

HERD = [Unit(state="C"), Unit(x=1), Unit(x=2), Unit(x=3)]
CULLING = {"destroy_detected": {}, "destruction_programme": {"capacity_per_day": 1}}


def test_a_detection_and_a_request_in_setup_have_their_consequences():
    class Known(Process):
        def setup(self, sim):
            sim.detect(0)
            sim.request_destruction(2)

    outbreak = simulate(HERD, Known(), CULLING)
    assert (when(outbreak, Detection), when(outbreak, Destruction)) == ([(1, 0)], [(2, 0), (3, 2)])


def test_scaling_a_route_that_ignores_it():
    scaling = script((1, lambda sim: sim.scale_contacts(0, routes=["local_area_spread"])))
    with pytest.raises(ProcessError, match="day 1.*local_area_spread cannot be scaled"):
        simulate(HERD, {"local_area_spread": {"probability": 0.1}}, scaling)


def todays_factor(sim):
    return sim.units.contact_scale(sim.name)


def test_a_route_may_ask_for_its_scale_through_a_helper():
    class Lorries(Process):
        def run(self, sim):
            yield sim.days(1)
            sim.record("factor", todays_factor(sim)(0))

    scaling = script((1, lambda sim: sim.scale_contacts(0.25, routes=["lorries"])))
    assert simulate(HERD, Lorries(), scaling, days=2).table("measures").value.tolist() == [0.25]


@pytest.mark.parametrize("work", ["destruction", "vaccination"])
def test_a_request_that_nobody_takes_up(work):
    with pytest.raises(ProcessError, match=f"day 1.*no process takes up this request. Add `{work}_programme`"):
        simulate(HERD, script((1, f"request_{work}", 1)))


def test_a_programme_of_ones_own_takes_up_requests():
    class AtOnce(Process):
        def run(self, sim):
            sim.destroy((yield sim.watch(DestructionRequest).get()).units)

    outbreak = simulate(HERD, AtOnce(), script((2, "request_destruction", [1, 3])), days=3)
    assert when(outbreak, Destruction) == [(2, 1), (2, 3)]


class Risky(Process):
    def run(self, sim):
        yield sim.until(Phase.LATE_ACTIVITIES)
        sim.request_destruction(3, "detected_nearby")


@pytest.mark.parametrize("listed", ["detected_nearby", "risky"])
@pytest.mark.parametrize("first", [True, False])
def test_a_plug_ins_reason_or_name_takes_its_place_in_the_priority(listed, first):
    reasons = [listed, "detected", "ring"] if first else ["detected", listed, "ring"]
    programme = {"destruction_programme": {"capacity_per_day": 1, "priority": [{"reason": reasons}]}}
    scenario = tiny_scenario(HERD, Risky(), ALWAYS_NOTICED, CULLING, {"ring_destruction": {"radius_km": 1}}, programme)
    assert not scenario.warnings
    assert [unit for _, unit in when(scenario.simulate(), Destruction)] == ([3, 0, 1] if first else [0, 3, 1])


def test_a_parent_catches_its_childs_exception_by_type():
    def child(sim):
        yield sim.days(1)
        raise KeyError("round")

    def parent(sim):
        try:
            yield sim.start(child(sim))
        except KeyError as error:
            sim.record(error.args[0], sim.day)
        yield sim.start(child(sim))

    assert simulate(HERD, process_from(parent), days=2).table("measures").measure.tolist() == ["round"]
    with pytest.raises(ProcessError, match=r"day 3, process 'mine': KeyError: 'round' \(.*test_traps.py") as uncaught:
        simulate(HERD, process_from(parent))
    assert isinstance(uncaught.value.__cause__, KeyError)


def test_a_value_that_equals_the_default_stands_if_it_is_given():
    @frozen
    class Better(Vaccine):
        replaces = "vaccine"

    scenario = load("foot-and-mouth")
    assert scenario.with_processes(Better(immune_days=9)).processes["vaccine"].delay_days[0] == 6
    assert scenario.with_processes(Better(immune_days=9, delay_days=0)).processes["vaccine"].delay_days[0] == 0
    stated = tiny_scenario(HERD, Vaccine(immune_days=9, renews_immunity=False), Tracing(period_days=3), model_version=3)
    assert not stated.processes["vaccine"].renews_immunity
    assert stated.processes["tracing"].traces[0] == {"direct_out", "indirect_out"}


def busy(seconds):
    end = time.thread_time() + seconds
    while time.thread_time() < end:
        pass


def going_through_units(sim):
    for _unit in range(100):
        busy(0.05)
    yield sim.days(1)


def waiting(sim):
    time.sleep(4)
    yield sim.days(1)


@pytest.mark.slow
@pytest.mark.parametrize("run", [going_through_units, waiting])
def test_slow_work_and_waiting_are_no_stall(run, monkeypatch):
    monkeypatch.setattr("sys.gettrace", lambda: None)
    assert simulate(HERD, process_from(run), days=2, stall_seconds=1).last_day == 2


@pytest.mark.slow
def test_a_run_survives_a_pause_at_a_breakpoint():
    program = """
from naadsm_des import Process
from naadsm_des.testing import Unit, tiny_scenario
class Curious(Process):
    def run(self, sim):
        breakpoint()
        yield sim.days(1)
print("last day", tiny_scenario([Unit()], Curious(), stall_seconds=1).simulate().last_day)
"""
    typed = "import time; time.sleep(4)\ncontinue\n"
    done = subprocess.run([sys.executable, "-c", program], input=typed, capture_output=True, text=True)
    assert "last day 2" in done.stdout, done.stderr


@pytest.mark.parametrize("finishes", [True, False])
def test_requests_of_the_last_day_are_carried_out(finishes):
    """The only case dies on day 3, and is found then. Its neighbours go on the next day."""
    culling = {"ring_destruction": {"radius_km": 2}, "destruction_programme": {"capacity_per_day": 9}}
    processes = (
        disease(clinical=2, mortality=1),
        {"clinical_detection": {}, "costs": {"cleaning_per_unit": 10}},
        culling,
    )
    outbreak = simulate(HERD, *processes, same_day={"finishes_last_requests": finishes})
    assert when(outbreak, Destruction) == ([(4, 1), (4, 2)] if finishes else [])
    assert outbreak.table("runs")[["ending", "total_cost"]].values.tolist() == [["outbreak_end", 20 * finishes]]


@pytest.mark.parametrize(("charges", "cost"), [(False, 0), (True, 100 * 2 + 100 * 7)])
def test_units_that_start_immune_or_destroyed_had_no_work_done(charges, cost):
    prices = {"vaccination_per_animal": 2, "indemnity_per_animal": 7, "charges_initial_states": charges}
    units = [Unit(state="C"), Unit(state="V"), Unit(state="D")]
    outbreak = simulate(units, {"vaccine": {"immune_days": 9}, "costs": prices})
    run, stories = outbreak.table("runs").iloc[0], outbreak.table("units")
    assert (run.total_cost, run.units_vaccinated, run.units_destroyed) == (cost, 0, 0)
    assert not outbreak.table("counts").event.isin(["vaccination", "destruction"]).any()
    assert stories[["vaccinated_day", "destroyed_day", "reason"]].isna().all(axis=None)
    assert stories.final_state.tolist()[1:] == ["vaccine_immune", "destroyed"]


@pytest.mark.parametrize(("counts_from", "capacities"), [("day_after", [0, 0, 1, 2]), ("detection", [0, 1, 2, 3])])
def test_where_a_capacity_chart_starts(counts_from, capacities):
    programme = {"capacity_per_day": [[0, 0], [9, 9]], "capacity_counts_from": counts_from}
    outbreak = simulate(HERD, disease(), ALWAYS_NOTICED, {"destruction_programme": programme}, days=4)
    assert outbreak.table("teams").capacity.tolist() == capacities
