"""Where to look first: the units that a forecast finds likeliest to be infected, as a list and on a map."""

from itertools import product
from numbers import Integral

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from naadsm_des.errors import InputError, suggestion
from naadsm_des.population.states import State
from naadsm_des.report.drawing import WIDTH, dot, key, panel
from naadsm_des.report.maps import dots, frame, mark_cases, shade_risks
from naadsm_des.report.outlook import checked_forecast
from naadsm_des.report.palette import INK, STATE_COLOURS
from naadsm_des.report.recorded import recorded, regions_of
from naadsm_des.report.totals import space_of
from naadsm_des.report.words import counted
from naadsm_des.results.forecast import ForecastResults
from naadsm_des.space.space import Space

LISTED = 20
_CHANCES = ["infected_now", "detected_ahead"]


def units_to_visit(results: ForecastResults, count: int = LISTED) -> pd.DataFrame:
    """The rows of `risk` that are likeliest to be infected now, without the cases on record, numbered from 1."""
    if not isinstance(count, Integral) or count < 1:
        raise InputError(f"the count is a whole number of units from 1, not {count!r}")
    ranked, population = _ranked(checked_forecast(results))[:count], results.population
    units = ranked.index.to_numpy()
    columns = {
        "unit": population.id[units],
        "production_type": np.take(population.types, population.type[units]),
        "size": population.size[units],
        **({"region": regions_of(results, units)} if results.settings.get("regions") else {}),
        **{name: ranked[name].to_numpy() for name in _CHANCES},
        "nearest_case": population.id[ranked.case],
        "nearest_case_km": ranked.km.to_numpy(),
    }
    return pd.DataFrame(columns, pd.RangeIndex(1, len(units) + 1, name="rank"))


def _ranked(results: ForecastResults) -> pd.DataFrame:
    """By position. Of units with the same chances, the nearer to a case comes first."""
    from scipy.spatial import KDTree

    cases, space = recorded(results).units, space_of(results)
    risk, places = results.risk.drop(cases).query("infected_now > 0"), np.column_stack([space.x, space.y])
    km, nearest = KDTree(places[cases]).query(places[risk.index])
    return risk.assign(km=km, case=cases[nearest]).sort_values([*_CHANCES, "km"], ascending=[False, False, True])


def plot_forecast_map(results: ForecastResults, chance: str = "infected_now", *, ax: Axes | None = None) -> Axes:
    """A column of `risk`, around the cases on record. For `infected_now` it closes in on the units to visit."""
    titles = {
        "infected_now": "Chance of being infected now",
        "detected_ahead": f"Chance of detection within {counted(checked_forecast(results).ahead, 'day')}",
    }
    if chance not in titles:
        raise InputError(f"there is no chance called '{chance}'. {suggestion(chance, titles)}")
    space, cases, risk = space_of(results), recorded(results).units, results.risk[chance].to_numpy().copy()
    risk[cases] = 0
    first = _ranked(results).index.to_numpy()[: LISTED if chance == "infected_now" else 0]
    bounds = _around(space, first if len(first) else np.append(cases, np.flatnonzero(risk > 0.02)))
    with panel(ax, titles[chance], "", (WIDTH, 5.4)) as ax:
        size, grey = frame(ax, space, bounds, np.empty(0)), STATE_COLOURS[State.SUSCEPTIBLE]
        size = min(size, 5)
        dots(ax, space, risk == 0, grey, 0.8 * size)
        entries = {"In no run": dot(grey), **shade_risks(ax, space, risk, size), **mark_cases(ax, space, cases, size)}
        if len(first):
            dots(ax, space, first, "none", size + 4, edge=INK, zorder=6)
            entries["Visit first"] = dot("none", size=8, edge=INK)
            _number(ax, space, first, max(bounds[2] - bounds[0], bounds[3] - bounds[1]))
        key(ax, entries, room=72)
    return ax


def _around(space: Space, units: np.ndarray) -> tuple[float, ...]:
    x, y = space.x[units], space.y[units]
    margin = 0.08 * max(np.ptp(x), np.ptp(y)) + 2
    return x.min() - margin, y.min() - margin, x.max() + margin, y.max() + margin


def _number(ax: Axes, space: Space, units: np.ndarray, width_km: float) -> None:
    """Each number takes the nearest place that is clear of the other numbers and of their units."""
    points, room = space.x[units] + 1j * space.y[units], width_km / 26
    steps = np.array([far * np.exp(1j * np.pi * turn / 6) for far, turn in product((1.01, 1.7, 2.4, 3.1), range(12))])
    taken = list(points)
    for rank, point in enumerate(points, 1):
        places = point + room * steps
        place = places[np.minimum(abs(places[:, None] - taken).min(axis=1), room).argmax()]
        taken.append(place)
        line = {"arrowstyle": "-", "linewidth": 0.5, "color": INK, "shrinkA": 0, "shrinkB": 4}
        text = ax.annotate(str(rank), (point.real, point.imag), (place.real, place.imag), arrowprops=line, zorder=7)
        text.set(fontsize=8, fontweight="bold", color=INK, ha="center", va="center")
        text.set_bbox({"boxstyle": "round,pad=0.1", "facecolor": "white", "linewidth": 0, "alpha": 0.85})
