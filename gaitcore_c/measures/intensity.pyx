# simd: avx2 avx512
"""Per-second statistics: each axis's mean and spread, SVM, ENMO, MAD, ISVM and clipping."""

from cython cimport floating
from libc.math cimport M_PI, NAN, fabsf, isfinite, isnan, sqrt, sqrtf, tan
from libc.stdint cimport int64_t
from libc.string cimport memset

from gaitcore_c.events cimport Second
from gaitcore_c.measures.high_pass cimport add_sizes
from gaitcore_c.simd.lanes cimport (
    f32x8, f32x8_load, f32x8_max, f32x8_min, f32x8_splat, f32x8_sqrt, f32x8_store, f32x8_sum,
    f32x8_where_less, f64x4, f64x4_load, f64x4_max, f64x4_of, f64x4_splat, f64x4_sqrt, f64x4_store,
    f64x4_where_less,
)
from gaitcore_c.simd.shuffles cimport (
    f32x8_lane_numbers, f32x8_least, f32x8_load_triples, f64x4_narrow, f64x4_widen,
)
from gaitcore_c.simd.transposes cimport f32x8_store_greatest, f32x8_store_least, f32x8_store_sums

cdef enum:
    MAGNITUDE = 3  # planes 0 to 2 are x, y and z
    FILTERED = 4
    MOST_SAMPLES_IN_SINGLES = 2048  # at higher rates the high-pass needs double precision

cdef double HIGH_PASS_HZ = 1
cdef double NEGLIGIBLE_G = 1e-12


cdef void tabulate(Ringing* ringing) noexcept nogil:
    cdef double level, slope
    cdef int start, i
    for start in range(2):
        level, slope = 1 - start, start
        for i in range(LONGEST_STRETCH):
            slope = ringing.inertia * slope - ringing.pull * level
            level += slope
            ringing.after[i][start], ringing.after[i][2 + start] = <float>level, <float>slope


cdef void intensity_init(Intensity* state, double rate_hz) noexcept nogil:
    cdef double warped = tan(M_PI * HIGH_PASS_HZ / rate_hz)
    memset(state, 0, sizeof(Intensity))
    state.gain = 1 / (1 + sqrt(2.0) * warped + warped * warped)
    state.a1 = 2 * (warped * warped - 1) * state.gain
    state.a2 = (1 - sqrt(2.0) * warped + warped * warped) * state.gain
    state.ringing_settings.inertia = <float>state.a2
    state.ringing_settings.pull = <float>(1 + state.a1 + state.a2)
    tabulate(&state.ringing_settings)


cdef void intensity_reset(Intensity* state) noexcept nogil:
    state.started = False


cdef inline f32x8 first_lanes(f32x8 values, Py_ssize_t n) noexcept nogil:
    """Keep the first n lanes, and zero the rest."""
    return f32x8_where_less(f32x8_lane_numbers(), f32x8_splat(<float>n), values, f32x8_splat(0))


cdef inline f32x8 load_eight(const float* xyz, float* planes, Py_ssize_t stride) noexcept nogil:
    """Return the squared magnitudes."""
    cdef f32x8 x, y, z
    f32x8_load_triples(xyz, &x, &y, &z)
    cdef f32x8 squares = x * x + y * y + z * z
    f32x8_store(planes, x)
    f32x8_store(planes + stride, y)
    f32x8_store(planes + 2 * stride, z)
    f32x8_store(planes + MAGNITUDE * stride, f32x8_sqrt(squares))
    return squares


cdef Py_ssize_t intensity_load(
    const float* xyz, Py_ssize_t n, float* planes, Py_ssize_t stride, bint has_gravity
) noexcept nogil:
    cdef f32x8 squares, total = f32x8_splat(0), least = f32x8_splat(1)
    cdef float padded[3 * 8]
    cdef const float* rows = xyz
    cdef Py_ssize_t i, last = max(n - 8, 0)
    if n < 8:
        for i in range(3 * 8):
            padded[i] = xyz[i] if i < 3 * n else 1
        rows = padded
    for i in range(0, n, 8):
        # The last eight overlap those before them.
        squares = load_eight(rows + 3 * min(i, last), planes + min(i, last), stride)
        total, least = total + squares, f32x8_min(least, squares)
    if not (is_usable_square(f32x8_sum(total), False) and f32x8_least(least) > 0):
        for i in range(n):
            if not is_usable(xyz + 3 * i, has_gravity):
                return i
    return n


cdef inline void store_axes(double* target, f64x4 lanes) noexcept nogil:
    cdef f64x4 spare = f64x4_of(0, 0, 0, 1), zero = f64x4_splat(0)
    f64x4_store(target, f64x4_where_less(zero, spare, zero, lanes))


cdef inline void start_at(Intensity* state, const float* sample, Py_ssize_t stride) noexcept nogil:
    """After a reset, put the high-pass in steady state for its first sample."""
    cdef int axis
    if not state.started:
        for axis in range(3):
            state.last_input[axis] = sample[axis * stride]
            state.last_change[axis] = state.outputs[0][axis] = state.outputs[1][axis] = 0
        state.started = True


cdef void intensity_process(
    Intensity* state, const float* xyz, Py_ssize_t n, float* filtered
) noexcept nogil:
    start_at(state, xyz, 1)
    cdef f64x4 a1 = f64x4_splat(state.a1), a2 = f64x4_splat(state.a2), x, change, y
    cdef f64x4 last = f64x4_load(state.last_input), last_change = f64x4_load(state.last_change)
    cdef f64x4 y1 = f64x4_load(state.outputs[0]), y2 = f64x4_load(state.outputs[1])
    cdef const float* sample
    cdef float final[4]
    cdef Py_ssize_t i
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


cdef inline Py_ssize_t n_filtered(const Intensity* state, Py_ssize_t n) noexcept nogil:
    return n - min(max(state.n_waiting, 0), n)


cdef void intensity_catch_up(
    Intensity* state, float* planes, Py_ssize_t stride, Py_ssize_t n
) noexcept nogil:
    cdef float rows[3 * 8]
    cdef Py_ssize_t i, size, done = n_filtered(state, n)
    cdef int axis
    while done < n:
        size = min(n - done, 8)
        for i in range(size):
            for axis in range(3):
                rows[3 * i + axis] = planes[axis * stride + done + i]
        intensity_process(state, rows, size, planes + FILTERED * stride + 4 * done)
        done += size
    state.n_waiting = 0


cdef inline void measure_isvm(
    Intensity* state, float* planes, Py_ssize_t stride, Py_ssize_t n, Second* row
) noexcept nogil:
    cdef const float* up = row.mean_g
    cdef const float* y
    cdef float[2] sums = [0, 0]
    cdef double scale = 100 * state.gain / n
    # What does not fill the lanes goes one by one.
    cdef Py_ssize_t i, length, n_waiting = n - n_filtered(state, n), left = n_waiting // 8
    if left < 2 or n > MOST_SAMPLES_IN_SINGLES:
        left = 0
    state.n_waiting = <int>(n_waiting - 8 * left)
    intensity_catch_up(state, planes, stride, n - 8 * left)
    for i in range(n - 8 * left):
        y = planes + FILTERED * stride + 4 * i
        sums[0] += sqrtf(y[0] * y[0] + y[1] * y[1] + y[2] * y[2])
        sums[1] += fabsf(y[0] * up[0] + y[1] * up[1] + y[2] * up[2])
    while left:
        length = left if left <= LONGEST_STRETCH else min(left - 2, <Py_ssize_t>LONGEST_STRETCH)
        start_at(state, planes + n - 8 * left, stride)
        if length == 12:  # unrolled, for rates near 100 Hz
            add_sizes(state, planes + n - 8 * left, stride, 12, up, sums)
        else:
            add_sizes(state, planes + n - 8 * left, stride, length, up, sums)
        left -= length
    row.isvm = <float>(scale * sums[0])
    row.isvm_vertical = <float>(
        scale * sums[1] / (sqrtf(up[0] * up[0] + up[1] * up[1] + up[2] * up[2]) + NEGLIGIBLE_G)
    )


cdef struct Description:
    # Of x, y, z and the magnitude.
    float means[4]
    float sds[4]
    float least[4]
    float most[4]


cdef struct Spread:
    f32x8 sums
    f32x8 squares
    f32x8 lows
    f32x8 highs


cdef inline Spread spread_of(float* values, Py_ssize_t n) noexcept nogil:
    # Sums are taken about the first value, so that gravity does not swamp a tiny spread, and so
    # that padding with that value changes nothing.
    cdef f32x8 first = f32x8_splat(values[0]), lane
    cdef Spread found = Spread(f32x8_splat(0), f32x8_splat(0), first, first)
    cdef Py_ssize_t i
    for i in range(0, n, 8):
        lane = f32x8_load(values + i)
        found.lows, found.highs = f32x8_min(found.lows, lane), f32x8_max(found.highs, lane)
        lane = lane - first
        found.sums, found.squares = found.sums + lane, found.squares + lane * lane
    return found


cdef inline void describe(
    float* planes, Py_ssize_t stride, Py_ssize_t n, Description* out
) noexcept nogil:
    cdef int plane
    for plane in range(4):
        f32x8_store(planes + plane * stride + n, f32x8_splat(planes[plane * stride]))
    cdef Spread x = spread_of(planes, n), y = spread_of(planes + stride, n)
    cdef Spread z = spread_of(planes + 2 * stride, n), svm = spread_of(planes + 3 * stride, n)
    f32x8_store_least(out.least, x.lows, y.lows, z.lows, svm.lows)
    f32x8_store_greatest(out.most, x.highs, y.highs, z.highs, svm.highs)
    f32x8_store_sums(out.means, x.sums, y.sums, z.sums, svm.sums)
    f32x8_store_sums(out.sds, x.squares, y.squares, z.squares, svm.squares)
    cdef f64x4 size = f64x4_splat(<double>n), shifts = f64x4_widen(out.means) / size
    cdef f64x4 variances = f64x4_widen(out.sds) / size - shifts * shifts
    f64x4_narrow(out.sds, f64x4_sqrt(f64x4_max(variances, f64x4_splat(0))))
    f64x4_narrow(
        out.means,
        f64x4_of(planes[0], planes[stride], planes[2 * stride], planes[3 * stride]) + shifts,
    )


cdef inline double mean_excess(floating* values, Py_ssize_t n, floating level) noexcept nogil:
    """The mean of max(value - level, 0). Singles are read up to eight past the end."""
    cdef f32x8 levels = f32x8_splat(<float>level), zero = f32x8_splat(0), sums = zero, rest
    cdef double total = 0
    cdef Py_ssize_t i
    if floating is float:
        for i in range(0, n & ~7, 8):
            sums = sums + f32x8_max(f32x8_load(values + i) - levels, zero)
        rest = f32x8_max(f32x8_load(values + (n & ~7)) - levels, zero)
        total = f32x8_sum(sums + first_lanes(rest, n & 7))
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
    const float* planes, Py_ssize_t stride, Py_ssize_t n, const Description* found, float clip_g
) noexcept nogil:
    cdef int axis, worst = 0
    for axis in range(3):
        if max(found.most[axis], -found.least[axis]) > clip_g:
            worst = max(worst, count_beyond(planes + axis * stride, n, clip_g))
    return worst / <float>n


cdef inline void correct_magnitudes(
    float* planes, Py_ssize_t stride, Py_ssize_t n, const float* gains, const float* biases
) noexcept nogil:
    cdef f32x8 squares, value
    cdef Py_ssize_t i
    cdef int axis
    for i in range(0, n, 8):
        squares = f32x8_splat(0)
        for axis in range(3):
            value = f32x8_splat(gains[axis]) * f32x8_load(planes + axis * stride + i)
            value = value + f32x8_splat(biases[axis])
            squares = squares + value * value
        f32x8_store(planes + MAGNITUDE * stride + i, f32x8_sqrt(squares))


cdef void intensity_summarise(
    Intensity* state, float* planes, Py_ssize_t stride, Py_ssize_t n, float clip_g,
    const Correction* correction, double temperature_c, Second* row,
) noexcept nogil:
    cdef float* magnitudes = planes + MAGNITUDE * stride
    cdef double warmer_c = 0 if isnan(temperature_c) else temperature_c - correction.reference_c
    cdef float[3] gains = [1, 1, 1], biases = [0, 0, 0]
    cdef Description found
    cdef int axis
    if correction.applied:
        for axis in range(3):
            gains[axis] = <float>correction.gain[axis]
            biases[axis] = <float>(
                correction.bias_g[axis] + correction.slope_g_per_c[axis] * warmer_c
            )
        correct_magnitudes(planes, stride, n, gains, biases)
    describe(planes, stride, n, &found)
    row.clipped = NAN if isnan(clip_g) else clipped_share(planes, stride, n, &found, clip_g)
    # The correction is linear and rising, so it can be applied to an axis's statistics.
    for axis in range(3):
        row.mean_g[axis] = gains[axis] * found.means[axis] + biases[axis]
        row.sd_g[axis] = gains[axis] * found.sds[axis]
        row.min_g[axis] = gains[axis] * found.least[axis] + biases[axis]
        row.max_g[axis] = gains[axis] * found.most[axis] + biases[axis]
    row.svm_mean_g, row.svm_sd_g = found.means[MAGNITUDE], found.sds[MAGNITUDE]
    row.svm_min_g, row.svm_max_g = found.least[MAGNITUDE], found.most[MAGNITUDE]
    row.enmo_mg = <float>(1000 * mean_excess(magnitudes, n, <float>1))
    row.mad_mg = <float>deviation_mg(magnitudes, n, row.svm_mean_g)
    if state.omits_isvm:
        state.n_waiting = 0
        return
    measure_isvm(state, planes, stride, n, row)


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
