"""Keyed random draws.

A draw is a pure function of seed, run, process, purpose, day, key, and how often that key was asked that day.
So nothing depends on what other processes or other units drew, and strategies share an outbreak until they differ.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from hashlib import blake2b
from itertools import repeat
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from naadsm_des.core import draws
from naadsm_des.core.clock import Clock
from naadsm_des.parameters.distributions import SLICES, Distribution

T = TypeVar("T")

SEVERAL = (np.ndarray, list)
_WHOLE = np.dtype(np.int64)
_TRUE = np.array(True)
_LONGEST_DAYS = 10**9
_FEW = 5  # so many draws are quicker in turn than through arrays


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
    if units.__class__ is list:
        units = np.array(units)
    elif units.__class__ is not np.ndarray:
        units = np.array(sorted(units) if isinstance(units, (set, frozenset)) else units)  # noqa: UP038
    if units.dtype is _WHOLE:
        return units
    if units.dtype == bool:
        raise TypeError("units are positions, not a mask: convert it with numpy.flatnonzero")
    return units.astype(np.int64)


def one_each(values: Any, count: int, kind: type = float) -> np.ndarray:
    """From one value for all, or one each."""
    values = np.asarray(values, kind)
    if values.ndim == 0:
        return values.repeat(count)
    if values.shape != (count,):
        raise ValueError(f"there are {values.size} values for {count} units: give one for all, or one for each")
    return values


class Asks:
    """How often each key has been asked today, for all the streams of a run."""

    def __init__(self) -> None:
        self.table = np.zeros((256 + 1, 3), np.int64)

    @property
    def keys_today(self) -> int:
        return self.table.item(-1, draws.COUNT)

    def grow(self) -> None:
        larger = np.zeros((4 * len(self.table) - 3, 3), np.int64)
        draws.move(self.table, larger)
        self.table = larger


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

    def _through(self, function: Callable[..., T], *arguments: Any) -> T:
        """Call a compiled function that draws from this stream."""
        while True:
            try:
                return function(self._asks.table, self._seed, self._clock.day, *arguments)
            except BufferError:
                self._asks.grow()

    def uniform(self, key: Any = 0) -> Any:
        """A number in [0, 1). Asking again with the same key gives a fresh one."""
        if key.__class__ is not int or key.bit_length() > 63:
            if isinstance(key, SEVERAL):
                keys = as_units(key)
                try:
                    return draws.uniform_each(self._asks.table, self._seed, self._clock.day, keys)
                except BufferError:
                    return self._through(draws.uniform_each, keys)
            key = _as_key(key)
        try:
            return draws.uniform(self._asks.table, self._seed, self._clock.day, key)
        except BufferError:
            return self._through(draws.uniform, key)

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
            return np.array([self.choose(options, weights, one) for one in as_units(key).tolist()])  # type: ignore[return-value]
        if len(options) == 1:
            return options[0]
        weights = [1] * len(options) if weights is None else weights
        chosen, total = options[0], weights[0]
        for option, weight in zip(options[1:], weights[1:], strict=True):
            total += weight
            if self.uniform(key) * total < weight:
                chosen = option
        return chosen

    def choose_per_key(self, weights: ArrayLike, key: ArrayLike) -> np.ndarray:
        """A mask that keeps one of each stretch of equal keys, as `choose` would."""
        keys = as_units(key)
        if len(set(keys.tolist())) == len(keys):
            return _TRUE.repeat(len(keys))
        is_first = np.concatenate(([True], keys[1:] != keys[:-1]))
        weights, firsts, stretch = one_each(weights, len(keys)), is_first.nonzero()[0], is_first.cumsum() - 1
        totals = weights.cumsum()
        totals -= (totals - weights)[firsts][stretch]
        takes_over = is_first.copy()
        takes_over[~is_first] = self.uniform(keys[~is_first]) * totals[~is_first] < weights[~is_first]
        positions = np.arange(len(keys))
        return positions == np.maximum.reduceat(positions * takes_over, firsts)[stretch]

    def category(self, weights: Any, key: Any = 0) -> Any:
        """A position in `weights`, in proportion to them. For several keys there may be a row of weights each."""
        if not isinstance(key, SEVERAL):
            return draws.categories(np.array([self.uniform(key)]), np.array([weights], float)).item()
        weights = np.array(weights, float, order="C")
        if weights.shape[:-1] != (len(key),):
            weights = np.broadcast_to(weights, (len(key), weights.shape[-1])).copy()
        return draws.categories(self.uniform(key), weights)

    def poisson(self, mean: Any, key: Any = 0) -> Any:
        if isinstance(key, SEVERAL):
            return self._poisson_each(one_each(mean, len(key)), as_units(key))
        if mean > draws.LARGEST_MEAN:
            return self.poisson(mean / 2, key) + self.poisson(mean / 2, key)
        return draws.poisson_quantile(self.uniform(key), float(mean))

    def _poisson_each(self, means: np.ndarray, keys: np.ndarray) -> np.ndarray:
        return self._through(draws.poisson_each, keys, means)

    def binomial(self, trials: Any, probability: Any, key: Any = 0) -> Any:
        """How many of the `trials` succeed."""
        if getattr(trials, "dtype", None) is not _WHOLE and np.any(np.mod(trials, 1)):
            raise ValueError(f"trials are whole numbers, not {trials!r:.60}")
        shares = np.array(self.uniform(key), ndmin=1)
        count = len(shares)
        successes = draws.binomial_quantiles(shares, one_each(trials, count, np.int64), one_each(probability, count))
        return successes if isinstance(key, SEVERAL) else successes.item()

    def sample(self, distribution: Any, key: Any = 0) -> Any:
        """Several keys may have a distribution each, as in `amount` and `days`. None gives 0, without a draw."""
        if isinstance(key, SEVERAL):
            return self._samples(self.sample, distribution, key, -np.inf)
        return float(distribution.quantile(self.uniform(key)))

    def amount(self, distribution: Any, key: Any = 0) -> Any:
        """A sample that is not negative, such as a distance."""
        if isinstance(key, SEVERAL):
            return self._samples(self.amount, distribution, key, 0.0)
        value = self.sample(distribution, key)
        return value if value >= 0.0 else self._instead_of_negative(distribution, 0.0, key)

    def days(self, distribution: Any, key: Any = 0) -> Any:
        """A sample rounded to whole days, not negative."""
        if isinstance(key, SEVERAL):
            return self._samples(self.days, distribution, key, -0.5)
        draw = self.uniform(key)
        days = distribution.days_by_slice[int(draw * SLICES)]
        return days if days >= 0 else self._rounded(distribution, float(distribution.quantile(draw)), key)

    def _samples(self, one: Callable[[Any, int], float], distributions: Any, keys: Any, least: float) -> np.ndarray:
        """What `one` would give for each key in turn. It draws again below `least`, and rounds if that is -0.5."""
        kind, shared = np.int64 if least == -0.5 else float, not isinstance(distributions, SEVERAL)
        if shared and distributions is None:
            return np.zeros(len(keys), kind)
        distinct = [distributions]
        in_turn = len(keys) <= _FEW or self.is_fixed
        if not in_turn:
            keys = as_units(keys)
            distinct = distinct if shared else list({id(each): each for each in distributions if each}.values())
            # A second draw for a key must come before that key's next turn.
            in_turn = any(each.may_be_negative for each in distinct) and len(set(keys.tolist())) < len(keys)
        if in_turn:
            keys = keys if keys.__class__ is list else as_units(keys).tolist()
            if shared:
                return np.fromiter(map(one, repeat(distributions), keys), kind, len(keys))
            return np.array(
                [one(each, key) if each else 0 for each, key in zip(distributions, keys, strict=True)], kind
            )
        if shared:
            values = distributions.values(self.uniform(keys), rounded=kind is not float)
        else:
            ids, values = np.fromiter(map(id, distributions), np.uint64, len(keys)), np.zeros(len(keys))
            values[ids != id(None)] = self.uniform(keys[ids != id(None)])
            for each in distinct:
                values[ids == id(each)] = each.values(values[ids == id(each)], rounded=kind is not float)
        for at in (values <= least if least else values < 0).nonzero()[0].tolist():
            values[at] = self._instead_of_negative(distributions if shared else distributions[at], least, int(keys[at]))
        return values if kind is float else np.minimum(values + 0.5, _LONGEST_DAYS).astype(kind)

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

    def sample(self, distribution: Any, key: Any = 0) -> Any:
        return super().sample(distribution, key) if isinstance(key, SEVERAL) else distribution.fixed_value(self._value)

    def days(self, distribution: Any, key: Any = 0) -> Any:
        if isinstance(key, SEVERAL):
            return super().days(distribution, key)
        return self._rounded(distribution, self.sample(distribution), key)

    def days_each(self, distribution: Distribution, units: Sequence[int], key: Any = 0) -> list[int]:
        return [self.days(distribution)] * len(units)


def _round_count(count: float, available: int) -> int:
    """To nearest. At an exact half the smaller of the two groups, picked or not, is rounded up."""
    return int(count + 0.5) if 2 * count < available else available - max(0, int(available - count + 0.5))
