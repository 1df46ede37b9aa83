"""A small version of benchmarks/forecasts/calibration.py."""

import runpy
from pathlib import Path

import pandas as pd
import pytest

BENCHMARK = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "forecasts" / "calibration.py"))
pytestmark = pytest.mark.slow


def test_the_truth_falls_evenly_among_the_draws():
    """Of 40 uniform ranks, 90% lie in the outer interval and half in the inner. The bounds are 3 standard errors."""
    table = pd.DataFrame(BENCHMARK["coverage"]("kernel", 8, 1))
    assert table.held.mean() > 0.75
    assert 0.26 < table["rank"].between(0.25, 0.75).mean() < 0.74


def test_the_posterior_is_near_that_of_the_exact_likelihood():
    table = pd.DataFrame(BENCHMARK["agreement"]("exact", 3, 1))
    assert table["size of shift"].mean() < 0.6
    assert 0.8 < table["ratio of sd"].mean() < 1.4
