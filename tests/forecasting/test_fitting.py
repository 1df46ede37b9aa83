import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from naadsm_des import InputError, fit, load, open_results
from naadsm_des.forecasting import fitting
from naadsm_des.forecasting.emulator import Emulator
from naadsm_des.forecasting.sampler import Sampler

RATE = "processes.introductions.rate_per_day"


def test_the_posterior_of_a_poisson_rate_is_the_gamma_of_the_textbook(fitted):
    """The 21 cases after the first week came in 21 days."""
    levels = [0.05, 0.5, 0.95]
    assert fitted.diagnostics["cases"] == 21
    assert fitted.posterior[RATE].quantile(levels).tolist() == pytest.approx(stats.gamma.ppf(levels, 21) / 21, rel=0.15)
    assert (fitted.diagnostics["converged"], fitted.diagnostics["poor"]) == (True, [])
    assert (fitted.transmission[["low", "high"]] == 1).all(axis=None)
    assert fitted.fitted.groupby("by")["observed"].sum().tolist() == [21] * 3


def test_it_says_when_the_data_tell_nothing(fitted):
    assert fitted.parameters.verdict.tolist() == ["informed", "uninformed"]
    assert "the data tell next to nothing about processes.introductions.weight.default" in "".join(fitted.warnings)


def test_it_says_when_the_fit_is_poor_or_has_not_converged(steady, monkeypatch):
    monkeypatch.setattr(fitting, "MOST_WAVES", 2)
    too_low = {"distribution": "log_uniform", "min": 0.01, "max": 0.1}
    said = "".join(fit(steady.changed({"uncertain": {RATE: too_low}}), replays=10, seed=1, jobs=1).warnings)
    assert "the fit is poor" in said
    assert "has not converged" in said


@pytest.mark.slow
def test_it_finds_that_transmission_fell(steady):
    days = np.repeat(np.arange(3, 31), [6] * 14 + [1] * 14)
    record = {"file": pd.DataFrame({"id": range(len(days)), "detected": days}), "drift": {"sd": None}}
    factors = fit(steady.changed({"history": record}), replays=20, seed=1, jobs=1).transmission.set_index("first_day")
    assert 3 < factors["median"][10] / factors["median"][24] < 12


@pytest.mark.slow
def test_a_fit_resumes_and_is_the_same_on_any_workers(steady, fitted, tmp_path, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Sampler, "advance_to", lambda *_: (_ for _ in ()).throw(KeyboardInterrupt))
        fit(steady, seed=1, jobs=1, out=tmp_path)
    with pytest.raises(InputError, match="this fit did not finish"):
        open_results(tmp_path)
    with ThreadPoolExecutor(2) as threads:
        resumed = fit(steady, out=tmp_path, executor=threads)
    assert resumed.posterior.equals(fitted.posterior)
    assert (tmp_path / "posterior.csv").read_bytes() == (fitted.folder / "posterior.csv").read_bytes()


@pytest.mark.slow
def test_a_cluster_gives_the_same_fit(steady, fitted, tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 1, "threads_per_worker": 1, "host": "127.0.0.1", "local_directory": str(tmp_path)}
    with distributed.LocalCluster(dashboard_address="127.0.0.1:0", **options) as cluster:
        assert fit(steady, seed=1, executor=cluster.scheduler_address).posterior.equals(fitted.posterior)


def test_a_posterior_serves_as_the_uncertain_table_of_its_scenario(fitted, tmp_path):
    shutil.copytree(fitted.folder, tmp_path / "fit")
    scenario = open_results(tmp_path / "fit").scenario.changed({"uncertain": str(tmp_path / "fit" / "posterior.csv")})
    assert scenario.simulate(1).model.drawn[RATE] in fitted.posterior[RATE].tolist()
    with pytest.raises(InputError, match="a fit needs distributions"):
        fit(scenario)


def test_a_fit_needs_a_history():
    with pytest.raises(InputError, match="the scenario has no history"):
        fit(load("ten-units"))


def test_the_sampler_gives_a_gaussian_posterior():
    """With a standard normal prior, one observation of 2 with variance 0.04 gives a mean of 25/13."""
    sampler = Sampler(lambda scores: -((scores[:, 0] - 2) ** 2) / 0.08, 2000, 3, np.random.default_rng(1))
    scores = sampler.advance_to(1)
    assert scores.mean(axis=0) == pytest.approx([25 / 13, 0, 0], abs=0.07)
    assert scores.std(axis=0) == pytest.approx([26**-0.5, 1, 1], rel=0.07)


def test_the_emulator_learns_each_bands_own_response():
    random = np.random.default_rng(1)
    inputs, trial = random.normal(size=(200, 2)), np.array([[1.0, -1.0]])

    def means(rows):
        return 20 * np.exp(0.5 * rows[:, :1] + rows[:, 1:] * [0, 0.3, -0.3])

    emulator = Emulator(inputs, random.poisson(means(inputs)).reshape(-1, 1, 1, 3))
    assert emulator.expected(trial) == pytest.approx(means(trial), rel=0.08)
