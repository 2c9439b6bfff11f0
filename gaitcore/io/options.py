"""The overrides that every reader accepts."""

import difflib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, tzinfo
from typing import Any

from gaitcore._checks import check_choice, check_integer, check_rate
from gaitcore.errors import InputError
from gaitcore.io.limits import MAX_TITLE_LINES
from gaitcore.io.timeline.clock import parse_start, parse_timezone
from gaitcore.io.units import Units, parse_units

SECONDS_PER_TIME_UNIT = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "days": 86400.0}
DATE_ORDERS = ("dmy", "mdy", "ymd")
_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


@dataclass(frozen=True, slots=True)
class ReadOptions:
    """Checked overrides. None leaves the matter to the reader."""

    rate_hz: float | None = None
    units: Units | None = None
    timezone: tzinfo | None = None
    start: datetime | None = None
    has_gravity: bool | None = None
    columns: tuple[str, ...] | None = None
    time_column: str | None = None
    time_unit: str | None = None
    date_order: str | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    skip_rows: int | None = None
    reorder_s: float | None = None
    """Not for users: a live reader shortens the wait for rows that come out of order."""


def check_options(**given: Any) -> ReadOptions:
    known = list(_CHECKS)
    for name in given.keys() - known:
        close = difflib.get_close_matches(name, known, n=1)
        remedy = f"did you mean {close[0]}?" if close else "files take " + ", ".join(known)
        raise InputError(f"there is no option {name!r}: {remedy}")
    return ReadOptions(
        **{name: _CHECKS[name](value) for name, value in given.items() if value is not None}
    )


def _check_has_gravity(value: Any) -> bool:
    if value not in (True, False):
        raise InputError(f"has_gravity must be True or False, not {value!r}")
    return bool(value)


def _check_columns(value: Any) -> tuple[str, ...]:
    names = value.split(",") if isinstance(value, str) else value
    if not isinstance(names, Sequence) or len(names) != 3:
        raise InputError(
            f"columns (--columns) must name or number the x, y and z columns, not {value!r}"
        )
    return tuple(str(name).strip() for name in names)


def _check_time_unit(value: Any) -> str:
    unit = "us" if value in ("\N{MICRO SIGN}s", "\N{GREEK SMALL LETTER MU}s") else value
    return check_choice(unit, "time_unit (--time-unit)", SECONDS_PER_TIME_UNIT)


def _check_separator(value: Any) -> str:
    separator = _SEPARATOR_NAMES.get(str(value).lower(), str(value))
    if len(separator) != 1 or separator not in ",;\t |:~^!#&*/@":
        raise InputError(
            f"separator (--separator) must be a punctuation mark, tab or space, not {value!r}"
        )
    return separator


def _check_encoding(value: Any) -> str:
    try:
        b"text".decode(value, "replace")
    except (LookupError, TypeError, ValueError):
        raise InputError(
            f"encoding (--encoding) must be a name such as utf-8 or cp1252, not {value!r}"
        ) from None
    return str(value)


_CHECKS: dict[str, Any] = {
    "rate_hz": check_rate,
    "units": parse_units,
    "timezone": parse_timezone,
    "start": parse_start,
    "has_gravity": _check_has_gravity,
    "columns": _check_columns,
    "time_column": lambda value: str(value).strip(),
    "time_unit": _check_time_unit,
    "date_order": lambda value: check_choice(value, "date_order (--date-order)", DATE_ORDERS),
    "separator": _check_separator,
    "decimal": lambda value: check_choice(value, "decimal (--decimal)", (".", ",")),
    "encoding": _check_encoding,
    "skip_rows": lambda value: check_integer(value, "skip_rows (--skip-rows)", 0, MAX_TITLE_LINES),
}
