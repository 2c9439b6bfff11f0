"""A pushed block whose columns have names: a data frame, an Arrow table or a structured array."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gaitcore.errors import InputError
from gaitcore.io.options import SECONDS_PER_TIME_UNIT
from gaitcore.io.tables.columns import (
    GyroColumns,
    XyzColumns,
    find_axes,
    find_gyro,
    is_named_time,
    time_candidates,
    time_unit_of,
)
from gaitcore.io.units import Units
from gaitcore.utils.checks import as_floats


def column_names(block: object) -> tuple[object, ...]:
    """Return nothing for a block that has no names."""
    if isinstance(block, np.ndarray):
        return block.dtype.names or ()
    if isinstance(block, Mapping):
        return tuple(block)
    return tuple(getattr(block, "column_names", getattr(block, "columns", ())))


def split_named(
    block: Any,
    names: tuple[object, ...],
    time_s: ArrayLike | None,
    units: Units | None,
    gyro_deg_s: float = 0.0,
) -> tuple[ArrayLike, ArrayLike | None]:
    """Return the samples, in the stream's `units` or else in g, and the times if it has any.

    `gyro_deg_s` is the unit of the stream's gyroscope, whose columns then follow; 0 without one.
    """
    axes, gyro, time_column = _find_columns(tuple(map(str, names)))
    xyz = np.column_stack([as_floats(block[names[at]], "block") for at in axes.columns])
    if units is None and axes.units is not None:
        xyz = axes.units.to_g(xyz)
    if gyro_deg_s and gyro:
        turning = np.column_stack([as_floats(block[names[at]], "block") for at in gyro.columns])
        xyz = np.hstack([xyz, turning / (gyro.units.per_g * gyro_deg_s if gyro.units else 1)])
    if time_s is not None:
        return xyz, time_s
    if time_column is None:
        index = getattr(block, "index", None)
        return xyz, index if getattr(getattr(index, "dtype", None), "kind", "") == "M" else None
    times = block[names[time_column]]
    if not hasattr(getattr(times, "dtype", None), "kind"):
        times = np.asarray(times)
    if times.dtype.kind in "Mm":
        return xyz, times
    unit = time_unit_of(str(names[time_column])) or "s"
    return xyz, as_floats(times, "the time column").astype(float) * SECONDS_PER_TIME_UNIT[unit]


@lru_cache(maxsize=64)
def _find_columns(names: tuple[str, ...]) -> tuple[XyzColumns, GyroColumns | None, int | None]:
    axes = find_axes(names)
    if axes is None and len(names) == 3 and not any(map(is_named_time, names)):
        axes = XyzColumns((0, 1, 2))
    if axes is None or axes.has_rival:
        raise InputError(
            f"cannot tell which of the columns {', '.join(names[:20])} hold the acceleration: "
            "push only those, or name them x, y and z"
        )
    timed = (at for at in time_candidates(names, axes, ()) if is_named_time(names[at]))
    gyro = find_gyro(names, axes.columns)
    return axes, gyro, next((at for at in timed if not (gyro and at in gyro.columns)), None)
