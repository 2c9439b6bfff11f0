# Finds the windows in which a sensor lay still, for auto-calibration.

from cython cimport floating
from libc.stdint cimport int64_t


cdef enum:
    STILLNESS_LANES = 24     # eight samples of x, y, z


cdef struct StillWindow:
    double mean_g[3]
    int64_t end_row          # one past its last sample, counted within the call that emitted it


cdef struct Stillness:
    int64_t window           # samples in a window; at least 2
    int64_t count            # samples so far in this one
    double sd_limit_g
    bint has_moved           # too much for this window to be still, whatever follows
    # Sums are taken about the window's first sample, so float32 holds them well when it is still.
    float origin_g[STILLNESS_LANES]
    float sums[STILLNESS_LANES]
    float squares[STILLNESS_LANES]


cdef void stillness_init(Stillness* self, int64_t window, double sd_limit_g) noexcept nogil
cdef void stillness_reset(Stillness* self) noexcept nogil

# `xyz` is n interleaved samples in g; a window with a NaN is not still. Writes at most
# n / window + 1 windows, and returns how many.
cdef Py_ssize_t stillness_process(
    Stillness* self, const floating* xyz, Py_ssize_t n, StillWindow* out
) noexcept nogil

# Ends the present window early, and judges it if it has `fewest` samples.
cdef Py_ssize_t stillness_flush(Stillness* self, int64_t fewest, StillWindow* out) noexcept nogil
