"""Owns a set of sensors' memory, feeds one from a recording, and turns events into arrays."""

import numpy as np

from gaitcore_c import records

from cpython.buffer cimport PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer
from cython cimport floating
from libc.stdint cimport int16_t, int32_t, int64_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy, memmove, memset

from gaitcore_c.steps.counter cimport counter_delay_s
from gaitcore_c.events cimport Fall, Gap, Second, Step
from gaitcore_c.signal.grid cimport grid_point_from
from gaitcore_c.timeline.timeline cimport timeline_position
from gaitcore_c.measures.intensity cimport N_PLANES
from gaitcore_c.engine.detector cimport Detector, Plug
from gaitcore_c.engine.outbox cimport Queue, Relayed, outbox_queue, queue_append
from gaitcore_c.simd.any_lanes cimport align_for_lanes
from gaitcore_c.engine.sensor cimport (
    Context, Sensor, Settings, plane_stride, sensor_flush, sensor_init, sensor_is_sound,
    sensor_push_readings, sensor_skip,
)

if (sizeof(Step), sizeof(Fall), sizeof(Second), sizeof(Gap)) != (
    records.STEP.itemsize, records.FALL.itemsize, records.SECOND.itemsize, records.GAP.itemsize
):
    raise ImportError("gaitcore's kernels are older than its sources: run `pip install -e .`")


cdef object drain(Queue* queue, dtype):
    cdef Py_buffer view
    if queue.lost:
        raise MemoryError("the results did not fit in memory")
    events = np.empty(queue.n_bytes // <size_t>dtype.itemsize, dtype)
    if queue.n_bytes:
        PyObject_GetBuffer(events, &view, PyBUF_WRITABLE)
        memcpy(view.buf, queue.items, queue.n_bytes)
        PyBuffer_Release(&view)
        queue.n_bytes = 0
    return events


def blank_settings():
    """Return the Settings struct as a dict of zeros, to be filled in."""
    cdef Settings settings
    memset(&settings, 0, sizeof(Settings))
    return settings


cdef class Engine:
    """`settings` is one dict for all sensors, or a list with one for each, at the same rate.

    Beside the fields of Settings, a dict may have "detectors": by name, a Detector and the index of
    its first queue among `added_queues`, which holds each one's dtype.
    """

    def __cinit__(
        self, settings, const int16_t[::1] model, int32_t n_sensors, added_queues=(), *_
    ):
        each = settings if isinstance(settings, list) else [settings]
        dtypes = (*records.OWN_QUEUES.values(), *added_queues)
        self.empties = tuple([np.frombuffer(b"", dtype) for dtype in dtypes])
        self.detectors = [own.get("detectors", {}) for own in each]
        self.n_settings, self.n_plugs = len(each), max(map(len, self.detectors))
        self.model, self.n_sensors = model, n_sensors
        self.settings = <Settings*>calloc(self.n_settings, sizeof(Settings))
        self.plugs = <Plug*>calloc(self.n_settings * self.n_plugs + 1, sizeof(Plug))
        self.outbox.added = <Queue*>calloc(len(added_queues) + 1, sizeof(Queue))
        if self.settings == NULL or self.plugs == NULL or self.outbox.added == NULL:
            raise MemoryError(f"{n_sensors} sensors do not fit in memory")
        self.n_queues = len(dtypes)
        for i in range(self.n_settings):
            self.settings[i] = each[i]
        self.plug_in()
        self.stride = plane_stride(self.settings.rate_hz)
        cdef size_t planes_size = N_PLANES * self.stride * sizeof(float)
        self.sensors = <Sensor*>calloc(n_sensors, sizeof(Sensor))
        self.memory = <char*>calloc(n_sensors, 64 + planes_size + self.states_size)
        if self.sensors == NULL or self.memory == NULL:
            raise MemoryError(f"{n_sensors} sensors do not fit in memory")
        self.planes = <float*>align_for_lanes(self.memory)
        self.detector_states = <char*>self.planes + n_sensors * planes_size
        for i in range(n_sensors):
            sensor_init(&self.sensors[i], self.context_of(i).settings)

    cdef int plug_in(self) except -1:
        cdef Plug* plug
        cdef Detector detector
        cdef Py_ssize_t i
        cdef size_t offset
        for i in range(self.n_settings):
            plug, offset = self.plugs + self.n_plugs * i, 0
            self.settings[i].n_detectors = len(self.detectors[i])
            for detector, first_queue in self.detectors[i].values():
                plug.hooks, plug.state_offset = detector.hooks, offset
                plug.first_queue = first_queue
                offset += (detector.hooks.state_size + 63) // 64 * 64
                plug += 1
            self.states_size = max(self.states_size, offset)
        return 0

    def __dealloc__(self):
        cdef Py_ssize_t i
        for i in range(self.n_queues):
            free(outbox_queue(&self.outbox, i).items)
        free(self.outbox.relay.items)
        free(self.outbox.added)
        free(self.plugs)
        free(self.settings)
        free(self.sensors)
        free(self.memory)

    @property
    def step_delay_s(self):
        return counter_delay_s(self.settings.counter.method, self.settings.rate_hz)

    @property
    def position(self):
        """The first sensor's next grid index."""
        return timeline_position(&self.sensors.timeline, self.sensors.index)

    def bridged_s(self, int32_t sensor=0):
        return self.sensors[sensor].timeline.n_bridged / self.settings.rate_hz

    def resting(self, int32_t sensor=0):
        """Return the Resting struct of resting.pxd."""
        return self.sensors[sensor].resting

    def push(
        self, const floating[:, ::1] xyz, const double[::1] time_s=None,
        const float[::1] temperature_c=None, const float[:, ::1] gyro=None,
    ):
        """Feed the first sensor. The times are believed, and the readings spread over the rows."""
        cdef Context context = self.context_of(0)
        cdef const double* stamps = <const double*>NULL if time_s is None else &time_s[0]
        cdef const float* turning = <const float*>NULL if gyro is None else &gyro[0, 0]
        cdef const float* readings_c = NULL
        cdef Py_ssize_t n_readings = 0
        if temperature_c is not None:
            readings_c, n_readings = &temperature_c[0], temperature_c.shape[0]
        with nogil:
            sensor_push_readings(
                self.sensors, &context, stamps, &xyz[0, 0], turning, xyz.shape[0], readings_c,
                n_readings,
            )

    def skip(self, double until_s, bint idle):
        """Nothing was measured before `until_s`. Whether that is a gap is for the timeline."""
        cdef Context context = self.context_of(0)
        cdef int64_t until = grid_point_from(until_s * self.settings.rate_hz)
        with nogil:
            sensor_skip(self.sensors, &context, until, idle)

    def flush(self):
        cdef Context context = self.context_of(0)
        with nogil:
            sensor_flush(self.sensors, &context)

    def take(self):
        """Empty each queue into an array. An empty array is shared, and cannot be changed."""
        cdef list arrays = list(self.empties)
        cdef Queue* queue
        cdef Py_ssize_t i
        for i in range(self.n_queues):
            queue = outbox_queue(&self.outbox, i)
            if queue.n_bytes or queue.lost:
                arrays[i] = drain(queue, arrays[i].dtype)
        return arrays

    def take_relayed(self):
        """Return, as bytes for another engine's `relay`, the steps since the last call."""
        self.outbox.steps.n_bytes = self.outbox.gaps.n_bytes = 0
        return drain(&self.outbox.relay, np.dtype(np.uint8))

    def relay(self, const unsigned char[::1] steps):
        cdef Queue* queue = &self.outbox.relay
        cdef size_t n_taken = self.outbox.n_relayed_bytes
        cdef size_t n_new = steps.shape[0] - <size_t>steps.shape[0] % sizeof(Relayed)
        if n_taken:
            memmove(queue.items, queue.items + n_taken, queue.n_bytes - n_taken)
            queue.n_bytes, self.outbox.n_relayed_bytes = queue.n_bytes - n_taken, 0
        if n_new:
            queue_append(queue, &steps[0], n_new)
        if queue.lost:
            raise MemoryError("the results did not fit in memory")

    def get_state(self, int32_t sensor):
        """Return a sensor's state by field name, and the samples of its unfinished second.

        Those are seven lists: x, y, z, the magnitude, and the high-passed x, y and z.
        """
        cdef const float* planes = self.context_of(sensor).planes
        cdef Py_ssize_t n = self.sensors[sensor].n_filled
        return self.sensors[sensor], [
            *[[planes[plane * self.stride + i] for i in range(n)] for plane in range(4)],
            *[[planes[4 * (self.stride + i) + axis] for i in range(n)] for axis in range(3)],
        ]

    def set_state(self, int32_t sensor, dict state, const float[:, ::1] samples):
        cdef Sensor restored = state
        cdef float* planes = self.context_of(sensor).planes
        cdef Py_ssize_t i, plane
        if not sensor_is_sound(&restored, self.context_of(sensor).settings):
            raise ValueError("the state does not fit its settings")
        if samples.shape[0] != 7 or samples.shape[1] != restored.n_filled:
            raise ValueError("the samples do not fit the state")
        self.sensors[sensor] = restored
        for i in range(restored.n_filled):
            for plane in range(4):
                planes[plane * self.stride + i] = samples[plane, i]
            for plane in range(3):
                planes[4 * (self.stride + i) + plane] = samples[4 + plane, i]

    def get_detector_states(self, int32_t sensor):
        """Return, for each detector's name, its state by field name."""
        cdef Context context = self.context_of(sensor)
        cdef Detector detector
        cdef Py_ssize_t i
        states = {}
        for i, (name, (detector, _)) in enumerate(self.detectors[sensor % self.n_settings].items()):
            states[name] = detector.read_state(
                context.detector_states + context.plugs[i].state_offset
            )
        return states

    def set_detector_states(self, int32_t sensor, dict states):
        cdef Context context = self.context_of(sensor)
        cdef Detector detector
        cdef Py_ssize_t i
        for i, (name, (detector, _)) in enumerate(self.detectors[sensor % self.n_settings].items()):
            detector.write_state(
                context.detector_states + context.plugs[i].state_offset, states[name]
            )
