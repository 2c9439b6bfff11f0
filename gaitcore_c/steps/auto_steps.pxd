# The default step counter. A small network judges each peak of the signal by its own features and
# those of the peaks around it. Input is interleaved x, y, z in g, finite, at AUTO_RATE_HZ.

from libc.stdint cimport int16_t, int32_t, int64_t

from gaitcore_c.steps.auto_peaks cimport FRAME, N_NEIGHBOURS, PeakFinder
from gaitcore_c.events cimport Step


cdef enum:
    AUTO_RATE_HZ = 25
    AUTO_BACKLOG = 64  # one call writes at most n + AUTO_BACKLOG steps
    AUTO_DELAY_S = 6   # a step at t is out once the input has reached t + AUTO_DELAY_S

    N_EMBEDDING = 16
    PEAK_RING = 64     # holds the peaks of the network's whole view, at their closest spacing


cdef struct HeldPeak:
    int64_t sample
    double time_s
    float likeness[N_NEIGHBOURS]
    int16_t embedding[N_EMBEDDING]
    bint is_repeat
    float mean_g[3]


cdef struct AutoSteps:
    PeakFinder finder
    float waiting[3 * FRAME]       # samples that do not fill a frame yet
    int32_t n_waiting
    HeldPeak peaks[PEAK_RING]
    int64_t n_held
    int64_t n_judged
    int64_t walking_until          # the sample up to which a confirmed bout goes on
    int64_t last_steps[2]          # the numbers, from 1, of the last steps' peaks; 0 for none
    float owed_steps               # the chances of doubtful steps, less those that were counted
    float doubt                    # the log-odds by which the bar for a bout is raised
    int32_t n_clear                # how many of the last peaks were clear steps, up to STEADY
    int32_t ridden                 # samples of cycling, less those that have passed since
    float walking_g[3]             # where gravity pointed in the latest clear steps
    float riding_g[3]              # and in the latest cycling
    int64_t mounted_until          # the sample up to which a rider's lean rules out steps


cdef void auto_steps_init(AutoSteps* state) noexcept nogil
cdef void auto_steps_reset(AutoSteps* state) noexcept nogil

# `model` is gaitcore.steps.auto.model_weights(). Both return how many steps they wrote, in time
# order and timed from the first sample since the last reset. Flushing also resets.
cdef Py_ssize_t auto_steps_process(
    AutoSteps* state, const int16_t* model, const float* xyz, Py_ssize_t n, Step* out
) noexcept nogil
# The same for consecutive pieces, edges[k] to edges[k + 1] from 0. The steps that piece k would
# have given are written from step_edges[k] to step_edges[k + 1].
cdef void auto_steps_process_each(
    AutoSteps* state, const int16_t* model, const float* xyz, const int32_t* edges,
    Py_ssize_t n_pieces, Step* out, int32_t* step_edges,
) noexcept nogil
cdef Py_ssize_t auto_steps_flush(AutoSteps* state, const int16_t* model, Step* out) noexcept nogil
