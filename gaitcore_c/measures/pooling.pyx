"""Pools rows of seconds into the longer spans by which wear is judged."""

from libc.math cimport INFINITY, isfinite
from libc.string cimport memset

from gaitcore_c.events cimport Second
from gaitcore_c.simd.lanes cimport prefetch_ahead


cdef struct Span:
    double measured_s
    double clipped_s
    double steps
    double sum_g[3]      # these two are integrals over the measured time
    double sum_g2[3]
    double min_g[3]
    double max_g[3]
    double counts[3]


def pool(const unsigned char[::1] second_bytes, Py_ssize_t span_s, unsigned char[::1] span_bytes):
    """Fill each Span from `span_s` Seconds, or from those that are left.

    Rows come as bytes because typed memoryviews cannot match structs with array members.
    """
    cdef const Second* seconds = <const Second*>&second_bytes[0]
    cdef Span* spans = <Span*>&span_bytes[0]
    cdef Py_ssize_t n_seconds = second_bytes.shape[0] // sizeof(Second)
    cdef Py_ssize_t n_spans = span_bytes.shape[0] // sizeof(Span)
    cdef Py_ssize_t i, row
    cdef int axis
    cdef Span span
    with nogil:
        for i in range(n_spans):
            memset(&span, 0, sizeof(Span))
            for axis in range(3):
                span.min_g[axis], span.max_g[axis] = INFINITY, -INFINITY
            for row in range(i * span_s, min((i + 1) * span_s, n_seconds)):
                prefetch_ahead(&seconds[row], sizeof(Second))
                add_second(&span, &seconds[row])
            spans[i] = span


cdef inline void add_second(Span* span, const Second* second) noexcept nogil:
    cdef double mean, sd, weight = second.measured_s
    cdef int axis
    if not (weight > 0 and isfinite(second.mean_g[0])):
        return
    span.measured_s += weight
    span.steps += second.steps
    if second.clipped > 0:
        span.clipped_s += weight * second.clipped
    for axis in range(3):
        mean, sd = second.mean_g[axis], second.sd_g[axis]
        span.sum_g[axis] += weight * mean
        span.sum_g2[axis] += weight * (mean * mean + sd * sd)
        span.min_g[axis] = min(span.min_g[axis], second.min_g[axis])
        span.max_g[axis] = max(span.max_g[axis], second.max_g[axis])
        span.counts[axis] += second.counts[axis]
