"""A batch of units gives what going through them in turn gives."""

import numpy as np
import pytest
from extending_helpers import process_from
from model_probes import assert_frequencies, daily, disease, look, sample, script
from pandas.testing import assert_frame_equal
from scipy import stats

from naadsm_des import ByPair, Chart, Detection, Exposure, Kernel, ProcessError, State
from naadsm_des.parameters.distributions import Gamma, Gaussian, Point
from naadsm_des.testing import Unit, tiny_scenario

PLACES = np.random.default_rng(1).uniform(0, 30, (400, 2))
HERDS = [Unit("AB"[n % 2], x, y, 10 + n, "SSLCB"[n % 5]) for n, (x, y) in enumerate(PLACES.tolist())]
KM = np.hypot(*(PLACES[:, None] - PLACES).T)
OFTEN_NEGATIVE, SKEWED = Gaussian(1, 3), Gamma(2, 40)

DRAWS = {
    "uniform": [],
    "chance": [0.4],
    "poisson": [1.7],
    "poisson, large": [1200],
    "binomial": [40, 0.3],
    "choose": [[5, 6, 7], [1, 2, 3]],
    **{f"{name}, {kind}": [kind] for name in ("sample", "amount", "days") for kind in (OFTEN_NEGATIVE, SKEWED)},
}


@pytest.mark.parametrize("fixed", [None, 0.3])
@pytest.mark.parametrize("keys", [[], [4, 9], list(range(700)), [3, 1, 3, 3, 8, 1] * 9], ids=len)
def test_draws_for_several_keys_are_those_for_each_in_turn(keys, fixed):
    def drawn(together):
        results = {}

        def draw(sim):
            for name, given in DRAWS.items():
                method = getattr(sim.random(name), name.partition(",")[0])
                values = method(*given, np.array(keys, int)) if together else [method(*given, key) for key in keys]
                results[name] = [*values, sim.random(name).uniform(3)]  # the last shows how many were used

        tiny_scenario([Unit()], daily(draw), days=1).simulate(fixed_value=fixed)
        return results

    together, in_turn = drawn(True), drawn(False)
    for name in DRAWS:
        assert together[name] == pytest.approx(in_turn[name], rel=1e-12), name


@pytest.mark.parametrize("keys", [list(range(40)), [2, 5] * 20], ids=["distinct", "repeated"])
def test_each_key_may_have_its_own_distribution_or_none(keys):
    distributions = [OFTEN_NEGATIVE, None, SKEWED, Point(3)] * 10
    pairs = list(zip(distributions, keys, strict=True))
    in_turn = look([Unit()], lambda sim: [sim.random.days(each, key) if each else 0 for each, key in pairs])
    assert look([Unit()], lambda sim: sim.random.days(distributions, keys).tolist()) == in_turn


def test_choosing_per_key_is_choosing_for_each_key():
    keys = np.arange(300).repeat(np.arange(300) % 4 + 1)
    weights = np.random.default_rng(2).integers(1, 9, len(keys))
    stretches = [np.flatnonzero(keys == key).tolist() for key in range(300)]
    in_turn = look([Unit()], lambda sim: [sim.random.choose(s, weights[s], key) for key, s in enumerate(stretches)])
    assert look([Unit()], lambda sim: sim.random.choose_per_key(weights, keys).tolist()) == in_turn


def test_poisson_rounds_give_each_key_a_poisson_count_for_each_column():
    rates, keys = np.array([0, 0.2, 1.5, 0]), np.arange(20_000)
    rounds = look([Unit()], lambda sim: list(sim.random.poisson_rounds(np.tile(rates, (len(keys), 1)), keys)))
    counts = np.zeros((len(keys), len(rates)), int)
    for going, columns in rounds:
        assert len(set(going.tolist())) == len(going)
        counts[going, columns] += 1
    for rate, column in zip(rates, counts.T, strict=True):
        chances = [*stats.poisson.pmf([0, 1, 2], rate), stats.poisson.sf(2, rate)]
        assert_frequencies(np.bincount(column.clip(max=3), minlength=4), len(keys), chances)


def test_a_row_is_looked_up_by_state_type_and_zone():
    def both(sim):
        units, everyone = sim.units, np.arange(len(sim.units))
        table = np.random.default_rng(1).random((8, len(units.types), len(units.zones), 2))
        return units.look_up(table, everyone), table[units.state, units.type, units.zone]

    found, expected = look(HERDS, both)
    assert found.tolist() == expected.tolist()


def test_a_centre_comes_last_in_a_ring_without_a_hole():
    herds = [Unit(), Unit(x=1), Unit(x=2)]
    assert look(herds, lambda sim: sim.units.within(3, 0, with_centre=True).tolist()) == [1, 2, 0]
    assert look(herds, lambda sim: sim.units.within(3, 0, beyond_km=1.5, with_centre=True).tolist()) == [2]


def test_what_is_built_for_each_unit_is_kept_until_there_is_too_much(monkeypatch):
    built, results = [], []

    def ask(sim):
        results.append(sim.once_each(lambda unit: built.append(unit) or [unit] * 3, [2, 0, 2]))

    scenario = tiny_scenario(HERDS, daily(ask), days=1)
    scenario.simulate(run=1), scenario.simulate(run=2)
    assert built == [2, 0]
    monkeypatch.setattr("naadsm_des.core.once.MOST_VALUES", 5)
    scenario.simulate(run=3)
    assert built == [2, 0, 2, 0]
    assert results == [[[2] * 3, [0] * 3, [2] * 3]] * 3


@pytest.mark.parametrize("trials", [0, 1, 7, 300, 2_000_000])
@pytest.mark.parametrize("probability", [0, 1e-6, 0.2, 0.5, 0.97, 1])
def test_a_binomial_draw_is_the_quantile_of_its_uniform(trials, probability):
    keys = np.arange(200)
    uniforms = look([Unit()], lambda sim: sim.random.uniform(keys))
    counts = look([Unit()], lambda sim: sim.random.binomial(trials, probability, keys))
    assert counts.tolist() == stats.binom.ppf(uniforms, trials, probability).tolist()


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda sim: sim.random.binomial(2.5, 0.5), "whole numbers"),
        (lambda sim: sim.random.binomial(-1, 0.5), "0 or more trials"),
        (lambda sim: sim.random.binomial(3, 1.5), "probability from 0 to 1"),
        (lambda sim: sim.random.poisson([1, 2, 3], [0, 1]), "3 values for 2 units"),
        (lambda sim: list(sim.random.poisson_rounds([[1, -1]], [0])), "a rate cannot be negative"),
        (lambda sim: list(sim.random.poisson_rounds([1, 2], [0, 1])), "a row of rates for each"),
        (lambda sim: sim.units.look_up(np.ones((8, 9, 9, 1)), [400]), "no such unit"),
        (lambda sim: sim.charge([1, 2], unit=0), "2 values for 1 units"),
        (lambda sim: sim.expose([0, 1], [1]), "1 values for 2 units"),
        (lambda sim: sim.quarantine([0, 400]), "there is no unit 400"),
        (lambda sim: sim.quarantine(np.array([0.0, 1.0])), "a unit is a whole number"),
        (lambda sim: sim.destroy(sim.units.quarantined), "a unit is a whole number"),
        (lambda sim: sim.units.within(2, [0, 400]), "not a unit"),
        (lambda sim: sim.units.zones_allow([0], [400]), "no such unit"),
        (lambda sim: sim.units.closest_to_distance(2, [0], 5, []), "no such unit or production type"),
        (lambda sim: sim.units.closest_to_distance(2, [0], 0, [np.zeros(3, bool)]), "a value for each unit"),
    ],
)
def test_a_bad_batch_is_refused(draw, message):
    with pytest.raises(ProcessError, match=message):
        look(HERDS, draw)


def test_actions_on_several_units_are_those_on_each_in_turn():
    units, sources = np.array([5, 0, 11, 5, 30]), np.array([3, 3, 8, 4, 3])
    actions = [
        ("expose", {"source": sources, "adequate": units > 4, "delay_days": units % 2}),
        ("detect", {}),
        ("quarantine", {}),
        ("add_focus", {}),
        ("vaccinate", {"reason": list("abcab")}),
        ("immunise", {"days": units + 1, "delay_days": units % 3}),
        ("request_destruction", {"source": sources}),
    ]

    def outbreak(together):
        def act(sim):
            for name, given in actions:
                if together:
                    getattr(sim, name)(units, **given)
                for row in () if together else range(len(units)):
                    getattr(sim, name)(units[row], **{key: values[row] for key, values in given.items()})
            if together:
                sim.charge(units * 2.0, unit=units)
            for unit in () if together else units:
                sim.charge(unit * 2.0, unit=unit)

        programme = {"destruction_programme": {"capacity_per_day": 1}}
        return sample(HERDS, script((2, act)), programme, zones={"Z": {"radius_km": 2}}, days=8)

    together, in_turn = outbreak(True), outbreak(False)
    assert together.table("runs").units_destroyed[0] == 4
    for name in ("events", "costs"):
        assert_frame_equal(together.table(name), in_turn.table(name))


def test_questions_about_several_units():
    everyone = np.arange(400)

    def ask(sim):
        units = sim.units
        for name in ("alive", "days_in_state", "prevalence", "shedding_prevalence", "last_detection_day"):
            in_turn = np.array([getattr(units, name)(unit) for unit in range(400)], float)
            np.testing.assert_array_equal(getattr(units, name)(everyone), in_turn)
        assert units.is_in(everyone, State.LATENT, State.CLINICAL).tolist() == [u.state in "LC" for u in HERDS]
        assert units.distance(everyone, everyone[::-1]) == pytest.approx(KM[everyone, everyone[::-1]])
        return units.by_type([4, 1, 2])

    assert look(HERDS, ask, disease(3, 3, prevalence=[[0, 0], [1, 1]])) == {0: [4, 2], 1: [1]}


def test_rings_by_pair_around_several_centres():
    outer = ByPair({(0, 0): 4.0, (0, 1): None, (1, 0): 2.0, (1, 1): 6.0})
    inner = ByPair({(0, 0): 1.0, (0, 1): 0.0, (1, 0): 0.0, (1, 1): 5.0})
    centres, units = look(HERDS, lambda sim: sim.units.within(outer, [7, 2, 7], beyond_km=inner))
    expected = [
        (centre, unit)
        for centre in (7, 2, 7)
        for unit in np.argsort(KM[centre])[1:].tolist()
        if inner[centre % 2, unit % 2] <= KM[centre, unit] <= (outer[centre % 2, unit % 2] or -1)
    ]
    assert len(expected) > 20
    assert list(zip(centres.tolist(), units.tolist(), strict=True)) == expected


@pytest.mark.parametrize("columns", [0, 1, 4])
def test_recipients_for_several_sources_with_columns_that_rule_units_out(columns):
    random = np.random.default_rng(3)
    out = [random.random(400) < 0.6 for _ in range(columns)]
    sources, wanted, types = np.arange(60), random.exponential(15, 60), random.integers(2, size=60)
    found = look(HERDS, lambda sim: sim.units.closest_to_distance(wanted, sources, types, out, 0.05))
    expected = []
    for source in sources:
        eligible = ~np.any([np.arange(400) == source, np.arange(400) % 2 != types[source], *out], axis=0)
        mismatch = np.where(eligible, np.abs(KM[source] - wanted[source]), np.inf)
        expected += [(source, unit) for unit in np.flatnonzero(mismatch <= mismatch.min() + 0.05)]
    assert list(zip(*found, strict=True)) == expected


BUMP = [[0, 0.02], [6, 0], [12, 0.2], [15, 0.01]]


@pytest.mark.parametrize(
    "falloff", [Chart(BUMP), lambda km: np.interp(km, *np.array(BUMP).T)], ids=["chart", "function"]
)
def test_a_kernel_that_rises_is_exact(falloff):
    by_pair, weights, trials = [[1, 0.5], [0, 2]], np.linspace(0.5, 2, 400), 600

    def draw(sim):
        kernel = Kernel(sim, weights, falloff, by_pair)
        return [kernel.reached(sim, [0, 1], [1.0, 0.7]) for _ in range(trials)]

    sources, units = np.concatenate(look(HERDS, draw), axis=1)
    for source, strength in ((0, 1.0), (1, 0.7)):
        hazards = strength * np.tile(by_pair[source], 200) * weights * np.interp(KM[source], *np.array(BUMP).T)
        hazards[source] = 0
        assert_frequencies(np.bincount(units[sources == source], minlength=400), trials, -np.expm1(-hazards))


def test_an_inbox_hands_over_a_whole_step_and_columns_agree_with_objects():
    seen = []

    def listen(sim):
        inbox = sim.watch(Detection)
        sim.detect([1, 2, 3])
        sim.expose([5, 6], 3)
        seen.append(sorted(event.unit for event in (yield inbox.all())))
        sim.publish(Exposure(7, 4))
        seen.extend([sim.today(Exposure, "source"), [event.unit for event in sim.today(Exposure)]])
        seen.append(sim.today(Exposure)[0] is sim.today(Exposure)[0])

    sample(HERDS, process_from(listen), days=1)
    assert seen == [[1, 2, 3], [3, 3, 4], [5, 6, 7], True]
