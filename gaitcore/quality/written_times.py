"""Reads the dates and times in a user's list, as people and their spreadsheets write them."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime, time, timedelta

from gaitcore.errors import InputError
from gaitcore.io.tables.cells import clock_of
from gaitcore.io.timeline.clock import from_wall_clock

_BLANKS = ("", *"-.?\N{EN DASH}\N{EM DASH}", "--", "na", "n/a", "#n/a", "nan", "null", "nat")
_DAY_ZERO = datetime(1899, 12, 30)
_DAY_NUMBERS = (36_526, 54_789)  # the years 2000 to 2049
_ZONE = re.compile(r":\d\d.*([-+]|Z|UTC|GMT)")


def is_blank(text: str) -> bool:
    return text.lower() in _BLANKS


def from_day_number(text: str) -> str | None:
    """Return the date, or the time, for which a spreadsheet holds a number such as 45366.5."""
    with suppress(ValueError):
        if _DAY_NUMBERS[0] <= (days := float(text.replace(",", "."))) < _DAY_NUMBERS[1]:
            moment = _DAY_ZERO + timedelta(seconds=round(86_400 * days))
            return str(moment if days % 1 else moment.date())
    return None


class Times:
    """Rewrites a list's dates and times as ISO 8601. Its cells together settle their order."""

    def __init__(self, cells: Iterable[str] = ()) -> None:
        readings = [each for each in map(_readings, set(cells)) if each]
        shown = {order for each in readings if len(each) == 1 for order in each}
        self._order = shown.pop() if len(shown) == 1 else None

    def reads_two_ways(self, text: str) -> bool:
        return self._order is None and len(set(_readings(text).values())) > 1

    def as_iso(self, text: str, *, as_date: bool = False) -> str:
        """A date stays a date. Text that is no time is returned for the option's own check."""
        if self.reads_two_ways(text):
            raise InputError(f"{text} may have the day or the month first: write it as 2024-03-30")
        if re.fullmatch(r"(?i)\d+:[\d:.]+\s*([ap]m)?", text):
            raise InputError(f"{text} has no date: write it as 2024-03-30 09:00")
        if not (readings := _readings(text)):
            return text
        moment = readings.get(self._order or "") or next(iter(readings.values()))
        is_date = moment.time() == time() and (as_date or ":" not in text)
        return str(moment.date() if is_date else moment)


def are_dates(cells: Iterable[str]) -> bool:
    """Tell whether every time is midnight, as when a program has exported a column of dates."""
    return all(moment.time() == time() for text in cells for moment in _readings(text).values())


def _readings(text: str) -> dict[str, datetime]:
    """Return the time under each order of day and month that makes sense of it."""
    if _ZONE.search(text):
        return {}
    readings = {order: from_wall_clock(clock_of(text, order)) for order in ("dmy", "mdy")}
    return {order: moment for order, moment in readings.items() if moment}
