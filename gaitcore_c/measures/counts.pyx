# simd: avx2 avx512
# fma: allowed
# inline: always
"""ActiGraph counts: to 30 Hz, round, band-pass, rectify, quantise, and sum at 10 Hz.

Fused multiply-adds move the filter's output by about 1e-11 of a count, as does the order of any
other implementation's sums. A count changes only if a value lies that close to a whole number.
"""

from cython cimport floating
from libc.math cimport M_PI, isfinite
from libc.stdint cimport int32_t
from libc.string cimport memcpy, memset

from gaitcore_c.simd.any_lanes cimport f64x4_load_either
from gaitcore_c.simd.lanes cimport (
    f32x4, f32x4_load, f32x4_splat, f32x4_store, f64x4, f64x4_abs, f64x4_load, f64x4_min, f64x4_of,
    f64x4_splat, f64x4_store, f64x4_where_less,
)

cdef extern from *:
    """
    /* The numerator takes milli-g, and includes the gain that turns g into counts. */
    #define TO_COUNTS(b) ((b) * (3.0 / 4096) / (2.6 / 256) * 237.5 / 1000)
    static const double COUNTS_B[8] = {
        TO_COUNTS(-0.009341062898525), TO_COUNTS(-0.025470289659360),
        TO_COUNTS(-0.004235264826105), TO_COUNTS(0.044152415456420),
        TO_COUNTS(0.036493718347760), TO_COUNTS(-0.011893961934740),
        TO_COUNTS(-0.022917390623150), TO_COUNTS(-0.006788163862310)};
    static const double COUNTS_A[8] = {
        1.0, -3.63367395910957, 5.03689812757486, -3.09612247819666,
        0.50620507633883, 0.32421701566682, -0.15685485875559, 0.01949130205890};
    """
    const double B "COUNTS_B" [8]
    const double A "COUNTS_A" [8]

cdef enum:
    ORDER = 7
    DEAD_BAND = 4
    SATURATION = 128
    TENTHS_PER_PASS = 60
    EXACT_SAMPLES = 1 << 16  # a single holds the counts of so many exactly
    ROW = 4 * TENTHS_PER_PASS


cdef bint counts_supports(double rate_hz) noexcept nogil:
    return 30 <= rate_hz <= 100 and rate_hz == 10 * <int>(rate_hz / 10)


cdef void counts_init(Counts* self, int rate_hz) noexcept nogil:
    memset(self, 0, sizeof(Counts))
    self.per_tenth = rate_hz // 10


cdef void counts_reset(Counts* self) noexcept nogil:
    counts_init(self, 10 * self.per_tenth)


cdef inline f64x4 round_to_even(f64x4 v) noexcept nogil:
    # Adding 1.5 x 2^52 pushes the fraction out of the mantissa, on any instruction set.
    cdef f64x4 shift = f64x4_splat(6755399441055744.0)
    return (v + shift) - shift


cdef inline void store_axes(double* target, f64x4 v) noexcept nogil:
    f64x4_store(target, f64x4_where_less(f64x4_of(0, 0, 0, 1), f64x4_splat(1), v, f64x4_splat(0)))


cdef struct Mix:
    # Each of a tenth's three outputs mixes an input with the decaying sum of those before it.
    double of_input[3]
    double of_past[3]
    double decay


cdef inline Mix mix_for_30_hz(int per_tenth) noexcept nogil:
    """Return ActiLife's way down to 30 Hz.

    ActiLife stuffs two zeros after each input to get u, low-passes with
    v[n] = gain (u[n] + u[n-1]) + pole v[n-1], and thins. At 30, 60 and 90 Hz it only thins.
    """
    cdef double gain = 3 * M_PI / (M_PI + 6), pole = (6 - M_PI) / (M_PI + 6)
    cdef Mix mix
    cdef int j, phase
    if per_tenth % 3 == 0:
        gain, pole = 1, 0
    gain *= 1000  # to milli-g, in which the result is rounded
    cdef double[3] response = [gain, gain * (1 + pole), gain * (1 + pole) * pole]
    cdef double[3] decay = [pole, pole * pole, pole * pole * pole]
    for j in range(3):
        phase = j * per_tenth % 3
        mix.of_input[j], mix.of_past[j] = response[phase], response[2] * decay[phase]
    mix.decay = decay[2]
    return mix


cdef void settle(Counts* self, f64x4 first) noexcept nogil:
    """Put the band-pass in the state that an endless run of `first` would leave."""
    cdef double sum_a = 0, sum_b = 0, state = 0
    cdef int k
    for k in range(ORDER + 1):
        sum_a += A[k]
        sum_b += B[k]
    for k in range(ORDER, 0, -1):
        state += B[k] - A[k] * sum_b / sum_a
        f64x4_store(self.band_pass[k - 1], f64x4_splat(state) * first)
    self.started = True


cdef inline f64x4 band_pass(f64x4* z, f64x4 x) noexcept nogil:
    """One step in transposed direct form II."""
    cdef f64x4 y = z[0] + f64x4_splat(B[0]) * x
    cdef int k
    for k in range(1, ORDER):
        z[k - 1] = z[k] + f64x4_splat(B[k]) * x - f64x4_splat(A[k]) * y
    # The small term keeps an axis that reads exactly zero out of slow subnormals.
    z[ORDER - 1] = (f64x4_splat(1e-200) + f64x4_splat(B[ORDER]) * x) - f64x4_splat(A[ORDER]) * y
    return y


cdef inline f64x4 next_milli_g(
    const Mix* mix, const floating* tenth, int per_tenth, int third, f64x4* past
) noexcept nogil:
    """Return one of a tenth's three samples at 30 Hz, and move `past` on to the next.

    It reads one value past the tenth, into the spare lane.
    """
    cdef int i, first = third * per_tenth // 3, end = (third + 1) * per_tenth // 3
    cdef f64x4 decay = f64x4_splat(mix.decay), recent = f64x4_load_either(tenth + 3 * first)
    # Even when it is zero, the second term keeps the product from fusing with the rounding.
    cdef f64x4 milli_g = f64x4_splat(mix.of_input[third]) * recent
    if per_tenth == 3:
        return round_to_even(milli_g + f64x4_splat(0))
    milli_g = round_to_even(milli_g + f64x4_splat(mix.of_past[third]) * past[0])
    cdef double whole_decay = mix.decay
    for i in range(first + 1, end):
        recent = decay * recent + f64x4_load_either(tenth + 3 * i)
        whole_decay *= mix.decay
    past[0] = f64x4_splat(whole_decay) * past[0] + recent
    return milli_g


cdef inline void store_size(double* target, f64x4 filtered) noexcept nogil:
    f64x4_store(target, f64x4_min(f64x4_abs(filtered), f64x4_splat(SATURATION)))


cdef inline void filter_tenth(
    const Mix* mix, const floating* tenth, int per_tenth, f64x4* past, f64x4* z, double* sizes
) noexcept nogil:
    store_size(sizes, band_pass(z, next_milli_g(mix, tenth, per_tenth, 0, past)))
    store_size(sizes + ROW, band_pass(z, next_milli_g(mix, tenth, per_tenth, 1, past)))
    store_size(sizes + 2 * ROW, band_pass(z, next_milli_g(mix, tenth, per_tenth, 2, past)))


cdef inline void filter_tenths(
    Counts* self, const floating* xyz, int per_tenth, int n_tenths, double* sizes
) noexcept nogil:
    """Write the size of the band-passed signal at 30 Hz, in a row for each third of a tenth.

    Both filters share one loop, so that each runs while the other waits for its last result.
    """
    cdef Mix mix = mix_for_30_hz(per_tenth)
    cdef floating final[31]
    cdef f64x4 z[ORDER]
    cdef f64x4 past = f64x4_load(self.smoother), milli_g
    cdef Py_ssize_t t, k
    # Nothing may follow the last tenth, so it is read from a copy.
    memcpy(final, xyz + 3 * per_tenth * (n_tenths - 1), 3 * per_tenth * sizeof(floating))
    final[3 * per_tenth] = 0
    if not self.started:
        milli_g = f64x4_splat(mix.of_input[0]) * f64x4_of(xyz[0], xyz[1], xyz[2], 0)
        settle(self, round_to_even(milli_g + f64x4_splat(mix.of_past[0]) * past))
    for k in range(ORDER):
        z[k] = f64x4_load(self.band_pass[k])
    for t in range(n_tenths - 1):
        filter_tenth(&mix, xyz + 3 * per_tenth * t, per_tenth, &past, z, sizes + 4 * t)
    filter_tenth(&mix, <const floating*>&final[0], per_tenth, &past, z, sizes + 4 * (n_tenths - 1))
    for k in range(ORDER):
        store_axes(self.band_pass[k], z[k])
    store_axes(self.smoother, past)


cdef inline int quantised(double size) noexcept nogil:
    cdef int level = <int>size
    return level if level >= DEAD_BAND else 0


cdef void count_tenths(
    Counts* self, const floating* xyz, int per_tenth, int n_tenths, float* counts
) noexcept nogil:
    """Write x, y, z and a spare for each tenth: the floor of the mean of its quantised samples."""
    cdef double sizes[3 * ROW]
    cdef int i, level
    if per_tenth == 10:  # the commonest rates get their loops unrolled
        filter_tenths(self, xyz, 10, n_tenths, sizes)
    elif per_tenth == 3:
        filter_tenths(self, xyz, 3, n_tenths, sizes)
    else:
        filter_tenths(self, xyz, per_tenth, n_tenths, sizes)
    for i in range(4 * n_tenths):
        level = quantised(sizes[i]) + quantised(sizes[ROW + i]) + quantised(sizes[2 * ROW + i])
        counts[i] = <float>((level * 21846) >> 16)  # a third, rounded down


cdef Py_ssize_t take_some(
    Counts* self, const floating* xyz, Py_ssize_t n, float* counts, int* n_tenths
) noexcept nogil:
    """Take whole tenths, or else what one tenth needs. Return how many samples that is."""
    cdef int i, size
    if self.n_held == 0 and n >= self.per_tenth:
        n_tenths[0] = <int>min(n, <Py_ssize_t>(TENTHS_PER_PASS * self.per_tenth)) // self.per_tenth
        count_tenths(self, xyz, self.per_tenth, n_tenths[0], counts)
        return n_tenths[0] * self.per_tenth
    size = <int>min(n, <Py_ssize_t>(self.per_tenth - self.n_held))
    for i in range(3 * size):
        self.held[3 * self.n_held + i] = xyz[i]
    self.n_held += size
    n_tenths[0] = self.n_held == self.per_tenth
    if n_tenths[0]:
        self.n_held = 0
        take_some(self, <const double*>&self.held[0], self.per_tenth, counts, n_tenths)
        memset(self.held, 0, sizeof(self.held))
    return size


cdef void counts_process_each(
    Counts* self, const floating* xyz, const int32_t* edges, Py_ssize_t n_pieces, float* out
) noexcept nogil:
    cdef float counts[ROW]
    cdef f32x4 total = f32x4_splat(0)
    cdef Py_ssize_t done = 0, piece = 0
    cdef int i, n_tenths
    # A restored state may be damaged.
    self.per_tenth = min(max(self.per_tenth, 3), 10)
    self.n_held = min(max(self.n_held, 0), self.per_tenth - 1)
    cdef int32_t tenth_end = -self.n_held
    while done < edges[n_pieces]:
        done += take_some(self, xyz + 3 * done, edges[n_pieces] - done, counts, &n_tenths)
        for i in range(n_tenths):
            tenth_end += self.per_tenth
            while tenth_end > edges[piece + 1]:
                f32x4_store(out + 4 * piece, total)
                total, piece = f32x4_splat(0), piece + 1
            total = total + f32x4_load(counts + 4 * i)
    for piece in range(piece, n_pieces):
        f32x4_store(out + 4 * piece, total)
        total = f32x4_splat(0)


cdef void counts_process(Counts* self, const floating* xyz, Py_ssize_t n) noexcept nogil:
    cdef int32_t[2] edges = [0, 0]
    cdef float counts[4]
    cdef int axis
    while n > 0:
        edges[1] = <int32_t>min(n, <Py_ssize_t>EXACT_SAMPLES)
        counts_process_each(self, xyz, edges, 1, counts)
        for axis in range(3):
            self.total[axis] += counts[axis]
        xyz, n = xyz + 3 * edges[1], n - edges[1]


cdef void counts_take(Counts* self, float* out3) noexcept nogil:
    cdef int axis
    for axis in range(3):
        out3[axis] = <float>self.total[axis]
        self.total[axis] = 0


def supports(double rate_hz):
    return counts_supports(rate_hz)


cdef class Counter:
    """The kernel for Python: any blocks in, one row of counts out per completed second."""

    cdef Counts state
    cdef int rate_hz, until_second

    def __init__(self, int rate_hz):
        counts_init(&self.state, rate_hz)
        self.rate_hz = self.until_second = rate_hz

    @property
    def is_finite(self):
        """False once NaN or infinity has entered the filter."""
        cdef const double* smoothed = self.state.smoother
        cdef const double* passed = self.state.band_pass[0]
        return all([isfinite(smoothed[axis] + passed[axis]) for axis in range(3)])

    def process(self, const floating[:, ::1] xyz, float[:, ::1] out):
        """Fill `out`, which has room for every second that `xyz` completes; return how many."""
        cdef Py_ssize_t done = 0, n_seconds = 0, n
        with nogil:
            while done < xyz.shape[0]:
                n = min(xyz.shape[0] - done, <Py_ssize_t>self.until_second)
                counts_process(&self.state, &xyz[done, 0], n)
                done += n
                self.until_second -= <int>n
                if self.until_second == 0:
                    counts_take(&self.state, &out[n_seconds, 0])
                    n_seconds += 1
                    self.until_second = self.rate_hz
        return n_seconds
