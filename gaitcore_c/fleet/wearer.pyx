"""One wearer of a fleet: see wearer.pxd."""

import numpy as np

from libc.math cimport INFINITY, fabs, isnan
from libc.stdint cimport int32_t, uint32_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy, memmove, memset

from gaitcore_c.engine.dating cimport (
    Dating, Outlet, Refusal, dating_finish, dating_is_calm, dating_refuse_late, dating_take,
)
from gaitcore_c.engine.inlet cimport (
    Inlet, channel_flush, channel_follow, channel_position, channel_strays, channel_take_dated,
)
from gaitcore_c.engine.outbox cimport outbox_queue, queue_append
from gaitcore_c.engine.sensor cimport Sensor
from gaitcore_c.engine.states cimport move
from gaitcore_c.events cimport Fall, Second
from gaitcore_c.fleet.history cimport (
    Kept, history_add, history_init, history_peek, history_reserve,
)
from gaitcore_c.fleet.slabs cimport slab_give_back, slab_take
from gaitcore_c.fleet.sorting cimport (
    Row, sorter_add, sorter_capacity, sorter_fits, sorter_init, sorter_is_sound, sorter_pass,
    sorter_release, sorter_restart,
)
from gaitcore_c.measures.intensity cimport N_PLANES

cdef double RECENT_S = 600  # a lone packet from so near a past is late, rather than a new clock's
cdef double SAME_FALL_S = 1
cdef int32_t WORTH_FETCHING = 12  # rows


cdef struct Run:
    # For the length of a call.
    Member* member
    Post* post
    bint is_rehearsal        # all will be undone, and only alerts of falls are kept
    bint has_fed             # the engine, which may have left events


cdef inline double origin_at(const Member* member, double time_s) noexcept nogil:
    cdef double origin_s = member.channel.inlet.origin_s
    cdef int i
    for i in range(N_FORMER):
        if time_s < member.book.former_until_s[i]:
            origin_s = member.book.former_origins_s[i]
    return origin_s


cdef bint was_told(const Book* book, const Fall* fall) noexcept nogil:
    cdef int i
    for i in range(min(book.n_told, <int32_t>N_TOLD)):
        if book.told_status[i] == fall.status and fabs(book.told_s[i] - fall.time_s) < SAME_FALL_S:
            return True
    return False


cdef void drop_told(const Book* book, Queue* falls, size_t start) noexcept nogil:
    cdef size_t kept = start
    while start < falls.n_bytes:
        if not was_told(book, <const Fall*>(falls.items + start)):
            memmove(falls.items + kept, falls.items + start, sizeof(Fall))
            kept += sizeof(Fall)
        start += sizeof(Fall)
    falls.n_bytes = kept


cdef void date_events(Run* run) noexcept nogil:
    """Put the events that the engine has just left on the input's clock."""
    cdef Member* member = run.member
    cdef Post* post = run.post
    cdef Queue* queue
    cdef Tray* tray
    cdef char* record
    cdef double* time_s
    cdef size_t start
    cdef Py_ssize_t i
    for i in range(post.n_trays if run.has_fed else 0):
        queue, tray = outbox_queue(post.outbox, i), post.trays + i
        start = tray.n_dated_bytes
        if run.is_rehearsal and queue != &post.outbox.falls:
            queue.n_bytes = start
        while tray.n_dated_bytes < queue.n_bytes:
            record = queue.items + tray.n_dated_bytes
            time_s = <double*>(record + tray.time_at)
            time_s[0] += origin_at(member, time_s[0])
            if queue == &post.outbox.seconds:
                post.late.lost |= not history_add(
                    &member.book.history, &member.past, <const Second*>record
                )
            tray.n_dated_bytes += tray.size
        if queue == &post.outbox.falls and start < queue.n_bytes:
            drop_told(&member.book, queue, start)
            tray.n_dated_bytes = queue.n_bytes


cdef void feed(Run* run, const double* time_s, const float* values, Py_ssize_t n) noexcept nogil:
    cdef Channel* channel = &run.member.channel
    channel_take_dated(channel, time_s, values, n)
    cdef int32_t n_due = <int32_t>max(channel.sensor.row_end - channel_position(channel), 1)
    run.member.book.stage.n_due, run.has_fed = n_due, True


cdef void hand_on_staged(Run* run, int32_t most) noexcept nogil:
    cdef Stage* stage = &run.member.book.stage
    cdef int32_t n = min(most, stage.n), width = run.member.book.sorter.settings.width
    if n:
        feed(run, stage.time_s, stage.values, n)
        stage.n -= n
        memmove(stage.time_s, &stage.time_s[n], stage.n * sizeof(double))
        memmove(stage.values, &stage.values[width * n], width * stage.n * sizeof(float))


cdef inline void add_to_stage(
    Run* run, const double* time_s, const float* values, Py_ssize_t n
) noexcept nogil:
    cdef Stage* stage = &run.member.book.stage
    cdef int32_t width = run.member.book.sorter.settings.width
    if stage.n + n >= STAGE_ROWS:
        hand_on_staged(run, STAGE_ROWS)
    if n >= STAGE_ROWS:
        feed(run, time_s, values, n)
    else:
        memcpy(&stage.time_s[stage.n], time_s, n * sizeof(double))
        memcpy(&stage.values[width * stage.n], values, width * n * sizeof(float))
        stage.n += <int32_t>n


cdef void stage_released(Run* run, bint is_last) noexcept nogil:
    cdef Sorter* sorter = &run.member.book.sorter
    cdef const Row* row = sorter_release(sorter, run.member.room, is_last)
    while row != NULL:
        add_to_stage(run, &row.time_s, row.values, 1)
        row = sorter_release(sorter, run.member.room, is_last)


cdef inline Row as_row(const Run* run, double time_s, const double* given) noexcept nogil:
    cdef Row row
    cdef int32_t i
    memset(&row, 0, sizeof(Row))
    row.time_s = time_s
    for i in range(run.member.book.sorter.settings.width):
        row.values[i] = <float>given[1 + i]
    return row


cdef bint fits_order(void* target, double time_s, const double* given) noexcept nogil:
    cdef Member* member = (<Run*>target).member
    cdef Row row = as_row(<Run*>target, time_s, given)
    return sorter_fits(&member.book.sorter, member.room, &row, member.channel.inlet.dating.newest_s)


cdef void take_row(void* target, double time_s, const double* given) noexcept nogil:
    cdef Run* run = <Run*>target
    cdef Row row = as_row(run, time_s, given)
    sorter_add(&run.member.book.sorter, run.member.room, &row)
    stage_released(run, False)


cdef void hand_back(void* target, const double* given, Refusal why, bint is_brief) noexcept nogil:
    cdef Run* run = <Run*>target
    cdef Late late
    cdef int32_t i
    if run.is_rehearsal:
        return
    memset(&late, 0xFF, sizeof(Late))  # NaN, for a wearer without a gyroscope
    late.time_s, late.sensor, late.reason = given[0], run.member.channel.context.sensor, why
    for i in range(run.member.book.sorter.settings.width):
        late.values[i] = <float>given[1 + i]
    queue_append(&run.post.late, &late, sizeof(Late))


cdef void follow_clock(void* target, double time_s) noexcept nogil:
    cdef Run* run = <Run*>target
    cdef Channel* channel = &run.member.channel
    cdef Book* book = &run.member.book
    stage_released(run, True)
    hand_on_staged(run, STAGE_ROWS)
    date_events(run)
    sorter_restart(&book.sorter)
    cdef double origin_s = channel.inlet.origin_s
    channel_follow(channel, time_s)
    run.has_fed = True
    if not isnan(origin_s):
        memmove(book.former_origins_s + 1, book.former_origins_s, (N_FORMER - 1) * sizeof(double))
        memmove(book.former_until_s + 1, book.former_until_s, (N_FORMER - 1) * sizeof(double))
        book.former_origins_s[0] = origin_s
        book.former_until_s[0] = (channel_position(channel) - 0.5) * channel.inlet.clock.period_s


cdef inline Outlet begin(Run* run, Member* member, Post* post, bint is_rehearsal) noexcept nogil:
    run.member, run.post, run.is_rehearsal, run.has_fed = member, post, is_rehearsal, False
    cdef double* strays = channel_strays(&member.channel)
    return Outlet(run, strays, fits_order, take_row, hand_back, follow_clock)


cdef void member_take(
    Member* self, Post* post, const double* stamps, const float* values, Py_ssize_t n
) noexcept nogil:
    cdef Run run
    cdef Outlet outlet = begin(&run, self, post, False)
    cdef Dating* dating = &self.channel.inlet.dating
    cdef Sorter* sorter = &self.book.sorter
    cdef bint was_straying = dating.n_on_end > 0
    cdef double row[1 + ROW_WIDTH]
    cdef Py_ssize_t i, size, done = 0, width = sorter.settings.width
    while done < n:
        size = 0
        if dating_is_calm(dating) and dating.per_s == 1:
            size = sorter_pass(sorter, self.room, stamps + done, values + width * done, n - done)
        if size:
            dating.newest_s = max(dating.newest_s, sorter.released_s)
            add_to_stage(&run, stamps + done, values + width * done, size)
        else:
            size, row[0] = 1, stamps[done]
            for i in range(width):
                row[1 + i] = values[width * done + i]
            dating_take(dating, &outlet, row)
        done += size
    if dating.n_strays and not (was_straying and dating.n_on_end > n):
        dating_refuse_late(dating, &outlet, RECENT_S)
    if self.book.stage.n >= self.book.stage.n_due:
        if self.book.stage.n >= WORTH_FETCHING:
            member_fetch_engine(self)
        hand_on_staged(&run, self.book.stage.n_due)
    if self.book.stage.n >= min(self.book.stage.n_due, self.book.stage.most_settings):
        hand_on_staged(&run, STAGE_ROWS)
    date_events(&run)


cdef void finish(Member* member, Post* post, bint is_rehearsal) noexcept nogil:
    cdef Run run
    cdef Outlet outlet = begin(&run, member, post, is_rehearsal)
    dating_finish(&member.channel.inlet.dating, &outlet)
    stage_released(&run, True)
    hand_on_staged(&run, STAGE_ROWS)
    channel_flush(&member.channel)
    run.has_fed = True
    date_events(&run)


cdef void member_flush(Member* self, Post* post) noexcept nogil:
    finish(self, post, False)


cdef class Wearer:
    """Takes over an engine of one sensor, which nothing else may feed.

    `model` was made in the same way. Wearers who share its settings keep them in the cache.
    """

    def __cinit__(
        self, LiveEngine engine not None, LiveEngine model not None, int32_t n_epochs,
        float dynamic_isvm, int32_t n_to_gather,
    ):
        cdef const Dating* dating = &engine.inlets.dating
        cdef Sorter sorter
        cdef int i
        sorter_init(
            &sorter, engine.settings.rate_hz, <int32_t>engine.width, dating.settings.n_patience,
            dating.settings.window_s,
        )
        self.rows_size = sorter_capacity(&sorter) * sizeof(Row)
        self.hashes_size = sorter.settings.n_recent * sizeof(uint32_t)
        self.member = <Member*>slab_take(sizeof(Member) + self.hashes_size)
        cdef Member* member = self.member
        engine.reserve_clocks()
        self.engine, self.model = engine, model
        member.channel, member.states_size = engine.channel_of(0), engine.states_size
        member.channel.context.settings, member.channel.context.plugs = model.settings, model.plugs
        member.book.sorter, member.book.stage.most_settings = sorter, n_to_gather
        history_init(&member.book.history, &member.past, max(n_epochs, 1), dynamic_isvm)
        for i in range(N_FORMER):
            member.book.former_until_s[i] = -INFINITY
        member.room = SorterRoom(<Row*>malloc(self.rows_size), <uint32_t*>(member + 1))
        if member.room.rows == NULL:
            raise MemoryError("another wearer does not fit in memory")

    def __dealloc__(self):
        if self.member != NULL:
            free(self.member.room.rows)
            free(self.member.past.ring)
            slab_give_back(self.member, sizeof(Member) + self.hashes_size)

    cdef int report_stall(self, Post* post) except -1:
        cdef Channel* channel = &self.member.channel
        cdef Book* book = &self.member.book
        cdef void* parts[7]
        cdef size_t[7] sizes = [
            sizeof(Sensor), sizeof(Inlet), self.engine.held_size * sizeof(double),
            N_PLANES * channel.context.stride * sizeof(float), self.engine.states_size,
            self.rows_size, sizeof(Member) + self.hashes_size,
        ]
        parts[0], parts[1], parts[2] = channel.sensor, channel.inlet, channel.held
        parts[3], parts[4] = channel.context.planes, channel.context.detector_states
        parts[5], parts[6] = self.member.room.rows, self.member
        cdef size_t[8] ats = [0] * 8
        cdef int i
        for i in range(7):
            ats[i + 1] = ats[i] + sizes[i]
        cdef char* copy = <char*>malloc(ats[7])
        if copy == NULL:
            raise MemoryError("a copy of a wearer does not fit in memory")
        cdef Queue* falls = &post.outbox.falls
        cdef size_t start = falls.n_bytes
        cdef const Fall* fall
        with nogil:
            for i in range(7):
                memcpy(copy + ats[i], parts[i], sizes[i])
            finish(self.member, post, True)
            for i in range(7):
                memcpy(parts[i], copy + ats[i], sizes[i])
        free(copy)
        while start < falls.n_bytes:
            fall, i = <const Fall*>(falls.items + start), book.n_told % N_TOLD
            book.told_s[i], book.told_status[i] = fall.time_s, fall.status
            book.n_told = book.n_told + 1 if book.n_told + 1 < 2 * N_TOLD else <int32_t>N_TOLD
            start += sizeof(Fall)
        return 0

    @property
    def counts(self):
        """The newest stamp in seconds, and the rows that were used, were sent twice or wait."""
        cdef const Inlet* inlet = self.member.channel.inlet
        cdef const Sorter* sorter = &self.member.book.sorter
        n_waiting = sorter.n_waiting + inlet.dating.n_strays + self.member.book.stage.n
        n_used = inlet.n_pushed - inlet.clock.n_dropped
        return inlet.dating.newest_s, n_used, sorter.n_repeats, n_waiting

    @property
    def about_epochs(self):
        """The newest one's number, the site, and whether any are forgotten or have a distance."""
        cdef const History* history = &self.member.book.history
        return history.open_number, history.site, history.has_forgotten, history.has_distances

    def epochs(self, bint with_open):
        """Return the bytes of the kept epochs, in the order in which they came."""
        cdef const History* history = &self.member.book.history
        cdef size_t n = history.n_kept, n_newer = history.settings.oldest
        found = np.empty((n + 1) * sizeof(Kept), np.uint8)
        cdef unsigned char[::1] view = found
        cdef Kept* out = <Kept*>&view[0]
        if n:
            memcpy(out, self.member.past.ring + n_newer, (n - n_newer) * sizeof(Kept))
            memcpy(out + n - n_newer, self.member.past.ring, n_newer * sizeof(Kept))
        n += with_open and history_peek(history, &self.member.past, out + n)
        return found[: n * sizeof(Kept)]

    def move_open_epoch(self, unsigned char[::1] epoch, bint is_inward):
        if <size_t>epoch.shape[0] != sizeof(self.member.past.open):
            raise ValueError("the epoch has another size")
        move(&self.member.past.open, &epoch[0], epoch.shape[0], is_inward)

    def read_record(self):
        record = np.empty(sizeof(Book), np.uint8)
        cdef unsigned char[::1] view = record
        memcpy(&view[0], &self.member.book, sizeof(Book))
        cdef Stage* stage = &(<Book*>&view[0]).stage
        cdef size_t n_values = self.member.book.sorter.settings.width * stage.n
        memset(&stage.time_s[stage.n], 0, sizeof(stage.time_s) - stage.n * sizeof(double))
        memset(&stage.values[n_values], 0, sizeof(stage.values) - n_values * sizeof(float))
        return record

    @staticmethod
    def fields_of(const unsigned char[::1] record):
        """Return any bytes of a record's size as that record's fields, by name."""
        if <size_t>record.shape[0] != sizeof(Book):
            raise ValueError("the record has another size")
        return (<const Book*>&record[0])[0]

    def read_rows(self):
        """Return the waiting rows' times, turns and values, and the hashes of recent ones."""
        cdef const Sorter* sorter = &self.member.book.sorter
        cdef Py_ssize_t n = sorter.n_waiting
        found = (
            np.empty(n), np.empty(n, np.uint32), np.empty((sorter.settings.width, n), np.float32),
            np.empty(sorter.settings.n_recent, np.uint32),
        )
        move_rows(self.member, found, False)
        return found

    def write(self, const unsigned char[::1] record, tuple rows, const unsigned char[::1] epochs):
        """Fill a new wearer. After a ValueError it is not safe to run, and must be thrown away."""
        cdef Member* member = self.member
        cdef History* history = &member.book.history
        cdef const Sorter* sorter = &member.book.sorter
        cdef Py_ssize_t n = epochs.shape[0] // sizeof(Kept)
        if <size_t>record.shape[0] != sizeof(Book):
            raise ValueError("the record has another size")
        memcpy(&member.book, &record[0], sizeof(Book))
        if not (
            sorter_is_sound(sorter) and 0 <= member.book.n_told < 2 * N_TOLD
            and n <= history.settings.capacity and 0 <= member.book.stage.n < STAGE_ROWS
            and member.book.stage.n_due >= 0
            and [each.shape for each in rows] == [each.shape for each in self.read_rows()]
        ):
            raise ValueError("the rows do not fit the state")
        move_rows(member, rows, True)
        if not history_reserve(history, &member.past, <int32_t>n):
            raise MemoryError("another wearer does not fit in memory")
        history.has_forgotten |= n < history.n_kept
        history.n_kept = <int32_t>n
        if n:
            memcpy(member.past.ring, &epochs[0], n * sizeof(Kept))


cdef int move_rows(Member* member, tuple rows, bint is_inward) except -1:
    cdef double[::1] time_s = rows[0]
    cdef uint32_t[::1] turns = rows[1], recent = rows[3]
    cdef float[:, ::1] values = rows[2]
    cdef Row* waiting = member.room.rows + member.book.sorter.settings.first
    cdef Py_ssize_t i, k
    for i in range(time_s.shape[0]):
        move(&waiting[i].time_s, &time_s[i], 8, is_inward)
        move(&waiting[i].turn, &turns[i], 4, is_inward)
        for k in range(values.shape[0]):
            move(&waiting[i].values[k], &values[k, i], 4, is_inward)
    move(member.room.recent, &recent[0], 4 * recent.shape[0], is_inward)
    return 0
