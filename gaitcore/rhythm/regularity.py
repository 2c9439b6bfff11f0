"""How alike a recording's days are, and how broken up each is."""

import numpy as np
from numpy.typing import NDArray

from gaitcore.epochs.calendar import Indices
from gaitcore.epochs.spans import Flags
from gaitcore.utils.checks import FloatArray

FEWEST_HOURS = 40
"""Most hours of the clock must have been seen twice."""


def interdaily_stability(hourly: FloatArray, clock_hour: Indices) -> float:
    """Return the share of the hourly means' variance that the hour of the clock explains."""
    n_days = np.bincount(clock_hour)
    deviations = hourly - hourly.mean()
    usual = np.bincount(clock_hour, deviations)[n_days > 0] / n_days[n_days > 0]
    # Weighting each hour by its days changes nothing for whole days, and keeps others within 1.
    return _share(n_days[n_days > 0] @ usual**2, deviations @ deviations)


def intradaily_variability(hourly: FloatArray, follows_on: Flags) -> float:
    """Return the mean squared change from hour to hour, over the variance.

    `follows_on` says for each hour but the first whether it is the next after the one before.
    """
    changes = np.diff(hourly)[follows_on]
    return _share(changes @ changes / max(len(changes), 1), hourly.var())


def sleep_regularity(moments: Indices, is_asleep: Flags, per_day: int) -> float:
    """Return the index of Phillips et al. (2017), from -100 to 100.

    `moments` numbers the epochs that were judged, by the clock, with `per_day` to a day.
    """
    order = np.argsort(moments, kind="stable")  # an hour comes twice when the clocks go back
    moments, is_asleep = moments[order], is_asleep[order]
    later = np.minimum(np.searchsorted(moments, moments + per_day), len(moments) - 1)
    has_pair = moments[later] == moments + per_day
    if np.count_nonzero(has_pair) < (FEWEST_HOURS / 24 - 1) * per_day:
        return np.nan
    return float(200 * np.mean((is_asleep == is_asleep[later])[has_pair]) - 100)


def _share(part: float | NDArray[np.float64], whole: float | NDArray[np.float64]) -> float:
    return float(part / whole) if whole > 1e-12 else np.nan
