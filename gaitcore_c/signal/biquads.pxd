# A cascade of second-order sections on up to four channels at once. It holds nothing back.
# A sample that is not finite comes out as NaN, and that channel alone starts again after it.

from cython cimport floating
from libc.stdint cimport int32_t, int64_t

cdef enum:
    BIQUADS_MAX_SECTIONS = 16
    BIQUADS_MAX_CHANNELS = 4


cdef struct BiquadSection:
    double b0, b1, b2, a1, a2
    double x1[BIQUADS_MAX_CHANNELS]  # the last two inputs and outputs (direct form I)
    double x2[BIQUADS_MAX_CHANNELS]
    double y1[BIQUADS_MAX_CHANNELS]
    double y2[BIQUADS_MAX_CHANNELS]


cdef struct Biquads:
    BiquadSection sections[BIQUADS_MAX_SECTIONS]
    int64_t n_seen
    int32_t n_sections
    int32_t n_channels
    int32_t steady_start
    int32_t started                  # one bit per channel


# `sos` holds n_sections stable rows of b0, b1, b2, a0, a1, a2, as in SciPy. With `steady_start`
# a channel starts as if its first value had always been there; otherwise from zero.
cdef void biquads_init(
    Biquads* state, const double* sos, int n_sections, int n_channels, bint steady_start
) noexcept nogil
cdef void biquads_reset(Biquads* state) noexcept nogil
# Rows of adjacent channels lie `stride` values apart in `x` and `out`, which may be one array.
cdef void biquads_process(
    Biquads* state, const floating* x, Py_ssize_t n_samples, Py_ssize_t stride, floating* out
) noexcept nogil
