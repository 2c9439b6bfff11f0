"""From runs of samples as a file dates them to blocks and gaps on one forward timeline."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from gaitcore.errors import InputError
from gaitcore.io.limits import MAX_ACCELERATION_G, MAX_BRIDGE_S, MAX_GAP_DAYS, MAX_SPAN_DAYS
from gaitcore.io.source import Block, Gap
from gaitcore.io.timeline.clock import describe_duration
from gaitcore.utils.checks import FloatArray
from gaitcore_c.timeline.timeline import is_unbroken

Times = NDArray[np.float64]
Warn = Callable[[str], None]

JUMP_S = 5.0
"""A larger step in time must be borne out by the samples that follow it."""
_MAX_LONE_PAUSE_S = 3600.0
_SHORTEST_RECORD_S = 0.75


@dataclass(frozen=True, slots=True)
class Run:
    """Samples that follow each other in a file. One with no rows marks where a recording ends."""

    xyz: FloatArray
    first_s: float
    last_s: float
    time_s: Times | None = None
    temperature_c: NDArray[np.float32] | None = None
    after_loss: bool = False
    """Samples are known to be missing just before, so even a short pause is a gap."""
    idle_until_s: float = -math.inf
    """Up to this time, the pause before the run is idle sleep."""

    @classmethod
    def stamped(cls, xyz: FloatArray, time_s: Times, after_loss: bool = False) -> "Run":
        return cls(xyz, float(time_s[0]), float(time_s[-1]), time_s, after_loss=after_loss)

    @classmethod
    def even(cls, xyz: FloatArray, first_s: float, rate_hz: float) -> "Run":
        return cls(xyz, first_s, first_s + (len(xyz) - 1) / rate_hz)

    @classmethod
    def ending(cls, time_s: float, idle_until_s: float = -math.inf) -> "Run":
        nothing = np.empty((0, 3), np.float32)
        return cls(nothing, time_s, time_s, after_loss=True, idle_until_s=idle_until_s)

    def shifted(self, by_s: float) -> "Run":
        if by_s == 0:
            return self
        return replace(
            self,
            first_s=self.first_s + by_s,
            last_s=self.last_s + by_s,
            time_s=None if self.time_s is None else self.time_s + by_s,
            idle_until_s=self.idle_until_s + by_s,
        )

    def part(self, start: int, stop: int, rate_hz: float) -> "Run":
        """Return rows `start` to `stop`, of which there must be at least one."""
        if stop - start == len(self.xyz):
            return self
        xyz = self.xyz[start:stop]
        if self.time_s is None:
            part = Run.even(xyz, self.first_s + start / rate_hz, rate_hz)
        else:
            part = Run.stamped(xyz, self.time_s[start:stop])
        if self.temperature_c is not None:
            share = len(self.temperature_c) / len(self.xyz)
            readings = self.temperature_c[int(start * share) : math.ceil(stop * share)]
            part = replace(part, temperature_c=readings)
        if start == 0:
            part = replace(part, after_loss=self.after_loss, idle_until_s=self.idle_until_s)
        return part


def longest_pause_s(rate_hz: float) -> float:
    """The longest step in time that is no gap: that across the longest dropout."""
    return MAX_BRIDGE_S + 1.001 / rate_hz


def spans(cuts: NDArray[np.intp], length: int) -> Iterator[tuple[int, int]]:
    """Yield (start, stop) for the pieces of range(length) that ascending `cuts` leave."""
    return ((a, b) for a, b in pairwise([0, *cuts.tolist(), length]) if a < b)


def steady_clock(
    runs: Iterable[Run], warn: Warn, *, stray_rows: int, overlap_s: float, period_s: float
) -> Iterator[Run]:
    """Drop bursts of up to `stray_rows` with wild times, and undo steps back of the clock.

    Runs may still overlap by up to `overlap_s`.
    """
    held: list[Run] = []
    last_s: float | None = None
    shift_s = 0.0
    wild_rows = resets = 0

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
                wild_rows += sum(len(each.xyz) for each in held)
            held = []
        held.append(run)
        if last_s is None or not follows(held[0], last_s):
            if len(run.xyz) and sum(len(each.xyz) for each in held) <= stray_rows:
                continue
            if last_s is not None and held[0].first_s < last_s and len(held[0].xyz):
                shift_s += last_s + period_s - held[0].first_s
                resets += 1
        yield from (each.shifted(shift_s) for each in held)
        last_s, held = run.last_s, []
    if held and is_in_line(None):
        yield from (each.shifted(shift_s) for each in held)
    else:
        wild_rows += sum(len(each.xyz) for each in held)
    if wild_rows:
        warn(f"dropped {count(wild_rows, 'sample')} with a wild timestamp")
    if resets:
        warn(
            f"the clock steps back {count(resets, 'time')}, by {describe_duration(shift_s)} in "
            "all: later samples were moved to follow on, so their clock times are uncertain"
        )


def without_overlaps(runs: Iterable[Run], rate_hz: float, warn: Warn) -> Iterator[Run]:
    """Where a device wrote the same time twice, keep the first."""
    last_s = -math.inf
    dropped = 0
    for run in runs:
        rows = len(run.xyz)
        if rows and run.first_s <= last_s:
            if run.time_s is None:
                repeated = min(rows, math.floor((last_s - run.first_s) * rate_hz + 1.5))
            else:
                repeated = int(np.searchsorted(run.time_s, last_s, side="right"))
            dropped += repeated
            if repeated == rows:
                continue
            run = run.part(repeated, rows, rate_hz)
        last_s = run.last_s
        yield run
    if dropped:
        warn(f"dropped {count(dropped, 'sample')} whose time had already been recorded")


def is_measured(xyz: FloatArray, zero_is_missing: bool = True) -> NDArray[np.bool_]:
    squares = np.einsum("ij,ij->i", xyz, xyz)
    sound = squares <= MAX_ACCELERATION_G**2
    return sound & (squares > 0) if zero_is_missing else sound


def without_missing(runs: Iterable[Run], rate_hz: float, zero_is_missing: bool) -> Iterator[Run]:
    """Leave out rows of NaN or 0,0,0, and split runs where that or a pause makes a gap."""
    longest_s = longest_pause_s(rate_hz)
    lost_until_s = None
    has_begun = False
    for run in runs:
        xyz = np.ascontiguousarray(run.xyz)
        time_s = None if run.time_s is None else np.ascontiguousarray(run.time_s)
        if is_unbroken(xyz, time_s, longest_s, zero_is_missing, MAX_ACCELERATION_G):
            parts, end_s = [run], None
        else:
            parts, end_s = _measured_parts(run, rate_hz, zero_is_missing)
        for part in parts:
            # With nothing before it to bridge from, any loss is a gap.
            is_late = not has_begun and (lost_until_s is not None or part.first_s > run.first_s)
            yield replace(part, after_loss=True) if is_late else part
            has_begun = True
        lost_until_s = end_s
    if lost_until_s is not None:
        yield Run.ending(lost_until_s)


def _measured_parts(
    run: Run, rate_hz: float, zero_is_missing: bool
) -> tuple[list[Run], float | None]:
    """Return the parts between gaps, and the end of the lost rows that the run may end with."""
    measured = is_measured(run.xyz, zero_is_missing)
    rows = np.flatnonzero(measured)
    time_s = run.first_s + rows / rate_hz if run.time_s is None else run.time_s[rows]
    cuts = np.flatnonzero(np.diff(time_s) > longest_pause_s(rate_hz)) + 1
    parts = []
    for start, stop in spans(cuts, len(rows)):
        part = run.part(int(rows[start]), int(rows[stop - 1]) + 1, rate_hz)
        if len(part.xyz) > stop - start:
            part = replace(part, xyz=run.xyz[rows[start:stop]], time_s=time_s[start:stop])
        parts.append(part)
    return parts, None if measured[-1] else run.last_s + 1 / rate_hz


def blocks_and_gaps(runs: Iterable[Run], rate_hz: float) -> Iterator[Block | Gap]:
    """Turn runs, in order and timed from zero, into what a Source yields."""
    period_s = 1 / rate_hz
    due_s = 0.0
    for run in runs:
        pause_s = run.first_s - due_s
        if len(run.xyz):
            _check_span(pause_s, due_s, run.last_s)
        elif pause_s > MAX_GAP_DAYS * 86400 or run.last_s > MAX_SPAN_DAYS * 86400:
            continue
        if pause_s > (period_s / 2 if run.after_loss else longest_pause_s(rate_hz) - period_s):
            woke_s = min(max(run.idle_until_s, due_s), run.first_s)
            if woke_s - due_s > period_s / 2:
                yield Gap(due_s, woke_s - due_s, "idle")
            if run.first_s - woke_s > period_s / 2:
                yield Gap(woke_s, run.first_s - woke_s)
        if len(run.xyz):
            time_s = None if _is_even(run, period_s) else run.time_s
            yield Block(run.xyz, run.first_s, time_s, run.temperature_c)
            due_s = run.last_s + period_s


def _is_even(run: Run, period_s: float) -> bool:
    if run.time_s is None or abs(run.first_s + (len(run.xyz) - 1) * period_s - run.last_s) > 1e-7:
        return run.time_s is None
    return bool((np.abs(np.diff(run.time_s) - period_s) < 1e-7).all())


def _check_span(pause_s: float, due_s: float, last_s: float) -> None:
    if pause_s > MAX_GAP_DAYS * 86400:
        raise InputError(
            f"the time jumps by {describe_duration(pause_s)} after {describe_duration(due_s)}, "
            f"and the limit for one gap is {MAX_GAP_DAYS} days: split the recording there"
        )
    if last_s > MAX_SPAN_DAYS * 86400:
        raise InputError(
            f"the recording spans more than the limit of {MAX_SPAN_DAYS} days: split it"
        )


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + ("" if number == 1 else "s")
