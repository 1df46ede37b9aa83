"""Arguments that are one value or several, as a list or an array."""

from typing import Any

import numpy as np

SEVERAL = (np.ndarray, list)
WHOLE = np.dtype(np.int64)


def as_units(units: Any) -> np.ndarray:
    """As compiled functions take them."""
    if units.__class__ is not np.ndarray:
        is_set = units.__class__ is not list and isinstance(units, set | frozenset)
        units = np.array(sorted(units) if is_set else units)
    if units.dtype is WHOLE:
        return units
    if units.dtype == bool:
        raise TypeError("units are positions, not a mask: convert it with numpy.flatnonzero")
    return units.astype(np.int64)


def listed(units: Any) -> list[int]:
    return units if units.__class__ is list else as_units(units).tolist()


def each(values: Any, count: int) -> list[Any]:
    """A list, from one value for all or one each."""
    if values.__class__ is not list:
        if not isinstance(values, SEVERAL):
            return [values] * count
        values = values.tolist() if isinstance(values, np.ndarray) else values
    if len(values) != count:
        raise _miscounted(len(values), count)
    return values


def one_each(values: Any, count: int, kind: type = float) -> np.ndarray:
    """The same as an array."""
    values = np.asarray(values, kind)
    if values.ndim == 0:
        return values.repeat(count)
    if values.shape != (count,):
        raise _miscounted(values.size, count)
    return values


def _miscounted(values: int, units: int) -> ValueError:
    return ValueError(f"there are {values} values for {units} units: give one for all, or one for each")
