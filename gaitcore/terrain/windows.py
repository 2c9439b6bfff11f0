"""From each limb's samples, at any rate and with gaps, to simultaneous windows at 25 Hz."""

import math

import numpy as np
from numpy.typing import NDArray

from gaitcore.errors import InputError
from gaitcore.io.limits import MAX_BRIDGE_S
from gaitcore.io.timeline.runs import Times
from gaitcore.io.units import check_in_g
from gaitcore.signal import Resampler
from gaitcore.terrain.gait import RATE_HZ, Windows
from gaitcore.utils.checks import FloatArray, check_rate
from gaitcore_c.timeline.timeline import Evener

Numbers = NDArray[np.int64]

LOWEST_RATE_HZ = 19.0  # 20 Hz, on a device whose clock runs slow


class LimbWindows:
    """A timeline that queues one limb's windows.

    Window k starts at 25 Hz sample k * n of a shared clock, on which the limb starts at `shift_s`.
    What lies before 0 is dropped.
    """

    def __init__(self, rate_hz: float, n: int, shift_s: float = 0.0) -> None:
        if check_rate(rate_hz) < LOWEST_RATE_HZ:
            raise InputError(
                f"terrain needs a sample rate of 20 Hz or more, not {rate_hz:.4g} Hz: "
                "check rate_hz (--rate), or record faster"
            )
        self._evener = Evener(rate_hz, MAX_BRIDGE_S, True)
        self._resampler = Resampler(rate_hz, RATE_HZ)
        self._rate_hz, self._shift_s = rate_hz, shift_s
        self._n = n
        self._numbers: list[Numbers] = [np.empty(0, np.int64)]
        self._windows: list[Windows] = [np.empty((0, n, 3), np.float32)]
        self._unfinished: Windows = np.empty((0, 3), np.float32)
        self._next = round(shift_s * RATE_HZ)
        self.settled = 0
        """The 25 Hz sample up to which this limb is known."""
        self.end = math.inf
        """The one at which it ended, after `flush`."""

    @property
    def delay_s(self) -> float:
        return self._resampler.delay_s

    @property
    def position(self) -> int:
        return self._evener.position

    def push(self, xyz: FloatArray, time_s: Times | None = None, *_: object) -> None:
        with np.errstate(over="ignore"):
            rows = xyz.astype(np.float32, copy=False)
        self._append(self._resampler.push(self._evener.process(rows, time_s)))

    def skip(self, until_s: float, idle: bool) -> None:
        """Bridge a dropout, or pass over a gap without laying it out."""
        before = self._evener.settled
        self._evener.lose(until_s)
        if self._evener.settled > before:
            self._append(self._resampler.flush())
            self._next = round((self._evener.settled / self._rate_hz + self._shift_s) * RATE_HZ)

    def flush(self) -> None:
        """Queue the last window, though it is short."""
        n_lost = self._evener.position - self._evener.settled
        self._append(self._resampler.push(np.full((n_lost, 3), np.nan, np.float32)))
        self._append(self._resampler.flush())
        self.end = self.settled
        self._fill(-self.settled % self._n)

    def take(self, before: int) -> tuple[Numbers, Windows]:
        """Remove and return the queued windows whose numbers are below `before`."""
        numbers = np.concatenate(self._numbers)
        windows = self._windows[0] if len(self._windows) == 1 else np.concatenate(self._windows)
        count = np.searchsorted(numbers, before)
        self._numbers, self._windows = [numbers[count:]], [windows[count:]]
        return numbers[:count], windows[:count]

    def _append(self, rows: FloatArray) -> None:
        first, self._next = self._next, self._next + len(rows)
        if self._next <= self.settled or not len(rows):
            return
        if first > self.settled:
            self._fill(min(first - self.settled, -self.settled % self._n))
            # Windows that lie wholly in a gap are never made.
            self.settled = max(self.settled, first - first % self._n)
            self._fill(first - self.settled)
        self._extend(rows[self.settled - first :])

    def _fill(self, count: int) -> None:
        self._extend(np.full((count, 3), np.nan, np.float32))

    def _extend(self, rows: FloatArray) -> None:
        joined = np.concatenate([self._unfinished, rows])
        count, first = len(joined) // self._n, self.settled // self._n
        if count:
            self._numbers.append(np.arange(first, first + count, dtype=np.int64))
            self._windows.append(joined[: count * self._n].reshape(count, self._n, 3))
        self._unfinished = joined[count * self._n :]
        self.settled += len(rows)


def take_pairs(arm: LimbWindows, leg: LimbWindows, before: int) -> tuple[Numbers, Windows, Windows]:
    """Empty both queues below window `before`, and return the windows that both limbs have."""
    (arm_numbers, arm_windows), (leg_numbers, leg_windows) = arm.take(before), leg.take(before)
    numbers, in_arm, in_leg = np.intersect1d(
        arm_numbers, leg_numbers, assume_unique=True, return_indices=True
    )
    return numbers, arm_windows[in_arm], leg_windows[in_leg]


def check_units(windows: Windows, limb: str) -> bool:
    """Refuse windows that are plainly not in g with gravity; return False if they cannot tell."""
    return check_in_g(windows.reshape(-1, 3), limb, needs_gravity=True)
