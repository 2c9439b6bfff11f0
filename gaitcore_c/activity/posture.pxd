# Posture from the direction of gravity: seeded K-means in sequential form. No delay.

from libc.stdint cimport int8_t, int32_t

from gaitcore_c.events cimport Second


cdef enum PostureMode:
    POSTURES_OFF = 0
    POSTURES_FIVE = 1      # upright, supine, prone, left, right: a seed for each, in that order
    POSTURES_TWO = 2       # upright or lying, from the first seed alone
    POSTURES_LEARNED = 3   # the same without a seed: "up" is where gravity points in walking


cdef struct PostureSettings:
    int mode               # a PostureMode
    double seeds[5][3]     # unit vectors
    double drift_cos       # cosines of how far a centroid may move from its seed in static seconds,
    double walking_cos     # how far from the upright seed walking may take that centroid,
    double lying_cos       # and how far from "up" lying begins
    double static_isvm
    double forward[3]      # a sensor that is put back upside down has turned about this


cdef struct Postures:
    PostureSettings settings
    double centroids[5][3]
    double weights[5]      # seconds that each centroid stands for
    double anchor[3]       # "up": the upright seed, moved by walking
    double walked_s
    bint is_turned         # the sensor is upside down from what the seeds say
    double astray[3]       # where gravity has pointed in the latest walking that was far from "up"
    int32_t astray_s
    int32_t paused_s       # since the last second of walking
    bint learns_nothing    # hindsight sets it for the rows that it does not trust
    int32_t inverted_s     # for how long the wearer has seemed to stand on their head
    int32_t n_turns        # how often "up" was given up for another


cdef void posture_init(Postures* self, const PostureSettings* settings) noexcept nogil
cdef void posture_reset(Postures* self) noexcept nogil
# Learn from one second, and return its Posture. A row.site of SITE_THIGH gives sitting or upright.
cdef int8_t posture_process(Postures* self, const Second* row) noexcept nogil
# The Posture of a mean acceleration, by what has been learned so far.
cdef int8_t posture_of(const Postures* self, const float* gravity_g) noexcept nogil
# The same for a row, learning nothing.
cdef int8_t posture_of_row(const Postures* self, const Second* row) noexcept nogil
# Write "up" in the sensor's frame into `out`, and return that; NULL while it is not known.
cdef const double* posture_up(const Postures* self, double* out) noexcept nogil
