# simd: avx2
"""Provisional steps, a few tenths of a second after they happen.

A peak of the smoothed magnitude is shown at once if it carries on a rhythm. Each final step then
answers one early step. A final step that finds none is shown late, and early steps that stay
unanswered are paid for by keeping later peaks back.
"""

from libc.math cimport NAN, fabs, sqrtf
from libc.stdint cimport int32_t, uint32_t
from libc.string cimport memset

import numpy as np

from gaitcore_c.records import STEP

cdef enum:
    BIN_HZ = 25
    BIN_SAMPLES = 5  # these many are enough for a bin's mean, however high the rate
    N_STAGES = 3
    MAX_SURPLUS = 3  # beyond it, only the final counter can start a walk

cdef double SMOOTHING_S = 0.05      # of each stage
cdef double LAG_S = 0.11            # of all stages, at a walking rate
cdef double SHORTEST_STEP_S = 0.24
cdef double LONGEST_STEP_S = 1.3
cdef double UNEVENNESS = 0.1        # the share by which the strides that start a walk may differ
cdef double MATCH_S = 0.3           # an early step may lie this far after its final one
cdef float LEAST_SWING_G = 0.03     # of a peak, and
cdef float WALKING_SWING_G = 0.09   # of a rhythm that starts a walk
cdef float LIMIT_G = 32


cdef void early_init(EarlySteps* state, double rate_hz, double final_delay_s) noexcept nogil:
    memset(state, 0, sizeof(EarlySteps))
    state.rate_hz = rate_hz
    state.final_delay_s = final_delay_s
    state.bin_size = max(<int32_t>(rate_hz / BIN_HZ + 0.5), 1)
    state.gain = <float>(1 / (1 + SMOOTHING_S * rate_hz / state.bin_size))
    state.shown_s = state.final_s = state.peaks_s[0] = -1e9
    state.interval_s = 0.5


cdef inline void write_step(EarlySteps* state, double time_s, Step* out) noexcept nogil:
    memset(out, 0, sizeof(Step))
    out.time_s = state.shown_s = time_s
    out.step_regularity = out.stride_regularity = NAN


cdef inline double oldest_open_s(const EarlySteps* state) noexcept nogil:
    return state.open_s[state.first_open & (EARLY_RING - 1)]


cdef inline void close_oldest(EarlySteps* state) noexcept nogil:
    state.first_open = (state.first_open + 1) & (EARLY_RING - 1)
    state.n_open -= 1


cdef inline void give_up_before(EarlySteps* state, double time_s) noexcept nogil:
    state.n_open = min(state.n_open, EARLY_RING)  # a restored state may be damaged
    while state.n_open > 0 and oldest_open_s(state) < time_s:
        close_oldest(state)
        state.surplus += 1


cdef Py_ssize_t answer(
    EarlySteps* state, const Step* final, Py_ssize_t n_final, Step* out
) noexcept nogil:
    """Set each final step against an early one, and write those that find none."""
    cdef Py_ssize_t n_steps = 0, i
    cdef double time_s
    for i in range(n_final):
        time_s = final[i].time_s
        if time_s - state.final_s < LONGEST_STEP_S:
            state.interval_s += <float>(0.2 * (time_s - state.final_s - state.interval_s))
        state.final_s = time_s
        give_up_before(state, time_s - MATCH_S)
        if state.n_open > 0 and oldest_open_s(state) <= time_s + MATCH_S:
            close_oldest(state)
        elif state.surplus > 0:
            state.surplus -= 1
        else:
            write_step(state, max(time_s, state.shown_s + 0.001), out + n_steps)
            n_steps += 1
    return n_steps


cdef inline bint is_peak_over(EarlySteps* state, float level_g, double now_s) noexcept nogil:
    """Follow the level up and down, and tell when it has clearly left a top."""
    if not state.is_rising:
        state.trough_g = min(state.trough_g, level_g)
        if level_g > state.trough_g + max(LEAST_SWING_G, <float>0.15 * state.swing_g):
            state.is_rising, state.top_g, state.top_s = True, level_g, now_s
        elif now_s - state.peaks_s[0] > LONGEST_STEP_S:
            state.swing_g = 0
    elif level_g > state.top_g:
        state.top_g, state.top_s = level_g, now_s
    elif level_g < state.top_g - max(LEAST_SWING_G, <float>0.15 * state.swing_g):
        state.swing_g += <float>0.3 * (state.top_g - state.trough_g - state.swing_g)
        state.is_rising, state.trough_g = False, level_g
        return True
    return False


cdef inline bint has_rhythm(const EarlySteps* state) noexcept nogil:
    """Strides are compared, as left and right steps differ in a pocket or on an arm."""
    cdef double stride_s = state.peaks_s[0] - state.peaks_s[2]
    cdef double slack_s = max(UNEVENNESS * stride_s, 1.1 * state.bin_size / state.rate_hz)
    cdef int i
    for i in range(1, EARLY_RUN - 2):
        if fabs(state.peaks_s[i] - state.peaks_s[i + 2] - stride_s) > slack_s:
            return False
    return True


cdef Py_ssize_t show(EarlySteps* state, double time_s, bint is_withheld, Step* out) noexcept nogil:
    """Open a step. A withheld one is not written: a surplus step stands for it."""
    if time_s - state.shown_s < SHORTEST_STEP_S or state.n_open == EARLY_RING:
        return 0
    if is_withheld:
        state.surplus -= 1
    else:
        write_step(state, time_s, out)
    state.open_s[(state.first_open + state.n_open) & (EARLY_RING - 1)] = time_s
    state.n_open += 1
    return not is_withheld


cdef Py_ssize_t take_peak(EarlySteps* state, double time_s, Step* out) noexcept nogil:
    """Write the steps that a peak shows: itself, and at the start of a walk those before it."""
    cdef bint is_counting = time_s - state.final_s < state.final_delay_s + LONGEST_STEP_S
    cdef double since_s = time_s - state.peaks_s[0]
    cdef Py_ssize_t n_steps = 0
    cdef int i
    if since_s < max(SHORTEST_STEP_S, 0.55 * state.interval_s * is_counting):
        return 0
    for i in range(EARLY_RUN - 1, 0, -1):
        state.peaks_s[i] = state.peaks_s[i - 1]
    state.peaks_s[0] = time_s
    state.n_in_rhythm = min(state.n_in_rhythm + 1, EARLY_RUN) if since_s < LONGEST_STEP_S else 1

    if state.n_in_rhythm < EARLY_RUN:
        return 0
    if is_counting:
        # Every other peak only, so that the display keeps moving.
        state.has_withheld = state.surplus > 0 and not state.has_withheld
        return show(state, time_s, state.has_withheld, out)
    if state.surplus <= MAX_SURPLUS and state.swing_g > WALKING_SWING_G and has_rhythm(state):
        for i in range(EARLY_RUN - 1, -1, -1):
            n_steps += show(state, state.peaks_s[i], False, out + n_steps)
    return n_steps


cdef inline void add_to_bin(
    float* bin_g, const float* xyz, Py_ssize_t first, Py_ssize_t n, Py_ssize_t stride
) noexcept nogil:
    while first < n:
        bin_g[0] += xyz[3 * first]
        bin_g[1] += xyz[3 * first + 1]
        bin_g[2] += xyz[3 * first + 2]
        first += stride


cdef inline float smooth_bin(EarlySteps* state, const float* bin_g, float n_summed) noexcept nogil:
    cdef float power = bin_g[0] * bin_g[0] + bin_g[1] * bin_g[1] + bin_g[2] * bin_g[2]
    cdef int stage
    # The small term keeps a signal of zeros out of subnormals.
    cdef float level_g = min(sqrtf(power) / n_summed, LIMIT_G) + <float>1e-9
    if state.smooth_g[0] == 0:
        state.smooth_g[0] = state.smooth_g[1] = state.smooth_g[2] = state.trough_g = level_g
    for stage in range(N_STAGES):
        state.smooth_g[stage] += state.gain * (level_g - state.smooth_g[stage])
        level_g = state.smooth_g[stage]
    return level_g


cdef Py_ssize_t early_process(
    EarlySteps* state, const float* xyz, Py_ssize_t n,
    const Step* final, Py_ssize_t n_final, Step* out,
) noexcept nogil:
    cdef Py_ssize_t n_steps = 0
    cdef double now_s
    cdef float level_g
    cdef float[3] bin_g = [state.bin_g[0], state.bin_g[1], state.bin_g[2]]
    # A restored state may be damaged.
    cdef uint32_t bin_size = max(state.bin_size, 1)
    cdef uint32_t n_binned = min(<uint32_t>state.n_binned, bin_size - 1)
    cdef uint32_t stride = max(bin_size // <uint32_t>BIN_SAMPLES, 1)
    cdef float n_summed = (bin_size - 1) // stride + 1
    cdef Py_ssize_t size, first = stride - 1 - (n_binned + stride - 1) % stride
    while n > 0:
        size = min(n, <Py_ssize_t>(bin_size - n_binned))
        add_to_bin(bin_g, xyz, first, size, stride)
        xyz, n, n_binned = xyz + 3 * size, n - size, n_binned + <uint32_t>size
        state.index += size
        if n_binned < bin_size:
            break
        now_s = (state.index - 0.5 * (bin_size + 1)) / state.rate_hz
        level_g = smooth_bin(state, bin_g, n_summed)
        bin_g[0] = bin_g[1] = bin_g[2] = n_binned = first = 0
        if is_peak_over(state, level_g, now_s) and n_steps + EARLY_RUN <= EARLY_BACKLOG:
            n_steps += take_peak(state, max(state.top_s - LAG_S, 0.0), out + n_steps)
    state.bin_g[0], state.bin_g[1], state.bin_g[2] = bin_g[0], bin_g[1], bin_g[2]
    state.n_binned = n_binned
    if n_final:
        n_steps += answer(state, final, n_final, out + n_steps)
    give_up_before(state, state.index / state.rate_hz - state.final_delay_s - MATCH_S)
    return n_steps


cdef Py_ssize_t early_flush(
    EarlySteps* state, const Step* final, Py_ssize_t n_final, Step* out
) noexcept nogil:
    cdef Py_ssize_t n_steps = answer(state, final, n_final, out)
    cdef int32_t surplus = state.surplus + state.n_open
    early_init(state, state.rate_hz, state.final_delay_s)
    state.surplus = surplus
    return n_steps


cdef class EarlyStepsState:
    """The kernel on its own. Both methods take and return records.STEP arrays."""

    cdef EarlySteps state

    def __init__(self, double rate_hz, double final_delay_s):
        early_init(&self.state, rate_hz, final_delay_s)

    def process(self, const float[:, ::1] xyz, const Step[::1] final):
        steps = np.empty(final.shape[0] + EARLY_BACKLOG, STEP)
        cdef Step[::1] out = steps
        return steps[
            : early_process(
                &self.state, &xyz[0, 0], xyz.shape[0], &final[0], final.shape[0], &out[0]
            )
        ]

    def flush(self, const Step[::1] final):
        steps = np.empty(final.shape[0] + EARLY_BACKLOG, STEP)
        cdef Step[::1] out = steps
        return steps[: early_flush(&self.state, &final[0], final.shape[0], &out[0])]
