"""Mean amplitude deviation over epochs, and the checks that epoch measures share."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gaitcore.errors import InputError
from gaitcore.io.units import check_in_g
from gaitcore.signal import svm
from gaitcore.utils.checks import as_xyz, check_number, check_rate
from gaitcore_c.measures.intensity import mad_each

_BLOCK_SAMPLES = 1 << 16


def check_epoch(epoch_s: float) -> int:
    seconds = check_number(epoch_s, "epoch_s", 1, 86_400)
    if not seconds.is_integer():
        raise InputError(f"epoch_s must be a whole number of seconds, not {epoch_s!r}")
    return int(seconds)


def mad(xyz: ArrayLike, rate_hz: float, epoch_s: int = 6) -> NDArray[np.float64]:
    """Return each epoch's mean amplitude deviation: the mean of |r - mean r| over magnitudes r.

    To get MET from it, see the equations "mad_walking" and "mad_running".

    Parameters
    ----------
    xyz : array_like, shape (n, 3)
        Acceleration in g.
    rate_hz : float
        The sample rate.
    epoch_s : int, default 6
        As in Vähä-Ypyä et al. (2015). An unfinished epoch is dropped.

    Returns
    -------
    ndarray, shape (epochs,)
        In mg. An epoch that holds NaN gives NaN.
    """
    samples = as_xyz(xyz)
    per_epoch = check_rate(rate_hz) * check_epoch(epoch_s)
    check_in_g(samples, "xyz")
    n_epochs = int(len(samples) / per_epoch + 1e-9)
    edges = np.minimum(np.ceil(np.arange(n_epochs + 1) * per_epoch - 1e-6), len(samples))
    result = np.empty(n_epochs)
    # A few epochs at a time, so that the temporaries stay in the cache.
    per_block = int(_BLOCK_SAMPLES // per_epoch) + 1
    for first in range(0, n_epochs, per_block):
        block = edges[first : first + per_block + 1].astype(np.int64)
        magnitudes = svm(samples[block[0] : block[-1]]).astype(np.float64, copy=False)
        mad_each(magnitudes, block - block[0], result[first : first + per_block])
    return result
