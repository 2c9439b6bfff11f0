# Keeps one sample in `factor`, after a zero-phase triangular average of three interleaved channels.
# It costs two additions a sample, and spares the resampler most of a fast signal.

from libc.stdint cimport int32_t


cdef struct Thinner:
    int32_t factor
    int32_t count     # samples so far in this group of `factor`; -1 before the first
    # Lanes for x, y, z and a spare.
    float total[4]
    float falling[4]  # the group's samples, weighted factor, factor - 1, ..., 1 once it is full
    float rising[4]   # the previous group's, weighted 0, 1, ..., factor - 1
    float last[4]


cdef void thinner_init(Thinner* state, int32_t factor) noexcept nogil
# Both return the number of rows written. Output k lies at input k * factor. `out` needs room for
# n / factor + 2 rows. A flush holds the last sample to fill its group, and resets.
cdef Py_ssize_t thinner_process(
    Thinner* state, const float* xyz, Py_ssize_t n, float* out
) noexcept nogil
cdef Py_ssize_t thinner_flush(Thinner* state, float* out) noexcept nogil


cdef inline int32_t thinner_yield(const Thinner* state, int32_t n) noexcept nogil:
    """How many rows the next n would give."""
    return (max(state.count, 0) + n) // state.factor
