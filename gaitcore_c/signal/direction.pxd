# Inline arithmetic on three-component vectors, for the kernels that follow gravity's direction.

from libc.math cimport M_PI, acos, sqrt


cdef inline double dot3(const double* a, const double* b) noexcept nogil:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


cdef inline double normalise3(double* v) noexcept nogil:
    """Scale `v` to unit length, unless it is zero. Return the length it had."""
    cdef double length = sqrt(dot3(v, v)), scale
    cdef int axis
    if length > 0:
        scale = 1 / length
        for axis in range(3):
            v[axis] *= scale
    return length


cdef inline double degrees_between(const double* a, const double* b) noexcept nogil:
    """The angle between two unit vectors."""
    return acos(max(-1.0, min(1.0, dot3(a, b)))) * 180 / M_PI
