"""Results as plain text, for a terminal."""

import math
import re
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import Any

from naadsm_des.results.causes import NO_REGION
from naadsm_des.results.comparison import ExperimentResults
from naadsm_des.results.indices import SensitivityResults
from naadsm_des.results.results import Results
from naadsm_des.results.statistics import OF_RESTRICTIONS, still_restricted

MOST_STRATEGIES_SHOWN = 40
RUNS_FOR_INTERVALS = 100  # fewer often miss the rare large outbreaks that drive a mean
_SHOWN = (
    "units_infected animals_infected units_detected units_died animals_died units_quarantined units_destroyed "
    "animals_destroyed units_vaccinated animals_vaccinated first_detection_day last_disease_day "
    "last_restriction_day unit_days_restricted last_day total_cost measure"
)
_ALWAYS = ("units_infected", "units_detected", "units_destroyed", "first_detection_day")
_TITLES = {
    "units_infected": "Units infected (after the initial cases)",
    "units_died": "Units that died",
    "animals_died": "Animals that died",
    "first_detection_day": "Day of first detection",
    "last_disease_day": "Last day with disease",
    "last_restriction_day": "Last day of zones or quarantine",
    "unit_days_restricted": "Unit-days in zones or quarantine",
    "last_day": "Last day of the run",
}
_CUT_OFF = "Their figures are included, but may be lower than they would have become. Raise --days to let them end."


def summary_text(results: Results) -> str:
    summary, rows = results.summary(), [["", "median", "5th to 95th percentile", "mean"]]
    for group in _SHOWN.split():
        members = summary[summary.outcome.str.partition(".")[0] == group]
        if members.empty or not (group in (*_ALWAYS, "measure") or members["mean"].any()):
            continue
        rows += [["Measures, summed over a run's days"]] * (group == "measure")
        for row in members.itertuples():
            part = re.sub(r"^region\.", "in ", row.outcome.partition(".")[2]).replace(NO_REGION, "in no one region")
            title = f"  {part}" if part else _title(row.outcome)
            rows.append([title, _number(row.median), _span(row.p5, row.p95), _number(row.mean)])
    runs, cut_off, undetected = len(results), summary.cut_off[0], summary.undetected[0]
    notes = [
        f"Cut off by the day limit: {cut_off:,} of {_counted(runs, 'run')}." + f"\n  {_CUT_OFF}" * bool(cut_off),
        f"Never detected: {undetected:,} of {_counted(runs, 'run')}."
        + "\n  They are included in all but the day of first detection." * bool(undetected),
        *restrictions_note(results.runs, OF_RESTRICTIONS),
    ]
    return "\n".join([_heading(results, _counted(runs, "run")), *_after(results), "", *_aligned(rows), "", *notes])


def comparison_text(results: ExperimentResults) -> str:
    table = results.compare()
    runs, shown = len(results.runs) // len(results.strategies), results.strategies[:MOST_STRATEGIES_SHOWN]
    counts = table.drop_duplicates("strategy")
    rows: list[list[str]] = []
    for outcome, group in table[table.strategy.isin(shown)].groupby("outcome", sort=False):
        if (group.ties == 1).all() and (group.runs == runs).all() and len(results.strategies) > 1:
            first = group.iloc[0]
            same = f"median {_number(first['median'])} ({_span(first.p5, first.p95)})"
            rows += [[f"{_title(outcome)}: the same for all in every run; {same}"], [""]]
            continue
        rows.append([_title(outcome), "median", "5th to 95th", "difference", "95% interval", "wins", "ties"])
        for row in group.itertuples():
            paired = [_number(row.difference, "+"), _span(row.difference_low, row.difference_high, "+")]
            paired += [_percent(row.wins), _percent(row.ties)]
            paired += [f"of {row.pairs:,} detected in both"] * (row.pairs < runs)
            cells = [f"  {row.strategy}", _number(row.median), _span(row.p5, row.p95)]
            rows.append(cells + (["baseline"] if row.strategy == results.baseline else paired))
        rows.append([""])
    lines = [_heading(results, f"{len(results.strategies):,} strategies of {_counted(runs, 'run')} each")]
    lines += [*_after(results[results.baseline]), "", *_aligned(rows)]
    lines += [
        "Difference: the mean of each run less the same run of the baseline.",
        "Wins and ties: the share of runs in which a strategy is lower than the baseline, or equal.",
    ]
    lines += restrictions_note(results.runs, results.outcomes)
    if runs < RUNS_FOR_INTERVALS:
        lines.append(f"With under {RUNS_FOR_INTERVALS} runs, intervals tend to be too narrow.")
    if hidden := len(results.strategies) - len(shown):
        lines.append(f"The other {hidden:,} strategies are in comparison.csv.")
    if not (counts.cut_off.any() or counts.undetected.any()):
        return "\n".join([*lines, "No run was cut off by the day limit, and every outbreak was detected."])
    affected = counts[counts.cut_off + counts.undetected > 0][:MOST_STRATEGIES_SHOWN]
    rows = [[f"Of {_counted(runs, 'run')}", "cut off by the day limit", "never detected"]]
    rows += [[f"  {row.strategy}", f"{row.cut_off:,}", f"{row.undetected:,}"] for row in affected.itertuples()]
    lines += ["", *_aligned(rows)]
    lines += [f"Cut off: {_CUT_OFF[0].lower()}{_CUT_OFF[1:]}"] * bool(counts.cut_off.any())
    lines += ["Never detected: included in all but the day of first detection."] * bool(counts.undetected.any())
    return "\n".join(lines)


def sensitivity_text(results: SensitivityResults) -> str:
    table, rows = results.indices, list[list[str]]()
    columns = list(results._method.columns)
    for outcome, group in table.groupby("outcome", sort=False):
        if group["rank"].isna().all():
            rows += [[f"{_title(outcome)}: no indices, since it never varies or some points lack it"], [""]]
            continue
        rows.append([_title(outcome), *("+/-" if name.endswith("margin") else name for name in columns)])
        for row in group.to_dict("records"):
            shares = results.method == "sobol"
            cells = (f"{round(row[name], 2) + 0:.2f}" if shares else _number(row[name]) for name in columns)
            rows.append([f"{row['rank']:>3}  {row['parameter']}", *cells])
        rows.append([""])
    heading = _heading(results, f"{results.method.title()}'s method, {_counted(table.runs[0], 'run')}")
    cut_off, undetected = _counted(table.cut_off[0], "run"), _counted(table.undetected[0], "run")
    counts = f"Cut off by the day limit: {cut_off}. Never detected: {undetected}."
    return "\n".join([heading, "", *_aligned(rows), counts])


def restrictions_note(runs: Any, outcomes: Iterable[str]) -> list[str]:
    """Restrictions that are never lifted end with the run, and so would look shorter than those that are."""
    if not any(outcome.startswith(OF_RESTRICTIONS) for outcome in outcomes) or not (count := still_restricted(runs)):
        return []
    share = f"{count:,} of {_counted(len(runs), 'run')}"
    return [f"Zones or quarantine outlasted {share}, and count only to the run's last day."]


def _heading(results: Any, size: str) -> str:
    return _printable(f"{results.name or 'Results'}: {size}, seed {results.seed}")


def _after(results: Results) -> list[str]:
    as_of = results._manifest.design.get("as_of")
    return [f"Counts and costs are of what follows the record, which ends on day {as_of}."] if as_of else []


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * int(count != 1)}"


def _title(outcome: str) -> str:
    return _TITLES.get(outcome) or (outcome if "." in outcome else outcome.replace("_", " ").capitalize())


def _number(value: float, sign: str = "") -> str:
    """To about three figures: more would only show chance."""
    if math.isnan(value):
        return "-"
    if abs(value) >= 1e6:
        return f"{value / 1e6:{sign},.{2 if abs(value) < 1e7 else 1}f}M"
    if abs(value) >= 100:
        return f"{math.copysign(math.floor(abs(value) + 0.5), value):{sign},.0f}"  # halves up, as in the report
    return f"{value:{sign}.{3 if abs(value) >= 10 else 2}g}" if value else "0"


def _span(low: float, high: float, sign: str = "") -> str:
    return "-" if math.isnan(low) else f"{_number(low, sign)} to {_number(high, sign)}"


def _percent(share: float) -> str:
    return "-" if math.isnan(share) else f"{share:.0%}"


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _aligned(rows: Sequence[Sequence[str]]) -> Iterable[str]:
    """The first column to the left and the others to the right. A row of one cell is a line of its own."""
    columns = zip_longest(*(row for row in rows if len(row) > 1), fillvalue="")
    widths = [max(map(len, column)) for column in columns] or [0]
    for first, *rest in rows:
        cells = (cell.rjust(width) for cell, width in zip(rest, widths[1:], strict=False))
        yield _printable("  ".join([first.ljust(widths[0]), *cells])).rstrip()
