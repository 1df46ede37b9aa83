"""The data that replay.js plays: the units once, and each run's changes, compressed."""

import base64
import gzip
import json
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from attrs import frozen

from naadsm_des.core import events as e
from naadsm_des.core.history.known import HISTORY
from naadsm_des.population.population import Population
from naadsm_des.population.states import INFECTED, State
from naadsm_des.report.history import first_detections, outbreak_bounds, outlines, state_changes
from naadsm_des.report.palette import SHOWN_COLOURS, ZONE
from naadsm_des.report.totals import as_of_day, space_of
from naadsm_des.report.words import capital, counted, spaced
from naadsm_des.scenario.scenario import Outbreak
from naadsm_des.space.space import Space
from naadsm_des.tables.event_rows import Words

if TYPE_CHECKING:
    from naadsm_des.results.results import Results

MOST_BYSTANDERS = 100_000  # units to which nothing happens: so many are drawn near the outbreak, and so many elsewhere
_MOST_CORNERS = 250_000  # in one zone's outlines over a whole run
_STEP_KM = 0.01  # places are whole numbers of these
_FROM_HISTORY = {"infected through {}": "infected: a case on record", "detected by {}": "detected (on record)"}


def chosen_runs(runs: pd.DataFrame) -> dict[str, int]:
    """The runs at the median and the 95th percentile of units infected; ties go by length."""
    ranked = runs.sort_values(["units_infected", "last_day", "run"])[["run", "units_infected", "last_day"]]
    typical, severe = ranked.to_numpy()[[(len(runs) - 1) // 2, -(-95 * len(runs) // 100) - 1]].tolist()
    return {"Typical run": typical[0]} | ({} if typical[1:] == severe[1:] else {"Severe run": severe[0]})


@frozen
class Recording:
    """One run. Each table has a row per column, of which the first two are a day and a unit."""

    title: str
    strategy: str
    facts: dict[str, Any]
    tables: dict[str, np.ndarray]


def record(outbreak: Outbreak, title: str, strategy: str) -> Recording:
    words, cases, zones = Words(), outbreak.of(e.Infection), outbreak.scenario.zones[:-1]
    changes = _table(
        [(change.day, change.unit, change.state, change.previous) for change in state_changes(outbreak)], 4
    )
    counts = np.zeros((outbreak.last_day, len(SHOWN_COLOURS)), int)
    counts[0, State.SUSCEPTIBLE] = len(outbreak.scenario.population)
    np.add.at(counts, (changes[0] - 1, changes[2]), 1)
    np.subtract.at(counts, (changes[0] - 1, changes[3]), 1)
    entries = [
        np.array([np.full(len(entry.units), entry.day), entry.units, np.full(len(entry.units), entry.zone)])
        for entry in outbreak.of(e.ZoneChange)
    ]
    tables = {
        "changes": changes[:3],
        "links": _table([(case.day, case.unit, case.source) for case in cases if case.source >= 0], 3),
        "detections": _table([(found.day, found.unit) for found in first_detections(outbreak)], 2),
        "notes": _table([(max(event.day, 1), event.unit, words[text]) for event, text in _notes(outbreak)], 3),
        "stock": _table([(event.day, event.unit, event.size) for event in outbreak.of(e.Restocked)], 3),
        "entries": np.hstack([_table([], 3), *entries]),
    }
    facts = {
        "lastDay": outbreak.last_day,
        "startDate": outbreak.scenario.start_date and outbreak.scenario.start_date.isoformat(),
        "asOf": as_of_day(outbreak),
        "counts": counts.cumsum(axis=0).tolist(),
        "bounds": [round(edge / _STEP_KM) for edge in outbreak_bounds(outbreak)],
        "words": list(words),
        "zones": [{"name": name, "areas": _areas(outbreak, zone)} for zone, name in enumerate(zones)],
        "summary": _summary(outbreak),
    }
    return Recording(title, strategy, facts, tables)


def _table(rows: Sequence[tuple[int, ...]], width: int) -> np.ndarray:
    return np.array(rows, np.int32).reshape(-1, width).T


def _notes(outbreak: Outbreak) -> Iterator[tuple[e.Event, str]]:
    """What is said of a unit on hover. replay.js adds the source of each infection."""
    kinds: list[tuple[list[Any], str, str]] = [
        (outbreak.of(e.Infection), "infected through {}", "initial case"),
        (first_detections(outbreak), "detected by {}", ""),
        (outbreak.of(e.Quarantined), "quarantined ({})", ""),
        (outbreak.of(e.Vaccination), "vaccinated ({})", "immune from the start"),
        (outbreak.of(e.Destruction), "destroyed ({})", "destroyed from the start"),
        (outbreak.of(e.QuarantineLifted), "quarantine lifted", ""),
        (outbreak.of(e.FocusRemoved), "no longer a focus", ""),
        (outbreak.of(e.Vacated), "emptied", ""),
        ([event for event in outbreak.of(e.Restocked) if event.day > 1], "restocked", ""),
    ]
    for events, pattern, at_start in kinds:
        texts = {cause: pattern.format(spaced(cause)) for cause in {event.cause for event in events}}
        texts[e.INITIAL] = at_start
        texts[HISTORY] = _FROM_HISTORY.get(pattern) or pattern.format("on record")
        yield from ((event, texts[event.cause]) for event in events)


def _summary(outbreak: Outbreak) -> str:
    as_of = as_of_day(outbreak)
    spread = sum(case.cause != e.INITIAL and (case.day > as_of or not as_of) for case in outbreak.of(e.Infection))
    found, extent = first_detections(outbreak), f"spread to {counted(spread, 'unit')}" if spread else "did not spread"
    detected = f"first detected on day {found[0].day}" if found else "never detected"
    start = f"after the record ended on day {as_of}, {extent}" if as_of else f"{extent}, {detected}"
    ended = "cut off by the day limit" if outbreak.ending == "day_limit" else "ended"
    changes = "".join(f" From day {change.day}: {change.cause}." for change in outbreak.of(e.PolicyChange)[:6])
    return f"Run {outbreak.run}: {start}, {ended} on day {outbreak.last_day}.{changes}"


def _areas(outbreak: Outbreak, zone: int) -> list[list[int]]:
    """Each outline once: its first and last day, then the steps from corner to corner."""
    if not outbreak.of(e.Focus):
        return []
    import shapely

    shapes: dict[tuple[float, ...], Any] = {}
    first_days: dict[tuple[float, ...], int] = {}
    last_days: dict[tuple[float, ...], int] = {}
    previous, names = None, list[tuple[float, ...]]()
    for day, outline in enumerate(outlines(outbreak, zone), 1):
        if not outline.areas:
            names = []
        elif outline is not previous:
            measures = np.column_stack([shapely.bounds(outline.areas), shapely.area(outline.areas)])
            shown = {name[:-1]: name for name in names}  # an outline that comes back after a gap is another
            previous, names = outline, [shown.get(tuple(row), (*row, day)) for row in measures.round(6).tolist()]
            for name, area in zip(names, outline.areas, strict=True):
                if name not in shapes:
                    shapes[name], first_days[name] = area, day
        last_days.update(dict.fromkeys(names, day))
    areas, radius_km = np.array(list(shapes.values())), outbreak.scenario.zone_radii_km[zone]
    for share in (0.03, 0.1, 0.3):
        if shapely.get_num_coordinates(areas).sum() > _MOST_CORNERS:
            areas = shapely.simplify(areas, share * radius_km, preserve_topology=False)
    corners = (np.round(shapely.get_coordinates(area) / _STEP_KM).astype(int) for area in areas)
    return [
        [first_days[name], last_days[name], *np.diff(points, axis=0, prepend=0).ravel().tolist()]
        for name, points in zip(shapes, corners, strict=True)
    ]


def units_to_draw(population: Population, space: Space, which: Any = slice(None)) -> dict[str, Any]:
    """What map.js needs. It is only what a register holds, so nothing of the units' states."""
    return {
        "id": population.id[which].tolist(),
        "type": population.type[which].tolist(),
        "size": population.size[which].tolist(),
        "x": in_steps(space.x[which]).tolist(),
        "y": in_steps(space.y[which]).tolist(),
        "types": population.types,
        "stepKm": _STEP_KM,
        "zoneColour": ZONE,
        "states": [
            {"name": capital(spaced(state.label)), "key": state.label, "colour": colour, "infected": state in INFECTED}
            for state, colour in SHOWN_COLOURS.items()
        ],
    }


def in_steps(km: Any) -> np.ndarray:
    return np.round(np.asarray(km) / _STEP_KM).astype(int)


def bundle(results: "Results", recordings: Sequence[Recording]) -> dict[str, Any]:
    """What the page's template needs."""
    population, space = results.population, space_of(results)
    drawn = np.zeros(len(population), bool)
    for recording in recordings:
        for name, table in recording.tables.items():
            drawn[table[1:] if name == "links" else table[1]] |= name != "entries"
    bystanders = np.random.default_rng(0).permutation(np.flatnonzero(~drawn))
    x, y, elsewhere = space.x[bystanders] / _STEP_KM, space.y[bystanders] / _STEP_KM, np.ones(len(bystanders), bool)
    for west, south, east, north in (recording.facts["bounds"] for recording in recordings):
        reach = max(east - west, north - south)  # a view is wider than its bounds
        elsewhere &= (abs(x - (west + east) / 2) > reach) | (abs(y - (south + north) / 2) > reach)
    for group in (bystanders[elsewhere], bystanders[~elsewhere]):
        drawn[group[:MOST_BYSTANDERS]] = True
    place = drawn.cumsum() - 1

    def renumbered(name: str, table: np.ndarray) -> list[list[int]]:
        day, unit, *rest = table[:, drawn[table[1]]]
        return [column.tolist() for column in (day, place[unit], *(place[rest] if name == "links" else rest))]

    units = units_to_draw(population, space, drawn)
    runs = [
        {
            "title": recording.title,
            "strategy": recording.strategy,
            "data": _packed(
                recording.facts | {name: renumbered(name, rows) for name, rows in recording.tables.items()}
            ),
        }
        for recording in recordings
    ]
    return {"units": _packed(units), "runs": runs, "left_out": int((~drawn).sum()), "bystanders": len(bystanders)}


def _packed(content: Any) -> str:
    """Base 64 cannot close a script element, whatever the names in it."""
    text = json.dumps(content, separators=(",", ":")).encode()
    return base64.b64encode(gzip.compress(text, 4, mtime=0)).decode()
