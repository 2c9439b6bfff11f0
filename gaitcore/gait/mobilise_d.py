"""The Mobilise-D consortium's aggregates of a day's walking bouts, under its own names."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaitcore.schema.columns import Columns

Floats = NDArray[np.float64]

_BOUT_SETS = {
    "all": (-np.inf, np.inf, "all walking bouts"),
    "1030": (10, 30, "walking bouts over 10 s and up to 30 s"),
    "10": (10, np.inf, "walking bouts over 10 s"),
    "30": (30, np.inf, "walking bouts over 30 s"),
    "60": (60, np.inf, "walking bouts over 60 s"),
}


def _centile(share: float, ordered: Floats) -> float:
    """As NumPy's, which is slow to load and to call."""
    below, part = divmod(share * (len(ordered) - 1), 1)
    low, high = ordered[int(below)], ordered[int(below) + (part > 0)]
    return float(low + part * (high - low))


def _variation(values: Floats) -> float:
    apart = values - (mean := values.sum() / len(values))
    return float((apart @ apart / (len(values) - 1)) ** 0.5 / mean)


# Each takes the known values, in order.
_STATISTICS: dict[str, Callable[[Floats], float]] = {
    "number": len,
    "sum": lambda values: values.sum(),
    "total": lambda values: values.sum() / 60,
    "mean": lambda values: values.sum() / len(values),
    "median": partial(_centile, 0.5),
    "90th centile": partial(_centile, 0.9),
    "SD over the mean": _variation,
}
_LEAST_VALUES = {"number": 0, "sum": 0, "total": 0, "SD over the mean": 2}


class Aggregate(NamedTuple):
    statistic: str
    column: str
    bouts: str
    unit: str = ""

    @property
    def meaning(self) -> str:
        of = "" if self.statistic == "number" else f"`{self.column}` in "
        return f"Mobilise-D: the {self.statistic} of {of}{_BOUT_SETS[self.bouts][2]}"


AGGREGATES = {
    "wb_all_sum": Aggregate("number", "duration_s", "all"),
    "walkdur_all_sum": Aggregate("total", "duration_s", "all", "min"),
    "wbsteps_all_sum": Aggregate("sum", "steps", "all"),
    "turns_all_sum": Aggregate("sum", "turns", "all"),
    "wbdur_all_avg": Aggregate("median", "duration_s", "all", "s"),
    "wbdur_all_p90": Aggregate("90th centile", "duration_s", "all", "s"),
    "wbdur_all_var": Aggregate("SD over the mean", "duration_s", "all"),
    "cadence_all_avg": Aggregate("mean", "cadence_spm", "all", "steps/min"),
    "strdur_all_avg": Aggregate("mean", "stride_duration_s", "all", "s"),
    "cadence_all_var": Aggregate("SD over the mean", "cadence_spm", "all"),
    "strdur_all_var": Aggregate("SD over the mean", "stride_duration_s", "all"),
    "wb_1030_sum": Aggregate("number", "duration_s", "1030"),
    "ws_1030_avg": Aggregate("mean", "speed_m_s", "1030", "m/s"),
    "strlen_1030_avg": Aggregate("mean", "stride_length_m", "1030", "m"),
    "wb_10_sum": Aggregate("number", "duration_s", "10"),
    "ws_10_p90": Aggregate("90th centile", "speed_m_s", "10", "m/s"),
    "wb_30_sum": Aggregate("number", "duration_s", "30"),
    "ws_30_avg": Aggregate("mean", "speed_m_s", "30", "m/s"),
    "strlen_30_avg": Aggregate("mean", "stride_length_m", "30", "m"),
    "cadence_30_avg": Aggregate("mean", "cadence_spm", "30", "steps/min"),
    "strdur_30_avg": Aggregate("mean", "stride_duration_s", "30", "s"),
    "ws_30_p90": Aggregate("90th centile", "speed_m_s", "30", "m/s"),
    "cadence_30_p90": Aggregate("90th centile", "cadence_spm", "30", "steps/min"),
    "ws_30_var": Aggregate("SD over the mean", "speed_m_s", "30"),
    "strlen_30_var": Aggregate("SD over the mean", "stride_length_m", "30"),
    "wb_60_sum": Aggregate("number", "duration_s", "60"),
}
NEEDED = tuple(dict.fromkeys(each.column for each in AGGREGATES.values()))
"""The columns of `bouts` that they are made from."""


def aggregate(bouts: Columns) -> dict[str, float]:
    """Return each of AGGREGATES for these bouts. A value that is NaN is passed over."""
    figures, duration_s = {}, bouts["duration_s"]
    rows_of = {
        chosen: np.flatnonzero((duration_s > over_s) & (duration_s <= most_s))
        for chosen, (over_s, most_s, _) in _BOUT_SETS.items()
    }
    for name, (statistic, column, chosen, _) in AGGREGATES.items():
        values = bouts[column][rows_of[chosen]].astype(np.float64, copy=False)
        values.sort()
        known = values[: values.searchsorted(np.nan)]
        is_enough = len(known) >= max(_LEAST_VALUES.get(statistic, 1), min(len(values), 1))
        figures[name] = float(_STATISTICS[statistic](known)) if is_enough else np.nan
    return figures
