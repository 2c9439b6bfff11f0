from libc.stdint cimport int16_t, int32_t

from gaitcore_c.engine.outbox cimport Outbox, Queue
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

    cdef inline Context context_of(self, int32_t sensor) noexcept nogil:
        cdef Context context
        context.settings = self.settings + (sensor if self.n_settings > 1 else 0)
        context.model = &self.model[0]
        context.planes = self.planes + N_PLANES * self.stride * sensor
        context.stride = self.stride
        context.sensor = sensor
        context.outbox = &self.outbox
        return context

    cdef inline bint has_events(self) noexcept nogil:
        return (
            self.outbox.steps.n_bytes | self.outbox.falls.n_bytes | self.outbox.seconds.n_bytes
            | self.outbox.gaps.n_bytes | self.outbox.early_steps.n_bytes
        ) != 0
