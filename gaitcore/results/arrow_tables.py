"""Lays NumPy columns out as Arrow tables, with the order, types and nulls that were declared."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from gaitcore.epochs.calendar import Calendar
from gaitcore.pipeline.outcomes import TABLE_OF, columns_in
from gaitcore.results.tables import type_in
from gaitcore.schema.columns import Column, Columns, nulls
from gaitcore.utils import arrow

Spell = Callable[[NDArray[Any], Sequence[str]], pa.Array]

PART_ROWS = 1 << 15
_GAPPED_PART_ROWS = 1 << 13

_ROW_S = {"seconds": 1, "minutes": 60}
"""The tables that are held without their unmeasured rows."""
_ZERO_IF_UNMEASURED = ("measured_s", "wear_s", "idle_s")


def as_parts(
    table: str,
    columns: Columns | None,
    calendar: Calendar,
    added: Sequence[Column],
    is_for_storage: bool,
) -> Iterator[pa.Table]:
    """Yield a table in one part or more. For storage they are short, and labels stay codes.

    A declared column that no outcome filled in is left out. `added` follow those declared.
    """
    declared = [column for column in (*columns_in(table), *added) if column.name != "time"]
    is_filled_in = table in _ROW_S and columns is not None
    if columns is None:
        columns = {each.name: nulls(each, {"time_s": np.empty(0)}) for each in declared}
    declared = [column for column in declared if column.name in columns]
    values = {column.name: columns[column.name] for column in declared}
    spell = arrow.coded_labels if is_for_storage else arrow.labels
    start = calendar.start if TABLE_OF[table].is_dated else None

    def lay_out(part: Columns) -> dict[str, Any]:
        return {c.name: _as_array(part[c.name], table, c, spell) for c in declared[1:]}

    n_held = len(values["time_s"])
    n_rows = calendar.count(_ROW_S[table]) if is_filled_in else n_held
    size = _GAPPED_PART_ROWS if n_rows > n_held + PART_ROWS else max(n_rows, 1)
    size = PART_ROWS if is_for_storage else size
    unmeasured = None  # the parts in a long gap share their arrays
    for first in range(0, max(n_rows, 1), size):
        stop = min(first + size, n_rows)
        if n_rows == n_held:
            part = {name: each[first:stop] for name, each in values.items()}
            arrays = lay_out(_with_null_steps(part) if table in _ROW_S else part)
            yield arrow.table({"time_s": part["time_s"]} | arrays, start)
            continue
        edges_s = calendar.starts_s(_ROW_S[table], first, stop + 1).astype(np.float64)
        edges_s = np.append(edges_s, calendar.duration_s) if stop == n_rows else edges_s
        held = slice(*values["time_s"].searchsorted(edges_s[[0, -1]]))
        is_blank = held.start == held.stop and first > 0 and stop < n_rows
        if not (is_blank and unmeasured):
            arrays = lay_out(_in_full({k: each[held] for k, each in values.items()}, edges_s))
            unmeasured = arrays if is_blank else None
        yield arrow.table({"time_s": edges_s[:-1]} | arrays, start)


def _with_null_steps(columns: Columns) -> Columns:
    if (is_measured := columns["measured_s"] > 0).all():
        return columns
    return columns | {"steps": np.where(is_measured, columns["steps"], np.nan)}


def _in_full(columns: Columns, edges_s: NDArray[np.float64]) -> Columns:
    """Put back a row for each span that was not measured."""
    rows = np.searchsorted(edges_s, columns["time_s"], "right") - 1
    columns["steps"] = np.where(columns["measured_s"] > 0, columns["steps"], np.nan)
    full = {}
    for name, values in columns.items():
        is_nullable = values.dtype.kind == "f" and name not in _ZERO_IF_UNMEASURED
        full[name] = np.full(len(edges_s) - 1, np.nan if is_nullable else 0, values.dtype)
        full[name][rows] = values
    return full | {"duration_s": np.diff(edges_s)}


def _as_array(values: NDArray[Any], table: str, column: Column, spell: Spell) -> pa.Array:
    if column.labels:
        return spell(values.view(np.int8) if values.dtype == bool else values, column.labels)
    if column.type == "text":
        names = sorted(set(values.tolist()))
        return spell(np.array(names, str).searchsorted(values), names or ["-"])
    if (kind := type_in(table, column)) == "date":
        return arrow.numbers(values.astype(np.int32)).view(pa.date32())
    if not len(values):
        return _empty(kind)
    if values.dtype.kind == "f" and not kind.startswith("float"):
        is_known = ~np.isnan(values)
        known = values if is_known.all() else np.where(is_known, values, 0)
        return arrow.numbers(known.astype(kind), is_known)
    return arrow.numbers(values.astype(kind, copy=False))


@cache
def _empty(kind: str) -> pa.Array:
    return arrow.numbers(np.empty(0, kind))
