# simd: avx2
"""Kaiser-windowed sinc resampling whose state has the same small size at every ratio.

Going down, each input is scattered into the 16 outputs that it touches. Going up, each output
gathers from 16 inputs. Sample m of the slower signal always lives in slot m % 16 of a ring, and
the table row is rotated to match, so no lane is ever shifted.
"""

from cython cimport floating
from libc.math cimport M_PI, ceil, sin, sqrt
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy, memset

from gaitcore_c.simd.lanes cimport (
    f32v, f32v_splat, f64v, f64v_splat, f64x4, f64x4_load, f64x4_splat, f64x4_sum,
)
from gaitcore_c.simd.shuffles cimport f32v_without_lane, f64v_without_lane

cdef extern from *:
    const uint64_t SLOT_FRACTION "0x0FFFFFFFFFFFFFFFull"

ctypedef fused vector:
    f32v
    f64v

cdef enum:
    TAPS = RESAMPLE_TAPS
    SLOT_MASK = TAPS - 1
    BEHIND = RESAMPLE_DELAY - 1  # taps before the slow sample at or below a position
    PHASE_BITS = 9
    PHASES = 1 << PHASE_BITS
    SLOT_SHIFT = 60
    PHASE_SHIFT = SLOT_SHIFT - PHASE_BITS
    MOST_PARTS = 8  # vectors in a ring, when each holds two doubles
    DOWN = 0
    UP = 1

cdef double KAISER_BETA = 5.65  # 60 dB
# In cycles per slow sample. Going down, the stop band has to start near the new Nyquist rate.
cdef double DOWN_CUTOFF = 0.44
cdef double UP_CUTOFF = 0.5

# Every row is stored twice over, so that each rotation of it is contiguous.
cdef float WEIGHTS32[PHASES][2 * TAPS]
cdef double WEIGHTS64[2][PHASES][2 * TAPS]


cdef double bessel_i0(double x) noexcept nogil:
    cdef double term = 1, total = 1
    cdef int k
    for k in range(1, 16):
        term *= x * x / (4 * k * k)
        total += term
    return total


cdef inline double windowed_sinc(double distance, double cutoff) noexcept nogil:
    cdef double angle = 2 * M_PI * cutoff * distance
    return (sin(angle) / angle if angle != 0 else 1) * bessel_i0(
        KAISER_BETA * sqrt(1 - distance * distance / (RESAMPLE_DELAY * RESAMPLE_DELAY))
    )


cdef double downward_weight(double distance) noexcept nogil:
    return windowed_sinc(distance, DOWN_CUTOFF)


cdef void tabulate(int direction, double cutoff) noexcept nogil:
    cdef double row[TAPS]
    cdef double total
    cdef int phase, tap
    for phase in range(PHASES):
        total = 0
        for tap in range(TAPS):
            row[tap] = windowed_sinc(tap - BEHIND - phase / <double>PHASES, cutoff)
            total += row[tap]
        for tap in range(2 * TAPS):
            WEIGHTS64[direction][phase][tap] = row[tap & SLOT_MASK] / total
            if direction == DOWN:
                WEIGHTS32[phase][tap] = <float>WEIGHTS64[direction][phase][tap]


tabulate(DOWN, DOWN_CUTOFF)
tabulate(UP, UP_CUTOFF)


cdef inline uint64_t position_of(int64_t fast_index, uint64_t stride) noexcept nogil:
    """Where a sample of the faster signal falls in the ring, rounded to a phase.

    The top 4 bits are the slot and the next 9 the phase, so the product wraps as the ring does.
    """
    return <uint64_t>fast_index * stride + (<uint64_t>1 << (PHASE_SHIFT - 1))


cdef inline uint64_t stride_of(double slow_per_fast) noexcept nogil:
    return <uint64_t>(slow_per_fast * <double>(<uint64_t>1 << SLOT_SHIFT))


cdef inline int oldest_slot(uint64_t position) noexcept nogil:
    return <int>((position >> SLOT_SHIFT) - BEHIND) & SLOT_MASK


cdef inline size_t phase_of(uint64_t position) noexcept nogil:
    return <size_t>(position >> PHASE_SHIFT) & (PHASES - 1)


# `like` is never read: it only picks the vector type.
cdef inline vector load(const vector* like, const void* source) noexcept nogil:
    cdef vector loaded
    memcpy(&loaded, source, sizeof(vector))
    return loaded


cdef inline void store(void* target, vector lanes) noexcept nogil:
    memcpy(target, &lanes, sizeof(vector))


cdef inline vector splat(const vector* like, double value) noexcept nogil:
    if vector is f32v:
        return f32v_splat(<float>value)
    else:
        return f64v_splat(value)


cdef inline vector without_lane(vector lanes, int lane) noexcept nogil:
    if vector is f32v:
        return f32v_without_lane(lanes, lane)
    else:
        return f64v_without_lane(lanes, lane)


cdef Py_ssize_t scatter(
    Resampler* state, const floating* xyz, Py_ssize_t n, floating* out, floating* ring,
    const floating* weights, const vector* like,
) noexcept nogil:
    # The loops over parts and channels unroll, which keeps `sums` in registers. They hold the ring
    # from slot `first` on, so that the oldest output is always in part 0.
    cdef size_t width = sizeof(vector) // sizeof(floating), parts = TAPS // width
    cdef vector sums[4][MOST_PARTS]
    cdef vector finished[TAPS][4]  # row i holds an output in lane i
    cdef vector taps
    cdef const floating* end = xyz + 3 * n
    cdef const floating* row
    cdef uint64_t stride = stride_of(state.ratio), position = position_of(state.consumed, stride)
    # The position from which inputs no longer reach the oldest output.
    cdef uint64_t limit = ((position - stride if state.consumed else 0) | SLOT_FRACTION) + 1
    cdef int64_t past_limit = <int64_t>(position - limit)
    cdef size_t lane = oldest_slot(limit - 1) % width, first = oldest_slot(limit - 1) - lane
    cdef size_t channel, part, i, first_lane
    cdef Py_ssize_t written = 0
    for channel in range(4):
        for part in range(parts):
            sums[channel][part] = load(like, ring + TAPS * channel + (first + width * part) % TAPS)

    while xyz != end:
        first_lane = lane
        while lane < width:
            while past_limit < 0 and xyz != end:
                row = weights + TAPS - lane + 2 * TAPS * phase_of(<uint64_t>past_limit)
                for part in range(parts):
                    taps = load(like, row + width * part)
                    for channel in range(3):
                        sums[channel][part] = sums[channel][part] + taps * splat(like, xyz[channel])
                    sums[3][part] = sums[3][part] + taps
                past_limit += <int64_t>stride
                xyz += 3
            if xyz == end:
                break
            for channel in range(4):
                finished[lane][channel] = sums[channel][0]
                sums[channel][0] = without_lane(sums[channel][0], <int>lane)
            past_limit -= <int64_t>SLOT_FRACTION + 1
            lane += 1
        # The outputs before the first one pass through the ring too, and are dropped.
        if first == 0 or state.emitted + written:
            for i in range(first_lane, lane):
                row = <const floating*>&finished[i][0] + i
                # Dividing by the summed weights keeps gravity exact, at the edges too.
                for channel in range(3):
                    out[3 * written + channel] = row[width * channel] / row[3 * width]
                written += 1
        if lane == width:
            lane, first = 0, (first + width) % TAPS
            for channel in range(4):
                taps = sums[channel][0]
                for part in range(parts - 1):
                    sums[channel][part] = sums[channel][part + 1]
                sums[channel][parts - 1] = taps

    for channel in range(4):
        for part in range(parts):
            store(ring + TAPS * channel + (first + width * part) % TAPS, sums[channel][part])
    state.consumed += n
    state.emitted += written
    return written


cdef Py_ssize_t gather(
    Resampler* state, const floating* sample, int64_t limit, floating* out
) noexcept nogil:
    """Take one input, and write the outputs below index `limit` that it completes."""
    cdef const double* row
    cdef uint64_t stride = stride_of(1 / state.ratio), position
    cdef f64x4 total
    cdef Py_ssize_t written = 0
    cdef int channel, slot, next_slot = (state.consumed + 1) & SLOT_MASK
    for channel in range(3):
        if state.consumed == 0:
            for slot in range(TAPS):
                state.ring[channel][slot] = sample[channel]
        state.ring[channel][state.consumed & SLOT_MASK] = sample[channel]
    while state.emitted < limit:
        position = position_of(state.emitted, stride)
        # An output is complete when its oldest input is the next to be overwritten.
        if state.consumed < RESAMPLE_DELAY or oldest_slot(position) != next_slot:
            break
        row = &WEIGHTS64[UP][phase_of(position)][TAPS - next_slot]
        for channel in range(3):
            total = f64x4_splat(0)
            for slot in range(0, TAPS, 4):
                total = total + f64x4_load(row + slot) * f64x4_load(&state.ring[channel][slot])
            out[3 * written + channel] = <floating>f64x4_sum(total)
        written += 1
        state.emitted += 1
    state.consumed += 1
    return written


cdef void resampler_init(Resampler* state, double rate_hz, double new_rate_hz) noexcept nogil:
    state.ratio = new_rate_hz / rate_hz
    resampler_reset(state)


cdef void resampler_reset(Resampler* state) noexcept nogil:
    state.consumed = state.emitted = 0
    memset(state.ring, 0, sizeof(state.ring))
    memset(state.ring32, 0, sizeof(state.ring32))


cdef Py_ssize_t resampler_process(
    Resampler* state, const floating* xyz, Py_ssize_t n, floating* out
) noexcept nogil:
    cdef Py_ssize_t i, written = 0
    if state.ratio < 1:
        if floating is float:
            return scatter[float, f32v](
                state, xyz, n, out, &state.ring32[0][0], &WEIGHTS32[0][0], NULL
            )
        else:
            return scatter[double, f64v](
                state, xyz, n, out, &state.ring[0][0], &WEIGHTS64[DOWN][0][0], NULL
            )
    if state.ratio == 1:
        memcpy(out, xyz, 3 * n * sizeof(floating))
        return n
    for i in range(n):
        written += gather(state, xyz + 3 * i, <int64_t>1 << 62, out + 3 * written)
    return written


cdef Py_ssize_t resampler_flush(Resampler* state, floating* out) noexcept nogil:
    # The output spans as much time as the input. The margin absorbs rounding in the ratio.
    cdef int64_t total = <int64_t>ceil(state.consumed * state.ratio * (1 - 1e-15))
    cdef int64_t end = state.consumed + TAPS
    cdef floating last[3]
    cdef Py_ssize_t written = 0
    cdef int channel, slot
    if state.ratio < 1:
        while state.emitted + written < total:
            slot = (state.emitted + written) & SLOT_MASK
            for channel in range(3):
                if floating is float:
                    out[3 * written + channel] = state.ring32[channel][slot] / state.ring32[3][slot]
                else:
                    out[3 * written + channel] = state.ring[channel][slot] / state.ring[3][slot]
            written += 1
    elif state.ratio > 1:
        for channel in range(3):
            last[channel] = <floating>state.ring[channel][(state.consumed - 1) & SLOT_MASK]
        while state.emitted < total and state.consumed < end:
            written += gather(state, last, total, out + 3 * written)
    resampler_reset(state)
    return written


cdef class ResamplerState:
    """One resampler for three channels."""

    cdef Resampler state

    def __init__(self, double rate_hz, double new_rate_hz):
        resampler_init(&self.state, rate_hz, new_rate_hz)

    def room(self, Py_ssize_t n):
        return resampler_room(&self.state, n)

    def process(self, const floating[:, ::1] xyz, floating[:, ::1] out):
        cdef Py_ssize_t written = 0
        if xyz.shape[0]:
            with nogil:
                written = resampler_process(&self.state, &xyz[0, 0], xyz.shape[0], &out[0, 0])
        return written

    def flush(self, floating[:, ::1] out):
        return resampler_flush(&self.state, &out[0, 0])
