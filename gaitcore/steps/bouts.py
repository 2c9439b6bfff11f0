"""Walking bouts: runs of steps with no long pause and no gap in the recording."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gaitcore_c.steps import bouts as kernel

BOUT_BREAK_S = kernel.BREAK_S
"""The longest pause between two steps of one bout."""

MIN_BOUT_STEPS = kernel.MIN_STEPS
"""Two strides. Fewer steps count as steps, and make no bout."""


def is_in_bout(seconds: NDArray[np.void]) -> NDArray[np.bool_]:
    """Return whether each of the contiguous SECOND records is in a bout."""
    flags = np.empty(len(seconds), np.bool_)
    kernel.mark_seconds(seconds.view(np.uint8), flags.view(np.uint8))
    return flags


def find_bouts(steps: NDArray[np.void], breaks_s: ArrayLike = ()) -> dict[str, NDArray[Any]]:
    """Group one sensor's steps into bouts.

    Parameters
    ----------
    steps : (n,) array of ``gaitcore_c.records.STEP``, in time order
    breaks_s : sorted times of the gaps in the recording. No bout spans one.

    Returns
    -------
    Columns with one value per bout, NaN where unknown:

    - ``time_s``, ``duration_s``: the first step, and the time from it to the last
    - ``steps``
    - ``cadence_spm``: step intervals per minute
    - ``step_time_cv_pct``: the intervals' sample SD, as a percentage of their mean
    - ``step_regularity``, ``stride_regularity``: means over the bout's steps
    """
    time_s = np.ascontiguousarray(steps["time_s"])
    intervals_s = np.diff(time_s, prepend=time_s[:1])
    opens_run = np.empty(len(time_s), np.bool_)
    kernel.mark_breaks(intervals_s, opens_run.view(np.uint8))
    opens_run[:1] = True
    after_break = np.searchsorted(time_s, breaks_s)
    opens_run[after_break[after_break < len(time_s)]] = True
    intervals_s[opens_run] = 0.0

    firsts = np.flatnonzero(opens_run)
    sizes = np.diff(firsts, append=len(time_s))
    is_bout = sizes >= MIN_BOUT_STEPS

    def total(values: NDArray[Any]) -> NDArray[np.float64]:
        sums: NDArray[np.float64] = np.add.reduceat(values, firsts, dtype=np.float64)[is_bout]
        return sums

    def known_mean(values: NDArray[Any]) -> NDArray[np.float64]:
        is_known = np.isfinite(values)
        return total(np.where(is_known, values, 0)) / total(is_known)

    n_steps = sizes[is_bout]
    start_s = time_s[firsts[is_bout]]
    duration_s = time_s[firsts[is_bout] + n_steps - 1] - start_s
    mean_s = duration_s / (n_steps - 1)
    variance = (total(intervals_s**2) - duration_s * mean_s) / (n_steps - 2)
    with np.errstate(invalid="ignore", divide="ignore"):
        return {
            "time_s": start_s,
            "duration_s": duration_s,
            "steps": n_steps.astype(np.int64),
            "cadence_spm": 60.0 / mean_s,
            "step_time_cv_pct": 100.0 * np.sqrt(np.maximum(variance, 0.0)) / mean_s,
            "step_regularity": known_mean(steps["step_regularity"]),
            "stride_regularity": known_mean(steps["stride_regularity"]),
        }
