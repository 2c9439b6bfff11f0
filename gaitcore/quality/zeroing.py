"""Zeroing and count mapping: calibration by hand, as the two published step counters do it."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gaitcore.errors import InputError
from gaitcore.utils.checks import as_floats, as_xyz, check_number

_MOST_MOVEMENT_G = 0.05
_LARGEST_OFFSET_G = 0.5


def zero_offsets(flat_xyz: ArrayLike) -> NDArray[np.float64]:
    """Return the (3,) offsets in g to add to a sensor's samples (Kim, Lho and Cho 2011).

    Parameters
    ----------
    flat_xyz : (n, 3) array_like
        Samples in g, recorded while the sensor lay still with +z up.

    Returns
    -------
    (3,) array
        With these the sensor reads (0, 0, 1). ``Calibration(offset_g=...)`` carries them into an
        analysis.
    """
    xyz = as_xyz(flat_xyz, "flat_xyz")
    xyz = xyz[np.isfinite(xyz).all(axis=1)].astype(np.float64)
    if len(xyz) == 0:
        raise InputError("flat_xyz holds no samples: record the sensor lying flat for a second")
    mean_g = xyz.mean(axis=0)
    offset_g = np.array([0.0, 0.0, 1.0]) - mean_g
    if np.abs(offset_g).max() > _LARGEST_OFFSET_G:
        raise InputError(
            f"flat_xyz should read near (0, 0, 1), not {tuple(mean_g.round(2).tolist())}: "
            "lay the sensor with +z up, and give its samples in g"
        )
    if (movement_g := xyz.std(axis=0).max()) > _MOST_MOVEMENT_G:
        raise InputError(
            f"the sensor moved during flat_xyz (SD {movement_g:.2f} g): give only still samples"
        )
    return offset_g


def map_counts(
    counts: ArrayLike, lower: ArrayLike = 0, upper: ArrayLike = 1023, span_g: float = 4.0
) -> NDArray[np.float64]:
    """Turn a converter's (n, 3) readings into g (Kim, Hong and Lee 2005, equation 1).

    Parameters
    ----------
    counts : (n, 3) array_like
        The readings.
    lower, upper : float or three floats
        The readings at two opposite accelerations. The defaults spread 0 to 1023 over ±2 g.
    span_g : float
        How far apart those accelerations are (the paper's Gmax). For readings taken with each
        axis pointing down and then up, it is 2.

    Returns
    -------
    (n, 3) array
        The samples in g.
    """
    readings = as_xyz(counts, "counts")
    low, high = _per_axis(lower, "lower"), _per_axis(upper, "upper")
    if (low == high).any():
        raise InputError(f"lower and upper must differ on every axis, not be {low} and {high}")
    return (readings - (high + low) / 2) * (check_number(span_g, "span_g", 1e-6) / (high - low))


def _per_axis(values: ArrayLike, name: str) -> NDArray[np.float64]:
    array = as_floats(values, name).astype(np.float64)
    if array.shape not in ((), (1,), (3,)) or not np.isfinite(array).all():
        raise InputError(f"{name} must be one number or three, not {values!r}")
    return np.broadcast_to(array, 3)
