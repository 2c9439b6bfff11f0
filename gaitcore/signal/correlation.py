"""Autocorrelation and cross-correlation of windows."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gaitcore._checks import FloatArray, check_integer
from gaitcore.errors import InputError
from gaitcore.signal._arrays import as_windows
from gaitcore_c.signal import lpc as lpc_kernel
from gaitcore_c.signal import xcorr as xcorr_kernel

# Past these sizes the kernels lose to NumPy's FFT, which takes one long window at a time.
_MOST_DIRECT_LAGS = 512
_LONGEST_IN_LANES = 16_384


def autocorrelation(windows: ArrayLike, max_lag: int | None = None) -> FloatArray:
    """Return r[k] = Σ s[n] s[n+k] for k = 0 to `max_lag`, by default n - 1.

    `windows` is (n,) or (m, n), and is used as given, as by `lpc`. A window that is not finite
    gives NaN.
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
    """Return the lags, -max_lag to max_lag, and the zero-mean normalised correlation at each.

    With means removed, the value at lag k is Σ a[n+k] b[n] / sqrt(Σ a² Σ b²), so it peaks at a
    positive lag when `a` trails `b`. `a` and `b` are both (n,) or both (m, n); `max_lag` is at most
    n - 1, its default. A constant window gives zeros, and one that is not finite gives NaN.
    """
    first, second, max_lag = _check_pair(a, b, max_lag)
    _, _, function = _correlate(first, second, max_lag, keep_function=True)
    lags = np.arange(-max_lag, max_lag + 1, dtype=np.int64)
    return lags, function if first.ndim == 2 else function[0]


def xcorr_peak(
    a: ArrayLike, b: ArrayLike, max_lag: int | None = None
) -> tuple[NDArray[np.int64], FloatArray]:
    """Return the lag in samples and the value of the largest `xcorr`, for each pair of windows.

    The lag is positive when `a` trails `b`. A constant or empty window gives lag 0 and value 0;
    one that is not finite gives lag 0 and value NaN.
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
