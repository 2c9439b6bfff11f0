# Brings any rate to a fixed one: a bin is the mean of the signal over its own stretch of time.
# That keeps integrals exact, which stride lengths and angles rest on.

from libc.stdint cimport int16_t, int64_t

from gaitcore_c.mobility.vectors cimport Vector, plus, scaled, vector
from gaitcore_c.simd.lanes cimport f32x4_of, f32x4_store
from gaitcore_c.simd.rows cimport plus_rows


cdef extern from "gaitcore_c/mobility/means.h" nogil:
    int16_t rounded(float value)
    void store_pair_means(const float* samples, int16_t* bins)
    void store_row(const float* g, const float* deg_s, int16_t* row)
    void store_tick_means(const int16_t* bins, float* ticks)


cdef enum:
    MOST_BINS = 128          # from one piece, at 100 bins a second and 10 Hz or more
    WHOLE_SAMPLE = 1 << 30   # in parts, which are counted exactly


cdef struct Binner:
    Vector total             # of the open bin's samples
    int64_t filled           # in parts of a sample


cdef inline Vector total_with(Vector total, const float* xyz, Py_ssize_t n) noexcept nogil:
    """It reads the float after the last row."""
    cdef float lanes[4]
    f32x4_store(lanes, plus_rows(f32x4_of(total.x, total.y, total.z, 0), xyz, n))
    return vector(lanes[0], lanes[1], lanes[2])


cdef inline Py_ssize_t binner_take(
    Binner* self, const float* xyz, Py_ssize_t n, int64_t parts_per_bin, Vector* out
) noexcept nogil:
    """Return how many bins were completed. The state starts as all zeros."""
    cdef Vector sample, total = self.total
    cdef int64_t left, room = parts_per_bin - self.filled
    cdef float per_part = <float>1 / <float>WHOLE_SAMPLE
    cdef float per_bin = <float>WHOLE_SAMPLE / parts_per_bin
    cdef Py_ssize_t n_whole, i = 0, n_bins = 0
    if parts_per_bin % WHOLE_SAMPLE == 0 and self.filled == 0:  # nothing is shared between bins
        n_whole = parts_per_bin // WHOLE_SAMPLE
        while i + n_whole < n and n_bins < MOST_BINS:
            out[n_bins] = scaled(total_with(vector(0, 0, 0), xyz + 3 * i, n_whole), per_bin)
            i, n_bins = i + n_whole, n_bins + 1
    while i < n:
        if room > <int64_t>4 * WHOLE_SAMPLE:  # at a high rate, most samples lie wholly in one bin
            n_whole = min((room - 1) // WHOLE_SAMPLE, n - 1 - i)
            total = total_with(total, xyz + 3 * i, n_whole)
            i, room = i + n_whole, room - n_whole * WHOLE_SAMPLE
        sample, left = vector(xyz[3 * i], xyz[3 * i + 1], xyz[3 * i + 2]), WHOLE_SAMPLE
        i += 1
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
