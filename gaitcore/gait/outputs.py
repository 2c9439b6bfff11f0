"""The columns of speed, stride length and distance, for seconds, bouts and days."""

import numpy as np
from numpy.typing import NDArray

from gaitcore.gait.speed import ADULT_HEIGHT_M, GaitOptions, resolve_speed_model
from gaitcore.schema.columns import SPANS, Column, Columns, Total, known_mean
from gaitcore.schema.notices import NoticeKind
from gaitcore.schema.outcome import Draft, Outcome
from gaitcore_c.gait.figures import daily_centiles, measure_bouts

Floats = NDArray[np.float64]

LONG_BOUT_S = 30

_MEASURES = (("speed", "m_s"), ("stride_length", "m"), ("cadence", "spm"))
_CENTILES = ("median", "p90")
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


NO_HEIGHT = NoticeKind("no_height", "Speed and distance assume 1.70 m.", "Give `height_m`.")


def _add_to_bouts(bouts: Columns, seconds: Columns) -> None:
    distance_m = bouts["distance_m"] = np.empty(len(bouts["time_s"]))
    measure_bouts(
        seconds["time_s"], seconds["distance_m"], bouts["time_s"], bouts["duration_s"], distance_m
    )
    bouts["stride_length_m"] = 2 * distance_m / bouts["steps"]
    bouts["speed_m_s"] = bouts["stride_length_m"] * bouts["cadence_spm"] / 120


def _daily_figures(bouts: Columns, day_starts_s: Floats) -> Floats:
    """Return a row for each of _DAILY. A bout belongs to the day on which it starts."""
    values = np.array([bouts[f"{measure}_{unit}"] for measure, unit in _MEASURES])
    edges = bouts["time_s"].searchsorted([-np.inf, *day_starts_s[1:].tolist(), np.inf])
    figures = np.empty((len(_BOUT_SETS), len(_CENTILES), len(_MEASURES), len(day_starts_s)))
    scratch = np.empty(values.shape[1] + 1)
    daily_centiles(values, bouts["duration_s"], edges, LONG_BOUT_S, scratch, figures)
    return figures.reshape(len(_DAILY), len(day_starts_s))


def _summarise(draft: Draft[GaitOptions]) -> None:
    bouts, days, summary = draft.tables["bouts"], draft.tables["days"], draft.summary
    _add_to_bouts(bouts, draft.tables["seconds"])
    daily = _daily_figures(bouts, days["time_s"])
    days.update(zip(_DAILY, daily, strict=True))
    is_known = bouts["distance_m"] > 0
    if not np.count_nonzero(is_known):
        return
    typical = daily[:, days["valid"]] if np.count_nonzero(days["valid"]) else daily
    means = typical[:, 0].tolist() if typical.shape[1] == 1 else map(known_mean, typical)
    summary.update(zip(_DAILY, means, strict=True))
    steps, duration_s = bouts["steps"][is_known], bouts["duration_s"][is_known]
    summary["speed_m_s"] = bouts["speed_m_s"][is_known] @ duration_s / duration_s.sum()
    summary["stride_length_m"] = 2 * bouts["distance_m"][is_known].sum() / steps.sum()
    if not (draft.options.height_m or resolve_speed_model(draft.options.speed_model).height_m):
        text = (
            f"No height was given (--height): speed and distance assume an adult of "
            f"{ADULT_HEIGHT_M:.2f} m."
        )
        draft.notices.append(NO_HEIGHT(text))


GAIT = Outcome(
    output="speed",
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
            Column(name, "summary", "float64", f"{meaning}; the mean of valid days, or else of all")
            for name, meaning in _DAILY.items()
        ),
    ],
    by_span=_summarise,
)
