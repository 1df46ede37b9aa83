"""The expected count in each cell as a smooth function of the parameters, by Poisson regression on replays."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize

ALIKE = 5  # so many replays in a row share their random draws, which makes their differences far less noisy
TRUSTED = 3.0  # standard deviations of the replays' parameters, beyond which it only guesses
# The prior standard deviations of linear and of quadratic terms: for all cells, and by period, type and distance.
_SPREADS = (3.0, 0.2), (0.2, 0.02), (0.5, 0.03), (1.0, 0.06)


class Emulator:
    """A cell's log count is its own constant, plus quadratics that it shares with its period, its type and its band.

    `inputs` has a row for each replay, and `counts` has its cells.
    """

    def __init__(self, inputs: np.ndarray, counts: np.ndarray) -> None:
        self._whitened = whitening(inputs)
        shape, counts = counts.shape[1:], counts.reshape(len(counts), -1)
        groups = [np.zeros(counts.shape[1], int), *np.indices(shape).reshape(3, -1)]
        members = np.concatenate([group == np.arange(group.max() + 1)[:, None] for group in groups]).astype(float)
        terms, linear = self._terms(inputs), inputs.shape[1]
        spreads = np.repeat(_SPREADS, [1, *shape], axis=0).T[(np.arange(terms.shape[1]) >= linear).astype(int)]
        self._slopes = _regression(terms, counts, members, spreads) @ members
        self._constants = counts.sum(axis=0) / np.exp(terms @ self._slopes).sum(axis=0)

        # Replays differ in their timings, so their totals vary more than Poisson counts. So would the record's.
        totals, means = counts.sum(axis=1), self.expected(inputs).sum(axis=1)
        freedom = max(len(totals) - terms.shape[1] - 1, len(totals) / 2)
        self.dispersion = max(float(np.sum((totals - means) ** 2 / (means + 0.5)) / freedom), 1.0)

    def expected(self, inputs: np.ndarray) -> np.ndarray:
        """A row of cells for each row of inputs."""
        return self._constants * np.exp(np.minimum(self._terms(inputs) @ self._slopes, 30))

    def remoteness(self, inputs: np.ndarray) -> np.ndarray:
        """How far beyond its trusted range each row of inputs lies."""
        return np.linalg.norm(np.maximum(abs(self._whitened(inputs)) - TRUSTED, 0), axis=1)

    def _terms(self, inputs: np.ndarray) -> np.ndarray:
        """Beyond the trusted range it goes on in a straight line."""
        linear = self._whitened(inputs)
        near, (one, other) = linear.clip(-TRUSTED, TRUSTED), np.triu_indices(linear.shape[1])
        return np.column_stack([linear, near[:, one] * near[:, other]])


def whitening(inputs: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """The map that gives these rows a mean of 0, a variance of 1 and no correlation."""
    centre, spread = inputs.mean(axis=0), np.where(inputs.std(axis=0) > 1e-12, inputs.std(axis=0), np.inf)
    standard = (inputs - centre) / spread
    variances, axes = np.linalg.eigh(standard.T @ standard / len(inputs))
    matrix = axes / np.sqrt(np.maximum(variances, 1e-6)) / spread[:, None]
    return lambda rows: (rows - centre) @ matrix


def _regression(terms: np.ndarray, counts: np.ndarray, members: np.ndarray, spreads: np.ndarray) -> np.ndarray:
    """Each term's coefficient for each group of cells, from the differences among replays that share their luck."""
    used = counts.any(axis=0)
    if not (terms.shape[1] and used.any()):
        return np.zeros(spreads.shape)
    counts, members = counts[:, used], members[:, used]
    totals, sums = counts.reshape(-1, ALIKE, used.sum()).sum(axis=1, keepdims=True), terms.T @ counts
    steps = 1 / np.sqrt(members @ counts.sum(axis=0) + spreads**-2)  # so that all coefficients are on a like scale

    def cost(scaled: np.ndarray) -> tuple[float, np.ndarray]:
        coefficients = scaled.reshape(steps.shape) * steps
        slopes = coefficients @ members
        logs = (terms @ slopes).reshape(len(totals), ALIKE, -1)
        weights = np.exp(logs - (top := logs.max(axis=1, keepdims=True)))
        norms = weights.sum(axis=1, keepdims=True)
        value = (
            np.sum(totals * (top + np.log(norms))) - np.sum(sums * slopes) + np.sum((coefficients / spreads) ** 2) / 2
        )
        fitted = (weights * totals / norms).reshape(counts.shape)
        return value, (((terms.T @ fitted - sums) @ members.T + coefficients / spreads**2) * steps).ravel()

    best = minimize(cost, np.zeros(steps.size), jac=True, method="L-BFGS-B", options={"maxiter": 400, "gtol": 1e-2})
    return best.x.reshape(steps.shape) * steps
