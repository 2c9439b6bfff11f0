"""Tables with the columns of `days`: for named segments, for waking days, and for joined files."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from gaitcore.epochs.calendar import MINUTES_PER_DAY
from gaitcore.epochs.spans import Flags
from gaitcore.rhythm.days import MinuteSpans, WholeDays
from gaitcore.rhythm.options import Segments, clock_minute
from gaitcore.schema.columns import Column, Columns, Total
from gaitcore.utils.checks import FloatArray

_AWAKE_MIN = 20  # what must be measured after a night, for its end to be a waking
_LIKELY_WAKING_DAY_H = (12, 36)


def valid_spans(name: str, table: Columns, min_wear_h: float) -> Flags:
    """Return the `valid` column of the days, the segments or the waking days."""
    wear_s, length_h = table["wear_s"], table["day_length_h"]
    least_h = min_wear_h * length_h / 24 if name == "segments" else min_wear_h
    is_valid: Flags = (wear_s >= 3600 * least_h) & (wear_s > 0)
    low_h, high_h = _LIKELY_WAKING_DAY_H
    return (
        is_valid & (low_h <= length_h) & (length_h <= high_h) if name == "waking_days" else is_valid
    )


@dataclass
class SpanTables:
    whole: WholeDays
    declared: Sequence[Column]
    """The columns of `days`."""
    own_days: Columns
    """As analysed. A table of events is empty both if none came and if none could be seen, and
    only these tell which."""
    table_of: Callable[[str], Columns | None]
    """Gives another of the recording's tables, if it is at hand."""
    min_wear_h: float

    def days(self) -> Columns:
        return self._table("days", self.whole.days, range(len(self.whole.days)))

    def segments(self, segments: Segments) -> Columns:
        """A segment belongs to the date on which it begins, which may be before the first."""
        clock, calendar, rows = self.whole.clock, self.whole.calendar, []
        for day in range(-1, len(calendar.dates)) if calendar.start and segments else ():
            for which, (_, *times) in enumerate(segments):
                first, end = map(clock_minute, times)
                first_number = clock.first_to_show(day, first)
                end_number = clock.first_to_show(day + (end <= first), end)
                starts_s = [clock.zero_s + 60 * each for each in (first_number, end_number)]
                if max(starts_s[0], 0) < min(starts_s[1], calendar.duration_s):
                    rows.append((first_number, end_number, day, which))
        found = np.array(sorted(rows, key=lambda row: row[0]), np.intp).reshape(-1, 4)
        names = np.array([name for name, *_ in segments], str)[found[:, 3]]
        return self._table("segments", found[:, :2], found[:, 2]) | {"segment": names}

    def waking_days(self, nights: Columns) -> Columns:
        """Each runs from the first whole minute after one night to that after the next."""
        clock = self.whole.clock
        wakings = clock.number_at(nights["time_s"] + nights["duration_s"] + 59)
        n_after = np.diff(clock.number.searchsorted([wakings, wakings + 1.5 * _AWAKE_MIN]), axis=0)
        wakings = wakings[n_after[0] >= _AWAKE_MIN]
        spans = np.column_stack([wakings[:-1], wakings[1:]])
        days = clock.midnights.searchsorted(spans[:, 0], "right") - 1
        return self._table("waking_days", spans, days)

    def _table(self, name: str, spans: MinuteSpans, days: Iterable[int]) -> Columns:
        whole, calendar = self.whole, self.whole.calendar
        edges_s = np.clip(whole.clock.zero_s + 60.0 * spans, 0, calendar.duration_s)
        table = self._from_rows(spans, edges_s) | self._totals(spans)
        table |= whole.filled_figures(spans) | whole.extremes(spans) | whole.fine_figures(spans)
        table |= whole.sums(spans, whole.patterns)
        table.update(
            time_s=edges_s[:, 0],
            duration_s=edges_s[:, 1] - edges_s[:, 0],
            day_length_h=24 * (spans[:, 1] - spans[:, 0]) / MINUTES_PER_DAY,
            weekend=np.full(len(spans), np.nan),
        )
        table["valid"] = valid_spans(name, table, self.min_wear_h)
        if calendar.start is not None:
            dates = [calendar.dates[max(day, 0)] - timedelta(int(day < 0)) for day in days]
            table["date"] = np.array(dates, "datetime64[D]")
            table["weekend"][:] = [date.weekday() >= 5 for date in dates]
        return table

    def _totals(self, spans: MinuteSpans) -> Columns:
        """Total each column that `minutes` has too."""
        minutes = self.whole.minutes
        found = [c for c in self.declared if c.name in minutes and c.name != "duration_s"]
        found = [c for c in found if c.type.startswith(("int", "float")) and c.name != "time_s"]
        if not len(spans):
            return {column.name: np.empty(0) for column in found}
        values, wear_s = {column.name: minutes[column.name] for column in found}, minutes["wear_s"]
        means = [column.name for column in found if column.total is Total.MEAN]
        weights_s = self.whole.sums(spans, {name: wear_s + 0 * values[name] for name in means})
        totals = self.whole.sums(spans, values | {name: wear_s * values[name] for name in means})
        for name, weight_s in weights_s.items():
            totals[name] /= np.where(weight_s > 0, weight_s, np.nan)
        return totals | {name: np.nan_to_num(totals[name]) for name in ("measured_s", "wear_s")}

    def _from_rows(self, spans: MinuteSpans, edges_s: FloatArray) -> Columns:
        names = (c.name for c in self.declared if not c.total and c.type not in ("time", "date"))
        names = (name for name in names if not name.startswith("over_"))  # the options name those
        columns = {name: np.full(len(spans), np.nan) for name in names}
        ruled = [c for c in self.declared if c.from_rows and c.name in self.own_days and len(spans)]
        ruled = [c for c in ruled if not np.isnan(self.own_days[c.name]).all()]
        known, wear_s = {c.name for c in ruled}, self.whole.minutes["wear_s"]
        for rule in dict.fromkeys(c.from_rows for c in ruled if c.from_rows):
            table = self.whole.minutes if rule.table == "minutes" else self.table_of(rule.table)
            for i, minutes in self.whole.measured(spans):
                if table is not None and wear_s[minutes].any():
                    rows = _Rows(table, slice(*table["time_s"].searchsorted(edges_s[i])))
                    for name, value in rule.work_out(rows).items():
                        columns[name][i] = value if name in known else np.nan
        return columns


class _Rows(dict[str, np.ndarray]):
    """Some of a table's rows, with the same types whether the table is in hand or was stored."""

    def __init__(self, table: Columns, rows: slice) -> None:
        self._table, self._rows = table, rows

    def __missing__(self, name: str) -> np.ndarray:
        if name not in self._table:  # an earlier release stored the table
            return np.full(self._rows.stop - self._rows.start, np.nan)
        return self._table[name][self._rows].astype(np.float64)
