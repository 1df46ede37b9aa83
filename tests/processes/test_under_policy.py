"""The mechanisms beyond NAADSM, under regions, changes of policy, the calendar and restocking."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest
from model_probes import assert_frequencies, happenings, history, only_infects, sample, script

import naadsm_des as nd
from naadsm_des import AnimalDeaths, Exposure, Trace
from naadsm_des.testing import Unit, tiny_scenario


def unit(county, type="Cattle", **others):
    return Unit(type, columns={"county": county}, **others)


def exposed(outbreak, route):
    return sorted((each.day, each.source, each.unit) for each in outbreak.of(Exposure) if each.cause == route)


def north(key, value):
    return {"regions": "county", "in_region": {"North": {f"processes.{key}": value}}}


def change(key, value, **when):
    return {"start_date": "2026-01-01", "policy_changes": [{"when": when, "set": {f"processes.{key}": value}}]}


SOURCES = [unit("North", "Source", state="C"), unit("South", "Source", state="C", x=100)]
NEIGHBOURS = [*SOURCES, unit("South", x=1), unit("North", x=99)]
KERNEL = {"kernel_spread": {"rate_per_day": 1000, "shape": "gaussian", "scale_km": 2}}


@pytest.mark.parametrize(
    ("policy", "expected"),
    [
        (north("kernel_spread.scale_km", 0.1), [(1, 1, 3), (2, 1, 3)]),
        (change("kernel_spread.scale_km", 0.1, date="2026-01-02"), [(1, 0, 2), (1, 1, 3)]),
    ],
)
def test_the_kernel_is_that_of_the_sources_region_and_of_the_day(policy, expected):
    assert exposed(sample(NEIGHBOURS, only_infects("Source"), KERNEL, days=2, **policy), "kernel_spread") == expected


def test_the_kernel_follows_a_restocked_units_new_size():
    spread = {"kernel_spread": KERNEL["kernel_spread"] | {"rate_per_day": 1e-12, "susceptibility_size_power": 3}}
    units, restock = [SOURCES[0], unit("North", size=1, state="D")], script((2, "restock", 1, 10**6))
    assert exposed(sample(units, only_infects("Source"), spread, restock, days=3), "kernel_spread") == [(3, 0, 1)]


@pytest.mark.parametrize(
    ("policy", "expected"),
    [
        (north("airborne_spread.wind_from_degrees", [[1, 90], [2, 270]]), [(1, 1, 3), (2, 0, 2), (2, 1, 3)]),
        (change("airborne_spread.wind_from_degrees", 270, day=2), [(1, 1, 3), (2, 0, 2)]),
    ],
)
def test_the_wind_is_that_of_the_sources_region_and_of_the_day(policy, expected):
    wind = {"probability": 1e-12, "certain_within_km": 2, "wind_from_degrees": 90, "plume_degrees": 20}
    outbreak = sample(NEIGHBOURS, only_infects("Source"), {"airborne_spread": wind}, days=2, **policy)
    assert exposed(outbreak, "airborne_spread") == expected


def test_a_region_gets_its_share_of_its_own_rate_of_introductions():
    units, process = [unit("North"), unit("South"), unit("South", "Source", state="D")], {"rate_per_day": 0.6}
    policy = north("introductions.rate_per_day", 3)
    outbreak = sample(units, only_infects("Source"), {"introductions": process}, days=1000, **policy)
    days_hit = Counter(unit for _, _, unit in set(exposed(outbreak, "introductions")))
    assert_frequencies([days_hit[0], days_hit[1]], 1000, -np.expm1(-np.array([1, 0.2])))


def test_a_run_can_end_once_a_change_has_stopped_introductions():
    policy = change("introductions.rate_per_day", 0, day=6)
    outbreak = sample([Unit()], {"introductions": {"rate_per_day": 1e-9}}, **policy)
    assert (outbreak.last_day, outbreak.ending) == (6, "outbreak_end")


# All the others are infected on the first day of shedding, and each stage lasts one day.
CERTAIN = {"transmission_per_day": 1e6, "latent_days": 1, "infectious_days": 1, "immune_days": 9}


@pytest.mark.parametrize(
    ("policy", "histories", "deaths"),
    [
        (north("within_herd.case_fatality", 1), ["LBBBX", "LBBBN"], [(2, 0, 1), (4, 0, 99)]),
        (change("within_herd.case_fatality", 1, day=3), ["LBBBN", "LBBBN"], [(4, 0, 99), (4, 1, 99)]),
    ],
)
def test_a_herd_follows_its_region_and_keeps_its_animals_through_a_change(policy, histories, deaths):
    units = [unit("North", state="L"), unit("South", state="L")]
    outbreak = sample(units, {"disease": False, "within_herd": CERTAIN}, **policy)
    assert [history(outbreak, 0), history(outbreak, 1)] == histories
    assert happenings(outbreak, AnimalDeaths, "animals") == deaths


def test_an_initial_case_has_the_animals_that_it_is_stocked_with():
    class Stocking(nd.Process):
        def setup(self, sim):
            sim.restock(0, 7)

    outbreak = sample([Unit(state="L")], {"disease": False, "within_herd": CERTAIN | {"case_fatality": 1}}, Stocking())
    assert happenings(outbreak, AnimalDeaths, "animals") == [(2, 0, 1), (4, 0, 6)]


TRADE = [*SOURCES, unit("South", "Market"), unit("North"), unit("South")]
SALES = [(day, *ends) for day in (1, 2) for ends in [(0, 2), (1, 2), (2, 3), (2, 4)]]
MARKETS = {
    "markets": {"every_days": 1, "selling_probability": 1, "buying_probability": {"default": 0, "any -> Cattle": 1}},
    "recorded_movements": {"file": pd.DataFrame(SALES, columns=["day", "source", "recipient"])},
}


def trade(name, *others, **settings):
    market = {name: MARKETS[name] | {"market_types": ["Market"], "infection_probability": 1}}
    return sample(TRADE, only_infects("Source"), market, *others, days=2, **settings)


@pytest.mark.parametrize("name", MARKETS)
def test_a_sale_goes_by_the_sellers_region_and_the_day(name):
    def infectious(**policy):
        return [(e.day, e.source, e.unit) for e in trade(name, **policy).of(Exposure) if e.adequate and e.day]

    key = f"{name}.infection_probability"
    assert sorted(infectious(**north(key, 0))) == [(1, 1, 3), (1, 1, 4), (2, 1, 3), (2, 1, 4)]
    assert sorted(infectious(**change(key, 0, day=2))) == [(1, 0, 3), (1, 0, 4), (1, 1, 3), (1, 1, 4)]


@pytest.mark.parametrize("name", MARKETS)
def test_tracing_finds_a_market_in_another_region_than_its_only_infected_seller(name):
    cues = script((1, "destroy", 1), (2, "detect", 3))
    outbreak = trade(name, cues, {"tracing": {"period_days": 0}}, **north(f"{name}.infection_probability", 0.5))
    assert happenings(outbreak, Trace) == [(2, 0), (2, 2)]


@pytest.mark.parametrize("name", MARKETS)
def test_a_closed_border_stops_both_journeys(name):
    outbreak = trade(name, {"border_closure": {}}, script((1, "detect", 4)), regions="county")
    assert [pair for day, *pair in exposed(outbreak, "markets") if day == 2] == [[1, 4]]


def test_a_change_to_the_same_values_changes_nothing():
    scenario = nd.load("avian-influenza-wild-birds", changes={"days": 60})
    names = ("introductions", "within_herd", "kernel_spread")
    same = {f"processes.{name}": scenario.settings["processes"][name] for name in names}
    changed = scenario.changed({"policy_changes": [{"when": {"day": 30}, "set": same}]})
    before, after = (each.simulate(1).table("days") for each in (scenario, changed))
    assert before.animals_died[30:].sum() > 0
    assert before.equals(after)


FAIR = [*SOURCES, unit("South", "Market"), *[unit("North")] * 40]
HALF_BUY = {"market_types": ["Market"], "every_days": 1, "selling_probability": 1, "infection_probability": 0}
HALF_BUY["buying_probability"] = {"default": 0, "any -> Cattle": 0.5}


def fair(**policy):
    return sample(FAIR, only_infects("Source"), {"markets": HALF_BUY}, days=3, **policy)


@pytest.mark.parametrize(
    ("key", "value"), [("infection_probability", 1), ("buying_probability", 0), ("first_day", 2), ("every_days", 9)]
)
def test_sellers_of_all_regions_meet_the_buyers_that_the_markets_own_region_gives_it(key, value):
    outbreak = fair(**north(f"markets.{key}", value))
    contacts, visits = exposed(outbreak, "markets"), exposed(outbreak, "market_visit")
    bought = [(day, buyer) for day, source, buyer in visits if source == 2]
    assert {day for day, _ in bought} == {1, 2, 3} and len(set(bought)) == len(bought) < 120
    for seller in (0, 1):
        assert [(day, buyer) for day, source, buyer in contacts if source == seller] == bought


def test_a_market_is_shut_to_all_if_its_region_goes_without():
    assert not exposed(fair(regions="county", in_region={"South": {"processes.markets": False}}), "markets")


@pytest.mark.parametrize("stop", [[], ["disease_end"]])
def test_a_run_waits_for_introductions_that_a_dated_change_brings(stop):
    outbreak = sample([Unit()], days=21, stop=stop, **change("introductions.rate_per_day", 1000, day=20))
    assert history(outbreak, 0) == "S" * 20 + "L"


@pytest.mark.parametrize(
    ("settings", "is_warned"),
    [({}, True), (change("zone_foci.lifted_after_days", 5, day=9), False), (north("restocking.after_days", 3), True)],
)
def test_restocking_warns_if_zones_are_never_lifted(settings, is_warned):
    processes = {"zone_foci": {}, "restocking": {"after_days": 2}}
    made = tiny_scenario(SOURCES, processes, zones={"Ring": {"radius_km": 3}}, **settings)
    assert any("never restocked" in warning for warning in made.warnings) == is_warned


def test_recorded_sellers_of_all_regions_meet_the_same_buyers():
    rows = [(1, 0, 2), (1, 1, 2), *((1, 2, buyer) for buyer in range(3, 43))]
    given = {"file": pd.DataFrame(rows, columns=["day", "source", "recipient"]), "market_types": ["Market"]}
    given |= {"infection_probability": 1, "movement_control": {"default": 1, "Market -> any": 0.5}}
    policy = north("recorded_movements.market_infection_probability", 0)
    contacts = exposed(sample(FAIR, only_infects("Source"), {"recorded_movements": given}, days=1, **policy), "markets")
    met = [[buyer for _, source, buyer in contacts if source == seller] for seller in (0, 1)]
    assert met[0] == met[1] and 0 < len(met[0]) < 40


def test_vaccination_and_surveillance_are_booked_to_their_regions():
    units = [unit("North", size=10), unit("North", size=20), unit("South", size=5)]
    prices = {"vaccination_per_unit": 100, "vaccination_per_animal": 2, "surveillance_per_animal_day": 1}
    cues, zones = script((1, "vaccinate", [0, 1, 2]), (1, "add_focus", 0)), {"Ring": {"radius_km": 3}}
    costs = sample(units, {"costs": prices}, cues, zones=zones, regions="county", days=3, min_days=3).table("costs")
    assert costs.groupby("region").amount.sum().to_dict() == {"North": 200 + 60 + 2 * 30, "South": 100 + 10 + 2 * 5}


def test_a_border_stops_a_sellers_journey_for_all_its_buyers_or_for_none():
    units = [SOURCES[0], unit("South", "Market"), *[unit("South")] * 10]
    processes = {"markets": HALF_BUY | {"buying_probability": 1}, "border_closure": {"remaining_share": 0.5}}
    outbreak = sample(units, only_infects("Source"), processes, script((1, "detect", 2)), regions="county", days=201)
    met = Counter(day for day, _, _ in exposed(outbreak, "markets"))
    assert set(met.values()) == {10}
    assert set(met) == {day for day, source, _ in exposed(outbreak, "market_visit") if source == 0}
    assert_frequencies([len(met) - 1], 200, [0.5])
