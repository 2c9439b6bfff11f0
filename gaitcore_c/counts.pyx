# simd: avx2
"""ActiGraph counts: to 30 Hz, round, band-pass, rectify, quantise, and sum at 10 Hz."""

from cython cimport floating
from libc.math cimport M_PI, isfinite
from libc.string cimport memset

from gaitcore_c.lanes cimport (
    f64x4, f64x4_abs, f64x4_load, f64x4_min, f64x4_of, f64x4_splat, f64x4_store, f64x4_where_less,
)

cdef extern from *:
    """
    static const double COUNTS_B[8] = {
        -0.009341062898525, -0.025470289659360, -0.004235264826105, 0.044152415456420,
        0.036493718347760, -0.011893961934740, -0.022917390623150, -0.006788163862310};
    static const double COUNTS_A[8] = {
        1.0, -3.63367395910957, 5.03689812757486, -3.09612247819666,
        0.50620507633883, 0.32421701566682, -0.15685485875559, 0.01949130205890};
    """
    const double B "COUNTS_B" [8]
    const double A "COUNTS_A" [8]

cdef enum:
    ORDER = 7
    FILTER_RATE_HZ = 30
    DEAD_BAND = 4
    SATURATION = 128


cdef bint counts_supports(double rate_hz) noexcept nogil:
    return 30 <= rate_hz <= 100 and rate_hz == 10 * <int>(rate_hz / 10)


cdef void counts_init(Counts* self, int rate_hz) noexcept nogil:
    memset(self, 0, sizeof(Counts))
    self.down = 3 * rate_hz // FILTER_RATE_HZ


cdef void counts_reset(Counts* self) noexcept nogil:
    counts_init(self, self.down * FILTER_RATE_HZ // 3)


cdef inline f64x4 round_to_even(f64x4 v) noexcept nogil:
    # Adding 1.5 x 2^52 pushes the fraction out of the mantissa, on any instruction set.
    cdef f64x4 shift = f64x4_splat(6755399441055744.0)
    return (v + shift) - shift


cdef inline f64x4 load_sample(const floating* xyz) noexcept nogil:
    return f64x4_of(xyz[0], xyz[1], xyz[2], 0)


cdef inline void mix_for_phases(int down, double* of_input, double* of_state) noexcept nogil:
    """The three tripled-rate samples after an input, each as a mix of it and the one before them.

    ActiLife stuffs two zeros after each input to get u, then low-passes with
    v[n] = gain (u[n] + u[n-1]) + pole v[n-1]. At 30, 60 and 90 Hz it only thins.
    """
    cdef double gain = 3 * M_PI / (M_PI + 6), pole = (6 - M_PI) / (M_PI + 6)
    if down % 3 == 0:
        gain, pole = 1, 0
    of_input[0], of_input[1], of_input[2] = gain, gain * (1 + pole), gain * (1 + pole) * pole
    of_state[0], of_state[1], of_state[2] = pole, pole * pole, pole * pole * pole


cdef inline f64x4 to_milli_g_steps(f64x4 v) noexcept nogil:
    return round_to_even(v * f64x4_splat(1000)) / f64x4_splat(1000)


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
    cdef f64x4 level = f64x4_abs(filtered * f64x4_splat((3.0 / 4096) / (2.6 / 256) * 237.5))
    level = f64x4_min(level, f64x4_splat(SATURATION))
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


cdef void counts_process(Counts* self, const floating* xyz, Py_ssize_t n) noexcept nogil:
    cdef double of_input[3]
    cdef double of_state[3]
    cdef f64x4 z[ORDER]
    cdef f64x4 x, kept, zero = f64x4_splat(0), smoother = f64x4_load(self.smoother)
    cdef f64x4 triple = f64x4_load(self.triple), total = f64x4_load(self.total)
    cdef unsigned int phase = self.until_kept, in_second = self.in_second
    cdef Py_ssize_t i
    cdef int k

    mix_for_phases(self.down, of_input, of_state)
    if n > 0 and not self.started:
        settle(self, to_milli_g_steps(f64x4_splat(of_input[0]) * load_sample(xyz)))
    for k in range(ORDER):
        z[k] = f64x4_load(self.band_pass[k])

    for i in range(n):
        x = load_sample(xyz + 3 * i)
        if phase < 3:
            kept = f64x4_splat(of_input[phase]) * x + f64x4_splat(of_state[phase]) * smoother
            phase += self.down
            triple = triple + quantise(band_pass(z, to_milli_g_steps(kept)))
            in_second += 1
            if in_second % 3 == 0:
                # For a whole number t, (t - 1) / 3 rounds to the floor of t / 3.
                total = total + round_to_even((triple - f64x4_splat(1)) * f64x4_splat(1.0 / 3))
                triple = zero
                if in_second >= FILTER_RATE_HZ:
                    in_second = 0
                    # An axis that reads exactly zero would decay into slow subnormals.
                    for k in range(ORDER):
                        z[k] = f64x4_where_less(f64x4_abs(z[k]), f64x4_splat(1e-100), zero, z[k])
        phase -= 3
        smoother = f64x4_splat(of_input[2]) * x + f64x4_splat(of_state[2]) * smoother

    for k in range(ORDER):
        f64x4_store(self.band_pass[k], z[k])
    f64x4_store(self.smoother, smoother)
    f64x4_store(self.triple, triple)
    f64x4_store(self.total, total)
    self.until_kept = phase
    self.in_second = in_second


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
