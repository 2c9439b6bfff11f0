"""Sleep from ActiGraph counts per minute, as ActiLife scores it."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gaitcore.epochs.spans import Flags, Runs, find_runs, join_runs, sum_between
from gaitcore.errors import InputError
from gaitcore.utils.checks import as_floats

_HIGHEST = 300
_COLE_KRIPKE_WEIGHTS = np.array([106, 54, 58, 76, 230, 74, 67])  # minutes t-4 to t+2

# Tudor-Locke et al. (2014).
_ONSET_MIN = 5
_WAKING_MIN = 10
_SHORTEST_PERIOD_MIN = 160
_LONGEST_PERIOD_MIN = 1440


def cole_kripke(counts_per_min: ArrayLike) -> Flags:
    """Score each minute as sleep or wake by the rule of Cole et al. (1992), as ActiLife does.

    There is no rescoring. Any quiet minute is scored as sleep, by day and off the wrist too.

    Parameters
    ----------
    counts_per_min : (n,) array_like
        Counts of ActiLife's Axis1, which is y, in consecutive minutes. NaN counts as 0.

    Returns
    -------
    (n,) bool array
        True for sleep.

    Examples
    --------
    >>> gc.cole_kripke([0, 0, 500, 0]).tolist()
    [True, True, False, True]
    """
    activity = np.minimum(_as_minutes(counts_per_min) / 100, _HIGHEST)
    return _weighted(activity, _COLE_KRIPKE_WEIGHTS, n_before=4) < 1000


def sadeh(counts_per_min: ArrayLike) -> Flags:
    """Score each minute as sleep or wake by the rule of Sadeh et al. (1994), as ActiLife does.

    ActiLife's limit for the score is -4, where the paper has 0. Any quiet minute is scored as
    sleep, by day and off the wrist too.

    Parameters
    ----------
    counts_per_min : (n,) array_like
        Counts of ActiLife's Axis1, which is y, in consecutive minutes. NaN counts as 0.

    Returns
    -------
    (n,) bool array
        True for sleep.

    Examples
    --------
    >>> gc.sadeh([0, 0, 300, 300]).tolist()
    [True, True, False, False]
    """
    activity = np.minimum(_as_minutes(counts_per_min), _HIGHEST)
    around, until_now = np.ones(11), np.ones(6)
    mean = _weighted(activity, around, n_before=5) / len(around)
    n_middling = _weighted((activity >= 50) & (activity < 100), around, n_before=5)
    squares = _weighted(activity**2, until_now, n_before=5)
    deviations = squares - _weighted(activity, until_now, n_before=5) ** 2 / len(until_now)
    sd = np.sqrt(np.maximum(deviations, 0) / (len(until_now) - 1))
    score = 7.601 - 0.065 * mean - 1.08 * n_middling - 0.056 * sd - 0.703 * np.log1p(activity)
    is_asleep: Flags = score > -4
    return is_asleep


def tudor_locke_periods(is_asleep: Flags, breaks: Flags | None = None) -> Runs:
    """Return ActiLife's sleep periods, from a flag per minute. None spans any of the `breaks`."""
    starts, stops = find_runs(is_asleep, breaks)
    goes_on = starts[1:] - stops[:-1] < _WAKING_MIN
    if breaks is not None:
        goes_on &= sum_between(breaks, stops[:-1], starts[1:] + 1) == 0
    onsets = np.append(starts[stops - starts >= _ONSET_MIN], len(is_asleep))
    starts, stops = join_runs(starts, stops, goes_on)
    starts = onsets[np.searchsorted(onsets, starts)]
    is_period = (stops - starts >= _SHORTEST_PERIOD_MIN) & (stops - starts <= _LONGEST_PERIOD_MIN)
    return starts[is_period], stops[is_period]


def _as_minutes(counts_per_min: ArrayLike) -> NDArray[np.float64]:
    counts = as_floats(counts_per_min, "counts_per_min").astype(np.float64)
    if counts.ndim != 1:
        raise InputError(
            f"counts_per_min must have shape (n,), not {counts.shape}: give the y axis alone"
        )
    if (counts < 0).any():
        raise InputError("counts_per_min cannot be negative: mark a missing minute with NaN")
    return np.nan_to_num(counts)


def _weighted(values: ArrayLike, weights: NDArray[np.number], n_before: int) -> NDArray[np.float64]:
    """Return the weighted sum of the minutes around each one, with zeros beyond the ends."""
    padded = np.pad(np.asarray(values, np.float64), (n_before, len(weights) - n_before))
    return np.correlate(padded, weights.astype(np.float64))[:-1]
