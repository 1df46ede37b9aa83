"""The likelihood of the counted cases, given the parameters and the course of transmission over time."""

import numpy as np
from scipy.special import gammaln, log_ndtr

from naadsm_des.core.history.transmission import LARGEST_FACTOR
from naadsm_des.forecasting.cells import Cells
from naadsm_des.forecasting.emulator import Emulator
from naadsm_des.forecasting.priors import Priors

STRAY_CASES = 0.2  # expected over all cells whatever the parameters, so that one freak case cannot bend the fit
USUAL_MISFIT = 0.15  # the prior mean of the coefficient of variation by which a cell departs from the model


class Likelihood:
    """Negative binomial counts, weighted down by the replays' own dispersion.

    The scores are those of the priors, then one for the misfit, then one for each change in transmission.
    `counts` goes by replay, period of transmission and cell.
    """

    def __init__(self, cells: Cells, priors: Priors, inputs: np.ndarray, counts: np.ndarray) -> None:
        self.cells, self.priors = cells, priors
        self.emulator = Emulator(inputs, counts.sum(axis=1).reshape(-1, *cells.shape))
        self.dimensions = len(priors.all_keys) + len(cells.starts)
        # When the cases of each period of detection were infected, and when all of them were.
        lags = counts.sum(axis=0).reshape(len(cells.starts), cells.shape[0], -1).sum(axis=2) + 1e-9
        self._lags, self._shares = lags / lags.sum(axis=0), lags.sum(axis=1) / lags.sum()
        self._observed = cells.observed.ravel()
        self._sizes, self._repeats = np.unique(self._observed, return_counts=True)

    def __call__(self, scores: np.ndarray) -> np.ndarray:
        means, observed = self.expected(scores), self._observed
        size = 1 / np.maximum(-USUAL_MISFIT * log_ndtr(-scores[:, [len(self.priors.all_keys)]]), 0.01) ** 2
        logs = (gammaln(self._sizes + size) - gammaln(size) - self._sizes * np.log(size)) @ self._repeats
        logs += np.log(means[:, observed > 0]) @ observed[observed > 0]
        logs -= ((observed + size) * np.log1p(means / size)).sum(axis=1)
        return logs / self.emulator.dispersion - 4 * self.remoteness(scores) ** 2

    def remoteness(self, scores: np.ndarray) -> np.ndarray:
        return self.emulator.remoteness(self.priors.inputs(self.priors.values(scores)))

    def expected(self, scores: np.ndarray) -> np.ndarray:
        """A row of cells for each row of scores."""
        steady = self.emulator.expected(self.priors.inputs(self.priors.values(scores)))
        factors = np.repeat(self.transmission(scores) @ self._lags, steady.shape[1] // self.cells.shape[0], axis=1)
        return steady * factors + STRAY_CASES / steady.shape[1]

    def transmission(self, scores: np.ndarray) -> np.ndarray:
        """Each period's factor. It averages 1 over the cases, so the parameters describe the record as a whole."""
        trend, sd, persistence = self.priors.values(scores)[:, -3:].T
        shocks = scores[:, len(self.priors.all_keys) + 1 :] * sd[:, None]
        changes = np.zeros((len(scores), len(self.cells.starts)))
        for period, shock in enumerate(shocks.T, 1):
            fresh = np.sqrt(1 - persistence**2) if period > 1 else 1
            changes[:, period] = persistence * changes[:, period - 1] + fresh * shock
        logs = (changes + trend[:, None]).cumsum(axis=1)
        factors = np.exp(logs - logs.max(axis=1, keepdims=True))
        return (factors / (factors @ self._shares)[:, None]).clip(1e-9, LARGEST_FACTOR)
