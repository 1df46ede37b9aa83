"""Draws must look independent along every part of their key, and depend on nothing else."""

from collections import Counter
from itertools import permutations

import numpy as np
import pytest
from model_probes import SIGNIFICANCE, assert_frequencies, daily, look, sample
from scipy import stats

from naadsm_des.testing import Unit, tiny_scenario

ONE = [Unit()]


def assert_independent_uniforms(draws):
    draws = np.asarray(draws)
    assert draws.min() >= 0 and draws.max() < 1
    assert stats.kstest(draws, "uniform").pvalue > SIGNIFICANCE
    for digits in (draws, draws * 2**20 % 1):
        for lag in (1, 2, 3, 16):
            pairs = digits[: len(digits) // (2 * lag) * 2 * lag].reshape(-1, 2, lag)
            cells = (pairs[:, 0] * 6).astype(int) * 6 + (pairs[:, 1] * 6).astype(int)
            assert stats.chisquare(np.bincount(cells.ravel(), minlength=36)).pvalue > SIGNIFICANCE


@pytest.mark.parametrize(
    "draw",
    [
        lambda sim: [sim.random.uniform(unit) for unit in range(20_000)],
        lambda sim: [sim.random.uniform(7) for _ in range(20_000)],
        lambda sim: [sim.random.uniform(unit) for unit in range(10_000) for _ in range(2)],
        lambda sim: [sim.random.uniform((a, b)) for a in range(100) for b in range(100)],
        lambda sim: [sim.random(f"purpose {number}").uniform() for number in range(5000)],
        lambda sim: sim.random.uniforms(np.arange(400_000)),
        lambda sim: sim.random.uniforms(np.arange(50_000) * 1024),
        lambda sim: np.column_stack([sim.random.uniforms(np.arange(20_000), key) for key in (1, 2)]).ravel(),
    ],
    ids=["units", "asks", "units and asks", "pairs", "purposes", "array", "spaced array", "arrays by key"],
)
def test_draws_within_a_day(draw):
    assert_independent_uniforms(look(ONE, draw))


def test_draws_across_days_and_processes():
    draws = []
    probes = [daily(lambda sim: draws.append(sim.random.uniform(3)), name=name) for name in ("One", "Other")]
    sample(ONE, *probes, days=2000)
    assert_independent_uniforms(draws)
    assert_independent_uniforms(draws[::2])


def test_no_two_combinations_of_day_key_and_ask_share_a_draw():
    draws = []
    sample(ONE, daily(lambda sim: draws.extend(sim.random.uniform(key % 40) for key in range(400))), days=30)
    assert len(set(draws)) == 12_000


def test_draws_across_seeds_and_runs():
    draws = []
    scenario = tiny_scenario(ONE, daily(lambda sim: draws.append(sim.random.uniform())), days=1)
    for seed in range(30):
        for run in range(1, 41):
            scenario.simulate(seed, run)
    assert len(set(draws)) == 1200
    assert_independent_uniforms(draws)


def test_a_draw_does_not_depend_on_other_keys_purposes_or_days():
    def on_day_two(busy):
        draws = []

        def draw(sim):
            if busy:
                sim.random.uniform(4), sim.random("other").uniform(5), sim.random.uniforms(range(50), 6)
            if busy or sim.day == 2:
                draws.append(sim.random.uniform(5))

        sample(ONE, daily(draw), days=2)
        return draws[-1]

    assert on_day_two(busy=True) == on_day_two(busy=False)


def test_a_units_draw_does_not_depend_on_its_company():
    everyone = look(ONE, lambda sim: sim.random.uniforms(np.arange(500)))
    for some in ([17], [400, 3, 17], list(range(499, 0, -7))):
        assert look(ONE, lambda sim, some=some: sim.random.uniforms(some)).tolist() == everyone[some].tolist()


def test_a_numpy_integer_is_the_same_key():
    assert look(ONE, lambda sim: sim.random.uniform(np.int32(5))) == look(ONE, lambda sim: sim.random.uniform(5))


@pytest.mark.parametrize("mean", [0, 0.05, 2.5, 40, 1000])
def test_poisson(mean):
    trials = 600 if mean > 100 else 6000
    counts = np.sort(look(ONE, lambda sim: [sim.random.poisson(mean, unit) for unit in range(trials)]))
    values = np.unique(stats.poisson.ppf(np.linspace(0.01, 0.999, 30), mean))
    assert_frequencies(counts.searchsorted(values, "right"), trials, stats.poisson.cdf(values, mean))


def test_choose_goes_by_weight():
    chosen = look(ONE, lambda sim: [sim.random.choose(range(4), [0, 1, 6, 3]) for _ in range(5000)])
    assert_frequencies(np.bincount(chosen), 5000, [0, 0.1, 0.6, 0.3])


def test_pick_makes_every_ordered_selection_equally_likely():
    picks = Counter(look(ONE, lambda sim: [tuple(sim.random.pick([2, 4, 6, 8], 2)) for _ in range(3600)]))
    assert set(picks) == set(permutations([2, 4, 6, 8], 2))
    assert_frequencies(list(picks.values()), 3600, 1 / 12)


def test_subset_keeps_each_unit_with_its_own_chance():
    chances = np.linspace(0, 1, 12)
    kept = look(ONE, lambda sim: [unit for _ in range(2000) for unit in sim.random.subset(range(12), chances)])
    assert_frequencies(np.bincount(kept), 2000, chances)


def test_a_chance_equal_to_the_draw_fails():
    outcomes = []
    probe = daily(lambda sim: outcomes.extend(sim.random.chance(chance) for chance in (0.3, 0.301)))
    tiny_scenario(ONE, probe, days=1).simulate(fixed_value=0.3)
    assert outcomes == [False, True]
