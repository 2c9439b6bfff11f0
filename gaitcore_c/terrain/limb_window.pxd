# One window of one limb, laid out for sums of lagged products.
# A plane is one float per sample, then zeros. It is also zero wherever a sample is missing, so a
# missing sample drops out of every sum.

from cython cimport floating

from gaitcore_c.simd.lanes cimport f32x8, f32x8_load, f32x8_splat, f32x8_store, f32x8_sum
from gaitcore_c.simd.shuffles cimport f32x8_load_triples


cdef struct LimbWindow:
    Py_ssize_t n
    float n_measured
    float mean_g[3]
    float* measured    # a plane of ones
    float* axes[3]     # planes of acceleration less its mean


cdef inline Py_ssize_t plane_length(Py_ssize_t n) noexcept nogil:
    return (n + 31) // 16 * 16


cdef inline void window_init(LimbWindow* window, float* planes, Py_ssize_t n) noexcept nogil:
    """`planes` is four zeroed planes."""
    cdef int axis
    window.n, window.measured = n, planes
    for axis in range(3):
        window.axes[axis] = planes + (1 + axis) * plane_length(n)


cdef inline float lagged_sum(
    const float* early, const float* late, Py_ssize_t n, Py_ssize_t lag
) noexcept nogil:
    """The sum of early[i] * late[i + lag] over two planes, for lag >= 0."""
    cdef f32x8 even = f32x8_splat(0), odd = f32x8_splat(0)
    cdef Py_ssize_t i = 0
    while i + lag < n:
        even = even + f32x8_load(early + i) * f32x8_load(late + i + lag)
        odd = odd + f32x8_load(early + i + 8) * f32x8_load(late + i + lag + 8)
        i += 16
    return f32x8_sum(even + odd)


cdef inline float window_autocorrelation(const LimbWindow* window, Py_ssize_t lag) noexcept nogil:
    """Summed over the axes, which makes it the same however the sensor is turned."""
    cdef float total = 0
    cdef int axis
    for axis in range(3):
        total += lagged_sum(window.axes[axis], window.axes[axis], window.n, lag)
    return total


cdef inline float remove_mean(const LimbWindow* window, float* plane) noexcept nogil:
    cdef const float* measured = window.measured
    cdef float mean = lagged_sum(plane, measured, window.n, 0) / max(window.n_measured, <float>1)
    cdef Py_ssize_t i
    for i in range(window.n):
        plane[i] -= mean * measured[i]
    return mean


cdef inline void window_load(LimbWindow* window, const floating* xyz) noexcept nogil:
    """Take n rows of x, y, z. A row is missing if it is 0, 0, 0, not finite or over 1000 g."""
    cdef float* x = window.axes[0]
    cdef float* y = window.axes[1]
    cdef float* z = window.axes[2]
    cdef float* measured = window.measured
    cdef float square
    cdef f32x8 xs, ys, zs
    cdef Py_ssize_t i, n_split = 0
    cdef int axis
    if floating is float:
        n_split = window.n & ~7
        for i in range(0, n_split, 8):
            f32x8_load_triples(xyz + 3 * i, &xs, &ys, &zs)
            f32x8_store(x + i, xs)
            f32x8_store(y + i, ys)
            f32x8_store(z + i, zs)
    for i in range(n_split, window.n):
        x[i], y[i], z[i] = <float>xyz[3 * i], <float>xyz[3 * i + 1], <float>xyz[3 * i + 2]
    for i in range(window.n):
        square = x[i] * x[i] + y[i] * y[i] + z[i] * z[i]
        measured[i] = <float>((square > 0) & (square <= <float>1e6))
    window.n_measured = lagged_sum(measured, measured, window.n, 0)
    if window.n_measured < window.n:
        for i in range(window.n):
            if not measured[i]:
                x[i] = y[i] = z[i] = 0
    for axis in range(3):
        window.mean_g[axis] = remove_mean(window, window.axes[axis])
        # The second pass takes out the first one's rounding: a constant becomes exactly zero.
        remove_mean(window, window.axes[axis])
