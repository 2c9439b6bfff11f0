"""One recording's tables in the form that every recording shares, and as a receipt's rows.

A column has one time zone, and a cohort has many or none. So `time` is what the wearer's clock
showed, without a zone, and `time_utc` is the instant. Either is null if it is not known.
"""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime, timedelta
from functools import lru_cache
from typing import Any

import numpy as np
import pyarrow as pa

from gaitcore.cohort.receipts import COUNTER_OF
from gaitcore.epochs.calendar import clock_time
from gaitcore.pipeline.outcomes import TABLE_OF, columns_in
from gaitcore.report.clock import Clock
from gaitcore.report.columns import codes, floats
from gaitcore.results.arrow_tables import PART_ROWS
from gaitcore.schema.columns import Columns
from gaitcore.utils import arrow

Row = dict[str, Any]

_WALL, _INSTANT = pa.timestamp("us"), pa.timestamp("us", "UTC")
_MICROSECOND = timedelta(microseconds=1)
_ADDED = ("file", "id", "time_utc")


def to_shared(table: pa.Table, name: str, file: str, id: str | None, clock: Clock) -> pa.Table:
    n_rows, start = len(table), clock.start if TABLE_OF[name].is_dated else None
    has_dates = any(column.name == "date" for column in columns_in(name))
    columns = {
        "file": _repeated(file, n_rows),
        "time_s": table["time_s"],
        "time": pa.nulls(n_rows, _WALL),
        "time_utc": pa.nulls(n_rows, _INSTANT),
        **({"date": pa.nulls(n_rows, pa.date32())} if has_dates else {}),
    }
    columns |= {k: v for k, v in zip(table.column_names, table.columns, strict=True) if k != "time"}
    columns["id"] = _repeated(id, n_rows)  # last, so that the released columns keep their places
    if start is not None and n_rows:
        time_s = floats(table, "time_s")
        elapsed_us = np.rint(time_s * 1e6).astype(np.int64)
        start_us = (start.replace(tzinfo=None) - datetime(1970, 1, 1)) // _MICROSECOND
        wall_us = elapsed_us + start_us
        if start.tzinfo is not None:
            wall_us += 1_000_000 * clock.moved_s(time_s)
            start_us = (start - datetime(1970, 1, 1, tzinfo=UTC)) // _MICROSECOND
            columns["time_utc"] = arrow.numbers(elapsed_us + start_us).view(_INSTANT)
        columns["time"] = arrow.numbers(wall_us).view(_WALL)
    return pa.Table.from_arrays(list(columns.values()), names=list(columns))


def from_shared(table: pa.Table, has_start: bool, zone: str | None) -> pa.Table:
    if has_start and zone is not None:
        time = table["time_utc"].cast(pa.timestamp("us", zone))
        table = table.set_column(table.column_names.index("time"), "time", time)
    added = _ADDED if has_start else (*_ADDED, "time", "date")
    return table.select([name for name in table.column_names if name not in added])


def _repeated(text: str | None, n_rows: int) -> pa.Array:
    # With room to spare, one array serves all of a recording's tables.
    return _many(text, max(n_rows, PART_ROWS))[:n_rows]


@lru_cache(maxsize=2)
def _many(text: str | None, n_rows: int) -> pa.Array:
    return arrow.coded_labels(np.full(n_rows, text is not None, np.int8), ["", text or "-"])


def table_as_columns(table: pa.Table, name: str) -> Columns:
    """Return its numbers and flags as floats, and its labels as codes."""
    labels = {column.name: column.labels for column in columns_in(name) if column.labels}
    columns: Columns = {}
    for field in table.schema:
        if field.name in labels:
            is_sparse = not labels[field.name][0]
            named = labels[field.name][is_sparse:]
            columns[field.name] = codes(table, field.name, named) - (not is_sparse)
        elif pa.types.is_primitive(field.type) and not pa.types.is_temporal(field.type):
            columns[field.name] = floats(table, field.name)
    return columns


def table_as_rows(table: pa.Table, name: str, clock: Clock) -> list[Row]:
    """Return the rows for a receipt. They lose nothing, so the table can be made of them again."""
    if not len(table):
        return []
    named = zip(table.column_names, table.columns, strict=True)
    columns = {each: values.to_pylist() for each, values in named if each != "time"}
    if counter := COUNTER_OF[name]:
        columns = {counter: list(range(1, len(table) + 1))} | columns
    if "date" in columns:
        columns["date"] = [day and day.isoformat() for day in columns["date"]]
    if clock.start and name != "days":
        columns["time"] = [shown_at(clock.start, time_s) for time_s in columns["time_s"]]
    if clock.start and name in ("nights", "naps"):
        spans_s = zip(columns["time_s"], columns.get("duration_s", ()), strict=False)
        columns["end"] = [shown_at(clock.start, sum(each)) for each in spans_s]
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def shown_at(start: datetime, time_s: float) -> str:
    return clock_time(start, time_s).replace(tzinfo=None).isoformat(" ", "seconds")


def rows_as_columns(rows: Sequence[Mapping[str, Any]]) -> Columns:
    """Return numbers and flags as floats, `date` as dates and `segment` as text."""
    columns: Columns = {}
    for name in dict.fromkeys(name for row in rows for name in row):
        values = [row.get(name) for row in rows]
        if name in ("date", "segment"):
            columns[name] = np.array(values, "datetime64[D]" if name == "date" else str)
        elif not any(isinstance(value, str) for value in values):
            columns[name] = np.array(values, np.float64)
    return columns


class OrUnknown(dict[str, np.ndarray]):
    """Columns of which any that an earlier release did not have is NaN."""

    def __missing__(self, name: str) -> np.ndarray:
        unknown = (
            np.datetime64("NaT", "D") if name == "date" else "" if name == "segment" else np.nan
        )
        return np.full(len(self.get("time_s", ())), unknown)
