"""Which of a recording's walking may teach where "up" is.

A leg that kicks in bed can pass for steps. But a walk lasts, and nobody stays motionless for
minutes in the very position in which they walked.
"""

import numpy as np

from gaitcore.epochs.spans import Flags, Runs, reduce_runs
from gaitcore.schema.columns import Columns

_WALK_S = 25
_SURELY_A_WALK_S = 90
_AGREEING_COSINE = 0.7
_UPSIDE_DOWN_COSINE = -0.8  # no posture in bed gives this, so the sensor was turned
_SHORTEST_NIGHT_S, _FEWEST_KICKS = 3600, 3
_AROUND_S = np.array([15, 60, 120, 240])
_MOTIONLESS_ISVM = 4


def doubtful_bouts(seconds: Columns) -> Runs:
    """Return the rows of the bouts that point unlike the real walks before and after them."""
    edges = np.diff(seconds["cadence_spm"] > 0, prepend=False, append=False).nonzero()[0]
    starts, stops = edges[::2], edges[1::2]
    if not len(starts):
        return starts, stops
    length_s = stops - starts
    means_g = (seconds[f"mean_{axis}_g"] for axis in "xyz")
    ups = _unit(np.array([reduce_runs(np.add, each, starts, stops) for each in means_g]))

    is_free = length_s >= _SURELY_A_WALK_S
    is_free |= ~_rests_so(seconds, starts, -_AROUND_S, ups) & ~_rests_so(
        seconds, stops, _AROUND_S, ups
    )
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


def _rests_so(seconds: Columns, edges: np.ndarray, offsets_s: np.ndarray, ups: np.ndarray) -> Flags:
    """Whether the sensor rests as it points in each bout, at these times from an edge of it."""
    is_alike, n_motionless = np.ones(len(edges), np.bool_), np.zeros(len(edges), np.intp)
    for offset_s in offsets_s.tolist():
        rows = edges + offset_s
        is_alike &= (rows >= 0) & (rows < len(seconds["isvm"]))
        rows = rows.clip(0, len(seconds["isvm"]) - 1)
        there = _unit(np.array([seconds[f"mean_{axis}_g"][rows] for axis in "xyz"]))
        is_alike &= (there * ups).sum(0) > _AGREEING_COSINE
        n_motionless += seconds["isvm"][rows] < _MOTIONLESS_ISVM
    # One of those moments may fall in another kick.
    return is_alike & (n_motionless >= len(offsets_s) - 1)


def _unit(vectors: np.ndarray) -> np.ndarray:
    return np.asarray(vectors / np.maximum(np.sqrt((vectors * vectors).sum(0)), 1e-6))
