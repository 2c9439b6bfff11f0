# simd: avx2 avx512
"""One sensor's pass: cuts its input at seconds and gaps, and hands each piece to the kernels.

The kernels that need nothing but samples take a run of several pieces at once, and so fill their
vectors. What they find is then acted on piece by piece, as if each had come alone.
"""

from cython cimport floating
from libc.math cimport NAN, ceil, isnan, sqrt
from libc.stdint cimport INT64_MAX, int16_t, int32_t, int64_t
from libc.string cimport memset

from gaitcore_c.steps.counter cimport (
    COUNTER_PIECE, COUNTER_PIECES, COUNTER_RUN, COUNTER_RUN_SAMPLES, COUNTER_RUN_STEPS,
    COUNTER_STEPS, counter_delay_s, counter_flush, counter_init, counter_process_each,
)
from gaitcore_c.measures.counts cimport (
    counts_init, counts_process_each, counts_reset, counts_supports,
)
from gaitcore_c.events cimport Fall, Gap, Second, Step
from gaitcore_c.activity.falls cimport (
    FALLS_ISVM, FALLS_PER_CALL, falls_flush, falls_init, falls_process_rows, falls_reset,
    falls_second,
)
from gaitcore_c.signal.grid cimport grid_point_from
from gaitcore_c.steps.early_steps cimport EARLY_BACKLOG, early_flush, early_init, early_process
from gaitcore_c.measures.resting cimport resting_second
from gaitcore_c.measures.thermometer cimport Readings, temperature_at
from gaitcore_c.timeline.timeline cimport (
    TIMELINE_RUN, Sink, timeline_flush, timeline_init, timeline_is_sound, timeline_lose,
    timeline_position, timeline_push,
)
from gaitcore_c.measures.intensity cimport (
    PLANE_PADDING, Correction, intensity_catch_up, intensity_init, intensity_load, intensity_reset,
    intensity_summarise_each, n_high_passed,
)
from gaitcore_c.activity.network cimport Networks
from gaitcore_c.activity.strides cimport listener_hear, listener_vote
from gaitcore_c.engine.detector cimport Hooks, Piece, Port
from gaitcore_c.engine.labels cimport (
    labels_admit_fall, labels_follow, labels_gap, labels_init, labels_posture,
)
from gaitcore_c.simd.lanes cimport prefetch
from gaitcore_c.simd.any_lanes cimport align_for_lanes
from gaitcore_c.engine.ledger cimport (
    LEDGER_ROWS, ledger_add_step, ledger_awaits_bout, ledger_end_bout, ledger_entry,
    ledger_release,
)
from gaitcore_c.engine.outbox cimport Outbox, Queue, Relayed, queue_append
from gaitcore_c.signal.resample cimport (
    resampler_init, resampler_is_sound, resampler_process, resampler_reset,
)
from gaitcore_c.signal.slowing cimport (
    SLOWING_FROM_HZ, Slower, slower_init, slower_is_sound, slower_process, slower_reset,
    slower_yield,
)

cdef enum:
    PIECE = COUNTER_PIECE  # the most samples that a detector is shown at once
    RUN = COUNTER_RUN      # samples that go through all the kernels together, inside the cache
    RUN_PIECES = COUNTER_PIECES
    RUN_STRIDE = ((RUN + PLANE_PADDING + 15) // 16 | 1) * 16
    COUNTS_RATE_HZ = 30
    IDLE_SETTLING_S = 20  # by then a held sample has brought every filter to rest


cdef struct Target:
    Sensor* sensor
    Context* context
    # Dated input is gridded a run at a time, so the next run is fetched during this one.
    const char* next_xyz
    const double* next_time_s
    const float* gyro        # the rows beside those being taken, or NULL
    Readings* readings       # or NULL


cdef struct Run:
    # One piece, whose samples join the sensor's planes, or whole seconds in other planes.
    Py_ssize_t n_pieces
    int32_t edges[RUN_PIECES + 1]
    float* planes            # from the first sample
    Py_ssize_t stride
    # What the kernels have found in each piece.
    int32_t step_edges[RUN_PIECES + 1]
    float counts[RUN_PIECES][4]
    Second summaries[RUN_PIECES]
    Step steps[COUNTER_RUN_STEPS]


cdef float LOST_GYRO[3 * PIECE]
memset(LOST_GYRO, 0xFF, sizeof(LOST_GYRO))  # NaN


cdef inline int64_t first_index_of(int64_t second, double rate_hz) noexcept nogil:
    return grid_point_from(second * rate_hz)


cdef inline int64_t second_of(int64_t index, double rate_hz) noexcept nogil:
    cdef int64_t second = <int64_t>(index / rate_hz) + 1
    while first_index_of(second, rate_hz) > index:
        second -= 1
    return second


cdef inline const Networks* networks_of(const Context* context) noexcept nogil:
    return <const Networks*>context.model if context.settings.has_networks else NULL


cdef inline const int16_t* step_model(const Context* context) noexcept nogil:
    return context.model + (sizeof(Networks) // 2 if context.settings.has_networks else 0)


cdef inline const Hooks* plug_in(const Context* context, int32_t i, Port* port) noexcept nogil:
    port.settings = context.plugs[i].hooks.settings
    port.state = context.detector_states + context.plugs[i].state_offset
    port.queues = context.outbox.added + context.plugs[i].first_queue
    port.sensor = context.sensor
    return &context.plugs[i].hooks


cdef void show_samples(
    const Context* context, const float* xyz, const float* gyro, Py_ssize_t n, int64_t index
) noexcept nogil:
    cdef Piece piece
    cdef Port port
    cdef Py_ssize_t done = 0
    cdef int32_t i
    while done < n:
        piece = Piece(xyz + 3 * done, NULL, min(n - done, <Py_ssize_t>PIECE), index + done)
        if context.settings.has_gyro:
            piece.gyro = &LOST_GYRO[0] if gyro == NULL else gyro + 3 * done
        for i in range(context.settings.n_detectors):
            if plug_in(context, i, &port).take_samples != NULL:
                context.plugs[i].hooks.take_samples(&port, &piece)
        done += piece.n


cdef void sensor_init(Sensor* sensor, const Settings* settings) noexcept nogil:
    cdef double rate_hz = settings.rate_hz
    memset(sensor, 0, sizeof(Sensor))
    sensor.row_end = first_index_of(1, rate_hz)
    sensor.temperature_c = NAN
    timeline_init(&sensor.timeline, rate_hz)
    counter_init(&sensor.counter, &settings.counter, rate_hz)
    cdef double delay_s = counter_delay_s(settings.counter.method, rate_hz)
    sensor.wait_s_of_settings = <int64_t>ceil(delay_s)
    early_init(&sensor.early, rate_hz, delay_s)
    if settings.steps_only:
        return
    falls_init(&sensor.falls, &settings.falls, rate_hz)
    counts_init(&sensor.counts, <int>rate_hz if counts_supports(rate_hz) else <int>COUNTS_RATE_HZ)
    if not counts_supports(rate_hz):
        resampler_init(&sensor.counts_resampler, rate_hz, COUNTS_RATE_HZ)
        if rate_hz >= SLOWING_FROM_HZ:
            slower_init(&sensor.counts_slower, rate_hz, COUNTS_RATE_HZ)
    intensity_init(&sensor.intensity, rate_hz)
    sensor.intensity.omits_isvm = settings.omits_isvm
    labels_init(&sensor.labeller, &settings.labels)


cdef bint sensor_is_sound(const Sensor* sensor, const Settings* settings) noexcept nogil:
    cdef Sensor fresh
    sensor_init(&fresh, settings)
    return (
        0 <= sensor.second < (<int64_t>1 << 40)
        and first_index_of(sensor.second, settings.rate_hz) <= sensor.row_start <= sensor.index
        and sensor.index < sensor.row_end == first_index_of(sensor.second + 1, settings.rate_hz)
        and 0 <= sensor.n_uncounted <= sensor.n_filled <= sensor.index - sensor.row_start
        and (settings.steps_only or 0 <= sensor.second - sensor.ledger.oldest <= LEDGER_ROWS)
        and timeline_is_sound(&sensor.timeline, sensor.index, settings.rate_hz)
        and sensor.counter.method == fresh.counter.method
        and sensor.counter.thinner.factor == fresh.counter.thinner.factor
        and -1 <= sensor.counter.thinner.count < fresh.counter.thinner.factor
        and resampler_is_sound(&sensor.counter.resampler, fresh.counter.resampler.ratio)
        and slower_is_sound(&sensor.counts_slower, &fresh.counts_slower)
        and resampler_is_sound(&sensor.counts_resampler, fresh.counts_resampler.ratio)
    )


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


cdef inline void* appended(Queue* queue, void* item, size_t size) noexcept nogil:
    """Return the queue's copy, or the item if memory ran out.

    Changing a record before it is copied would make the copy wait for those stores.
    """
    cdef size_t n_before = queue.n_bytes
    queue_append(queue, item, size)
    return item if queue.n_bytes == n_before else <void*>(queue.items + n_before)


cdef void emit_steps(Sensor* sensor, Context* context, Step* steps, Py_ssize_t n) noexcept nogil:
    cdef const Settings* settings = context.settings
    cdef double newest_s = (sensor.index - 1) / settings.rate_hz
    cdef double start_s = sensor.run_start / settings.rate_hz
    cdef Step* queued
    cdef Port port
    cdef Py_ssize_t i
    for i in range(n):
        queued = <Step*>appended(&context.outbox.steps, &steps[i], sizeof(Step))
        queued.time_s = steps[i].time_s = min(steps[i].time_s + start_s, newest_s)
        queued.sensor = steps[i].sensor = context.sensor
        if not settings.steps_only:
            ledger_add_step(&sensor.ledger, steps[i].time_s, settings.bout_break_s)
    for i in range(settings.n_detectors if n else 0):
        if plug_in(context, <int32_t>i, &port).take_steps != NULL:
            context.plugs[i].hooks.take_steps(&port, steps, n)


cdef void emit_early_steps(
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


cdef void emit_falls(Sensor* sensor, Context* context, Fall* falls, Py_ssize_t n) noexcept nogil:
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


cdef void emit_gap(Context* context, int64_t start, int64_t end, bint idle) noexcept nogil:
    cdef Gap gap
    gap.time_s = start / context.settings.rate_hz
    gap.duration_s = (end - start) / context.settings.rate_hz
    gap.sensor = context.sensor
    gap.idle = idle
    queue_append(&context.outbox.gaps, &gap, sizeof(Gap))


cdef void close_gap(Sensor* sensor, Context* context) noexcept nogil:
    if sensor.in_gap:
        emit_gap(context, sensor.gap_start, sensor.index, False)
        sensor.in_gap = False


cdef void release_rows(Sensor* sensor, Context* context, int64_t before) noexcept nogil:
    cdef Second spare
    cdef Second* row
    cdef Port port
    cdef int32_t i
    while sensor.ledger.oldest < before:
        if ledger_awaits_bout(&sensor.ledger, before, context.settings.bout_break_s):
            return
        row = &ledger_entry(&sensor.ledger, sensor.ledger.oldest).row
        row = <Second*>appended(&context.outbox.seconds, row, sizeof(Second))
        if context.outbox.seconds.lost:
            row = &spare
        ledger_release(&sensor.ledger, row)
        if context.settings.has_networks:
            listener_vote(&sensor.listener, networks_of(context), row)
        if not context.settings.defers_labels:
            labels_follow(&sensor.labeller, &context.settings.labels, networks_of(context), row)
        for i in range(context.settings.n_detectors):
            if plug_in(context, i, &port).take_second != NULL:
                context.plugs[i].hooks.take_second(&port, row)


cdef void count_at_30_hz(
    Sensor* sensor, const float* xyz, const int32_t* edges, Py_ssize_t n_pieces, float* counts
) noexcept nogil:
    cdef float slow[3 * COUNTER_RUN_SAMPLES]
    cdef int32_t slow_edges[RUN_PIECES + 1]
    cdef Slower* slower = &sensor.counts_slower
    cdef Py_ssize_t k
    slow_edges[0] = 0
    # A stream that was saved with its resampler under way keeps to it until the next gap.
    if slower.step and sensor.counts_resampler.consumed == 0:
        for k in range(1, n_pieces):
            slow_edges[k] = slower_yield(slower, edges[k])
        slow_edges[n_pieces] = <int32_t>slower_process(slower, xyz, edges[n_pieces], slow)
    else:
        for k in range(n_pieces):
            slow_edges[k + 1] = slow_edges[k] + <int32_t>resampler_process(
                &sensor.counts_resampler, xyz + 3 * edges[k], edges[k + 1] - edges[k],
                &slow[3 * slow_edges[k]],
            )
    counts_process_each(&sensor.counts, <const float*>&slow[0], slow_edges, n_pieces, counts)


cdef inline void count_pieces(
    Sensor* sensor, const floating* xyz, const float* singles, const int32_t* edges,
    Py_ssize_t n_pieces, float* counts,
) noexcept nogil:
    """Write x, y, z and a spare for each piece. Only ActiLife's own rates need all the bits."""
    if sensor.counts_resampler.ratio == 0:
        counts_process_each(&sensor.counts, xyz, edges, n_pieces, counts)
    else:
        count_at_30_hz(sensor, singles, edges, n_pieces, counts)


cdef void catch_up_counts(Sensor* sensor, const Context* context) noexcept nogil:
    cdef float xyz[3 * RUN]
    cdef float counts[4]
    cdef int32_t[2] edges = [0, 0]
    cdef const float* x
    cdef Py_ssize_t i, axis, stride = context.stride
    while sensor.n_uncounted:
        x = context.planes + sensor.n_filled - sensor.n_uncounted
        edges[1] = min(sensor.n_uncounted, <int32_t>RUN)
        for i in range(edges[1]):
            xyz[3 * i], xyz[3 * i + 1], xyz[3 * i + 2] = x[i], x[stride + i], x[2 * stride + i]
        count_pieces(sensor, <const float*>&xyz[0], xyz, edges, 1, counts)
        for axis in range(3):
            sensor.row_counts[axis] += counts[axis]
        sensor.n_uncounted -= edges[1]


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


cdef void write_row(Sensor* sensor, Context* context) noexcept nogil:
    """Close the second that is in the sensor's own planes."""
    cdef Second* row = &ledger_entry(&sensor.ledger, sensor.second).row
    cdef int32_t[2] edges = [0, sensor.n_filled]
    blank_row(row, sensor.temperature_c if sensor.n_filled else NAN)
    catch_up_counts(sensor, context)
    if sensor.n_filled:
        summarise(sensor, context.settings, context.planes, context.stride, edges, 1, row)
    finish_row(sensor, context, context.planes, context.stride)


cdef void finish_row(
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


cdef void next_second(Sensor* sensor, Context* context) noexcept nogil:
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


cdef void stop_detectors(Sensor* sensor, Context* context) noexcept nogil:
    cdef Step steps[COUNTER_STEPS]
    cdef Fall falls[FALLS_PER_CALL]
    cdef Port port
    cdef Py_ssize_t i, n = 0
    if not sensor.running:
        return
    sensor.running = False
    if not context.settings.omits_counter:
        n = counter_flush(&sensor.counter, step_model(context), steps)
    n = pass_relay(context, 2 * sensor.index + 1, steps, n)
    if context.settings.has_early_steps:
        emit_early_steps(sensor, context, NULL, 0, steps, n)
    emit_steps(sensor, context, steps, n)
    for i in range(context.settings.n_detectors):
        if plug_in(context, <int32_t>i, &port).stop != NULL:
            context.plugs[i].hooks.stop(&port)
    if not context.settings.steps_only:
        ledger_end_bout(&sensor.ledger)
        emit_falls(sensor, context, falls, falls_flush(&sensor.falls, falls))
        falls_reset(&sensor.falls)


cdef void stop_everything(Sensor* sensor, Context* context) noexcept nogil:
    stop_detectors(sensor, context)
    if not context.settings.steps_only:
        intensity_catch_up(&sensor.intensity, context.planes, context.stride, sensor.n_filled)
        intensity_reset(&sensor.intensity)
        catch_up_counts(sensor, context)
        counts_reset(&sensor.counts)
        slower_reset(&sensor.counts_slower)
        resampler_reset(&sensor.counts_resampler)


cdef void leap_to(Sensor* sensor, Context* context, int64_t second) noexcept nogil:
    """Pass over empty seconds without giving them rows."""
    if not context.settings.steps_only:
        release_rows(sensor, context, sensor.second)
    ledger_entry(&sensor.ledger, sensor.second).has_gap = False
    sensor.second = sensor.ledger.oldest = second
    sensor.index = sensor.row_start = first_index_of(second, context.settings.rate_hz)
    sensor.row_end = first_index_of(second + 1, context.settings.rate_hz)


cdef void skip_missing(Sensor* sensor, Context* context, int64_t until) noexcept nogil:
    cdef double rate_hz = context.settings.rate_hz
    cdef int64_t last_row, last_second = second_of(until, rate_hz)
    if not sensor.in_gap:
        stop_everything(sensor, context)
        sensor.in_gap = True
        sensor.gap_start = sensor.index
        sensor.n_gaps += 1
    last_row = second_of(sensor.gap_start, rate_hz) + context.settings.gap_rows
    sensor.n_missing += max(until - sensor.index, 0)
    while sensor.index < until:
        if last_row < sensor.second < last_second and sensor.n_filled == 0:
            leap_to(sensor, context, last_second)
            continue
        ledger_entry(&sensor.ledger, sensor.second).has_gap = True
        sensor.index = min(until, sensor.row_end)
        close_second_if_full(sensor, context)


cdef inline void follow_temperature(Target* target, int64_t index) noexcept nogil:
    if target.readings != NULL:
        target.sensor.temperature_c = temperature_at(target.readings, index)


cdef inline void cut_run(
    const Sensor* sensor, const Context* context, Py_ssize_t n, float* room, Run* run
) noexcept nogil:
    """Plan the run that begins n > 0 samples."""
    cdef int64_t size = sensor.row_end - sensor.index, limit = min(n, <Py_ssize_t>RUN)
    run.n_pieces = run.edges[0] = 0
    while sensor.n_filled == 0 and size <= limit and run.n_pieces < RUN_PIECES:
        run.n_pieces += 1
        run.edges[run.n_pieces] = <int32_t>size
        size = first_index_of(sensor.second + run.n_pieces + 1, context.settings.rate_hz)
        size -= sensor.index
    if run.n_pieces > 1:
        run.planes, run.stride = room, RUN_STRIDE
    else:
        run.n_pieces, run.edges[1] = 1, <int32_t>min(sensor.row_end - sensor.index, limit)
        run.planes, run.stride = context.planes + sensor.n_filled, context.stride


cdef inline void work_ahead(
    Target* target, const floating* xyz, const float* singles, Run* run
) noexcept nogil:
    """Run the kernels that depend on no other's results."""
    cdef Sensor* sensor = target.sensor
    cdef const Settings* settings = target.context.settings
    cdef Py_ssize_t k, n = run.n_pieces
    for k in range(n):
        follow_temperature(target, sensor.index + run.edges[k + 1] - 1)
        memset(run.counts[k], 0, sizeof(run.counts[k]))
        if n > 1:
            blank_row(&run.summaries[k], sensor.temperature_c)
    if n > 1 and not settings.steps_only:
        summarise(sensor, settings, run.planes, run.stride, run.edges, n, run.summaries)
    if settings.steps_only or settings.omits_counts:
        pass
    elif run.edges[n] < sensor.row_end - sensor.row_start and n == 1 and (
        floating is float or sensor.counts_resampler.ratio != 0
    ):
        # The planes hold all that the counts need, and a whole second is much quicker.
        sensor.n_uncounted += run.edges[n]
    else:
        catch_up_counts(sensor, target.context)
        count_pieces(sensor, xyz, singles, run.edges, n, run.counts[0])
    if settings.omits_counter:
        memset(run.step_edges, 0, sizeof(run.step_edges))
    else:
        counter_process_each(
            &sensor.counter, step_model(target.context), singles, run.edges, n, run.steps,
            run.step_edges,
        )


cdef inline void take_piece(
    Sensor* sensor, Context* context, const float* xyz, Run* run, Py_ssize_t k
) noexcept nogil:
    cdef Fall falls[FALLS_PER_CALL]
    cdef Step* steps = run.steps + run.step_edges[k]
    cdef Py_ssize_t n = run.edges[k + 1] - run.edges[k], n_found, axis
    if not sensor.running:
        close_gap(sensor, context)
        sensor.running = True
        sensor.run_start = sensor.index
    sensor.index += n
    sensor.n_filled += <int32_t>n

    n_found = run.step_edges[k + 1] - run.step_edges[k]
    n_found = pass_relay(context, 2 * sensor.index, steps, n_found)
    if context.settings.has_early_steps:
        emit_early_steps(sensor, context, xyz, n, steps, n_found)
    if n_found:
        emit_steps(sensor, context, steps, n_found)
    if context.settings.steps_only:
        return
    sensor.intensity.n_waiting += <int32_t>n
    for axis in range(3):
        sensor.row_counts[axis] += run.counts[k][axis]
    if not context.settings.omits_falls:
        n_found = falls_process_rows(
            &sensor.falls, xyz, run.planes + 3 * run.stride + run.edges[k], n, falls
        )
        if n_found:
            emit_falls(sensor, context, falls, n_found)


cdef float held_excess_g(const Sensor* sensor, const Correction* correction) noexcept nogil:
    """How far above 1 g the last sample lies, once it is calibrated."""
    cdef double warmer_c = sensor.temperature_c - correction.reference_c, value, square = 0
    cdef int axis
    for axis in range(3):
        value = sensor.timeline.grid.last[axis]
        if correction.applied:
            value = correction.gain[axis] * value + correction.bias_g[axis]
            value += 0 if isnan(warmer_c) else correction.slope_g_per_c[axis] * warmer_c
        square += value * value
    return <float>max(sqrt(square) - 1, 0.0)


cdef inline void fetch_ahead(
    Target* target, const floating* xyz, Py_ssize_t n, Py_ssize_t n_in_run
) noexcept nogil:
    """Ask for as many of the next run's samples as are being taken of this one's."""
    if target.next_time_s == NULL:
        prefetch(xyz + 3 * n_in_run, 3 * n * sizeof(floating))
    else:
        prefetch(target.next_xyz, 3 * n * sizeof(floating))
        prefetch(target.next_time_s, n * sizeof(double))
        target.next_xyz += 3 * n * sizeof(floating)
        target.next_time_s += n


cdef Py_ssize_t take_even(
    Target* target, const floating* xyz, Py_ssize_t n, bint idle
) noexcept nogil:
    """Return how many samples come before the first that is lost."""
    cdef Sensor* sensor = target.sensor
    cdef Context* context = target.context
    cdef Run run
    cdef float narrow[3 * RUN]
    cdef float room[4 * RUN_STRIDE + 16]
    cdef const float* singles = narrow
    cdef const float* gyro = NULL
    cdef Py_ssize_t i, k, size, n_usable, done = 0
    while done < n:
        cut_run(sensor, context, n - done, <float*>align_for_lanes(<char*>room), &run)
        size = run.edges[run.n_pieces]
        if floating is float:
            singles = xyz + 3 * done
        else:
            for i in range(3 * size):
                narrow[i] = <float>xyz[3 * done + i]
        n_usable = intensity_load(
            singles, size, run.planes, run.stride, context.settings.has_gravity
        )
        if n_usable < size:
            n = done + n_usable
            continue
        work_ahead(target, xyz + 3 * done, singles, &run)
        for k in range(run.n_pieces):
            i, size = run.edges[k], run.edges[k + 1] - run.edges[k]
            if n - done > run.edges[run.n_pieces] or target.next_time_s != NULL:
                fetch_ahead(target, xyz + 3 * done, size, run.edges[run.n_pieces])
            if context.settings.n_detectors:
                if target.gyro != NULL:
                    gyro = target.gyro + 3 * done
                show_samples(context, singles + 3 * i, gyro, size, sensor.index)
            take_piece(sensor, context, singles + 3 * i, &run, k)
            if idle:
                sensor.n_idle += <int32_t>size
                sensor.idle_excess_g += size * held_excess_g(sensor, &context.settings.correction)
            if run.n_pieces > 1 and not context.settings.steps_only:
                ledger_entry(&sensor.ledger, sensor.second).row = run.summaries[k]
                finish_row(sensor, context, run.planes + i, run.stride)
                next_second(sensor, context)
            else:
                close_second_if_full(sensor, context)
            done += size
    return done


cdef Py_ssize_t take_singles(void* target, const float* xyz, Py_ssize_t n) noexcept nogil:
    return take_even(<Target*>target, xyz, n, False)


cdef Py_ssize_t take_doubles(void* target, const double* xyz, Py_ssize_t n) noexcept nogil:
    return take_even(<Target*>target, xyz, n, False)


cdef void take_gap(void* target, int64_t until) noexcept nogil:
    skip_missing((<Target*>target).sensor, (<Target*>target).context, until)


cdef inline Sink sink_to(Target* target) noexcept nogil:
    cdef Sink sink
    sink.target, sink.index, sink.gyro = target, &target.sensor.index, &target.gyro
    sink.take_singles, sink.take_doubles, sink.miss = take_singles, take_doubles, take_gap
    sink.max_bridge_s = target.context.settings.max_bridge_s
    sink.has_gravity = target.context.settings.has_gravity
    return sink


cdef void sensor_push_readings(
    Sensor* sensor, Context* context, const double* time_s, const floating* xyz, const float* gyro,
    Py_ssize_t n, const float* readings_c, Py_ssize_t n_readings,
) noexcept nogil:
    cdef Target target = Target(sensor, context, NULL, NULL, NULL, NULL)
    cdef Sink sink = sink_to(&target)
    cdef Readings readings
    if time_s != NULL and n > TIMELINE_RUN:
        target.next_xyz = <const char*>(xyz + 3 * TIMELINE_RUN)
        target.next_time_s = time_s + TIMELINE_RUN
    if n and n_readings:
        readings = Readings(
            readings_c, n_readings, time_s, timeline_position(&sensor.timeline, sensor.index), n,
            context.settings.rate_hz, -1, 0,
        )
        target.readings = &readings
    timeline_push(&sensor.timeline, &sink, time_s, xyz, gyro, n)
    follow_temperature(&target, INT64_MAX - 1)


cdef void sensor_push(
    Sensor* sensor, Context* context, const double* time_s, const floating* xyz, const float* gyro,
    Py_ssize_t n,
) noexcept nogil:
    sensor_push_readings(sensor, context, time_s, xyz, gyro, n, NULL, 0)


cdef void sensor_process(
    Sensor* sensor, Context* context, const floating* xyz, Py_ssize_t n
) noexcept nogil:
    sensor_push(sensor, context, NULL, xyz, NULL, n)


cdef void sensor_process_timed(
    Sensor* sensor, Context* context, const double* time_s, const floating* xyz, Py_ssize_t n
) noexcept nogil:
    sensor_push(sensor, context, time_s, xyz, NULL, n)


cdef void hold_sample(Sensor* sensor, Context* context, int64_t until) noexcept nogil:
    cdef Target target = Target(sensor, context, NULL, NULL, NULL, NULL)
    cdef double held[3 * PIECE]
    cdef Py_ssize_t i
    for i in range(3 * PIECE):
        held[i] = sensor.timeline.grid.last[i % 3]
    while sensor.index < until:
        if not take_even(
            &target, <const double*>&held[0],
            <Py_ssize_t>min(until - sensor.index, <int64_t>PIECE), True,
        ):
            skip_missing(sensor, context, until)


cdef void skip_idle(Sensor* sensor, Context* context, int64_t until) noexcept nogil:
    # The last sample is held until the filters have settled, as ActiLife holds it. After that
    # every second is the same, so rows are copied and no samples are made.
    cdef Second* row
    emit_gap(context, sensor.index, until, True)
    hold_sample(
        sensor, context,
        min(until, first_index_of(sensor.second + IDLE_SETTLING_S, context.settings.rate_hz)),
    )
    while sensor.row_end <= until:
        stop_detectors(sensor, context)
        row = &ledger_entry(&sensor.ledger, sensor.second).row
        row[0] = ledger_entry(&sensor.ledger, sensor.second - 1).row
        row.time_s = sensor.second
        sensor.index = sensor.row_end
        next_second(sensor, context)
    hold_sample(sensor, context, until)
    sensor.timeline.grid.last_position = <double>(until - 1)


cdef void sensor_skip(Sensor* sensor, Context* context, int64_t until, bint idle) noexcept nogil:
    cdef Target target = Target(sensor, context, NULL, NULL, NULL, NULL)
    cdef Sink sink = sink_to(&target)
    if not (idle and sensor.timeline.linked):
        timeline_lose(&sensor.timeline, &sink, until)
    elif until > sensor.index:
        skip_idle(sensor, context, until)


cdef void sensor_flush(Sensor* sensor, Context* context) noexcept nogil:
    cdef Target target = Target(sensor, context, NULL, NULL, NULL, NULL)
    cdef Sink sink = sink_to(&target)
    timeline_flush(&sensor.timeline, &sink)
    stop_everything(sensor, context)
    close_gap(sensor, context)
    if context.settings.steps_only:
        return
    if sensor.index > sensor.row_start:
        write_row(sensor, context)
        release_rows(sensor, context, sensor.second + 1)
    release_rows(sensor, context, sensor.second)
    # Should more samples come, the rest of this second gets a row of its own.
    sensor.ledger.oldest = sensor.second
    sensor.row_start = sensor.index
    sensor.n_filled = sensor.n_idle = 0
    labels_gap(&sensor.labeller)
