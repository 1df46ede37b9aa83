"""Figures' numbers, gathered from the tables a batch of runs at a time so that memory stays bounded."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd

from naadsm_des.core.events import INITIAL
from naadsm_des.errors import InputError, suggestion
from naadsm_des.population.population import Population
from naadsm_des.results.forecast import ForecastResults
from naadsm_des.scenario.scenario import Outbreak
from naadsm_des.space.space import Space

if TYPE_CHECKING:
    from naadsm_des.results.results import Results

Runs: TypeAlias = "Results | Outbreak"
PERCENTILES = (5, 25, 50, 75, 95)
_MOST_CELLS = 500_000


def _of_one_scenario(results: Any) -> Any:
    if hasattr(results, "strategies"):
        raise InputError(f"this needs one strategy's results, such as results[{results.baseline!r}]")
    if hasattr(results, "posterior"):
        raise InputError("a fit keeps no runs. Give the results of a forecast that was made from it")
    return results


def batches(results: Runs, table: str, columns: Sequence[str]) -> Iterator[pd.DataFrame]:
    if isinstance(results, Outbreak):
        return iter([results.table(table)[list(columns)]])
    return _of_one_scenario(results).batches(table, list(columns))


def runs_of(results: Runs) -> pd.DataFrame:
    return results.table("runs") if isinstance(results, Outbreak) else _of_one_scenario(results).runs


def population_of(results: Runs) -> Population:
    return results.scenario.population if isinstance(results, Outbreak) else _of_one_scenario(results).population


def space_of(results: Runs) -> Space:
    """Without rebuilding the scenario, which may need plug-ins."""
    return population_of(results).space(str(settings_of(results).get("projection") or "albers").lower())


def settings_of(results: Runs) -> dict[str, Any]:
    return results.scenario.settings if isinstance(results, Outbreak) else _of_one_scenario(results).settings


def start_date_of(results: Runs) -> date | None:
    given = settings_of(results).get("start_date")
    return date.fromisoformat(str(given)[:10]) if given else None


def outline_of(results: Runs) -> dict[str, Any]:
    """Has the keys of `History.outline`, if there is a history."""
    if not isinstance(results, Outbreak):
        return _of_one_scenario(results)._manifest.design
    history = results.scenario.history
    return history.outline(results.scenario.population.id) if history else {}


def as_of_day(results: Runs) -> int:
    """The last day of the history, or 0 without one."""
    return outline_of(results).get("as_of", 0)


def eventful_days(results: Runs) -> int:
    """How many days a curve of the outbreak shows: all, unless runs go on for long after the disease."""
    runs = runs_of(results)
    last, last_disease = int(runs.last_day.max()), max(int(runs.last_disease_day.max()), as_of_day(results))
    return last if last < last_disease + 60 else last_disease + 30


def policy_changes(results: Runs) -> dict[str, pd.Series]:
    """By name, the earliest first: the first day in force, in each run in which it was made."""
    if not settings_of(results).get("policy_changes"):
        return {}
    parts = batches(results, "counts", ["day", "event", "cause"])
    made = pd.concat(rows[rows.event == "policy_change"] for rows in parts)
    return dict(
        sorted(((str(name), rows.day) for name, rows in made.groupby("cause")), key=lambda one: one[1].median())
    )


def outcome_values(runs: pd.DataFrame, outcome: str) -> pd.Series:
    valid = [name for name in runs.select_dtypes("number") if name != "run"]
    if outcome not in valid:
        raise InputError(f"there is no outcome called '{outcome}'. {suggestion(outcome, valid)}")
    return runs[outcome].astype(float)


def names_in(results: Runs, table: str, columns: Sequence[str]) -> list[Any]:
    """The distinct combinations of some text columns."""
    found: set[tuple[str, ...]] = set()
    for batch in batches(results, table, columns):
        found.update(batch.drop_duplicates().itertuples(index=False, name=None))
    return sorted(found)


def _summed(parts: Iterable[pd.Series]) -> pd.Series:
    total = None
    for part in parts:
        if len(part):
            both = part if total is None else pd.concat([total, part])
            total = both.groupby(level=list(range(both.index.nlevels)), dropna=False).sum()
    return pd.Series(dtype=float) if total is None else total


def mean_counts(results: Runs, event: str) -> pd.Series:
    """Units per run by cause and production type. Initial states and repeated detections are left out."""

    def sums(rows: pd.DataFrame) -> pd.Series:
        rows = rows[rows.event == event]
        rows = rows[~rows.cause.isin([INITIAL]) & ~rows.detail.isin(["repeat"])]
        return rows.groupby(["cause", "production_type"], observed=True).units.sum()

    columns = ["event", "cause", "detail", "production_type", "units"]
    return _summed(map(sums, batches(results, "counts", columns))) / len(runs_of(results))


def mean_costs(results: Runs) -> pd.Series:
    """Cost per run by kind and production type, which is "" where a cost has none."""
    parts = (
        rows.amount.groupby([rows.kind, rows.production_type.astype(object).fillna("")], observed=True).sum()
        for rows in batches(results, "costs", ["kind", "production_type", "amount"])
    )
    return _summed(parts) / len(runs_of(results))


def mean_by_day(results: Runs, column: str) -> pd.Series:
    """Of a column of `days`. A run that has ended counts as 0."""
    parts = (rows.groupby("day")[column].sum() for rows in batches(results, "days", ["day", column]))
    return _summed(parts) / len(runs_of(results))


def infection_risk(results: Runs) -> tuple[np.ndarray, np.ndarray]:
    """For each unit, the share of runs in which spread infected it, and in which it started infected."""
    ids = pd.Index(population_of(results).id)
    runs = np.zeros((2, len(ids)))
    for rows in batches(results, "infections", ["run", "unit", "route"]):
        rows = rows.assign(route=rows.route.isin([INITIAL])).drop_duplicates()
        np.add.at(runs, (rows.route.to_numpy(int), ids.get_indexer(rows.unit)), 1)
    spread, initial = runs / len(runs_of(results))
    return spread, initial


def daily_percentiles(
    results: Runs,
    table: str,
    column: str,
    only: tuple[str, str] | None = None,
    window: int = 1,
    while_running: bool = False,
) -> pd.DataFrame:
    """A row per day and a column per percentile, over the rows in which the column `only[0]` is `only[1]`.

    A run without a row for a day counts as 0: on all days, with sums over the last `window`, or only `while_running`.
    """
    runs = runs_of(results)
    days = int(runs.last_day.max())
    every_day = np.arange(1, days + 1)

    def frequencies() -> Iterator[pd.Series]:
        unseen = len(runs) - np.sort(runs.last_day).searchsorted(every_day) if while_running else len(runs)
        for rows in batches(results, table, ["run", "day", column, *(only[:1] if only else ())]):
            rows = rows[rows[only[0]] == only[1]] if only else rows
            values = rows[column].groupby([rows.run, rows.day.clip(lower=1)]).sum()
            run, day = (values.index.get_level_values(level).to_numpy(int) for level in (0, 1))
            if while_running:
                unseen -= np.bincount(day - 1, minlength=days)
                yield _frequencies(day, _few_distinct(values.to_numpy(float)))
            else:
                numbers, run = np.unique(run, return_inverse=True)
                unseen -= len(numbers)
                yield from _filled_in(run, day, values.to_numpy(float), days, window)
        yield _frequencies(every_day, np.zeros(days)) * unseen

    return _percentiles(_summed(frequencies()), between_runs=not isinstance(results, ForecastResults))


def _filled_in(run: np.ndarray, day: np.ndarray, values: np.ndarray, days: int, window: int) -> Iterator[pd.Series]:
    count, step = int(run.max(initial=-1)) + 1, max(1, _MOST_CELLS // days)
    for start in range(0, count, step):
        chosen, grid = (start <= run) & (run < start + step), np.zeros((min(step, count - start), days))
        np.add.at(grid, (run[chosen] - start, day[chosen] - 1), values[chosen])
        grid = grid.cumsum(axis=1)
        grid[:, window:] -= grid[:, :-window].copy()
        yield _frequencies(np.tile(np.arange(1, days + 1), len(grid)), grid.ravel())


def daily_capacity(results: Runs, team: str) -> pd.DataFrame:
    """The median among the runs that have the team on each day. A change of policy may bring it in, or not."""
    parts = (rows[rows.team == team] for rows in batches(results, "teams", ["day", "team", "capacity"]))
    frequencies = _summed(_frequencies(rows.day.to_numpy(), rows.capacity.to_numpy()) for rows in parts)
    days = pd.RangeIndex(1, int(runs_of(results).last_day.max()) + 1)
    return _percentiles(frequencies.sort_index())[[50]].reindex(days)


def _frequencies(day: np.ndarray, values: np.ndarray) -> pd.Series:
    return pd.DataFrame({"day": day, "value": values}).groupby(["day", "value"]).size()


def _few_distinct(values: np.ndarray) -> np.ndarray:
    """Fractions keep about four figures, so that their frequencies do not grow with the number of runs."""
    mantissa, exponent = np.frexp(values)
    return np.where(values == np.round(values), values, np.ldexp(np.round(mantissa * 2**14) / 2**14, exponent))


def _percentiles(frequencies: pd.Series, between_runs: bool = True) -> pd.DataFrame:
    """What `numpy.percentile` would give for each day's values, from their sorted frequencies.

    A forecast's never fall `between_runs`, so that its figures agree with its tables.
    """
    sizes = frequencies.groupby(level=0).sum()
    values, ends = frequencies.index.get_level_values(1).to_numpy(), frequencies.to_numpy().cumsum()
    within = (sizes.to_numpy()[:, None] - 1) * np.array(PERCENTILES) / 100
    if not between_runs:
        within = np.ceil(sizes.to_numpy()[:, None] * (np.array(PERCENTILES) / 100)) - 1
    before = (sizes.cumsum() - sizes).to_numpy()[:, None]
    below, above = (values[ends.searchsorted(before + rank(within), "right")] for rank in (np.floor, np.ceil))
    return pd.DataFrame(below + (above - below) * (within % 1), sizes.index, PERCENTILES)
