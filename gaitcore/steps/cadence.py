"""Measures on the steps of each clock minute."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gaitcore._checks import FloatArray, as_floats, check_integer
from gaitcore.errors import InputError

WALKING_MINUTE_STEPS = 40
"""The fewest steps in a walking minute. Minutes with fewer hold only incidental steps."""


def peak_cadence(steps_per_minute: ArrayLike, n_minutes: int = 30) -> float:
    """Return the mean of the `n_minutes` largest minutes, adjacent or not, in steps a minute.

    `steps_per_minute` is (n,), usually one day, with NaN for a minute that was not measured.
    The result is NaN when fewer than `n_minutes` were measured. Minutes without steps take part,
    so an inactive day has a low peak-30 cadence rather than none.
    """
    n_minutes = check_integer(n_minutes, "n_minutes", 1)
    minutes = _as_minutes(steps_per_minute)
    measured = minutes[np.isfinite(minutes)]
    if len(measured) < n_minutes:
        return math.nan
    return float(np.partition(measured, -n_minutes)[-n_minutes:].mean(dtype=np.float64))


def is_walking_minute(steps_per_minute: ArrayLike) -> NDArray[np.bool_]:
    """Mark the minutes, (n,), that hold at least `WALKING_MINUTE_STEPS` steps."""
    return _as_minutes(steps_per_minute) >= WALKING_MINUTE_STEPS


def _as_minutes(steps_per_minute: ArrayLike) -> FloatArray:
    minutes = as_floats(steps_per_minute, "steps_per_minute")
    if minutes.ndim != 1:
        raise InputError(
            f"steps_per_minute must have shape (n,), not {minutes.shape}: give one day at a time"
        )
    return minutes
