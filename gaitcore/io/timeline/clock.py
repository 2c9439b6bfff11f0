"""Clock times and time zones."""

import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from typing import Any
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np

from gaitcore.errors import InputError

UNIX_EPOCH = datetime(1970, 1, 1)
_YEARS = range(1900, 2200)
_OFFSET = re.compile(r"(?:UTC|GMT)?\s*([+-]?)(\d{1,2})(?::?([0-5]\d))?(?::00)?", re.IGNORECASE)


def parse_offset(text: str) -> timezone | None:
    """Read a fixed offset such as ``GMT +01:00``, ``-04:00:00`` or ``02:00``."""
    match = _OFFSET.fullmatch(text.strip())
    if not match or int(match[2]) > 14:
        return None
    offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
    return timezone(-offset if match[1] == "-" else offset)


def parse_timezone(value: Any) -> tzinfo:
    if isinstance(value, tzinfo):
        return value
    name = str(value).strip()
    if name.upper() in ("UTC", "Z"):
        return UTC
    try:
        return parse_offset(name) or ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(
            "timezone (--timezone) must be a name such as Europe/London or an offset such as "
            f"+01:00, not {value!r}"
        ) from None


def parse_start(value: Any) -> datetime:
    text = np.datetime_as_string(value, "us") if isinstance(value, np.datetime64) else value
    try:
        start = text if type(text) is datetime else datetime.fromisoformat(str(text).strip())
    except ValueError:
        start = None
    if start is None or start.year not in _YEARS:
        raise InputError(
            f"start (--start) must be a date and time such as 2024-03-30T09:00:00, not {value!r}"
        )
    return start


def from_wall_clock(seconds: float, zone: tzinfo | None = None) -> datetime | None:
    """Return the time that a clock in `zone` shows, counted in seconds from its own 1970."""
    if not abs(seconds) < 1e10:
        return None
    moment = UNIX_EPOCH + timedelta(seconds=float(seconds))
    return moment.replace(tzinfo=zone) if moment.year in _YEARS else None


def from_utc(seconds: float, zone: tzinfo = UTC) -> datetime | None:
    moment = from_wall_clock(seconds, UTC)
    return moment and moment.astimezone(zone)


def in_zone(start: datetime | None, zone: tzinfo | None) -> datetime | None:
    """Convert an aware time to `zone`, or take a naive one as that zone's local time."""
    if start is None or zone is None:
        return start
    return start.astimezone(zone) if start.tzinfo else start.replace(tzinfo=zone)


def describe_duration(seconds: float) -> str:
    for unit, length_s in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length_s:
            return f"{seconds / length_s:.4g} {unit}"
    return f"{seconds:.4g} s"
