"""Lays NumPy columns out as Arrow tables, with the order, types and nulls that were declared."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from gaitcore.epochs.calendar import Calendar
from gaitcore.pipeline.outcomes import TABLE_OF, columns_in
from gaitcore.results.tables import type_in
from gaitcore.schema.columns import Column, Columns
from gaitcore.utils import arrow

_ROW_S = {"seconds": 1, "minutes": 60}
"""The tables that are held without their unmeasured rows."""
_ZERO_IF_UNMEASURED = ("measured_s", "wear_s", "idle_s")


def as_table(table: str, columns: Columns, calendar: Calendar, added: Sequence[Column]) -> pa.Table:
    """A declared column that no outcome filled in is left out. `added` follow those declared."""
    declared = [column for column in (*columns_in(table), *added) if column.name in columns]
    values = {name: columns[name] for name in ("time_s", *(column.name for column in declared))}
    if table in _ROW_S:
        values = _in_full(values, calendar, _ROW_S[table])
    arrays = {
        column.name: _as_array(values[column.name], type_in(table, column), column.labels)
        for column in declared
    }
    start = calendar.start if TABLE_OF[table].is_dated else None
    return arrow.table(arrays | {"time_s": values["time_s"]}, start)


def _in_full(columns: Columns, calendar: Calendar, row_s: int) -> Columns:
    """Put back a row for each span that was not measured."""
    starts_s = calendar.starts_s(row_s)
    columns["steps"] = np.where(columns["measured_s"] > 0, columns["steps"], np.nan)
    if len(columns["time_s"]) == len(starts_s):
        return columns
    rows = np.searchsorted(starts_s, columns["time_s"], "right") - 1
    full = {}
    for name, values in columns.items():
        is_nullable = values.dtype.kind == "f" and name not in _ZERO_IF_UNMEASURED
        full[name] = np.full(len(starts_s), np.nan if is_nullable else 0, values.dtype)
        full[name][rows] = values
    full["time_s"] = starts_s.astype(np.float64)
    if "duration_s" in full:
        full["duration_s"] = np.diff(full["time_s"], append=calendar.duration_s)
    return full


def _as_array(values: NDArray[Any], kind: str, labels: tuple[str, ...]) -> pa.Array:
    if labels:
        return arrow.labels(values.view(np.int8) if values.dtype == bool else values, labels)
    if kind == "date":
        return arrow.numbers(values.astype(np.int32)).view(pa.date32())
    if values.dtype.kind == "f" and not kind.startswith("float"):
        is_known = ~np.isnan(values)
        return arrow.numbers(np.where(is_known, values, 0).astype(kind), is_known)
    return arrow.numbers(values.astype(kind, copy=False))
