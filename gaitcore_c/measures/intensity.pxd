# The statistics of one second of samples.
#
# The second is gathered in `planes`: x, y, z and the magnitude, `stride` floats apart, then any
# samples that were high-passed early, four floats each. `stride` leaves PLANE_PADDING spare
# samples. Working on whole seconds makes every sum independent of how the input was cut.

from cython cimport floating
from libc.stdint cimport int32_t

from gaitcore_c.events cimport Second


cdef enum:
    PLANE_PADDING = 8
    N_PLANES = 8
    LONGEST_STRETCH = 32     # samples that one lane takes through the high-pass


cdef struct Ringing:
    # The recursion in singles: slope = input + inertia * slope - pull * level; level += slope.
    float inertia
    float pull
    # After 1, 2, ... samples without input: the level from a unit level and from a unit slope,
    # then the slope from each.
    float after[LONGEST_STRETCH][4]


cdef struct Intensity:
    # A second-order Butterworth high-pass at 1 Hz, with lanes for x, y, z and a spare.
    double gain
    double a1
    double a2
    double last_input[4]
    double last_change[4]
    double outputs[2][4]     # newest first
    bint started
    bint omits_isvm          # set after init, to leave it and its high-pass out
    int32_t n_waiting        # this second's latest samples, which are not high-passed yet
    Ringing ringing_settings


cdef struct Correction:
    # calibrated = gain * raw + bias_g + slope_g_per_c * (temperature - reference_c)
    bint applied
    double gain[3]
    double bias_g[3]
    double slope_g_per_c[3]
    double reference_c


cdef void intensity_init(Intensity* state, double rate_hz) noexcept nogil
# Restart the high-pass, in steady state for the next sample. Within a second, catch up first.
cdef void intensity_reset(Intensity* state) noexcept nogil
# Copy samples into the planes, and return how many come before the first that is not usable.
cdef Py_ssize_t intensity_load(
    const float* xyz, Py_ssize_t n, float* planes, Py_ssize_t stride, bint has_gravity
) noexcept nogil
# The same without the magnitudes, which the summary does not read. Their squares go to `squares`.
cdef Py_ssize_t intensity_split(
    const float* xyz, Py_ssize_t n, float* planes, Py_ssize_t stride, bint has_gravity,
    float* squares,
) noexcept nogil
# High-pass the second's next n > 0 samples into `filtered`, one by one. It is much faster to add
# n to `n_waiting` instead, which leaves them to the summary.
cdef void intensity_process(
    Intensity* state, const float* xyz, Py_ssize_t n, float* filtered
) noexcept nogil
# The same for those of the planes' n samples that are waiting.
cdef void intensity_catch_up(
    Intensity* state, float* planes, Py_ssize_t stride, Py_ssize_t n
) noexcept nogil
# Fill in the row's statistics from its n > 0 samples. Their magnitudes are left calibrated.
# `clip_g` and `temperature_c` are NaN when unknown.
cdef void intensity_summarise(
    Intensity* state, float* planes, Py_ssize_t stride, Py_ssize_t n, float clip_g,
    const Correction* correction, double temperature_c, Second* row,
) noexcept nogil
# The same, with the bounce, for consecutive seconds, which is faster than one at a time. Second k
# spans edges[k] to edges[k + 1], from 0, and has its temperature in its row. The first `n_early`
# samples have been high-passed already. `n_waiting` and the magnitudes are left alone.
cdef void intensity_summarise_each(
    Intensity* state, const float* planes, Py_ssize_t stride, const int32_t* edges,
    Py_ssize_t n_seconds, Py_ssize_t n_early, float clip_g, const Correction* correction,
    double rate_hz, Second* rows,
) noexcept nogil


cdef inline Py_ssize_t n_high_passed(const Intensity* state, Py_ssize_t n) noexcept nogil:
    """How many of an unfinished second's n samples are no longer waiting."""
    return n - min(max(state.n_waiting, 0), n)


cdef inline bint is_usable_square(float square, bint has_gravity) noexcept nogil:
    # NaN and anything past 10,000 g fail. So does 0,0,0, which loggers write for "no data".
    return (square < <float>1e8) & ((square > 0) | (has_gravity == 0))


cdef inline bint is_usable(const floating* sample, bint has_gravity) noexcept nogil:
    cdef float x = <float>sample[0], y = <float>sample[1], z = <float>sample[2]
    return is_usable_square(x * x + y * y + z * z, has_gravity)
