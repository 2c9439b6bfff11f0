# simd: avx2 avx512
# inline: always
"""Per-second statistics: each axis's mean and spread, SVM, ENMO, MAD, ISVM and clipping."""

from libc.math cimport M_PI, NAN, fabsf, isfinite, isnan, sqrt, sqrtf, tan
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy, memset

from gaitcore_c.events cimport Second
from gaitcore_c.gait.bounce cimport Bounce, bounce_m_s, followed_bounce
from gaitcore_c.measures.tile_high_pass cimport (
    Motions, Sizes, filter_from_rest, hand_on, sum_sizes,
)
from gaitcore_c.measures.tiles cimport (
    SLOW_BITS, TILE_ROWS, Group, Tile, find_group, for_long, load_tile, n_quads_used, n_tiles,
)
from gaitcore_c.simd.lanes cimport (
    F32V_LANES, f32v, f32v_load, f32v_max, f32v_min, f32v_splat, f32v_sqrt, f32v_store, f64x4,
    f64x4_load, f64x4_of, f64x4_splat, f64x4_store, f64x4_where_less,
)
from gaitcore_c.simd.quads cimport (
    N_QUADS, f32v_lane_0, f32v_lane_1, f32v_lane_2, f32v_lane_3, f32v_less_bits,
    f32v_load_triples, f32v_quads_apart, f32v_transpose_quads,
)
from gaitcore_c.simd.shuffles cimport f64x4_narrow, f64x4_widen

cdef enum:
    MAGNITUDE = 3  # planes 0 to 2 are x, y and z
    FILTERED = 4
    # Seconds of other lengths are high-passed one sample at a time, in double precision.
    FEWEST_IN_LANES = 16
    MOST_IN_LANES = 2048
    KEPT_TILES = 32 // F32V_LANES  # a second of up to 1,024 samples is laid out only once

cdef double HIGH_PASS_HZ = 1
cdef float NEGLIGIBLE_G = 1e-12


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


cdef inline f32v squared_length(f32v x, f32v y, f32v z) noexcept nogil:
    return x * x + y * y + z * z


cdef inline Py_ssize_t split_singly(
    const float* xyz, Py_ssize_t n, float* planes, Py_ssize_t stride, bint has_gravity,
    float* squares,
) noexcept nogil:
    cdef float x, y, z
    cdef Py_ssize_t i
    for i in range(n):
        x, y, z = xyz[3 * i], xyz[3 * i + 1], xyz[3 * i + 2]
        squares[i] = x * x + y * y + z * z
        if not is_usable_square(squares[i], has_gravity):
            return i
        planes[i], planes[stride + i], planes[2 * stride + i] = x, y, z
    return n


cdef Py_ssize_t intensity_split(
    const float* xyz, Py_ssize_t n, float* planes, Py_ssize_t stride, bint has_gravity,
    float* squares,
) noexcept nogil:
    cdef f32v least = f32v_splat(0 if has_gravity else -1), limit = f32v_splat(1e8)
    cdef f32v x, y, z, square
    cdef Py_ssize_t at, done = 0
    if n < F32V_LANES:
        return split_singly(xyz, n, planes, stride, has_gravity, squares)
    while done < n:
        at = min(done, n - F32V_LANES)  # the last vector overlaps the one before it
        done += F32V_LANES
        f32v_load_triples(xyz + 3 * at, &x, &y, &z)
        square = squared_length(x, y, z)
        if f32v_less_bits(least, square) & f32v_less_bits(square, limit) != (1 << F32V_LANES) - 1:
            return at + split_singly(
                xyz + 3 * at, n - at, planes + at, stride, has_gravity, squares + at
            )
        f32v_store(planes + at, x)
        f32v_store(planes + stride + at, y)
        f32v_store(planes + 2 * stride + at, z)
        f32v_store(squares + at, square)
    return n


cdef Py_ssize_t intensity_load(
    const float* xyz, Py_ssize_t n, float* planes, Py_ssize_t stride, bint has_gravity
) noexcept nogil:
    cdef float* magnitudes = planes + MAGNITUDE * stride
    cdef Py_ssize_t i
    n = intensity_split(xyz, n, planes, stride, has_gravity, magnitudes)
    for i in range(n):
        magnitudes[i] = sqrtf(magnitudes[i])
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


cdef void filter_planes(
    Intensity* state, const float* planes, Py_ssize_t stride, Py_ssize_t n, float* filtered
) noexcept nogil:
    cdef float rows[3 * TILE_ROWS]
    cdef Py_ssize_t i, size, done = 0
    cdef int axis
    while done < n:
        size = min(n - done, <Py_ssize_t>TILE_ROWS)
        for i in range(size):
            for axis in range(3):
                rows[3 * i + axis] = planes[axis * stride + done + i]
        intensity_process(state, rows, size, filtered + 4 * done)
        done += size


cdef void intensity_catch_up(
    Intensity* state, float* planes, Py_ssize_t stride, Py_ssize_t n
) noexcept nogil:
    cdef Py_ssize_t done = n_high_passed(state, n)
    filter_planes(state, planes + done, stride, n - done, planes + FILTERED * stride + 4 * done)
    state.n_waiting = 0


# From here on, a vector "by second" has a second in each quad, and x, y, z and the magnitude in
# that quad's lanes, unless it says otherwise.

cdef enum Fold:
    SUM, LEAST, MOST


cdef inline f32v combined(f32v a, f32v b, Fold how) noexcept nogil:
    if how == SUM:
        return a + b
    return f32v_min(a, b) if how == LEAST else f32v_max(a, b)


cdef inline void fold(
    f32v* by_second, const f32v* four, Fold how, int bits, int tile
) noexcept nogil:
    """Combine the stretches of four vectors, for each second."""
    cdef f32v lanes[4]
    cdef int quad
    f32v_transpose_quads(lanes, four[0], four[1], four[2], four[3])
    lanes[0] = combined(combined(lanes[0], lanes[1], how), combined(lanes[2], lanes[3], how), how)
    if bits == SLOW_BITS:
        by_second[0] = lanes[0]
        return
    for quad in range(N_QUADS):
        lanes[1] = f32v_quads_apart(<const float*>lanes + 4 * quad, 0)
        by_second[0] = combined(by_second[0], lanes[1], how) if tile or quad else lanes[1]


cdef struct Calibration:
    # By second. It leaves the fourth lane as it is.
    bint applied
    f32v gains
    f32v biases_g


cdef inline float bias_g(
    const Correction* correction, int axis, double temperature_c
) noexcept nogil:
    cdef double warmer_c = 0 if isnan(temperature_c) else temperature_c - correction.reference_c
    return <float>(correction.bias_g[axis] + correction.slope_g_per_c[axis] * warmer_c)


cdef inline Calibration calibration_for(
    const Correction* correction, const Second* rows, Py_ssize_t n_seconds
) noexcept nogil:
    cdef float[4] gains = [1, 1, 1, 1]
    cdef float biases_g[F32V_LANES]
    cdef Py_ssize_t quad
    cdef int axis
    if not correction.applied:
        return Calibration(False, f32v_splat(1), f32v_splat(0))
    memset(biases_g, 0, sizeof(biases_g))
    for axis in range(3):
        gains[axis] = <float>correction.gain[axis]
        for quad in range(N_QUADS):
            biases_g[4 * quad + axis] = bias_g(
                correction, axis, rows[min(quad, n_seconds - 1)].temperature_c
            )
    return Calibration(True, f32v_quads_apart(gains, 0), f32v_load(biases_g))


cdef inline void spread_axes(f32v* axes, f32v by_second) noexcept nogil:
    axes[0], axes[1] = f32v_lane_0(by_second), f32v_lane_1(by_second)
    axes[2] = f32v_lane_2(by_second)


cdef inline void measure_magnitudes(
    const Tile* tile, Py_ssize_t n_rows, const Calibration* calibration, f32v* out
) noexcept nogil:
    """Write the calibrated magnitude of each row, and then that of the seconds' first samples."""
    cdef f32v[3] gains, biases_g, xyz
    cdef Py_ssize_t axis, i
    if not calibration.applied:
        for i in range(n_rows + 1):
            out[i] = f32v_sqrt(squared_length(tile.axes[0][i], tile.axes[1][i], tile.axes[2][i]))
        return
    spread_axes(gains, calibration.gains)
    spread_axes(biases_g, calibration.biases_g)
    for i in range(n_rows + 1):
        for axis in range(3):
            xyz[axis] = gains[axis] * tile.axes[axis][i] + biases_g[axis]
        out[i] = f32v_sqrt(squared_length(xyz[0], xyz[1], xyz[2]))


cdef struct Spreads:
    # Sums are taken about the first sample, so that gravity does not swamp a tiny spread, and so
    # that padding with that sample changes nothing.
    f32v firsts
    f32v sums
    f32v squares
    f32v least
    f32v most


cdef inline Spreads widened(Spreads so_far, f32v values) noexcept nogil:
    cdef f32v change = values - so_far.firsts
    return Spreads(
        so_far.firsts, so_far.sums + change, so_far.squares + change * change,
        f32v_min(so_far.least, values), f32v_max(so_far.most, values),
    )


cdef inline void spread_both(
    const f32v* a, const f32v* b, Py_ssize_t n_rows, Spreads* by_stretch
) noexcept nogil:
    """Two at a time fill the processor's pipes, and still fit sixteen registers."""
    cdef f32v zero = f32v_splat(0)
    cdef Spreads of_a = Spreads(a[n_rows], zero, zero, a[n_rows], a[n_rows])
    cdef Spreads of_b = Spreads(b[n_rows], zero, zero, b[n_rows], b[n_rows])
    cdef Py_ssize_t i
    for i in range(0, n_rows, 2):  # this may take in the padding
        of_a, of_b = widened(of_a, a[i]), widened(of_b, b[i])
        of_a, of_b = widened(of_a, a[i + 1]), widened(of_b, b[i + 1])
    by_stretch[0], by_stretch[1] = of_a, of_b


cdef inline void add_spreads(
    Spreads* by_second, const Tile* tile, const f32v* magnitudes, Py_ssize_t n_rows, int bits,
    int number,
) noexcept nogil:
    cdef Spreads each[4]
    cdef f32v[4] firsts, sums, squares, least, most
    cdef int k
    spread_both(tile.axes[0], tile.axes[1], n_rows, each)
    spread_both(tile.axes[2], magnitudes, n_rows, each + 2)
    for k in range(4):
        sums[k], squares[k] = each[k].sums, each[k].squares
        least[k], most[k] = each[k].least, each[k].most
    f32v_transpose_quads(firsts, each[0].firsts, each[1].firsts, each[2].firsts, each[3].firsts)
    by_second.firsts = firsts[0]
    fold(&by_second.sums, sums, SUM, bits, number)
    fold(&by_second.squares, squares, SUM, bits, number)
    fold(&by_second.least, least, LEAST, bits, number)
    fold(&by_second.most, most, MOST, bits, number)


cdef inline int count_beyond(const float* values, Py_ssize_t n, float limit) noexcept nogil:
    cdef int count = 0
    cdef Py_ssize_t i
    for i in range(n):
        count += fabsf(values[i]) > limit
    return count


cdef inline void write_clipping(
    const Group* group, const Spreads* found, float clip_g, Second* rows
) noexcept nogil:
    cdef unsigned clips = f32v_less_bits(f32v_splat(clip_g), found.most)
    cdef const float* values
    cdef Py_ssize_t k, axis
    cdef int worst
    clips |= f32v_less_bits(found.least, f32v_splat(-clip_g))
    for k in range(group.n_seconds):
        rows[k].clipped = NAN if isnan(clip_g) else 0
        if clips >> 4 * k & 7:
            worst = 0
            for axis in range(3):
                values = group.planes + axis * group.stride + group.firsts[k]
                worst = max(worst, count_beyond(values, group.sizes[k], clip_g))
            rows[k].clipped = worst / <float>group.sizes[k]


cdef inline void write_axes(f32v* by_second, Py_ssize_t k, float* xyz, float* svm) noexcept nogil:
    memcpy(xyz, <float*>by_second + 4 * k, 3 * sizeof(float))
    svm[0] = (<float*>by_second)[4 * k + MAGNITUDE]


cdef inline f32v write_spreads(
    const Spreads* found, f32v n, const Calibration* calibration, Second* rows, Py_ssize_t n_seconds
) noexcept nogil:
    """Return the means."""
    cdef f32v shifts = found.sums / n, gains = calibration.gains
    cdef f32v sds = f32v_sqrt(f32v_max(found.squares / n - shifts * shifts, f32v_splat(0)))
    # The correction is linear and rising, so it can be applied to an axis's statistics.
    cdef f32v[4] each = [
        gains * (found.firsts + shifts) + calibration.biases_g, gains * sds,
        gains * found.least + calibration.biases_g, gains * found.most + calibration.biases_g,
    ]
    cdef Py_ssize_t k
    for k in range(n_seconds):
        write_axes(each, k, rows[k].mean_g, &rows[k].svm_mean_g)
        write_axes(each + 1, k, rows[k].sd_g, &rows[k].svm_sd_g)
        write_axes(each + 2, k, rows[k].min_g, &rows[k].svm_min_g)
        write_axes(each + 3, k, rows[k].max_g, &rows[k].svm_max_g)
    return each[0]


cdef enum Size:
    # The magnitude's excess over 1 g and over its mean; the high-passed size, whole and upward.
    OVER_1_G, OVER_MEAN, WHOLE, UPWARD


cdef inline f32v integrate(
    const Tile* tile, f32v* magnitudes, Py_ssize_t n_rows, f32v mean_g, f32v* sizes
) noexcept nogil:
    """Replace each magnitude by the integral up to it, about the mean. Return the whole ones."""
    cdef f32v zero = f32v_splat(0), over_1_g = zero, over_mean = zero, integral = zero, change
    cdef Py_ssize_t i
    magnitudes[n_rows - 1] = for_long(tile, magnitudes[n_rows - 1], zero)
    for i in range(n_rows):
        change = magnitudes[i] - mean_g
        over_1_g = over_1_g + f32v_max(magnitudes[i] - f32v_splat(1), zero)
        over_mean = over_mean + f32v_max(change, zero)
        magnitudes[i], integral = integral, integral + change
    magnitudes[n_rows] = integral
    sizes[<int>OVER_1_G], sizes[<int>OVER_MEAN] = over_1_g, over_mean
    return for_long(tile, integral, magnitudes[n_rows - 1])


cdef inline void add_sizes(
    f32v* by_second, Bounce* bounces, Intensity* state, Tile* tile, f32v* magnitudes,
    const Group* group, f32v means_g, bint is_filtered, int bits, int number,
) noexcept nogil:
    """Add up what needs the seconds' means. The tile and the magnitudes are used up."""
    cdef Py_ssize_t quad, k, n_quads = n_quads_used(group, bits)
    cdef Sizes passed = Sizes(f32v_splat(0), f32v_splat(0))
    cdef Motions motions
    cdef f32v sizes[4]
    cdef f32v up[3]
    if is_filtered:
        filter_from_rest(state, tile, group, n_quads, &motions)
        hand_on(state, tile, n_quads, &motions)
    cdef f32v wholes = integrate(tile, magnitudes, group.n_rows, f32v_lane_3(means_g), sizes)
    if is_filtered:
        spread_axes(up, means_g)
        passed = sum_sizes(state, tile, group.n_rows, &motions, up)
    sizes[<int>WHOLE], sizes[<int>UPWARD] = passed.whole, passed.upward
    fold(by_second, sizes, SUM, bits, number)
    for quad in range(n_quads):
        k = quad if bits == SLOW_BITS else 0
        bounces[k] = followed_bounce(
            bounces[k], group.sizes[k], bits, (F32V_LANES * number + 4 * quad) & ((1 << bits) - 1),
            <const float*>magnitudes + 4 * quad, F32V_LANES, <const float*>&wholes + 4 * quad,
        )


cdef inline void add_filtered(
    const float* filtered, Py_ssize_t n, const float* up, float* sizes
) noexcept nogil:
    cdef const float* y
    cdef Py_ssize_t i
    for i in range(n):
        y = filtered + 4 * i
        sizes[<int>WHOLE] += sqrtf(y[0] * y[0] + y[1] * y[1] + y[2] * y[2])
        sizes[<int>UPWARD] += fabsf(y[0] * up[0] + y[1] * up[1] + y[2] * up[2])


cdef void add_sizes_singly(
    Intensity* state, const float* planes, Py_ssize_t stride, Py_ssize_t done, Py_ssize_t n,
    const float* up, float* sizes,
) noexcept nogil:
    cdef float filtered[4 * TILE_ROWS]
    cdef Py_ssize_t size
    if done:
        add_filtered(planes + FILTERED * stride, done, up, sizes)
    while done < n:
        size = min(n - done, <Py_ssize_t>TILE_ROWS)
        filter_planes(state, planes + done, stride, size, filtered)
        add_filtered(filtered, size, up, sizes)
        done += size


cdef inline void write_sizes(
    const Intensity* state, f32v sizes, f32v n, f32v means_g, const Bounce* bounces,
    double rate_hz, Second* rows, Py_ssize_t n_seconds,
) noexcept nogil:
    cdef f32v up[3]
    spread_axes(up, means_g)
    # Deviations below the mean add up to the same as those above it.
    cdef float[4] scales = [1000, 2000, <float>(100 * state.gain), <float>(100 * state.gain)]
    cdef f32v scaled = f32v_quads_apart(scales, 0) * sizes / n
    cdef f32v along = scaled / (
        f32v_sqrt(squared_length(up[0], up[1], up[2])) + f32v_splat(NEGLIGIBLE_G)
    )
    cdef const float* own
    cdef Py_ssize_t k
    for k in range(n_seconds):
        own = <const float*>&scaled + 4 * k
        rows[k].enmo_mg, rows[k].mad_mg = own[<int>OVER_1_G], own[<int>OVER_MEAN]
        if not state.omits_isvm:
            rows[k].isvm = own[<int>WHOLE]
            rows[k].isvm_vertical = (<const float*>&along)[4 * k + UPWARD]
            rows[k].bounce_m_s = bounce_m_s(bounces + k, rate_hz, rows + k)


cdef inline void summarise_group(
    Intensity* state, const Group* group, int bits, Py_ssize_t n_early, float clip_g,
    const Correction* correction, double rate_hz, Second* rows,
) noexcept nogil:
    cdef Calibration calibration = calibration_for(correction, rows, group.n_seconds)
    cdef Tile tiles[KEPT_TILES]
    cdef Spreads spreads
    cdef Bounce bounces[N_QUADS]
    cdef f32v magnitudes[KEPT_TILES][TILE_ROWS + 1]
    cdef f32v sizes = f32v_splat(0)
    cdef float lanes[F32V_LANES]
    cdef int k, slot
    cdef bint keeps_tiles = n_tiles(bits) <= KEPT_TILES
    for k in range(F32V_LANES):
        lanes[k] = group.sizes[k // 4]
    cdef f32v n = f32v_load(lanes)
    for k in range(n_tiles(bits)):
        slot = k if keeps_tiles else 0
        load_tile(tiles + slot, group, bits, k)
        measure_magnitudes(tiles + slot, group.n_rows, &calibration, magnitudes[slot])
        add_spreads(&spreads, tiles + slot, magnitudes[slot], group.n_rows, bits, k)
    cdef f32v means_g = write_spreads(&spreads, n, &calibration, rows, group.n_seconds)
    write_clipping(group, &spreads, clip_g, rows)

    cdef bint is_filtered = not (state.omits_isvm or n_early) and (
        FEWEST_IN_LANES <= group.sizes[0] <= MOST_IN_LANES
    )
    if is_filtered:
        start_at(state, group.planes + group.firsts[0], group.stride)
    memset(bounces, 0, sizeof(bounces))
    for k in range(n_tiles(bits)):
        slot = k if keeps_tiles else 0
        if not keeps_tiles:
            load_tile(tiles, group, bits, k)
            measure_magnitudes(tiles, group.n_rows, &calibration, magnitudes[0])
        add_sizes(
            &sizes, bounces, state, tiles + slot, magnitudes[slot], group, means_g, is_filtered,
            bits, k,
        )
    if not (is_filtered or state.omits_isvm):
        f32v_store(lanes, sizes)
        for k in range(group.n_seconds):
            add_sizes_singly(
                state, group.planes + group.firsts[k], group.stride, n_early, group.sizes[k],
                rows[k].mean_g, lanes + 4 * k,
            )
        sizes = f32v_load(lanes)
    write_sizes(state, sizes, n, means_g, bounces, rate_hz, rows, group.n_seconds)


cdef void intensity_summarise_each(
    Intensity* state, const float* planes, Py_ssize_t stride, const int32_t* edges,
    Py_ssize_t n_seconds, Py_ssize_t n_early, float clip_g, const Correction* correction,
    double rate_hz, Second* rows,
) noexcept nogil:
    cdef Group group
    cdef bint is_alone
    group.planes, group.stride = planes, stride
    while n_seconds:
        # All of a group's seconds must be high-passed in the same way.
        is_alone = n_early or edges[1] - edges[0] in (FEWEST_IN_LANES - 1, FEWEST_IN_LANES)
        find_group(&group, edges, 1 if is_alone else n_seconds)
        if group.bits == SLOW_BITS:
            summarise_group(state, &group, SLOW_BITS, n_early, clip_g, correction, rate_hz, rows)
        else:
            summarise_group(state, &group, group.bits, n_early, clip_g, correction, rate_hz, rows)
        edges, rows = edges + group.n_seconds, rows + group.n_seconds
        n_seconds, n_early = n_seconds - group.n_seconds, 0


cdef void intensity_summarise(
    Intensity* state, float* planes, Py_ssize_t stride, Py_ssize_t n, float clip_g,
    const Correction* correction, double temperature_c, Second* row,
) noexcept nogil:
    cdef int32_t[2] edges = [0, <int32_t>n]
    cdef float value, square
    cdef Py_ssize_t i
    cdef int axis
    cdef Second own = row[0]
    own.temperature_c = <float>temperature_c
    intensity_summarise_each(
        state, planes, stride, edges, 1, n_high_passed(state, n), clip_g, correction, NAN, &own
    )
    own.temperature_c, own.bounce_m_s = row.temperature_c, row.bounce_m_s
    row[0], state.n_waiting = own, 0
    for i in range(n if correction.applied else 0):
        square = 0
        for axis in range(3):
            value = <float>correction.gain[axis] * planes[axis * stride + i]
            value += bias_g(correction, axis, temperature_c)
            square += value * value
        planes[MAGNITUDE * stride + i] = sqrtf(square)


def mad_each(double[::1] magnitudes, const int64_t[::1] edges, double[::1] out_mg):
    """Write the MAD of the magnitudes between each two edges."""
    cdef double total, excess
    cdef Py_ssize_t epoch, i, n
    with nogil:
        for epoch in range(out_mg.shape[0]):
            total, n = 0, edges[epoch + 1] - edges[epoch]
            for i in range(edges[epoch], edges[epoch + 1]):
                total += magnitudes[i]
            excess = 0 if isfinite(total) else NAN
            for i in range(edges[epoch], edges[epoch + 1]):
                excess += max(magnitudes[i] - total / n, 0.0)
            out_mg[epoch] = 2000 * (excess / n)
