"""NAADSM's 23 probability distributions and the log-uniform, each as its quantile function.

They are written out, on `scipy.special`, because `scipy.stats` takes seconds to import and is slow per call.
"""

import math
from functools import cache, cached_property
from itertools import pairwise
from typing import Any, ClassVar

import numpy as np
from attrs import field, frozen
from attrs.validators import ge, gt, le, lt

from naadsm_des.files.names import snake_case

_LARGEST_COUNT = 1_000_000
_TINY = 1e-300
SLICES = 1024


@cache
def _special() -> Any:
    from scipy import special

    return special


@cache
def _special_for(kind: Any) -> Any:
    """SciPy has quicker forms of its functions for single numbers."""
    from scipy.special import cython_special

    return cython_special if kind is float else _special()


def _in_order(*named: tuple[str, float]) -> None:
    for (low_name, low), (high_name, high) in pairwise(named):
        if low > high:
            raise ValueError(f"{low_name} ({low:g}) must not exceed {high_name} ({high:g})")


class Distribution:
    unbounded: ClassVar[tuple[bool, bool]] = (False, False)  # below, above

    def quantile(self, p: Any) -> Any:
        """The value with a share `p` of the distribution below it; `p` is a number or an array."""
        raise NotImplementedError

    @property
    def support(self) -> tuple[float, float]:
        below, above = self.unbounded
        return -math.inf if below else float(self.quantile(0.0)), math.inf if above else float(self.quantile(1.0))

    def fixed_value(self, p: float) -> float:
        """What NAADSM's fixed-value mode draws."""
        below, above = self.unbounded
        return float(self.quantile(min(max(p, 0.01 if below else 0.0), 0.99 if above else 1.0)))

    @cached_property
    def days_by_slice(self) -> list[int]:
        """For each slice of the draws, the whole days that all of it rounds to; -1 where the quantile must decide."""
        with np.errstate(all="ignore"):
            edges = np.floor(self.quantile(np.arange(SLICES) / SLICES) + 0.5)
        settled = (edges[:-1] == edges[1:]) & (edges[1:] >= 0) & (edges[1:] < 10**9)
        return [*np.where(settled, edges[1:], -1).astype(int).tolist(), -1]

    @cached_property
    def may_be_negative(self) -> bool:
        return self.support[0] < 0

    @cache  # noqa: B019  # a scenario has few distributions, and they are small
    def share_below(self, value: float) -> float:
        """The chance of a negative sample that is `value` or less."""
        low, high = 0.0, 1.0
        for _ in range(53):
            middle = (low + high) / 2
            sample = self.quantile(middle)
            low, high = (middle, high) if sample <= value and sample < 0 else (low, middle)
        return high


@frozen
class Point(Distribution):
    value: float

    def quantile(self, p: Any) -> Any:
        return self.value + 0 * p


@frozen
class Uniform(Distribution):
    min: float
    max: float

    def __attrs_post_init__(self) -> None:
        _in_order(("min", self.min), ("max", self.max))

    def quantile(self, p: Any) -> Any:
        return self.min + p * (self.max - self.min)


@frozen
class LogUniform(Distribution):
    """Every factor of ten between `min` and `max` is as likely as any other."""

    min: float = field(validator=gt(0))
    max: float

    def __attrs_post_init__(self) -> None:
        _in_order(("min", self.min), ("max", self.max))

    def quantile(self, p: Any) -> Any:
        return self.min ** (1 - p) * self.max**p


@frozen
class _Peaked(Distribution):
    min: float
    mode: float
    max: float

    def __attrs_post_init__(self) -> None:
        _in_order(("min", self.min), ("mode", self.mode), ("max", self.max))


@frozen
class Triangular(_Peaked):
    def quantile(self, p: Any) -> Any:
        width, rise, fall = self.max - self.min, self.mode - self.min, self.max - self.mode
        left, right = self.min + (p * width * rise) ** 0.5, self.max - ((1 - p) * width * fall) ** 0.5
        rising = p * width < rise
        return (left if rising else right) if isinstance(p, float) else np.where(rising, left, right)


@frozen
class BetaPert(_Peaked):
    """A smooth peak between `min` and `max`, with mean (min + 4 × mode + max) / 6."""

    def quantile(self, p: Any) -> Any:
        width = self.max - self.min
        peak = (self.mode - self.min) / width if width else 0.5
        return self.min + width * _special_for(p.__class__).betaincinv(1 + 4 * peak, 5 - 4 * peak, p)


@frozen
class Beta(Distribution):
    """Stretched from `min` to `max`; the mean lies alpha / (alpha + beta) of the way."""

    alpha: float = field(validator=gt(0))
    beta: float = field(validator=gt(0))
    min: float = 0.0
    max: float = 1.0

    def __attrs_post_init__(self) -> None:
        _in_order(("min", self.min), ("max", self.max))

    def quantile(self, p: Any) -> Any:
        return self.min + (self.max - self.min) * _special().betaincinv(self.alpha, self.beta, p)


@frozen
class Gaussian(Distribution):
    mean: float
    sd: float = field(validator=ge(0))
    unbounded = (True, True)

    def quantile(self, p: Any) -> Any:
        return self.mean + self.sd * _special_for(p.__class__).ndtri(p + _TINY)


@frozen
class Lognormal(Distribution):
    """The mean and standard deviation are those of the natural logarithm; the median is exp(log_mean)."""

    log_mean: float = field(validator=le(100))
    log_sd: float = field(validator=[ge(0), le(50)])
    unbounded = (False, True)

    def quantile(self, p: Any) -> Any:
        return math.e ** (self.log_mean + self.log_sd * _special_for(p.__class__).ndtri(p + _TINY))


@frozen
class InverseGaussian(Distribution):
    """`shape` is often written λ; the variance is mean³ / shape."""

    mean: float = field(validator=gt(0))
    shape: float = field(validator=gt(0))
    unbounded = (False, True)

    def quantile(self, p: Any) -> Any:
        # There is no closed form: halve an interval on the logarithm of value / mean.
        special, ratio = _special(), self.shape / self.mean
        log_value, step = 0.0 * p, 32.0
        for _ in range(48):
            x = np.exp(log_value)
            root = np.sqrt(ratio / x)
            below = special.ndtr(root * (x - 1)) + np.exp(2 * ratio + special.log_ndtr(-root * (x + 1)))
            log_value, step = log_value + step * (2.0 * (below < p) - 1), step / 2
        return self.mean * np.exp(log_value)


@frozen
class _ShapeAndScale(Distribution):
    shape: float = field(validator=ge(0.001))
    scale: float = field(validator=gt(0))
    unbounded = (False, True)


@frozen
class Gamma(_ShapeAndScale):
    """The mean is shape × scale. `scale` is not a rate."""

    def quantile(self, p: Any) -> Any:
        return self.scale * _special_for(p.__class__).gammaincinv(self.shape, p)


@frozen
class Weibull(_ShapeAndScale):
    """About 63% of values lie below `scale`; a larger `shape` draws them closer to it."""

    def quantile(self, p: Any) -> Any:
        return self.scale * (-np.log1p(-p)) ** (1 / self.shape)


@frozen
class Pearson5(_ShapeAndScale):
    """The inverse gamma distribution; for a shape above 1 the mean is scale / (shape - 1)."""

    def quantile(self, p: Any) -> Any:
        return self.scale / (_special().gammainccinv(self.shape, p) + _TINY)


@frozen
class Loglogistic(_ShapeAndScale):
    """Values lie above `location`, and the median is location + scale."""

    location: float = 0.0

    def quantile(self, p: Any) -> Any:
        return self.location + self.scale * np.power(p / (1 - p + _TINY), 1 / self.shape)


@frozen
class Exponential(Distribution):
    mean: float = field(validator=ge(0))
    unbounded = (False, True)

    def quantile(self, p: Any) -> Any:
        return -self.mean * np.log1p(-p)


@frozen
class Logistic(Distribution):
    location: float
    scale: float = field(validator=gt(0))
    unbounded = (True, True)

    def quantile(self, p: Any) -> Any:
        return self.location + self.scale * np.log((p + _TINY) / (1 - p + _TINY))


@frozen
class Pareto(Distribution):
    """The chance of exceeding x is (min / x) to the power of `shape`."""

    shape: float = field(validator=gt(0))
    min: float = field(validator=gt(0))
    unbounded = (False, True)

    def quantile(self, p: Any) -> Any:
        return self.min * np.power(1 - p, -1 / self.shape)


class _Segments(Distribution):
    """A density that is linear within each segment."""

    def segments(self) -> list[tuple[float, float, float, float]]:
        """Each one's left and right x, and its density at both, to any scale."""
        raise NotImplementedError

    @cached_property
    def _table(self) -> tuple[np.ndarray, ...]:
        left, right, at_left, at_right = np.array([row for row in self.segments() if row[2] + row[3] > 0]).T
        areas = (right - left) * (at_left + at_right) / 2
        return left, right, at_left, (at_right - at_left) / (right - left), areas.cumsum() - areas, areas.cumsum()

    def quantile(self, p: Any) -> Any:
        left, right, height, slope, before, after = self._table
        i = np.minimum(after.searchsorted(p * after[-1]), len(after) - 1)
        area = np.maximum(p * after[-1] - before[i], 0)
        root = np.sqrt(np.maximum(height[i] ** 2 + 2 * slope[i] * area, 0))
        return np.minimum(left[i] + 2 * area / (height[i] + root + _TINY), right[i])


def _pairs(points: Any) -> tuple[tuple[float, float], ...]:
    return tuple((x, y) for x, y in points)


def _check_density(xs: list[float], heights: list[float]) -> None:
    if len(xs) < 2 or any(later <= earlier for earlier, later in pairwise(xs)):
        raise ValueError("it needs two or more x values, each above the last")
    if min(heights) < 0 or max(heights) == 0:
        raise ValueError("its heights must not be negative, and one must be above 0")


@frozen(slots=False)
class Piecewise(_Segments):
    """Straight lines between [x, density] points, scaled to an area of 1."""

    points: tuple[tuple[float, float], ...] = field(converter=_pairs)

    def __attrs_post_init__(self) -> None:
        _check_density([x for x, _ in self.points], [height for _, height in self.points])

    def segments(self) -> list[tuple[float, float, float, float]]:
        return [(x0, x1, y0, y1) for (x0, y0), (x1, y1) in pairwise(self.points)]


@frozen(slots=False)
class Histogram(_Segments):
    """Each weight is the share of the bin between two edges, to any scale. Values are even within a bin."""

    edges: tuple[float, ...] = field(converter=tuple)
    weights: tuple[float, ...] = field(converter=tuple)

    def __attrs_post_init__(self) -> None:
        if len(self.edges) != len(self.weights) + 1:
            raise ValueError("it needs one more edge than it has weights")
        _check_density(list(self.edges), list(self.weights))

    def segments(self) -> list[tuple[float, float, float, float]]:
        bins = zip(pairwise(self.edges), self.weights, strict=True)
        return [(left, right, weight / (right - left), weight / (right - left)) for (left, right), weight in bins]

    def fixed_value(self, p: float) -> float:
        return float(min(math.ceil(self.quantile(max(0.0, p - 1e-5))), int(self.edges[-1])))


class _Counts(Distribution):
    """A distribution over whole numbers, from a table."""

    def log_masses(self) -> tuple[np.ndarray, np.ndarray]:
        """The possible values, and the logarithms of their probabilities, give or take a constant."""
        raise NotImplementedError

    @cached_property
    def _table(self) -> tuple[np.ndarray, np.ndarray]:
        values, logs = self.log_masses()
        masses = np.exp(logs - logs.max())
        cumulative = masses[masses > 0].cumsum()
        return values[masses > 0].astype(float), cumulative / cumulative[-1]

    def quantile(self, p: Any) -> Any:
        values, cumulative = self._table
        return values[cumulative.searchsorted(p)]

    def fixed_value(self, p: float) -> float:
        return float(self.quantile(max(0.0, p - 1e-5)))


def _log_choose(n: Any, k: Any) -> Any:
    log_gamma = _special().gammaln
    return log_gamma(n + 1) - log_gamma(k + 1) - log_gamma(n - k + 1)


@frozen(slots=False)
class Poisson(_Counts):
    mean: float = field(validator=[ge(0), le(_LARGEST_COUNT)])
    unbounded = (False, True)

    def log_masses(self) -> tuple[np.ndarray, np.ndarray]:
        k = np.arange(int(self.mean + 10 * self.mean**0.5) + 30)
        return k, _special().xlogy(k, self.mean) - _special().gammaln(k + 1)


@frozen(slots=False)
class Binomial(_Counts):
    trials: int = field(validator=[ge(0), le(_LARGEST_COUNT)])
    probability: float = field(validator=[ge(0), le(1)])

    def log_masses(self) -> tuple[np.ndarray, np.ndarray]:
        k, n, xlogy = np.arange(self.trials + 1), self.trials, _special().xlogy
        return k, _log_choose(n, k) + xlogy(k, self.probability) + xlogy(n - k, 1 - self.probability)


@frozen(slots=False)
class Bernoulli(_Counts):
    probability: float = field(validator=[ge(0), le(1)])

    def log_masses(self) -> tuple[np.ndarray, np.ndarray]:
        return Binomial(1, self.probability).log_masses()


@frozen(slots=False)
class NegativeBinomial(_Counts):
    """The number of failures before the last of `successes`."""

    successes: float = field(validator=gt(0))
    probability: float = field(validator=[gt(0), lt(1)])
    unbounded = (False, True)

    def __attrs_post_init__(self) -> None:
        if (self.successes + 4) / self.probability > _LARGEST_COUNT:
            raise ValueError(f"its values would run beyond {_LARGEST_COUNT:,}: use a gamma distribution instead")

    def log_masses(self) -> tuple[np.ndarray, np.ndarray]:
        k = np.arange(int((self.successes + 10 * self.successes**0.5 + 40) / self.probability))
        return k, _log_choose(k + self.successes - 1, k) + k * math.log1p(-self.probability)


@frozen(slots=False)
class DiscreteUniform(_Counts):
    """Whole numbers from `min` to `max`, both included."""

    min: int = field(validator=ge(-_LARGEST_COUNT))
    max: int = field(validator=le(_LARGEST_COUNT))

    def __attrs_post_init__(self) -> None:
        _in_order(("min", self.min), ("max", self.max))

    def log_masses(self) -> tuple[np.ndarray, np.ndarray]:
        return np.arange(self.min, self.max + 1), np.zeros(self.max - self.min + 1)


@frozen(slots=False)
class Hypergeometric(_Counts):
    """How many of those `drawn` from a `population` are among the `marked`."""

    population: int = field(validator=le(10**12))
    marked: int = field(validator=ge(0))
    drawn: int = field(validator=[ge(0), le(_LARGEST_COUNT)])

    def __attrs_post_init__(self) -> None:
        _in_order(("marked", self.marked), ("population", self.population))
        _in_order(("drawn", self.drawn), ("population", self.population))

    def log_masses(self) -> tuple[np.ndarray, np.ndarray]:
        unmarked = self.population - self.marked
        k = np.arange(max(0, self.drawn - unmarked), min(self.drawn, self.marked) + 1)
        # From each mass to the next, since the factorials of a large population lose their last digits.
        below = k[:-1].astype(float)
        ratios = (self.marked - below) * (self.drawn - below) / ((below + 1) * (unmarked - self.drawn + below + 1))
        return k, np.append(0.0, np.log(ratios).cumsum())


DISTRIBUTIONS: dict[str, type[Distribution]] = {
    snake_case(name): kind
    for name, kind in sorted(globals().items())
    if isinstance(kind, type) and issubclass(kind, Distribution) and kind is not Distribution and name[0] != "_"
}
