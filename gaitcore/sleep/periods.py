"""Sorts sleep periods into nights and naps, and measures them."""

import numpy as np
from numpy.typing import NDArray

from gaitcore.epochs.pooling import EPOCH_S, PER_H, PER_MIN, Epochs
from gaitcore.epochs.spans import Flags, Indices, Runs, reduce_runs, sum_between
from gaitcore.schema.columns import Columns

_MEASURES = (
    "time_s duration_s sleep_min wake_min settling_min awakenings efficiency_pct in_bed_min "
    "latency_min"
)
NO_PERIODS = {name: np.empty(0) for name in _MEASURES.split()}
SHORTEST_NIGHT_MIN = 160
_ALWAYS_A_NIGHT_MIN = 300
_NIGHTS_APART_H = 15  # between their middles
_PUTTING_DOWN_MIN = 3
_SETTLING_G = 0.015


def trimmed(is_asleep: Flags, starts: Indices, stops: Indices) -> Runs:
    """Narrow each period to its first and last sleep. One without any becomes empty."""
    asleep = np.concatenate([[-1], np.flatnonzero(is_asleep), [len(is_asleep)]])
    onsets = np.minimum(asleep[np.searchsorted(asleep, starts)], stops)
    return onsets, np.maximum(asleep[np.searchsorted(asleep, stops) - 1] + 1, onsets)


def shows_life(epochs: Epochs, starts: Indices, stops: Indices) -> Flags:
    """Flag the periods in which the sensor turns or settles, as it would not on a table.

    The rules for non-wear need an hour, so without this a shorter time off would pass for a nap.
    """
    if not len(starts):
        return np.zeros(0, np.bool_)
    inner = starts + _PUTTING_DOWN_MIN * PER_MIN, stops - _PUTTING_DOWN_MIN * PER_MIN
    lowest = reduce_runs(np.minimum, epochs.mean_g, *inner)
    highest = reduce_runs(np.maximum, epochs.mean_g, *inner)
    is_alive: Flags = (highest - lowest).max(axis=1) >= _SETTLING_G
    return is_alive


def find_nights(epochs: Epochs, starts: Indices, stops: Indices, is_given: Flags) -> Flags:
    """Flag the main periods, whatever the hour: the long ones, and the longest of their day.

    `is_given` flags those that are already known to be main periods.
    """
    length_min = epochs.span_min(starts, stops)
    middle_h = (epochs.number[starts] + epochs.number[stops - 1]) / 2 / PER_H
    is_night = is_given | (length_min >= _ALWAYS_A_NIGHT_MIN)
    for i in np.argsort(-length_min, kind="stable"):
        if length_min[i] < SHORTEST_NIGHT_MIN:
            break
        is_night[i] |= not (np.abs(middle_h[is_night] - middle_h[i]) < _NIGHTS_APART_H).any()
    return is_night


def measure_periods(
    epochs: Epochs,
    is_worn: Flags,
    is_asleep: Flags,
    periods: Runs,
    in_bed_s: NDArray[np.float64],
    duration_s: float,
) -> Columns:
    """Return the columns of `nights`. `in_bed_s` is (n, 2): the diary's span, or NaN."""
    starts, stops = periods
    onset_s = np.maximum(epochs.time_s[starts], 0).astype(np.float64)
    worn_s = epochs["measured_s"] * is_worn
    sleep_min = sum_between(worn_s * is_asleep, starts, stops) / 60
    wake_min = sum_between(worn_s * ~is_asleep, starts, stops) / 60
    first_asleep, last_stop = trimmed(is_asleep, starts, stops)
    wakes_up = is_asleep[:-1] & ~is_asleep[1:] & is_worn[1:]
    return {
        "time_s": onset_s,
        "duration_s": np.minimum(epochs.time_s[stops - 1] + EPOCH_S, duration_s) - onset_s,
        "sleep_min": sleep_min,
        "wake_min": wake_min,
        "settling_min": sum_between(worn_s, starts, first_asleep) / 60,
        "awakenings": sum_between(wakes_up, starts, last_stop - 1),
        "efficiency_pct": 100 * sleep_min / (sleep_min + wake_min),
        "in_bed_min": (in_bed_s[:, 1] - in_bed_s[:, 0]) / 60,
        "latency_min": np.maximum(onset_s - in_bed_s[:, 0], 0) / 60,
    }
