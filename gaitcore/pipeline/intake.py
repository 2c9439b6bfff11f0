"""The checks that live input passes before it reaches the engine."""

import math
import threading
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gaitcore._checks import FloatArray, as_floats, check_integer, check_number
from gaitcore.errors import InputError, StreamBusyError
from gaitcore.io.limits import MAX_GAP_DAYS
from gaitcore.pipeline.plan import Plan

MAX_SENSORS = 100_000

_FLOAT32, _FLOAT64 = np.dtype(np.float32), np.dtype(np.float64)
_LARGEST_TYPICAL_G = 6.0
_UNITS_CHECK_S = 0.5
_MAX_DISORDER_S = 1.0


class Intake:
    """Base of the streaming objects: one engine, used by one thread at a time.

    A block that is refused changes nothing, so the stream can go on.
    """

    def __init__(self, plan: Plan, sensors: int) -> None:
        self._plan = plan
        self._sensors = check_integer(sensors, "sensors", 1, MAX_SENSORS)
        self._engine = plan.start_engine(self._sensors)
        self._lock = threading.Lock()
        self._forget_input()

    @property
    def rate_hz(self) -> float:
        return self._plan.rate_hz

    @property
    def sensors(self) -> int:
        return self._sensors

    @property
    def elapsed_s(self) -> float:
        """How much time has been pushed or skipped, on the sensor that is furthest on."""
        return max(self._engine.positions()) / self.rate_hz

    @property
    def origin_s(self) -> float | None:
        """The timestamp that `time_s` 0 stands for in the output; None until one is pushed."""
        return self._origin_s

    def reset(self) -> None:
        """Drop everything that was held back or learned, and start the clock again at 0."""
        self._claim()
        try:
            self._engine.reset()
            self._forget_input()
        finally:
            self._lock.release()

    def _forget_input(self) -> None:
        self._origin_s: float | None = None
        self._n_to_check = math.ceil(_UNITS_CHECK_S * self.rate_hz) * self._sensors
        self._n_checked = self._n_too_large = 0

    def _claim(self) -> None:
        if not self._lock.acquire(False):
            raise StreamBusyError(
                "another thread is using this stream: give each thread a stream of its own"
            )

    def _process(self, block: Any, time_s: ArrayLike | None) -> bool:
        """Feed the engine, with the lock held, and return whether events are waiting."""
        if not (
            type(block) is np.ndarray
            and (block.dtype is _FLOAT32 or block.dtype is _FLOAT64)
            and block.flags.c_contiguous
            and block.flags.aligned
        ):
            block = as_floats(block, "block")
        shape = block.shape
        if len(shape) == 2:
            is_right = shape[1] == 3 and self._sensors == 1
        else:
            is_right = len(shape) == 3 and shape[2] == 3 and shape[0] == self._sensors
        if not is_right:
            block = self._reshape_or_refuse(block)
        if time_s is None:
            if self._n_checked < self._n_to_check:
                self._check_units(block)
            return self._engine.process(block)
        block = block.reshape(self._sensors, block.shape[-2], 3)
        origin_s, elapsed_s = self._check_times(time_s, block.shape[1])
        if self._n_checked < self._n_to_check:
            self._check_units(block)
        self._origin_s = origin_s
        return block.size > 0 and self._engine.process_timed(block, elapsed_s)

    def _skip(self, duration_s: float, idle: bool, sensor: int | None) -> None:
        chosen = range(self._sensors)
        if sensor is not None:
            sensor = check_integer(sensor, "sensor", 0, self._sensors - 1)
            chosen = range(sensor, sensor + 1)
        duration_s = check_number(duration_s, "duration_s", 0, MAX_GAP_DAYS * 86_400 / len(chosen))
        positions = self._engine.positions()
        for each in chosen:
            until = positions[each] + round(duration_s * self.rate_hz)
            if until > positions[each]:
                self._engine.skip(each, until / self.rate_hz, bool(idle))

    def _reshape_or_refuse(self, block: FloatArray) -> FloatArray:
        if block.shape in ((0,), (0, 3)):
            return block.reshape(self._sensors, 0, 3)
        if block.shape == (3,) and self._sensors == 1:
            return block.reshape(1, 3)
        expected = "(n, 3)" if self._sensors == 1 else f"({self._sensors}, n, 3)"
        raise InputError(
            f"a block for sensors={self._sensors} must have shape {expected}, not {block.shape}"
        )

    def _check_units(self, block: FloatArray) -> None:
        """Judge the first half second: one sample alone could be a heel strike."""
        rows = block.reshape(-1, 3)
        rows = rows[:: len(rows) // 4096 + 1]
        lengths = np.hypot(np.hypot(rows[:, 0], rows[:, 1]), rows[:, 2], dtype=np.float64)
        lengths = lengths[np.isfinite(lengths) & (lengths > 0)]
        n_checked = self._n_checked + len(lengths)
        n_too_large = self._n_too_large + np.count_nonzero(lengths > _LARGEST_TYPICAL_G)
        if n_checked >= min(self._n_to_check, 2048):
            if n_too_large > 0.8 * n_checked:
                raise InputError(
                    "expected acceleration in g, but a typical sample has magnitude "
                    f"{np.median(lengths) if len(lengths) else _LARGEST_TYPICAL_G:.4g}: divide "
                    "m/s2 by 9.80665, or raw counts by the counts in 1 g"
                )
            n_checked = self._n_to_check
        self._n_checked, self._n_too_large = n_checked, int(n_too_large)

    def _check_times(self, time_s: ArrayLike, n: int) -> tuple[float | None, NDArray[np.float64]]:
        """Return the origin, and the times counted from it as (1 or sensors, n)."""
        times = as_floats(time_s, "time_s").astype(np.float64, copy=False)
        if times.shape not in ((n,), (self._sensors, n)) and (times.shape, n) != ((), 1):
            raise InputError(
                f"time_s must have shape ({n},) or ({self._sensors}, {n}), not {times.shape}"
            )
        times = np.atleast_2d(times)
        if n == 0:
            return self._origin_s, times
        now_s = np.array(self._engine.positions()) / self.rate_hz
        origin_s = self._origin_s
        if origin_s is None:
            origin_s = float((times[:, 0] - now_s).min())
        times = times - origin_s
        latest_s = np.maximum.accumulate(times, axis=1)
        if not np.isfinite(latest_s[:, -1]).all():
            raise InputError("time_s must be finite: leave out the rows that have no time")
        back_s = max((latest_s - times).max(), (now_s - times.min(axis=1)).max())
        if back_s > _MAX_DISORDER_S:
            raise InputError(
                f"time_s goes back by {back_s:.4g} s: if the clock was restarted, call flush() "
                "and reset() first"
            )
        if (latest_s[:, -1] - now_s - n / self.rate_hz).sum() > MAX_GAP_DAYS * 86_400:
            raise InputError(
                f"time_s jumps ahead by {(latest_s[:, -1] - now_s).max():.4g} s, past the limit of "
                f"{MAX_GAP_DAYS} days over all sensors: give times in seconds"
            )
        return origin_s, times
