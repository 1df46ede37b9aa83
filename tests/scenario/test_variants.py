"""A variant shares what its change does not affect, and is otherwise as if it had been loaded afresh."""

import copy
import pickle
import subprocess
import sys

import attrs
import pytest

from naadsm_des import InputError, Process, Trigger, load
from naadsm_des.cli import main
from naadsm_des.processes import RingDestruction
from naadsm_des.scenario.loading import examples
from naadsm_des.testing import Unit, tiny_scenario

RADIUS = "processes.ring_destruction.radius_km"


@pytest.fixture(scope="module")
def base():
    return load("foot-and-mouth", changes={"days": 20})


def outcome(make):
    try:
        scenario = make()
    except InputError as error:
        return [(path, text) for path, text in error.problems]
    return scenario.settings, repr(scenario.processes), scenario.warnings


@pytest.mark.parametrize(
    "changes",
    [
        {RADIUS: 2.5},
        {RADIUS: -1},
        {"processes.disease.immune_days.Swine": 30},
        {"processes.direct_contact.movement_control": 50},
        {"processes.direct_contact.distance_km": None},
        {"processes.quarantine": False},
        {"processes.zone_foci": False},
        {"model_version": 3},
        {"zones.Tiny.radius_km": 0.1},
        {"negative_samples": "zero"},
    ],
)
def test_a_variant_has_the_values_errors_and_warnings_of_a_fresh_load(base, changes):
    fresh = outcome(lambda: load("foot-and-mouth", base.population, changes={"days": 20, **changes}))
    assert outcome(lambda: base.changed(changes)) == fresh


def test_one_is_not_taken_for_true():
    scenario = tiny_scenario([Unit()], {"quarantine": {"detected": True}})
    with pytest.raises(InputError, match="expected true or false"):
        scenario.changed({"processes.quarantine.detected": 1})


@pytest.mark.parametrize(
    ("changes", "builds"),
    [
        ({"days": 2}, 1),
        ({"processes.disease.clinical_days": 5}, 1),
        ({"processes.builder.number": 1}, 1),
        ({"processes.builder.number": 2}, 2),
        ({"zones.Inner.radius_km": 1}, 2),
        ({"projection": "naadsm"}, 2),
        ({"model_version": 3}, 2),
    ],
)
def test_what_a_process_built_is_kept_unless_the_change_could_affect_it(changes, builds):
    built = []

    @attrs.frozen
    class Builder(Process):
        number: int

        def setup(self, sim):
            sim.once(lambda: built.append(self.number))

    scenario = tiny_scenario([Unit(state="C")], Builder(1), days=1)
    for each in (scenario.changed(changes), scenario):
        each.simulate()
    assert len(built) == builds


def test_a_process_that_takes_notes_in_check_is_not_shared():
    class Noting(Process):
        def check(self, scenario):
            self.days = scenario.days

        def setup(self, sim):
            pass

    scenario = tiny_scenario([Unit(state="C")], Noting(), days=1)
    scenario.simulate()
    assert [each.processes["noting"].days for each in (scenario.changed({"days": 2}), scenario)] == [2, 1]


def test_a_value_is_converted_only_once():
    @attrs.frozen
    class Doubling(Process):
        doubled: int = attrs.field(default=1, converter=lambda number: 2 * number)
        other: int = 0

        def setup(self, sim):
            pass

    scenario = tiny_scenario([Unit()]).changed({"processes.doubling.doubled": 3}, plugins=[Doubling])
    assert scenario.changed({"processes.doubling.other": 1}).processes["doubling"].doubled == 6


def test_a_subclass_keeps_the_values_of_the_process_that_it_replaces():
    @attrs.frozen
    class Wider(RingDestruction):
        replaces = "ring_destruction"
        factor: float = 1

    scenario = tiny_scenario([Unit()], {"ring_destruction": {"radius_km": 3}})
    for process, settings in [
        (Wider(factor=2), {"radius_km": 3, "factor": 2}),
        (Wider(radius_km=5), {"radius_km": 5}),
        (RingDestruction(), {}),
    ]:
        assert scenario.with_processes(process).settings["processes"]["ring_destruction"] == settings


@Trigger
def from_day(sim, *, day: int = 1):
    return sim.day >= day


def test_a_scenario_can_be_pickled_and_copied(base):
    events = base.simulate(1).table("events")
    for again in (pickle.loads(pickle.dumps(base)), copy.deepcopy(base)):
        assert again.simulate(1).table("events").equals(events)
    assert pickle.loads(pickle.dumps(from_day(day=3))).arguments == {"day": 3}


def test_a_pickle_holds_the_code_of_plug_in_files():
    scenario = load("milk-tanker", plugins=[examples()["milk-tanker"].with_name("milk_tanker.py")])
    script = "import pickle, sys; print(pickle.load(sys.stdin.buffer).simulate(1).last_day)"
    printed = subprocess.check_output([sys.executable, "-c", script], input=pickle.dumps(scenario))
    assert int(printed) == copy.deepcopy(scenario).simulate(1).last_day


@pytest.mark.parametrize(
    ("setting", "expected"),
    [
        ("ring_destruction.radius_km=3", "this is a process. Write processes.ring_destruction.radius_km"),
        ("name=a: b: c", "--set name: this value is not valid YAML"),
        ("days.most=3", "--set days: expected a number, not a block with 'most'"),
        ("processes.disease.latent_days.Swine.shap=3", "not a block with 'shap'"),
    ],
)
def test_errors_speak_of_what_was_typed(setting, expected, capsys):
    assert main(["check", "foot-and-mouth", "--set", setting]) == 2
    error = capsys.readouterr().err
    assert expected in error and error.startswith("Error: --set")
    assert "default" not in error and "ndent" not in error
