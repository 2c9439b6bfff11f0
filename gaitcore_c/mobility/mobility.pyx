# simd: avx2
"""The detector of strides, turns and transitions.

It keeps a trace of the signal and runs a fixed time behind it, where the counter's steps are final.
All that it decides, it decides at the end of a frame of that trace, so cutting changes nothing.
"""

from libc.stdint cimport int16_t, int64_t
from libc.string cimport memcpy, memset

from gaitcore_c.activity.site cimport LIVE_WEIGHT, Tally, tally_add
from gaitcore_c.engine.detector cimport Detector, Piece, Port
from gaitcore_c.events cimport SITE_FOOT, SITE_UNKNOWN, SITE_WRIST, Second, Step
from gaitcore_c.mobility.bins cimport (
    MOST_BINS, WHOLE_SAMPLE, binner_take, rounded, store_pair_means,
)
from gaitcore_c.mobility.events cimport Stride, Transition, Turn
from gaitcore_c.mobility.heading cimport GYRO_HZ, bias_remove, heading_follow
from gaitcore_c.mobility.judging cimport (
    WAITING_STEPS, Choices, Run, Settings, State, Turning, judge_frame,
)
from gaitcore_c.mobility.risings cimport (
    LOOK_AHEAD_FRAMES, POSTURE_FRAMES, TICK_REACH, TICK_RING, risings_add,
)
from gaitcore_c.mobility.swings cimport (
    HELD_SWINGS, SWING_RING, SWING_VIEW, FootStride, Search, swings_flush, swings_take,
)
from gaitcore_c.mobility.trace cimport TRACE_FRAME, TRACE_HZ, TRACE_REACH, TRACE_RING, Trace
from gaitcore_c.mobility.vectors cimport Vector, length, plus, scaled, vector
from gaitcore_c.steps.counter cimport METHOD_AUTO, counter_delay_s

from gaitcore_c.engine.layouts import dtype_of

cdef enum:
    EDGE_BINS = 32
    TIP_BINS = 8
    LEAD_FRAMES = 6          # are made up before a run
    TRAILING_FRAMES = 8      # and judged after it


cdef void extend(
    Trace* trace, int64_t edge, int64_t tip, int64_t first, int64_t stop
) noexcept nogil:
    """Make up bins beyond an end of the run, whose last EDGE_BINS begin at `edge`.

    A calm end is held at the mean of its tip. One that may be walking goes to and fro instead.
    """
    cdef int64_t at, phase
    cdef float size, total = 0, squares = 0
    cdef int axis, held
    for at in range(edge, edge + <int>EDGE_BINS):
        phase = at & TRACE_RING - 1
        size = length(vector(trace.mg[0][phase], trace.mg[1][phase], trace.mg[2][phase]))
        total, squares = total + size, squares + size * size
    cdef bint is_calm = (squares - total * total / <int>EDGE_BINS) / <int>EDGE_BINS < 100 * 100
    for axis in range(3):
        held = 0
        for at in range(tip, tip + <int>TIP_BINS):
            held += trace.mg[axis][at & TRACE_RING - 1]
        for at in range(first, stop):
            phase = at - edge & 2 * EDGE_BINS - 1
            phase = edge + min(phase, 2 * EDGE_BINS - 1 - phase) & TRACE_RING - 1
            trace.mg[axis][at & TRACE_RING - 1] = (
                <int16_t>(held // <int>TIP_BINS) if is_calm else trace.mg[axis][phase]
            )


cdef void end_frame(const Port* port) noexcept nogil:
    cdef State* state = <State*>port.state
    cdef Trace* trace = &state.run.trace
    cdef int64_t first = trace.n - <int>TRACE_FRAME
    cdef int i, place = first & (TRACE_RING - TRACE_FRAME)
    for i in range(3 if place < TRACE_REACH else 0):
        memcpy(&trace.mg[i][TRACE_RING + place], &trace.mg[i][place], TRACE_FRAME * sizeof(int16_t))
    if first == 0:
        extend(trace, 0, 0, -LEAD_FRAMES * <int>TRACE_FRAME, 0)
        for i in range(-<int>LEAD_FRAMES, 0):
            risings_add(&state.run.risings, trace, i * <int>TRACE_FRAME)
    judge_frame(port)


cdef inline void add_bins(const Port* port, const Vector* g, Py_ssize_t n) noexcept nogil:
    cdef Trace* trace = &(<State*>port.state).run.trace
    cdef Py_ssize_t i, place
    for i in range(n):
        place = trace.n & (TRACE_RING - 1)
        trace.mg[0][place] = rounded(1000 * g[i].x)
        trace.mg[1][place] = rounded(1000 * g[i].y)
        trace.mg[2][place] = rounded(1000 * g[i].z)
        trace.n += 1
        if trace.n & (TRACE_FRAME - 1) == 0:
            end_frame(port)


cdef inline void add_pairs(
    const Port* port, const float* planes, Py_ssize_t stride, Py_ssize_t n
) noexcept nogil:
    """The quick way for n >= 8 bins of two samples each. The last eight may overlap the others."""
    cdef Trace* trace = &(<State*>port.state).run.trace
    cdef Py_ssize_t axis, at, i = 0, place = trace.n & (TRACE_RING - 1)
    cdef bint ends_frame = (place & (TRACE_FRAME - 1)) + n >= TRACE_FRAME
    cdef Py_ssize_t beyond = place + n - <int>TRACE_RING
    while i < n:
        at = min(i, n - 8)
        for axis in range(3):
            store_pair_means(planes + axis * stride + 2 * at, &trace.mg[axis][place + at])
        i += 8
    for axis in range(3 if beyond > 0 else 0):
        memcpy(trace.mg[axis], &trace.mg[axis][TRACE_RING], beyond * sizeof(int16_t))
    n += trace.n
    if ends_frame:
        trace.n = n & ~<int64_t>(TRACE_FRAME - 1)
        end_frame(port)
    trace.n = n


cdef inline void count_bins(const Port* port, int64_t parts_per_bin, Py_ssize_t n) noexcept nogil:
    """Where steps alone make the strides, the trace is only a clock."""
    cdef Run* run = &(<State*>port.state).run
    cdef int64_t parts = run.binner.filled + n * <int64_t>WHOLE_SAMPLE
    cdef int64_t end = run.trace.n + parts // parts_per_bin
    run.binner.filled = parts % parts_per_bin
    while run.trace.n | TRACE_FRAME - 1 < end:
        run.trace.n = (run.trace.n | TRACE_FRAME - 1) + 1
        judge_frame(port)
    run.trace.n = end


cdef void take_gyro(const Port* port, const Piece* piece) noexcept nogil:
    cdef const Settings* settings = <const Settings*>port.settings
    cdef State* state = <State*>port.state
    cdef Turning* turning = &state.turning
    cdef Vector g[MOST_BINS]
    cdef Vector deg_s[MOST_BINS]
    cdef int64_t parts = settings.parts_per_gyro_bin
    cdef Py_ssize_t n = min(
        binner_take(&turning.g_binner, piece.xyz, piece.n, parts, g),
        binner_take(&turning.rate_binner, piece.gyro, piece.n, parts, deg_s),
    )
    bias_remove(&state.bias, g, deg_s, n)
    heading_follow(&turning.heading, g, deg_s, n)
    if settings.has_swings:
        swings_take(&turning.swings, &state.leg, settings.chosen.leg_part, g, deg_s, n)


cdef void take_samples(const Port* port, const Piece* piece) noexcept nogil:
    cdef const Settings* settings = <const Settings*>port.settings
    cdef Run* run = &(<State*>port.state).run
    cdef Vector g[MOST_BINS]
    cdef const float* xyz = piece.xyz
    cdef int64_t parts = settings.parts_per_bin
    cdef Py_ssize_t n = piece.n
    if not run.has_begun:
        run.has_begun, run.start_s = True, (piece.index - 0.5) / settings.rate_hz
        run.stride_s = 0.5 / settings.rate_hz
    if settings.has_gyro:
        take_gyro(port, piece)
    if settings.chosen.site == SITE_WRIST:
        count_bins(port, parts, n)
        return
    if parts != 2 * <int64_t>WHOLE_SAMPLE or not 17 <= n <= 2 * TRACE_FRAME:
        add_bins(port, g, binner_take(&run.binner, xyz, n, parts, g))
        return
    if run.binner.filled:
        g[0] = scaled(plus(run.binner.total, vector(xyz[0], xyz[1], xyz[2]), 1), 0.5)
        add_bins(port, g, 1)
        xyz, n = xyz + 3, n - 1
    add_pairs(port, piece.planes + piece.n - n, piece.stride, n // 2)
    run.binner.filled, run.binner.total = (n & 1) * <int64_t>WHOLE_SAMPLE, vector(0, 0, 0)
    if n & 1:
        xyz += 3 * (n - 1)
        run.binner.total = plus(run.binner.total, vector(xyz[0], xyz[1], xyz[2]), 1)


cdef void take_steps(const Port* port, const Step* steps, Py_ssize_t n) noexcept nogil:
    cdef const Settings* settings = <const Settings*>port.settings
    cdef Run* run = &(<State*>port.state).run
    cdef Py_ssize_t i
    for i in range(n):
        if run.has_begun and steps[i].time_s > run.start_s and run.n_steps < WAITING_STEPS:
            run.steps[run.n_steps] = (steps[i].time_s - run.start_s) * settings.bins_per_s - 0.5
            run.n_steps += 1


cdef void take_second(const Port* port, const Second* row) noexcept nogil:
    cdef Tally* tally = &(<State*>port.state).tally
    if row.site_votes or not tally.site:
        tally_add(tally, row, <double>LIVE_WEIGHT)


cdef void stop(const Port* port) noexcept nogil:
    cdef const Settings* settings = <const Settings*>port.settings
    cdef State* state = <State*>port.state
    cdef Run* run = &state.run
    cdef int64_t first
    cdef int axis, _
    if settings.has_swings:
        swings_flush(&state.turning.swings, &state.leg, settings.chosen.leg_part)
    run.end = run.trace.n
    for _ in range(settings.lag_frames + TRAILING_FRAMES if run.end >= 2 * TRACE_FRAME else 0):
        first, run.trace.n = run.trace.n, (run.trace.n | TRACE_FRAME - 1) + 1
        if first - run.end < 2 * EDGE_BINS:
            extend(
                &run.trace, run.end - <int>EDGE_BINS, run.end - <int>TIP_BINS, first, run.trace.n
            )
        else:  # the edge itself will leave the ring
            for axis in range(3):
                memcpy(
                    &run.trace.mg[axis][first & TRACE_RING - 1],
                    &run.trace.mg[axis][first - <int>TRACE_FRAME & TRACE_RING - 1],
                    TRACE_FRAME * sizeof(int16_t),
                )
        end_frame(port)
    memset(run, 0, sizeof(Run))
    memset(&state.contacts.walk, 0, sizeof(state.contacts.walk))
    if settings.has_gyro:
        memset(&state.turning, 0, sizeof(Turning))


cdef Stride one_stride
cdef Turn one_turn
cdef Transition one_transition
cdef Stride[:] stride_view = <Stride[:1]>&one_stride
cdef Turn[:] turn_view = <Turn[:1]>&one_turn
cdef Transition[:] transition_view = <Transition[:1]>&one_transition
STRIDE, TURN, TRANSITION = dtype_of(stride_view), dtype_of(turn_view), dtype_of(transition_view)


cdef void keep_latest(
    void* ring, size_t item_size, int64_t size, int64_t reach, int64_t end, int64_t n
) noexcept:
    """Zero all but the last n items of a ring that is filled up to `end`, and in its repeat."""
    cdef int64_t at, place
    for at in range(end - size, end - n):
        place = at & (size - 1)
        memset(<char*>ring + place * item_size, 0, item_size)
        if place < reach:
            memset(<char*>ring + (size + place) * item_size, 0, item_size)


cdef class Mobility(Detector):
    """`chosen` is the Choices struct. The rate must be from 10 Hz up."""

    cdef Settings settings

    def __cinit__(self, Choices chosen, double rate_hz, bint has_gyro):
        cdef Settings* settings = &self.settings
        cdef State* state = NULL
        if not 9.5 <= rate_hz <= 1e6:
            raise ValueError("the rate does not suit the detector")
        # The kernels do not mind a tempo that is a little off, and pairs are much the cheapest.
        samples_per_bin = 2 if 94 <= rate_hz <= 106 else rate_hz / <int>TRACE_HZ
        settings.chosen, settings.rate_hz, settings.has_gyro = chosen, rate_hz, has_gyro
        settings.parts_per_bin = round(samples_per_bin * <int>WHOLE_SAMPLE)
        settings.parts_per_gyro_bin = round(rate_hz / <int>GYRO_HZ * <int>WHOLE_SAMPLE)
        settings.bin_s = settings.parts_per_bin / rate_hz / <int>WHOLE_SAMPLE
        settings.bins_per_s = 1 / settings.bin_s
        # A piece of up to a second is shown before its steps are.
        wait_s = counter_delay_s(METHOD_AUTO, rate_hz) + 1
        settings.lag_frames = 1 + <int>(wait_s * settings.bins_per_s / <int>TRACE_FRAME)
        settings.has_swings = has_gyro and chosen.site in (SITE_UNKNOWN, SITE_FOOT)
        self.hooks.settings = settings
        self.hooks.state_size = sizeof(State) if has_gyro else <size_t>&state.bias
        self.hooks.take_samples, self.hooks.take_steps = take_samples, take_steps
        self.hooks.stop = stop
        if not chosen.site:
            self.hooks.take_second = take_second

    @property
    def frame_s(self):
        return <int>TRACE_FRAME * self.settings.bin_s

    @property
    def lag_s(self):
        """The longest from a moment to the end of the frame in which it is judged."""
        return (self.settings.lag_frames + 1) * self.frame_s

    cdef object read_state(self, const void* given):
        cdef State state
        memset(&state, 0, sizeof(State))
        memcpy(&state, given, self.hooks.state_size)
        fields = <dict>state
        for name in () if self.settings.has_gyro else ("bias", "leg", "turning"):
            del fields[name]
        return fields

    cdef void tidy_state(self, void* copy) noexcept:
        cdef State* state = <State*>copy
        cdef Run* run = &state.run
        cdef Turning* turning = &state.turning
        cdef int64_t n = run.trace.n, lag = self.settings.lag_frames
        cdef int axis
        memset(run.steps + run.n_steps, 0, (WAITING_STEPS - run.n_steps) * sizeof(double))
        for axis in range(3):
            keep_latest(
                run.trace.mg[axis], sizeof(int16_t), TRACE_RING, TRACE_REACH, n,
                (lag + 3) * <int>TRACE_FRAME + n % <int>TRACE_FRAME,
            )
            keep_latest(
                run.risings.mg[axis], sizeof(float), TICK_RING, TICK_REACH,
                (n // <int>TRACE_FRAME - lag + LOOK_AHEAD_FRAMES - 2) * 8,
                (POSTURE_FRAMES + LOOK_AHEAD_FRAMES + 2) * 8,
            )
        if self.settings.has_gyro:
            n = turning.swings.n
            keep_latest(turning.swings.rows, 6 * sizeof(int16_t), SWING_RING, 0, n, SWING_VIEW)
            n = turning.swings.n_held
            memset(turning.swings.held + n, 0, (HELD_SWINGS - n) * sizeof(FootStride))

    cdef bint admits_state(self, const void* given) noexcept:
        cdef const State* state = <const State*>given
        cdef const Turning* turning = &state.turning
        cdef const Search* search = &turning.swings.search
        cdef int64_t most = <int64_t>1 << 48
        return (
            0 <= state.run.n_steps <= WAITING_STEPS
            and 0 <= state.run.trace.n < most
            and state.run.end == 0
            and 0 <= state.run.binner.filled < self.settings.parts_per_bin
        ) and (
            not self.settings.has_gyro
            or (
                0 <= turning.g_binner.filled < self.settings.parts_per_gyro_bin
                and turning.rate_binner.filled == turning.g_binner.filled
                and 0 <= turning.swings.n_held <= HELD_SWINGS
                and 0 <= search.first <= search.lowest <= search.highest <= turning.swings.n < most
                and 0 <= search.contact <= turning.swings.n + 16
                and 0 <= turning.heading.began <= turning.heading.searched < most
                and 0 <= turning.heading.n_bins < most
            )
        )
