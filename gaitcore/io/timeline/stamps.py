"""Rows that each carry a time: finds their rate, and puts them in order."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from gaitcore._checks import MAX_RATE_HZ, MIN_RATE_HZ, FloatArray
from gaitcore.errors import InputError
from gaitcore.io.limits import MAX_BRIDGE_S
from gaitcore.io.timeline.clock import describe_duration
from gaitcore.io.timeline.runs import JUMP_S, Run, Times, Warn, spans, steady_clock

Chunk = tuple[Times, FloatArray]

HEAD_ROWS = 1 << 15
"""This many rows settle the rate, the units and the meaning of the times."""
_STRAY_ROWS = 16
_MAX_HELD_ROWS = 1 << 20
# Two stamps that were each rounded to a millisecond can be this much further apart than in truth.
_ROUNDING_S = 1.05e-3


@dataclass(frozen=True, slots=True)
class Timing:
    """What the first rows' times show."""

    rate_hz: float
    """NaN if time does not advance."""
    origin_s: float
    is_even: bool = False
    """The stamps are those of an even grid, only rounded."""
    tick_s: float | None = None
    """The step between stamps, if they are so coarse that several rows share each."""
    reorder_s: float = JUMP_S
    """How long rows are held back for others that belong before them."""


def typical_step(stamps: Times) -> float:
    """Return the usual distance between rows, whatever gaps or shared stamps there are."""
    steps = np.diff(stamps[np.isfinite(stamps)])
    moving = np.abs(steps[steps != 0])
    return float(np.median(moving)) * len(moving) / len(steps) if len(moving) else math.nan


def study_times(time_s: Times, xyz: FloatArray, rate_hz: float | None = None) -> Timing:
    """Find the rate and the origin from the head of a recording. `rate_hz` is a first guess."""
    dated = np.isfinite(time_s)
    if not dated.all():
        time_s, xyz = time_s[dated], xyz[dated]
    if not len(time_s):
        return Timing(math.nan, 0.0)
    _check_direction(time_s)
    tick_s, spacing_s = _find_tick(time_s, xyz)
    period_s = spacing_s or typical_step(time_s)
    if not period_s < JUMP_S:
        return Timing(1 / period_s, float(time_s[0]))
    rough = Timing(1 / period_s, 0.0, tick_s=tick_s)
    runs = list(_ordered([(time_s, xyz)], rough, lambda _: None))
    if not runs:
        return Timing(math.nan, 0.0)
    ordered = np.concatenate([run.time_s for run in runs if run.time_s is not None])
    origin_s = float(ordered[0])
    measured_hz = _measure_rate(ordered)
    if math.isnan(measured_hz):
        return Timing(measured_hz, origin_s)
    simple = (float(Fraction(measured_hz).limit_denominator(limit)) for limit in (1, 10))
    for candidate in (rate_hz, *simple):
        is_close = candidate and abs(candidate / measured_hz - 1) < 0.01
        if candidate and is_close and _fits_grid(ordered - origin_s, candidate):
            return Timing(candidate, origin_s, True, tick_s)
    return Timing(float(f"{measured_hz:.6g}"), origin_s, False, tick_s)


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


def stamped_runs(chunks: Iterable[Chunk], timing: Timing, warn: Warn) -> Iterator[Run]:
    """Yield the rows in order, timed from the origin, with the rounding of even stamps undone."""
    for run in _ordered(chunks, timing, warn):
        assert run.time_s is not None
        time_s = np.maximum(run.time_s - timing.origin_s, 0)
        if timing.is_even:
            grid_s = np.rint(time_s * timing.rate_hz) / timing.rate_hz
            time_s = np.where(np.abs(grid_s - time_s) <= _slack_s(timing.rate_hz), grid_s, time_s)
        yield Run.stamped(run.xyz, time_s)


def _check_direction(time_s: Times) -> None:
    steps = np.diff(time_s)
    is_reversed = (steps < 0).sum() > max(2, 4 * (steps > 0).sum())
    if is_reversed or (steps < -JUMP_S).sum() > max(5, len(steps) // 20):
        fault = "run backward" if is_reversed else "are in no order"
        raise InputError(f"the times {fault}: sort the rows by time, one sensor to a recording")


def _find_tick(time_s: Times, xyz: FloatArray) -> tuple[float | None, float | None]:
    """If rows share stamps as a rule, return the step between stamps and that between rows."""
    steps = np.diff(time_s)
    shared = steps == 0
    if not (steps > 0).any() or shared.mean() <= 0.2:
        return None, None
    differing = shared & (xyz[1:] != xyz[:-1]).any(axis=1)
    if shared.mean() <= 0.7 and differing.mean() <= 0.2:
        return None, None
    ticks_s = steps[~shared]
    tick_s = float(np.median(ticks_s[ticks_s > 0]))
    # The first and the last stamp may cover only part of their rows.
    sizes = np.diff(np.flatnonzero(~shared))[(ticks_s[1:] > 0) & (ticks_s[1:] < 1.5 * tick_s)]
    return tick_s, tick_s / float(sizes.mean()) if len(sizes) else math.nan


def _measure_rate(time_s: Times) -> float:
    steps = np.diff(time_s)
    if not (steps > 0).any():
        return math.nan
    usual_s = float(np.median(steps[steps > 0]))
    steps = steps[steps <= max(MAX_BRIDGE_S, 3 * usual_s)]
    periods = np.rint(steps / usual_s)
    # A steady clock that lost the odd sample still ticked for it.
    is_steady = (periods == 1).mean() > 0.9 and (np.abs(steps / usual_s - periods) < 0.3).all()
    return float((periods.sum() if is_steady else len(steps)) / steps.sum())


def _slack_s(rate_hz: float) -> float:
    return min(_ROUNDING_S, 0.3 / rate_hz)


def _fits_grid(time_s: Times, rate_hz: float) -> bool:
    error_s = np.abs(np.rint(time_s * rate_hz) / rate_hz - time_s)
    return bool((error_s <= _slack_s(rate_hz)).mean() > 0.99)


def _ordered(chunks: Iterable[Chunk], timing: Timing, warn: Warn) -> Iterator[Run]:
    chunks = _dated(chunks)
    if timing.tick_s:
        chunks = _spread(chunks, timing.tick_s, 1 / timing.rate_hz)
    runs = (
        Run.stamped(xyz[start:stop], time_s[start:stop])
        for time_s, xyz in chunks
        for start, stop in spans(np.flatnonzero(abs(np.diff(time_s)) > JUMP_S) + 1, len(time_s))
    )
    period_s = 1 / timing.rate_hz
    steady = steady_clock(runs, warn, stray_rows=_STRAY_ROWS, overlap_s=JUMP_S, period_s=period_s)
    return _sorted(steady, timing.reorder_s)


def _dated(chunks: Iterable[Chunk]) -> Iterator[Chunk]:
    for time_s, xyz in chunks:
        dated = np.abs(time_s) < 1e30
        if dated.any():
            yield (time_s, xyz) if dated.all() else (time_s[dated], xyz[dated])


def _join(held: Chunk | None, time_s: Times, xyz: FloatArray) -> Chunk:
    if held is None:
        return time_s, xyz
    return np.concatenate([held[0], time_s]), np.concatenate([held[1], xyz])


def _check_progress(stalled_rows: int) -> None:
    if stalled_rows > _MAX_HELD_ROWS:
        raise InputError(
            f"the time stands still for over {_MAX_HELD_ROWS:,} rows: to ignore the times, set "
            "--time-column none and --rate"
        )


def _spread(chunks: Iterable[Chunk], tick_s: float, period_s: float) -> Iterator[Chunk]:
    """Space out the rows that share a stamp."""
    held = None
    before_s = -math.inf

    def spaced(time_s: Times, next_s: float) -> Times:
        firsts = np.flatnonzero(np.diff(time_s, prepend=-math.inf))
        sizes = np.diff(firsts, append=len(time_s))
        stamps = time_s[firsts]
        ahead_s = np.diff(stamps, append=next_s)
        has_next = (ahead_s > 0) & (ahead_s < 1.5 * tick_s)
        is_inner = has_next & (np.abs(np.diff(stamps, prepend=before_s)) < 1.5 * tick_s)
        step_s = np.where(is_inner, ahead_s / sizes, np.minimum(period_s, tick_s / sizes))
        # Logging that begins part-way through a tick fills the end of it.
        stamps = np.where(has_next & ~is_inner, stamps + ahead_s - sizes * step_s, stamps)
        places = np.arange(len(time_s)) - np.repeat(firsts, sizes)
        return np.repeat(stamps, sizes) + places * np.repeat(step_s, sizes)

    for chunk in chunks:
        time_s, xyz = _join(held, *chunk)
        _check_progress(len(held[0]) if held else 0)
        others = np.flatnonzero(time_s != time_s[-1])
        done = others[-1] + 1 if len(others) else 0
        held = time_s[done:], xyz[done:]
        if done:
            yield spaced(time_s[:done], time_s[done]), xyz[:done]
            before_s = time_s[done - 1]
    if held:
        yield spaced(held[0], math.inf), held[1]


def _sorted(runs: Iterable[Run], reorder_s: float) -> Iterator[Run]:
    """Sort rows that are up to `reorder_s` out of place, and drop those written twice."""
    held = None
    floor_s = -math.inf
    stalled_rows = 0
    for run in runs:
        assert run.time_s is not None
        time_s, xyz = _join(held, run.time_s, run.xyz)
        if not (time_s[1:] > time_s[:-1]).all():
            order = np.argsort(time_s, kind="stable")
            time_s, xyz = time_s[order], xyz[order]
            tied = np.flatnonzero(time_s[1:] == time_s[:-1]) + 1
            copies = tied[(xyz[tied] == xyz[tied - 1]).all(axis=1)]
            time_s, xyz = np.delete(time_s, copies), np.delete(xyz, copies, axis=0)
        if time_s[0] < floor_s:
            time_s = np.maximum(time_s, floor_s)
        done = int(np.searchsorted(time_s, time_s[-1] - reorder_s))
        stalled_rows = 0 if done else stalled_rows + len(run.xyz)
        _check_progress(stalled_rows)
        held = time_s[done:], xyz[done:]
        if done:
            floor_s = time_s[done - 1]
            yield Run.stamped(xyz[:done], time_s[:done])
    if held:
        yield Run.stamped(held[1], held[0])
