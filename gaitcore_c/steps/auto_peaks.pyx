# simd: avx2 avx512
"""Peaks of the smoothed acceleration magnitude, each with a description of the signal around it.

Every feature is built from lengths and dot products, so none depends on how the sensor is turned.
In steady gait most peaks repeat the one a stride before, and these need no description.
"""

from libc.math cimport NAN, fabsf, sqrtf
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy, memset

from gaitcore_c.simd.lanes cimport (
    f32x8,
    f32x8_abs,
    f32x8_load,
    f32x8_max,
    f32x8_min,
    f32x8_splat,
    f32x8_sqrt,
    f32x8_store,
    f32x8_sum,
    lowest_set_bit,
)
from gaitcore_c.simd.shuffles cimport f32x8_load_triples
from gaitcore_c.simd.transposes cimport (
    f32x8_evens, f32x8_less_bits, f32x8_odds, f32x8_slide, f32x8_store_sums,
)

import numpy as np

cdef enum:
    MAGNITUDE = 3  # signals 0 to 2 are x, y and z
    ROUGHNESS = 4  # the length of what smoothing took out of the vector
    HALF = 16
    MIN_SPACING = 5
    MAX_NEIGHBOUR_LAG = 88
    MAX_REPEATS = 15
    LEVEL_FRAMES = 5  # so many decide whether the middle one holds a peak

cdef extern from *:
    """
    /* Half of firwin(17, 2.6, window=("kaiser", 4), fs=25), from the centre outwards. */
    static const float LOW_PASS[9] = {
        0.20626f, 0.18679f, 0.13659f, 0.07579f, 0.02518f,
        -0.00378f, -0.01204f, -0.00862f, -0.00304f};
    #define RATE_HZ 25.0
    #define MIN_RISE_G 0.015f
    /* Smoothing widens a range by 1.11 at most, so within this of a level nothing rises enough. */
    #define LEVEL_BAND_G 0.0067f
    #define LIMIT_G 32.0f
    #define TINY 1e-6f
    """
    const float LOW_PASS[9]
    const double RATE_HZ
    const float MIN_RISE_G
    const float LEVEL_BAND_G
    const float LIMIT_G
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


cdef inline const float* signal_at(
    const PeakFinder* finder, int signal, int64_t sample
) noexcept nogil:
    return &finder.signals[signal][sample & (SIGNAL_RING - 1)]


cdef inline bint lacks_gravity(const PeakFinder* finder) noexcept nogil:
    return finder.gravity_g < <float>0.5


cdef inline void follow_mean(PeakFinder* finder, const f32x8* xyz, float gain) noexcept nogil:
    cdef float sums[4]
    f32x8_store_sums(sums, xyz[0], xyz[1], xyz[2], xyz[2])
    for axis in range(3):
        # TINY keeps the recursion out of subnormals on an axis that reads exactly zero.
        finder.mean_g[axis] = (finder.mean_g[axis] * (<float>1 - gain) + TINY * TINY) + (
            sums[axis] * (gain * <float>(1.0 / FRAME))
        )


cdef inline void follow_gravity(PeakFinder* finder, float gain) noexcept nogil:
    finder.gravity_g += gain * (sqrtf(dot(finder.mean_g, finder.mean_g)) - finder.gravity_g)


cdef inline void track_gravity(PeakFinder* finder, const f32x8* xyz) noexcept nogil:
    cdef float gain
    if finder.n_frames < 50:
        # Plain means at first, so that no start-up transient is left to decay.
        gain = <float>1 / <float>(finder.n_frames + 1)
        follow_mean(finder, xyz, max(gain, <float>0.25))
        follow_gravity(finder, gain)
        return
    if finder.n_frames % 4 == 0:
        follow_gravity(finder, 0.08)  # it changes too slowly to be worth a root in every frame
    follow_mean(finder, xyz, 0.25)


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


cdef inline float* raw_frame(PeakFinder* finder, int signal, int64_t frame) noexcept nogil:
    return &finder.raw[signal][(frame * FRAME) & (SIGNAL_RING - 1)]


cdef inline void store_frame(
    PeakFinder* finder, int signal, int64_t frame, f32x8 values
) noexcept nogil:
    cdef int64_t slot = (frame * FRAME) & (SIGNAL_RING - 1)
    f32x8_store(&finder.signals[signal][slot], values)
    f32x8_store(&finder.signals[signal][slot + SIGNAL_RING * (slot < WINDOW)], values)


cdef inline void fill_past(PeakFinder* finder) noexcept nogil:
    """Take the time before the signal to have been still, at the first frame's mean."""
    cdef float mean_g
    for signal in range(4):
        mean_g = f32x8_sum(f32x8_load(finder.raw[signal])) * <float>(1.0 / FRAME)
        for i in range(FRAME, SIGNAL_RING):
            finder.raw[signal][i] = mean_g
        for i in range(SIGNAL_RING + WINDOW):
            finder.signals[signal][i] = mean_g
    finder.next_magnitude = finder.next_axes = -1


cdef inline f32x8 smooth_frame(PeakFinder* finder, int signal, int64_t frame) noexcept nogil:
    """Low-pass a frame with no phase shift, and return what that removed."""
    cdef f32x8 around[2 * FRAME + 1]
    cdef f32x8* centre = &around[FRAME]
    cdef f32x8 here = f32x8_load(raw_frame(finder, signal, frame))
    cdef f32x8 terms[FRAME]
    cdef int tap
    centre[FRAME] = f32x8_load(raw_frame(finder, signal, frame + 1))
    f32x8_slide(around, f32x8_load(raw_frame(finder, signal, frame - 1)), here)
    f32x8_slide(centre, here, centre[FRAME])
    for tap in range(1, FRAME + 1):
        terms[tap - 1] = f32x8_splat(LOW_PASS[tap]) * (centre[-tap] + centre[tap])
    cdef f32x8 smooth = here * f32x8_splat(LOW_PASS[0]) + (terms[7] + terms[3])
    smooth = (smooth + (terms[0] + terms[1])) + ((terms[2] + terms[4]) + (terms[5] + terms[6]))
    store_frame(finder, signal, frame, smooth)
    return here - smooth


cdef inline void smooth_magnitude(PeakFinder* finder, int64_t stop) noexcept nogil:
    cdef int64_t frame
    for frame in range(max(finder.next_magnitude, stop - LEVEL_FRAMES), stop):
        smooth_frame(finder, MAGNITUDE, frame)
    finder.next_magnitude = stop


cdef inline void smooth_axes(PeakFinder* finder, int64_t sample) noexcept nogil:
    """Make x, y, z and the roughness ready for the window around a sample."""
    cdef int64_t frame, stop = (sample + HALF + FRAME - 1) // FRAME
    cdef f32x8 x, y, z
    for frame in range(max(finder.next_axes, (sample + HALF) // FRAME - WINDOW // FRAME), stop):
        x = smooth_frame(finder, 0, frame)
        y = smooth_frame(finder, 1, frame)
        z = smooth_frame(finder, 2, frame)
        store_frame(finder, ROUGHNESS, frame, length_of(x, y, z))
    finder.next_axes = stop


cdef inline bint stays_level(PeakFinder* finder, f32x8 magnitude) noexcept nogil:
    cdef f32x8 distance_g = f32x8_abs(magnitude - f32x8_splat(finder.level_g))
    if f32x8_less_bits(f32x8_splat(LEVEL_BAND_G), distance_g):
        finder.level_g, finder.n_level = f32x8_sum(magnitude) * <float>(1.0 / FRAME), 0
    elif finder.n_level < LEVEL_FRAMES:
        finder.n_level += 1
    return finder.n_level == LEVEL_FRAMES


cdef inline int find_tops(const float* magnitude) noexcept nogil:
    """Return a bit for each of a frame's samples that is the highest nearby."""
    cdef f32x8 here = f32x8_load(magnitude)
    cdef f32x8 before = f32x8_load(magnitude - 1), after = f32x8_load(magnitude + 1)
    cdef int offset
    for offset in range(2, MIN_SPACING):
        before = f32x8_max(before, f32x8_load(magnitude - offset))
        after = f32x8_max(after, f32x8_load(magnitude + offset))
    # Of two equal tops, only the first is a peak.
    return f32x8_less_bits(before, here) & ~f32x8_less_bits(here, after)


cdef inline bint rises_enough(const float* top) noexcept nogil:
    cdef f32x8 lowest = f32x8_min(f32x8_load(top - FRAME), f32x8_load(top + 1))
    return f32x8_less_bits(f32x8_splat(MIN_RISE_G), f32x8_splat(top[0]) - lowest)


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


cdef inline Trace shape_of(const Sketch* sketch, int signal) noexcept nogil:
    return Trace(f32x8_load(sketch.shapes[signal]), f32x8_load(&sketch.shapes[signal][FRAME]))


cdef inline void keep_shape(Sketch* sketch, int signal, Trace shape) noexcept nogil:
    f32x8_store(sketch.shapes[signal], shape.middle)
    f32x8_store(&sketch.shapes[signal][FRAME], shape.ends)


cdef inline Trace less(Trace trace, float level) noexcept nogil:
    return Trace(trace.middle - f32x8_splat(level), trace.ends - f32x8_splat(level))


cdef inline float size_of(f32x8 squares) noexcept nogil:
    """The root mean square of a trace, which is a quarter of its length."""
    return sqrtf(f32x8_sum(squares) + TINY) * <float>0.25


cdef inline Sketch* sketch_before(const PeakFinder* finder, int n_back) noexcept nogil:
    return <Sketch*>&finder.sketches[(finder.n_peaks - n_back) & (SKETCH_RING - 1)]


cdef inline float cut_magnitude(
    const PeakFinder* finder, Sketch* sketch, Peak* peak
) noexcept nogil:
    """Keep the magnitude's shape, size and likeness to the two peaks before; return its mean.

    All come from one round of sums, because the next choice waits for them.
    """
    cdef const float* window = signal_at(finder, MAGNITUDE, sketch.sample - HALF)
    cdef Trace trace = less(cut_trace(window, False), window[HALF])
    cdef float sums[4]
    f32x8_store_sums(
        sums,
        trace.middle + trace.ends,
        products(trace, trace),
        products(trace, shape_of(sketch_before(finder, 1), MAGNITUDE)),
        products(trace, shape_of(sketch_before(finder, 2), MAGNITUDE)),
    )
    cdef float mean_g = sums[0] * <float>(1.0 / POINTS)
    cdef float length_g = sqrtf(sums[1] + TINY - sums[0] * mean_g), scale = <float>1 / length_g
    sketch.magnitude_g = length_g * <float>0.25
    keep_shape(sketch, MAGNITUDE, scaled(less(trace, mean_g), scale))
    peak.likeness[0], peak.likeness[1] = sums[2] * scale, sums[3] * scale
    return window[HALF] + mean_g


cdef struct Window:
    Trace shapes[N_SIGNALS]
    float means[N_SIGNALS]
    float vector_g  # the root mean square of x, y, z about their means
    float roughness_g


cdef inline void cut_window(
    const PeakFinder* finder, Window* window, Sketch* sketch
) noexcept nogil:
    """Do for the other signals what cut_magnitude has done."""
    cdef Trace traces[4]
    cdef f32x8 totals[4]
    cdef float sums[4]
    cdef int i, signal
    for i in range(4):
        signal = i if i < 3 else ROUGHNESS
        traces[i] = cut_trace(signal_at(finder, signal, sketch.sample - HALF), i == 3)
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
        keep_shape(sketch, signal, window.shapes[signal])
    window.shapes[MAGNITUDE] = shape_of(sketch, MAGNITUDE)


cdef inline double time_of_top(const PeakFinder* finder, int64_t sample) noexcept nogil:
    """Place the peak between samples, on the parabola through its three highest."""
    cdef const float* top = signal_at(finder, MAGNITUDE, sample - 1)
    cdef float offset = (top[2] - top[0]) / (top[1] - top[0] + (top[1] - top[2]) + TINY)
    return max(0.0, (sample + 0.5 * offset) * (1.0 / RATE_HZ))


cdef inline void describe_movement(
    const PeakFinder* finder, const Window* window, Sketch* sketch, float* out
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
    out[51] = lacks_gravity(finder)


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
            keep_shape(sketch, signal, shape_of(twin, signal))
    memcpy(sketch.up, twin.up, sizeof(sketch.up))
    sketch.n_repeats = twin.n_repeats + 1
    return True


cdef void describe(PeakFinder* finder, Sketch* sketch, float mean_g, Peak* peak) noexcept nogil:
    cdef Window window
    window.means[MAGNITUDE] = mean_g
    sketch.n_repeats = 0
    smooth_axes(finder, sketch.sample)
    cut_window(finder, &window, sketch)
    describe_movement(finder, &window, sketch, peak.features)
    cdef int n_near = describe_rhythm(finder, &window, sketch, peak, &peak.features[52])
    describe_steadiness(finder, sketch, &peak.features[52], n_near, &peak.features[80])


cdef inline void take_peak(PeakFinder* finder, int64_t sample, Peak* peak) noexcept nogil:
    cdef Sketch* sketch = sketch_before(finder, 0)
    peak.sample = sketch.sample = sample
    peak.time_s = sketch.time_s = time_of_top(finder, sample)
    sketch.nearness = squash(0.5, <float>(sketch.time_s - sketch_before(finder, 1).time_s))
    cdef float mean_g = cut_magnitude(finder, sketch, peak)
    peak.is_repeat = take_as_repeat(finder, sketch, peak)
    if not peak.is_repeat:
        describe(finder, sketch, mean_g, peak)
    finder.n_peaks += 1


cdef int32_t peaks_push(
    PeakFinder* finder, const float* xyz, int64_t end, Peak* out
) noexcept nogil:
    cdef f32x8 frame[4]
    cdef int64_t newest = finder.n_frames, first = newest * FRAME - PEAK_LAG
    cdef const float* magnitude = signal_at(finder, MAGNITUDE, first - FRAME) + FRAME
    cdef int tops = 0 if finder.n_level == LEVEL_FRAMES else find_tops(magnitude)
    cdef int signal, at, n_peaks = 0
    f32x8_load_triples(xyz, &frame[0], &frame[1], &frame[2])
    for signal in range(3):
        frame[signal] = f32x8_min(frame[signal], f32x8_splat(LIMIT_G))
        frame[signal] = f32x8_max(frame[signal], f32x8_splat(-LIMIT_G))
    track_gravity(finder, frame)
    if lacks_gravity(finder):
        restore_gravity(finder, frame)
    frame[MAGNITUDE] = length_of(frame[0], frame[1], frame[2])
    for signal in range(4):
        f32x8_store(raw_frame(finder, signal, newest), frame[signal])
    if newest == 0:
        fill_past(finder)
    finder.n_frames += 1
    if not stays_level(finder, frame[MAGNITUDE]) or tops:
        smooth_magnitude(finder, newest)
    while tops and n_peaks < MAX_FRAME_PEAKS:  # MIN_SPACING leaves room for no more
        at = lowest_set_bit(tops)
        tops &= tops - 1
        if rises_enough(magnitude + at) and 0 <= first + at < end:
            take_peak(finder, first + at, &out[n_peaks])
            n_peaks += 1
    return n_peaks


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
