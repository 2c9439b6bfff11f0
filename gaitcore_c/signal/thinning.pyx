# simd: avx2 avx512
# inline: always
"""A second-order comb decimator: a running sum of running sums weights a group like a ramp."""

from libc.stdint cimport int32_t
from libc.string cimport memcpy, memset

from gaitcore_c.simd.lanes cimport (
    F32V_LANES, f32v, f32v_splat, f32v_store, f32x4, f32x4_load, f32x4_of, f32x4_splat, f32x4_store,
)
from gaitcore_c.simd.rows cimport (
    N_ROWS, ROW_LANES, rows_before, rows_load, rows_load_last, rows_store,
)

cdef enum:
    TOGETHER = 5  # long groups whose sums overlap; a tenth of a second holds so many at 1 kHz


cdef void thinner_init(Thinner* state, int32_t factor) noexcept nogil:
    memset(state, 0, sizeof(Thinner))
    state.factor = factor
    state.count = -1


cdef inline Py_ssize_t add_rows(
    Thinner* state, const float* xyz, Py_ssize_t n, float* out
) noexcept nogil:
    """Add n > 0 rows to the open group, and return whether they complete it."""
    cdef f32x4 total = f32x4_load(state.total), falling = f32x4_load(state.falling)
    cdef f32x4 size = f32x4_splat(state.factor)
    cdef Py_ssize_t i
    for i in range(n - 1):
        total = total + f32x4_load(xyz + 3 * i)
        falling = falling + total
    total = total + f32x4_of(xyz[3 * n - 3], xyz[3 * n - 2], xyz[3 * n - 1], 0)
    falling = falling + total
    state.count += <int32_t>n
    if state.count == state.factor:
        f32x4_store(out, (f32x4_load(state.rising) + falling) * (f32x4_splat(1) / (size * size)))
        f32x4_store(state.rising, size * total - falling)
        total = falling = f32x4_splat(0)
        state.count = 0
    f32x4_store(state.total, total)
    f32x4_store(state.falling, falling)
    return state.count == 0


cdef inline f32v next_outputs(
    const float* xyz, Py_ssize_t factor, int n_groups, f32v* rising
) noexcept nogil:
    """Take up to N_ROWS whole groups, side by side."""
    cdef f32v total = rows_load(xyz, 3 * factor, n_groups), falling = total
    cdef f32v size = f32v_splat(factor), before = rising[0]
    cdef Py_ssize_t i
    for i in range(1, factor - 1):
        total = total + rows_load(xyz + 3 * i, 3 * factor, n_groups)
        falling = falling + total
    total = total + rows_load_last(xyz + 3 * (factor - 1), 3 * factor, n_groups)
    falling = falling + total
    rising[0] = size * total - falling
    return (rows_before(before, rising[0]) + falling) * (f32v_splat(1) / (size * size))


cdef inline void add_groups(
    Thinner* state, const float* xyz, Py_ssize_t n_groups, float* out, Py_ssize_t factor
) noexcept nogil:
    cdef f32v rising = rows_load(state.rising, 0, N_ROWS)
    cdef float lanes[F32V_LANES]
    cdef Py_ssize_t i, n_last = N_ROWS
    while n_groups >= N_ROWS:
        rows_store(out, next_outputs(xyz, factor, N_ROWS, &rising))
        xyz, out, n_groups = xyz + 3 * factor * N_ROWS, out + 3 * N_ROWS, n_groups - N_ROWS
    if n_groups:
        f32v_store(lanes, next_outputs(xyz, factor, <int>n_groups, &rising))
        for i in range(n_groups):
            memcpy(out + 3 * i, lanes + ROW_LANES * i, 3 * sizeof(float))
        n_last = n_groups
    f32v_store(lanes, rising)
    memcpy(state.rising, lanes + ROW_LANES * (n_last - 1), 3 * sizeof(float))


cdef inline void add_long_groups(
    Thinner* state, const float* xyz, int n_groups, float* out, Py_ssize_t factor
) noexcept nogil:
    """The same for a few groups in narrow vectors: rows far apart cost more to join than to add."""
    cdef f32x4[TOGETHER] total, falling
    cdef f32x4 rising = f32x4_load(state.rising), size = f32x4_splat(factor)
    cdef const float* row
    cdef Py_ssize_t k, i
    for k in range(n_groups):
        total[k] = falling[k] = f32x4_splat(0)
    for i in range(factor - 1):
        for k in range(n_groups):
            total[k] = total[k] + f32x4_load(xyz + 3 * (factor * k + i))
            falling[k] = falling[k] + total[k]
    for k in range(n_groups):
        row = xyz + 3 * (factor * k + factor - 1)
        total[k] = total[k] + f32x4_of(row[0], row[1], row[2], 0)
        falling[k] = falling[k] + total[k]
        f32x4_store(out + 3 * k, (rising + falling[k]) * (f32x4_splat(1) / (size * size)))
        rising = size * total[k] - falling[k]
    f32x4_store(state.rising, rising)


cdef Py_ssize_t thinner_process(
    Thinner* state, const float* xyz, Py_ssize_t n, float* out
) noexcept nogil:
    cdef Py_ssize_t size, written = 0
    cdef int32_t factor = state.factor
    cdef int axis
    if n == 0:
        return 0
    if state.count < 0:
        state.count = 0
        for axis in range(3):
            state.rising[axis] = xyz[axis] * <float>(0.5 * factor * (factor - 1))
    memcpy(state.last, xyz + 3 * (n - 1), 3 * sizeof(float))
    while n:
        if state.count or n < factor or factor == 1:
            size = min(n, <Py_ssize_t>(factor - state.count))
            written += add_rows(state, xyz, size, out + 3 * written)
        else:
            size = <int32_t>min(n, <Py_ssize_t>1 << 30) // factor
            if factor == 2:  # the factors for rates near 100 Hz get their loops unrolled
                add_groups(state, xyz, size, out + 3 * written, 2)
            elif factor == 3:
                add_groups(state, xyz, size, out + 3 * written, 3)
            elif size >= TOGETHER:
                size = TOGETHER
                add_long_groups(state, xyz, TOGETHER, out + 3 * written, factor)
            else:
                size = 1
                add_long_groups(state, xyz, 1, out + 3 * written, factor)
            written, size = written + size, size * factor
        xyz, n = xyz + 3 * size, n - size
    # The spare lane would otherwise show where the input was cut.
    state.total[3] = state.falling[3] = state.rising[3] = 0
    return written


cdef Py_ssize_t thinner_flush(Thinner* state, float* out) noexcept nogil:
    cdef Py_ssize_t written = 0
    while state.count > 0:
        written = add_rows(state, state.last, 1, out)
    thinner_init(state, state.factor)
    return written


cdef class ThinnerState:
    """One thinner, for testing it on its own."""

    cdef Thinner state

    def __init__(self, int32_t factor):
        thinner_init(&self.state, factor)

    def process(self, const float[:, ::1] xyz, float[:, ::1] out):
        cdef Py_ssize_t written
        with nogil:
            written = thinner_process(&self.state, &xyz[0, 0], xyz.shape[0], &out[0, 0])
        return written

    def flush(self, float[:, ::1] out):
        return thinner_flush(&self.state, &out[0, 0])
