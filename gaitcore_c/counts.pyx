# simd: avx2
# fma: allowed
"""ActiGraph counts: to 30 Hz, round, band-pass, rectify, quantise, and sum at 10 Hz.

Fused multiply-adds move the filter's output by about 1e-11 of a count, as does the order of any
other implementation's sums. A count changes only if a value lies that close to a whole number.
"""

from cython cimport floating
from libc.math cimport M_PI, isfinite
from libc.string cimport memset

from gaitcore_c.lanes cimport (
    f64x4, f64x4_abs, f64x4_load, f64x4_min, f64x4_of, f64x4_splat, f64x4_store, f64x4_where_less,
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
    TENTHS_PER_PASS = 10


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


cdef inline void mix_for_phases(int per_tenth, double* of_input, double* of_state) noexcept nogil:
    """The three tripled-rate samples after an input, each as a mix of it and the one before them.

    ActiLife stuffs two zeros after each input to get u, then low-passes with
    v[n] = gain (u[n] + u[n-1]) + pole v[n-1]. At 30, 60 and 90 Hz it only thins.
    """
    cdef double gain = 3 * M_PI / (M_PI + 6), pole = (6 - M_PI) / (M_PI + 6)
    if per_tenth % 3 == 0:
        gain, pole = 1, 0
    gain *= 1000  # to milli-g, in which the result is rounded
    of_input[0], of_input[1], of_input[2] = gain, gain * (1 + pole), gain * (1 + pole) * pole
    of_state[0], of_state[1], of_state[2] = pole, pole * pole, pole * pole * pole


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


cdef inline f64x4 quantise(f64x4 filtered) noexcept nogil:
    cdef f64x4 zero = f64x4_splat(0)
    cdef f64x4 level = f64x4_min(f64x4_abs(filtered), f64x4_splat(SATURATION))
    cdef f64x4 whole = round_to_even(level)
    whole = whole - f64x4_where_less(level, whole, f64x4_splat(1), zero)
    return f64x4_where_less(level, f64x4_splat(DEAD_BAND), zero, whole)


cdef inline f64x4 band_pass(f64x4* z, f64x4 x) noexcept nogil:
    """One step in transposed direct form II."""
    cdef f64x4 y = z[0] + f64x4_splat(B[0]) * x
    cdef int k
    for k in range(1, ORDER):
        z[k - 1] = z[k] + f64x4_splat(B[k]) * x - f64x4_splat(A[k]) * y
    z[ORDER - 1] = f64x4_splat(B[ORDER]) * x - f64x4_splat(A[ORDER]) * y
    return y


cdef inline void to_30_hz(
    Counts* self, const double* xyz, int per_tenth, int n_tenths, double* kept
) noexcept nogil:
    """Keep three samples of each tenth, four values apart. A load's fourth value is spare."""
    cdef double of_input[3]
    cdef double of_state[3]
    cdef f64x4 x, smoother = f64x4_load(self.smoother)
    cdef int _tenth, i, j, phase
    mix_for_phases(per_tenth, of_input, of_state)
    for _tenth in range(n_tenths):
        j = 0
        for i in range(per_tenth):
            x = f64x4_load(xyz + 3 * i)
            phase = j * per_tenth - 3 * i
            if phase < 3:
                f64x4_store(
                    kept + 4 * j,
                    f64x4_splat(of_input[phase]) * x + f64x4_splat(of_state[phase]) * smoother,
                )
                j += 1
            smoother = f64x4_splat(of_input[2]) * x + f64x4_splat(of_state[2]) * smoother
        xyz += 3 * per_tenth
        kept += 12
    store_axes(self.smoother, smoother)


cdef inline void accumulate(Counts* self, const double* kept, int n_tenths) noexcept nogil:
    """Each tenth adds the floor of the mean of its three filtered and quantised samples."""
    cdef f64x4 z[ORDER]
    cdef f64x4 triple, total = f64x4_load(self.total)
    cdef int _tenth, k
    if not self.started:
        settle(self, round_to_even(f64x4_load(kept)))
    for k in range(ORDER):
        z[k] = f64x4_load(self.band_pass[k])
    for _tenth in range(n_tenths):
        triple = quantise(band_pass(z, round_to_even(f64x4_load(kept))))
        triple = triple + quantise(band_pass(z, round_to_even(f64x4_load(kept + 4))))
        triple = triple + quantise(band_pass(z, round_to_even(f64x4_load(kept + 8))))
        # For a whole number t, (t - 1) / 3 rounds to the floor of t / 3.
        total = total + round_to_even((triple - f64x4_splat(1)) * f64x4_splat(1.0 / 3))
        kept += 12
        self.n_tenths += 1
        if self.n_tenths & 31 == 0:
            # An axis that reads exactly zero would decay into slow subnormals.
            for k in range(ORDER):
                z[k] = f64x4_where_less(f64x4_abs(z[k]), f64x4_splat(1e-100), f64x4_splat(0), z[k])
    for k in range(ORDER):
        store_axes(self.band_pass[k], z[k])
    store_axes(self.total, total)


cdef void counts_process(Counts* self, const floating* xyz, Py_ssize_t n) noexcept nogil:
    cdef double samples[30 * TENTHS_PER_PASS + 1]
    cdef double kept[12 * TENTHS_PER_PASS]
    cdef int per_tenth = min(max(self.per_tenth, 3), 10)
    cdef int i, n_new, n_tenths, n_held = min(max(self.n_held, 0), per_tenth - 1)
    while n > 0:
        n_new = <int>min(n, <Py_ssize_t>(TENTHS_PER_PASS * per_tenth - n_held))
        for i in range(3 * n_held):
            samples[i] = self.held[i]
        for i in range(3 * n_new):
            samples[3 * n_held + i] = xyz[i]
        samples[3 * (n_held + n_new)] = 0
        n_tenths = (n_held + n_new) // per_tenth
        n_held += n_new - n_tenths * per_tenth
        for i in range(3 * n_held):
            self.held[i] = samples[3 * n_tenths * per_tenth + i]
        if n_tenths:
            if per_tenth == 10:  # the commonest rate gets its loop unrolled
                to_30_hz(self, samples, 10, n_tenths, kept)
            else:
                to_30_hz(self, samples, per_tenth, n_tenths, kept)
            accumulate(self, kept, n_tenths)
        xyz += 3 * n_new
        n -= n_new
    self.n_held = n_held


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
        cdef const double* state = self.state.smoother
        return isfinite(state[0] + state[1] + state[2])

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
