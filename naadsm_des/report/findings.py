"""What the results say, in plain words."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from naadsm_des.core.events import INITIAL
from naadsm_des.report.sensitivities import ranked
from naadsm_des.report.totals import as_of_day, batches, mean_costs, mean_counts
from naadsm_des.report.words import (
    capital,
    counted,
    listed,
    number,
    outcome_name,
    percent,
    setting_name,
    setting_range,
    spaced,
    whole,
    wins_and_losses,
)
from naadsm_des.results.statistics import still_restricted
from naadsm_des.results.text import RUNS_FOR_INTERVALS

if TYPE_CHECKING:
    from naadsm_des.results.comparison import ExperimentResults
    from naadsm_des.results.indices import SensitivityResults
    from naadsm_des.results.results import Results

_FEW_RUNS = 20


def of_runs(results: "Results") -> Iterator[str]:
    runs = results.runs
    one, typically = len(runs) == 1, "" if len(runs) == 1 else "typically "
    if as_of := as_of_day(results):
        hidden = f"{counted(runs.hidden_infections.median(), 'unit')}{_range(runs.hidden_infections)}"
        yield f"When the record ended, the disease was {typically}hidden in {hidden}: infected, but not yet found."
    if not runs.units_infected.any():
        spread = "spread no further" if as_of else "never spread beyond any initial cases"
        yield f"The disease {spread}{'' if one else f', in {len(runs):,} runs'}."
    else:
        stayed = (runs.units_infected == 0).sum()
        spread = counted(runs.units_infected.median(), "more unit" if as_of else "unit")
        yield (
            f"The disease {typically}spread to {spread}{_range(runs.units_infected)}."
            + f" In {_share(stayed, len(runs))} it {'spread no further' if as_of else 'did not spread at all'}."
            * bool(stayed)
        )
        yield _largest(mean_counts(results, "infection"), "{} caused {} of infections")
    detected = runs.first_detection_day.dropna()
    if len(detected) and not as_of:
        when = "Where it was found at all, it" if len(detected) < len(runs) else "It"
        yield f"{when} was {typically}first detected on day {whole(detected.median())}{_range(detected)}."
    if len(ended := runs[runs.ending.isin(["outbreak_end", "disease_end"])]):
        yield from _lengths(ended, len(runs))
    acts = [
        f"{act} {counted(runs[f'units_{act}'].median(), 'unit')}{_range(runs[f'units_{act}'])}"
        for act in ("destroyed", "vaccinated")
        if runs[f"units_{act}"].any()
    ]
    if acts:
        before = " That counts vaccinations before the outbreak." * _vaccinated_before(results)
        yield f"Control {typically}{listed(acts)}.{before}"
    yield from _queues(results)
    if runs.total_cost.any():
        costs = mean_costs(results)
        share = " " + _largest(costs, "{} made up {} of costs") if (costs > 0).all() else ""
        what = "The rest of the outbreak" if as_of else "The outbreak"
        yield f"{what} {typically}cost {number(runs.total_cost.median())}{_range(runs.total_cost)}.{share}"


def _lengths(ended: pd.DataFrame, runs: int) -> Iterator[str]:
    """Runs go on for queues, lifting, restocking, trade and `min_days`, so their length is not the outbreak's."""
    typically = "typically " * (runs > 1)
    which = "The disease" if len(ended) == runs else f"In the {counted(len(ended), 'run')} that ended, the disease"
    yield (
        f"{which} {typically}lasted {counted(ended.last_disease_day.median(), 'day')}{_range(ended.last_disease_day)}, "
        f"and the run ended on day {whole(ended.last_day.median())}{_range(ended.last_day)}."
    )
    if "last_restriction_day" in ended and ended.last_restriction_day.any():
        days, burden, lasting = ended.last_restriction_day, ended.unit_days_restricted, still_restricted(ended)
        yield (
            f"Zones or quarantine {typically}held units until day {whole(days.median())}{_range(days)}, "
            f"for {counted(burden.median(), 'unit-day')} in all{_range(burden)}."
            + f" In {_share(lasting, runs)} they were still in force at the end, and are counted only until then."
            * bool(lasting)
        )


def _vaccinated_before(results: "Results") -> bool:
    parts = batches(results, "counts", ["day", "event", "cause"])
    return any(((rows.day == 0) & (rows.event == "vaccination") & (rows.cause != INITIAL)).any() for rows in parts)


def _range(values: pd.Series) -> str:
    low, high = (whole(values.quantile(share)) for share in (0.05, 0.95))
    return "" if low == high else f" ({low} to {high})"


def _share(count: int, runs: int) -> str:
    if count == runs:
        return "the only run" if runs == 1 else f"all {runs:,} runs"
    return f"{count:,} of {runs:,} runs" + f" ({percent(count / runs)})" * (runs != 100)


def _largest(means: pd.Series, pattern: str) -> str:
    shares = means.groupby(level=0).sum().sort_values(ascending=False, kind="stable") / means.sum()
    second = f", and {spaced(shares.index[1])} {percent(shares.iloc[1])}" if len(shares) > 1 else ""
    return pattern.format(capital(spaced(shares.index[0])), percent(shares.iloc[0])) + second + "."


def _queues(results: "Results") -> Iterator[str]:
    """A team falls behind on a day when it works and still leaves units that were waiting that morning."""
    parts = []
    for days in batches(results, "teams", ["run", "team", "capacity", "used", "done", "waiting"]):
        morning = days.groupby(["run", "team"]).waiting.shift(fill_value=0)
        behind = (days.capacity > 0) & (days.used >= days.capacity) & (morning > days.done)
        grouped = days.assign(behind=behind).groupby(["team", "run"])
        parts.append(grouped.agg(days=("behind", "sum"), peak=("waiting", "max"), left=("waiting", "last")))
    for team, runs in pd.concat(parts).groupby("team"):
        if len(slow := runs[runs.days > 0]):
            typically = "typically " * (len(slow) > 1)
            yield (
                f"The {spaced(str(team))} team fell behind in {_share(len(slow), len(results))}, {typically}on "
                f"{counted(slow.days.median(), 'day')}. Its longest queue was {typically}"
                f"{counted(slow.peak.median(), 'unit')}{_range(slow.peak)}."
            )
        if left := int((runs.left > 0).sum()):
            yield f"The {spaced(str(team))} team still had a queue at the end of {_share(left, len(results))}."


def cautions(runs: pd.DataFrame) -> Iterator[str]:
    """What a reader must know before trusting the numbers. `runs` may hold several strategies."""

    def where(chosen: pd.Series) -> str:
        if "strategy" not in runs:
            return _share(chosen.sum(), len(runs))
        return f"{_share(chosen.sum(), len(runs))} over all strategies"

    if (cut_off := runs.ending == "day_limit").any():
        yield (
            f"The day limit cut off {where(cut_off)}. Such runs count with their totals so far, so the true totals "
            "may be larger than those shown. Allow more days to see them end."
        )
    if (stopped := runs.ending == "first_detection").any():
        yield f"The scenario stops at the first detection, as it did in {where(stopped)}. Totals are those so far."
    if (stopped := runs.ending == "stop_when").any():
        yield f"The scenario's stop_when ended {where(stopped)}. Their totals are those so far."
    if (undetected := runs.first_detection_day.isna()).any():
        yield (
            f"The outbreak went undetected in {where(undetected)}. Such runs count in every figure but the day "
            "of first detection."
        )
    if (count := runs.run.nunique()) < _FEW_RUNS:
        yield f"With only {counted(count, 'run')}, chance has a large part in these figures. Make more runs to be sure."
    elif "strategy" in runs and count < RUNS_FOR_INTERVALS:
        yield f"With under {RUNS_FOR_INTERVALS} runs, intervals tend to be too narrow. Make more runs to be sure."


def of_experiment(results: "ExperimentResults", compared: pd.DataFrame, outcomes: Sequence[str]) -> Iterator[str]:
    for outcome in outcomes:
        others = compared[(compared.outcome == outcome) & (compared.strategy != results.baseline)]
        only_detected = ", only where both detected the outbreak" * bool((others.pairs < results._count).any())
        others, start = others.dropna(subset="difference"), f"{outcome_name(outcome)}{only_detected}:"
        if others.empty:
            continue
        if (others.ties == 1).all():
            yield f"{start} the same as the baseline's in every run of every strategy."
            continue
        fewer = bool((others.difference < 0).any())
        row = next(others.sort_values("difference", ascending=fewer, kind="stable").itertuples())
        lead = f"{start} {'lowest' if fewer else 'none averaged less than the baseline; highest'} with “{row.strategy}”"
        counts = {"lower": (others.difference_high < 0).sum(), "higher": (others.difference_low > 0).sum()}
        clear = [f"{count:,} {'is' if count == 1 else 'are'} clearly {way}" for way, count in counts.items() if count]
        tally = f" Of the {len(others):,} alternatives, {listed(clear or ['none clearly differs'])}."
        yield f"{lead}, {_difference(row, results._count)}" + tally * (len(others) > 1)


def _difference(row: Any, runs: int) -> str:
    sign, way = (-1, "lower") if row.difference < 0 else (1, "higher")
    text = f"on average {number(abs(row.difference))} {way} than the baseline"
    if pd.isna(row.difference_low):
        return f"{text}, which one run cannot tell from chance."
    low, high = sorted([sign * row.difference_low, sign * row.difference_high])
    doubt = " That could be chance." * bool(low <= 0)
    wins, losses = wins_and_losses(row.wins, row.ties)
    shares = f"lower in {wins} of {'runs' if row.pairs == runs else f'those {row.pairs:,} runs'}, higher in {losses}"
    return f"{text} (95% interval {number(low)} to {number(high)}); {shares}.{doubt}"


def of_sensitivity(results: "SensitivityResults") -> Iterator[str]:
    index = next(iter(results._method.columns))
    for outcome in results.outcomes:
        rows, start = ranked(results, outcome), f"{outcome_name(outcome)}:"
        rows = rows.assign(name=rows.parameter.map(setting_name), effect=rows[index], margin=rows[f"{index}_margin"])
        if results.points[outcome].isna().any():
            yield f"{start} no ranking, as no run has a value at some of the points."
        elif not (acting := list(rows[rows.effect > 0].itertuples())):
            yield f"{start} none of these parameters changed it."
        else:
            first, *others = acting
            text = f"{start} most sensitive to {first.name}. {_effect(results, first)}"
            if close := [row.name for row in others if row.effect + row.margin >= first.effect - first.margin]:
                text += f" Its interval overlaps that of {listed(close)}, so their order is not settled."
            if idle := rows.name[rows.effect == 0].tolist():
                text += f" It never changed with {listed(idle)}."
            yield text


def _effect(results: "SensitivityResults", row: Any) -> str:
    if results.method == "sobol":
        share, margin = (number(round(100 * value)) for value in (row.effect, row.margin))
        return f"That accounts for {share}% (±{margin}) of its variance, with interactions."
    way = "raises it" if row.mu >= row.effect * 0.999 else "lowers it" if row.mu <= -row.effect * 0.999 else ""
    size = f"by {number(row.effect)} (±{number(row.margin)}) on average"
    either = f"moves it {size}, up at some points and down at others; the net change is {number(row.mu)}"
    return f"Going from {setting_range(*results.parameters[row.parameter])} {f'{way} {size}' if way else either}."
