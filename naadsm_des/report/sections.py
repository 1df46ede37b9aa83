"""Which figures a report holds, with what captions, and their drawing as images for the page."""

import base64
import io
import re
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from attrs import frozen
from matplotlib.figure import Figure

from naadsm_des.report import bars, comparisons, curves, maps, outlook, policies, sensitivities
from naadsm_des.report.totals import as_of_day, names_in, policy_changes, settings_of
from naadsm_des.results.statistics import draws_in

if TYPE_CHECKING:
    from naadsm_des.results.comparison import ExperimentResults
    from naadsm_des.results.indices import SensitivityResults
    from naadsm_des.results.results import Results

_MOST_MEASURES, _MOST_SLICES = 12, 4
_FOLLOWS = "A bar to the right means that it is higher in the runs that drew a higher value."


@frozen
class Picture:
    title: str
    caption: str
    svg: str  # in base 64
    is_map: bool


def picture(plot: Callable[..., Any], *arguments: Any, caption: str = "", **options: Any) -> Picture:
    """Drawn without pyplot, so that no window opens and no backend is chosen."""
    figure = Figure(layout="constrained")
    figure.set_gid("fit")
    ax = plot(*arguments, ax=figure.add_subplot(), **options)
    figure.savefig(file := io.StringIO(), format="svg", dpi=220, metadata={"Date": None, "Creator": None})
    svg = re.sub(r"^.*?(?=<svg)", "", file.getvalue(), count=1, flags=re.DOTALL)
    return Picture(ax.get_title("left"), caption, base64.b64encode(svg.encode()).decode(), ax.get_aspect() != "auto")


def of_runs(results: "Results") -> dict[str, list[Picture]]:
    """By heading. Figures that would be empty are left out."""
    runs = results.runs
    several, window = len(runs) > 1, 7 if runs.last_day.median() >= 28 else 1
    medians = "Lines are medians. A run that has ended adds nothing more." * several
    medians += " A change of policy is marked on its median day." * (several and bool(policy_changes(results)))
    counting = "Infections leave out the initial cases. Detections include them, and any false positives."
    if as_of := as_of_day(results):
        counting = "Infections leave out those that were hidden when the record ended. Detections include them."
    colours = "Colours show the production type of the infected unit." * bool(runs.units_infected.any())
    queue = "Units still waiting each evening." + " Capacity is the median among runs still going." * several
    recorded = "Among the runs still going on each day." * several
    risk = f"The share of runs in which the disease spread to each unit{' after the record' * bool(as_of)}."
    varying = [name for name in ("units_infected", "last_disease_day") if runs[name].nunique() > 1]
    course = [picture(bars.plot_outcome, results, name) for name in varying]
    if runs.units_infected.any() or runs.units_detected.any():
        course[:0] = [
            picture(curves.plot_epidemic_curves, results, window=window, caption=medians),
            picture(curves.plot_epidemic_curves, results, cumulative=True, caption=counting),
        ]
    if as_of:
        course[:0] = [picture(outlook.plot_forecast, results, window=days) for days in (None, 7)]
    acts = {
        "units_destroyed": bars.plot_destructions,
        "units_vaccinated": bars.plot_vaccinations,
        "total_cost": bars.plot_costs,
    }
    teams, measures = names_in(results, "teams", ["team"]), names_in(results, "measures", ["measure"])
    heading = "Other measures" + f": the first {_MOST_MEASURES} of {len(measures)}" * (len(measures) > _MOST_MEASURES)
    sections = {
        "The course of the outbreak": course,
        "How it spread and was found": [
            picture(maps.plot_risk_map, results, caption=risk),
            picture(bars.plot_infections, results, caption=colours),
            picture(bars.plot_detections, results),
        ],
        "By region": [
            picture(policies.plot_regions, results, column)
            for column in ("units_infected", "restricted")
            if settings_of(results).get("regions")
        ],
        "What the uncertain parameters drive": [
            picture(policies.plot_drivers, results, name, caption=_FOLLOWS)
            for name in ("units_infected", "total_cost")
            if draws_in(runs) and runs[name].nunique() > 1
        ],
        "Teams": [picture(curves.plot_queue, results, team, caption=queue) for (team,) in teams],
        "Control and its cost": [picture(plot, results) for column, plot in acts.items() if runs[column].any()],
        heading: [
            picture(curves.plot_measure, results, name, caption=recorded) for (name,) in measures[:_MOST_MEASURES]
        ],
    }
    return {heading: pictures for heading, pictures in sections.items() if pictures}


def of_experiment(results: "ExperimentResults", outcomes: Sequence[str]) -> dict[str, list[Picture]]:
    plots = (comparisons.plot_strategies, comparisons.plot_differences)
    pairs = [picture(plot, results, outcome) for outcome in outcomes for plot in plots]
    sections = {"Strategies side by side": [*pairs, picture(comparisons.plot_strategy_curves, results)]}
    if draws_in(results.runs) and len(results.strategies) > 1:
        sections["What the choice hangs on"] = [
            picture(policies.plot_drivers, results, outcome, caption=_FOLLOWS) for outcome in outcomes
        ]
    if len(axes := comparisons.grid_axes(results)) >= 2:
        slices = (
            [{axes[2]: value} for value in results.parameters[axes[2]].unique()[:_MOST_SLICES]] if axes[2:] else [{}]
        )
        sections["Across the grid"] = [
            picture(comparisons.plot_grid, results, outcome, at=at) for outcome in outcomes for at in slices
        ]
    return sections


def of_sensitivity(results: "SensitivityResults") -> dict[str, list[Picture]]:
    caption = "Against the parameter that ranks first. The other parameters, and chance, scatter the points."
    pictures = []
    for outcome in results.outcomes:
        if len(sensitivities.ranked(results, outcome)):
            pictures.append(picture(sensitivities.plot_sensitivity, results, outcome))
            pictures.append(picture(sensitivities.plot_response, results, outcome, caption=caption))
    return {"What drives each outcome": pictures} if pictures else {}
