import numpy as np
import pytest

from naadsm_des import Experiment
from naadsm_des.results.statistics import interval

TRIALS = 2000
CHANCE = 3.5 * np.sqrt(0.95 * 0.05 / TRIALS)


def coverage(samples, mean):
    return np.mean([low <= mean <= high for low, high in map(interval, samples)])


def test_without_skew_it_is_students_interval():
    """The mean is 3, its standard error is the root of 1/2, and tables give t = 2.776 for 4 degrees of freedom."""
    assert interval([1, 2, 3, 4, 5]) == pytest.approx((3 - 2.776 * 0.5**0.5, 3 + 2.776 * 0.5**0.5), abs=1e-3)
    assert interval([2, 2, 2]) == (2, 2)
    assert np.isnan(interval([2])).all()


@pytest.mark.parametrize(
    ("draw", "mean"),
    [
        (lambda random, shape: random.normal(4, 3, shape), 4),
        (lambda random, shape: random.exponential(2, shape), 2),
        (lambda random, shape: -random.exponential(2, shape) * (random.random(shape) < 0.3), -0.6),
        (lambda random, shape: random.lognormal(0, 1, shape) - random.exponential(1, shape), np.exp(0.5) - 1),
    ],
    ids=["normal", "skewed", "mostly ties", "a long tail"],
)
def test_intervals_cover_a_known_mean_95_times_in_100(draw, mean):
    assert coverage(draw(np.random.default_rng(0), (TRIALS, 100)), mean) == pytest.approx(0.95, abs=CHANCE)


@pytest.mark.slow
def test_intervals_cover_the_difference_between_real_strategies():
    """Experiments of 100 runs are drawn from a pool of paired runs, whose mean difference is then the truth."""
    strategies = {"plain": {}, "rings": {"processes.ring_destruction.radius_km": 3}}
    plain, rings = (runs for _, runs in Experiment("ten-units", strategies).run(600, seed=0).runs.groupby("strategy"))
    for outcome in ("units_infected", "last_day", "total_cost"):
        pool = rings[outcome].to_numpy() - plain[outcome].to_numpy()
        samples = np.random.default_rng(0).choice(pool, (TRIALS, 100))
        assert coverage(samples, pool.mean()) == pytest.approx(0.95, abs=CHANCE)
