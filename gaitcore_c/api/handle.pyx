"""What stands behind the functions of gaitcore.h."""

from cpython.ref cimport Py_DECREF, Py_INCREF
from libc.math cimport rint
from libc.stddef cimport ptrdiff_t
from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport calloc, free, realloc
from libc.string cimport memcpy, memmove, memset

from gaitcore_c.api.gaitcore cimport (
    GAITCORE_API_VERSION, GAITCORE_BAD_ARGUMENT, GAITCORE_BAD_TIMES, GAITCORE_EARLY_STEP,
    GAITCORE_EVENTS_LOST, GAITCORE_FALL, GAITCORE_FULL, GAITCORE_GAP, GAITCORE_SECOND,
    GAITCORE_STEP, gaitcore_event, gaitcore_second, gaitcore_stream,
)
from gaitcore_c.engine.inlet cimport (
    Channel, channel_check, channel_origin_s, channel_position, channel_push, channel_push_timed,
    channel_settle, inlet_init,
)
from gaitcore_c.engine.live cimport LiveEngine
from gaitcore_c.engine.outbox cimport Queue
from gaitcore_c.engine.sensor cimport sensor_flush, sensor_init, sensor_skip
from gaitcore_c.events cimport Fall, Gap, Second, Step
from gaitcore_c.timeline.clock cimport STAMPS_USABLE


cdef extern from "gaitcore_c/api/gaitcore.h":
    ctypedef struct gaitcore_calls:
        ptrdiff_t (*push)(
            gaitcore_stream*, int32_t, const float*, const double*, ptrdiff_t
        ) noexcept nogil
        int (*skip)(gaitcore_stream*, int32_t, double) noexcept nogil
        int (*flush)(gaitcore_stream*, int32_t) noexcept nogil
        int (*reset)(gaitcore_stream*, int32_t) noexcept nogil
        ptrdiff_t (*take)(gaitcore_stream*, gaitcore_event*, ptrdiff_t) noexcept nogil
        void (*release)(gaitcore_stream*) noexcept nogil


cdef enum:
    N_KINDS = 5
    SLICE = 256          # samples between two looks at the queues
    MOST_WAITING = 1024  # with more events of one kind, no input is taken
    CAPACITY = 16384     # leaves room for a slice, and for the empty seconds of four long gaps

API_VERSION = GAITCORE_API_VERSION


cdef struct Outlet:
    Queue* queue
    size_t size              # of one record
    int32_t kind


cdef struct Handle:
    const gaitcore_calls* calls
    void* engine             # the LiveEngine that owns the channels; a counted reference
    Channel* channels
    int32_t n_sensors
    Outlet outlets[N_KINDS]


cdef inline int refusal(Handle* handle, int32_t sensor) noexcept nogil:
    cdef int i
    if not 0 <= sensor < handle.n_sensors:
        return GAITCORE_BAD_ARGUMENT
    for i in range(N_KINDS):
        if handle.outlets[i].queue.n_bytes > MOST_WAITING * handle.outlets[i].size:
            return GAITCORE_FULL
    return 0


cdef inline int outcome(Handle* handle) noexcept nogil:
    cdef int i, code = 0
    for i in range(N_KINDS):
        if handle.outlets[i].queue.lost:
            handle.outlets[i].queue.lost, code = False, GAITCORE_EVENTS_LOST
    return code


cdef ptrdiff_t push(
    gaitcore_stream* stream, int32_t sensor, const float* xyz, const double* time_s, ptrdiff_t n
) noexcept nogil:
    cdef Handle* handle = <Handle*>stream
    cdef Channel* channel
    cdef ptrdiff_t i, size, done = 0
    cdef double origin_s, size_s
    cdef int code = refusal(handle, sensor)
    if code or n < 0 or (n and xyz == NULL):
        return code if code else <int>GAITCORE_BAD_ARGUMENT
    channel = handle.channels + sensor
    if n and time_s != NULL:
        origin_s = channel_origin_s(channel, time_s, n)
        if channel_check(channel, time_s, n, origin_s, &size_s) != STAMPS_USABLE:
            return GAITCORE_BAD_TIMES
        channel.inlet.origin_s = origin_s
    while done < n and not refusal(handle, sensor):
        size = min(n - done, <ptrdiff_t>SLICE)
        if time_s == NULL:
            channel_push(channel, xyz + 3 * done, size)
        else:
            # A slice ends after a pause, since each gap can bring many empty seconds.
            for i in range(1, size):
                if time_s[done + i] - time_s[done + i - 1] > 1:
                    size = i + 1
                    break
            channel_push_timed(channel, time_s + done, xyz + 3 * done, size)
        done += size
    code = outcome(handle)
    return code if code else done


cdef int skip(gaitcore_stream* stream, int32_t sensor, double duration_s) noexcept nogil:
    cdef Handle* handle = <Handle*>stream
    cdef Channel* channel
    cdef int64_t n
    cdef int code = refusal(handle, sensor)
    if code:
        return code
    channel = handle.channels + sensor
    if not 0 <= duration_s <= channel.inlet.settings.longest_jump_s:
        return GAITCORE_BAD_ARGUMENT
    n = <int64_t>rint(duration_s * channel.context.settings.rate_hz)
    if n:
        channel_settle(channel)
        sensor_skip(channel.sensor, &channel.context, channel_position(channel) + n, False)
    return outcome(handle)


cdef int flush(gaitcore_stream* stream, int32_t sensor) noexcept nogil:
    cdef Handle* handle = <Handle*>stream
    cdef int code = refusal(handle, sensor)
    if code:
        return code
    channel_settle(handle.channels + sensor)
    sensor_flush(handle.channels[sensor].sensor, &handle.channels[sensor].context)
    return outcome(handle)


cdef int reset(gaitcore_stream* stream, int32_t sensor) noexcept nogil:
    cdef Handle* handle = <Handle*>stream
    cdef Channel* channel
    if not 0 <= sensor < handle.n_sensors:
        return GAITCORE_BAD_ARGUMENT
    channel = handle.channels + sensor
    sensor_init(channel.sensor, channel.context.settings)
    inlet_init(channel.inlet, &channel.inlet.settings, channel.context.settings.rate_hz)
    return 0


cdef inline void copy_second(const Second* row, gaitcore_second* out) noexcept nogil:
    out.steps, out.posture, out.pace = row.steps, row.posture, row.pace
    out.measured_s, out.cadence_spm = row.measured_s, row.cadence_spm
    out.speed_m_s, out.met = row.speed_m_s, row.met
    out.enmo_mg, out.mad_mg, out.isvm = row.enmo_mg, row.mad_mg, row.isvm
    memcpy(&out.mean_g[0], &row.mean_g[0], sizeof(out.mean_g))
    memcpy(&out.counts[0], &row.counts[0], sizeof(out.counts))


cdef void copy_event(int32_t kind, const void* record, gaitcore_event* out) noexcept nogil:
    cdef const Step* step = <const Step*>record
    cdef const Fall* fall = <const Fall*>record
    cdef const Second* row = <const Second*>record
    cdef const Gap* gap = <const Gap*>record
    memset(out, 0, sizeof(gaitcore_event))
    out.kind = kind
    if kind == GAITCORE_FALL:
        out.sensor, out.time_s = fall.sensor, fall.time_s
        out.fall.status, out.fall.posture = fall.status, fall.posture
        out.fall.peak_g, out.fall.turn_deg = fall.peak_g, fall.turn_deg
    elif kind == GAITCORE_SECOND:
        out.sensor, out.time_s = row.sensor, row.time_s
        copy_second(row, &out.second)
    elif kind == GAITCORE_GAP:
        out.sensor, out.time_s = gap.sensor, gap.time_s
        out.gap.duration_s, out.gap.idle = gap.duration_s, gap.idle
    else:
        out.sensor, out.time_s = step.sensor, step.time_s


cdef ptrdiff_t take(gaitcore_stream* stream, gaitcore_event* events, ptrdiff_t room) noexcept nogil:
    cdef Outlet outlet
    cdef ptrdiff_t n = 0
    cdef size_t used
    cdef int i
    if room < 0 or (room and events == NULL):
        return GAITCORE_BAD_ARGUMENT
    for i in range(N_KINDS):
        outlet, used = (<Handle*>stream).outlets[i], 0
        while n < room and used < outlet.queue.n_bytes:
            copy_event(outlet.kind, outlet.queue.items + used, events + n)
            used += outlet.size
            n += 1
        if used:
            outlet.queue.n_bytes -= used
            memmove(outlet.queue.items, outlet.queue.items + used, outlet.queue.n_bytes)
    return n


cdef void release(gaitcore_stream* stream) noexcept nogil:
    cdef Handle* handle = <Handle*>stream
    with gil:
        Py_DECREF(<object>handle.engine)
    free(handle.channels)
    free(handle)


cdef gaitcore_calls CALLS
CALLS.push, CALLS.skip, CALLS.flush = push, skip, flush
CALLS.reset, CALLS.take, CALLS.release = reset, take, release


def open_handle(LiveEngine engine not None):
    """Give `engine` over to a new gaitcore_stream, and return that one's address."""
    cdef Handle made
    cdef Handle* handle
    cdef Queue* queue
    cdef char* items
    engine.reserve_clocks()
    # Falls come first, as the most urgent.
    made.outlets[0] = Outlet(&engine.outbox.falls, sizeof(Fall), GAITCORE_FALL)
    made.outlets[1] = Outlet(&engine.outbox.early_steps, sizeof(Step), GAITCORE_EARLY_STEP)
    made.outlets[2] = Outlet(&engine.outbox.steps, sizeof(Step), GAITCORE_STEP)
    made.outlets[3] = Outlet(&engine.outbox.gaps, sizeof(Gap), GAITCORE_GAP)
    made.outlets[4] = Outlet(&engine.outbox.seconds, sizeof(Second), GAITCORE_SECOND)
    for i in range(N_KINDS):
        queue = made.outlets[i].queue
        items = <char*>realloc(queue.items, CAPACITY * made.outlets[i].size)
        if items == NULL:
            raise MemoryError("the stream does not fit in memory")
        queue.items, queue.capacity, queue.is_fixed = items, CAPACITY * made.outlets[i].size, True
    handle = <Handle*>calloc(1, sizeof(Handle))
    made.channels = <Channel*>calloc(engine.n_sensors, sizeof(Channel))
    if handle == NULL or made.channels == NULL:
        free(handle)
        free(made.channels)
        raise MemoryError("the stream does not fit in memory")
    for sensor in range(engine.n_sensors):
        made.channels[sensor] = engine.channel_of(sensor)
    made.calls, made.engine, made.n_sensors = &CALLS, <void*>engine, engine.n_sensors
    Py_INCREF(engine)
    handle[0] = made
    return <size_t>handle
