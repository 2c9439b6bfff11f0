"""Turns an Arrow column, whatever its type, into numbers."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from gaitcore.errors import InputError
from gaitcore.io.timeline.runs import Times
from gaitcore_c.decode.clock_text import parse_clocks

_NUMBER = r"^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$"
_KERNEL_ORDERS = ("ymd", "dmy", "mdy")


def is_text(column: pa.Array) -> bool:
    kind = column.type.value_type if pa.types.is_dictionary(column.type) else column.type
    return kind in (pa.string(), pa.large_string(), pa.string_view())


def to_numpy(column: pa.Array, dtype: Any = np.float64) -> NDArray[Any]:
    """Return a numeric column with NaN for null. Array.to_numpy would import pandas."""
    column = column.cast(pa.from_numpy_dtype(dtype), safe=False)
    if not len(column):
        return np.empty(0, dtype)
    values = np.frombuffer(column.buffers()[1], dtype)[column.offset :][: len(column)]
    return np.where(is_null(column), np.nan, values) if column.null_count else values


def from_numpy(values: NDArray[Any]) -> pa.Array:
    """Wrap numbers as floats, or times as they are. pa.array would import pandas for numbers."""
    if values.dtype.kind in "Mm":
        return pa.array(values.astype(f"{values.dtype.kind}8[ns]"))
    values = values.astype(np.float32 if values.dtype == np.float32 else np.float64, order="C")
    return pa.Array.from_buffers(
        pa.from_numpy_dtype(values.dtype), len(values), [None, pa.py_buffer(values)]
    )


def take(column: pa.Array, rows: NDArray[np.intp]) -> pa.Array:
    return column.take(from_numpy(rows).cast(pa.int64()))


def is_null(column: pa.Array) -> NDArray[np.bool_]:
    if column.null_count in (0, len(column)):
        return np.full(len(column), column.null_count > 0)
    bits = np.unpackbits(np.frombuffer(column.buffers()[0], np.uint8), bitorder="little")
    return bits[column.offset :][: len(column)] == 0


def as_numbers(column: pa.Array) -> NDArray[np.floating[Any]]:
    if is_text(column):
        column = parse_numbers(column.cast(pa.string()))
    try:
        return to_numpy(column, np.float32 if column.type == pa.float32() else np.float64)
    except pa.ArrowException:
        raise InputError(
            f"a column of acceleration or time holds {column.type}, not numbers: name the right "
            "ones with --columns and --time-column"
        ) from None


def as_rows(columns: Sequence[pa.Array]) -> NDArray[np.floating[Any]]:
    return np.column_stack([as_numbers(column) for column in columns])


def parse_numbers(cells: pa.Array, grouping: str | None = None) -> pa.Array:
    """Read numbers with either decimal mark. Empty cells give null, and other text NaN.

    A lone point or comma is the decimal mark, unless it is the column's mark for `grouping`.
    """
    cells = pc.replace_substring_regex(cells, r"[\s\pZ\pC\"'\x{2019}]|^=", "")
    cells = pc.replace_substring(cells, "\N{MINUS SIGN}", "-")
    # Accountants write a negative number as (1.5) or 1.5-.
    cells = pc.replace_substring_regex(cells, r"^(?:\((.+)\)|(.+)-)$", r"-\1\2")
    for mark in ".,":
        group = rf"\{mark}\d{{3}}"
        other = "," if mark == "." else r"\."
        groups = rf"({group})+({other}\d*)?"
        if mark != grouping:
            groups = rf"{group}(({group})+|({group})*{other}\d*)"
        is_grouped = pc.match_substring_regex(cells, rf"^[+-]?[1-9]\d{{0,2}}{groups}$")
        if is_grouped.true_count:
            cells = pc.if_else(is_grouped, pc.replace_substring(cells, mark, ""), cells)
    cells = pc.replace_substring(cells, ",", ".")
    is_number = pc.match_substring_regex(cells, _NUMBER)
    is_empty = pc.match_substring_regex(cells, "^$")
    cells = pc.if_else(is_number, cells, pc.replace_substring_regex(cells, "^.+$", "nan"))
    return pc.if_else(is_empty, pa.nulls(len(cells), pa.string()), cells).cast(pa.float64())


def as_clock(column: pa.Array, date_order: str) -> tuple[Times, Times]:
    """Return the seconds from 1970 that dated text shows, and its offset from UTC or NaN."""
    column = column.cast(pa.string())
    _, offsets, text = column.buffers()
    ends = np.frombuffer(offsets, np.int32)[column.offset :][: len(column) + 1]
    characters = np.frombuffer(text or b"", np.uint8)
    return parse_clocks(characters, ends, _KERNEL_ORDERS.index(date_order))


def clock_of(text: str, date_order: str) -> float:
    characters = np.frombuffer(text.encode("ascii", "replace"), np.uint8)
    ends = np.array([0, len(characters)], np.int32)
    return float(parse_clocks(characters, ends, _KERNEL_ORDERS.index(date_order))[0][0])
