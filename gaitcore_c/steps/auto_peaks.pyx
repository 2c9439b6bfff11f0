# simd: avx2
"""Peaks of the smoothed acceleration magnitude, each with a description of the signal around it.

Every feature is built from lengths and dot products, so none depends on how the sensor is turned.
"""

from libc.math cimport NAN, sqrtf
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy, memset

from gaitcore_c.simd.lanes cimport (
    f32x8,
    f32x8_load,
    f32x8_max,
    f32x8_min,
    f32x8_splat,
    f32x8_sqrt,
    f32x8_store,
    f32x8_sum,
    f32x8_where_less,
)
from gaitcore_c.simd.shuffles cimport f32x8_greatest, f32x8_least, f32x8_load_triples
from gaitcore_c.simd.transposes cimport f32x8_evens, f32x8_odds, f32x8_store_sums

import numpy as np

cdef enum:
    MAGNITUDE = 3  # signals 0 to 2 are x, y and z
    ROUGHNESS = 4  # the length of what smoothing took out of the vector
    HALF = 16
    MIN_SPACING = 5
    MAX_NEIGHBOUR_LAG = 88

cdef extern from *:
    """
    /* Half of firwin(17, 2.6, window=("kaiser", 4), fs=25), from the centre outwards. */
    static const float LOW_PASS[9] = {
        0.20626f, 0.18679f, 0.13659f, 0.07579f, 0.02518f,
        -0.00378f, -0.01204f, -0.00862f, -0.00304f};
    static const float LANE_NUMBERS[8] = {0, 1, 2, 3, 4, 5, 6, 7};
    #define RATE_HZ 25.0
    #define MIN_RISE_G 0.015f
    #define LIMIT_G 32.0f
    #define TINY 1e-6f
    """
    const float LOW_PASS[9]
    const float LANE_NUMBERS[8]
    const double RATE_HZ
    const float MIN_RISE_G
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


cdef inline void track_gravity(PeakFinder* finder, const f32x8* xyz) noexcept nogil:
    # Plain means at first, so that no start-up transient is left to decay.
    cdef float gain = <float>1 / <float>(finder.n_frames + 1)
    cdef float sums[4]
    cdef float mean_g
    f32x8_store_sums(sums, xyz[0], xyz[1], xyz[2], xyz[2])
    for axis in range(3):
        # TINY keeps the recursion out of subnormals on an axis that reads exactly zero.
        mean_g = sums[axis] * <float>(1.0 / FRAME) + TINY * TINY
        finder.mean_g[axis] += max(gain, <float>0.25) * (mean_g - finder.mean_g[axis])
    mean_g = sqrtf(dot(finder.mean_g, finder.mean_g))
    finder.gravity_g += max(gain, <float>0.02) * (mean_g - finder.gravity_g)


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


cdef inline void store_frame(PeakFinder* finder, int signal, f32x8 values) noexcept nogil:
    cdef int64_t slot = ((finder.n_frames - 1) * FRAME) & (SIGNAL_RING - 1)
    f32x8_store(&finder.signals[signal][slot], values)
    if slot < WINDOW:
        f32x8_store(&finder.signals[signal][slot + SIGNAL_RING], values)


cdef inline void fill_past(PeakFinder* finder, const f32x8* frame) noexcept nogil:
    """Take the time before the signal to have been still, at the first frame's mean."""
    cdef float mean_g
    for signal in range(4):
        mean_g = f32x8_sum(frame[signal]) * <float>(1.0 / FRAME)
        for i in range(3 * FRAME):
            finder.recent[signal][i] = mean_g
        for i in range(SIGNAL_RING + WINDOW):
            finder.signals[signal][i] = mean_g


cdef inline void keep_frame(PeakFinder* finder, const f32x8* frame) noexcept nogil:
    cdef float* centre
    cdef int signal
    for signal in range(4):
        centre = &finder.recent[signal][FRAME]
        f32x8_store(centre - FRAME, f32x8_load(centre))
        f32x8_store(centre, f32x8_load(centre + FRAME))
        f32x8_store(centre + FRAME, frame[signal])


cdef inline void smooth_frame(PeakFinder* finder) noexcept nogil:
    """Low-pass the frame before the newest, with no phase shift."""
    cdef f32x8 smooth[4]
    cdef f32x8 removed[3]
    cdef const float* centre
    cdef int signal, tap
    for signal in range(4):
        centre = &finder.recent[signal][FRAME]
        smooth[signal] = f32x8_load(centre) * f32x8_splat(LOW_PASS[0])
        for tap in range(1, FRAME + 1):
            smooth[signal] = smooth[signal] + f32x8_splat(LOW_PASS[tap]) * (
                f32x8_load(centre - tap) + f32x8_load(centre + tap)
            )
    for signal in range(3):
        removed[signal] = f32x8_load(&finder.recent[signal][FRAME]) - smooth[signal]
    for signal in range(4):
        store_frame(finder, signal, smooth[signal])
    store_frame(finder, ROUGHNESS, length_of(removed[0], removed[1], removed[2]))


cdef inline f32x8 measure_rises(const float* magnitude) noexcept nogil:
    """For each of a frame's samples: its rise above the lowest nearby, or 0 if it is no peak."""
    cdef f32x8 here = f32x8_load(magnitude)
    cdef f32x8 before = f32x8_load(magnitude - 1)
    cdef f32x8 after = f32x8_load(magnitude + 1)
    cdef f32x8 lowest = f32x8_min(before, after)
    cdef f32x8 zero = f32x8_splat(0)
    cdef f32x8 left, right
    cdef int offset
    for offset in range(2, FRAME + 1):
        left = f32x8_load(magnitude - offset)
        right = f32x8_load(magnitude + offset)
        lowest = f32x8_min(lowest, f32x8_min(left, right))
        if offset < MIN_SPACING:
            before = f32x8_max(before, left)
            after = f32x8_max(after, right)
    # Of two equal tops, only the first is a peak.
    return f32x8_where_less(before, here, f32x8_where_less(here, after, zero, here - lowest), zero)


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


cdef struct Window:
    Trace shapes[N_SIGNALS]
    float means[N_SIGNALS]
    float vector_g  # the root mean square of x, y, z about their means
    float roughness_g


cdef inline void cut_window(
    const PeakFinder* finder, int64_t sample, Window* window, Sketch* sketch
) noexcept nogil:
    cdef Trace* shapes = window.shapes
    cdef f32x8 totals[N_SIGNALS]
    cdef f32x8 mean, vector
    cdef float sums[FRAME]
    cdef float sizes_g[4]
    cdef float scales[4]
    cdef int signal, i
    for signal in range(N_SIGNALS):
        shapes[signal] = cut_trace(signal_at(finder, signal, sample - HALF), signal == ROUGHNESS)
        totals[signal] = shapes[signal].middle + shapes[signal].ends
    f32x8_store_sums(sums, totals[0], totals[1], totals[2], totals[3])
    sums[ROUGHNESS] = f32x8_sum(totals[ROUGHNESS])
    for signal in range(N_SIGNALS):
        window.means[signal] = sums[signal] * <float>(1.0 / POINTS)
        mean = f32x8_splat(window.means[signal])
        shapes[signal] = Trace(shapes[signal].middle - mean, shapes[signal].ends - mean)
        totals[signal] = products(shapes[signal], shapes[signal])

    vector = totals[0] + totals[1] + totals[2]
    f32x8_store_sums(sums, vector, totals[MAGNITUDE], totals[ROUGHNESS], vector)
    for i in range(4):
        sizes_g[i] = sqrtf(sums[i] + TINY) * <float>0.25
        scales[i] = <float>0.25 / sizes_g[i]
    window.vector_g, sketch.magnitude_g, window.roughness_g = sizes_g[0], sizes_g[1], sizes_g[2]
    for signal in range(N_SIGNALS):
        shapes[signal] = scaled(shapes[signal], scales[max(signal - 2, 0)])
        f32x8_store(sketch.shapes[signal], shapes[signal].middle)
        f32x8_store(&sketch.shapes[signal][FRAME], shapes[signal].ends)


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


cdef inline void describe_rhythm(
    const PeakFinder* finder, const Window* window, Sketch* sketch, Peak* peak, float* out
) noexcept nogil:
    """Write 28 features: how much the earlier peaks resemble this, and how far back they lie."""
    cdef const Sketch* later = sketch
    cdef const Sketch* earlier
    cdef f32x8 vector
    cdef float turn
    cdef int k
    for k in range(N_NEIGHBOURS):
        earlier = &finder.sketches[(finder.n_peaks - 1 - k) & (SKETCH_RING - 1)]
        if k == 0:
            sketch.nearness = squash(0.5, <float>(sketch.time_s - earlier.time_s))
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


cdef void describe(PeakFinder* finder, int64_t sample, Peak* peak) noexcept nogil:
    cdef Window window
    cdef Sketch* sketch = &finder.sketches[finder.n_peaks & (SKETCH_RING - 1)]
    peak.sample = sketch.sample = sample
    peak.time_s = sketch.time_s = time_of_top(finder, sample)
    cut_window(finder, sample, &window, sketch)
    describe_movement(finder, &window, sketch, peak.features)
    describe_rhythm(finder, &window, sketch, peak, &peak.features[52])
    finder.n_peaks += 1


cdef int32_t peaks_push(
    PeakFinder* finder, const float* xyz, int64_t end, Peak* out
) noexcept nogil:
    cdef f32x8 frame[4]
    cdef int axis
    f32x8_load_triples(xyz, &frame[0], &frame[1], &frame[2])
    for axis in range(3):
        frame[axis] = f32x8_max(f32x8_min(frame[axis], f32x8_splat(LIMIT_G)), f32x8_splat(-LIMIT_G))
    track_gravity(finder, frame)
    if lacks_gravity(finder):
        restore_gravity(finder, frame)
    frame[MAGNITUDE] = length_of(frame[0], frame[1], frame[2])
    if finder.n_frames == 0:
        fill_past(finder, frame)
    keep_frame(finder, frame)

    # This reads only older frames. It comes here to give those stores time to reach the cache.
    cdef int64_t first = finder.n_frames * FRAME - PEAK_LAG
    cdef f32x8 rises_g = measure_rises(signal_at(finder, MAGNITUDE, first - FRAME) + FRAME)
    cdef f32x8 floor_g = f32x8_splat(MIN_RISE_G), lanes = f32x8_load(LANE_NUMBERS)
    cdef int early = <int>f32x8_least(f32x8_where_less(floor_g, rises_g, lanes, f32x8_splat(FRAME)))
    cdef int late = <int>f32x8_greatest(f32x8_where_less(floor_g, rises_g, lanes, f32x8_splat(0)))
    smooth_frame(finder)
    finder.n_frames += 1

    # MIN_SPACING leaves room for two peaks in a frame.
    if early == FRAME or not 0 <= first + early < end:
        return 0
    describe(finder, first + early, &out[0])
    if late == early or first + late >= end:
        return 1
    describe(finder, first + late, &out[1])
    return 2


cdef void peaks_closing_frames(
    const PeakFinder* finder, const float* xyz, Py_ssize_t n, float* frames
) noexcept nogil:
    cdef const float* still = xyz if finder.n_frames == 0 and n > 0 else finder.mean_g
    cdef Py_ssize_t i
    memcpy(frames, xyz, 3 * n * sizeof(float))
    for i in range(3 * n, 3 * FRAME * CLOSING_FRAMES):
        frames[i] = still[i % 3]


def describe_peaks(const float[:, ::1] xyz):
    """Return the sample index, (m,), and the features, (m, N_FEATURES), of each peak."""
    cdef Py_ssize_t n = xyz.shape[0], n_frames = n // FRAME, n_peaks = 0, frame, i
    cdef Py_ssize_t room = MAX_FRAME_PEAKS * (n_frames + CLOSING_FRAMES)
    indices, features = np.empty(room, np.int64), np.empty((room, N_FEATURES), np.float32)
    cdef int64_t[::1] indices_view = indices
    cdef float[:, ::1] features_view = features
    cdef PeakFinder finder
    cdef Peak peaks[MAX_FRAME_PEAKS]
    cdef float closing[3 * FRAME * CLOSING_FRAMES]
    cdef const float* samples
    memset(&finder, 0, sizeof(finder))
    with nogil:
        for frame in range(n_frames + CLOSING_FRAMES):
            if frame <= n_frames:
                samples = &xyz[0, 0] + 3 * FRAME * frame
            if frame == n_frames:
                peaks_closing_frames(&finder, samples, n % FRAME, closing)
            if frame >= n_frames:
                samples = &closing[3 * FRAME * (frame - n_frames)]
            for i in range(peaks_push(&finder, samples, n, peaks)):
                indices_view[n_peaks] = peaks[i].sample
                memcpy(&features_view[n_peaks, 0], peaks[i].features, sizeof(peaks[i].features))
                n_peaks += 1
    return indices[:n_peaks], features[:n_peaks]
