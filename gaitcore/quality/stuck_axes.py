"""An axis that reads one value while the sensor goes on moving."""

import numpy as np

from gaitcore.epochs.pooling import PER_MIN, Epochs
from gaitcore.epochs.spans import Flags, find_runs, mark_runs, sum_between
from gaitcore.schema.notices import Notice, NoticeKind

_SHORTEST_MIN = 5
_MOVING_SD_G = 0.04  # a coarse sensor at rest flickers by half of this at most
_FEWEST_EPOCHS = 3
_OFF_GRAVITY_G = 0.15
_CALM_SPREAD_G = 0.1
_SAME_VALUE_G = 0.02  # a calibration adds a little with the temperature

AXIS_STUCK = NoticeKind(
    "axis_stuck",
    "An axis read a constant while the sensor moved. That time is not worn, and is in no mean.",
    "Check the device before it is used again.",
    check="sensor",
)


def find_stuck_axes(epochs: Epochs) -> tuple[Flags, list[Notice]]:
    """Return whether an axis is stuck in each epoch, and what to tell the user."""
    is_stuck = np.zeros(len(epochs), np.bool_)
    if len(epochs) < _SHORTEST_MIN * PER_MIN or not np.count_nonzero(epochs["frozen_s"]):
        return is_stuck, []
    notices = []
    for axis, name in enumerate("xyz"):
        if (flags := _where_stuck(epochs, axis)).any():
            text = (
                f"The {name} axis was stuck for {epochs['measured_s'][flags].sum() / 3600:.1f} h, "
                "reading a constant while the others moved. That time does not count as worn."
            )
            notices.append(AXIS_STUCK(text, *epochs.reach_s(flags)))
            is_stuck |= flags
    return is_stuck, notices


def _where_stuck(epochs: Epochs, axis: int) -> Flags:
    frozen_s = epochs["frozen_s"][:, axis]
    is_frozen = (frozen_s >= epochs["measured_s"]) & (epochs["sd_g"][:, axis] < _SAME_VALUE_G / 4)
    if not is_frozen.any():
        return is_frozen
    has_jumped = np.abs(np.diff(epochs.mean_g[:, axis], prepend=0)) > _SAME_VALUE_G
    starts, stops = find_runs(is_frozen, has_jumped)
    is_moving = epochs.spread_g > np.sqrt(2) * _MOVING_SD_G
    is_long = stops - starts >= _SHORTEST_MIN * PER_MIN
    is_long &= sum_between(is_moving, starts, stops) >= _FEWEST_EPOCHS
    starts, stops = starts[is_long], stops[is_long]
    if not len(starts):
        return np.zeros_like(is_frozen)
    # A made-up signal may keep to a line or a plane. It has 1 g at rest, and no noise either.
    is_off = np.abs(np.linalg.norm(epochs.mean_g, axis=1) - 1) > _OFF_GRAVITY_G
    is_wrong = sum_between(is_off & (epochs.spread_g < _CALM_SPREAD_G), starts, stops) > 0
    others_live = np.delete(epochs["frozen_s"], axis, axis=1).max(axis=1) == 0
    was_alive = np.count_nonzero(others_live & (frozen_s == 0)) >= _FEWEST_EPOCHS
    is_real = sum_between(others_live & is_moving, starts, stops) >= _FEWEST_EPOCHS
    is_stuck = is_real & (is_wrong | was_alive)
    flags = mark_runs(starts[is_stuck], stops[is_stuck], len(epochs))
    # It sticks, and comes free, within the epoch next to those.
    return flags | np.convolve(flags, [True] * 3)[1:-1] & (frozen_s > 0)
