"""Builds Arrow tables straight from NumPy buffers.

``pyarrow.array`` would first import pandas if it is installed, and ``take`` pyarrow.compute. Either
takes longer than analysing a day.
"""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from gaitcore_c.engine.columns import spell

Flags = NDArray[np.bool_]


def numbers(values: NDArray[Any], known: Flags | None = None) -> pa.Array:
    """Return a column that is null where `values` is NaN or `known` is False."""
    values = np.ascontiguousarray(values)
    if values.dtype.kind == "f":
        known = ~np.isnan(values) if known is None else known & ~np.isnan(values)
    data = _bits(values) if values.dtype.kind == "b" else pa.py_buffer(values)
    validity = None if known is None or known.all() else _bits(known)
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [validity, data])


def labels(codes: NDArray[Any], names: Sequence[str]) -> pa.Array:
    """Return the strings `names[codes]`, null where the name is empty."""
    encoded = [name.encode() for name in names]
    lengths = np.array([*map(len, encoded)], np.int32)
    padded = np.array(encoded, f"S{16 * (lengths.max() // 16 + 1)}").view(np.uint8)
    padded, codes = padded.reshape(len(names), -1), codes.astype(np.int32)
    each = lengths.take(codes)
    offsets = np.empty(len(codes) + 1, np.int32)
    text = np.empty(each.sum() + padded.shape[1], np.uint8)
    spell(codes, padded, lengths, offsets, text)
    buffers = [None if each.all() else _bits(each > 0), pa.py_buffer(offsets), pa.py_buffer(text)]
    return pa.Array.from_buffers(pa.string(), len(codes), buffers)


def coded_labels(codes: NDArray[Any], names: Sequence[str]) -> pa.Array:
    """The same as a dictionary, which is quicker to write. Only the first name may be empty."""
    skipped = int(not names[0])
    indices = (codes - skipped).astype(np.int8, copy=False)
    dictionary = labels(np.arange(len(names) - skipped), names[skipped:])
    known = numbers(np.maximum(indices, 0), indices >= 0)
    return pa.DictionaryArray.from_arrays(known, dictionary, safe=False)


def table(columns: Mapping[str, Any], start: datetime | None) -> pa.Table:
    """Return `columns`, NumPy or Arrow, with a clock `time` after `time_s` if `start` is known."""
    arrays = {}
    for name, values in columns.items():
        arrays[name] = numbers(values) if isinstance(values, np.ndarray) else values
        if name == "time_s" and start is not None:
            arrays["time"] = _clock_times(start, values)
    return pa.Table.from_arrays(list(arrays.values()), names=list(arrays))


def _clock_times(start: datetime, time_s: NDArray[np.float64]) -> pa.Array:
    epoch = datetime(1970, 1, 1, tzinfo=UTC if start.tzinfo else None)
    start_us = (start - epoch) // timedelta(microseconds=1)
    time_us = np.rint(time_s * 1e6).astype(np.int64) + start_us
    return numbers(time_us).view(pa.timestamp("us", start.tzinfo))


def _bits(flags: Flags) -> pa.Buffer:
    return pa.py_buffer(np.packbits(flags, bitorder="little"))
