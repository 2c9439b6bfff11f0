"""Brings another sensor's rows to the accelerometer's times."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from gaitcore.errors import InputError
from gaitcore.io.limits import MAX_BRIDGE_S
from gaitcore.io.notices import GYRO_UNUSED, Notify
from gaitcore.io.timeline.runs import Run, Times
from gaitcore.utils.checks import FloatArray

_MOST_HELD_ROWS = 1 << 20


class Follower:
    """Reads another sensor's rows just far enough to interpolate them at rising times."""

    def __init__(self, chunks: Iterator[tuple[Times, FloatArray]]) -> None:
        self._chunks = chunks
        self._rows = np.empty((0, 4))

    def at(self, time_s: Times) -> FloatArray:
        known_s = np.sort(time_s[np.isfinite(time_s)])
        if len(known_s):
            # The ends of the batch but for any wild stamps.
            first_s, last_s = known_s[0] - 5, known_s[max(len(known_s) - 17, 0)] + 60
            while not len(self._rows) or self._rows[len(self._rows) * 9 // 10, 0] < last_s:
                if (chunk := next(self._chunks, None)) is None:
                    break
                rows = np.concatenate([self._rows, np.column_stack(chunk)])
                rows = rows[np.isfinite(rows).all(axis=1) & (rows[:, 0] >= first_s)]
                self._rows = rows[np.argsort(rows[:, 0], kind="stable")][-_MOST_HELD_ROWS:]
        if not len(self._rows):
            return np.full((len(time_s), 3), np.nan)
        own_s, *axes = self._rows.T
        after = np.searchsorted(own_s, time_s)
        near_s = own_s[np.clip([after - 1, after], 0, len(own_s) - 1)]
        is_near = np.abs(near_s - time_s).min(axis=0) <= MAX_BRIDGE_S
        values = np.column_stack([np.interp(time_s, own_s, axis) for axis in axes])
        return np.where(is_near[:, None], values, np.nan)


def with_gyro(
    runs: Iterable[Run], rate_hz: float, own: Iterator[Run], own_rate_hz: float, warn: Notify
) -> Iterator[Run]:
    """Give `runs` a gyroscope with runs of its `own` on their clock. Its faults are no error."""

    def chunks() -> Iterator[tuple[Times, FloatArray]]:
        try:
            yield from ((run.times(own_rate_hz), run.xyz) for run in own)
        except InputError as error:
            warn(GYRO_UNUSED(f"the end of the gyroscope's samples was left out: {error}"))

    follower = Follower(chunks())
    for run in runs:
        with np.errstate(over="ignore"):
            gyro = follower.at(run.times(rate_hz)).astype(np.float32)
        yield replace(run, channels=run.channels | {"gyro": gyro})
