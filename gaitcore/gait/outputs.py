"""The columns of speed, stride length and distance, for seconds, bouts and days."""

import numpy as np
from numpy.typing import NDArray

from gaitcore._outputs import SPANS, Column, Columns, Draft, Outcome, Total, known_mean
from gaitcore.gait.speed import ADULT_HEIGHT_M, GaitOptions, resolve_speed_model

Floats = NDArray[np.float64]

LONG_BOUT_S = 30

_MEASURES = (("speed", "m_s"), ("stride_length", "m"), ("cadence", "spm"))
_CENTILES = {"median": 0.5, "p90": 0.9}
_BOUT_SETS = {"": 0, f"_{LONG_BOUT_S}s": LONG_BOUT_S}
_DAILY = {
    f"{measure}{bouts}_{centile}_{unit}": (
        f"the {'median' if centile == 'median' else '90th centile'} of `{measure}_{unit}` over "
        + (f"bouts of {least_s} s or more" if least_s else "all bouts")
    )
    for bouts, least_s in _BOUT_SETS.items()
    for centile in _CENTILES
    for measure, unit in _MEASURES
}


def _add_to_bouts(bouts: Columns, seconds: Columns) -> None:
    """Share out the seconds' distances. A second that two bouts touch goes to the earlier."""
    start_s, end_s = bouts["time_s"], bouts["time_s"] + bouts["duration_s"]
    moved = np.flatnonzero(seconds["distance_m"] > 0)
    moved_s = seconds["time_s"][moved]
    owners = np.searchsorted(end_s, moved_s - 1e-6)
    is_owned = moved_s + 1 > np.append(start_s, np.inf)[owners]
    distance_m = np.bincount(owners, seconds["distance_m"][moved] * is_owned, len(start_s) + 1)[:-1]
    bouts["distance_m"] = np.where(distance_m > 0, distance_m, np.nan)
    bouts["stride_length_m"] = 2 * bouts["distance_m"] / bouts["steps"]
    bouts["speed_m_s"] = bouts["stride_length_m"] * bouts["cadence_spm"] / 120


def _centiles(values: Floats, day_of: NDArray[np.intp], n_days: int) -> Floats:
    """Return _CENTILES of each row of `values` by day, with shape (centile, row, day).

    They are interpolated as `numpy.percentile` does, which is too slow to call for each day.
    """
    found = np.full((len(_CENTILES), len(values), n_days), np.nan)
    edges = np.searchsorted(day_of, np.arange(n_days + 1)).tolist()
    for day in range(n_days):
        if n := edges[day + 1] - edges[day]:
            ordered = np.sort(values[:, edges[day] : edges[day + 1]])
            for k, share in enumerate(_CENTILES.values()):
                below, rest = divmod(share * (n - 1), 1)
                lower, upper = ordered[:, int(below)], ordered[:, min(int(below) + 1, n - 1)]
                found[k, :, day] = lower + rest * (upper - lower)
    return found


def _daily_figures(bouts: Columns, day_starts_s: Floats) -> Floats:
    """Return a row for each of _DAILY. A bout belongs to the day on which it starts."""
    values = np.array([bouts[f"{measure}_{unit}"] for measure, unit in _MEASURES])
    day_of = np.searchsorted(day_starts_s, bouts["time_s"], "right") - 1
    is_known = bouts["distance_m"] > 0
    chosen = (is_known & (bouts["duration_s"] >= least_s) for least_s in _BOUT_SETS.values())
    figures = [_centiles(values[:, each], day_of[each], len(day_starts_s)) for each in chosen]
    return np.reshape(figures, (len(_DAILY), len(day_starts_s)))


def _summarise(draft: Draft[GaitOptions]) -> None:
    bouts, days, summary = draft.tables["bouts"], draft.tables["days"], draft.summary
    _add_to_bouts(bouts, draft.tables["seconds"])
    daily = _daily_figures(bouts, days["time_s"])
    days.update(zip(_DAILY, daily, strict=True))
    is_known = bouts["distance_m"] > 0
    if not is_known.any():
        return
    typical = daily[:, days["valid"]] if days["valid"].any() else daily
    summary.update(zip(_DAILY, map(known_mean, typical), strict=True))
    steps, duration_s = bouts["steps"][is_known], bouts["duration_s"][is_known]
    summary["speed_m_s"] = bouts["speed_m_s"][is_known] @ duration_s / duration_s.sum()
    summary["stride_length_m"] = bouts["stride_length_m"][is_known] @ steps / steps.sum()
    if not (draft.options.height_m or resolve_speed_model(draft.options.speed_model).height_m):
        draft.warnings.append(
            f"No height was given (--height): speed and distance assume an adult of "
            f"{ADULT_HEIGHT_M:.2f} m."
        )


GAIT = Outcome(
    columns=[
        Column("height_m", "summary", "float64", "the wearer's height, as given"),
        Column(
            "bounce_m_s",
            "seconds stream.seconds",
            "float32",
            "the SD of the vertical velocity; null in a second too still for a step",
        ),
        Column(
            "speed_m_s",
            "seconds stream.seconds",
            "float32",
            "the [speed](methods/gait.md) of walking or running; null outside a bout",
        ),
        Column(
            "distance_m",
            f"seconds stream.seconds {SPANS}",
            "float32",
            "the length of the steps taken",
            Total.SUM,
        ),
        Column("speed_m_s", "bouts", "float64", "its stride length times its strides a second"),
        Column("stride_length_m", "bouts summary", "float64", "twice the mean step in bouts"),
        Column("distance_m", "bouts", "float64", "the length of all its steps"),
        Column("speed_m_s", "summary", "float64", "the mean over the time in bouts"),
        *(Column(name, "days", "float64", meaning) for name, meaning in _DAILY.items()),
        *(
            Column(name, "summary", "float64", "the mean over valid days, or all if none is valid")
            for name in _DAILY
        ),
    ],
    by_span=_summarise,
)
