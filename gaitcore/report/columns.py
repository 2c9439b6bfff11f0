"""Reads Arrow columns as NumPy arrays.

``to_numpy`` would first import pandas if it is installed, and ``cast`` pyarrow.compute. Either
takes longer than the report.
"""

from collections.abc import Iterable

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Codes = NDArray[np.intp]


def floats(table: pa.Table, name: str) -> Floats:
    """Return a column of numbers or flags, with NaN for null or if there is no column."""
    if name not in table.column_names:
        return np.full(len(table), np.nan)
    return _as_floats(_in_one_piece(table[name]))


def codes(table: pa.Table, name: str, labels: Iterable[str]) -> Codes:
    """Return each row's place in `labels`, counted from 1; 0 for null or if there is no column."""
    if name not in table.column_names:
        return np.zeros(len(table), np.intp)
    array = _in_one_piece(table[name])
    found = np.zeros(len(array), np.intp)
    if array.null_count == len(array):
        return found
    _, offsets, data = array.buffers()
    edges = np.frombuffer(offsets, np.int32, len(array) + 1, 4 * array.offset)
    text, lengths = np.frombuffer(data, np.uint8), np.diff(edges)
    for place, label in enumerate(labels, 1):
        rows = np.flatnonzero(lengths == len(label))
        for i, letter in enumerate(label.encode()):
            rows = rows[text[edges[rows] + i] == letter]
        found[rows] = place
    return found


def _in_one_piece(column: pa.ChunkedArray) -> pa.Array:
    return column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()


def _as_floats(array: pa.Array) -> Floats:
    if array.null_count == len(array):
        return np.full(len(array), np.nan)
    validity, data = array.buffers()
    rows = slice(array.offset, array.offset + len(array))
    if pa.types.is_boolean(array.type):
        values = _flags(data)[rows].astype(np.float64)
    else:
        kind = "f" if pa.types.is_floating(array.type) else "i"
        stored = np.frombuffer(data, f"{kind}{array.type.bit_width // 8}", rows.stop)
        values = stored[rows].astype(np.float64, copy=False)
    return np.where(_flags(validity)[rows], values, np.nan) if array.null_count else values


def _flags(bits: pa.Buffer) -> NDArray[np.uint8]:
    return np.unpackbits(np.frombuffer(bits, np.uint8), bitorder="little")
