"""Keyed random draws.

A draw is a pure function of seed, run, process, purpose, day, key, and how often that key was asked that day.
So nothing depends on what other processes or other units drew, and strategies share an outbreak until they differ.
"""

import math
from collections.abc import Hashable, Sequence
from hashlib import blake2b
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from naadsm_des.core.clock import Clock

if TYPE_CHECKING:
    from naadsm_des.parameters.distributions import Distribution

T = TypeVar("T")

_MASK = 2**64 - 1
_PER_DAY, _PER_KEY, _PER_ASK = 0xD1342543DE82EF95, 0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F
_MIX_1, _MIX_2 = 0xBF58476D1CE4E5B9, 0x94D049BB133111EB  # SplitMix64's multipliers
_VECTOR = [np.array(value, np.uint64) for value in (_PER_KEY, _MIX_1, _MIX_2, 30, 27, 11)]
_FEW = 10  # below this a Python loop beats NumPy
_LONGEST_DAYS = 10**9
_SLICES = 1024


def _digest(text: str) -> int:
    return int.from_bytes(blake2b(text.encode(errors="replace"), digest_size=8).digest(), "little")


def _mix(z: int) -> int:
    z &= _MASK
    z = (z ^ z >> 30) * _MIX_1 & _MASK
    return (z ^ z >> 27) * _MIX_2 & _MASK


def _as_number(key: Any) -> int:
    if isinstance(key, int | np.integer):
        return int(key)
    if isinstance(key, tuple):
        return _digest(",".join(str(_as_number(part)) for part in key))
    if isinstance(key, str):
        return _digest(key)
    raise TypeError(f"a random key is a unit, a whole number, text or a tuple of these, not {key!r}")


def _as_units(units: ArrayLike) -> np.ndarray:
    units = np.asarray(sorted(units) if isinstance(units, set | frozenset) else units)
    if units.dtype.kind == "b":
        raise TypeError("units are positions, not a mask: convert it with numpy.flatnonzero")
    return units.astype(np.int64, copy=False)


def _days_by_slice(distribution: "Distribution") -> list[int]:
    """For each slice of the draws, the whole days that all of it rounds to; -1 where the quantile must decide."""
    kept = distribution.__dict__
    if "_days_by_slice" not in kept:
        with np.errstate(all="ignore"):
            edges = np.floor(distribution.quantile(np.arange(_SLICES) / _SLICES) + 0.5)
        settled = (edges[:-1] == edges[1:]) & (edges[1:] >= 0) & (edges[1:] < _LONGEST_DAYS)
        kept["_days_by_slice"] = [*np.where(settled, edges[1:], -1).astype(int).tolist(), -1]
    return kept["_days_by_slice"]


class Random:
    """One stream of draws. Pass the unit that a draw is about as its `key`."""

    is_fixed = False

    def __init__(self, clock: Clock, name: str, redraw_negatives: bool = True) -> None:
        self._clock, self._name, self._redraw_negatives = clock, name, redraw_negatives
        self._seed = _digest(name)
        self._day, self._today = -1, 0
        self._last: dict[int, int] = {}
        self._purposes: dict[str, Random] = {}

    def __call__(self, purpose: str) -> "Random":
        """A separate stream, so that draws for one purpose never shift those for another."""
        if purpose not in self._purposes:
            self._purposes[purpose] = self._branch(f"{self._name}/{purpose}")
        return self._purposes[purpose]

    def _branch(self, name: str) -> "Random":
        return Random(self._clock, name, self._redraw_negatives)

    def uniform(self, key: Any = 0) -> float:
        """A number in [0, 1). Asking again with the same key gives a fresh one."""
        if self._day != self._clock.day:
            self._day, self._last = self._clock.day, {}
            self._today = _mix(self._seed + self._day * _PER_DAY)
        if key.__class__ is not int:
            key = _as_number(key)
        last = self._last
        z = last[key] = (last[key] + _PER_ASK if key in last else self._today + key * _PER_KEY) & _MASK
        z = (z ^ z >> 30) * _MIX_1 & _MASK  # _mix, written out: this is the engine's most frequent call
        return (((z ^ z >> 27) * _MIX_2 & _MASK) >> 11) * 2.0**-53

    def uniforms(self, units: ArrayLike, key: Hashable = 0) -> np.ndarray:
        """One number in [0, 1) for each of the distinct `units`, whichever others are among them."""
        start = int(self.uniform(key) * 2.0**53)
        z: Any = _as_units(units)
        if len(z) < _FEW:
            return np.array([(_mix(start + unit * _PER_KEY) >> 11) * 2.0**-53 for unit in z.tolist()])
        per_key, mix_1, mix_2, by_30, by_27, by_11 = _VECTOR
        z = z.view(np.uint64) * per_key + np.uint64(start)
        z = (z ^ z >> by_30) * mix_1
        return ((z ^ z >> by_27) * mix_2 >> by_11) * 2.0**-53

    def chance(self, probability: float, key: Hashable = 0) -> bool:
        return self.uniform(key) < probability

    def subset(self, units: ArrayLike, probability: ArrayLike, key: Hashable = 0) -> list[int]:
        """Each of `units` independently, with one probability for all or one each."""
        units = _as_units(units)
        return units[self.uniforms(units, key) < probability].tolist()  # type: ignore[operator]

    def pick(self, units: ArrayLike, count: float, key: Hashable = 0) -> list[int]:
        """`count` of `units`, without replacement and in random order."""
        units = _as_units(units)
        order = np.argsort(self.uniforms(units, key))
        return units[order[: _round_count(count, len(order))]].tolist()

    def choose(self, options: Sequence[T], weights: Sequence[float] | None = None, key: Hashable = 0) -> T:
        """One of a few options, in proportion to `weights`."""
        weights = [1] * len(options) if weights is None else weights
        chosen, total = options[0], weights[0]
        for option, weight in zip(options[1:], weights[1:], strict=True):
            total += weight
            if self.uniform(key) * total < weight:
                chosen = option
        return chosen

    def poisson(self, mean: float, key: Hashable = 0) -> int:
        if mean > 500:  # exp(-mean) would underflow
            return self.poisson(mean / 2, key) + self.poisson(mean / 2, key)
        left, count, mass = self.uniform(key), 0, math.exp(-mean)
        while left > mass > 0:
            left -= mass
            count += 1
            mass *= mean / count
        return count

    def sample(self, distribution: "Distribution", key: Hashable = 0) -> float:
        return float(distribution.quantile(self.uniform(key)))

    def amount(self, distribution: "Distribution", key: Hashable = 0) -> float:
        """A sample that is not negative, such as a distance."""
        value = self.sample(distribution, key)
        return value if value >= 0 else self._instead_of_negative(distribution, 0.0, key)

    def days(self, distribution: "Distribution", key: Hashable = 0) -> int:
        """A sample rounded to whole days, not negative."""
        draw = self.uniform(key)
        days = _days_by_slice(distribution)[int(draw * _SLICES)]
        return days if days >= 0 else self._rounded(distribution, float(distribution.quantile(draw)), key)

    def days_each(self, distribution: "Distribution", units: Sequence[int], key: Hashable = 0) -> list[int]:
        """`days` for many distinct units at once."""
        table = _days_by_slice(distribution)
        return [
            days
            if (days := table[int(draw * _SLICES)]) >= 0
            else self._rounded(distribution, float(distribution.quantile(draw)), (unit,))
            for unit, draw in zip(units, self.uniforms(units, key).tolist(), strict=True)
        ]

    def _rounded(self, distribution: "Distribution", value: float, key: Hashable) -> int:
        if value <= -0.5:
            value = self._instead_of_negative(distribution, -0.5, key)
        return int(value + 0.5) if value < _LONGEST_DAYS else _LONGEST_DAYS

    def _instead_of_negative(self, distribution: "Distribution", limit: float, key: Hashable) -> float:
        if not self._redraw_negatives:
            return 0.0
        # One draw from the valid part is the same as redrawing until valid, and cannot hang.
        invalid = distribution.share_below(limit)
        return max(0.0, float(distribution.quantile(invalid + self.uniform(key) * (1 - invalid))))


class FixedRandom(Random):
    """NAADSM's test mode: every draw is one value, so that an outbreak can be worked out by hand."""

    is_fixed = True

    def __init__(self, clock: Clock, value: float, redraw_negatives: bool = True) -> None:
        super().__init__(clock, "", redraw_negatives)
        self._value = value

    def _branch(self, name: str) -> Random:
        return self

    def uniform(self, key: Any = 0) -> float:
        return self._value

    def uniforms(self, units: ArrayLike, key: Hashable = 0) -> np.ndarray:
        return np.full(_as_units(units).shape, self._value)

    def pick(self, units: ArrayLike, count: float, key: Hashable = 0) -> list[int]:
        """Evenly spaced, since all draws tie."""
        pool = _as_units(units).tolist()
        return [pool[int(step * len(pool) / count + 1e-9)] for step in range(_round_count(count, len(pool)))]

    def sample(self, distribution: "Distribution", key: Hashable = 0) -> float:
        return distribution.fixed_value(self._value)

    def days(self, distribution: "Distribution", key: Hashable = 0) -> int:
        return self._rounded(distribution, self.sample(distribution), key)

    def days_each(self, distribution: "Distribution", units: Sequence[int], key: Hashable = 0) -> list[int]:
        return [self.days(distribution)] * len(units)


def _round_count(count: float, available: int) -> int:
    """To nearest. At an exact half the smaller of the two groups, picked or not, is rounded up."""
    return int(count + 0.5) if 2 * count < available else available - max(0, int(available - count + 0.5))
