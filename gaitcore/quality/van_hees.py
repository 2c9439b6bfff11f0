"""Non-wear from raw acceleration (van Hees et al. 2013)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gaitcore.epochs.pooling import BLOCK_S, EPOCH_S, PER_BLOCK, PER_H, PER_MIN, Epochs
from gaitcore.epochs.spans import Flags, find_runs, mark_runs, sum_between
from gaitcore.quality.holds import (
    by_temperature,
    find_holds,
    likely_steps,
    on_a_desk,
    on_a_sleeper,
    without_life,
    without_spells_in,
)
from gaitcore.quality.shaking import SHORTEST_SHAKING_MIN, on_a_machine, own_noise_g
from gaitcore.schema.notices import Notice, NoticeKind
from gaitcore.utils.checks import check_choice, check_number

WINDOW_S = 3600

_HALF_BLOCK_S = BLOCK_S // 2  # a centred window starts in the middle of a block
_HALVES = WINDOW_S // _HALF_BLOCK_S
_BLOCKS_PER_H = 3600 // BLOCK_S
_PASSES = 3
_FIRST_EDGE_H = 2.5  # GGIR's manual says 3 h, and its code does this
_LAST_EDGE_H = 3.0
_MOVED_G = 0.025

ON_A_MACHINE = NoticeKind(
    "on_a_machine",
    "Something shook the sensor more steadily than a body does. That time is not worn.",
    'If it was worn then, use `non_wear="choi"` or `"none"`.',
    check="wear",
)
NOT_ON_A_BODY = NoticeKind(
    "not_on_a_body",
    "The sensor was moved now and then, but less than a sleeper moves. That time is not worn.",
    "If it was in the post, give `study_start` and `study_end`. If it was worn, use "
    '`non_wear="none"`.',
    check="wear",
)
NOISY_SENSOR = NoticeKind(
    "noisy_sensor",
    "The sensor's noise is over the limit for stillness, so rest reads as slight movement.",
    "Check the device, and treat ENMO and sedentary time with care.",
    check="sensor",
)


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
        A block with more steps is worn, and such wear is never dropped for being short. They are
        estimated from the time in lively movement. GGIR has None.
    keep_sleep : bool
        Whether a still hour amid the turns of a sleeper counts as worn.
    find_desks : bool
        Whether a sensor that was laid down counts as unworn although it is noisy, a machine shakes
        it, or it is handled now and then. Only the 2023 variant allows for handling.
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


def van_hees_non_wear(epochs: Epochs, rule: VanHeesRule) -> tuple[Flags, list[Notice]]:
    """Return a flag per epoch. Stillness needs a recording as long as the window."""
    is_shaken, noise_g = np.zeros(len(epochs), np.bool_), 0.0
    notices: list[Notice] = []
    if rule.find_desks and len(epochs) >= SHORTEST_SHAKING_MIN * PER_MIN:
        noise_g = own_noise_g(epochs)
        is_shaken = on_a_machine(epochs, noise_g)
        notices += _describe_shaking(epochs, is_shaken, noise_g * (noise_g > rule.sd_limit_g))
    if len(epochs) * EPOCH_S < WINDOW_S:
        return is_shaken, notices
    block = epochs.number // PER_BLOCK
    steps = likely_steps(epochs) * ~is_shaken
    block_steps = np.bincount(block, steps)
    is_still = _still_blocks(epochs, rule)
    if rule.walking_steps_per_h is not None:
        is_still &= block_steps * _BLOCKS_PER_H <= rule.walking_steps_per_h
    is_still, is_laid_down = is_still[block], is_shaken
    if rule.keep_sleep or rule.find_desks or rule.use_temperature:
        is_still, is_laid_down, is_lifeless = _look_closer(epochs, steps, is_still, noise_g, rule)
        notices += _describe_lifeless(epochs, is_lifeless & ~is_shaken)
        is_still |= is_lifeless | is_shaken

    non_wear = np.bincount(block, is_still) > 0
    if not non_wear.any():
        return is_laid_down, notices
    dropped = np.zeros_like(non_wear)
    for repeat in range(_PASSES):
        dropped |= _doubtful_wear(non_wear | dropped, block_steps, rule, with_edges=repeat == 0)
    # The rest of a partly unworn block goes with any dropped wear beside it.
    dropped |= np.convolve(dropped, [True] * 3)[1:-1] & non_wear
    return is_still | is_laid_down | dropped[block], notices


def _look_closer(
    epochs: Epochs, steps: np.ndarray, is_still: Flags, noise_g: float, rule: VanHeesRule
) -> tuple[Flags, Flags, Flags]:
    """Return the epochs that are still but not asleep, laid down, and moved but without life."""
    holds, n_epochs = find_holds(epochs, noise_g), len(epochs)
    is_lifeless = np.zeros(n_epochs, np.bool_)
    is_worn = has_cooled = np.zeros(len(holds.starts), np.bool_)
    finds_desks = rule.find_desks and rule.variant == "2023"
    if rule.use_temperature:
        has_cooled, is_worn = by_temperature(epochs, holds)
    if finds_desks:
        is_lifeless = without_life(epochs, holds, steps, noise_g) & ~holds.mark(is_worn, n_epochs)
        is_still = is_still | holds.mark(holds.is_still, n_epochs)
    if rule.keep_sleep:
        is_worn = is_worn | on_a_sleeper(epochs, holds, is_lifeless) & ~has_cooled
    is_on_body = holds.mark(is_worn, n_epochs)
    is_still = without_spells_in(is_still, is_on_body)
    is_laid_down = holds.mark(has_cooled, n_epochs)
    if finds_desks:
        is_known = is_still | is_laid_down
        is_laid_down |= on_a_desk(epochs, holds, steps, is_known, is_worn) & ~is_on_body
    return is_still, is_laid_down, is_lifeless


def _describe_shaking(epochs: Epochs, is_shaken: Flags, noise_g: float) -> Iterator[Notice]:
    if is_shaken.any():
        text = (
            f"For {is_shaken.sum() / PER_H:.1f} h the sensor shook steadily without turning, as on "
            "a machine or from a fault. That time does not count as worn, and has no steps."
        )
        yield ON_A_MACHINE(text, *epochs.reach_s(is_shaken))
    if noise_g:
        yield NOISY_SENSOR(
            f"Even at its quietest the sensor varies by {1000 * noise_g:.0f} mg, so ENMO reads "
            "high, and rest may pass for activity."
        )


def _describe_lifeless(epochs: Epochs, is_lifeless: Flags) -> Iterator[Notice]:
    """A sensor that merely lay on a table needs no word."""
    if not is_lifeless.any():
        return
    starts, stops = find_runs(is_lifeless)
    was_moved = sum_between(epochs.change_g > _MOVED_G, starts + 2, stops - 1) > 1
    if (flags := mark_runs(starts[was_moved], stops[was_moved], len(epochs))).any():
        text = (
            f"For {flags.sum() / PER_H:.1f} h the sensor was moved now and then, but less than a "
            "sleeper moves, as in a parcel or on a duvet. That time does not count as worn."
        )
        yield NOT_ON_A_BODY(text, *epochs.reach_s(flags))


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
