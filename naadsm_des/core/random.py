"""Keyed random draws.

A draw is a pure function of seed, run, process, purpose, day, key, and how often that key was asked that day.
So nothing depends on what other processes or other units drew, and strategies share an outbreak until they differ.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from hashlib import blake2b
from itertools import repeat
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from naadsm_des.core import draws
from naadsm_des.core.clock import Clock
from naadsm_des.core.several import SEVERAL, WHOLE, as_units, each, listed, one_each
from naadsm_des.parameters.distributions import SLICES, Distribution

T = TypeVar("T")

_LONGEST_DAYS = 10**9
_FEW = 2  # so many draws are quicker in turn than through arrays
_MANY = 20  # and fewer quantiles than this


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

    def fix(self, value: float) -> None:
        self.table[-1, draws.START] = ~np.float64(value).view(np.int64)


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
                return self._through(draws.uniform_each, as_units(key))
            key = _as_key(key)
        try:  # as `_through` does, without its cost on the commonest call of all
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
        """The position of one in each stretch of equal keys, as `choose` would."""
        keys = as_units(key)
        return self._through(draws.choose_per_key, keys, one_each(weights, len(keys)))

    def poisson(self, mean: Any, key: Any = 0) -> Any:
        if isinstance(key, SEVERAL):
            return self._through(draws.poisson_each, as_units(key), one_each(mean, len(key)))
        if mean > draws.LARGEST_MEAN:
            return self.poisson(mean / 2, key) + self.poisson(mean / 2, key)
        return draws.poisson_quantile(self.uniform(key), float(mean))

    def poisson_rounds(self, rates: ArrayLike, key: ArrayLike) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Each key has a row of `rates`, and a Poisson count of events for each column.

        Yields the keys that have a first event, with its column; then those that have a second, and so on.
        """
        keys, rates = as_units(key), np.ascontiguousarray(rates, float)
        if rates.ndim != 2 or len(rates) != len(keys):
            raise ValueError(f"give a row of rates for each of the {len(keys)} keys")
        # One count, shared out at random, is the same as a count for each column.
        counts = np.empty(len(keys), np.int64)
        for turn in range(self("number")._through(draws.count_events, keys, rates, counts)):
            yield self._through(draws.next_events, keys, rates, counts, turn)

    def binomial(self, trials: Any, probability: Any, key: Any = 0) -> Any:
        """How many of the `trials` succeed."""
        if getattr(trials, "dtype", None) is not WHOLE and np.any(np.mod(trials, 1)):
            raise ValueError(f"trials are whole numbers, not {trials!r:.60}")
        shares = np.array(self.uniform(key), ndmin=1)
        count = len(shares)
        successes = draws.binomial_quantiles(shares, one_each(trials, count, np.int64), one_each(probability, count))
        return successes if isinstance(key, SEVERAL) else successes.item()

    def sample(self, distribution: Any, key: Any = 0) -> Any:
        """Several keys may have a distribution each, as in `amount` and `days`. None gives 0, without a draw."""
        if key.__class__ is not int and isinstance(key, SEVERAL):
            return self._for_several(self.sample, self._samples, distribution, key, float)
        return float(distribution.quantile(self.uniform(key)))

    def amount(self, distribution: Any, key: Any = 0) -> Any:
        """A sample that is not negative, such as a distance."""
        if key.__class__ is not int and isinstance(key, SEVERAL):
            return self._for_several(self.amount, self._amounts, distribution, key, float)
        value = self.sample(distribution, key)
        return value if value >= 0.0 else self._instead_of_negative(distribution, 0.0, key)

    def days(self, distribution: Any, key: Any = 0) -> Any:
        """A sample rounded to whole days, not negative."""
        if key.__class__ is not int and isinstance(key, SEVERAL):
            return self._for_several(self.days, self._days, distribution, key, np.int64)
        draw = self.uniform(key)
        days = distribution.days_by_slice[int(draw * SLICES)]
        return days if days >= 0 else self._rounded(distribution, float(distribution.quantile(draw)), key)

    def days_each(self, distribution: Distribution, units: Sequence[int], key: Any = 0) -> list[int]:
        """`days` for many distinct units from one draw, as for `uniforms`."""
        return self._days(repeat(distribution), self.uniforms(units, key), zip(units))

    def _for_several(self, one: Callable[..., Any], all_at_once: Any, given: Any, keys: Any, kind: type) -> np.ndarray:
        """What `one` would give for each key in turn."""
        if given is None:
            return np.zeros(len(keys), kind)
        distributions, turns = each(given, len(keys)), listed(keys)
        if len(turns) <= _FEW or self.is_fixed or _may_draw_twice_between_turns(distributions, turns):
            return np.array([one(each, key) if each else 0 for each, key in zip(distributions, turns)], kind)  # noqa: B905
        if all(distributions):
            return np.asarray(all_at_once(distributions, self.uniform(keys), turns), kind)
        values: np.ndarray = np.zeros(len(turns), kind)
        drawing = [at for at, each in enumerate(distributions) if each]
        turns = [turns[at] for at in drawing]
        values[drawing] = all_at_once(list(filter(None, distributions)), self.uniform(turns), turns)
        return values

    def _samples(self, distributions: list[Any], shares: np.ndarray, keys: list[int]) -> list[float]:
        if len(shares) < _MANY:
            return [each.quantile(share) for each, share in zip(distributions, shares.tolist())]  # noqa: B905
        ids = np.fromiter(map(id, distributions), np.uint64, len(shares))
        for its_id, distribution in dict(zip(ids.tolist(), distributions, strict=True)).items():
            shares[ids == its_id] = distribution.quantile(shares[ids == its_id])
        return shares.tolist()

    def _amounts(self, distributions: list[Any], shares: np.ndarray, keys: list[int]) -> list[float]:
        values = self._samples(distributions, shares, keys)
        if min(values, default=0) >= 0:
            return values
        drawn = zip(values, distributions, keys, strict=True)
        return [value if value >= 0 else self._instead_of_negative(each, 0.0, key) for value, each, key in drawn]

    def _days(self, distributions: Iterable[Any], shares: np.ndarray, keys: Iterable[Any]) -> list[int]:
        return [
            days
            if (days := distribution.days_by_slice[int(share * SLICES)]) >= 0
            else self._rounded(distribution, float(distribution.quantile(share)), key)
            for distribution, share, key in zip(distributions, shares.tolist(), keys)  # noqa: B905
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
        asks.fix(value)

    def __call__(self, purpose: str) -> Random:
        return self

    def uniforms(self, units: ArrayLike, key: Any = 0) -> np.ndarray:
        return np.full(as_units(units).shape, self._value)

    def pick(self, units: ArrayLike, count: float, key: Any = 0) -> list[int]:
        """Evenly spaced, since all draws tie."""
        pool = as_units(units).tolist()
        return [pool[int(step * len(pool) / count + 1e-9)] for step in range(_round_count(count, len(pool)))]

    def sample(self, distribution: Any, key: Any = 0) -> Any:
        return super().sample(distribution, key) if isinstance(key, SEVERAL) else distribution.fixed_value(self._value)

    def days(self, distribution: Any, key: Any = 0) -> Any:
        if isinstance(key, SEVERAL):
            return super().days(distribution, key)
        return self._rounded(distribution, self.sample(distribution), key)

    def days_each(self, distribution: Distribution, units: Sequence[int], key: Any = 0) -> list[int]:
        return [self.days(distribution)] * len(units)


def _may_draw_twice_between_turns(distributions: list[Any], keys: list[int]) -> bool:
    """A second draw, in place of a negative one, must come before its key's next turn."""
    return len(set(keys)) < len(keys) and any(each and each.may_be_negative for each in distributions)


def _round_count(count: float, available: int) -> int:
    """To nearest. At an exact half the smaller of the two groups, picked or not, is rounded up."""
    return int(count + 0.5) if 2 * count < available else available - max(0, int(available - count + 0.5))
