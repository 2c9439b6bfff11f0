# The gyroscope's bias, the rate of turning about the vertical, and turns.
# Bins are 10 ms long, and a tick is the mean of 8 bins. Both count from a run's start.

from libc.stdint cimport int16_t, int32_t, int64_t

from gaitcore_c.mobility.events cimport Turn
from gaitcore_c.mobility.vectors cimport Vector


cdef enum:
    GYRO_HZ = 100
    YAW_BINS = 8
    YAW_RING = 512
    YAW_LOST = -32768
    YAW_TAPS = 10            # of the smoothing, from the middle outward
    LONGEST_TURN = 150       # ticks; a longer one is cut into parts


cdef struct Bias:
    Vector deg_s
    int32_t n_moments
    # The second being judged.
    Vector total_deg_s
    Vector first_g
    float squares
    float most_change_g2
    int32_t n_bins


cdef struct Heading:
    int16_t yaw[YAW_RING]    # tenths of a degree a second, to the left
    int64_t n_bins
    Vector gravity
    Vector odd_g             # a bin that waits for its pair
    Vector odd_deg_s
    int32_t n_tracked
    float tick_total
    # The search for turns.
    int64_t searched
    int64_t began
    float peak               # signed; 0 outside a turn
    float rate


# The states start as all zeros. Take the bias out of these bins, and learn from them.
cdef void bias_remove(Bias* self, const Vector* g, Vector* deg_s, Py_ssize_t n) noexcept nogil
cdef void heading_follow(
    Heading* self, const Vector* g, const Vector* deg_s, Py_ssize_t n
) noexcept nogil
# The angle turned between two moments, in seconds; NaN if the gyroscope was lost.
cdef float heading_change_deg(const Heading* self, double from_s, double to_s) noexcept nogil
# Search on, toward tick `until`. Return true at the next turn, timed from the run's start.
cdef bint heading_next_turn(
    Heading* self, const float* taps, int64_t until, Turn* out
) noexcept nogil
