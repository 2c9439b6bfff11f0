"""Linear interpolation onto an even grid."""

from cython cimport floating
from libc.stdint cimport int64_t


cdef Py_ssize_t grid_process(
    Grid* grid, int64_t index, const double* time_s, const floating* xyz, Py_ssize_t n,
    floating* out, Py_ssize_t room, Py_ssize_t* taken,
) noexcept nogil:
    cdef Grid local = grid[0]  # a copy that `out` cannot alias stays in registers
    cdef const floating* sample
    cdef double point = <double>index, position, share
    cdef Py_ssize_t i = 0, written = 0
    cdef int axis
    while i < n and written < room:
        position = time_s[i] * local.rate_hz
        sample = xyz + 3 * i
        if point < position - grid_slack():
            share = (point - local.last_position) / (position - local.last_position)
            for axis in range(3):
                out[3 * written + axis] = <floating>(
                    local.last[axis] + share * (sample[axis] - local.last[axis])
                )
        elif point <= position + grid_slack():
            for axis in range(3):
                out[3 * written + axis] = sample[axis]
        else:
            if position > local.last_position:
                grid_hold(&local, position, sample)
            i += 1
            continue
        written += 1
        point += 1
    grid[0] = local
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
