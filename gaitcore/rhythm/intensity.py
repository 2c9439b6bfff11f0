"""The standard summaries of one day's ENMO, in epochs of 5 s. NaN marks an unknown epoch."""

import math

import numpy as np
from numpy.typing import NDArray

from gaitcore.epochs.pooling import PART_S
from gaitcore.epochs.spans import Flags, find_runs, mark_runs, running_sums
from gaitcore.utils.checks import FloatArray

PER_MIN = 60 // PART_S

_BIN_MG = 25
_LAST_BIN_MG = (4000, 8000)
_BOUT_MIN = 10
_BOUT_SHARE = 0.8
_LONGEST_BREAK_MIN = 1
_LEAST_KNOWN_SHARE = 0.9


def window_means(values: FloatArray, size: int, step: int = 1) -> NDArray[np.float64]:
    """Return the mean of `size` values in a row, from every `step`-th; NaN if many are unknown."""
    is_known = ~np.isnan(values)
    n_known = _moving_sums(is_known, size)[::step]
    totals = _moving_sums(np.where(is_known, values, 0), size)[::step]
    return totals / np.where(n_known >= _LEAST_KNOWN_SHARE * size, n_known, np.nan)


def most_active_mg(sorted_mg: FloatArray, n_epochs: int, length_min: int) -> float:
    """Return the ENMO above which the day's most active minutes lie (Rowlands et al. 2019).

    `sorted_mg` holds the known ones of the day's `n_epochs`. The others count as the least active.
    """
    rank = (1 - length_min * PER_MIN / n_epochs) * (n_epochs - 1) - (n_epochs - len(sorted_mg))
    if rank < 0:
        return np.nan
    low, high = sorted_mg[int(rank) :][:2]
    return float(low + (high - low) * (rank % 1))


def intensity_gradient(sorted_mg: FloatArray) -> float:
    """Return the slope of ln(time) against ln(ENMO), in bins of 25 mg (Rowlands et al. 2018)."""
    edges_mg = np.append(np.arange(0, _LAST_BIN_MG[0], _BIN_MG), _LAST_BIN_MG)
    n_epochs = np.diff(np.searchsorted(sorted_mg, edges_mg))
    if np.count_nonzero(n_epochs) < 2:
        return np.nan
    x = np.log((edges_mg[:-1] + edges_mg[1:])[n_epochs > 0] / 2)
    x -= x.mean()
    return float(x @ np.log(n_epochs[n_epochs > 0]) / (x @ x))


def in_bouts(is_active: Flags) -> Flags:
    """Flag the epochs in bouts, short breaks included, as GGIR finds them.

    A bout is made of windows of 10 minutes that are 80% active and reach no more than half a minute
    into a break of over a minute. Its inactive ends are cut off, so it may be a little shorter.
    """
    size, margin = _BOUT_MIN * PER_MIN, _LONGEST_BREAK_MIN * PER_MIN // 2
    active = is_active.nonzero()[0]
    least = math.ceil(_BOUT_SHARE * size)
    if not (active[least - 1 :] - active[: max(len(active) - least + 1, 0)] < size).any():
        return np.zeros_like(is_active)
    # Stretches between long breaks, and the windows that fit in each.
    pauses = (np.diff(active) > 2 * margin + 1).nonzero()[0]
    firsts = np.maximum(active[np.append(0, pauses + 1)] - margin, 0)
    ends = np.minimum(active[np.append(pauses, -1)] + 1 + margin, len(is_active))
    is_long = ends - firsts >= size
    sums = _moving_sums(is_active, size)
    fits = mark_runs(firsts[is_long], ends[is_long] - size + 1, len(sums))
    starts, stops = find_runs(fits & (sums >= least))
    starts = active[active.searchsorted(starts - 1)]  # GGIR looks one epoch further back
    stops = active[active.searchsorted(stops - 1 + size) - 1] + 1
    return mark_runs(starts, stops, len(is_active))


def _moving_sums(values: FloatArray | Flags, size: int) -> NDArray[np.float64]:
    totals = running_sums(values)
    return totals[size:] - totals[:-size]
