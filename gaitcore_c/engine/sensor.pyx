# simd: avx2 avx512
"""One sensor's pass: cuts its input at seconds and gaps, and hands each piece to the kernels.

The kernels that need nothing but samples take a run of several pieces at once, and so fill their
vectors. What they find is then acted on piece by piece, as if each had come alone.
"""

from cython cimport floating
from libc.math cimport NAN, ceil, isnan, sqrt
from libc.stdint cimport INT64_MAX, int16_t, int32_t, int64_t
from libc.string cimport memset

from gaitcore_c.activity.falls cimport (
    FALLS_PER_CALL, falls_flush, falls_init, falls_process_squares, falls_reset,
)
from gaitcore_c.activity.network cimport Networks
from gaitcore_c.engine.counting cimport catch_up_counts, count_pieces
from gaitcore_c.engine.detector cimport Piece, Port
from gaitcore_c.engine.emitting cimport (
    close_gap, emit_early_steps, emit_falls, emit_gap, emit_steps, pass_relay, plug_in,
)
from gaitcore_c.engine.labels cimport labels_gap, labels_init
from gaitcore_c.engine.ledger cimport LEDGER_ROWS, ledger_end_bout, ledger_entry
from gaitcore_c.engine.seconds cimport (
    blank_row, close_second_if_full, finish_row, first_index_of, next_second, release_rows,
    summarise, write_row,
)
from gaitcore_c.events cimport Fall, Second, Step
from gaitcore_c.measures.counts cimport counts_init, counts_reset, counts_supports
from gaitcore_c.measures.intensity cimport (
    PLANE_PADDING, Correction, intensity_catch_up, intensity_init, intensity_reset, intensity_split,
)
from gaitcore_c.measures.thermometer cimport Readings, temperature_at
from gaitcore_c.signal.resample cimport resampler_init, resampler_is_sound, resampler_reset
from gaitcore_c.signal.slowing cimport SLOWING_FROM_HZ, slower_init, slower_is_sound, slower_reset
from gaitcore_c.simd.any_lanes cimport align_for_lanes
from gaitcore_c.simd.lanes cimport prefetch
from gaitcore_c.steps.counter cimport (
    COUNTER_PIECE, COUNTER_PIECES, COUNTER_RUN, COUNTER_RUN_STEPS, COUNTER_STEPS, counter_delay_s,
    counter_flush, counter_init, counter_process_each,
)
from gaitcore_c.steps.early_steps cimport early_init
from gaitcore_c.timeline.timeline cimport (
    TIMELINE_RUN, Sink, timeline_flush, timeline_init, timeline_is_sound, timeline_lose,
    timeline_position, timeline_push,
)

cdef enum:
    PIECE = COUNTER_PIECE  # the most samples that a detector is shown at once
    RUN = COUNTER_RUN      # samples that go through all the kernels together, inside the cache
    RUN_PIECES = COUNTER_PIECES
    RUN_STRIDE = ((RUN + PLANE_PADDING + 15) // 16 | 1) * 16
    COUNTS_RATE_HZ = 30
    PACKET = 32            # so few samples take less time than the state takes to reach the cache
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
    float* squares           # of the magnitudes
    # What the kernels have found in each piece.
    int32_t step_edges[RUN_PIECES + 1]
    float counts[RUN_PIECES][4]
    Second summaries[RUN_PIECES]
    int32_t n_falls[RUN_PIECES]
    Fall falls[RUN_PIECES][FALLS_PER_CALL]
    Step steps[COUNTER_RUN_STEPS]


cdef float LOST_GYRO[3 * PIECE]
memset(LOST_GYRO, 0xFF, sizeof(LOST_GYRO))  # NaN


cdef inline int64_t second_of(int64_t index, double rate_hz) noexcept nogil:
    cdef int64_t second = <int64_t>(index / rate_hz) + 1
    while first_index_of(second, rate_hz) > index:
        second -= 1
    return second


cdef inline const int16_t* step_model(const Context* context) noexcept nogil:
    return context.model + (sizeof(Networks) // 2 if context.settings.has_networks else 0)


cdef void show_samples(
    const Context* context, const float* xyz, const float* gyro, const Run* run, Py_ssize_t k,
    int64_t index,
) noexcept nogil:
    cdef Piece piece
    cdef Port port
    cdef Py_ssize_t done = 0, n = run.edges[k + 1] - run.edges[k]
    cdef int32_t i
    while done < n:
        piece = Piece(
            xyz + 3 * done, NULL, min(n - done, <Py_ssize_t>PIECE), index + done,
            run.planes + run.edges[k] + done, run.stride,
        )
        if context.settings.has_gyro:
            piece.gyro = <const float*>&LOST_GYRO[0] if gyro == NULL else gyro + 3 * done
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
        run.n_falls[k] = 0
        if not (settings.steps_only or settings.omits_falls):
            run.n_falls[k] = <int32_t>falls_process_squares(
                &sensor.falls, singles + 3 * run.edges[k], run.squares + run.edges[k],
                run.edges[k + 1] - run.edges[k], run.falls[k],
            )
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
    if run.n_falls[k]:
        emit_falls(sensor, context, run.falls[k], run.n_falls[k])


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
    cdef float* planes = <float*>align_for_lanes(<char*>room)
    run.squares = planes + 3 * RUN_STRIDE
    while done < n:
        cut_run(sensor, context, n - done, planes, &run)
        size = run.edges[run.n_pieces]
        if floating is float:
            singles = xyz + 3 * done
        else:
            for i in range(3 * size):
                narrow[i] = <float>xyz[3 * done + i]
        n_usable = intensity_split(
            singles, size, run.planes, run.stride, context.settings.has_gravity, run.squares
        )
        if n_usable < size:
            n = done + n_usable
            continue
        work_ahead(target, xyz + 3 * done, singles, &run)
        for k in range(run.n_pieces):
            i, size = run.edges[k], run.edges[k + 1] - run.edges[k]
            if context.settings.n_detectors:
                if target.gyro != NULL:
                    gyro = target.gyro + 3 * done
                show_samples(context, singles + 3 * i, gyro, &run, k, sensor.index)
            if n - done > run.edges[run.n_pieces] or target.next_time_s != NULL:
                fetch_ahead(target, xyz + 3 * done, size, run.edges[run.n_pieces])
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


cdef inline void fetch_state(const Sensor* sensor, const Context* context) noexcept nogil:
    """Ask at once for what every piece touches. Among thousands of sensors, none is cached."""
    prefetch(sensor, 256)
    prefetch(&sensor.counter, 192)
    prefetch(&sensor.counter.resampler.consumed, 1)
    prefetch(&sensor.counter.halver, sizeof(sensor.counter.halver))
    prefetch(&sensor.counter.automatic.n_waiting, 1)
    prefetch(&sensor.counter.n_pending, 256)
    prefetch(&sensor.early, sizeof(sensor.early))
    prefetch(&sensor.falls, 320)
    prefetch(&sensor.falls.has_impact, 192)
    prefetch(&sensor.counts_resampler.ratio, 1)
    prefetch(&sensor.intensity.n_waiting, 1)
    prefetch(context.detector_states, 128)


cdef void sensor_push_readings(
    Sensor* sensor, Context* context, const double* time_s, const floating* xyz, const float* gyro,
    Py_ssize_t n, const float* readings_c, Py_ssize_t n_readings,
) noexcept nogil:
    cdef Target target = Target(sensor, context, NULL, NULL, NULL, NULL)
    cdef Sink sink = sink_to(&target)
    cdef Readings readings
    if 0 < n <= PACKET:
        fetch_state(sensor, context)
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
