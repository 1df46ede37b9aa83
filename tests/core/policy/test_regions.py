import pytest
from attrs import frozen
from policy_helpers import LASTING, letters, scenario, unit, when

import naadsm_des as nd

CULLING = {"destroy_detected": {}, "destruction_programme": {"capacity_per_day": 1, "priority": ["smallest_first"]}}
SIX = [unit(region, size=size) for size, region in enumerate("NSWNSW", 1)]
ALL_DETECTED = [1, "detect", [0, 1, 2, 3, 4, 5]]


@frozen
class Cordon(nd.Process):
    radius_km: float = 1

    def run(self, sim):
        detections = sim.watch(nd.Detection)
        while True:
            centre = (yield detections.get()).unit
            sim.quarantine(sim.units.within(self.radius_km, centre))


@frozen
class Birds(nd.Process):
    on_day: int = 2

    def run(self, sim):
        while True:
            if sim.day == self.on_day:
                sim.expose(list(range(len(sim.units))))
            yield sim.days(1)


@frozen
class Visits(nd.Process):
    per_day: float = 1
    fee: float = 1

    def run(self, sim):
        team, detections = sim.add_team(capacity=self.per_day), sim.watch(nd.Detection)
        while True:
            sim.start(self.visit(sim, team, (yield detections.get()).unit))

    def visit(self, sim, team, unit):
        yield team.request(unit)
        sim.charge(self.fee, unit=unit)


def north(**keys):
    return {"N": {f"processes.{key.replace('__', '.')}": value for key, value in keys.items()}}


def test_a_plug_in_follows_the_detected_units_region_and_reaches_across_the_border():
    herds = [unit("N"), unit("S", x=2), unit("S", x=20), unit("N", x=22)]
    made = scenario(
        herds, {"cordon": {}}, [1, "detect", [0, 2]], plugins=[Cordon], in_region=north(cordon__radius_km=3)
    )
    assert when(made.simulate(), nd.Quarantined) == [(1, 1)]


def test_a_plug_in_that_nothing_prompts_acts_on_each_regions_units():
    made = scenario([unit("N"), unit("S")], {"birds": {}}, plugins=[Birds], in_region=north(birds__on_day=5))
    assert when(made.simulate(), nd.Exposure) == [(2, 1), (5, 0)]


def test_spread_goes_by_the_source_and_disease_by_the_unit():
    herds = [unit("N", state="C"), unit("S", x=1), unit("S", x=50, state="C"), unit("N", x=51)]
    spread = {"local_area_spread": {"probability": 0, "certain_within_km": 2}}
    own = north(local_area_spread=False, disease__latent_days=3)
    outbreak = scenario(herds, LASTING | spread, days=6, in_region=own).simulate()
    assert (letters(outbreak, 1), letters(outbreak, 3)) == ("SSSSSS", "SLLLCC")


def test_a_region_with_a_capacity_has_its_own_team_and_the_others_share_one():
    outbreak = scenario(
        SIX, CULLING, ALL_DETECTED, in_region=north(destruction_programme__capacity_per_day=1)
    ).simulate()
    assert when(outbreak, nd.Destruction) == [(2, 0), (2, 1), (3, 2), (3, 3), (4, 4), (5, 5)]
    assert outbreak.table("teams").groupby("team").done.sum().to_dict() == {"destruction": 4, "destruction (N)": 2}


def test_a_region_without_a_capacity_waits_in_the_shared_queue_by_its_own_rules():
    outbreak = scenario(SIX, CULLING, ALL_DETECTED, in_region=north(destruction_programme__delay_days=2)).simulate()
    assert when(outbreak, nd.Destruction) == [(2, 1), (3, 2), (4, 0), (5, 3), (6, 4), (7, 5)]
    assert outbreak.table("teams").capacity.max() == 1


def test_waiting_units_move_to_a_team_that_their_region_is_given_later():
    later = {"when": {"day": 3}, "set": {"in_region.W.processes.destruction_programme.capacity_per_day": 2}}
    outbreak = scenario(SIX, CULLING, ALL_DETECTED, policy_changes=[later]).simulate()
    assert when(outbreak, nd.Destruction) == [(2, 0), (3, 1), (3, 2), (3, 5), (4, 3), (5, 4)]


@pytest.mark.parametrize(("given", "days"), [({"fee": 5}, [2, 3, 4, 5, 6, 7]), ({"per_day": 2}, [2, 2, 2, 3, 4, 5])])
def test_a_plug_ins_team_is_shared_unless_its_capacity_differs(given, days):
    outbreak = scenario(SIX, {"visits": {}}, ALL_DETECTED, plugins=[Visits], in_region=north(visits=given)).simulate()
    assert [day for day, _ in when(outbreak, nd.Cost)] == days
    assert sum(cost.amount for cost in outbreak.of(nd.Cost)) == 4 + 2 * given.get("fee", 1)


def test_removing_a_process_removes_it_in_every_region():
    base = scenario([unit("N"), unit("S", x=2)], {"cordon": {}}, [3, "detect", 0], plugins=[Cordon])
    base = base.changed({"in_region.N.processes.cordon.radius_km": 3})
    off = {"processes.cordon": False}
    assert base.simulate().of(nd.Quarantined)
    for variant in (off, {"policy_changes": [{"when": {"day": 2}, "set": off}]}):
        assert not base.changed(variant).simulate().of(nd.Quarantined)


def test_a_closed_border_stops_only_the_contacts_that_cross_it():
    herds = [unit("N", state="C"), unit("S", x=1), unit("S", x=50, state="C"), unit("S", x=51)]
    contact = {"rate_per_day": 1, "fixed_rate": True, "distance_km": 1, "infection_probability": 0}
    processes = LASTING | {"indirect_contact": contact, "border_closure": {"duration_days": 2}}
    exposures = when(scenario(herds, processes, [2, "detect", 0], days=6).simulate(), nd.Exposure)
    assert [[day for day, unit in exposures if unit == one] for one in (1, 3)] == [[1, 2, 5, 6], [1, 2, 3, 4, 5, 6]]
    leaky = processes | {
        "indirect_contact": contact | {"rate_per_day": 200},
        "border_closure": {"remaining_share": 0.3},
    }
    exposures = when(scenario(herds, leaky, [1, "detect", 0], days=6).simulate(), nd.Exposure)
    assert sum(day > 1 and unit == 1 for day, unit in exposures) == pytest.approx(300, abs=45)  # 3 deviations


def test_tables_and_outcomes_go_by_region():
    results = nd.run(scenario(SIX, CULLING | {"quarantine": {}}, [1, "detect", [0, 1, 3]]), runs=1, jobs=1)
    assert results.days_by_region.groupby("region").animals_destroyed.sum().to_dict() == {"N": 5, "S": 2, "W": 0}
    assert results.units.region.tolist() == ["N", "S", "N"]
    means = results.summary().set_index("outcome")["mean"]
    assert means[[f"unit_days_restricted.region.{name}" for name in "NSW"]].tolist() == [1 + 3, 2, 0]
    assert (means["last_restriction_day.region.S"], means["units_destroyed.region.N"]) == (3, 2)


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        ({"regions": "country"}, "regions: .*Did you mean 'county'"),
        ({"in_region": {"E": {}}}, "in_region.E: unknown region"),
        ({"in_region": north(destroy_detected__applies=3)}, "in_region.N.processes.destroy_detected.applies"),
        ({"in_region": north(destruction_programme__priority=["largest_first"])}, "shares its team"),
        ({"in_region": north(quarantine=True), "regions": None}, "has no regions"),
    ],
)
def test_mistakes_name_the_region(settings, complaint):
    with pytest.raises(nd.InputError, match=complaint):
        scenario(SIX, CULLING, **settings)


def test_regions_with_the_same_settings_change_nothing_until_they_differ():
    base = nd.load("two-regions", changes={"in_region": None, "uncertain": None, "days": 60})
    same = {f"processes.{name}": given or True for name, given in base.settings["processes"].items()}
    del same["processes.destruction_programme"], same["processes.diagnostic_tests"]  # these would give it teams
    other = {"processes.indirect_contact.rate_per_day": 0.6, "processes.destruction_programme.capacity_per_day": 1}
    later = [*base.settings["policy_changes"], {"when": {"day": 35}, "set": {"in_region": {"West": other}}}]
    plain, alike, parting = (
        base.changed(changes).simulate(seed=2).table("events")
        for changes in ({}, {"in_region": {"East": same}}, {"policy_changes": later})
    )
    assert plain.equals(alike) and not plain.equals(parting)
    assert plain[plain.day < 35].equals(parting[parting.day < 35]) and (plain.day < 35).sum() > 100


@frozen
class Visiting(nd.Process):
    visits_per_day: float = 1
    fee: float = 0

    def run(self, sim):
        team, detections = sim.add_team(capacity=lambda: self.visits()), sim.watch(nd.Detection)
        while True:
            sim.start(self.visit(sim, team, (yield detections.get()).unit))

    def visits(self):
        return self.visits_per_day

    def visit(self, sim, team, unit):
        yield team.request(unit)
        sim.quarantine(unit)


@pytest.mark.parametrize(("key", "days"), [("visits_per_day", [2, 2, 2, 3, 4, 5]), ("fee", [2, 3, 4, 5, 6, 7])])
def test_a_region_has_its_own_team_if_the_function_for_its_capacity_reads_another_value(key, days):
    regional = {"S": {f"processes.visiting.{key}": 2}}
    made = scenario(SIX, {"visiting": {}}, ALL_DETECTED, plugins=[Visiting], in_region=regional)
    assert [day for day, _ in when(made.simulate(), nd.Quarantined)] == days
