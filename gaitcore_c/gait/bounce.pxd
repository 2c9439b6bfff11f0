# How much the sensor rises and sinks within a second: the SD of its vertical velocity.
#
# Small accelerations change the magnitude only along gravity, so its integral is that velocity.
# Integrating also mutes the heel's impact, which differs between shoes, mounts and rates.

from libc.math cimport NAN, sqrtf
from libc.stdint cimport int32_t

from gaitcore_c.events cimport Second


cdef enum:
    BOUNCE_POINTS = 10       # enough for the step's own frequency, which carries the velocity


cdef struct Bounce:
    # The integral of the magnitude about its mean, part of the way through a second.
    float integral
    float total              # of its values at the points so far
    float squares


cdef inline Bounce followed_bounce(
    Bounce now, int32_t n, int bits, int32_t first, const float* integrals, size_t step,
    const float* wholes,
) noexcept nogil:
    """Take four stretches from `first` on, of the 1 << bits that n samples are cut into.

    The integral over i samples of the kth is integrals[step * i + k], and over all, wholes[k].
    """
    cdef float starts[4]
    cdef float value
    cdef int32_t k, point, stretch
    for k in range(4):
        starts[k] = now.integral
        now.integral += wholes[k]
    for point in range(BOUNCE_POINTS * first >> bits, BOUNCE_POINTS * (first + 4) >> bits):
        stretch = (((point + 1) << bits) - 1) // BOUNCE_POINTS
        k = <unsigned>((point + 1) * n) // BOUNCE_POINTS - (stretch * n >> bits)
        value = starts[stretch - first] + integrals[step * k + stretch - first]
        now.total, now.squares = now.total + value, now.squares + value * value
    return now


cdef inline float sd_of_points(float total, float squares) noexcept nogil:
    total *= <float>(1.0 / BOUNCE_POINTS)
    return sqrtf(max(squares * <float>(1.0 / BOUNCE_POINTS) - total * total, <float>0))


cdef inline float as_bounce_m_s(float sd, double rate_hz, const Second* row) noexcept nogil:
    """NaN in a second too still to step."""
    return sd * <float>(9.80665 / rate_hz) if row.svm_sd_g >= <float>0.02 else NAN


cdef inline float bounce_m_s(const Bounce* state, double rate_hz, const Second* row) noexcept nogil:
    return as_bounce_m_s(sd_of_points(state.total, state.squares), rate_hz, row)


cdef inline float measure_bounce_m_s(
    const float* magnitudes, Py_ssize_t n, double rate_hz, const Second* row
) noexcept nogil:
    """The same from the row's n magnitudes in a plain array."""
    return as_bounce_m_s(sd_of_integral(magnitudes, n, row.svm_mean_g), rate_hz, row)


cdef inline float sum_about(const float* values, size_t n, float mean) noexcept nogil:
    cdef float total = -mean * <int>n
    cdef size_t i
    for i in range(n):
        total += values[i]
    return total


cdef inline float sd_of_integral(const float* values, size_t n, float mean) noexcept nogil:
    cdef float integral = 0, total = 0, squares = 0
    cdef size_t point, start
    for point in range(<size_t>BOUNCE_POINTS):
        start = point * n // BOUNCE_POINTS
        integral += sum_about(values + start, (point + 1) * n // BOUNCE_POINTS - start, mean)
        total, squares = total + integral, squares + integral * integral
    return sd_of_points(total, squares)
