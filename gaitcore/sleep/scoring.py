"""Runs a sleep method over a recording's epochs."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaitcore.epochs.calendar import Calendar
from gaitcore.epochs.pooling import N_PARTS, PER_MIN, Epochs
from gaitcore.epochs.spans import Flags, Runs, find_runs, mark_runs, sum_between
from gaitcore.sleep.counts import cole_kripke, sadeh, tudor_locke_periods
from gaitcore.sleep.lying import lying_periods
from gaitcore.sleep.movement import MovementModel, movement_periods
from gaitcore.sleep.periods import trimmed
from gaitcore.sleep.van_hees import arm_angle_deg, hdcza_window, sustained_inactivity

_WALKING_STEPS = 10
_NOON_H = 12
_CLEAR_OF_SLEEP_H = 3
_MOSTLY_AWAKE = 0.25


class Scores(NamedTuple):
    chance: Flags | NDArray[np.float64]
    """For each epoch, the chance of sleep if the wearer is in bed. Some methods say yes or no."""
    periods: Runs


def by_movement(epochs: Epochs, is_worn: Flags) -> Scores:
    # Unworn time counts as movement, lest it make the wear beside it look like deep sleep.
    dynamic_s = np.where(is_worn, epochs["dynamic_s"], 5)
    # The model reads minutes of movement as being up for good, which a walk to the bathroom is not.
    is_walking = is_worn & (epochs["steps"] >= _WALKING_STEPS)
    dynamic_s[is_walking] = 1
    chance = MovementModel.shipped().chance_asleep(dynamic_s) * (is_worn & ~is_walking)
    return Scores(chance, movement_periods(epochs, is_worn, chance))


def by_lying(epochs: Epochs, is_lying: Flags) -> Scores:
    return Scores(is_lying, lying_periods(epochs, is_lying))


def by_counts(epochs: Epochs, is_worn: Flags, method: str) -> Scores:
    minute = epochs.number // PER_MIN
    firsts = epochs.firsts(PER_MIN)
    edges = np.append(firsts, len(epochs))
    counts = np.add.reduceat(epochs["counts"][:, 1], firsts)
    is_asleep = {"cole_kripke": cole_kripke, "sadeh": sadeh}[method](counts)
    is_asleep &= np.logical_or.reduceat(is_worn, firsts)
    starts, stops = tudor_locke_periods(is_asleep, np.diff(minute[firsts], prepend=-1) > 10)
    return Scores(np.repeat(is_asleep, np.diff(edges)) & is_worn, (edges[starts], edges[stops]))


def by_van_hees(epochs: Epochs, is_worn: Flags, calendar: Calendar) -> Scores:
    angle_deg = arm_angle_deg(epochs["part_g"].reshape(-1, 3))
    is_inactive = sustained_inactivity(angle_deg).reshape(-1, N_PARTS).sum(axis=1) > N_PARTS / 2
    is_inactive &= is_worn

    is_guided = np.zeros(len(epochs), np.bool_)
    for first, stop in pairwise(_day_edges(epochs, is_inactive, calendar)):
        worn_parts = np.repeat(is_worn[first:stop], N_PARTS)
        if found := hdcza_window(angle_deg[first * N_PARTS : stop * N_PARTS], worn_parts):
            is_guided[first + found[0] // N_PARTS : first - (-found[1] // N_PARTS)] = True

    starts, stops = epochs.runs(is_inactive)
    overlaps = sum_between(is_guided, starts, stops) > 0
    is_guided |= mark_runs(starts[overlaps], stops[overlaps], len(epochs))
    starts, stops = trimmed(is_inactive, *find_runs(is_guided))
    return Scores(is_inactive, (starts[starts < stops], stops[starts < stops]))


def _day_edges(epochs: Epochs, is_inactive: Flags, calendar: Calendar) -> list[int]:
    """Return the epochs that part the days: at noon, or as soon after it as the wearer is up."""
    # Without a clock, the recording's own days have to do.
    noons_s = calendar.midnights_s[:-1] + (_NOON_H * 3600 if calendar.start else 24 * 3600)
    tried_s = np.append(noons_s[0] - 24 * 3600, noons_s)[:, None] + 3600 * np.arange(_NOON_H + 1)
    reach_s = 3600 * _CLEAR_OF_SLEEP_H
    around = epochs.time_s.searchsorted([tried_s - reach_s, tried_s + reach_s])
    inactive_share = sum_between(is_inactive, *around) / np.maximum(around[1] - around[0], 1)
    first_clear = np.maximum(inactive_share, _MOSTLY_AWAKE).argmin(axis=1)
    edges = epochs.time_s.searchsorted(tried_s[np.arange(len(tried_s)), first_clear])
    return [0, *edges.tolist(), len(epochs)]
