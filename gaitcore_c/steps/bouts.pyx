"""The rules of bouts.pxd, over arrays."""

from gaitcore_c.events cimport Second

BREAK_S = 2.5
MIN_STEPS = MIN_BOUT_STEPS


def mark_breaks(const double[::1] pauses_s, unsigned char[::1] out):
    cdef double bout_break_s = BREAK_S
    cdef Py_ssize_t i
    with nogil:
        for i in range(out.shape[0]):
            out[i] = is_bout_break(pauses_s[i], bout_break_s)


def mark_seconds(const unsigned char[::1] rows, unsigned char[::1] out):
    """Write whether each of the SECOND records in these bytes is in a bout."""
    cdef Py_ssize_t i
    with nogil:
        for i in range(out.shape[0]):
            out[i] = is_in_bout(<const Second*>&rows[0] + i)
