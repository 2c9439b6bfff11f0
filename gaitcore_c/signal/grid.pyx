# simd: avx2
"""Linear interpolation onto an even grid."""

from cython cimport floating
from libc.stdint cimport int32_t, int64_t

from gaitcore_c.simd.lanes cimport (
    f32x4, f32x4_load, f32x4_splat, f32x4_store, f64x4, f64x4_load, f64x4_splat, f64x4_store,
)

cdef enum:
    BATCH = 256
    SHORTEST_BATCH = 16

cdef double OFFSETS[BATCH]  # AVX2 cannot turn 64-bit indices into doubles
OFFSETS[:] = range(BATCH)


cdef inline Py_ssize_t one_by_one(
    Grid* grid, int64_t index, const double* time_s, const floating* xyz, Py_ssize_t n,
    floating* out, Py_ssize_t room, Py_ssize_t* taken,
) noexcept nogil:
    # Locals, which `out` cannot alias, stay in registers.
    cdef double rate_hz = grid.rate_hz, last_position = grid.last_position
    cdef floating last_x = <floating>grid.last[0]
    cdef floating last_y = <floating>grid.last[1]
    cdef floating last_z = <floating>grid.last[2]
    cdef floating x, y, z, share
    cdef double point = <double>index, position
    cdef Py_ssize_t i = 0, written = 0
    while i < n:
        position = time_s[i] * rate_hz
        x, y, z = xyz[3 * i], xyz[3 * i + 1], xyz[3 * i + 2]
        while point <= position + grid_slack() and written < room:
            if point < position - grid_slack():
                share = <floating>(point - last_position) / <floating>(position - last_position)
                out[3 * written] = last_x + share * (x - last_x)
                out[3 * written + 1] = last_y + share * (y - last_y)
                out[3 * written + 2] = last_z + share * (z - last_z)
            else:
                out[3 * written], out[3 * written + 1], out[3 * written + 2] = x, y, z
            written += 1
            point += 1
        if written == room:
            break
        if position > last_position:
            last_position, last_x, last_y, last_z = position, x, y, z
        i += 1
    grid.last_position = last_position
    grid.last[0], grid.last[1], grid.last[2] = last_x, last_y, last_z
    taken[0] = i
    return written


cdef inline void blend(const floating* before, floating share, floating* out) noexcept nogil:
    """Write a point between a row and the next. A fourth number is read, and written, too."""
    cdef f32x4 singles
    cdef f64x4 doubles
    if floating is float:
        singles = f32x4_load(before)
        f32x4_store(out, singles + f32x4_splat(share) * (f32x4_load(before + 3) - singles))
    else:
        doubles = f64x4_load(before)
        f64x4_store(out, doubles + f64x4_splat(share) * (f64x4_load(before + 3) - doubles))


cdef inline bint one_in_each(
    Grid* grid, int64_t index, const double* time_s, const floating* xyz, Py_ssize_t n,
    floating* out,
) noexcept nogil:
    """As in_a_batch, if each row completes one point, as it does with a steady clock."""
    cdef floating shares[3 * BATCH]
    cdef floating share, between
    cdef double rate_hz = grid.rate_hz, first = <double>index, point, before, after
    cdef int64_t n_between = 0
    cdef Py_ssize_t i
    if time_s[0] * rate_hz != grid.last_position or not (
        first + n - 1 <= time_s[n] * rate_hz + grid_slack() < first + n
    ):
        return False
    for i in range(n):
        point, before, after = first + OFFSETS[i], time_s[i] * rate_hz, time_s[i + 1] * rate_hz
        n_between += (before + grid_slack() < point) & (point <= after + grid_slack())
        share = <floating>(point - before) / <floating>(after - before)
        share = share if point < after - grid_slack() else 2  # the row is on the point
        shares[3 * i] = shares[3 * i + 1] = shares[3 * i + 2] = share
    if n_between < n:
        return False
    for i in range(3 * n):
        between = xyz[i] + shares[i] * (xyz[i + 3] - xyz[i])
        out[i] = between if shares[i] < 2 else xyz[i + 3]
    grid_hold(grid, time_s[n] * rate_hz, xyz + 3 * n)
    return True


cdef inline Py_ssize_t in_a_batch(
    Grid* grid, int64_t index, const double* time_s, const floating* xyz, Py_ssize_t n,
    floating* out, Py_ssize_t room,
) noexcept nogil:
    """As one_by_one, bit for bit, for rows 1 to n. Row 0 is grid.last, and row n + 1 exists.

    Return -1 unless the times rise and the points fit.
    """
    cdef double positions[BATCH + 1]
    cdef int32_t ends[BATCH + 1]  # how many points lie at or before each row
    cdef floating shares[BATCH]  # of the first point after each row; 2 if it needs more care
    cdef double rate_hz = grid.rate_hz, first = <double>index, point, after
    cdef int64_t n_rising = 0
    cdef int32_t end
    cdef floating share
    cdef Py_ssize_t i
    if n < room - 3 and one_in_each(grid, index, time_s, xyz, n, out):
        return n
    for i in range(n + 1):
        positions[i] = time_s[i] * rate_hz
    for i in range(n):
        n_rising += positions[i + 1] > positions[i]
    if not (
        n_rising == n and positions[0] == grid.last_position
        and first - 1 <= positions[0] + grid_slack() < first and positions[n] - first < room - 3
    ):
        return -1
    for i in range(n + 1):
        ends[i] = <int32_t>(positions[i] + grid_slack() - (first - 1))
    for i in range(n):
        point, after = first + ends[i], positions[i + 1]
        share = <floating>(point - positions[i]) / <floating>(after - positions[i])
        shares[i] = 2 if (
            (point + 1 <= after + grid_slack())
            | ((point >= after - grid_slack()) & (point <= after + grid_slack()))
        ) else min(share, <floating>1)
    # Where no point lies between two rows, the next pair overwrites what is written here.
    for i in range(n):
        if shares[i] < 2:
            blend(xyz + 3 * i, shares[i], out + 3 * ends[i])
            continue
        for end in range(ends[i], ends[i + 1]):
            point, after = first + end, positions[i + 1]
            if point < after - grid_slack():
                share = <floating>(point - positions[i]) / <floating>(after - positions[i])
                blend(xyz + 3 * i, share, out + 3 * end)
            else:
                out[3 * end], out[3 * end + 1] = xyz[3 * i + 3], xyz[3 * i + 4]
                out[3 * end + 2] = xyz[3 * i + 5]
    grid_hold(grid, positions[n], xyz + 3 * n)
    return ends[n]


cdef Py_ssize_t grid_process(
    Grid* grid, int64_t index, const double* time_s, const floating* xyz, Py_ssize_t n,
    floating* out, Py_ssize_t room, Py_ssize_t* taken,
) noexcept nogil:
    cdef Py_ssize_t done = 0, written = 0, size, made
    while done < n and written < room:
        size = min(n - done - 1, <Py_ssize_t>BATCH) if done else 0
        made = -1
        if size >= SHORTEST_BATCH and (
            xyz[3 * done - 3] == grid.last[0] and xyz[3 * done - 2] == grid.last[1]
            and xyz[3 * done - 1] == grid.last[2]
        ):
            made = in_a_batch(
                grid, index + written, time_s + done - 1, xyz + 3 * (done - 1), size,
                out + 3 * written, room - written,
            )
        if made < 0:
            size = size + 1 if done or n > SHORTEST_BATCH else n
            made = one_by_one(
                grid, index + written, time_s + done, xyz + 3 * done, size,
                out + 3 * written, room - written, &size,
            )
        done += size
        written += made
    taken[0] = done
    return written


def regrid(
    const double[::1] time_s, const floating[:, ::1] xyz, double rate_hz, floating[:, ::1] out
):
    """Fill `out` from samples whose times start at 0, and return the number of rows written."""
    cdef Grid grid
    cdef Py_ssize_t taken, written
    grid.rate_hz = rate_hz
    with nogil:
        grid_hold(&grid, 0, &xyz[0, 0])
        written = grid_process(
            &grid, 0, &time_s[0], &xyz[0, 0], xyz.shape[0], &out[0, 0], out.shape[0], &taken
        )
    return written
