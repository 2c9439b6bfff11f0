"""Looks over all the times before any are used, and sorts stretches that lie out of order."""

import math
from bisect import bisect
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from gaitcore.errors import InputError
from gaitcore.io.limits import MAX_BRIDGE_S, MAX_GAP_DAYS
from gaitcore.io.notices import STAMPS_MENDED, Notify, Toll
from gaitcore.io.shelf import Shelf
from gaitcore.io.timeline.ordering import STRAY_ROWS, check_progress, cut_at_jumps, dated
from gaitcore.io.timeline.runs import JUMP_S, Run, Times
from gaitcore.io.timeline.stamps import HEAD_ROWS, Timing, are_all_tidy
from gaitcore.schema.notices import Notice

Reader = Callable[[Notify], Iterator[Run]]
"""Starts a pass over a recording's runs."""

_ZONE_STEP_S = 900


class Overview(NamedTuple):
    n_rows: int
    are_tidy: bool
    """No stamp needs mending."""
    steps_back: bool


@dataclass(slots=True)
class _Stretch:
    first_s: float
    last_s: float
    n_rows: int
    pieces: list[int]
    step_s: float
    """From the row before it in the file."""


def look_over(chunks: Iterable[Times], timing: Timing) -> Overview:
    n_rows = n_stalled = 0
    are_tidy, steps_back = timing.tick is None, False
    last_s = np.empty(0)
    for time_s in chunks:
        n_rows += len(time_s)
        time_s = np.concatenate([last_s, time_s])
        if not are_all_tidy(time_s, timing):
            are_tidy, time_s = False, time_s[np.isfinite(time_s)]
            steps_s = np.diff(time_s)
            steps_back |= bool((steps_s < -JUMP_S).any())
            check_progress(n_stalled := 0 if steps_s.any() else n_stalled + len(steps_s))
        last_s = time_s[-1:]
    return Overview(n_rows, are_tidy, steps_back)


def sorted_stretches(read: Reader, timing: Timing, is_dated: bool) -> Reader | None:
    """Return the rows with each stretch in its place; None if none has a better one."""
    shelf: Shelf[Run] = Shelf()
    stretches: list[_Stretch] = []
    notices: list[Notice] = []
    n_strays = 0
    jump_s = JUMP_S if timing.tick or timing.is_by_arrival else MAX_BRIDGE_S
    for run in cut_at_jumps(dated(read(notices.append)), jump_s):
        # A few wild rows stay with the stretch before them, to be dropped later.
        is_stray = len(stretches) > 1 and stretches[-1].n_rows <= STRAY_ROWS
        if is_stray and abs(run.first_s - stretches[-1].last_s) > jump_s:
            stray = stretches.pop()
            stretches[-1].pieces += stray.pieces
            n_strays += stray.n_rows * (abs(stray.step_s) > JUMP_S)
        step_s = run.first_s - stretches[-1].last_s if stretches else math.inf
        if abs(step_s) > jump_s:
            stretches.append(_Stretch(run.first_s, run.last_s, 0, [], step_s))
        own = stretches[-1]
        own.last_s, own.n_rows = run.last_s, own.n_rows + len(run)
        own.pieces.append(len(shelf))
        shelf.add(run, run.nbytes)

    if n_strays > max(100, sum(each.n_rows for each in stretches) / 5):
        raise InputError("the times are in no order: sort the rows by time")

    def repeats(earlier: _Stretch, later: _Stretch) -> bool:
        at = bisect(earlier.pieces, later.first_s, key=lambda piece: shelf[piece].first_s)
        pieces = earlier.pieces[max(at - 1, 0) :][:2], later.pieces[:2]
        first, again = (Run.joined([shelf[piece] for piece in each]) for each in pieces)
        own = first.xyz[np.searchsorted(first.time_s, later.first_s) :][:STRAY_ROWS]
        return np.array_equal(own, again.xyz[: len(own)]) and bool((own != own[:1]).any())

    order, moved = _placed(stretches, is_dated, repeats)
    if not moved.n:
        return None
    moved.tell(notices.append, STAMPS_MENDED, "sorted {} that lay in stretches out of order")

    def read_sorted(warn: Notify) -> Iterator[Run]:
        yield from (shelf[at] for each in order for at in each.pieces)
        for notice in notices:
            warn(notice)

    return read_sorted


def head_of(runs: Iterable[Run]) -> Run:
    first: list[Run] = []
    for run in runs:
        first.append(run)
        if sum(map(len, first)) >= HEAD_ROWS:
            break
    return Run.joined(first)[:HEAD_ROWS]


def _placed(
    stretches: list[_Stretch], is_dated: bool, repeats: Callable[[_Stretch, _Stretch], bool]
) -> tuple[list[_Stretch], Toll]:
    """A stretch that overlaps others, unless with the same rows, follows a reset of the clock."""
    order: list[_Stretch] = []
    early: set[int] = set()
    moved, since = Toll(), 0
    for own in stretches:
        if own.n_rows <= STRAY_ROWS and not (order and own is stretches[-1]):
            order.append(own)  # wild rows at the very start
            since = len(order)
            continue
        at = bisect(order, own.first_s, since, key=attrgetter("first_s"))
        neighbours = pairwise([*order[max(at - 1, since) : at], own, *order[at : at + 1]])
        overlaps = any(
            later.first_s < earlier.last_s - MAX_BRIDGE_S and not repeats(earlier, later)
            for earlier, later in neighbours
        )
        if overlaps or (own.n_rows <= STRAY_ROWS and at == since):
            at = since = len(order)
        elif at < len(order):
            moved.add(own.n_rows, own.first_s, own.last_s)
            early |= {own.pieces[0]} if at == since else set()
        order.insert(at, own)
    # What came before all the rest may have been dated by a clock that was set back.
    for own, later in pairwise(order):
        if own.pieces[0] in early and (pause_s := later.first_s - own.last_s) > JUMP_S:
            is_change_of_zone = abs(math.remainder(own.step_s, _ZONE_STEP_S)) < JUMP_S
            if not is_dated or is_change_of_zone or pause_s > MAX_GAP_DAYS * 86400:
                return stretches, Toll()
    return order, moved
