"""Gravity tracking and vertical projection."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gaitcore.errors import InputError
from gaitcore.utils.checks import (
    FloatArray,
    as_floats,
    as_xyz,
    check_integer,
    check_number,
    check_rate,
)
from gaitcore_c.signal.gravity import project

_STATE = np.dtype([("weight", "f8"), ("vector_g", "f8", 3), ("index", "i8")], align=True)


class Projection(NamedTuple):
    """A signal split into gravity and the movement along it.

    Attributes
    ----------
    gravity_g : ndarray, shaped like the input
        What the sensor would read at rest. It points up.
    vertical_g : ndarray, one value for each sample
        Upward acceleration, without gravity.
    """

    gravity_g: FloatArray
    vertical_g: FloatArray


class GravityTracker:
    """`project_on_gravity` for a signal that arrives in blocks, with no delay.

    Parameters
    ----------
    rate_hz : float
        The sample rate.
    time_constant_s : float, default 1.0
        How slowly the estimate of gravity follows the signal.
    sensors : int, default 1
        How many sensors each block holds.
    """

    def __init__(self, rate_hz: float, time_constant_s: float = 1.0, *, sensors: int = 1) -> None:
        time_constant_s = check_number(time_constant_s, "time_constant_s", 1e-3, 3600)
        self._states = np.zeros(check_integer(sensors, "sensors", 1, 1_000_000), _STATE)
        self._states["weight"] = -math.expm1(-1 / (time_constant_s * check_rate(rate_hz)))
        self._no_samples: FloatArray = np.empty((0, 3) if sensors == 1 else (sensors, 0, 3))

    def push(self, block: ArrayLike) -> Projection:
        """Take the next samples.

        Parameters
        ----------
        block : array_like, shape (n, 3) or (sensors, n, 3)
            Acceleration in g.

        Returns
        -------
        Projection
            Gravity and the upward acceleration at each of these samples.
        """
        xyz = as_floats(block, "block")
        sensors = len(self._states)
        if sensors == 1 and xyz.ndim != 3:
            xyz = as_xyz(xyz, "block")
        elif xyz.ndim != 3 or xyz.shape[::2] != (sensors, 3):
            raise InputError(f"block must have shape ({sensors}, n, 3), not {xyz.shape}")
        result = Projection(np.empty_like(xyz), np.empty(xyz.shape[:-1], xyz.dtype))
        shape = (sensors, xyz.shape[-2], 3)
        project(
            self._states,
            xyz.reshape(shape),
            result.gravity_g.reshape(shape),
            result.vertical_g.reshape(shape[:2]),
        )
        self._no_samples = np.empty((*xyz.shape[:-2], 0, 3), xyz.dtype)
        return result

    def flush(self) -> Projection:
        """End the signal and start afresh.

        Returns
        -------
        Projection
            No samples, since nothing is held back.
        """
        self.reset()
        return self.push(self._no_samples)

    def reset(self) -> None:
        """Forget the signal so far."""
        self._states["vector_g"] = 0
        self._states["index"] = 0


def project_on_gravity(xyz: ArrayLike, rate_hz: float, time_constant_s: float = 1.0) -> Projection:
    """Follow gravity through a signal, and project the remaining movement onto it.

    Gravity is a one-pole low-pass of each axis. The projection is that of Kim, Hong and Lee
    (2005), and does not depend on how the sensor is turned.

    Parameters
    ----------
    xyz : array_like, shape (n, 3) or (sensors, n, 3)
        Acceleration in g. A sample that is not finite gives NaN and restarts the filter.
    rate_hz : float
        The sample rate.
    time_constant_s : float, default 1.0
        The low-pass's time constant. The filter starts as the plain mean of this much signal.

    Returns
    -------
    Projection
        `gravity_g` and `vertical_g`; float32 stays float32. Where gravity is zero there is no
        vertical, and `vertical_g` is 0.
    """
    xyz = as_floats(xyz, "xyz")
    if xyz.ndim != 3:
        return GravityTracker(rate_hz, time_constant_s).push(as_xyz(xyz))
    return GravityTracker(rate_hz, time_constant_s, sensors=len(xyz)).push(xyz)
