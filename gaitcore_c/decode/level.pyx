"""Measures how large a signal is, from which its units follow."""

from cython cimport floating
from libc.math cimport INFINITY, sqrt


def measure_windows(
    const floating[:, ::1] xyz, Py_ssize_t width, double[::1] lengths, double[::1] means
):
    """Fill in the length of each measured row, and of each window's mean row.

    As many windows of `width` rows as `means` holds are spread over `xyz`, and `lengths` has room
    for all their rows. Return how much of each was filled, the least value, and whether all are
    whole.
    """
    cdef Py_ssize_t window, row, first, before, n_lengths = 0, n_means = 0, n = means.shape[0]
    cdef double x, y, z, sum_x, sum_y, sum_z, square, lowest = INFINITY
    cdef bint is_whole = True
    with nogil:
        for window in range(n):
            first = window * (xyz.shape[0] - width) // max(n - 1, 1)
            before = n_lengths
            sum_x = sum_y = sum_z = 0
            for row in range(first, first + width):
                x, y, z = xyz[row, 0], xyz[row, 1], xyz[row, 2]
                square = x * x + y * y + z * z
                if 0 < square < INFINITY:
                    lengths[n_lengths] = sqrt(square)
                    n_lengths += 1
                    sum_x, sum_y, sum_z = sum_x + x, sum_y + y, sum_z + z
                    lowest = min(lowest, min(x, y, z))
                    is_whole = is_whole and x % 1 == 0 and y % 1 == 0 and z % 1 == 0
            if n_lengths > before:
                square = sum_x * sum_x + sum_y * sum_y + sum_z * sum_z
                means[n_means] = sqrt(square) / (n_lengths - before)
                n_means += 1
    return n_lengths, n_means, lowest, is_whole
