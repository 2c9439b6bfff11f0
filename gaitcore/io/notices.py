"""What the readers may have to say. It is all here, as a reader loads only on demand."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from gaitcore.schema.notices import Notice, NoticeKind, as_notices, texts

Notify = Callable[[Notice], None]

FILE_DAMAGED = NoticeKind(
    "file_damaged",
    "The file is damaged or cut short, or one of its parts is. The sound rest was read.",
    "Copy or export it again.",
    "damage",
)
ROWS_SKIPPED = NoticeKind(
    "rows_skipped", "Some lines held no complete row, or no time.", "If many, check the export."
)
ROWS_EMPTY = NoticeKind(
    "rows_empty", "Rows of 0,0,0, NaN or text count as missing.", "If many, check the sensor."
)
STAMPS_WILD = NoticeKind(
    "stamps_wild", "Rows with a wild time were dropped.", "If many, check `time_column`."
)
STAMPS_REPEATED = NoticeKind(
    "stamps_repeated", "Rows whose time had been recorded already were dropped.", "Nothing."
)
STAMPS_MENDED = NoticeKind(
    "stamps_mended", "Bunched stamps were spread, or stretches put in order.", "Nothing."
)
CLOCK_JUMPED = NoticeKind(
    "clock_jumped",
    "The clock steps back, or skips exactly an hour, so later clock times are uncertain.",
    "If that is summer time, set `timezone`.",
)
START_GIVEN = NoticeKind(
    "start_given",
    "The start that was given differs from the file's, or has no time of day.",
    "Check `start`.",
    "clock",
)
START_DOUBTFUL = NoticeKind(
    "start_doubtful", "The file's date is ambiguous or unlikely.", "Set `date_order` or `start`."
)
RATE_DOUBTFUL = NoticeKind(
    "rate_doubtful",
    "The times, the stated rate and the movement do not agree.",
    "Check `rate_hz` and `time_unit`.",
)
UNITS_ASSUMED = NoticeKind(
    "units_assumed", "The file states no scale, so one was assumed.", "Check `units`.", "scale"
)
UNITS_DOUBTFUL = NoticeKind(
    "units_doubtful", "As it was read, gravity is not 1 g.", "Check `units` and `columns`.", "scale"
)
BASELINE_IGNORED = NoticeKind(
    "baseline_ignored", "The samples lack the baseline that their file states.", "Nothing."
)
SENSOR_DOUBTFUL = NoticeKind(
    "sensor_doubtful",
    "What was read may be another sensor's, or several sensors'.",
    "Set `columns` or `sensor`.",
)
GYRO_UNUSED = NoticeKind(
    "gyro_unused",
    "A gyroscope was left out, as it is damaged or its units cannot be told.",
    "Set `gyro_units` or `gyro_columns`, or `gyro=False`.",
)
OPTION_IGNORED = NoticeKind(
    "option_ignored", "An option of reading does not apply to this file.", "Leave it out."
)


class Noticed:
    """Holds notices, and shows their texts as `warnings`."""

    notices: list[Notice]

    @property
    def warnings(self) -> list[str]:
        """The texts of `notices`."""
        return texts(self.notices)

    @warnings.setter
    def warnings(self, warnings: Iterable[Notice | str]) -> None:
        coded = {each.text: each for each in self.notices}
        self.notices = as_notices(coded.get(str(each), each) for each in warnings)


class Noticing(Noticed):
    def warn(self, notice: Notice | str) -> None:
        """Add a notice, unless it is there already."""
        if str(notice) not in self.warnings:
            self.notices += as_notices([notice])


@dataclass(slots=True)
class Toll:
    """Counts what a pass loses, and keeps the span from the first loss to the last."""

    n: int = 0
    first_s: float = math.inf
    last_s: float = -math.inf

    def add(self, n: int, first_s: float = math.nan, last_s: float = math.nan) -> None:
        if n:
            self.n += int(n)
            self.first_s = min(self.first_s, first_s)
            self.last_s = max(self.last_s, first_s, last_s)

    def tell(self, warn: Notify, kind: NoticeKind, text: str, noun: str = "sample") -> None:
        """Give a notice if anything was lost. In `text`, ``{}`` stands for how many of `noun`."""
        span = (self.first_s, self.last_s - self.first_s) if self.first_s <= self.last_s else ()
        if self.n:
            warn(kind(text.format(count(self.n, noun)), *span))


def counting_from(origin_s: float, warn: Notify) -> Notify:
    """For code that works on the file's own clock, on which the first sample is at `origin_s`."""
    return lambda notice: warn(
        notice
        if notice.time_s is None
        else replace(notice, time_s=max(notice.time_s - origin_s, 0))
    )


def ignore(_: Notice) -> None:
    """Stands in for Source.warn while a file is only being looked at."""


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + ("" if number == 1 else "s")
