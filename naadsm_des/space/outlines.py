"""The outlines of zones: unions of regular 20-gons around the foci, as NAADSM draws them, with holes filled."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from attrs import frozen

SIDES = 20
_CORNERS = np.column_stack([np.cos(np.arange(SIDES) * 2 * np.pi / SIDES), np.sin(np.arange(SIDES) * 2 * np.pi / SIDES)])


def polygons(x: np.ndarray, y: np.ndarray, radius_km: float) -> Any:
    import shapely

    return shapely.polygons(np.column_stack([x, y])[:, None, :] + radius_km * _CORNERS)


def merged(shapes: Sequence[Any]) -> tuple[list[Any], list[Any]]:
    """The union of shapes as separate areas without holes, and the holes that were filled."""
    import shapely

    areas = shapely.get_parts(shapely.union_all(shapes)).tolist()
    holes = [shapely.Polygon(ring) for area in areas for ring in area.interiors]
    if holes:
        areas = [shapely.Polygon(area.exterior) for area in areas]
    if holes and len(areas) > 1:  # one area may have lain in another's hole
        areas = shapely.get_parts(shapely.union_all(areas)).tolist()
    return areas, holes


@frozen
class Outline:
    """One zone on one day. `areas` are shapely polygons in map kilometres, and cover the stricter zones too."""

    areas: list[Any]
    areas_ever_started: int = 0
    holes_filled: int = 0


def daily_outlines(
    x: np.ndarray,
    y: np.ndarray,
    radius_km: float,
    foci_by_day: dict[int, list[int]],
    last_day: int,
    removed_by_day: dict[int, list[int]] | None = None,
) -> Iterator[Outline]:
    """A zone's outline on each day from day 1. A focus shows from the day after its order until its removal."""
    import shapely

    outline, standing = Outline([]), set[int]()
    for day in range(1, last_day + 1):
        standing.update(foci := foci_by_day.get(day - 1, []))
        if removed_by_day and day in removed_by_day:
            standing.difference_update(removed_by_day[day])
            areas, _ = merged(polygons(x[sorted(standing)], y[sorted(standing)], radius_km))
            outline = Outline(areas, outline.areas_ever_started, outline.holes_filled)
        elif foci:
            old, new = np.array(outline.areas, object), polygons(x[foci], y[foci], radius_km)
            tree = shapely.STRtree([*old, *new])
            later, earlier = tree.query(new, "intersects")
            started = len(new) - len(np.unique(later[earlier < later + len(old)]))
            # Only the areas that a new focus touches, or encloses, can change.
            changed = np.isin(np.arange(len(old)), earlier)
            areas, holes = merged([*old[changed], *new])
            if holes:
                changed |= np.isin(np.arange(len(old)), tree.query(holes, "contains")[1])
            outline = Outline(
                [*old[~changed], *areas], outline.areas_ever_started + started, outline.holes_filled + len(holes)
            )
        yield outline
