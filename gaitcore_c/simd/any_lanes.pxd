# The register-wide vectors of lanes.pxd under one name, for kernels that serve both precisions.

from cython cimport floating

from gaitcore_c.simd.lanes cimport (
    F32V_LANES,
    F64V_LANES,
    f32v,
    f32v_abs,
    f32v_max,
    f32v_min,
    f32v_splat,
    f32v_sqrt,
    f32v_where_less,
    f64v,
    f64v_abs,
    f64v_max,
    f64v_min,
    f64v_splat,
    f64v_sqrt,
    f64v_where_less,
    f64x4,
    f64x4_load,
    f64x4_store,
)
from gaitcore_c.simd.shuffles cimport f64x4_narrow, f64x4_widen

ctypedef fused lanes:
    f32v
    f64v


cdef inline void* align_for_lanes(char* memory) noexcept nogil:
    """Skip up to 63 bytes, to an address at which any vector may be stored."""
    return memory + (-<Py_ssize_t>memory & 63)


cdef inline int lane_count(const lanes* _like) noexcept nogil:
    if lanes is f32v:
        return F32V_LANES
    else:
        return F64V_LANES


cdef inline lanes splat(const lanes* _like, double x) noexcept nogil:
    if lanes is f32v:
        return f32v_splat(<float>x)
    else:
        return f64v_splat(x)


cdef inline lanes where_less(lanes a, lanes b, lanes yes, lanes no) noexcept nogil:
    if lanes is f32v:
        return f32v_where_less(a, b, yes, no)
    else:
        return f64v_where_less(a, b, yes, no)


cdef inline lanes lanes_abs(lanes v) noexcept nogil:
    if lanes is f32v:
        return f32v_abs(v)
    else:
        return f64v_abs(v)


cdef inline lanes lanes_sqrt(lanes v) noexcept nogil:
    if lanes is f32v:
        return f32v_sqrt(v)
    else:
        return f64v_sqrt(v)


cdef inline lanes lanes_min(lanes a, lanes b) noexcept nogil:
    """Gives b if either is NaN, as does lanes_max."""
    if lanes is f32v:
        return f32v_min(a, b)
    else:
        return f64v_min(a, b)


cdef inline lanes lanes_max(lanes a, lanes b) noexcept nogil:
    if lanes is f32v:
        return f32v_max(a, b)
    else:
        return f64v_max(a, b)


cdef inline f64x4 f64x4_load_either(const floating* source) noexcept nogil:
    if floating is float:
        return f64x4_widen(source)
    else:
        return f64x4_load(source)


cdef inline void f64x4_store_either(floating* target, f64x4 v) noexcept nogil:
    if floating is float:
        f64x4_narrow(target, v)
    else:
        f64x4_store(target, v)
