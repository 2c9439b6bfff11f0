# A network with one hidden layer of rectified units. Its weights are floats, laid out by
# gaitcore.activity.networks: a row for each input, the biases, then the same for the outputs.

from gaitcore_c.simd.lanes cimport (
    F32V_LANES, f32v, f32v_load, f32v_load_once, f32v_max, f32v_splat, f32v_store, f32x8,
    f32x8_load, f32x8_splat, f32x8_store,
)


cdef enum:
    UNIT_GROUP = 32          # hidden units that are summed together
    MOST_TOGETHER = 4        # sets of inputs that share each load of the weights
    N_OUTPUTS = 8            # one vector; the spare ones have no weights

    SITE_INPUTS = 64
    SITE_UNITS = 64
    ACTIVITY_INPUTS = 52
    ACTIVITY_UNITS = 32
    SITE_WEIGHTS = (SITE_INPUTS + 1) * SITE_UNITS + (SITE_UNITS + 1) * N_OUTPUTS
    ACTIVITY_WEIGHTS = (ACTIVITY_INPUTS + 1) * ACTIVITY_UNITS + (ACTIVITY_UNITS + 1) * N_OUTPUTS


cdef struct Networks:
    float site[SITE_WEIGHTS]
    float activity[4][ACTIVITY_WEIGHTS]  # for any site, the trunk, the wrist and the thigh
    float padding[8]         # to whole cache lines, as the step model follows


cdef inline void network_score_each(
    const float* weights, const float* inputs, int n_inputs, int n_units, int n_sets, float* scores
) noexcept nogil:
    """Score up to MOST_TOGETHER sets of inputs, which lie end to end, as do their scores."""
    cdef float hidden[MOST_TOGETHER][UNIT_GROUP]
    cdef const float* last = weights + (n_inputs + 1) * n_units
    cdef const float* row
    cdef f32x8[MOST_TOGETHER] even, odd
    cdef f32v sums[MOST_TOGETHER][UNIT_GROUP]
    cdef f32v shared, value
    cdef Py_ssize_t group, i, j, k, each, n_vectors = UNIT_GROUP // F32V_LANES
    for each in range(n_sets):
        even[each], odd[each] = f32x8_load(last + n_units * N_OUTPUTS), f32x8_splat(0)
    for group in range(n_units // UNIT_GROUP):
        row = weights + group * UNIT_GROUP
        for each in range(n_sets):
            for k in range(n_vectors):
                sums[each][k] = f32v_load(row + n_inputs * n_units + F32V_LANES * k)
        for i in range(0, n_inputs, 2):  # an even number, to unroll the loop
            for j in range(2):
                for k in range(n_vectors):
                    shared = f32v_load_once(row + F32V_LANES * k)
                    for each in range(n_sets):
                        value = f32v_splat(inputs[n_inputs * each + i + j])
                        sums[each][k] = sums[each][k] + value * shared
                row += n_units
        for each in range(n_sets):
            for k in range(n_vectors):
                f32v_store(hidden[each] + F32V_LANES * k, f32v_max(sums[each][k], f32v_splat(0)))
        row = last + group * UNIT_GROUP * N_OUTPUTS
        for i in range(0, <int>UNIT_GROUP, 2):
            for each in range(n_sets):
                even[each] = even[each] + f32x8_splat(hidden[each][i]) * f32x8_load(row)
                odd[each] = odd[each] + f32x8_splat(hidden[each][i + 1]) * f32x8_load(row + 8)
            row += 2 * N_OUTPUTS
    for each in range(n_sets):
        f32x8_store(scores + N_OUTPUTS * each, even[each] + odd[each])


cdef inline void network_score(
    const float* weights, const float* inputs, int n_inputs, int n_units, float* scores
) noexcept nogil:
    network_score_each(weights, inputs, n_inputs, n_units, 1, scores)
