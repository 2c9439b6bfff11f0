# The pace of each second of walking or running. No delay.

from libc.stdint cimport int8_t

from gaitcore_c.events cimport Second


cdef enum PaceMethod:
    PACES_OFF = 0
    PACES_FUZZY = 1    # Noh, Ye and Jeong (2011)
    PACES_LINEAR = 2   # the highest of four linear scores


cdef enum:
    PACE_FEATURES = 5


cdef struct PaceSettings:
    int method                        # a PaceMethod
    double triangles[2][4][3]         # for ISVM and vertical ISVM, per pace: foot, peak, foot
    double weights[4][PACE_FEATURES]
    double biases[4]
    double memory_s                   # the features are averaged over about this long
    double run_cadence_spm            # if not 0, it parts walking from running, before scoring


cdef struct Pacer:
    PaceSettings settings
    double features[PACE_FEATURES]
    double averaged_s


cdef void pace_init(Pacer* self, const PaceSettings* settings) noexcept nogil
cdef void pace_reset(Pacer* self) noexcept nogil
# Return the Pace of one second: PACE_NONE outside a bout.
cdef int8_t pace_process(Pacer* self, const Second* row) noexcept nogil
