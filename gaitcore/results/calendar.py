"""Where clock minutes and local days begin, counted in a recording's own seconds."""

import math
from datetime import UTC, datetime, time, timedelta

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.intp]


def minute_starts(start: datetime | None, n_seconds: int) -> Indices:
    """Return the first row of each minute. A second belongs to the minute in which it begins."""
    first_whole = 60 - (start.second if start else 0)
    return (
        np.append(0, np.arange(first_whole, n_seconds, 60)) if n_seconds else np.empty(0, np.intp)
    )


def day_starts(start: datetime | None, n_seconds: int) -> tuple[Indices, list[float]]:
    """Return the first row of each local day, and the day's whole length in hours.

    Without a `start`, days are 24 hours from the first sample.
    """
    start = start or datetime(2000, 1, 1)
    rows: list[int] = []
    lengths_h = []
    day = start.date()
    midnight_s = _seconds_until(start, datetime.combine(day, time(), start.tzinfo))
    while max(math.ceil(midnight_s), 0) < n_seconds:
        day += timedelta(days=1)
        next_s = _seconds_until(start, datetime.combine(day, time(), start.tzinfo))
        if math.ceil(next_s) > max(math.ceil(midnight_s), 0):
            rows.append(max(math.ceil(midnight_s), 0))
            lengths_h.append(round(next_s - midnight_s) / 3600)
        midnight_s = next_s
    return np.array(rows, np.intp), lengths_h


def clock_time(start: datetime, time_s: float) -> datetime:
    """Return the clock time `time_s` real seconds after `start`."""
    if start.tzinfo is None:
        return start + timedelta(seconds=time_s)
    return (start.astimezone(UTC) + timedelta(seconds=time_s)).astimezone(start.tzinfo)


def _seconds_until(start: datetime, moment: datetime) -> float:
    # Within one zone Python subtracts wall clocks, which would hide a change of the clocks.
    if start.tzinfo is not None:
        start, moment = start.astimezone(UTC), moment.astimezone(UTC)
    return (moment - start).total_seconds()
