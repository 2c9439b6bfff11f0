"""ActiGraph activity counts."""

import warnings

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gaitcore.energy.epochs import check_epoch
from gaitcore.errors import InputError
from gaitcore.io.timeline.feeding import bridge_dropouts
from gaitcore.io.units import check_in_g
from gaitcore.signal.resampling import resample
from gaitcore.utils.checks import as_xyz, check_rate
from gaitcore_c.measures import counts as kernel

_FILTER_RATE_HZ = 30


def actigraph_counts(xyz: ArrayLike, rate_hz: float, epoch_s: int = 60) -> NDArray[np.int64]:
    """Return ActiGraph counts, by the method of Neishabouri et al. (2022).

    Parameters
    ----------
    xyz : array_like, shape (n, 3)
        Acceleration in g, with no NaN.
    rate_hz : float
        At 30 to 100 Hz in steps of 10 the counts equal ActiLife's. Any other rate is resampled to
        30 Hz, with a warning that the counts are approximate.
    epoch_s : int, default 60
        The span of each count. An unfinished epoch is dropped.
    Up to 0.5 s of NaN or 0,0,0 is bridged by a straight line.

    Returns
    -------
    ndarray of int, shape (epochs, 3)
        For x, y and z, which ActiLife calls Axis2, Axis1 and Axis3.

    Examples
    --------
    >>> gc.actigraph_counts(gc.simulate(180).xyz, rate_hz=100).shape
    (3, 3)
    """
    samples, rate_hz, epoch_s = as_xyz(xyz), check_rate(rate_hz), check_epoch(epoch_s)
    check_in_g(samples, "xyz")
    samples = bridge_dropouts(samples, rate_hz)
    if not kernel.supports(rate_hz):
        warnings.warn(
            f"counts at {rate_hz:g} Hz are approximate: the signal was resampled to 30 Hz, since "
            "they equal ActiLife's only at 30 to 100 Hz in steps of 10",
            stacklevel=2,
        )
        n_whole = int(len(samples) / rate_hz + 1e-9) * _FILTER_RATE_HZ
        samples = resample(samples, rate_hz, _FILTER_RATE_HZ)[:n_whole]
        rate_hz = _FILTER_RATE_HZ

    counter = kernel.Counter(int(rate_hz))
    seconds = np.empty((len(samples) // int(rate_hz), 3), np.float32)
    counter.process(samples, seconds)
    if not counter.is_finite:
        raise InputError(
            "xyz holds over 0.5 s of NaN or infinity, which has no count: use gc.analyze, which "
            "marks gaps"
        )
    n_epochs = len(seconds) // epoch_s
    epochs = seconds[: n_epochs * epoch_s].astype(np.int64).reshape(n_epochs, epoch_s, 3)
    return np.einsum("esa->ea", epochs)
