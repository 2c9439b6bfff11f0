"""NumPy's .npy files: rows of x, y, z; rows of time, x, y, z; or records with named fields."""

import io
import math
from collections.abc import Iterator, Sequence
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.lib import format as npy_format
from numpy.typing import NDArray

from gaitcore.errors import InputError
from gaitcore.io.content import Content
from gaitcore.io.limits import MAX_COLUMNS
from gaitcore.io.notices import FILE_DAMAGED, Notify
from gaitcore.io.options import ReadOptions
from gaitcore.io.tables.columns import XyzColumns
from gaitcore.io.tables.table import Batch, RawTable

_BATCH_BYTES = 1 << 21


def npy_table(content: Content, _: ReadOptions) -> RawTable:
    shape, is_by_column, dtype, data_at = read_header(content)
    if len(shape) == 2 and shape[0] in (3, 4) and shape[1] > 16:
        shape, is_by_column = shape[::-1], not is_by_column
    fields = [dtype[name] for name in dtype.names] if dtype.names else [dtype]
    is_table = len(shape) == 1 if dtype.names else len(shape) == 2 and 3 <= shape[1] <= MAX_COLUMNS
    if not is_table or min(shape) < 0 or dtype.hasobject or not 0 < dtype.itemsize < 1 << 16:
        raise InputError(
            f"expected an array of shape (n, 3), or (n, 4) with the time first, not {shape} of "
            f"{str(dtype)[:60]}: save one row per sample"
        )
    n_rows, width = shape[0], math.prod(shape[1:])
    is_by_column &= width > 1
    batch_rows = _BATCH_BYTES // (dtype.itemsize * width) + 1

    def column_batches(at: int, warn: Notify) -> Iterator[NDArray[Any]]:
        skip = data_at + at * n_rows * dtype.itemsize
        return content.items(warn, skip, dtype, n_rows, batch_rows)

    def batches(columns: Sequence[int], warn: Notify) -> Iterator[Batch]:
        if any(fields[at % len(fields)].kind not in "fiuMm" for at in columns):
            raise InputError(f"it holds {str(dtype)[:60]}, not real numbers: save it as floats")
        pieces: Iterator[Sequence[NDArray[Any]]]
        if is_by_column:
            pieces = zip(*(column_batches(at, warn) for at in columns), strict=False)
        else:
            items = content.items(warn, data_at, dtype, n_rows * width, batch_rows * width, width)
            pieces = ([_column(each, at, width) for at in columns] for each in items)
        rows = 0
        for piece in pieces:
            length = min(map(len, piece))
            rows += length
            yield [values[:length] for values in piece]
        if rows < n_rows:
            warn(FILE_DAMAGED(f"the file is cut short: {rows:,} of {n_rows:,} rows were read"))

    table = RawTable(list(dtype.names or [""] * width), batches, {"format": "NumPy .npy"})
    if width in (3, 4):
        table.axes = XyzColumns(tuple(range(width - 3, width)))
    return table


def read_header(content: Content) -> tuple[tuple[int, ...], bool, np.dtype[Any], int]:
    file = io.BytesIO(content.head(1 << 16))
    try:
        is_first_version = npy_format.read_magic(file) == (1, 0)
        read = npy_format.read_array_header_1_0
        header = (read if is_first_version else npy_format.read_array_header_2_0)(file)
    except (ValueError, TypeError, SyntaxError, TokenError, IndexError):
        raise InputError("this .npy file's header is damaged: save it again") from None
    return *header, file.tell()


def _column(items: NDArray[Any], at: int, width: int) -> NDArray[Any]:
    return items[items.dtype.names[at]] if items.dtype.names else items[at::width]
