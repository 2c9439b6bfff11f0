"""Joins one person's recordings, so that time which several of them hold counts once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gaitcore.cohort.datasets import OrUnknown, Row, rows_as_columns
from gaitcore.cohort.rules import Rules
from gaitcore.cohort.stored import Stored
from gaitcore.epochs.calendar import Calendar, Indices, seconds_until
from gaitcore.pipeline.outcomes import columns_in
from gaitcore.rhythm.days import WholeDays
from gaitcore.rhythm.fine import Fine
from gaitcore.rhythm.means import RHYTHM_KEYS
from gaitcore.rhythm.spans import SpanTables
from gaitcore.schema.columns import LIKE_DAYS, Columns
from gaitcore.sleep.periods import SHORTEST_NIGHT_MIN

RHYTHM_FIGURES = (*RHYTHM_KEYS, "sleep_regularity")

_SPAN_TABLES = ("days", *LIKE_DAYS)
_SHOWN = ("date", "valid", "measured_s", "wear_s", "steps", "sedentary_min", "mvpa_min")
_SAME_NIGHT_S = 1800  # sleep is not seen in a recording's first and last minutes
_COMPLETE_SHARE = 0.9


@dataclass
class Joined:
    """A person's time."""

    spans: Mapping[str, Columns]
    """The days, the segments and the waking days."""
    nights: list[Row]
    rhythm: dict[str, Any]
    shared_s: dict[str, float] = field(default_factory=dict)
    """By file, the measured time that another file stands for."""

    def days(self) -> list[Row]:
        """Return a few of the days' columns as rows."""
        days = OrUnknown(self.spans["days"])
        columns = [[None if v != v else v for v in days[name].tolist()] for name in _SHOWN]
        rows = [dict(zip(_SHOWN, values, strict=True)) for values in zip(*columns, strict=True)]
        return [row | {"date": row["date"] and str(row["date"])} for row in rows]


def join(files: Sequence[Stored]) -> Joined:
    """A recording without a clock cannot be placed, so its days are added to the others'."""
    dated = [each for each in files if each.clock.start and each.receipt["summary"]["measured_s"]]
    parts = [_Dated(dated).join()] if len(dated) > 1 else []
    rest = [each for each in files if len(dated) < 2 or not any(each is one for one in dated)]
    parts += map(_alone, sorted(rest, key=lambda each: -each.receipt["summary"]["wear_s"]))
    spans = {name: _stacked([part.spans[name] for part in parts]) for name in _SPAN_TABLES}
    nights = [night for part in parts for night in part.nights]
    return Joined(spans, nights, parts[0].rhythm, parts[0].shared_s)


def _alone(stored: Stored) -> Joined:
    rhythm = {name: stored.receipt["summary"].get(name) for name in RHYTHM_FIGURES}
    spans = {name: stored.rows(name) for name in _SPAN_TABLES}
    return Joined(spans, stored.receipt.get("nights", []), rhythm)


def _stacked(tables: Sequence[Columns]) -> Columns:
    tables = [OrUnknown(table) for table in tables if len(table.get("time_s", ()))]
    if len(tables) == 1:
        return tables[0]
    names = dict.fromkeys(name for table in tables for name in table)
    return OrUnknown({name: np.concatenate([table[name] for table in tables]) for name in names})


class _Dated:
    """Lays recordings on one clock. Each minute comes from the file that has most wear in it."""

    def __init__(self, files: Sequence[Stored]) -> None:
        # In a tie the file with most wear wins, so that whole days come from one device.
        self._files = sorted(files, key=lambda s: (-s.receipt["summary"]["wear_s"], s.file))
        starts = [each.clock.start for each in self._files if each.clock.start]
        zone = next((start.tzinfo for start in starts if start.tzinfo), None)
        starts = [start.replace(microsecond=0, tzinfo=start.tzinfo or zone) for start in starts]
        walls = [start.replace(tzinfo=zone) for start in starts]
        self._start = min(walls, key=lambda each: seconds_until(walls[0], each)).replace(second=0)
        self._real_s = [seconds_until(self._start, start) for start in starts]
        # Days follow each file's own clock, as when a wearer has travelled.
        self._placed_s = [seconds_until(self._start, wall) for wall in walls]
        self._rules = Rules.of(self._files[0].receipt)

    def join(self) -> Joined:
        by_rows = {name: self._best_rows(name) for name in _SPAN_TABLES}
        if not all([each.whole for each in self._files]):
            rhythm = _alone(self._files[0]).rhythm
            spans = {name: OrUnknown(rows_as_columns(rows)) for name, rows in by_rows.items()}
            return Joined(spans, self._nights(None), rhythm)
        whole, shared_s = self._whole_days()
        nights = self._nights(whole)
        days = _stacked([each.rows("days") for each in self._files])
        tables = SpanTables(whole, columns_in("days"), days, self._events, self._rules.min_wear_h)
        found = {
            "days": tables.days(),
            "segments": tables.segments(self._rules.segments),
            "waking_days": tables.waking_days(OrUnknown(rows_as_columns(nights))),
        }
        for name, table in found.items():
            _fill_in(table, by_rows[name])
        is_valid = found["days"]["valid"]
        rhythm = whole.rhythm(is_valid) if is_valid.any() else {}
        return Joined(
            found, nights, rhythm | {"sleep_regularity": whole.sleep_regularity()}, shared_s
        )

    def _best_rows(self, name: str) -> list[Row]:
        """Return, for each date and segment, the row of the file that has most wear in it."""
        rows = [row for each in self._files for row in each.receipt.get(name, ())]
        best: dict[object, Row] = {}
        for row in sorted(rows, key=lambda row: -row["wear_s"]):
            best.setdefault((row["date"], row.get("segment")), row)
        return list(best.values())

    def _whole_days(self) -> tuple[WholeDays, dict[str, float]]:
        wholes = [each.whole for each in self._files if each.whole]
        minutes = _stacked([whole.minutes for whole in wholes])
        source = np.repeat(np.arange(len(wholes)), [len(w.minutes["time_s"]) for w in wholes])
        rows = np.argsort(-minutes["wear_s"], kind="stable")
        for offsets_s in (self._real_s, self._placed_s):
            number = (minutes["time_s"] + np.array(offsets_s)[source]) // 60
            rows = rows[np.sort(np.unique(number[rows], return_index=True)[1])]
        rows = rows[np.argsort(number[rows])]
        self._numbers: list[Indices] = [number[rows][source[rows] == i] for i in range(len(wholes))]
        left_s = np.bincount(
            np.delete(source, rows), np.delete(minutes["measured_s"], rows), len(wholes)
        )
        joined = OrUnknown({name: values[rows] for name, values in minutes.items()})
        joined["time_s"] = 60 * number[rows]
        fine = Fine(
            *(np.concatenate(each)[rows] for each in zip(*(w.fine for w in wholes), strict=True))
        )
        calendar = Calendar(self._start, joined["time_s"][-1] + 60)
        shared_s = {
            each.file: time_s for each, time_s in zip(self._files, left_s.tolist(), strict=True)
        }
        return WholeDays(calendar, joined, self._files[0].options, lambda _: fine), shared_s

    def _events(self, name: str) -> Columns | None:
        parts = []
        for each, offset_s, numbers in zip(self._files, self._placed_s, self._numbers, strict=True):
            if (table := each.columns(name)) is None:
                return None
            table["time_s"] = table["time_s"] + offset_s
            is_own = np.isin(table["time_s"] // 60, numbers)
            parts.append({column: values[is_own] for column, values in table.items()})
        events = _stacked(parts)
        order = np.argsort(events["time_s"], kind="stable")
        return OrUnknown({column: values[order] for column, values in events.items()})

    def _nights(self, whole: WholeDays | None) -> list[Row]:
        """Of nights that overlap, one counts. One that is split between files is put together."""
        periods = [
            row | {"time_s": row["time_s"] + placed_s, "real_s": row["time_s"] + real_s}
            | {"source": source, "is_night": name == "nights"}
            for source, (each, real_s, placed_s) in enumerate(
                zip(self._files, self._real_s, self._placed_s, strict=True)
            )
            for name in ("nights", "naps")
            for row in each.receipt.get(name, ())
        ]  # fmt: skip
        groups: list[list[Row]] = []
        for row in sorted(periods, key=lambda row: row["real_s"]):
            others = [each for each in (groups or [[]])[-1] if each["source"] != row["source"]]
            if any(row["real_s"] < o["real_s"] + o["duration_s"] + _SAME_NIGHT_S for o in others):
                groups[-1].append(row)
            else:
                groups.append([row])
        nights = (_one_night(group, whole) for group in groups)
        return [night for night in nights if night["is_night"]]


def _one_night(group: list[Row], whole: WholeDays | None) -> Row:
    best = max(
        group, key=lambda row: (row["is_night"], bool(row.get("complete")), row["duration_s"])
    )
    first, last = group[0], max(group, key=lambda row: row["real_s"] + row["duration_s"])
    if (best["is_night"] and best.get("complete")) or whole is None or first is last:
        return best
    onset_s, waking_s = first["time_s"], last["time_s"] + last["duration_s"]
    span = whole.clock.number_at(np.array([[onset_s, waking_s + 59]]))
    sums = whole.sums(span, {name: whole.minutes[name] for name in ("sleep_min", "wear_s")})
    sleep_min = float(sums["sleep_min"][0])
    worn_min = max(min(float(sums["wear_s"][0]), waking_s - onset_s) / 60, sleep_min)
    margins = span.T + np.array([[-_SAME_NIGHT_S // 120, 0], [0, _SAME_NIGHT_S // 120]])
    is_cut = (np.diff(whole.clock.number.searchsorted(margins)) < _SAME_NIGHT_S // 120).any()
    length_min = (waking_s - onset_s) / 60
    return {
        **{name: first[name] for name in ("time_s", "time")},
        **{name: last[name] for name in ("date", "end")},
        "duration_s": waking_s - onset_s,
        "sleep_min": sleep_min,
        "wake_min": worn_min - sleep_min,
        "efficiency_pct": 100 * sleep_min / worn_min,
        "complete": not is_cut and worn_min >= _COMPLETE_SHARE * length_min,
        "is_night": best["is_night"] or length_min >= 2 * SHORTEST_NIGHT_MIN,
    }


def _fill_in(table: Columns, rows: Sequence[Row]) -> None:
    """Where a table was lacking, a figure is that of the file with most wear in the span."""
    segments = table["segment"].tolist() if "segment" in table else [None] * len(table["time_s"])
    keys = zip(map(str, table["date"].tolist()), segments, strict=True)
    index_of = {key: i for i, key in enumerate(keys)}
    blank = [name for name, each in table.items() if each.dtype == float and np.isnan(each).all()]
    for row in rows:
        if (i := index_of.get((row["date"], row.get("segment")))) is not None:
            for name in blank:
                table[name][i] = np.nan if row.get(name) is None else row[name]
