"""The expected count in each cell as a smooth function of the parameters, by Poisson regression on replays."""

import numpy as np
from scipy.optimize import minimize

TRUSTED = 3.0  # standard deviations of the replays' parameters, beyond which it only guesses
# The prior standard deviations of linear and of quadratic terms: for all cells, and by period, type and distance.
_SPREADS = (3.0, 0.3), (0.2, 0.03), (0.5, 0.05), (1.0, 0.1)


class Emulator:
    """A cell's log count is its own constant, plus quadratics that it shares with its period, its type and its band.

    `inputs` has a row for each replay, and `counts` has its cells.
    """

    def __init__(self, inputs: np.ndarray, counts: np.ndarray) -> None:
        self._centre = inputs.mean(axis=0)
        centred = inputs - self._centre
        spread = np.where(centred.std(axis=0) > 1e-12, centred.std(axis=0), np.inf)
        variances, axes = np.linalg.eigh((centred / spread).T @ (centred / spread) / len(inputs))
        self._whitening = axes / np.sqrt(np.maximum(variances, 1e-6)) / spread[:, None]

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

    def _whitened(self, inputs: np.ndarray) -> np.ndarray:
        return (inputs - self._centre) @ self._whitening

    def _terms(self, inputs: np.ndarray) -> np.ndarray:
        """Beyond the trusted range it goes on in a straight line."""
        linear = self._whitened(inputs)
        near, (one, other) = linear.clip(-TRUSTED, TRUSTED), np.triu_indices(linear.shape[1])
        return np.column_stack([linear, near[:, one] * near[:, other]])


def _regression(terms: np.ndarray, counts: np.ndarray, members: np.ndarray, spreads: np.ndarray) -> np.ndarray:
    """Each term's coefficient for each group of cells. The cells' constants are profiled out."""
    if not terms.shape[1]:
        return np.zeros(spreads.shape)
    used = counts.any(axis=0)
    counts, members = counts[:, used], members[:, used]
    totals, sums = counts.sum(axis=0), terms.T @ counts
    steps = 1 / np.sqrt(members @ totals + spreads**-2)  # so that all coefficients are on a like scale

    def cost(scaled: np.ndarray) -> tuple[float, np.ndarray]:
        coefficients = scaled.reshape(steps.shape) * steps
        slopes = coefficients @ members
        logs = terms @ slopes
        weights = np.exp(logs - (top := logs.max(axis=0)))
        value = totals @ (top + np.log(weights.sum(axis=0))) - np.sum(sums * slopes)
        gradient = (terms.T @ (weights * totals / weights.sum(axis=0)) - sums) @ members.T + coefficients / spreads**2
        return value + np.sum((coefficients / spreads) ** 2) / 2, (gradient * steps).ravel()

    best = minimize(cost, np.zeros(steps.size), jac=True, method="L-BFGS-B", options={"maxiter": 400, "gtol": 1e-2})
    return best.x.reshape(steps.shape) * steps
