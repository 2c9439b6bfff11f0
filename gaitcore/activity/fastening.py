"""Tells in hindsight a sensor that was being put on from a wearer who fell."""

import math

import numpy as np

from gaitcore.epochs.spans import Flags
from gaitcore.schema.columns import Columns
from gaitcore.schema.records import Rows
from gaitcore_c.records import FALL_STATUSES

_WALKING_S = 30
_WITHIN_S = 1800
_UPRIGHT_COSINE = math.cos(math.radians(20))


def ends_upright(falls: Rows, seconds: Columns) -> Flags:
    """Mark the FALL records after which the sensor stands as it does in the next walking.

    Pushing a phone into a holder is a descent, a knock and a lasting turn, as a fall is. But nobody
    walks for half a minute in the position in which they lay.
    """
    is_upright = np.zeros(len(falls), np.bool_)
    listed = [FALL_STATUSES.index(name) for name in ("confirmed", "unconfirmed")]
    decided = np.flatnonzero((falls["status"] == listed[0]) | (falls["status"] == listed[1]))
    spans = np.searchsorted(seconds["time_s"], falls["time_s"][decided, None] + [0, _WITHIN_S])
    for index, (start, stop) in zip(decided, spans, strict=True):
        walking = start + np.flatnonzero(seconds["cadence_spm"][start:stop] > 0)[:_WALKING_S]
        if len(walking) == _WALKING_S:
            gravity = np.column_stack([seconds[f"mean_{axis}_g"][walking] for axis in "xyz"])
            ended = falls["gravity_g"][index]
            lengths = np.linalg.norm(gravity, axis=1) * np.linalg.norm(ended)
            is_upright[index] = np.mean(gravity @ ended > _UPRIGHT_COSINE * lengths) > 0.8
    return is_upright
