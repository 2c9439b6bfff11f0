"""How a day's time is broken up: bouts by length, breaks in sedentary time, and cadence bands."""

from itertools import pairwise

import numpy as np

from gaitcore.epochs.calendar import Indices
from gaitcore.epochs.spans import find_runs
from gaitcore.schema.columns import Column, Columns

_LONG_SEDENTARY_MIN = 30
_BOUT_EDGES_MIN = {
    "sedentary": (10, _LONG_SEDENTARY_MIN, 60),
    **dict.fromkeys(("light", "moderate", "vigorous", "mvpa"), (5, 10)),
}
_CADENCE_EDGES_SPM = (1, 20, 40, 60, 80, 100, 120)  # Tudor-Locke et al. (2011)


def _bout_columns(band: str) -> list[Column]:
    columns = []
    for low, high in pairwise((0, *_BOUT_EDGES_MIN[band], None)):
        length = f"{low} to {high - 1} minutes" if high else f"{low} minutes or more"
        length = length if low else f"under {high} minutes, or in none"
        meaning = f"the part of `{band}_min` in bouts of {length}"
        columns.append(Column(f"{band}_bouts_{low}_{high or 'up'}_min", "days", "float64", meaning))
    return columns


def _cadence_column(low: int, high: int | None) -> Column:
    band = "0" if high == 1 else f"{low}_{high - 1 if high else 'up'}"
    steps = band.replace("_up", " or more").replace("_", " to ")
    return Column(f"cadence_{band}_min", "days", "float64", f"time awake at {steps} steps a minute")


_BOUTS = {band: _bout_columns(band) for band in _BOUT_EDGES_MIN}
_CADENCES = [*map(_cadence_column, (0, *_CADENCE_EDGES_SPM), (*_CADENCE_EDGES_SPM, None))]
PATTERNS = [
    Column("sedentary_bouts", "days", "int64", "sedentary bouts of 30 minutes that begin here"),
    Column(
        "sedentary_bouted_min", "days", "float64", "sedentary time in bouts of 30 minutes or more"
    ),
    Column(
        "sedentary_breaks",
        "days",
        "int64",
        "mostly active minutes that follow a mostly sedentary one",
    ),
    *(column for columns in _BOUTS.values() for column in columns),
    *_CADENCES,
]


def by_minute(minutes: Columns, number: Indices) -> Columns:
    """Return what each measured minute adds to `PATTERNS`; NaN if that is not known.

    A bout is a run of minutes that each have over 30 s of one intensity. It keeps its whole length
    when the end of a day or of a segment cuts it.
    """
    follows_gap = np.diff(number, prepend=number[:1]) > 1
    found: Columns = {}
    for band, edges_min in _BOUT_EDGES_MIN.items():
        time_min = minutes[f"{band}_min"]
        is_mostly = time_min > 0.5
        starts, stops = find_runs(is_mostly, follows_gap)
        length_min = np.zeros(len(number), np.intp)
        length_min[is_mostly] = (stops - starts).repeat(stops - starts)
        kind = np.searchsorted(edges_min, length_min, "right")
        found |= {each.name: time_min * (kind == i) for i, each in enumerate(_BOUTS[band])}
        if band == "sedentary":
            is_long = length_min >= _LONG_SEDENTARY_MIN
            n_bouts, n_breaks = 0 * time_min, 0 * time_min
            n_bouts[starts] = is_long[starts]
            after = stops[stops < len(number)]
            active_min = minutes["light_min"][after] + minutes["mvpa_min"][after]
            n_breaks[after] += (active_min >= 0.5) & ~follows_gap[after]
            found.update(
                sedentary_bouts=n_bouts,
                sedentary_bouted_min=time_min * is_long,
                sedentary_breaks=n_breaks,
            )
    steps = minutes["steps"]
    awake_min = np.maximum(minutes["wear_s"] / 60 - np.nan_to_num(minutes["sleep_min"]), 0)
    awake_min[np.isnan(steps) | (minutes["wear_s"] == 0)] = np.nan
    kind = np.searchsorted(_CADENCE_EDGES_SPM, steps, "right")
    return found | {each.name: awake_min * (kind == i) for i, each in enumerate(_CADENCES)}
