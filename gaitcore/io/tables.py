"""Opens anything with columns: text, Parquet, DataFrames."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta, tzinfo
from itertools import tee
from typing import Any

import numpy as np
import pyarrow as pa

from gaitcore._checks import FloatArray
from gaitcore.errors import InputError
from gaitcore.io import columns as by_name
from gaitcore.io.cells import as_numbers, is_null
from gaitcore.io.clock import describe_duration, from_utc, from_wall_clock
from gaitcore.io.columns import Axes
from gaitcore.io.content import ignore
from gaitcore.io.options import ReadOptions
from gaitcore.io.runs import Run, Warn, blocks_and_gaps, count, is_measured, without_missing
from gaitcore.io.source import Block, Gap, Source
from gaitcore.io.stamps import (
    HEAD_ROWS,
    Chunk,
    Timing,
    check_measured_rate,
    stamped_runs,
    study_times,
)
from gaitcore.io.time_column import TimeColumn, study_time_column, unwrapped, with_dates
from gaitcore.io.units import Level, Units, measure_level, settle_units

Batch = list[pa.Array]

_RATE_TOLERANCE = 0.05
# Fewer empty rows are a matter of layout; this many stand for samples, as pandas writes NaN.
_MIN_EMPTY_SAMPLES = 5


@dataclass
class Table:
    """Columns that can be read any number of times, and what their file says about them."""

    names: list[str]
    batches: Callable[[Sequence[int], Warn], Iterator[Batch]]
    """Starts a pass over some of the columns."""
    metadata: dict[str, Any]
    axes: Axes | None = None
    rate_hz: float | None = None
    start: datetime | None = None
    """When the times are zero, or if there are none, when the first row is."""
    zone: tzinfo | None = None
    date_order: str | None = None
    range_g: float | None = None
    is_file: bool = True
    is_text: bool = False
    is_logger_export: bool = False
    """OmGui and activPAL name no columns, count local time, and may write raw counts."""
    warnings: list[str] = field(default_factory=list)


def choose_axes(table: Table, options: ReadOptions) -> Axes:
    if options.columns:
        return by_name.named_axes(table.names, options.columns)
    axes = table.axes or by_name.find_axes(table.names)
    if axes is None:
        raise by_name.no_axes_error(table.names)
    if axes.has_rival:
        chosen = by_name.listed([table.names[column] for column in axes.columns])
        table.warnings.append(f"several sensors fit: read {chosen}; choose with --columns")
    return axes


def choose_time(table: Table, axes: Axes, options: ReadOptions) -> TimeColumn | None:
    """Prefer a column that tells rows apart, then one with a date."""
    if options.time_column is None:
        candidates = by_name.time_candidates(table.names, axes)
    elif options.time_column.lower() != "none":
        option = "time_column (--time-column)"
        candidates = [by_name.column_number(table.names, options.time_column, option)]
    else:
        return None
    found: list[tuple[bool, TimeColumn]] = []
    doubt = None
    for column, head in zip(candidates, _head(table, candidates), strict=False):
        name = table.names[column]
        try:
            times = study_time_column(
                column,
                head,
                options.time_unit or by_name.time_unit_of(name),
                options.date_order or table.date_order,
                lambda column=column: (cells for (cells,) in table.batches([column], ignore)),  # type: ignore[misc]
            )
        except InputError as error:
            doubt = doubt or error
            continue
        if times:
            steps = np.diff(times.seconds([head]))
            is_ordered = (steps > 0).sum() >= 4 * (steps < 0).sum()
            if is_ordered or options.time_column or by_name.is_named_time(name):
                found.append((bool((steps != 0).sum() > len(steps) / 2), times))
    days = next((times for is_fine, times in found if times.is_dated and not is_fine), None)
    best = max(found, key=lambda each: (each[0], each[1].is_dated), default=(False, None))[1]
    of_day = next((times for _, times in found if times.wraps_s), None)
    if days and of_day and best in (days, of_day):
        return with_dates(of_day, days)
    if doubt and not (best and best.is_dated):
        if best is of_day and (best or not (options.rate_hz or table.rate_hz)):
            raise doubt
        if best or "--date-order" in str(doubt):
            table.warnings.append(f"a column of times was not used, because {doubt}")
    return best


def open_table(table: Table, options: ReadOptions) -> Source:
    axes = choose_axes(table, options)
    times = choose_time(table, axes, options)
    head_xyz, level = _survey(table, axes)
    timing = times and _study_timing(table, axes, times, options)
    start = _start(table, times, timing)
    if timing and _is_overridden(timing, table, options):
        times = timing = None
    rate_hz = timing.rate_hz if timing else options.rate_hz or table.rate_hz
    if rate_hz is None:
        raise InputError(
            "found neither times nor a sample rate: give the rate with --rate (rate_hz), or name "
            "the time column with --time-column"
        )
    units, has_gravity, warning = settle_units(
        level(rate_hz),
        options.units,
        axes.units,
        may_infer=table.is_file,
        may_be_counts=table.is_logger_export,
    )

    def blocks() -> Iterator[Block | Gap]:
        if times and timing:
            chunks = _stamped_chunks(table, axes, times, source.warn, is_interleaved)
            in_g = ((time_s, units.to_g(xyz)) for time_s, xyz in chunks)
            runs = stamped_runs(in_g, timing, source.warn)
        else:
            runs = _even_runs(table, axes, units, rate_hz, source.warn)
        return blocks_and_gaps(measured_runs(runs, source), rate_hz)

    is_interleaved = _is_interleaved(head_xyz)
    source = Source(rate_hz, blocks, start, range_g=table.range_g, warnings=table.warnings)
    source.has_gravity = has_gravity and axes.has_gravity is not False
    source.metadata = {
        **table.metadata,
        "columns": [_label(table, column) for column in axes.columns],
        "time_column": times and " + ".join(_label(table, column) for column in times.columns),
        "time_format": times and times.meaning,
        "units": units.name,
        "assumed": [
            *table.metadata.get("assumed", ()),
            *_assumptions(table, axes, times, units, options),
        ],
    }
    if warning:
        source.warn(warning)
    return source


def measured_runs(runs: Iterable[Run], source: Source) -> Iterator[Run]:
    """Leave out rows without a measurement, and say how many there were."""
    rows = kept = 0

    def counted() -> Iterator[Run]:
        nonlocal rows
        for run in runs:
            rows += len(run.xyz)
            yield run

    for run in without_missing(counted(), source.rate_hz, source.has_gravity):
        kept += len(run.xyz)
        yield run
    if kept < rows:
        source.warn(
            f"{count(rows - kept, 'row')} ({describe_duration((rows - kept) / source.rate_hz)}) "
            "of 0,0,0, NaN or unreadable values counted as missing data"
        )


def _label(table: Table, column: int) -> str:
    return table.names[column] or f"column {column + 1}"


def _head(table: Table, columns: Sequence[int]) -> Batch:
    batches: list[Batch] = []
    for batch in table.batches(columns, ignore) if columns else ():
        batches.append(batch)
        if sum(len(each[0]) for each in batches) >= HEAD_ROWS:
            break
    return [pa.concat_arrays(pieces)[:HEAD_ROWS] for pieces in zip(*batches, strict=True)]


def stack(batch: Batch) -> FloatArray:
    return np.column_stack([as_numbers(column) for column in batch])


def _survey(table: Table, axes: Axes) -> tuple[FloatArray, Callable[[float], Level | None]]:
    """Return the first rows, and a gauge of the first that hold measurements."""
    head = measured = np.empty((0, 3))
    for batch in table.batches(axes.columns, ignore):
        xyz = stack(batch)
        head = np.concatenate([head, xyz[: HEAD_ROWS - len(head)]])
        size = np.abs(xyz).max(axis=1)
        measured = np.concatenate([measured, xyz[(size > 0) & (size < math.inf)]])[:HEAD_ROWS]
        if len(measured) == HEAD_ROWS:
            break
    if table.is_file and not len(measured):
        fault = "no row holds a measurement, only 0,0,0, NaN or text" if len(head) else "no rows"
        raise InputError(f"{fault} in the acceleration columns: check the export, or --columns")
    return head, lambda rate_hz: measure_level(measured, rate_hz)


def _is_interleaved(head_xyz: FloatArray) -> bool:
    """Tell a log whose other sensors have rows of their own, with no acceleration in them."""
    is_empty = np.isnan(head_xyz).all(axis=1)
    return bool((is_empty[1:] & ~is_empty[:-1]).sum() > max(3, 0.04 * (~is_empty).sum()))


def _stamped_chunks(
    table: Table, axes: Axes, times: TimeColumn, warn: Warn, is_interleaved: bool
) -> Iterator[Chunk]:
    for_times, for_axes = tee(table.batches([*axes.columns, *times.columns], warn))
    all_times = unwrapped((times.seconds(batch[3:]) for batch in for_times), times.wraps_s)
    undated = 0
    for time_s, batch in zip(all_times, for_axes, strict=True):
        xyz = stack(batch[:3])
        undated += int(np.isfinite(xyz[~np.isfinite(time_s)]).all(axis=1).sum())
        if is_interleaved:
            own = ~np.isnan(xyz).all(axis=1)
            time_s, xyz = time_s[own], xyz[own]
        yield time_s, xyz
    if undated:
        warn(f"dropped {count(undated, 'row')} whose time could not be read")


def _study_timing(table: Table, axes: Axes, times: TimeColumn, options: ReadOptions) -> Timing:
    head = _head(table, [*axes.columns, *times.columns])
    time_s, xyz = next(unwrapped([times.seconds(head[3:])], times.wraps_s)), stack(head[:3])
    if _is_interleaved(xyz):
        own = ~np.isnan(xyz).all(axis=1)
        time_s, xyz = time_s[own], xyz[own]
    return study_times(time_s, xyz, options.rate_hz or table.rate_hz)


def _is_overridden(timing: Timing, table: Table, options: ReadOptions) -> bool:
    """Tell whether a stated rate is to replace the times; if not, they must give a sound one."""
    if options.rate_hz is None:
        if table.rate_hz and math.isnan(timing.rate_hz):
            return True
        check_measured_rate(timing.rate_hz, "set --time-unit, --time-column or --rate")
        return False
    if abs(timing.rate_hz / options.rate_hz - 1) <= _RATE_TOLERANCE:
        return False
    if not math.isnan(timing.rate_hz):
        table.warnings.append(
            f"the times give {timing.rate_hz:.4g} Hz but were ignored: rows were taken as evenly "
            f"spaced at the given {options.rate_hz:g} Hz"
        )
    return True


def _start(table: Table, times: TimeColumn | None, timing: Timing | None) -> datetime | None:
    if not (times and timing) or times.wraps_s:
        return table.start
    if not times.is_dated:
        is_near = abs(timing.origin_s) < 1e8
        return table.start + timedelta(seconds=timing.origin_s) if table.start and is_near else None
    is_local = table.is_logger_export and times.meaning == "Unix s"
    if times.zone is None or is_local:
        return from_wall_clock(timing.origin_s, table.zone)
    return from_utc(timing.origin_s, table.zone or times.zone)


def _even_runs(table: Table, axes: Axes, units: Units, rate_hz: float, warn: Warn) -> Iterator[Run]:
    rows = empty = 0
    for batch in table.batches(axes.columns, warn):
        xyz = units.to_g(stack(batch))
        if not table.is_text or not (empty or batch[0].null_count):
            places = np.arange(0)
        else:
            filled = np.flatnonzero(~np.all([is_null(column) for column in batch], axis=0))
            skipped = np.diff(filled, prepend=-1 - empty) - 1
            empty = len(xyz) - 1 - int(filled[-1]) if len(filled) else empty + len(xyz)
            xyz, places = xyz[filled], np.flatnonzero(skipped >= _MIN_EMPTY_SAMPLES)
        for start, stop in zip([0, *places], [*places, len(xyz)], strict=True):
            if start < stop:
                is_after_gap = start in places
                rows += int(skipped[start]) if is_after_gap else 0
                run = Run.even(xyz[start:stop], rows / rate_hz, rate_hz)
                yield replace(run, after_loss=is_after_gap)
                rows += int(stop - start)


def _assumptions(
    table: Table, axes: Axes, times: TimeColumn | None, units: Units, options: ReadOptions
) -> Iterator[str]:
    if not (options.units or axes.units):
        yield f"the units are not stated: {units.name}, going by the size of the values"
    if times is None:
        yield "rows are evenly spaced"
    elif times.meaning.startswith(("elapsed", "Unix")) and times.meaning != "elapsed time":
        if not (options.time_unit or by_name.time_unit_of(table.names[times.columns[0]])):
            yield f"the unit of time is not stated: {times.meaning}, going by the numbers"
