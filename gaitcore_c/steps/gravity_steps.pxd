# The orientation-free step counter of Kim, Hong and Lee (2005). Levels are in g, spans in samples
# at GRAVITY_RATE_HZ; gaitcore.GravityMethod describes each setting.

from libc.stdint cimport int32_t, int64_t

from gaitcore_c.events cimport Step
from gaitcore_c.signal.gravity cimport Gravity


cdef enum:
    GRAVITY_RATE_HZ = 24
    GRAVITY_HELD = 120       # the most samples that can be held while the pattern is chosen
    GRAVITY_BACKLOG = 64     # a call on n samples emits at most n + GRAVITY_BACKLOG steps
    GRAVITY_DELAY_S = 6      # a step at t is out once the input has reached t + GRAVITY_DELAY_S


cdef enum Pattern:
    PATTERN_CHEST = 0
    PATTERN_POCKET = 1


cdef struct EdgeSettings:
    double trough_g            # a step falls to this level, then
    double peak_g              # rises to this one
    double crossing_g          # in a pocket, the far leg need only cross zero by this much
    int32_t debounce
    int32_t longest_rise       # from the last sample in the trough to peak_g
    int32_t longest_peak       # at most 1 s, for GRAVITY_DELAY_S to hold
    int32_t longest_step       # how long the far leg's step is awaited


cdef struct Edges:
    int64_t index              # of the next sample
    int64_t armed_until        # a rise before this index is a step
    int64_t rise_index
    int64_t peak_index
    int64_t unlock_index
    int64_t far_until          # before this index, the far leg's step is due
    double trough_g            # the lowest level since the last step
    double depth_g             # the same, before the last step
    double peak_g
    double exit_g              # the level under which the present peak is over
    bint in_peak


cdef struct GravitySettings:
    EdgeSettings edges
    double gravity_weight
    double smoothing
    double moved_cosine        # of the turn that means the sensor was moved
    double pocket_asymmetry
    int32_t examined           # at most GRAVITY_HELD
    int32_t pattern            # a Pattern
    bint detect_pattern


cdef struct GravitySteps:
    GravitySettings settings
    Gravity gravity
    Edges edges
    double smoothed_g
    double placed_g[3]         # gravity when the sensor last moved
    bint moved
    int32_t pattern
    int32_t n_held
    float held_g[GRAVITY_HELD]


cdef void gravity_steps_init(GravitySteps* self, const GravitySettings* settings) noexcept nogil
cdef void gravity_steps_reset(GravitySteps* self) noexcept nogil

# `xyz` is n finite, interleaved samples in g. Steps come in order, timed at their peak from the
# first sample since the reset. Both functions return how many they wrote.
cdef Py_ssize_t gravity_steps_process(
    GravitySteps* self, const float* xyz, Py_ssize_t n, Step* out
) noexcept nogil
cdef Py_ssize_t gravity_steps_flush(GravitySteps* self, Step* out) noexcept nogil
