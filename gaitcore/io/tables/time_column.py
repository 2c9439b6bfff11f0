"""Works out what a table's time column means."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, timedelta, timezone, tzinfo

import numpy as np

from gaitcore.errors import InputError
from gaitcore.io.options import SECONDS_PER_TIME_UNIT
from gaitcore.io.tables.cells import Cells, as_clock, as_numbers, as_texts, is_empty, is_text
from gaitcore.io.text.cells import is_number
from gaitcore.io.timeline.clock import parse_offset, parse_timezone
from gaitcore.io.timeline.rates import median, typical_step
from gaitcore.io.timeline.runs import Times

DAY_S = 86400.0
_UNIX_SECONDS = (6.3e8, 4.1e9)  # 1990 to 2100
_DAYS_AT_1970 = {"spreadsheet days": 25569, "MATLAB days": 719529}
# The largest step between rows for each unit. Over the rates that sensors have, none overlap.
_LARGEST_STEP = {"days": 2e-5, "s": 0.9, "ms": 250.0, "us": 250e3, "ns": math.inf}
# As likely to be a sample number or an epoch's length in seconds as a period in milliseconds.
_AMBIGUOUS_STEPS = (1, 30, 60)
# Whole seconds that so few rows share would give no usable rate.
_LEAST_WHOLE_MS_STEP = 0.3
_EPOCH_LENGTHS_S = (2, 5, 10, 15)
_SECONDS_PER_TICK = SECONDS_PER_TIME_UNIT | {"m": 60.0, "D": DAY_S}
_COUNTER_WRAP = 2**32
_NAMED_ZONE = re.compile(
    r"(?:(?:^|[^A-Za-z]|time|stamp)(?i:utc|gmt)|UTC|Utc|GMT)"
    r"(?:(?![a-z])|time|date)( ?[+-] ?[\d:]+)?"
)
_NUMERIC_DATE = re.compile(r"\d{1,2}(\W)\d{1,2}\1(\d{4}|\d{2})(?!\d)")


class CountingError(InputError):
    """A column rises by one amount, which may be a time or a count."""


@dataclass(frozen=True, slots=True)
class TimeColumn:
    """How to get seconds from a column."""

    column: int
    meaning: str
    seconds_per_unit: float = 1.0
    zero: float = 0.0
    unit: str | None = None
    """Set for plain numbers."""
    date_order: str | None = None
    """Set for text."""
    is_dated: bool = False
    """The seconds count from 1970."""
    zone: tzinfo | None = None
    """If set, they count in UTC, and this is the zone to show them in."""
    named_zone: tzinfo | None = None
    """For times without an offset: the zone that the column's name states."""
    wraps_s: float | None = None
    """The span after which a time of day, or a counter, begins again."""
    is_fine: bool = True
    """Most rows have a time of their own."""
    dates: "TimeColumn | None" = None
    """Another column, whose dates go with these times of day."""
    fraction: "TimeColumn | None" = None
    """Another column, which holds the fractions of these whole seconds."""
    epoch_s: float | None = None
    """For a sensor's own clock that another column dates: when it read zero, from 1970."""
    is_guess: bool = False
    """Only the size of the steps tells the unit."""

    @property
    def is_time_of_day(self) -> bool:
        return bool(self.wraps_s and self.date_order)

    @property
    def columns(self) -> tuple[int, ...]:
        before, after = ([each.column] if each else [] for each in (self.dates, self.fraction))
        return (*before, self.column, *after)

    def seconds(self, cells: Sequence[Cells]) -> Times:
        """`cells` holds one array for each of `columns`."""
        if self.fraction:
            whole_s = replace(self, fraction=None).seconds(cells[:-1])
            return whole_s + self.fraction.seconds(cells[-1:])
        own = cells[-1]
        if self.date_order is None:
            if own.dtype.kind in "Mm":
                own = np.where(np.isnat(own), np.nan, own.astype(np.int64))
            with np.errstate(over="ignore", invalid="ignore"):
                time_s = np.subtract(as_numbers(own), self.zero, dtype=np.float64)
                time_s *= self.seconds_per_unit
            time_s[np.abs(time_s) >= 1e30] = np.nan
            return time_s
        clock_s, offset_s = as_clock(own, self.date_order)
        if self.dates:
            clock_s += self.dates.seconds(cells[:1]) // DAY_S * DAY_S
        return clock_s if self.zone is None else clock_s - offset_s


def study_time_column(
    column: int,
    head: Cells,
    unit: str | None,
    date_order: str | None,
    all_cells: Callable[[], Iterable[Cells]],
    rate_hz: float | None = None,
    zone: str | None = None,
) -> TimeColumn | None:
    """Return None for a column that holds no times. Only ambiguous dates need `all_cells`.

    `rate_hz`, if the file states one, tells the length of a tick that has no stated unit.
    """
    if head.dtype.kind in "Mm":
        tick, n_ticks = np.datetime_data(head.dtype)
        scale = n_ticks * _SECONDS_PER_TICK.get(tick, math.nan)
        if head.dtype.kind == "m":
            return TimeColumn(column, "elapsed time", scale)
        shown_in = parse_timezone(zone) if zone else None
        return TimeColumn(column, "date and time", scale, is_dated=True, zone=shown_in)
    if is_text(head):
        texts = [text for text in as_texts(head[:200]) if text]
        if sum(map(is_number, texts)) <= len(texts) / 2:
            return _study_text(column, head, texts, date_order, all_cells) if texts else None
    elif head.dtype.kind not in "fiu":
        return None
    numbers = as_numbers(head).astype(np.float64)
    return _study_numbers(column, np.sort(numbers[np.abs(numbers) < 1e30]), unit, rate_hz)


def zone_in(name: str) -> tzinfo | None:
    """Return the zone in a name such as ``Timestamp UTC`` or ``Time (GMT+01:00)``."""
    found = _NAMED_ZONE.search(name[:200])
    if not found or re.search("local|offset", name[:200], re.IGNORECASE):
        return None
    return parse_offset(found[1].replace(" ", "")) if found[1] else UTC


def counter(column: int, tick_s: float, wrap: int = _COUNTER_WRAP) -> TimeColumn:
    return TimeColumn(column, f"ticks of {tick_s * 1000:g} ms", tick_s, wraps_s=wrap * tick_s)


def fraction_of(whole_s: Times, column: int, head: Cells, unit: str | None) -> TimeColumn | None:
    """Return `column` as the fraction of `whole_s`, if it begins again at each new second."""
    try:
        values = as_numbers(head).astype(np.float64)
    except InputError:
        return None
    is_read = np.isfinite(whole_s) & np.isfinite(values)
    whole_s, values = whole_s[is_read], values[is_read]
    is_next = np.diff(whole_s) == 1
    if not is_next.any() or median(values) < 0:
        return None
    steps, largest = np.diff(values), np.quantile(values, 0.99)
    if (steps[is_next] < 0).mean() < 0.8 or (steps < 0).sum() > 2 * is_next.sum() + 2:
        return None
    # Unlike a row's number within its second, a fraction nearly fills the second.
    sizes = [each for each in (1, 1e-2, 1e-3, 1e-6, 1e-9) if 0.79 < largest * each < 1]
    stated = SECONDS_PER_TIME_UNIT[unit] if unit else 1
    scale = stated if stated < 1 and largest * stated < 1 else next(iter(sizes), None)
    return TimeColumn(column, "fraction", scale) if scale else None


def unwrapping(times: TimeColumn) -> Callable[[Sequence[Cells]], Times]:
    """Return `times.seconds` for the batches of one pass.

    It lets times of day run on past midnight, and a counter past its last value.
    """
    wraps_s, last_s, turns = times.wraps_s, math.nan, 0
    near = 0.9 if times.is_time_of_day else 0.99

    def seconds(cells: Sequence[Cells]) -> Times:
        nonlocal last_s, turns
        time_s = times.seconds(cells)
        if wraps_s and len(known := np.flatnonzero(np.isfinite(time_s))):
            steps = np.diff(time_s[known], prepend=last_s) / wraps_s
            last_s = time_s[known[-1]]
            is_turn = (np.abs(steps) > near) & (np.abs(steps) < 1)
            all_turns = turns - np.cumsum(np.where(is_turn, np.sign(steps), 0))
            time_s[known] += wraps_s * all_turns
            turns = all_turns[-1]
        return time_s

    return seconds


def _study_numbers(
    column: int, values: Times, unit: str | None, rate_hz: float | None
) -> TimeColumn | None:
    if not len(values):
        return None
    step, middle = typical_step(values), median(values)
    unit = unit or _unit_by_date(values, middle, step)
    is_guess = unit is None
    unit = unit or _unit_by_step(values, step)
    if unit is None:
        return None
    scale = SECONDS_PER_TIME_UNIT[unit]
    if is_guess and rate_hz:
        tick_s = 10.0 ** round(-math.log10(rate_hz) - math.log10(step))
        if tick_s != scale and abs(tick_s * step * rate_hz - 1) < 0.05:
            return counter(column, tick_s)
    for meaning, zero in ({f"Unix {unit}": 0} if unit != "days" else _DAYS_AT_1970).items():
        if _UNIX_SECONDS[0] < (middle - zero) * scale < _UNIX_SECONDS[1]:
            zone = None if zero else UTC
            return TimeColumn(column, meaning, scale, zero, unit, is_dated=True, zone=zone)
    wraps_s = _COUNTER_WRAP * scale if unit in ("ms", "us") and middle < _COUNTER_WRAP else None
    return TimeColumn(
        column, f"elapsed {unit}", scale, unit=unit, wraps_s=wraps_s, is_guess=is_guess
    )


def _unit_by_date(values: Times, middle: float, step: float) -> str | None:
    for unit in ("s", "ms", "us", "ns"):
        scale = SECONDS_PER_TIME_UNIT[unit]
        if _UNIX_SECONDS[0] < middle * scale < _UNIX_SECONDS[1] and not step * scale > 60:
            return None if _is_uptime(values * scale, step * scale) else unit
    is_day_number = any(7300 < middle - zero < 47500 for zero in _DAYS_AT_1970.values())
    is_whole_seconds = abs(step * DAY_S - np.rint(step * DAY_S)) < 0.01 and step < 8e-4
    is_date_alone = not step > 0.01 and (values % 1 == 0).all()
    return "days" if is_day_number and (is_whole_seconds or is_date_alone) else None


def _is_uptime(as_unix_s: Times, step_s: float) -> bool:
    """After a week of uptime, a clock has the size of Unix time in a unit 1,000 times as long.

    Its steps then seem to last seconds. So do an epoch summary's, but those keep to round times.
    """
    is_round = round(step_s, 3) in _EPOCH_LENGTHS_S and (as_unix_s % round(step_s) == 0).all()
    is_recent = 1.2e9 < as_unix_s[0] < 2.1e9
    return (
        step_s > 1.5 and round(step_s, 3) not in _AMBIGUOUS_STEPS and not (is_round and is_recent)
    )


def _unit_by_step(values: Times, step: float) -> str | None:
    steps = np.diff(values)
    if math.isnan(step):
        return None
    # Milliseconds that were rounded both repeat and skip, as no counter does.
    is_rounded = min((steps == 0).sum(), (steps == 2).sum()) > 2
    if step in _AMBIGUOUS_STEPS and (steps == step).mean() > 0.9 and not is_rounded:
        raise CountingError(
            f"the time column counts in steps of {step:g}, which may be sample numbers, "
            "milliseconds or the seconds of an epoch summary: set --rate, or --time-unit"
        )
    if _LEAST_WHOLE_MS_STEP < step <= 1 and (values % 1 == 0).all():
        return "ms"
    return next(unit for unit, largest in _LARGEST_STEP.items() if step < largest)


def _study_text(
    column: int,
    head: Cells,
    texts: list[str],
    date_order: str | None,
    all_cells: Callable[[], Iterable[Cells]],
) -> TimeColumn | None:
    example = texts[len(texts) // 2]
    numeric_date = _NUMERIC_DATE.match(example)
    if numeric_date and numeric_date[1] != ":" and date_order is None:
        is_dotted = numeric_date[1] == "." and len(numeric_date[2]) == 4
        date_order = "dmy" if is_dotted else _settle_date_order(example, all_cells())
    order = date_order or "ymd"
    clock_s, offset_s = as_clock(head, order)
    is_read = np.isfinite(clock_s)
    if is_read.sum() <= (~is_empty(head)).sum() / 2:
        if numeric_date and numeric_date[1] != ":":
            raise InputError(f"cannot read {example[:40]!r} in the order {order}: set --date-order")
        return None
    offset = float(offset_s[is_read][0])
    zone = None if math.isnan(offset) else timezone(timedelta(seconds=offset))
    if abs(median(clock_s[is_read])) > 1000 * 3600:
        meaning = f"date ({order}) and time" if numeric_date else "date and time"
        return TimeColumn(column, meaning, date_order=order, is_dated=True, zone=zone)
    wraps_s = 3600 if re.fullmatch(r"\d+:\d+[.,]\d+", example) else DAY_S
    return TimeColumn(column, "time of day", date_order=order, zone=zone, wraps_s=wraps_s)


def _settle_date_order(example: str, all_cells: Iterable[Cells]) -> str:
    """Read on until one order fails, or the date changes and so shows which number is the day."""
    last = np.empty((2, 0))
    for cells in all_cells:
        both = np.array([as_clock(cells, order)[0] for order in ("dmy", "mdy")])
        read = np.isfinite(both).sum(axis=1)
        if read.min() < read.max() - 16 or read.min() < read.max() / 2:
            return "dmy" if read[0] > read[1] else "mdy"
        both = np.concatenate([last, both[:, np.isfinite(both).all(axis=0)]], axis=1)
        days = np.diff(both // DAY_S, axis=1)
        next_days = (days == 1).sum(axis=1) - (days == -1).sum(axis=1)
        if next_days[0] != next_days[1]:
            return "dmy" if next_days[0] > next_days[1] else "mdy"
        last = both[:, -1:]
    if not last.size or last[0, 0] == last[1, 0]:
        return "dmy"
    raise InputError(
        f"the date in {example[:40]!r} may have the day or the month first: set --date-order to "
        "dmy or mdy"
    )
