"""Sorts sleep periods into nights and naps, and measures them."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaitcore.epochs.pooling import EPOCH_S, PER_H, PER_MIN, Epochs
from gaitcore.epochs.spans import Flags, Indices, Runs, reduce_runs, sum_between
from gaitcore.schema.columns import Columns

_MEASURES = (
    "time_s duration_s sleep_min wake_min settling_min awakenings efficiency_pct in_bed_min "
    "latency_min complete in_bed_efficiency_pct"
)
NO_PERIODS = {name: np.empty(0) for name in _MEASURES.split()}
SHORTEST_NIGHT_MIN = 160
LONGEST_NIGHT_H = 16
_ALWAYS_A_NIGHT_MIN = 300
_PART_OF_A_NIGHT_MIN = 240
_NIGHTS_APART_H = 15  # between their middles
_PUTTING_DOWN_MIN = 3
_SETTLING_G = 0.015
_TURNS_WITHIN_MIN = 180
_TURN_G = 0.1
_KICK_S, _FEWEST_KICKS = 5, 3

ASLEEP_FROM = 0.7
"""Movement cannot show quiet waking, so even odds would overstate sleep by an hour a night."""
_AWAKE_BELOW = 0.35

_COMPLETE_SHARE = 0.9
_USUAL_NIGHT_S = 8 * 3600
_NEAR_END_S, _UP_DYNAMIC_S = 1200, 120
_NEAR_LOSS_S, _UP_STEPS = 2700, 100


def likeliest_sleep(chance: NDArray[Any], starts: Indices, stops: Indices) -> Flags:
    """Flag the epochs of each period that count as sleep.

    Those are the likely ones. A restless sleeper has few, so the likeliest of the others are added
    until there is as much sleep as the chances add up to.
    """
    is_asleep = np.zeros(len(chance), np.bool_)
    for start, stop in zip(starts.tolist(), stops.tolist(), strict=True):
        own, least = chance[start:stop], ASLEEP_FROM
        if (n_expected := int(own.sum())) > np.count_nonzero(own >= least):
            least = max(np.partition(own, -n_expected)[-n_expected], _AWAKE_BELOW)
        is_asleep[start:stop] = own >= least
    return is_asleep


def trimmed(is_asleep: Flags, starts: Indices, stops: Indices) -> Runs:
    """Narrow each period to its first and last sleep. One without any becomes empty."""
    asleep = np.concatenate([[-1], np.flatnonzero(is_asleep), [len(is_asleep)]])
    onsets = np.minimum(asleep[np.searchsorted(asleep, starts)], stops)
    return onsets, np.maximum(asleep[np.searchsorted(asleep, stops) - 1] + 1, onsets)


def shows_life(epochs: Epochs, starts: Indices, stops: Indices) -> Flags:
    """Flag the periods in which the sensor turns or settles, as it would not on a table.

    The rules for non-wear need an hour, so without this a shorter time off would pass for a nap.
    Over hours, a body also turns or kicks, as a duvet does not.
    """
    if not len(starts):
        return np.zeros(0, np.bool_)
    inner = starts + _PUTTING_DOWN_MIN * PER_MIN, stops - _PUTTING_DOWN_MIN * PER_MIN
    lowest = reduce_runs(np.minimum, epochs.mean_g, *inner)
    highest = reduce_runs(np.maximum, epochs.mean_g, *inner)
    has_kicked = sum_between(epochs["brisk_s"] >= _KICK_S, *inner) >= _FEWEST_KICKS
    must_turn = (stops - starts >= _TURNS_WITHIN_MIN * PER_MIN) & ~has_kicked
    needed_g = np.where(must_turn, _TURN_G, _SETTLING_G)
    is_alive: Flags = (highest - lowest).max(axis=1) >= needed_g
    return is_alive


def find_nights(epochs: Epochs, is_worn: Flags, periods: Runs, is_given: Flags) -> Flags:
    """Flag the main periods, whatever the hour: the long ones, and the longest of their day.

    `is_given` flags those that are already known to be main periods.
    """
    starts, stops = periods
    length_min = epochs.span_min(starts, stops)
    # What is left of a night in which the sensor was off for some hours is still that night.
    lost_min = _lost_beside(epochs, is_worn, periods)[1] / 60
    may_be_night = length_min + lost_min * (lost_min <= _PART_OF_A_NIGHT_MIN) >= SHORTEST_NIGHT_MIN
    middle_h = (epochs.number[starts] + epochs.number[stops - 1]) / 2 / PER_H
    is_night = is_given | (length_min >= _ALWAYS_A_NIGHT_MIN)
    longest_first = np.argsort(-length_min, kind="stable")
    for i in longest_first[may_be_night[longest_first]]:
        is_night[i] |= not (np.abs(middle_h[is_night] - middle_h[i]) < _NIGHTS_APART_H).any()
    return is_night


def measure_periods(
    epochs: Epochs,
    is_worn: Flags,
    is_asleep: Flags,
    periods: Runs,
    in_bed_s: NDArray[np.float64],
    duration_s: float,
) -> Columns:
    """Return the columns of `nights`. `in_bed_s` is (n, 2): the diary's span, or NaN."""
    starts, stops = periods
    onset_s = np.maximum(epochs.time_s[starts], 0).astype(np.float64)
    worn_s = epochs["measured_s"] * is_worn
    sleep_min = sum_between(worn_s * is_asleep, starts, stops) / 60
    wake_min = sum_between(worn_s * ~is_asleep, starts, stops) / 60
    first_asleep, last_stop = trimmed(is_asleep, starts, stops)
    wakes_up = is_asleep[:-1] & ~is_asleep[1:] & is_worn[1:]
    in_bed_min = (in_bed_s[:, 1] - in_bed_s[:, 0]) / 60
    latency_s = np.maximum(onset_s - in_bed_s[:, 0], 0)
    is_complete = _is_whole(epochs, is_worn, periods, sleep_min + wake_min)
    if (is_given := np.isfinite(in_bed_min)).any():
        bed_s, up_s = in_bed_s[is_given].T
        firsts, ends = epochs.between(in_bed_s[is_given])
        has_start = bed_s >= epochs.time_s[0] - EPOCH_S
        has_end = up_s <= epochs.time_s[-1] + 2 * EPOCH_S
        is_worn_enough = sum_between(worn_s, firsts, ends) >= _COMPLETE_SHARE * (up_s - bed_s)
        is_complete[is_given] = has_start & has_end & is_worn_enough
        seen_s = sum_between(worn_s, firsts, starts[is_given]) + 2 * EPOCH_S
        is_seen = has_start & (seen_s >= _COMPLETE_SHARE * latency_s[is_given])
        latency_s[is_given] = np.where(is_seen, latency_s[is_given], np.nan)
    in_bed_pct = np.where(is_complete, np.minimum(100 * sleep_min / in_bed_min, 100), np.nan)
    return {
        "time_s": onset_s,
        "duration_s": np.minimum(epochs.time_s[stops - 1] + EPOCH_S, duration_s) - onset_s,
        "sleep_min": sleep_min,
        "wake_min": wake_min,
        "settling_min": sum_between(worn_s, starts, first_asleep) / 60,
        "awakenings": sum_between(wakes_up, starts, last_stop - 1),
        "efficiency_pct": 100 * sleep_min / (sleep_min + wake_min),
        "in_bed_min": in_bed_min,
        "latency_min": latency_s / 60,
        "complete": is_complete,
        "in_bed_efficiency_pct": in_bed_pct,
    }


def _is_whole(
    epochs: Epochs, is_worn: Flags, periods: Runs, worn_min: NDArray[np.float64]
) -> Flags:
    """Flag the periods that are worn for nine tenths, and that the recording's ends do not cut."""
    is_cut, beside_s = _lost_beside(epochs, is_worn, periods)
    length_s = 60 * epochs.span_min(*periods)
    length_s += np.clip(_USUAL_NIGHT_S - length_s, 0, beside_s)
    return ~is_cut & (60 * worn_min >= _COMPLETE_SHARE * length_s)


def _lost_beside(
    epochs: Epochs, is_worn: Flags, periods: Runs
) -> tuple[Flags, NDArray[np.float64]]:
    """Return whether an end of the recording cuts each period, and the seconds lost beside it.

    A period may have gone on into lost time that is near it, unless the wearer was up in between.
    """
    starts, stops = periods
    worn = is_worn.nonzero()[0]
    worn_at_s = epochs.time_s[worn]
    before = (np.diff(worn_at_s) > EPOCH_S).nonzero()[0]
    # Each loss lies between two worn epochs. The first and the last are the recording's ends.
    last_worn, next_worn = np.r_[0, worn[before], worn[-1]], np.r_[worn[0], worn[before + 1], 0]
    lost_s = epochs.time_s[next_worn] - epochs.time_s[last_worn] - EPOCH_S
    lost_s[[0, -1]] = _USUAL_NIGHT_S
    earlier = np.maximum(next_worn[:-1].searchsorted(starts, "right") - 1, 0)
    later = np.minimum(last_worn[1:].searchsorted(stops - 1) + 1, len(lost_s) - 1)

    is_cut, beside_s = np.zeros(len(starts), np.bool_), np.zeros(len(starts))
    for loss, firsts, ends, is_end in (
        (earlier, next_worn[earlier], starts, next_worn[earlier] == 0),
        (later, stops, last_worn[later] + 1, last_worn[later] == len(epochs) - 1),
    ):
        apart_s = EPOCH_S * (ends - firsts)
        is_in_bed = sum_between(epochs["dynamic_s"], firsts, ends) < _UP_DYNAMIC_S
        is_cut |= is_end & (apart_s < _NEAR_END_S) & is_in_bed
        stays_near = sum_between(epochs["steps"], firsts, ends) < _UP_STEPS
        beside_s += lost_s[loss] * (~is_end & (apart_s < _NEAR_LOSS_S) & stays_near)
    return is_cut, beside_s
