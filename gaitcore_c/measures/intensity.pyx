# simd: avx2
"""Per-second statistics: each axis's mean and spread, SVM, ENMO, MAD, ISVM and clipping."""

from cython cimport floating
from libc.math cimport M_PI, NAN, fabs, fabsf, isfinite, isnan, sqrt, sqrtf, tan
from libc.stdint cimport int64_t
from libc.string cimport memset

from gaitcore_c.events cimport Second
from gaitcore_c.simd.lanes cimport (
    f32x8, f32x8_abs, f32x8_load, f32x8_max, f32x8_min, f32x8_splat, f32x8_sqrt, f32x8_store,
    f32x8_sum, f64x4, f64x4_load, f64x4_of, f64x4_splat, f64x4_store, f64x4_where_less,
)
from gaitcore_c.simd.shuffles cimport (
    f32x8_greatest, f32x8_least, f32x8_load_quads, f32x8_load_triples, f64x4_narrow, f64x4_widen,
)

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
    const float* xyz, Py_ssize_t n, float* planes, Py_ssize_t stride, bint has_gravity
) noexcept nogil:
    cdef f32x8 x, y, z
    cdef Py_ssize_t i, whole = n & ~7
    for i in range(0, whole, 8):
        f32x8_load_triples(xyz + 3 * i, &x, &y, &z)
        f32x8_store(planes + i, x)
        f32x8_store(planes + stride + i, y)
        f32x8_store(planes + 2 * stride + i, z)
    for i in range(whole, n):
        planes[i] = xyz[3 * i]
        planes[stride + i] = xyz[3 * i + 1]
        planes[2 * stride + i] = xyz[3 * i + 2]
    if fill_magnitudes(planes, stride, n, has_gravity) < n:
        for i in range(n):
            if not is_usable(xyz + 3 * i, has_gravity):
                return i
    return n


cdef inline void store_axes(double* target, f64x4 lanes) noexcept nogil:
    cdef f64x4 spare = f64x4_of(0, 0, 0, 1), zero = f64x4_splat(0)
    f64x4_store(target, f64x4_where_less(zero, spare, zero, lanes))


cdef void intensity_process(
    Intensity* state, const float* xyz, Py_ssize_t n, float* filtered
) noexcept nogil:
    cdef f64x4 a1 = f64x4_splat(state.a1), a2 = f64x4_splat(state.a2), x, change, y
    cdef f64x4 last = f64x4_load(state.last_input), last_change = f64x4_load(state.last_change)
    cdef f64x4 y1 = f64x4_load(state.outputs[0]), y2 = f64x4_load(state.outputs[1])
    cdef const float* sample
    cdef float final[4]
    cdef Py_ssize_t i
    if not state.started:
        last = f64x4_of(xyz[0], xyz[1], xyz[2], 0)
        last_change = y1 = y2 = f64x4_splat(0)
        state.started = True
    # Four floats load at once, so the last sample, which nothing follows, is read from a copy.
    final[0], final[1], final[2], final[3] = xyz[3 * n - 3], xyz[3 * n - 2], xyz[3 * n - 1], 0
    for i in range(n):
        sample = xyz + 3 * i if i < n - 1 else <const float*>&final[0]
        x = f64x4_widen(sample)
        # The numerator is a second difference, which is exactly zero for any constant.
        change = x - last
        y = ((change - last_change) - a2 * y2) - a1 * y1
        last, last_change, y2, y1 = x, change, y1, y
        f64x4_narrow(filtered + 4 * i, y)
    store_axes(state.last_input, last)
    store_axes(state.last_change, last_change)
    store_axes(state.outputs[0], y1)
    store_axes(state.outputs[1], y2)


cdef inline void measure_isvm(
    Intensity* state, float* filtered, Py_ssize_t n, Second* row
) noexcept nogil:
    cdef const float* mean = row.mean_g
    cdef float length = sqrtf(mean[0] * mean[0] + mean[1] * mean[1] + mean[2] * mean[2])
    cdef f32x8 up_x = f32x8_splat(mean[0]), up_y = f32x8_splat(mean[1]), up_z = f32x8_splat(mean[2])
    cdef f32x8 magnitudes = f32x8_splat(0), verticals = magnitudes, x, y, z
    cdef double scale = 100 * state.gain / n
    cdef Py_ssize_t i
    cdef int axis
    memset(filtered + 4 * n, 0, 4 * PLANE_PADDING * sizeof(float))
    for i in range(0, n, 8):
        f32x8_load_quads(filtered + 4 * i, &x, &y, &z)
        magnitudes = magnitudes + f32x8_sqrt(x * x + y * y + z * z)
        verticals = verticals + f32x8_abs(x * up_x + y * up_y + z * up_z)
    row.isvm = <float>(scale * f32x8_sum(magnitudes))
    row.isvm_vertical = <float>(scale * f32x8_sum(verticals) / (length + NEGLIGIBLE_G))
    # Zeroing a state that has died away keeps it out of the slow subnormal range.
    for axis in range(3):
        if fabs(state.outputs[0][axis]) + fabs(state.outputs[1][axis]) < NEGLIGIBLE_G:
            state.outputs[0][axis] = state.outputs[1][axis] = 0


cdef inline void describe(
    float* values, Py_ssize_t n, float* mean, float* sd, float* least, float* most
) noexcept nogil:
    # Sums are taken about the first value, so that gravity does not swamp a tiny spread, and so
    # that padding with that value changes nothing.
    cdef f32x8 first = f32x8_splat(values[0]), lows = first, highs = first, lane
    cdef f32x8 sums = f32x8_splat(0), squares = sums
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
    shift = f32x8_sum(sums) / <double>n
    mean[0] = <float>(values[0] + shift)
    sd[0] = <float>sqrt(max(f32x8_sum(squares) / <double>n - shift * shift, 0.0))
    least[0], most[0] = f32x8_least(lows), f32x8_greatest(highs)


cdef inline double mean_excess(floating* values, Py_ssize_t n, floating level) noexcept nogil:
    """The mean of max(value - level, 0). Singles are padded in place."""
    cdef f32x8 levels = f32x8_splat(<float>level), zero = f32x8_splat(0), sums = zero
    cdef double total = 0
    cdef Py_ssize_t i
    if floating is float:
        f32x8_store(values + n, levels)
        for i in range(0, n, 8):
            sums = sums + f32x8_max(f32x8_load(values + i) - levels, zero)
        total = f32x8_sum(sums)
    else:
        for i in range(n):
            total += max(values[i] - level, 0.0)
    return total / <double>n


cdef inline double deviation_mg(floating* magnitudes, Py_ssize_t n, floating mean_g) noexcept nogil:
    """MAD. Deviations below the mean add up to the same as those above it."""
    return 2000 * mean_excess(magnitudes, n, mean_g)


cdef inline int count_beyond(const float* values, Py_ssize_t n, float limit) noexcept nogil:
    cdef int count = 0
    cdef Py_ssize_t i
    for i in range(n):
        count += fabsf(values[i]) > limit
    return count


cdef inline float clipped_share(
    const float* planes, Py_ssize_t stride, Py_ssize_t n, float clip_g
) noexcept nogil:
    cdef int axis, worst = 0
    if count_beyond(planes + 3 * stride, n, clip_g):  # no axis is longer than the magnitude
        for axis in range(3):
            worst = max(worst, count_beyond(planes + axis * stride, n, clip_g))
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
    row.enmo_mg = <float>(1000 * mean_excess(magnitudes, n, <float>1))
    row.mad_mg = <float>deviation_mg(magnitudes, n, row.svm_mean_g)
    measure_isvm(state, planes + 4 * stride, n, row)


def mad_each(double[::1] magnitudes, const int64_t[::1] edges, double[::1] out_mg):
    """Write the MAD of the magnitudes between each two edges."""
    cdef double total
    cdef Py_ssize_t epoch, i, n
    with nogil:
        for epoch in range(out_mg.shape[0]):
            total, n = 0, edges[epoch + 1] - edges[epoch]
            for i in range(edges[epoch], edges[epoch + 1]):
                total += magnitudes[i]
            out_mg[epoch] = NAN
            if isfinite(total):
                out_mg[epoch] = deviation_mg(&magnitudes[edges[epoch]], n, total / n)
