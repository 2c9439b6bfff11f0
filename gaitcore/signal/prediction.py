"""Linear predictive coding."""

import numpy as np
from numpy.typing import ArrayLike

from gaitcore.errors import InputError
from gaitcore.signal._arrays import as_windows
from gaitcore.utils.checks import FloatArray, check_integer
from gaitcore_c.signal import lpc as kernel

MAX_ORDER = 1024


def lpc(windows: ArrayLike, order: int = 12) -> tuple[FloatArray, FloatArray]:
    """Fit s[n] ≈ a[0] s[n-1] + ... + a[order-1] s[n-order] to each window, by Levinson-Durbin.

    Silence gives zeros, and a window that is not finite gives NaN.

    Parameters
    ----------
    windows : array_like, shape (n,) or (m, n)
        One window to a row. Each is used as given: no taper, no mean removal.
    order : int, default 12
        The number of coefficients, which must be less than n.

    Returns
    -------
    coefficients : ndarray, shape (order,) or (m, order)
        The weights a, from the latest sample back.
    gain : float, or ndarray of shape (m,)
        The root of the residual energy.
    """
    samples = as_windows(windows, "windows")
    order = check_integer(order, "order", 1, MAX_ORDER)
    rows = np.atleast_2d(samples)
    if len(rows) and 0 < rows.shape[1] <= order:
        raise InputError(
            f"order {order} needs windows of more than {order} samples, not {rows.shape[1]}: "
            "lower the order, or give one window per row"
        )
    coefficients = np.zeros((len(rows), order), rows.dtype)
    gain = np.zeros(len(rows), rows.dtype)
    if rows.size:
        kernel.lpc(rows, coefficients, gain)
    return (coefficients, gain) if samples.ndim == 2 else (coefficients[0], gain[0])
