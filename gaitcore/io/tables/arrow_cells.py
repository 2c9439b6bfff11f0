"""Cells from Arrow arrays, and numbers however they are written. Array.to_numpy loads pandas."""

import numpy as np
import pyarrow as pa

from gaitcore.io.tables.cells import EMPTY, LONGEST_CELL, Cells
from gaitcore_c.decode.plain_text import gather

_NUMBER = r"^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$"
_TEXTS = (pa.string(), pa.large_string(), pa.string_view())


def is_words(kind: pa.DataType) -> bool:
    return (kind.value_type if pa.types.is_dictionary(kind) else kind) in _TEXTS


def is_clock(kind: pa.DataType) -> bool:
    return bool(pa.types.is_timestamp(kind) or pa.types.is_duration(kind))


def cells_of(column: pa.Array | pa.ChunkedArray) -> Cells:
    """Dates and times of day become text. What is neither that nor a number becomes void."""
    if isinstance(column, pa.ChunkedArray):
        column = column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
    if pa.types.is_dictionary(column.type):
        values = cells_of(
            pa.concat_arrays([column.dictionary, pa.nulls(1, column.type.value_type)])
        )
        return values[np.nan_to_num(cells_of(column.indices), nan=-1).astype(np.intp)]
    kind, rows = column.type, slice(column.offset, column.offset + len(column))
    if kind in _TEXTS or pa.types.is_date(kind) or pa.types.is_time(kind):
        column = column if kind == pa.string() else column.cast(pa.string())
        _, offsets, text = column.buffers()
        ends = np.frombuffer(offsets or bytes(4), np.int32)[column.offset :][: len(column) + 1]
        cells = gather(np.frombuffer(text or b"", np.uint8), ends[:-1], ends[1:], LONGEST_CELL)
        return _with_nulls(cells, column, b"")
    if is_clock(kind):
        dtype = np.dtype(f"{'M' if pa.types.is_timestamp(kind) else 'm'}8[{kind.unit}]")
        cells = np.frombuffer(column.buffers()[1] or b"", dtype, rows.stop)[rows]
        return _with_nulls(cells, column, np.array("NaT", dtype))
    if pa.types.is_integer(kind) or pa.types.is_floating(kind):
        letter = "f" if pa.types.is_floating(kind) else str(kind)[0]
        data = column.buffers()[1] or b""
        cells = np.frombuffer(data, f"{letter}{kind.bit_width // 8}", rows.stop)[rows]
        return _with_nulls(cells, column, EMPTY)
    if pa.types.is_decimal(kind) or pa.types.is_boolean(kind) or pa.types.is_null(kind):
        return cells_of(column.cast(pa.float64(), safe=False))
    return np.zeros(len(column), "V1")


def _with_nulls(cells: Cells, column: pa.Array, null: object) -> Cells:
    if not column.null_count:
        return cells
    bits = np.unpackbits(np.frombuffer(column.buffers()[0], np.uint8), bitorder="little")
    return np.where(bits[column.offset :][: len(column)], cells, null)  # type: ignore[call-overload]


def as_arrow_text(data: bytes, ends: Cells) -> pa.Array:
    buffers = [None, pa.py_buffer(ends.astype(np.int32)), pa.py_buffer(data)]
    return pa.Array.from_buffers(pa.string(), len(ends) - 1, buffers)


def numbers_in(cells: Cells) -> Cells:
    return parse_numbers(as_arrow_text(cells.tobytes(), np.arange(len(cells) + 1) * cells.itemsize))


def parse_numbers(cells: pa.Array, grouping: str | None = None) -> Cells:
    """Read numbers with either decimal mark. Empty cells give EMPTY, and other text NaN.

    A lone point or comma is the decimal mark, unless it is the column's mark for `grouping`.
    """
    import pyarrow.compute as pc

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
    return cells_of(pc.if_else(is_empty, pa.nulls(len(cells), pa.string()), cells).cast("f8"))
