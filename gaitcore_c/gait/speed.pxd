# The speed and the distance of each second of walking or running. No delay.

from libc.stdint cimport int32_t

from gaitcore_c.events cimport Second


cdef enum:
    SPEED_SITES = 6          # unknown, trunk, wrist, thigh, foot, bag
    SPEED_GAITS = 2          # walking, running
    SPEED_FEATURES = 4       # cadence, bounce, brisk movement, all movement


cdef struct SpeedSettings:
    # The logarithm of a step's length in metres is the first of these, plus each of the others
    # times the logarithm of its feature.
    float weights[SPEED_SITES][SPEED_GAITS][SPEED_FEATURES + 1]
    float longest_step_m[SPEED_GAITS]  # zeros give no speed
    int32_t site             # the stated one


cdef struct Speedometer:
    SpeedSettings settings
    float features[SPEED_FEATURES]
    float averaged_s
    int32_t waiting_steps    # a bout's first step, whose length is known only from its second


cdef void speed_init(Speedometer* self, const SpeedSettings* settings) noexcept nogil
cdef void speed_reset(Speedometer* self) noexcept nogil
# Set speed_m_s, which is NaN outside a bout, and distance_m.
cdef void speed_process(Speedometer* self, Second* row, int site) noexcept nogil
