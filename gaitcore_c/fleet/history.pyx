"""Pools a live wearer's seconds into epochs, and keeps the latest in a ring."""

from libc.math cimport NAN, ceilf, fabs, floor, isfinite, log2f, rintf
from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t, uint64_t
from libc.stdlib cimport realloc
from libc.string cimport memcpy, memset

from gaitcore_c.measures.pooling cimport EPOCH_S, N_PARTS, epoch_add, epoch_begin, epoch_finish

cdef enum:
    MEAN_PER_G = 4096
    CODES_PER_OCTAVE = 16
    CODE_OF_ONE = 200
    FIRST_ROOM = 120

KEPT_SIZE = sizeof(Kept)
SCALES = MEAN_PER_G, CODES_PER_OCTAVE, CODE_OF_ONE


cdef void history_init(
    History* self, HistoryRoom* room, int32_t capacity, float dynamic_isvm
) noexcept nogil:
    memset(self, 0, sizeof(History))
    self.settings.capacity, self.settings.dynamic_isvm = capacity, dynamic_isvm
    self.before_g[0] = self.before_g[1] = self.before_g[2] = NAN
    epoch_begin(&room.open)


cdef inline float within(float value, float low, float high) noexcept nogil:
    return low if not value > low else min(value, high)


cdef inline uint8_t coded(float size) noexcept nogil:
    """From 0.0002 to 10 in even ratios. 0 stands for less."""
    if not size > 0:
        return 0
    return <uint8_t>within(rintf(<int>CODES_PER_OCTAVE * log2f(size)) + <int>CODE_OF_ONE, 0, 255)


cdef void close(const History* self, Epoch epoch, float* before_g, Kept* kept) noexcept nogil:
    cdef float enmo_mg = 0
    cdef uint64_t bits = 0
    cdef int i
    for i in range(N_PARTS):
        enmo_mg += epoch.part_enmo_mg[i] / epoch.measured_s
    epoch_finish(&epoch, before_g)
    for i in range(3):
        kept.mean[i] = <int16_t>within(rintf(epoch.mean_g[i] * <int>MEAN_PER_G), -32767, 32767)
        kept.number[i] = <uint8_t>(self.open_number >> 8 * i)
        kept.sd[i] = coded(epoch.sd_g[i])
        kept.below[i] = coded(epoch.mean_g[i] - epoch.min_g[i])
        kept.above[i] = coded(epoch.max_g[i] - epoch.mean_g[i])
    kept.measured = <uint8_t>within(rintf(8 * epoch.measured_s), 1, 8 * <int>EPOCH_S)
    kept.steps = <uint8_t>within(epoch.steps, 0, 255)
    kept.turn, kept.enmo = coded(epoch.turn_g), coded(enmo_mg / 1000)
    kept.distance = coded(self.open_distance_m / 100)
    cdef float[11] counts = [
        rintf(epoch.clipped_s), ceilf(epoch.stuck_s), epoch.stirring_s, epoch.brisk_s,
        epoch.lively_s, epoch.dynamic_s, epoch.posed_s, epoch.down_s, epoch.frozen_s[0],
        epoch.frozen_s[1], epoch.frozen_s[2],
    ]
    for i in range(11):
        bits |= <uint64_t>within(counts[i], 0, <int>EPOCH_S) << 5 * i
    memcpy(kept.seconds, &bits, sizeof(kept.seconds))


cdef bint history_peek(const History* self, const HistoryRoom* room, Kept* out) noexcept nogil:
    cdef float before_g[3]
    if not room.open.measured_s > 0:
        return False
    memcpy(before_g, self.before_g, sizeof(before_g))
    close(self, room.open, before_g, out)
    return True


cdef bint history_reserve(History* self, HistoryRoom* room, int32_t n) noexcept nogil:
    cdef HistorySettings* settings = &self.settings
    if n <= settings.allocated:
        return True
    n = min(max(n, 2 * settings.allocated, <int32_t>FIRST_ROOM), settings.capacity)
    cdef Kept* grown = <Kept*>realloc(room.ring, n * sizeof(Kept))
    if grown == NULL:
        return False
    room.ring, settings.allocated = grown, n
    return True


cdef bint keep_open_epoch(History* self, HistoryRoom* room) noexcept nogil:
    cdef HistorySettings* settings = &self.settings
    if self.n_kept == settings.capacity:
        close(self, room.open, self.before_g, room.ring + settings.oldest)
        settings.oldest = (settings.oldest + 1) % settings.capacity
        self.has_forgotten = True
    elif history_reserve(self, room, self.n_kept + 1):
        close(self, room.open, self.before_g, room.ring + self.n_kept)
        self.n_kept += 1
    else:
        return False
    epoch_begin(&room.open)
    self.open_distance_m = 0
    return True


cdef bint history_add(History* self, HistoryRoom* room, const Second* second) noexcept nogil:
    if not (second.measured_s > 0 and isfinite(second.mean_g[0]) and fabs(second.time_s) < 1e18):
        return True
    # The slack keeps a second that begins on the clock's own from falling into the one before.
    cdef double number = floor((second.time_s + 1e-3) / <double>EPOCH_S)
    cdef float past_s = <float>(second.time_s + 1e-3 - number * <double>EPOCH_S)
    if <int64_t>number != self.open_number and room.open.measured_s > 0:
        if not keep_open_epoch(self, room):
            return False
    self.open_number, self.site = <int64_t>number, second.site
    epoch_add(
        &room.open, second, <int>within(past_s, 0, <int>EPOCH_S - 1), self.settings.dynamic_isvm
    )
    if isfinite(second.distance_m):
        self.open_distance_m += second.distance_m
        self.has_distances = True
    return True
