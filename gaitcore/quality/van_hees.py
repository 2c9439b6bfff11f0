"""Non-wear from raw acceleration (van Hees et al. 2013)."""

from dataclasses import dataclass

import numpy as np

from gaitcore.epochs.pooling import BLOCK_S, EPOCH_S, PER_BLOCK, Epochs
from gaitcore.epochs.spans import Flags, find_runs, mark_runs, sum_between
from gaitcore.quality.holds import (
    by_temperature,
    find_holds,
    on_a_desk,
    on_a_sleeper,
    without_spells_in,
)
from gaitcore.utils.checks import check_choice, check_number

WINDOW_S = 3600

_HALF_BLOCK_S = BLOCK_S // 2  # a centred window starts in the middle of a block
_HALVES = WINDOW_S // _HALF_BLOCK_S
_BLOCKS_PER_H = 3600 // BLOCK_S
_PASSES = 3
_FIRST_EDGE_H = 2.5  # GGIR's manual says 3 h, and its code does this
_LAST_EDGE_H = 3.0


@dataclass(frozen=True, kw_only=True)
class VanHeesRule:
    """The sensor was not worn when two axes stayed still for an hour.

    The rule of van Hees et al. (2013), as in GGIR 3.3. Short wear amid non-wear or at the edges of
    a recording is dropped too, as likely transport. The last five settings are departures, which
    ``non_wear="ggir"`` turns off. Samples are not thinned to 5 Hz.

    Parameters
    ----------
    sd_limit_g : float
        An axis is still when its SD over the hour is under this.
    range_limit_g : float
        Its range must be under this too. GGIR's code has 0.15 and its manual 0.05.
    variant : str
        ``"2023"``: a still hour marks all four of its 15 minute blocks. ``"2013"``: it marks the
        block at its centre, which misses half an hour at each end of a spell.
    edge_rules_from_h : float
        A shorter recording keeps the wear near its start and end. GGIR has 0.
    walking_steps_per_h : float or None
        A block with more steps is worn, and such wear is never dropped for being short. GGIR has
        None.
    keep_sleep : bool
        Whether a still hour amid the turns of a sleeper counts as worn.
    find_desks : bool
        Whether a sensor that lies flat counts as unworn although it is handled now and then.
        Only the 2023 variant does so.
    use_temperature : bool
        Whether a still sensor is judged by its thermometer, if it has one.
    """

    sd_limit_g: float = 0.013
    range_limit_g: float = 0.15
    variant: str = "2023"
    edge_rules_from_h: float = 48.0
    walking_steps_per_h: float | None = 200.0
    keep_sleep: bool = True
    find_desks: bool = True
    use_temperature: bool = True

    def __post_init__(self) -> None:
        check_number(self.sd_limit_g, "sd_limit_g", 0, 1)
        check_number(self.range_limit_g, "range_limit_g", 0, 10)
        check_choice(self.variant, "variant", ("2013", "2023"))
        check_number(self.edge_rules_from_h, "edge_rules_from_h", 0)
        if self.walking_steps_per_h is not None:
            check_number(self.walking_steps_per_h, "walking_steps_per_h", 0)


GGIR_RULE = VanHeesRule(
    edge_rules_from_h=0,
    walking_steps_per_h=None,
    keep_sleep=False,
    find_desks=False,
    use_temperature=False,
)


def van_hees_non_wear(epochs: Epochs, rule: VanHeesRule) -> Flags:
    """Return a flag per epoch. A recording shorter than the window is taken to be worn."""
    if len(epochs) * EPOCH_S < WINDOW_S:
        return np.zeros(len(epochs), np.bool_)
    block = epochs.number // PER_BLOCK
    steps = np.bincount(block, epochs["steps"])
    is_still = _still_blocks(epochs, rule)
    if rule.walking_steps_per_h is not None:
        is_still &= steps * _BLOCKS_PER_H <= rule.walking_steps_per_h
    is_still = is_still[block]
    is_laid_down = np.zeros_like(is_still)
    if rule.keep_sleep or rule.find_desks or rule.use_temperature:
        is_still, is_laid_down = _look_closer(epochs, is_still, rule)

    non_wear = np.bincount(block, is_still) > 0
    if not non_wear.any():
        return is_laid_down
    dropped = np.zeros_like(non_wear)
    for repeat in range(_PASSES):
        dropped |= _doubtful_wear(non_wear | dropped, steps, rule, with_edges=repeat == 0)
    flags: Flags = is_still | is_laid_down | dropped[block]
    return flags


def _look_closer(epochs: Epochs, is_still: Flags, rule: VanHeesRule) -> tuple[Flags, Flags]:
    """Return the still epochs that are not sleep, and those in which the sensor was laid down."""
    holds = find_holds(epochs)
    is_worn = has_cooled = np.zeros_like(holds.is_flat)
    if rule.use_temperature:
        has_cooled, is_worn = by_temperature(epochs, holds)
    if rule.keep_sleep:
        is_worn = is_worn | on_a_sleeper(epochs, holds) & ~has_cooled
    is_on_body = holds.mark(is_worn, len(epochs))
    is_still = without_spells_in(is_still, is_on_body)
    is_laid_down = holds.mark(has_cooled, len(epochs))
    if rule.find_desks and rule.variant == "2023":
        holds = holds._replace(is_flat=holds.is_flat & ~is_worn)
        is_laid_down |= on_a_desk(epochs, holds, is_still | is_laid_down) & ~is_on_body
    return is_still, is_laid_down


def _still_blocks(epochs: Epochs, rule: VanHeesRule) -> Flags:
    n_blocks = epochs.number[-1] // PER_BLOCK + 1
    blocks = np.arange(n_blocks)
    # A window that reaches the last, partial span takes in one more, so it is never under an hour.
    last_start = (epochs.number[-1] + 1) * EPOCH_S // _HALF_BLOCK_S - _HALVES
    starts = (2 * blocks - (3 if rule.variant == "2013" else 0)).clip(0, last_start)
    still_axes = _count_still_axes(epochs, last_start, rule)[starts]

    non_wear: Flags = still_axes >= 2
    if rule.variant == "2023":
        first_blocks = -(-starts[non_wear] // 2)
        stops = np.where(starts == last_start, n_blocks, blocks + _BLOCKS_PER_H)[non_wear]
        non_wear = mark_runs(first_blocks, stops, n_blocks)
    non_wear[1:-1] |= (still_axes[1:-1] == 1) & non_wear[:-2] & non_wear[2:]
    return non_wear


def _count_still_axes(epochs: Epochs, last_start: int, rule: VanHeesRule) -> np.ndarray:
    """Judge the window that starts at each half block, up to `last_start`."""

    def over_windows(values: np.ndarray, combine: np.ufunc, empty: float = 0) -> np.ndarray:
        halves = epochs.gather(values, _HALF_BLOCK_S // EPOCH_S, combine, empty)
        windows = combine.reduce([halves[i : i + last_start + 1] for i in range(_HALVES)])
        windows[-1] = combine.reduce(halves[last_start:])
        return np.asarray(windows)

    weights_s, means_g = epochs["measured_s"][:, None], epochs.mean_g
    measured_s = over_windows(weights_s, np.add)
    mean_g = over_windows(weights_s * means_g, np.add) / np.maximum(measured_s, 1)
    squares_g2 = over_windows(weights_s * (means_g**2 + epochs["sd_g"] ** 2), np.add)
    variance = squares_g2 / np.maximum(measured_s, 1) - mean_g**2
    range_g = over_windows(epochs["max_g"], np.maximum, -np.inf)
    range_g -= over_windows(epochs["min_g"], np.minimum, np.inf)
    is_still = (variance < rule.sd_limit_g**2) & (range_g < rule.range_limit_g)
    return (is_still & (measured_s >= WINDOW_S / 2)).sum(axis=1)


def _doubtful_wear(
    non_wear: Flags, steps: np.ndarray, rule: VanHeesRule, *, with_edges: bool
) -> Flags:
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
        in_last_day = starts - before_h * _BLOCKS_PER_H >= n_blocks - 1 - 24 * _BLOCKS_PER_H
        doubtful |= is_between & in_last_day & (wear_h < 3) & (before_h > 1)
        if with_edges:
            doubtful |= (starts == 0) & (after_h > 0) & (wear_h < _FIRST_EDGE_H)
            doubtful |= (stops == n_blocks) & (before_h > 0) & (wear_h < _LAST_EDGE_H)
    if rule.walking_steps_per_h is not None:
        doubtful &= sum_between(steps, starts, stops) < rule.walking_steps_per_h * wear_h
    return mark_runs(starts[doubtful], stops[doubtful], n_blocks)
