"""The engine for live input: each sensor has its own units, clock and origin."""

import numpy as np

from cpython.buffer cimport PyBUF_ND, PyBuffer_Release, PyObject_GetBuffer
from cython cimport floating
from libc.math cimport INFINITY, isnan
from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport calloc, free

from gaitcore_c.engine.dating cimport Dating
from gaitcore_c.engine.engine cimport Engine
from gaitcore_c.engine.inlet cimport (
    GATHERED_ROWS, Channel, Inlet, InletSettings, channel_check, channel_flush, channel_origin_s,
    channel_position, channel_reset, channel_skip, channel_take, inlet_held_size, inlet_init,
    inlet_keeps, inlet_width,
)
from gaitcore_c.simd.lanes cimport prefetch_ahead
from gaitcore_c.timeline.clock cimport STAMPS_USABLE, Clock, StampFault

# Sensors whose first stamps come in one block, and lie closer than this, are on one clock.
cdef double SAME_CLOCK_S = 60

MOST_GATHERED = GATHERED_ROWS

cdef object ARRAY = np.ndarray, SINGLE = np.dtype(np.float32), DOUBLE = np.dtype(np.float64)


class StampError(ValueError):
    """Its arguments are the sensor, the StampFault and that fault's size in seconds."""


cdef class LiveEngine(Engine):
    """`inlets` holds each sensor's InletSettings. Calls take `count` sensors from `first` on."""

    def __cinit__(self, settings, model, n_sensors, added_queues, list inlets):
        cdef InletSettings each
        self.inlets = <Inlet*>calloc(self.n_sensors, sizeof(Inlet))
        if self.inlets == NULL:
            raise MemoryError(f"{n_sensors} sensors do not fit in memory")
        for sensor in range(self.n_sensors):
            each = inlets[sensor]
            inlet_init(&self.inlets[sensor], &each, self.settings.rate_hz)
        self.held_size = inlet_held_size(self.inlets)
        self.width = inlet_width(self.inlets)

    def __dealloc__(self):
        free(self.inlets)
        free(self.held)

    cdef int reserve_clocks(self) except -1:
        if self.held == NULL:
            self.held = <double*>calloc(self.n_sensors, self.held_size * sizeof(double))
        if self.held == NULL:
            raise MemoryError(f"the clocks of {self.n_sensors} sensors do not fit in memory")
        return 0

    def positions(self):
        cdef Channel channel
        found = []
        for sensor in range(self.n_sensors):
            channel = self.channel_of(sensor)
            found.append(channel_position(&channel) + channel.inlet.dating.n_strays)
        return found

    def tally(self):
        """Return a tuple for each sensor, with the fields of gaitcore.pipeline.tally.COUNTS."""
        return [
            (
                position, self.inlets[k].origin_s, self.inlets[k].n_pushed,
                self.sensors[k].timeline.n_bridged, self.sensors[k].n_missing,
                self.sensors[k].n_gaps, self.inlets[k].clock.n_dropped,
                self.inlets[k].clock.n_retimed, self.sensors[k].resting.still_g,
            )
            for k, position in enumerate(self.positions())
        ]

    def stamps_per_s(self, int32_t sensor):
        return self.inlets[sensor].dating.per_s

    def doubts(self, int32_t sensor):
        """Return what a sensor's stamps have shown, as gaitcore.pipeline.tally.Doubts."""
        cdef const Dating* dating = &self.inlets[sensor].dating
        cdef const Clock* clock = &self.inlets[sensor].clock
        return (
            dating.per_s, dating.n_late, dating.n_misdated, dating.n_leaps, dating.leap_s,
            dating.leapt_to_s, dating.n_jumps, dating.jump_s, dating.jumped_to_s,
            clock.worst_delay_s,
        )

    def offer(self, block):
        """Push a block for all sensors if it needs no checks, as `push` does; else return None."""
        cdef Py_buffer view
        cdef bint is_ready
        if type(block) is not ARRAY or not (block.dtype is SINGLE or block.dtype is DOUBLE):
            return None
        try:
            PyObject_GetBuffer(block, &view, PyBUF_ND)
        except (BufferError, ValueError):  # it is not contiguous
            return None
        is_ready = (
            (view.shape[0] == self.n_sensors if view.ndim == 3 else view.ndim == 2)
            and (view.ndim == 3 or self.n_sensors == 1)
            and view.shape[view.ndim - 1] == self.width
            and <size_t>view.buf % <size_t>view.itemsize == 0
        )
        if is_ready:
            self.push_view(&view, 0, self.n_sensors)
        PyBuffer_Release(&view)
        return self.has_events() if is_ready else None

    def push(self, xyz, time_s, int32_t first, int32_t count):
        """Take C-contiguous (count, n, width) floats, and return whether events are waiting.

        `time_s` is None, or for n > 0 has a row for all or each. A refusal changes nothing.
        """
        if time_s is not None:
            return self.push_timed(xyz, time_s, first, count)
        # A bare buffer: a memoryview of a fused type would cost more than ten samples do.
        cdef Py_buffer view
        PyObject_GetBuffer(xyz, &view, PyBUF_ND)
        self.push_view(&view, first, count)
        PyBuffer_Release(&view)
        return self.has_events()

    cdef void push_view(self, const Py_buffer* view, int32_t first, int32_t count) noexcept:
        cdef Py_ssize_t n = view.len // count // (self.width * view.itemsize)
        with nogil:
            if view.itemsize == 4:
                push_each(self, <const float*>view.buf, n, first, count)
            else:
                push_each(self, <const double*>view.buf, n, first, count)

    cdef object push_timed(self, xyz, const double[:, ::1] time_s, int32_t first, int32_t count):
        cdef Py_buffer view
        cdef Channel channel
        cdef const double* stamps
        cdef double earliest_s = INFINITY, size_s
        cdef Py_ssize_t i, n = time_s.shape[1], n_rows = time_s.shape[0], size = self.width * n
        cdef StampFault fault
        self.reserve_clocks()
        for i in range(count):
            channel = self.channel_of(first + <int32_t>i)
            earliest_s = min(channel_origin_s(&channel, &time_s[i % n_rows, 0], n), earliest_s)
        for i in range(count):
            channel, stamps = self.channel_of(first + <int32_t>i), &time_s[i % n_rows, 0]
            fault = channel_check(
                &channel, stamps, n, origin_among(&channel, stamps, n, earliest_s), &size_s
            )
            if fault != STAMPS_USABLE:
                raise StampError(first + i, <int>fault, size_s)
        PyObject_GetBuffer(xyz, &view, PyBUF_ND)
        with nogil:
            for i in range(count):
                channel, stamps = self.channel_of(first + <int32_t>i), &time_s[i % n_rows, 0]
                channel.inlet.origin_s = origin_among(&channel, stamps, n, earliest_s)
                if view.itemsize == 4:
                    channel_take(&channel, stamps, <const float*>view.buf + size * i, n)
                else:
                    channel_take(&channel, stamps, <const double*>view.buf + size * i, n)
        PyBuffer_Release(&view)
        return self.has_events()

    def skip(self, int64_t n, bint idle, int32_t first, int32_t count):
        """Let n sample periods pass without samples."""
        cdef Channel channel
        cdef int32_t sensor
        with nogil:
            for sensor in range(first, first + count):
                channel = self.channel_of(sensor)
                channel_skip(&channel, n, idle)

    def flush(self, int32_t first, int32_t count):
        cdef Channel channel
        cdef int32_t sensor
        with nogil:
            for sensor in range(first, first + count):
                channel = self.channel_of(sensor)
                channel_flush(&channel)

    def reset(self, int32_t first, int32_t count):
        cdef Channel channel
        cdef int32_t sensor
        for sensor in range(first, first + count):
            channel = self.channel_of(sensor)
            channel_reset(&channel)


cdef inline void push_each(
    LiveEngine engine, const floating* xyz, Py_ssize_t n, int32_t first, int32_t count
) noexcept nogil:
    cdef Channel channel
    cdef int32_t sensor
    for sensor in range(first, first + count):
        if n <= GATHERED_ROWS:  # copying such short runs waits on memory
            prefetch_ahead(xyz, 3 * n * sizeof(floating))
        if not inlet_keeps(engine.inlets + sensor, xyz, n):
            channel = engine.channel_of(sensor)
            channel_take(&channel, NULL, xyz, n)
        xyz += engine.width * n


cdef inline double origin_among(
    const Channel* channel, const double* time_s, Py_ssize_t n, double earliest_s
) noexcept nogil:
    cdef double own_s = channel_origin_s(channel, time_s, n)
    if isnan(channel.inlet.origin_s) and own_s - earliest_s <= SAME_CLOCK_S:
        return earliest_s
    return own_s
