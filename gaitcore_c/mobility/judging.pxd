# The mobility detector's settings and state, and what it does at the end of each frame.

from libc.stdint cimport int32_t, int64_t, uint32_t

from gaitcore_c.activity.site cimport Tally
from gaitcore_c.engine.detector cimport Port
from gaitcore_c.mobility.bins cimport Binner
from gaitcore_c.mobility.contacts cimport ContactSettings, Contacts
from gaitcore_c.mobility.heading cimport YAW_TAPS, Bias, Heading
from gaitcore_c.mobility.risings cimport RisingSettings, Risings, Wearer
from gaitcore_c.mobility.swings cimport Leg, Swings
from gaitcore_c.mobility.trace cimport Trace


cdef enum:
    WAITING_STEPS = 64


cdef struct Choices:
    # What Python decides.
    int32_t site             # a Site, if it was stated
    int32_t side
    int32_t leg_part         # see swings.pxd
    bint has_phases          # the rate allows them
    bint has_lengths
    ContactSettings contacts
    RisingSettings risings
    float yaw_taps[YAW_TAPS]


cdef struct Settings:
    Choices chosen
    double rate_hz
    double bin_s
    double bins_per_s
    int64_t parts_per_bin
    int64_t parts_per_gyro_bin
    int32_t lag_frames
    bint has_gyro
    bint has_swings


cdef struct Run:
    # What a gap ends.
    bint has_begun
    double start_s           # the leading edge of bin 0
    int64_t end              # in bins, once the samples have stopped; before that, 0
    Binner binner
    double steps[WAITING_STEPS]  # in bins, the earliest first
    int32_t n_steps
    uint32_t stepping        # a bit for each judged frame that has a step; the latest is the lowest
    double stride_s          # when the latest one began
    int64_t foot_until       # up to this frame, the gyroscope has shown a foot
    Trace trace
    Risings risings


cdef struct Turning:
    Binner g_binner
    Binner rate_binner
    Heading heading
    Swings swings


cdef struct State:
    Tally tally
    Contacts contacts
    Wearer wearer
    Run run
    # Without a gyroscope, the rest has no room.
    Bias bias
    Leg leg
    Turning turning


# The trace has just filled a frame. Emit the events of the one that lies lag_frames before it.
cdef void judge_frame(const Port* port) noexcept nogil
