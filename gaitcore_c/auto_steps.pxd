# The default step counter.

from libc.stdint cimport int64_t

from gaitcore_c.events cimport Step


cdef enum:
    AUTO_RATE_HZ = 25   # of the input
    AUTO_BACKLOG = 48   # one call writes at most n + AUTO_BACKLOG steps
    AUTO_DELAY_S = 6    # a step at t is out once the input has reached t + AUTO_DELAY_S


cdef struct AutoSteps:
    int64_t n_seen
    int64_t last_step
    float baseline
    float fast
    float smooth[2]


cdef void auto_steps_init(AutoSteps* state) noexcept nogil
cdef void auto_steps_reset(AutoSteps* state) noexcept nogil
cdef Py_ssize_t auto_steps_process(
    AutoSteps* state, const float* model, const float* xyz, Py_ssize_t n, Step* out
) noexcept nogil
cdef Py_ssize_t auto_steps_flush(AutoSteps* state, const float* model, Step* out) noexcept nogil
