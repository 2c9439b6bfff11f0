"""Where clock minutes, hours and local days begin, counted in a recording's own seconds."""

import math
from datetime import UTC, date, datetime, time, timedelta

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.intp]

MINUTES_PER_DAY = 1440
_QUARTER_MIN = 15
_UNDATED = datetime(2000, 1, 1)


class Calendar:
    """A recording's local days. Without a `start`, they are 24 hours from the first sample.

    A second belongs to the minute, hour and day in which it begins.
    """

    def __init__(self, start: datetime | None, duration_s: float) -> None:
        self.start, self.duration_s = start, duration_s
        self.n_seconds = math.ceil(duration_s - 1e-6)
        self._clock = clock = start or _UNDATED
        self._past_hour_s = 60 * clock.minute + clock.second
        self.lead_s = lead_s(start)

        self.dates: list[date] = []
        midnights_s = [self._midnight_s(day := clock.date())]
        while max(midnights_s[-1], 0) < self.n_seconds:
            next_s = self._midnight_s(day + timedelta(days=1))
            if next_s > max(midnights_s[-1], 0):  # a zone may skip a date
                self.dates.append(day)
                midnights_s.append(next_s)
            day += timedelta(days=1)
        self.midnights_s = np.array(midnights_s, np.intp)
        """The start of each day, and the end of the last. The first may be negative."""
        self.day_starts_s = np.maximum(self.midnights_s[:-1], 0)

    def starts_s(self, size_s: int, first: int = 0, stop: int | None = None) -> Indices:
        """Return when the clock's minutes or hours begin; the very first at 0."""
        n = self.count(size_s)
        numbers = np.arange(first, n if stop is None else min(stop, n))
        return np.maximum(numbers * size_s - self._past_hour_s % size_s, 0)

    def count(self, size_s: int) -> int:
        """Return how many of the clock's minutes or hours the recording touches."""
        return -(-(self.n_seconds + self._past_hour_s % size_s) // size_s) if self.n_seconds else 0

    def dates_at(self, time_s: NDArray[np.float64]) -> NDArray[np.datetime64]:
        days = self.midnights_s.searchsorted(time_s, "right") - 1
        return np.array([self.dates[day] for day in days.tolist()], "datetime64[D]")

    def clock_minutes(self, day: int) -> Indices:
        """Return what the clock shows, in minutes from 0:00, in each minute of a whole day."""
        first_s, end_s = self.midnights_s[day : day + 2].tolist()
        if end_s - first_s == 60 * MINUTES_PER_DAY:
            return np.arange(MINUTES_PER_DAY)
        quarters = (clock_time(self._clock, s) for s in range(first_s, end_s, 60 * _QUARTER_MIN))
        shown = np.array([60 * each.hour + each.minute for each in quarters])
        minutes = (shown[:, None] + np.arange(_QUARTER_MIN)).ravel() % MINUTES_PER_DAY
        return minutes[: -((first_s - end_s) // 60)]

    def _midnight_s(self, day: date) -> int:
        midnight = datetime.combine(day, time(), self._clock.tzinfo)
        return math.ceil(seconds_until(self._clock, midnight))


def lead_s(start: datetime | None) -> int:
    """Return how long before `start` the clock's last quarter hour was."""
    return 0 if start is None else 60 * (start.minute % _QUARTER_MIN) + start.second


def clock_time(start: datetime, time_s: float) -> datetime:
    """Return the clock time `time_s` real seconds after `start`."""
    if start.tzinfo is None:
        return start + timedelta(seconds=time_s)
    return (start.astimezone(UTC) + timedelta(seconds=time_s)).astimezone(start.tzinfo)


def seconds_until(start: datetime, moment: datetime) -> float:
    """Return the real seconds between two times, both with a zone or both without."""
    # Within one zone Python subtracts wall clocks, which would hide a change of the clocks.
    shift = (moment.utcoffset() or timedelta()) - (start.utcoffset() or timedelta())
    return (moment.replace(tzinfo=None) - start.replace(tzinfo=None) - shift).total_seconds()
