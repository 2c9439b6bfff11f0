# simd: avx2
"""Brings one sensor's live samples to g and its stamps to order, and hands them on."""

from cython cimport floating
from libc.math cimport fabs, isfinite, isnan
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy, memset

from gaitcore_c.engine.dating cimport (
    Dating, Outlet, Refusal, dating_finish, dating_init, dating_mark, dating_note_pause,
    dating_pass, dating_take,
)
from gaitcore_c.engine.detector cimport Plug
from gaitcore_c.engine.sensor cimport (
    sensor_flush, sensor_init, sensor_process, sensor_push, sensor_skip,
)
from gaitcore_c.timeline.clock cimport (
    STAMPS_NOT_FINITE, STAMPS_USABLE, Clock, StampFault, clock_can_use, clock_check, clock_expect,
    clock_finish, clock_gyro, clock_init, clock_is_sound, clock_pass, clock_release, clock_samples,
    clock_take_with_gyro,
)

cdef enum:
    STAGE = 256  # samples that are converted together

cdef double WILD_S = 5
cdef double OVERLAP_S = 1  # packets that are dated on arrival often step back by this much


cdef void inlet_init(Inlet* inlet, const InletSettings* settings, double rate_hz) noexcept nogil:
    cdef InletSettings kept = settings[0]
    memset(inlet, 0, sizeof(Inlet))
    inlet.settings, inlet.origin_s = kept, kept.origin_s
    clock_init(&inlet.clock, rate_hz, kept.longest_jump_s)
    inlet.clock.has_gyro = kept.gyro_deg_s != 0
    dating_init(
        &inlet.dating, rate_hz, <int32_t>inlet_width(inlet), kept.reorder_s, kept.longest_jump_s
    )


cdef bint inlet_is_sound(const Inlet* inlet, const double* held, double rate_hz) noexcept nogil:
    cdef Clock fresh
    clock_init(&fresh, rate_hz, inlet.settings.longest_jump_s)
    fresh.has_gyro = inlet.settings.gyro_deg_s != 0
    return (
        0 <= inlet.n_gathered <= GATHERED_ROWS
        and (isfinite(inlet.origin_s) if inlet.is_timed else inlet.clock.n_held == 0)
        and clock_is_sound(&inlet.clock, held, &fresh)
    )


cdef inline const floating* in_g(
    const InletSettings* settings, const floating* xyz, Py_ssize_t n, floating* room
) noexcept nogil:
    cdef floating per_g = <floating>settings.per_g, zero = <floating>settings.zero
    cdef Py_ssize_t i
    if per_g == 1 and zero == 0:
        return xyz
    for i in range(3 * n):
        room[i] = (xyz[i] - zero) / per_g
    return room


cdef inline void hand_on_gathered(Channel* channel) noexcept nogil:
    cdef Inlet* inlet = channel.inlet
    if inlet.is_single:
        sensor_process(channel.sensor, &channel.context, &inlet.singles[0], inlet.n_gathered)
    else:
        sensor_process(channel.sensor, &channel.context, &inlet.doubles[0], inlet.n_gathered)
    inlet.n_gathered = 0


cdef void hand_on_settled(Channel* channel) noexcept nogil:
    """Samples go on in the precision that they came in, so that waiting changes no bit."""
    cdef Clock* clock = &channel.inlet.clock
    cdef const double* xyz = clock_samples(clock, channel.held)
    cdef float singles[3 * STAGE]
    cdef float gyro_room[3 * STAGE]
    cdef float* gyro = &gyro_room[0] if clock.has_gyro else NULL
    cdef Py_ssize_t i, size, done = 0
    while done < clock.n_ready:
        size = min(clock.n_ready - done, <Py_ssize_t>STAGE)
        for i in range(3 * size if clock.has_gyro else 0):
            gyro[i] = <float>clock_gyro(clock, channel.held)[3 * done + i]
        if channel.inlet.is_single:
            for i in range(3 * size):
                singles[i] = <float>xyz[3 * done + i]
            give(channel, channel.held + done, <const float*>&singles[0], gyro, size)
        else:
            give(channel, channel.held + done, xyz + 3 * done, gyro, size)
        done += size
    clock_release(clock, channel.held)


cdef inline void give(
    Channel* channel, const double* time_s, const floating* xyz, const float* gyro, Py_ssize_t n
) noexcept nogil:
    sensor_push(channel.sensor, &channel.context, time_s, xyz, gyro, n)


cdef inline void settle_clock(Channel* channel) noexcept nogil:
    hand_on_gathered(channel)
    if channel.inlet.is_timed:
        clock_finish(&channel.inlet.clock, channel.held, False)
        hand_on_settled(channel)


cdef void channel_settle(Channel* channel) noexcept nogil:
    cdef Outlet outlet
    if channel.inlet.is_timed:
        outlet = outlet_to(channel)
        dating_finish(&channel.inlet.dating, &outlet)
    settle_clock(channel)
    channel.inlet.is_timed = False


cdef void channel_skip(Channel* channel, int64_t n, bint idle) noexcept nogil:
    channel_settle(channel)
    cdef double from_s = channel.inlet.origin_s + due_s(channel)
    dating_note_pause(&channel.inlet.dating, from_s, from_s + n * channel.inlet.clock.period_s)
    sensor_skip(channel.sensor, &channel.context, channel_position(channel) + n, idle)


cdef void channel_flush(Channel* channel) noexcept nogil:
    channel_settle(channel)
    sensor_flush(channel.sensor, &channel.context)


cdef void channel_reset(Channel* channel) noexcept nogil:
    cdef const Plug* plug
    cdef int32_t i
    sensor_init(channel.sensor, channel.context.settings)
    inlet_init(channel.inlet, &channel.inlet.settings, channel.context.settings.rate_hz)
    for i in range(channel.context.settings.n_detectors):
        plug = channel.context.plugs + i
        memset(channel.context.detector_states + plug.state_offset, 0, plug.hooks.state_size)


cdef void channel_push(Channel* channel, const floating* xyz, Py_ssize_t n) noexcept nogil:
    cdef Inlet* inlet = channel.inlet
    cdef floating room[3 * STAGE]
    cdef const floating* samples
    cdef floating* gathered
    cdef Py_ssize_t size, done = 0
    cdef bint is_single = floating is float, is_tiny = 2 * n <= inlet.settings.n_to_gather
    if n == 0:
        return
    if inlet.is_timed or not is_tiny or inlet.is_single != is_single:
        channel_settle(channel)
    inlet.is_single = is_single
    inlet.n_pushed += n
    if is_tiny:
        if inlet.n_gathered + n > GATHERED_ROWS:
            hand_on_gathered(channel)
        if floating is float:
            gathered = &inlet.singles[3 * inlet.n_gathered]
        else:
            gathered = &inlet.doubles[3 * inlet.n_gathered]
        if in_g(&inlet.settings, xyz, n, gathered) == xyz:
            memcpy(gathered, xyz, 3 * n * sizeof(floating))
        inlet.n_gathered += <int32_t>n
        if inlet.n_gathered >= inlet.settings.n_to_gather:
            hand_on_gathered(channel)
    elif inlet.settings.per_g == 1 and inlet.settings.zero == 0:
        sensor_process(channel.sensor, &channel.context, xyz, n)
    else:
        while done < n:
            size = min(n - done, <Py_ssize_t>STAGE)
            samples = in_g(&inlet.settings, xyz + 3 * done, size, &room[0])
            sensor_process(channel.sensor, &channel.context, samples, size)
            done += size


cdef inline double due_s(const Channel* channel) noexcept nogil:
    return channel_position(channel) / channel.context.settings.rate_hz


cdef double channel_origin_s(
    const Channel* channel, const double* time_s, Py_ssize_t n
) noexcept nogil:
    if not isnan(channel.inlet.origin_s):
        return channel.inlet.origin_s
    if n >= 3 and not -1 < time_s[1] - time_s[0] < WILD_S and fabs(time_s[2] - time_s[1]) < 1:
        return time_s[1] - channel.inlet.clock.period_s - due_s(channel)
    return time_s[0] - due_s(channel)


cdef StampFault channel_check(
    const Channel* channel, const double* time_s, Py_ssize_t n, double origin_s, double* size_s
) noexcept nogil:
    cdef const Inlet* inlet = channel.inlet
    cdef Clock clock = inlet.clock
    if not inlet.is_timed:
        clock_expect(&clock, due_s(channel))
    cdef StampFault fault = clock_check(&clock, time_s, n, origin_s, size_s)
    cdef bint awaits_first = isfinite(inlet.settings.origin_s) and not inlet.dating.has_marks
    return fault if fault == STAMPS_NOT_FINITE or awaits_first else STAMPS_USABLE


cdef inline void start_clock(Channel* channel) noexcept nogil:
    hand_on_gathered(channel)
    clock_expect(&channel.inlet.clock, due_s(channel))
    channel.inlet.is_timed = True


cdef void channel_follow(Channel* channel, double time_s) noexcept nogil:
    settle_clock(channel)
    channel.inlet.origin_s = time_s - due_s(channel) - channel.inlet.clock.shift_s
    start_clock(channel)


cdef void mend(
    Channel* channel, const double* time_s, const floating* xyz, const float* gyro, Py_ssize_t n
) noexcept nogil:
    """Take at most STAGE dated samples, which are in g."""
    cdef Inlet* inlet = channel.inlet
    cdef double elapsed_s[STAGE]
    cdef double origin_s = inlet.origin_s
    cdef Py_ssize_t i, size, done = 0
    if not inlet.is_timed:
        start_clock(channel)
    inlet.is_single = floating is float
    inlet.n_pushed += n
    for i in range(n):
        elapsed_s[i] = time_s[i] - origin_s
    while done < n:
        size = clock_pass(&inlet.clock, &elapsed_s[done], xyz + 3 * done, n - done)
        if size:
            give(channel, &elapsed_s[done], xyz + 3 * done, gyro, size)
        else:
            size = clock_take_with_gyro(
                &inlet.clock, channel.held, &elapsed_s[done], xyz + 3 * done, gyro, n - done
            )
            hand_on_settled(channel)
        done += size
        if gyro != NULL:
            gyro += 3 * size


cdef void channel_push_timed(
    Channel* channel, const double* time_s, const floating* xyz, Py_ssize_t n
) noexcept nogil:
    cdef floating room[3 * STAGE]
    cdef const floating* samples
    cdef Py_ssize_t size, done = 0
    while done < n:
        size = min(n - done, <Py_ssize_t>STAGE)
        samples = in_g(&channel.inlet.settings, xyz + 3 * done, size, &room[0])
        mend(channel, time_s + done, samples, NULL, size)
        done += size


cdef void push_with_gyro(
    Channel* channel, const double* time_s, const floating* rows, Py_ssize_t n
) noexcept nogil:
    cdef const InletSettings* settings = &channel.inlet.settings
    cdef floating xyz[3 * STAGE]
    cdef float gyro[3 * STAGE]
    cdef const floating* samples
    cdef Py_ssize_t i, axis, size, done = 0
    while done < n:
        size = min(n - done, <Py_ssize_t>STAGE)
        for i in range(size):
            for axis in range(3):
                xyz[3 * i + axis] = rows[6 * (done + i) + axis]
                gyro[3 * i + axis] = <float>(rows[6 * (done + i) + 3 + axis] * settings.gyro_deg_s)
        samples = in_g(settings, <const floating*>&xyz[0], size, &xyz[0])
        if time_s == NULL:
            channel_settle(channel)
            channel.inlet.n_pushed += size
            give(channel, NULL, samples, gyro, size)
        else:
            mend(channel, time_s + done, samples, gyro, size)
        done += size


cdef void channel_take_dated(
    Channel* channel, const double* time_s, const floating* rows, Py_ssize_t n
) noexcept nogil:
    dating_mark(&channel.inlet.dating, time_s, rows, n)
    if channel.inlet.settings.gyro_deg_s:
        push_with_gyro(channel, time_s, rows, n)
    else:
        channel_push_timed(channel, time_s, rows, n)


cdef bint fits_clock(void* target, double time_s, const double* row) noexcept nogil:
    cdef const Inlet* inlet = (<Channel*>target).inlet
    cdef const Dating* dating = &inlet.dating
    if time_s > dating.newest_s:
        return True
    cdef bint follows_stray = dating.n_on_end and 0 <= time_s - dating.stray_s <= OVERLAP_S
    return not follows_stray and clock_can_use(&inlet.clock, time_s - inlet.origin_s)


cdef void take_row(void* target, double time_s, const double* row) noexcept nogil:
    cdef Channel* channel = <Channel*>target
    cdef float singles[6]
    cdef Py_ssize_t i
    if not channel.inlet.has_single_strays:
        channel_take_dated(channel, &time_s, row + 1, 1)
        return
    for i in range(inlet_width(channel.inlet)):
        singles[i] = <float>row[1 + i]
    channel_take_dated(channel, &time_s, <const float*>&singles[0], 1)


cdef void refuse_row(void* target, const double* row, Refusal why, bint is_brief) noexcept nogil:
    cdef Inlet* inlet = (<Channel*>target).inlet
    if is_brief:  # the clock finds a few wild stamps their place
        take_row(target, row[0] / inlet.dating.per_s, row)
    else:
        inlet.clock.n_dropped += 1


cdef void follow_clock(void* target, double time_s) noexcept nogil:
    channel_follow(<Channel*>target, time_s)


cdef inline Outlet outlet_to(Channel* channel) noexcept nogil:
    return Outlet(channel, channel_strays(channel), fits_clock, take_row, refuse_row, follow_clock)


cdef void take_stamped(
    Channel* channel, const double* stamps, const floating* rows, Py_ssize_t n
) noexcept nogil:
    cdef Inlet* inlet = channel.inlet
    cdef Dating* dating = &inlet.dating
    cdef Outlet outlet = outlet_to(channel)
    cdef double converted_s[STAGE]
    cdef double row[7]
    cdef const double* time_s
    cdef Py_ssize_t i, size, done = 0, width = inlet_width(inlet)
    if not inlet.is_timed or isnan(dating.newest_s):
        if not inlet.is_timed:
            start_clock(channel)
        dating.newest_s = inlet.origin_s + inlet.clock.last_stamp_s
        dating.next_mark_s = min(dating.next_mark_s, dating.newest_s + WILD_S)
    while done < n:
        size, time_s = min(n - done, <Py_ssize_t>STAGE), stamps + done
        if dating.per_s != 1:
            for i in range(size):
                converted_s[i] = time_s[i] / dating.per_s
            time_s = converted_s
        size = dating_pass(dating, time_s, size, OVERLAP_S)
        if size:
            channel_take_dated(channel, time_s, rows + width * done, size)
        else:
            size, row[0] = 1, stamps[done]
            for i in range(width):
                row[1 + i] = rows[width * done + i]
            inlet.has_single_strays = floating is float
            dating_take(dating, &outlet, row)
        done += size


cdef void channel_take(
    Channel* channel, const double* time_s, const floating* rows, Py_ssize_t n
) noexcept nogil:
    if time_s != NULL:
        take_stamped(channel, time_s, rows, n)
    elif channel.inlet.settings.gyro_deg_s:
        push_with_gyro(channel, NULL, rows, n)
    else:
        channel_push(channel, rows, n)
