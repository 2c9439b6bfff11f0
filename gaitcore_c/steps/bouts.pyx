"""The rules of bouts.pxd, over arrays."""

from libc.math cimport NAN, isfinite, sqrt

from gaitcore_c.events cimport Second

BREAK_S = 2.5
MIN_STEPS = MIN_BOUT_STEPS


def describe(
    const double[:] time_s,
    const float[:] step_regularity,
    const float[:] stride_regularity,
    const double[::1] breaks_s,
    double[:, ::1] out,
):
    """Write a row of `out` for each bout among the steps that fits; count them all.

    Its columns are the figures of gaitcore.steps.bouts.find_bouts, in that order.
    """
    cdef Py_ssize_t n_steps = time_s.shape[0]
    cdef Py_ssize_t i, first = 0, n_passed = 0, n_bouts = 0
    cdef double bout_break_s = BREAK_S
    cdef bint has_ended
    with nogil:
        for i in range(n_steps + 1):
            has_ended = i == n_steps or (
                i > 0 and is_bout_break(time_s[i] - time_s[i - 1], bout_break_s)
            )
            while i < n_steps and n_passed < breaks_s.shape[0]:
                if breaks_s[n_passed] > time_s[i]:
                    break
                n_passed += 1
                has_ended = True
            if has_ended:
                if i - first >= MIN_BOUT_STEPS:
                    if n_bouts < out.shape[0]:
                        describe_one(time_s, first, i, &out[n_bouts, 0])
                        out[n_bouts, 5] = known_mean(step_regularity, first, i)
                        out[n_bouts, 6] = known_mean(stride_regularity, first, i)
                    n_bouts += 1
                first = i
    return n_bouts


cdef inline void describe_one(
    const double[:] time_s, Py_ssize_t first, Py_ssize_t stop, double* out
) noexcept nogil:
    cdef Py_ssize_t i, n = stop - first
    cdef double duration_s = time_s[stop - 1] - time_s[first]
    cdef double mean_s = duration_s / (n - 1), squares = 0, deviation_s
    for i in range(first + 1, stop):
        deviation_s = time_s[i] - time_s[i - 1] - mean_s
        squares += deviation_s * deviation_s
    out[0] = time_s[first]
    out[1] = duration_s
    out[2] = n
    out[3] = 60 / mean_s
    out[4] = 100 * sqrt(squares / (n - 2)) / mean_s


cdef inline double known_mean(
    const float[:] values, Py_ssize_t first, Py_ssize_t stop
) noexcept nogil:
    cdef double total = 0
    cdef Py_ssize_t i, n = 0
    for i in range(first, stop):
        if isfinite(values[i]):
            total += values[i]
            n += 1
    return total / n if n else NAN


def mark_seconds(const unsigned char[::1] rows, unsigned char[::1] out):
    """Write whether each of the SECOND records in these bytes is in a bout."""
    cdef Py_ssize_t i
    with nogil:
        for i in range(out.shape[0]):
            out[i] = is_in_bout(<const Second*>&rows[0] + i)
