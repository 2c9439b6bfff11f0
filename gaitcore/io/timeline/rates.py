"""What the first rows' stamps say about the sample rate."""

import math

import numpy as np

from gaitcore.io.limits import MAX_BRIDGE_S
from gaitcore.io.timeline.runs import Times
from gaitcore.utils.checks import FloatArray

# Two stamps that were each rounded to a millisecond can be this much further apart than in truth.
ROUNDING_S = 1.05e-3
CROWDED = 0.35
"""A step of less than this many periods cannot be a sensor's own."""
_LONGEST_BURST_S = 4.0
_LONGEST_ROUGH_TICK_S = 2.0
_STRETCHES = 8


def median(values: FloatArray) -> float:
    """NumPy's own loads its masked arrays, which takes a tenth of the time to start."""
    middle = [(len(values) - 1) // 2, len(values) // 2]
    return float(np.partition(values, middle)[middle].mean()) if len(values) else math.nan


def _upper_median(values: Times) -> float:
    return float(np.partition(values, len(values) // 2)[len(values) // 2])


def typical_step(stamps: Times) -> float:
    """Return the usual distance between rows, whatever gaps or shared stamps there are."""
    steps = np.diff(stamps[np.isfinite(stamps)])
    moving = np.abs(steps[steps != 0])
    return median(moving) * len(moving) / len(steps) if len(moving) else math.nan


def rough_period_s(time_s: Times) -> float:
    """As `typical_step`, but rows that are stamped in bursts share the pauses between those."""
    typical_s, steps = typical_step(time_s), np.diff(time_s)
    if (steps < 0).any():
        # Rows that are out of order take larger steps than the sensor did.
        in_order = np.diff(np.unique(time_s))
        if len(in_order := in_order[in_order <= _LONGEST_BURST_S]):
            typical_s = min(typical_s, float(in_order.mean()))
    steps = steps[np.abs(steps) <= _LONGEST_BURST_S]
    if np.count_nonzero(steps > 5 * typical_s) >= 3 and typical_s < CROWDED * steps.mean():
        return float(steps.mean())
    return typical_s


def find_tick(time_s: Times, xyz: FloatArray) -> tuple[float | None, float | None]:
    """If rows share the stamps of a steady clock, return its step and that between rows."""
    steps = np.diff(time_s)
    shared = steps == 0
    if not (steps > 0).any() or shared.mean() <= 0.2:
        return None, None
    differing = shared & (xyz[1:] != xyz[:-1]).any(axis=1)
    if shared.mean() <= 0.7 and differing.mean() <= 0.2:
        return None, None
    ticks_s = steps[~shared]
    tick_s = median(ticks_s[ticks_s > 0])
    # The first and the last stamp may cover only part of their rows.
    sizes = np.diff(np.flatnonzero(~shared))[(ticks_s[1:] > 0) & (ticks_s[1:] < 1.5 * tick_s)]
    if tick_s <= ROUNDING_S and rough_period_s(time_s) > 2 * tick_s:
        return None, None  # bursts, whose rows are written in under a millisecond each
    if not len(sizes):
        return tick_s, math.nan
    off_s = np.abs(ticks_s - np.maximum(np.rint(ticks_s / tick_s), 1) * tick_s)
    is_steady = (off_s <= 0.05 * tick_s + ROUNDING_S).mean() >= 0.9
    is_full = (np.abs(sizes - sizes.mean()) <= 0.02 * sizes.mean() + 1).mean() >= 0.9
    if tick_s <= _LONGEST_ROUGH_TICK_S and not (is_steady and is_full):
        return None, None
    return tick_s, tick_s / float(sizes.mean())


def is_dated_on_arrival(time_s: Times, period_s: float) -> bool:
    """Whether stamps crowd together or step back by much, as they do when packets are delayed."""
    steps = np.diff(time_s)
    crowding_s = period_s - steps[steps < CROWDED * period_s]
    return bool(crowding_s.sum() > 0.05 * period_s * len(steps))


def outruns_stamps(time_s: Times) -> bool:
    """Whether rows come a little faster than the milliseconds that they are stamped in."""
    steps_ms = np.diff(time_s) * 1000
    n_shared, n_skipped = (steps_ms == 0).sum(), (np.abs(steps_ms - 2) < 0.01).sum()
    return bool((np.abs(steps_ms - 1) < 0.01).mean() > 0.8 and n_shared > n_skipped + 2)


def rate_from_arrivals(time_s: Times, period_s: float) -> float:
    """Go by the rows that came with the least delay: they alone lie on the sensor's own clock."""
    edges = np.array([0, *np.flatnonzero(np.diff(time_s) > _LONGEST_BURST_S) + 1, len(time_s)])
    longest = int(np.diff(edges).argmax())
    time_s = time_s[edges[longest] : edges[longest + 1]]
    n_stretches = min(int((time_s[-1] - time_s[0]) / _LONGEST_BURST_S), _STRETCHES)
    rows = np.arange(len(time_s))
    stretches = np.array_split(rows, max(n_stretches, 2))
    for _ in range(3 if len(rows) > 2 * _STRETCHES else 0):
        late_s = time_s - rows * period_s
        best = np.array([each[late_s[each].argmin()] for each in stretches])
        period_s = median(np.diff(time_s[best]) / np.diff(best))
    return 1 / period_s if period_s > 0 else math.nan


def measure_rate(time_s: Times) -> float:
    steps = time_s[1:] - time_s[:-1]
    shortest_s, longest_s = steps.min(initial=math.inf), steps.max(initial=0)
    if not longest_s > 0:
        return math.nan
    is_close = longest_s < 1.3 * shortest_s
    usual_s = shortest_s if is_close else _upper_median(steps[steps > 0])
    if 0.7 * usual_s < shortest_s and longest_s < 1.3 * usual_s:
        return float(len(steps) / steps.sum())
    steps = steps[np.abs(steps) <= max(MAX_BRIDGE_S, 3 * usual_s)]
    periods = np.rint(steps / usual_s)
    # A steady clock that lost the odd sample still ticked for it.
    is_steady = (periods == 1).mean() > 0.9 and (np.abs(steps / usual_s - periods) < 0.3).all()
    return float((periods.sum() if is_steady else len(steps)) / steps.sum())
