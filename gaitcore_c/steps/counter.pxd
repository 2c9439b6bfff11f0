# Any of the three step counters, behind the resampler that brings the input to its rate.

from libc.stdint cimport int16_t, int32_t

from gaitcore_c.steps.adaptive_steps cimport ADAPTIVE_BACKLOG, AdaptiveSettings, AdaptiveSteps
from gaitcore_c.steps.auto_steps cimport AUTO_BACKLOG, AutoSteps
from gaitcore_c.events cimport Step
from gaitcore_c.steps.gravity_steps cimport GRAVITY_BACKLOG, GravitySettings, GravitySteps
from gaitcore_c.signal.halving cimport Halver
from gaitcore_c.signal.resample cimport Resampler
from gaitcore_c.signal.thinning cimport Thinner


cdef enum StepMethod:
    METHOD_AUTO = 0
    METHOD_ADAPTIVE = 1
    METHOD_GRAVITY = 2


cdef enum:
    # The most samples that one call takes.
    COUNTER_PIECE = 256
    # What a second of input and a flush can yield at 32 Hz, from input at 5 Hz or more.
    COUNTER_SAMPLES = 192
    # The most steps that one call writes.
    COUNTER_STEPS = COUNTER_SAMPLES + 2 * (AUTO_BACKLOG + ADAPTIVE_BACKLOG + GRAVITY_BACKLOG)
    # The same for counter_process_each, and the most pieces that it takes.
    COUNTER_RUN = 1280
    COUNTER_PIECES = 12
    COUNTER_RUN_SAMPLES = COUNTER_SAMPLES + 33 * COUNTER_PIECES
    COUNTER_RUN_STEPS = COUNTER_STEPS + 33 * COUNTER_PIECES
    COUNTER_PENDING = 16     # rows, which halve to one of the default counter's frames


cdef struct CounterSettings:
    int32_t method           # a StepMethod
    AdaptiveSettings adaptive
    GravitySettings gravity


cdef struct Counter:
    int32_t method
    Thinner thinner
    Resampler resampler
    Halver halver            # takes its place where it would about halve the rate
    AutoSteps automatic
    AdaptiveSteps adaptive
    GravitySteps gravity
    int32_t n_pending        # rows that wait before the halver until they complete a frame
    float pending[3 * 2 * COUNTER_PENDING]


cdef void counter_init(
    Counter* state, const CounterSettings* settings, double rate_hz
) noexcept nogil
cdef void counter_reset(Counter* state) noexcept nogil
# `xyz` holds finite samples: at most a second, and COUNTER_PIECE. Only METHOD_AUTO reads `model`.
cdef Py_ssize_t counter_process(
    Counter* state, const int16_t* model, const float* xyz, Py_ssize_t n, Step* out
) noexcept nogil
# The same for consecutive pieces, edges[k] to edges[k + 1] from 0, of at most a second each. The
# steps that piece k would have given are written from step_edges[k] to step_edges[k + 1].
cdef void counter_process_each(
    Counter* state, const int16_t* model, const float* xyz, const int32_t* edges,
    Py_ssize_t n_pieces, Step* out, int32_t* step_edges,
) noexcept nogil
# Write the steps still held back, and reset.
cdef Py_ssize_t counter_flush(Counter* state, const int16_t* model, Step* out) noexcept nogil
# The longest time from a step to the input that releases it.
cdef double counter_delay_s(int32_t method, double rate_hz) noexcept nogil
