# Strides from a gyroscope on the foot or the shin, turned any way.
# Bins are 10 ms long, and count from a run's start.

from libc.stdint cimport int16_t, int32_t, int64_t

from gaitcore_c.mobility.vectors cimport Vector


cdef enum:
    SWING_RING = 512
    SWING_LAG = 160          # the search runs behind, so that a walk's first swing has an axis
    SWING_VIEW = 400         # the oldest bin that is ever read
    SWING_BLOCK = 10
    SWING_BLOCKS = 8
    HELD_SWINGS = 32


cdef enum:
    ON_EITHER = 0
    ON_FOOT = 1
    ON_SHIN = 2


cdef struct FootStride:
    double start_s           # from the run's start
    float duration_s
    float stance_s
    float length_m           # NaN unless the foot rested before and after its swing
    bint is_sure             # nothing but a walking foot moves like this


cdef struct Axis:
    # Fading sums over blocks in which the leg moves.
    Vector spread[3]         # of the angular rate with itself
    Vector rate
    Vector rate_by_effort
    float effort
    float weight
    Vector toes_up           # a unit vector
    bint is_stale


cdef struct Search:
    int64_t first            # the bin since which the gyroscope has not been lost
    int64_t next
    int64_t lowest           # where the pitch was last least, and then greatest
    int64_t highest
    float rise_deg           # since the lowest, now and at the highest
    float most_rise_deg
    double contact           # the latest; 0 for none
    Vector block_rates[SWING_BLOCKS]
    float block_efforts[SWING_BLOCKS]
    Vector block_mg


cdef struct Swings:
    int16_t rows[SWING_RING][6]  # mg, and tenths of a degree a second
    int64_t n
    Search search
    FootStride held[HELD_SWINGS]
    int32_t n_held


cdef struct Leg:
    # What outlasts a gap.
    Axis axis
    float footness           # a running mean; positive on the foot, negative on the shin
    float excess_g           # the mean of what the sensor reads beyond 1 g at rest
    int32_t n_rests


# The states start as all zeros. Strides are added to `held`, which the caller empties.
cdef void swings_take(
    Swings* self, Leg* leg, int part, const Vector* g, const Vector* deg_s, Py_ssize_t n
) noexcept nogil
cdef void swings_flush(Swings* self, Leg* leg, int part) noexcept nogil
