"""Non-wear from raw acceleration (van Hees et al. 2013)."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gaitcore._checks import check_choice, check_number
from gaitcore.quality.spans import (
    BLOCK_S,
    Flags,
    find_runs,
    mark_runs,
    per_second,
    sum_between,
)

WINDOW_S = 3600

HALF_BLOCK_S = BLOCK_S // 2  # a centred window starts in the middle of a block
_HALVES = WINDOW_S // HALF_BLOCK_S
_BLOCKS_PER_H = 3600 // BLOCK_S
_PASSES = 3


@dataclass(frozen=True, kw_only=True)
class VanHeesRule:
    """The sensor was not worn when two axes stayed still for an hour.

    The rule of van Hees et al. (2013), as in GGIR 3.3. Short wear amid non-wear or at the edges of
    a recording is dropped too, as likely transport. Departures: `edge_rules_from_h` and
    `walking_steps_per_h` keep real wear from that, and samples are not thinned to 5 Hz.
    """

    sd_limit_g: float = 0.013
    range_limit_g: float = 0.15
    """GGIR's code has 0.15 and its manual 0.05."""
    variant: str = "2023"
    """``"2023"``: a still hour marks all four of its 15 minute blocks. ``"2013"``: it marks the
    block at its centre, which misses half an hour at each end of a spell."""
    edge_rules_from_h: float = 48.0
    """A shorter recording keeps the wear near its start and end. GGIR has 0."""
    walking_steps_per_h: float | None = 200.0
    """Wear with this many steps is never dropped for being short. GGIR has None."""

    def __post_init__(self) -> None:
        check_number(self.sd_limit_g, "sd_limit_g", 0, 1)
        check_number(self.range_limit_g, "range_limit_g", 0, 10)
        check_choice(self.variant, "variant", ("2013", "2023"))
        check_number(self.edge_rules_from_h, "edge_rules_from_h", 0)
        if self.walking_steps_per_h is not None:
            check_number(self.walking_steps_per_h, "walking_steps_per_h", 0)


def van_hees_non_wear(halves: np.ndarray, n_seconds: int, rule: VanHeesRule) -> Flags:
    """Return a flag per second, from the seconds pooled into half blocks.

    A recording shorter than the window is taken to be worn.
    """
    if n_seconds < WINDOW_S:
        return np.zeros(n_seconds, np.bool_)
    blocks = np.arange(-(-len(halves) // 2))
    # A window that reaches the last, partial span takes in one more, so it is never under an hour.
    last_start = n_seconds // HALF_BLOCK_S - _HALVES
    starts = (2 * blocks - (3 if rule.variant == "2013" else 0)).clip(0, last_start)
    still_axes = _count_still_axes(halves, last_start, rule)[starts]

    non_wear = still_axes >= 2
    if rule.variant == "2023":
        first_blocks = -(-starts[non_wear] // 2)
        stops = np.where(starts == last_start, len(blocks), blocks + _BLOCKS_PER_H)[non_wear]
        non_wear = mark_runs(first_blocks, stops, len(blocks))
    non_wear[1:-1] |= (still_axes[1:-1] == 1) & non_wear[:-2] & non_wear[2:]

    steps = np.add.reduceat(halves["steps"], 2 * blocks)
    for _ in range(_PASSES):
        non_wear |= _doubtful_wear(non_wear, steps, rule)
    return per_second(non_wear, BLOCK_S, n_seconds)


def _count_still_axes(halves: np.ndarray, last_start: int, rule: VanHeesRule) -> np.ndarray:
    """Judge the window that starts at each half block, up to `last_start`."""

    def over_windows(name: str, combine: np.ufunc) -> np.ndarray:
        windows = sliding_window_view(halves[name], _HALVES, axis=0)[: last_start + 1]
        values = combine.reduce(windows, axis=-1)
        values[-1] = combine.reduce(halves[name][last_start:])
        return values

    measured_s = over_windows("measured_s", np.add)[:, None]
    mean_g = over_windows("sum_g", np.add) / np.maximum(measured_s, 1)
    variance = over_windows("sum_g2", np.add) / np.maximum(measured_s, 1) - mean_g**2
    range_g = over_windows("max_g", np.maximum) - over_windows("min_g", np.minimum)
    is_still = (variance < rule.sd_limit_g**2) & (range_g < rule.range_limit_g)
    return (is_still & (measured_s >= WINDOW_S / 2)).sum(axis=1)


def _doubtful_wear(non_wear: Flags, steps: np.ndarray, rule: VanHeesRule) -> Flags:
    """Flag the spells of wear that are too short for the non-wear around them."""
    n_blocks = len(non_wear)
    starts, stops = find_runs(~non_wear)
    wear_h = (stops - starts) / _BLOCKS_PER_H
    before_h = (starts - np.append(0, stops)[:-1]) / _BLOCKS_PER_H
    after_h = (np.append(starts, n_blocks)[1:] - stops) / _BLOCKS_PER_H
    around_h = before_h + after_h

    is_between = (before_h > 0) & (after_h > 0)
    is_short = (wear_h < 6) & (wear_h < 0.3 * around_h) | (wear_h < 3) & (wear_h < 0.8 * around_h)
    doubtful = is_between & is_short
    if n_blocks >= rule.edge_rules_from_h * _BLOCKS_PER_H:
        in_last_day = starts >= n_blocks - 24 * _BLOCKS_PER_H
        doubtful |= in_last_day & (wear_h < 3) & (before_h > 1)
        doubtful |= (after_h > 0) & (stops < 3 * _BLOCKS_PER_H)
        doubtful |= (before_h > 0) & (starts > n_blocks - 3 * _BLOCKS_PER_H)
    if rule.walking_steps_per_h is not None:
        doubtful &= sum_between(steps, starts, stops) < rule.walking_steps_per_h * wear_h
    return mark_runs(starts[doubtful], stops[doubtful], n_blocks)
