"""What every reader yields: runs of samples, as their file dates them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaitcore.io.limits import MAX_BRIDGE_S
from gaitcore.utils.checks import FloatArray

Times = NDArray[np.float64]
Channels = dict[str, Any]
"""Further channels, named as the fields of `Block`. Each has a value for each row, or fewer
readings that are spread evenly over the rows."""

JUMP_S = 5.0
"""A larger step in time must be borne out by the samples that follow it."""


@dataclass(slots=True)
class Run:
    """Samples that follow each other in a file. One with no rows marks where a recording ends."""

    xyz: FloatArray
    first_s: float
    last_s: float
    time_s: Any = None
    """Each row's time, or None if they are even."""
    channels: Channels = field(default_factory=dict)
    idle_until_s: float = -math.inf
    """Up to this time, the pause before the run is idle sleep."""

    @classmethod
    def stamped(cls, xyz: FloatArray, time_s: Times, /, **channels: Any) -> "Run":
        first_s, last_s = (time_s.item(0), time_s.item(-1)) if len(time_s) else (math.nan,) * 2
        return cls(xyz, first_s, last_s, time_s, _present(channels))

    @classmethod
    def even(cls, xyz: FloatArray, first_s: float, rate_hz: float, /, **channels: Any) -> "Run":
        return cls(xyz, first_s, first_s + (len(xyz) - 1) / rate_hz, None, _present(channels))

    @classmethod
    def ending(cls, time_s: float, idle_until_s: float = -math.inf) -> "Run":
        return cls(np.empty((0, 3), np.float32), time_s, time_s, idle_until_s=idle_until_s)

    @classmethod
    def joined(cls, runs: Sequence["Run"]) -> "Run":
        """Return stamped runs end to end."""
        if len(runs) == 1:
            return runs[0]
        parts = ([run.xyz, run.time_s, *run.channels.values()] for run in runs)
        xyz, time_s, *channels = map(np.concatenate, zip(*parts, strict=True))
        return cls.stamped(xyz, time_s, **dict(zip(runs[0].channels, channels, strict=True)))

    def __len__(self) -> int:
        return len(self.xyz)

    @property
    def nbytes(self) -> int:
        arrays = self.xyz, self.time_s, *self.channels.values()
        return sum(each.nbytes for each in arrays if each is not None)

    def __getitem__(self, rows: slice | NDArray[Any]) -> "Run":
        """Pick rows of a stamped run."""
        return Run.stamped(self.xyz[rows], self.time_s[rows], **self._channels_of(rows))

    def at(self, time_s: Times) -> "Run":
        """Return the same rows with other times."""
        return Run.stamped(self.xyz, time_s, **self.channels)

    def times(self, rate_hz: float) -> Times:
        return self.first_s + np.arange(len(self)) / rate_hz if self.time_s is None else self.time_s

    def shifted(self, by_s: float) -> "Run":
        if by_s == 0:
            return self
        time_s = None if self.time_s is None else self.time_s + by_s
        first_s, last_s = self.first_s + by_s, self.last_s + by_s
        return Run(self.xyz, first_s, last_s, time_s, self.channels, self.idle_until_s + by_s)

    def part(self, start: int, stop: int, rate_hz: float) -> "Run":
        """Return rows `start` to `stop`, of which there must be at least one."""
        if stop - start == len(self):
            return self
        rows, first_s = slice(start, stop), self.first_s + start / rate_hz
        if self.time_s is None:
            part = Run.even(self.xyz[rows], first_s, rate_hz, **self._channels_of(rows))
        else:
            part = self[rows]
        return part if start else replace(part, idle_until_s=self.idle_until_s)

    def _channels_of(self, rows: slice | NDArray[Any]) -> Channels:
        def pick(values: NDArray[Any]) -> NDArray[Any]:
            if len(values) == len(self):
                return values[rows]
            if not isinstance(rows, slice):
                return values
            share, (start, stop, _) = len(values) / len(self), rows.indices(len(self))
            return values[int(start * share) : math.ceil(stop * share)]

        return {name: pick(values) for name, values in self.channels.items()}


def _present(channels: Channels) -> Channels:
    return {name: values for name, values in channels.items() if values is not None}


def longest_pause_s(rate_hz: float) -> float:
    """About the longest step in time that a plot of samples should draw a line across."""
    return MAX_BRIDGE_S + 1.001 / rate_hz


def spans(cuts: NDArray[np.intp], length: int) -> Iterator[tuple[int, int]]:
    """Yield (start, stop) for the pieces of range(length) that ascending `cuts` leave."""
    return ((a, b) for a, b in pairwise([0, *cuts.tolist(), length]) if a < b)
