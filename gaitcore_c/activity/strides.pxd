# Listens to walking, and votes on where the sensor is worn from the shape of two strides.

from libc.stdint cimport int16_t, int32_t, int64_t

from gaitcore_c.activity.network cimport Networks
from gaitcore_c.events cimport Second


cdef enum:
    BINS_PER_S = 16          # the signal is kept as means over these, whatever its rate
    HEARD_S = 16             # for this long, as a row's cadence comes late; a power of two
    STRIDE_POINTS = 16

    # A row's site_votes holds each site's chance in so many bits, from the trunk up, then a flag.
    VOTE_BITS = 6
    WHOLE_VOTE = (1 << VOTE_BITS) - 1
    IS_LATER_VOTE = 1 << 30
    LATER_WEIGHT = 16        # later votes are sparse, so each stands for this much more walking


cdef struct Listener:
    int16_t bins_mg[3][BINS_PER_S * HEARD_S]
    int64_t heard[HEARD_S]   # the second that each stretch of bins is from, plus 1
    int64_t next_index       # the sample that would go on with the open bin
    float open_sum[3]
    float open_samples
    float cadence_spm        # in the row before
    int32_t steady_s         # for how long the cadence has held since the last vote
    int32_t n_votes
    int32_t resting_s        # seconds of walking to pass over before listening again
    int32_t since_walking_s


# The state starts as all zeros.
# Keep a whole second, if it may be needed. Its n samples begin at sample `first` of the grid, and
# lie in `planes` as x, y and z, `stride` floats apart.
cdef void listener_hear(
    Listener* self, const float* planes, Py_ssize_t stride, Py_ssize_t n, int64_t first,
    double rate_hz, const Second* row,
) noexcept nogil
# Set site_votes. Rows come in order of time, with cadence_spm final.
cdef void listener_vote(Listener* self, const Networks* networks, Second* row) noexcept nogil
