# simd: avx2
"""Linear interpolation onto an even grid."""

from cython cimport floating
from libc.stdint cimport int64_t


cdef Py_ssize_t grid_process(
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
