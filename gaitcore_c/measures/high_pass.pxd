# ISVM's high-pass, eight times as wide: each lane takes one of eight stretches of the samples.
# It is kept for programs that cimport it. The engine uses tile_high_pass.pxd.

from libc.math cimport fabsf
from libc.string cimport memcpy

from gaitcore_c.measures.intensity cimport LONGEST_STRETCH, Intensity
from gaitcore_c.simd.lanes cimport (
    f32x8, f32x8_abs, f32x8_lane, f32x8_splat, f32x8_sqrt, f32x8_sum,
)
from gaitcore_c.simd.shuffles cimport f32x8_load_columns
from gaitcore_c.simd.transposes cimport f32x8_slide


cdef struct Motion:
    # The recursion's latest output, and its rise from the one before, in each lane.
    f32x8 level
    f32x8 slope


cdef inline f32x8 moved_up(f32x8 lanes, int by, float filler) noexcept nogil:
    cdef f32x8 windows[8]
    f32x8_slide(windows, f32x8_splat(filler), lanes)
    return windows[8 - by]


cdef inline Motion plus_ringing(Motion own, const float* after, Motion earlier) noexcept nogil:
    return Motion(
        own.level + (f32x8_splat(after[0]) * earlier.level + f32x8_splat(after[1]) * earlier.slope),
        own.slope + (f32x8_splat(after[2]) * earlier.level + f32x8_splat(after[3]) * earlier.slope),
    )


cdef inline Motion each_motion_up(Motion motion, int by, float level, float slope) noexcept nogil:
    return Motion(moved_up(motion.level, by, level), moved_up(motion.slope, by, slope))


cdef inline void twice(const float* after, float* out) noexcept nogil:
    cdef int i
    for i in range(4):
        out[i] = after[i & 2] * after[i & 1] + after[(i & 2) + 1] * after[2 + (i & 1)]


cdef inline Motion filter_from_rest(
    Intensity* state, int axis, const float* x, Py_ssize_t length, f32x8* levels
) noexcept nogil:
    """Filter eight stretches of `length` > 1, one in each lane, as if each began at rest."""
    cdef f32x8 inertia = f32x8_splat(state.ringing_settings.inertia), latest, step
    cdef f32x8 pull = f32x8_splat(state.ringing_settings.pull)
    cdef Motion now = Motion(f32x8_splat(0), f32x8_splat(0))
    cdef Py_ssize_t i
    for i in range(0, length, 4):
        f32x8_load_columns(x + i, length, levels + i)
    cdef f32x8 last = moved_up(levels[length - 1], 1, <float>state.last_input[axis])
    cdef f32x8 change = moved_up(
        levels[length - 1] - levels[length - 2], 1, <float>state.last_change[axis]
    )
    for i in range(length):
        # The numerator is a second difference, which is exactly zero for any constant.
        latest = levels[i]
        step = latest - last
        now.slope = ((step - change) + inertia * now.slope) - pull * now.level
        levels[i] = now.level = now.level + now.slope
        last, change = latest, step
    state.last_input[axis] = x[8 * length - 1]
    state.last_change[axis] = x[8 * length - 1] - x[8 * length - 2]
    return now


cdef inline Motion true_starts(
    Intensity* state, int axis, Motion ends, const float* after
) noexcept nogil:
    """Hand each stretch's end on to those after it. `after` holds the ringing of 1, 2 and 4."""
    cdef float level = <float>state.outputs[0][axis]
    cdef float slope = <float>(state.outputs[0][axis] - state.outputs[1][axis])
    cdef Motion starts = each_motion_up(ends, 1, level, slope)
    starts = plus_ringing(starts, after, each_motion_up(starts, 1, 0, 0))
    starts = plus_ringing(starts, after + 4, each_motion_up(starts, 2, 0, 0))
    starts = plus_ringing(starts, after + 8, each_motion_up(starts, 4, 0, 0))
    ends = plus_ringing(ends, after, starts)
    level, slope = f32x8_lane(ends.level, 7), f32x8_lane(ends.slope, 7)
    # Zeroing a state that has died away keeps it out of the slow subnormal range.
    if fabsf(level) + fabsf(slope) < 1e-12:
        level = slope = 0
    state.outputs[0][axis], state.outputs[1][axis] = level, <double>level - slope
    return starts


cdef inline void add_sizes(
    Intensity* state, const float* planes, Py_ssize_t stride, Py_ssize_t length, const float* up,
    float* sums,
) noexcept nogil:
    """High-pass 8 * length samples, and add up their sizes, whole and along `up`.

    The filter is linear, so a stretch's output is that from rest plus the ringing of its start.
    """
    cdef f32x8 levels[3][LONGEST_STRETCH]
    cdef Motion starts[3]
    cdef float after[3 * 4]
    cdef f32x8 magnitudes = f32x8_splat(0), verticals = magnitudes, of_level, of_slope
    cdef f32x8 y[3]
    cdef Py_ssize_t i
    cdef int axis
    memcpy(after, state.ringing_settings.after[length - 1], 4 * sizeof(float))
    twice(after, after + 4)
    twice(after + 4, after + 8)
    for axis in range(3):
        starts[axis] = filter_from_rest(state, axis, planes + axis * stride, length, levels[axis])
    for axis in range(3):
        starts[axis] = true_starts(state, axis, starts[axis], after)
    for i in range(length):
        of_level = f32x8_splat(state.ringing_settings.after[i][0])
        of_slope = f32x8_splat(state.ringing_settings.after[i][1])
        for axis in range(3):
            y[axis] = levels[axis][i] + (
                of_level * starts[axis].level + of_slope * starts[axis].slope
            )
        magnitudes = magnitudes + f32x8_sqrt(y[0] * y[0] + y[1] * y[1] + y[2] * y[2])
        verticals = verticals + f32x8_abs(
            y[0] * f32x8_splat(up[0]) + y[1] * f32x8_splat(up[1]) + y[2] * f32x8_splat(up[2])
        )
    sums[0] += f32x8_sum(magnitudes)
    sums[1] += f32x8_sum(verticals)
