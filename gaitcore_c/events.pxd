# What the engine emits. The NumPy dtypes in records.py are read off these structs.

from libc.stdint cimport int8_t, int32_t, uint32_t


cdef struct Step:
    double time_s
    int32_t sensor
    float step_regularity    # autocorrelation at one step, around this step; NaN if not measured
    float stride_regularity  # the same at one stride


cdef enum FallStatus:
    FALL_SUSPECTED = 0
    FALL_CONFIRMED = 1
    FALL_DISMISSED = 2
    FALL_UNCONFIRMED = 3     # a gap or the end of the signal came before the wait was over


cdef struct Fall:
    double time_s            # of the impact; the same in every event about one fall
    int32_t sensor
    float peak_g
    float turn_deg           # of gravity, from before the impact to after it; NaN until known
    float gravity_g[3]       # mean acceleration afterwards; NaN until known
    int8_t status            # a FallStatus
    int8_t posture           # a Posture, afterwards
    int8_t recovered         # 1 if it is dismissed because the wearer got up from a clear fall


cdef struct Gap:
    double time_s
    double duration_s
    int32_t sensor
    int8_t idle              # 1 when the device slept because it was still


cdef enum Posture:
    POSTURE_UNKNOWN = 0
    POSTURE_UPRIGHT = 1
    POSTURE_SUPINE = 2
    POSTURE_PRONE = 3
    POSTURE_LEFT = 4
    POSTURE_RIGHT = 5
    POSTURE_LYING = 6
    POSTURE_SITTING = 7      # or lying, at the thigh


cdef enum Activity:
    ACTIVITY_UNKNOWN = 0
    ACTIVITY_STILL = 1
    ACTIVITY_WALK = 2
    ACTIVITY_RUN = 3
    ACTIVITY_CYCLE = 4
    ACTIVITY_OTHER = 5


cdef enum Site:
    SITE_UNKNOWN = 0
    SITE_TRUNK = 1
    SITE_WRIST = 2
    SITE_THIGH = 3
    SITE_FOOT = 4
    SITE_BAG = 5


cdef enum:
    N_SITES = 5


cdef enum Pace:
    PACE_NONE = 0
    PACE_SLOW_WALK = 1
    PACE_FAST_WALK = 2
    PACE_SLOW_RUN = 3
    PACE_FAST_RUN = 4


cdef struct Second:
    # Every float but the first three is NaN in a second that holds no sample.
    double time_s
    float measured_s         # how much of this second has samples or idle sleep
    float idle_s             # how much of that is idle sleep
    float mean_g[3]
    float sd_g[3]
    float min_g[3]
    float max_g[3]
    float svm_mean_g
    float svm_sd_g
    float svm_min_g
    float svm_max_g
    float enmo_mg
    float mad_mg
    float isvm               # 100 x the mean magnitude, in g, after a 1 Hz high-pass
    float isvm_vertical      # the same for the component along mean_g
    float clipped            # share of samples at the end of the range, on the worst axis
    float counts[3]          # ActiGraph counts
    float cadence_spm        # over the latest four step intervals; 0 outside a bout
    float met
    float bounce_m_s         # the SD of the vertical velocity; NaN in a still second
    float speed_m_s          # NaN outside a bout
    float distance_m
    float temperature_c      # NaN if the device has no thermometer
    int32_t sensor
    int32_t steps
    uint32_t site_votes      # each site's chance by the latest two strides (strides.pxd); or 0
    int8_t posture           # a Posture
    int8_t pace              # a Pace
    int8_t activity          # an Activity
    int8_t site              # the Site that the labels go by
    int8_t has_gap           # so that the labels can be run again from the rows alone
