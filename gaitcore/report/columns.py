"""Reads Arrow columns as NumPy arrays.

``to_numpy`` would first import pandas if it is installed, which takes longer than the report.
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
    return _as_floats(table[name].combine_chunks())


def codes(table: pa.Table, name: str, labels: Iterable[str]) -> Codes:
    """Return each row's place in `labels`, counted from 1; 0 for null or if there is no column."""
    if name not in table.column_names:
        return np.zeros(len(table), np.intp)
    places = {label: place for place, label in enumerate(labels, 1)}
    encoded = table[name].combine_chunks().dictionary_encode()
    by_index = np.array([*(places.get(label, 0) for label in encoded.dictionary.to_pylist()), 0])
    return by_index[np.nan_to_num(_as_floats(encoded.indices), nan=-1).astype(np.intp)]


def _as_floats(array: pa.Array) -> Floats:
    if not len(array):
        return np.empty(0)
    array = array.cast(pa.float64())
    validity, data = array.buffers()
    rows = slice(array.offset, array.offset + len(array))
    values = np.frombuffer(data, np.float64, rows.stop)[rows]
    if not array.null_count:
        return values
    is_known = np.unpackbits(np.frombuffer(validity, np.uint8), bitorder="little")[rows]
    return np.where(is_known, values, np.nan)
