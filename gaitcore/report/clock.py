"""The wearer's clock, and round numbers for axes."""

import math
from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from gaitcore.epochs.calendar import clock_time
from gaitcore.io.timeline.clock import parse_timezone

if TYPE_CHECKING:
    from gaitcore.results.result import Result

DAY_S = 86_400
ROUND_SPANS_S = (1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200)

Ticks = list[tuple[float, str]]

_QUARTER_HOUR_S = 900


@dataclass(frozen=True)
class Clock:
    """Turns seconds from the first sample into what a clock on the wall showed."""

    start: datetime | None

    @classmethod
    def of(cls, result: "Result") -> "Clock":
        if result.summary["start"] is None:
            return cls(None)
        start = datetime.fromisoformat(result.summary["start"])
        zone = result.days.schema.field("time").type.tz
        return cls(start.astimezone(parse_timezone(zone)) if zone else start)

    @property
    def first_s(self) -> float:
        """The first sample's time of day."""
        return self._wall_s(0.0)

    def wall_s(self, time_s: NDArray[np.float64]) -> NDArray[np.float64]:
        """Return the seconds on the wall clock since the midnight before the first sample."""
        return self.first_s + time_s + self.moved_s(time_s)

    def moved_s(self, time_s: NDArray[np.float64]) -> NDArray[np.int64]:
        """Return how far the clocks had been put forward since the first sample."""
        if self.start is None or self.start.tzinfo is None or not len(time_s):
            return np.zeros(len(time_s), np.int64)
        # Clocks only ever change on a quarter hour.
        lead_s = self.first_s % _QUARTER_HOUR_S
        quarters = (np.maximum(time_s + lead_s, 0) // _QUARTER_HOUR_S).astype(np.intp)
        middles_s = (np.arange(quarters.max() + 1) + 0.5) * _QUARTER_HOUR_S - lead_s
        walls_s = np.array([self._wall_s(each) for each in middles_s.tolist()])
        return np.rint(walls_s - middles_s - self.first_s).astype(np.int64)[quarters]

    def moment(self, time_s: float) -> str:
        """Such as ``Mon 1 Jan, 09:05:45``, or ``0:05:45 from the start``."""
        if self.start is None:
            minutes, seconds = divmod(int(time_s), 60)
            return f"{minutes // 60}:{minutes % 60:02}:{seconds:02} from the start"
        moment = clock_time(self.start, time_s)
        return f"{day_name(moment)}, {moment:%H:%M:%S}"

    def day(self, time_s: float) -> str:
        """Such as ``Mon 1 Jan``, or ``Day 1``."""
        if self.start is None:
            return f"Day {int(time_s // DAY_S) + 1}"
        return day_name(clock_time(self.start, time_s))

    def hour(self, time_s: float) -> str:
        """Such as ``09:05``."""
        return hours_and_minutes(self._wall_s(time_s) // 60 * 60 % DAY_S, "{:02}:{:02}")

    def ticks(self, duration_s: float) -> Ticks:
        """Return round times within a recording of up to a day."""
        step_s = round_span_s(duration_s / 7)
        ticks = []
        for time_s in np.arange(-self.first_s % step_s, duration_s + 1e-6, step_s).tolist():
            minutes, seconds = divmod(round(self._wall_s(time_s)), 60)
            if self.start is not None:
                text = f"{minutes // 60 % 24:02}:{minutes % 60:02}"
                text += f":{seconds:02}" if step_s < 60 else ""
            elif step_s < 60:
                text = f"{time_s:g} s"
            else:
                text = f"{minutes} min" if step_s < 1800 else f"{minutes / 60:g} h"
            ticks.append((time_s, text))
        return ticks

    def day_ticks(self) -> Ticks:
        form = "{} h" if self.start is None else "{:02}:00"
        return [(3600.0 * hour, form.format(hour)) for hour in range(0, 25, 3)]

    def _wall_s(self, time_s: float) -> float:
        if self.start is None:
            return time_s
        midnight = datetime(self.start.year, self.start.month, self.start.day)
        return (clock_time(self.start, time_s).replace(tzinfo=None) - midnight).total_seconds()


def day_name(moment: datetime) -> str:
    return f"{moment:%a} {moment.day} {moment:%b}"


def hours_and_minutes(duration_s: float, form: str = "{}:{:02}") -> str:
    return form.format(*divmod(round(duration_s / 60), 60))


def round_span_s(least_s: float) -> int:
    return next((span_s for span_s in ROUND_SPANS_S if span_s >= least_s), ROUND_SPANS_S[-1])


def round_edges(low: float, high: float, most: int, least_step: float = 0.0) -> NDArray[np.float64]:
    """Return about `most` + 1 or fewer evenly spaced round numbers that take in `low` to `high`."""
    rough = max((high - low) / most, least_step) or 1.0
    decade = 10.0 ** math.floor(math.log10(rough))
    step = next(factor * decade for factor in (1, 2, 5, 10) if factor * decade >= rough * 0.999)
    first = math.floor(low / step + 1e-9)
    last = max(math.ceil(high / step - 1e-9), first + 1)
    return step * np.arange(first, last + 1, dtype=np.float64)
