# Short vectors from lanes.h. Cython takes them for scalars, so + - * / work between two vectors
# of one type. Splat a scalar before mixing it in, write `a = a + b` rather than `a += b`, and
# keep vectors out of state structs: those hold plain arrays, loaded and stored around the loop.

cdef extern from "gaitcore_c/simd/lanes.h" nogil:
    enum:
        F32V_LANES
        F64V_LANES

    void prefetch(const void* position, size_t n_bytes)
    void prefetch_ahead(const void* position, size_t n_bytes)
    int lowest_set_bit(unsigned long long bits)

    ctypedef float f32x4
    f32x4 f32x4_splat(float x)
    f32x4 f32x4_load(const float* source)
    void f32x4_store(float* target, f32x4 v)
    f32x4 f32x4_where_less(f32x4 a, f32x4 b, f32x4 yes, f32x4 no)
    f32x4 f32x4_of(float a, float b, float c, float d)

    ctypedef float f32x8
    f32x8 f32x8_splat(float x)
    f32x8 f32x8_load(const float* source)
    void f32x8_store(float* target, f32x8 v)
    float f32x8_lane(f32x8 v, int i)
    float f32x8_sum(f32x8 v)
    f32x8 f32x8_min(f32x8 a, f32x8 b)
    f32x8 f32x8_max(f32x8 a, f32x8 b)
    f32x8 f32x8_sqrt(f32x8 v)
    f32x8 f32x8_abs(f32x8 v)
    f32x8 f32x8_where_less(f32x8 a, f32x8 b, f32x8 yes, f32x8 no)

    ctypedef double f64x4
    f64x4 f64x4_splat(double x)
    f64x4 f64x4_load(const double* source)
    void f64x4_store(double* target, f64x4 v)
    double f64x4_lane(f64x4 v, int i)
    double f64x4_sum(f64x4 v)
    f64x4 f64x4_min(f64x4 a, f64x4 b)
    f64x4 f64x4_max(f64x4 a, f64x4 b)
    f64x4 f64x4_sqrt(f64x4 v)
    f64x4 f64x4_abs(f64x4 v)
    f64x4 f64x4_where_less(f64x4 a, f64x4 b, f64x4 yes, f64x4 no)
    f64x4 f64x4_of(double a, double b, double c, double d)

    ctypedef float f32v
    f32v f32v_splat(float x)
    f32v f32v_load(const float* source)
    f32v f32v_load_once(const float* source)
    void f32v_store(float* target, f32v v)
    float f32v_lane(f32v v, int i)
    float f32v_sum(f32v v)
    f32v f32v_min(f32v a, f32v b)
    f32v f32v_max(f32v a, f32v b)
    f32v f32v_sqrt(f32v v)
    f32v f32v_abs(f32v v)
    f32v f32v_where_less(f32v a, f32v b, f32v yes, f32v no)

    ctypedef double f64v
    f64v f64v_splat(double x)
    f64v f64v_load(const double* source)
    void f64v_store(double* target, f64v v)
    double f64v_lane(f64v v, int i)
    double f64v_sum(f64v v)
    f64v f64v_min(f64v a, f64v b)
    f64v f64v_max(f64v a, f64v b)
    f64v f64v_sqrt(f64v v)
    f64v f64v_abs(f64v v)
    f64v f64v_where_less(f64v a, f64v b, f64v yes, f64v no)
