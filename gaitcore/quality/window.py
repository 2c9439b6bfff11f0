"""Leaves out what lies outside the study's window, and what happened while the sensor was off."""

import math
from collections.abc import Callable
from datetime import datetime

import numpy as np
from numpy.typing import NDArray

from gaitcore.epochs.spans import Flags, Runs
from gaitcore.errors import InputError
from gaitcore.quality.diaries import moment_s
from gaitcore.quality.options import QualityOptions
from gaitcore.schema.columns import Columns
from gaitcore.schema.records import Records

_AT_REST = {"steps": 0, "cadence_spm": 0, "distance_m": 0, "speed_m_s": np.nan, "site_votes": 0}


def study_window_s(options: QualityOptions, start: datetime | None) -> tuple[float, float]:
    """Return the window's start and end in whole seconds from the first sample, or infinity."""
    first_s, end_s = -math.inf, math.inf
    if options.study_start is not None:
        first_s = math.ceil(moment_s(options.study_start, start, "study_start"))
    if options.study_end is not None:
        end_s = math.ceil(moment_s(options.study_end, start, "study_end", is_end=True))
    if end_s <= first_s:
        raise InputError(
            f"study_end ({options.study_end}) must come after study_start ({options.study_start})"
        )
    return first_s, end_s


def within(records: Records, first_s: float, end_s: float) -> Records:
    """Return the events in a window."""
    gaps = records.gaps.copy()
    ends_s = np.minimum(gaps["time_s"] + gaps["duration_s"], end_s)
    gaps["time_s"] = np.maximum(gaps["time_s"], first_s)
    gaps["duration_s"] = ends_s - gaps["time_s"]
    kept = _with_events(records, lambda time_s: (time_s >= first_s) & (time_s < end_s))
    return kept._replace(gaps=gaps[gaps["duration_s"] > 0])


def without_walking(records: Records, seconds: Columns, rows: Runs) -> Records:
    """Drop the wearer's events in some runs of the rows of seconds, which are changed in place."""
    starts, stops = rows
    for start, stop in zip(starts.tolist(), stops.tolist(), strict=True):
        is_measured = seconds["measured_s"][start:stop] > 0
        for name, value in _AT_REST.items():
            seconds[name][start:stop][is_measured] = value
    time_s = seconds["time_s"]
    edges_s = np.floor(np.column_stack([time_s[starts], time_s[stops - 1] + 1]).ravel())
    return _with_events(records, lambda at_s: edges_s.searchsorted(at_s, "right") % 2 == 0)


def _with_events(records: Records, is_kept: Callable[[NDArray[np.float64]], Flags]) -> Records:
    """Choose among all that the wearer did; the gaps stay."""
    events = {k: v for k, v in records._asdict().items() if k != "gaps"}
    return records._replace(**{k: v[is_kept(v["time_s"])] for k, v in events.items()})
