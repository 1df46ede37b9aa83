"""Keyed random draws.

A draw is a pure function of seed, run, process, purpose, day, key, and how often that key was asked that day.
So nothing depends on what other processes or other units drew, and strategies share an outbreak until they differ.
"""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from functools import lru_cache
from hashlib import blake2b
from itertools import accumulate
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from naadsm_des.core import draws
from naadsm_des.core.clock import Clock
from naadsm_des.parameters.distributions import SLICES, Distribution

T = TypeVar("T")

SEVERAL = (np.ndarray, list)
_LONGEST_DAYS = 10**9


def _digest(text: str) -> int:
    return int.from_bytes(blake2b(text.encode(errors="replace"), digest_size=8).digest(), "little")


def _signed(number: int) -> int:
    return (number + 2**63) % 2**64 - 2**63


def _as_number(key: Any) -> int:
    if isinstance(key, int | np.integer):
        return int(key)
    if isinstance(key, tuple):
        return _digest(",".join(str(_as_number(part)) for part in key))
    if isinstance(key, str):
        return _digest(key)
    raise TypeError(f"a random key is a unit, a whole number, text or a tuple of these, not {key!r}")


@lru_cache(maxsize=2**14, typed=True)
def _as_key(key: Any) -> int:
    return _signed(_as_number(key))


def as_units(units: Any) -> np.ndarray:
    """As compiled functions take them."""
    if units.__class__ is not np.ndarray:
        units = np.array(sorted(units) if isinstance(units, set | frozenset) else units)
    if units.dtype.char == "?":
        raise TypeError("units are positions, not a mask: convert it with numpy.flatnonzero")
    return np.array(units, np.int64)


def one_each(values: Any, count: int, kind: type = float) -> np.ndarray:
    """From one value for all, or one each."""
    values = np.array(values, kind)
    return values if values.shape == (count,) else np.full(count, values)


class Asks:
    """How often each key has been asked today, for all the streams of a run."""

    def __init__(self) -> None:
        self.table = np.zeros((256 + 1, 3), np.int64)

    @property
    def keys_today(self) -> int:
        return self.table.item(-1, draws.COUNT)

    def with_room(self, keys: int) -> np.ndarray:
        while 2 * (self.table.item(-1, draws.COUNT) + keys) >= len(self.table):
            larger = np.zeros((4 * len(self.table) - 3, 3), np.int64)
            draws.move(self.table, larger)
            self.table = larger
        return self.table


class Random:
    """One stream of draws. Pass the unit that a draw is about as its `key`.

    With an array or list of keys, a draw gives an array of what each key would give in turn.
    """

    is_fixed = False

    def __init__(self, clock: Clock, name: str, redraw_negatives: bool, asks: Asks) -> None:
        self._clock, self._name, self._redraw_negatives, self._asks = clock, name, redraw_negatives, asks
        self._seed = _signed(_digest(name))
        self._purposes: dict[str, Random] = {}

    def __call__(self, purpose: str) -> "Random":
        """A separate stream, so that draws for one purpose never shift those for another."""
        if purpose not in self._purposes:
            self._purposes[purpose] = Random(self._clock, f"{self._name}/{purpose}", self._redraw_negatives, self._asks)
        return self._purposes[purpose]

    def _stream(self, keys: int) -> tuple[np.ndarray, int, int]:
        """What a compiled function needs to draw for so many keys."""
        return self._asks.with_room(keys), self._seed, self._clock.day

    def uniform(self, key: Any = 0) -> Any:
        """A number in [0, 1). Asking again with the same key gives a fresh one."""
        if key.__class__ is not int or key.bit_length() > 63:
            if isinstance(key, SEVERAL):
                return draws.uniform_each(*self._stream(len(key)), as_units(key))
            key = _as_key(key)
        value = draws.uniform(self._asks.table, self._seed, self._clock.day, key)
        return value if value >= 0.0 else draws.uniform(*self._stream(1), key)

    def uniforms(self, units: ArrayLike, key: Any = 0) -> np.ndarray:
        """One number in [0, 1) for each of the distinct `units`, whichever others are among them."""
        return draws.spun_off_each(self.uniform(key), as_units(units))

    def chance(self, probability: Any, key: Any = 0) -> Any:
        return self.uniform(key) < probability

    def subset(self, units: ArrayLike, probability: ArrayLike, key: Any = 0) -> list[int]:
        """Each of `units` independently, with one probability for all or one each."""
        units = as_units(units)
        return units[self.uniforms(units, key) < probability].tolist()  # type: ignore[operator]

    def pick(self, units: ArrayLike, count: float, key: Any = 0) -> list[int]:
        """`count` of `units`, without replacement and in random order."""
        units = as_units(units)
        order = np.argsort(self.uniforms(units, key))
        return units[order[: _round_count(count, len(order))]].tolist()

    def choose(self, options: Sequence[T], weights: Sequence[float] | None = None, key: Any = 0) -> T:
        """One of a few options, in proportion to `weights`."""
        if isinstance(key, SEVERAL):
            return _in_turn(lambda one: self.choose(options, weights, one), key)  # type: ignore[return-value]
        if len(options) == 1:
            return options[0]
        weights = [1] * len(options) if weights is None else weights
        chosen, total = options[0], weights[0]
        for option, weight in zip(options[1:], weights[1:], strict=True):
            total += weight
            if self.uniform(key) * total < weight:
                chosen = option
        return chosen

    def category(self, weights: Any, key: Any = 0) -> Any:
        """A position in `weights`, in proportion to them."""
        ends = list(accumulate(weights.tolist() if isinstance(weights, np.ndarray) else weights))
        if not ends[-1] > 0:
            raise ValueError("a category can be drawn only if a weight is above 0")
        point = self.uniform(key) * ends[-1]
        return bisect_right(ends, point) if isinstance(point, float) else np.searchsorted(ends, point, "right")

    def poisson(self, mean: Any, key: Any = 0) -> Any:
        if isinstance(key, SEVERAL):
            return self._poisson_each(one_each(mean, len(key)), as_units(key))
        if mean > draws.LARGEST_MEAN:
            return self.poisson(mean / 2, key) + self.poisson(mean / 2, key)
        return draws.poisson_quantile(self.uniform(key), float(mean))

    def _poisson_each(self, means: np.ndarray, keys: np.ndarray) -> np.ndarray:
        return draws.poisson_each(*self._stream(len(keys)), keys, means)

    def binomial(self, trials: Any, probability: Any, key: Any = 0) -> Any:
        """How many of the `trials` succeed."""
        if not isinstance(trials, int) and np.any(np.mod(trials, 1)):
            raise ValueError(f"trials are whole numbers, not {trials!r:.60}")
        if isinstance(key, SEVERAL):
            count = len(key)
            trials, probability = one_each(trials, count, np.int64), one_each(probability, count)
            return draws.binomial_quantiles(self.uniform(key), trials, probability)
        return draws.binomial_quantile(self.uniform(key), int(trials), float(probability))

    def sample(self, distribution: Distribution, key: Any = 0) -> Any:
        draw = self.uniform(key)
        return float(distribution.quantile(draw)) if isinstance(draw, float) else distribution.quantile(draw)

    def amount(self, distribution: Distribution, key: Any = 0) -> Any:
        """A sample that is not negative, such as a distance."""
        if key.__class__ is not int and isinstance(key, SEVERAL):
            if distribution.support[0] >= 0:
                return self.sample(distribution, key)
            return _in_turn(lambda one: self.amount(distribution, one), key, float)
        value = self.sample(distribution, key)
        return value if value >= 0 else self._instead_of_negative(distribution, 0.0, key)

    def days(self, distribution: Distribution, key: Any = 0) -> Any:
        """A sample rounded to whole days, not negative."""
        if key.__class__ is not int and isinstance(key, SEVERAL):
            return _in_turn(lambda one: self.days(distribution, one), key, np.int64)
        draw = self.uniform(key)
        days = distribution.days_by_slice[int(draw * SLICES)]
        return days if days >= 0 else self._rounded(distribution, float(distribution.quantile(draw)), key)

    def days_each(self, distribution: Distribution, units: Sequence[int], key: Any = 0) -> list[int]:
        """`days` for many distinct units from one draw, as for `uniforms`."""
        table = distribution.days_by_slice
        return [
            days
            if (days := table[int(draw * SLICES)]) >= 0
            else self._rounded(distribution, float(distribution.quantile(draw)), (unit,))
            for unit, draw in zip(units, self.uniforms(units, key).tolist(), strict=True)
        ]

    def _rounded(self, distribution: Distribution, value: float, key: Any) -> int:
        if value <= -0.5:
            value = self._instead_of_negative(distribution, -0.5, key)
        return int(value + 0.5) if value < _LONGEST_DAYS else _LONGEST_DAYS

    def _instead_of_negative(self, distribution: Distribution, limit: float, key: Any) -> float:
        if not self._redraw_negatives:
            return 0.0
        # One draw from the valid part is the same as redrawing until valid, and cannot hang.
        invalid = distribution.share_below(limit)
        return max(0.0, float(distribution.quantile(invalid + self.uniform(key) * (1 - invalid))))


class FixedRandom(Random):
    """NAADSM's test mode: every draw is one value, so that an outbreak can be worked out by hand."""

    is_fixed = True

    def __init__(self, clock: Clock, value: float, redraw_negatives: bool, asks: Asks) -> None:
        super().__init__(clock, "", redraw_negatives, asks)
        self._value = float(value)

    def __call__(self, purpose: str) -> Random:
        return self

    def uniform(self, key: Any = 0) -> Any:
        return self.uniforms(key) if isinstance(key, SEVERAL) else self._value

    def uniforms(self, units: ArrayLike, key: Any = 0) -> np.ndarray:
        return np.full(as_units(units).shape, self._value)

    def pick(self, units: ArrayLike, count: float, key: Any = 0) -> list[int]:
        """Evenly spaced, since all draws tie."""
        pool = as_units(units).tolist()
        return [pool[int(step * len(pool) / count + 1e-9)] for step in range(_round_count(count, len(pool)))]

    def _poisson_each(self, means: np.ndarray, keys: np.ndarray) -> np.ndarray:
        return np.array([self.poisson(mean) for mean in means.tolist()], np.int64)

    def sample(self, distribution: Distribution, key: Any = 0) -> Any:
        value = distribution.fixed_value(self._value)
        return np.full(len(key), value) if isinstance(key, SEVERAL) else value

    def days(self, distribution: Distribution, key: Any = 0) -> Any:
        days = self._rounded(distribution, self.sample(distribution), 0)
        return np.full(len(key), days) if isinstance(key, SEVERAL) else days

    def days_each(self, distribution: Distribution, units: Sequence[int], key: Any = 0) -> list[int]:
        return [self.days(distribution)] * len(units)


def _in_turn(draw: Callable[[int], Any], keys: Any, kind: Any = None) -> np.ndarray:
    """For draws that use a varying number of uniforms, so that a key which is repeated goes on where it left off."""
    return np.array([draw(key) for key in as_units(keys).tolist()], kind)


def _round_count(count: float, available: int) -> int:
    """To nearest. At an exact half the smaller of the two groups, picked or not, is rounded up."""
    return int(count + 0.5) if 2 * count < available else available - max(0, int(available - count + 0.5))
