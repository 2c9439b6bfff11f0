"""A recording's measured time, pooled into epochs of 30 s that follow the clock."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaitcore.epochs.spans import Flags, Indices, Runs, find_runs
from gaitcore_c.measures.pooling import finish, pool, pool_postures

EPOCH_S = 30
PER_MIN = 60 // EPOCH_S
PER_H = 60 * PER_MIN
PART_S = 5
N_PARTS = EPOCH_S // PART_S
BLOCK_S = 900
"""The span by which van Hees et al. judge non-wear and clipping."""
PER_BLOCK = BLOCK_S // EPOCH_S
DYNAMIC_ISVM = 10.0
"""Part of the sleep model: it must be fitted again if this changes."""

_EPOCH = np.dtype(
    [
        ("number", "i4"),
        ("first_row", "i4"),
        ("stop_row", "i4"),
        ("measured_s", "f4"),
        ("clipped_s", "f4"),
        ("stuck_s", "f4"),
        ("steps", "f4"),
        ("temperature_c", "f4"),  # the last reading
        ("turn_g", "f4"),  # the largest change from one 5 s mean to the next
        ("mean_g", "f4", 3),
        ("sd_g", "f4", 3),
        ("min_g", "f4", 3),
        ("max_g", "f4", 3),
        ("counts", "f4", 3),
        ("part_s", "f4", N_PARTS),  # the measured time of each 5 s, and its means or NaN
        ("part_enmo_mg", "f4", N_PARTS),
        ("part_g", "f4", (N_PARTS, 3)),
        # The rest count seconds. Wear reads neither ISVM nor steps, which `outputs` may leave out.
        ("stirring_s", "u1"),  # an axis varies by more than noise
        ("brisk_s", "u1"),  # by the axes' SDs
        ("lively_s", "u1"),  # as much movement as in a slow walk
        ("dynamic_s", "u1"),  # brisk by ISVM
        ("posed_s", "u1"),  # the posture is known
        ("down_s", "u1"),  # it is known, and not upright
        ("frozen_s", "u1", 3),  # the axis does not vary at all
        ("peaking_s", "u1", (2, 3)),  # it reaches max_g, then min_g, if past 1.75 g
    ],
    align=True,
)


@dataclass(frozen=True)
class Epochs:
    """The epochs that hold a measured second, in order. Gaps take no room.

    ``epochs[name]`` is a field of `pooled`, and `number` places each epoch in time. The rules for
    wear and sleep read fields by name, so `pooled` may have other types, and lack what they skip.
    """

    pooled: NDArray[np.void]
    lead_s: int
    """How long before the first sample epoch 0 begins, at a quarter hour of the clock."""
    number: Indices
    n_rows: int
    """How many rows of seconds were pooled."""

    def __len__(self) -> int:
        return len(self.pooled)

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.pooled[name]

    @cached_property
    def time_s(self) -> Indices:
        """When each epoch begins. The first may begin before the recording."""
        return self.number * EPOCH_S - self.lead_s

    @cached_property
    def total_s(self) -> float:
        """The measured time."""
        return float(np.add.reduce(self["measured_s"], dtype=np.float64))

    @cached_property
    def after_gap(self) -> Flags:
        """Whether the epoch before is missing."""
        follows_gap = np.zeros(len(self), np.bool_)
        follows_gap[1:] = self.number[1:] > self.number[:-1] + 1
        return follows_gap

    @cached_property
    def mean_g(self) -> NDArray[np.float64]:
        return self["mean_g"].astype(np.float64)

    @cached_property
    def change_g(self) -> NDArray[np.float32]:
        """How far the mean is from that of the epoch before."""
        changes_g = np.zeros((3, len(self)), np.float32)
        np.subtract(self["mean_g"][1:].T, self["mean_g"][:-1].T, out=changes_g[:, 1:])
        return _lengths(changes_g)

    @cached_property
    def spread_g(self) -> NDArray[np.float32]:
        """The three axes' SDs together."""
        return _lengths(self["sd_g"].T)

    def reach_s(self, flags: Flags) -> tuple[float, float]:
        """Return when the first flagged epoch begins, and how long it is until the last ends."""
        first, last = flags.nonzero()[0][[0, -1]].tolist()
        start_s = max(self.time_s[first], 0)
        return start_s, self.time_s[last] + EPOCH_S - start_s

    def runs(self, flags: Flags) -> Runs:
        """Return the runs of flagged epochs that follow each other in time."""
        return find_runs(flags, self.after_gap)

    def span_min(self, starts: Indices, stops: Indices) -> NDArray[np.float64]:
        """Return how long each run lasts, with any gaps in it."""
        return (self.number[stops - 1] + 1 - self.number[starts]) / PER_MIN

    def pause_min(self, starts: Indices, stops: Indices) -> NDArray[np.float64]:
        """Return the time between each run and the next."""
        return (self.number[starts[1:]] - self.number[stops[:-1] - 1] - 1) / PER_MIN

    def between(self, spans_s: NDArray[np.float64]) -> Runs:
        """Return the epochs whose middles lie in each of the (n, 2) spans of time."""
        starts, stops = np.searchsorted(self.time_s + EPOCH_S / 2, spans_s.T)
        return starts, stops

    def firsts(self, size: int) -> Indices:
        """Return the first epoch in each span of `size` epochs from epoch 0 that has any."""
        span = self.number // size
        is_first = np.ones(len(span), np.bool_)
        is_first[1:] = span[1:] != span[:-1]
        return is_first.nonzero()[0]

    def gather(
        self, values: NDArray[Any], size: int, combine: np.ufunc = np.add, empty: float = 0
    ) -> NDArray[np.float64]:
        """Combine values over every span of `size` epochs from epoch 0, with gaps as `empty`."""
        span, firsts = self.number // size, self.firsts(size)
        gathered = np.full((span[-1] + 1, *values.shape[1:]), empty, np.float64)
        gathered[span[firsts]] = combine.reduceat(values, firsts)
        return gathered

    def take_postures(self, postures: NDArray[np.int8]) -> None:
        """Count the postures of rows that were labelled only after they were pooled."""
        pool_postures(postures, self.pooled.view(np.uint8))

    def rows_of(self, flags: Flags) -> Runs:
        """Return the rows of seconds that the runs of flagged epochs take up."""
        starts, stops = find_runs(flags)
        return self["first_row"][starts].astype(np.intp), self["stop_row"][stops - 1].astype(
            np.intp
        )

    def per_row(self, values: NDArray[Any]) -> NDArray[Any]:
        """Spread a value per epoch over the rows that were pooled; 0 for rows between epochs."""
        spaced = np.zeros(2 * len(self) + 1, values.dtype)
        spaced[1::2] = values
        edges = self._row_edges
        return spaced.repeat(edges[1:] - edges[:-1])

    @cached_property
    def _row_edges(self) -> Indices:
        edges = np.zeros(2 * len(self) + 2, np.intp)
        edges[1:-1:2], edges[2::2], edges[-1] = self["first_row"], self["stop_row"], self.n_rows
        return edges


def _lengths(columns: NDArray[np.float32]) -> NDArray[np.float32]:
    x, y, z = columns
    lengths: NDArray[np.float32] = np.sqrt(x * x + y * y + z * z)
    return lengths


class EpochLog:
    """Pools one sensor's rows of seconds as they come, in order of time.

    Rows of unmeasured seconds may be left out, unless `is_dated` is False: then ``time_s`` is
    ignored, and the rows are taken to be consecutive.
    """

    def __init__(self, lead_s: int = 0, *, is_dated: bool = True, expected_s: float = 0.0) -> None:
        self._lead_s, self._is_dated = lead_s, is_dated
        self._pooled = np.empty(int(1.01 * expected_s) // EPOCH_S + 3, _EPOCH)
        self._n_epochs = self.n_rows = 0

    def add(self, rows: NDArray[np.void]) -> None:
        if not len(rows):
            return
        n, time_s = self._n_epochs, rows["time_s"]
        span_s = int(time_s[-1] - time_s[0]) if self._is_dated else len(rows)
        if (room := n + min(len(rows), span_s // EPOCH_S + 2)) > len(self._pooled):
            grown = np.empty(max(2 * n, room), _EPOCH)
            grown[:n], self._pooled = self._pooled[:n], grown
        self._n_epochs = pool(
            rows.view(np.uint8), self.n_rows, self._lead_s, self._is_dated, DYNAMIC_ISVM,
            self._pooled.view(np.uint8), n,
        )  # fmt: skip
        self.n_rows += len(rows)

    def finish(self) -> Epochs:
        """Return the epochs. No more rows may be added."""
        pooled = self._pooled[: self._n_epochs]
        finish(pooled.view(np.uint8))
        return Epochs(pooled, self._lead_s, pooled["number"].astype(np.intp), self.n_rows)


def pool_epochs(seconds: NDArray[np.void], lead_s: int = 0, *, is_dated: bool = True) -> Epochs:
    log = EpochLog(lead_s, is_dated=is_dated)
    log.add(seconds)
    return log.finish()
