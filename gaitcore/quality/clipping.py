"""Samples at the end of the sensor's range."""

import numpy as np

from gaitcore._checks import check_number
from gaitcore._epochs import EPOCH_S, PER_BLOCK, Epochs
from gaitcore._spans import Flags

# The rules of van Hees et al. (2013).
_INVALID_SHARE = 0.3
_MARGIN_G = 0.5
_IMPOSSIBLE_FACTOR = 1.5

_NOTABLE_SHARE = 0.01
_USUAL_RANGES_G = (2, 4, 6, 8, 16)
_RANGE_TOLERANCE = 0.1
_LEAST_RANGE_G = (1 - _RANGE_TOLERANCE) * _USUAL_RANGES_G[0]
_SAME_PEAK = 0.998
_FEWEST_SATURATED_S = 5
_LEAST_SATURATED_SHARE = 0.001


def find_clipping(
    seconds: np.ndarray, epochs: Epochs, range_g: float | None
) -> tuple[Flags, list[str]]:
    """Return whether clipping spoils each epoch of the `seconds`, and what to tell the user."""
    measured_s, clipped_s = epochs["measured_s"], epochs["clipped_s"]
    peak_g = max(epochs["max_g"].max(initial=0), -epochs["min_g"].min(initial=0))
    impossible_g = np.inf
    if range_g is not None:
        impossible_g = _IMPOSSIBLE_FACTOR * max(check_number(range_g, "range_g", 0) - _MARGIN_G, 1)

    invalid: Flags = epochs["stuck_s"] > 0
    if invalid.any():
        # The second in which a sensor sticks or comes free may fall in the next epoch.
        invalid = np.convolve(invalid, [True] * 3)[1:-1]
        invalid &= np.maximum(epochs["max_g"], -epochs["min_g"]).max(axis=1) >= _LEAST_RANGE_G
    if clipped_s.any() or peak_g > impossible_g:
        block = epochs.number // PER_BLOCK
        peaks_g = np.maximum(epochs["max_g"], -epochs["min_g"]).max(axis=1)
        is_spoiled = np.bincount(block, clipped_s) > _INVALID_SHARE * np.bincount(block, measured_s)
        invalid |= (is_spoiled | (np.bincount(block, peaks_g > impossible_g) > 0))[block]

    if invalid.any():
        return invalid, [
            f"{np.ceil(measured_s[invalid].sum() / 60):.0f} min are in blocks where the sensor "
            "was stuck at the end of its range, or read beyond it. They do not count as worn."
        ]
    total_s = measured_s.sum(dtype=np.float64)
    if (clipped_share := clipped_s.sum() / max(total_s, 1)) > _NOTABLE_SHARE:
        return invalid, [
            f"{clipped_share:.1%} of the samples are clipped at the end of the sensor's range, so "
            "peaks and intensity read low."
        ]
    may_reach_range = range_g is None and peak_g >= _LEAST_RANGE_G
    if may_reach_range and (ceiling_g := _guess_range(seconds, epochs, total_s)):
        return invalid, [
            f"The signal keeps stopping near {ceiling_g} g, so it seems to be clipped, and peaks "
            "and intensity read low: to measure that, state the sensor's range (range_g, "
            f"--range {ceiling_g})."
        ]
    return invalid, []


def _guess_range(seconds: np.ndarray, epochs: Epochs, total_s: float) -> int | None:
    """Return a usual full scale at which many seconds peak, and which their axis never passes."""
    fewest_s = max(_FEWEST_SATURATED_S, _LEAST_SATURATED_SHARE * total_s)
    for name, sign in (("max_g", 1), ("min_g", -1)):
        for axis, peaks_g in enumerate(sign * epochs[name].T):
            peak_g = float(peaks_g.max())
            for range_g in _USUAL_RANGES_G:
                if abs(peak_g / range_g - 1) < _RANGE_TOLERANCE:
                    reaching = epochs.pooled[peaks_g >= _SAME_PEAK * peak_g]
                    rows = reaching["first_row"][:, None] + np.arange(EPOCH_S)
                    rows = rows[rows < reaching["stop_row"][:, None]]
                    extremes_g = sign * seconds[name][rows, axis]
                    if np.count_nonzero(extremes_g >= _SAME_PEAK * peak_g) >= fewest_s:
                        return range_g
    return None
