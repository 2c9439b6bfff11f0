"""One interface to the three step counters, at any input rate."""

from libc.stdint cimport int16_t, int32_t
from libc.string cimport memcpy, memset

from gaitcore_c.steps.adaptive_steps cimport (
    ADAPTIVE_DELAY_S, ADAPTIVE_RATE_HZ, adaptive_steps_flush, adaptive_steps_init,
    adaptive_steps_process, adaptive_steps_reset,
)
from gaitcore_c.steps.auto_peaks cimport FRAME
from gaitcore_c.steps.auto_steps cimport (
    AUTO_DELAY_S, AUTO_RATE_HZ, auto_steps_flush, auto_steps_init, auto_steps_process,
    auto_steps_process_each, auto_steps_reset,
)
from gaitcore_c.events cimport Step
from gaitcore_c.steps.gravity_steps cimport (
    GRAVITY_DELAY_S, GRAVITY_RATE_HZ, gravity_steps_flush, gravity_steps_init,
    gravity_steps_process, gravity_steps_reset,
)
from gaitcore_c.signal.halving cimport halver_flush, halver_process, halver_reset, halver_yield
from gaitcore_c.signal.resample cimport (
    RESAMPLE_DELAY, resampler_flush, resampler_init, resampler_process, resampler_reset,
)
from gaitcore_c.signal.thinning cimport (
    thinner_flush, thinner_init, thinner_process, thinner_yield,
)

cdef enum:
    MOST_THINNED = COUNTER_RUN // 2 + 2

# The default counter looks at slow movement only, so a cheap average may take its input most of
# the way down. What could fold to under 5 Hz on the way is still 30 dB weaker or more.
cdef double LOWEST_THINNED_HZ = 48
# Nor does it mind a tempo that is 4% off, so up to this rate it runs at exactly half.
cdef double HIGHEST_HALVED_HZ = 52


cdef inline double own_rate_hz(int32_t method) noexcept nogil:
    if method == METHOD_AUTO:
        return AUTO_RATE_HZ
    return <double>ADAPTIVE_RATE_HZ if method == METHOD_ADAPTIVE else <double>GRAVITY_RATE_HZ


cdef inline int32_t thinning_factor(int32_t method, double rate_hz) noexcept nogil:
    return max(<int32_t>(rate_hz / LOWEST_THINNED_HZ), 1) if method == METHOD_AUTO else 1


cdef inline bint can_halve(int32_t method, double ratio) noexcept nogil:
    """Whether halving may stand for resampling by `ratio`."""
    return method == METHOD_AUTO and (
        AUTO_RATE_HZ / HIGHEST_HALVED_HZ <= ratio <= AUTO_RATE_HZ / LOWEST_THINNED_HZ
    )


cdef inline bint is_halving(const Counter* state) noexcept nogil:
    # A stream that was saved with its resampler under way keeps to it until the next gap.
    return can_halve(state.method, state.resampler.ratio) and state.resampler.consumed == 0


cdef double counter_delay_s(int32_t method, double rate_hz) noexcept nogil:
    cdef double own_hz = own_rate_hz(method)
    cdef double resampling_s = 0 if rate_hz == own_hz else RESAMPLE_DELAY / min(rate_hz, own_hz)
    cdef int32_t factor = thinning_factor(method, rate_hz)
    cdef double ratio = own_hz / (rate_hz / factor)
    cdef double slowness = max(2 * ratio, 1.0) if can_halve(method, ratio) else 1
    if method == METHOD_AUTO:
        return (factor - 1) / rate_hz + slowness * (resampling_s + AUTO_DELAY_S)
    if method == METHOD_ADAPTIVE:
        return resampling_s + ADAPTIVE_DELAY_S
    return resampling_s + GRAVITY_DELAY_S


cdef void counter_init(
    Counter* state, const CounterSettings* settings, double rate_hz
) noexcept nogil:
    memset(state, 0, sizeof(Counter))
    state.method = settings.method
    thinner_init(&state.thinner, thinning_factor(state.method, rate_hz))
    resampler_init(&state.resampler, rate_hz / state.thinner.factor, own_rate_hz(state.method))
    if state.method == METHOD_AUTO:
        auto_steps_init(&state.automatic)
    elif state.method == METHOD_ADAPTIVE:
        adaptive_steps_init(&state.adaptive, &settings.adaptive)
    else:
        gravity_steps_init(&state.gravity, &settings.gravity)


cdef void counter_reset(Counter* state) noexcept nogil:
    thinner_init(&state.thinner, state.thinner.factor)
    resampler_reset(&state.resampler)
    halver_reset(&state.halver)
    state.n_pending = 0
    if state.method == METHOD_AUTO:
        auto_steps_reset(&state.automatic)
    elif state.method == METHOD_ADAPTIVE:
        adaptive_steps_reset(&state.adaptive)
    else:
        gravity_steps_reset(&state.gravity)


cdef inline Py_ssize_t detect(
    Counter* state, const int16_t* model, const float* xyz, Py_ssize_t n, Step* out
) noexcept nogil:
    if n == 0:
        return 0
    if state.method == METHOD_AUTO:
        return auto_steps_process(&state.automatic, model, xyz, n, out)
    if state.method == METHOD_ADAPTIVE:
        return adaptive_steps_process(&state.adaptive, xyz, n, out)
    return gravity_steps_process(&state.gravity, xyz, n, out)


cdef inline Py_ssize_t to_own_rate(
    Counter* state, const float* xyz, Py_ssize_t n, float* out
) noexcept nogil:
    if n == 0:
        return 0
    if is_halving(state):
        return halver_process(&state.halver, xyz, n, out)
    return resampler_process(&state.resampler, xyz, n, out)


cdef inline Py_ssize_t dated(const Counter* state, Step* steps, Py_ssize_t n) noexcept nogil:
    """Turn the counter's own seconds into true ones."""
    cdef Py_ssize_t i
    for i in range(n if n and is_halving(state) else 0):
        steps[i].time_s *= 2 * state.resampler.ratio
    return n


cdef inline bint holds_back(Counter* state, const float* xyz, int32_t n) noexcept nogil:
    """Add a few rows to those pending, and return whether they may all wait on."""
    memcpy(&state.pending[3 * state.n_pending], xyz, 3 * n * sizeof(float))
    state.n_pending += n
    return state.n_pending <= COUNTER_PENDING and (
        state.automatic.n_waiting + halver_yield(&state.halver, state.n_pending) < FRAME
    )


cdef Py_ssize_t take_pending(Counter* state, const int16_t* model, Step* out) noexcept nogil:
    cdef float halved[3 * COUNTER_SAMPLES]
    cdef Py_ssize_t n = to_own_rate(state, state.pending, state.n_pending, halved)
    state.n_pending = 0
    return detect(state, model, halved, n, out)


cdef inline void bound_pending(Counter* state) noexcept nogil:
    """A restored state may be damaged."""
    if not (0 <= state.n_pending <= COUNTER_PENDING and is_halving(state)):
        state.n_pending = 0


cdef void counter_process_each(
    Counter* state, const int16_t* model, const float* xyz, const int32_t* edges,
    Py_ssize_t n_pieces, Step* out, int32_t* step_edges,
) noexcept nogil:
    cdef float thinned[3 * MOST_THINNED]
    cdef float resampled[3 * COUNTER_RUN_SAMPLES]
    cdef int32_t thinned_edges[COUNTER_PIECES + 1]
    cdef int32_t own_edges[COUNTER_PIECES + 1]
    cdef Py_ssize_t k
    thinned_edges[0] = own_edges[0] = step_edges[0] = 0
    if state.thinner.factor > 1:
        for k in range(1, n_pieces):
            thinned_edges[k] = thinner_yield(&state.thinner, edges[k])
        thinned_edges[n_pieces] = <int32_t>thinner_process(
            &state.thinner, xyz, edges[n_pieces], thinned
        )
        xyz, edges = thinned, thinned_edges
    if is_halving(state):
        bound_pending(state)
        if n_pieces == 1 and edges[1] <= COUNTER_PENDING:
            k = 0 if holds_back(state, xyz, edges[1]) else take_pending(state, model, out)
            step_edges[1] = <int32_t>dated(state, out, k)
            return
        if state.n_pending:
            take_pending(state, model, out)  # they end no frame, and so give no step
        for k in range(1, n_pieces):
            own_edges[k] = halver_yield(&state.halver, edges[k])
        own_edges[n_pieces] = <int32_t>to_own_rate(state, xyz, edges[n_pieces], resampled)
    else:
        for k in range(n_pieces):
            own_edges[k + 1] = own_edges[k] + <int32_t>to_own_rate(
                state, xyz + 3 * edges[k], edges[k + 1] - edges[k], resampled + 3 * own_edges[k]
            )
    if state.method == METHOD_AUTO:
        auto_steps_process_each(
            &state.automatic, model, resampled, own_edges, n_pieces, out, step_edges
        )
    else:
        for k in range(n_pieces):
            step_edges[k + 1] = step_edges[k] + <int32_t>detect(
                state, model, resampled + 3 * own_edges[k], own_edges[k + 1] - own_edges[k],
                out + step_edges[k],
            )
    dated(state, out, step_edges[n_pieces])


cdef Py_ssize_t counter_process(
    Counter* state, const int16_t* model, const float* xyz, Py_ssize_t n, Step* out
) noexcept nogil:
    cdef int32_t[2] edges = [0, <int32_t>n]
    cdef int32_t step_edges[2]
    counter_process_each(state, model, xyz, edges, 1, out, step_edges)
    return step_edges[1]


cdef Py_ssize_t counter_flush(Counter* state, const int16_t* model, Step* out) noexcept nogil:
    cdef float resampled[3 * COUNTER_SAMPLES]
    cdef float thinned[3 * 2]
    cdef bint was_halving = is_halving(state)
    cdef Py_ssize_t written, n = thinner_flush(&state.thinner, thinned)
    bound_pending(state)
    take_pending(state, model, out)
    n = to_own_rate(state, thinned, n, resampled)
    if was_halving:
        n += halver_flush(&state.halver, &resampled[3 * n])
    else:
        n += resampler_flush(&state.resampler, &resampled[3 * n])
    written = detect(state, model, resampled, n, out)
    if state.method == METHOD_AUTO:
        written += auto_steps_flush(&state.automatic, model, out + written)
    elif state.method == METHOD_ADAPTIVE:
        written += adaptive_steps_flush(&state.adaptive, out + written)
    else:
        written += gravity_steps_flush(&state.gravity, out + written)
    counter_reset(state)
    return dated(state, out, written) if was_halving else written
