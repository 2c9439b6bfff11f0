"""Puts stamped rows in order, as only hindsight can, before the clock kernel mends their times."""

import math
from collections import deque
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from gaitcore.errors import InputError
from gaitcore.io.limits import MAX_GAP_DAYS
from gaitcore.io.notices import CLOCK_JUMPED, STAMPS_REPEATED, STAMPS_WILD, Notify, Toll
from gaitcore.io.timeline.clock import describe_duration
from gaitcore.io.timeline.runs import JUMP_S, Run, Times, spans
from gaitcore.utils.checks import FloatArray

Tick = tuple[float, float]
"""The step between stamps that several rows share, and the usual one between those rows."""

STRAY_ROWS = 16
_MAX_HELD_ROWS = 1 << 20
_REMEMBERED_RUNS = 128
_LEAST_CROWDING_S = 0.015
_MAX_LONE_PAUSE_S = 3600.0
_SHORTEST_RECORD_S = 0.75


def in_order(
    runs: Iterable[Run], period_s: float, tick: Tick | None, reorder_s: float, warn: Notify
) -> Iterator[Run]:
    """Drop wild and repeated rows, undo resets of the clock, and sort what is out of place."""
    runs = _spread(dated(runs), *tick) if tick else dated(runs)
    runs = _without_resent(cut_at_jumps(runs, JUMP_S), warn)
    steady = steady_clock(runs, warn, stray_rows=STRAY_ROWS, overlap_s=JUMP_S, period_s=period_s)
    return _sorted(steady, period_s, reorder_s)


def dated(runs: Iterable[Run]) -> Iterator[Run]:
    for run in runs:
        if (is_dated := np.abs(run.time_s) < 1e30).any():
            yield run if is_dated.all() else run[is_dated]


def cut_at_jumps(runs: Iterable[Run], jump_s: float) -> Iterator[Run]:
    for run in runs:
        cuts = np.flatnonzero(abs(np.diff(run.time_s)) > jump_s) + 1
        yield from (run[start:stop] for start, stop in spans(cuts, len(run)))


def steady_clock(
    runs: Iterable[Run], warn: Notify, *, stray_rows: int, overlap_s: float, period_s: float
) -> Iterator[Run]:
    """Drop bursts of up to `stray_rows` with wild times, and undo steps back of the clock.

    Runs may still overlap by up to `overlap_s`.
    """
    held: list[Run] = []
    last_s: float | None = None
    shift_s = 0.0
    wild, resets = Toll(), Toll()

    def follows(run: Run, time_s: float) -> bool:
        return -overlap_s <= run.first_s - time_s <= JUMP_S

    def is_in_line(next_s: float | None) -> bool:
        before_s = None if last_s is None else held[0].first_s - last_s
        after_s = None if next_s is None else next_s - held[-1].last_s
        pauses = [pause for pause in (before_s, after_s) if pause is not None]
        # A stray stamp comes alone, while a whole record may well follow a long sleep.
        is_record = held[-1].last_s - held[0].first_s >= _SHORTEST_RECORD_S
        longest_s = MAX_GAP_DAYS * 86400 if is_record else _MAX_LONE_PAUSE_S
        return not pauses or 0 <= min(pauses) <= pauses[0] <= longest_s

    for run in runs:
        if held and not follows(run, held[-1].last_s):
            if is_in_line(run.first_s):
                yield from (each.shifted(shift_s) for each in held)
                last_s = held[-1].last_s
            else:
                wild.add(sum(map(len, held)), math.nan if last_s is None else last_s + shift_s)
            held = []
        held.append(run)
        if last_s is None or not follows(held[0], last_s):
            if len(run) and sum(map(len, held)) <= stray_rows:
                continue
            if last_s is not None and held[0].first_s < last_s and len(held[0]):
                resets.add(1, last_s + shift_s)
                shift_s += last_s + period_s - held[0].first_s
        yield from (each.shifted(shift_s) for each in held)
        last_s, held = run.last_s, []
    if held and is_in_line(None):
        yield from (each.shifted(shift_s) for each in held)
    else:
        wild.add(sum(map(len, held)), math.nan if last_s is None else last_s + shift_s)
    wild.tell(warn, STAMPS_WILD, "dropped {} with a wild timestamp")
    text = (
        f"the clock steps back {{}}, by {describe_duration(shift_s)} in all: later samples were "
        "moved to follow on, so their clock times are uncertain"
    )
    resets.tell(warn, CLOCK_JUMPED, text, "time")


def without_overlaps(runs: Iterable[Run], rate_hz: float, warn: Notify) -> Iterator[Run]:
    """Where a device wrote the same time twice, keep the first."""
    last_s = -math.inf
    dropped = Toll()
    for run in runs:
        rows = len(run)
        if rows and run.first_s <= last_s:
            if run.time_s is None:
                repeated = min(rows, math.floor((last_s - run.first_s) * rate_hz + 1.5))
            else:
                repeated = int(np.searchsorted(run.time_s, last_s, side="right"))
            dropped.add(repeated, run.first_s, last_s)
            if repeated == rows:
                continue
            run = run.part(repeated, rows, rate_hz)
        last_s = run.last_s
        yield run
    dropped.tell(warn, STAMPS_REPEATED, "dropped {} whose time had already been recorded")


def check_progress(stalled_rows: int) -> None:
    if stalled_rows > _MAX_HELD_ROWS:
        raise InputError(
            f"the time stands still for over {_MAX_HELD_ROWS:,} rows: to ignore the times, set "
            "--time-column none and --rate"
        )


def _spread(runs: Iterable[Run], tick_s: float, period_s: float) -> Iterator[Run]:
    """Space out the rows that share a stamp."""
    held: Run | None = None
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

    for run in runs:
        check_progress(len(held) if held else 0)
        run = Run.joined([held, run]) if held else run
        time_s = run.time_s
        done = _start_of_last_stamp(time_s)
        if done and is_early(time_s[done - 1], time_s[done]):
            done = _start_of_last_stamp(time_s[:done])
        held = run[done:]
        if done:
            yield run[:done].at(spaced(time_s[:done], time_s[done]))
            before_s = time_s[done - 1]
    if held:
        time_s = held.time_s
        # Where a stamp is that of a packet's last row, a short final packet's comes early.
        if is_early(time_s[0], time_s[-1]):
            time_s = np.where(time_s == time_s[0], time_s, time_s[0] + tick_s)
        yield held.at(spaced(time_s, math.inf))


def _start_of_last_stamp(time_s: Times) -> int:
    others = np.flatnonzero(time_s != time_s[-1])
    return int(others[-1]) + 1 if len(others) else 0


def _without_resent(runs: Iterable[Run], warn: Notify) -> Iterator[Run]:
    """Where the time steps back over rows that come again unchanged, keep the first of them."""
    # Every few rows' time and value: of the first run, and of the latest ones.
    first: list[tuple[Times, FloatArray]] = []
    latest: deque[tuple[Times, FloatArray]] = deque(maxlen=_REMEMBERED_RUNS)
    newest_s = -math.inf
    resent = Toll()
    is_resending = False
    for run in runs:
        if run.first_s < newest_s - JUMP_S and not is_resending:
            is_resending = _was_seen(run.time_s, run.xyz, [*first, *latest])
        if is_resending:
            is_new = run.time_s > newest_s
            resent.add(len(run) - is_new.sum(), run.first_s, min(run.last_s, newest_s))
            if not (run := run[is_new]):
                continue
            is_resending = False
        if len(run) > STRAY_ROWS or 0 < run.last_s - newest_s <= JUMP_S:
            newest_s = run.last_s
            marks = run.time_s[::STRAY_ROWS].copy(), run.xyz[::STRAY_ROWS].sum(axis=1)
            (latest if first else first).append(marks)
        yield run
    resent.tell(warn, STAMPS_REPEATED, "dropped {} that had been sent before")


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


def _sorted(runs: Iterable[Run], period_s: float, reorder_s: float) -> Iterator[Run]:
    """Sort rows that are up to `reorder_s` out of place, and drop those written twice."""
    held: Run | None = None
    stalled_rows = 0
    for run in runs:
        rows = Run.joined([held, run]) if held else run
        time_s = rows.time_s
        if (time_s[1:] > time_s[:-1]).all():
            done = int(np.searchsorted(time_s, time_s[-1] - reorder_s))
            ready = rows[:done]
        else:
            latest_s = np.maximum.accumulate(time_s)
            # No row has to cross an edge to reach its place.
            is_edge = latest_s[:-1] < np.minimum.accumulate(time_s[::-1])[-2::-1]
            done = int(np.searchsorted(latest_s, latest_s[-1] - reorder_s))
            if len(edges := np.flatnonzero(is_edge[:done])):
                done = int(edges[-1]) + 1
            ready = _sort_tangles(rows[:done], period_s)
        stalled_rows = 0 if done else stalled_rows + len(run)
        check_progress(stalled_rows)
        held = rows[done:]
        if done:
            yield ready
    if held:
        yield _sort_tangles(held, period_s)


def _sort_tangles(run: Run, period_s: float) -> Run:
    """Sort each stretch of rows that are out of order, if it then has a sensor's even pace.

    If it has not, the stamps say when packets arrived, and it is the file's order that is true.
    """
    time_s, xyz = run.time_s, run.xyz
    if (time_s[1:] > time_s[:-1]).all():
        return run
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
    return run[np.where(stays, np.arange(len(order)), order)[stays | ~is_copy]]
