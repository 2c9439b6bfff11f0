# A cheap way from a fast signal down to about 30 Hz, for uses that need only what lies under
# about 4 Hz: a thinner takes it to 27-36 Hz, and a cubic through four rows does the rest.

from libc.stdint cimport int32_t, int64_t

from gaitcore_c.signal.thinning cimport Thinner, thinner_yield


cdef enum:
    SLOWING_FROM_HZ = 84     # the lowest rate that it takes
    SLOWING_PIECE = 1280     # the most rows that one call takes
    SLOWING_POINT = 40


cdef struct Slower:
    Thinner thinner
    # In thinned rows, with SLOWING_POINT bits after the point.
    int64_t step             # between outputs; 0 if this slower is not in use
    int64_t position         # of the next output, counted from the second row of `past`
    float past[3 * 4]        # the latest three thinned rows


cdef void slower_init(Slower* state, double rate_hz, double new_rate_hz) noexcept nogil
cdef void slower_reset(Slower* state) noexcept nogil
# Whether a state restored from outside keeps within the room below.
cdef bint slower_is_sound(const Slower* state, const Slower* fresh) noexcept nogil
# Returns the number of rows written, for which `out` needs room for n / 2 + 3. Output k lies at
# k / new_rate_hz, and trails the input by about 0.1 s.
cdef Py_ssize_t slower_process(
    Slower* state, const float* xyz, Py_ssize_t n, float* out
) noexcept nogil


cdef inline int32_t slower_yield(const Slower* state, int32_t n) noexcept nogil:
    """How many rows the next n would give."""
    cdef int64_t position = state.position if state.position >= 0 else <int64_t>2 << SLOWING_POINT
    cdef int64_t end = <int64_t>thinner_yield(&state.thinner, n) << SLOWING_POINT
    return <int32_t>(max(end - position + state.step - 1, 0) // state.step)
