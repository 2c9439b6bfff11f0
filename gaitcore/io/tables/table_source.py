"""Makes a Source of a table: settles its rate, units and start, and streams its rows."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from itertools import tee

import numpy as np

from gaitcore.errors import InputError
from gaitcore.io.notices import (
    RATE_DOUBTFUL,
    ROWS_SKIPPED,
    SENSOR_DOUBTFUL,
    Notify,
    count,
    counting_from,
    ignore,
)
from gaitcore.io.options import ReadOptions
from gaitcore.io.source import Block, Gap, Source
from gaitcore.io.tables.cells import as_rows, is_null
from gaitcore.io.tables.columns import (
    XyzColumns,
    empty_axis_error,
    is_named_time,
    listed,
    time_unit_of,
)
from gaitcore.io.tables.doubts import doubts_of_signal, doubts_of_times
from gaitcore.io.tables.sensors import one_sensor, with_gravity
from gaitcore.io.tables.table import Batch, RawTable, choose_axes
from gaitcore.io.tables.time_choice import choose_time, no_times_error, oldest_first
from gaitcore.io.tables.time_column import TimeColumn, unwrapped
from gaitcore.io.timeline.clock import from_utc, from_wall_clock
from gaitcore.io.timeline.gaps import measured_blocks
from gaitcore.io.timeline.runs import Run, spans
from gaitcore.io.timeline.stamps import (
    HEAD_ROWS,
    Timing,
    check_measured_rate,
    stamped_runs,
    study_times,
)
from gaitcore.io.timeline.summer_time import without_clock_changes
from gaitcore.io.units import Units, measure_level, settle_units
from gaitcore.schema.notices import Notice
from gaitcore.utils.checks import FloatArray

_RATE_TOLERANCE = 0.05
# Above this, the stamps may be those of rows that were written out in long bursts.
_BURST_RATE_HZ = 450
# Fewer empty rows are a matter of layout; this many stand for samples, as pandas writes NaN.
_MIN_EMPTY_SAMPLES = 5


def open_table(table: RawTable, options: ReadOptions) -> Source:
    table = one_sensor(table.mended(), choose_axes(table, options), options)
    axes = choose_axes(table, options)
    times = choose_time(table, axes, options)
    if times and table.may_be_reversed:
        table = oldest_first(table, times)
    table, axes = with_gravity(table, axes, times, options)
    measured = _first_measured(table, axes)
    timing, is_interleaved = _study_head(table, axes, times, options) if times else (None, False)
    start = _start(table, times, timing)
    # Dates written out cannot be in the wrong unit, so no rate turns their epochs into samples.
    is_epochs = times and timing and times.is_dated and not times.unit and timing.rate_hz < 1.01
    if timing and not is_epochs and _is_overridden(timing, table, options):
        times = timing = None
    elif timing:
        remedy = (
            "set --time-column none and --rate"
            if is_epochs
            else "set --time-unit, --time-column or --rate"
        )
        timing = replace(timing, rate_hz=check_measured_rate(timing.rate_hz, remedy))
    rate_hz = timing.rate_hz if timing else options.rate_hz or table.rate_hz
    if rate_hz is None:
        raise no_times_error(table, axes)
    level = measure_level(measured, rate_hz)
    units, has_gravity, warning = settle_units(
        level,
        options.units,
        axes.units,
        may_infer=table.is_file and not (table.has_counts and level and level.is_whole),
        may_be_counts=table.is_logger_export,
        without_gravity=table.units_without_gravity,
    )

    def blocks() -> Iterator[Block | Gap]:
        if times and timing:
            batches = table.batches([*axes.columns, *times.columns], source.warn)
            runs = _stamped_chunks(batches, times, is_interleaved, source.warn)
            if times.is_dated and not (times.zone or times.epoch_s or table.zone):
                runs = without_clock_changes(
                    runs, options.timezone, counting_from(timing.origin_s, source.warn)
                )
            in_g = (replace(run, xyz=units.to_g(run.xyz)) for run in runs)
            runs = stamped_runs(in_g, timing, source.warn)
        else:
            runs = _even_runs(table, axes, units, source.rate_hz, source.warn)
        return measured_blocks(runs, source.rate_hz, source.has_gravity, source.warn)

    source = Source(rate_hz, blocks, start, range_g=table.range_g, notices=table.notices)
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
    return source


def rival_warning(table: RawTable, axes: XyzColumns) -> Notice | None:
    chosen = listed([table.names[column] for column in axes.columns])
    text = f"several sensors fit: read {chosen}; choose with --columns"
    return SENSOR_DOUBTFUL(text) if axes.has_rival else None


def _study_head(
    table: RawTable, axes: XyzColumns, times: TimeColumn, options: ReadOptions
) -> tuple[Timing, bool]:
    """Return the timing, and whether other sensors have rows of their own among these."""
    head = table.head([*axes.columns, *times.columns])
    if not head:
        raise InputError("its columns cannot be read: it is damaged, so copy or export it again")
    is_empty = np.isnan(as_rows(head[:3])).all(axis=1)
    stretches = (is_empty[1:] & ~is_empty[:-1]).sum()
    is_interleaved = bool(stretches > max(3, 0.04 * (~is_empty).sum()))
    run = next(_stamped_chunks([head], times, is_interleaved, ignore))
    timing = study_times(run.time_s, run.xyz, options.rate_hz or table.rate_hz)
    return replace(timing, reorder_s=options.reorder_s or timing.reorder_s), is_interleaved


def _is_overridden(timing: Timing, table: RawTable, options: ReadOptions) -> bool:
    """Tell whether a stated rate is to replace the times."""
    if math.isnan(timing.rate_hz) and (options.rate_hz or table.rate_hz):
        return True
    if options.rate_hz and abs(timing.rate_hz / options.rate_hz - 1) > _RATE_TOLERANCE:
        text = (
            f"the times give {timing.rate_hz:.4g} Hz but were ignored: rows were taken as evenly "
            f"spaced at the given {options.rate_hz:g} Hz"
        )
        table.warn(RATE_DOUBTFUL(text))
        return True
    return False


def _start(table: RawTable, times: TimeColumn | None, timing: Timing | None) -> datetime | None:
    if not (times and timing) or times.is_time_of_day:
        return table.start
    if not times.is_dated:
        if table.starts_at_first_row:
            return table.start
        if table.start is None or not abs(timing.origin_s) < 1e8:
            return None
        return table.start + timedelta(seconds=timing.origin_s)
    is_local = table.is_logger_export and times.meaning == "Unix s" and not times.fraction
    origin_s = timing.origin_s + (times.epoch_s or 0)
    if times.unit == "days":  # whose last digit is seldom finer than this
        origin_s = round(origin_s, 3)
    if times.zone is None or is_local:
        return from_wall_clock(origin_s, table.zone)
    return from_utc(origin_s, table.zone or times.zone)


def _first_measured(table: RawTable, axes: XyzColumns) -> FloatArray:
    measured = np.empty((0, 3))
    has_values = np.zeros(3, bool)
    for batch in table.batches(axes.columns, ignore):
        xyz = as_rows(batch)
        has_values |= np.isfinite(xyz).any(axis=0)
        is_measured = np.isfinite(xyz).all(axis=1) & xyz.any(axis=1)
        measured = np.concatenate([measured, xyz[is_measured]])
        if len(measured) >= HEAD_ROWS:
            break
    if table.is_file and has_values.any() and not has_values.all():
        raise empty_axis_error(table.label(axes.columns[has_values.argmin()]))
    if table.is_file and not len(measured):
        raise InputError(
            "no row holds a measurement, as its columns are empty or hold only 0,0,0, NaN or text: "
            "check the export, or name the acceleration with --columns"
        )
    return measured[:HEAD_ROWS]


def _stamped_chunks(
    batches: Iterable[Batch], times: TimeColumn, is_interleaved: bool, warn: Notify
) -> Iterator[Run]:
    for_times, for_axes = tee(batches)
    all_times = unwrapped((times.seconds(batch[3:]) for batch in for_times), times)
    undated = 0
    for time_s, batch in zip(all_times, for_axes, strict=True):
        xyz = as_rows(batch[:3])
        undated += int(np.isfinite(xyz[~np.isfinite(time_s)]).all(axis=1).sum())
        if is_interleaved:
            own = ~np.isnan(xyz).all(axis=1)
            time_s, xyz = time_s[own], xyz[own]
        yield Run.stamped(xyz, time_s)
    if undated:
        warn(ROWS_SKIPPED(f"dropped {count(undated, 'row')} whose time could not be read"))


def _even_runs(
    table: RawTable, axes: XyzColumns, units: Units, rate_hz: float, warn: Notify
) -> Iterator[Run]:
    batches = table.batches(axes.columns, warn)
    pieces = _between_empty_rows(batches) if table.is_text else ((0, as_rows(b)) for b in batches)
    row = 0
    for lost, xyz in pieces:
        if len(xyz):
            yield Run.even(units.to_g(xyz), (row + lost) / rate_hz, rate_hz)
            row += lost + len(xyz)


def _between_empty_rows(batches: Iterable[Batch]) -> Iterator[tuple[int, FloatArray]]:
    """Yield stretches of rows, each after the number of samples that were left empty before it."""
    empty = 0
    for batch in batches:
        xyz = as_rows(batch)
        if not (empty or batch[0].null_count):
            yield 0, xyz
            continue
        filled = np.flatnonzero(~np.all([is_null(column) for column in batch], axis=0))
        lost = np.diff(filled, prepend=-1 - empty) - 1
        lost[lost < _MIN_EMPTY_SAMPLES] = 0
        for start, stop in spans(np.flatnonzero(lost), len(filled)):
            yield int(lost[start]), xyz[filled[start:stop]]
        empty = len(xyz) - 1 - int(filled[-1]) if len(filled) else empty + len(xyz)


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
