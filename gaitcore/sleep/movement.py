"""The default at the wrist: sleep from how brisk movement is spread around each epoch."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from gaitcore.epochs.pooling import PER_MIN, Epochs
from gaitcore.epochs.spans import Flags, Runs, find_spells, join_runs, mark_runs, sum_between
from gaitcore.sleep.periods import ASLEEP_FROM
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
RESTFUL_FROM = 1.1  # of the three signs of rest, each of which is 0 to 1
_STEPS_AGAINST = 30
_UNKNOWN_EVIDENCE = -0.25
_PERIOD_COST = 80
_AWAKE_MIN = 60
_UNSEEN_MIN = 240
_LONG_PART_MIN = 60
_LONG_AWAKE_MIN = 180
_WHOLE_NIGHT_MIN = 240
_IN_BED_STEPS = 200
UP_AND_ABOUT_STEPS = 500
_WALK_AT_NIGHT_STEPS, _WALK_AT_NIGHT_MIN = 1500, 90
_SURE_SLEEP_MIN = 120
_LONG_REST_MIN = 240
_SETTLED_MIN, _LONGEST_SITTING_MIN = 10, 300
_NAP_INACTIVE_SHARE = 0.75
_NAP_UNBROKEN_MIN = 15


@dataclass(frozen=True)
class MovementModel:
    """A logistic regression on `movement_features`, for someone who is in bed."""

    weights: tuple[float, ...]
    intercept: float

    def chance_asleep(self, dynamic_s: FloatArray) -> NDArray[np.float64]:
        score = np.full(len(dynamic_s), self.intercept)
        for weight, feature in zip(self.weights, movement_features(dynamic_s), strict=True):
            score += weight * feature
        return 1 / (1 + np.exp(-score))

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


def movement_periods(epochs: Epochs, is_worn: Flags, chance: NDArray[np.float64]) -> Runs:
    """Return the sleep periods, given the model's `chance` that each epoch is sleep.

    The model knows only people in bed, and would take quiet sitting for sleep. So it is one of
    three signs of rest: the others are that the arm keeps its posture, and does so for minutes.
    They are weighed over the whole period, so that a restless sleeper need not pass each.
    """
    n_epochs, steps = len(epochs), epochs["steps"] * is_worn
    is_held = is_worn & (epochs["dynamic_s"] < STEADY_MOVEMENT_S) & (epochs["turn_g"] <= _TURN_G)
    firsts, ends = epochs.runs(is_held)

    def held_for(least_min: int) -> Flags:
        is_long = ends - firsts >= least_min * PER_MIN
        return mark_runs(firsts[is_long], ends[is_long], n_epochs)

    is_inactive = held_for(_INACTIVE_MIN)
    evidence = chance + is_held + is_inactive - RESTFUL_FROM - steps / _STEPS_AGAINST
    evidence[~is_worn] = _UNKNOWN_EVIDENCE
    evidence[1:] += _UNKNOWN_EVIDENCE * (np.diff(epochs.number) - 1)
    starts, stops = find_spells(evidence, _PERIOD_COST)
    if not len(starts):
        return starts, stops
    starts, stops = join_runs(starts, stops, _joins_next(epochs, is_worn, chance, (starts, stops)))
    sleep_min = sum_between(chance, starts, stops) / PER_MIN
    is_long = stops - starts >= _LONG_REST_MIN * PER_MIN
    is_sure = sleep_min >= np.where(is_long, _LONG_PART_MIN, _SURE_SLEEP_MIN)
    # Someone who sits quietly shifts the arm every few minutes, but not for as long as a night.
    has_settled = sum_between(is_inactive, starts, stops) >= _SETTLED_MIN * PER_MIN
    is_sure &= has_settled | (stops - starts >= _LONGEST_SITTING_MIN * PER_MIN)
    is_nap = (
        (
            sum_between(is_inactive & (chance >= ASLEEP_FROM), starts, stops)
            >= SHORTEST_NAP_MIN * PER_MIN
        )
        & (sum_between(is_inactive, starts, stops) >= _NAP_INACTIVE_SHARE * (stops - starts))
        & (sum_between(held_for(_NAP_UNBROKEN_MIN), starts, stops) > 0)
    )
    return starts[is_sure | is_nap], stops[is_sure | is_nap]


def _joins_next(epochs: Epochs, is_worn: Flags, chance: NDArray[np.float64], parts: Runs) -> Flags:
    """Whether each part and the next are one period, with a time awake or unworn between them."""
    starts, stops = parts
    sleep_min = sum_between(chance, starts, stops) / PER_MIN
    steps = sum_between(epochs["steps"] * is_worn, stops[:-1], starts[1:])
    seen_min = sum_between(is_worn, stops[:-1], starts[1:]) / PER_MIN
    pause_min = epochs.pause_min(starts, stops)
    are_long = np.minimum(sleep_min[:-1], sleep_min[1:]) >= _LONG_PART_MIN
    # A quiet evening must not join a whole night, but the pieces of a broken one belong together.
    are_pieces = np.maximum(sleep_min[:-1], sleep_min[1:]) < _WHOLE_NIGHT_MIN
    is_brief = (seen_min <= _AWAKE_MIN) & (pause_min <= _UNSEEN_MIN)
    is_brief |= (are_long | are_pieces & (steps < _IN_BED_STEPS)) & (pause_min <= _LONG_AWAKE_MIN)
    most_steps = np.interp(
        seen_min, (_WALK_AT_NIGHT_MIN, _LONG_AWAKE_MIN), (_WALK_AT_NIGHT_STEPS, UP_AND_ABOUT_STEPS)
    )
    joins: Flags = is_brief & (steps < most_steps)
    return joins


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
