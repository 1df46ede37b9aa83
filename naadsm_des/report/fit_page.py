"""What a fit's report says and shows. Its doubts come first."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

from naadsm_des.report.assumptions import assumptions
from naadsm_des.report.estimates import plot_fitted, plot_posterior, plot_transmission
from naadsm_des.report.recorded import record_in_words
from naadsm_des.report.sections import Picture, picture
from naadsm_des.report.totals import start_date_of
from naadsm_des.report.words import counted, day_name, listed, number, setting_name
from naadsm_des.results.fit import FitResults

FEW_CASES = 20
_ENTANGLED = 0.7  # a rank correlation in the posterior
_VERDICTS = {
    "informed": "The data inform it",
    "uninformed": "The data tell next to nothing",
    "at_edge": "At the edge of its prior",
}
_OF_DRIFT = {
    "history.drift.trend": "The mean change in the logarithm of transmission from one period to the next.",
    "history.drift.sd": "How much the logarithm of transmission strays from its trend in one period.",
    "history.drift.persistence": "The share of one period's straying that carries on into the next.",
}


def of_fit(fit: FitResults) -> dict[str, Any]:
    is_sound, verdict = _verdict(fit)
    return {
        "description": fit.settings.get("description"),
        "is_sound": is_sound,
        "verdict": verdict,
        "cautions": list(_cautions(fit)),
        "findings": list(_findings(fit)),
        "verdicts": _VERDICTS,
        "sections": _sections(fit),
        **assumptions(fit._replays),
    }


def _own(fit: FitResults) -> Any:
    """The scenario's parameters, without those of the drift."""
    return fit.parameters[~fit.parameters.parameter.isin(_OF_DRIFT)]


def _verdict(fit: FitResults) -> tuple[bool, str]:
    checks, own = fit.diagnostics, _own(fit)
    if not checks["cases"]:
        return False, "This fit rests on next to nothing: the first cases are taken as given, and none has followed."
    faults = ["matches the cases poorly"] * bool(checks["poor"]) + ["has not converged"] * (not checks["converged"])
    if faults:
        return False, f"Do not rely on this fit: it {listed(faults)}."
    if checks["cases"] < FEW_CASES:
        return (
            False,
            f"This fit rests on only {counted(checks['cases'], 'case')}: too few to tell a good model from a bad one.",
        )
    passed = "The fit converged, and the model matches the cases on record"
    if unsettled := int((own.verdict != "informed").sum()):
        return False, f"{passed}. But the data do not settle {unsettled} of its {counted(len(own), 'parameter')}."
    return True, f"{passed}."


def _cautions(fit: FitResults) -> Iterator[str]:
    """Beside the fit's own warnings."""
    if _own(fit).empty:
        yield "The scenario has no uncertain parameters, so its overall level of spread was not fitted."


def _findings(fit: FitResults) -> Iterator[str]:
    own, fitted = _own(fit), fit.diagnostics["cases"]
    given = len(fit.cases) - fitted
    yield record_in_words(fit._replays) + (
        f" The fit is to {fitted:,} of them. It takes the first {given:,} as given, not knowing what infected those."
    ) * bool(fitted)
    if not fitted:
        return
    yield _course(fit)
    ranks = fit.posterior[list(own.parameter)].corr("spearman")
    for one, other in combinations(own.parameter, 2):
        if abs(correlation := ranks[one][other]) > _ENTANGLED:
            yield (
                f"The data tell {setting_name(one)} and {setting_name(other)} together better than apart: where one is "
                f"higher, the other is {'higher too' if correlation > 0 else 'lower'}. "
                "Do not mix values from different rows of posterior.csv."
            )


def _course(fit: FitResults) -> str:
    """The last period against the first, draw by draw."""
    days = fit.transmission.first_day.tolist()
    if (fit.transmission.low == fit.transmission.high).all():
        return "Transmission was not fitted over time: it was held to the scenario's trend, if any."
    first, last = (fit.posterior[f"history.transmission.{day}"] for day in (days[0], days[-1]))
    low, median, high = (last / first).quantile([0.05, 0.5, 0.95])
    change = "has fallen" if high < 1 else "has risen" if low > 1 else "has not clearly changed"
    return (
        f"Transmission {change}, beyond what the scenario's own controls explain. Since "
        f"{day_name(days[-1], start_date_of(fit._replays))} it is {number(median)} times what it was at first "
        f"(90% interval {number(low)} to {number(high)})."
    )


def _sections(fit: FitResults) -> dict[str, list[Picture]]:
    def matched(by: str, caption: str = "") -> Picture:
        return picture(
            plot_fitted, fit, by, caption="The fit is poor here. " * (by in fit.diagnostics["poor"]) + caption
        )

    def compared(rows: Any) -> list[Picture]:
        captions = [_OF_DRIFT.get(row.parameter) or f"{_VERDICTS[row.verdict]}." for row in rows.itertuples()]
        return [
            picture(plot_posterior, fit, name, caption=caption)
            for name, caption in zip(rows.parameter, captions, strict=True)
        ]

    course = "A factor on all new infections. Its end is the least sure, as few of the latest have been found yet."
    sections = {
        "Fitted against observed cases": [
            matched("period", "In a good fit, about one dot in ten lies outside its interval."),
            matched("distance", "To the nearest case that was detected in the periods before."),
            *([matched("type")] if (fit.fitted.by == "type").sum() > 1 else []),
        ]
        if fit.diagnostics["cases"]
        else [],
        "Prior against posterior": compared(_own(fit)),
        "How transmission changed": [
            picture(plot_transmission, fit, caption=course),
            *compared(fit.parameters.drop(_own(fit).index)),
        ]
        if (fit.transmission.low < fit.transmission.high).any()
        else [],
    }
    return {heading: pictures for heading, pictures in sections.items() if pictures}
