"""Tells a sensor on a desk from one on a sleeper, which an hour's stillness alone cannot.

A hold is a stretch in which the sensor keeps its orientation. On a desk it lies on a face, and
does not creep. On a sleeper it is tilted, settles slowly, and has other such holds around it. In
the nights of 30 patients, no hold without creep lasted over 31 minutes, and no arm went for two
hours without a turn.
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
from gaitcore.quality.shaking import rigid_within_g

_TURN_G = 0.05  # from one epoch's mean to the next: about 3°
_BRISK_S = 3
_RESTLESS_S = 25
_SHORTEST_HOLD_MIN = 5
_FLAT_DEG = 12
_SQUARELY_FLAT_DEG = 5
_STIRRING_OVER_NOISE = 1.3
_NOISELESS_G = 0.005

_WALKING_S = 20
_WALKING_TURN_G = 0.3
_STEPS_PER_S = 1.8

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
_RESTFUL_MIN = 30

_DEAD_CREEP_G = 0.015
_INERT_CREEP_G = 0.008
_STILL_MIN = 60
_LONGEST_DEAD_SLEEP_MIN = 115
_PARCEL_HOLD_MIN, _PARCEL_MIN = 27, 180
# A sleeper's thigh can lie dead for an hour at a time too, but not for much longer than a night.
_PARCEL_SPELL_MIN, _PARCEL_MEAN_HOLD_MIN = (660, 900), (105, 45)
_KICK_S = 5
_LONGEST_IN_BED_MIN = 1440
_BODY_TURN_G = 0.1
_UNTURNED_MIN = 210
_UNTURNED_DEAD_SHARE = 0.8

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
    tilt_deg: NDArray[np.float64]
    """How far from the vertical z is, which is square to the face of nearly every device."""
    creep_g: NDArray[np.float64]
    """The range of the epochs' means, on the axis where it is largest."""
    middle_creep_g: NDArray[np.float64]
    """The same over the middle half of the hold."""
    stirring_share: NDArray[np.float64]
    """The share of epochs with any movement beyond noise."""

    @property
    def is_flat(self) -> Flags:
        return self.tilt_deg < _FLAT_DEG

    @property
    def is_dead(self) -> Flags:
        """Whether it does not even creep."""
        return self.creep_g < _DEAD_CREEP_G

    @property
    def is_still(self) -> Flags:
        """Whether it is dead for an hour, however noisy."""
        return self.is_dead & (self.length_min >= _STILL_MIN)

    def mark(self, chosen: Flags, n_epochs: int) -> Flags:
        return mark_runs(self.starts[chosen], self.stops[chosen], n_epochs)


def likely_steps(epochs: Epochs) -> NDArray[np.float64]:
    """Stand in for the steps, which an analysis may leave out: lively time without a turn."""
    is_walking = (epochs["lively_s"] >= _WALKING_S) & (epochs["turn_g"] < _WALKING_TURN_G)
    return np.where(is_walking, _STEPS_PER_S * epochs["lively_s"], 0.0)


def find_holds(epochs: Epochs, noise_g: float) -> Holds:
    stirring_s = epochs["stirring_s"]
    if noise_g > _NOISELESS_G:
        stirring_s = stirring_s * (epochs.spread_g > _STIRRING_OVER_NOISE * np.sqrt(3) * noise_g)
    is_held = (epochs.change_g < _TURN_G) & (epochs["brisk_s"] < _BRISK_S)
    is_held &= stirring_s < _RESTLESS_S
    starts, stops = epochs.runs(is_held)
    is_long = stops - starts >= _SHORTEST_HOLD_MIN * PER_MIN
    starts, stops = starts[is_long], stops[is_long]
    # The epochs at each end may hold some of the turn.
    inner = starts + 1, stops - 1
    lowest = reduce_runs(np.minimum, epochs.mean_g, *inner)
    highest = reduce_runs(np.maximum, epochs.mean_g, *inner)
    x, y, z = (lowest + highest).T
    middle = starts + (stops - starts) // 4, stops - (stops - starts) // 4
    middle_range_g = reduce_runs(np.maximum, epochs.mean_g, *middle)
    middle_range_g -= reduce_runs(np.minimum, epochs.mean_g, *middle)
    return Holds(
        starts,
        stops,
        (stops - starts) / PER_MIN,
        np.degrees(np.arctan2(np.hypot(x, y), np.abs(z))),
        (highest - lowest).max(axis=1),
        middle_range_g.max(axis=1),
        sum_between(stirring_s > 0, *inner) / (stops - starts),
    )


def on_a_desk(
    epochs: Epochs, holds: Holds, steps: NDArray[np.float64], is_still: Flags, is_worn: Flags
) -> Flags:
    """Flag the epochs in which the sensor was laid down, or briefly handled in between.

    `is_still` flags those that are known to be unworn: their holds count, however they lie.
    `is_worn` flags the holds that are known to be worn.
    """
    n_epochs, is_flat = len(epochs), holds.is_flat & ~is_worn
    is_laid = (
        is_flat & (holds.creep_g < _DESK_CREEP_G) & (holds.stirring_share < _DESK_STIRRING_SHARE)
    )
    if is_still.any():
        is_laid |= 2 * sum_between(is_still, holds.starts, holds.stops) > holds.stops - holds.starts
    is_knocked = (
        is_flat & (holds.creep_g < _KNOCKED_CREEP_G) & (holds.stirring_share < _KNOCKED_SHARE)
    )
    if not (is_laid | is_knocked).any():
        return np.zeros(n_epochs, np.bool_)

    def spells(chosen: Flags, least_min: float) -> Runs:
        starts, stops = _across_handling(epochs, holds, steps, chosen)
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


def without_life(epochs: Epochs, holds: Holds, steps: NDArray[np.float64], noise_g: float) -> Flags:
    """Flag the epochs in which the sensor is moved now and then, but not as a sleeper moves it.

    A parcel is turned over, and lies dead in between. A duvet shifts, but never turns or kicks.
    """
    n_epochs = len(epochs)
    is_unturned = (epochs.change_g < _BODY_TURN_G) & (epochs["brisk_s"] < _KICK_S) & (steps == 0)
    starts, stops = epochs.runs(is_unturned)
    is_long = stops - starts >= _UNTURNED_MIN * PER_MIN
    starts, stops = starts[is_long], stops[is_long]
    is_lifeless = np.zeros(n_epochs, np.bool_)
    if len(starts):
        is_dead = epochs.change_g < rigid_within_g(2 * noise_g) + 0.1 * noise_g
        is_laid = sum_between(is_dead, starts, stops) >= _UNTURNED_DEAD_SHARE * (stops - starts)
        is_lifeless = mark_runs(starts[is_laid], stops[is_laid], n_epochs)
    if holds.length_min[holds.is_dead].sum() < _PARCEL_MIN:
        return is_lifeless

    is_stored = holds.is_dead & (holds.length_min >= _PARCEL_HOLD_MIN)
    starts, stops = _across_handling(epochs, holds, steps, is_stored)
    n_holds = np.diff(holds.starts[is_stored].searchsorted([starts, stops]), axis=0)[0]
    length_min = (stops - starts) / PER_MIN
    needed_min = n_holds * np.interp(length_min, _PARCEL_SPELL_MIN, _PARCEL_MEAN_HOLD_MIN)
    is_parcel = (n_holds > 1) & (length_min >= needed_min)
    is_lifeless |= mark_runs(starts[is_parcel], stops[is_parcel], n_epochs)
    starts, stops = _across_handling(epochs, holds, steps, holds.is_dead)
    is_endless = stops - starts > _LONGEST_IN_BED_MIN * PER_MIN
    return is_lifeless | mark_runs(starts[is_endless], stops[is_endless], n_epochs)


def _across_handling(
    epochs: Epochs, holds: Holds, steps: NDArray[np.float64], chosen: Flags
) -> Runs:
    starts, stops = holds.starts[chosen], holds.stops[chosen]
    is_handling = epochs.pause_min(starts, stops) <= _HANDLING_MIN
    is_handling &= sum_between(steps, stops[:-1], starts[1:]) < _HANDLING_STEPS
    return join_runs(starts, stops, is_handling)


def on_a_sleeper(epochs: Epochs, holds: Holds, is_lifeless: Flags) -> Flags:
    """Return whether each hold lies amid the other holds of someone asleep."""
    longest_min = np.interp(
        holds.creep_g,
        (_INERT_CREEP_G, _DEAD_CREEP_G),
        (_LONGEST_DEAD_SLEEP_MIN, _LONGEST_SLEEPING_HOLD_MIN),
    )
    is_possible = (holds.length_min <= longest_min) & ~is_lifeless[holds.starts + 1]
    is_square = holds.tilt_deg < _SQUARELY_FLAT_DEG
    is_brief = holds.length_min <= _LONGEST_DEAD_SLEEP_MIN
    # An arm that lay flat before the sensor was put on a table lends its creep to that hold.
    creep_g = np.where(is_brief, holds.creep_g, holds.middle_creep_g)
    is_tabled = is_square & (creep_g < _INERT_CREEP_G)
    is_rest = holds.mark(
        is_possible & ~(holds.is_flat & (holds.creep_g < _DESK_CREEP_G)), len(epochs)
    )

    def rest_min(within_h: int) -> NDArray[np.float64]:
        """Return (2, n): the time in other such holds before each, and after it."""
        first = epochs.number.searchsorted(epochs.number[holds.starts] - within_h * PER_H)
        stop = epochs.number.searchsorted(epochs.number[holds.stops - 1] + within_h * PER_H)
        firsts, stops = np.array([first, holds.stops]), np.array([holds.starts, stop])
        return sum_between(is_rest, firsts, stops) / PER_MIN

    is_amid_rest = (rest_min(1) >= _RESTFUL_MIN).all(axis=0)
    is_alive = holds.creep_g >= np.where(holds.is_flat, _DESK_CREEP_G, _BODY_CREEP_G)
    # A restless sleeper's holds are short and far apart. A sensor that is laid down seldom stays
    # aslant, and hardly ever creeps.
    needed_min = np.where(is_alive, _RESTFUL_MIN / 2, _RESTFUL_MIN)
    is_near_rest = (rest_min(2) >= needed_min).any(axis=0)
    is_bodily = is_alive | ~is_square & is_brief
    return is_possible & ~is_tabled & (is_amid_rest | is_near_rest & is_bodily)


def by_temperature(epochs: Epochs, holds: Holds) -> tuple[Flags, Flags]:
    """Return whether each hold cooled to a room's temperature, and whether it stayed at the skin's.

    Thermometers in these devices are some degrees off, so each test is made both in °C and
    against the readings taken while the wearer moved.
    """
    readings_c = epochs["temperature_c"]
    moving_c = readings_c[(epochs["brisk_s"] > 0) & np.isfinite(readings_c)]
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
