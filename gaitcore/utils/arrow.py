"""Builds Arrow tables straight from NumPy buffers.

``pyarrow.array`` would do the same, but first imports pandas if it is installed, which takes
longer than analysing a day.
"""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

Flags = NDArray[np.bool_]


def numbers(values: NDArray[Any], known: Flags | None = None) -> pa.Array:
    """Return a column that is null where `values` is NaN or `known` is False."""
    values = np.ascontiguousarray(values)
    if values.dtype.kind == "f":
        known = ~np.isnan(values) if known is None else known & ~np.isnan(values)
    data = _bits(values) if values.dtype.kind == "b" else pa.py_buffer(values)
    validity = None if known is None or known.all() else _bits(known)
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [validity, data])


def labels(codes: NDArray[np.integer[Any]], names: Sequence[str]) -> pa.Array:
    """Return the strings `names[codes]`, null where the name is empty."""
    encoded = [name.encode() for name in names]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    buffers = [_bits(np.diff(offsets) > 0), pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(pa.string(), len(names), buffers).take(numbers(codes))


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
