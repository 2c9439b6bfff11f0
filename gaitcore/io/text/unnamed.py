"""Finds acceleration and time in text that names no columns."""

import re

import numpy as np
from numpy.typing import NDArray

from gaitcore.errors import InputError
from gaitcore.io.tables.cells import as_rows
from gaitcore.io.tables.columns import XyzColumns
from gaitcore.io.tables.table import RawTable
from gaitcore.io.text.cells import is_missing, is_number, number_or_nan
from gaitcore.io.timeline.rates import median
from gaitcore.io.units import DEG_S, STANDARD_GRAVITY, G, Level, measure_level
from gaitcore.utils.checks import FloatArray

_OMGUI_DATE = re.compile(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d\.\d+")
_SIX_DECIMALS = re.compile(r"-?\d\d?(\.\d{1,6})?")
_FINEST_COUNTS_PER_G = 16384
_ROWS = 200
_ROWS_PER_MEAN = 25
_MOST_STUDIED_COLUMNS = 30
# Too long for gravity in g, and too short for it in m/s2.
_ODD_LENGTHS = (1.8, 5.5)
_MOST_G, _MOST_STEADY_G = 1.7, 1.35
_SIZES_OF_G = (1, STANDARD_GRAVITY, 1000)


def name_by_position(table: RawTable, rows: list[list[str]]) -> list[int]:
    """x, y and z are the first numbers after any times and labels. A clock may also follow them.

    Return the columns of measurements.
    """
    columns = [[row[at] for row in rows[:_ROWS] if row[at]] for at in range(len(table.names))]
    numeric = [
        at
        for at, cells in enumerate(columns)
        if sum(is_number(cell) or is_missing(cell) for cell in cells) > len(cells) / 2
    ]
    has_time = any(at < numeric[0] for at in table.clock_columns) if numeric else False
    while len(numeric) > 3:
        is_time = _rises(columns[numeric[0]])
        if not (is_time or _is_label(columns[numeric[0]], columns[numeric[1] :])):
            break
        has_time |= is_time
        numeric.pop(0)
    late = [] if has_time else [at for at in numeric[3:] if _is_clock(columns[at])]
    for at in [*range(numeric[0] if numeric else 0), *late]:
        table.names[at] = "time"
    table.is_logger_export = not late
    numeric = [at for at in numeric[:_MOST_STUDIED_COLUMNS] if at not in late]
    if len(numeric) >= 3:
        table.axes = XyzColumns(tuple(numeric[:3]))
    if len(numeric) >= 6:
        table.gyro = tuple(numeric[3:6])
    if len(numeric) == 6 and _is_from_omgui(rows, numeric):
        table.gyro_units, table.units_without_gravity = DEG_S, G
    return numeric


def check_first_three(table: RawTable, rows: list[list[str]], numeric: list[int]) -> None:
    """Refuse angles, or a gyroscope that comes before the accelerometer.

    A device may be shaken or dropped as it starts, so the first rows alone refuse nothing.
    """
    if len(numeric) < 3 or _is_from_omgui(rows, numeric):
        return
    first = np.array([[number_or_nan(row[at]) for at in numeric] for row in rows[:_ROWS]])
    is_dated_alike = (
        numeric[0] == 1 and len(numeric) in (3, 6) and _OMGUI_DATE.fullmatch(rows[0][0])
    )
    head = table.head(numeric) if _fault(first, numeric, bool(is_dated_alike)) else None
    if head and (fault := _fault(as_rows(head), numeric, bool(is_dated_alike))):
        raise InputError(fault)


def _is_from_omgui(rows: list[list[str]], numeric: list[int]) -> bool:
    """For an AX6 it writes a time, g to six decimals in the converter's steps, and deg/s."""
    cells = [row[at] for row in rows[:_ROWS] for at in numeric[:3]]
    if numeric[0] != 1 or len(numeric) < 6 or not all(map(_SIX_DECIMALS.fullmatch, cells)):
        return False
    steps = _numbers(cells) * _FINEST_COUNTS_PER_G
    return bool((np.abs(steps - np.rint(steps)) < 0.02).all() and "." in "".join(cells))


def _fault(values: FloatArray, numeric: list[int], may_be_far_from_1_g: bool) -> str | None:
    first = measure_level(values[:, :3], _ROWS_PER_MEAN)
    if first is None or first.is_whole or _is_gravity(first) or len(values) < _ROWS_PER_MEAN:
        return None
    is_steady = first.steady > 0.9 * first.magnitude
    if may_be_far_from_1_g and first.steady > max(0.6 * first.magnitude, 0.3):
        return None
    starts = sorted(range(3, len(numeric) - 2), key=lambda at: at % 3 != 0)
    levels = ((at, measure_level(values[:, at : at + 3], _ROWS_PER_MEAN)) for at in starts)
    is_odd = _ODD_LENGTHS[0] < first.steady < _ODD_LENGTHS[1] and is_steady
    # A gyroscope's bias is steady too, and may be not far from 9.8.
    most = _MOST_G if is_odd else _MOST_STEADY_G
    better = next((at for at, level in levels if level and _is_gravity(level, most)), None)
    if better is not None and (
        is_odd or (better % 3 == 0 and not 0.45 < first.steady < _ODD_LENGTHS[0])
    ):
        places = ",".join(str(at + 1) for at in numeric[better : better + 3])
        remedy = f"name the right ones, perhaps as --columns {places}"
    elif is_odd:
        remedy = "name the right ones with --columns X,Y,Z, or set their scale with --units"
    else:
        return None
    return (
        f"its columns have no names, and the first three numbers have a steady length of "
        f"{first.steady:.2g}, which is not gravity: {remedy}"
    )


def _is_gravity(level: Level, most_steady: float = _MOST_G) -> bool:
    return any(
        0.6 < level.steady / one_g < most_steady and 0.6 < level.magnitude / one_g < _MOST_G
        for one_g in _SIZES_OF_G
    )


def _numbers(cells: list[str]) -> NDArray[np.float64]:
    return np.array([number_or_nan(cell) for cell in cells])


def _rises(cells: list[str]) -> bool:
    values = _numbers(cells)
    rising, falling = (values[1:] > values[:-1]).sum(), (values[1:] < values[:-1]).sum()
    is_clock = (values > 36000).mean() > 0.5
    return bool(is_clock or rising > max(4 * falling, len(values) / 20))


def _is_clock(cells: list[str]) -> bool:
    """It must be the size of Unix time or rise evenly, because an angle may rise too."""
    values = _numbers(cells)
    steps = np.diff(values[np.isfinite(values)])
    if len(steps) < 3 or (steps < 0).mean() > 0.05 or not (steps > 0).any():
        return False
    is_even = median(steps) > 0 and (np.abs(steps / median(steps) - 1) < 0.25).mean() > 0.9
    return bool(np.nanmedian(values) > 6e8 or is_even)


def _is_label(cells: list[str], later: list[list[str]]) -> bool:
    """A subject's number is whole and never changes, unlike the measurements that follow it."""
    varying = sum(len(set(each)) > 1 and not each[0].lstrip("-").isdigit() for each in later[:4])
    return len(set(cells)) == 1 and cells[0].isdigit() and varying >= 3
