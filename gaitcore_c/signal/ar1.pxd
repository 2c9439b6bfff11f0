# One channel of y[n] = alpha y[n-1] + (1 - alpha) x[n], from y[-1] = 0. It holds nothing back.
# A sample that is not finite comes out as NaN, and the filter starts again after it.

from cython cimport floating
from libc.stdint cimport int64_t


cdef struct Ar1:
    double taps[4]      # (1 - alpha) alpha^k
    double decay        # alpha^4
    double inputs[4]    # the last four, oldest first
    double outputs[4]
    int64_t n_seen


cdef void ar1_init(Ar1* state, double alpha) noexcept nogil
cdef void ar1_reset(Ar1* state) noexcept nogil
# Samples lie `stride` values apart in both `x` and `out`, which may be the same array.
cdef void ar1_process(
    Ar1* state, const floating* x, Py_ssize_t n_samples, Py_ssize_t stride, floating* out
) noexcept nogil
