"""Local times from a clock that changes for summer time, as a phone's or a computer's does."""

import math
from collections.abc import Iterable, Iterator
from datetime import tzinfo

import numpy as np

from gaitcore.io.notices import CLOCK_JUMPED, Notify
from gaitcore.io.timeline.clock import from_wall_clock
from gaitcore.io.timeline.runs import JUMP_S, Run

_HOUR_S = 3600.0
_LEAST_CHANGE_S = 1500.0  # Lord Howe Island changes by half an hour


def without_clock_changes(runs: Iterable[Run], zone: tzinfo | None, warn: Notify) -> Iterator[Run]:
    """Undo each jump of local times across one of `zone`'s changes.

    A device's clock runs through the change without a jump, and so is left alone.
    """
    last_s, shift_s = math.nan, 0.0
    offset_in_force_s = None
    for run in runs:
        time_s = run.time_s
        known = np.flatnonzero(np.isfinite(time_s))
        shown_s = np.concatenate([[last_s], time_s[known]])
        last_s = shown_s[-1]
        time_s = time_s + shift_s
        for at in np.flatnonzero(np.abs(np.diff(shown_s)) > _LEAST_CHANGE_S):
            before_s, after_s = shown_s[at : at + 2]
            if zone is None:
                if abs(after_s - before_s - _HOUR_S) < 1 and after_s % _HOUR_S < 1:
                    text = (
                        "the times skip exactly an hour, which was read as a gap: if the clocks "
                        "went forward then, set --timezone"
                    )
                    warn(CLOCK_JUMPED(text, before_s, after_s - before_s))
                continue
            old_s, new_s = (
                _offset_s(before_s, zone, False),
                _offset_s(after_s, zone, after_s < before_s),
            )
            change_s = old_s - new_s
            is_change = 0 < abs(change_s) <= 2 * _HOUR_S and new_s != offset_in_force_s
            if is_change and after_s + change_s > before_s - JUMP_S:
                time_s[known[at] :] += change_s
                shift_s, offset_in_force_s = shift_s + change_s, new_s
        yield run.at(time_s)


def _offset_s(clock_s: float, zone: tzinfo, is_repeat: bool) -> float:
    moment = from_wall_clock(clock_s, zone)
    offset = moment.replace(fold=int(is_repeat)).utcoffset() if moment else None
    return math.nan if offset is None else offset.total_seconds()
