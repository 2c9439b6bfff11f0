"""The rules of bouts.pxd, over arrays."""

from libc.math cimport NAN, isfinite, sqrt

from gaitcore_c.events cimport Second, Step

BREAK_S = 2.5
MIN_STEPS = MIN_BOUT_STEPS


def describe(const unsigned char[::1] step_bytes, const double[::1] breaks_s, double[:, ::1] out):
    """Write a row of `out` for each bout among the STEP records that fits; count them all.

    Its columns are the figures of gaitcore.steps.bouts.find_bouts, in that order.
    """
    cdef const Step* steps = <const Step*>&step_bytes[0]
    cdef Py_ssize_t n_steps = step_bytes.shape[0] // sizeof(Step)
    cdef Py_ssize_t i, first = 0, n_passed = 0, n_bouts = 0
    cdef double bout_break_s = BREAK_S
    cdef bint has_ended
    with nogil:
        for i in range(n_steps + 1):
            has_ended = i == n_steps or (
                i > 0 and is_bout_break(steps[i].time_s - steps[i - 1].time_s, bout_break_s)
            )
            while i < n_steps and n_passed < breaks_s.shape[0]:
                if breaks_s[n_passed] > steps[i].time_s:
                    break
                n_passed += 1
                has_ended = True
            if has_ended:
                if i - first >= MIN_BOUT_STEPS:
                    if n_bouts < out.shape[0]:
                        describe_one(steps + first, i - first, &out[n_bouts, 0])
                    n_bouts += 1
                first = i
    return n_bouts


cdef inline void describe_one(const Step* steps, Py_ssize_t n, double* out) noexcept nogil:
    cdef double duration_s = steps[n - 1].time_s - steps[0].time_s
    cdef double mean_s = duration_s / (n - 1)
    cdef double squares = 0, step_sum = 0, stride_sum = 0, deviation_s
    cdef Py_ssize_t i, n_step = 0, n_stride = 0
    for i in range(n):
        if i:
            deviation_s = steps[i].time_s - steps[i - 1].time_s - mean_s
            squares += deviation_s * deviation_s
        if isfinite(steps[i].step_regularity):
            step_sum += steps[i].step_regularity
            n_step += 1
        if isfinite(steps[i].stride_regularity):
            stride_sum += steps[i].stride_regularity
            n_stride += 1
    out[0] = steps[0].time_s
    out[1] = duration_s
    out[2] = n
    out[3] = 60 / mean_s
    out[4] = 100 * sqrt(squares / (n - 2)) / mean_s
    out[5] = step_sum / n_step if n_step else NAN
    out[6] = stride_sum / n_stride if n_stride else NAN


def mark_seconds(const unsigned char[::1] rows, unsigned char[::1] out):
    """Write whether each of the SECOND records in these bytes is in a bout."""
    cdef Py_ssize_t i
    with nogil:
        for i in range(out.shape[0]):
            out[i] = is_in_bout(<const Second*>&rows[0] + i)
