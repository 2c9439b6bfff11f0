# simd: avx2
"""The shape of one limb's movement in a window at 25 Hz, however the sensor is turned.

The window supplies its own frame. Vertical is the mean acceleration. Forward is the horizontal
direction of most movement, pointing the way in which that movement is skewed.
"""

from libc.math cimport asinh, atan2, cos, fabs, log, sin, sqrt, sqrtf
from libc.string cimport memset

from gaitcore_c.terrain.limb_window cimport (
    LimbWindow,
    lagged_sum,
    plane_length,
    remove_mean,
    window_autocorrelation,
    window_init,
    window_load,
)

cdef enum:
    N_LAGS = 6
    HALF_SECOND = 12
    SHORTEST_STRIDE = 15         # 0.6 s
    LONGEST_RUNNING_STRIDE = 20  # 0.8 s, or 150 steps a minute
    LONGEST_STRIDE = 62          # 2.5 s
    SMOOTHING_TAPS = 7

cdef int[N_LAGS] LAGS = [1, 2, 4, 6, 9, 12]
cdef float[SMOOTHING_TAPS] TRIANGLE = [1, 2, 3, 4, 3, 2, 1]
cdef double LEAST_G2 = 1e-8  # under any sensor's noise; keeps logarithms and ratios finite

RATE_HZ = 25
COLUMNS = (
    "measured_share", "magnitude_g", "movement_g2",
    "active_share", "log_stride", "stride_r", "half_stride_r", "running_stride_r", "lowest_r",
    "gravity_g", "log_sideways_sd",
    *[
        f"{signal}_{statistic}"
        for signal in ("magnitude", "slow_vertical", "vertical", "slow_forward", "forward")
        for statistic in ("log_sd", "skew", "log_kurtosis", "log_roughness", "change_skew")
    ],
    "v_f_0", "vv_f_0", "ff_v_0",
    # The mean of early[i] * late[i + lag]; v is vertical, f forward, and vv and ff their squares.
    *[
        f"{early}_{late}_{lag}"
        for lag in list(LAGS)  # Cython 3.2.0 cannot loop over an array whose size is a name
        for early in ("v", "f", "vv", "ff")
        for late in ("v", "f", "vv", "ff")
        if len(early + late) < 4
    ],
)


cdef struct Planes:
    float* signals[4]  # vertical, forward and their squares
    float* magnitude
    float* other
    float* other_measured
    float* change
    float* spare


cdef float* _describe_rhythm(const LimbWindow* window, float still_g2, float* out) noexcept nogil:
    cdef float energy = window_autocorrelation(window, 0)
    cdef float r[LONGEST_STRIDE + 1]
    cdef float change_g2, step, lowest = 1, running = -1
    cdef Py_ssize_t lag, part, i, axis, n_active = 0, n_parts = 0, stride = SHORTEST_STRIDE
    for part in range(window.n // HALF_SECOND):
        i = part * HALF_SECOND
        if window.measured[i] and window.measured[i + HALF_SECOND - 1]:
            change_g2 = 0
            for axis in range(3):
                for lag in range(1, HALF_SECOND):
                    step = window.axes[axis][i + lag] - window.axes[axis][i]
                    change_g2 += step * step * window.measured[i + lag]
            n_parts += 1
            n_active += change_g2 > 2 * still_g2 * HALF_SECOND
    for lag in range(1, LONGEST_STRIDE + 1):
        r[lag] = window_autocorrelation(window, lag) / energy
        lowest = min(lowest, r[lag])
        if lag > SHORTEST_STRIDE and r[lag] > r[stride]:
            stride = lag
        if lag == LONGEST_RUNNING_STRIDE:
            running = r[stride]
    out[0] = <float>n_active / max(n_parts, 1)
    out[1], out[2], out[3] = <float>log(stride), r[stride], r[stride // 2]
    out[4], out[5] = running, lowest
    return out + 6


cdef void _project(const LimbWindow* window, const double* onto, float* plane) noexcept nogil:
    cdef float x = <float>onto[0], y = <float>onto[1], z = <float>onto[2]
    cdef Py_ssize_t i
    for i in range(window.n):
        plane[i] = x * window.axes[0][i] + y * window.axes[1][i] + z * window.axes[2][i]


cdef void _multiply(const float* a, const float* b, Py_ssize_t n, float* out) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        out[i] = a[i] * b[i]


cdef float* _find_frame(const LimbWindow* window, Planes* planes, float* out) noexcept nogil:
    """Fill the vertical and forward planes."""
    cdef const float* mean = &window.mean_g[0]
    cdef double gravity_g = sqrt(mean[0] * mean[0] + mean[1] * mean[1] + mean[2] * mean[2])
    cdef double x = 0, y = 0, z = 1
    if gravity_g > 0:
        x, y, z = mean[0] / gravity_g, mean[1] / gravity_g, mean[2] / gravity_g
    # Any two horizontal unit vectors at right angles will do to start with.
    cdef double sign = 1 if z >= 0 else -1
    cdef double k = 1 / (1 + fabs(z))
    cdef double[3] up = [x, y, z]
    cdef double[3] first = [1 - k * x * x, -k * x * y, -sign * x]
    cdef double[3] second = [-k * x * y, 1 - k * y * y, -sign * y]
    cdef float* forward = planes.signals[1]
    cdef Py_ssize_t i, n = window.n
    _project(window, up, planes.signals[0])
    _project(window, first, forward)
    _project(window, second, planes.other)
    cdef double a = lagged_sum(forward, forward, n, 0), b = lagged_sum(forward, planes.other, n, 0)
    cdef double c = lagged_sum(planes.other, planes.other, n, 0)
    cdef double angle = atan2(2 * b, a - c) / 2
    cdef double sideways = (a + c - sqrt((a - c) * (a - c) + 4 * b * b)) / 2
    for i in range(3):
        first[i] = cos(angle) * first[i] + sin(angle) * second[i]
    _project(window, first, forward)
    _multiply(forward, forward, n, planes.spare)
    if lagged_sum(planes.spare, forward, n, 0) < 0:
        for i in range(n):
            forward[i] = -forward[i]
    out[0] = <float>gravity_g
    out[1] = <float>(log(max(sideways / window.n_measured, LEAST_G2)) / 2)
    return out + 2


cdef float _standardise(float* plane, Py_ssize_t n, float count) noexcept nogil:
    """Scale a plane to a mean square of one, and return the logarithm of its former scale."""
    cdef double mean_square = max(lagged_sum(plane, plane, n, 0) / count, LEAST_G2)
    cdef float scale = <float>(1 / sqrt(mean_square))
    cdef Py_ssize_t i
    for i in range(n):
        plane[i] *= scale
    return <float>(log(mean_square) / 2)


cdef float* _describe_spread(
    float* plane, const float* measured, Py_ssize_t n, Planes* planes, float* out
) noexcept nogil:
    """Standardise a plane, and give its moments and those of its change per sample."""
    cdef float count = max(lagged_sum(measured, measured, n, 0), <float>1)
    cdef float n_pairs = max(lagged_sum(measured, measured, n, 1), <float>1)
    cdef float* squares = planes.spare
    cdef float* change = planes.change
    cdef Py_ssize_t i
    out[0] = _standardise(plane, n, count)
    _multiply(plane, plane, n, squares)
    out[1] = <float>asinh(lagged_sum(squares, plane, n, 0) / count)
    out[2] = <float>log(max(lagged_sum(squares, squares, n, 0) / count, <float>1))
    for i in range(n):
        change[i] = (plane[i + 1] - plane[i]) * measured[i] * measured[i + 1]
    out[3] = _standardise(change, n, n_pairs)
    _multiply(change, change, n, squares)
    out[4] = <float>asinh(lagged_sum(squares, change, n, 0) / n_pairs)
    return out + 5


cdef void _smooth(const LimbWindow* window, const float* plane, Planes* planes) noexcept nogil:
    """Leave the swing of the limb, without its impacts, in the other plane."""
    cdef float total, complete
    cdef Py_ssize_t i, k
    for i in range(window.n):
        total, complete = 0, 1
        for k in range(SMOOTHING_TAPS):
            total += TRIANGLE[k] * plane[i + k]
            complete *= window.measured[i + k]
        planes.other[i] = total * complete / 16
        planes.other_measured[i] = complete


cdef void _describe_timing(const LimbWindow* window, Planes* planes, float* out) noexcept nogil:
    cdef float** signals = planes.signals
    cdef Py_ssize_t i, early, late, n = window.n
    cdef float n_pairs
    for i in range(2):
        _multiply(signals[i], signals[i], n, signals[2 + i])
    out[0] = lagged_sum(signals[0], signals[1], n, 0) / window.n_measured
    out[1] = lagged_sum(signals[2], signals[1], n, 0) / window.n_measured
    out[2] = lagged_sum(signals[3], signals[0], n, 0) / window.n_measured
    out += 3
    for i in range(N_LAGS):
        n_pairs = max(lagged_sum(window.measured, window.measured, n, LAGS[i]), <float>1)
        for early in range(4):
            for late in range(4 if early < 2 else 2):
                out[0] = lagged_sum(signals[early], signals[late], n, LAGS[i]) / n_pairs
                out += 1


cdef void _describe(
    const LimbWindow* window, Planes* planes, float still_g2, float* out
) noexcept nogil:
    cdef const float* mean = &window.mean_g[0]
    cdef float x, y, z
    cdef Py_ssize_t i, n = window.n
    for i in range(n):
        x, y = window.axes[0][i] + mean[0], window.axes[1][i] + mean[1]
        z = window.axes[2][i] + mean[2]
        planes.magnitude[i] = sqrtf(x * x + y * y + z * z) * window.measured[i]
    out[0] = window.n_measured / n
    out[1] = remove_mean(window, planes.magnitude)
    out[2] = window_autocorrelation(window, 0) / max(window.n_measured, <float>1)
    if not out[2] > still_g2:
        return
    out = _describe_rhythm(window, still_g2, out + 3)
    out = _find_frame(window, planes, out)
    out = _describe_spread(planes.magnitude, window.measured, n, planes, out)
    for i in range(2):
        _smooth(window, planes.signals[i], planes)
        out = _describe_spread(planes.other, planes.other_measured, n, planes, out)
        out = _describe_spread(planes.signals[i], window.measured, n, planes, out)
    _describe_timing(window, planes, out)


def describe(const float[:, :, ::1] windows, float still_g2, float[:, ::1] out):
    """Fill a row of COLUMNS for each of the (m, n, 3) windows.

    Where the mean square movement is at most `still_g2`, all but the first three are zero.
    """
    cdef Py_ssize_t i, n = windows.shape[1], length = plane_length(n)
    cdef bytearray memory = bytearray(13 * length * sizeof(float))
    cdef float* cells = <float*><char*>memory
    cdef LimbWindow window
    cdef Planes planes
    window_init(&window, cells, n)
    for i in range(4):
        planes.signals[i] = cells + (4 + i) * length
    planes.other, planes.other_measured = cells + 8 * length, cells + 9 * length
    planes.change, planes.spare = cells + 10 * length, cells + 11 * length
    planes.magnitude = cells + 12 * length
    with nogil:
        for i in range(windows.shape[0]):
            memset(&out[i, 0], 0, out.shape[1] * sizeof(float))
            window_load(&window, &windows[i, 0, 0])
            _describe(&window, &planes, still_g2, &out[i, 0])
