"""Walking bouts: runs of steps with no long pause and no gap in the recording."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gaitcore_c.steps import bouts as kernel

BOUT_BREAK_S = kernel.BREAK_S
"""The longest pause between two steps of one bout."""

MIN_BOUT_STEPS = kernel.MIN_STEPS
"""Two strides. Fewer steps count as steps, and make no bout."""

_USUAL_MOST_BOUTS = 20_000
_FIELDS = ("time_s", "step_regularity", "stride_regularity")
_FIGURES = (
    *("time_s", "duration_s", "steps", "cadence_spm", "step_time_cv_pct"),
    *("step_regularity", "stride_regularity"),
)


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
    return bouts_of({name: steps[name] for name in _FIELDS}, breaks_s)


def bouts_of(steps: Mapping[str, NDArray[Any]], breaks_s: ArrayLike) -> dict[str, NDArray[Any]]:
    """Do as `find_bouts` does, for steps that are held as columns."""
    time_s, by_step, by_stride = (steps[name] for name in _FIELDS)
    given = time_s, by_step, by_stride, np.ascontiguousarray(breaks_s, np.float64)
    figures = np.empty((min(len(time_s) // MIN_BOUT_STEPS, _USUAL_MOST_BOUTS), len(_FIGURES)))
    if (n_bouts := kernel.describe(*given, figures)) > len(figures):
        figures = np.empty((n_bouts, len(_FIGURES)))
        kernel.describe(*given, figures)
    bouts = dict(zip(_FIGURES, figures[:n_bouts].T.copy(), strict=True))
    return bouts | {"steps": bouts["steps"].astype(np.int64)}
