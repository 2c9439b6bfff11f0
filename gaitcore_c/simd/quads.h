/* A register-wide vector as a row of quads: one, two or four groups of four lanes.
 * A kernel that gives each quad a job of its own has the same bits at every width. */
#ifndef GAITCORE_QUADS_H
#define GAITCORE_QUADS_H

#include <stddef.h>
#include <stdint.h>

#include "shuffles.h"

#define N_QUADS (F32V_LANES / 4)

#if defined(LANES_AVX512)

#define IN_QUADS(NAME) _mm512_##NAME
#define AS_INTEGERS _mm512_castps_si512
#define LANES_BEFORE(before, v, N) \
    _mm512_castsi512_ps(_mm512_alignr_epi32(AS_INTEGERS(v), AS_INTEGERS(before), 16 - (N)))

LANES_INLINE f32v join_quads(const float *const from[N_QUADS]) {
    __m512 v = _mm512_castps128_ps512(_mm_loadu_ps(from[0]));
    v = _mm512_insertf32x4(v, _mm_loadu_ps(from[1]), 1);
    v = _mm512_insertf32x4(v, _mm_loadu_ps(from[2]), 2);
    return _mm512_insertf32x4(v, _mm_loadu_ps(from[3]), 3);
}
LANES_INLINE f32v f32v_quads_before(f32v before, f32v v) { return LANES_BEFORE(before, v, 4); }
LANES_INLINE f32v f32v_lanes_before(float before, f32v v) {
    return LANES_BEFORE(_mm512_set1_ps(before), v, 1);
}
LANES_INLINE void f32v_store_triples(float *to, f32v v) {
    __m512 packed = _mm512_permutexvar_ps(
        _mm512_setr_epi32(0, 1, 2, 4, 5, 6, 8, 9, 10, 12, 13, 14, 0, 0, 0, 0), v);
    _mm256_storeu_ps(to, _mm512_castps512_ps256(packed));
    _mm_storeu_ps(to + 8, _mm512_extractf32x4_ps(packed, 2));
}
LANES_INLINE unsigned f32v_less_bits(f32v a, f32v b) { return _mm512_cmp_ps_mask(a, b, _CMP_LT_OQ); }

LANES_INLINE void f32v_load_triples(const float *from, f32v *x, f32v *y, f32v *z) {
    /* No two of an axis's values share a lane, so two blends leave one permutation to do. */
    __m512 a = f32v_load_once(from), b = f32v_load_once(from + 16), c = f32v_load_once(from + 32);
    __m512i thirds = _mm512_setr_epi32(0, 3, 6, 9, 12, 15, 2, 5, 8, 11, 14, 1, 4, 7, 10, 13);
#define AXIS(N, IN_B, IN_C)                                                         \
    _mm512_permutexvar_ps(_mm512_add_epi32(thirds, _mm512_set1_epi32(N)),           \
                          _mm512_mask_blend_ps(IN_C, _mm512_mask_blend_ps(IN_B, a, b), c))
    *x = AXIS(0, 0x4924, 0x2492), *y = AXIS(1, 0x9249, 0x4924), *z = AXIS(2, 0x2492, 0x9249);
#undef AXIS
}

#elif defined(LANES_AVX2)

#define IN_QUADS(NAME) _mm256_##NAME
#define PERMUTED(v, ...) _mm256_permutevar8x32_ps(v, _mm256_setr_epi32(__VA_ARGS__))

LANES_INLINE f32v join_quads(const float *const from[N_QUADS]) {
    return _mm256_insertf128_ps(
        _mm256_castps128_ps256(_mm_loadu_ps(from[0])), _mm_loadu_ps(from[1]), 1);
}
LANES_INLINE f32v f32v_quads_before(f32v before, f32v v) {
    return _mm256_permute2f128_ps(before, v, 0x21);
}
LANES_INLINE f32v f32v_lanes_before(float before, f32v v) {
    return _mm256_blend_ps(PERMUTED(v, 0, 0, 1, 2, 3, 4, 5, 6), _mm256_set1_ps(before), 1);
}
LANES_INLINE void f32v_store_triples(float *to, f32v v) {
    _mm256_storeu_ps(to, PERMUTED(v, 0, 1, 2, 4, 5, 6, 0, 0));
}
LANES_INLINE unsigned f32v_less_bits(f32v a, f32v b) {
    return (unsigned)_mm256_movemask_ps(_mm256_cmp_ps(a, b, _CMP_LT_OQ));
}
#define f32v_load_triples f32x8_load_triples

#else

LANES_INLINE f32v join_quads(const float *const from[N_QUADS]) {
    f32v v;
    EACH_LANE(N_QUADS) memcpy((float *)&v + 4 * i, from[i], 4 * sizeof(float));
    return v;
}
LANES_INLINE f32v f32v_quads_before(f32v before, f32v v) {
    f32v moved = v;
    EACH_LANE(F32V_LANES) moved[i] = i < 4 ? before[F32V_LANES - 4 + i] : v[i - 4];
    return moved;
}
LANES_INLINE f32v f32v_lanes_before(float before, f32v v) {
    f32v moved = v;
    EACH_LANE(F32V_LANES) moved[i] = i ? v[i - 1] : before;
    return moved;
}
LANES_INLINE void f32v_store_triples(float *to, f32v v) {
    EACH_LANE(N_QUADS) memcpy(to + 3 * i, (float *)&v + 4 * i, 4 * sizeof(float));
}
LANES_INLINE unsigned f32v_less_bits(f32v a, f32v b) {
#if defined(LANES_SSE2)
    return (unsigned)_mm_movemask_ps(_mm_cmplt_ps(a, b));
#else
    unsigned bits = 0;
    EACH_LANE(F32V_LANES) bits |= (unsigned)(a[i] < b[i]) << i;
    return bits;
#endif
}
LANES_INLINE void f32v_load_triples(const float *from, f32v *x, f32v *y, f32v *z) {
    float axes[3][F32V_LANES];
    EACH_LANE(3 * F32V_LANES) axes[i % 3][i / 3] = from[i];
    *x = f32v_load(axes[0]), *y = f32v_load(axes[1]), *z = f32v_load(axes[2]);
}
#if defined(LANES_SSE2)
#define IN_QUADS(NAME) _mm_##NAME
#endif

#endif

LANES_INLINE f32v f32v_quads_at(const float *from, const int32_t *offsets, int every) {
    const float *each[N_QUADS];
    EACH_LANE(N_QUADS) each[i] = from + offsets[every * i];
    return join_quads(each);
}

LANES_INLINE f32v f32v_quads_apart(const float *from, ptrdiff_t step) {
    const float *each[N_QUADS];
    EACH_LANE(N_QUADS) each[i] = from + step * i;
    return join_quads(each);
}

#if defined(IN_QUADS)
#define QUAD_ORDER(NAME, A, B, C, D) \
    LANES_INLINE f32v NAME(f32v v) { return IN_QUADS(shuffle_ps)(v, v, _MM_SHUFFLE(D, C, B, A)); }
#else
#define QUAD_ORDER(NAME, A, B, C, D)                                \
    LANES_INLINE f32v NAME(f32v v) {                                \
        const int order[] = {A, B, C, D};                           \
        f32v moved = v;                                             \
        EACH_LANE(F32V_LANES) moved[i] = v[(i & ~3) + order[i & 3]];\
        return moved;                                               \
    }
#endif
QUAD_ORDER(f32v_last_triples, 1, 2, 3, 3)
QUAD_ORDER(f32v_lane_0, 0, 0, 0, 0)
QUAD_ORDER(f32v_lane_1, 1, 1, 1, 1)
QUAD_ORDER(f32v_lane_2, 2, 2, 2, 2)
QUAD_ORDER(f32v_lane_3, 3, 3, 3, 3)

LANES_INLINE void f32v_transpose_quads(f32v *to, f32v a, f32v b, f32v c, f32v d) {
#if defined(IN_QUADS)
    f32v p = IN_QUADS(unpacklo_ps)(a, b), q = IN_QUADS(unpacklo_ps)(c, d);
    f32v r = IN_QUADS(unpackhi_ps)(a, b), s = IN_QUADS(unpackhi_ps)(c, d);
    to[0] = IN_QUADS(shuffle_ps)(p, q, 0x44), to[1] = IN_QUADS(shuffle_ps)(p, q, 0xEE);
    to[2] = IN_QUADS(shuffle_ps)(r, s, 0x44), to[3] = IN_QUADS(shuffle_ps)(r, s, 0xEE);
#else
    for (int k = 0; k < 4; k++) {
        f32v column = a;
        EACH_LANE(N_QUADS) {
            column[4 * i] = a[4 * i + k], column[4 * i + 1] = b[4 * i + k];
            column[4 * i + 2] = c[4 * i + k], column[4 * i + 3] = d[4 * i + k];
        }
        to[k] = column;
    }
#endif
}

#if defined(LANES_AVX512)
#define N_COLUMNS 16
LANES_INLINE void f32v_load_columns(const float *from, const int32_t *offsets, f32v *to) {
    __m512 joined[4][4];
    for (int lane = 0; lane < 4; lane++) {
        __m512 rows[4];
        EACH_LANE(4) rows[i] = f32v_load_once(from + offsets[4 * i + lane]);
        __m512 p = _mm512_shuffle_f32x4(rows[0], rows[1], 0x44);
        __m512 q = _mm512_shuffle_f32x4(rows[2], rows[3], 0x44);
        __m512 r = _mm512_shuffle_f32x4(rows[0], rows[1], 0xEE);
        __m512 s = _mm512_shuffle_f32x4(rows[2], rows[3], 0xEE);
        joined[0][lane] = _mm512_shuffle_f32x4(p, q, 0x88);
        joined[1][lane] = _mm512_shuffle_f32x4(p, q, 0xDD);
        joined[2][lane] = _mm512_shuffle_f32x4(r, s, 0x88);
        joined[3][lane] = _mm512_shuffle_f32x4(r, s, 0xDD);
    }
    EACH_LANE(4) f32v_transpose_quads(to + 4 * i, joined[i][0], joined[i][1], joined[i][2], joined[i][3]);
}
#else
#define N_COLUMNS 4
LANES_INLINE void f32v_load_columns(const float *from, const int32_t *offsets, f32v *to) {
    f32v_transpose_quads(to, f32v_quads_at(from, offsets, 4), f32v_quads_at(from, offsets + 1, 4),
                         f32v_quads_at(from, offsets + 2, 4), f32v_quads_at(from, offsets + 3, 4));
}
#endif

#endif
