from gaitcore_c.simd.lanes cimport f32x8


cdef extern from "gaitcore_c/simd/transposes.h" nogil:
    # Of the 16 values in a and b: 0, 2, 8, 10, 4, 6, 12, 14, and the ones after those.
    f32x8 f32x8_evens(f32x8 a, f32x8 b)
    f32x8 f32x8_odds(f32x8 a, f32x8 b)
    # These write the sum, the least or the greatest of each of the four.
    void f32x8_store_sums(float* target, f32x8 a, f32x8 b, f32x8 c, f32x8 d)
    void f32x8_store_least(float* target, f32x8 a, f32x8 b, f32x8 c, f32x8 d)
    void f32x8_store_greatest(float* target, f32x8 a, f32x8 b, f32x8 c, f32x8 d)
