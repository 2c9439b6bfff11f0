# simd: avx2
"""Means of the windows in which every axis is still."""

cimport cython
from cython cimport floating
from libc.string cimport memset

from gaitcore_c.simd.lanes cimport f32x8, f32x8_load, f32x8_store, prefetch_ahead


cdef enum:
    GROUP = 8    # samples that fill the lanes once
    PIECE = 64   # samples taken at a time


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
        for i in range(3):
            change = f32x8_load(xyz + 8 * (3 * group + i)) - origin[i]
            sums[i] = sums[i] + change
            squares[i] = squares[i] + change * change
    for i in range(3):
        f32x8_store(self.sums + 8 * i, sums[i])
        f32x8_store(self.squares + 8 * i, squares[i])
    self.count += n_groups * <int>GROUP


cdef inline void add_samples(Stillness* self, const float* xyz, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t n_groups, row = 0
    cdef int lane
    if self.count == 0:
        for lane in range(STILLNESS_LANES):
            self.origin_g[lane] = xyz[lane % 3]
    while row < n:
        n_groups = (n - row) // <int>GROUP
        if n_groups > 0 and self.count & (GROUP - 1) == 0:
            add_groups(self, xyz + 3 * row, n_groups)
            row += n_groups * <int>GROUP
        else:
            add_sample(self, xyz + 3 * row)
            row += 1


cdef inline bint is_within(const Stillness* self, double limit_g2, double* mean_g) noexcept nogil:
    """Whether each axis's squared deviations add up to less than the limit."""
    cdef double total, squares
    cdef int axis, lane
    for axis in range(3):
        total = squares = 0
        for lane in range(axis, STILLNESS_LANES, 3):
            total += self.sums[lane]
            squares += self.squares[lane]
        if not squares - total * total / self.count < limit_g2:
            return False
        mean_g[axis] = self.origin_g[axis] + total / self.count
    return True


cdef Py_ssize_t stillness_process(
    Stillness* self, const floating* xyz, Py_ssize_t n, StillWindow* out
) noexcept nogil:
    # Deviations only add up, so a window that is past this needs no more of its samples read.
    cdef double hopeless_g2 = 1.1 * self.window * self.sd_limit_g * self.sd_limit_g
    cdef double mean_g[3]
    cdef float narrowed[3 * PIECE]
    cdef Py_ssize_t i, size, row = 0, n_windows = 0
    while row < n:
        size = min(n - row, self.window - self.count)
        if self.has_moved:
            self.count += size
        else:
            size = min(size, PIECE - (self.count & (PIECE - 1)))
            if self.count >= PIECE:
                prefetch_ahead(xyz + 3 * row, 3 * size * sizeof(floating))
            if floating is float:
                add_samples(self, xyz + 3 * row, size)
            else:
                for i in range(3 * size):
                    narrowed[i] = <float>xyz[3 * row + i]
                add_samples(self, narrowed, size)
            if self.count & (self.count - 1) == 0:  # at each doubling
                self.has_moved = not is_within(self, hopeless_g2, mean_g)
        row += size
        if self.count >= self.window and stillness_flush(self, 2, out + n_windows):
            out[n_windows].end_row = row
            n_windows += 1
    return n_windows


cdef Py_ssize_t stillness_flush(Stillness* self, int64_t fewest, StillWindow* out) noexcept nogil:
    cdef bint is_still = (
        self.count >= max(fewest, 2)
        and not self.has_moved
        and is_within(self, (self.count - 1) * self.sd_limit_g * self.sd_limit_g, out.mean_g)
    )
    out.end_row = 0
    stillness_reset(self)
    return is_still


@cython.final
cdef class StillFinder:
    """Each method fills `windows`, of n // window + 2 rows, and returns how many it wrote."""

    cdef Stillness state

    def __init__(self, int64_t window, double sd_limit_g):
        stillness_init(&self.state, window, sd_limit_g)

    def process(self, const floating[:, ::1] xyz, StillWindow[::1] windows):
        cdef Py_ssize_t n_windows
        with nogil:
            n_windows = stillness_process(&self.state, &xyz[0, 0], xyz.shape[0], &windows[0])
        return n_windows

    def flush(self, int64_t fewest, StillWindow[::1] windows):
        return stillness_flush(&self.state, fewest, &windows[0])
