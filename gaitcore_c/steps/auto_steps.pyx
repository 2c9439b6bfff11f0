# simd: avx2 avx512
# inline: always
"""The default step counter: judges the peaks that auto_peaks finds, and emits steps.

Two layers turn a peak's features into an embedding. Two more turn the embeddings around a peak
into four log-odds: that the wearer is walking; if so, that this peak is a step; that a step with
no peak of its own follows it; and that the wearer is cycling.

The network works in 16-bit fixed point, which takes half the instructions of floats. It rests
in steady gait: a peak that repeats the one a stride before takes over its embedding, and one amid
repeats of clear steps is a clear step.
"""

from libc.math cimport NAN, sqrtf
from libc.stdint cimport INT16_MIN, INT64_MAX, int16_t, int32_t, int64_t
from libc.string cimport memcpy, memset

from gaitcore_c.steps.auto_peaks cimport (
    CLOSING_FRAMES, N_FEATURES, SCAN_FRAMES, STRIDE, Peak, Scan, frame_that_shows,
    peaks_closing_frames, peaks_scan, peaks_take,
)
from gaitcore_c.simd.fixed_point cimport (
    WIDE_LANES, WideSums, has_vnni, i16x16, i16x16_add, i16x16_store, i16x16_subtract, i16x16_zero,
    wide_sums_add, wide_sums_join, wide_sums_store, wide_sums_zero,
)

import numpy as np

from gaitcore_c.records import STEP

cdef enum:
    # The network's view, in samples from the peak being judged.
    NEAR = 50
    FAR_PAST = 150
    FAR_FUTURE = 112

cdef enum Verdict:
    IS_WALKING, IS_STEP, HIDES_STEP, IS_CYCLING

cdef enum:
    UNROLLED = 8  # pairs of inputs to a turn of a layer's loop
    CHAINS = 4  # sums for each output, where each addition takes four cycles
    N_HIDDEN = 32
    MAX_VECTORS = 4  # in the widest layer

    # Where the parts of a peak's context start.
    OWN = 0
    PREVIOUS = OWN + N_EMBEDDING
    NEXT = PREVIOUS + N_EMBEDDING
    FAR_BEFORE = NEXT + N_EMBEDDING
    NEAR_BEFORE = FAR_BEFORE + N_EMBEDDING
    NEAR_AFTER = NEAR_BEFORE + N_EMBEDDING
    FAR_AFTER = NEAR_AFTER + N_EMBEDDING
    EDGES = FAR_AFTER + N_EMBEDDING
    N_CONTEXT = EDGES + 2

    N_MIXED = 32
    N_VERDICTS = 8  # padded

    # The integers that stand for 1, and how far a layer's sums are shifted to give activations.
    FEATURE_ONE = 4096
    ACTIVATION_ONE = 256
    SHIFT = 12

    # A layer has a row per pair of inputs, which holds the two weights of each output in turn.
    # Its last row holds the biases, as the weights of the inputs 1 << SHIFT and 1.
    HIDDEN_LAYER = 0
    EMBEDDING_LAYER = HIDDEN_LAYER + (N_FEATURES + 2) * N_HIDDEN
    MIXED_LAYER = EMBEDDING_LAYER + (N_HIDDEN + 2) * N_EMBEDDING
    VERDICT_LAYER = MIXED_LAYER + (N_CONTEXT + 2) * N_MIXED
    # Then log-odds of walking: to confirm a bout, to count in one, and to count in full.
    CONFIRM_AT = VERDICT_LAYER + (N_MIXED + 2) * N_VERDICTS
    CARRY_ON_AT = CONFIRM_AT + 1
    IN_FULL_AT = CARRY_ON_AT + 1
    # And the likeness that makes a peak a repeat, as a feature. 0 has every peak described.
    REPEAT_AT = IN_FULL_AT + 1
    # And the log-odds by which each doubtful peak raises the bar for a bout, as a feature.
    DOUBT_AT = REPEAT_AT + 1
    # And for how many seconds after a ride a rider's lean rules out steps.
    MOUNTED_AT = DOUBT_AT + 1
    MODEL_SIZE = MOUNTED_AT + 1

    CERTAIN = 2 * ACTIVATION_ONE  # the log-odds from which a step counts in full
    STEADY = 8  # so many clear steps in a row let peaks be taken as repeats

    HOLD = 250  # how many samples a bout stays confirmed after a clear step

    # A car's sway looks a little like gait for minutes on end, and so by chance very like it at
    # times. A walk soon leaves no doubt.
    MOST_DOUBT = 4      # in log-odds
    DOUBT_FADES = 4500  # over so many samples

    # Pedalling out of the saddle can pass for gait, but nobody walks without getting off first.
    RIDE_FROM = 150    # so many samples of cycling begin a ride
    RIDE_UP_TO = 1500  # and no more are remembered
    DISMOUNTING = 8    # how much faster they are forgotten amid other movement, or in a pause
    MOUNTED_FROM = 400  # a ride so long shows the rider's lean
    PAUSE = 100        # samples without a peak

cdef bint HAS_VNNI = WIDE_LANES == 16 and has_vnni()

RATE_HZ = AUTO_RATE_HZ
DELAY_S = AUTO_DELAY_S
N_MODEL_VALUES = MODEL_SIZE
VIEW = (NEAR, FAR_PAST, FAR_FUTURE)
FIXED_POINT = (FEATURE_ONE, ACTIVATION_ONE, SHIFT)
LAYER_SHAPES = (
    (N_FEATURES + 1, N_HIDDEN),
    (N_HIDDEN + 1, N_EMBEDDING),
    (N_CONTEXT + 1, N_MIXED),
    (N_MIXED + 1, N_VERDICTS),
)


cdef inline void add_pair(
    WideSums* sums, const int16_t* row, const int16_t* pair, int n_out, bint with_vnni
) noexcept nogil:
    cdef int j, width = min(n_out, <int>WIDE_LANES)
    for j in range(n_out // width):
        sums[j] = wide_sums_add(sums[j], row + 2 * width * j, pair, width, with_vnni)


cdef inline void sum_layer(
    const int16_t* layer, const int16_t* inputs, int n_in, int16_t* out, int n_out, int16_t least,
    bint with_vnni,
) noexcept nogil:
    cdef int16_t[2] bias_inputs = [1 << SHIFT, 1]
    cdef WideSums sums[CHAINS][MAX_VECTORS]
    cdef int chain, j, width = min(n_out, <int>WIDE_LANES)
    cdef int n_chains = CHAINS if WIDE_LANES == 16 else 1
    cdef Py_ssize_t pair, _
    for chain in range(n_chains):
        for j in range(n_out // width):
            sums[chain][j] = wide_sums_zero()
    add_pair(sums[n_chains - 1], layer + n_in * n_out, bias_inputs, n_out, with_vnni)
    for _ in range(n_in // 2 // UNROLLED):
        for pair in range(UNROLLED):
            add_pair(
                sums[pair % n_chains], layer + 2 * n_out * pair, inputs + 2 * pair, n_out, with_vnni
            )
        layer, inputs = layer + 2 * n_out * UNROLLED, inputs + 2 * UNROLLED
    for pair in range(n_in // 2 % UNROLLED):
        add_pair(
            sums[pair % n_chains], layer + 2 * n_out * pair, inputs + 2 * pair, n_out, with_vnni
        )
    for j in range(n_out // width):
        for chain in range(1, n_chains):
            sums[0][j] = wide_sums_join(sums[0][j], sums[chain][j])
        wide_sums_store(out + width * j, sums[0][j], SHIFT, least, width)


cdef inline void apply_layer(
    const int16_t* layer, const int16_t* inputs, int n_in, int16_t* out, int n_out, int16_t least
) noexcept nogil:
    if WIDE_LANES == 16 and HAS_VNNI:
        sum_layer(layer, inputs, n_in, out, n_out, least, True)
    else:
        sum_layer(layer, inputs, n_in, out, n_out, least, False)


cdef inline HeldPeak* peak_at(AutoSteps* state, int64_t number) noexcept nogil:
    return &state.peaks[number & (PEAK_RING - 1)]


cdef inline void hold(AutoSteps* state, const int16_t* model, const Peak* peak) noexcept nogil:
    cdef HeldPeak* held = peak_at(state, state.n_held)
    cdef int16_t features[N_FEATURES]
    cdef int16_t hidden[N_HIDDEN]
    cdef int i
    held.sample = peak.sample
    held.time_s = peak.time_s
    held.is_repeat = peak.is_repeat
    memcpy(held.mean_g, peak.mean_g, sizeof(held.mean_g))
    for i in range(N_NEIGHBOURS):
        held.likeness[i] = peak.likeness[i]
    if peak.is_repeat:
        memcpy(
            held.embedding, peak_at(state, state.n_held - STRIDE).embedding, sizeof(held.embedding)
        )
    else:
        for i in range(N_FEATURES):
            features[i] = <int16_t><int32_t>(peak.features[i] * <float>FEATURE_ONE)
        apply_layer(model + HIDDEN_LAYER, features, N_FEATURES, hidden, N_HIDDEN, 0)
        apply_layer(model + EMBEDDING_LAYER, hidden, N_HIDDEN, held.embedding, N_EMBEDDING, 0)
    state.n_held += 1


cdef inline void look_along(
    AutoSteps* state, int direction, int64_t n_peaks, int reach,
    int16_t* neighbour, int16_t* near, int16_t* far,
) noexcept nogil:
    """Write one side of the judged peak's context. That side has `n_peaks` peaks in the ring."""
    cdef int64_t centre = peak_at(state, state.n_judged).sample
    cdef const HeldPeak* peak = peak_at(state, state.n_judged + direction)
    cdef const HeldPeak* edge = &state.peaks[PEAK_RING - 1 if direction > 0 else 0]
    cdef i16x16 total = i16x16_zero()
    i16x16_store(neighbour, total)
    i16x16_store(near, total)
    if n_peaks > 0 and (peak.sample - centre) * direction <= NEAR:
        memcpy(neighbour, peak.embedding, sizeof(peak.embedding))
    while n_peaks > 0 and peak.sample * direction <= centre * direction + reach:
        total = i16x16_add(total, peak.embedding)
        # The near sum is the whole one as it stood at NEAR. Choosing an address saves a branch.
        i16x16_store(near if peak.sample * direction <= centre * direction + NEAR else far, total)
        peak += direction if peak != edge else -direction * (PEAK_RING - 1)
        n_peaks -= 1
    i16x16_store(far, i16x16_subtract(total, near))


cdef void weigh(
    AutoSteps* state, const int16_t* model, int64_t end, int16_t* verdicts
) noexcept nogil:
    """Write the log-odds for the oldest peak not yet judged, in a signal that stops at `end`."""
    cdef int16_t context[N_CONTEXT]
    cdef int16_t mixed[N_MIXED]
    cdef const HeldPeak* own = peak_at(state, state.n_judged)
    cdef int64_t n_after = state.n_held - 1 - state.n_judged
    cdef int64_t n_before = min(state.n_judged, PEAK_RING - 1 - n_after)
    memcpy(&context[OWN], own.embedding, sizeof(own.embedding))
    look_along(
        state, -1, n_before, FAR_PAST,
        &context[PREVIOUS], &context[NEAR_BEFORE], &context[FAR_BEFORE],
    )
    look_along(
        state, 1, n_after, FAR_FUTURE, &context[NEXT], &context[NEAR_AFTER], &context[FAR_AFTER]
    )
    # The shares of the view that lie outside the signal, so that its ends are not taken for rest.
    context[EDGES] = max(FAR_PAST - own.sample, 0) * ACTIVATION_ONE // FAR_PAST
    context[EDGES + 1] = max(FAR_FUTURE - (end - own.sample), 0) * ACTIVATION_ONE // FAR_FUTURE
    apply_layer(model + MIXED_LAYER, context, N_CONTEXT, mixed, N_MIXED, 0)
    apply_layer(model + VERDICT_LAYER, mixed, N_MIXED, verdicts, N_VERDICTS, INT16_MIN)


cdef inline float ramp(int log_odds, int start, int stop) noexcept nogil:
    if log_odds >= stop:
        return 1
    return <float>(log_odds - start) / <float>(stop - start) if log_odds > start else 0


cdef inline bint is_counted(AutoSteps* state, float walking, int16_t log_odds) noexcept nogil:
    """Count clear steps, and doubtful ones in proportion to their chances."""
    cdef float chance = walking * ramp(log_odds, -CERTAIN, CERTAIN)
    if not 0 < chance < 1:
        return chance >= 1
    state.owed_steps += chance
    if state.owed_steps <= <float>0.5:
        return False
    state.owed_steps -= 1
    return True


cdef inline void write_step(
    AutoSteps* state, double time_s, int64_t number, Step* out
) noexcept nogil:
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


cdef inline bint is_other_movement(const int16_t* verdicts) noexcept nogil:
    """Neither gait nor anything that may be coasting."""
    return verdicts[<int>IS_WALKING] <= 0 and verdicts[<int>IS_CYCLING] <= -CERTAIN


cdef inline bint is_riding(AutoSteps* state, const int16_t* verdicts, int64_t since) noexcept nogil:
    if verdicts[<int>IS_CYCLING] > 0 and since < NEAR:
        state.ridden = <int32_t>min(state.ridden + since, RIDE_UP_TO)
    elif state.ridden:
        if since >= PAUSE or is_other_movement(verdicts):
            since *= DISMOUNTING
        state.ridden = <int32_t>max(state.ridden - since, 0)
    return state.ridden > RIDE_FROM


cdef inline void follow_lean(float* lean_g, const HeldPeak* peak) noexcept nogil:
    cdef int axis
    for axis in range(3):
        lean_g[axis] += (peak.mean_g[axis] - lean_g[axis]) * <float>(1.0 / 16)


cdef inline float cosine(const float* a, const float* b) noexcept nogil:
    """1 for a direction that is not known yet."""
    cdef float along = a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
    cdef float squares = (a[0] * a[0] + a[1] * a[1] + a[2] * a[2]) * (
        b[0] * b[0] + b[1] * b[1] + b[2] * b[2]
    )
    return along / sqrtf(squares) if squares > <float>0.01 else 1


cdef inline bint is_mounted(
    AutoSteps* state, const int16_t* model, const int16_t* verdicts, const HeldPeak* peak
) noexcept nogil:
    """Whether the wearer has just been cycling, and still leans as then and not as in walking."""
    if state.ridden and verdicts[<int>IS_CYCLING] > 0:
        follow_lean(state.riding_g, peak)
        if state.ridden >= MOUNTED_FROM:
            state.mounted_until = peak.sample + model[MOUNTED_AT] * AUTO_RATE_HZ
    if peak.sample >= state.mounted_until:
        if verdicts[<int>IS_WALKING] > model[CONFIRM_AT]:
            follow_lean(state.walking_g, peak)
        return False
    # Within 25 degrees of the one, and over 12 from the other.
    return (
        cosine(peak.mean_g, state.riding_g) > <float>0.906
        and cosine(peak.mean_g, state.walking_g) < <float>0.978
    )


cdef inline bint confirms_bout(
    AutoSteps* state, const int16_t* model, int16_t walking, int64_t since, bint is_in_bout
) noexcept nogil:
    # The small term keeps a doubt that has faded out of subnormals.
    state.doubt = state.doubt * (<float>1 - since * <float>(1.0 / DOUBT_FADES)) + <float>1e-9
    if walking > model[CONFIRM_AT] + <int>(state.doubt * ACTIVATION_ONE):
        state.doubt *= <float>0.8
        return True
    if walking > model[CARRY_ON_AT] and not is_in_bout:
        state.doubt += model[DOUBT_AT] * <float>(1.0 / FEATURE_ONE)
        state.doubt = min(state.doubt, <float>MOST_DOUBT)
    return False


cdef inline bint is_clear_step(const int16_t* model, const int16_t* verdicts) noexcept nogil:
    return (
        (verdicts[<int>IS_WALKING] > model[CONFIRM_AT])
        & (verdicts[<int>IS_STEP] >= CERTAIN)
        & (verdicts[<int>HIDES_STEP] <= -CERTAIN)
    )


cdef inline bint goes_on_steadily(AutoSteps* state) noexcept nogil:
    """Whether the oldest peak not yet judged repeats a clear step, and the next comes on time."""
    return (
        (state.n_clear == STEADY)
        & (state.n_judged + 1 < state.n_held)
        & peak_at(state, state.n_judged).is_repeat
        & peak_at(state, state.n_judged + 1).is_repeat
    )


cdef inline Py_ssize_t judge(
    AutoSteps* state, const int16_t* model, int64_t end, Step* out
) noexcept nogil:
    """Write the none, one or two steps of the oldest peak not yet judged."""
    cdef int16_t verdicts[N_VERDICTS]
    cdef const HeldPeak* peak = peak_at(state, state.n_judged)
    cdef Py_ssize_t n_steps = 0
    if goes_on_steadily(state):
        state.n_judged += 1
        state.ridden = 0
        state.doubt = 0
        state.walking_until = peak.sample + HOLD
        write_step(state, peak.time_s, state.n_judged, out)
        return 1
    weigh(state, model, end, verdicts)
    cdef int64_t since = min(peak.sample - peak_at(state, state.n_judged - 1).sample, DOUBT_FADES)
    cdef bint rides = is_riding(state, verdicts, since)
    if is_mounted(state, model, verdicts, peak) or rides:
        verdicts[<int>IS_WALKING] = INT16_MIN
    state.n_judged += 1
    state.n_clear = min(state.n_clear + 1, STEADY) if is_clear_step(model, verdicts) else 0

    cdef bint is_in_bout = peak.sample < state.walking_until
    if not is_in_bout:
        state.owed_steps = 0
        state.last_steps[0] = state.last_steps[1] = 0
    if confirms_bout(state, model, verdicts[<int>IS_WALKING], since, is_in_bout):
        state.walking_until = peak.sample + HOLD
    cdef float walking = ramp(verdicts[<int>IS_WALKING], model[CARRY_ON_AT], model[IN_FULL_AT])
    if peak.sample >= state.walking_until or walking == 0:
        return 0

    if is_counted(state, walking, verdicts[<int>IS_STEP]):
        write_step(state, peak.time_s, state.n_judged, out)
        n_steps = 1
    # A hidden step goes halfway to the next peak, if that leaves a step's time on both sides.
    cdef double room_s = min(1.1, (end - 1) / <double>AUTO_RATE_HZ - peak.time_s)
    if state.n_judged < state.n_held:
        room_s = peak_at(state, state.n_judged).time_s - peak.time_s
        room_s = room_s if room_s < 2.0 else 1.1
    if room_s > 0.45 and is_counted(state, walking, verdicts[<int>HIDES_STEP]):
        write_step(state, peak.time_s + 0.5 * room_s, 0, out + n_steps)
        n_steps += 1
    return n_steps


cdef Py_ssize_t take_peaks(
    AutoSteps* state, const int16_t* model, Scan* scan, Py_ssize_t* n_taken, int64_t stop,
    int64_t end, Step* out,
) noexcept nogil:
    """Hold and judge peaks in the order in which the frames before `stop` allow it."""
    cdef Py_ssize_t n_steps = 0, i = n_taken[0]
    cdef int64_t shown, due
    cdef Peak peak
    while True:
        shown = frame_that_shows(scan.tops[i].sample) if i < scan.n_tops else stop
        due = stop
        if state.n_judged < state.n_held:
            due = frame_that_shows(peak_at(state, state.n_judged).sample + FAR_FUTURE)
        if min(shown, due) >= stop:
            n_taken[0] = i
            return n_steps
        if due < shown:
            n_steps += judge(state, model, end, out + n_steps)
            continue
        state.finder.repeat_likeness = (
            model[REPEAT_AT] * (state.n_clear == STEADY) * <float>(1.0 / FEATURE_ONE)
        )
        peaks_take(&state.finder, scan, &scan.tops[i], &peak)
        hold(state, model, &peak)
        i += 1


cdef inline void bound_counts(AutoSteps* state) noexcept nogil:
    """Keep a state that was restored from a damaged file from overrunning anything."""
    state.n_waiting &= FRAME - 1
    state.n_held = max(state.n_held, 0)
    state.finder.n_frames &= (<int64_t>1 << 56) - 1
    state.n_judged = min(max(state.n_judged, state.n_held - AUTO_BACKLOG // 2 + 6, 0), state.n_held)


cdef void auto_steps_init(AutoSteps* state) noexcept nogil:
    memset(state, 0, sizeof(AutoSteps))


cdef void auto_steps_reset(AutoSteps* state) noexcept nogil:
    auto_steps_init(state)


cdef void auto_steps_process_each(
    AutoSteps* state, const int16_t* model, const float* xyz, const int32_t* edges,
    Py_ssize_t n_pieces, Step* out, int32_t* step_edges,
) noexcept nogil:
    cdef Scan scan
    cdef Py_ssize_t k, size, n_taken = 0, n_steps = 0
    bound_counts(state)
    # Positions are counted from the start of the frame that is waiting.
    cdef Py_ssize_t n_before = state.n_waiting, n = n_before + edges[n_pieces], done = 0
    cdef int64_t first = state.finder.n_frames, reached = first, stop
    cdef const float* frame = state.waiting
    size = min(n, <Py_ssize_t>FRAME) - n_before
    memcpy(&state.waiting[3 * n_before], xyz, 3 * size * sizeof(float))
    step_edges[0] = 0
    for k in range(n_pieces):
        stop = first + (n_before + edges[k + 1]) // FRAME
        while reached < stop:
            if reached == state.finder.n_frames:
                size = min((n - done) // FRAME, <Py_ssize_t>SCAN_FRAMES)
                peaks_scan(
                    &state.finder, frame, xyz + 3 * (done + FRAME - n_before), size, INT64_MAX,
                    &scan,
                )
                done, n_taken = done + FRAME * size, 0
                frame = xyz + 3 * (done - n_before)
            reached = min(stop, state.finder.n_frames)
            n_steps += take_peaks(state, model, &scan, &n_taken, reached, INT64_MAX, out + n_steps)
        step_edges[k + 1] = <int32_t>n_steps
    state.n_waiting = <int32_t>(n - done)
    if done:
        memcpy(state.waiting, frame, 3 * (n - done) * sizeof(float))


cdef Py_ssize_t auto_steps_process(
    AutoSteps* state, const int16_t* model, const float* xyz, Py_ssize_t n, Step* out
) noexcept nogil:
    cdef int32_t[2] edges = [0, 0]
    cdef int32_t step_edges[2]
    cdef Py_ssize_t n_steps = 0
    while n > 0:
        edges[1] = <int32_t>min(n, <Py_ssize_t>1 << 20)
        auto_steps_process_each(state, model, xyz, edges, 1, out + n_steps, step_edges)
        xyz, n, n_steps = xyz + 3 * edges[1], n - edges[1], n_steps + step_edges[1]
    return n_steps


cdef Py_ssize_t auto_steps_flush(AutoSteps* state, const int16_t* model, Step* out) noexcept nogil:
    cdef float closing[3 * FRAME * CLOSING_FRAMES]
    cdef Scan scan
    cdef Py_ssize_t n_steps, n_taken = 0
    bound_counts(state)
    cdef int64_t end = state.finder.n_frames * FRAME + state.n_waiting
    peaks_closing_frames(&state.finder, state.waiting, state.n_waiting, closing)
    peaks_scan(&state.finder, closing, closing + 3 * FRAME, CLOSING_FRAMES, end, &scan)
    n_steps = take_peaks(state, model, &scan, &n_taken, state.finder.n_frames, end, out)
    while state.n_judged < state.n_held and n_steps + 2 <= AUTO_BACKLOG:
        n_steps += judge(state, model, end, out + n_steps)
    auto_steps_reset(state)
    return n_steps


cdef class AutoStepsState:
    """The counter on its own, with any model. Both methods return records.STEP arrays."""

    cdef AutoSteps state
    cdef const int16_t[::1] model

    def __init__(self, const int16_t[::1] model not None):
        if model.shape[0] != MODEL_SIZE:
            raise ValueError(f"the model must hold {<int>MODEL_SIZE} values")
        self.model = model
        auto_steps_init(&self.state)

    def process(self, const float[:, ::1] xyz):
        steps = np.empty(xyz.shape[0] + AUTO_BACKLOG, STEP)
        cdef Step[::1] out = steps
        cdef Py_ssize_t n
        with nogil:
            n = auto_steps_process(&self.state, &self.model[0], &xyz[0, 0], xyz.shape[0], &out[0])
        return steps[:n]

    def flush(self):
        steps = np.zeros(AUTO_BACKLOG, STEP)
        cdef Step[::1] out = steps
        return steps[: auto_steps_flush(&self.state, &self.model[0], &out[0])]
