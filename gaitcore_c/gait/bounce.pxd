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
    cdef float velocity = 0, total = 0, squares = 0, part
    cdef Py_ssize_t point, i, start = 0, stop
    if not row.svm_sd_g >= <float>0.02:
        return NAN
    for point in range(1, BOUNCE_POINTS + 1):
        stop = point * n // BOUNCE_POINTS
        part = 0
        for i in range(start, stop):
            part += magnitudes[i]
        velocity += part - (stop - start) * row.svm_mean_g
        total += velocity
        squares += velocity * velocity
        start = stop
    total /= <float>BOUNCE_POINTS
    squares /= <float>BOUNCE_POINTS
    return <float>(9.80665 / rate_hz) * sqrtf(max(squares - total * total, <float>0))
