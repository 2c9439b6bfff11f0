"""The reorder buffer: see sorting.pxd."""

from libc.math cimport INFINITY, NAN, ceil
from libc.stdint cimport int32_t, uint32_t
from libc.string cimport memcmp, memmove, memset

from gaitcore_c.engine.dating cimport row_hash

cdef double LONGEST_PAIR = 1.9  # in periods
cdef double FORGETTING = 1e-4  # the periods by which each row lengthens the shortest pair
cdef double MARGIN = 0.9

cdef enum:
    OVERLAP_WEIGHT = 32      # so more than one row in so many must interleave
    OVERLAPPING = 8 * OVERLAP_WEIGHT
    MOST_OVERLAP = 64 * OVERLAP_WEIGHT


cdef void sorter_init(
    Sorter* self, double rate_hz, int32_t width, int32_t n_patience, double window_s
) noexcept nogil:
    memset(self, 0, sizeof(Sorter))
    self.settings = SorterSettings(
        1 / rate_hz, window_s, n_patience, <int32_t>ceil(1.1 * window_s * rate_hz), width, 0
    )
    self.pair_s = LONGEST_PAIR / rate_hz
    sorter_restart(self)


cdef void sorter_restart(Sorter* self) noexcept nogil:
    self.released_s = self.before_s = -INFINITY
    self.arrived_s = NAN


cdef bint sorter_is_sound(const Sorter* self) noexcept nogil:
    return (
        0 <= self.n_waiting <= self.settings.n_patience
        and 0 <= self.next_recent < self.settings.n_recent and 0 <= self.overlap <= MOST_OVERLAP
    )


cdef inline bint is_on_arrival(const Sorter* self) noexcept nogil:
    return self.overlap >= OVERLAPPING


cdef inline bint is_next(const Sorter* self, double time_s) noexcept nogil:
    return 0 < time_s - self.released_s < MARGIN * self.pair_s and not is_on_arrival(self)


cdef inline void note_release(
    Sorter* self, uint32_t* recent, double time_s, const float* values
) noexcept nogil:
    cdef double period_s = self.settings.period_s, pair_s
    recent[self.next_recent] = row_hash(time_s, values)
    self.next_recent = self.next_recent + 1 if self.next_recent + 1 < self.settings.n_recent else 0
    if time_s >= self.released_s:
        pair_s = min(time_s - self.before_s, LONGEST_PAIR * period_s)
        self.pair_s = min(self.pair_s + FORGETTING * period_s, pair_s)
        self.before_s, self.released_s = self.released_s, time_s


cdef Py_ssize_t sorter_pass(
    Sorter* given, SorterRoom room, const double* time_s, const float* values, Py_ssize_t n
) noexcept nogil:
    if given.n_waiting:
        return 0
    cdef Sorter self = given[0]  # in registers
    cdef Py_ssize_t done = 0
    while done < n and is_next(&self, time_s[done]):
        note_release(&self, room.recent, time_s[done], values + self.settings.width * done)
        done += 1
    if done:
        self.arrived_s, self.was_repeat = self.released_s, False
        self.n_shared = self.n_usual = 1
        self.overlap = <int32_t>max(self.overlap - done, 0)
        given[0] = self
    return done


cdef bint went_on_lately(const Sorter* self, const uint32_t* recent, const Row* row) noexcept nogil:
    cdef uint32_t own = row_hash(row.time_s, &row.values[0])
    cdef int32_t i, n_same = 0
    for i in range(self.settings.n_recent):
        n_same += recent[i] == own
    return n_same > 0


cdef bint sorter_fits(
    const Sorter* self, SorterRoom room, const Row* row, double newest_s
) noexcept nogil:
    if row.time_s > self.released_s:
        return newest_s - row.time_s <= 2 * self.settings.window_s
    if row.time_s == self.released_s and (self.n_usual > 1 or row.time_s == self.arrived_s):
        return True
    return newest_s - row.time_s <= self.settings.window_s and (
        is_on_arrival(self) or went_on_lately(self, room.recent, row)
    )


cdef bint is_repeat(
    const Sorter* self, SorterRoom room, const Row* row, const Row* waiting, int32_t place
) noexcept nogil:
    # Within a packet that has one stamp, a still sensor's samples may well be equal.
    if row.time_s == self.arrived_s and not self.was_repeat and self.n_shared < self.n_usual:
        return False
    while place and waiting[place - 1].time_s == row.time_s:
        place -= 1
        if memcmp(waiting[place].values, row.values, 3 * sizeof(float)) == 0:
            return True
    return row.time_s <= self.released_s and went_on_lately(self, room.recent, row)


cdef bint interleaves(
    const Sorter* self, const Row* row, const Row* waiting, int32_t place
) noexcept nogil:
    """Whether another packet has rows where this row's packet belongs."""
    cdef double step_s = row.time_s - self.arrived_s, period_s = self.settings.period_s
    if step_s == 0:
        return self.n_shared < place < self.n_waiting and (
            row.time_s - waiting[place - self.n_shared - 1].time_s < self.n_shared * period_s / 2
        )
    return 0 < step_s < LONGEST_PAIR * period_s and place > 0 and not self.was_repeat and (
        waiting[place - 1].time_s > self.arrived_s
    )


cdef void sorter_add(Sorter* self, SorterRoom room, Row* row) noexcept nogil:
    if self.settings.first + self.n_waiting == sorter_capacity(self):
        memmove(room.rows, room.rows + self.settings.first, self.n_waiting * sizeof(Row))
        self.settings.first = 0
    cdef Row* waiting = room.rows + self.settings.first
    cdef int32_t place = self.n_waiting
    while place and waiting[place - 1].time_s > row.time_s:
        place -= 1
    cdef bint is_new = not is_repeat(self, room, row, waiting, place)
    if is_new:
        self.overlap += OVERLAP_WEIGHT * interleaves(self, row, waiting, place) - 1
        self.overlap = min(max(self.overlap, 0), <int32_t>MOST_OVERLAP)
        if place >= 2:
            self.pair_s = min(self.pair_s, row.time_s - waiting[place - 2].time_s)
        row.turn = self.turn = self.turn + 1
        memmove(waiting + place + 1, waiting + place, (self.n_waiting - place) * sizeof(Row))
        waiting[place] = row[0]
        self.n_waiting += 1
    if row.time_s != self.arrived_s:
        self.n_usual, self.n_shared = self.n_shared or self.n_usual, 0
    self.n_shared = min(self.n_shared + is_new, 1 << 30)
    self.n_repeats += not is_new
    self.arrived_s, self.was_repeat = row.time_s, not is_new


cdef const Row* sorter_release(Sorter* self, SorterRoom room, bint is_last) noexcept nogil:
    cdef Row* waiting = room.rows + self.settings.first
    cdef Row oldest
    cdef int32_t i, place = 0
    if self.n_waiting == 0:
        self.settings.first = 0
        return NULL
    if not (is_last or self.n_waiting > self.settings.n_patience or is_next(self, waiting.time_s)):
        return NULL
    if is_on_arrival(self):
        for i in range(self.n_waiting):
            if self.turn - waiting[i].turn > self.turn - waiting[place].turn:
                place = i
        oldest = waiting[place]
        memmove(waiting + 1, waiting, place * sizeof(Row))
        waiting[0] = oldest
    self.settings.first += 1
    self.n_waiting -= 1
    note_release(self, room.recent, waiting.time_s, waiting.values)
    return waiting
