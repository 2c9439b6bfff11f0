# ISVM's high-pass over a tile. The filter is linear, so a stretch's output is that from rest plus
# the ringing of its true start, which each stretch hands to the next.

from gaitcore_c.measures.intensity cimport Intensity
from gaitcore_c.measures.tiles cimport Group, Tile, for_long
from gaitcore_c.simd.lanes cimport (
    f32v, f32v_abs, f32v_splat, f32v_sqrt, f32x4, f32x4_load, f32x4_splat, f32x4_store,
    f32x4_where_less,
)
from gaitcore_c.simd.quads cimport f32v_lanes_before, f32v_transpose_quads


cdef struct Motions:
    # The recursion's latest output, and its rise from the one before: x, y, z and a spare.
    f32v levels[4]
    f32v slopes[4]


cdef struct Recursion:
    f32v last
    f32v change
    f32v level
    f32v slope


cdef inline Recursion advanced(Recursion now, f32v* sample, f32v inertia, f32v pull) noexcept nogil:
    """Put the output in the sample's place."""
    # The numerator is a second difference, which is exactly zero for any constant.
    cdef f32v change = sample[0] - now.last
    now.slope = ((change - now.change) + inertia * now.slope) - pull * now.level
    now.last, now.change, now.level = sample[0], change, now.level + now.slope
    sample[0] = now.level
    return now


cdef inline Recursion at_rest(
    Intensity* state, const Tile* tile, int axis, Py_ssize_t n_rows
) noexcept nogil:
    cdef const f32v* end = &tile.axes[axis][n_rows - 3]
    cdef f32v last = for_long(tile, end[2], end[1])
    cdef f32v change = last - for_long(tile, end[1], end[0])
    return Recursion(
        f32v_lanes_before(<float>state.last_input[axis], last),
        f32v_lanes_before(<float>state.last_change[axis], change),
        f32v_splat(0),
        f32v_splat(0),
    )


cdef inline void filter_from_rest(
    Intensity* state, Tile* tile, const Group* group, Py_ssize_t n_quads, Motions* ends
) noexcept nogil:
    """Replace the samples by their outputs. Stretches have three or more."""
    cdef f32v inertia = f32v_splat(state.ringing_settings.inertia)
    cdef f32v pull = f32v_splat(state.ringing_settings.pull)
    cdef Py_ssize_t i, last = group.n_rows - 1, final_lane = 4 * n_quads - 1
    cdef int axis
    cdef const float* end = group.planes + tile.starts[final_lane] + tile.lengths[final_lane] - 2
    cdef Recursion now[3]
    cdef Recursion longer
    for axis in range(3):
        now[axis] = at_rest(state, tile, axis, last + 1)
    for i in range(0, last - 1, 2):  # in pairs, so that no register is copied
        for axis in range(3):
            now[axis] = advanced(now[axis], &tile.axes[axis][i], inertia, pull)
            now[axis] = advanced(now[axis], &tile.axes[axis][i + 1], inertia, pull)
    if last & 1:
        for axis in range(3):
            now[axis] = advanced(now[axis], &tile.axes[axis][last - 1], inertia, pull)
    for axis in range(3):
        longer = advanced(now[axis], &tile.axes[axis][last], inertia, pull)
        ends.levels[axis] = for_long(tile, longer.level, now[axis].level)
        ends.slopes[axis] = for_long(tile, longer.slope, now[axis].slope)
        state.last_input[axis], state.last_change[axis] = end[1], end[1] - end[0]
        end += group.stride
    ends.levels[3] = ends.slopes[3] = f32v_splat(0)


cdef inline void transpose(Motions* motions) noexcept nogil:
    """Between a vector for each axis, and one for each of a part's stretches."""
    cdef f32v* each = motions.levels
    f32v_transpose_quads(each, each[0], each[1], each[2], each[3])
    each = motions.slopes
    f32v_transpose_quads(each, each[0], each[1], each[2], each[3])


cdef inline void hand_on(
    Intensity* state, const Tile* tile, Py_ssize_t n_quads, Motions* motions
) noexcept nogil:
    """Turn the stretches' ends from rest into their true starts."""
    cdef float[4] levels = [0, 0, 0, 0], slopes = [0, 0, 0, 0]
    cdef f32x4 level, slope, own_level, own_slope, size
    cdef f32x4 zero = f32x4_splat(0), negligible = f32x4_splat(1e-24)
    cdef const float* after
    cdef Py_ssize_t axis, quad, lane
    for axis in range(3):
        levels[axis] = <float>state.outputs[0][axis]
        slopes[axis] = <float>(state.outputs[0][axis] - state.outputs[1][axis])
    level, slope = f32x4_load(levels), f32x4_load(slopes)
    transpose(motions)
    for quad in range(n_quads):
        for lane in range(4):
            own_level = exchanged(<float*>&motions.levels[lane] + 4 * quad, level)
            own_slope = exchanged(<float*>&motions.slopes[lane] + 4 * quad, slope)
            after = state.ringing_settings.after[tile.lengths[4 * quad + lane] - 1]
            level, slope = (
                (own_level + f32x4_splat(after[0]) * level) + f32x4_splat(after[1]) * slope,
                (own_slope + f32x4_splat(after[2]) * level) + f32x4_splat(after[3]) * slope,
            )
        # Zeroing a state that has died away keeps it out of the slow subnormal range.
        size = level * level + slope * slope
        level = f32x4_where_less(size, negligible, zero, level)
        slope = f32x4_where_less(size, negligible, zero, slope)
    transpose(motions)
    f32x4_store(levels, level)
    f32x4_store(slopes, slope)
    for axis in range(3):
        state.outputs[0][axis] = levels[axis]
        state.outputs[1][axis] = <double>levels[axis] - slopes[axis]


cdef inline f32x4 exchanged(float* place, f32x4 value) noexcept nogil:
    cdef f32x4 former = f32x4_load(place)
    f32x4_store(place, value)
    return former


cdef struct Sizes:
    f32v whole
    f32v upward


cdef inline Sizes plus_row(
    Sizes sums, const Intensity* state, const Tile* tile, Py_ssize_t i, const Motions* starts,
    const f32v* up,
) noexcept nogil:
    cdef f32v of_level = f32v_splat(state.ringing_settings.after[i][0])
    cdef f32v of_slope = f32v_splat(state.ringing_settings.after[i][1])
    cdef f32v y[3]
    cdef int axis
    for axis in range(3):
        y[axis] = tile.axes[axis][i] + (
            of_level * starts.levels[axis] + of_slope * starts.slopes[axis]
        )
    return Sizes(
        sums.whole + f32v_sqrt(y[0] * y[0] + y[1] * y[1] + y[2] * y[2]),
        sums.upward + f32v_abs(y[0] * up[0] + y[1] * up[1] + y[2] * up[2]),
    )


cdef inline Sizes sum_sizes(
    const Intensity* state, const Tile* tile, Py_ssize_t n_rows, const Motions* starts,
    const f32v* up,
) noexcept nogil:
    """Add up the sizes of each stretch's true outputs, whole and along `up`."""
    cdef Sizes sums = Sizes(f32v_splat(0), f32v_splat(0))
    cdef Py_ssize_t i
    for i in range(n_rows - 1):
        sums = plus_row(sums, state, tile, i, starts, up)
    cdef Sizes longer = plus_row(sums, state, tile, n_rows - 1, starts, up)
    return Sizes(
        for_long(tile, longer.whole, sums.whole), for_long(tile, longer.upward, sums.upward)
    )
