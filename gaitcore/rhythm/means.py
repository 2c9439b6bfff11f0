"""The summary's figures that depend on which days are valid."""

from collections.abc import Iterable

import numpy as np

from gaitcore.epochs.calendar import MINUTES_PER_DAY
from gaitcore.rhythm.days import BEHAVIOURS, EXTREMES, POSITIONS, WholeDays
from gaitcore.schema.columns import Column, Columns, known_mean
from gaitcore.schema.notices import Notice, NoticeKind

FILLED_MEANS = {
    ("steps", ""): "steps_imputed",
    ("enmo", "_mg"): "enmo_imputed_mg",
    **{(name, "_min"): f"{name}_imputed_min" for name in (*BEHAVIOURS, "mvpa", *POSITIONS)},
}
"""A summary key's two ends, and the column of `days` that it averages."""
KINDS_OF_DAY = {"valid_day": "days", "weekday": "weekdays", "weekend_day": "weekend days"}
PLAIN_MEANS = {
    "top30_mg": "top30_mg",
    "top60_mg": "top60_mg",
    "intensity_gradient": "intensity_gradient",
    "mvpa_bouted_per_valid_day_min": "mvpa_bouted_min",
    "measured_steps_per_valid_day": "steps",
    "measured_mvpa_per_valid_day_min": "mvpa_min",
}
RHYTHM_KEYS = (*EXTREMES, "relative_amplitude", "interdaily_stability", "intradaily_variability")
NEED_VALID_DAYS = (
    *(f"{stem}_per_{kind}{unit}" for stem, unit in FILLED_MEANS for kind in KINDS_OF_DAY),
    "uncovered_per_valid_day_min",
    *PLAIN_MEANS,
    *RHYTHM_KEYS,
)

_NOTABLE_UNCOVERED_MIN = 60

HOURS_NEVER_WORN = NoticeKind(
    "hours_never_worn",
    "Some hours of the clock were worn on no day, and the daily figures leave them out.",
    "Compare only with people who wore the sensor for the same hours.",
)


def daily_means(days: Columns, declared: Iterable[Column]) -> dict[str, float]:
    """Return the means over `days`. `declared` are the summary's columns."""
    is_valid = days["valid"]
    typical = is_valid if (has_valid := is_valid.any()) else slice(None)
    means = {c.name: known_mean(days[c.averages][typical]) for c in declared if c.averages}
    if not has_valid:
        return means
    weekend = days["weekend"]
    kinds = is_valid, is_valid & (weekend == 0), is_valid & (weekend == 1)
    scale, uncovered_min = _to_24_hours(days)
    for (stem, unit), column in FILLED_MEANS.items():
        values = days[column] * scale if unit == "_min" else days[column]
        if stem == "sleep" and not values[is_valid].any() and uncovered_min[is_valid].any():
            continue  # the sensor came off every night
        for kind, chosen in zip(KINDS_OF_DAY, kinds, strict=True):
            means[f"{stem}_per_{kind}{unit}"] = known_mean(values[chosen])
    means["uncovered_per_valid_day_min"] = known_mean(uncovered_min[is_valid])
    return means | {key: known_mean(days[of][is_valid]) for key, of in PLAIN_MEANS.items()}


def _to_24_hours(days: Columns) -> tuple[np.ndarray, np.ndarray]:
    """Return what brings each day's times to 1,440 minutes, and how much of that is not known.

    A day has 23 or 25 hours when the clocks change. A little uncovered time is shared out.
    """
    length_min = 60 * days["day_length_h"]
    spent_min = np.nansum([days[f"{name}_imputed_min"] for name in BEHAVIOURS], axis=0)
    is_whole = spent_min > length_min - _NOTABLE_UNCOVERED_MIN
    scale = MINUTES_PER_DAY / np.where(is_whole, spent_min, length_min)
    return scale, np.where(is_whole, 0, scale * days["uncovered_min"])


def over_valid_days(
    whole: WholeDays, days: Columns, declared: Iterable[Column]
) -> tuple[dict[str, float], list[Notice]]:
    """Return the means and the rhythm, and what should be known about them."""
    figures, notices = daily_means(days, declared), []
    if days["valid"].any():
        figures |= whole.rhythm(days["valid"])
        if (uncovered_min := whole.never_worn_min()) >= _NOTABLE_UNCOVERED_MIN:
            text = (
                f"{uncovered_min / 60:.1f} h of the clock were worn on no day, so they cannot be "
                "filled in: the daily figures leave them out, and those that need the whole day "
                "are null."
            )
            notices.append(HOURS_NEVER_WORN(text))
    return figures, notices
