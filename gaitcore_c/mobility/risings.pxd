# Risings and sittings-down, from the acceleration alone.
# A tick is the mean of 8 bins of the trace, and a frame is 8 ticks. Both count from a run's start.

from libc.stdint cimport int32_t, int64_t, uint32_t

from gaitcore_c.mobility.events cimport Transition
from gaitcore_c.mobility.trace cimport Trace
from gaitcore_c.mobility.vectors cimport Vector


cdef enum:
    TICK_BINS = 8
    LOOK_AHEAD_FRAMES = 5    # of ticks, beyond the frame that is judged
    TICK_RING = 256
    TICK_REACH = 64          # the ring's first ticks are repeated after its end
    LIFT_TICKS = 32
    LIFT_WIDTHS = 2
    LIFT_FEATURES = 11
    POSTURE_FRAMES = 7       # the longest from one posture to the next
    RISINGS_PER_CALL = 2


cdef struct RisingSettings:
    float weights[LIFT_FEATURES]       # of the log-odds
    float thigh_slant_deg              # from upright, in sitting
    # A row for each width. They are flat, as Cython overruns in converting two shapes of matrix.
    float bumps[LIFT_WIDTHS * 9]       # shapes of the vertical velocity, from the middle outward
    float bump_squares[LIFT_WIDTHS * 16]  # what a line leaves of each, at each place


cdef struct Lift:
    # A change of height.
    int64_t tick
    float height_m
    float gain               # how much of the velocity it explains; 0 for none
    int32_t width
    float features[LIFT_FEATURES]
    Vector low               # the directions of gravity below and above it
    Vector high


cdef struct Risings:
    float mg[3][TICK_RING + TICK_REACH]
    float leanings[4]        # each of the latest frames' fastest
    Lift lift                # waits in case a better one follows
    Vector rest              # the latest posture that was held still
    int64_t rest_frame
    int64_t upright_frame
    int32_t n_quiet
    int32_t n_upright
    int32_t posture
    int32_t last_kind
    double last_end


cdef struct Wearer:
    # Learned from walking, and zero until then.
    Vector up
    Vector forward
    bint is_thigh


# The state starts as all zeros. Add the ticks of the trace's frame that begins at this bin.
cdef void risings_add(Risings* self, const Trace* trace, int64_t first) noexcept nogil
# Judge the next frame. Bit 2 of `stepping` says whether it has a step, and lower bits are later
# frames. The wearer's `up` is learned here.
# Return how many were written, with time_s and duration_s in ticks.
cdef int risings_judge(
    Risings* self, const RisingSettings* settings, Wearer* wearer, int64_t frame, uint32_t stepping,
    Transition* out,
) noexcept nogil
