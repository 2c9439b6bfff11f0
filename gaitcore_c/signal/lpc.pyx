# simd: avx2
# fma: allowed
"""Autocorrelation by direct sums, and linear prediction by the Levinson-Durbin recursion."""

from cython cimport floating
from libc.math cimport NAN, isfinite, sqrt

from gaitcore_c.simd.any_lanes cimport align_for_lanes
from gaitcore_c.simd.lanes cimport (
    F64V_LANES,
    f64v,
    f64v_abs,
    f64v_lane,
    f64v_load,
    f64v_splat,
    f64v_sum,
    f64v_where_less,
    prefetch_ahead,
)

cdef enum:
    LAGS_AT_ONCE = 13  # lags 0 to 12, the usual order; their sums still fit 16 registers
    TILE = 512

# A residual under this share of the energy is rounding error: higher orders would fit noise.
cdef double LEAST_RESIDUAL = 1e-15


cdef inline void _add_lag_products(
    const double* x, const double* lagged, Py_ssize_t n, Py_ssize_t n_lags, double* sums
) noexcept nogil:
    """sums[k] += x . lagged[k:], for up to LAGS_AT_ONCE lags. Both are padded with zeros."""
    cdef f64v totals[LAGS_AT_ONCE]
    cdef f64v values
    # If GCC knows the step, it keeps loads for later turns, and spills the sums to make room.
    cdef volatile Py_ssize_t hidden_step = F64V_LANES
    cdef Py_ssize_t k, i = 0, step = hidden_step
    for k in range(LAGS_AT_ONCE):
        totals[k] = f64v_splat(0)
    while i < n:
        values = f64v_load(x + i)
        for k in range(LAGS_AT_ONCE):
            totals[k] = totals[k] + values * f64v_load(lagged + i + k)
        i += step
    for k in range(LAGS_AT_ONCE):
        if k < n_lags:
            sums[k] += f64v_sum(totals[k])


cdef inline Py_ssize_t _tile_length(Py_ssize_t n_lags) noexcept nogil:
    return TILE + n_lags + LAGS_AT_ONCE + F64V_LANES


cdef void _autocorrelate(
    const floating* x, Py_ssize_t n_samples, Py_ssize_t n_lags, double* tile, double* sums
) noexcept nogil:
    cdef Py_ssize_t i, lag, n_here, n_reached, n_copied, start = 0
    for lag in range(n_lags):
        sums[lag] = 0
    while start < n_samples:
        n_here = min(n_samples - start, TILE)
        n_reached = _tile_length(n_lags) - TILE + n_here
        n_copied = min(n_samples - start, n_reached)
        prefetch_ahead(x + start, n_here * sizeof(floating))
        for i in range(n_copied):
            tile[i] = x[start + i]
        for i in range(n_copied, n_reached):
            tile[i] = 0
        lag = 0
        while lag < n_lags:
            _add_lag_products(
                tile, tile + lag, min(n_here, n_copied - lag), n_lags - lag, sums + lag
            )
            lag += LAGS_AT_ONCE
        start += TILE
    if not isfinite(sums[0]):
        for lag in range(n_lags):
            sums[lag] = NAN


cdef f64v _levinson_durbin(const f64v* r, Py_ssize_t order, f64v* a) noexcept nogil:
    """Solve for a[0:order] from r[0:order + 1], a window in each lane; return the residual."""
    cdef f64v zero = f64v_splat(0), one = f64v_splat(1)
    cdef f64v residual = r[0], least = r[0] * f64v_splat(LEAST_RESIDUAL)
    cdef f64v reflection, low, high
    cdef Py_ssize_t i, j
    for i in range(order):
        reflection = r[i + 1]
        for j in range(i):
            reflection = reflection - a[j] * r[i - j]
        reflection = f64v_where_less(least, residual, reflection / residual, zero)
        # Only rounding can reach 1, which would make the model unstable. Stop that lane.
        least = f64v_where_less(f64v_abs(reflection), one, least, r[0])
        reflection = f64v_where_less(f64v_abs(reflection), one, reflection, zero)
        for j in range((i + 1) // 2):
            low = a[j]
            high = a[i - 1 - j]
            a[j] = low - reflection * high
            a[i - 1 - j] = high - reflection * low
        a[i] = reflection
        residual = residual * (one - reflection * reflection)
    for i in range(order):
        a[i] = a[i] + zero * r[0]  # NaN in a lane whose window was not finite
    return residual


def autocorrelation(const floating[:, ::1] windows, double[:, ::1] out):
    """out[w, k] = sum over i of windows[w, i] * windows[w, i + k]."""
    cdef Py_ssize_t w, n_lags = out.shape[1]
    cdef bytearray memory = bytearray(64 + _tile_length(n_lags) * sizeof(double))
    cdef double* tile = <double*>align_for_lanes(memory)
    with nogil:
        for w in range(windows.shape[0]):
            _autocorrelate(&windows[w, 0], windows.shape[1], n_lags, tile, &out[w, 0])


def lpc(const floating[:, ::1] windows, floating[:, ::1] coefficients, floating[::1] gain):
    cdef Py_ssize_t n_windows = windows.shape[0], order = coefficients.shape[1]
    cdef Py_ssize_t n_lags = order + 1
    cdef bytearray memory = bytearray(
        64 + 2 * n_lags * sizeof(f64v) + (_tile_length(n_lags) + n_lags) * sizeof(double)
    )
    cdef f64v* r = <f64v*>align_for_lanes(memory)
    cdef f64v* a = r + n_lags
    cdef double* tile = <double*>(a + n_lags)
    cdef double* sums = tile + _tile_length(n_lags)
    cdef f64v residual
    cdef Py_ssize_t k, first = 0
    cdef int lane, n_lanes
    with nogil:
        while first < n_windows:
            n_lanes = <int>min(n_windows - first, F64V_LANES)
            for lane in range(n_lanes):
                _autocorrelate(&windows[first + lane, 0], windows.shape[1], n_lags, tile, sums)
                for k in range(n_lags):
                    (<double*>&r[k])[lane] = sums[k]
            residual = _levinson_durbin(r, order, a)
            for lane in range(n_lanes):
                gain[first + lane] = <floating>sqrt(f64v_lane(residual, lane))
                for k in range(order):
                    coefficients[first + lane, k] = <floating>(<double*>&a[k])[lane]
            first += n_lanes
