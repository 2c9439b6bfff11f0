"""What the daily figures need at a finer grain than minutes, and the table that keeps it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaitcore.epochs.pooling import N_PARTS, PART_S, PER_MIN, Epochs
from gaitcore.epochs.spans import Flags
from gaitcore.rhythm.filling import MinuteClock
from gaitcore.schema.columns import Columns

_PARTS_PER_MIN = PER_MIN * N_PARTS


class Fine(NamedTuple):
    """A row for each measured minute. What was not worn or is not known is NaN."""

    enmo_mg: NDArray[np.float32]
    """For each 5 s."""
    asleep: NDArray[np.float32]
    """For each 30 s."""

    @classmethod
    def blank(cls, n_minutes: int) -> "Fine":
        sizes = _PARTS_PER_MIN, PER_MIN
        return cls(*(np.full((n_minutes, size), np.nan, np.float32) for size in sizes))

    @classmethod
    def of_epochs(cls, epochs: Epochs, is_worn: Flags, is_asleep: Flags | None) -> "Fine":
        minute = epochs.number // PER_MIN
        rows = np.cumsum(np.diff(minute, prepend=minute[:1]) > 0)
        fine = cls.blank(int(rows[-1]) + 1 if len(rows) else 0)
        at = (PER_MIN * rows + epochs.number % PER_MIN)[is_worn]
        fine.enmo_mg.reshape(-1, N_PARTS)[at] = epochs["part_enmo_mg"][is_worn]
        if is_asleep is not None:
            fine.asleep.ravel()[at] = is_asleep[is_worn]
        return fine

    @classmethod
    def of_table(cls, table: Columns, clock: MinuteClock) -> "Fine":
        fine = cls.blank(len(clock.number))
        minute, part = np.divmod(
            (table["time_s"].astype(np.intp) - clock.zero_s) // PART_S, _PARTS_PER_MIN
        )
        rows = clock.number.searchsorted(minute)
        fine.enmo_mg[rows, part] = table["enmo_mg"]
        fine.asleep[rows, part // N_PARTS] = table["asleep"]
        return fine

    def as_table(self, clock: MinuteClock, duration_s: float) -> Columns:
        asleep = self.asleep.repeat(N_PARTS, axis=1)
        time_s = clock.zero_s + 60.0 * clock.number[:, None] + np.arange(0, 60, PART_S)
        kept = (time_s > -PART_S) & (time_s < duration_s)
        return {
            "time_s": np.maximum(time_s[kept], 0),
            "enmo_mg": self.enmo_mg[kept],
            "asleep": asleep[kept],
        }
