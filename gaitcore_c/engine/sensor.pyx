# simd: avx2
"""One sensor's pass: cuts its input at seconds and gaps, and hands each piece to the kernels."""

from cython cimport floating
from libc.math cimport NAN, ceil, isnan
from libc.stdint cimport int64_t
from libc.string cimport memset

from gaitcore_c.steps.counter cimport (
    COUNTER_PIECE, COUNTER_SAMPLES, COUNTER_STEPS, counter_delay_s, counter_flush, counter_init,
    counter_process,
)
from gaitcore_c.measures.counts cimport (
    counts_init, counts_process, counts_reset, counts_supports, counts_take,
)
from gaitcore_c.events cimport Fall, Gap, Second, Step
from gaitcore_c.activity.falls cimport (
    FALLS_PER_CALL, falls_flush, falls_init, falls_process, falls_reset, falls_second,
)
from gaitcore_c.gait.bounce cimport measure_bounce_m_s
from gaitcore_c.signal.grid cimport grid_hold, grid_point_after, grid_point_from, grid_process
from gaitcore_c.measures.intensity cimport (
    intensity_init, intensity_load, intensity_process, intensity_reset, intensity_summarise,
    is_usable,
)
from gaitcore_c.engine.labels cimport labels_gap, labels_init, labels_posture, labels_second
from gaitcore_c.simd.lanes cimport prefetch_ahead
from gaitcore_c.engine.ledger cimport (
    LEDGER_ROWS, ledger_add_step, ledger_awaits_bout, ledger_end_bout, ledger_entry,
    ledger_release,
)
from gaitcore_c.engine.outbox cimport queue_append
from gaitcore_c.signal.resample cimport (
    resampler_init, resampler_is_sound, resampler_process, resampler_reset,
)

cdef enum:
    PIECE = COUNTER_PIECE  # samples that go through all the kernels together, inside the L1 cache
    TIMED_RUN = 2048
    COUNTS_RATE_HZ = 30
    IDLE_SETTLING_S = 20  # by then a held sample has brought every filter to rest


cdef inline int64_t first_index_of(int64_t second, double rate_hz) noexcept nogil:
    return grid_point_from(second * rate_hz)


cdef void sensor_init(Sensor* sensor, const Settings* settings) noexcept nogil:
    cdef double rate_hz = settings.rate_hz
    memset(sensor, 0, sizeof(Sensor))
    sensor.row_end = first_index_of(1, rate_hz)
    sensor.temperature_c = NAN
    sensor.grid.rate_hz = rate_hz
    counter_init(&sensor.counter, &settings.counter, rate_hz)
    if settings.steps_only:
        return
    falls_init(&sensor.falls, &settings.falls, rate_hz)
    counts_init(&sensor.counts, <int>rate_hz if counts_supports(rate_hz) else <int>COUNTS_RATE_HZ)
    if not counts_supports(rate_hz):
        resampler_init(&sensor.counts_resampler, rate_hz, COUNTS_RATE_HZ)
    intensity_init(&sensor.intensity, rate_hz)
    labels_init(&sensor.labeller, &settings.labels)


cdef bint sensor_is_sound(const Sensor* sensor, const Settings* settings) noexcept nogil:
    cdef Sensor fresh
    sensor_init(&fresh, settings)
    return (
        0 <= sensor.second < (<int64_t>1 << 40)
        and first_index_of(sensor.second, settings.rate_hz) <= sensor.row_start <= sensor.index
        and sensor.index < sensor.row_end == first_index_of(sensor.second + 1, settings.rate_hz)
        and 0 <= sensor.n_filled <= sensor.index - sensor.row_start
        and (settings.steps_only or 0 <= sensor.second - sensor.ledger.oldest <= LEDGER_ROWS)
        and sensor.grid.rate_hz == settings.rate_hz
        and sensor.counter.method == fresh.counter.method
        and sensor.counter.thinner.factor == fresh.counter.thinner.factor
        and -1 <= sensor.counter.thinner.count < fresh.counter.thinner.factor
        and resampler_is_sound(&sensor.counter.resampler, fresh.counter.resampler.ratio)
        and resampler_is_sound(&sensor.counts_resampler, fresh.counts_resampler.ratio)
    )


cdef void emit_steps(Sensor* sensor, Context* context, Step* steps, Py_ssize_t n) noexcept nogil:
    cdef const Settings* settings = context.settings
    cdef double newest_s = (sensor.index - 1) / settings.rate_hz
    cdef Py_ssize_t i
    for i in range(n):
        steps[i].time_s = min(steps[i].time_s + sensor.run_start / settings.rate_hz, newest_s)
        steps[i].sensor = context.sensor
        queue_append(&context.outbox.steps, &steps[i], sizeof(Step))
        if not settings.steps_only:
            ledger_add_step(&sensor.ledger, steps[i].time_s, settings.bout_break_s)


cdef void emit_falls(Sensor* sensor, Context* context, Fall* falls, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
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
    cdef Second row
    while sensor.ledger.oldest < before:
        if ledger_awaits_bout(&sensor.ledger, before, context.settings.bout_break_s):
            return
        ledger_release(&sensor.ledger, &row)
        labels_second(&sensor.labeller, &row)
        queue_append(&context.outbox.seconds, &row, sizeof(Second))


cdef inline void bank_counts(Sensor* sensor) noexcept nogil:
    cdef float taken[3]
    cdef int axis
    counts_take(&sensor.counts, taken)
    for axis in range(3):
        sensor.row_counts[axis] += taken[axis]


cdef void write_row(Sensor* sensor, Context* context) noexcept nogil:
    cdef const Settings* settings = context.settings
    cdef Second* row = &ledger_entry(&sensor.ledger, sensor.second).row
    cdef int64_t first = first_index_of(sensor.second, settings.rate_hz)
    cdef Second in_run
    cdef Fall falls[FALLS_PER_CALL]
    memset(row, 0xFF, sizeof(Second))  # every float is now NaN
    row.time_s = sensor.second if sensor.row_start == first else sensor.row_start / settings.rate_hz
    row.measured_s = sensor.n_filled / <float>(sensor.row_end - first)
    row.idle_s = sensor.n_idle / <float>(sensor.row_end - first)
    row.sensor = context.sensor
    row.steps = row.posture = row.pace = 0
    if sensor.n_filled == 0:
        return
    intensity_summarise(
        &sensor.intensity, context.planes, context.stride, sensor.n_filled,
        <float>settings.clip_g, &settings.correction, sensor.temperature_c, row,
    )
    row.temperature_c = <float>sensor.temperature_c
    bank_counts(sensor)
    row.counts = sensor.row_counts
    memset(sensor.row_counts, 0, sizeof(sensor.row_counts))
    if not settings.has_gravity:
        row.enmo_mg = row.mad_mg = row.isvm_vertical = NAN
    else:
        row.bounce_m_s = measure_bounce_m_s(
            context.planes + 3 * context.stride, sensor.n_filled, settings.rate_hz, row
        )
    if sensor.running:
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
        release_rows(
            sensor, context,
            sensor.second - <int64_t>ceil(counter_delay_s(sensor.counter.method, settings.rate_hz)),
        )


cdef inline void close_second_if_full(Sensor* sensor, Context* context) noexcept nogil:
    if sensor.index == sensor.row_end:
        if not context.settings.steps_only:
            write_row(sensor, context)
        next_second(sensor, context)


cdef void stop_detectors(Sensor* sensor, Context* context) noexcept nogil:
    cdef Step steps[COUNTER_STEPS]
    cdef Fall falls[FALLS_PER_CALL]
    if not sensor.running:
        return
    sensor.running = False
    emit_steps(sensor, context, steps, counter_flush(&sensor.counter, context.model, steps))
    if not context.settings.steps_only:
        ledger_end_bout(&sensor.ledger)
        emit_falls(sensor, context, falls, falls_flush(&sensor.falls, falls))
        falls_reset(&sensor.falls)


cdef void stop_everything(Sensor* sensor, Context* context) noexcept nogil:
    stop_detectors(sensor, context)
    sensor.linked = False
    if not context.settings.steps_only:
        intensity_reset(&sensor.intensity)
        bank_counts(sensor)
        counts_reset(&sensor.counts)
        resampler_reset(&sensor.counts_resampler)


cdef void skip_missing(Sensor* sensor, Context* context, int64_t until) noexcept nogil:
    if not sensor.in_gap:
        stop_everything(sensor, context)
        sensor.in_gap = True
        sensor.gap_start = sensor.index
    sensor.linked = False
    while sensor.index < until:
        ledger_entry(&sensor.ledger, sensor.second).has_gap = True
        sensor.index = min(until, sensor.row_end)
        close_second_if_full(sensor, context)


cdef inline void take_piece(
    Sensor* sensor, Context* context, const floating* xyz, const float* singles, Py_ssize_t n
) noexcept nogil:
    """Process usable samples that are already in the planes. Only counts need all their bits."""
    cdef float resampled[3 * COUNTER_SAMPLES]
    cdef Step steps[COUNTER_STEPS]
    cdef Fall falls[FALLS_PER_CALL]
    cdef const float* x = context.planes + sensor.n_filled
    cdef Py_ssize_t i, stride = context.stride
    cdef float* filtered = context.planes + 4 * (stride + sensor.n_filled)
    if not sensor.running:
        close_gap(sensor, context)
        sensor.running = True
        sensor.run_start = sensor.index
    sensor.index += n
    sensor.n_filled += <int32_t>n

    i = counter_process(&sensor.counter, context.model, singles, n, steps)
    if i:
        emit_steps(sensor, context, steps, i)
    if context.settings.steps_only:
        return
    intensity_process(&sensor.intensity, singles, n, filtered)
    i = falls_process(&sensor.falls, x, x + stride, x + 2 * stride, x + 3 * stride, n, falls)
    if i:
        emit_falls(sensor, context, falls, i)
    if sensor.counts_resampler.ratio == 0:
        counts_process(&sensor.counts, xyz, n)
    else:
        i = resampler_process(&sensor.counts_resampler, singles, n, &resampled[0])
        counts_process(&sensor.counts, <const float*>&resampled[0], i)


cdef void take_even(
    Sensor* sensor, Context* context, const floating* xyz, Py_ssize_t n, bint idle
) noexcept nogil:
    cdef bint has_gravity = context.settings.has_gravity
    cdef float narrow[3 * PIECE]
    cdef const float* singles = narrow
    cdef Py_ssize_t i, size, done = 0
    while done < n:
        size = min(n - done, <Py_ssize_t>PIECE, <Py_ssize_t>(sensor.row_end - sensor.index))
        prefetch_ahead(xyz + 3 * done, 3 * size * sizeof(floating))
        if floating is float:
            singles = xyz + 3 * done
        else:
            for i in range(3 * size):
                narrow[i] = <float>xyz[3 * done + i]
        size = intensity_load(
            singles, size, context.planes + sensor.n_filled, context.stride, has_gravity
        )
        if size:
            take_piece(sensor, context, xyz + 3 * done, singles, size)
            if idle:
                sensor.n_idle += <int32_t>size
            close_second_if_full(sensor, context)
        else:
            size = 1
            while done + size < n and not is_usable(xyz + 3 * (done + size), has_gravity):
                size += 1
            skip_missing(sensor, context, sensor.index + size)
        done += size


cdef void sensor_process(
    Sensor* sensor, Context* context, const floating* xyz, Py_ssize_t n
) noexcept nogil:
    if n:
        take_even(sensor, context, xyz, n, False)
        sensor.linked = sensor.running
        grid_hold(&sensor.grid, <double>(sensor.index - 1), xyz + 3 * (n - 1))


cdef inline bint is_unbroken(
    const double* time_s, const floating* xyz, Py_ssize_t n, double longest_s, bint has_gravity
) noexcept nogil:
    """Whether all samples are usable and close together. With no early exit, this vectorises."""
    cdef int n_usable = 0
    cdef int64_t n_pauses = 0
    cdef Py_ssize_t i
    for i in range(n):
        n_usable += is_usable(xyz + 3 * i, has_gravity)
    for i in range(1, n):
        n_pauses += time_s[i] - time_s[i - 1] > longest_s
    return n_usable == n and n_pauses == 0


cdef void sensor_process_timed(
    Sensor* sensor, Context* context, const double* time_s, const floating* xyz, Py_ssize_t n
) noexcept nogil:
    cdef floating even[3 * TIMED_RUN]
    cdef bint has_gravity = context.settings.has_gravity
    cdef double rate_hz = context.settings.rate_hz
    cdef double bridge = context.settings.max_bridge_s * rate_hz, position, latest
    cdef Py_ssize_t done = 0, broken_until = 0, end, limit, taken, size
    while done < n:
        position = time_s[done] * rate_hz
        if not is_usable(xyz + 3 * done, has_gravity):
            skip_missing(sensor, context, grid_point_after(position))
            done += 1
            continue
        if not sensor.linked or position - sensor.grid.last_position > bridge:
            if sensor.linked or sensor.index < grid_point_from(position):
                skip_missing(sensor, context, grid_point_from(position))
            grid_hold(&sensor.grid, position, xyz + 3 * done)

        latest = max(position, sensor.grid.last_position)
        end = done + 1
        limit = min(n, done + TIMED_RUN)
        # Half the bridge, so that rounding cannot make this disagree with the loop below.
        if done >= broken_until:
            if is_unbroken(
                time_s + done, xyz + 3 * done, limit - done, bridge / rate_hz / 2, has_gravity
            ):
                end = limit
            else:
                broken_until = limit
        while end < limit:
            position = time_s[end] * rate_hz
            if position - latest > bridge or not is_usable(xyz + 3 * end, has_gravity):
                break
            latest = max(latest, position)
            end += 1
        while done < end:
            size = grid_process(
                &sensor.grid, sensor.index, time_s + done, xyz + 3 * done, end - done,
                &even[0], TIMED_RUN, &taken,
            )
            take_even(sensor, context, <const floating*>&even[0], size, False)
            done += taken
        sensor.linked = True


cdef void hold_sample(Sensor* sensor, Context* context, int64_t until) noexcept nogil:
    cdef double held[3 * PIECE]
    cdef Py_ssize_t i
    for i in range(3 * PIECE):
        held[i] = sensor.grid.last[i % 3]
    while sensor.index < until:
        take_even(
            sensor, context, <const double*>&held[0],
            <Py_ssize_t>min(until - sensor.index, <int64_t>PIECE), True,
        )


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
    sensor.grid.last_position = <double>(until - 1)


cdef void sensor_skip(Sensor* sensor, Context* context, int64_t until, bint idle) noexcept nogil:
    if idle and sensor.linked:
        if until > sensor.index:
            skip_idle(sensor, context, until)
    else:
        skip_missing(sensor, context, until)


cdef void sensor_flush(Sensor* sensor, Context* context) noexcept nogil:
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
