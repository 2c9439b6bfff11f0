"""Anything with columns (text, Parquet, DataFrames), and which of them to read."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, tzinfo
from typing import Any

import numpy as np

from gaitcore.errors import InputError
from gaitcore.io.notices import Noticing, Notify, ignore
from gaitcore.io.options import ReadOptions
from gaitcore.io.tables import columns as by_name
from gaitcore.io.tables.cells import Cells
from gaitcore.io.tables.columns import XyzColumns
from gaitcore.io.tables.time_column import TimeColumn
from gaitcore.io.timeline.stamps import HEAD_ROWS
from gaitcore.io.units import Units
from gaitcore.schema.notices import Notice

Batch = list[Cells]
Rows = dict[int, Cells]
"""A batch, by column."""
Change = Callable[[Iterator[Rows], Notify], Iterator[Rows]]


@dataclass
class RawTable(Noticing):
    """Columns that can be read any number of times, and what their file says about them."""

    names: list[str]
    batches: Callable[[Sequence[int], Notify], Iterator[Batch]]
    """Starts a pass over some of the columns."""
    metadata: dict[str, Any]
    axes: XyzColumns | None = None
    clock_columns: list[int] = field(default_factory=list)
    """Those that hold times whatever they are named, going by their type or their look."""
    text_columns: list[int] = field(default_factory=list)
    """Those that hold words, which may label the rows of several sensors."""
    person: int | None = None
    """The one that says whose each row is, once that has been settled."""
    rate_hz: float | None = None
    start: datetime | None = None
    """When the times are zero, or if there are none, when the first row is."""
    starts_at_first_row: bool = False
    """`start` is when the first row is, whatever its time."""
    times: TimeColumn | None = None
    """The column of times, if the maker's layout settles it."""
    gravity: "RawTable | None" = None
    """Rows of the gravity that was taken out of these, in the same columns."""
    gravity_file: str | None = None
    """The name of a file beside this one that may hold those rows."""
    mending: tuple[Sequence[int], Change] | None = None
    """A change that the maker's rows need, and the columns that it reads."""
    gyro: tuple[int, ...] | None = None
    """The columns that may hold a gyroscope, if they have no names."""
    gyro_apart: "Callable[[], RawTable | None] | None" = None
    """Opens the gyroscope's rows, if it may have some of its own."""
    gyro_units: Units | None = None
    """What the maker's gyroscopes give."""
    unstacked: "Callable[[], RawTable] | None" = None
    """Opens the right one, should the file prove to hold several tables."""
    zone: tzinfo | None = None
    column_zones: dict[int, str] = field(default_factory=dict)
    """Those of the columns of datetimes that count in UTC."""
    date_order: str | None = None
    range_g: float | None = None
    is_file: bool = True
    is_text: bool = False
    may_be_reversed: bool = False
    is_logger_export: bool = False
    """OmGui names no columns, counts local time, and may write raw counts."""
    has_counts: bool = False
    """Whole numbers are counts whose scale their size does not tell."""
    units_without_gravity: Units | None = None
    """What to assume if there is neither a label nor gravity to go by."""
    notices: list[Notice] = field(default_factory=list)

    def label(self, column: int) -> str:
        return self.names[column] or f"column {column + 1}"

    def head(self, columns: Sequence[int]) -> Batch:
        batches: list[Batch] = []
        for batch in self.batches(columns, ignore) if columns else ():
            batches.append(batch)
            if sum(len(each[0]) for each in batches) >= HEAD_ROWS:
                break
        return [np.concatenate(pieces)[:HEAD_ROWS] for pieces in zip(*batches, strict=True)]

    def cells(self, column: int) -> Iterator[Cells]:
        return (cells for (cells,) in self.batches([column], ignore))

    def has_axes(self, options: ReadOptions) -> bool:
        return bool(options.columns or self.axes or by_name.find_axes(self.names))

    def mended(self) -> "RawTable":
        return replace(self.changed(*self.mending), mending=None) if self.mending else self

    def changed(self, needed: Sequence[int], change: Change) -> "RawTable":
        """Return a table whose rows have been through `change`, which reads `needed` columns."""

        def batches(columns: Sequence[int], warn: Notify) -> Iterator[Batch]:
            read = list(dict.fromkeys([*columns, *needed]))
            rows = (dict(zip(read, batch, strict=True)) for batch in original(read, warn))
            for batch in change(rows, warn):
                if len(batch[read[0]]):
                    yield [batch[column] for column in columns]

        original = self.batches
        return replace(self, batches=batches)


class StackedError(InputError):
    """Another table begins below the one that is being read."""


def choose_axes(table: RawTable, options: ReadOptions) -> XyzColumns:
    if options.columns:
        named = by_name.named_axes(table.names, options.columns)
        is_usual = table.axes and set(table.axes.columns) == set(named.columns)
        return named._replace(units=table.axes.units) if table.axes and is_usual else named
    axes = table.axes or by_name.find_axes(table.names)
    if axes is None:
        raise by_name.no_axes_error(table.names)
    return axes
