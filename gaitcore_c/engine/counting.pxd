# Part of sensor.pyx: takes samples at any rate through the counts.

from cython cimport floating
from libc.stdint cimport int32_t

from gaitcore_c.engine.sensor cimport Context, Sensor
from gaitcore_c.measures.counts cimport counts_process_each
from gaitcore_c.signal.resample cimport resampler_process
from gaitcore_c.signal.slowing cimport Slower, slower_process, slower_yield
from gaitcore_c.steps.counter cimport COUNTER_PIECES, COUNTER_RUN, COUNTER_RUN_SAMPLES


cdef inline void count_at_30_hz(
    Sensor* sensor, const float* xyz, const int32_t* edges, Py_ssize_t n_pieces, float* counts
) noexcept nogil:
    cdef float slow[3 * COUNTER_RUN_SAMPLES]
    cdef int32_t slow_edges[COUNTER_PIECES + 1]
    cdef Slower* slower = &sensor.counts_slower
    cdef Py_ssize_t k
    slow_edges[0] = 0
    # A stream that was saved with its resampler under way keeps to it until the next gap.
    if slower.step and sensor.counts_resampler.consumed == 0:
        for k in range(1, n_pieces):
            slow_edges[k] = slower_yield(slower, edges[k])
        slow_edges[n_pieces] = <int32_t>slower_process(slower, xyz, edges[n_pieces], slow)
    else:
        for k in range(n_pieces):
            slow_edges[k + 1] = slow_edges[k] + <int32_t>resampler_process(
                &sensor.counts_resampler, xyz + 3 * edges[k], edges[k + 1] - edges[k],
                &slow[3 * slow_edges[k]],
            )
    counts_process_each(&sensor.counts, <const float*>&slow[0], slow_edges, n_pieces, counts)


cdef inline void count_pieces(
    Sensor* sensor, const floating* xyz, const float* singles, const int32_t* edges,
    Py_ssize_t n_pieces, float* counts,
) noexcept nogil:
    """Write x, y, z and a spare for each piece. Only ActiLife's own rates need all the bits."""
    if sensor.counts_resampler.ratio == 0:
        counts_process_each(&sensor.counts, xyz, edges, n_pieces, counts)
    else:
        count_at_30_hz(sensor, singles, edges, n_pieces, counts)


cdef inline void catch_up_counts(Sensor* sensor, const Context* context) noexcept nogil:
    """Count the samples that were left waiting in the planes."""
    cdef float xyz[3 * COUNTER_RUN]
    cdef float counts[4]
    cdef int32_t[2] edges = [0, 0]
    cdef const float* x
    cdef Py_ssize_t i, axis, stride = context.stride
    while sensor.n_uncounted:
        x = context.planes + sensor.n_filled - sensor.n_uncounted
        edges[1] = min(sensor.n_uncounted, <int32_t>COUNTER_RUN)
        for i in range(edges[1]):
            xyz[3 * i], xyz[3 * i + 1], xyz[3 * i + 2] = x[i], x[stride + i], x[2 * stride + i]
        count_pieces(sensor, <const float*>&xyz[0], xyz, edges, 1, counts)
        for axis in range(3):
            sensor.row_counts[axis] += counts[axis]
        sensor.n_uncounted -= edges[1]
