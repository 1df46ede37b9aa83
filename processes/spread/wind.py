from typing import Any

_SLACK_DEGREES = 0.01


def in_sector(bearing: Any, sector: tuple[float, float]) -> Any:
    """Whether bearings lie clockwise from a sector's start to its end, edges included. [0, 0] is no wind."""
    start, end = sector
    width = 360 if end - start >= 360 else (end - start) % 360
    inside = (bearing - start + _SLACK_DEGREES) % 360 <= width + 2 * _SLACK_DEGREES
    return inside & (start != 0 or end != 0)
