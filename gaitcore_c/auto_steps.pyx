# simd: avx2
"""The default step counter: judges the peaks that auto_peaks finds, and emits steps.

Two layers turn a peak's features into an embedding. Two more turn the embeddings around a peak
into three log-odds: that the wearer is walking; if so, that this peak is a step; and that a step
with no peak of its own follows it.
"""

from libc.math cimport NAN
from libc.stdint cimport INT64_MAX, int64_t
from libc.string cimport memcpy, memset

from gaitcore_c.auto_peaks cimport (
    CLOSING_FRAMES, MAX_FRAME_PEAKS, N_FEATURES, PEAK_LAG, Peak, peaks_closing_frames, peaks_push,
)
from gaitcore_c.lanes cimport f32x8, f32x8_load, f32x8_max, f32x8_splat, f32x8_store

import numpy as np

from gaitcore_c.records import STEP

cdef enum:
    # The network's view, in samples from the peak being judged.
    NEAR = 50
    FAR_PAST = 150
    FAR_FUTURE = 112

cdef enum Slot:
    OWN, PREVIOUS, NEXT, FAR_BEFORE, NEAR_BEFORE, NEAR_AFTER, FAR_AFTER, N_SLOTS

cdef enum Verdict:
    IS_WALKING, IS_STEP, HIDES_STEP

cdef enum:
    LANES = 8
    N_HIDDEN = 32
    MAX_VECTORS = 4  # in the widest layer
    N_EDGES = 2
    N_CONTEXT = N_SLOTS * N_EMBEDDING + N_EDGES
    N_MIXED = 24
    N_VERDICTS = LANES  # padded

    # Each layer of the model is a row of weights per input, then a row of biases.
    HIDDEN_LAYER = 0
    EMBEDDING_LAYER = HIDDEN_LAYER + (N_FEATURES + 1) * N_HIDDEN
    MIXED_LAYER = EMBEDDING_LAYER + (N_HIDDEN + 1) * N_EMBEDDING
    VERDICT_LAYER = MIXED_LAYER + (N_CONTEXT + 1) * N_MIXED
    # Then the log-odds of walking that confirm a bout and that carry one on.
    CONFIRM_AT = VERDICT_LAYER + (N_MIXED + 1) * N_VERDICTS
    CARRY_ON_AT = CONFIRM_AT + 1
    MODEL_SIZE = CARRY_ON_AT + 1

    HOLD = 100  # how many samples a bout stays confirmed after a clear step

RATE_HZ = AUTO_RATE_HZ
DELAY_S = AUTO_DELAY_S
VIEW = (NEAR, FAR_PAST, FAR_FUTURE)
LAYER_SHAPES = (
    (N_FEATURES + 1, N_HIDDEN),
    (N_HIDDEN + 1, N_EMBEDDING),
    (N_CONTEXT + 1, N_MIXED),
    (N_MIXED + 1, N_VERDICTS),
)


cdef inline void apply_layer(
    const float* layer, const float* values, int n_in, float* out, int n_out, bint rectify
) noexcept nogil:
    # Even and odd inputs are summed apart, so that twice as many additions are in flight.
    cdef f32x8 even[MAX_VECTORS]
    cdef f32x8 odd[MAX_VECTORS]
    cdef const float* row
    cdef int pair, j
    for j in range(n_out // LANES):
        even[j] = f32x8_load(layer + n_in * n_out + LANES * j)
        odd[j] = f32x8_splat(0)
    for pair in range(n_in // 2):
        row = layer + 2 * pair * n_out
        for j in range(n_out // LANES):
            even[j] = even[j] + f32x8_splat(values[2 * pair]) * f32x8_load(row + LANES * j)
            odd[j] = odd[j] + f32x8_splat(values[2 * pair + 1]) * f32x8_load(row + n_out + LANES * j)
    for j in range(n_out // LANES):
        even[j] = even[j] + odd[j]
        f32x8_store(out + LANES * j, f32x8_max(even[j], f32x8_splat(0)) if rectify else even[j])


cdef inline HeldPeak* peak_at(AutoSteps* state, int64_t number) noexcept nogil:
    return &state.peaks[number & (PEAK_RING - 1)]


cdef inline void hold(AutoSteps* state, const float* model, const Peak* peak) noexcept nogil:
    cdef HeldPeak* held = peak_at(state, state.n_held)
    cdef float hidden[N_HIDDEN]
    held.sample = peak.sample
    held.time_s = peak.time_s
    memcpy(held.likeness, peak.likeness, sizeof(held.likeness))
    apply_layer(model + HIDDEN_LAYER, peak.features, N_FEATURES, hidden, N_HIDDEN, True)
    apply_layer(model + EMBEDDING_LAYER, hidden, N_HIDDEN, held.embedding, N_EMBEDDING, True)
    state.n_held += 1


cdef inline int64_t pool(
    AutoSteps* state, int64_t number, int64_t stop, int direction, int reach, float* out
) noexcept nogil:
    """Sum embeddings from `number` towards `stop`, within `reach` samples of the judged peak.

    Returns the number of the first peak left out.
    """
    cdef int64_t centre = peak_at(state, state.n_judged).sample
    cdef f32x8 sums[MAX_VECTORS]
    cdef int j
    for j in range(N_EMBEDDING // LANES):
        sums[j] = f32x8_splat(0)
    while number != stop and (peak_at(state, number).sample - centre) * direction <= reach:
        for j in range(N_EMBEDDING // LANES):
            sums[j] = sums[j] + f32x8_load(&peak_at(state, number).embedding[LANES * j])
        number += direction
    for j in range(N_EMBEDDING // LANES):
        f32x8_store(out + LANES * j, sums[j])
    return number


cdef inline void weigh(
    AutoSteps* state, const float* model, int64_t end, float* verdicts
) noexcept nogil:
    """Write the log-odds for the oldest peak not yet judged, in a signal that stops at `end`."""
    cdef float context[N_CONTEXT]
    cdef float mixed[N_MIXED]
    cdef int64_t own = state.n_judged, beyond
    cdef int64_t first = max(state.n_held - PEAK_RING, 0) - 1, last = state.n_held
    cdef int64_t sample = peak_at(state, own).sample
    pool(state, own, own + 1, 1, 0, &context[OWN * N_EMBEDDING])
    pool(state, own - 1, max(own - 2, first), -1, NEAR, &context[PREVIOUS * N_EMBEDDING])
    pool(state, own + 1, min(own + 2, last), 1, NEAR, &context[NEXT * N_EMBEDDING])
    beyond = pool(state, own - 1, first, -1, NEAR, &context[NEAR_BEFORE * N_EMBEDDING])
    pool(state, beyond, first, -1, FAR_PAST, &context[FAR_BEFORE * N_EMBEDDING])
    beyond = pool(state, own + 1, last, 1, NEAR, &context[NEAR_AFTER * N_EMBEDDING])
    pool(state, beyond, last, 1, FAR_FUTURE, &context[FAR_AFTER * N_EMBEDDING])
    # The shares of the view that lie outside the signal, so that its ends are not taken for rest.
    context[N_CONTEXT - 2] = max(FAR_PAST - sample, 0) * <float>(1.0 / FAR_PAST)
    context[N_CONTEXT - 1] = max(FAR_FUTURE - (end - sample), 0) * <float>(1.0 / FAR_FUTURE)
    apply_layer(model + MIXED_LAYER, context, N_CONTEXT, mixed, N_MIXED, True)
    apply_layer(model + VERDICT_LAYER, mixed, N_MIXED, verdicts, N_VERDICTS, False)


cdef inline bint is_counted(AutoSteps* state, float log_odds) noexcept nogil:
    """Count clear steps, and doubtful ones in proportion to their chances."""
    cdef float chance = <float>0.5 + <float>0.25 * log_odds
    if not 0 < chance < 1:
        return chance >= 1
    state.owed_steps += chance
    if state.owed_steps <= <float>0.5:
        return False
    state.owed_steps -= 1
    return True


cdef inline void write_step(AutoSteps* state, double time_s, int64_t number, Step* out) noexcept nogil:
    """`number` is that of the step's peak, counted from 1, or 0 if it has none."""
    cdef float regularities[2]
    cdef int64_t back
    for i in range(2):
        back = number - state.last_steps[i]
        regularities[i] = NAN
        if state.last_steps[i] and 0 < back <= N_NEIGHBOURS:
            regularities[i] = peak_at(state, number - 1).likeness[back - 1]
    state.last_steps[1] = state.last_steps[0]
    state.last_steps[0] = number
    out[0] = Step(time_s, 0, regularities[0], regularities[1])


cdef Py_ssize_t judge(AutoSteps* state, const float* model, int64_t end, Step* out) noexcept nogil:
    """Write the none, one or two steps of the oldest peak not yet judged."""
    cdef float verdicts[N_VERDICTS]
    cdef const HeldPeak* peak = peak_at(state, state.n_judged)
    cdef Py_ssize_t n_steps = 0
    weigh(state, model, end, verdicts)
    state.n_judged += 1

    if peak.sample >= state.walking_until:
        state.owed_steps = 0
        state.last_steps[0] = state.last_steps[1] = 0
    if verdicts[<int>IS_WALKING] > model[CONFIRM_AT]:
        state.walking_until = peak.sample + HOLD
    if peak.sample >= state.walking_until or verdicts[<int>IS_WALKING] < model[CARRY_ON_AT]:
        return 0

    if is_counted(state, verdicts[<int>IS_STEP]):
        write_step(state, peak.time_s, state.n_judged, out)
        n_steps = 1
    # A hidden step goes halfway to the next peak, if that leaves a step's time on both sides.
    cdef double room_s = min(1.1, (end - 1) / <double>AUTO_RATE_HZ - peak.time_s)
    if state.n_judged < state.n_held:
        room_s = peak_at(state, state.n_judged).time_s - peak.time_s
        room_s = room_s if room_s < 2.0 else 1.1
    if room_s > 0.45 and is_counted(state, verdicts[<int>HIDES_STEP]):
        write_step(state, peak.time_s + 0.5 * room_s, 0, out + n_steps)
        n_steps += 1
    return n_steps


cdef Py_ssize_t take_frame(
    AutoSteps* state, const float* model, const float* xyz, int64_t end, Step* out
) noexcept nogil:
    cdef Peak found[MAX_FRAME_PEAKS]
    cdef Py_ssize_t n_steps = 0
    cdef int i
    for i in range(peaks_push(&state.finder, xyz, end, found)):
        hold(state, model, &found[i])
    cdef int64_t known = state.finder.n_frames * FRAME - PEAK_LAG
    for i in range(MAX_FRAME_PEAKS):
        if state.n_judged < state.n_held and (
            peak_at(state, state.n_judged).sample + FAR_FUTURE < known
        ):
            n_steps += judge(state, model, end, out + n_steps)
    return n_steps


cdef inline void bound_counts(AutoSteps* state) noexcept nogil:
    """Keep a state that was restored from a damaged file from overrunning anything."""
    state.n_waiting &= FRAME - 1
    state.n_held = max(state.n_held, 0)
    state.n_judged = min(max(state.n_judged, state.n_held - AUTO_BACKLOG // 2 + 6, 0), state.n_held)


cdef void auto_steps_init(AutoSteps* state) noexcept nogil:
    memset(state, 0, sizeof(AutoSteps))


cdef void auto_steps_reset(AutoSteps* state) noexcept nogil:
    auto_steps_init(state)


cdef Py_ssize_t auto_steps_process(
    AutoSteps* state, const float* model, const float* xyz, Py_ssize_t n, Step* out
) noexcept nogil:
    cdef Py_ssize_t n_steps = 0, n_taken
    bound_counts(state)
    while n > 0:
        n_taken = min(n, FRAME - state.n_waiting)
        if n_taken == FRAME:
            n_steps += take_frame(state, model, xyz, INT64_MAX, out + n_steps)
        else:
            memcpy(&state.waiting[3 * state.n_waiting], xyz, 3 * n_taken * sizeof(float))
            state.n_waiting = (state.n_waiting + n_taken) % FRAME
            if state.n_waiting == 0:
                n_steps += take_frame(state, model, state.waiting, INT64_MAX, out + n_steps)
        xyz += 3 * n_taken
        n -= n_taken
    return n_steps


cdef Py_ssize_t auto_steps_flush(AutoSteps* state, const float* model, Step* out) noexcept nogil:
    cdef float closing[3 * FRAME * CLOSING_FRAMES]
    cdef Py_ssize_t n_steps = 0
    cdef int frame
    bound_counts(state)
    cdef int64_t end = state.finder.n_frames * FRAME + state.n_waiting
    peaks_closing_frames(&state.finder, state.waiting, state.n_waiting, closing)
    for frame in range(CLOSING_FRAMES):
        n_steps += take_frame(state, model, &closing[3 * FRAME * frame], end, out + n_steps)
    while state.n_judged < state.n_held and n_steps + 2 <= AUTO_BACKLOG:
        n_steps += judge(state, model, end, out + n_steps)
    auto_steps_reset(state)
    return n_steps


cdef class AutoStepsState:
    """The counter on its own, with any model. Both methods return records.STEP arrays."""

    cdef AutoSteps state
    cdef const float[::1] model

    def __init__(self, const float[::1] model not None):
        if model.shape[0] != MODEL_SIZE:
            raise ValueError(f"the model must hold {<int>MODEL_SIZE} values")
        self.model = model
        auto_steps_init(&self.state)

    def process(self, const float[:, ::1] xyz):
        steps = np.zeros(xyz.shape[0] + AUTO_BACKLOG, STEP)
        cdef Step[::1] out = steps
        cdef Py_ssize_t n
        with nogil:
            n = auto_steps_process(&self.state, &self.model[0], &xyz[0, 0], xyz.shape[0], &out[0])
        return steps[:n]

    def flush(self):
        steps = np.zeros(AUTO_BACKLOG, STEP)
        cdef Step[::1] out = steps
        return steps[: auto_steps_flush(&self.state, &self.model[0], &out[0])]
