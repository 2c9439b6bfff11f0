from gaitcore_c.simd.lanes cimport f32x8


cdef extern from "gaitcore_c/simd/transposes.h" nogil:
    # Of the 16 values in a and b: 0, 2, 8, 10, 4, 6, 12, 14, and the ones after those.
    f32x8 f32x8_evens(f32x8 a, f32x8 b)
    f32x8 f32x8_odds(f32x8 a, f32x8 b)
    # These write the sum, the least or the greatest of each of the four.
    void f32x8_store_sums(float* target, f32x8 a, f32x8 b, f32x8 c, f32x8 d)
    void f32x8_store_least(float* target, f32x8 a, f32x8 b, f32x8 c, f32x8 d)
    void f32x8_store_greatest(float* target, f32x8 a, f32x8 b, f32x8 c, f32x8 d)
    # Writes eight vectors: the values from 0, from 1 and so on. Loading them from memory that was
    # just written would wait for the stores.
    void f32x8_slide(f32x8* target, f32x8 a, f32x8 b)
    # Bit i is set where lane i of a is less than that of b.
    int f32x8_less_bits(f32x8 a, f32x8 b)
