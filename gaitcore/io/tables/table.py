"""Anything with columns (text, Parquet, DataFrames), and which of them to read."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, tzinfo
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from gaitcore.errors import InputError
from gaitcore.io.content import ignore
from gaitcore.io.options import ReadOptions
from gaitcore.io.tables import columns as by_name
from gaitcore.io.tables.columns import Axes
from gaitcore.io.tables.time_column import TimeColumn, study_time_column
from gaitcore.io.timeline.runs import Warn
from gaitcore.io.timeline.stamps import HEAD_ROWS
from gaitcore.io.units import Units

Batch = list[pa.Array]


@dataclass
class Table:
    """Columns that can be read any number of times, and what their file says about them."""

    names: list[str]
    batches: Callable[[Sequence[int], Warn], Iterator[Batch]]
    """Starts a pass over some of the columns."""
    metadata: dict[str, Any]
    axes: Axes | None = None
    clock_columns: list[int] = field(default_factory=list)
    """Those that hold times whatever they are named, going by their type or their look."""
    rate_hz: float | None = None
    start: datetime | None = None
    """When the times are zero, or if there are none, when the first row is."""
    zone: tzinfo | None = None
    date_order: str | None = None
    range_g: float | None = None
    is_file: bool = True
    is_text: bool = False
    is_logger_export: bool = False
    """OmGui names no columns, counts local time, and may write raw counts."""
    units_without_gravity: Units | None = None
    """What to assume if there is neither a label nor gravity to go by."""
    warnings: list[str] = field(default_factory=list)

    def label(self, column: int) -> str:
        return self.names[column] or f"column {column + 1}"

    def head(self, columns: Sequence[int]) -> Batch:
        batches: list[Batch] = []
        for batch in self.batches(columns, ignore) if columns else ():
            batches.append(batch)
            if sum(len(each[0]) for each in batches) >= HEAD_ROWS:
                break
        return [pa.concat_arrays(pieces)[:HEAD_ROWS] for pieces in zip(*batches, strict=True)]

    def cells(self, column: int) -> Iterator[pa.Array]:
        return (cells for (cells,) in self.batches([column], ignore))


def choose_axes(table: Table, options: ReadOptions) -> Axes:
    if options.columns:
        return by_name.named_axes(table.names, options.columns)
    axes = table.axes or by_name.find_axes(table.names)
    if axes is None:
        raise by_name.no_axes_error(table.names)
    return axes


def choose_time(table: Table, axes: Axes, options: ReadOptions) -> TimeColumn | None:
    """Prefer a column that tells the rows apart, then one with a date, then one with a zone."""
    found, doubt = _study_candidates(table, axes, options)
    best = max(
        found, key=lambda each: (each.is_fine, each.is_dated, each.zone is not None), default=None
    )
    days = next((each for each in found if each.is_dated and not each.is_fine), None)
    of_day = next((each for each in found if each.wraps_s), None)
    if days and of_day and best in (days, of_day):
        return replace(of_day, dates=days, meaning=days.meaning, is_dated=True, wraps_s=None)
    if doubt and not (best and best.is_dated):
        # A rate or elapsed times make up for a doubtful column; a time of day needs its date.
        has_rate = options.rate_hz or table.rate_hz
        if (best is None and not has_rate) or (best and best is of_day):
            raise doubt
        if "--date-order" in str(doubt):
            table.warnings.append(f"the start is not known, because {doubt}")
    return best


def _study_candidates(
    table: Table, axes: Axes, options: ReadOptions
) -> tuple[list[TimeColumn], InputError | None]:
    """Return the columns that hold times, and the first reason why one is ambiguous."""
    if options.time_column is None:
        candidates = by_name.time_candidates(table.names, axes, table.clock_columns)
    elif options.time_column.lower() == "none":
        candidates = []
    else:
        option = "time_column (--time-column)"
        candidates = [by_name.column_number(table.names, options.time_column, option)]
    found, doubt = [], None
    for column, head in zip(candidates, table.head(candidates), strict=False):
        name = table.names[column]
        unit = options.time_unit or by_name.time_unit_of(name)
        date_order = options.date_order or table.date_order
        try:
            times = study_time_column(column, head, unit, date_order, partial(table.cells, column))
        except InputError as error:
            doubt = doubt or error
            continue
        if times is None:
            continue
        steps = np.diff(times.seconds([head]))
        is_named = options.time_column or by_name.is_named_time(name) or times.unit is None
        if is_named or (steps > 0).sum() > 0.8 * len(steps):
            found.append(replace(times, is_fine=bool((steps != 0).sum() > len(steps) / 2)))
    return found, doubt
