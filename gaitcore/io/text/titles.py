"""What the lines above a table say, whoever wrote them."""

import re
from datetime import datetime

from gaitcore.io.tables.columns import is_acceleration, words_of
from gaitcore.io.tables.table import RawTable
from gaitcore.io.timeline.clock import from_utc, parse_offset
from gaitcore.io.units import Units, units_named
from gaitcore.utils.checks import MAX_RATE_HZ, MIN_RATE_HZ

_MOST_LINES = 200
_GAP = r"""[\s:=,;|"']*"""
_NUMBER = r"(\d{1,6}(?:[.,]\d{1,9})?)(?![\d/:-])"
_SAMPLING = r"(?:sampl[a-z]*|update|output|acquisition|measurement|recording|logging|data)[ _-]?"
_RATES = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"(?:{_SAMPLING}(?:rate|freq[a-z]*)|\b(?:sf|fs|odr)\b|^\W*(?:rate|freq[a-z]*|hz)|"
        rf"samples per sec[a-z]*|abtastrate|采样[频]?率)[ _]?\W?(?:hz\W?)?{_GAP}{_NUMBER} ?(khz)?",
        rf"(?<![\w.,-]){_NUMBER}{_GAP}(?:(khz)|hz|sps|samples(?:/| per )s[a-z]*)\b"
        r"(?! ?(?:low|high|band|cut|filter))",
        rf"(?:rate|freq[a-z]*){_GAP}{_NUMBER}{_GAP}(?:(khz)|hz)\b",
        rf"(?:{_SAMPLING}|^\W*)(?:interval|period|dt)(?=.*?(?<![a-z])(?:ms|s)\b)[ _(\[]*m?s?[)\]]?"
        rf"{_GAP}{_NUMBER}()",
    )
]
_OTHER_RATE = re.compile(
    r"filter|cut|band|pass|baud|heart|gyr|magn|baro|press|temp|gps|ecg|emg|ppg", re.I
)
_START = re.compile(
    rf"start[ _]?(?:time|date)?(?:[ _]?time)?{_GAP}(?:(\d{{4}})[-/.]?(\d\d)[-/.]?(\d\d)[T_ ,;\t]+"
    r"(\d\d?):?(\d\d):?(\d\d)(?:[._:](\d{1,6}))? ?(Z\b|(?:GMT|UTC) ?(?:[+-][\d:]+)?|[+-][\d:]+)?"
    r"|(1\d{9}(?:\.\d+)?)\b)",
    re.IGNORECASE | re.ASCII,
)
_UNITS = re.compile(r"""^\W*(?:acc\w*[ _])?units?[\s:=,;|"']+([^,;|"\t]{1,12})""", re.IGNORECASE)
_SERIAL = re.compile(
    rf"^\W*(?:serial[ _]?(?:number|no)?|device[ _]?id|sn)\b{_GAP}([\w-]{{1,40}})", re.I
)


def describe_title(table: RawTable, title: str) -> Units | None:
    """Give `table` any rate, start and serial that `title` states, and return any units."""
    lines = [line[:300] for line in title.splitlines()[:_MOST_LINES]]
    table.rate_hz = _rate_hz(lines)
    table.start = next(filter(None, map(_start, lines)), None)
    table.starts_at_first_row = table.start is not None
    if serial := next(filter(None, map(_SERIAL.match, lines)), None):
        table.metadata["serial"] = serial[1]
    units = {units_named(found[1]) for found in map(_UNITS.match, lines) if found}
    return units.pop() if len(units) == 1 else None


def _rate_hz(lines: list[str]) -> float | None:
    """Several different rates settle nothing, unless one is the accelerometer's."""
    rates_hz: dict[bool, set[float]] = {True: set(), False: set()}
    for line in lines:
        found = next(filter(None, (pattern.search(line) for pattern in _RATES)), None)
        if found and not _OTHER_RATE.search(
            re.split("[,;]", line[: found.start(1)].rstrip(',; "'))[-1]
        ):
            rate_hz = float(found[1].replace(",", "."))
            if found.re is _RATES[-1] and rate_hz:
                rate_hz = (1000 if re.search(r"(?<![a-z])ms\b", line) else 1) / rate_hz
            rate_hz *= 1000 if found[2] else 1
            if MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
                rates_hz[is_acceleration(words_of(line[: found.start(1)]))].add(rate_hz)
    stated = rates_hz[True] or rates_hz[False]
    return stated.pop() if len(stated) == 1 else None


def _start(line: str) -> datetime | None:
    found = _START.search(line)
    if found is None or found[9]:
        return found and from_utc(float(found[9]))
    offset = re.sub("(?i)z|gmt|utc| ", "", found[8] or "") or "0"
    year, month, day, hour, minute, second = map(int, found.groups()[:6])
    microsecond = int((found[7] or "").ljust(6, "0"))
    try:
        start = datetime(year, month, day, hour, minute, second, microsecond)
    except ValueError:
        return None
    return (
        start.replace(tzinfo=parse_offset(offset) if found[8] else None)
        if 1970 < year < 2200
        else None
    )
