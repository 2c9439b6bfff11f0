"""What stands behind the functions of gaitcore.h."""

from cpython.ref cimport Py_DECREF, Py_INCREF
from libc.math cimport rint
from libc.stddef cimport ptrdiff_t
from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport calloc, free, realloc
from libc.string cimport memcpy, memmove, memset

from gaitcore_c.api.gaitcore cimport (
    GAITCORE_API_VERSION, GAITCORE_BAD_ARGUMENT, GAITCORE_BAD_TIMES, GAITCORE_EVENTS_LOST,
    GAITCORE_FAILED, GAITCORE_FULL, gaitcore_event, gaitcore_stream,
)
from gaitcore_c.engine.inlet cimport (
    Channel, channel_check, channel_flush, channel_origin_s, channel_reset, channel_skip,
    channel_take, inlet_width,
)
from gaitcore_c.engine.live cimport LiveEngine
from gaitcore_c.engine.outbox cimport Queue, outbox_queue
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
        ptrdiff_t (*take_sized)(gaitcore_stream*, gaitcore_event*, ptrdiff_t, size_t) noexcept nogil
        ptrdiff_t (*save)(gaitcore_stream*, void*, size_t) noexcept nogil


cdef enum:
    FIRST_EVENT_SIZE = 128  # in version 1 of the header
    SLICE = 256          # samples between two looks at the queues
    MOST_WAITING = 1024  # with more events of one kind, no input is taken
    CAPACITY = 16384     # leaves room for a slice, and for the empty seconds of four long gaps

API_VERSION = GAITCORE_API_VERSION


cdef struct Move:
    # One field, from the engine's record to the header's event. A row of embedding.moves_of.
    int32_t source, target   # offsets
    int32_t size
    int32_t is_byte          # a label or a flag, which becomes an int32_t


cdef struct Outlet:
    Queue* queue
    size_t size              # of one record
    int32_t kind
    const Move* moves
    Py_ssize_t n_moves


cdef struct Handle:
    const gaitcore_calls* calls
    void* owner              # a counted reference to the Owner
    Channel* channels
    int32_t n_sensors
    Outlet* outlets
    int32_t n_kinds


cdef class Owner:
    """Holds a handle, and all that it points into."""

    cdef Handle handle
    cdef object engine, outlets, to_bytes

    def __dealloc__(self):
        free(self.handle.channels)
        free(self.handle.outlets)


cdef inline int refusal(Handle* handle, int32_t sensor) noexcept nogil:
    cdef int i
    if not 0 <= sensor < handle.n_sensors:
        return GAITCORE_BAD_ARGUMENT
    for i in range(handle.n_kinds):
        if handle.outlets[i].queue.n_bytes > MOST_WAITING * handle.outlets[i].size:
            return GAITCORE_FULL
    return 0


cdef inline int outcome(Handle* handle) noexcept nogil:
    cdef int i, code = 0
    for i in range(handle.n_kinds):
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
            channel_take(channel, NULL, xyz + inlet_width(channel.inlet) * done, size)
        else:
            # A slice ends after a pause, since each gap can bring many empty seconds.
            for i in range(1, size):
                if time_s[done + i] - time_s[done + i - 1] > 1:
                    size = i + 1
                    break
            channel_take(channel, time_s + done, xyz + inlet_width(channel.inlet) * done, size)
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
        channel_skip(channel, n, False)
    return outcome(handle)


cdef int flush(gaitcore_stream* stream, int32_t sensor) noexcept nogil:
    cdef Handle* handle = <Handle*>stream
    cdef int code = refusal(handle, sensor)
    if code:
        return code
    channel_flush(handle.channels + sensor)
    return outcome(handle)


cdef int reset(gaitcore_stream* stream, int32_t sensor) noexcept nogil:
    cdef Handle* handle = <Handle*>stream
    if not 0 <= sensor < handle.n_sensors:
        return GAITCORE_BAD_ARGUMENT
    channel_reset(handle.channels + sensor)
    return 0


cdef void copy_event(
    const Outlet* outlet, const char* record, char* event, size_t event_size
) noexcept nogil:
    """A program that was built with a smaller event gets the fields that it knows."""
    cdef Move move
    cdef int32_t widened
    memset(event, 0, event_size)
    memcpy(event, &outlet.kind, sizeof(int32_t))
    for move in outlet.moves[:outlet.n_moves]:
        if <size_t>(move.target + move.size) > event_size:
            continue
        if move.is_byte:
            widened = (<const signed char*>record)[move.source]
            memcpy(event + move.target, &widened, sizeof(int32_t))
        else:
            memcpy(event + move.target, record + move.source, move.size)


cdef ptrdiff_t take_sized(
    gaitcore_stream* stream, gaitcore_event* events, ptrdiff_t room, size_t event_size
) noexcept nogil:
    cdef Handle* handle = <Handle*>stream
    cdef Outlet outlet
    cdef ptrdiff_t n = 0
    cdef size_t used
    if room < 0 or (room and events == NULL) or event_size < FIRST_EVENT_SIZE:
        return GAITCORE_BAD_ARGUMENT
    for outlet in handle.outlets[:handle.n_kinds]:
        used = 0
        while n < room and used < outlet.queue.n_bytes:
            copy_event(
                &outlet, outlet.queue.items + used, <char*>events + n * event_size, event_size
            )
            used += outlet.size
            n += 1
        if used:
            outlet.queue.n_bytes -= used
            memmove(outlet.queue.items, outlet.queue.items + used, outlet.queue.n_bytes)
    return n


cdef ptrdiff_t take(gaitcore_stream* stream, gaitcore_event* events, ptrdiff_t room) noexcept nogil:
    return take_sized(stream, events, room, FIRST_EVENT_SIZE)


cdef ptrdiff_t save_with_gil(Handle* handle, void* buffer, size_t room) noexcept with gil:
    cdef bytes saved
    try:
        saved = (<Owner>handle.owner).to_bytes()
    except Exception:
        return GAITCORE_FAILED
    if <size_t>len(saved) <= room:
        memcpy(buffer, <const char*>saved, len(saved))
    return len(saved)


cdef ptrdiff_t save(gaitcore_stream* stream, void* buffer, size_t room) noexcept nogil:
    cdef Handle* handle = <Handle*>stream
    cdef int32_t i
    if room and buffer == NULL:
        return GAITCORE_BAD_ARGUMENT
    for i in range(handle.n_kinds):
        if handle.outlets[i].queue.n_bytes:  # they are not saved, and would be lost
            return GAITCORE_FULL
    return save_with_gil(handle, buffer, room)


cdef void release(gaitcore_stream* stream) noexcept nogil:
    with gil:
        Py_DECREF(<object>(<Handle*>stream).owner)


cdef gaitcore_calls CALLS
CALLS.push, CALLS.skip, CALLS.flush = push, skip, flush
CALLS.reset, CALLS.take, CALLS.release = reset, take, release
CALLS.take_sized, CALLS.save = take_sized, save


def open_handle(LiveEngine engine not None, list outlets, to_bytes):
    """Give `engine` over to a new gaitcore_stream, and return that one's address.

    An outlet is a queue's index, the kind of its events, and their moves.
    """
    cdef Owner owner = Owner()
    cdef Handle* handle = &owner.handle
    cdef const int32_t[:, ::1] moves
    cdef Queue* queue
    cdef char* items
    cdef size_t size
    engine.reserve_clocks()
    owner.engine, owner.outlets, owner.to_bytes = engine, outlets, to_bytes
    handle.channels = <Channel*>calloc(engine.n_sensors, sizeof(Channel))
    handle.outlets = <Outlet*>calloc(len(outlets), sizeof(Outlet))
    if handle.channels == NULL or handle.outlets == NULL:
        raise MemoryError("the stream does not fit in memory")
    for i, (index, kind, moves) in enumerate(outlets):
        queue, size = outbox_queue(&engine.outbox, index), engine.empties[index].itemsize
        items = <char*>realloc(queue.items, CAPACITY * size)
        if items == NULL:
            raise MemoryError("the stream does not fit in memory")
        queue.items, queue.capacity, queue.is_fixed = items, CAPACITY * size, True
        handle.outlets[i] = Outlet(queue, size, kind, <const Move*>&moves[0, 0], moves.shape[0])
    for sensor in range(engine.n_sensors):
        handle.channels[sensor] = engine.channel_of(sensor)
    handle.calls, handle.owner = &CALLS, <void*>owner
    handle.n_sensors, handle.n_kinds = engine.n_sensors, len(outlets)
    Py_INCREF(owner)
    return <size_t>handle
