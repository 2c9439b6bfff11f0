"""The two published threshold state machines, on signals that you have prepared yourself."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gaitcore.errors import InputError
from gaitcore.steps.adaptive import AdaptiveMethod
from gaitcore.steps.gravity import PATTERNS, GravityMethod
from gaitcore.utils.checks import FloatArray, as_floats, check_rate
from gaitcore_c.records import STEP
from gaitcore_c.steps import adaptive_steps, gravity_steps


class AdaptiveThresholds(NamedTuple):
    """What the adaptive state machine did with a signal.

    Attributes
    ----------
    steps : ndarray of bool
        Shaped like the signal: true at each step's peak, and where HA added one.
    lower_g, upper_g : ndarray
        Tmin and Tmax after each sample.
    """

    steps: NDArray[np.bool_]
    lower_g: NDArray[np.float64]
    upper_g: NDArray[np.float64]


def adaptive_thresholds(
    magnitude_g: ArrayLike, method: AdaptiveMethod | None = None
) -> AdaptiveThresholds:
    """Run the state machine of Kim, Lho and Cho (2011), and keep its thresholds for a plot.

    Parameters
    ----------
    magnitude_g : array_like, shape (n,) or (n, channels)
        At 32 Hz, gravity included: ``svm(resample(xyz, rate_hz, 32))``. A value that is not finite
        restarts the machine, and its thresholds are NaN.
    method : AdaptiveMethod, optional
        Other settings than the default ones.

    Returns
    -------
    AdaptiveThresholds
    """
    signal = _as_signal(magnitude_g, "magnitude_g")
    if not isinstance(method, AdaptiveMethod | None):
        raise InputError(f"method must be an AdaptiveMethod, not {method!r}")
    settings = (method or AdaptiveMethod()).kernel_settings()
    channels = np.atleast_2d(signal.T)
    steps = np.zeros(channels.shape, np.bool_)
    lower_g, upper_g = np.empty((2, *channels.shape))
    found = np.empty(len(signal) + adaptive_steps.BACKLOG, STEP)
    for i, channel in enumerate(channels):
        n_steps = adaptive_steps.trace(settings, channel, lower_g[i], upper_g[i], found)
        steps[i, (found["time_s"][:n_steps] * adaptive_steps.RATE_HZ).astype(np.intp)] = True
    shape = signal.shape
    return AdaptiveThresholds(
        steps.T.reshape(shape), lower_g.T.reshape(shape), upper_g.T.reshape(shape)
    )


def fixed_thresholds(
    vertical_g: ArrayLike, rate_hz: float, method: GravityMethod | None = None
) -> NDArray[np.bool_]:
    """Run the state machine of Kim, Hong and Lee (2005).

    Parameters
    ----------
    vertical_g : array_like, shape (n,) or (n, channels)
        Without gravity, and already smoothed. A value that is not finite restarts the machine.
    rate_hz : float
        The sample rate.
    method : GravityMethod, optional
        Gives the thresholds, the debounce time and the pattern. "auto" means the chest pattern,
        since one axis cannot show that the sensor was moved.

    Returns
    -------
    ndarray of bool
        Shaped like the signal: true at each step's peak.
    """
    signal = _as_signal(vertical_g, "vertical_g")
    if not isinstance(method, GravityMethod | None):
        raise InputError(f"method must be a GravityMethod, not {method!r}")
    method = method or GravityMethod()
    settings = method.edge_settings(check_rate(rate_hz))
    pattern = PATTERNS.index("pocket" if method.pattern == "pocket" else "chest")
    channels = np.atleast_2d(signal.T)
    steps = np.zeros(channels.shape, np.bool_)
    peaks = np.empty(len(signal), np.int64)
    for i, channel in enumerate(channels):
        n_steps = gravity_steps.find_edges(settings, pattern, channel, peaks)
        steps[i, peaks[:n_steps]] = True
    return steps.T.reshape(signal.shape)


def _as_signal(values: ArrayLike, name: str) -> FloatArray:
    signal = as_floats(values, name)
    if signal.ndim not in (1, 2):
        raise InputError(f"{name} must have shape (n,) or (n, channels), not {signal.shape}")
    return signal
