"""How close estimates of energy come to calorimetry."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gaitcore.errors import InputError
from gaitcore.utils.checks import as_floats


class EnergyScores(NamedTuple):
    rmse: float
    """In the unit of the values that were compared."""
    accuracy_percent: float
    """The paper's P: 100 mean(|Y - |Y - estimate|| / Y)."""


def energy_scores(measured: ArrayLike, estimated: ArrayLike) -> EnergyScores:
    """Score estimates of energy against measurements.

    Parameters
    ----------
    measured, estimated : array_like, shape (n,)
        Finite, and in one unit. The measurements must be positive.

    Returns
    -------
    EnergyScores
        `rmse` in that unit, and `accuracy_percent`, which is 100 mean(|Y - |Y - estimate|| / Y).
    """
    y, estimate = as_floats(measured, "measured"), as_floats(estimated, "estimated")
    if y.shape != estimate.shape or not y.size or not (y > 0).all():
        raise InputError(
            "measured must hold positive values, one for each estimate; "
            f"the shapes are {y.shape} and {estimate.shape}"
        )
    if not (np.isfinite(y) & np.isfinite(estimate)).all():
        raise InputError("measured and estimated must be finite: leave out the other points")
    error = np.abs(y - estimate)
    return EnergyScores(float(np.sqrt(np.mean(error**2))), 100 * float(np.mean(abs(y - error) / y)))
