"""Fills the time that was not worn from the same clock time on other days."""

import numpy as np
from numpy.typing import NDArray

from gaitcore.epochs.calendar import MINUTES_PER_DAY, Calendar, Indices
from gaitcore.utils.checks import FloatArray

Doubles = NDArray[np.float64]


class MinuteClock:
    """Numbers a recording's minutes from its first midnight, and tells what the clock shows."""

    def __init__(self, calendar: Calendar, minute_starts_s: FloatArray) -> None:
        self._calendar, self.zero_s = calendar, int(calendar.midnights_s[0])
        self.midnights = self.number_at(calendar.midnights_s)
        self.number = self.number_at(minute_starts_s)
        """Of each measured minute."""
        changes, shifts = [], [0]
        for day in np.flatnonzero(np.diff(self.midnights) != MINUTES_PER_DAY).tolist():
            numbers = np.arange(self.midnights[day], self.midnights[day + 1] + 1)
            shift = np.append(calendar.clock_minutes(day), 0) - numbers
            at = np.flatnonzero(np.diff(shift, prepend=shift[0] - 1))
            changes += numbers[at].tolist()
            shifts += shift[at].tolist()
        self._changes, self._shifts = np.array(changes, np.intp), np.array(shifts)
        self.shown = self.shown_at(self.number)

    def number_at(self, time_s: FloatArray | Indices) -> Indices:
        return (time_s.astype(np.intp) - self.zero_s) // 60

    def shown_at(self, numbers: Indices) -> Indices:
        """Return the clock's minutes from 0:00."""
        shifts = self._shifts[self._changes.searchsorted(numbers, "right")]
        shown: Indices = (numbers + shifts) % MINUTES_PER_DAY
        return shown

    def first_to_show(self, day: int, minute: int) -> int:
        """Return the number of the minute in which a day's clock first reaches `minute`."""
        within = min(max(day, 0), len(self.midnights) - 1)
        first, *end = self.midnights[within : within + 2].tolist()
        if day != within or not end or end[0] - first == MINUTES_PER_DAY:
            return int(first + MINUTES_PER_DAY * (day - within) + minute)
        shown = np.maximum.accumulate(self._calendar.clock_minutes(day))
        return int(first + shown.searchsorted(minute))


class Filling:
    """`values` is (n_minutes, k): what each minute gathered in the share of it that was `worn`.

    Time that no day covers adds nothing to a minute that is partly worn, and leaves any other NaN.
    `values` is filled in place.
    """

    def __init__(self, clock: MinuteClock, values: FloatArray, worn: FloatArray) -> None:
        self._clock = clock
        self.totals, self.shares = (
            np.array([np.bincount(clock.shown, one, MINUTES_PER_DAY) for one in each.T], float).T
            for each in (values, worn)
        )
        """(1440, k): the sums for each minute of the clock."""
        self.usual = ratio(self.totals, self.shares)
        # Nearly every minute is wholly worn, so only the others are looked up.
        short = np.flatnonzero((worn < 1).any(axis=1))
        at, own, own_share = clock.shown[short], values[short], worn[short]
        elsewhere = ratio(self.totals[at] - own, self.shares[at] - own_share)
        elsewhere[(own_share > 0) & np.isnan(elsewhere)] = 0
        self._filled = values
        self._filled[short] += (1 - own_share) * elsewhere

    def between(self, first: int, end: int) -> FloatArray:
        """Return a row for each minute with a number from `first` up to `end`, measured or not."""
        rows = slice(*self._clock.number.searchsorted((first, end)))
        if rows.stop - rows.start == end - first:
            return self._filled[rows]
        whole = self.usual[self._clock.shown_at(np.arange(first, end))]
        whole[self._clock.number[rows] - first] = self._filled[rows]
        return whole


def ratio(totals: FloatArray, weights: FloatArray) -> Doubles:
    """Divide, giving NaN where the weight is nothing but rounding."""
    quotient: Doubles = totals / np.where(weights > 1e-6, weights, np.nan)
    return quotient
