# A register-wide vector as N_QUADS groups of four lanes.

from libc.stddef cimport ptrdiff_t
from libc.stdint cimport int32_t

from gaitcore_c.simd.lanes cimport f32v


cdef extern from "gaitcore_c/simd/quads.h" nogil:
    enum:
        N_QUADS
        N_COLUMNS

    # Quad i is loaded from source + offsets[every * i], or from source + step * i.
    f32v f32v_quads_at(const float* source, const int32_t* offsets, int every)
    f32v f32v_quads_apart(const float* source, ptrdiff_t step)
    # In each quad, target[k] becomes lane k of a, b, c and d.
    void f32v_transpose_quads(f32v* target, f32v a, f32v b, f32v c, f32v d)
    # Lane i of target[k] becomes source[offsets[i] + k], for k under N_COLUMNS, which is 4 or 16.
    void f32v_load_columns(const float* source, const int32_t* offsets, f32v* target)
    # Each quad, or lane, becomes the one before it. The first takes the end of `before`.
    f32v f32v_quads_before(f32v before, f32v v)
    f32v f32v_lanes_before(float before, f32v v)
    # Moves the last three lanes of each quad to its front.
    f32v f32v_last_triples(f32v v)
    # Fills each quad with one of its lanes.
    f32v f32v_lane_0(f32v v)
    f32v f32v_lane_1(f32v v)
    f32v f32v_lane_2(f32v v)
    f32v f32v_lane_3(f32v v)
    # Writes the first three lanes of each quad as rows, and up to two floats past them.
    void f32v_store_triples(float* target, f32v v)
    # Splits a vector's worth of rows of x, y and z, in order.
    void f32v_load_triples(const float* source, f32v* x, f32v* y, f32v* z)
    # Bit i is set where lane i of a is less than that of b.
    unsigned f32v_less_bits(f32v a, f32v b)
