"""Reads weights, heights and times as people and their spreadsheets write them."""

import re
from collections.abc import Iterable
from datetime import datetime, time

from gaitcore.errors import InputError
from gaitcore.io import parse_number
from gaitcore.io.tables.cells import clock_of
from gaitcore.io.timeline.clock import from_wall_clock

_BLANKS = ("", *"-.?\N{EN DASH}\N{EM DASH}", "--", "na", "n/a", "#n/a", "nan", "null")

_KG_PER_LB, _M_PER_INCH = 0.45359237, 0.0254
_UNITS = {
    "weight": {
        "kg kgs kilo kilos kilogram kilograms": 1.0,
        "lb lbs pound pounds": _KG_PER_LB,
        "st stone stones": 14 * _KG_PER_LB,
        "g gram grams": 0.001,
    },
    "height": {
        "m metre metres meter meters": 1.0,
        "cm centimetre centimetres centimeter centimeters": 0.01,
        "mm": 0.001,
        'in inch inches "': _M_PER_INCH,
        "ft foot feet '": 12 * _M_PER_INCH,
    },
}
SCALES = {
    measure: {word: scale for words, scale in units.items() for word in words.split()}
    for measure, units in _UNITS.items()
}
"""The kilograms or metres in each unit."""

_SMALLER_UNIT = {SCALES["weight"]["st"]: "lb", SCALES["height"]["ft"]: "in"}
_AMOUNT = re.compile(r"""([\d.,]+)\s*([a-z]+|['"])\.?(?:\s*([\d.,]+)\s*([a-z]+|")?\.?)?""")
_ZONE = re.compile(r":\d\d.*([-+]|Z|UTC|GMT)")


def is_blank(text: str) -> bool:
    return text.lower() in _BLANKS


def amount(text: str, measure: str, stated_units: Iterable[str]) -> float:
    """Return a weight in kg or a height in metres.

    `stated_units` are those of the header and of a column of units. The cell may have its own, as
    ``154 lb`` or ``5 ft 10 in``, and all must agree. With none, a weight is in kg, and a height is
    in whichever of metres and centimetres it can be.
    """
    scales, units = SCALES[measure], [unit.lower().rstrip(".") for unit in stated_units]
    match = _AMOUNT.fullmatch(text.lower())
    number = parse_number(match[1] if match else text, f"the {measure}")
    units += [match[2]] if match else []
    for unit in units:
        if unit not in scales:
            known = ", ".join(words.split()[0] for words in _UNITS[measure])
            raise InputError(f"the {measure}'s unit must be one of {known}; not {unit!r}")
    if len({scales[unit] for unit in units}) > 1:
        raise InputError(f"the {measure} is given both in {' and in '.join(units)}: keep one")
    if not units and measure == "height" and 3 < number < 90:
        raise InputError(f"the height {text} has no unit: name the column height_in or height_cm")
    scale = scales[units[0]] if units else 0.01 if measure == "height" and number > 3 else 1.0
    total = number * scale
    if match and match[3]:
        smaller = _SMALLER_UNIT.get(scale)
        if smaller is None or scales.get(match[4] or smaller) != scales[smaller]:
            raise InputError(f"the {measure} must be one amount, not {text[:40]!r}")
        total += parse_number(match[3], f"the {measure}") * scales[smaller]
    return total if scale == 1 else round(total, 2 if measure == "weight" else 3)


class Times:
    """Rewrites a list's dates and times as ISO 8601. Its cells together settle their order."""

    def __init__(self, cells: Iterable[str] = ()) -> None:
        readings = [each for each in map(_readings, cells) if each]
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
