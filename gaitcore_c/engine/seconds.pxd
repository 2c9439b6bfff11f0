# Part of sensor.pyx: closes each second into a row, and releases the row once its steps are final.

from libc.math cimport NAN
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memset

from gaitcore_c.activity.falls cimport FALLS_ISVM, FALLS_PER_CALL, falls_second
from gaitcore_c.activity.network cimport Networks
from gaitcore_c.activity.strides cimport listener_hear, listener_vote
from gaitcore_c.engine.counting cimport catch_up_counts
from gaitcore_c.engine.detector cimport Port
from gaitcore_c.engine.emitting cimport emit_falls, place_in, plug_in
from gaitcore_c.engine.labels cimport labels_follow
from gaitcore_c.engine.ledger cimport ledger_awaits_bout, ledger_entry, ledger_release
from gaitcore_c.engine.sensor cimport Context, Sensor, Settings
from gaitcore_c.events cimport Fall, Second
from gaitcore_c.measures.intensity cimport intensity_summarise_each, n_high_passed
from gaitcore_c.measures.resting cimport resting_second
from gaitcore_c.signal.grid cimport grid_point_from


cdef inline int64_t first_index_of(int64_t second, double rate_hz) noexcept nogil:
    return grid_point_from(second * rate_hz)


cdef inline const Networks* networks_of(const Context* context) noexcept nogil:
    return <const Networks*>context.model if context.settings.has_networks else NULL


cdef inline void release_rows(Sensor* sensor, Context* context, int64_t before) noexcept nogil:
    cdef Second spare
    cdef Second* row
    cdef Port port
    cdef int32_t i
    while sensor.ledger.oldest < before:
        if ledger_awaits_bout(&sensor.ledger, before, context.settings.bout_break_s):
            return
        row = <Second*>place_in(&context.outbox.seconds, &spare, sizeof(Second))
        ledger_release(&sensor.ledger, row)
        if context.settings.has_networks:
            listener_vote(&sensor.listener, networks_of(context), row)
        if not context.settings.defers_labels:
            labels_follow(&sensor.labeller, &context.settings.labels, networks_of(context), row)
        for i in range(context.settings.n_detectors):
            if plug_in(context, i, &port).take_second != NULL:
                context.plugs[i].hooks.take_second(&port, row)


cdef inline void blank_row(Second* row, double temperature_c) noexcept nogil:
    memset(row, 0xFF, sizeof(Second))  # every float is now NaN
    row.temperature_c = <float>temperature_c


cdef inline void summarise(
    Sensor* sensor, const Settings* settings, const float* planes, Py_ssize_t stride,
    const int32_t* edges, Py_ssize_t n_seconds, Second* rows,
) noexcept nogil:
    intensity_summarise_each(
        &sensor.intensity, planes, stride, edges, n_seconds,
        n_high_passed(&sensor.intensity, sensor.n_filled), <float>settings.clip_g,
        &settings.correction, settings.rate_hz, rows,
    )


cdef inline void write_row(Sensor* sensor, Context* context) noexcept nogil:
    """Close the second that is in the sensor's own planes."""
    cdef Second* row = &ledger_entry(&sensor.ledger, sensor.second).row
    cdef int32_t[2] edges = [0, sensor.n_filled]
    blank_row(row, sensor.temperature_c if sensor.n_filled else NAN)
    catch_up_counts(sensor, context)
    if sensor.n_filled:
        summarise(sensor, context.settings, context.planes, context.stride, edges, 1, row)
    finish_row(sensor, context, context.planes, context.stride)


cdef inline void finish_row(
    Sensor* sensor, Context* context, const float* planes, Py_ssize_t stride
) noexcept nogil:
    """Add the rest to a row that has its statistics."""
    cdef const Settings* settings = context.settings
    cdef Second* row = &ledger_entry(&sensor.ledger, sensor.second).row
    cdef int64_t first = first_index_of(sensor.second, settings.rate_hz)
    cdef Second in_run
    cdef Fall falls[FALLS_PER_CALL]
    row.time_s = sensor.second if sensor.row_start == first else sensor.row_start / settings.rate_hz
    row.measured_s, row.idle_s = 1, 0
    if sensor.n_idle or sensor.n_filled < sensor.row_end - first:
        row.measured_s = sensor.n_filled / <float>(sensor.row_end - first)
        row.idle_s = sensor.n_idle / <float>(sensor.row_end - first)
    row.sensor = context.sensor
    row.steps = row.posture = row.pace = row.activity = row.site = 0
    row.site_votes = 0
    if sensor.n_filled == 0:
        return
    sensor.intensity.n_waiting = 0
    if sensor.n_idle:
        # A sleeping sensor lies still, so whatever its held sample has above 1 g is error.
        row.enmo_mg -= min(1000 * sensor.idle_excess_g / sensor.n_filled, row.enmo_mg)
        if sensor.n_idle == sensor.n_filled:
            row.enmo_mg = 0
        sensor.idle_excess_g = 0
    elif settings.has_gravity:
        resting_second(&sensor.resting, row)
    row.counts = sensor.row_counts
    memset(sensor.row_counts, 0, sizeof(sensor.row_counts))
    if not settings.has_gravity:
        row.enmo_mg = row.mad_mg = row.isvm_vertical = row.bounce_m_s = NAN
    if settings.has_networks:
        listener_hear(
            &sensor.listener, planes, stride, sensor.n_filled, sensor.row_start, settings.rate_hz,
            row,
        )
    if settings.falls.method == FALLS_ISVM and sensor.running and not settings.omits_falls:
        in_run = row[0]
        in_run.time_s -= sensor.run_start / settings.rate_hz
        emit_falls(sensor, context, falls, falls_second(&sensor.falls, &in_run, falls))


cdef inline void next_second(Sensor* sensor, Context* context) noexcept nogil:
    cdef const Settings* settings = context.settings
    sensor.second += 1
    sensor.row_start = sensor.index
    sensor.row_end = first_index_of(sensor.second + 1, settings.rate_hz)
    sensor.n_filled = sensor.n_idle = 0
    if not settings.steps_only:
        release_rows(sensor, context, sensor.second - sensor.wait_s_of_settings)


cdef inline void close_second_if_full(Sensor* sensor, Context* context) noexcept nogil:
    if sensor.index == sensor.row_end:
        if not context.settings.steps_only:
            write_row(sensor, context)
        next_second(sensor, context)
