"""Samples at the end of the sensor's range."""

import numpy as np

from gaitcore.epochs.pooling import PER_BLOCK, Epochs
from gaitcore.epochs.spans import Flags
from gaitcore.schema.notices import Notice, NoticeKind
from gaitcore.utils.checks import check_number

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


SATURATED = NoticeKind(
    "saturated",
    "The sensor was stuck at the end of its range, or read beyond it. That time is not worn.",
    "Check the device before it is used again.",
)
CLIPPED = NoticeKind(
    "clipped",
    "Over 1% of the samples are at the end of the range, so intensity reads low.",
    "Set the device to a wider range.",
)
SEEMS_CLIPPED = NoticeKind(
    "seems_clipped", "The signal keeps stopping at a usual full scale.", "Give `range_g`."
)


def find_clipping(epochs: Epochs, range_g: float | None) -> tuple[Flags, list[Notice]]:
    """Return whether clipping spoils each epoch, and what to tell the user."""
    measured_s, clipped_s = epochs["measured_s"], epochs["clipped_s"]
    # NumPy reduces a long column much faster than a long array of triples.
    highest_g = np.maximum.reduce(epochs["max_g"].T.copy(), axis=1, initial=0).tolist()
    lowest_g = np.minimum.reduce(epochs["min_g"].T.copy(), axis=1, initial=0).tolist()
    peak_g = max(*highest_g, -min(lowest_g))
    impossible_g = np.inf
    if range_g is not None:
        impossible_g = _IMPOSSIBLE_FACTOR * max(check_number(range_g, "range_g", 0) - _MARGIN_G, 1)

    invalid: Flags = epochs["stuck_s"] > 0
    if np.count_nonzero(invalid):
        # The second in which a sensor sticks or comes free may fall in the next epoch.
        invalid = np.convolve(invalid, [True] * 3)[1:-1]
        invalid &= np.maximum(epochs["max_g"], -epochs["min_g"]).max(axis=1) >= _LEAST_RANGE_G
    total_clipped_s = float(np.add.reduce(clipped_s))
    if total_clipped_s or peak_g > impossible_g:
        block = epochs.number // PER_BLOCK
        peaks_g = np.maximum(epochs["max_g"], -epochs["min_g"]).max(axis=1)
        is_spoiled = np.bincount(block, clipped_s) > _INVALID_SHARE * np.bincount(block, measured_s)
        invalid |= (is_spoiled | (np.bincount(block, peaks_g > impossible_g) > 0))[block]

    if np.count_nonzero(invalid):
        text = (
            f"{np.ceil(measured_s[invalid].sum() / 60):.0f} min are in blocks where the sensor "
            "was stuck at the end of its range, or read beyond it. They do not count as worn."
        )
        return invalid, [SATURATED(text, *epochs.reach_s(invalid))]
    if (clipped_share := total_clipped_s / max(epochs.total_s, 1)) > _NOTABLE_SHARE:
        text = (
            f"{clipped_share:.1%} of the samples are clipped at the end of the sensor's range, so "
            "peaks and intensity read low."
        )
        return invalid, [CLIPPED(text)]
    may_reach_range = range_g is None and peak_g >= _LEAST_RANGE_G
    if may_reach_range and (ceiling_g := _guess_range(epochs, highest_g, lowest_g)):
        text = (
            f"The signal keeps stopping near {ceiling_g} g, so it seems to be clipped, and peaks "
            "and intensity read low: to measure that, state the sensor's range (range_g, "
            f"--range {ceiling_g})."
        )
        return invalid, [SEEMS_CLIPPED(text)]
    return invalid, []


def _guess_range(epochs: Epochs, highest_g: list[float], lowest_g: list[float]) -> int | None:
    """Return a usual full scale at which many seconds peak, and which their axis never passes."""
    fewest_s = max(_FEWEST_SATURATED_S, _LEAST_SATURATED_SHARE * epochs.total_s)
    ends = ("max_g", 1, highest_g), ("min_g", -1, lowest_g)
    for end, (name, sign, extremes_g) in enumerate(ends):
        for axis, extreme_g in enumerate(extremes_g):
            peak_g = sign * extreme_g
            for range_g in _USUAL_RANGES_G:
                if abs(peak_g / range_g - 1) < _RANGE_TOLERANCE:
                    is_reached = sign * epochs[name][:, axis] >= _SAME_PEAK * peak_g
                    if epochs["peaking_s"][is_reached, end, axis].sum() >= fewest_s:
                        return range_g
    return None
