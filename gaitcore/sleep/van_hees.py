"""Sleep from the arm's angle, as in GGIR: van Hees et al. (2015), guided by HDCZA (2018)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from gaitcore.epochs.pooling import PART_S
from gaitcore.epochs.spans import Flags, find_runs, join_runs, mark_runs
from gaitcore.utils.checks import FloatArray

_PER_MIN = 60 // PART_S
_CHANGE_DEG = 5.0
_INACTIVE_MIN = 5
_FEW_CHANGES = 10

_THRESHOLD_PERCENTILE = 10
_THRESHOLD_FACTOR = 15
_THRESHOLD_LIMITS_DEG = (0.13, 0.50)
_LEAST_RANKED_H = 16
_SHORTEST_STILL_MIN = 30
_LONGEST_PAUSE_MIN = 60


def arm_angle_deg(mean_g: FloatArray) -> FloatArray:
    """Return the angle of z above the horizontal, for (n, 3) means over 5 s."""
    x, y, z = mean_g.T
    return np.degrees(np.arctan2(z, np.hypot(x, y)))


def sustained_inactivity(angle_deg: FloatArray) -> Flags:
    """Flag the 5 s epochs between two changes of posture that are over 5 minutes apart."""
    changes = np.flatnonzero(np.abs(np.diff(angle_deg)) > _CHANGE_DEG)
    is_long = np.diff(changes) > _INACTIVE_MIN * _PER_MIN
    if not is_long.any():
        return np.full(len(angle_deg), len(changes) < _FEW_CHANGES)
    return mark_runs(changes[:-1][is_long], changes[1:][is_long] + 1, len(angle_deg))


def hdcza_window(angle_deg: FloatArray, is_worn: Flags) -> tuple[int, int] | None:
    """Return the first 5 s epoch of one day's sleep window, and one past its last."""
    if np.count_nonzero(is_worn) <= _SHORTEST_STILL_MIN * _PER_MIN:
        return None
    change_deg = _median_change_deg(angle_deg)
    usual_deg = np.percentile(change_deg[is_worn], _THRESHOLD_PERCENTILE)
    threshold_deg = float(np.clip(_THRESHOLD_FACTOR * usual_deg, *_THRESHOLD_LIMITS_DEG))
    if np.count_nonzero(is_worn) < _LEAST_RANKED_H * 60 * _PER_MIN:
        # The percentile presumes a day's waking hours. On a night alone it breaks the night up.
        threshold_deg = _THRESHOLD_LIMITS_DEG[1]
    starts, stops = find_runs((change_deg < threshold_deg) & is_worn)
    is_long = stops - starts > _SHORTEST_STILL_MIN * _PER_MIN
    if not is_long.any():
        return None
    starts, stops = starts[is_long], stops[is_long]
    starts, stops = join_runs(
        starts, stops, starts[1:] - stops[:-1] < _LONGEST_PAUSE_MIN * _PER_MIN
    )
    longest = np.argmax(stops - starts)
    return int(starts[longest]), int(stops[longest])


def _median_change_deg(angle_deg: FloatArray) -> NDArray[np.float64]:
    size = _INACTIVE_MIN * _PER_MIN - 1
    windows = sliding_window_view(np.nan_to_num(np.abs(np.diff(angle_deg))), size)
    medians = np.zeros(len(angle_deg))
    medians[size // 2 :][: len(windows)] = np.partition(windows, size // 2)[:, size // 2]
    return medians
