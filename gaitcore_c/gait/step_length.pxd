# The length of a step, from how the sensor moves. docs/methods/gait.md gives the equation.

from libc.math cimport expf
from libc.stdint cimport int32_t
from libc.string cimport memcpy


cdef enum:
    STEP_FEATURES = 4        # cadence, bounce, brisk movement, all movement
    STEP_TERMS = 6           # their logarithms, the square of the second, and a hinge on the first


cdef inline float logarithm(float x) noexcept nogil:
    """The natural logarithm of x > 0, to 1e-5. Unlike libm's, it vectorises."""
    cdef int32_t bits, exponent
    memcpy(&bits, &x, 4)
    exponent = (bits - 0x3F3504F3) >> 23  # leaves x between the roots of 1/2 and of 2
    bits -= exponent * 0x800000
    memcpy(&x, &bits, 4)
    cdef float ratio = (x - <float>1) / (x + <float>1)
    cdef float square = ratio * ratio
    cdef float series = <float>2 + square * (<float>(2.0 / 3) + square * <float>0.4)
    return exponent * <float>0.69314718 + ratio * series


cdef inline void step_terms(
    const float* features, const float* scales, float* terms
) noexcept nogil:
    cdef int j
    for j in range(STEP_FEATURES):
        terms[j] = logarithm(features[j] * scales[j])
    # As for a pendulum, more bounce buys less and less length. The limits are those of the data.
    cdef float bounce = min(max(terms[1] + <float>2, <float>-1), <float>1.2)
    terms[4] = bounce * bounce
    # A brisk walk, from 116 steps a minute, has longer steps than its bounce tells.
    terms[5] = min(max(terms[0] - <float>0.15, <float>0), <float>0.16)


cdef inline float step_length_m(const float* weights, const float* terms) noexcept nogil:
    cdef float total = weights[0]
    cdef int j
    for j in range(STEP_TERMS):
        total += weights[j + 1] * terms[j]
    return expf(total)
