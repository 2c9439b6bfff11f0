# simd: avx2
"""Means of the windows in which every axis is still."""

cimport cython
from libc.string cimport memset

from gaitcore_c.lanes cimport f32x8, f32x8_load, f32x8_store, prefetch_ahead


cdef enum:
    GROUP = 8        # samples that fill the lanes once
    NARROWED = 128   # float64 samples converted at a time


cdef void stillness_init(Stillness* self, int64_t window, double sd_limit_g) noexcept nogil:
    memset(self, 0, sizeof(Stillness))
    self.window = window
    self.sd_limit_g = sd_limit_g


cdef void stillness_reset(Stillness* self) noexcept nogil:
    stillness_init(self, self.window, self.sd_limit_g)


cdef inline void add_sample(Stillness* self, const float* xyz) noexcept nogil:
    # The lane depends on the place in the window alone, so cutting the input changes no sum.
    cdef int axis, lane = 3 * (self.count & (GROUP - 1))
    cdef float change
    for axis in range(3):
        change = xyz[axis] - self.origin_g[axis]
        self.sums[lane + axis] += change
        self.squares[lane + axis] += change * change
    self.count += 1


cdef inline void add_groups(Stillness* self, const float* xyz, Py_ssize_t n_groups) noexcept nogil:
    cdef f32x8 origin[3]
    cdef f32x8 sums[3]
    cdef f32x8 squares[3]
    cdef f32x8 change
    cdef Py_ssize_t group
    cdef int i
    for i in range(3):
        origin[i] = f32x8_load(self.origin_g + 8 * i)
        sums[i] = f32x8_load(self.sums + 8 * i)
        squares[i] = f32x8_load(self.squares + 8 * i)
    for group in range(n_groups):
        prefetch_ahead(xyz + 24 * group, 24 * sizeof(float))
        for i in range(3):
            change = f32x8_load(xyz + 8 * (3 * group + i)) - origin[i]
            sums[i] = sums[i] + change
            squares[i] = squares[i] + change * change
    for i in range(3):
        f32x8_store(self.sums + 8 * i, sums[i])
        f32x8_store(self.squares + 8 * i, squares[i])
    self.count += n_groups * <int>GROUP


cdef Py_ssize_t stillness_process(
    Stillness* self, const float* xyz, Py_ssize_t n, StillWindow* out
) noexcept nogil:
    cdef Py_ssize_t n_groups, row = 0, n_windows = 0
    cdef int lane
    while row < n:
        if self.count == 0:
            for lane in range(STILLNESS_LANES):
                self.origin_g[lane] = xyz[3 * row + lane % 3]
        n_groups = min(n - row, self.window - self.count) // <int>GROUP
        if n_groups > 0 and self.count & (GROUP - 1) == 0:
            add_groups(self, xyz + 3 * row, n_groups)
            row += n_groups * <int>GROUP
        else:
            add_sample(self, xyz + 3 * row)
            row += 1
        if self.count >= self.window and stillness_flush(self, 2, out + n_windows):
            out[n_windows].end_row = row
            n_windows += 1
    return n_windows


cdef Py_ssize_t stillness_flush(Stillness* self, int64_t fewest, StillWindow* out) noexcept nogil:
    cdef bint is_still = self.count >= max(fewest, 2)
    cdef double total, squares, variance
    cdef int axis = 0, lane
    while is_still and axis < 3:
        total = squares = 0
        for lane in range(axis, STILLNESS_LANES, 3):
            total += self.sums[lane]
            squares += self.squares[lane]
        variance = (squares - total * total / self.count) / (self.count - 1)
        is_still = variance < self.sd_limit_g * self.sd_limit_g
        out.mean_g[axis] = self.origin_g[axis] + total / self.count
        axis += 1
    out.end_row = 0
    stillness_reset(self)
    return is_still


@cython.final
cdef class StillFinder:
    """Each method fills `windows`, of n // window + 2 rows, and returns how many it wrote."""

    cdef Stillness state

    def __init__(self, int64_t window, double sd_limit_g):
        stillness_init(&self.state, window, sd_limit_g)

    def process(self, const cython.floating[:, ::1] xyz, StillWindow[::1] windows):
        cdef Py_ssize_t n_windows
        with nogil:
            if cython.floating is float:
                n_windows = stillness_process(&self.state, &xyz[0, 0], xyz.shape[0], &windows[0])
            else:
                n_windows = process_doubles(&self.state, &xyz[0, 0], xyz.shape[0], &windows[0])
        return n_windows

    def flush(self, int64_t fewest, StillWindow[::1] windows):
        return stillness_flush(&self.state, fewest, &windows[0])


cdef Py_ssize_t process_doubles(
    Stillness* state, const double* xyz, Py_ssize_t n, StillWindow* out
) noexcept nogil:
    cdef float narrowed[3 * NARROWED]
    cdef Py_ssize_t i, n_rows, n_new, row = 0, n_windows = 0
    while row < n:
        n_rows = min(n - row, <Py_ssize_t>NARROWED)
        prefetch_ahead(xyz + 3 * row, 3 * n_rows * sizeof(double))
        for i in range(3 * n_rows):
            narrowed[i] = <float>xyz[3 * row + i]
        n_new = stillness_process(state, narrowed, n_rows, out + n_windows)
        for i in range(n_windows, n_windows + n_new):
            out[i].end_row += row
        n_windows += n_new
        row += n_rows
    return n_windows
