"""How many runs to make: a fixed number, or as many as it takes to narrow an interval."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache

import pandas as pd
from attrs import frozen

from naadsm_des.errors import InputError, suggestion
from naadsm_des.experiment.job import log, whole
from naadsm_des.results import statistics
from naadsm_des.results.causes import BY_REGION
from naadsm_des.results.results import Results
from naadsm_des.scenario.binding import Binder, Slot
from naadsm_des.scenario.settings import MOST_RUNS

FEWEST_TO_JUDGE, DEFAULT_MOST = 30, 10_000


@cache
def plain_outcomes() -> list[str]:
    """The outcomes that every run has, from the columns of `runs`."""
    from naadsm_des.testing import Unit, tiny_scenario

    return statistics.outcomes_in(tiny_scenario([Unit()], days=1).simulate().table("runs"))


def check_before_running(outcomes: Iterable[str] | str, key: str) -> list[str]:
    """Causes and measures, after the dot, are known only once they have happened."""
    outcomes = [outcomes] if isinstance(outcomes, str) else list(dict.fromkeys(map(str, outcomes)))
    split = [outcome for outcome in outcomes if "." in outcome and outcome.partition(".")[0] in statistics.SPLIT]
    split += [outcome for outcome in outcomes if ".region." in outcome and outcome.partition(".")[0] in BY_REGION]
    try:
        return statistics.check_outcomes(outcomes, [*plain_outcomes(), *split])
    except InputError as error:
        Slot((key,)).fail(str(error))


def never_came_up(outcomes: Iterable[str], results: Iterable[Results]) -> Iterator[str]:
    """Warnings of causes and measures that no run had. They count as 0, but may well be misspelt."""
    if parts := [outcome for outcome in dict.fromkeys(outcomes) if "." in outcome]:
        known = dict.fromkeys(name for each in results for name in each._outcomes if "." in name)
        for part in parts:
            if part not in known:
                yield f"'{part}' never came up, so it counts as 0. {suggestion(part, known)}"


@frozen
class Plan:
    runs: int
    precision: Mapping[str, float]
    most: int

    @classmethod
    def checked(cls, runs: int, precision: Mapping[str, float] | None, max_runs: int | None) -> "Plan":
        runs = whole("runs", runs, 1, MOST_RUNS)
        if not precision:
            if max_runs is not None:
                Slot(("max_runs",)).fail("it limits the runs made to reach a precision. Give one, or set `runs`.")
            return cls(runs, {}, runs)
        precision = Binder().value(dict[str, float], precision, Slot(("precision",), minimum=1e-12))
        check_before_running(precision, "precision")
        most = max(runs, DEFAULT_MOST) if max_runs is None else whole("max_runs", max_runs, 2, MOST_RUNS)
        return cls(min(max(runs, FEWEST_TO_JUDGE), most), precision, most)

    def follow(self, fill: Callable[[int], None], samples: Callable[[str], Iterable[pd.Series]]) -> str | None:
        """Make the runs. `samples` gives the values behind an outcome's intervals. Returns a warning if they stay wide.

        Each step depends only on the runs before it, so workers and interruptions cannot change where it stops.
        """
        count = self.runs
        while True:
            fill(count)
            if not self.precision:
                return None
            widths = {name: max(_half_width(v.iloc[:count]) for v in samples(name)) for name in self.precision}
            worst = max(widths, key=lambda name: widths[name] / self.precision[name])
            excess = widths[worst] / self.precision[worst]
            state = f"After {count:,} runs, {worst} is known to within {widths[worst]:,.4g}"
            if excess > 1 and count == self.most:
                return f"{state}, not the {self.precision[worst]:,.15g} asked for. Raise the maximum number of runs."
            log.info("%s.", state)
            if excess <= 1:
                return None
            count = min(math.ceil(count * min(max(excess**2, 1.2), 2)), self.most)


def _half_width(values: pd.Series) -> float:
    low, high = statistics.interval(values.dropna())
    return math.inf if math.isnan(low) else (high - low) / 2
