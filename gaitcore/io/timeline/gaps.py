"""From runs on one forward timeline to blocks, and the gaps that the timeline kernel finds."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from gaitcore.errors import InputError
from gaitcore.io.limits import MAX_ACCELERATION_G, MAX_BRIDGE_S, MAX_GAP_DAYS, MAX_SPAN_DAYS
from gaitcore.io.notices import ROWS_EMPTY, Notify, Toll, ignore
from gaitcore.io.source import Block, Gap
from gaitcore.io.timeline.clock import describe_duration
from gaitcore.io.timeline.runs import Run, spans
from gaitcore.utils.checks import FloatArray
from gaitcore_c.timeline.timeline import GapFinder, is_unbroken


def is_measured(xyz: FloatArray, zero_is_missing: bool = True) -> NDArray[np.bool_]:
    squares = np.einsum("ij,ij->i", xyz, xyz)
    sound = squares <= MAX_ACCELERATION_G**2
    return sound & (squares > 0) if zero_is_missing else sound


def measured_blocks(
    runs: Iterable[Run], rate_hz: float, zero_is_missing: bool = True, warn: Notify = ignore
) -> Iterator[Block | Gap]:
    """As `blocks_and_gaps`, for runs that may hold pauses, and rows of NaN or 0,0,0."""

    def measured() -> Iterator[Run]:
        finder, lost, end = GapFinder(rate_hz, MAX_BRIDGE_S), Toll(), None
        for run in runs:
            xyz, end = np.ascontiguousarray(run.xyz), None
            time_s = None if run.time_s is None else np.ascontiguousarray(run.time_s)
            if is_unbroken(xyz, time_s, MAX_BRIDGE_S, zero_is_missing, MAX_ACCELERATION_G):
                yield run
                continue
            is_kept, time_s = is_measured(xyz, zero_is_missing), run.times(rate_hz)
            rows, lost_s = np.flatnonzero(is_kept), time_s[~is_kept]
            if len(lost_s):
                lost.add(len(lost_s), lost_s[0], lost_s[-1] + 1 / rate_hz)
            for start, stop in spans(finder.cuts(time_s[rows]), len(rows)):
                own = slice(int(rows[start]), int(rows[stop - 1]) + 1)
                part = run.part(own.start, own.stop, rate_hz)
                if len(part) > stop - start:
                    picked = part.at(time_s[own])[is_kept[own]]
                    part = replace(picked, idle_until_s=part.idle_until_s)
                yield part
            end = None if is_kept[-1] else Run.ending(run.last_s + 1 / rate_hz)
        if end is not None:
            yield end
        length = describe_duration(lost.n / rate_hz)
        text = f"{{}} ({length}) of 0,0,0, NaN or unreadable values counted as missing data"
        lost.tell(warn, ROWS_EMPTY, text, "row")

    return blocks_and_gaps(measured(), rate_hz)


def blocks_and_gaps(runs: Iterable[Run], rate_hz: float) -> Iterator[Block | Gap]:
    """Turn unbroken runs, in order and timed from zero, into what a Source yields."""
    finder = GapFinder(rate_hz, MAX_BRIDGE_S)
    period_s, due_s = 1 / rate_hz, 0.0
    for run in runs:
        if fault := _past_limit(run.first_s - due_s, due_s, run.last_s):
            if len(run):
                raise InputError(fault)
            continue
        is_gap = not len(run) or finder.take_unbroken(run.first_s, run.last_s)
        woke_s = min(max(run.idle_until_s, due_s), run.first_s)
        if slept := woke_s - due_s > period_s / 2:
            yield Gap(due_s, woke_s - due_s, "idle")
        if (is_gap or slept) and run.first_s - woke_s > period_s / 2:
            yield Gap(woke_s, run.first_s - woke_s)
        if len(run):
            time_s = None if _is_even(run, period_s) else run.time_s
            yield Block(run.xyz, run.first_s, time_s, **run.channels)
            due_s = run.last_s + period_s


def _is_even(run: Run, period_s: float) -> bool:
    if run.time_s is None or abs(run.first_s + (len(run) - 1) * period_s - run.last_s) > 1e-7:
        return run.time_s is None
    return bool((np.abs(np.diff(run.time_s) - period_s) < 1e-7).all())


def _past_limit(pause_s: float, due_s: float, last_s: float) -> str | None:
    if pause_s > MAX_GAP_DAYS * 86400:
        return (
            f"the time jumps by {describe_duration(pause_s)} after {describe_duration(due_s)}, "
            f"and the limit for one gap is {MAX_GAP_DAYS} days: split the recording there"
        )
    if last_s > MAX_SPAN_DAYS * 86400:
        return f"the recording spans more than the limit of {MAX_SPAN_DAYS} days: split it"
    return None
