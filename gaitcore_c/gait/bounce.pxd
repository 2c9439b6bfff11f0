# How much the sensor rises and sinks within a second.

from libc.math cimport NAN, sqrtf

from gaitcore_c.events cimport Second


cdef enum:
    BOUNCE_POINTS = 10       # enough for the step's own frequency, which carries the velocity


cdef inline float measure_bounce_m_s(
    const float* magnitudes, Py_ssize_t n, double rate_hz, const Second* row
) noexcept nogil:
    """The SD of the vertical velocity over the row's n samples; NaN in a second too still to step.

    Small accelerations change the magnitude only along gravity, so its integral is that velocity.
    Integrating also mutes the heel's impact, which differs between shoes, mounts and rates.
    """
    if not row.svm_sd_g >= <float>0.02:
        return NAN
    cdef float sample_m_s = <float>(9.80665 / rate_hz)
    if n == 100:  # the commonest rate gets an unrolled loop
        return sample_m_s * sd_of_integral(magnitudes, 100, row.svm_mean_g)
    return sample_m_s * sd_of_integral(magnitudes, n, row.svm_mean_g)


cdef inline float sum_about(const float* values, size_t n, float mean) noexcept nogil:
    cdef float total = -mean * <int>n
    cdef size_t i
    for i in range(n):
        total += values[i]
    return total


cdef inline float sd_of_integral(const float* values, size_t n, float mean) noexcept nogil:
    cdef float integral = 0, total = 0, squares = 0
    cdef size_t point, start = 0, size
    for point in range(1, BOUNCE_POINTS + 1):
        size = n // BOUNCE_POINTS if n % BOUNCE_POINTS == 0 else point * n // BOUNCE_POINTS - start
        if size == 10:  # unrolled, for rates near 100 Hz
            integral += sum_about(values + start, 10, mean)
        else:
            integral += sum_about(values + start, size, mean)
        total += integral
        squares += integral * integral
        start += size
    total /= <float>BOUNCE_POINTS
    squares /= <float>BOUNCE_POINTS
    return sqrtf(max(squares - total * total, <float>0))
