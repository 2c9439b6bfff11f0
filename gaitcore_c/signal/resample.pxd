# Streaming, zero-phase resampling of three interleaved channels between any two rates.
# Keep to one floating type between resets.

from cython cimport floating
from libc.stdint cimport int64_t


cdef enum:
    RESAMPLE_TAPS = 16   # the kernel's width, in samples of the slower rate
    RESAMPLE_DELAY = 8   # how far output trails input, in samples of the slower rate


cdef struct Resampler:
    double ratio         # output rate / input rate
    int64_t consumed
    int64_t emitted
    # Going down: unfinished outputs of each channel, then their weights. Going up: recent inputs.
    double ring[4][RESAMPLE_TAPS]
    float ring32[4][RESAMPLE_TAPS]  # takes its place when float32 goes down


cdef void resampler_init(Resampler* state, double rate_hz, double new_rate_hz) noexcept nogil
cdef void resampler_reset(Resampler* state) noexcept nogil
# Both return the number of rows written. `out` needs room for resampler_room(state, n) rows,
# with n = 0 for a flush. Output k lies at k / new_rate_hz, and a flush also resets.
cdef Py_ssize_t resampler_process(
    Resampler* state, const floating* xyz, Py_ssize_t n, floating* out
) noexcept nogil
cdef Py_ssize_t resampler_flush(Resampler* state, floating* out) noexcept nogil
# The filter for going down, not yet normalised, at a distance in samples of the slower rate.
cdef double downward_weight(double distance) noexcept nogil


cdef inline Py_ssize_t resampler_room(const Resampler* state, Py_ssize_t n) noexcept nogil:
    return <Py_ssize_t>((n + RESAMPLE_TAPS) * state.ratio) + RESAMPLE_TAPS


cdef inline bint resampler_is_sound(const Resampler* state, double ratio) noexcept nogil:
    """Whether a state restored from outside still keeps within resampler_room."""
    cdef double owed = state.consumed * ratio - state.emitted
    return (
        state.ratio == ratio and 0 <= state.consumed < (<int64_t>1 << 48) and state.emitted >= 0
        and -1 <= owed <= (RESAMPLE_DELAY + 2) * (ratio if ratio > 1 else 1)
    )
