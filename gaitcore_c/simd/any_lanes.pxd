# The register-wide vectors of lanes.pxd under one name, for kernels that serve both precisions.

from gaitcore_c.simd.lanes cimport (
    F32V_LANES,
    F64V_LANES,
    f32v,
    f32v_abs,
    f32v_splat,
    f32v_sqrt,
    f32v_where_less,
    f64v,
    f64v_abs,
    f64v_splat,
    f64v_sqrt,
    f64v_where_less,
)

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
