"""The columns of whole days, and their means."""

import numpy as np

from gaitcore.rhythm.days import ENMO_FIGURES, TOTALS, WholeDays, cut_point_name
from gaitcore.rhythm.options import RhythmOptions
from gaitcore.schema.columns import Column, LazyColumns, Table, known_mean
from gaitcore.schema.notices import NoticeKind
from gaitcore.schema.outcome import Draft, Outcome

_USUAL_CUT_POINTS = [cut_point_name(level_mg) for level_mg in RhythmOptions.cut_points_mg]
_NOTABLE_UNCOVERED_MIN = 60
# A summary key's two ends, and the column of `days` that it averages.
_MEANS = {
    ("steps", ""): "steps_imputed",
    ("mvpa", "_min"): "mvpa_imputed_min",
    ("sedentary", "_min"): "sedentary_imputed_min",
    ("enmo", "_mg"): "enmo_imputed_mg",
}
_KINDS_OF_DAY = {"valid_day": "days", "weekday": "weekdays", "weekend_day": "weekend days"}
_PLAIN_MEANS = {
    "top30_mg": "top30_mg",
    "top60_mg": "top60_mg",
    "intensity_gradient": "intensity_gradient",
    "mvpa_bouted_per_valid_day_min": "mvpa_bouted_min",
}


HOURS_NEVER_WORN = NoticeKind(
    "hours_never_worn",
    "Some hours of the clock were worn on no day, and the daily figures leave them out.",
    "Compare only with people who wore the sensor for the same hours.",
)


def _summarise(draft: Draft[RhythmOptions]) -> None:
    options, days = draft.options, draft.lazy("days")
    whole = WholeDays(draft.calendar, draft.epochs, draft.is_worn, draft.tables["minutes"], options)
    cut_points = [cut_point_name(level_mg) for level_mg in options.cut_points_mg]
    draft.added_columns["days"] = [
        _over(name) for name in cut_points if name not in _USUAL_CUT_POINTS
    ]
    days.defer_all(TOTALS.values(), whole.imputed_totals)
    days.defer_all([*ENMO_FIGURES, *cut_points], whole.enmo_figures)
    days.defer_all(["sedentary_bouts", "sedentary_bouted_min"], whole.sedentary_bouts)
    average_day = draft.tables["average_day"] = LazyColumns()
    average_day.defer_all(["time_s", "days", "enmo_mg", *TOTALS], whole.average_day)
    is_weekend = [day.weekday() >= 5 if draft.start else np.nan for day in draft.calendar.dates]
    days["weekend"] = np.array(is_weekend, np.float64)
    is_valid = days["valid"]
    if not is_valid.any():
        return

    kinds = {
        "valid_day": is_valid,
        "weekday": is_valid & (days["weekend"] == 0),
        "weekend_day": is_valid & (days["weekend"] == 1),
    }
    for (stem, unit), column in _MEANS.items():
        for kind, chosen in kinds.items():
            draft.summary[f"{stem}_per_{kind}{unit}"] = known_mean(days[column][chosen])
    draft.summary.update({key: known_mean(days[of][is_valid]) for key, of in _PLAIN_MEANS.items()})
    draft.summary.update(
        measured_steps_per_valid_day=known_mean(days["steps"][is_valid]),
        measured_mvpa_per_valid_day_min=known_mean(days["mvpa_min"][is_valid]),
        **whole.rhythm(is_valid, draft.is_asleep),
    )
    if (uncovered_min := whole.uncovered_min()) >= _NOTABLE_UNCOVERED_MIN:
        text = (
            f"{uncovered_min / 60:.1f} h of the clock were worn on no day, so they cannot be "
            "filled in: the daily figures leave them out, and those that need the whole day are "
            "null."
        )
        draft.notices.append(HOURS_NEVER_WORN(text))


def _over(name: str) -> Column:
    meaning = "filled time with ENMO at or over this level; one column for each of `cut_points_mg`"
    return Column(name, "days", "float64", meaning)


def _figure(name: str, tables: str, meaning: str) -> Column:
    return Column(name, tables, "float64", meaning)


_FILLED = "with unworn time [filled](methods/days.md) from the same clock time on other days"

RHYTHM = Outcome(
    tables=[
        Table(
            "average_day",
            "One row for each quarter hour of the clock, with means over the days on which it was "
            "worn. Here `time_s` counts from midnight, or from the first sample's time of day if "
            "there is no clock.",
            is_dated=False,
        )
    ],
    columns=[
        Column("weekend", "days", "bool", "Saturday or Sunday, if the start is known"),
        *(
            _figure(name, "days", f"`{of}` over the whole day, {_FILLED}")
            for of, name in TOTALS.items()
        ),
        _figure("enmo_imputed_mg", "days", f"`enmo_mg` over the whole day, {_FILLED}"),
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
        Column("sedentary_bouts", "days", "int64", "sedentary bouts of 30 minutes that begin here"),
        _figure("sedentary_bouted_min", "days", "sedentary time in bouts of 30 minutes or more"),
        *(
            _figure(f"{stem}_per_{kind}{unit}", "summary", f"the mean of `{of}` over valid {words}")
            for (stem, unit), of in _MEANS.items()
            for kind, words in _KINDS_OF_DAY.items()
        ),
        *(
            _figure(key, "summary", f"the mean of the valid days' `{of}`")
            for key, of in _PLAIN_MEANS.items()
        ),
        _figure(
            "measured_steps_per_valid_day",
            "summary",
            "the mean of `steps` over valid days, unfilled",
        ),
        _figure(
            "measured_mvpa_per_valid_day_min",
            "summary",
            "the mean of `mvpa_min` over valid days, unfilled",
        ),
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
