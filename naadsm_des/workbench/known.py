"""What the authorities know of an outbreak at the close of a day. Nothing else is sent while a game is on.

Events are read by name, so a new kind stays hidden until it is listed here. Days count from the first detection, since
even its date would tell how long the disease has had to spread.
"""

from collections import Counter
from typing import Any

import numpy as np
import shapely

import naadsm_des as nd
from naadsm_des.report import palette
from naadsm_des.report.history import first_detections, zones_on
from naadsm_des.report.replay import in_steps
from naadsm_des.report.words import number, short_number, spaced

_COLOURS = palette.STATE_COLOURS
STATUSES = [  # a later one comes before an earlier one
    {"key": "unknown", "name": "Nothing known", "colour": _COLOURS[nd.State.SUSCEPTIBLE], "infected": False},
    {"key": "vaccinated", "name": "Vaccinated", "colour": _COLOURS[nd.State.VACCINE_IMMUNE], "infected": False},
    {"key": "traced", "name": "Traced contact", "colour": _COLOURS[nd.State.SUBCLINICAL], "infected": False},
    {"key": "waiting", "name": "Awaits destruction", "colour": palette.ZONE, "infected": False},
    {"key": "detected", "name": "Detected", "colour": _COLOURS[nd.State.CLINICAL], "infected": True},
    {"key": "destroyed", "name": "Destroyed", "colour": _COLOURS[nd.State.DESTROYED], "infected": False},
]
_NUMBERS = {status["key"]: position for position, status in enumerate(STATUSES)}
_MOST_NEWS, _FOR_EVER = 60, 10**6


def known(outbreak: nd.Outbreak, day: int) -> dict[str, Any]:
    def so_far(kind: type[nd.Event]) -> list[Any]:
        return [event for event in outbreak.of(kind) if event.day <= day and event.cause != "initial"]

    detections = [found for found in first_detections(outbreak) if found.day <= day]
    eve = detections[0].day - 1
    traces = [trace for trace in so_far(nd.Trace) if trace.success]  # a failed one would give its far end away
    destroyed, vaccinated = so_far(nd.Destruction), so_far(nd.Vaccination)
    waiting = [job for job in so_far(nd.Job) if job.left_day is None or job.left_day > day]
    events = {
        "vaccinated": vaccinated,
        "traced": traces,
        "waiting": [job for job in waiting if job.team.partition(" (")[0] == "destruction"],
        "detected": detections,
        "destroyed": destroyed,
    }
    restocked = {event.unit: event.day for event in so_far(nd.Restocked)}  # new animals start with a clean record
    statuses = {
        event.unit: _NUMBERS[key]
        for key, listed in events.items()
        for event in listed
        if event.day >= restocked.get(event.unit, 0)
    }
    ids, daily = outbreak.scenario.population.id, Counter(found.day for found in detections)
    return {
        "day": day - eve,
        "statuses": STATUSES,
        "units": sorted(statuses.items()),
        "links": [[trace.day - eve for trace in traces], [t.unit for t in traces], [t.source for t in traces]],
        "zones": _zones(outbreak, day),
        "daily": [daily[each] for each in range(eve + 1, day + 1)],
        "totals": [
            ["Units detected", number(len(detections))],
            ["Contacts traced", number(len(traces))],
            ["Units destroyed", number(len(destroyed))],
            ["Units vaccinated", number(len(vaccinated))],
            *(
                [f"Waiting for {spaced(team)}", number(len({job.unit for job in waiting if job.team == team}))]
                for team in sorted({team.cause for team in so_far(nd.TeamDay)})
            ),
            ["Cost so far", short_number(_cost(outbreak, day, {event.unit for event in (*detections, *destroyed)}))],
        ],
        "news": [
            f"Day {found.day - eve}: unit {ids[found.unit]} detected by {spaced(found.cause)}"
            for found in sorted(detections, key=lambda found: (-found.day, found.unit))[:_MOST_NEWS]
        ],
    }


def _zones(outbreak: nd.Outbreak, day: int) -> list[dict[str, Any]]:
    """With those ordered today, which are in force from tomorrow."""

    def corners(area: Any) -> list[int]:
        return np.diff(in_steps(shapely.get_coordinates(area)), axis=0, prepend=0).ravel().tolist()

    zones = zones_on(outbreak, min(day + 1, outbreak.last_day))
    return [{"name": name, "areas": [[0, _FOR_EVER, *corners(area)] for area in areas]} for name, areas in zones]


def _cost(outbreak: nd.Outbreak, day: int, found: set[int]) -> float:
    """Without what is charged for deaths of which nobody has heard."""
    dead = {
        change.unit for change in outbreak.of(nd.StateChange) if change.state == nd.State.DEAD and change.day <= day
    }
    unheard = dead.union(loss.unit for loss in outbreak.of(nd.AnimalDeaths) if loss.day <= day) - found
    return sum(cost.amount for cost in outbreak.of(nd.Cost) if cost.day <= day and cost.unit not in unheard)
