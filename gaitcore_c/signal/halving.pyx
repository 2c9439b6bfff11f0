# simd: avx2 avx512
"""out[k] = sum of w[|j|] x[2 k + j], for j from -15 to 15.

With the even and the odd rows kept apart, each term is a plain shift of one array, so a vector
holds any run of numbers of the output, whichever channels they are.
"""

from libc.string cimport memcpy, memset

from gaitcore_c.signal.resample cimport downward_weight
from gaitcore_c.simd.lanes cimport F32V_LANES, f32v, f32v_load, f32v_splat, f32v_store
from gaitcore_c.simd.rows cimport N_ROWS, rows_load, rows_store

cdef enum:
    PAST = 3 * HALVING_REACH     # floats that are kept of each array
    LAG = HALVING_REACH // 2     # pairs from an output to the last that it needs
    PAIRS_PER_PASS = 320
    WHOLE_ROWS = 15              # floats, in a vector of 16
    TOGETHER = 3
    ROW = 12                     # bytes
    ROW_AND_SPARE = 16           # which move faster; the next row overwrites the spare

cdef float WEIGHTS[HALVING_REACH + 1]


cdef void tabulate() noexcept nogil:
    cdef double total = 0
    cdef int j
    for j in range(-HALVING_REACH, HALVING_REACH + 1):
        total += downward_weight(j / 2.0)
    for j in range(HALVING_REACH + 1):
        WEIGHTS[j] = <float>(downward_weight(j / 2.0) / total)


tabulate()


cdef void halver_reset(Halver* state) noexcept nogil:
    memset(state, 0, sizeof(Halver))


cdef inline f32v weighted(int j, const float* before, const float* after) noexcept nogil:
    return f32v_splat(WEIGHTS[j]) * (f32v_load(before) + f32v_load(after))


cdef inline f32v from_evens(const float* even) noexcept nogil:
    """The even rows' share of the outputs that lie at `even`."""
    cdef f32v total = f32v_splat(WEIGHTS[0]) * f32v_load(even)
    cdef int t
    for t in range(1, LAG + 1):
        total = total + weighted(2 * t, even - 3 * t, even + 3 * t)
    return total


cdef inline f32v from_odds(const float* odd) noexcept nogil:
    """The same for the rows that follow those."""
    cdef f32v total = weighted(1, odd - 3, odd)
    cdef int t
    for t in range(1, LAG + 1):
        total = total + weighted(2 * t + 1, odd - 3 * t - 3, odd + 3 * t)
    return total


cdef inline void filter_rows(
    const float* even, const float* odd, Py_ssize_t size, float* out
) noexcept nogil:
    """Write `size` floats, and a vector's worth at least."""
    cdef f32v totals[TOGETHER]
    cdef Py_ssize_t i, at, done = 0
    # Vectors that lie whole rows apart share most of their loads, which are what takes the time.
    while F32V_LANES == 16 and done + TOGETHER * WHOLE_ROWS < size:
        for i in range(TOGETHER):
            totals[i] = from_evens(even + done + WHOLE_ROWS * i)
        for i in range(TOGETHER):
            totals[i] = totals[i] + from_odds(odd + done + WHOLE_ROWS * i)
        for i in range(TOGETHER):
            f32v_store(out + done + WHOLE_ROWS * i, totals[i])
        done += TOGETHER * WHOLE_ROWS
    while done < size:
        # The last vector overlaps the one before. That also stops GCC from hoarding loads.
        at = min(done, max(size - F32V_LANES, 0))
        done += F32V_LANES
        f32v_store(out + at, from_evens(even + at) + from_odds(odd + at))


cdef inline Py_ssize_t take_rows(
    Halver* state, const float* xyz, Py_ssize_t n, float* out
) noexcept nogil:
    """Take rows that complete from one to PAIRS_PER_PASS pairs."""
    cdef float even[PAST + 3 * PAIRS_PER_PASS + F32V_LANES + 4]
    cdef float odd[PAST + 3 * PAIRS_PER_PASS + F32V_LANES + 4]
    cdef Py_ssize_t i, waiting = state.consumed & 1, n_pairs = (waiting + n) // 2
    cdef Py_ssize_t n_early = min(max(LAG - state.consumed // 2, 0), n_pairs)
    cdef Py_ssize_t last = (waiting + n - 1) // 2, done = waiting
    memcpy(even, state.even, sizeof(state.even))
    memcpy(odd, state.odd, sizeof(state.odd))
    # Lanes past the last row are dropped, but whatever the stack held could make them slow.
    f32v_store(even + PAST + 3 * n_pairs, f32v_splat(0))
    f32v_store(odd + PAST + 3 * n_pairs, f32v_splat(0))
    if waiting and last:
        memcpy(odd + PAST, xyz, ROW_AND_SPARE)
    xyz -= 3 * waiting
    while done + N_ROWS <= last:
        rows_store(even + PAST + 3 * done, rows_load(xyz + 6 * done, 6, N_ROWS))
        rows_store(odd + PAST + 3 * done, rows_load(xyz + 6 * done + 3, 6, N_ROWS))
        done += N_ROWS
    for i in range(done, last):
        memcpy(even + PAST + 3 * i, xyz + 6 * i, ROW_AND_SPARE)
        memcpy(odd + PAST + 3 * i, xyz + 6 * i + 3, ROW_AND_SPARE)
    if last >= waiting:
        memcpy(even + PAST + 3 * last, xyz + 6 * last, ROW)
    if last < n_pairs:
        memcpy(odd + PAST + 3 * last, xyz + 6 * last + 3, ROW)

    cdef Py_ssize_t first = PAST - 3 * LAG + 3 * n_early
    filter_rows(even + first, odd + first, 3 * (n_pairs - n_early), out)
    memcpy(state.even, even + 3 * n_pairs, sizeof(state.even))
    memcpy(state.odd, odd + 3 * n_pairs, sizeof(state.odd))
    state.consumed += n
    return n_pairs - n_early


cdef Py_ssize_t halver_process(
    Halver* state, const float* xyz, Py_ssize_t n, float* out
) noexcept nogil:
    cdef Py_ssize_t i, size, written = 0
    if n and state.consumed <= 0:
        state.consumed = 0
        for i in range(PAST):
            state.even[i] = state.odd[i] = xyz[i % 3]
    while n > 0:
        size = min(n, 2 * PAIRS_PER_PASS)
        if size == 1 and state.consumed & 1 == 0:
            memcpy(state.even + PAST, xyz, ROW)
            state.consumed += 1
        else:
            written += take_rows(state, xyz, size, out + 3 * written)
        xyz, n = xyz + 3 * size, n - size
    return written


cdef Py_ssize_t halver_flush(Halver* state, float* out) noexcept nogil:
    cdef float held[3 * HALVING_REACH]
    cdef Py_ssize_t i, written = 0, waiting = state.consumed & 1
    if state.consumed > 0:
        for i in range(3 * HALVING_REACH):
            held[i] = state.even[PAST + i % 3] if waiting else state.odd[PAST - 3 + i % 3]
        written = halver_process(state, held, 2 * LAG + waiting, out)
    halver_reset(state)
    return written


cdef class HalverState:
    """One halver, for testing it on its own."""

    cdef Halver state

    def process(self, const float[:, ::1] xyz, float[:, ::1] out):
        return halver_process(&self.state, &xyz[0, 0], xyz.shape[0], &out[0, 0])

    def flush(self, float[:, ::1] out):
        return halver_flush(&self.state, &out[0, 0])
