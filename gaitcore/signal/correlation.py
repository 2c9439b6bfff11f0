"""Autocorrelation and cross-correlation of windows."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gaitcore.errors import InputError
from gaitcore.signal._arrays import as_windows
from gaitcore.utils.checks import FloatArray, check_integer
from gaitcore_c.signal import lpc as lpc_kernel
from gaitcore_c.signal import xcorr as xcorr_kernel

# Past these sizes the kernels lose to NumPy's FFT, which takes one long window at a time.
_MOST_DIRECT_LAGS = 512
_LONGEST_IN_LANES = 16_384


def autocorrelation(windows: ArrayLike, max_lag: int | None = None) -> FloatArray:
    """Return r[k] = Σ s[n] s[n+k] for each window s.

    Parameters
    ----------
    windows : array_like, shape (n,) or (m, n)
        One window to a row. Each is used as given: no taper, no mean removal.
    max_lag : int, optional
        The last lag k, in samples. The default, and the most, is n - 1.

    Returns
    -------
    ndarray, shape (max_lag + 1,) or (m, max_lag + 1)
        The sums from lag 0 on. A window that is not finite gives NaN.
    """
    samples = as_windows(windows, "windows")
    rows = np.atleast_2d(samples)
    max_lag = _check_max_lag(max_lag, rows.shape[1])
    sums: FloatArray = np.zeros((len(rows), max_lag + 1))
    if max_lag > _MOST_DIRECT_LAGS:
        wide = rows.astype(np.float64, copy=False)
        sums = _lag_products(wide, wide, max_lag)[:, max_lag:]
    elif rows.size:
        lpc_kernel.autocorrelation(rows, sums)
    return sums.astype(rows.dtype, order="C").reshape(*samples.shape[:-1], max_lag + 1)


def xcorr(
    a: ArrayLike, b: ArrayLike, max_lag: int | None = None
) -> tuple[NDArray[np.int64], FloatArray]:
    """Return the zero-mean normalised cross-correlation of two signals.

    With means removed, the value at lag k is Σ a[n+k] b[n] / sqrt(Σ a² Σ b²), so it peaks at a
    positive lag when `a` trails `b`.

    Parameters
    ----------
    a, b : array_like, both of shape (n,) or both (m, n)
        One window to a row.
    max_lag : int, optional
        The largest lag either way, in samples. The default, and the most, is n - 1.

    Returns
    -------
    lags : ndarray of int64, shape (2 max_lag + 1,)
        From -max_lag to max_lag.
    correlation : ndarray, shape (2 max_lag + 1,) or (m, 2 max_lag + 1)
        A constant window gives zeros, and one that is not finite gives NaN.
    """
    first, second, max_lag = _check_pair(a, b, max_lag)
    _, _, function = _correlate(first, second, max_lag, keep_function=True)
    lags = np.arange(-max_lag, max_lag + 1, dtype=np.int64)
    return lags, function if first.ndim == 2 else function[0]


def xcorr_peak(
    a: ArrayLike, b: ArrayLike, max_lag: int | None = None
) -> tuple[NDArray[np.int64], FloatArray]:
    """Find the largest `xcorr` of each pair of windows.

    Parameters
    ----------
    a, b : array_like, both of shape (n,) or both (m, n)
        One window to a row.
    max_lag : int, optional
        The largest lag either way, in samples. The default, and the most, is n - 1.

    Returns
    -------
    lag : int64, or ndarray of shape (m,)
        In samples; positive when `a` trails `b`. It is 0 for a window that is constant, empty or
        not finite.
    value : float, or ndarray of shape (m,)
        The correlation at that lag: 0 for a constant or empty window, and NaN for one that is not
        finite.

    Examples
    --------
    >>> lag, value = gc.xcorr_peak([0, 0, 0, 1, 0, 0], [0, 1, 0, 0, 0, 0])
    >>> int(lag)
    2
    """
    first, second, max_lag = _check_pair(a, b, max_lag)
    lag, peak, _ = _correlate(first, second, max_lag, keep_function=False)
    return (lag, peak) if first.ndim == 2 else (lag[0], peak[0])


def _check_max_lag(max_lag: int | None, n_samples: int) -> int:
    """Windows do not overlap beyond n - 1, so a larger limit means every lag."""
    longest = max(n_samples - 1, 0)
    return longest if max_lag is None else min(check_integer(max_lag, "max_lag", 0), longest)


def _check_pair(
    a: ArrayLike, b: ArrayLike, max_lag: int | None
) -> tuple[FloatArray, FloatArray, int]:
    first, second = as_windows(a, "a"), as_windows(b, "b")
    if first.shape != second.shape:
        raise InputError(
            f"a and b must have the same shape, not {first.shape} and {second.shape}: "
            "cut them to the span that they share"
        )
    if first.dtype != second.dtype:
        first, second = first.astype(np.float64, copy=False), second.astype(np.float64, copy=False)
    return first, second, _check_max_lag(max_lag, first.shape[-1])


def _correlate(
    a: FloatArray, b: FloatArray, max_lag: int, keep_function: bool
) -> tuple[NDArray[np.int64], FloatArray, FloatArray]:
    a, b = np.atleast_2d(a, b)
    if a.shape[1] + max_lag > _LONGEST_IN_LANES:
        function = _lag_products(_standardised(a), _standardised(b), max_lag).clip(-1, 1)
        has_peak = abs(function).max(axis=1) > 0
        lag = np.where(has_peak, function.argmax(axis=1) - max_lag, 0)
        return lag, function.max(axis=1).astype(a.dtype), function.astype(a.dtype, copy=False)
    lag, peak = np.zeros(len(a), np.int64), np.zeros(len(a), a.dtype)
    function = np.zeros((len(a), 2 * max_lag + 1 if keep_function else 0), a.dtype)
    if a.size:
        xcorr_kernel.correlate(a, b, max_lag, lag, peak, function)
    return lag, peak, function


@np.errstate(invalid="ignore")
def _standardised(rows: FloatArray) -> FloatArray:
    centred = np.subtract(rows, rows[:, :1], dtype=np.float64)  # exactly zero if constant
    centred -= centred.mean(axis=1, keepdims=True)
    norm = np.linalg.norm(centred, axis=1, keepdims=True)
    return centred / np.where(norm > 0, norm, 1)


@np.errstate(invalid="ignore")
def _lag_products(a: FloatArray, b: FloatArray, max_lag: int) -> FloatArray:
    """Return Σ a[n+k] b[n] for k = -max_lag to max_lag, for each row."""
    size = 1 << (a.shape[1] + max_lag - 1).bit_length()
    circular = np.fft.irfft(np.fft.rfft(a, size) * np.fft.rfft(b, size).conj(), size)
    return circular[:, np.arange(-max_lag, max_lag + 1)]
