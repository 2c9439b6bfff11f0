"""From each limb's samples, at any rate and with gaps, to simultaneous windows at 25 Hz."""

import numpy as np
from numpy.typing import NDArray

from gaitcore._checks import FloatArray, check_rate
from gaitcore.errors import InputError
from gaitcore.signal import Resampler
from gaitcore.terrain.gait import RATE_HZ, Windows

Numbers = NDArray[np.int64]

LOWEST_RATE_HZ = 19.0  # 20 Hz, on a device whose clock runs slow


class LimbWindows:
    """A queue of one limb's windows. Window k starts at 25 Hz sample k * n of a shared clock."""

    def __init__(self, rate_hz: float, n: int) -> None:
        if check_rate(rate_hz) < LOWEST_RATE_HZ:
            raise InputError(
                f"terrain needs a sample rate of 20 Hz or more, not {rate_hz:.4g} Hz: "
                "check rate_hz (--rate), or record faster"
            )
        self._resampler = Resampler(rate_hz, RATE_HZ)
        self._n = n
        self._numbers: list[Numbers] = [np.empty(0, np.int64)]
        self._windows: list[Windows] = [np.empty((0, n, 3), np.float32)]
        self._unfinished: Windows = np.empty((0, 3), np.float32)
        self._next = 0
        self.position = 0
        """The 25 Hz sample up to which this limb is settled."""

    @property
    def delay_s(self) -> float:
        return self._resampler.delay_s

    def push(self, xyz: FloatArray) -> None:
        """Take evenly spaced samples that follow on from the last ones."""
        self._append(self._resampler.push(_with_zero_rows_missing(xyz)))

    def restart_at(self, time_s: float) -> None:
        """End a run of samples, and say when the next one starts. What lies before 0 is dropped."""
        self._append(self._resampler.flush())
        self._next = round(time_s * RATE_HZ)

    def finish(self) -> int:
        """Queue the last window though it is short, and return the sample at which it ends."""
        self._append(self._resampler.flush())
        end = self.position
        self._fill(-end % self._n)
        return end

    def take(self, before: int) -> tuple[Numbers, Windows]:
        """Remove and return the queued windows whose numbers are below `before`."""
        numbers = np.concatenate(self._numbers)
        windows = self._windows[0] if len(self._windows) == 1 else np.concatenate(self._windows)
        count = np.searchsorted(numbers, before)
        self._numbers, self._windows = [numbers[count:]], [windows[count:]]
        return numbers[:count], windows[:count]

    def _append(self, rows: FloatArray) -> None:
        first, self._next = self._next, self._next + len(rows)
        if self._next <= self.position or not len(rows):
            return
        if first > self.position:
            self._fill(min(first - self.position, -self.position % self._n))
            # Windows that lie wholly in a gap are never made.
            self.position = max(self.position, first - first % self._n)
            self._fill(first - self.position)
        self._extend(rows[self.position - first :])

    def _fill(self, count: int) -> None:
        self._extend(np.full((count, 3), np.nan, np.float32))

    def _extend(self, rows: FloatArray) -> None:
        joined = np.concatenate([self._unfinished, rows])
        count, first = len(joined) // self._n, self.position // self._n
        if count:
            self._numbers.append(np.arange(first, first + count, dtype=np.int64))
            self._windows.append(joined[: count * self._n].reshape(count, self._n, 3))
        self._unfinished = joined[count * self._n :]
        self.position += len(rows)


def take_pairs(arm: LimbWindows, leg: LimbWindows, before: int) -> tuple[Numbers, Windows, Windows]:
    """Empty both queues below window `before`, and return the windows that both limbs have."""
    (arm_numbers, arm_windows), (leg_numbers, leg_windows) = arm.take(before), leg.take(before)
    numbers, in_arm, in_leg = np.intersect1d(
        arm_numbers, leg_numbers, assume_unique=True, return_indices=True
    )
    return numbers, arm_windows[in_arm], leg_windows[in_leg]


def check_units(windows: Windows, limb: str) -> bool:
    """Refuse windows that are plainly not in g with gravity; return False if they cannot tell."""
    lengths = np.linalg.norm(windows[:, ::5], axis=2)
    lengths = lengths[np.isfinite(lengths)]
    typical_g = np.median(lengths) if len(lengths) else 1.0
    if not 0.4 < typical_g < 4:
        remedy = "keep gravity in it" if typical_g < 1 else "divide m/s2 by 9.80665, or mg by 1000"
        raise InputError(
            f"{limb} must be in g with gravity, but a typical sample has magnitude "
            f"{typical_g:.3g}: {remedy}"
        )
    return len(lengths) > 0


def _with_zero_rows_missing(xyz: FloatArray) -> Windows:
    """Devices write 0, 0, 0 for a lost sample, and the resampler would blur it into real ones."""
    with np.errstate(over="ignore"):
        rows = xyz.astype(np.float32, copy=False)
    suspects = np.flatnonzero(rows[:, 0] == 0)
    lost = suspects[~rows[suspects].any(axis=1)]
    if len(lost):
        rows = rows.copy()
        rows[lost] = np.nan
    return rows
