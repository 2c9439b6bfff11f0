# simd: avx2
"""Chooses the kernels that suit the site, and emits what they find."""

from libc.math cimport NAN, fabsf, isnan
from libc.stdint cimport int8_t, int64_t, uint32_t
from libc.string cimport memmove

from gaitcore_c.activity.site cimport PRESUMED_SWINGS, leading_site, tally_allows_trunk
from gaitcore_c.engine.detector cimport Port
from gaitcore_c.engine.outbox cimport Queue, queue_append
from gaitcore_c.events cimport SITE_FOOT, SITE_THIGH, SITE_TRUNK, SITE_UNKNOWN
from gaitcore_c.mobility.contacts cimport (
    CONTACTS_PER_CALL, LONGEST_STEP, contacts_pause, contacts_step,
)
from gaitcore_c.mobility.events cimport (
    FROM_IMPACTS, FROM_STEPS, FROM_SWINGS, FROM_TRUNK, Stride, Transition, Turn,
)
from gaitcore_c.mobility.heading cimport GYRO_HZ, YAW_BINS, heading_change_deg, heading_next_turn
from gaitcore_c.mobility.risings cimport (
    LOOK_AHEAD_FRAMES, RISINGS_PER_CALL, TICK_BINS, risings_add, risings_judge,
)
from gaitcore_c.mobility.swings cimport FootStride, Swings
from gaitcore_c.mobility.trace cimport TRACE_FRAME
from gaitcore_c.mobility.vectors cimport plus

cdef enum:
    STRIDES = 0              # the queues
    TURNS = 1
    TRANSITIONS = 2

cdef enum:
    SWING_WAIT_FRAMES = 2    # by then a foot's stride has been found

cdef float TURNING_DEG = 25     # in one stride
cdef float OWN_TURN_DEG_S = 35  # a slower turn without steps may be a vehicle's


cdef inline int site_now(
    const Settings* settings, const State* state, int64_t frame
) noexcept nogil:
    if settings.chosen.site:
        return settings.chosen.site
    if frame < state.run.foot_until:
        return SITE_FOOT
    if state.tally.site:
        return state.tally.site
    if state.tally.n_votes >= 2 and state.tally.shares[0] < 0.1:
        return leading_site(&state.tally)
    return SITE_TRUNK if tally_allows_trunk(&state.tally, PRESUMED_SWINGS) else SITE_UNKNOWN


cdef inline void emit_stride(
    const Port* port, Stride* stride, double time_s, float duration_s
) noexcept nogil:
    """Its time comes in seconds from the run's start."""
    cdef const Settings* settings = <const Settings*>port.settings
    cdef State* state = <State*>port.state
    cdef Queue* queue = port.queues + <int>STRIDES
    cdef float turned_deg, turning = NAN
    if time_s <= state.run.stride_s:
        return
    state.run.stride_s = time_s
    if settings.has_gyro and follows_body(site_now(settings, state, judged_frame(settings, state))):
        turned_deg = heading_change_deg(&state.turning.heading, time_s, time_s + duration_s)
        turning = NAN if isnan(turned_deg) else fabsf(turned_deg) >= TURNING_DEG
    queue_append(queue, stride, sizeof(Stride))  # changed first, it would wait for those stores
    if not queue.lost:
        stride = <Stride*>(queue.items + queue.n_bytes) - 1
        stride.time_s, stride.duration_s = time_s + state.run.start_s, duration_s
        stride.sensor, stride.turning = port.sensor, turning


cdef inline bint follows_body(int site) noexcept nogil:
    return site == SITE_TRUNK or site == SITE_THIGH or site == SITE_FOOT


cdef inline int64_t judged_frame(const Settings* settings, const State* state) noexcept nogil:
    """The latest frame whose steps are final."""
    return state.run.trace.n // <int>TRACE_FRAME - 1 - settings.lag_frames


cdef inline void emit_contacts(const Port* port, Stride* strides, int n) noexcept nogil:
    cdef const Settings* settings = <const Settings*>port.settings
    cdef int i
    for i in range(n):
        if strides[i].basis == FROM_IMPACTS:
            strides[i].side = <int8_t>settings.chosen.side
        emit_stride(
            port, &strides[i], (strides[i].time_s + 0.5) * settings.bin_s,
            strides[i].duration_s * <float>settings.bin_s,
        )


cdef inline void judge_steps(const Port* port, int64_t frame, int site) noexcept nogil:
    cdef const Settings* settings = <const Settings*>port.settings
    cdef State* state = <State*>port.state
    cdef Run* run = &state.run
    cdef Stride strides[CONTACTS_PER_CALL * WAITING_STEPS]
    cdef double step_s, known = (frame + 1) * <int>TRACE_FRAME
    cdef int basis = FROM_STEPS, n = 0, n_strides = 0
    if site == SITE_FOOT:
        basis = FROM_IMPACTS
    elif site == SITE_TRUNK and settings.chosen.has_phases:
        basis = FROM_TRUNK
    while n < run.n_steps and run.steps[n] < known:
        step_s = run.steps[n] * settings.bin_s
        if site != SITE_FOOT or not settings.has_swings or isnan(
            heading_change_deg(&state.turning.heading, step_s, step_s)
        ):
            n_strides += contacts_step(
                &state.contacts, &settings.chosen.contacts, &run.trace, run.steps[n], basis,
                strides + n_strides,
            )
        n += 1
    run.stepping = run.stepping << 1 | (n > 0)
    if n:
        run.n_steps -= n
        memmove(run.steps, run.steps + n, run.n_steps * sizeof(double))
    elif state.contacts.walk.n_steps and known - state.contacts.walk.last_step > <int>LONGEST_STEP:
        n_strides = contacts_pause(
            &state.contacts, &settings.chosen.contacts, &run.trace, run.end or run.trace.n, strides
        )
    emit_contacts(port, strides, n_strides)


cdef inline bint has_steps_near(
    const Settings* settings, const State* state, double from_s, double to_s
) noexcept nogil:
    """Whether a judged frame that has a step touches this time, widened by a frame."""
    cdef int64_t latest = judged_frame(settings, state)
    cdef double frames_per_s = settings.bins_per_s / <int>TRACE_FRAME
    cdef int64_t newest = min(max(latest - <int64_t>(to_s * frames_per_s) - 1, 0), 31)
    cdef int64_t oldest = min(max(latest - <int64_t>(from_s * frames_per_s) + 1, newest), 31)
    return (state.run.stepping & <uint32_t>0xFFFFFFFF >> 31 - oldest) >> newest != 0


cdef void judge_swings(const Port* port, int64_t frame) noexcept nogil:
    """A stride that could be pedalling or fidgeting counts only beside the counter's steps."""
    cdef const Settings* settings = <const Settings*>port.settings
    cdef State* state = <State*>port.state
    cdef Swings* swings = &state.turning.swings
    cdef const FootStride* held
    cdef Stride stride
    cdef double end_s, frame_s = <int>TRACE_FRAME * settings.bin_s
    cdef double found_s = (frame + 1 + settings.lag_frames - <int>SWING_WAIT_FRAMES) * frame_s
    cdef int i, n = 0, n_sure = 0
    for i in range(swings.n_held):
        held = &swings.held[i]
        n_sure += held.is_sure and held.start_s + held.duration_s < found_s
    if n_sure >= 2:
        state.run.foot_until = frame + 32
    while n < swings.n_held:
        held = &swings.held[n]
        end_s = held.start_s + held.duration_s
        if end_s >= (found_s if held.is_sure and settings.chosen.site else frame * frame_s):
            break
        n += 1
        if site_now(settings, state, frame) == SITE_FOOT and (
            held.is_sure or has_steps_near(settings, state, held.start_s, end_s)
        ):
            stride.stance_pct = 100 * held.stance_s / held.duration_s
            stride.length_m = held.length_m if settings.chosen.has_lengths else NAN
            stride.speed_m_s = stride.length_m / held.duration_s
            stride.double_support_pct = NAN
            stride.harmonics, stride.foot, stride.basis = 0, 0, FROM_SWINGS
            stride.side = <int8_t>settings.chosen.side
            emit_stride(port, &stride, held.start_s, held.duration_s)
    swings.n_held -= n
    memmove(swings.held, swings.held + n, swings.n_held * sizeof(FootStride))


cdef void judge_turns(const Port* port, int64_t frame, int site) noexcept nogil:
    cdef const Settings* settings = <const Settings*>port.settings
    cdef State* state = <State*>port.state
    cdef double until_s = (frame + 1) * <int>TRACE_FRAME * settings.bin_s
    cdef int64_t until = <int64_t>(until_s * <int>GYRO_HZ / <int>YAW_BINS)
    cdef Turn turn
    while heading_next_turn(&state.turning.heading, settings.chosen.yaw_taps, until, &turn):
        if (site == SITE_TRUNK or site == SITE_THIGH) and (
            turn.peak_deg_s >= OWN_TURN_DEG_S
            or has_steps_near(settings, state, turn.time_s, turn.time_s + turn.duration_s)
        ):
            turn.time_s, turn.sensor = max(turn.time_s + state.run.start_s, 0.0), port.sensor
            queue_append(port.queues + <int>TURNS, &turn, sizeof(Turn))


cdef inline void judge_posture(const Port* port, int64_t frame, int site) noexcept nogil:
    cdef const Settings* settings = <const Settings*>port.settings
    cdef State* state = <State*>port.state
    cdef Run* run = &state.run
    cdef Transition found[RISINGS_PER_CALL]
    cdef double start, end, tick_s = <int>TICK_BINS * settings.bin_s
    cdef double last = (run.end or run.trace.n) / <double>TICK_BINS
    state.wearer.is_thigh = site == SITE_THIGH
    state.wearer.forward = plus(state.contacts.surge, settings.chosen.contacts.forward, 1)
    cdef int i, n = risings_judge(
        &run.risings, &settings.chosen.risings, &state.wearer, frame - 2, run.stepping, found
    )
    for i in range(n):
        start = max(found[i].time_s, 0.5)
        end = min(found[i].time_s + found[i].duration_s, last)
        if end > start + 1:
            found[i].time_s = run.start_s + start * tick_s
            found[i].duration_s, found[i].sensor = <float>((end - start) * tick_s), port.sensor
            queue_append(port.queues + <int>TRANSITIONS, &found[i], sizeof(Transition))


cdef void judge_frame(const Port* port) noexcept nogil:
    cdef const Settings* settings = <const Settings*>port.settings
    cdef State* state = <State*>port.state
    cdef int64_t first, frame = judged_frame(settings, state)
    if settings.has_swings:
        judge_swings(port, frame)
    cdef int site = site_now(settings, state, frame)
    cdef bint has_posture = site == SITE_TRUNK or site == SITE_THIGH
    if has_posture or not settings.chosen.site:
        first = (frame - 2 + <int>LOOK_AHEAD_FRAMES) * <int>TRACE_FRAME
        risings_add(&state.run.risings, &state.run.trace, first)
    if frame >= 0:
        judge_steps(port, frame, site)
    if has_posture and frame >= -2:
        judge_posture(port, frame, site)
    if settings.has_gyro and frame >= 0 and settings.chosen.site != SITE_FOOT:
        judge_turns(port, frame, site)
