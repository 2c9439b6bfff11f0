# simd: avx2
"""Per-second statistics: each axis's mean and spread, SVM, ENMO, MAD, ISVM and clipping."""

from cython cimport floating
from libc.math cimport M_PI, NAN, fabs, fabsf, isnan, sqrt, sqrtf, tan
from libc.string cimport memset

from gaitcore_c.events cimport Second
from gaitcore_c.lanes cimport (
    f32x8, f32x8_abs, f32x8_load, f32x8_max, f32x8_min, f32x8_splat, f32x8_sqrt, f32x8_store,
    f32x8_sum,
)

cdef enum:
    CHUNK = 128

cdef double HIGH_PASS_HZ = 1
cdef double NEGLIGIBLE_G = 1e-12


cdef void intensity_init(Intensity* state, double rate_hz) noexcept nogil:
    cdef double warped = tan(M_PI * HIGH_PASS_HZ / rate_hz)
    memset(state, 0, sizeof(Intensity))
    state.gain = 1 / (1 + sqrt(2.0) * warped + warped * warped)
    state.a1 = 2 * (warped * warped - 1) * state.gain
    state.a2 = (1 - sqrt(2.0) * warped + warped * warped) * state.gain


cdef void intensity_reset(Intensity* state) noexcept nogil:
    state.started = False


cdef inline int fill_magnitudes(
    float* planes, Py_ssize_t stride, Py_ssize_t n, bint has_gravity
) noexcept nogil:
    """Return the number of usable samples."""
    cdef float x, y, z, square
    cdef int n_usable = 0
    cdef Py_ssize_t i
    for i in range(n):
        x, y, z = planes[i], planes[stride + i], planes[2 * stride + i]
        square = x * x + y * y + z * z
        n_usable += is_usable_square(square, has_gravity)
        planes[3 * stride + i] = sqrtf(square)
    return n_usable


cdef Py_ssize_t intensity_load(
    const floating* xyz, Py_ssize_t n, float* planes, Py_ssize_t stride, bint has_gravity
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        planes[i] = <float>xyz[3 * i]
        planes[stride + i] = <float>xyz[3 * i + 1]
        planes[2 * stride + i] = <float>xyz[3 * i + 2]
    if fill_magnitudes(planes, stride, n, has_gravity) < n:
        for i in range(n):
            if not is_usable(xyz + 3 * i, has_gravity):
                return i
    return n


cdef inline double plane_sum(const float* values, Py_ssize_t n) noexcept nogil:
    cdef f32x8 sums = f32x8_splat(0)
    cdef double total
    cdef Py_ssize_t i, whole = n - n % 8
    for i in range(0, whole, 8):
        sums = sums + f32x8_load(values + i)
    total = f32x8_sum(sums)
    for i in range(whole, n):
        total += values[i]
    return total


cdef inline void second_differences(
    const float* values, Py_ssize_t n, double* recent, double* out
) noexcept nogil:
    """The high-pass's numerator. It is exactly zero for a constant, whatever its size."""
    cdef double before = recent[0]
    cdef Py_ssize_t i
    out[0] = (values[0] - recent[0]) - (recent[0] - recent[1])
    if n > 1:
        out[1] = (<double>values[1] - values[0]) - (values[0] - recent[0])
        before = values[n - 2]
    for i in range(2, n):
        out[i] = (<double>values[i] - values[i - 1]) - (<double>values[i - 1] - values[i - 2])
    recent[0], recent[1] = values[n - 1], before


cdef inline void recurse(
    Intensity* state, double* x, double* y, double* z, Py_ssize_t n
) noexcept nogil:
    """The high-pass's denominator, in place. Three axes at once hide each other's latency."""
    cdef double a1 = state.a1, a2 = state.a2
    cdef double x1 = state.outputs[0][0], x2 = state.outputs[0][1]
    cdef double y1 = state.outputs[1][0], y2 = state.outputs[1][1]
    cdef double z1 = state.outputs[2][0], z2 = state.outputs[2][1]
    cdef Py_ssize_t i
    for i in range(n):
        x1, x2 = (x[i] - a2 * x2) - a1 * x1, x1
        y1, y2 = (y[i] - a2 * y2) - a1 * y1, y1
        z1, z2 = (z[i] - a2 * z2) - a1 * z1, z1
        x[i], y[i], z[i] = x1, y1, z1
    state.outputs[0][0], state.outputs[0][1] = x1, x2
    state.outputs[1][0], state.outputs[1][1] = y1, y2
    state.outputs[2][0], state.outputs[2][1] = z1, z2


cdef void intensity_process(
    Intensity* state, const float* planes, Py_ssize_t stride, Py_ssize_t n
) noexcept nogil:
    cdef double filtered[3][CHUNK]
    cdef float narrow[3][CHUNK + 8]
    cdef double up[3]
    cdef double length
    cdef f32x8 x, y, z, magnitudes, verticals
    cdef Py_ssize_t start, size, i
    cdef int axis
    if n == 0:
        return
    for axis in range(3):
        up[axis] = plane_sum(planes + axis * stride, n)
        if not state.started:
            state.inputs[axis][0] = state.inputs[axis][1] = planes[axis * stride]
        # Zeroing a state that has died away keeps it out of the slow subnormal range.
        if not state.started or (
            fabs(state.outputs[axis][0]) + fabs(state.outputs[axis][1]) < NEGLIGIBLE_G
        ):
            state.outputs[axis][0] = state.outputs[axis][1] = 0
    state.started = True
    length = sqrt(up[0] * up[0] + up[1] * up[1] + up[2] * up[2]) + NEGLIGIBLE_G
    for axis in range(3):
        up[axis] /= length

    start = 0
    while start < n:
        size = min(<Py_ssize_t>CHUNK, n - start)
        for axis in range(3):
            second_differences(
                planes + axis * stride + start, size, &state.inputs[axis][0], &filtered[axis][0]
            )
        recurse(state, &filtered[0][0], &filtered[1][0], &filtered[2][0], size)
        for axis in range(3):
            for i in range(size):
                narrow[axis][i] = <float>filtered[axis][i]
            f32x8_store(&narrow[axis][size], f32x8_splat(0))
        magnitudes = verticals = f32x8_splat(0)
        for i in range(0, size, 8):
            x = f32x8_load(&narrow[0][i])
            y = f32x8_load(&narrow[1][i])
            z = f32x8_load(&narrow[2][i])
            magnitudes = magnitudes + f32x8_sqrt(x * x + y * y + z * z)
            verticals = verticals + f32x8_abs(
                x * f32x8_splat(<float>up[0])
                + y * f32x8_splat(<float>up[1])
                + z * f32x8_splat(<float>up[2])
            )
        state.magnitude_sum += f32x8_sum(magnitudes)
        state.vertical_sum += f32x8_sum(verticals)
        start += size


cdef inline void describe(
    float* values, Py_ssize_t n, float* mean, float* sd, float* least, float* most
) noexcept nogil:
    # Sums are taken about the first value, so that gravity does not swamp a tiny spread, and so
    # that padding with that value changes nothing.
    cdef f32x8 first = f32x8_splat(values[0]), lows = first, highs = first, lane
    cdef f32x8 sums = f32x8_splat(0), squares = sums
    cdef float low_lanes[8]
    cdef float high_lanes[8]
    cdef float low = values[0], high = values[0]
    cdef double shift
    cdef Py_ssize_t i
    f32x8_store(values + n, first)
    for i in range(0, n, 8):
        lane = f32x8_load(values + i)
        lows = f32x8_min(lows, lane)
        highs = f32x8_max(highs, lane)
        lane = lane - first
        sums = sums + lane
        squares = squares + lane * lane
    f32x8_store(low_lanes, lows)
    f32x8_store(high_lanes, highs)
    for i in range(8):
        low = min(low, low_lanes[i])
        high = max(high, high_lanes[i])
    shift = f32x8_sum(sums) / <double>n
    mean[0] = <float>(values[0] + shift)
    sd[0] = <float>sqrt(max(f32x8_sum(squares) / <double>n - shift * shift, 0.0))
    least[0], most[0] = low, high


cdef inline double mean_excess(float* values, Py_ssize_t n, float level) noexcept nogil:
    """The mean of max(value - level, 0)."""
    cdef f32x8 levels = f32x8_splat(level), zero = f32x8_splat(0), sums = zero
    cdef Py_ssize_t i
    f32x8_store(values + n, levels)
    for i in range(0, n, 8):
        sums = sums + f32x8_max(f32x8_load(values + i) - levels, zero)
    return f32x8_sum(sums) / <double>n


cdef inline float clipped_share(
    const float* planes, Py_ssize_t stride, Py_ssize_t n, float clip_g
) noexcept nogil:
    cdef int axis, count, worst = 0
    cdef Py_ssize_t i
    for axis in range(3):
        count = 0
        for i in range(n):
            count += fabsf(planes[axis * stride + i]) > clip_g
        worst = max(worst, count)
    return worst / <float>n


cdef inline void correct(
    float* planes, Py_ssize_t stride, Py_ssize_t n, const Correction* correction,
    double temperature_c,
) noexcept nogil:
    cdef double warmer_c = 0 if isnan(temperature_c) else temperature_c - correction.reference_c
    cdef float gain, bias
    cdef Py_ssize_t i
    cdef int axis
    for axis in range(3):
        gain = <float>correction.gain[axis]
        bias = <float>(correction.bias_g[axis] + correction.slope_g_per_c[axis] * warmer_c)
        for i in range(n):
            planes[axis * stride + i] = gain * planes[axis * stride + i] + bias
    fill_magnitudes(planes, stride, n, True)


cdef void intensity_summarise(
    Intensity* state, float* planes, Py_ssize_t stride, Py_ssize_t n, float clip_g,
    const Correction* correction, double temperature_c, Second* row,
) noexcept nogil:
    cdef float* magnitudes = planes + 3 * stride
    cdef int axis
    row.clipped = NAN if isnan(clip_g) else clipped_share(planes, stride, n, clip_g)
    if correction.applied:
        correct(planes, stride, n, correction, temperature_c)
    for axis in range(3):
        describe(
            planes + axis * stride, n,
            &row.mean_g[axis], &row.sd_g[axis], &row.min_g[axis], &row.max_g[axis],
        )
    describe(magnitudes, n, &row.svm_mean_g, &row.svm_sd_g, &row.svm_min_g, &row.svm_max_g)
    row.enmo_mg = <float>(1000 * mean_excess(magnitudes, n, 1))
    # Deviations below the mean add up to the same as those above it.
    row.mad_mg = <float>(2000 * mean_excess(magnitudes, n, row.svm_mean_g))
    row.isvm = <float>(100 * state.gain * state.magnitude_sum / n)
    row.isvm_vertical = <float>(100 * state.gain * state.vertical_sum / n)
    state.magnitude_sum = state.vertical_sum = 0
