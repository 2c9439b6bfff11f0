"""Keeps records as columns, which Arrow takes without a copy."""

import math
import mmap
from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaitcore.schema.columns import Columns, Queue
from gaitcore.schema.records import Rows, as_rows, fields_of

USUAL_LONG_S = 8 * 86_400
_LONG_ROWS = 40_000
_SPARED_ROWS = 300_000
_LINE = 64  # bytes


class ColumnLog:
    """One queue's records.

    The `unwanted` fields take no memory, and read as unknown. Nor does a field that never changes,
    unless it is to be `writable`. Those that are `together` are too, and share one allocation,
    which gets huge pages and so far fewer faults. In a log of about a day or less, all share it.
    """

    def __init__(
        self,
        queue: Queue,
        expected_s: float,
        unwanted: Collection[str] = (),
        writable: Collection[str] = (),
        together: Collection[str] = (),
    ) -> None:
        self._queue, self._expected_s, self._together = queue, expected_s, together
        kinds = {name: kind for name, (kind, _) in fields_of(queue.dtype).items()}
        self._blanks = {
            name: np.full(1, np.nan if kinds[name].kind == "f" else 0, kinds[name])
            for name in unwanted
        }
        self._columns = {k: np.empty(0, kind) for k, kind in kinds.items() if k not in unwanted}
        are_constant = [name not in writable and name not in together for name in self._columns]
        self._rows, self._n_rows = as_rows(self._columns, queue.dtype, are_constant), 0

    def add(self, rows: Rows) -> None:
        if self._n_rows + len(rows) > len(self._columns["time_s"]):
            self._grow(self._n_rows + len(rows))
        self._rows.store(rows.view(np.uint8), self._n_rows)
        self._n_rows += len(rows)

    def columns(self) -> Columns:
        """A column that never changed, or is unwanted, cannot be written and has no stride."""
        return {
            name: held if len(held) == self._n_rows else np.broadcast_to(held, self._n_rows)
            for name, held in (self._written() | self._blanks).items()
        }

    def _written(self) -> Columns:
        return {
            name: values[: min(self._n_rows, 1) if is_constant else self._n_rows]
            for (name, values), is_constant in zip(
                self._columns.items(), self._rows.are_constant(), strict=True
            )
        }

    def _grow(self, n_rows: int) -> None:
        """Take room for a week once the recording proves long: unwritten pages cost nothing."""
        room_s = min(self._expected_s, 4 * USUAL_LONG_S)
        if len(self._columns["time_s"]) or not room_s:
            n_rows, room_s = 2 * n_rows, USUAL_LONG_S * (n_rows > _LONG_ROWS)
        capacity = _LINE * math.ceil(max(n_rows, room_s * self._queue.most_per_s + 2) / _LINE)
        together = self._together if capacity > _SPARED_ROWS else list(self._columns)
        shared_bytes = capacity * sum(self._columns[name].itemsize for name in together)
        shared, offset = np.empty(shared_bytes, np.uint8), 0
        for name, written in self._written().items():
            if name in together:
                self._columns[name] = np.ndarray(capacity, written.dtype, shared, offset)
                offset += self._columns[name].nbytes
            else:
                self._columns[name] = sparing_zeros(capacity, written.dtype)
            if len(written):
                self._columns[name][: len(written)] = written
        self._rows = as_rows(self._columns, self._queue.dtype, self._rows.are_constant())


def sparing_zeros(n_rows: int, kind: np.dtype[Any]) -> NDArray[Any]:
    """These take memory only where they are written, and give it all back when they are freed.

    NumPy would take 2 MB at a time, or leave it in the heap.
    """
    return np.frombuffer(mmap.mmap(-1, n_rows * kind.itemsize, access=mmap.ACCESS_COPY), kind)
