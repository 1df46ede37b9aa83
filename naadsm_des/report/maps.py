"""Maps: the risk of infection over many runs, and one run on one day."""

import math
from datetime import date
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar  # type: ignore[import-untyped]

from naadsm_des.core.events import Infection, Restocked
from naadsm_des.population.states import INFECTED, State
from naadsm_des.report.drawing import WIDTH, dot, key, label, panel
from naadsm_des.report.history import checked_day, first_detections, outbreak_bounds, states_on, zones_on
from naadsm_des.report.palette import CONTROL, INK, MUTED, RULE, SHOWN_COLOURS, STATE_COLOURS, ZONE
from naadsm_des.report.recorded import recorded
from naadsm_des.report.totals import Runs, infection_risk, population_of, space_of
from naadsm_des.report.words import capital, day_name, spaced
from naadsm_des.scenario.scenario import Outbreak
from naadsm_des.space.space import Space

_RISKS = (  # the highest share of runs in each class
    (0.02, "Up to 2%", "#F6C9A0"),
    (0.10, "2–10%", "#F08F6B"),
    (0.25, "10–25%", "#D1495B"),
    (0.50, "25–50%", "#8E2268"),
    (1.00, "Over 50%", "#35114F"),
)
_MOST_NAMED, _MOST_RINGED = 30, 1000
_SIZE = (WIDTH, 5.4)


def plot_risk_map(results: Runs, *, ax: Axes | None = None) -> Axes:
    """Each unit, coloured by the share of runs in which the disease spread to it."""
    (risk, initial), space = infection_risk(results), space_of(results)
    margin = 0.04 * max(np.ptp(space.x), np.ptp(space.y)) + 0.5
    bounds = space.x.min() - margin, space.y.min() - margin, space.x.max() + margin, space.y.max() + margin
    with panel(ax, "Risk of infection: share of runs", "", _SIZE) as ax:
        size, grey = frame(ax, space, bounds, population_of(results).id), STATE_COLOURS[State.SUSCEPTIBLE]
        dots(ax, space, risk == 0, grey, 0.8 * size)
        entries = {"Never": dot(grey), **shade_risks(ax, space, risk, size)}
        entries |= mark_cases(ax, space, recorded(results).units, size)
        if (initial == 1).any():
            dots(ax, space, initial == 1, "white", max(1.5 * size, 9), marker="*", edge=INK)
            entries["Initial case"] = dot("white", "*", 9, INK)
        key(ax, entries)
    return ax


def shade_risks(ax: Axes, space: Space, risk: np.ndarray, size: float) -> dict[str, Line2D]:
    """Draws the units that have any. Returns entries for the key."""
    entries, lowest = {}, 0.0
    bold = max(size, min(3.0, 120 / math.sqrt(np.count_nonzero(risk) + 1)))  # a few must show among a million
    for highest, name, colour in _RISKS:
        dots(ax, space, (lowest < risk) & (risk <= highest), colour, bold)
        entries[name], lowest = dot(colour), highest
    return entries


def mark_cases(ax: Axes, space: Space, cases: np.ndarray, size: float) -> dict[str, Line2D]:
    if not len(cases):
        return {}
    dots(ax, space, cases, CONTROL, max(0.9 * size, min(4, 50 / math.sqrt(len(cases)))), "s", zorder=3)
    return {"Case on record": dot(CONTROL, "s", 5)}


def plot_map(outbreak: Outbreak, day: int | str | date | None = None, *, ax: Axes | None = None) -> Axes:
    """One run on a day, by default its last: states, zones, and who has infected whom so far."""
    day = checked_day(outbreak, day)
    space, states = outbreak.scenario.space, states_on(outbreak, day)
    with panel(ax, f"Run {outbreak.run}, {day_name(day, outbreak.scenario.start_date)}", "", _SIZE) as ax:
        size = frame(ax, space, outbreak_bounds(outbreak), outbreak.scenario.population.id)
        entries: list[tuple[str, Any]] = []
        for state, colour in SHOWN_COLOURS.items():
            if (chosen := states == state).any():
                marker = {State.DESTROYED: "s", State.DEAD: "D"}.get(state, "o")
                active = state in INFECTED
                shown = (
                    max(1.3 * size, min(2.5 * size, 5.5, 200 / math.sqrt(chosen.sum())))
                    if active
                    else size * (1.1 if state else 0.8)
                )
                edge = INK if active and shown > 3 else "none"
                dots(ax, space, chosen, colour, shown, marker, edge, 5 if active else 2 + bool(state))
                entries.append((capital(spaced(state.label)), dot(colour, marker, 6, edge)))
        restocked = {event.unit: event.day for event in outbreak.of(Restocked) if event.day <= day}
        detected = [
            found.unit for found in first_detections(outbreak) if restocked.get(found.unit, 0) <= found.day <= day
        ]
        detected = [unit for unit in detected if states[unit] != State.DESTROYED]
        if 0 < len(detected) <= _MOST_RINGED:
            dots(ax, space, detected, "none", max(2 * size, min(4 * size, 9.5)), edge=INK, zorder=6)
            entries.append(("Detected", dot("none", size=8, edge=INK)))
        if links := [
            (case.source, case.unit) for case in outbreak.of(Infection) if case.day <= day and case.source >= 0
        ]:
            ends = np.stack([space.x[links], space.y[links]], axis=-1)
            lines = LineCollection(list(ends), colors=MUTED, linewidths=0.6, alpha=0.55, zorder=4)
            ax.add_collection(lines, autolim=False).set_rasterized(len(links) > 2000)
            entries.append(("Transmission", Line2D([], [], color=MUTED, linewidth=0.8)))
        zones = [(name, areas) for name, areas in zones_on(outbreak, day) if areas]
        for level, (name, areas) in enumerate(zones):
            rings, edge_colour = [np.asarray(area.exterior.coords) for area in areas], to_rgba(ZONE, 0.55)
            shapes = PolyCollection(rings, facecolors=[to_rgba(ZONE, 0.1)], edgecolors=[edge_colour], linewidths=0.7)
            ax.add_collection(shapes, autolim=False)
            overlaid = to_rgba(ZONE, 1 - 0.9 ** (len(zones) - level))
            entries.append((label(name, 20), Patch(facecolor=overlaid, edgecolor=edge_colour)))
        key(ax, entries, room=72)
    return ax


def frame(ax: Axes, space: Space, bounds: tuple[float, ...], ids: np.ndarray) -> float:
    """Make the axes a map with a scale bar. Returns a dot size that suits the number of units in view."""
    west, south, east, north = bounds
    width, height = max(east - west, north - south), north - south
    # The view widens from the bounds to fill the axes, which matplotlib allows only while the limits are not fixed.
    ax.update_datalim([(west, south - 0.05 * height), (east, north)])
    ax.set_xlim(west, east, auto=None)
    ax.set_ylim(south - 0.05 * height, north, auto=None)
    ax.set(xticks=[], yticks=[], aspect="equal", adjustable="datalim")
    ax.spines[:].set(visible=True, color=RULE)
    power = 10 ** math.floor(math.log10(width / 4))
    km = max(step * power for step in (1, 2, 5) if step * power <= width / 4 * (1 + 1e-9))
    style = {"color": INK, "fontproperties": FontProperties(size=8.5), "label_top": True, "pad": 0.4, "borderpad": 0.4}
    bar = AnchoredSizeBar(ax.transData, km, f"{km:,g} km", "lower left", size_vertical=width / 400, zorder=8, **style)
    bar.patch.set(linewidth=0, alpha=0.8)
    ax.add_artist(bar)
    for unit in range(len(ids)) if len(ids) <= _MOST_NAMED else ():
        place: dict[str, Any] = {"xytext": (0, 10), "textcoords": "offset points", "ha": "center", "zorder": 7}
        ax.annotate(label(ids[unit], 16), (space.x[unit], space.y[unit]), fontsize=8, color=INK, **place)
    in_view = (abs(space.x - (west + east) / 2) < width / 2) & (abs(space.y - (south + north) / 2) < width / 2)
    return float(np.clip(170 / math.sqrt(in_view.sum() + 1), 0.7, 8))


def dots(
    ax: Axes, space: Space, units: Any, colour: str, size: float, marker: str = "o", edge: str = "none", zorder: int = 2
) -> None:
    x, y = space.x[units], space.y[units]
    line = ax.add_line(
        Line2D(x, y, linestyle="", marker=marker, markersize=size, zorder=zorder, rasterized=len(x) > 300)
    )
    line.set(markerfacecolor=colour, markeredgecolor=edge, markeredgewidth=0 if edge == "none" else 0.6)
