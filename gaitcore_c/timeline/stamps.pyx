# simd: avx2
"""Checks and mends the timestamps of a file or an array."""

from cython cimport floating
from libc.math cimport INFINITY, fabs, rint
from libc.stdint cimport INT32_MAX, int32_t, int64_t
from libc.stdlib cimport calloc, free
from libc.string cimport memmove

from gaitcore_c.timeline.clock cimport (
    Clock, clock_finish, clock_gyro, clock_held_size, clock_init, clock_pass, clock_release,
    clock_samples, clock_start_counting, clock_take_with_gyro, count_plain,
)


def is_tidy(const double[::1] time_s, double longest_s):
    """Tell whether each stamp is later than the one before, by no more than `longest_s`."""
    cdef Py_ssize_t n = time_s.shape[0] - 1
    with nogil:
        n -= count_plain(&time_s[0] + 1, n, time_s[0], longest_s)
    return n == 0


def fills_grid(const double[::1] time_s, double zero_s, double rate_hz, double slack_s):
    """Tell whether each row i is within `slack_s` of zero_s + i / rate_hz."""
    cdef double period_s = 1 / rate_hz
    cdef const double* stamps = &time_s[0]
    cdef int64_t n_near = 0
    cdef int32_t i, n = <int32_t>min(time_s.shape[0], <Py_ssize_t>INT32_MAX)
    with nogil:
        for i in range(n):
            n_near += fabs((stamps[i] - zero_s) - i * period_s) <= slack_s
    return n_near == time_s.shape[0]


def is_mostly_on_grid(const double[:] time_s, double rate_hz, double slack_s):
    """Tell whether over 99% of the times are within `slack_s` of a grid through the first."""
    cdef Py_ssize_t i, n_off = 0
    cdef double place
    with nogil:
        for i in range(time_s.shape[0]):
            place = (time_s[i] - time_s[0]) * rate_hz
            n_off += fabs(rint(place) - place) > slack_s * rate_hz
            if 100 * n_off >= time_s.shape[0]:
                break
    return 100 * n_off < time_s.shape[0]


def snap_to_grid(const double[::1] time_s, double rate_hz, double slack_s, double[::1] out_s):
    """Move each time that is within `slack_s` of a grid point onto it."""
    cdef Py_ssize_t i
    cdef double point_s
    with nogil:
        for i in range(time_s.shape[0]):
            point_s = rint(time_s[i] * rate_hz) / rate_hz
            out_s[i] = point_s if fabs(point_s - time_s[i]) <= slack_s else time_s[i]


cdef class Mender:
    """A clock for a file's rows, timed from the first, whose wild stamps are gone already."""

    cdef Clock clock
    cdef double* held

    def __cinit__(self, double rate_hz, bint starts_counting, bint has_gyro=False):
        clock_init(&self.clock, rate_hz, INFINITY)
        self.clock.has_gyro = has_gyro
        if starts_counting:
            clock_start_counting(&self.clock)
        self.held = <double*>calloc(clock_held_size(&self.clock), sizeof(double))
        if self.held == NULL:
            raise MemoryError

    def __dealloc__(self):
        free(self.held)

    @property
    def n_held(self):
        return self.clock.n_held

    @property
    def n_retimed(self):
        return self.clock.n_retimed

    @property
    def n_dropped(self):
        return self.clock.n_dropped

    def count_as_is(self, const double[::1] time_s, const floating[:, ::1] xyz):
        """Take the leading rows that keep their stamps, and return how many they are."""
        cdef Py_ssize_t n
        with nogil:
            n = clock_pass(&self.clock, &time_s[0], &xyz[0, 0], time_s.shape[0])
        return n

    def mend(
        self, const double[::1] time_s, const floating[:, ::1] xyz, bint is_last,
        double[::1] out_s, floating[:, ::1] out,
        const float[:, ::1] gyro=None, float[:, ::1] out_gyro=None,
    ):
        """Write the rows that become settled, and return how many. Leave room for those held."""
        cdef Clock* clock = &self.clock
        cdef Py_ssize_t size, done = 0, written = 0, n = time_s.shape[0]
        cdef const float* turning = &gyro[0, 0] if clock.has_gyro else NULL
        cdef float* turned = &out_gyro[0, 0] if clock.has_gyro else NULL
        cdef Py_ssize_t width = 3 if clock.has_gyro else 0
        with nogil:
            while done < n:
                size = clock_pass(clock, &time_s[done], &xyz[done, 0], n - done)
                memmove(&out_s[written], &time_s[done], size * sizeof(double))
                memmove(&out[written, 0], &xyz[done, 0], 3 * size * sizeof(floating))
                if width:
                    memmove(turned + 3 * written, turning + 3 * done, 3 * size * sizeof(float))
                done += size
                written += size
                if done < n:
                    done += clock_take_with_gyro(
                        clock, self.held, &time_s[done], &xyz[done, 0], turning + width * done,
                        n - done,
                    )
                    written += collect(
                        clock, self.held, &out_s[written], &out[written, 0],
                        turned + width * written,
                    )
            if is_last:
                clock_finish(clock, self.held, True)
                written += collect(
                    clock, self.held, &out_s[written], &out[written, 0], turned + width * written
                )
        return written


cdef Py_ssize_t collect(
    Clock* clock, double* held, double* time_s, floating* xyz, float* gyro
) noexcept nogil:
    cdef const double* samples = clock_samples(clock, held)
    cdef Py_ssize_t i, n = clock.n_ready
    memmove(time_s, held, n * sizeof(double))
    for i in range(3 * n):
        xyz[i] = <floating>samples[i]
    for i in range(3 * n if clock.has_gyro else 0):
        gyro[i] = <float>clock_gyro(clock, held)[i]
    clock_release(clock, held)
    return n
