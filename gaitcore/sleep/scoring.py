"""Runs a sleep method over a recording's epochs."""

from typing import NamedTuple

import numpy as np

from gaitcore.epochs.calendar import Calendar
from gaitcore.epochs.pooling import N_PARTS, PER_H, PER_MIN, Epochs
from gaitcore.epochs.spans import Flags, Runs, find_runs, mark_runs, sum_between
from gaitcore.sleep.counts import cole_kripke, sadeh, tudor_locke_periods
from gaitcore.sleep.lying import lying_periods
from gaitcore.sleep.movement import MovementModel, movement_periods
from gaitcore.sleep.periods import trimmed
from gaitcore.sleep.van_hees import arm_angle_deg, hdcza_window, sustained_inactivity

_NOON_H = 12
_LATE_SHIFT_H = 6


class Scores(NamedTuple):
    looks_asleep: Flags
    """For each epoch, what the method says if the wearer is known to be in bed."""
    periods: Runs


def by_movement(epochs: Epochs, is_worn: Flags) -> Scores:
    # Unworn time counts as movement, lest it make the wear beside it look like deep sleep.
    dynamic_s = np.where(is_worn, epochs["dynamic_s"], 5)
    looks_asleep = MovementModel.shipped().is_asleep(dynamic_s) & is_worn
    return Scores(looks_asleep, movement_periods(epochs, is_worn, looks_asleep))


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

    def window(from_s: float) -> tuple[int, int] | None:
        first, stop = np.searchsorted(epochs.time_s, [from_s, from_s + 24 * 3600]).tolist()
        worn_parts = np.repeat(is_worn[first:stop], N_PARTS)
        found = hdcza_window(angle_deg[first * N_PARTS : stop * N_PARTS], worn_parts)
        return found and (first + found[0] // N_PARTS, first - (-found[1] // N_PARTS))

    noons_s = calendar.midnights_s[:-1] + _NOON_H * 3600
    # Without a clock, the recording's own days have to do.
    days_s = [noons_s[0] - 24 * 3600, *noons_s] if calendar.start else calendar.midnights_s[:-1]
    is_guided = np.zeros(len(epochs), np.bool_)
    for from_s in days_s:
        if (found := window(from_s)) is None:
            continue
        noon = (from_s + 24 * 3600 + epochs.lead_s) * PER_H // 3600
        if epochs.number[found[1] - 1] >= noon - PER_H:
            later = window(from_s + _LATE_SHIFT_H * 3600)
            found = later if later and epochs.number[later[1] - 1] >= noon else found
        is_guided[found[0] : found[1]] = True

    starts, stops = epochs.runs(is_inactive)
    overlaps = sum_between(is_guided, starts, stops) > 0
    is_guided |= mark_runs(starts[overlaps], stops[overlaps], len(epochs))
    starts, stops = trimmed(is_inactive, *find_runs(is_guided))
    return Scores(is_inactive, (starts[starts < stops], stops[starts < stops]))
