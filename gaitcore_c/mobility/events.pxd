# What the mobility detector emits.

from libc.stdint cimport int8_t, int32_t, uint8_t


cdef enum:
    SIDE_UNKNOWN = 0
    SIDE_LEFT = 1
    SIDE_RIGHT = 2


cdef enum:
    # What a stride was measured from.
    FROM_STEPS = 0           # the counter's steps: both feet, and times alone
    FROM_TRUNK = 1           # both feet's contacts
    FROM_IMPACTS = 2         # one foot's initial contacts, without a gyroscope
    FROM_SWINGS = 3          # one foot's contacts, with one


cdef struct Stride:
    double time_s
    int32_t sensor
    float duration_s
    float stance_pct
    float double_support_pct
    float length_m
    float speed_m_s
    float turning            # 1, 0, or NaN without a gyroscope
    uint8_t harmonics        # the harmonic ratio in twentieths; 0 where it was not measured
    int8_t foot              # at the trunk, 1 or -1 for the two feet, even without a side
    int8_t side
    int8_t basis


cdef struct Turn:
    double time_s
    int32_t sensor
    float duration_s
    float angle_deg
    float peak_deg_s


cdef enum:
    SIT_TO_STAND = 1
    STAND_TO_SIT = 2


cdef struct Transition:
    double time_s
    int32_t sensor
    float duration_s
    int8_t kind
