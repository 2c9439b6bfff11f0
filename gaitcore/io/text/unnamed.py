"""Finds acceleration and time in text that names no columns."""

import numpy as np
from numpy.typing import NDArray

from gaitcore.errors import InputError
from gaitcore.io.options import ReadOptions
from gaitcore.io.tables.columns import XyzColumns
from gaitcore.io.tables.table import RawTable
from gaitcore.io.text.cells import is_missing, is_number, number_or_nan
from gaitcore.io.units import STANDARD_GRAVITY, Level, measure_level

_ROWS = 200
_ROWS_PER_MEAN = 25
_MOST_STUDIED_COLUMNS = 30
# Too long for gravity in g, and too short for it in m/s2.
_ODD_LENGTHS = (1.8, 5.5)
_SIZES_OF_G = (1, STANDARD_GRAVITY, 1000)


def name_by_position(table: RawTable, rows: list[list[str]], options: ReadOptions) -> None:
    """x, y and z are the first numbers after any times and labels. A clock may also follow them."""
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
    if len(numeric) >= 3:
        table.axes = XyzColumns(tuple(numeric[:3]))
        if not (options.columns or options.units):
            _check_first_three(
                rows, [at for at in numeric[:_MOST_STUDIED_COLUMNS] if at not in late]
            )


def _check_first_three(rows: list[list[str]], numeric: list[int]) -> None:
    """Refuse angles, or a gyroscope that comes before the accelerometer."""
    values = np.array([[number_or_nan(row[at]) for at in numeric] for row in rows[:_ROWS]])
    first = measure_level(values[:, :3], _ROWS_PER_MEAN)
    if first is None or first.is_whole or _is_gravity(first) or len(values) < _ROWS_PER_MEAN:
        return
    starts = sorted(range(3, len(numeric) - 2), key=lambda at: at % 3 != 0)
    levels = ((at, measure_level(values[:, at : at + 3], _ROWS_PER_MEAN)) for at in starts)
    better = next((at for at, level in levels if level and _is_gravity(level)), None)
    is_odd = (
        _ODD_LENGTHS[0] < first.steady < _ODD_LENGTHS[1] and first.steady > 0.9 * first.magnitude
    )
    if better is not None and (
        is_odd or (better % 3 == 0 and not 0.45 < first.steady < _ODD_LENGTHS[0])
    ):
        places = ",".join(str(at + 1) for at in numeric[better : better + 3])
        remedy = f"name the right ones, perhaps as --columns {places}"
    elif is_odd:
        remedy = "name the right ones with --columns X,Y,Z, or set their scale with --units"
    else:
        return
    raise InputError(
        f"its columns have no names, and the first three numbers have a steady length of "
        f"{first.steady:.2g}, which is not gravity: {remedy}"
    )


def _is_gravity(level: Level) -> bool:
    lengths = (level.steady, level.magnitude)
    return any(min(lengths) > 0.6 * one_g and max(lengths) < 1.7 * one_g for one_g in _SIZES_OF_G)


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
    is_even = np.median(steps) > 0 and (np.abs(steps / np.median(steps) - 1) < 0.25).mean() > 0.9
    return bool(np.nanmedian(values) > 6e8 or is_even)


def _is_label(cells: list[str], later: list[list[str]]) -> bool:
    """A subject's number is whole and never changes, unlike the measurements that follow it."""
    varying = sum(len(set(each)) > 1 and not each[0].lstrip("-").isdigit() for each in later[:4])
    return len(set(cells)) == 1 and cells[0].isdigit() and varying >= 3
