"""Puts stamped rows in order, as only hindsight can, before the clock kernel mends their times."""

import math
from collections import deque
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from gaitcore.errors import InputError
from gaitcore.io.timeline.runs import JUMP_S, Run, Times, Warn, count, spans, steady_clock
from gaitcore.utils.checks import FloatArray

Chunk = tuple[Times, FloatArray]
Tick = tuple[float, float]
"""The step between stamps that several rows share, and the usual one between those rows."""

_STRAY_ROWS = 16
_MAX_HELD_ROWS = 1 << 20
_REMEMBERED_RUNS = 128
_LEAST_CROWDING_S = 0.015


def in_order(
    chunks: Iterable[Chunk], period_s: float, tick: Tick | None, reorder_s: float, warn: Warn
) -> Iterator[Chunk]:
    """Drop wild and repeated rows, undo resets of the clock, and sort what is out of place."""
    chunks = _dated(chunks)
    if tick:
        chunks = _spread(chunks, *tick)
    runs = _without_resent(
        (
            (time_s[start:stop], xyz[start:stop])
            for time_s, xyz in chunks
            for start, stop in spans(np.flatnonzero(abs(np.diff(time_s)) > JUMP_S) + 1, len(xyz))
        ),
        warn,
    )
    steady = steady_clock(runs, warn, stray_rows=_STRAY_ROWS, overlap_s=JUMP_S, period_s=period_s)
    return _sorted(steady, period_s, reorder_s)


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

    def is_early(stamp_s: float, next_s: float) -> bool:
        return 0 < next_s - stamp_s < 0.95 * tick_s

    for chunk in chunks:
        time_s, xyz = _join(held, *chunk)
        _check_progress(len(held[0]) if held else 0)
        done = _start_of_last_stamp(time_s)
        if done and is_early(time_s[done - 1], time_s[done]):
            done = _start_of_last_stamp(time_s[:done])
        held = time_s[done:], xyz[done:]
        if done:
            yield spaced(time_s[:done], time_s[done]), xyz[:done]
            before_s = time_s[done - 1]
    if held:
        time_s = held[0]
        # Where a stamp is that of a packet's last row, a short final packet's comes early.
        if is_early(time_s[0], time_s[-1]):
            time_s = np.where(time_s == time_s[0], time_s, time_s[0] + tick_s)
        yield spaced(time_s, math.inf), held[1]


def _start_of_last_stamp(time_s: Times) -> int:
    others = np.flatnonzero(time_s != time_s[-1])
    return int(others[-1]) + 1 if len(others) else 0


def _without_resent(chunks: Iterable[Chunk], warn: Warn) -> Iterator[Run]:
    """Where the time steps back over rows that come again unchanged, keep the first of them."""
    # Every few rows' time and value: of the first run, and of the latest ones.
    first: list[tuple[Times, FloatArray]] = []
    latest: deque[tuple[Times, FloatArray]] = deque(maxlen=_REMEMBERED_RUNS)
    newest_s = -math.inf
    n_resent = 0
    is_resending = False
    for time_s, xyz in chunks:
        if time_s[0] < newest_s - JUMP_S and not is_resending:
            is_resending = _was_seen(time_s, xyz, [*first, *latest])
        if is_resending:
            is_new = time_s > newest_s
            n_resent += int((~is_new).sum())
            time_s, xyz = time_s[is_new], xyz[is_new]
            if not len(time_s):
                continue
            is_resending = False
        if len(time_s) > _STRAY_ROWS or 0 < time_s[-1] - newest_s <= JUMP_S:
            newest_s = time_s[-1]
            marks = time_s[::_STRAY_ROWS].copy(), xyz[::_STRAY_ROWS].sum(axis=1)
            (latest if first else first).append(marks)
        yield Run.stamped(xyz, time_s)
    if n_resent:
        warn(f"dropped {count(n_resent, 'sample')} that had been sent before")


def _was_seen(time_s: Times, xyz: FloatArray, marks: Iterable[tuple[Times, FloatArray]]) -> bool:
    n_compared = n_same = 0
    for marked_s, sums in marks:
        if marked_s[0] <= time_s[-1] and marked_s[-1] >= time_s[0]:
            is_within = (marked_s >= time_s[0]) & (marked_s <= time_s[-1])
            rows = np.searchsorted(time_s, marked_s[is_within] - 1e-6).clip(0, len(time_s) - 1)
            is_known = np.isfinite(sums[is_within])
            n_compared += int(is_known.sum())
            n_same += int((xyz[rows].sum(axis=1) == sums[is_within]).sum())
    return bool(n_same > 0.9 * n_compared)


def _sorted(runs: Iterable[Run], period_s: float, reorder_s: float) -> Iterator[Chunk]:
    """Sort rows that are up to `reorder_s` out of place, and drop those written twice."""
    held = None
    stalled_rows = 0
    for run in runs:
        assert run.time_s is not None
        time_s, xyz = _join(held, run.time_s, run.xyz)
        if (time_s[1:] > time_s[:-1]).all():
            done = int(np.searchsorted(time_s, time_s[-1] - reorder_s))
            ready = time_s[:done], xyz[:done]
        else:
            latest_s = np.maximum.accumulate(time_s)
            # No row has to cross an edge to reach its place.
            is_edge = latest_s[:-1] < np.minimum.accumulate(time_s[::-1])[-2::-1]
            done = int(np.searchsorted(latest_s, latest_s[-1] - reorder_s))
            if len(edges := np.flatnonzero(is_edge[:done])):
                done = int(edges[-1]) + 1
            ready = _sort_tangles(time_s[:done], xyz[:done], period_s)
        stalled_rows = 0 if done else stalled_rows + len(run.xyz)
        _check_progress(stalled_rows)
        held = time_s[done:], xyz[done:]
        if done:
            yield ready
    if held:
        yield _sort_tangles(*held, period_s)


def _sort_tangles(time_s: Times, xyz: FloatArray, period_s: float) -> Chunk:
    """Sort each stretch of rows that are out of order, if it then has a sensor's even pace.

    If it has not, the stamps say when packets arrived, and it is the file's order that is true.
    """
    if (time_s[1:] > time_s[:-1]).all():
        return time_s, xyz
    is_edge = np.maximum.accumulate(time_s)[:-1] < np.minimum.accumulate(time_s[::-1])[-2::-1]
    tangle = np.append(0, np.cumsum(is_edge))
    order: NDArray[np.intp] = np.argsort(time_s, kind="stable")
    steps_s = np.diff(time_s[order])
    tied = np.flatnonzero(steps_s == 0)
    earlier, later = xyz[order[tied]], xyz[order[tied + 1]]
    is_copy = np.zeros(len(order), bool)
    is_copy[tied + 1] = ((earlier == later) | np.isnan(later)).all(axis=1)
    short_s = np.maximum(period_s - steps_s, 0) * ~(is_edge | is_copy[1:])
    crowding_s = np.bincount(tangle[1:], short_s)
    n_rows = np.bincount(tangle, ~is_copy)
    least_s = np.maximum(0.12 * n_rows * period_s, max(1.99 * period_s, _LEAST_CROWDING_S))
    stays = (crowding_s >= least_s)[tangle]
    rows = np.where(stays, np.arange(len(order)), order)[stays | ~is_copy]
    return time_s[rows], xyz[rows]
