"""The priors of a fit. Each value is a function of a standard normal score, in which the sampler works."""

from collections.abc import Mapping

import numpy as np
from scipy.special import ndtr

from naadsm_des.errors import InputError
from naadsm_des.parameters.distributions import Distribution, Gamma, Point, Uniform
from naadsm_des.scenario.history import as_block
from naadsm_des.scenario.scenario import Scenario

TREND, DRIFT_SD, PERSISTENCE = "history.drift.trend", "history.drift.sd", "history.drift.persistence"
TRANSMISSION = "history.transmission"
_USUAL = {TREND: Point(0.0), DRIFT_SD: Gamma(0.5, 0.3), PERSISTENCE: Uniform(0, 0.9)}
_SCORES = np.linspace(-5, 5, 2001)


class Priors:
    """`keys` are the scenario's parameters. They have the first columns of scores, before the three of the drift."""

    def __init__(self, scenario: Scenario) -> None:
        uncertain, given = scenario.uncertain, as_block(scenario.settings["history"])
        if uncertain.rows:
            raise InputError("uncertain: a fit needs distributions as its priors, not a table. Is this fitted already?")
        if given.get("transmission") or any(key.startswith(TRANSMISSION) for key in uncertain.keys):
            raise InputError(f"{TRANSMISSION}: a fit estimates this, so leave it out.")
        stated = {f"history.drift.{key}": value for key, value in (given.get("drift") or {}).items()}
        drift = {key: usual if stated.get(key) is None else Point(float(stated[key])) for key, usual in _USUAL.items()}
        if drift[DRIFT_SD] == Point(0.0):
            drift[PERSISTENCE] = Point(0.0)
        self.keys = [key for key in uncertain.keys if key not in drift]
        self.all_keys = [*self.keys, *drift]
        distributions: Mapping[str, Distribution] = {**drift, **uncertain.distributions}
        self.whole = uncertain.whole
        self._values = [self._tabulated(distributions[key], key in self.whole) for key in self.all_keys]

    @staticmethod
    def _tabulated(distribution: Distribution, is_whole: bool) -> np.ndarray:
        values = np.broadcast_to(distribution.quantile(ndtr(_SCORES)), _SCORES.shape).astype(float)
        return np.floor(values + 0.5) if is_whole else values

    def values(self, scores: np.ndarray) -> np.ndarray:
        """A column for each of `all_keys`."""
        values = np.column_stack(
            [np.interp(z, _SCORES, table) for z, table in zip(scores.T, self._values, strict=False)]
        )
        return np.where([key in self.whole for key in self.all_keys], np.round(values), values)

    def inputs(self, values: np.ndarray) -> np.ndarray:
        """The parameters on the scale on which counts are smooth: the logarithm, for those that are never 0."""
        is_positive = np.array([table[0] > 0 for table in self._values[: len(self.keys)]], bool)
        own = values[:, : len(self.keys)]
        return np.where(is_positive, np.log(np.maximum(own, 1e-300)), own)

    def varies(self, key: str) -> bool:
        return bool(np.ptp(self._values[self.all_keys.index(key)]))
