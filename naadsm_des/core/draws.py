"""The arithmetic of keyed draws, compiled. Stored runs replay only as long as it never changes.

`asks` is a hash table of how often each key of each stream has been asked today. Rows of other days count as free.
Its last row has the day, the number of rows in use and, in fixed-value mode, the inverted bits of that value.
"""

import math

import numpy as np

from naadsm_des.space.compiling import NUMBERS, ROWS, WHOLES, compiled

_PER_DAY, _PER_KEY, _PER_ASK = np.array([0xD1342543DE82EF95, 0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F], np.uint64)
_MIX_1, _MIX_2 = np.array([0xBF58476D1CE4E5B9, 0x94D049BB133111EB], np.uint64)  # SplitMix64's multipliers
_BY_30, _BY_27, _BY_11, _BY_32 = np.array([30, 27, 11, 32], np.uint64)
DAY, COUNT, START = 0, 1, 2
STREAM = "i8[:, ::1], i8, i8"  # the types of asks, a stream's seed, and the day


@compiled()
def _mix(z: np.uint64) -> np.uint64:
    z = (z ^ z >> _BY_30) * _MIX_1
    return (z ^ z >> _BY_27) * _MIX_2


@compiled()
def _row(asks: np.ndarray, day: int, start: np.int64) -> int:
    last = len(asks) - 2
    row = int(np.int64(np.uint64(start) >> _BY_32)) & last
    while asks[row, DAY] == day + 1 and asks[row, START] != start:
        row = (row + 1) & last
    return row


@compiled(f"f8({STREAM}, i8)")
def uniform(asks: np.ndarray, seed: int, day: int, key: int) -> float:
    """A key's next number today. A BufferError asks for a larger table."""
    if asks[-1, START]:
        return np.int64(~asks[-1, START]).view(np.float64)
    start = _mix(np.uint64(seed) + np.uint64(day) * _PER_DAY) + np.uint64(key) * _PER_KEY
    row = _row(asks, day, np.int64(start))
    if asks[row, DAY] != day + 1:
        if asks[-1, DAY] != day + 1:
            asks[-1, DAY], asks[-1, COUNT] = day + 1, 0
        if asks[-1, COUNT] >= len(asks) // 2:
            raise BufferError
        asks[-1, COUNT] += 1
        asks[row, DAY], asks[row, COUNT], asks[row, START] = day + 1, 0, np.int64(start)
    asks[row, COUNT] += 1
    return float(_mix(start + np.uint64(asks[row, COUNT] - 1) * _PER_ASK) >> _BY_11) * 2.0**-53


@compiled("(i8[:, ::1], i8[:, ::1])")
def move(asks: np.ndarray, larger: np.ndarray) -> None:
    for old in range(len(asks)):
        if old == len(asks) - 1 or (asks[old, DAY] and asks[old, DAY] == asks[-1, DAY]):
            new = _row(larger, asks[old, DAY] - 1, asks[old, START]) if old < len(asks) - 1 else -1
            for column in range(3):
                larger[new, column] = asks[old, column]


@compiled()
def need_room(asks: np.ndarray, day: int, keys: int) -> None:
    """So that a batch of draws is made whole or not at all."""
    if keys + (asks[-1, COUNT] if asks[-1, DAY] == day + 1 else 0) >= len(asks) // 2:
        raise BufferError


@compiled(f"({STREAM}, {WHOLES})")
def uniform_each(asks: np.ndarray, seed: int, day: int, keys: np.ndarray) -> np.ndarray:
    need_room(asks, day, len(keys))
    values = np.empty(len(keys))
    for at in range(len(keys)):
        values[at] = uniform(asks, seed, day, keys[at])
    return values


@compiled()
def spun_off(draw: float, unit: int) -> float:
    """A number for one unit from a draw that is made for many."""
    return float(_mix(np.uint64(draw * 2.0**53) + np.uint64(unit) * _PER_KEY) >> _BY_11) * 2.0**-53


@compiled(f"(f8, {WHOLES})")
def spun_off_each(draw: float, units: np.ndarray) -> np.ndarray:
    values = np.empty(len(units))
    for at in range(len(units)):
        values[at] = spun_off(draw, units[at])
    return values


LARGEST_MEAN = 500  # beyond this exp(-mean) would underflow, so counts are drawn in halves


@compiled("i8(f8, f8)")
def poisson_quantile(left: float, mean: float) -> int:
    count, mass = 0, math.exp(-mean)
    while left > mass > 0:
        left -= mass
        count += 1
        mass *= mean / count
    return count


@compiled()
def _poisson(asks: np.ndarray, seed: int, day: int, key: int, mean: float) -> int:
    if not mean < 1e12:
        raise ValueError("a Poisson mean must be a number below 1e12")
    count, parts = 0, 1
    while mean > LARGEST_MEAN:
        mean, parts = mean / 2, parts * 2
    for _ in range(parts):
        count += poisson_quantile(uniform(asks, seed, day, key), mean)
    return count


@compiled(f"({STREAM}, {WHOLES}, {NUMBERS})")
def poisson_each(asks: np.ndarray, seed: int, day: int, keys: np.ndarray, means: np.ndarray) -> np.ndarray:
    need_room(asks, day, len(keys))
    counts = np.empty(len(keys), np.int64)
    for at in range(len(keys)):
        counts[at] = _poisson(asks, seed, day, keys[at], means[at])
    return counts


@compiled()
def _total(rates: np.ndarray, row: int) -> float:
    total = 0.0
    for column in range(rates.shape[1]):
        if rates[row, column] < 0:
            raise ValueError("a rate cannot be negative")
        total += rates[row, column]
    return total


@compiled(f"i8({STREAM}, {WHOLES}, {ROWS}, i8[::1])")
def count_events(asks: np.ndarray, seed: int, day: int, keys: np.ndarray, rates: np.ndarray, counts: np.ndarray) -> int:
    """Fills in a Poisson count for each key's row of rates, and returns the largest."""
    need_room(asks, day, len(keys))
    largest = 0
    for at in range(len(keys)):
        counts[at] = _poisson(asks, seed, day, keys[at], _total(rates, at))
        largest = max(largest, counts[at])
    return largest


@compiled(f"({STREAM}, {WHOLES}, {ROWS}, i8[::1], i8)")
def next_events(
    asks: np.ndarray, seed: int, day: int, keys: np.ndarray, rates: np.ndarray, counts: np.ndarray, turn: int
) -> tuple[np.ndarray, np.ndarray]:
    """The keys whose count exceeds `turn`, each with a column in proportion to its rates."""
    need_room(asks, day, len(keys))
    going, columns, count = np.empty(len(keys), np.int64), np.empty(len(keys), np.int64), 0
    for at in range(len(keys)):
        if counts[at] > turn:
            point, end = uniform(asks, seed, day, keys[at]) * _total(rates, at), 0.0
            for column in range(rates.shape[1]):
                if rates[at, column] > 0 and end <= point:
                    going[count], columns[count] = keys[at], column
                end += rates[at, column]
            count += 1
    return going[:count], columns[:count]


@compiled(f"({STREAM}, {WHOLES}, {NUMBERS})")
def choose_per_key(asks: np.ndarray, seed: int, day: int, keys: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Within a stretch of equal keys, each takes over with its share of the weights so far."""
    need_room(asks, day, len(keys))
    chosen, count, total = np.empty(len(keys), np.int64), 0, 0.0
    for at in range(len(keys)):
        if at == 0 or keys[at] != keys[at - 1]:
            chosen[count], total = at, weights[at]
            count += 1
        else:
            total += weights[at]
            if uniform(asks, seed, day, keys[at]) * total < weights[at]:
                chosen[count - 1] = at
    return chosen[:count]


@compiled()
def _beta_fraction(a: float, b: float, x: float) -> float:
    """The continued fraction of the incomplete beta function, by Lentz's method. It needs x below the mean."""
    c, d = 1.0, 1 / (1 - (a + b) * x / (a + 1))
    value, m = d, 0
    while m == 0 or abs(c * d - 1) > 1e-13:
        m += 1
        even = m * (b - m) * x / ((a + 2 * m - 1) * (a + 2 * m))
        odd = -(a + m) * (a + b + m) * x / ((a + 2 * m) * (a + 2 * m + 1))
        for term in (even, odd):
            c, d = 1 + term / c, 1 / (1 + term * d)
            value *= c * d
    return value


@compiled()
def _binomial_below(count: int, mass: float, trials: int, probability: float) -> float:
    """The chance of fewer than `count` successes, given the `mass` at that count."""
    rest = trials - count
    if count + 2 < probability * (trials + 3):
        return mass * probability * _beta_fraction(rest, count + 1, 1 - probability) - mass
    return 1 - mass * probability * rest / (count + 1) * _beta_fraction(count + 1, rest, probability) - mass


@compiled()
def binomial_quantile(left: float, trials: int, probability: float) -> int:
    if trials < 0 or not 0 <= probability <= 1:
        raise ValueError("a binomial draw needs 0 or more trials, and a probability from 0 to 1")
    flipped = probability > 0.5
    if flipped:
        left, probability = 1 - left, 1 - probability
    count = 0
    if probability > 0:
        mean = trials * probability
        if mean > 100:  # search from a guess, by a rough normal quantile, so that large numbers cost little more
            count = int(mean + 4.91 * (left**0.14 - (1 - left) ** 0.14) * math.sqrt(mean * (1 - probability)))
        ways = math.lgamma(trials + 1.0) - math.lgamma(count + 1.0) - math.lgamma(trials - count + 1.0)
        mass = math.exp(ways + count * math.log(probability) + (trials - count) * math.log1p(-probability))
        if count:
            left -= _binomial_below(count, mass, trials, probability)
        while left < 0 and count and mass > 1e-18:
            mass *= count / (trials - count + 1) * (1 - probability) / probability
            left += mass
            count -= 1
        while left > mass and count < trials and (count < mean or mass > 1e-18):
            left -= mass
            mass *= (trials - count) / (count + 1) * probability / (1 - probability)
            count += 1
    return trials - count if flipped else count


@compiled(f"(f8[::1], {WHOLES}, {NUMBERS})")
def binomial_quantiles(shares: np.ndarray, trials: np.ndarray, probabilities: np.ndarray) -> np.ndarray:
    counts = np.empty(len(shares), np.int64)
    for at in range(len(shares)):
        counts[at] = binomial_quantile(shares[at], trials[at], probabilities[at])
    return counts
