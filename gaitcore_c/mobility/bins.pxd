# Brings any rate to a fixed one: a bin is the mean of the signal over its own stretch of time.
# That keeps integrals exact, which stride lengths and angles rest on.

from libc.stdint cimport int16_t, int64_t

from gaitcore_c.mobility.vectors cimport Vector, plus, scaled, vector


cdef extern from "gaitcore_c/mobility/means.h" nogil:
    int16_t rounded(float value)
    void store_pair_means(const float* rows, int16_t* x, int16_t* y, int16_t* z)
    void store_row(const float* g, const float* deg_s, int16_t* row)
    void store_tick_means(const int16_t* bins, float* ticks)


cdef enum:
    MOST_BINS = 128          # from one piece, at 100 bins a second and 10 Hz or more
    WHOLE_SAMPLE = 1 << 30   # in parts, which are counted exactly


cdef struct Binner:
    Vector total             # of the open bin's samples
    int64_t filled           # in parts of a sample


cdef inline Py_ssize_t binner_take(
    Binner* self, const float* xyz, Py_ssize_t n, int64_t parts_per_bin, Vector* out
) noexcept nogil:
    """Return how many bins were completed. The state starts as all zeros."""
    cdef Vector sample, total = self.total
    cdef int64_t left, room = parts_per_bin - self.filled
    cdef float per_part = <float>1 / <float>WHOLE_SAMPLE
    cdef float per_bin = <float>WHOLE_SAMPLE / parts_per_bin
    cdef Py_ssize_t i, n_bins = 0
    for i in range(n):
        sample, left = vector(xyz[3 * i], xyz[3 * i + 1], xyz[3 * i + 2]), WHOLE_SAMPLE
        if left < room:
            total, room = plus(total, sample, 1), room - left
            continue
        while left >= room and n_bins < MOST_BINS:
            out[n_bins] = scaled(plus(total, sample, room * per_part), per_bin)
            n_bins += 1
            left -= room
            total, room = vector(0, 0, 0), parts_per_bin
        if left > 0:
            total, room = scaled(sample, left * per_part), room - left
    self.total, self.filled = total, parts_per_bin - room
    return n_bins
