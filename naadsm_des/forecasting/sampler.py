"""Sampling a posterior whose prior is standard normal, by sequential Monte Carlo with tempering."""

from collections.abc import Callable

import numpy as np

MOVES = 12  # at each temperature
LogLikelihood = Callable[[np.ndarray], np.ndarray]


class Sampler:
    """`scores` are equally weighted draws from the prior times the likelihood to the `power` reached so far."""

    def __init__(self, log_likelihood: LogLikelihood, count: int, dimensions: int, random: np.random.Generator) -> None:
        self.scores, self.power = random.standard_normal((count, dimensions)), 0.0
        self._log_likelihood, self._random, self._stride = log_likelihood, random, 0.7
        self._logs = log_likelihood(self.scores)

    def advance_to(self, power: float) -> np.ndarray:
        while self.power < power:
            step = power - self.power
            while step > 1e-9 and _effective_share(weights := _weights(step * self._logs)) < 0.5:
                step *= 0.7
            self.power = min(self.power + step + 1e-15, power)
            points = (np.arange(len(weights)) + self._random.random()) / len(weights)
            chosen = self._random.permutation(np.minimum(weights.cumsum().searchsorted(points), len(weights) - 1))
            self.scores, self._logs = self.scores[chosen], self._logs[chosen]
            for _ in range(MOVES * (1 + (self.power == power))):
                self._move()
        return self.scores

    def _move(self) -> None:
        """A Metropolis step whose proposal leaves unchanged a Gaussian fitted to the draws."""
        random, centre = self._random, self.scores.mean(axis=0)
        root = np.linalg.cholesky(np.cov(self.scores.T) + 1e-10 * np.eye(len(centre)))
        here = (self.scores - centre) @ np.linalg.inv(root).T
        there = np.sqrt(1 - self._stride**2) * here + self._stride * random.standard_normal(here.shape)
        proposed = centre + there @ root.T
        logs = self._log_likelihood(proposed)
        gain = self.power * (logs - self._logs) + (self.scores**2 - proposed**2 + there**2 - here**2).sum(axis=1) / 2
        taken = np.log(1 - random.random(len(gain))) < gain
        self.scores, self._logs = np.where(taken[:, None], proposed, self.scores), np.where(taken, logs, self._logs)
        self._stride = float(np.clip(self._stride * np.exp(taken.mean() - 0.35), 0.02, 1))


def _weights(logs: np.ndarray) -> np.ndarray:
    weights = np.exp(logs - logs.max())
    return weights / weights.sum()


def _effective_share(weights: np.ndarray) -> float:
    return 1 / (weights @ weights) / len(weights)
