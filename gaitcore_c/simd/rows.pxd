# Vectors of N_ROWS rows of x, y and z, each in ROW_LANES lanes.

from libc.stddef cimport ptrdiff_t

from gaitcore_c.simd.lanes cimport f32v, f32x4, f32x4_load


cdef extern from "gaitcore_c/simd/rows.h" nogil:
    enum:
        N_ROWS
        ROW_LANES

    # Both load n > 0 rows that lie `step` floats apart. The first may read the float after each
    # row, and the second the one before it.
    f32v rows_load(const float* source, ptrdiff_t step, int n)
    f32v rows_load_last(const float* source, ptrdiff_t step, int n)
    # Writes all the rows, and up to two floats past them.
    void rows_store(float* target, f32v v)
    # Each row becomes the one before it. The first takes the last of `before`.
    f32v rows_before(f32v before, f32v v)


cdef inline f32x4 plus_rows(f32x4 sums, const float* xyz, Py_ssize_t n) noexcept nogil:
    """Add samples as vectors of four, whose spare lane reads the float after each."""
    cdef Py_ssize_t i, _
    for _ in range(n >> 2):
        for i in range(4):
            sums = sums + f32x4_load(xyz + 3 * i)
        xyz += 12
    for i in range(n & 3):
        sums = sums + f32x4_load(xyz + 3 * i)
    return sums
