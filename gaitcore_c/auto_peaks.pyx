# simd: avx2
"""Peaks of the smoothed acceleration magnitude, each with a description of the signal around it.

Every feature is built from lengths and dot products, so none depends on how the sensor is turned.
"""

from libc.math cimport NAN, sqrtf
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy, memset

from gaitcore_c.lanes cimport (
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

import numpy as np

cdef enum:
    MAGNITUDE = 3  # signals 0 to 2 are x, y and z
    ROUGHNESS = 4  # the length of what smoothing took out of the vector
    HALF = 16
    CHUNKS = 4  # frames in a window
    MIN_SPACING = 5
    MAX_NEIGHBOUR_LAG = SIGNAL_RING - WINDOW - FRAME

cdef extern from *:
    """
    /* Half of firwin(17, 2.6, window=("kaiser", 4), fs=25), from the centre outwards. */
    static const float LOW_PASS[9] = {
        0.20626f, 0.18679f, 0.13659f, 0.07579f, 0.02518f,
        -0.00378f, -0.01204f, -0.00862f, -0.00304f};
    #define RATE_HZ 25.0
    #define MIN_RISE_G 0.015f
    #define LIMIT_G 32.0f
    #define TINY 1e-6f
    """
    const float LOW_PASS[9]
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
    cdef float mean_g
    for axis in range(3):
        # TINY keeps the recursion out of subnormals on an axis that reads exactly zero.
        mean_g = f32x8_sum(xyz[axis]) * <float>(1.0 / FRAME) + TINY * TINY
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


cdef inline void smooth_frame(PeakFinder* finder, const f32x8* frame) noexcept nogil:
    """Low-pass the frame before this one, with no phase shift."""
    cdef f32x8 smooth
    cdef f32x8 removed[4]
    cdef float* centre
    cdef int signal, tap
    for signal in range(4):
        centre = &finder.recent[signal][FRAME]
        f32x8_store(centre - FRAME, f32x8_load(centre))
        f32x8_store(centre, f32x8_load(centre + FRAME))
        f32x8_store(centre + FRAME, frame[signal])
    for signal in range(4):
        centre = &finder.recent[signal][FRAME]
        smooth = f32x8_load(centre) * f32x8_splat(LOW_PASS[0])
        for tap in range(1, FRAME + 1):
            smooth = smooth + f32x8_splat(LOW_PASS[tap]) * (
                f32x8_load(centre - tap) + f32x8_load(centre + tap)
            )
        removed[signal] = f32x8_load(centre) - smooth
        store_frame(finder, signal, smooth)
    store_frame(finder, ROUGHNESS, length_of(removed[0], removed[1], removed[2]))


cdef inline void measure_rises(const float* magnitude, float* rises_g) noexcept nogil:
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
    here = f32x8_where_less(before, here, f32x8_where_less(here, after, zero, here - lowest), zero)
    f32x8_store(rises_g, here)


cdef inline f32x8 products(const float* a, const float* b) noexcept nogil:
    cdef f32x8 total = f32x8_load(a) * f32x8_load(b)
    cdef int chunk
    for chunk in range(1, CHUNKS):
        total = total + f32x8_load(a + FRAME * chunk) * f32x8_load(b + FRAME * chunk)
    return total


cdef inline float inner(const float* a, const float* b) noexcept nogil:
    return f32x8_sum(products(a, b))


cdef inline float remove_mean(const float* window, float* centred) noexcept nogil:
    cdef f32x8 total = f32x8_load(window)
    cdef int chunk
    for chunk in range(1, CHUNKS):
        total = total + f32x8_load(window + FRAME * chunk)
    cdef float mean = f32x8_sum(total) * <float>(1.0 / WINDOW)
    for chunk in range(CHUNKS):
        f32x8_store(centred + FRAME * chunk, f32x8_load(window + FRAME * chunk) - f32x8_splat(mean))
    return mean


cdef struct Window:
    float centred[N_SIGNALS][WINDOW]
    float means[N_SIGNALS]
    float vertical[WINDOW]  # the centred vector's component along its mean
    float length[WINDOW]    # and its length


cdef inline void cut_window(
    const PeakFinder* finder, int64_t sample, Window* window, Sketch* sketch
) noexcept nogil:
    cdef f32x8 x, y, z
    cdef int signal, chunk, i
    for signal in range(N_SIGNALS):
        window.means[signal] = remove_mean(
            signal_at(finder, signal, sample - HALF), window.centred[signal]
        )
    normalise(window.means, sketch.up)
    for chunk in range(CHUNKS):
        i = FRAME * chunk
        x = f32x8_load(&window.centred[0][i])
        y = f32x8_load(&window.centred[1][i])
        z = f32x8_load(&window.centred[2][i])
        f32x8_store(&window.length[i], length_of(x, y, z))
        x = x * f32x8_splat(sketch.up[0]) + y * f32x8_splat(sketch.up[1])
        f32x8_store(&window.vertical[i], x + z * f32x8_splat(sketch.up[2]))

    cdef const float* top = &window.centred[MAGNITUDE][HALF - 1]
    cdef float offset = (top[2] - top[0]) / (top[1] - top[0] + (top[1] - top[2]) + TINY)
    sketch.sample = sample
    sketch.time_s = max(0.0, (sample + 0.5 * offset) / RATE_HZ)
    sketch.inverse_norms[0] = inverse_norm(window.centred[MAGNITUDE])
    sketch.inverse_norms[1] = inverse_norm(window.length)
    sketch.inverse_norms[2] = inverse_norm(window.centred[ROUGHNESS])


cdef inline float inverse_norm(const float* values) noexcept nogil:
    return <float>1 / sqrtf(inner(values, values) + TINY)


cdef inline float* describe_shape(
    const Window* window, const Sketch* sketch, float* out
) noexcept nogil:
    """Write 40 features: the waveforms around the peak, free of their size."""
    cdef float inverse_roughness = <float>1 / (window.means[ROUGHNESS] + <float>0.01)
    cdef const float* rough
    cdef int i
    for i in range(16):
        out[i] = window.centred[MAGNITUDE][2 * i] * sketch.inverse_norms[0]
    for i in range(8):
        rough = &window.centred[ROUGHNESS][4 + 3 * i]
        out[16 + i] = window.length[2 + 4 * i] * sketch.inverse_norms[1]
        out[24 + i] = window.vertical[4 + 3 * i] * sketch.inverse_norms[1]
        out[32 + i] = (rough[0] + rough[1] + rough[2]) * inverse_roughness
    return out + 40


cdef inline float* describe_movement(
    const PeakFinder* finder, const Window* window, const Sketch* sketch, float* out
) noexcept nogil:
    """Write 12 features: the size, direction and roughness of the movement."""
    cdef float magnitude_g = <float>(WINDOW ** -0.5) / sketch.inverse_norms[0]
    cdef float vector_g = <float>(WINDOW ** -0.5) / sketch.inverse_norms[1]
    cdef float per_energy = sketch.inverse_norms[1] * sketch.inverse_norms[1]
    cdef float gravity_g = sqrtf(dot(window.means, window.means))
    cdef float share, linearity = 0, slant = 0
    cdef int a, b
    for a in range(3):
        share = inner(window.centred[a], window.vertical) * per_energy
        slant += share * share
        for b in range(a + 1):
            share = inner(window.centred[a], window.centred[b]) * per_energy
            linearity += share * share * (1 if a == b else 2)
    cdef float vertical_share = inner(window.vertical, window.vertical) * per_energy

    out[0] = squash(magnitude_g, 0.03)
    out[1] = squash(magnitude_g, 0.3)
    out[2] = squash(vector_g, 0.2)
    out[3] = squash(magnitude_g, vector_g)
    out[4] = sqrtf(vertical_share)
    out[5] = linearity
    out[6] = sqrtf(max(slant - vertical_share * vertical_share, <float>0))
    out[7] = squash(window.means[ROUGHNESS], magnitude_g)
    out[8] = squash(max(window.means[MAGNITUDE] - gravity_g, <float>0), 0.05)
    out[9] = squash(window.means[MAGNITUDE], 1)
    out[10] = inner(window.vertical, window.centred[MAGNITUDE]) * (
        sketch.inverse_norms[0] * sketch.inverse_norms[1]
    )
    out[11] = lacks_gravity(finder)
    return out + 12


cdef inline void describe_rhythm(
    const PeakFinder* finder, const Window* window, const Sketch* sketch, Peak* peak, float* out
) noexcept nogil:
    """Write 28 features: how far back the earlier peaks lie, and how much they resemble this."""
    cdef const Sketch* earlier
    cdef int64_t start
    cdef f32x8 vector
    cdef double later_s = sketch.time_s
    cdef int k
    memset(out, 0, 28 * sizeof(float))
    for k in range(N_NEIGHBOURS):
        peak.likeness[k] = NAN
    for k in range(min(N_NEIGHBOURS, finder.n_peaks)):
        earlier = &finder.sketches[(finder.n_peaks - 1 - k) & (SKETCH_RING - 1)]
        if sketch.sample - earlier.sample > MAX_NEIGHBOUR_LAG:
            break
        # This window has no mean, so the earlier one's drops out of every product.
        start = earlier.sample - HALF
        vector = products(window.centred[0], signal_at(finder, 0, start))
        vector = vector + products(window.centred[1], signal_at(finder, 1, start))
        vector = vector + products(window.centred[2], signal_at(finder, 2, start))
        peak.likeness[k] = inner(window.centred[MAGNITUDE], signal_at(finder, MAGNITUDE, start)) * (
            sketch.inverse_norms[0] * earlier.inverse_norms[0]
        )
        out[5 * k] = squash(0.5, <float>(later_s - earlier.time_s))
        out[5 * k + 1] = peak.likeness[k]
        out[5 * k + 2] = f32x8_sum(vector) * (sketch.inverse_norms[1] * earlier.inverse_norms[1])
        out[5 * k + 3] = inner(window.centred[ROUGHNESS], signal_at(finder, ROUGHNESS, start)) * (
            sketch.inverse_norms[2] * earlier.inverse_norms[2]
        )
        out[5 * k + 4] = squash(sketch.inverse_norms[0], earlier.inverse_norms[0])
        if k < 3:
            out[25 + k] = squash(sqrtf(max(<float>1 - dot(sketch.up, earlier.up), <float>0)), 0.1)
        later_s = earlier.time_s


cdef void describe(PeakFinder* finder, int64_t sample, Peak* peak) noexcept nogil:
    cdef Window window
    cdef Sketch* sketch = &finder.sketches[finder.n_peaks & (SKETCH_RING - 1)]
    cut_window(finder, sample, &window, sketch)
    peak.sample = sample
    peak.time_s = sketch.time_s
    cdef float* out = describe_shape(&window, sketch, peak.features)
    out = describe_movement(finder, &window, sketch, out)
    describe_rhythm(finder, &window, sketch, peak, out)
    finder.n_peaks += 1


cdef int32_t peaks_push(
    PeakFinder* finder, const float* xyz, int64_t end, Peak* out
) noexcept nogil:
    cdef float columns[3][FRAME]
    cdef float rises_g[FRAME]
    cdef f32x8 frame[4]
    cdef int axis, i
    for i in range(FRAME):
        for axis in range(3):
            columns[axis][i] = xyz[3 * i + axis]
    for axis in range(3):
        frame[axis] = f32x8_min(f32x8_load(columns[axis]), f32x8_splat(LIMIT_G))
        frame[axis] = f32x8_max(frame[axis], f32x8_splat(-LIMIT_G))
    track_gravity(finder, frame)
    if lacks_gravity(finder):
        restore_gravity(finder, frame)
    frame[MAGNITUDE] = length_of(frame[0], frame[1], frame[2])
    if finder.n_frames == 0:
        fill_past(finder, frame)
    smooth_frame(finder, frame)

    cdef int64_t first = finder.n_frames * FRAME - PEAK_LAG
    cdef int32_t n_found = 0
    finder.n_frames += 1
    if first < 0:
        return 0
    measure_rises(signal_at(finder, MAGNITUDE, first - FRAME) + FRAME, rises_g)
    for i in range(FRAME):
        if rises_g[i] > MIN_RISE_G and first + i < end and n_found < MAX_FRAME_PEAKS:
            describe(finder, first + i, &out[n_found])
            n_found += 1
    return n_found


cdef void peaks_closing_frames(
    const PeakFinder* finder, const float* xyz, Py_ssize_t n, float* frames
) noexcept nogil:
    cdef Py_ssize_t i
    memcpy(frames, xyz, 3 * n * sizeof(float))
    for i in range(3 * n, 3 * FRAME * CLOSING_FRAMES):
        frames[i] = finder.mean_g[i % 3]


def describe_peaks(const float[:, ::1] xyz):
    """Return the sample indices, (m,), and the features, (m, N_FEATURES), of a whole signal's peaks."""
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
