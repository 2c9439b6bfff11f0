# Part of sensor.pyx: dates what its kernels find, and gives it to the outbox and the detectors.

from libc.math cimport isnan
from libc.stdint cimport int32_t, int64_t

from gaitcore_c.engine.detector cimport Hooks, Port
from gaitcore_c.engine.labels cimport labels_admit_fall, labels_posture
from gaitcore_c.engine.ledger cimport ledger_add_step
from gaitcore_c.engine.outbox cimport Outbox, Queue, Relayed, queue_append
from gaitcore_c.engine.sensor cimport Context, Sensor, Settings
from gaitcore_c.events cimport Fall, Gap, Step
from gaitcore_c.steps.counter cimport COUNTER_STEPS
from gaitcore_c.steps.early_steps cimport EARLY_BACKLOG, early_flush, early_process


cdef inline const Hooks* plug_in(const Context* context, int32_t i, Port* port) noexcept nogil:
    port.settings = context.plugs[i].hooks.settings
    port.state = context.detector_states + context.plugs[i].state_offset
    port.queues = context.outbox.added + context.plugs[i].first_queue
    port.sensor = context.sensor
    return &context.plugs[i].hooks


cdef inline Py_ssize_t pass_relay(
    Context* context, int64_t moment, Step* steps, Py_ssize_t n
) noexcept nogil:
    """Leave the counter's steps for another engine, or put that engine's in their place."""
    cdef Outbox* outbox = context.outbox
    cdef Relayed relayed
    cdef const Relayed* waiting
    cdef Py_ssize_t i
    while context.settings.omits_counter and outbox.n_relayed_bytes < outbox.relay.n_bytes:
        waiting = <const Relayed*>(outbox.relay.items + outbox.n_relayed_bytes)
        if waiting.moment > moment or n == COUNTER_STEPS:
            break
        steps[n] = waiting.step
        n += 1
        outbox.n_relayed_bytes += sizeof(Relayed)
    for i in range(n if context.settings.relays_steps else 0):
        relayed.moment, relayed.step = moment, steps[i]
        queue_append(&outbox.relay, &relayed, sizeof(Relayed))
    return n


cdef inline void* place_in(Queue* queue, void* spare, size_t size) noexcept nogil:
    """Add an item that is yet to be written, and return its place; `spare` if memory ran out."""
    if queue.n_bytes + size <= queue.capacity:
        queue.n_bytes += size
    else:
        queue_append(queue, spare, size)
    return spare if queue.lost else <void*>(queue.items + queue.n_bytes - size)


cdef inline void emit_steps(
    Sensor* sensor, Context* context, Step* steps, Py_ssize_t n
) noexcept nogil:
    cdef const Settings* settings = context.settings
    cdef double newest_s = (sensor.index - 1) / settings.rate_hz
    cdef double start_s = sensor.run_start / settings.rate_hz
    cdef Step* queued
    cdef Port port
    cdef Py_ssize_t i
    for i in range(n):
        queued = <Step*>place_in(&context.outbox.steps, &steps[i], sizeof(Step))
        queued[0] = steps[i]  # changing it first would make the copy wait for those stores
        queued.time_s = steps[i].time_s = min(steps[i].time_s + start_s, newest_s)
        queued.sensor = steps[i].sensor = context.sensor
        if not settings.steps_only:
            ledger_add_step(&sensor.ledger, steps[i].time_s, settings.bout_break_s)
    for i in range(settings.n_detectors if n else 0):
        if plug_in(context, <int32_t>i, &port).take_steps != NULL:
            context.plugs[i].hooks.take_steps(&port, steps, n)


cdef inline void emit_early_steps(
    Sensor* sensor, Context* context, const float* xyz, Py_ssize_t n, const Step* final,
    Py_ssize_t n_final,
) noexcept nogil:
    """Follow the counter through the same samples or, if `xyz` is NULL, through its flush."""
    cdef Step steps[COUNTER_STEPS + EARLY_BACKLOG]
    cdef double rate_hz = context.settings.rate_hz, newest_s = (sensor.index - 1) / rate_hz
    cdef Py_ssize_t i
    if xyz == NULL:
        n = early_flush(&sensor.early, final, n_final, steps)
    else:
        n = early_process(&sensor.early, xyz, n, final, n_final, steps)
    for i in range(n):
        steps[i].time_s = min(steps[i].time_s + sensor.run_start / rate_hz, newest_s)
        steps[i].sensor = context.sensor
        queue_append(&context.outbox.early_steps, &steps[i], sizeof(Step))


cdef inline void emit_falls(
    Sensor* sensor, Context* context, Fall* falls, Py_ssize_t n
) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        if not labels_admit_fall(&sensor.labeller, &context.settings.labels, falls[i].status):
            continue
        falls[i].time_s += sensor.run_start / context.settings.rate_hz
        falls[i].sensor = context.sensor
        falls[i].posture = 0
        if not isnan(falls[i].gravity_g[0]):
            falls[i].posture = labels_posture(&sensor.labeller, falls[i].gravity_g)
        queue_append(&context.outbox.falls, &falls[i], sizeof(Fall))


cdef inline void emit_gap(Context* context, int64_t start, int64_t end, bint idle) noexcept nogil:
    cdef Gap gap
    gap.time_s = start / context.settings.rate_hz
    gap.duration_s = (end - start) / context.settings.rate_hz
    gap.sensor = context.sensor
    gap.idle = idle
    queue_append(&context.outbox.gaps, &gap, sizeof(Gap))


cdef inline void close_gap(Sensor* sensor, Context* context) noexcept nogil:
    if sensor.in_gap:
        emit_gap(context, sensor.gap_start, sensor.index, False)
        sensor.in_gap = False
