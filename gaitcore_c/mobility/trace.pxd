# The last seconds of acceleration, in mg at about 50 Hz, kept until the counter has judged them.
# Bin 0 is a run's first. Any position can be read safely, for up to TRACE_REACH bins.

from libc.stdint cimport int16_t, int64_t

from gaitcore_c.mobility.vectors cimport Vector


cdef enum:
    TRACE_HZ = 50
    TRACE_FRAME = 64         # bins; the detectors run once for each
    TRACE_RING = 1024
    TRACE_REACH = 192        # the ring's first bins are repeated after its end


cdef struct Trace:
    int16_t mg[3][TRACE_RING + TRACE_REACH]
    int64_t n


cdef inline const int16_t* trace_at(const Trace* self, int axis, int64_t first) noexcept nogil:
    return &self.mg[axis][first & (TRACE_RING - 1)]


cdef inline void trace_along(
    const Trace* self, Vector direction, int64_t first, int n, float* out
) noexcept nogil:
    cdef const int16_t* x = trace_at(self, 0, first)
    cdef const int16_t* y = trace_at(self, 1, first)
    cdef const int16_t* z = trace_at(self, 2, first)
    cdef int i
    for i in range(n):
        out[i] = direction.x * x[i] + direction.y * y[i] + direction.z * z[i]
