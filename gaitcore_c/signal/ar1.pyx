# simd: avx2
"""First-order autoregressive smoothing.

In the plain recursion every sample waits for the one before. Substituting it into itself gives

    y[n] = alpha^4 y[n-4] + (1 - alpha) (x[n] + alpha x[n-1] + alpha^2 x[n-2] + alpha^3 x[n-3])

which fills four lanes at once. Every sample takes the same steps, however the input is cut.
"""

from cython cimport floating
from libc.math cimport NAN, fabs, isfinite
from libc.string cimport memcpy, memset

from gaitcore_c.simd.lanes cimport (
    F64V_LANES,
    f64v,
    f64v_lane,
    f64v_load,
    f64v_splat,
    f64v_store,
    f64x4_of,
    f64x4_store,
    prefetch_ahead,
)

# Far above the subnormals, in which arithmetic is slow, and far below any signal.
cdef double NEGLIGIBLE = 1e-150

cdef enum:
    PAST = 4         # no fewer than the lanes of a register, so no build for AVX-512
    LEAD = 12        # fours that are copied ahead of the filter, while it waits on itself
    CHUNK = 512      # a power of two; negligible state is dropped at each multiple of it
    TILE_ROWS = 256  # channels take turns on this many rows, while those are in the cache


cdef void ar1_init(Ar1* state, double alpha) noexcept nogil:
    cdef int k
    memset(state, 0, sizeof(Ar1))
    state.decay = 1
    for k in range(PAST):
        state.taps[k] = (1 - alpha) * state.decay
        state.decay *= alpha


cdef void ar1_reset(Ar1* state) noexcept nogil:
    _forget(state)
    state.n_seen = 0


cdef inline void _forget(Ar1* state) noexcept nogil:
    memset(state.inputs, 0, sizeof(state.inputs))
    memset(state.outputs, 0, sizeof(state.outputs))


cdef inline double _filter_one(Ar1* state, double x) noexcept nogil:
    cdef double y = state.taps[0] * x
    cdef int k
    for k in range(1, PAST):
        y = y + state.taps[k] * state.inputs[PAST - k]
    y = y + state.decay * state.outputs[0]
    if not isfinite(y):
        _forget(state)
        return NAN
    for k in range(PAST - 1):
        state.inputs[k], state.outputs[k] = state.inputs[k + 1], state.outputs[k + 1]
    state.inputs[PAST - 1], state.outputs[PAST - 1] = x, y
    return y


cdef inline void _copy_four(const floating* x, Py_ssize_t stride, double* target) noexcept nogil:
    prefetch_ahead(x, 1)
    f64x4_store(target, f64x4_of(x[0], x[stride], x[2 * stride], x[3 * stride]))


cdef inline void _filter_fours(
    Ar1* state, const floating* x, Py_ssize_t n_fours, Py_ssize_t stride, floating* out
) noexcept nogil:
    cdef double inputs[PAST + CHUNK]  # a copy, because `out` may overwrite `x`
    cdef double outputs[PAST]
    cdef f64v taps[PAST]
    cdef f64v y[PAST]
    cdef f64v total, decay = f64v_splat(state.decay)
    cdef Py_ssize_t four, i, k, part
    for k in range(PAST):
        inputs[k], taps[k] = state.inputs[k], f64v_splat(state.taps[k])
    for part in range(PAST // F64V_LANES):
        y[part] = f64v_load(state.outputs + part * F64V_LANES)
    for four in range(min(n_fours, LEAD)):
        _copy_four(x + 4 * four * stride, stride, inputs + PAST + 4 * four)
    for four in range(n_fours):
        if four + LEAD < n_fours:
            _copy_four(x + 4 * (four + LEAD) * stride, stride, inputs + PAST + 4 * (four + LEAD))
        prefetch_ahead(out + 4 * four * stride, 1)
        for part in range(PAST // F64V_LANES):
            i = 4 * four + part * F64V_LANES
            total = taps[0] * f64v_load(inputs + PAST + i)
            for k in range(1, PAST):
                total = total + taps[k] * f64v_load(inputs + PAST + i - k)
            y[part] = total + decay * y[part]
            for k in range(F64V_LANES):
                out[(i + k) * stride] = <floating>f64v_lane(y[part], <int>k)
    for part in range(PAST // F64V_LANES):
        f64v_store(outputs + part * F64V_LANES, y[part])
    if isfinite(outputs[PAST - 1]):  # a NaN anywhere would have reached the last output
        memcpy(state.inputs, inputs + 4 * n_fours, sizeof(state.inputs))
        memcpy(state.outputs, outputs, sizeof(outputs))
    else:
        for i in range(4 * n_fours):
            out[i * stride] = <floating>_filter_one(state, inputs[PAST + i])


cdef void ar1_process(
    Ar1* state, const floating* x, Py_ssize_t n_samples, Py_ssize_t stride, floating* out
) noexcept nogil:
    cdef Py_ssize_t i, n
    while n_samples > 0:
        n = min(n_samples, CHUNK - (state.n_seen & (CHUNK - 1)))
        if stride == 1:  # a constant lets the compiler load and store whole vectors
            _filter_fours(state, x, n // 4, 1, out)
        else:
            _filter_fours(state, x, n // 4, stride, out)
        for i in range(n - n % 4, n):
            out[i * stride] = <floating>_filter_one(state, x[i * stride])
        x, out, n_samples = x + n * stride, out + n * stride, n_samples - n
        state.n_seen += n
        if state.n_seen & (CHUNK - 1) == 0:
            for i in range(PAST):
                if fabs(state.outputs[i]) < NEGLIGIBLE:
                    state.outputs[i] = 0


def new_states(double alpha, Py_ssize_t n_channels):
    """Return the memory of one Ar1 per channel."""
    cdef bytearray memory = bytearray(n_channels * sizeof(Ar1))
    cdef Ar1* states = <Ar1*><char*>memory
    cdef Py_ssize_t channel
    for channel in range(n_channels):
        ar1_init(&states[channel], alpha)
    return memory


def process(bytearray memory, const floating[:, ::1] x, floating[:, ::1] out):
    cdef Ar1* states = <Ar1*><char*>memory
    cdef Py_ssize_t n_samples = x.shape[0], n_channels = x.shape[1]
    cdef Py_ssize_t channel, n_rows, row = 0
    with nogil:
        while row < n_samples:
            n_rows = min(n_samples - row, TILE_ROWS)
            for channel in range(n_channels):
                ar1_process(
                    &states[channel], &x[row, channel], n_rows, n_channels, &out[row, channel]
                )
            row += n_rows
