# simd: avx2
"""How much a limb moves in each window, along which axes, and with what period."""

from cython cimport floating
from libc.math cimport NAN, sqrt
from libc.string cimport memcpy

from gaitcore_c.simd.lanes cimport prefetch_ahead
from gaitcore_c.terrain.limb_window cimport (
    LimbWindow,
    lagged_sum,
    plane_length,
    window_autocorrelation,
    window_init,
    window_load,
)

COLUMNS = (
    "measured_share", "gravity_g", "x_g2", "y_g2", "z_g2", "period_samples", "periodicity"
)


cdef void _thin(const LimbWindow* window, Py_ssize_t factor, LimbWindow* thinned) noexcept nogil:
    cdef Py_ssize_t i, k
    cdef float x, y, z
    for i in range(thinned.n):
        x = y = z = 0
        for k in range(i * factor, (i + 1) * factor):
            x, y, z = x + window.axes[0][k], y + window.axes[1][k], z + window.axes[2][k]
        thinned.axes[0][i], thinned.axes[1][i], thinned.axes[2][i] = x, y, z


cdef inline double _unbiased(const LimbWindow* window, Py_ssize_t lag) noexcept nogil:
    return <double>window_autocorrelation(window, lag) / (window.n - lag)


cdef void _find_period(const LimbWindow* window, float* period, float* height) noexcept nogil:
    """Find the highest peak after the autocorrelation first goes negative, within half a window.

    The plain sum picks the peak, since it favours one period over its multiples. The sum per
    pair of samples then places and measures it, without that bias.
    """
    cdef float now, before = 0, earlier = 0, highest = 0
    cdef double left, middle, right, curvature, shift = 0
    cdef bint was_negative = False
    cdef Py_ssize_t lag, best = 0
    for lag in range(1, min(window.n // 2 + 2, window.n)):
        now = window_autocorrelation(window, lag)
        if was_negative and before > highest and earlier < before and before >= now:
            best, highest = lag - 1, before
        was_negative |= now < 0
        earlier, before = before, now
    period[0], height[0] = NAN, 0
    if best:
        left, right = _unbiased(window, best - 1), _unbiased(window, best + 1)
        middle = _unbiased(window, best)
        curvature = left - 2 * middle + right
        if curvature < 0:
            shift = max(-1.0, min(1.0, (left - right) / (2 * curvature)))
        period[0], height[0] = <float>(best + shift), <float>min(1.0, middle / _unbiased(window, 0))


def measure(
    const floating[:, :, ::1] windows,
    Py_ssize_t thinning,
    float[:, ::1] out,
    float[:, :, ::1] centred,
):
    """Fill a row of COLUMNS and centred[:, w] for each window w of the (m, n, 3) `windows`.

    `centred` is (3, m, n). The period is sought in sums of `thinning` samples.
    """
    cdef Py_ssize_t w, axis, n = windows.shape[1]
    cdef bytearray memory = bytearray(8 * plane_length(n) * sizeof(float))
    cdef float* planes = <float*><char*>memory
    cdef float* mean
    cdef float* plane
    cdef LimbWindow window, thinned
    window_init(&window, planes, n)
    window_init(&thinned, planes + 4 * plane_length(n), n // thinning)
    mean = window.mean_g
    with nogil:
        for w in range(windows.shape[0]):
            prefetch_ahead(&windows[w, 0, 0], 3 * n * sizeof(floating))
            window_load(&window, &windows[w, 0, 0])
            out[w, 0] = window.n_measured / n
            out[w, 1] = <float>sqrt(mean[0] * mean[0] + mean[1] * mean[1] + mean[2] * mean[2])
            for axis in range(3):
                plane = window.axes[axis]
                out[w, 2 + axis] = lagged_sum(plane, plane, n, 0) / max(window.n_measured, <float>1)
                memcpy(&centred[axis, w, 0], plane, n * sizeof(float))
            _thin(&window, thinning, &thinned)
            _find_period(&thinned, &out[w, 5], &out[w, 6])
            out[w, 5] *= thinning
