"""Which of a recording's walking may teach where "up" is.

A leg that kicks in bed can pass for steps. But a walk lasts, and nobody stays motionless for
minutes in the very position in which they walked.
"""

import numpy as np

from gaitcore.epochs.spans import Flags, Runs
from gaitcore.schema.columns import Columns

_WALK_S = 25
_SURELY_A_WALK_S = 90
_AGREEING_COSINE = 0.7
_UPSIDE_DOWN_COSINE = -0.8  # no posture in bed gives this, so the sensor was turned
_SHORTEST_NIGHT_S, _FEWEST_KICKS = 3600, 3
_AROUND_S = np.array([[-15, -60, -120, -240], [15, 60, 120, 240]])
_MOTIONLESS_ISVM = 4


def doubtful_bouts(seconds: Columns) -> Runs:
    """Return the rows of the bouts that point unlike the real walks before and after them."""
    rows = (seconds["cadence_spm"] > 0).nonzero()[0]
    if not len(rows):
        return rows, rows
    firsts = np.append(0, (rows[1:] > rows[:-1] + 1).nonzero()[0] + 1)
    length_s = np.diff(firsts, append=len(rows))
    starts = rows[firsts]
    stops = starts + length_s
    ups = _unit(np.array([np.add.reduceat(seconds[f"mean_{a}_g"][rows], firsts) for a in "xyz"]))

    is_free = (length_s >= _SURELY_A_WALK_S) | ~_is_amid_rest(seconds, starts, stops, ups)
    # Someone who never walks for long is judged by their longer bouts.
    needed_s = min(_WALK_S, length_s[is_free].max(initial=0) / 2)
    walks = (is_free & (length_s >= needed_s)).nonzero()[0]
    if not len(walks):
        may_be_a_night = (
            len(seconds["time_s"]) >= _SHORTEST_NIGHT_S and len(starts) >= _FEWEST_KICKS
        )
        return (starts, stops) if may_be_a_night else (walks, walks)
    following = walks.searchsorted(np.arange(len(starts)))
    is_doubtful = np.ones(len(starts), np.bool_)
    for nearest in following - 1, following:
        cosines = (ups * ups[:, walks.take(nearest, mode="clip")]).sum(0)
        is_doubtful &= (cosines < _AGREEING_COSINE) & (cosines > _UPSIDE_DOWN_COSINE)
    return starts[is_doubtful], stops[is_doubtful]


def _is_amid_rest(
    seconds: Columns, starts: np.ndarray, stops: np.ndarray, ups: np.ndarray
) -> Flags:
    """Whether the sensor rests as it points in each bout, for minutes before or after it."""
    rows = np.array([starts, stops])[:, None] + _AROUND_S[..., None]
    is_inside = (rows >= 0) & (rows < len(seconds["isvm"]))
    around = _unit(np.array([seconds[f"mean_{a}_g"].take(rows, mode="clip") for a in "xyz"]))
    is_alike = is_inside & ((around * ups[:, None, None]).sum(0) > _AGREEING_COSINE)
    is_motionless = seconds["isvm"].take(rows, mode="clip") < _MOTIONLESS_ISVM
    # One of those moments may fall in another kick.
    is_at_rest: Flags = (is_alike.all(1) & (is_motionless.sum(1) >= 3)).any(0)
    return is_at_rest


def _unit(vectors: np.ndarray) -> np.ndarray:
    return np.asarray(vectors / np.maximum(np.sqrt((vectors * vectors).sum(0)), 1e-6))
