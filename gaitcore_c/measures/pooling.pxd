# Rows of seconds, pooled into the epochs that wear and sleep are judged by.

from libc.stdint cimport int32_t, uint8_t

from gaitcore_c.events cimport Second


cdef enum:
    EPOCH_S = 30
    PART_S = 5
    N_PARTS = 6


cdef struct Epoch:
    # gaitcore/epochs/pooling.py mirrors this, and describes the fields.
    int32_t number
    int32_t first_row
    int32_t stop_row
    float measured_s
    float clipped_s
    float stuck_s
    float steps
    float temperature_c
    float turn_g
    float mean_g[3]
    float sd_g[3]
    float min_g[3]
    float max_g[3]
    float counts[3]
    float part_s[N_PARTS]
    float part_enmo_mg[N_PARTS]
    float part_g[N_PARTS][3]
    uint8_t stirring_s
    uint8_t brisk_s
    uint8_t lively_s
    uint8_t dynamic_s
    uint8_t posed_s
    uint8_t down_s
    uint8_t frozen_s[3]
    uint8_t peaking_s[2][3]


# One epoch at a time, for live rows. `second` must be measured, and lies `past_s` into the epoch.
cdef void epoch_begin(Epoch* epoch) noexcept nogil
cdef void epoch_add(
    Epoch* epoch, const Second* second, int past_s, float dynamic_isvm
) noexcept nogil
# Turn the sums into means and SDs. `before_g` carries the last 5 s mean on, and starts as NaN.
cdef void epoch_finish(Epoch* epoch, float* before_g) noexcept nogil
