"""Rows that each carry a time: finds their rate, and gives each the time when it was sampled."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from gaitcore.errors import InputError
from gaitcore.io.notices import STAMPS_MENDED, STAMPS_REPEATED, Notify, Toll, counting_from, ignore
from gaitcore.io.timeline.clock import describe_duration
from gaitcore.io.timeline.ordering import Tick, in_order
from gaitcore.io.timeline.rates import (
    ROUNDING_S,
    find_tick,
    is_dated_on_arrival,
    measure_rate,
    outruns_stamps,
    rate_from_arrivals,
    rough_period_s,
)
from gaitcore.io.timeline.runs import JUMP_S, Run, Times
from gaitcore.utils.checks import MAX_RATE_HZ, MIN_RATE_HZ, FloatArray
from gaitcore_c.timeline.stamps import Mender, fills_grid, is_mostly_on_grid, is_tidy, snap_to_grid

HEAD_ROWS = 1 << 15
"""This many rows settle the rate, the units and the meaning of the times."""
_ARRIVAL_RATE_TOLERANCE = 0.1
_DROPS_WORTH_A_WORD = 16


@dataclass(frozen=True, slots=True)
class Timing:
    """What the first rows' times show."""

    rate_hz: float
    """NaN if time does not advance."""
    origin_s: float
    is_even: bool = False
    """The stamps are those of an even grid, only rounded."""
    tick: Tick | None = None
    """If stamps are coarse. The origin was found by spreading the first rows in just this way."""
    reorder_s: float = JUMP_S
    """How long rows are held back for others that belong before them."""
    own_rate_hz: float | None = None
    """The rows' own rate, which stays when a caller sets another `rate_hz`."""
    is_by_arrival: bool = False
    """The stamps say when rows arrived, so the rows have to be counted."""


def study_times(time_s: Times, xyz: FloatArray, rate_hz: float | None = None) -> Timing:
    """Find the rate and the origin from the head of a recording. `rate_hz` is a first guess."""
    if len(time_s) > 1:
        period_s = float(time_s[-1] - time_s[0]) / (len(time_s) - 1)
        if period_s < JUMP_S and is_tidy(np.ascontiguousarray(time_s), 1.75 * period_s):
            return _with_simplest_rate(time_s, measure_rate(time_s), rate_hz)
    dated = np.isfinite(time_s)
    if not dated.all():
        time_s, xyz = time_s[dated], xyz[dated]
    if not len(time_s):
        return Timing(math.nan, 0.0)
    _check_direction(time_s)
    tick_s, spacing_s = find_tick(time_s, xyz)
    period_s = spacing_s or rough_period_s(time_s)
    if not period_s < JUMP_S:
        return Timing(1 / period_s, float(time_s[0]))
    tick = (tick_s, period_s) if tick_s else None
    runs = list(in_order([Run.stamped(xyz, time_s)], period_s, tick, JUMP_S, ignore))
    if not runs:
        return Timing(math.nan, 0.0)
    ordered = np.concatenate([run.time_s for run in runs])
    if not (is_dated_on_arrival(ordered, period_s) or outruns_stamps(ordered)):
        return replace(_with_simplest_rate(ordered, measure_rate(ordered), rate_hz), tick=tick)
    measured_hz = float(f"{rate_from_arrivals(ordered, period_s):.6g}")
    if rate_hz and abs(rate_hz / measured_hz - 1) < _ARRIVAL_RATE_TOLERANCE:
        measured_hz = rate_hz
    return Timing(measured_hz, float(ordered[0]), False, tick, JUMP_S, measured_hz, True)


def _with_simplest_rate(time_s: Times, measured_hz: float, given_hz: float | None) -> Timing:
    origin_s = float(time_s[0])
    if math.isnan(measured_hz):
        return Timing(measured_hz, origin_s)
    fractions = [round(measured_hz * divisor) / divisor for divisor in range(1, 11)]
    nearest = min(fractions, key=lambda each: abs(each - measured_hz))
    for candidate in dict.fromkeys((given_hz, fractions[0], nearest)):
        is_close = candidate and abs(candidate / measured_hz - 1) < 0.01
        if candidate and is_close and _fits_grid(time_s, candidate):
            return Timing(candidate, origin_s, True, own_rate_hz=candidate)
    measured_hz = float(f"{measured_hz:.6g}")
    return Timing(measured_hz, origin_s, own_rate_hz=measured_hz)


def check_measured_rate(rate_hz: float, remedy: str) -> float:
    if math.isnan(rate_hz):
        raise InputError(f"the times do not advance enough to give a sample rate: {remedy}")
    if rate_hz < MIN_RATE_HZ * 0.99:
        raise InputError(
            f"rows are {describe_duration(1 / rate_hz)} apart, so this is an epoch summary, not "
            f"raw acceleration at {MIN_RATE_HZ:g} Hz or more: use the raw recording, or if the "
            f"times are misread, {remedy}"
        )
    if rate_hz > MAX_RATE_HZ:
        raise InputError(f"the times give an impossible sample rate of {rate_hz:.4g} Hz: {remedy}")
    return max(rate_hz, MIN_RATE_HZ)


def stamped_runs(
    runs: Iterable[Run], timing: Timing, warn: Notify, *, are_tidy: bool = False
) -> Iterator[Run]:
    """Yield the rows in order, timed from the origin, with the rounding of even stamps undone.

    With `are_tidy`, all the stamps are known to need no mending.
    """
    origin_s, rate_hz, slack_s = timing.origin_s, timing.rate_hz, _slack_s(timing.rate_hz)
    if not are_tidy:
        own_hz = min(max(timing.own_rate_hz or rate_hz, MIN_RATE_HZ), MAX_RATE_HZ)
        runs = in_order(
            runs, 1 / own_hz, timing.tick, timing.reorder_s, counting_from(origin_s, warn)
        )
        elapsed = (run.shifted(-timing.origin_s) for run in runs)
        runs, origin_s = _mended(elapsed, own_hz, timing.is_by_arrival, warn), 0.0
    for run in runs:
        stamps = run.time_s
        first_s = round((run.first_s - origin_s) * rate_hz) / rate_hz
        if timing.is_even and fills_grid(stamps, origin_s + first_s, rate_hz, slack_s):
            yield Run.even(run.xyz, first_s, rate_hz, **run.channels)
            continue
        time_s = stamps - origin_s if origin_s or timing.is_even else stamps
        if time_s[0] < 0:  # a row from beyond the head can belong before the origin
            time_s = np.maximum(time_s, 0)
        if timing.is_even:
            snap_to_grid(time_s, rate_hz, slack_s, time_s)
        yield run.at(time_s)


def are_all_even(time_s: Times, timing: Timing) -> bool:
    """Whether the stamps, from first to last, only round those of an even grid."""
    rate_hz, slack_s = timing.rate_hz, _slack_s(timing.rate_hz)
    return (
        timing.is_even
        and abs(time_s[-1] - timing.origin_s - (len(time_s) - 1) / rate_hz) <= slack_s
        and fills_grid(time_s, timing.origin_s, rate_hz, slack_s)
    )


def are_all_tidy(time_s: Times, timing: Timing) -> bool:
    """Whether every stamp is a little later than the one before."""
    if len(time_s) < 2 or not timing.own_rate_hz or timing.is_by_arrival:
        return False
    return is_tidy(time_s, 2.5 / timing.own_rate_hz)


def _mended(runs: Iterable[Run], rate_hz: float, is_counted: bool, warn: Notify) -> Iterator[Run]:
    """Give the rows to the clock that live input goes through."""
    clock, retimed, dropped = None, Toll(), Toll()

    def mend(clock: Mender, run: Run, is_last: bool) -> Iterator[Run]:
        room, gyro = len(run) + clock.n_held, run.channels.get("gyro")
        out_s, out = np.empty(room), np.empty((room, 3), run.xyz.dtype)
        out_gyro = None if gyro is None else np.empty((room, 3), np.float32)
        n = clock.mend(run.time_s, run.xyz, is_last, out_s, out, gyro, out_gyro)
        span_s = (out_s[0], out_s[n - 1]) if n else ()
        retimed.add(clock.n_retimed - retimed.n, *span_s)
        dropped.add(clock.n_dropped - dropped.n, *span_s)
        if n:
            yield Run.stamped(out, out_s, gyro=out_gyro)[:n]

    for run in runs:
        run = replace(run, xyz=np.ascontiguousarray(run.xyz)).at(np.ascontiguousarray(run.time_s))
        clock = clock or Mender(rate_hz, is_counted, "gyro" in run.channels)
        if n_plain := clock.count_as_is(run.time_s, run.xyz):
            yield run[:n_plain]
        if n_plain < len(run):
            yield from mend(clock, run[n_plain:], False)
    if clock:
        yield from mend(clock, run[:0], True)
    cause = "bunched or out of order, as when packets are dated on arrival"
    retimed.tell(warn, STAMPS_MENDED, "re-timed {} whose stamps were " + cause)
    if dropped.n >= _DROPS_WORTH_A_WORD:
        dropped.tell(warn, STAMPS_REPEATED, "dropped {} whose time had already been recorded")


def _check_direction(time_s: Times) -> None:
    steps = np.diff(time_s)
    is_reversed = (steps < 0).sum() > max(2, 4 * (steps > 0).sum())
    if is_reversed or (steps < -JUMP_S).sum() > max(5, len(steps) // 20):
        fault = "run backward" if is_reversed else "are in no order"
        raise InputError(f"the times {fault}: sort the rows by time, one sensor to a recording")


def _slack_s(rate_hz: float) -> float:
    return min(ROUNDING_S, 0.3 / rate_hz)


def _fits_grid(time_s: Times, rate_hz: float) -> bool:
    some_s = time_s[:: len(time_s) // 2048 | 1]
    return is_mostly_on_grid(some_s, rate_hz, _slack_s(rate_hz))
