"""The columns of whole days and of other spans, and their means."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from gaitcore.quality.diaries import explain_blanks
from gaitcore.rhythm import means
from gaitcore.rhythm.days import (
    EXTREMES,
    FILLED_FIGURES,
    TOTALS,
    WholeDays,
    cut_point_name,
)
from gaitcore.rhythm.fine import Fine
from gaitcore.rhythm.options import RhythmOptions, Segments
from gaitcore.rhythm.patterns import PATTERNS
from gaitcore.rhythm.spans import SpanTables
from gaitcore.schema.columns import LIKE_DAYS, Column, Columns, LazyColumns, Table
from gaitcore.schema.notices import Notice, NoticeKind
from gaitcore.schema.outcome import Draft, Outcome

_USUAL_CUT_POINTS = [cut_point_name(level_mg) for level_mg in RhythmOptions.cut_points_mg]
_PATTERN_NAMES = [column.name for column in PATTERNS]
_NO_NIGHTS = {"time_s": np.empty(0), "duration_s": np.empty(0)}
_SETTINGS = ("bout_level_mg", "study_start", "study_end")

SEGMENTS_WITHOUT_CLOCK = NoticeKind(
    "segments_without_clock",
    "Segments go by the clock, which the recording lacks, so there are none.",
    "Give `start`.",
)


class _Later(LazyColumns):
    """A table that is worked out whole when it is first looked at."""

    def __init__(self, work_out: Callable[[], Columns]) -> None:
        super().__init__()
        self._work_out = work_out
        self._columns: Columns | None = None

    def __missing__(self, name: str) -> np.ndarray:
        return super().__missing__(name) if name in self.recipes else self._found()[name]

    def __contains__(self, name: object) -> bool:
        return name in self.recipes or name in self._found()

    def _found(self) -> Columns:
        if self._columns is None:
            self._columns = self._work_out()
        return self._columns


def _summarise(draft: Draft[Any]) -> None:
    options, days, tables = draft.options, draft.lazy("days"), dict(draft.tables)
    judged = draft.epochs, draft.is_worn, draft.is_asleep
    whole = WholeDays(draft.calendar, tables["minutes"], options, lambda _: Fine.of_epochs(*judged))
    days.defer_all(FILLED_FIGURES, lambda: whole.filled_figures(whole.days))
    days.defer_all(EXTREMES, lambda: whole.extremes(whole.days))
    days.defer_all(whole.fine_names, lambda: whole.fine_figures(whole.days))
    days.defer_all(_PATTERN_NAMES, lambda: whole.sums(whole.days, whole.patterns))
    is_weekend = [day.weekday() >= 5 if draft.start else np.nan for day in draft.calendar.dates]
    days["weekend"] = np.array(is_weekend, np.float64)

    spans = SpanTables(whole, days.declared, days, tables.get, options.min_wear_h)
    nights = tables.get("nights", {})
    draft.tables.update(
        average_day=_Later(whole.average_day),
        epochs=_Later(lambda: whole.fine.as_table(whole.clock, whole.calendar.duration_s)),
        segments=_Later(partial(spans.segments, options.segments or ())),
        waking_days=_Later(
            partial(spans.waking_days, nights if "duration_s" in nights else _NO_NIGHTS)
        ),
    )
    draft.added_columns |= dict.fromkeys(("days", *LIKE_DAYS), added_columns(options))
    figures, notices = means.over_valid_days(whole, days, draft.lazy("summary").declared)
    draft.summary.update(
        figures, sleep_regularity=whole.sleep_regularity(), settings=settings_of(options)
    )
    for name in ("wear_diary", "sleep_diary"):
        draft.notices += explain_blanks(getattr(options, name), name)
    draft.notices += [*notices, *explain_segments(options.segments, draft.start is not None)]


def added_columns(options: RhythmOptions) -> list[Column]:
    names = map(cut_point_name, options.cut_points_mg)
    return [_over(name) for name in names if name not in _USUAL_CUT_POINTS]


def explain_segments(segments: Segments | None, has_clock: bool) -> list[Notice]:
    text = "There are no segments, as the recording has no clock: give its start (start, --start)."
    return [SEGMENTS_WITHOUT_CLOCK(text)] if segments and not has_clock else []


def rule_settings(min_wear_h: float, segments: Segments | None) -> dict[str, Any]:
    return {"min_wear_h": min_wear_h, "segments": {name: each for name, *each in segments or ()}}


def settings_of(options: Any) -> dict[str, Any]:
    """Return, ready for JSON, the options that shaped the days."""
    return {
        **rule_settings(options.min_wear_h, options.segments),
        **{name: getattr(options, name) for name in _SETTINGS},
        "cut_points_mg": list(options.cut_points_mg),
        "diaries": [name for name in ("wear", "sleep") if getattr(options, f"{name}_diary")],
    }


def _over(name: str) -> Column:
    meaning = "filled time with ENMO at or over this level; one column for each of `cut_points_mg`"
    return Column(name, "days", "float64", meaning)


def _figure(name: str, tables: str, meaning: str) -> Column:
    return Column(name, tables, "float64", meaning)


_LEADING = "day_length_h valid duration_s measured_s wear_s steps"

RHYTHM = Outcome(
    tables=[
        Table(
            "average_day",
            "One row for each quarter hour of the clock, with means over the days on which it was "
            "worn. Here `time_s` counts from midnight, or from the first sample's time of day if "
            "there is no clock.",
            is_dated=False,
        ),
        Table(
            "segments",
            "One row for each day and each [named part of it](methods/days.md#other-spans). It has "
            "the columns of `days`, in which a day then means this span.",
            f"time_s time date segment {_LEADING}",
        ),
        Table(
            "waking_days",
            "One row for each [day from waking to waking](methods/days.md#other-spans). It has the "
            "columns of `days`, in which a day then means this span.",
            f"time_s time date {_LEADING}",
        ),
        Table("epochs", "One row for each 5 s of the measured minutes; null where not worn."),
    ],
    columns=[
        Column("weekend", "days", "bool", "Saturday or Sunday, if the start is known"),
        *(
            _figure(name, "days", f"`{of}` over the whole day, [filled](methods/days.md#filling)")
            for of, name in TOTALS.items()
        ),
        _figure("enmo_imputed_mg", "days", "`enmo_mg` over the whole day, filled"),
        _figure("uncovered_min", "days", "the time that could not be filled, as no day covers it"),
        _figure("l5_mg", "days", "the lowest mean of filled ENMO over 5 hours in a row"),
        _figure("m10_mg", "days", "the highest mean of filled ENMO over 10 hours in a row"),
        _figure("l5_mg", "summary", "the lowest mean ENMO over 5 hours of the average day"),
        _figure("m10_mg", "summary", "the highest mean ENMO over 10 hours of the average day"),
        _figure("l5_start_h", "days summary", "the clock time at which the lowest 5 hours begin"),
        _figure(
            "m10_start_h", "days summary", "the clock time at which the highest 10 hours begin"
        ),
        _figure("relative_amplitude", "summary", "(M10 - L5) / (M10 + L5)"),
        _figure("top30_mg", "days", "the filled ENMO above which the most active 30 minutes lie"),
        _figure("top60_mg", "days", "the filled ENMO above which the most active 60 minutes lie"),
        _figure("intensity_gradient", "days", "the slope of ln(time) against ln(filled ENMO)"),
        _figure(
            "mvpa_bouted_min",
            "days",
            "time in bouts of 10 minutes with filled ENMO at or over `bout_level_mg`, as in GGIR",
        ),
        *map(_over, _USUAL_CUT_POINTS),
        *PATTERNS,
        Column("segment", "segments", "text", "its name, as given"),
        Column("enmo_mg", "epochs", "float32", "the mean ENMO"),
        Column("asleep", "epochs", "bool", "whether the wearer slept", output="sleep"),
        *(
            _figure(f"{stem}_per_{kind}{unit}", "summary", f"the mean of `{of}` over valid {words}")
            for (stem, unit), of in means.FILLED_MEANS.items()
            for kind, words in means.KINDS_OF_DAY.items()
        ),
        _figure(
            "uncovered_per_valid_day_min",
            "summary",
            "what sleep and the four intensities [lack of 1,440](methods/days.md#filling)",
        ),
        *(
            _figure(key, "summary", f"the mean of the valid days' `{of}`")
            for key, of in means.PLAIN_MEANS.items()
        ),
        Column("settings", "summary", "json", "the options that shaped the days"),
        _figure(
            "interdaily_stability",
            "summary",
            "how alike the days' hourly ENMO is, from 0 to 1; it needs 40 hours in valid days",
        ),
        _figure(
            "intradaily_variability",
            "summary",
            "how much ENMO changes from hour to hour: 0 for a smooth wave, 2 for noise",
        ),
        _figure(
            "sleep_regularity",
            "summary",
            "from -100 to 100, when each moment's sleep or wake is repeated a day later",
        ),
        _figure("days", "average_day", "on how many days this time was worn"),
        _figure("steps", "average_day", "steps in the quarter hour"),
        _figure("enmo_mg", "average_day", "the mean ENMO"),
        _figure("mvpa_min", "average_day", "moderate and vigorous time in the quarter hour"),
        _figure("sedentary_min", "average_day", "sedentary time in the quarter hour"),
        _figure("sleep_min", "average_day", "sleep in the quarter hour"),
    ],
    by_span=_summarise,
)
