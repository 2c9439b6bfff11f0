# simd: avx2 avx512
# inline: always
"""Peaks of the smoothed acceleration magnitude, each with a description of the signal around it.

Every feature is built from lengths and dot products, so none depends on how the sensor is turned.
In steady gait most peaks repeat the one a stride before, and these need no description.
"""

from libc.math cimport NAN, fabsf, sqrtf
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy, memset

from gaitcore_c.simd.lanes cimport (
    F32V_LANES, f32v, f32v_load, f32v_max, f32v_splat, f32v_sqrt, f32v_store, f32x4, f32x4_load,
    f32x4_of, f32x4_splat, f32x4_store, f32x8, f32x8_load, f32x8_max, f32x8_min, f32x8_splat,
    f32x8_sqrt, f32x8_store, f32x8_sum, lowest_set_bit,
)
from gaitcore_c.simd.quads cimport f32v_less_bits
from gaitcore_c.simd.shuffles cimport f32x8_load_triples
from gaitcore_c.simd.transposes cimport f32x8_evens, f32x8_less_bits, f32x8_odds, f32x8_store_sums

import numpy as np

cdef enum:
    MAGNITUDE = 3  # signals 0 to 2 are x, y and z
    ROUGHNESS = 4  # the length of what smoothing took out of the vector
    HALF = 16
    MIN_SPACING = 5
    MAX_NEIGHBOUR_LAG = 88
    MAX_REPEATS = 15
    WORD = 64  # samples whose tops are marked in one integer

cdef extern from *:
    """
    /* Half of firwin(17, 2.6, window=("kaiser", 4), fs=25), from the centre outwards. */
    static const float LOW_PASS[9] = {
        0.20626f, 0.18679f, 0.13659f, 0.07579f, 0.02518f,
        -0.00378f, -0.01204f, -0.00862f, -0.00304f};
    #define RATE_HZ 25.0
    #define MIN_RISE_G 0.015f
    #define LIMIT_G 32.0f
    #define MOST_GRAVITY_G 1.45f
    #define TINY 1e-6f
    """
    const float LOW_PASS[9]
    const double RATE_HZ
    const float MIN_RISE_G
    const float LIMIT_G
    const float MOST_GRAVITY_G
    const float TINY


cdef inline float dot(const float* a, const float* b) noexcept nogil:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


cdef inline float normalise(const float* vector, float* unit) noexcept nogil:
    cdef float length = sqrtf(dot(vector, vector))
    cdef float scale = <float>1 / (length + TINY)
    for axis in range(3):
        unit[axis] = vector[axis] * scale
    return length


cdef inline float squash(float value, float midpoint) noexcept nogil:
    """Map 0 to infinity onto 0 to 1, so that no input can take the network far from its data."""
    return value / (value + midpoint)


cdef inline f32x8 length_of(f32x8 x, f32x8 y, f32x8 z) noexcept nogil:
    return f32x8_sqrt(x * x + y * y + z * z)


cdef inline bint lacks_gravity(float gravity_g) noexcept nogil:
    return gravity_g < <float>0.5


cdef inline f32x4 followed_mean(f32x4 mean_g, const f32x8* xyz, float gain) noexcept nogil:
    cdef float sums[4]
    f32x8_store_sums(sums, xyz[0], xyz[1], xyz[2], xyz[2])
    # TINY keeps the recursion out of subnormals on an axis that reads exactly zero.
    return (mean_g * f32x4_splat(<float>1 - gain) + f32x4_splat(TINY * TINY)) + (
        f32x4_load(sums) * f32x4_splat(gain * <float>(1.0 / FRAME))
    )


cdef inline float followed_gravity(float gravity_g, f32x4 mean_g, float gain) noexcept nogil:
    cdef float axes[4]
    f32x4_store(axes, mean_g)
    return gravity_g + gain * (sqrtf(dot(axes, axes)) - gravity_g)


cdef inline void track_gravity(
    f32x4* mean_g, float* gravity_g, int64_t n_frames, const f32x8* xyz
) noexcept nogil:
    cdef float gain
    if n_frames < 50:
        # Plain means at first, so that no start-up transient is left to decay.
        gain = <float>1 / <float>(n_frames + 1)
        mean_g[0] = followed_mean(mean_g[0], xyz, max(gain, <float>0.25))
        gravity_g[0] = followed_gravity(gravity_g[0], mean_g[0], gain)
        return
    if n_frames & 3 == 0:  # it changes too slowly to be worth a root in every frame
        gravity_g[0] = followed_gravity(gravity_g[0], mean_g[0], 0.08)
    mean_g[0] = followed_mean(mean_g[0], xyz, 0.25)


cdef inline void restore_gravity(PeakFinder* finder, f32x8* xyz) noexcept nogil:
    """Add 1 g along the main axis of the movement, found by power iteration.

    Weighting by length as well favours the side with the sharper peaks, which is up.
    """
    cdef f32x8 weight = length_of(xyz[0], xyz[1], xyz[2])
    for axis in range(3):
        weight = weight + xyz[axis] * f32x8_splat(finder.lift[axis])
    for axis in range(3):
        finder.pull[axis] += f32x8_sum(xyz[axis] * weight) + TINY * TINY
        finder.pull[axis] *= <float>0.92
    normalise(finder.pull, finder.lift)
    for axis in range(3):
        xyz[axis] = xyz[axis] + f32x8_splat(finder.lift[axis])


cdef inline void load_frames(
    PeakFinder* finder, const float* xyz, const float* others, Py_ssize_t n_frames, Scan* scan
) noexcept nogil:
    cdef f32x4 mean_g = f32x4_of(finder.mean_g[0], finder.mean_g[1], finder.mean_g[2], 0)
    cdef float gravity_g = finder.gravity_g
    cdef f32x8 frame[4]
    cdef int64_t first = finder.n_frames
    cdef Py_ssize_t k, signal
    for k in range(n_frames):
        f32x8_load_triples(xyz, &frame[0], &frame[1], &frame[2])
        xyz = others + 3 * FRAME * k
        for signal in range(3):
            frame[signal] = f32x8_min(frame[signal], f32x8_splat(LIMIT_G))
            frame[signal] = f32x8_max(frame[signal], f32x8_splat(-LIMIT_G))
        track_gravity(&mean_g, &gravity_g, first + k, frame)
        f32x4_store(scan.gravity[k], mean_g)
        scan.gravity[k][3] = gravity_g
        if lacks_gravity(gravity_g):
            restore_gravity(finder, frame)
        elif gravity_g > MOST_GRAVITY_G:  # the scale is off, and the network knows no such gait
            for signal in range(3):
                frame[signal] = frame[signal] * f32x8_splat(MOST_GRAVITY_G / gravity_g)
        frame[MAGNITUDE] = length_of(frame[0], frame[1], frame[2])
        for signal in range(4):
            f32x8_store(&scan.raw[signal][SCAN_PAST + FRAME * k], frame[signal])
    memcpy(finder.mean_g, scan.gravity[n_frames - 1], sizeof(finder.mean_g))
    finder.gravity_g = gravity_g
    finder.n_frames += n_frames


cdef inline void fill_past(PeakFinder* finder, const Scan* scan) noexcept nogil:
    """Take the time before the signal to have been still, at the first frame's mean."""
    cdef float mean_g
    for signal in range(4):
        mean_g = f32x8_sum(f32x8_load(&scan.raw[signal][SCAN_PAST])) * <float>(1.0 / FRAME)
        for i in range(SIGNAL_RING):
            finder.raw[signal][i] = mean_g


cdef inline void trade_past(PeakFinder* finder, Scan* scan, Py_ssize_t stop) noexcept nogil:
    """Put the finder's samples before the new ones, which end at `stop`, and keep the latest."""
    cdef Py_ssize_t at, slot, signal
    for at in range(0, <Py_ssize_t>SCAN_PAST, 8):
        slot = (scan.origin + at) & (SIGNAL_RING - 1)
        for signal in range(4):
            f32x8_store(&scan.raw[signal][at], f32x8_load(&finder.raw[signal][slot]))
    for at in range(max(stop - SIGNAL_RING, <Py_ssize_t>SCAN_PAST), stop, 8):
        slot = (scan.origin + at) & (SIGNAL_RING - 1)
        for signal in range(4):
            f32x8_store(&finder.raw[signal][slot], f32x8_load(&scan.raw[signal][at]))
    # Lanes past the end are dropped, but whatever the stack held could make them slow.
    for signal in range(4):
        f32v_store(&scan.raw[signal][stop], f32v_splat(0))


cdef inline f32v smooth(Scan* scan, int signal, Py_ssize_t at) noexcept nogil:
    """Low-pass a vector's worth of samples with no phase shift, and return what that removed."""
    cdef const float* raw = &scan.raw[signal][at]
    cdef f32v here = f32v_load(raw)
    cdef f32v terms[FRAME]
    cdef Py_ssize_t tap
    for tap in range(1, FRAME + 1):
        terms[tap - 1] = f32v_splat(LOW_PASS[tap]) * (f32v_load(raw - tap) + f32v_load(raw + tap))
    cdef f32v total = here * f32v_splat(LOW_PASS[0]) + (terms[7] + terms[3])
    total = (total + (terms[0] + terms[1])) + ((terms[2] + terms[4]) + (terms[5] + terms[6]))
    f32v_store(&scan.signals[signal][at], total)
    return here - total


cdef inline void smooth_axes(Scan* scan, Py_ssize_t top) noexcept nogil:
    """Make x, y, z and the roughness ready for the window around a top."""
    cdef Py_ssize_t at = max(scan.n_smoothed, top - HALF)
    cdef f32v x, y, z
    while at < top + HALF:
        x, y, z = smooth(scan, 0, at), smooth(scan, 1, at), smooth(scan, 2, at)
        f32v_store(&scan.signals[ROUGHNESS][at], f32v_sqrt(x * x + y * y + z * z))
        at += F32V_LANES
    scan.n_smoothed = at


cdef inline uint64_t mark_tops(const float* magnitude) noexcept nogil:
    """Return a bit for each of a vector's samples that is the highest nearby."""
    cdef f32v here = f32v_load(magnitude)
    cdef f32v before = f32v_load(magnitude - 1), after = f32v_load(magnitude + 1)
    cdef Py_ssize_t offset
    for offset in range(2, MIN_SPACING):
        before = f32v_max(before, f32v_load(magnitude - offset))
        after = f32v_max(after, f32v_load(magnitude + offset))
    # Of two equal tops, only the first is a peak.
    return f32v_less_bits(before, here) & ~f32v_less_bits(here, after)


cdef inline bint rises_enough(const float* top) noexcept nogil:
    cdef f32x8 lowest = f32x8_min(f32x8_load(top - FRAME), f32x8_load(top + 1))
    return f32x8_less_bits(f32x8_splat(MIN_RISE_G), f32x8_splat(top[0]) - lowest) != 0


cdef inline void find_tops(Scan* scan, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    cdef const float* magnitude = scan.signals[MAGNITUDE]
    cdef uint64_t marks
    cdef Py_ssize_t at, size, n_tops = 0
    while start < stop:
        marks, at, size = 0, 0, min(stop - start, <Py_ssize_t>WORD)
        while at < size:
            marks |= mark_tops(magnitude + start + at) << at
            at += F32V_LANES
        marks &= ~<uint64_t>0 >> (WORD - size)
        while marks:  # MIN_SPACING allows MAX_FRAME_PEAKS in a frame
            at = start + lowest_set_bit(marks)
            marks &= marks - 1
            scan.tops[n_tops].sample = scan.origin + at
            n_tops += rises_enough(magnitude + at)
        start += WORD
    scan.n_tops = n_tops


cdef struct Trace:
    # Every other sample of a window, in the lane order of f32x8_evens.
    f32x8 middle  # the 16 samples around the peak
    f32x8 ends    # the 8 before those, and the 8 after


cdef inline Trace cut_trace(const float* window, bint is_rough) noexcept nogil:
    cdef f32x8 a = f32x8_load(window), b = f32x8_load(window + FRAME)
    cdef f32x8 c = f32x8_load(window + 2 * FRAME), d = f32x8_load(window + 3 * FRAME)
    cdef Trace trace = Trace(f32x8_evens(b, c), f32x8_evens(a, d))
    if is_rough:
        trace = scaled(Trace(trace.middle + f32x8_odds(b, c), trace.ends + f32x8_odds(a, d)), 0.5)
    return trace


cdef inline Trace scaled(Trace trace, float factor) noexcept nogil:
    return Trace(trace.middle * f32x8_splat(factor), trace.ends * f32x8_splat(factor))


cdef inline f32x8 products(Trace a, Trace b) noexcept nogil:
    return a.middle * b.middle + a.ends * b.ends


cdef inline Trace load_trace(const float* points) noexcept nogil:
    return Trace(f32x8_load(points), f32x8_load(points + FRAME))


cdef inline void store_trace(float* points, Trace trace) noexcept nogil:
    f32x8_store(points, trace.middle)
    f32x8_store(points + FRAME, trace.ends)


cdef inline Trace shape_of(const Sketch* sketch, int signal) noexcept nogil:
    return load_trace(sketch.shapes[signal])


cdef inline Trace less(Trace trace, float level) noexcept nogil:
    return Trace(trace.middle - f32x8_splat(level), trace.ends - f32x8_splat(level))


cdef inline float size_of(f32x8 squares) noexcept nogil:
    """The root mean square of a trace, which is a quarter of its length."""
    return sqrtf(f32x8_sum(squares) + TINY) * <float>0.25


cdef inline Sketch* sketch_before(const PeakFinder* finder, int n_back) noexcept nogil:
    return <Sketch*>&finder.sketches[(finder.n_peaks - n_back) & (SKETCH_RING - 1)]


cdef inline double time_of_top(const float* window, int64_t sample) noexcept nogil:
    """Place the peak between samples, on the parabola through its three highest."""
    cdef const float* top = window + HALF - 1
    cdef float offset = (top[2] - top[0]) / (top[1] - top[0] + (top[1] - top[2]) + TINY)
    return max(0.0, (sample + 0.5 * offset) * (1.0 / RATE_HZ))


cdef inline void cut_magnitude(const Scan* scan, Top* top) noexcept nogil:
    cdef const float* window = &scan.signals[MAGNITUDE][top.sample - scan.origin - HALF]
    cdef Trace trace = less(cut_trace(window, False), window[HALF])
    cdef float total_g = f32x8_sum(trace.middle + trace.ends)
    cdef float mean_g = total_g * <float>(1.0 / POINTS)
    cdef float length_g = sqrtf(f32x8_sum(products(trace, trace)) + TINY - total_g * mean_g)
    top.time_s, top.mean_g = time_of_top(window, top.sample), window[HALF] + mean_g
    top.magnitude_g, top.scale = length_g * <float>0.25, <float>1 / length_g
    store_trace(top.trace, trace)
    store_trace(top.shape, scaled(less(trace, mean_g), top.scale))


cdef inline void compare_tops(const PeakFinder* finder, Scan* scan) noexcept nogil:
    """Find how near each lies to the one before, and how like the two before it is."""
    cdef Trace last = shape_of(sketch_before(finder, 1), MAGNITUDE), trace
    cdef Trace twin = shape_of(sketch_before(finder, STRIDE), MAGNITUDE)
    cdef double last_s = sketch_before(finder, 1).time_s
    cdef Top* top
    cdef Py_ssize_t i
    for i in range(scan.n_tops):
        top = &scan.tops[i]
        trace = load_trace(top.trace)
        top.nearness = squash(0.5, <float>(top.time_s - last_s))
        top.likeness[0] = f32x8_sum(products(trace, last)) * top.scale
        top.likeness[1] = f32x8_sum(products(trace, twin)) * top.scale
        twin, last, last_s = last, load_trace(top.shape), top.time_s


cdef void peaks_scan(
    PeakFinder* finder, const float* first, const float* others, Py_ssize_t n_frames, int64_t end,
    Scan* scan,
) noexcept nogil:
    cdef Py_ssize_t i, at = SCAN_PAST - PEAK_LAG - HALF, stop = SCAN_PAST + FRAME * n_frames
    scan.origin, scan.n_smoothed = FRAME * finder.n_frames - SCAN_PAST, 0
    load_frames(finder, first, others, n_frames, scan)
    if scan.origin == -SCAN_PAST:
        fill_past(finder, scan)
    trade_past(finder, scan, stop)
    while at < stop - FRAME:
        smooth(scan, MAGNITUDE, at)
        at += F32V_LANES
    find_tops(
        scan,
        SCAN_PAST - min(max(scan.origin + SCAN_PAST, 0), <int64_t>PEAK_LAG),
        min(max(end, scan.origin), scan.origin + stop - PEAK_LAG) - scan.origin,
    )
    # In short loops of their own, the tops' long chains of arithmetic overlap.
    for i in range(scan.n_tops):
        cut_magnitude(scan, &scan.tops[i])
    if scan.n_tops:
        compare_tops(finder, scan)


cdef struct Window:
    Trace shapes[N_SIGNALS]
    float means[N_SIGNALS]
    float vector_g  # the root mean square of x, y, z about their means
    float roughness_g


cdef inline void cut_window(
    const Scan* scan, Py_ssize_t top, Window* window, Sketch* sketch
) noexcept nogil:
    """Do for the other signals what cut_magnitude has done."""
    cdef Trace traces[4]
    cdef f32x8 totals[4]
    cdef float sums[4]
    cdef int i, signal
    for i in range(4):
        signal = i if i < 3 else ROUGHNESS
        traces[i] = cut_trace(&scan.signals[signal][top - HALF], i == 3)
        totals[i] = traces[i].middle + traces[i].ends
    f32x8_store_sums(sums, totals[0], totals[1], totals[2], totals[3])
    for i in range(4):
        sums[i] *= <float>(1.0 / POINTS)
        traces[i] = less(traces[i], sums[i])
        totals[i] = products(traces[i], traces[i])
    window.vector_g = size_of(totals[0] + totals[1] + totals[2])
    window.roughness_g = size_of(totals[3])
    for i in range(4):
        signal = i if i < 3 else ROUGHNESS
        window.means[signal] = sums[i]
        window.shapes[signal] = scaled(
            traces[i], <float>0.25 / (window.vector_g if i < 3 else window.roughness_g)
        )
        store_trace(sketch.shapes[signal], window.shapes[signal])
    window.shapes[MAGNITUDE] = shape_of(sketch, MAGNITUDE)


cdef inline void describe_movement(
    const Window* window, Sketch* sketch, float usual_g, float* out
) noexcept nogil:
    """Write 40 features of waveforms free of their size, then 12 of size and direction."""
    cdef Trace x = window.shapes[0], y = window.shapes[1], z = window.shapes[2]
    cdef Trace magnitude = window.shapes[MAGNITUDE]
    cdef float gravity_g = normalise(window.means, sketch.up)
    cdef Trace a = scaled(x, sketch.up[0]), b = scaled(y, sketch.up[1]), c = scaled(z, sketch.up[2])
    cdef Trace vertical = Trace(a.middle + b.middle + c.middle, a.ends + b.ends + c.ends)
    cdef float roughness_scale = window.roughness_g / (window.means[ROUGHNESS] + <float>0.01)
    f32x8_store(out, magnitude.middle)
    f32x8_store(out + 8, magnitude.ends)
    f32x8_store(out + 16, vertical.middle)
    f32x8_store(out + 24, window.shapes[ROUGHNESS].middle * f32x8_splat(roughness_scale))
    f32x8_store(
        out + 32,
        length_of(
            f32x8_evens(x.middle, x.ends),
            f32x8_evens(y.middle, y.ends),
            f32x8_evens(z.middle, z.ends),
        ),
    )

    # The movement's covariance, whose trace is 1: along the axes, across them, and with `up`.
    cdef float along[4]
    cdef float across[4]
    cdef float upward[3]
    f32x8_store_sums(
        along, products(x, x), products(y, y), products(z, z), products(vertical, vertical)
    )
    f32x8_store_sums(
        across, products(y, z), products(x, z), products(x, y), products(vertical, magnitude)
    )
    upward[0] = along[0] * sketch.up[0] + across[2] * sketch.up[1] + across[1] * sketch.up[2]
    upward[1] = across[2] * sketch.up[0] + along[1] * sketch.up[1] + across[0] * sketch.up[2]
    upward[2] = across[1] * sketch.up[0] + across[0] * sketch.up[1] + along[2] * sketch.up[2]

    out[40] = squash(sketch.magnitude_g, 0.03)
    out[41] = squash(sketch.magnitude_g, 0.3)
    out[42] = squash(window.vector_g, 0.2)
    out[43] = squash(sketch.magnitude_g, window.vector_g)
    out[44] = sqrtf(along[3])
    out[45] = dot(along, along) + <float>2 * dot(across, across)  # 1 if it keeps to a line
    out[46] = sqrtf(max(dot(upward, upward) - along[3] * along[3], <float>0) + <float>1e-4)
    out[47] = squash(window.means[ROUGHNESS], sketch.magnitude_g)
    out[48] = squash(max(window.means[MAGNITUDE] - gravity_g, <float>0), 0.05)
    out[49] = squash(window.means[MAGNITUDE], 1)
    out[50] = across[3]
    out[51] = lacks_gravity(usual_g)


cdef inline int describe_rhythm(
    const PeakFinder* finder, const Window* window, Sketch* sketch, Peak* peak, float* out
) noexcept nogil:
    """Write 28 features: how much the earlier peaks resemble this, and how far back they lie.

    Return how many of them are within reach.
    """
    cdef const Sketch* later = sketch
    cdef const Sketch* earlier
    cdef f32x8 vector
    cdef float turn
    cdef int k, n_near = 0
    for k in range(N_NEIGHBOURS):
        earlier = sketch_before(finder, k + 1)
        if k >= finder.n_peaks or sketch.sample - earlier.sample > MAX_NEIGHBOUR_LAG:
            peak.likeness[k] = NAN
            memset(out + 5 * k, 0, 5 * sizeof(float))
            if k < 3:
                out[25 + k] = 0
            continue
        vector = products(window.shapes[0], shape_of(earlier, 0))
        vector = vector + products(window.shapes[1], shape_of(earlier, 1))
        vector = vector + products(window.shapes[2], shape_of(earlier, 2))
        f32x8_store_sums(
            out + 5 * k,
            products(window.shapes[MAGNITUDE], shape_of(earlier, MAGNITUDE)),
            vector,
            products(window.shapes[ROUGHNESS], shape_of(earlier, ROUGHNESS)),
            vector,
        )
        peak.likeness[k] = out[5 * k]
        out[5 * k + 3] = squash(earlier.magnitude_g, sketch.magnitude_g)
        out[5 * k + 4] = later.nearness
        if k < 3:
            # The floor keeps the root from magnifying rounding errors.
            turn = max(<float>1 - dot(sketch.up, earlier.up), <float>0) + <float>1e-4
            out[25 + k] = squash(sqrtf(turn), 0.1)
        later = earlier
        n_near += 1
    return n_near


cdef inline void describe_steadiness(
    const PeakFinder* finder, const Sketch* sketch, const float* rhythm, int n_near, float* out
) noexcept nogil:
    """Write 8 features: how exactly sizes and intervals recur, and what the stride seems to be."""
    cdef float best = -1, stride_s = 0, lag_s = 0, likeness
    cdef float interval_s = <float>(sketch.time_s - sketch_before(finder, 1).time_s)
    cdef int k
    memset(out, 0, 8 * sizeof(float))
    for k in range(min(n_near, 2)):
        out[k] = squash(0.01, fabsf(rhythm[5 * k + 3] - <float>0.5))
    for k in range(1, min(n_near, 3)):
        out[1 + k] = squash(0.01, fabsf(rhythm[5 * k + 4] - sketch.nearness))
    for k in range(n_near):
        lag_s = <float>(sketch.time_s - sketch_before(finder, k + 1).time_s)
        likeness = rhythm[5 * k + 1] if lag_s > <float>0.5 else <float>-1
        stride_s = lag_s if likeness > best else stride_s
        best = max(best, likeness)
    if stride_s > 0:
        out[4] = squash(0.15, <float>1 - best)
        out[5] = squash(stride_s, 1)
        out[6] = interval_s / stride_s
    if n_near:
        out[7] = squash(interval_s * n_near, lag_s)


cdef inline bint take_as_repeat(
    const PeakFinder* finder, Sketch* sketch, Peak* peak
) noexcept nogil:
    """Let a peak whose magnitude has the shape, size and timing of a stride ago share the rest."""
    cdef const Sketch* twin = sketch_before(finder, STRIDE)
    if finder.repeat_likeness == 0 or twin.n_repeats >= MAX_REPEATS:
        return False
    if not (
        (peak.likeness[STRIDE - 1] > finder.repeat_likeness)
        & (fabsf(sketch.magnitude_g - twin.magnitude_g) < <float>0.25 * twin.magnitude_g)
        & (fabsf(sketch.nearness - twin.nearness) < <float>0.04)
        & (sketch.sample - twin.sample <= MAX_NEIGHBOUR_LAG)
    ):
        return False
    for k in range(STRIDE, N_NEIGHBOURS):
        peak.likeness[k] = NAN
    for signal in range(N_SIGNALS):
        if signal != MAGNITUDE:
            store_trace(sketch.shapes[signal], shape_of(twin, signal))
    memcpy(sketch.up, twin.up, sizeof(sketch.up))
    sketch.n_repeats = twin.n_repeats + 1
    return True


cdef void describe(
    PeakFinder* finder, Scan* scan, const Top* top, float usual_g, Sketch* sketch, Peak* peak
) noexcept nogil:
    cdef Window window
    window.means[MAGNITUDE] = top.mean_g
    sketch.n_repeats = 0
    smooth_axes(scan, top.sample - scan.origin)
    cut_window(scan, top.sample - scan.origin, &window, sketch)
    describe_movement(&window, sketch, usual_g, peak.features)
    cdef int n_near = describe_rhythm(finder, &window, sketch, peak, &peak.features[52])
    describe_steadiness(finder, sketch, &peak.features[52], n_near, &peak.features[80])


cdef void peaks_take(PeakFinder* finder, Scan* scan, const Top* top, Peak* peak) noexcept nogil:
    cdef Sketch* sketch = sketch_before(finder, 0)
    cdef const float* gravity = scan.gravity[frame_that_shows(top.sample - scan.origin - SCAN_PAST)]
    peak.sample = sketch.sample = top.sample
    peak.time_s = sketch.time_s = top.time_s
    sketch.nearness, sketch.magnitude_g = top.nearness, top.magnitude_g
    store_trace(sketch.shapes[MAGNITUDE], load_trace(top.shape))
    memcpy(peak.likeness, top.likeness, sizeof(top.likeness))
    memcpy(peak.mean_g, gravity, sizeof(peak.mean_g))
    peak.is_repeat = take_as_repeat(finder, sketch, peak)
    if not peak.is_repeat:
        describe(finder, scan, top, gravity[3], sketch, peak)
    finder.n_peaks += 1


cdef int32_t peaks_push(
    PeakFinder* finder, const float* xyz, int64_t end, Peak* out
) noexcept nogil:
    cdef Scan scan
    cdef Py_ssize_t i
    peaks_scan(finder, xyz, xyz, 1, end, &scan)
    for i in range(scan.n_tops):
        peaks_take(finder, &scan, &scan.tops[i], out + i)
    return <int32_t>scan.n_tops


cdef void peaks_closing_frames(
    const PeakFinder* finder, const float* xyz, Py_ssize_t n, float* frames
) noexcept nogil:
    cdef const float* still = xyz if finder.n_frames == 0 and n > 0 else finder.mean_g
    cdef Py_ssize_t i
    memcpy(frames, xyz, 3 * n * sizeof(float))
    for i in range(3 * n, 3 * FRAME * CLOSING_FRAMES):
        frames[i] = still[i % 3]


def describe_peaks(const float[:, ::1] xyz, float repeat_likeness=0, Py_ssize_t n_described=0):
    """Return the sample index, (m,), and the features, (m, N_FEATURES), of each peak.

    After the first `n_described` peaks, one that is taken as a repeat gets its twin's features.
    """
    cdef Py_ssize_t n = xyz.shape[0], n_frames = n // FRAME, n_peaks = 0, frame, i
    cdef Py_ssize_t room = MAX_FRAME_PEAKS * (n_frames + CLOSING_FRAMES)
    indices, features = np.empty(room, np.int64), np.empty((room, N_FEATURES), np.float32)
    cdef int64_t[::1] indices_view = indices
    cdef float[:, ::1] features_view = features
    cdef PeakFinder finder
    cdef Peak peaks[MAX_FRAME_PEAKS]
    cdef float closing[3 * FRAME * CLOSING_FRAMES]
    cdef const float* samples
    cdef const float* own
    memset(&finder, 0, sizeof(finder))
    with nogil:
        for frame in range(n_frames + CLOSING_FRAMES):
            if frame <= n_frames:
                samples = &xyz[0, 0] + 3 * FRAME * frame
            if frame == n_frames:
                peaks_closing_frames(&finder, samples, n % FRAME, closing)
            if frame >= n_frames:
                samples = &closing[3 * FRAME * (frame - n_frames)]
            finder.repeat_likeness = repeat_likeness * (n_peaks >= max(n_described, STRIDE))
            for i in range(peaks_push(&finder, samples, n, peaks)):
                indices_view[n_peaks] = peaks[i].sample
                own = peaks[i].features
                if peaks[i].is_repeat:
                    own = &features_view[n_peaks - STRIDE, 0]
                memcpy(&features_view[n_peaks, 0], own, sizeof(peaks[i].features))
                n_peaks += 1
    return indices[:n_peaks], features[:n_peaks]
