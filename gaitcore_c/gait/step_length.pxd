# The length of a step, from how the sensor moves. docs/methods/gait.md gives the equation.

from libc.math cimport expf, sqrtf
from libc.stdint cimport int32_t
from libc.string cimport memcpy


cdef enum:
    STEP_FEATURES = 4        # cadence, bounce, brisk movement, all movement
    STEP_SHAPES = 3          # the magnitude's SD, brisk vertical movement, the change of cadence
    STEP_TERMS = 11          # the features' logarithms, two for models of version 1, and five more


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


cdef inline float clip(float value, float least, float most) noexcept nogil:
    return min(max(value, least), most)


cdef inline void step_terms(
    const float* features, const float* shapes, float bout_s, const float* scales, float* terms
) noexcept nogil:
    cdef int j
    for j in range(STEP_FEATURES):
        terms[j] = logarithm(features[j] * scales[j])
    cdef float bounce = clip(terms[1] + <float>2, -1, 1.2)
    terms[4] = bounce * bounce
    terms[5] = clip(terms[0] - <float>0.15, 0, 0.16)
    # The rest tell a stride from a shuffle, a turn or a start. None grows with the speed of a
    # brisk walk, so the powers alone carry it beyond the data.
    terms[6] = clip(terms[1] + <float>1.7, -1, 0) / sqrtf(bout_s)
    terms[7] = clip(terms[2] - terms[3] - <float>0.3 * terms[0] + <float>0.2, -0.4, 0)
    terms[7] *= clip(<float>-2.4 - <float>2 * terms[1], 0, 1)  # a strong bounce is no shuffle
    terms[8] = clip(terms[3] + <float>1.2, -1.5, 0)
    terms[9] = clip(shapes[2] * <float>10 - <float>0.25, 0, 1)
    terms[10] = clip(shapes[0] / shapes[1], 0.9, 1.7)


cdef inline float log_step_length(const float* weights, const float* terms) noexcept nogil:
    cdef float total = weights[0]
    cdef int j
    for j in range(STEP_TERMS):
        total += weights[j + 1] * terms[j]
    return total


cdef inline float step_length_m(const float* weights, const float* terms) noexcept nogil:
    return expf(log_step_length(weights, terms))
