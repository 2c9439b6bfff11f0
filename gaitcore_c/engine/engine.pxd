from libc.stdint cimport int16_t, int32_t

from gaitcore_c.engine.detector cimport Plug
from gaitcore_c.engine.outbox cimport Outbox, Queue, outbox_queue
from gaitcore_c.engine.sensor cimport Context, Sensor, Settings
from gaitcore_c.measures.intensity cimport N_PLANES


# Empty a queue into a NumPy array.
cdef object drain(Queue* queue, dtype)


cdef class Engine:
    cdef Settings* settings      # one for all sensors, or one for each
    cdef Py_ssize_t n_settings
    cdef Sensor* sensors
    cdef char* memory
    cdef float* planes           # within it
    cdef const int16_t[::1] model
    cdef Py_ssize_t stride
    cdef Outbox outbox
    cdef readonly int32_t n_sensors
    cdef tuple empties           # an array of no events for each queue
    cdef Py_ssize_t n_queues
    cdef list detectors          # by name, for each of the settings
    cdef Plug* plugs             # `n_plugs` places for each of the settings
    cdef Py_ssize_t n_plugs
    cdef char* detector_states   # within `memory`
    cdef size_t states_size      # of one sensor's

    cdef int plug_in(self) except -1

    cdef inline Context context_of(self, int32_t sensor) noexcept nogil:
        cdef Context context
        context.settings = self.settings + (sensor if self.n_settings > 1 else 0)
        context.model = &self.model[0]
        context.planes = self.planes + N_PLANES * self.stride * sensor
        context.stride = self.stride
        context.sensor = sensor
        context.outbox = &self.outbox
        context.plugs = self.plugs + self.n_plugs * (context.settings - self.settings)
        context.detector_states = self.detector_states + self.states_size * sensor
        return context

    cdef inline bint has_events(self) noexcept nogil:
        cdef Py_ssize_t i
        for i in range(self.n_queues):
            if outbox_queue(&self.outbox, i).n_bytes:
                return True
        return False
