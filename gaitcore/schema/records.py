"""The records that the engine emits, and their fields as columns."""

from collections.abc import Mapping
from functools import cache
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaitcore.schema.columns import Columns
from gaitcore_c.engine import columns as kernel

Rows = NDArray[np.void]


class _FirstQueues(NamedTuple):
    steps: Rows
    falls: Rows
    seconds: Rows
    gaps: Rows


class Records(_FirstQueues):
    """The engine's own output: an attribute for each queue. As a tuple it holds these four."""

    @classmethod
    def of(cls, queues: Mapping[str, Rows]) -> "Records":
        records = tuple.__new__(cls, _first_queues(queues))
        records.__dict__.update(queues)
        return records

    def _asdict(self) -> dict[str, Rows]:
        return self.__dict__ or dict(zip(self._fields, self, strict=True))

    def _replace(self, **changes: Rows) -> "Records":
        return self.of(self._asdict() | changes)


_first_queues = itemgetter(*Records._fields)


@cache
def fields_of(dtype: np.dtype[np.void]) -> Mapping[str, tuple[np.dtype[Any], int]]:
    """Return each field's type and offset; ``mean_g[3]`` as ``mean_x_g`` and so on."""
    found = {}
    for name, (kind, offset, *_) in (dtype.fields or {}).items():
        if kind.shape == (3,):
            pattern = f"{name[:-2]}_{{}}_g" if name.endswith("_g") else f"{name}_{{}}"
            for i, axis in enumerate("xyz"):
                found[pattern.format(axis)] = kind.base, offset + i * kind.base.itemsize
        else:
            found[name] = kind, offset
    return found


class ColumnarRows:
    """Records that are held as columns. Like an array of them, it takes a field's name or flags."""

    def __init__(self, columns: Columns) -> None:
        self.columns = columns

    def __len__(self) -> int:
        return len(self.columns["time_s"])

    def __getitem__(self, chosen: str | NDArray[np.bool_]) -> "NDArray[Any] | ColumnarRows":
        if isinstance(chosen, str):
            return self.columns[chosen]
        if (n_chosen := np.count_nonzero(chosen)) == len(self):
            return self
        return ColumnarRows(
            {k: v[chosen] if v.strides[0] else v[:n_chosen] for k, v in self.columns.items()}
        )


def columns_of(rows: Rows | ColumnarRows) -> Columns:
    """Return a view of each field, under the names of `fields_of`."""
    if isinstance(rows, ColumnarRows):
        return dict(rows.columns)
    flat = rows.view(_flat_dtype(rows.dtype))
    return {name: flat[name] for name in flat.dtype.names or ()}


def as_rows(
    columns: Columns, dtype: np.dtype[np.void], are_constant: list[bool] | None = None
) -> kernel.Columns:
    """Let a kernel read and write columns as rows of `dtype`. Each must have its field's type."""
    fields = fields_of(dtype)
    offsets = [fields[name][1] for name in columns]
    return kernel.Columns([*columns.values()], offsets, dtype.itemsize, are_constant)


@cache
def _flat_dtype(dtype: np.dtype[np.void]) -> np.dtype[np.void]:
    return dtype_of(fields_of(dtype), dtype.itemsize)


def dtype_of(fields: Mapping[str, tuple[np.dtype[Any], int]], size: int) -> np.dtype[np.void]:
    formats, offsets = zip(*fields.values(), strict=True)
    return np.dtype({"names": [*fields], "formats": formats, "offsets": offsets, "itemsize": size})
