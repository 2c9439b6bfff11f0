# simd: avx2
"""Kaiser-windowed sinc resampling whose state has the same small size at every ratio.

Going down, each input is scattered into the 16 outputs that it touches. Going up, each output
gathers from 16 inputs. Sample m of the slower signal always lives in slot m % 16 of a ring, and
the table row is rotated to match, so nothing is ever shifted.
"""

from cython cimport floating
from libc.math cimport M_PI, ceil, sin, sqrt
from libc.stdint cimport int64_t
from libc.string cimport memcpy, memset

from gaitcore_c.lanes cimport (
    f32x8, f32x8_load, f32x8_splat, f32x8_store, f32x8_where_less,
    f64x4, f64x4_load, f64x4_splat, f64x4_store, f64x4_where_less,
)

cdef enum:
    TAPS = RESAMPLE_TAPS
    SLOT_MASK = TAPS - 1
    BEHIND = RESAMPLE_DELAY - 1  # taps before the slow sample at or below a position
    PHASE_BITS = 9
    PHASES = 1 << PHASE_BITS
    DOWN = 0
    UP = 1

cdef double KAISER_BETA = 5.65  # 60 dB
# In cycles per slow sample. Going down, the stop band has to start near the new Nyquist rate.
cdef double DOWN_CUTOFF = 0.44
cdef double UP_CUTOFF = 0.5

# Every row is stored twice over, so that each rotation of it is contiguous.
cdef float WEIGHTS32[2][PHASES][2 * TAPS]
cdef double WEIGHTS64[2][PHASES][2 * TAPS]
cdef float OLDEST32[2 * TAPS]
cdef double OLDEST64[2 * TAPS]


cdef double bessel_i0(double x) noexcept nogil:
    cdef double term = 1, total = 1
    cdef int k
    for k in range(1, 16):
        term *= x * x / (4 * k * k)
        total += term
    return total


cdef void tabulate(int direction, double cutoff) noexcept nogil:
    cdef double row[TAPS]
    cdef double distance, angle, total
    cdef int phase, tap
    for phase in range(PHASES):
        total = 0
        for tap in range(TAPS):
            distance = tap - BEHIND - phase / <double>PHASES
            angle = 2 * M_PI * cutoff * distance
            row[tap] = (sin(angle) / angle if angle != 0 else 1) * bessel_i0(
                KAISER_BETA * sqrt(1 - distance * distance / (RESAMPLE_DELAY * RESAMPLE_DELAY))
            )
            total += row[tap]
        for tap in range(2 * TAPS):
            WEIGHTS64[direction][phase][tap] = row[tap & SLOT_MASK] / total
            WEIGHTS32[direction][phase][tap] = <float>WEIGHTS64[direction][phase][tap]


tabulate(DOWN, DOWN_CUTOFF)
tabulate(UP, UP_CUTOFF)
OLDEST32[0] = OLDEST32[TAPS] = 1
OLDEST64[0] = OLDEST64[TAPS] = 1


cdef inline int64_t position_of(int64_t fast_index, double phases_per_sample) noexcept nogil:
    """Where a sample of the faster signal falls on the slower one, in 1/PHASES of a sample."""
    return <int64_t>(fast_index * phases_per_sample + 0.5)


cdef inline void point_at_row(const floating** row, int direction, int64_t position) noexcept nogil:
    cdef int rotation = (BEHIND - (position >> PHASE_BITS)) & SLOT_MASK
    if floating is float:
        row[0] = &WEIGHTS32[direction][position & (PHASES - 1)][rotation]
    else:
        row[0] = &WEIGHTS64[direction][position & (PHASES - 1)][rotation]


cdef inline void add_scaled(floating* sums, const floating* row, floating scale) noexcept nogil:
    cdef int i
    if floating is float:
        for i in range(0, TAPS, 8):
            f32x8_store(sums + i, f32x8_load(sums + i) + f32x8_load(row + i) * f32x8_splat(scale))
    else:
        for i in range(0, TAPS, 4):
            f64x4_store(sums + i, f64x4_load(sums + i) + f64x4_load(row + i) * f64x4_splat(scale))


cdef inline void clear_slot(floating* sums, int slot) noexcept nogil:
    # A scalar store here would stall the vector load that follows it.
    cdef f32x8 zero32 = f32x8_splat(0)
    cdef f64x4 zero64 = f64x4_splat(0)
    cdef int i
    if floating is float:
        for i in range(0, TAPS, 8):
            f32x8_store(sums + i, f32x8_where_less(
                zero32, f32x8_load(&OLDEST32[TAPS - slot + i]), zero32, f32x8_load(sums + i)
            ))
    else:
        for i in range(0, TAPS, 4):
            f64x4_store(sums + i, f64x4_where_less(
                zero64, f64x4_load(&OLDEST64[TAPS - slot + i]), zero64, f64x4_load(sums + i)
            ))


cdef Py_ssize_t scatter(
    Resampler* state, const floating* xyz, Py_ssize_t n, floating* out
) noexcept nogil:
    cdef floating sums[4][TAPS]
    cdef const floating* row
    cdef double phases_per_sample = state.ratio * PHASES
    cdef int64_t consumed = state.consumed, position
    # Outputs before the first one pass through the ring too, and are dropped.
    cdef int64_t oldest = -BEHIND
    cdef Py_ssize_t i, written = 0
    cdef int channel, slot
    if consumed:
        oldest += position_of(consumed - 1, phases_per_sample) >> PHASE_BITS
    for channel in range(4):
        for slot in range(TAPS):
            sums[channel][slot] = <floating>state.ring[channel][slot]

    for i in range(n):
        position = position_of(consumed + i, phases_per_sample)
        while oldest < (position >> PHASE_BITS) - BEHIND:
            slot = oldest & SLOT_MASK
            if oldest >= 0:
                # Dividing by the summed weights keeps gravity exact, at the edges too.
                for channel in range(3):
                    out[3 * written + channel] = sums[channel][slot] / sums[3][slot]
                written += 1
            for channel in range(4):
                clear_slot(&sums[channel][0], slot)
            oldest += 1
        point_at_row(&row, DOWN, position)
        for channel in range(3):
            add_scaled(&sums[channel][0], row, xyz[3 * i + channel])
        add_scaled(&sums[3][0], row, <floating>1)

    for channel in range(4):
        for slot in range(TAPS):
            state.ring[channel][slot] = sums[channel][slot]
    state.consumed += n
    state.emitted += written
    return written


cdef Py_ssize_t gather(
    Resampler* state, const floating* sample, int64_t limit, floating* out
) noexcept nogil:
    """Take one input, and write the outputs below index `limit` that it completes."""
    cdef const double* row
    cdef double phases_per_sample = PHASES / state.ratio
    cdef double sums[4]
    cdef f64x4 total
    cdef int64_t position
    cdef Py_ssize_t written = 0
    cdef int channel, slot
    for channel in range(3):
        if state.consumed == 0:
            for slot in range(TAPS):
                state.ring[channel][slot] = sample[channel]
        state.ring[channel][state.consumed & SLOT_MASK] = sample[channel]
    while state.emitted < limit:
        position = position_of(state.emitted, phases_per_sample)
        if (position >> PHASE_BITS) + RESAMPLE_DELAY > state.consumed:
            break
        point_at_row(&row, UP, position)
        for channel in range(3):
            total = f64x4_splat(0)
            for slot in range(0, TAPS, 4):
                total = total + f64x4_load(row + slot) * f64x4_load(&state.ring[channel][slot])
            f64x4_store(sums, total)
            out[3 * written + channel] = <floating>((sums[0] + sums[2]) + (sums[1] + sums[3]))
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


cdef Py_ssize_t resampler_process(
    Resampler* state, const floating* xyz, Py_ssize_t n, floating* out
) noexcept nogil:
    cdef Py_ssize_t i, written = 0
    if state.ratio < 1:
        return scatter(state, xyz, n, out)
    if state.ratio == 1:
        memcpy(out, xyz, 3 * n * sizeof(floating))
        return n
    for i in range(n):
        written += gather(state, xyz + 3 * i, <int64_t>1 << 62, out + 3 * written)
    return written


cdef Py_ssize_t resampler_flush(Resampler* state, floating* out) noexcept nogil:
    # The output spans as much time as the input. The margin absorbs rounding in the ratio.
    cdef int64_t total = <int64_t>ceil(state.consumed * state.ratio * (1 - 1e-15))
    cdef floating last[3]
    cdef Py_ssize_t written = 0
    cdef int channel, slot
    if state.ratio < 1:
        while state.emitted + written < total:
            slot = (state.emitted + written) & SLOT_MASK
            for channel in range(3):
                out[3 * written + channel] = (
                    <floating>state.ring[channel][slot] / <floating>state.ring[3][slot]
                )
            written += 1
    elif state.ratio > 1:
        for channel in range(3):
            last[channel] = <floating>state.ring[channel][(state.consumed - 1) & SLOT_MASK]
        while state.emitted < total:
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
