"""Times that the user gives: a study's window, and diaries of spans."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from gaitcore.epochs.calendar import seconds_until
from gaitcore.errors import InputError
from gaitcore.schema.notices import Notice, NoticeKind
from gaitcore.utils.checks import check_number
from gaitcore.utils.files import PathLike

if TYPE_CHECKING:
    from gaitcore.utils.remote import Place

Moment = datetime | date | str | float
"""A clock time, a whole day, either as ISO 8601 text, or seconds from the first sample."""
Diary = PathLike | Sequence[tuple[Moment, Moment]]

CheckedMoment = str | float
Spans = tuple[tuple[CheckedMoment | None, CheckedMoment | None], ...]
"""A span that lacks an end is not used."""

# A wide log has no dates, so its times count from the midnight before the first night's evening.
_OF_A_NIGHT = re.compile(r"night (\d{1,4}) (\d\d):(\d\d):(\d\d)")
_STILL_NIGHT = timedelta(hours=4)  # as in GGIR, a start before this is within the first night
_SHORTEST_SPAN_S = 2
_DATE_LENGTH = len("2025-06-05")

DIARY_SPANS_UNUSED = NoticeKind(
    "diary_spans_unused",
    "Spans of a diary lack a time or do not run forward. The signal alone decides there.",
    "Fill them in, if you can.",
    check="diary",
)


def check_moment(moment: object, name: str) -> CheckedMoment:
    """Return ISO 8601 text or seconds, either of which can be stored as JSON."""
    if isinstance(moment, np.datetime64):
        moment = str(moment)
    elif isinstance(moment, date):
        moment = moment.isoformat()
    with suppress(ValueError):
        if not isinstance(moment, str):
            return check_number(moment, name)
        with suppress(ValueError):
            return date.fromisoformat(moment.strip()).isoformat()
        with suppress(ValueError):
            return datetime.fromisoformat(moment.strip()).isoformat()
        return check_number(float(moment), name)
    raise InputError(
        f"{name} must be a time such as 2025-06-05 14:30, a date such as 2025-06-05, or seconds "
        f"from the first sample; not {moment!r}"
    )


def check_diary(diary: object, name: str) -> Spans | None:
    """Return the spans of a diary, given as a path, a DataFrame or (start, end) pairs."""
    if diary is None:
        return None
    if isinstance(diary, str | os.PathLike):
        return _one_person(read_rows(diary), os.fspath(diary), name)
    if hasattr(diary, "columns") and hasattr(diary, "to_dict"):
        rows = [
            {str(key).lower(): "" if _is_missing(cell) else str(cell) for key, cell in row.items()}
            for row in diary.to_dict("records")
        ]
        return _one_person(rows, name, name)
    try:
        pairs = [(start, end) for start, end in diary]  # type: ignore[attr-defined]
    except (TypeError, ValueError):
        raise InputError(
            f"{name} must be the path of a CSV file, or a list of (start, end) pairs; not {diary!r}"
        ) from None
    return checked_spans(pairs, name)


def read_rows(path: "PathLike | Place") -> list[dict[str, str]]:
    from gaitcore.io.text.side_tables import read_text_table

    return read_text_table(path, may_repeat=True)


def _one_person(rows: Sequence[Mapping[str, str]], source: str, option: str) -> Spans:
    from gaitcore.quality.diary_forms import KEYS, DiaryForm

    for key in KEYS[:-1]:
        if len({row.get(key) for row in rows}) > 1:
            raise InputError(f"{source} lists several people under {key!r}: give one person's rows")
    return checked_spans(DiaryForm(rows, source, option == "sleep_diary").spans(rows), source)


def explain_blanks(spans: Spans | None, name: str) -> list[Notice]:
    """Say how many of a diary's spans are not used."""
    blanks = [first or last for first, last in spans or () if first is None or last is None]
    if not (spans and blanks):
        return []
    example = next((f", such as that at {each}" for each in blanks if each is not None), "")
    text = (
        f"{len(blanks)} of the {name.replace('_', ' ')}'s {len(spans)} spans were not used"
        f"{example}: a time is blank or cannot be read, or the end is not after the start."
    )
    return [DIARY_SPANS_UNUSED(text)]


def counts_nights(spans: Spans) -> bool:
    """Tell whether a diary numbers its nights, and so depends on when the recording starts."""
    return any(_OF_A_NIGHT.fullmatch(str(first)) for first, _ in spans)


def with_dates(spans: Spans, start: datetime) -> Spans:
    def date_it(moment: CheckedMoment | None) -> CheckedMoment | None:
        return _dated(moment, start) if isinstance(moment, str) else moment

    return tuple((date_it(first), date_it(last)) for first, last in spans)


def _dated(moment: str, start: datetime) -> str:
    if not (match := _OF_A_NIGHT.fullmatch(moment)):
        return moment
    night, hours, minutes, seconds = map(int, match.groups())
    evening = datetime.combine(start.replace(tzinfo=None) - _STILL_NIGHT, time())
    return (evening + timedelta(night - 1, seconds, minutes=minutes, hours=hours)).isoformat()


def moment_s(
    moment: CheckedMoment, start: datetime | None, name: str, *, is_end: bool = False
) -> float:
    """Return seconds from the first sample. A date is its start or, if `is_end`, its end."""
    if not isinstance(moment, str):
        return moment
    if start is None:
        raise InputError(
            f"{name} has the clock time {moment}, but the recording has no clock: give its start "
            "(start, --start), or use seconds from the first sample"
        )
    when = datetime.fromisoformat(_dated(moment, start))
    if is_end and len(moment) == _DATE_LENGTH:
        when = datetime.combine(min(when.date(), date.max - timedelta(2)) + timedelta(1), time())
    if when.tzinfo is not None and start.tzinfo is None:
        raise InputError(
            f"{name} has the zoned time {moment}, but the recording's zone is not known: give it "
            "(timezone, --timezone), or leave the offset out"
        )
    return seconds_until(start, when.replace(tzinfo=when.tzinfo or start.tzinfo))


def spans_s(spans: Spans, start: datetime | None, name: str) -> NDArray[np.float64]:
    """Return (n, 2) seconds from the first sample, in order of time."""
    found = []
    for first, last in spans:
        if first is None or last is None:
            continue
        found.append((moment_s(first, start, name), moment_s(last, start, name, is_end=True)))
        if found[-1][1] <= found[-1][0]:
            raise InputError(
                f"{name} has a span from {first} to {last}, which does not run forward: after "
                "midnight, give the next day's date"
            )
        if not isinstance(first, str) and found[-1][1] - found[-1][0] < _SHORTEST_SPAN_S:
            raise InputError(
                f"{name} has a span from {first} to {last}, but numbers count as seconds: write a "
                "spreadsheet's day numbers as times, such as 2025-06-05 14:30"
            )
    return np.array(sorted(found), np.float64).reshape(-1, 2)


def checked_spans(pairs: Iterable[tuple[object, object]], name: str) -> Spans:
    def check(moment: object, which: str) -> CheckedMoment | None:
        if isinstance(moment, str) and _OF_A_NIGHT.fullmatch(moment):
            return moment
        return None if _is_missing(moment) else check_moment(moment, f"{name}: {which}")

    return tuple(
        (check(start, f"start {i}"), check(end, f"end {i}"))
        for i, (start, end) in enumerate(pairs, 1)
    )


def _is_missing(cell: object) -> bool:
    return str(cell) in ("None", "nan", "NaT", "<NA>", "")
