# simd: avx2
"""First-order autoregressive smoothing.

In the plain recursion every sample waits for the one before. Here each group of eight is filtered
from zero, which waits for nothing, and the decayed output of the previous group is added after.
Groups count from the first sample ever given, so the bits do not depend on how input is cut.
"""

from cython cimport floating
from libc.math cimport INFINITY, NAN, fabs
from libc.string cimport memset

from gaitcore_c.lanes cimport prefetch_ahead

# Far above the subnormals, in which arithmetic is slow, and far below any signal.
cdef double NEGLIGIBLE = 1e-150

cdef enum:
    TILE_ROWS = 256  # channels take turns on this many rows, while those are in the cache


cdef void ar1_init(Ar1* state, double alpha) noexcept nogil:
    cdef int k
    memset(state, 0, sizeof(Ar1))
    state.gain = 1 - alpha
    state.decay[0] = alpha
    for k in range(1, AR1_GROUP):
        state.decay[k] = alpha * state.decay[k - 1]


cdef void ar1_reset(Ar1* state) noexcept nogil:
    state.carried = state.partial = 0
    state.position = 0


cdef inline double _one_sample(Ar1* state, double x) noexcept nogil:
    cdef int position = state.position & (AR1_GROUP - 1)
    cdef double y
    if position:
        state.partial = state.decay[0] * state.partial + state.gain * x
    else:
        state.partial = state.gain * x
    if not fabs(state.partial) < INFINITY:
        ar1_reset(state)
        return NAN
    y = state.decay[position] * state.carried + state.partial
    state.position = (position + 1) & (AR1_GROUP - 1)
    if state.position == 0:
        state.carried = 0 if fabs(y) < NEGLIGIBLE else y
    return y


cdef inline Py_ssize_t _whole_groups(
    Ar1* state, const floating* x, Py_ssize_t n_samples, Py_ssize_t stride, floating* out
) noexcept nogil:
    """Filter up to the first group that is short or not finite; return the samples done."""
    cdef Ar1 local = state[0]  # so that the compiler knows `out` cannot change it
    cdef double partial[AR1_GROUP]
    cdef double y = 0
    cdef Py_ssize_t k, done = 0
    while n_samples - done >= AR1_GROUP:
        prefetch_ahead(x + done * stride, 1)
        prefetch_ahead(out + done * stride, 1)
        partial[0] = local.gain * x[done * stride]
        for k in range(1, AR1_GROUP):
            partial[k] = local.decay[0] * partial[k - 1] + local.gain * x[(done + k) * stride]
        if not fabs(partial[AR1_GROUP - 1]) < INFINITY:
            break
        for k in range(AR1_GROUP):
            y = local.decay[k] * local.carried + partial[k]
            out[(done + k) * stride] = <floating>y
        local.carried = 0 if fabs(y) < NEGLIGIBLE else y
        done += AR1_GROUP
    state.carried = local.carried
    return done


cdef void ar1_process(
    Ar1* state, const floating* x, Py_ssize_t n_samples, Py_ssize_t stride, floating* out
) noexcept nogil:
    cdef Py_ssize_t done = 0
    while done < n_samples:
        if state.position == 0 and stride == 1:  # a known stride lets the stores be vectors
            done += _whole_groups(state, x + done, n_samples - done, 1, out + done)
        elif state.position == 0:
            done += _whole_groups(
                state, x + done * stride, n_samples - done, stride, out + done * stride
            )
        if done < n_samples:
            out[done * stride] = <floating>_one_sample(state, x[done * stride])
            done += 1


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
