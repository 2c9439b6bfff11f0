# The speed and the distance of each second of walking or running. No delay.

from libc.stdint cimport int32_t

from gaitcore_c.events cimport Second
from gaitcore_c.gait.step_length cimport STEP_FEATURES, STEP_SHAPES, STEP_TERMS


cdef enum:
    SPEED_SITES = 6          # unknown, trunk, wrist, thigh, foot, bag
    SPEED_GAITS = 2          # walking, running


cdef struct SpeedSettings:
    float weights[SPEED_SITES][SPEED_GAITS][STEP_TERMS + 1]  # a constant comes first
    float scales[STEP_FEATURES]        # bring each feature to a wearer of standard height
    float longest_step_m[SPEED_GAITS]  # zeros give no speed
    float shortest_step_m
    int32_t site                       # the stated one
    bint heeds_activity                # a second whose activity is a walk is never a run


cdef struct Speedometer:
    SpeedSettings settings
    float features[STEP_FEATURES]
    float averaged_s
    int32_t waiting_steps    # a bout's first step, whose length is known only from its second
    int32_t waited_s
    float shapes[STEP_SHAPES]
    float bout_s


cdef void speed_init(Speedometer* self, const SpeedSettings* settings) noexcept nogil
cdef void speed_reset(Speedometer* self) noexcept nogil
# Set speed_m_s, which is NaN outside a bout, and distance_m.
cdef void speed_process(Speedometer* self, Second* row, int site) noexcept nogil
# The same for consecutive rows, with a reset at each that has a gap.
cdef void speed_process_each(
    Speedometer* self, Second* rows, Py_ssize_t n_rows, int site
) noexcept nogil
