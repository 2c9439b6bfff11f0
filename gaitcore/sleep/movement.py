"""The default at the wrist: sleep from how brisk movement is spread around each epoch."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from gaitcore.epochs.pooling import PER_MIN, Epochs
from gaitcore.epochs.spans import Flags, Runs, find_runs, join_runs, mark_runs, sum_between
from gaitcore.utils.checks import FloatArray
from gaitcore.utils.files import PathLike, read_versioned, write_versioned

SHIPPED = Path(__file__).with_name("movement_model.json")
SHORTEST_NAP_MIN = 30

_VERSION = 1
_REACHES = (2, 8, 30)  # epochs to each side
_ACTIVE_REACH = 5
_ACTIVE_LEVELS_S = (1, 4)  # dynamic seconds in the average epoch
_FARTHEST = 120 * PER_MIN

_TURN_G = 0.09  # from one 5 s mean to the next: about 5°
STEADY_MOVEMENT_S = 15  # as on a treadmill, where the mean posture does not change
_INACTIVE_MIN = 5
_SHORTEST_CORE_MIN = 20
_AWAKE_MIN = 60
_LONG_CORE_MIN = 60
_AWAKE_BETWEEN_LONG_CORES_MIN = 180
UP_AND_ABOUT_STEPS = 500
_TOSSING_MIN = 45
_TOSSING_DYNAMIC_S = 300
_TOSSING_STEPS = 100
_SURE_SLEEP_MIN = 120
_LONG_REST_MIN = 240
_NAP_INACTIVE_SHARE = 0.75
_NAP_UNBROKEN_MIN = 15


@dataclass(frozen=True)
class MovementModel:
    """A logistic regression on `movement_features`. An epoch is sleep when its score is over 0."""

    weights: tuple[float, ...]
    intercept: float

    def is_asleep(self, dynamic_s: FloatArray) -> Flags:
        score = np.full(len(dynamic_s), self.intercept)
        for weight, feature in zip(self.weights, movement_features(dynamic_s), strict=True):
            score += weight * feature
        return score > 0

    def save(self, path: PathLike) -> None:
        write_versioned(path, "sleep_model", _VERSION, vars(self))

    @classmethod
    @cache
    def shipped(cls) -> Self:
        document = read_versioned(SHIPPED, "sleep_model", _VERSION)
        return cls(tuple(document["weights"]), document["intercept"])


def movement_features(dynamic_s: FloatArray) -> Iterator[NDArray[np.float64]]:
    """Yield nine features of consecutive epochs, from the dynamic seconds in each.

    A second is dynamic at 0.1 g, far above any sensor's noise, and calibration does not change
    it. So the features mean the same on every device.
    """
    moved = np.log1p(dynamic_s, dtype=np.float64)
    yield moved
    for reach in _REACHES:
        yield np.sqrt(_mean_around(moved, reach))
    yield np.log1p(np.minimum(_distances(dynamic_s > 0), _FARTHEST // 2)).sum(axis=0)
    activity_s = _mean_around(dynamic_s, _ACTIVE_REACH)
    for level_s in _ACTIVE_LEVELS_S:
        yield from np.log(4 + np.minimum(_distances(activity_s > level_s), _FARTHEST))


def movement_periods(epochs: Epochs, is_worn: Flags, is_asleep: Flags) -> Runs:
    """Return the sleep periods, given what the model says of each epoch.

    The model knows only people in bed, and would take quiet sitting for sleep. So a period must
    grow from cores in which the arm also keeps its posture for minutes on end.
    """
    bouts = _inactive_bouts(epochs, is_worn)
    is_inactive = mark_runs(*bouts, len(epochs))
    is_deep = is_inactive & is_asleep

    def deep_min(starts: NDArray[np.intp], stops: NDArray[np.intp]) -> NDArray[np.float64]:
        return sum_between(is_deep, starts, stops) / PER_MIN

    def joined(runs: Runs, longest_min: float | NDArray[np.float64]) -> Runs:
        starts, stops = runs
        stays_in_bed = sum_between(epochs["steps"], stops[:-1], starts[1:]) < UP_AND_ABOUT_STEPS
        return join_runs(starts, stops, stays_in_bed & (epochs.pause_min(*runs) <= longest_min))

    starts, stops = _across_tossing(epochs, epochs.runs(is_deep))
    is_core = deep_min(starts, stops) >= _SHORTEST_CORE_MIN
    starts, stops = joined((starts[is_core], stops[is_core]), _AWAKE_MIN)
    is_long = deep_min(starts, stops) >= _LONG_CORE_MIN
    starts, stops = joined(
        (starts, stops), np.where(is_long[1:] & is_long[:-1], _AWAKE_BETWEEN_LONG_CORES_MIN, 0)
    )

    if not len(starts):
        return starts, stops
    onsets, wakings = _with_rest_around(epochs, bouts, is_inactive, (starts, stops))
    core_min = deep_min(starts, stops)
    is_long = wakings - onsets >= _LONG_REST_MIN * PER_MIN
    is_sure = core_min >= np.where(is_long, _LONG_CORE_MIN, _SURE_SLEEP_MIN)
    is_unbroken = bouts[1] - bouts[0] >= _NAP_UNBROKEN_MIN * PER_MIN
    unbroken = mark_runs(bouts[0][is_unbroken], bouts[1][is_unbroken], len(epochs))
    is_nap = (
        (core_min >= SHORTEST_NAP_MIN)
        & (sum_between(is_inactive, starts, stops) >= _NAP_INACTIVE_SHARE * (stops - starts))
        & (sum_between(unbroken, starts, stops) > 0)
    )
    starts = np.where(is_sure, onsets, starts)[is_sure | is_nap]
    stops = np.where(is_sure, wakings, stops)[is_sure | is_nap]
    # A period may span a gap in the recording, but two periods around a gap stay apart.
    is_inside = mark_runs(starts + 1, stops, len(epochs))
    return find_runs(mark_runs(starts, stops, len(epochs)), epochs.after_gap & ~is_inside)


def _across_tossing(epochs: Epochs, runs: Runs) -> Runs:
    """Join runs across pauses with no more movement than a trip to the bathroom."""
    pauses = runs[1][:-1], runs[0][1:]
    stays_in_bed = (
        (epochs.pause_min(*runs) <= _TOSSING_MIN)
        & (sum_between(epochs["dynamic_s"], *pauses) <= _TOSSING_DYNAMIC_S)
        & (sum_between(epochs["steps"], *pauses) < _TOSSING_STEPS)
    )
    return join_runs(*runs, stays_in_bed)


def _with_rest_around(epochs: Epochs, bouts: Runs, is_inactive: Flags, cores: Runs) -> Runs:
    """Widen each core over the inactive bouts that lead up to it and follow it in bed."""
    firsts, ends = _across_tossing(epochs, bouts)
    # This rises while the arm rests and falls while it moves briskly, so a core grows only by time
    # that is mostly rest, and not by an evening with a still moment now and then.
    balance = np.append(0, np.where(is_inactive, 1, -1 * (epochs["dynamic_s"] > 0)).cumsum())
    onsets, wakings = cores[0].copy(), cores[1].copy()
    for i, (start, stop) in enumerate(zip(*cores, strict=True)):
        first, end = firsts[ends.searchsorted(start, "right")], ends[ends.searchsorted(stop)]
        onsets[i] -= balance[first : start + 1][::-1].argmin()
        wakings[i] += balance[stop : end + 1].argmax()
    return onsets, wakings


def _inactive_bouts(epochs: Epochs, is_worn: Flags) -> Runs:
    is_held = is_worn & (epochs["dynamic_s"] < STEADY_MOVEMENT_S) & (epochs["turn_g"] <= _TURN_G)
    starts, stops = epochs.runs(is_held)
    is_long = stops - starts >= _INACTIVE_MIN * PER_MIN
    return starts[is_long], stops[is_long]


def _mean_around(values: FloatArray, reach: int) -> NDArray[np.float64]:
    at = np.arange(len(values))
    starts, stops = np.maximum(at - reach, 0), np.minimum(at + reach + 1, len(values))
    return np.maximum(sum_between(values, starts, stops), 0) / (stops - starts)


def _distances(flags: Flags) -> NDArray[np.intp]:
    """Return (2, n) epochs since the last flag and until the next. The ends count as flags."""
    at = np.arange(len(flags))
    last = np.maximum.accumulate(np.where(flags, at, -1))
    following = np.minimum.accumulate(np.where(flags, at, len(flags))[::-1])[::-1]
    return np.array([at - last, following - at])
