"""Reads a diary's rows as people keep them: whole times, a date with clock times, or wide."""

import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime, time, timedelta
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from gaitcore.errors import InputError
from gaitcore.quality.written_times import Times, from_day_number, is_blank

Row = Mapping[str, str]
Span = tuple[str | None, str | None]
"""None stands for a cell that is blank or cannot be used."""

KEYS = ("subject", "id", "participant", "file", "visit")

_RELEASED = (("start", "end"), ("off", "on"), ("bed", "up"))
_ROLES = {
    "first": "start off bed inbed tobed onset sleeponset sleep lightsout lightsoff from removed",
    "last": "end on up wake wakeup waking woke outbed outofbed getup gotup rise to stop replaced",
    "day": "date day night nightof evening",
}
_ROLE_OF = {word: role for role, words in _ROLES.items() for word in words.split()}
_NUMBERED = re.compile(r"(?:(?<![a-z])(?:night|day|n|d)_?)?(\d+)")
_CLOCK = re.compile(
    r"(?:1899-12-3\d[ t])?(\d{1,2})(?:[:h.]?(\d\d)(?::(\d\d)(?:[.,]\d+)?)?)?\s*(?:([ap])\.?m\.?|h)?"
)
_FRACTION = re.compile(r"0?[.,]\d{3,}")
_DAY_S = 86_400
_UNDATED = datetime(2000, 1, 1)
_NIGHTS_APART_S = (_DAY_S / 2, 3 * _DAY_S / 2)


class _Headers(NamedTuple):
    """Where one span stands in a row."""

    first: str
    last: str
    day: str = ""
    night: int = 0


class DiaryForm:
    """What the columns of one diary mean. All of its rows together settle how times are written."""

    def __init__(self, rows: Sequence[Row], name: str, is_sleep: bool) -> None:
        self._rows, self._name, self._is_sleep = rows, name, is_sleep
        self._pairs = list(_find_pairs(rows, name)) if rows else []
        cells = [row[each] for row in rows for pair in self._pairs for each in pair[:3] if each]
        self._times = Times(cells)
        self._has_fractions = any(map(_FRACTION.fullmatch, cells))

    def spans(self, rows: Sequence[Row]) -> list[Span]:
        """Return one person's spans. Only a diary in which nobody's can be used is refused."""
        spans = self._spans(rows)
        written = ((row[pair.first], row[pair.last]) for row in rows for pair in self._pairs)
        whole = next((cells for cells in written if not any(map(is_blank, cells))), None)
        if whole and all(None in span for span in spans) and not self._is_of_use:
            raise InputError(
                f"{self._name} has no span that can be used. One is from {whole[0]:.40} to "
                f"{whole[1]:.40}: write times as 2025-06-05 23:00, and after midnight give the "
                "next day's date"
            )
        return spans

    @cached_property
    def _is_of_use(self) -> bool:
        return any(None not in span for span in self._spans(self._rows))

    def _spans(self, rows: Sequence[Row]) -> list[Span]:
        """A night with neither time is no fault, and is left out."""
        entries = [
            (row, pair)
            for row in rows
            for pair in self._pairs
            if not (is_blank(row[pair.first]) and is_blank(row[pair.last]))
        ]
        try:
            spans = [self._span(*entry, by_evening=self._is_sleep) for entry in entries]
            if self._is_sleep:
                # Some write the calendar's date when they go to bed after midnight.
                literal = [self._span(*entry, by_evening=False) for entry in entries]
                spans = min(spans, literal, key=_count_odd_intervals)
        except InputError as error:
            raise InputError(f"{self._name}: {error}") from None
        return spans

    def _span(self, row: Row, pair: _Headers, by_evening: bool) -> Span:
        cells = [row[each].removeprefix("'") for each in pair[:2]]
        day = row.get(pair.day, "").removeprefix("'")
        night = pair.night or (int(day) if day.isdecimal() and len(day) < 4 else 0)
        has_day = bool(pair.day or night)
        first_s, last_s = (
            self._clock_s(each) if has_day or ":" in each else None for each in cells
        )
        if first_s is None:
            first = self._moment(cells[0])
            if last_s is None or first is None or not _is_time(first):
                return _forward(first, None if last_s is not None else self._moment(cells[1]))
            begin = datetime.fromisoformat(first)
            midnight = datetime.combine(begin, time(), begin.tzinfo)
            first_s = (begin - midnight).total_seconds()
        else:
            if not has_day:
                raise InputError(
                    f"{cells[0]} has no date: add a column named date, or write 2024-03-30 09:00"
                )
            found = None if night else from_day_number(day) or self._moment(day)
            if not night and (found is None or not _is_time(found)):
                return None, None
            midnight = (
                datetime.combine(datetime.fromisoformat(found), time()) if found else _UNDATED
            )
            first_s += _DAY_S * ((by_evening or night > 0) and first_s < _DAY_S / 2)

        def spelled(at_s: float) -> str:
            if midnight is _UNDATED:
                minutes, seconds = divmod(int(at_s), 60)
                return f"night {night} {minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
            return (midnight + timedelta(seconds=at_s)).isoformat()

        if last_s is None:
            return _forward(spelled(first_s), self._moment(cells[1]))
        length_s = (last_s - first_s) % _DAY_S
        return spelled(first_s), spelled(first_s + length_s) if length_s else None

    def _clock_s(self, text: str) -> float | None:
        """Return the seconds from midnight of a time without a date."""
        if self._has_fractions and re.fullmatch(r"0|0?[.,]\d+", text):  # as a spreadsheet holds it
            return round(_DAY_S * float(text.replace(",", ".")) / 60) * 60
        if not (match := _CLOCK.fullmatch(text.lower())):
            return None
        hour, minute, second = (int(each or 0) for each in match.groups()[:3])
        if match[4] and 1 <= hour <= 12:
            hour = hour % 12 + 12 * (match[4] == "p")
        clock_s = 3600 * hour + 60 * minute + second
        return clock_s if max(minute, second) < 60 and clock_s <= _DAY_S else None

    def _moment(self, text: str) -> str | None:
        """Return ISO 8601 text or a number, or None if it is neither."""
        if is_blank(text):
            return None
        moment = self._times.as_iso(text)
        return moment if _is_time(moment) or re.fullmatch(r"-?[\d.]+(e\+?\d+)?", moment) else None


def _is_time(text: str) -> bool:
    try:
        datetime.fromisoformat(text)
    except ValueError:
        return False
    return True


def _forward(first: str | None, last: str | None) -> Span:
    """Read a spreadsheet's day numbers, and give up a span that ends before it starts."""
    if first is None or last is None:
        return first, last
    if not (_is_time(first) or _is_time(last)):
        days = [from_day_number(each) for each in (first, last)]
        if days[0] and days[1] and abs(float(last) - float(first)) < 2:
            first, last = days[0], days[1]
    if _is_time(first) and _is_time(last) and len(last) > len(date.min.isoformat()):
        begin, end = datetime.fromisoformat(first), datetime.fromisoformat(last)
        if (begin.tzinfo is None) == (end.tzinfo is None) and end <= begin:
            return first, None
    return first, last


def _count_odd_intervals(spans: Sequence[Span]) -> int:
    starts = (first for first, _ in spans if first and _is_time(first))
    times = sorted(datetime.fromisoformat(each).replace(tzinfo=None) for each in starts)
    low_s, high_s = _NIGHTS_APART_S
    return sum(not low_s < (b - a).total_seconds() < high_s for a, b in pairwise(times))


def _find_pairs(rows: Sequence[Row], name: str) -> Iterator[_Headers]:
    headers = list(rows[0])
    found: dict[str, list[tuple[str, int | None]]] = {role: [] for role in _ROLES}
    for header in headers:
        match = _NUMBERED.search(header)
        word = re.sub(r"time|[\W\d_]", "", _NUMBERED.sub("", header))
        if word in _ROLE_OF:
            found[_ROLE_OF[word]].append((header, int(match[1]) if match else None))
    firsts, lasts, days = ([header for header, _ in each] for each in found.values())
    day = "date" if "date" in days else next(iter(days), "")
    numbers = [number for _, number in found["first"]]
    is_wide = any(numbers)
    released = [pair for pair in _RELEASED if set(pair) <= set(headers)]
    if released and not (is_wide and len(firsts) == len(lasts)):
        yield _Headers(*released[0], day)
    elif not is_wide and len(firsts) == len(lasts) == 1:
        yield _Headers(firsts[0], lasts[0], day)
    elif is_wide and len(days) > 1:
        # GGIR's advanced log has a day's waking before its going to bed.
        is_by_day = bool(lasts) and headers.index(lasts[0]) < headers.index(firsts[0])
        ends, dates = ({n: header for header, n in found[role][::-1]} for role in ("last", "day"))
        for number, first in {n: header for header, n in found["first"][::-1]}.items():
            if number is not None and number + is_by_day in ends and number in dates:
                yield _Headers(first, ends[number + is_by_day], dates[number])
    elif is_wide and len(firsts) == len(lasts):
        ends = {number: header for header, number in found["last"]}
        is_numbered = all(numbers) and len(ends) == len(lasts) and ends.keys() == set(numbers)
        for night, (first, number) in enumerate(found["first"], 1):
            last, night = (ends[number], number) if is_numbered else (lasts[night - 1], night)  # type: ignore[assignment]
            yield _Headers(first, last, night=night)
    elif _is_all_clocks(rows, rest := [each for each in headers if each not in KEYS]):
        # GGIR goes by the order of the columns, whatever they are called.
        for night, pair in enumerate(zip(rest[::2], rest[1::2], strict=True), 1):
            yield _Headers(*pair, night=night)
    else:
        raise InputError(
            f"{name} needs the columns start and end (or off and on, or bed and up), or a pair of "
            f"columns for each night, but has {', '.join(headers)[:200]}"
        )


def _is_all_clocks(rows: Sequence[Row], headers: Sequence[str]) -> bool:
    cells = [row[each] for row in rows for each in headers if not is_blank(row[each])]
    are_clocks = bool(cells) and all(":" in each and _CLOCK.fullmatch(each) for each in cells)
    return are_clocks and len(headers) > 2 and len(headers) % 2 == 0
