"""A column's cells, as a NumPy array: numbers, datetimes, or UTF-8 text as bytes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaitcore.errors import InputError
from gaitcore.io.timeline.runs import Times
from gaitcore.utils.checks import FloatArray
from gaitcore_c.decode.clock_text import parse_clocks

Cells = NDArray[Any]

LONGEST_CELL = 128
"""Longer text is cut. It is neither a time nor a label."""
_EMPTY_BITS = np.uint64(0x7FF8_0000_0000_0E0E)
EMPTY = float(_EMPTY_BITS.view(np.float64))
"""The NaN of a cell with nothing in it, as opposed to one that holds no number."""
_KERNEL_ORDERS = ("ymd", "dmy", "mdy")


def is_text(cells: Cells) -> bool:
    return cells.dtype.kind == "S"


def is_empty(cells: Cells) -> NDArray[np.bool_]:
    if cells.dtype == np.float64:
        return np.equal(cells.view(np.uint64), _EMPTY_BITS)
    return cells == b"" if is_text(cells) else np.zeros(len(cells), bool)


def as_texts(cells: Cells) -> list[str]:
    if is_text(cells):
        return [cell.decode("utf-8", "replace").strip(' "') for cell in cells.tolist()]
    if cells.dtype.kind not in "fiub":
        return [""] * len(cells)
    return ["" if cell != cell else str(cell).removesuffix(".0") for cell in cells.tolist()]


def as_numbers(cells: Cells) -> FloatArray:
    if is_text(cells):
        from gaitcore.io.tables.arrow_cells import numbers_in

        return numbers_in(cells)
    if cells.dtype.kind not in "fiub":
        raise InputError(
            "a column of acceleration or time holds no numbers: name the right ones with --columns "
            "and --time-column"
        )
    is_single = cells.dtype.kind == "f" and cells.itemsize == 4
    return cells.astype(np.float32 if is_single else np.float64, copy=False)


def as_rows(columns: Sequence[Cells]) -> FloatArray:
    return np.column_stack([as_numbers(column) for column in columns])


def as_clock(cells: Cells, date_order: str) -> tuple[Times, Times]:
    """Return the seconds from 1970 that dated text shows, and its offset from UTC or NaN."""
    cells = np.ascontiguousarray(cells if is_text(cells) else np.zeros(len(cells), "S1"))
    offsets = np.arange(len(cells) + 1, dtype=np.int32) * np.int32(cells.itemsize)
    return parse_clocks(cells.view(np.uint8), offsets, _KERNEL_ORDERS.index(date_order))


def clock_of(text: str, date_order: str) -> float:
    return float(as_clock(np.array([text.encode("ascii", "replace")]), date_order)[0][0])
