"""Reads weights and heights as people and their spreadsheets write them."""

import re
from collections.abc import Iterable

from gaitcore.errors import InputError
from gaitcore.io import parse_number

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
