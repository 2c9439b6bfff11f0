"""Times that the user gives: a study's window, and diaries of spans."""

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from gaitcore.epochs.calendar import seconds_until
from gaitcore.errors import InputError
from gaitcore.utils.checks import check_number
from gaitcore.utils.files import PathLike

if TYPE_CHECKING:
    from gaitcore.quality.written_times import Times

Moment = datetime | date | str | float
"""A clock time, a whole day, either as ISO 8601 text, or seconds from the first sample."""
Diary = PathLike | Sequence[tuple[Moment, Moment]]

CheckedMoment = str | float
Spans = tuple[tuple[CheckedMoment, CheckedMoment], ...]

_HEADERS = (("start", "end"), ("off", "on"), ("bed", "up"))
_SHORTEST_SPAN_S = 2
_DATE_LENGTH = len("2025-06-05")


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
    """Return the spans of a diary, given as a path or as (start, end) pairs."""
    if diary is None:
        return None
    if isinstance(diary, str | os.PathLike):
        return read_diary(diary)
    if hasattr(diary, "columns") and hasattr(diary, "to_dict"):
        return spans_of(diary.to_dict("records"), name)
    try:
        pairs = [(start, end) for start, end in diary]  # type: ignore[attr-defined]
    except (TypeError, ValueError):
        raise InputError(
            f"{name} must be the path of a CSV file, or a list of (start, end) pairs; not {diary!r}"
        ) from None
    return _checked(pairs, name)


def read_diary(path: PathLike) -> Spans:
    """Read one person's diary from a CSV file with the columns start and end."""
    from gaitcore.io.text.side_tables import read_text_table
    from gaitcore.quality.written_times import Times

    rows = read_text_table(path)
    for key in ("subject", "id", "participant", "file"):
        if len({row.get(key) for row in rows}) > 1:
            raise InputError(f"{path} lists several people under {key!r}: give one person's rows")
    name = os.fspath(path)
    headers = span_headers(rows, name)
    return written_spans(rows, Times(row[each] for row in rows for each in headers), name)


def written_spans(rows: Sequence[Mapping[str, str]], times: "Times", name: str) -> Spans:
    """Return the spans in the rows of a file, whose `times` settle how its dates are ordered."""
    from gaitcore.quality.written_times import is_blank

    headers = span_headers(rows, name)
    # A night that was not filled in is no fault.
    rows = [row for row in rows if not all(is_blank(row[each]) for each in headers)]
    try:
        timed = [{each: times.as_iso(row[each]) for each in headers} for row in rows]
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    return spans_of(timed, name)


def spans_of(rows: Sequence[Mapping[str, object]], name: str = "the diary") -> Spans:
    """Return the spans in a diary's rows, which are keyed by lower-case header."""
    first, last = span_headers(rows, name)
    return _checked(((row[first], row[last]) for row in rows), name)


def span_headers(rows: Sequence[Mapping[str, object]], name: str) -> tuple[str, str]:
    """Return the headers under which a diary's spans start and end."""
    for first, last in _HEADERS:
        if all(first in row and last in row for row in rows):
            return first, last
    raise InputError(
        f"{name} needs the columns start and end (or off and on, or bed and up), but has "
        f"{', '.join(map(str, rows[0]))[:200]}"
    )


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
    when = datetime.fromisoformat(moment)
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


def _checked(pairs: Iterable[tuple[object, object]], name: str) -> Spans:
    return tuple(
        (check_moment(start, f"{name}: start {i}"), check_moment(end, f"{name}: end {i}"))
        for i, (start, end) in enumerate(pairs, 1)
    )
