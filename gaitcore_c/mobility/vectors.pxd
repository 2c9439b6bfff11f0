# Vectors in space, passed by value.

from libc.math cimport sqrtf


cdef struct Vector:
    float x
    float y
    float z


cdef inline Vector vector(float x, float y, float z) noexcept nogil:
    cdef Vector v
    v.x, v.y, v.z = x, y, z
    return v


cdef inline Vector scaled(Vector a, float k) noexcept nogil:
    return vector(k * a.x, k * a.y, k * a.z)


cdef inline Vector plus(Vector a, Vector b, float k) noexcept nogil:
    """a + k b"""
    return vector(a.x + k * b.x, a.y + k * b.y, a.z + k * b.z)


cdef inline Vector toward(Vector a, Vector b, float share) noexcept nogil:
    return plus(a, plus(b, a, -1), share)


cdef inline float dot(Vector a, Vector b) noexcept nogil:
    return a.x * b.x + a.y * b.y + a.z * b.z


cdef inline Vector cross(Vector a, Vector b) noexcept nogil:
    return vector(a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x)


cdef inline float length(Vector a) noexcept nogil:
    return sqrtf(dot(a, a))


cdef inline Vector unit(Vector a) noexcept nogil:
    """Zero stays zero."""
    return scaled(a, <float>1 / max(length(a), <float>1e-12))


cdef inline Vector level(Vector a, Vector up) noexcept nogil:
    """The part of `a` at right angles to the unit vector `up`."""
    return plus(a, up, -dot(a, up))


cdef inline Vector after_turning(Vector fixed, Vector turn_rad) noexcept nogil:
    """How a vector that is fixed in the world looks once the sensor has turned by a small angle."""
    cdef Vector once = cross(fixed, turn_rad)
    cdef float sine = <float>1 - dot(turn_rad, turn_rad) * <float>(1.0 / 6)
    return plus(plus(fixed, once, sine), cross(once, turn_rad), 0.5)
