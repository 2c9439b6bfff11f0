# simd: avx2
"""Bridges dropouts, finds gaps, and puts dated samples on the even grid."""

import numpy as np

from cython cimport floating
from libc.math cimport fabs
from libc.stdint cimport int64_t
from libc.string cimport memcpy, memset

from gaitcore_c.measures.intensity cimport is_usable
from gaitcore_c.signal.grid cimport (
    Grid, grid_hold, grid_point_after, grid_point_from, grid_process, grid_slack,
)

cdef enum:
    ROOM = TIMELINE_RUN + 64  # for the grid points that a run usually completes

cdef double LONGEST_WHOLE_STEP = 1.75  # in periods: a longer step has lost a sample


cdef void timeline_init(Timeline* timeline, double rate_hz) noexcept nogil:
    memset(timeline, 0, sizeof(Timeline))
    timeline.grid.rate_hz = rate_hz


cdef bint timeline_is_sound(const Timeline* timeline, int64_t index, double rate_hz) noexcept nogil:
    return (
        timeline.grid.rate_hz == rate_hz
        and timeline.lost_until <= index + rate_hz + 4
        and (not timeline.linked or fabs(timeline.grid.last_position - index) <= rate_hz + 4)
    )


cdef inline const float* rows_from(const float* gyro, Py_ssize_t first) noexcept nogil:
    if gyro == NULL:
        return NULL
    return gyro + 3 * first


cdef inline void hold(
    Timeline* timeline, double position, const floating* xyz, const float* gyro, Py_ssize_t row
) noexcept nogil:
    cdef int axis
    timeline.linked = True
    grid_hold(&timeline.grid, position, xyz + 3 * row)
    for axis in range(3 if gyro != NULL else 0):
        timeline.last_gyro[axis] = gyro[3 * row + axis]


cdef inline Py_ssize_t give(
    const Sink* sink, const floating* xyz, const float* gyro, Py_ssize_t first, Py_ssize_t stop
) noexcept nogil:
    if gyro != NULL:
        sink.gyro[0] = gyro + 3 * first
    if floating is float:
        return sink.take_singles(sink.target, xyz + 3 * first, stop - first)
    else:
        return sink.take_doubles(sink.target, xyz + 3 * first, stop - first)


cdef inline bint ends_gap(
    const Timeline* timeline, double max_bridge_s, double position
) noexcept nogil:
    """Whether a sample at `position` would follow a gap. Nothing else decides this."""
    return not timeline.linked or (
        position - timeline.grid.last_position
        > max_bridge_s * timeline.grid.rate_hz + 1 + grid_slack()
    )


cdef inline void miss(Timeline* timeline, const Sink* sink, int64_t until) noexcept nogil:
    timeline.linked = False
    sink.miss(sink.target, until)


cdef void timeline_lose(Timeline* timeline, const Sink* sink, int64_t until) noexcept nogil:
    if until <= timeline_position(timeline, sink.index[0]):
        return
    timeline.lost_until = until
    if ends_gap(timeline, sink.max_bridge_s, <double>until):
        miss(timeline, sink, until)


cdef void timeline_flush(Timeline* timeline, const Sink* sink) noexcept nogil:
    if timeline.lost_until > sink.index[0]:
        miss(timeline, sink, timeline.lost_until)
    timeline.linked = False


cdef void interpolate(
    Timeline* timeline, const Sink* sink, const double* time_s, const floating* xyz,
    const float* gyro, Py_ssize_t n,
) noexcept nogil:
    """Hand on the grid points that usable samples complete."""
    cdef floating even[3 * ROOM]
    cdef float gyro_room[3 * ROOM]
    cdef float* even_gyro = <float*>NULL if gyro == NULL else &gyro_room[0]
    cdef Grid twin
    cdef Py_ssize_t done = 0, taken, size, given
    while done < n:
        if gyro != NULL:
            twin = timeline.grid
            twin.last = timeline.last_gyro
            grid_process(
                &twin, sink.index[0], time_s + done, gyro + 3 * done, n - done, even_gyro, ROOM,
                &taken,
            )
            timeline.last_gyro = twin.last
        size = grid_process(
            &timeline.grid, sink.index[0], time_s + done, xyz + 3 * done, n - done,
            &even[0], ROOM, &taken,
        )
        done += taken
        given = give(sink, <const floating*>&even[0], even_gyro, 0, size)
        while given < size:
            # A line between two samples can pass through 0,0,0.
            even[3 * given] = <floating>1e-6
            even[3 * given + 1] = even[3 * given + 2] = 0
            given += give(sink, <const floating*>&even[0], even_gyro, given, size)


cdef void bridge(
    Timeline* timeline, const Sink* sink, const floating* sample, const float* gyro
) noexcept nogil:
    """Fill the open dropout, and hand on the even sample that ends it."""
    cdef double time_s = timeline.lost_until / timeline.grid.rate_hz
    timeline.n_bridged += timeline.lost_until - sink.index[0]
    interpolate(timeline, sink, &time_s, sample, gyro, 1)


cdef void push_even(
    Timeline* timeline, const Sink* sink, const floating* xyz, const float* gyro, Py_ssize_t n
) noexcept nogil:
    cdef Py_ssize_t size, done = 0
    while done < n:
        if timeline.lost_until <= sink.index[0]:
            size = give(sink, xyz, gyro, done, n)
        else:
            size = is_usable(xyz + 3 * done, sink.has_gravity)
            if size:
                bridge(timeline, sink, xyz + 3 * done, rows_from(gyro, done))
        if size:
            done += size
            hold(timeline, <double>(sink.index[0] - 1), xyz, gyro, done - 1)
            continue
        size = 1
        while done + size < n and not is_usable(xyz + 3 * (done + size), sink.has_gravity):
            size += 1
        timeline_lose(timeline, sink, timeline_position(timeline, sink.index[0]) + size)
        done += size


cdef inline bint is_whole(
    const double* time_s, const floating* xyz, Py_ssize_t n, double longest_s, bint has_gravity
) noexcept nogil:
    """Whether all samples are usable and close together. With no early exit, this vectorises."""
    cdef int n_usable = 0
    cdef int64_t n_pauses = 0
    cdef Py_ssize_t i
    for i in range(n):
        n_usable += is_usable(xyz + 3 * i, has_gravity)
    for i in range(1, n):
        n_pauses += time_s[i] - time_s[i - 1] > longest_s
    return n_usable == n and n_pauses == 0


cdef void push_timed(
    Timeline* timeline, const Sink* sink, const double* time_s, const floating* xyz,
    const float* gyro, Py_ssize_t n,
) noexcept nogil:
    cdef double rate_hz = timeline.grid.rate_hz, position, step, latest
    cdef Py_ssize_t done = 0, broken_until = 0, end, limit
    while done < n:
        position = time_s[done] * rate_hz
        if not is_usable(xyz + 3 * done, sink.has_gravity):
            timeline_lose(timeline, sink, grid_point_after(position))
            done += 1
            continue
        step = position - timeline.grid.last_position
        if ends_gap(timeline, sink.max_bridge_s, position):
            if timeline.linked or sink.index[0] < grid_point_from(position):
                miss(timeline, sink, grid_point_from(position))
            hold(timeline, position, xyz, gyro, done)
        elif step > LONGEST_WHOLE_STEP:
            timeline.n_bridged += step - 1

        latest = max(position, timeline.grid.last_position)
        end = done + 1
        limit = min(n, done + TIMELINE_RUN)
        if done >= broken_until:
            # A little short, so that rounding cannot make this disagree with the loop below.
            if is_whole(
                time_s + done, xyz + 3 * done, limit - done,
                (LONGEST_WHOLE_STEP - 0.01) / rate_hz, sink.has_gravity,
            ):
                end = limit
            else:
                broken_until = limit
        while end < limit and is_usable(xyz + 3 * end, sink.has_gravity):
            position = time_s[end] * rate_hz
            if position - latest > LONGEST_WHOLE_STEP:
                break
            latest = max(latest, position)
            end += 1
        interpolate(
            timeline, sink, time_s + done, xyz + 3 * done, rows_from(gyro, done), end - done
        )
        done = end


cdef void timeline_push(
    Timeline* timeline, const Sink* sink, const double* time_s, const floating* xyz,
    const float* gyro, Py_ssize_t n,
) noexcept nogil:
    if time_s == NULL:
        push_even(timeline, sink, xyz, gyro, n)
    else:
        push_timed(timeline, sink, time_s, xyz, gyro, n)


cdef void timeline_process(
    Timeline* timeline, const Sink* sink, const floating* xyz, Py_ssize_t n
) noexcept nogil:
    push_even(timeline, sink, xyz, NULL, n)


cdef void timeline_process_timed(
    Timeline* timeline, const Sink* sink, const double* time_s, const floating* xyz, Py_ssize_t n
) noexcept nogil:
    push_timed(timeline, sink, time_s, xyz, NULL, n)


def is_unbroken(
    const floating[:, ::1] xyz, const double[::1] time_s, double longest_s, bint has_gravity,
    float largest_g,
):
    """Tell whether no sample is lost, and no time step is over `longest_s`. Times may be None."""
    cdef const floating* values = &xyz[0, 0]
    cdef bint is_timed = time_s is not None
    cdef Py_ssize_t i, n = xyz.shape[0]
    cdef int64_t n_pauses = 0
    cdef int is_sound = 1
    cdef float x, y, z, square
    with nogil:
        for i in range(n):
            x, y, z = <float>values[3 * i], <float>values[3 * i + 1], <float>values[3 * i + 2]
            square = x * x + y * y + z * z
            is_sound &= (square <= largest_g * largest_g) & ((square > 0) | (has_gravity == 0))
        for i in range(1, n if is_timed else 0):
            n_pauses += time_s[i] - time_s[i - 1] > longest_s
    return is_sound and n_pauses == 0


cdef class GapFinder:
    """The timeline's verdicts alone, for samples that are to keep their own times."""

    cdef Timeline timeline
    cdef double max_bridge_s

    def __cinit__(self, double rate_hz, double max_bridge_s):
        timeline_init(&self.timeline, rate_hz)
        self.max_bridge_s = max_bridge_s

    def take_unbroken(self, double first_s, double last_s):
        """Take samples that have no loss among them, and tell whether they follow a gap."""
        cdef Grid* grid = &self.timeline.grid
        cdef bint is_gap = ends_gap(&self.timeline, self.max_bridge_s, first_s * grid.rate_hz)
        self.timeline.linked, grid.last_position = True, last_s * grid.rate_hz
        return is_gap

    def cuts(self, const double[::1] time_s):
        """Return the rows, after the first, that follow a gap."""
        cdef Timeline timeline = self.timeline
        cdef Py_ssize_t i, n = 0
        rows = np.empty(time_s.shape[0], np.intp)
        cdef Py_ssize_t[::1] found = rows
        timeline.linked = True
        with nogil:
            for i in range(1, time_s.shape[0]):
                timeline.grid.last_position = time_s[i - 1] * timeline.grid.rate_hz
                found[n] = i
                n += ends_gap(&timeline, self.max_bridge_s, time_s[i] * timeline.grid.rate_hz)
        return rows[:n]


cdef struct Store:
    int64_t index
    char* rows               # of the dtype that is being pushed
    int64_t first            # the grid point of their first
    bint has_gravity


cdef inline Py_ssize_t store_rows(Store* store, const floating* xyz, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t size = 0
    while size < n and is_usable(xyz + 3 * size, store.has_gravity):
        size += 1
    memcpy(
        <floating*>store.rows + 3 * (store.index - store.first), xyz, 3 * size * sizeof(floating)
    )
    store.index += size
    return size


cdef Py_ssize_t store_singles(void* store, const float* xyz, Py_ssize_t n) noexcept nogil:
    return store_rows(<Store*>store, xyz, n)


cdef Py_ssize_t store_doubles(void* store, const double* xyz, Py_ssize_t n) noexcept nogil:
    return store_rows(<Store*>store, xyz, n)


cdef void store_miss(void* store, int64_t until) noexcept nogil:
    (<Store*>store).index = max((<Store*>store).index, until)


cdef class Evener:
    """The timeline alone, for measures that do not run in the engine."""

    cdef Timeline timeline
    cdef Store store
    cdef Sink sink

    def __cinit__(self, double rate_hz, double max_bridge_s, bint has_gravity):
        timeline_init(&self.timeline, rate_hz)
        self.store.has_gravity = self.sink.has_gravity = has_gravity
        self.sink.target, self.sink.index = &self.store, &self.store.index
        self.sink.take_singles, self.sink.take_doubles = store_singles, store_doubles
        self.sink.miss, self.sink.max_bridge_s = store_miss, max_bridge_s

    @property
    def position(self):
        return timeline_position(&self.timeline, self.store.index)

    @property
    def settled(self):
        """The grid point up to which all is either returned or a gap."""
        return self.store.index

    def lose(self, double until_s):
        timeline_lose(
            &self.timeline, &self.sink, grid_point_from(until_s * self.timeline.grid.rate_hz)
        )

    def flush(self):
        timeline_flush(&self.timeline, &self.sink)

    def process(self, const floating[:, ::1] xyz, const double[::1] time_s):
        """Return the rows from `settled` to its new value, with NaN in gaps. Times may be None."""
        cdef Py_ssize_t n = xyz.shape[0], end = self.position + n
        cdef bint is_timed = time_s is not None
        if is_timed and n:
            end = max(grid_point_after(np.max(time_s) * self.timeline.grid.rate_hz), self.position)
        self.store.first = self.store.index
        dtype = np.float32 if floating is float else np.float64
        rows = np.full((end - self.store.first + 1, 3), np.nan, dtype)
        cdef floating[:, ::1] view = rows
        self.store.rows = <char*>&view[0, 0]
        with nogil:
            if is_timed:
                timeline_process_timed(&self.timeline, &self.sink, &time_s[0], &xyz[0, 0], n)
            else:
                timeline_process(&self.timeline, &self.sink, &xyz[0, 0], n)
        return rows[: self.store.index - self.store.first]
