"""Tells a sensor on a desk from one on a sleeper, which an hour's stillness alone cannot.

A hold is a stretch in which the sensor keeps its orientation. On a desk it lies on a face, and
does not creep. On a sleeper it is tilted, settles slowly, and has other such holds around it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaitcore.epochs.pooling import PER_H, PER_MIN, Epochs
from gaitcore.epochs.spans import (
    Flags,
    Indices,
    Runs,
    find_runs,
    join_runs,
    mark_runs,
    reduce_runs,
    sum_between,
)

_TURN_G = 0.05  # from one epoch's mean to the next: about 3°
_BRISK_S = 3
_RESTLESS_S = 25
_SHORTEST_HOLD_MIN = 5
_FLAT_SINE = np.sin(np.radians(12))

_DESK_CREEP_G = 0.05
_DESK_STIRRING_SHARE = 0.08
_KNOCKED_CREEP_G = 0.03
_KNOCKED_SHARE = 0.25
_HANDLING_MIN = 10
_HANDLING_STEPS = 100
_DESK_MIN = 60
_DESK_AT_EDGE_MIN = 15
_EDGE_MIN = 30
_HANDED_OUT_STEPS = 500  # with fewer, this may be a night that begins in bed

_LONGEST_SLEEPING_HOLD_MIN = 240
_BODY_CREEP_G = 0.025
_DEAD_CREEP_G = 0.008
_RESTFUL_SHARE = 0.5

_SHORTEST_COOLING_MIN = 20
_COOLED_BY_C = 3.0
_ROOM_BELOW_C = 26.0
_KEPT_WITHIN_C = 1.0
_SKIN_FROM_C = 30.0
_LONGEST_WARM_HOLD_MIN = 480


class Holds(NamedTuple):
    """A value for each hold."""

    starts: Indices
    stops: Indices
    length_min: NDArray[np.float64]
    is_flat: Flags
    """Whether z, which is square to the face of nearly every device, is vertical."""
    creep_g: NDArray[np.float64]
    """The range of the epochs' means, on the axis where it is largest."""
    stirring_share: NDArray[np.float64]
    """The share of epochs with any movement beyond noise."""

    def mark(self, chosen: Flags, n_epochs: int) -> Flags:
        return mark_runs(self.starts[chosen], self.stops[chosen], n_epochs)


def find_holds(epochs: Epochs) -> Holds:
    x, y, z = np.diff(epochs.mean_g, axis=0, prepend=epochs.mean_g[:1]).T
    is_held = (x * x + y * y + z * z < _TURN_G**2) & (epochs["dynamic_s"] < _BRISK_S)
    is_held &= epochs["stirring_s"] < _RESTLESS_S
    starts, stops = epochs.runs(is_held)
    is_long = stops - starts >= _SHORTEST_HOLD_MIN * PER_MIN
    starts, stops = starts[is_long], stops[is_long]
    # The epochs at each end may hold some of the turn.
    inner = starts + 1, stops - 1
    lowest = reduce_runs(np.minimum, epochs.mean_g, *inner)
    highest = reduce_runs(np.maximum, epochs.mean_g, *inner)
    x, y, z = (lowest + highest).T
    return Holds(
        starts,
        stops,
        (stops - starts) / PER_MIN,
        np.hypot(x, y) < _FLAT_SINE * np.abs(z),
        (highest - lowest).max(axis=1),
        sum_between(epochs["stirring_s"] > 0, *inner) / (stops - starts),
    )


def on_a_desk(epochs: Epochs, holds: Holds, is_still: Flags) -> Flags:
    """Flag the epochs in which the sensor was laid down, or briefly handled in between.

    `is_still` flags those that are known to be unworn: their holds count, however they lie.
    """
    n_epochs, steps = len(epochs), epochs["steps"]
    is_laid = (
        holds.is_flat
        & (holds.creep_g < _DESK_CREEP_G)
        & (holds.stirring_share < _DESK_STIRRING_SHARE)
    )
    if is_still.any():
        is_laid |= 2 * sum_between(is_still, holds.starts, holds.stops) > holds.stops - holds.starts
    is_knocked = (
        holds.is_flat & (holds.creep_g < _KNOCKED_CREEP_G) & (holds.stirring_share < _KNOCKED_SHARE)
    )
    if not (is_laid | is_knocked).any():
        return np.zeros(n_epochs, np.bool_)

    def spells(chosen: Flags, least_min: float) -> Runs:
        starts, stops = holds.starts[chosen], holds.stops[chosen]
        is_handling = (epochs.pause_min(starts, stops) <= _HANDLING_MIN) & (
            sum_between(steps, stops[:-1], starts[1:]) < _HANDLING_STEPS
        )
        starts, stops = join_runs(starts, stops, is_handling)
        is_long = sum_between(holds.mark(chosen, n_epochs), starts, stops) >= least_min * PER_MIN
        return starts[is_long], stops[is_long]

    is_on_desk = mark_runs(*spells(is_laid, _DESK_MIN), n_epochs)
    # A sensor usually waits on a busy desk before it is handed out, and after it is handed back.
    starts, stops = spells(is_laid | is_knocked, _DESK_AT_EDGE_MIN)
    if len(starts) and steps.sum() >= _HANDED_OUT_STEPS:
        reach = _EDGE_MIN * PER_MIN
        if starts[0] <= reach and steps[: starts[0]].sum() < _HANDLING_STEPS:
            is_on_desk[starts[0] : stops[0]] = True
            is_on_desk[: starts[0]] = starts[0] <= _HANDLING_MIN * PER_MIN
        if stops[-1] >= n_epochs - reach and steps[stops[-1] :].sum() < _HANDLING_STEPS:
            is_on_desk[starts[-1] : stops[-1]] = True
            is_on_desk[stops[-1] :] = stops[-1] >= n_epochs - _HANDLING_MIN * PER_MIN
    return is_on_desk


def on_a_sleeper(epochs: Epochs, holds: Holds) -> Flags:
    """Return whether each hold lies amid the other holds of someone asleep."""
    is_possible = holds.length_min <= _LONGEST_SLEEPING_HOLD_MIN
    is_rest = holds.mark(is_possible & ~holds.is_flat, len(epochs))
    hour_before = np.searchsorted(epochs.number, epochs.number[holds.starts] - PER_H)
    hour_after = np.searchsorted(epochs.number, epochs.number[holds.stops - 1] + PER_H)
    rests_before = sum_between(is_rest, hour_before, holds.starts) >= _RESTFUL_SHARE * PER_H
    rests_after = sum_between(is_rest, holds.stops, hour_after) >= _RESTFUL_SHARE * PER_H
    is_amid_rest = rests_before & rests_after & ~(holds.is_flat & (holds.creep_g < _DEAD_CREEP_G))
    is_alive = holds.creep_g >= np.where(holds.is_flat, _DESK_CREEP_G, _BODY_CREEP_G)
    return is_possible & (is_amid_rest | (rests_before | rests_after) & is_alive)


def by_temperature(epochs: Epochs, holds: Holds) -> tuple[Flags, Flags]:
    """Return whether each hold cooled to a room's temperature, and whether it stayed at the skin's.

    Thermometers in these devices are some degrees off, so each test is made both in °C and
    against the readings taken while the wearer moved.
    """
    readings_c = epochs["temperature_c"]
    moving_c = readings_c[(epochs["dynamic_s"] > 0) & np.isfinite(readings_c)]
    if len(moving_c) < _SHORTEST_COOLING_MIN * PER_MIN or np.nanstd(readings_c) < 0.01:
        return np.zeros_like(holds.is_flat), np.zeros_like(holds.is_flat)
    worn_c = np.median(moving_c)
    first_c, last_c = readings_c[holds.starts], readings_c[holds.stops - 2]
    has_cooled = last_c <= np.minimum(np.fmax(worn_c, first_c) - _COOLED_BY_C, _ROOM_BELOW_C)
    is_warm = reduce_runs(
        np.minimum, readings_c, (holds.starts + holds.stops) // 2, holds.stops
    ) >= (max(worn_c - _KEPT_WITHIN_C, _SKIN_FROM_C))
    return (
        has_cooled & (holds.length_min >= _SHORTEST_COOLING_MIN) & (holds.creep_g < _DESK_CREEP_G),
        is_warm & (holds.length_min <= _LONGEST_WARM_HOLD_MIN),
    )


def without_spells_in(is_still: Flags, is_worn: Flags) -> Flags:
    """Clear the worn epochs, and with them the rest of any still spell that is mostly worn."""
    starts, stops = find_runs(is_still)
    left = sum_between(~is_worn, starts, stops)
    is_kept = (2 * left > stops - starts) | (left >= PER_H)
    return mark_runs(starts[is_kept], stops[is_kept], len(is_still)) & ~is_worn
