"""Makes a Source of a table: settles its sensor and its units, and says what it assumed."""

from collections.abc import Iterator

import numpy as np

from gaitcore.errors import InputError
from gaitcore.io.notices import SENSOR_DOUBTFUL, ignore
from gaitcore.io.options import ReadOptions
from gaitcore.io.source import Source
from gaitcore.io.tables.cells import as_numbers
from gaitcore.io.tables.columns import (
    XyzColumns,
    empty_axis_error,
    is_named_time,
    listed,
    time_unit_of,
)
from gaitcore.io.tables.doubts import doubts_of_signal, doubts_of_times
from gaitcore.io.tables.gyro import TableGyro
from gaitcore.io.tables.people import one_person
from gaitcore.io.tables.sensors import one_sensor, with_gravity
from gaitcore.io.tables.table import RawTable, StackedError, choose_axes
from gaitcore.io.tables.time_choice import choose_time, oldest_first
from gaitcore.io.tables.time_column import TimeColumn
from gaitcore.io.tables.timed_rows import TimedRows
from gaitcore.io.timeline.gaps import measured_blocks
from gaitcore.io.timeline.stamps import HEAD_ROWS
from gaitcore.io.units import Units, measure_level, settle_units
from gaitcore.schema.notices import Notice
from gaitcore.utils.checks import FloatArray

# Above this, the stamps may be those of rows that were written out in long bursts.
_BURST_RATE_HZ = 450


def open_table(table: RawTable, options: ReadOptions) -> Source:
    notices = list(table.notices)
    try:
        return _open(table, options)
    except StackedError:
        if table.unstacked is None:
            raise
    own = table.unstacked()
    own.notices[:0] = notices
    return _open(own, options)


def _open(table: RawTable, options: ReadOptions) -> Source:
    axes = choose_axes(table, options)
    table = one_sensor(one_person(table.mended(), axes.columns, options), axes, options)
    axes = choose_axes(table, options)
    times = choose_time(table, axes, options)
    if times and table.may_be_reversed:
        table = oldest_first(table, times)
    table, axes = with_gravity(table, axes, times, options)
    measured = _first_measured(table, axes)
    rows = TimedRows.studied(table, axes, times, options)
    level = measure_level(measured, rows.rate_hz)
    units, has_gravity, warning = settle_units(
        level,
        options.units,
        axes.units,
        may_infer=table.is_file and not (table.has_counts and level and level.is_whole),
        may_be_counts=table.is_logger_export,
        without_gravity=table.units_without_gravity,
    )
    gyro = TableGyro(rows)
    rows.columns = [*axes.columns, *gyro.beside]
    rows.prepare()
    times, timing, rate_hz = rows.times, rows.timing, rows.rate_hz

    source = Source(
        rate_hz,
        lambda: measured_blocks(
            gyro.added_to(rows.runs(units, source.warn), source.warn),
            rate_hz,
            source.has_gravity,
            source.warn,
        ),
        rows.start,
        range_g=table.range_g,
        expected_rows=rows.n_rows,
        notices=table.notices,
    )
    # A name such as body_x may mean a placement, so a steady 1 g outweighs it.
    is_one_g = level is not None and abs(level.steady / units.per_g - 1) < 0.2
    source.has_gravity = has_gravity and (axes.has_gravity is not False or is_one_g)
    source.metadata = {
        **table.metadata,
        "columns": [table.label(column) for column in axes.columns],
        "time_column": times and " + ".join(map(table.label, times.columns)),
        "time_format": times and times.meaning,
        "units": units.name,
        "assumed": list(_assumptions(table, axes, times, units, options)),
    }
    if times and timing and not times.is_dated:
        source.metadata["first_time_s"] = timing.origin_s
    source.notices += filter(None, [rival_warning(table, axes), warning])
    if table.is_file:
        is_sure = bool(times and not times.is_guess) or (not times and not options.rate_hz)
        is_sure &= not (timing and rate_hz > _BURST_RATE_HZ)
        source.notices += doubts_of_signal(units.to_g(measured), source, is_rate_sure=is_sure)
    if times and timing:
        source.notices += doubts_of_times(times, timing, table.rate_hz, options)
    gyro.settle(source, units)
    return source


def rival_warning(table: RawTable, axes: XyzColumns) -> Notice | None:
    chosen = listed([table.names[column] for column in axes.columns])
    text = f"several sensors fit: read {chosen}; choose with --columns"
    return SENSOR_DOUBTFUL(text) if axes.has_rival else None


def _first_measured(table: RawTable, axes: XyzColumns) -> FloatArray:
    measured = np.empty((0, 3))
    has_values = np.zeros(3, bool)
    for batch in table.batches(axes.columns, ignore):
        axis_by_axis = np.array([as_numbers(cells) for cells in batch])  # the quick way to reduce
        is_finite = np.isfinite(axis_by_axis)
        has_values |= is_finite.any(axis=1)
        is_measured = is_finite.all(axis=0) & axis_by_axis.any(axis=0)
        measured = np.concatenate([measured, axis_by_axis.compress(is_measured, axis=1).T])
        if len(measured) >= HEAD_ROWS:
            break
    if table.is_file and has_values.any() and not has_values.all():
        raise empty_axis_error(table.label(axes.columns[has_values.argmin()]))
    if table.is_file and not len(measured):
        raise InputError(
            "no row holds a measurement, as its columns are empty or hold only 0,0,0, NaN or text: "
            "check the export, or name the acceleration with --columns"
        )
    return np.ascontiguousarray(measured[:HEAD_ROWS])


def _assumptions(
    table: RawTable, axes: XyzColumns, times: TimeColumn | None, units: Units, options: ReadOptions
) -> Iterator[str]:
    if not (options.columns or table.names[axes.columns[0]]):
        places = ", ".join(str(column + 1) for column in axes.columns)
        yield f"the columns have no names: x, y and z are columns {places}"
    if not (options.units or axes.units):
        yield f"the units are not stated: {units.name}, going by the size of the values"
    if times is None:
        yield "the rows are evenly spaced"
        return
    name = table.names[times.column]
    if not (options.time_column or table.times or is_named_time(name)):
        yield f"{table.label(times.column)} holds the times"
    if times.unit and not (options.time_unit or time_unit_of(name)):
        yield f"the unit of time is not stated: {times.meaning}, going by the numbers"
