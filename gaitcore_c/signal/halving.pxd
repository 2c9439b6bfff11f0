# Halves the rate of three interleaved channels by the resampler's filter, in a third of its work.

from libc.stdint cimport int32_t, int64_t


cdef enum:
    HALVING_REACH = 15       # inputs on either side of an output


cdef struct Halver:
    int64_t consumed
    # The latest pairs of rows, oldest first, and then an even row that awaits its odd one.
    float even[3 * (HALVING_REACH + 1)]
    float odd[3 * (HALVING_REACH + 1)]


cdef void halver_reset(Halver* state) noexcept nogil
# Both return the number of rows written. Output k lies at input 2 k, and each end of the signal is
# held. `out` needs room for n / 2 + 12 rows. A flush also resets.
cdef Py_ssize_t halver_process(
    Halver* state, const float* xyz, Py_ssize_t n, float* out
) noexcept nogil
cdef Py_ssize_t halver_flush(Halver* state, float* out) noexcept nogil


cdef inline int32_t halver_yield(const Halver* state, int32_t n) noexcept nogil:
    """How many rows the next n would give."""
    cdef int64_t consumed = max(state.consumed, 0), lag = HALVING_REACH // 2
    return <int32_t>(max((consumed + n) >> 1, lag) - max(consumed >> 1, lag))
