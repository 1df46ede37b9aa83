"""The distributions against scipy.stats, and charts against sums done by hand."""

import numpy as np
import pytest
from model_probes import SIGNIFICANCE, assert_frequencies, look
from scipy import integrate, stats

from naadsm_des import Chart, InputError
from naadsm_des.parameters.distributions import DISTRIBUTIONS
from naadsm_des.testing import Unit, tiny_scenario

CONTINUOUS = [
    ("log_uniform", {"min": 0.1, "max": 30}, stats.loguniform(0.1, 30)),
    ("uniform", {"min": -1, "max": 4}, stats.uniform(-1, 5)),
    ("triangular", {"min": 1, "mode": 2, "max": 6}, stats.triang(0.2, 1, 5)),
    ("triangular", {"min": 1, "mode": 1, "max": 6}, stats.triang(0, 1, 5)),
    ("triangular", {"min": 1, "mode": 6, "max": 6}, stats.triang(1, 1, 5)),
    ("gaussian", {"mean": 3, "sd": 2}, stats.norm(3, 2)),
    ("inverse_gaussian", {"mean": 3, "shape": 7}, stats.invgauss(3 / 7, scale=7)),
    ("inverse_gaussian", {"mean": 50, "shape": 2}, stats.invgauss(25, scale=2)),
    ("beta", {"alpha": 0.7, "beta": 3, "min": 2, "max": 10}, stats.beta(0.7, 3, 2, 8)),
    ("beta_pert", {"min": 2, "mode": 4, "max": 10}, stats.beta(2, 4, 2, 8)),
    ("gamma", {"shape": 2.5, "scale": 3}, stats.gamma(2.5, scale=3)),
    ("weibull", {"shape": 1.7, "scale": 4}, stats.weibull_min(1.7, scale=4)),
    ("exponential", {"mean": 4}, stats.expon(scale=4)),
    ("pearson5", {"shape": 3, "scale": 8}, stats.invgamma(3, scale=8)),
    ("logistic", {"location": 5, "scale": 2}, stats.logistic(5, 2)),
    ("loglogistic", {"location": 1, "scale": 4, "shape": 3}, stats.fisk(3, 1, 4)),
    ("lognormal", {"log_mean": 1.2, "log_sd": 0.6}, stats.lognorm(0.6, scale=np.exp(1.2))),
    ("pareto", {"shape": 2.5, "min": 1.5}, stats.pareto(2.5, scale=1.5)),
    ("piecewise", {"points": [[1, 0], [2, 7], [4, 7], [9, 0]]}, stats.trapezoid(1 / 8, 3 / 8, 1, 8)),
    ("piecewise", {"points": [[0, 0], [0.01, 200], [0.04, 0]]}, stats.triang(0.25, 0, 0.04)),
    (
        "histogram",
        {"edges": [0, 1, 4, 5, 9], "weights": [2, 3, 0, 6]},
        stats.rv_histogram(([2, 3, 0, 6], [0, 1, 4, 5, 9]), density=False),
    ),
]
DISCRETE = [
    ("point", {"value": 4}, stats.randint(4, 5)),
    ("poisson", {"mean": 3.3}, stats.poisson(3.3)),
    ("poisson", {"mean": 900}, stats.poisson(900)),
    ("binomial", {"trials": 12, "probability": 0.3}, stats.binom(12, 0.3)),
    ("bernoulli", {"probability": 0.9}, stats.bernoulli(0.9)),
    ("negative_binomial", {"successes": 3, "probability": 0.2}, stats.nbinom(3, 0.2)),
    ("negative_binomial", {"successes": 0.4, "probability": 0.05}, stats.nbinom(0.4, 0.05)),
    ("discrete_uniform", {"min": -2, "max": 4}, stats.randint(-2, 5)),
    ("hypergeometric", {"population": 30, "marked": 22, "drawn": 12}, stats.hypergeom(30, 22, 12)),
    # From so large a population, drawing without replacement is drawing with it.
    ("hypergeometric", {"population": 10**12, "marked": 3 * 10**11, "drawn": 20}, stats.binom(20, 0.3)),
]
each = pytest.mark.parametrize(
    ("name", "parameters", "reference"), CONTINUOUS + DISCRETE, ids=[case[0] for case in CONTINUOUS + DISCRETE]
)
SHARES = np.concatenate([[1e-6, 1 - 1e-6], (np.arange(2000) + 0.37) / 2000])


def as_loaded(name, parameters):
    stages = {"latent_days": {"distribution": name, **parameters}, "clinical_days": 1, "immune_days": 1}
    return tiny_scenario([Unit()], {"disease": stages}).processes["disease"].latent_days[0]


def test_all_are_checked():
    assert {name for name, _, _ in CONTINUOUS + DISCRETE} == set(DISTRIBUTIONS)
    assert len(DISTRIBUTIONS) == 24


@each
def test_quantiles(name, parameters, reference):
    distribution = as_loaded(name, parameters)
    assert distribution.quantile(SHARES) == pytest.approx(reference.ppf(SHARES), rel=1e-7, abs=1e-9)
    for share in (0.03, 0.55, 0.97):
        assert distribution.quantile(share) == pytest.approx(reference.ppf(share), rel=1e-7)


@each
def test_the_most_extreme_draws_give_finite_values(name, parameters, reference):
    lowest, highest = (float(as_loaded(name, parameters).quantile(draw)) for draw in (0.0, 1 - 2.0**-53))
    assert np.isfinite([lowest, highest]).all()
    assert reference.support()[0] <= lowest <= reference.ppf(1e-6)
    assert reference.ppf(1 - 1e-6) <= highest <= reference.support()[1]


@each
def test_days_are_rounded_samples_redrawn_if_negative(name, parameters, reference):
    distribution, count = as_loaded(name, parameters), 6000

    def draw(sim):
        singly = [sim.random.days(distribution, unit) for unit in range(count // 3)]
        return singly + sim.random("many").days_each(distribution, range(count - count // 3))

    days = np.array(look([Unit()], draw))
    values = np.arange(int(reference.ppf(0.999)) + 1)
    edges = np.append(-1, values) + (0 if hasattr(reference, "pmf") else 0.5)
    negative, *at_most = reference.cdf(edges)
    at_most = (np.array(at_most) - negative) / (1 - negative)
    assert days.min() >= 0
    assert_frequencies(np.sort(days).searchsorted(values, "right"), count, at_most)


def test_piecewise_with_two_peaks_and_a_gap():
    points = [[0, 0], [1, 3], [2, 0], [5, 0], [6, 1], [8, 0.5], [9, 0]]
    xs, heights = zip(*points, strict=True)

    def area(end):
        return integrate.quad(np.interp, 0, end, (xs, heights), points=xs)[0]

    for share in (0.1, 0.4, 0.6, 0.8, 0.99):
        assert area(as_loaded("piecewise", {"points": points}).quantile(share)) / area(9) == pytest.approx(share)


@pytest.mark.parametrize(
    ("name", "parameters", "value"),
    [
        ("uniform", {"min": 2, "max": 2}, 2),
        ("triangular", {"min": 2, "mode": 2, "max": 2}, 2),
        ("beta_pert", {"min": 2, "mode": 2, "max": 2}, 2),
        ("gaussian", {"mean": 2, "sd": 0}, 2),
        ("lognormal", {"log_mean": 0, "log_sd": 0}, 1),
        ("poisson", {"mean": 0}, 0),
        ("binomial", {"trials": 2, "probability": 1}, 2),
        ("bernoulli", {"probability": 0}, 0),
        ("hypergeometric", {"population": 5, "marked": 2, "drawn": 5}, 2),
    ],
)
def test_a_distribution_without_spread_is_a_constant(name, parameters, value):
    assert as_loaded(name, parameters).quantile(np.array([0, 0.3, 0.999])) == pytest.approx(value)


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("uniform", {"min": 3, "max": 2}),
        ("triangular", {"min": 1, "mode": 5, "max": 4}),
        ("gaussian", {"mean": 2, "sd": -1}),
        ("gamma", {"shape": 2, "scale": 0}),
        ("binomial", {"trials": 2, "probability": 1.1}),
        ("hypergeometric", {"population": 5, "marked": 6, "drawn": 1}),
        ("piecewise", {"points": [[2, 0], [1, 1], [3, 0]]}),
        ("histogram", {"edges": [0, 1], "weights": [0]}),
        ("uniform", {"min": -5, "max": -1}),
    ],
)
def test_impossible_parameters_are_refused(name, parameters):
    with pytest.raises(InputError, match="latent_days"):
        as_loaded(name, parameters)


def test_negative_distances_are_redrawn():
    normal = as_loaded("gaussian", {"mean": 1, "sd": 2})
    distances = look([Unit()], lambda sim: [sim.random.amount(normal) for _ in range(4000)])
    assert stats.kstest(distances, stats.truncnorm(-0.5, np.inf, 1, 2).cdf).pvalue > SIGNIFICANCE


@pytest.mark.parametrize("settings", [{"negative_samples": "zero"}, {"model_version": 3}])
def test_negative_samples_can_become_zero_instead(settings):
    normal = as_loaded("gaussian", {"mean": 1, "sd": 2})

    def draw(sim):
        return [(sim.random.amount(normal), sim.random.days(normal)) for _ in range(4000)]

    zeros = (np.array(look([Unit()], draw, **settings)) == 0).sum(axis=0)
    assert_frequencies(zeros, 4000, stats.norm(1, 2).cdf([0, 0.5]))


def test_half_days_round_up():
    halves = [as_loaded("point", {"value": value}) for value in (0.5, 1.5, 2.5, 2.49, 0.4)]
    assert look([Unit()], lambda sim: [sim.random.days(half) for half in halves]) == [1, 2, 3, 2, 0]


def test_a_chart_joins_its_points_and_is_level_beyond_them():
    xs, ys, days = [2, 4, 5, 11], [1, 0, 0.5, 0.2], np.arange(-1, 14, 0.25)
    assert [Chart(zip(xs, ys, strict=True))(day) for day in days] == pytest.approx(np.interp(days, xs, ys))
    assert [Chart([[3, 0.4]])(day) for day in (0, 3, 9)] == [0.4] * 3


def test_a_stretched_chart_is_read_in_the_middle_of_each_day():
    tent = Chart([[10, 0], [16, 0.6], [22, 0]])
    assert [tent.stretched(day, 6) for day in range(6)] == pytest.approx([0.1, 0.3, 0.5, 0.5, 0.3, 0.1])


@pytest.mark.parametrize("points", [[], [[1, 0], [1, 1]], [[2, 0], [1, 1]]])
def test_a_chart_needs_rising_x_values(points):
    with pytest.raises(ValueError, match="chart"):
        Chart(points)
