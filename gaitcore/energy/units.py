"""MET, kcal and the intensity bands."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gaitcore.errors import InputError
from gaitcore.schema.wearer import check_weight
from gaitcore.utils.checks import as_floats

VO2_PER_MET = 3.5
"""In mL/kg/min."""
KCAL_PER_KG_MIN_PER_MET = VO2_PER_MET * 0.005
"""A litre of oxygen yields 5 kcal."""

INTENSITIES = ("sedentary", "light", "moderate", "vigorous")
INTENSITY_EDGES_MET = (1.5, 3.0, 6.0)
"""Sedentary is up to and including 1.5; moderate is from 3 up to and including 6."""


def kcal_from_met(met: ArrayLike, weight_kg: float, duration_s: ArrayLike = 60.0) -> NDArray:
    """Return the gross energy, rest included, of some time at a rate in MET.

    Parameters
    ----------
    met : array_like
        Rates of energy use.
    weight_kg : float
        The wearer's weight.
    duration_s : float or array_like, default 60
        The time at each rate. The default gives kcal a minute.

    Returns
    -------
    ndarray
        In kcal.
    """
    kcal_per_s = KCAL_PER_KG_MIN_PER_MET * check_weight(weight_kg) / 60
    values, durations = as_floats(met, "met"), as_floats(duration_s, "duration_s")
    if durations.size != 1 and values.size != 1 and durations.shape != values.shape:
        raise InputError(
            f"duration_s must be one number, or one for each of met's {values.shape}; "
            f"not of shape {durations.shape}"
        )
    return values.astype(np.float64) * durations * kcal_per_s


def intensity_codes(met: NDArray[np.floating]) -> NDArray[np.int8]:
    """Return each value's index in INTENSITIES, or -1 for NaN."""
    sedentary, moderate, vigorous = INTENSITY_EDGES_MET
    codes = (met > sedentary).astype(np.int8) + (met >= moderate) + (met > vigorous)
    return codes - np.isnan(met)


def classify_intensity(met: ArrayLike) -> NDArray[np.object_]:
    """Name the intensity band of each MET value.

    Parameters
    ----------
    met : array_like
        Rates of energy use.

    Returns
    -------
    ndarray of object
        sedentary, light, moderate or vigorous; None for NaN.

    Examples
    --------
    >>> gc.classify_intensity([1.2, 2, 4, 8]).tolist()
    ['sedentary', 'light', 'moderate', 'vigorous']
    """
    return np.array([*INTENSITIES, None], dtype=object)[intensity_codes(as_floats(met, "met"))]
