from collections import Counter
from math import comb

import pandas as pd
import pytest
from model_probes import assert_frequencies, disease, happenings, only_infects, sample, script

from naadsm_des import Exposure, Infection, InputError, Trace
from naadsm_des.report import explain
from naadsm_des.testing import Unit, tiny_scenario

SELLER, MARKET, BUYER, OTHER_BUYER, BYSTANDER = range(5)
UNITS = [Unit("Source", state="C"), Unit("Market", x=20), Unit(x=40), Unit(x=45), Unit(x=200)]
LASTING = disease(latent={"default": 1, "Market": None})
ROWS = [(day, *ends) for day in (3, 10) for ends in [(SELLER, MARKET), (MARKET, BUYER), (MARKET, OTHER_BUYER)]]


def by_rates(**changes):
    parameters = {
        "market_types": ["Market"],
        "first_day": 3,
        "selling_probability": {"default": 0, "Source -> Market": 1},
        "buying_probability": {"default": 0, "Market -> Cattle": [[50, 1], [60, 0]]},
        "infection_probability": 1,
    }
    return {"markets": parameters | changes}


def on_record(rows=ROWS, **changes):
    file = pd.DataFrame(rows, columns=["day", "source", "recipient"])
    return {"recorded_movements": {"file": file, "market_types": ["Market"], "infection_probability": 1} | changes}


def mixed(outbreak):
    return sorted((each.day, each.source, each.unit) for each in outbreak.of(Exposure) if each.cause == "markets")


both_ways = pytest.mark.parametrize("market", [by_rates(), on_record()], ids=["rates", "records"])


@both_ways
def test_a_seller_infects_the_buyers_of_the_same_day_and_not_the_market(market):
    outbreak = sample(UNITS, disease(), market, days=11)
    assert mixed(outbreak) == [(day, SELLER, buyer) for day in (3, 10) for buyer in (BUYER, OTHER_BUYER)]
    cases = happenings(outbreak, Infection, "source", "cause")[1:]
    assert cases == [(4, BUYER, SELLER, "markets"), (4, OTHER_BUYER, SELLER, "markets")]
    assert "Day 3: Took in animals from unit 1 on a market day." in explain(outbreak, BUYER)


@both_ways
@pytest.mark.parametrize(
    ("detected", "direction", "found"), [(SELLER, "out", [MARKET, BUYER, OTHER_BUYER]), (BUYER, "in", [SELLER, MARKET])]
)
def test_tracing_passes_through_the_market(market, detected, direction, found):
    outbreak = sample(UNITS, LASTING, market, {"tracing": {"period_days": 7}}, script((5, "detect", detected)), days=6)
    assert happenings(outbreak, Trace, "direction") == [(5, unit, direction) for unit in found]


@both_ways
@pytest.mark.parametrize(
    ("cue", "buyers"),
    [
        (("quarantine", MARKET), []),
        (("quarantine", SELLER), []),
        (("quarantine", BUYER), [OTHER_BUYER]),
        (("add_focus", MARKET), []),
        (("add_focus", SELLER), []),
        (("destroy", MARKET), []),
        (("detect", BYSTANDER), []),  # which starts the standstill
        (("quarantine", BYSTANDER), [BUYER, OTHER_BUYER]),
    ],
)
def test_controls_stop_the_second_sale(market, cue, buyers):
    controls = {"standstill": {"duration_days": 20}}
    outbreak = sample(UNITS, LASTING, market, controls, script((5, *cue)), zones={"Ring": {"radius_km": 1}}, days=10)
    assert [buyer for day, _, buyer in mixed(outbreak) if day == 10] == buyers


@both_ways
def test_a_market_in_a_zone_is_shut_even_to_units_of_that_zone(market):
    outbreak = sample(UNITS, LASTING, market, script((1, "add_focus", MARKET)), zones={"Z": {"radius_km": 99}}, days=4)
    assert mixed(outbreak) == []


def test_chances_of_selling_of_an_infected_lot_of_buying_and_of_infection_multiply():
    market = by_rates(
        first_day=1,
        every_days=1,
        selling_probability=0.8,
        buying_probability=[[0, 1], [50, 0]],
        infection_probability=0.7,
        animals_per_lot=5,
    )
    outbreak = sample(UNITS, only_infects("Source", prevalence=0.2), market, days=1200)
    counts = Counter(each.unit for each in outbreak.of(Exposure) if each.adequate and each.day)
    infected_lot = 1 - comb(80, 5) / comb(100, 5)
    chances = [0.8 * infected_lot * buying * 0.7 for buying in (0, 0, 0.6, 0.5, 0)]
    assert_frequencies([counts[unit] for unit in range(5)], 1200, chances)


def test_each_market_may_have_its_own_first_day():
    units = [UNITS[SELLER], Unit("Market", columns={"opens": 2}), Unit(), Unit("Market", columns={"opens": 5})]
    outbreak = sample(units, only_infects("Source"), by_rates(first_day_column="opens"), days=10)
    assert [day for day, _, _ in mixed(outbreak)] == [2, 5, 9]
    with pytest.raises(InputError, match="unit 1 has 'Monday'"):
        tiny_scenario(
            [units[0], Unit("Market", columns={"opens": "Monday"}), Unit()], by_rates(first_day_column="opens")
        )


def test_recorded_movements_that_pass_no_market_are_as_ever():
    outbreak = sample(
        UNITS, LASTING, on_record([*ROWS, (3, SELLER, BYSTANDER)], market_infection_probability=0), days=5
    )
    assert happenings(outbreak, Infection, "cause")[1:] == [(4, BYSTANDER, "recorded_movements")]


def test_a_table_that_does_not_fit_the_listed_markets_gets_a_warning():
    def warnings(movements):
        return "\n".join(tiny_scenario(UNITS, LASTING, movements, days=3).warnings)

    assert "market" not in warnings(on_record())
    assert "list the type in market_types" in warnings(on_record(market_types=[]))
    assert "pass nothing on: 1 of 3" in warnings(on_record([*ROWS, (5, SELLER, MARKET)]))
