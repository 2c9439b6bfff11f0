"""The options of the daily summaries."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import time

from gaitcore.errors import InputError
from gaitcore.schema.options import Option, OptionGroup, option
from gaitcore.utils.checks import check_number

Segments = tuple[tuple[str, str, str], ...]
"""Each one's name, start and end, as ``("work", "09:00", "17:00")``."""

_MOST_CUT_POINTS = 20
_MOST_SEGMENTS = 48
_CLOCK = r"(\d{1,2})(?:[:.h](\d\d)(?::00)?)?\s*(?:([ap])\.?m\.?)?"
_DASH = r"\s*(?:[-\N{EN DASH}\N{EM DASH}]|to)\s*"
_SEGMENT = re.compile(
    rf"[\s,;|]*(?:(?P<name>[^\W\d_][^=:,;|]*?)\s*[=:\s]\s*)?(?P<first>{_CLOCK}){_DASH}"
    rf"(?P<end>{_CLOCK})(?:[\s,;|]+|$|(?<=\s))",
    re.IGNORECASE,
)


def clock_minute(text: str) -> int:
    """Return the minutes from 0:00 of a segment's checked start or end."""
    return 60 * int(text[:2]) + int(text[3:])


def check_segments(given: object) -> Segments:
    """Take a mapping of names to (start, end), or text such as ``work=09:00-17:00``."""
    error = InputError(
        'segments (--segments) must be names with clock times, as {"work": ("09:00", "17:00")} '
        f"or work=09:00-17:00,night=22:00-06:00; not {given!r:.200}"
    )
    found: list[tuple[object, object, object]] = []
    if isinstance(given, str):
        text = "" if given.strip().lower() == "none" else given.strip()
        while text:
            if len(found) > _MOST_SEGMENTS or not (match := _SEGMENT.match(text[:200])):
                break
            found.append((match["name"], match["first"], match["end"]))
            text = text[match.end() :]
        if text and len(found) <= _MOST_SEGMENTS:
            raise error
    else:
        try:
            rows: Iterable = given  # type: ignore[assignment]
            if isinstance(given, Mapping):
                rows = (
                    (name, *(re.split(_DASH, times) if isinstance(times, str) else times))
                    for name, times in given.items()
                )
            found = [(name, first, end) for name, first, end in rows]
        except (TypeError, ValueError):
            raise error from None
    if len(found) > _MOST_SEGMENTS:
        raise InputError(f"segments takes up to {_MOST_SEGMENTS}")
    segments = {}
    for name, *times in found:
        first, end = map(_check_clock, times)
        name = f"{first}-{end}" if name is None else name
        if not isinstance(name, str) or not name.strip() or not name.isprintable():
            raise error
        if name in segments:
            raise InputError(f"segments has {name!r} twice: give each its own name")
        segments[name] = (name, first.replace("24:", "00:"), end)
    return tuple(segments.values())


def _check_clock(given: object) -> str:
    if isinstance(given, time) and not (given.second or given.microsecond or given.tzinfo):
        return f"{given:%H:%M}"
    if isinstance(given, str | int) and (match := re.fullmatch(_CLOCK, str(given).strip(), re.I)):
        hour, minute, half = int(match[1]), int(match[2] or 0), (match[3] or "").lower()
        if minute < 60 and (1 <= hour <= 12 if half else 60 * hour + minute <= 24 * 60):
            return f"{hour % 12 + 12 * (half == 'p') if half else hour:02}:{minute:02}"
    raise InputError(f"a segment's times must be whole minutes such as 09:00, not {given!r:.80}")


def _check_cut_points(given: object) -> tuple[float, ...]:
    try:
        items = given.replace(",", " ").split() if isinstance(given, str) else given
        values = [items] if isinstance(items, int | float) else list(items)  # type: ignore[call-overload]
        numbers = [float(each) if isinstance(each, str) else each for each in values]
    except (TypeError, ValueError):
        raise InputError(f"cut_points_mg must be numbers, as 40,100,400; not {given!r}") from None
    if len(numbers) > _MOST_CUT_POINTS:
        raise InputError(f"cut_points_mg takes up to {_MOST_CUT_POINTS}, not {len(numbers)}")
    return tuple(sorted({_check_mg(each, "each of cut_points_mg") for each in numbers}))


def _check_mg(value: object, name: str) -> float:
    return check_number(value, f"{name}, in mg,", 1, 8000)


@dataclass(frozen=True, kw_only=True)
class RhythmOptions(OptionGroup):
    cut_points_mg: tuple[float, ...] = option(
        (40.0, 100.0, 400.0),
        Option(
            _check_cut_points,
            "--cut-points MG",
            "Count each day's minutes over these levels of ENMO; 40,100,400 by default.",
            is_live=False,
        ),
    )
    bout_level_mg: float = option(
        100.0,
        Option(
            lambda value: _check_mg(value, "bout_level_mg"),
            "--bout-level MG",
            "The ENMO from which time counts toward bouted MVPA; 100 by default.",
            float,
            is_live=False,
        ),
    )
    segments: Segments | None = option(
        None,
        Option(
            check_segments,
            "--segments SPANS",
            "Give each day's figures for these parts of it too, as work=09:00-17:00,night=22-06.",
            headers=(),
            is_live=False,
        ),
    )
