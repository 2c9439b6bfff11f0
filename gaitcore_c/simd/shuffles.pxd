from gaitcore_c.simd.lanes cimport f32v, f32x8, f64v, f64x4


cdef extern from "gaitcore_c/simd/shuffles.h" nogil:
    f64x4 f64x4_widen(const float* source)
    void f64x4_narrow(float* target, f64x4 v)
    # Splits eight rows of x, y, z and a spare. The lanes hold rows 0, 2, 4, 6, 1, 3, 5, 7.
    void f32x8_load_quads(const float* source, f32x8* x, f32x8* y, f32x8* z)
    # Splits eight rows of x, y and z, in order.
    void f32x8_load_triples(const float* source, f32x8* x, f32x8* y, f32x8* z)
    # Lane i of target[k] becomes source[step * i + k], for k under 4.
    void f32x8_load_columns(const float* source, size_t step, f32x8* target)
    f32x8 f32x8_lane_numbers()
    float f32x8_least(f32x8 v)
    float f32x8_greatest(f32x8 v)
    f32v f32v_without_lane(f32v v, int lane)
    f64v f64v_without_lane(f64v v, int lane)
