"""The overrides that every reader accepts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, tzinfo
from functools import partial
from typing import Any

import numpy as np

from gaitcore.errors import InputError
from gaitcore.io.limits import MAX_TITLE_LINES
from gaitcore.io.timeline.clock import parse_start, parse_timezone
from gaitcore.io.units import Units, parse_gyro_units, parse_units
from gaitcore.schema.options import Option, OptionGroup, option
from gaitcore.utils.checks import check_choice, check_integer, check_rate

SECONDS_PER_TIME_UNIT = {
    "s": 1.0,
    "ms": 1e-3,
    "us": 1e-6,
    "ns": 1e-9,
    "min": 60.0,
    "h": 3600.0,
    "days": 86400.0,
}
DATE_ORDERS = ("dmy", "mdy", "ymd")
_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


def _check_flag(name: str, value: Any) -> bool:
    if not isinstance(value, int | float | np.bool_) or value not in (True, False):
        raise InputError(f"{name} must be True or False, not {value!r:.80}")
    return bool(value)


def _check_columns(option: str, value: Any) -> tuple[str, ...]:
    names = value.split(",") if isinstance(value, str) else value
    if not isinstance(names, Sequence) or len(names) != 3:
        raise InputError(f"{option} must name or number the x, y and z columns, not {value!r}")
    return tuple(str(name).strip() for name in names)


def _check_time_unit(value: Any) -> str:
    unit = "us" if str(value) in ("\N{MICRO SIGN}s", "\N{GREEK SMALL LETTER MU}s") else value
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


@dataclass(frozen=True, kw_only=True)
class ReadOptions(OptionGroup):
    """Checked overrides. None leaves the matter to the reader."""

    rate_hz: float | None = option(
        None,
        Option(
            check_rate,
            "--rate HZ",
            "Sample rate, for a file whose times are absent or wrong.",
            float,
            headers=("rate", "sample_rate", "sample_rate_hz"),
        ),
    )
    units: Units | None = option(
        None,
        Option(
            parse_units, "--units UNITS", "g, m/s2, mg, or the number of counts in 1 g.", headers=()
        ),
    )
    timezone: tzinfo | None = option(
        None,
        Option(
            parse_timezone,
            "--timezone ZONE",
            "Where it was worn, as Europe/London or +01:00.",
            headers=("time_zone", "tz"),
        ),
    )
    start: datetime | None = option(
        None,
        Option(
            parse_start,
            "--start TIME",
            "Time of the first sample, as 2024-03-30T09:00:00.",
            headers=(),
        ),
    )
    has_gravity: bool | None = option(
        None,
        Option(
            partial(_check_flag, "has_gravity"),
            "--gravity/--no-gravity",
            "Whether the signal includes gravity.",
            bool,
        ),
    )
    columns: tuple[str, ...] | None = option(
        None,
        Option(
            partial(_check_columns, "columns (--columns)"),
            "--columns X,Y,Z",
            "Acceleration columns, by name or by number from 1.",
        ),
    )
    sensor: str | None = option(
        None,
        Option(
            lambda value: str(value).strip(),
            "--sensor NAME",
            "The label of the rows, or the sheet or archived file, to read among several.",
            headers=(),
        ),
    )
    time_column: str | None = option(
        None,
        Option(
            lambda value: str(value).strip(),
            "--time-column NAME",
            "Time column, by name or number; or none.",
        ),
    )
    time_unit: str | None = option(
        None,
        Option(
            _check_time_unit,
            "--time-unit UNIT",
            "Unit of numeric times: s, ms, us, ns, min, h or days.",
        ),
    )
    date_order: str | None = option(
        None,
        Option(
            lambda value: check_choice(value, "date_order (--date-order)", DATE_ORDERS),
            "--date-order ORDER",
            "Order within dates: dmy, mdy or ymd.",
        ),
    )
    separator: str | None = option(
        None,
        Option(_check_separator, "--separator CHAR", "Between columns: a character, tab or space."),
    )
    decimal: str | None = option(
        None,
        Option(
            lambda value: check_choice(value, "decimal (--decimal)", (".", ",")),
            "--decimal CHAR",
            "Decimal mark: a point or a comma.",
        ),
    )
    encoding: str | None = option(
        None, Option(_check_encoding, "--encoding NAME", "Text encoding, as utf-8 or cp1252.")
    )
    skip_rows: int | None = option(
        None,
        Option(
            lambda value: check_integer(value, "skip_rows (--skip-rows)", 0, MAX_TITLE_LINES),
            "--skip-rows N",
            "Lines to ignore at the top of a text file.",
            int,
        ),
    )
    gyro: bool | None = option(
        None,
        Option(partial(_check_flag, "gyro"), "--gyro/--no-gyro", "Read any gyroscope.", bool),
    )
    gyro_columns: tuple[str, ...] | None = option(
        None,
        Option(
            partial(_check_columns, "gyro_columns (--gyro-columns)"),
            "--gyro-columns X,Y,Z",
            "The gyroscope's columns, by name or by number from 1.",
        ),
    )
    gyro_units: Units | None = option(
        None,
        Option(
            parse_gyro_units,
            "--gyro-units UNITS",
            "deg/s, rad/s, or the counts in 1 deg/s.",
            headers=(),
        ),
    )
    is_live: bool = False
    """Not for users: the rows come once, and cannot be looked over beforehand."""
    id_column: str | None = None
    """Not for users: the table is being split by this column, so all its columns are read."""


check_options = ReadOptions.checked


def any_sensor(options: ReadOptions) -> ReadOptions:
    """Return options under which a table opens though it holds no acceleration."""
    return replace(options, columns=("1", "2", "3"), sensor=None, skip_rows=None)
