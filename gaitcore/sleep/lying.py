"""Time in bed at the trunk and the thigh, from lying. No ground truth backs these rules."""

import numpy as np

from gaitcore.epochs.pooling import PER_MIN, Epochs
from gaitcore.epochs.spans import Flags, Runs, join_runs, mark_runs, sum_between
from gaitcore.sleep.movement import SHORTEST_NAP_MIN, STEADY_MOVEMENT_S, UP_AND_ABOUT_STEPS

_SHORTEST_LYING_MIN = 10
_UP_MIN = 30
_UP_BETWEEN_PERIODS_MIN = 60
_TOSSING_MIN, _KICKING_MIN = 1, 2
_NAP_LYING_SHARE = 0.75
_SHORTEST_BROKEN_MIN = 120

_TURNED_COSINE = np.cos(np.radians(55))
_UPRIGHT_COSINE = np.cos(np.radians(40))
_HEAD_DOWN_COSINE = np.cos(np.radians(135))
_STOOPING_SHARE = 0.5
_BUSIEST_SHARE = 0.1
_LONGEST_SEAT_MIN = 60
_TOO_LONG_TO_SIT_MIN = 300
_TRIP_MIN = 15
_PART_OF_NIGHT_MIN, _LONGEST_JOINED_MIN = (120, 390), 600
_ROLLING_MEAN_G = 0.85  # as from a sixth of the time at a right angle to the rest


def find_lying(epochs: Epochs, is_worn: Flags, is_thigh: bool) -> Flags:
    """Flag the epochs in which the wearer lies at rest."""
    if epochs["posed_s"].any():
        is_level = is_worn & (epochs["down_s"] > epochs["measured_s"] / 2)
    else:
        is_level = is_worn & leans_from_busiest(epochs, is_worn)
    # Someone who weeds, cycles or swims is level too.
    is_level &= epochs["dynamic_s"] < STEADY_MOVEMENT_S
    return thigh_is_lying(epochs, is_level) if is_thigh else is_level


def lying_periods(epochs: Epochs, is_lying: Flags) -> Runs:
    """Return the spells of lying that last, joined across short times up."""
    starts, stops = _bouts(epochs, is_lying)
    is_long = epochs.span_min(starts, stops) >= _SHORTEST_LYING_MIN
    starts, stops = starts[is_long], stops[is_long]
    starts, stops = join_runs(starts, stops, epochs.pause_min(starts, stops) <= _UP_MIN)
    lying_min = sum_between(is_lying, starts, stops) / PER_MIN
    is_unbroken = lying_min >= _NAP_LYING_SHARE * (stops - starts) / PER_MIN
    is_period = lying_min >= np.where(is_unbroken, SHORTEST_NAP_MIN, _SHORTEST_BROKEN_MIN)
    starts, stops = starts[is_period], stops[is_period]
    stays_near = sum_between(epochs["steps"], stops[:-1], starts[1:]) < UP_AND_ABOUT_STEPS
    is_brief = epochs.pause_min(starts, stops) <= _UP_BETWEEN_PERIODS_MIN
    return join_runs(starts, stops, stays_near & is_brief)


def leans_from_busiest(epochs: Epochs, is_worn: Flags) -> Flags:
    """Flag where the sensor is far from the way that it points in the busiest of the worn time.

    This stands in for posture when there is no walking to show "up", as in a wheelchair. It
    presumes waking hours: in a night alone, the busiest time is spent lying too.
    """
    is_busy = _busiest(epochs, is_worn)
    # Nobody rests head down for long, so then the sensor has been turned over.
    starts, stops = epochs.runs(_turned_from(epochs, is_busy, _HEAD_DOWN_COSINE))
    is_long = stops - starts >= _SHORTEST_LYING_MIN * PER_MIN
    return _turned_from(epochs, is_busy) & ~mark_runs(starts[is_long], stops[is_long], len(epochs))


def stands_when_busy(epochs: Epochs, is_worn: Flags) -> bool:
    """Whether the sensor mostly points one way in its busiest time, as a trunk does."""
    is_busy = _busiest(epochs, is_worn)
    return bool(_turned_from(epochs, is_busy, _UPRIGHT_COSINE)[is_busy].mean() < _STOOPING_SHARE)


def _busiest(epochs: Epochs, is_worn: Flags) -> Flags:
    spread_g = epochs.spread_g
    is_busy: Flags = is_worn & (spread_g >= np.quantile(spread_g[is_worn], 1 - _BUSIEST_SHARE))
    return is_busy


def thigh_is_lying(epochs: Epochs, is_level: Flags) -> Flags:
    """Tell lying from sitting, in both of which the thigh is level.

    Someone who lies for long rolls onto a side, and someone who sits does not. So a bout is lying
    if the thigh spends 10 minutes far from the way that it faces in short bouts, which are seats,
    or if it faces several ways in one long bout.
    """
    starts, stops = _bouts(epochs, is_level)
    length_min = epochs.span_min(starts, stops)
    is_short = length_min <= _LONGEST_SEAT_MIN
    is_seated = mark_runs(starts[is_short], stops[is_short], len(epochs)) & is_level
    sums_g = [sum_between(axis_g, starts, stops) for axis_g in epochs.mean_g.T]
    is_rolling = np.linalg.norm(sums_g, axis=0) < _ROLLING_MEAN_G * (stops - starts)
    is_lying = (length_min >= _TOO_LONG_TO_SIT_MIN) | is_rolling & ~is_short
    if is_seated.any():
        has_rolled = is_level & _turned_from(epochs, is_seated)
        is_lying |= sum_between(has_rolled, starts, stops) >= _SHORTEST_LYING_MIN * PER_MIN
    is_in_bed = mark_runs(starts[is_lying], stops[is_lying], len(epochs))
    # A trip to the bathroom can cut off hours without a roll, and leave too little for a night.
    starts, stops = starts[is_lying | ~is_short], stops[is_lying | ~is_short]
    starts, stops = join_runs(starts, stops, epochs.pause_min(starts, stops) <= _TRIP_MIN)
    found_min = sum_between(is_in_bed, starts, stops) / PER_MIN
    is_night = (found_min >= _PART_OF_NIGHT_MIN[0]) & (found_min < _PART_OF_NIGHT_MIN[1])
    is_night &= epochs.span_min(starts, stops) <= _LONGEST_JOINED_MIN
    is_in_bed |= mark_runs(starts[is_night], stops[is_night], len(epochs))
    return mark_runs(*lying_periods(epochs, is_in_bed), len(epochs)) & is_level


def _turned_from(epochs: Epochs, is_usual: Flags, cosine: float = _TURNED_COSINE) -> Flags:
    usual_g = np.median(epochs.mean_g[is_usual], axis=0)
    lengths_g2 = np.linalg.norm(epochs.mean_g, axis=1) * np.linalg.norm(usual_g)
    has_turned: Flags = epochs.mean_g @ usual_g < cosine * lengths_g2
    return has_turned


def _bouts(epochs: Epochs, flags: Flags) -> Runs:
    """Join the runs across tossing, and across kicks, which pass for steps without a rising."""
    starts, stops = epochs.runs(flags)
    pause_min, pauses = epochs.pause_min(starts, stops), (stops[:-1], starts[1:])
    has_steps = sum_between(epochs["steps"], *pauses) > 0
    is_joined = ~has_steps & (pause_min <= _TOSSING_MIN)
    may_be_kicks = has_steps & (pause_min <= _KICKING_MIN)
    if may_be_kicks.any() and (is_up := epochs["posed_s"] > epochs["down_s"] * 2).any():
        is_joined |= may_be_kicks & (sum_between(~_turned_from(epochs, is_up), *pauses) == 0)
    return join_runs(starts, stops, is_joined)
