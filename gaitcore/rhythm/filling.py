"""Fills the time that was not worn from the same clock time on other days."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from gaitcore.epochs.calendar import MINUTES_PER_DAY, Calendar, Indices
from gaitcore.utils.checks import FloatArray

Doubles = NDArray[np.float64]


class ClockDays:
    """Places a recording's measured minutes, by their starts, in its days and on the clock."""

    def __init__(self, calendar: Calendar, minute_starts_s: Indices) -> None:
        self.n_days = len(calendar.dates)
        self.day = np.searchsorted(calendar.midnights_s, minute_starts_s, "right") - 1
        self.place = (minute_starts_s - calendar.midnights_s[self.day]) // 60
        """How many minutes of its day have gone before each."""
        self._edges = np.searchsorted(self.day, np.arange(self.n_days + 1)).tolist()
        self.clocks = {day: calendar.clock_minutes(day) for day in np.unique(self.day).tolist()}
        self.clock = np.empty_like(self.place)
        """What the clock shows in each, in minutes from 0:00."""
        for day, clock in self.clocks.items():
            self.clock[self.minutes_of(day)] = clock[self.place[self.minutes_of(day)]]

    def minutes_of(self, day: int) -> slice:
        return slice(self._edges[day], self._edges[day + 1])

    def by_clock(self, values: FloatArray) -> Doubles:
        """Add up (n_minutes, k) values into (1440, k), by the minute of the clock."""
        k = values.shape[1]
        cells = (k * self.clock[:, None] + np.arange(k)).ravel()
        sums = np.bincount(cells, values.ravel(), k * MINUTES_PER_DAY)
        return sums.astype(np.float64, copy=False).reshape(-1, k)

    def filled(self, values: FloatArray, worn: FloatArray) -> Iterator[tuple[int, Doubles]]:
        """Yield each day that has some wear, and a row for each of its minutes, whole.

        `values` is (n_minutes, k): what each minute gathered while worn. `worn` is the share of
        the minute that this was. Time that no day covers adds nothing to a minute that is partly
        worn, and leaves any other NaN.
        """
        totals, shares = self.by_clock(values), self.by_clock(worn)
        usual = ratio(totals, shares)
        for day, clock in self.clocks.items():
            minutes = self.minutes_of(day)
            own, own_share = values[minutes], worn[minutes]
            if not own_share.any():
                continue
            whole = usual[clock]
            places = self.place[minutes]
            whole[places] = own
            # Nearly every minute is wholly worn, so only the others are looked up.
            short = np.unique((own_share < 1).nonzero()[0])
            at, own, own_share = clock[places[short]], own[short], own_share[short]
            elsewhere = ratio(totals[at] - own, shares[at] - own_share)
            added = (1 - own_share) * np.where(own_share > 0, np.nan_to_num(elsewhere), elsewhere)
            whole[places[short]] = own + added
            yield day, whole


def ratio(totals: FloatArray, weights: FloatArray) -> Doubles:
    """Divide, giving NaN where the weight is nothing but rounding."""
    quotient: Doubles = totals / np.where(weights > 1e-6, weights, np.nan)
    return quotient
