# Linear interpolation of timestamped three-channel samples onto an even grid.
# Positions are times in sample periods, so grid point i is at position i.

from cython cimport floating
from libc.math cimport ceil, floor
from libc.stdint cimport int64_t


cdef struct Grid:
    double rate_hz
    double last_position
    double last[3]       # the newest sample taken


# Writes the grid points from `index` on that the samples complete, `room` at most, and returns
# how many. `taken` becomes the number of samples used up. A sample no later than the one before
# it is passed over.
cdef Py_ssize_t grid_process(
    Grid* grid, int64_t index, const double* time_s, const floating* xyz, Py_ssize_t n,
    floating* out, Py_ssize_t room, Py_ssize_t* taken,
) noexcept nogil


cdef inline double grid_slack() noexcept nogil:
    """A sample this near a grid point is on it: float64 epoch times are about this coarse."""
    return 1e-3


cdef inline int64_t grid_point_from(double position) noexcept nogil:
    return <int64_t>ceil(position - grid_slack())


cdef inline int64_t grid_point_after(double position) noexcept nogil:
    return <int64_t>floor(position + grid_slack()) + 1


cdef inline void grid_hold(Grid* grid, double position, const floating* sample) noexcept nogil:
    """Make `sample` the one that the next interval starts from."""
    grid.last_position = position
    grid.last[0], grid.last[1], grid.last[2] = sample[0], sample[1], sample[2]
