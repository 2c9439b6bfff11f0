"""Samples at the end of the sensor's range."""

import numpy as np

from gaitcore._checks import check_number
from gaitcore.quality.spans import BLOCK_S, Flags

# The rules of van Hees et al. (2013).
_INVALID_SHARE = 0.3
_MARGIN_G = 0.5
_IMPOSSIBLE_FACTOR = 1.5

_NOTABLE_SHARE = 0.01
_USUAL_RANGES_G = np.array([2, 4, 6, 8, 16])
_RANGE_TOLERANCE = 0.1
_SAME_PEAK = 0.998
_FEWEST_SATURATED_S = 5
_LEAST_SATURATED_SHARE = 0.001


def find_clipping(
    seconds: np.ndarray, spans: np.ndarray, span_s: int, range_g: float | None
) -> tuple[Flags, list[str]]:
    """Return whether each block is invalid, and what to tell the user.

    `spans` holds the `seconds` pooled by `span_s`, which divides a block.
    """
    starts = np.arange(0, len(spans), BLOCK_S // span_s)
    measured_s = np.add.reduceat(spans["measured_s"], starts)
    clipped_s = np.add.reduceat(spans["clipped_s"], starts)
    invalid = clipped_s > _INVALID_SHARE * measured_s
    if range_g is not None:
        limit_g = max(check_number(range_g, "range_g", 0) - _MARGIN_G, 1)
        peak_g = np.maximum(spans["max_g"], -spans["min_g"]).max(axis=1)
        invalid |= np.maximum.reduceat(peak_g, starts) > _IMPOSSIBLE_FACTOR * limit_g

    clipped_share = clipped_s.sum() / max(measured_s.sum(), 1)
    if invalid.any():
        return invalid, [
            f"{np.ceil(measured_s[invalid].sum() / 60):.0f} min are in blocks where the sensor "
            "was stuck at the end of its range, or read beyond it."
        ]
    if clipped_share > _NOTABLE_SHARE:
        return invalid, [
            f"{clipped_share:.1%} of the samples are clipped at the end of the sensor's range, so "
            "peaks and intensity read low."
        ]
    if range_g is None and (ceiling_g := _guess_range(seconds, spans, span_s)):
        return invalid, [
            f"The signal keeps stopping near {ceiling_g} g, so it seems to be clipped, and peaks "
            "and intensity read low: to measure that, state the sensor's range (range_g, "
            f"--range {ceiling_g})."
        ]
    return invalid, []


def _guess_range(seconds: np.ndarray, spans: np.ndarray, span_s: int) -> int | None:
    """Return a usual full scale at which many seconds peak, and which their axis never passes."""
    fewest_s = max(_FEWEST_SATURATED_S, _LEAST_SATURATED_SHARE * spans["measured_s"].sum())
    for name, sign in (("max_g", 1), ("min_g", -1)):
        for axis, peaks_g in enumerate(sign * spans[name].T):
            peak_g = peaks_g.max(initial=0)
            ranges_g = _USUAL_RANGES_G[np.abs(peak_g / _USUAL_RANGES_G - 1) < _RANGE_TOLERANCE]
            if len(ranges_g):
                reaching = np.flatnonzero(peaks_g >= _SAME_PEAK * peak_g)
                rows = (reaching[:, None] * span_s + np.arange(span_s)).ravel()
                extremes_g = sign * seconds[name][rows[rows < len(seconds)], axis]
                if np.count_nonzero(extremes_g >= _SAME_PEAK * peak_g) >= fewest_s:
                    return int(ranges_g[0])
    return None
