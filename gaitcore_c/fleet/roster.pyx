"""A fleet's wearers: deals a table's rows out to them, and notices when one's link stalls.

A stall is timed by the wall clock, and by the fleet's own, which is how far the signal of the
wearer who is furthest on has come. So a replay gives the same alerts, however fast it runs.
"""

import numpy as np

from libc.math cimport INFINITY, NAN, isnan
from libc.stdint cimport int32_t
from libc.stdlib cimport calloc, free, malloc, realloc
from libc.string cimport memset

from gaitcore_c.engine.dating cimport Dating
from gaitcore_c.engine.engine cimport Engine, drain
from gaitcore_c.fleet.ordering cimport Ranked, is_nearly_sorted, sort_if_better
from gaitcore_c.fleet.sorting cimport ROW_WIDTH
from gaitcore_c.fleet.wearer cimport (
    Member, Post, Tray, Wearer, member_fetch, member_fetch_rows, member_flush, member_take,
)

LATE = np.dtype([("time_s", "f8"), ("sensor", "i4"), ("reason", "i4"), ("values", "f4", ROW_WIDTH)])

cdef double SAME_CLOCK_S = 10


cdef struct Seat:
    Member* member           # NULL while it is empty
    double period_s
    double own_s             # how far its signal has come, on the fleet's clock; NaN until known
    double newest_s          # the same on its own
    double length_s          # of its last rows
    double due_s             # when its silence becomes a stall; infinite once that was reported
    double due_wall_s


cdef struct Pushed:
    const double* stamps
    const float* columns[ROW_WIDTH]  # those of a gyroscope may be NULL


cdef struct Scratch:
    # For the wearer that has the most rows.
    double* stamps
    float* values
    Ranked* ranked


cdef class Roster:
    """`office` is an engine that is never fed. Its queues collect every wearer's events."""

    cdef Engine office
    cdef Post post
    cdef list wearers
    cdef Seat* seats
    cdef Py_ssize_t n_seats, capacity
    cdef double stall_s
    cdef double now_s, offset_s  # the fleet's clock, and that less the leading wearer's
    cdef double due_s, due_wall_s  # no stall comes earlier

    def __cinit__(self, Engine office not None, double stall_s):
        self.office, self.wearers, self.stall_s = office, [], stall_s
        self.offset_s, self.due_s, self.due_wall_s = NAN, INFINITY, INFINITY
        self.post.outbox, self.post.n_trays = &office.outbox, office.n_queues
        self.post.trays = <Tray*>calloc(office.n_queues, sizeof(Tray))
        if self.post.trays == NULL:
            raise MemoryError("the fleet does not fit in memory")
        for i, empty in enumerate(office.empties):
            self.post.trays[i] = Tray(empty.itemsize, empty.dtype.fields["time_s"][1], 0)

    def __dealloc__(self):
        free(self.post.trays)
        free(self.post.late.items)
        free(self.seats)

    def seat(self, int32_t number, Wearer wearer, double wall_s):
        """Put a wearer, or None, in one of the seats so far or in the next."""
        cdef Seat* grown
        if number == self.capacity:
            grown = <Seat*>realloc(self.seats, (2 * self.capacity + 64) * sizeof(Seat))
            if grown == NULL:
                raise MemoryError("another wearer does not fit in memory")
            self.seats, self.capacity = grown, 2 * self.capacity + 64
        self.wearers[number : number + 1] = [wearer]
        self.n_seats = len(self.wearers)
        cdef Seat* seat = self.seats + number
        seat[0] = Seat(NULL, 0, NAN, NAN, 0, INFINITY, INFINITY)
        if wearer is not None:
            seat.member, seat.period_s = wearer.member, wearer.member.channel.inlet.clock.period_s
            seat.member.channel.context.outbox = self.post.outbox
            seat.member.channel.context.sensor = number
            self.expect(seat, 0, wall_s)

    def push(
        self, const int32_t[::1] codes, const int32_t[::1] seats, const double[::1] stamps,
        list columns, double wall_s,
    ):
        """Row i is for the wearer in seats[codes[i]], or for nobody if that is negative.

        `columns` holds three or six contiguous float32 arrays, as long as `codes` and `stamps`.
        """
        cdef Py_ssize_t n = codes.shape[0], n_codes = seats.shape[0], i, most = 0
        cdef int32_t[::1] ends = np.zeros(n_codes + 1, np.int32), rows = np.empty(n, np.int32)
        cdef const float[::1] column
        cdef Pushed table
        memset(&table, 0, sizeof(Pushed))
        table.stamps = &stamps[0]
        for i, column in enumerate(columns):
            table.columns[i] = &column[0]
        with nogil:
            most = group(&codes[0], n, &ends[0], n_codes, &rows[0]) + 1
        cdef Scratch scratch
        scratch.ranked = <Ranked*>malloc(most * (sizeof(Ranked) + 8 + 4 * ROW_WIDTH))
        if scratch.ranked == NULL:
            raise MemoryError("the rows do not fit in memory")
        scratch.stamps = <double*>(scratch.ranked + most)
        scratch.values = <float*>(scratch.stamps + most)
        cdef int32_t first = 0
        with nogil:
            for i in range(n_codes):
                self.fetch_ahead(&seats[i], n_codes - i)
                if seats[i] >= 0 and ends[i] > first:
                    feed(
                        self.seats[seats[i]].member, &self.post, &table, &rows[first],
                        ends[i] - first, &scratch,
                    )
                    self.advance(self.seats + seats[i], ends[i] - first)
                first = ends[i]
            first = 0
            for i in range(n_codes):
                if seats[i] >= 0 and ends[i] > first:
                    self.expect(self.seats + seats[i], ends[i] - first, wall_s)
                first = ends[i]
        free(scratch.ranked)

    cdef inline void fetch_ahead(self, const int32_t* seats, Py_ssize_t n) noexcept nogil:
        if n > 6 and seats[6] >= 0:
            member_fetch(self.seats[seats[6]].member)
        if n > 3 and seats[3] >= 0:
            member_fetch_rows(self.seats[seats[3]].member)

    cdef inline void advance(self, Seat* seat, Py_ssize_t n) noexcept nogil:
        """Move the fleet's clock on, but not for a date that is wrong."""
        cdef const Dating* dating = &seat.member.channel.inlet.dating
        cdef double own_s, length_s = n * seat.period_s
        if isnan(dating.newest_s):
            return
        if isnan(seat.own_s):
            own_s = dating.newest_s + self.offset_s
            own_s = own_s if own_s > self.now_s - SAME_CLOCK_S else self.now_s
        else:
            own_s = seat.own_s + max(dating.newest_s - seat.newest_s, 0.0)
        if own_s > self.now_s + 2 * length_s + SAME_CLOCK_S:
            own_s = self.now_s + length_s
        seat.own_s, seat.newest_s = own_s, dating.newest_s
        if own_s >= self.now_s:
            self.now_s, self.offset_s = own_s, own_s - dating.newest_s

    cdef inline void expect(self, Seat* seat, Py_ssize_t n, double wall_s) noexcept nogil:
        """A wearer whose rows come in long stretches is not silent until the next is overdue."""
        cdef double length_s = n * seat.period_s
        seat.due_s = self.now_s + self.stall_s + min(length_s, seat.length_s)
        seat.due_wall_s, seat.length_s = wall_s + self.stall_s, length_s
        self.due_s = min(self.due_s, seat.due_s)
        self.due_wall_s = min(self.due_wall_s, seat.due_wall_s)

    def report_stalls(self, double wall_s):
        cdef Seat* seat
        cdef Py_ssize_t i
        if self.now_s < self.due_s and wall_s < self.due_wall_s:
            return
        cdef double due_s = INFINITY, due_wall_s = INFINITY
        for i in range(self.n_seats):
            seat = self.seats + i
            if self.now_s >= seat.due_s or wall_s >= seat.due_wall_s:
                (<Wearer>self.wearers[i]).report_stall(&self.post)
                seat.due_s = seat.due_wall_s = INFINITY
            due_s, due_wall_s = min(due_s, seat.due_s), min(due_wall_s, seat.due_wall_s)
        self.due_s, self.due_wall_s = due_s, due_wall_s

    def flush(self, int32_t first, int32_t count):
        cdef int32_t i
        with nogil:
            for i in range(first, first + count):
                if self.seats[i].member != NULL:
                    member_flush(self.seats[i].member, &self.post)

    def take(self):
        """Empty each queue into an array, as an engine does. The late rows come last."""
        cdef Py_ssize_t i
        found = [*self.office.take(), drain(&self.post.late, LATE)]
        for i in range(self.post.n_trays):
            self.post.trays[i].n_dated_bytes = 0
        return found


cdef Py_ssize_t group(
    const int32_t* codes, Py_ssize_t n, int32_t* ends, Py_ssize_t n_codes, int32_t* rows
) noexcept nogil:
    """List the rows code by code, set where each code's end, and return the most that one has."""
    cdef int32_t i, start = 0, most = 0
    for i in range(n):
        ends[codes[i]] += 1
    for i in range(n_codes):
        most = max(most, ends[i])
        start, ends[i] = start + ends[i], start
    for i in range(n):
        rows[ends[codes[i]]] = i
        ends[codes[i]] += 1
    return most


cdef inline void gather(
    const Pushed* table, const int32_t* rows, Py_ssize_t n, Py_ssize_t width, Scratch* scratch
) noexcept nogil:
    cdef Py_ssize_t i, k
    for i in range(n):
        scratch.stamps[i] = table.stamps[rows[i]]
        for k in range(3):
            scratch.values[width * i + k] = table.columns[k][rows[i]]
    for k in range(3, width):
        for i in range(n):
            scratch.values[width * i + k] = table.columns[k][rows[i]] if table.columns[k] else NAN


cdef void feed(
    Member* member, Post* post, const Pushed* table, int32_t* rows, Py_ssize_t n, Scratch* scratch
) noexcept nogil:
    cdef const Dating* dating = &member.channel.inlet.dating
    cdef Py_ssize_t width = member.book.sorter.settings.width
    gather(table, rows, n, width, scratch)
    if not is_nearly_sorted(dating, scratch.stamps, n):
        if sort_if_better(dating, table.stamps, table.columns[0], rows, n, scratch.ranked):
            gather(table, rows, n, width, scratch)
    member_take(member, post, scratch.stamps, scratch.values, n)
