"""Measures on the steps of each clock minute."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gaitcore.errors import InputError
from gaitcore.utils.checks import FloatArray, as_floats, check_integer

WALKING_MINUTE_STEPS = 40
"""The fewest steps in a walking minute. Minutes with fewer hold only incidental steps."""


def peak_cadence(steps_per_minute: ArrayLike, n_minutes: int = 30) -> float:
    """Return the mean of the busiest minutes' steps, whether they are adjacent or not.

    Parameters
    ----------
    steps_per_minute : array_like, shape (n,)
        Usually one day, with NaN for a minute that was not measured.
    n_minutes : int, default 30
        How many minutes to average.

    Returns
    -------
    float
        Steps a minute; NaN when fewer than `n_minutes` were measured. Minutes without steps take
        part, so an inactive day has a low peak-30 cadence rather than none.

    Examples
    --------
    >>> gc.peak_cadence([0, 110, 40, 120], n_minutes=2)
    115.0
    """
    n_minutes = check_integer(n_minutes, "n_minutes", 1)
    minutes = _as_minutes(steps_per_minute)
    measured = minutes[np.isfinite(minutes)]
    if len(measured) < n_minutes:
        return math.nan
    measured.sort()
    return math.fsum(measured[-n_minutes:].tolist()) / n_minutes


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
