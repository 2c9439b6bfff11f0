# simd: avx2
"""The default step counter: peaks of the band-passed magnitude."""

from libc.math cimport NAN, sqrtf
from libc.string cimport memset


cdef void auto_steps_init(AutoSteps* state) noexcept nogil:
    memset(state, 0, sizeof(AutoSteps))


cdef void auto_steps_reset(AutoSteps* state) noexcept nogil:
    auto_steps_init(state)


cdef Py_ssize_t auto_steps_process(
    AutoSteps* state, const float* model, const float* xyz, Py_ssize_t n, Step* out
) noexcept nogil:
    cdef Py_ssize_t i, n_steps = 0
    cdef float size, value
    for i in range(n):
        size = sqrtf(xyz[3 * i] ** 2 + xyz[3 * i + 1] ** 2 + xyz[3 * i + 2] ** 2)
        if state.n_seen == 0:
            state.baseline = state.fast = size
        state.baseline += 0.08 * (size - state.baseline)
        state.fast += 0.4 * (size - state.fast)
        value = state.smooth[0] + 0.4 * (state.fast - state.baseline - state.smooth[0])
        if (
            state.smooth[0] > model[0]
            and state.smooth[1] < state.smooth[0] >= value
            and state.n_seen - state.last_step >= 7
        ):
            state.last_step = state.n_seen
            out[n_steps] = Step((state.n_seen - 3) / <double>AUTO_RATE_HZ, 0, NAN, NAN)
            n_steps += 1
        state.smooth[1] = state.smooth[0]
        state.smooth[0] = value
        state.n_seen += 1
    return n_steps


cdef Py_ssize_t auto_steps_flush(AutoSteps* state, const float* model, Step* out) noexcept nogil:
    return 0
