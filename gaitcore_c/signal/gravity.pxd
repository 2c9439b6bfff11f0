# Follows gravity with a one-pole low-pass filter, and projects the rest of the signal onto it.

from libc.math cimport fabs, sqrt
from libc.stdint cimport int64_t


cdef struct Gravity:
    double weight            # of a new sample, once the filter has settled
    double vector_g[3]       # what the sensor would read at rest: it points up
    int64_t index            # samples since the reset


cdef inline void gravity_reset(Gravity* self) noexcept nogil:
    self.vector_g[0] = self.vector_g[1] = self.vector_g[2] = 0
    self.index = 0


cdef inline void gravity_init(Gravity* self, double weight) noexcept nogil:
    self.weight = weight
    gravity_reset(self)


cdef inline double gravity_process(Gravity* self, double x, double y, double z) noexcept nogil:
    """Take one finite sample. Return its upward acceleration without gravity; 0 in free fall."""
    cdef double* g = self.vector_g
    cdef double weight = self.weight
    cdef int axis
    self.index += 1
    # A plain mean at first, so that the first sample does not linger.
    if self.index * weight < 1:
        weight = 1.0 / self.index
    g[0] += weight * (x - g[0])
    g[1] += weight * (y - g[1])
    g[2] += weight * (z - g[2])
    if self.index & 63 == 0:
        for axis in range(3):
            if fabs(g[axis]) < 1e-30:  # on its way to the slow subnormals
                g[axis] = 0
    cdef double length = sqrt(g[0] * g[0] + g[1] * g[1] + g[2] * g[2])
    if length == 0:
        return 0
    return ((x - g[0]) * g[0] + (y - g[1]) * g[1] + (z - g[2]) * g[2]) / length
