"""What a process can declare about its parameters."""

import math
import sys
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, ClassVar, Generic, NewType, Self, TypeVar

import attrs
import numpy as np

T = TypeVar("T")

ProductionType = NewType("ProductionType", int)
"""Written as a name in the scenario; the process gets its position in `sim.units.types`."""

Zone = NewType("Zone", int)
"""Written as a name in the scenario; the process gets its position in `sim.units.zones`."""

Region = NewType("Region", int)
"""Written as a name in the scenario; the process gets its position in `sim.units.regions`."""

_KEYWORDS = {"all_": "all", "any_": "any", "not_": "not"}  # rules that Python would not let have their names
IN_REGION = "in region"  # among a trigger's arguments


def param(
    default: Any = attrs.NOTHING,
    *,
    doc: str = "",
    minimum: float | None = None,
    maximum: float | None = None,
    v3: Any = attrs.NOTHING,
) -> Any:
    """A documented parameter. Write `default` as in a scenario file; `v3` replaces it under `model_version: 3`.

    The limits hold for every number in it, a chart's y values and a distribution's range.
    """
    metadata = {"doc": doc, "minimum": minimum, "maximum": maximum, "v3": v3}
    return attrs.field(default=default, kw_only=True, metadata=metadata)


class ByName(dict[Any, T], Generic[T]):
    """One value for all `names`, or `{default: ..., name: ...}`. Subclass it to list the names."""

    names: ClassVar[tuple[str, ...]] = ()
    noun: ClassVar[str] = "name"

    @cached_property
    def array(self) -> np.ndarray:
        """The values, to index with arrays of types or zones. Among numbers, None is NaN."""
        values: Any = list(self.values())
        if isinstance(values[0], ByName):
            array = np.array([value.array for value in values])
        elif all(value is None or isinstance(value, int | float) for value in values):
            array = np.array(values, float if None in values else None)
        elif all(isinstance(value, tuple) and list(map(type, value)) == [float] * len(values[0]) for value in values):
            array = np.array(values)
        else:
            array = np.fromiter(values, object)
        return array.reshape(math.isqrt(len(values)), -1, *array.shape[1:]) if isinstance(self, ByPair) else array

    def of(self, *positions: Any) -> Any:
        """`array[positions]`, or else the one value if it is the same for all."""
        return self.array[positions] if self._only is attrs.NOTHING else self._only

    @cached_property
    def _only(self) -> Any:
        first, *rest = self.array.ravel().tolist()
        if not self.given.any():
            return None
        return first if all(value is first or value == first for value in rest) else attrs.NOTHING

    @cached_property
    def given(self) -> np.ndarray:
        """Like `array`: whether each value is not None."""
        values: Any = [value.given if isinstance(value, ByName) else value is not None for value in self.values()]
        return np.array(values).reshape(self.array.shape[: np.ndim(values) + isinstance(self, ByPair)])

    @cached_property
    def level_from(self) -> int:
        """For charts: a whole x from which none of them changes any more."""
        return math.ceil(max((chart.points[-1][0] for chart in self.array.flat if callable(chart)), default=0))

    def at(self, x: float) -> np.ndarray:
        """Like `array`, for charts: their values at `x`."""
        values = [chart(x) if callable(chart) else math.nan for chart in self.array.flat]
        return np.array(values).reshape(self.array.shape)


class ByType(ByName[T]):
    """One value for all production types, or `{default: ..., Swine: ...}`. Index it with `sim.units.type[unit]`."""

    noun = "production type"


class ByZone(ByName[T]):
    """One value for all zones but the background, or a value per zone. Index it with `sim.units.zone[unit]`."""

    noun = "zone"


class ByPair(ByName[T]):
    """One value for all pairs of production types, or `{default: ..., Swine -> Cattle: ..., Swine -> any: ...}`.

    Index it with `[source_type, recipient_type]`.
    """

    noun = "pair of production types"


class Rule:
    """A small function that scenarios choose by name. Its keyword-only arguments are its parameters."""

    noun: ClassVar[str] = "rule"

    def __init__(self, function: Callable[..., Any], /, **arguments: Any) -> None:
        self.function, self.arguments = function, arguments
        self.name: str = _KEYWORDS.get(function.__name__, function.__name__)
        self.__doc__, self.__module__ = function.__doc__, function.__module__
        decorates = getattr(sys.modules.get(self.__module__), function.__name__, None) is not function
        if decorates and getattr(function, "__qualname__", None) == function.__name__:
            function.__qualname__ += ".function"  # where pickle will find it, once this rule has taken its name

    def __call__(self, *positional: Any, **arguments: Any) -> Any:
        """The function's result or, given only parameters, the rule with those set."""
        arguments = {**self.arguments, **arguments}
        return self.function(*positional, **arguments) if positional else type(self)(self.function, **arguments)

    @classmethod
    def checked_by(cls, check: Callable[[Any, Any], None]) -> Callable[[Callable[..., Any]], Self]:
        """A decorator in place of the bare class. On loading, `check(rule, scenario)` may raise `InputError`."""

        def decorate(function: Any) -> Any:
            function.check = check
            return cls(function)

        return decorate

    def check(self, scenario: Any) -> None:
        """Also the rules that it combines."""
        if check := getattr(self.function, "check", None):
            check(self, scenario)
        for argument in self.arguments.values():
            for rule in argument if isinstance(argument, tuple) else [argument]:
                if isinstance(rule, Rule):
                    rule.check(scenario)

    def given(self, *positional: Any) -> Callable[..., Any]:
        """The function with its parameters and first arguments filled in."""
        return partial(self.function, *positional, **self.arguments)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.name}, {self.arguments})"


class Trigger(Rule):
    """Decorates `function(sim, *, parameters) -> bool`, which is asked at the close of each day."""

    noun = "trigger"

    def __call__(self, *positional: Any, **arguments: Any) -> Any:
        if not positional or IN_REGION not in self.arguments:
            return super().__call__(*positional, **arguments)
        arguments = {**self.arguments, **arguments}
        return self.function(positional[0].in_region(arguments.pop(IN_REGION)), **arguments)

    def holds(self, sim: Any) -> bool:
        if (answer := self(sim)) is None:
            raise TypeError(f"the trigger {self.name} returned None. It must return True or False")
        return bool(answer)


class QueueOrder(Rule):
    """Decorates `function(sim, job, *, parameters)`. Jobs with smaller results are served first."""

    noun = "queue order"
