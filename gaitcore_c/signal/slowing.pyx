# simd: avx2 avx512
"""Lagrange's cubic, less enough of the second difference to undo the thinner's blur.

The thinner's triangle has a variance of (1 - 1 / factor^2) / 6 thinned rows squared, and so adds
half that times the second derivative to a slow signal.
"""

from libc.math cimport ceil
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy, memset

from gaitcore_c.signal.thinning cimport thinner_init, thinner_process
from gaitcore_c.simd.lanes cimport F32V_LANES, f32v, f32v_store
from gaitcore_c.simd.quads cimport (
    N_QUADS, f32v_lane_0, f32v_lane_1, f32v_lane_2, f32v_lane_3, f32v_quads_at, f32v_store_triples,
)

cdef enum:
    POINT = SLOWING_POINT
    MOST_THINNED = SLOWING_PIECE // 3 + 2
    MOST_OUTPUTS = SLOWING_PIECE // 2 + 8
    PHASE_BITS = 8
    PHASES = 1 << PHASE_BITS
    SHARPENINGS = 3          # for a factor of 3, of 4, and of more, which differ by under 4%

cdef double HIGHEST_THINNED_HZ = 36  # from higher, a heel's ringing at 20 to 25 Hz folds down
cdef float WEIGHTS[SHARPENINGS][PHASES][4]


cdef void tabulate(int kind, double factor) noexcept nogil:
    cdef double t, blur = (1 - 1 / (factor * factor)) / 12
    cdef float* weights
    cdef int phase
    for phase in range(PHASES):
        t, weights = (phase + 0.5) / <double>PHASES, WEIGHTS[kind][phase]
        weights[0] = <float>(-t * (t - 1) * (t - 2) / 6 - blur * (1 - t))
        weights[1] = <float>((t + 1) * (t - 1) * (t - 2) / 2 - blur * (3 * t - 2))
        weights[2] = <float>(-(t + 1) * t * (t - 2) / 2 - blur * (1 - 3 * t))
        weights[3] = <float>((t + 1) * t * (t - 1) / 6 - blur * t)


tabulate(0, 3)
tabulate(1, 4)
tabulate(2, 7)


cdef void slower_init(Slower* state, double rate_hz, double new_rate_hz) noexcept nogil:
    state.thinner.factor = <int32_t>ceil(rate_hz / HIGHEST_THINNED_HZ)
    state.step = <int64_t>(rate_hz / state.thinner.factor / new_rate_hz * (<int64_t>1 << POINT))
    slower_reset(state)


cdef void slower_reset(Slower* state) noexcept nogil:
    thinner_init(&state.thinner, state.thinner.factor)
    state.position = -1
    memset(state.past, 0, sizeof(state.past))


cdef bint slower_is_sound(const Slower* state, const Slower* fresh) noexcept nogil:
    return state.step == 0 or (
        state.step == fresh.step and -1 <= state.position <= <int64_t>4 << POINT
        and state.thinner.factor == fresh.thinner.factor
        and -1 <= state.thinner.count < fresh.thinner.factor
    )


cdef Py_ssize_t slower_process(
    Slower* state, const float* xyz, Py_ssize_t n, float* out
) noexcept nogil:
    cdef float rows[3 * (3 + MOST_THINNED)]
    cdef const float* table = &WEIGHTS[min(state.thinner.factor - 3, SHARPENINGS - 1)][0][0]
    cdef int32_t[MOST_OUTPUTS] starts, phases
    cdef float lanes[F32V_LANES]
    cdef Py_ssize_t i
    n = thinner_process(&state.thinner, xyz, n, rows + 9)
    if n == 0:
        return 0
    if state.position < 0:
        state.position = <int64_t>2 << POINT
        for i in range(9):
            state.past[i] = rows[9 + i % 3]
    memcpy(rows, state.past, 9 * sizeof(float))
    rows[9 + 3 * n] = 0
    cdef int64_t position = state.position, step = state.step, end = <int64_t>n << POINT
    cdef Py_ssize_t n_out = max(end - position + step - 1, 0) // step, done = 0
    for i in range(n_out):
        starts[i] = 3 * <int32_t>(position >> POINT)
        phases[i] = 4 * <int32_t>((position >> (POINT - PHASE_BITS)) & (PHASES - 1))
        position += step
    while done + N_QUADS <= n_out:
        f32v_store_triples(out + 3 * done, interpolated(rows, starts + done, table, phases + done))
        done += N_QUADS
    for i in range(N_QUADS):
        starts[n_out + i] = phases[n_out + i] = 0
    f32v_store(lanes, interpolated(rows, starts + done, table, phases + done))
    for i in range(n_out - done):
        memcpy(out + 3 * (done + i), lanes + 4 * i, 3 * sizeof(float))
    state.position = position - end
    memcpy(state.past, rows + 3 * n, 9 * sizeof(float))
    return n_out


cdef inline f32v interpolated(
    const float* rows, const int32_t* starts, const float* table, const int32_t* phases
) noexcept nogil:
    """Return an output in each quad."""
    cdef f32v weights = f32v_quads_at(table, phases, 1)
    return (
        f32v_lane_0(weights) * f32v_quads_at(rows, starts, 1)
        + f32v_lane_1(weights) * f32v_quads_at(rows + 3, starts, 1)
    ) + (
        f32v_lane_2(weights) * f32v_quads_at(rows + 6, starts, 1)
        + f32v_lane_3(weights) * f32v_quads_at(rows + 9, starts, 1)
    )


cdef class SlowerState:
    """One slower, for testing it on its own."""

    cdef Slower state

    def __init__(self, double rate_hz, double new_rate_hz):
        slower_init(&self.state, rate_hz, new_rate_hz)

    def process(self, const float[:, ::1] xyz, float[:, ::1] out):
        return slower_process(&self.state, &xyz[0, 0], xyz.shape[0], &out[0, 0])
