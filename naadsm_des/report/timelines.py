"""One run against time: each unit's states, and the tree of who infected whom."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch

from naadsm_des.core.events import INITIAL, Infection, Vaccination
from naadsm_des.errors import InputError
from naadsm_des.report.drawing import WIDTH, days_on, dot, key, label, nothing_to_show, panel, rows_on
from naadsm_des.report.history import first_detections, one_run, state_changes
from naadsm_des.report.palette import INK, SHOWN_COLOURS, category
from naadsm_des.report.words import capital, spaced
from naadsm_des.scenario.scenario import Outbreak

_MOST_ROWS, _MOST_NAMED = 200, 40


def plot_states(outbreak: Outbreak, units: Iterable[object] | None = None, *, ax: Axes | None = None) -> Axes:
    """A row of daily states for each of the ids in `units`.

    By default: every unit of a small population, or else the first 40 to be infected.
    """
    population, title = one_run(outbreak).scenario.population, f"Run {outbreak.run}: each unit, day by day"
    if units is not None:
        chosen = [population.position(str(unit)) for unit in ([units] if isinstance(units, str) else units)]
    elif len(population) <= _MOST_NAMED:
        chosen = list(range(len(population)))
    else:
        chosen = [case.unit for case in outbreak.of(Infection)]
        if len(set(chosen)) > _MOST_NAMED:
            title = f"Run {outbreak.run}: the first {_MOST_NAMED} of {len(set(chosen)):,} infected units"
        chosen = list(dict.fromkeys(chosen))[:_MOST_NAMED]
    rows = {unit: row for row, unit in enumerate(dict.fromkeys(chosen))}
    if len(rows) > _MOST_ROWS:
        raise InputError(f"a state chart has room for {_MOST_ROWS} units, not {len(rows):,}: choose fewer")
    if not rows:
        return nothing_to_show(ax, title, "No unit was infected." if units is None else "No unit was chosen.")
    states = np.zeros((len(rows), outbreak.last_day), np.int8)
    for change in state_changes(outbreak):
        if change.unit in rows:
            states[rows[change.unit], change.day - 1 :] = change.state
    with panel(ax, title, "", (1.3 * WIDTH, 1.5 + min(0.24, 6.5 / len(rows) + 0.02) * len(rows))) as ax:
        colours, days = ListedColormap(list(SHOWN_COLOURS.values())), np.arange(outbreak.last_day + 1) + 0.5
        edges: dict[str, Any] = {"edgecolors": "white", "linewidth": 0.4} if outbreak.last_day <= 70 else {}
        ax.pcolormesh(
            days,
            np.arange(len(rows) + 1) - 0.5,
            states,
            cmap=colours,
            vmin=-0.5,
            vmax=len(SHOWN_COLOURS) - 0.5,
            **edges,
        )
        ax.hlines(np.arange(len(rows)) + 0.5, days[0], days[-1], color="white", linewidth=2)
        entries: list[tuple[str, Any]] = [
            (capital(spaced(state.label)), Patch(color=colour))
            for state, colour in SHOWN_COLOURS.items()
            if state in states
        ]
        acts = {"Detected": ("o", first_detections(outbreak)), "Vaccinated": ("^", outbreak.of(Vaccination))}
        for name, (marker, events) in acts.items():
            if points := [(max(event.day, 1), rows[event.unit]) for event in events if event.unit in rows]:  # type: ignore[attr-defined]
                ax.plot(*np.transpose(points), marker, markersize=5, color="white", mec=INK, mew=0.8)
                entries.append((name, dot("white", marker, 5, INK)))
        rows_on(ax, [label(population.id[unit], 18) for unit in rows])
        days_on(ax, days[0], days[-1], outbreak.scenario.start_date)
        key(ax, entries, room=78)
    return ax


def plot_tree(outbreak: Outbreak, *, ax: Axes | None = None) -> Axes:
    """Who infected whom: a dot for each infection on its day, joined to its source and coloured by its route."""
    cases, title = one_run(outbreak).of(Infection), f"Run {outbreak.run}: who infected whom"
    if not cases:
        return nothing_to_show(ax, title, "No unit was infected.")
    parents = _parents(cases)
    rows, named = _rows(parents), len(cases) <= _MOST_NAMED
    size = (WIDTH, max(2.6, 1.3 + 0.19 * len(cases)) if named else 5.4)
    with panel(ax, title, "x", size) as ax:
        routes = [route for route, _ in Counter(case.cause for case in cases).most_common()]
        spread = sorted(route for route in routes if route != INITIAL)
        colours = {INITIAL: INK} | {route: category(number) for number, route in enumerate(spread)}
        days, weight = np.array([case.day for case in cases]), float(np.clip(12 / len(cases) ** 0.5, 0.25, 1.3))
        links = [(child, parent) for child, parent in enumerate(parents) if parent is not None]
        stems = [[(days[parent], rows[parent]), (days[parent], rows[child])] for child, parent in links]
        twigs = [[(days[parent], rows[child]), (days[child], rows[child])] for child, parent in links]
        style: dict[str, Any] = {"linewidths": weight, "rasterized": len(cases) > 1000}
        ax.add_collection(LineCollection(stems, colors="#B4BBC2", **style))
        ax.add_collection(LineCollection(twigs, colors=[colours[cases[child].cause] for child, _ in links], **style))
        for route in routes:
            chosen = [number for number, case in enumerate(cases) if case.cause == route]
            (dots,) = ax.plot(days[chosen], rows[chosen], "o", markersize=4.2 * weight, color=colours[route], mew=0)
            dots.set_rasterized(style["rasterized"])
        in_order = [cases[number].unit for number in rows.argsort()]
        ax.set_yticks([])
        if named:
            rows_on(ax, [label(outbreak.scenario.population.id[unit], 18) for unit in in_order])
        ax.set_ylim(1.02 * len(cases) - 0.4, -0.6 - 0.02 * len(cases))
        days_on(ax, 0, days.max() * 1.03 + 0.5, outbreak.scenario.start_date)
        names = {INITIAL: "Initial case"} | {route: label(capital(spaced(route)), 24) for route in spread}
        key(ax, [(name, dot(colours[route])) for route, name in names.items() if route in routes], room=62)
    return ax


def _parents(cases: list[Infection]) -> list[int | None]:
    """The infection that each came from. A unit can be infected more than once: it is its latest so far."""
    parents: list[int | None] = []
    latest: dict[int, int] = {}
    for number, case in enumerate(cases):
        parents.append(latest.get(case.source))
        latest[case.unit] = number
    return parents


def _rows(parents: list[int | None]) -> np.ndarray:
    """A row each, depth first. Later offspring come first, so that no lines cross."""
    children = defaultdict(list)
    for child, parent in enumerate(parents):
        children[parent].append(child)
    rows, pending = np.zeros(len(parents), int), children[None][::-1]
    for row in range(len(parents)):
        case = pending.pop()
        rows[case] = row
        pending += children[case]
    return rows
