from libc.stdint cimport int32_t

from gaitcore_c.engine.engine cimport Engine
from gaitcore_c.engine.inlet cimport Channel, Inlet


cdef class LiveEngine(Engine):
    cdef Inlet* inlets
    cdef double* held            # NULL until the first stamp
    cdef readonly Py_ssize_t width  # of a row: 3, or 6 with a gyroscope
    cdef Py_ssize_t held_size    # doubles for each sensor

    cdef int reserve_clocks(self) except -1
    cdef void push_view(self, const Py_buffer* view, int32_t first, int32_t count) noexcept
    cdef object push_timed(self, xyz, const double[:, ::1] time_s, int32_t first, int32_t count)

    cdef inline Channel channel_of(self, int32_t sensor) noexcept nogil:
        cdef Channel channel
        channel.inlet = self.inlets + sensor
        channel.held = self.held + self.held_size * sensor if self.held != NULL else NULL
        channel.sensor = self.sensors + sensor
        channel.context = self.context_of(sensor)
        return channel
