"""The columns of speed, stride length and distance, for seconds, bouts and days."""

from functools import partial
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from gaitcore.gait import mobilise_d
from gaitcore.gait.speed import ADULT_HEIGHT_M, GaitOptions, resolve_speed_model
from gaitcore.schema.columns import SPANS, Column, Columns, FromRows, Total
from gaitcore.schema.notices import NoticeKind
from gaitcore.schema.outcome import Draft, Outcome
from gaitcore_c.gait.figures import daily_centiles, label_bouts, measure_bouts
from gaitcore_c.records import ACTIVITIES

Floats = NDArray[np.float64]

LONG_BOUT_S = 30
MOST_RUNNING_PCT = 10
"""A bout with this much running is left out of the daily figures."""

_MEASURES = (("speed", "m_s"), ("stride_length", "m"), ("cadence", "spm"))
_CENTILES = ("median", "p90")
_BOUT_SETS = {"": 0, f"_{LONG_BOUT_S}s": LONG_BOUT_S}
_OVER_DAYS = "the mean of valid days, or else of all"
_DAILY = {
    f"{measure}{bouts}_{centile}_{unit}": (
        f"the {'median' if centile == 'median' else '90th centile'} of `{measure}_{unit}` over "
        + (f"walking bouts of {least_s} s or more" if least_s else "all walking bouts")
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
    measured_m = bouts["measured_stride_m"]
    np.copyto(distance_m, measured_m * bouts["steps"] / 2, where=measured_m > 0)
    bouts["stride_length_m"] = 2 * distance_m / bouts["steps"]
    bouts["speed_m_s"] = bouts["stride_length_m"] * bouts["cadence_spm"] / 120
    labels = np.empty(len(distance_m), np.int8), np.empty(len(distance_m))
    label_bouts(
        seconds["time_s"], seconds["activity"], bouts["time_s"], bouts["duration_s"], *labels
    )
    bouts["activity"], bouts["running_pct"] = labels


def _is_running(bouts: Columns) -> NDArray[np.bool_]:
    return bouts["running_pct"] >= MOST_RUNNING_PCT


def _day_edges(bouts: Columns, day_starts_s: Floats) -> NDArray[np.intp]:
    return bouts["time_s"].searchsorted([-np.inf, *day_starts_s[1:].tolist(), np.inf])


def _daily_figures(bouts: Columns, day_starts_s: Floats) -> Floats:
    """Return a row for each of _DAILY. A bout belongs to the day on which it starts."""
    values = np.array([bouts[f"{measure}_{unit}"] for measure, unit in _MEASURES])
    values[0, _is_running(bouts)] = np.nan
    edges = _day_edges(bouts, day_starts_s)
    figures = np.empty((len(_BOUT_SETS), len(_CENTILES), len(_MEASURES), len(day_starts_s)))
    scratch = np.empty(values.shape[1] + 1)
    daily_centiles(values, bouts["duration_s"], edges, LONG_BOUT_S, scratch, figures)
    return figures.reshape(len(_DAILY), len(day_starts_s))


def _centiles_of(bouts: Columns) -> dict[str, float]:
    return dict(zip(_DAILY, _daily_figures(bouts, np.zeros(1))[:, 0].tolist(), strict=True))


def _aggregates_of(bouts: Columns) -> dict[str, float]:
    is_walking = ~_is_running(bouts)
    return mobilise_d.aggregate({name: bouts[name][is_walking] for name in mobilise_d.NEEDED})


def _daily_aggregates(bouts: Columns, day_starts_s: Floats, wear_s: Floats) -> Columns:
    edges, names = _day_edges(bouts, day_starts_s).tolist(), ("running_pct", *mobilise_d.NEEDED)
    days = [
        _aggregates_of({name: bouts[name][first:stop] for name in names})
        for first, stop in pairwise(edges)
    ]
    return {
        name: np.where(wear_s > 0, [day[name] for day in days], np.nan)
        for name in mobilise_d.AGGREGATES
    }


def _summarise(draft: Draft[GaitOptions]) -> None:
    bouts, days, summary = draft.tables["bouts"], draft.tables["days"], draft.summary
    _add_to_bouts(bouts, draft.tables["seconds"])
    daily = _daily_figures(bouts, days["time_s"])
    daily[:, ~(days["wear_s"] > 0)] = np.nan
    days.update(zip(_DAILY, daily, strict=True))
    draft.lazy("days").defer_all(
        mobilise_d.AGGREGATES, partial(_daily_aggregates, bouts, days["time_s"], days["wear_s"])
    )
    is_known = bouts["distance_m"] > 0
    if not np.count_nonzero(is_known):
        return
    steps, duration_s = bouts["steps"][is_known], bouts["duration_s"][is_known]
    summary["speed_m_s"] = bouts["speed_m_s"][is_known] @ duration_s / duration_s.sum()
    summary["stride_length_m"] = 2 * bouts["distance_m"][is_known].sum() / steps.sum()
    if not (draft.options.height_m or resolve_speed_model(draft.options.speed_model).height_m):
        text = (
            f"No height was given (--height): speed and distance assume an adult of "
            f"{ADULT_HEIGHT_M:.2f} m."
        )
        draft.notices.append(NO_HEIGHT(text))


_BY_CENTILE = FromRows("bouts", _centiles_of)
_BY_AGGREGATE = FromRows("bouts", _aggregates_of)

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
        Column("activity", "bouts", "text", "the commonest in its seconds", labels=ACTIVITIES),
        Column("running_pct", "bouts", "float64", "the share of its seconds that are running"),
        *(
            Column(name, "days", "float64", meaning, from_rows=_BY_CENTILE)
            for name, meaning in _DAILY.items()
        ),
        *(
            Column(name, "summary", "float64", f"{meaning}; {_OVER_DAYS}", averages=name)
            for name, meaning in _DAILY.items()
        ),
        *(
            Column(name, "days", "float64", each.meaning, unit=each.unit, from_rows=_BY_AGGREGATE)
            for name, each in mobilise_d.AGGREGATES.items()
        ),
    ],
    by_span=_summarise,
)
