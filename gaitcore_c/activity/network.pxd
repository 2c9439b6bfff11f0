# A network with one hidden layer of rectified units. Its weights are floats, laid out by
# gaitcore.activity.networks: a row for each input, the biases, then the same for the outputs.

from gaitcore_c.simd.lanes cimport f32x8, f32x8_load, f32x8_max, f32x8_splat, f32x8_store


cdef enum:
    UNIT_GROUP = 32          # hidden units that are summed together, in four vectors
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


cdef inline void network_score(
    const float* weights, const float* inputs, int n_inputs, int n_units, float* scores
) noexcept nogil:
    cdef float hidden[UNIT_GROUP]
    cdef const float* last = weights + (n_inputs + 1) * n_units
    cdef const float* row
    cdef f32x8 zero = f32x8_splat(0), even = f32x8_load(last + n_units * N_OUTPUTS), odd = zero
    cdef f32x8 a, b, c, d, x
    cdef int group, i
    for group in range(n_units // UNIT_GROUP):
        row = weights + n_inputs * n_units + group * UNIT_GROUP
        a, b = f32x8_load(row), f32x8_load(row + 8)
        c, d = f32x8_load(row + 16), f32x8_load(row + 24)
        for i in range(n_inputs):
            row = weights + i * n_units + group * UNIT_GROUP
            x = f32x8_splat(inputs[i])
            a, b = a + x * f32x8_load(row), b + x * f32x8_load(row + 8)
            c, d = c + x * f32x8_load(row + 16), d + x * f32x8_load(row + 24)
        f32x8_store(hidden, f32x8_max(a, zero))
        f32x8_store(hidden + 8, f32x8_max(b, zero))
        f32x8_store(hidden + 16, f32x8_max(c, zero))
        f32x8_store(hidden + 24, f32x8_max(d, zero))
        row = last + group * UNIT_GROUP * N_OUTPUTS
        for i in range(0, <int>UNIT_GROUP, 2):
            even = even + f32x8_splat(hidden[i]) * f32x8_load(row + i * N_OUTPUTS)
            odd = odd + f32x8_splat(hidden[i + 1]) * f32x8_load(row + (i + 1) * N_OUTPUTS)
    f32x8_store(scores, even + odd)
