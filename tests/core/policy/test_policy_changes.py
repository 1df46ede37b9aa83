import pickle

import pytest
from attrs import frozen
from policy_helpers import LASTING, letters, scenario, unit, when

import naadsm_des as nd

CULLING = {"destroy_detected": {}, "destruction_programme": {"capacity_per_day": 1}}


@frozen
class Meter(nd.Process):
    level: float = 1

    def run(self, sim):
        total = 0
        while True:
            total += sim.once(lambda: self.level)
            sim.record("total", total)
            yield sim.days(1)


@frozen
class Hoisting(nd.Process):
    visits_per_day: float = 1

    def run(self, sim):
        team, detections = sim.add_team(capacity=self.visits_per_day), sim.watch(nd.Detection)
        while True:
            sim.start(self.visit(sim, team, (yield detections.get()).unit))

    def visit(self, sim, team, unit):
        yield team.request(unit)
        sim.quarantine(unit)


@frozen
class Early(nd.Process):
    level: float = 1

    def setup(self, sim):
        sim.record("level", self.level)


def change(when, **keys):
    return {"when": when, "set": {f"processes.{key.replace('__', '.')}": value for key, value in keys.items()}}


def totals(*changes, steps=(), **settings):
    made = scenario([unit()], {"meter": {}}, *steps, days=5, plugins=[Meter], policy_changes=changes, **settings)
    return made.simulate().table("measures").value.tolist()


def test_a_plug_in_takes_new_values_on_the_day_and_keeps_its_variables():
    assert totals(change({"day": 3}, meter__level=10)) == [1, 2, 12, 22, 32]
    assert totals(change({"date": "2026-01-01"}, meter__level=10), start_date="2026-01-01") == [10, 20, 30, 40, 50]


def test_a_trigger_acts_from_the_next_day_and_the_later_change_prevails():
    changes = change({"detections": 1}, meter__level=10), change({"day": 2}, meter__level=100)
    assert totals(*changes, steps=[[3, "detect", 0]]) == [1, 101, 201, 211, 221]


def test_a_process_that_is_removed_and_added_again_keeps_its_parameters():
    changes = change({"day": 2}, meter__level=5), change({"day": 3}, meter=False), change({"day": 4}, meter=True)
    assert totals(*changes) == [1, 6, 5, 10]


@pytest.mark.parametrize(
    ("trigger", "last_day"),
    [
        ({"all": [{"detections": 1}, {"day": 7}]}, 6),
        ({"any": [{"detections": 1}, {"day": 7}]}, 3),
        ({"not": {"few_detections": {"count": 1, "days": 9}}}, 5),
        ({"detections": {"count": 1, "region": "S"}}, 5),
        ({"days_since_first_detection": {"days": 2, "region": "S"}}, 7),
    ],
)
def test_triggers_combine_count_a_region_and_end_a_run(trigger, last_day):
    herds, steps = [unit(state="C"), unit("S")], ([3, "detect", 0], [5, "detect", 1])
    outbreak = scenario(herds, LASTING, *steps, min_days=0, stop_when=trigger).simulate()
    assert (outbreak.last_day, outbreak.ending) == (last_day, "stop_when")


def test_a_queue_carries_over_to_a_new_capacity_and_order():
    herds = [unit(size=size) for size in (10, 20, 30, 40, 50)]
    programme = {"destruction_programme": {"capacity_per_day": 1, "priority": ["smallest_first"]}}
    faster = change({"day": 3}, destruction_programme={"capacity_per_day": 2, "priority": ["largest_first"]})
    outbreak = scenario(herds, CULLING | programme, [1, "detect", [0, 1, 2, 3, 4]], policy_changes=[faster]).simulate()
    assert when(outbreak, nd.Destruction) == [(2, 0), (3, 3), (3, 4), (4, 1), (4, 2)]
    assert [(event.day, event.cause) for event in outbreak.of(nd.PolicyChange)] == [(3, "change 1")]


def test_from_culling_to_vaccination():
    switch = change(
        {"day": 3},
        ring_destruction=False,
        ring_vaccination__radius_km=2,
        vaccination_programme__capacity_per_day=9,
        vaccine__immune_days=50,
    )
    herds, processes = [unit(x=x) for x in (0, 1, 10, 11)], CULLING | {"ring_destruction": {"radius_km": 2}}
    made = scenario(herds, processes, [2, "detect", 0], [3, "detect", 2], days=6, policy_changes=[switch])
    assert made.warnings == ["disease: no unit starts infected. " + made.warnings[0].partition(". ")[2]]
    outbreak = made.simulate()
    assert {unit for _, unit in when(outbreak, nd.Destruction)} == {0, 1, 2}
    assert letters(outbreak, 3) == "SSSSVV"


def test_a_standstill_can_be_brought_in_and_ended_on_the_day():
    contact = {"rate_per_day": 1, "fixed_rate": True, "distance_km": 1, "infection_probability": 0}
    changes = [change({"day": 4}, standstill__duration_days=30), change({"day": 7}, standstill=False)]
    made = scenario([unit(state="C"), unit(x=1)], LASTING | {"direct_contact": contact}, [1, "detect", 1], days=8)
    assert [day for day, _ in when(made.changed({"policy_changes": changes}).simulate(), nd.Exposure)] == [
        0,
        1,
        2,
        3,
        7,
        8,
    ]


def test_a_plug_in_that_reads_a_value_before_its_loop_starts_afresh_with_its_queue():
    faster = [change({"day": 3}, hoisting__visits_per_day=3)]
    step = [1, "detect", [0, 1, 2, 3, 4]]
    made = scenario([unit()] * 5, {"hoisting": {}}, step, plugins=[Hoisting], policy_changes=faster)
    assert any("starts it afresh" in warning for warning in made.warnings)
    assert [day for day, _ in when(made.simulate(), nd.Quarantined)] == [2, 3, 3, 3, 4]


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        (
            [change({"day": 9}, destruction_programme__capacity_per_dai=2)],
            r"policy_changes.0.set.processes.destruction_",
        ),
        ([change({"day": 9}, ring_destructoin=False)], "Did you mean 'ring_destruction'"),
        ([change({"day": 9}, ring_destruction={"radius_km": 1, "inner_radius_km": 2})], "0.set.*must not exceed"),
        ([change({"day": 9}, early__level=2)], "only in its `setup`"),
        ([change({"day": 9}, initial_cases__latent=1)], "initial states"),
        ([change({"date": "2026-01-01"}, quarantine=True)], "0.when.*start_date"),
        ([change({"detections": -1}, quarantine=True)], "0.when.*at least 0"),
        ([{"when": {"day": 2}, "set": {"days": 5}}], "only processes"),
        (
            [change({"day": 5}, vaccine__immune_days=9), change({"detections": 3}, vaccine__delay_days=2)],
            "`immune_days` is missing.*before policy_changes.0",
        ),
    ],
)
def test_mistakes_are_found_on_loading(changes, complaint):
    with pytest.raises(nd.InputError, match=complaint):
        scenario([unit()], CULLING | {"early": {}}, plugins=[Early], policy_changes=changes)


def test_a_variant_can_vary_a_change_and_all_of_it_is_saved(tmp_path):
    base = scenario(
        [unit()], {"meter": {}}, days=4, plugins=[Meter], policy_changes=[change({"day": 2}, meter__level=5)]
    )
    variant = base.changed({"policy_changes.0.when.day": 4, "policy_changes.0.set.processes.meter.level": 7})
    for each in (variant, nd.load(variant.save(tmp_path), plugins=[Meter])):
        assert each.simulate().table("measures").value.tolist() == [1, 2, 3, 10]


@pytest.fixture(scope="module")
def outbreak():
    return nd.load("foot-and-mouth", changes={"days": 45, "processes.standstill.duration_days": 20})


def events(scenario):
    table = pickle.loads(pickle.dumps(scenario)).simulate(seed=1).table("events")
    return table[table.event != "policy_change"].reset_index(drop=True)


def test_a_change_to_the_same_values_changes_nothing(outbreak):
    same = {f"processes.{name}": given or True for name, given in outbreak.settings["processes"].items()}
    same |= {"processes.destruction_programme.detects_again": False, "processes.standstill.delay_days": 0}
    assert events(outbreak.changed({"policy_changes": [{"when": {"day": 25}, "set": same}]})).equals(events(outbreak))


def test_a_change_leaves_earlier_days_identical(outbreak):
    other = change({"day": 25}, local_area_spread__probability=0.001, tracing=False, disease__mortality=0.5)
    before, after = events(outbreak), events(outbreak.changed({"policy_changes": [other]}))
    assert before[before.day < 25].equals(after[after.day < 25]) and len(before[before.day < 25]) > 100
    assert not before.equals(after)


def test_a_mistake_is_placed_at_the_line_of_its_dotted_key(tmp_path):
    lines = [
        "extends: ten-units",
        "policy_changes:",
        "  - when: {day: 4}",
        "    set:",
        "      processes.quarantine: false",
    ]
    (file := tmp_path / "wrong.yaml").write_text("\n".join([*lines, "      processes.disease.mortality: 7"]))
    with pytest.raises(nd.InputError, match="line 6: policy_changes.0.set.processes.disease.mortality"):
        nd.load(file)
