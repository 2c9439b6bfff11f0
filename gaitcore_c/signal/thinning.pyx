# simd: avx2
"""A second-order comb decimator: a running sum of running sums weights a group like a ramp."""

from libc.stdint cimport int32_t
from libc.string cimport memcpy, memset

from gaitcore_c.simd.lanes cimport f32x4, f32x4_load, f32x4_splat, f32x4_store


cdef void thinner_init(Thinner* state, int32_t factor) noexcept nogil:
    memset(state, 0, sizeof(Thinner))
    state.factor = factor
    state.count = -1


cdef inline Py_ssize_t add_rows(
    Thinner* state, const float* xyz, Py_ssize_t n, float* out, int32_t factor
) noexcept nogil:
    """Reads, and may write, one float past the last row."""
    cdef f32x4 total = f32x4_load(state.total), falling = f32x4_load(state.falling)
    cdef f32x4 rising = f32x4_load(state.rising), size = f32x4_splat(factor)
    cdef f32x4 scale = f32x4_splat(1) / (size * size)
    cdef const float* end = xyz + 3 * n
    cdef const float* last_group = end - 3 * min(<Py_ssize_t>factor, n)
    cdef float* first_out = out
    cdef Py_ssize_t i, count = state.count
    while xyz != end:
        # A constant `factor` unrolls the whole groups.
        while count == 0 and xyz < last_group:
            total = falling = f32x4_load(xyz)
            for i in range(1, factor):
                total = total + f32x4_load(xyz + 3 * i)
                falling = falling + total
            f32x4_store(out, (rising + falling) * scale)
            rising = size * total - falling
            xyz, out = xyz + 3 * factor, out + 3
        if count == 0:
            total = falling = f32x4_splat(0)
        while count < factor and xyz != end:
            total = total + f32x4_load(xyz)
            falling = falling + total
            xyz, count = xyz + 3, count + 1
        if count == factor:
            f32x4_store(out, (rising + falling) * scale)
            rising = size * total - falling
            total = falling = f32x4_splat(0)
            out, count = out + 3, 0
    f32x4_store(state.total, total)
    f32x4_store(state.falling, falling)
    f32x4_store(state.rising, rising)
    state.count = <int32_t>count
    return (out - first_out) // 3


cdef Py_ssize_t thinner_process(
    Thinner* state, const float* xyz, Py_ssize_t n, float* out
) noexcept nogil:
    cdef Py_ssize_t written
    cdef int axis
    if n == 0:
        return 0
    if state.count < 0:
        state.count = 0
        for axis in range(3):
            state.rising[axis] = xyz[axis] * <float>(0.5 * state.factor * (state.factor - 1))
    if state.factor == 2:  # as from 100 Hz
        written = add_rows(state, xyz, n - 1, out, 2)
    elif state.factor == 3:
        written = add_rows(state, xyz, n - 1, out, 3)
    else:
        written = add_rows(state, xyz, n - 1, out, state.factor)
    memcpy(state.last, xyz + 3 * (n - 1), 3 * sizeof(float))
    written += add_rows(state, state.last, 1, out + 3 * written, state.factor)
    # The spare lane would otherwise show where the input was cut.
    state.total[3] = state.falling[3] = state.rising[3] = 0
    return written


cdef Py_ssize_t thinner_flush(Thinner* state, float* out) noexcept nogil:
    cdef Py_ssize_t written = 0
    while state.count > 0:
        written = add_rows(state, state.last, 1, out, state.factor)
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
