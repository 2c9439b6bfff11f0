# Finds the temperature at a grid point, from readings that are spread evenly over a block's rows.

from libc.stdint cimport INT64_MAX, int64_t

from gaitcore_c.signal.grid cimport grid_point_after


cdef struct Readings:
    const float* values_c
    int64_t n_values
    const double* time_s     # of the rows, or NULL if they are even
    int64_t first_index      # the grid point of the first even row
    int64_t n_rows
    double rate_hz
    int64_t part             # the rows are cut into one for each reading, or else for each row
    int64_t next_from        # the grid point at which the next part begins


cdef inline int64_t n_parts(const Readings* self) noexcept nogil:
    return min(self.n_values, self.n_rows)


cdef inline void enter_part(Readings* self, int64_t part) noexcept nogil:
    cdef int64_t next_row = self.n_rows * (part + 1) // n_parts(self)
    self.part = part
    if next_row == self.n_rows:
        self.next_from = INT64_MAX
    elif self.time_s == NULL:
        self.next_from = self.first_index + next_row
    else:
        self.next_from = grid_point_after(self.time_s[next_row - 1] * self.rate_hz)


cdef inline float temperature_at(Readings* self, int64_t index) noexcept nogil:
    """Indices must not fall. `part` starts at -1, and `next_from` at 0."""
    while self.next_from <= index:
        enter_part(self, self.part + 1)
    if self.n_values <= self.n_rows:
        return self.values_c[self.part]
    return self.values_c[self.n_values * self.part // self.n_rows]
