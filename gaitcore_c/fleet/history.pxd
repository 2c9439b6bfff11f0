# A wearer's last days, as epochs of 30 s on the input's clock, in 30 bytes each.

from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t

from gaitcore_c.events cimport Second
from gaitcore_c.measures.pooling cimport Epoch


cdef struct Kept:
    # gaitcore/fleet/epochs.py mirrors this, and reads it. Checkpoints hold it, so no field may
    # change its meaning. A size is in steps of 4%: see `coded`.
    int16_t mean[3]          # in 1/4096 g
    uint8_t number[3]        # its lowest 24 bits
    uint8_t measured         # in 1/8 s
    uint8_t steps
    uint8_t turn             # sizes, in g
    uint8_t sd[3]
    uint8_t below[3]         # from the mean to the least sample,
    uint8_t above[3]         # and to the greatest
    uint8_t enmo
    uint8_t distance         # a size, in units of 100 m
    uint8_t seconds[7]       # eleven counts of 5 bits


cdef struct HistorySettings:
    int32_t capacity
    int32_t allocated
    int32_t oldest           # its place in the ring
    float dynamic_isvm


cdef struct History:
    HistorySettings settings
    int64_t open_number      # the open epoch began at this many times 30 s on the input's clock
    float open_distance_m
    float before_g[3]
    int32_t n_kept
    bint has_forgotten
    bint has_distances
    int32_t site             # the latest that the labels went by


cdef struct HistoryRoom:
    # The epochs are saved by their NumPy types: Cython would take their bytes for text.
    Kept* ring               # malloc's memory, or NULL
    Epoch open


cdef void history_init(
    History* self, HistoryRoom* room, int32_t capacity, float dynamic_isvm
) noexcept nogil
# Both return False if more memory could not be had.
cdef bint history_reserve(History* self, HistoryRoom* room, int32_t n) noexcept nogil
# The second's time is on the input's clock.
cdef bint history_add(History* self, HistoryRoom* room, const Second* second) noexcept nogil
# Write the open epoch, if it has anything, and return whether it has.
cdef bint history_peek(const History* self, const HistoryRoom* room, Kept* out) noexcept nogil
