/* Regroupings of eight-lane vectors.
 * Each has a plain form that gives the same bits. */
#ifndef GAITCORE_TRANSPOSES_H
#define GAITCORE_TRANSPOSES_H

#include "shuffles.h"

#if defined(LANES_AVX2)

LANES_INLINE f32x8 f32x8_evens(f32x8 a, f32x8 b) { return _mm256_shuffle_ps(a, b, 0x88); }
LANES_INLINE f32x8 f32x8_odds(f32x8 a, f32x8 b) { return _mm256_shuffle_ps(a, b, 0xDD); }

#define FOLD_HALVES(OP, v) OP(_mm256_castps256_ps128(v), _mm256_extractf128_ps(v, 1))
#define FOLD_FOUR(NAME, OP, ONE)                                                                \
    LANES_INLINE void NAME(float *to, f32x8 a, f32x8 b, f32x8 c, f32x8 d) {                     \
        __m128 p = FOLD_HALVES(OP, a), q = FOLD_HALVES(OP, b);                                  \
        __m128 r = FOLD_HALVES(OP, c), s = FOLD_HALVES(OP, d);                                  \
        p = OP(_mm_movelh_ps(p, q), _mm_shuffle_ps(p, q, 0xEE));                                \
        r = OP(_mm_movelh_ps(r, s), _mm_shuffle_ps(r, s, 0xEE));                                \
        _mm_storeu_ps(to, OP(_mm_shuffle_ps(p, r, 0x88), _mm_shuffle_ps(p, r, 0xDD)));          \
    }

LANES_INLINE int f32x8_less_bits(f32x8 a, f32x8 b) {
    return _mm256_movemask_ps(_mm256_cmp_ps(a, b, _CMP_LT_OQ));
}

#define SLIDE(A, B, LANES) \
    _mm256_castsi256_ps(_mm256_alignr_epi8(_mm256_castps_si256(B), _mm256_castps_si256(A), 4 * LANES))
LANES_INLINE void f32x8_slide(f32x8 *to, f32x8 a, f32x8 b) {
    __m256 half = _mm256_permute2f128_ps(a, b, 0x21);
    to[0] = a, to[1] = SLIDE(a, half, 1), to[2] = SLIDE(a, half, 2), to[3] = SLIDE(a, half, 3);
    to[4] = half, to[5] = SLIDE(half, b, 1), to[6] = SLIDE(half, b, 2), to[7] = SLIDE(half, b, 3);
}

#else

LANES_INLINE void f32x8_slide(f32x8 *to, f32x8 a, f32x8 b) {
    float both[16];
    f32x8_store(both, a);
    f32x8_store(both + 8, b);
    EACH_LANE(8) to[i] = f32x8_load(both + i);
}

LANES_INLINE int f32x8_less_bits(f32x8 a, f32x8 b) {
    int bits = 0;
    EACH_LANE(8) bits |= (a[i] < b[i]) << i;
    return bits;
}

LANES_INLINE f32x8 f32x8_evens(f32x8 a, f32x8 b) {
    f32x8 v = {a[0], a[2], b[0], b[2], a[4], a[6], b[4], b[6]};
    return v;
}
LANES_INLINE f32x8 f32x8_odds(f32x8 a, f32x8 b) {
    f32x8 v = {a[1], a[3], b[1], b[3], a[5], a[7], b[5], b[7]};
    return v;
}

#define FOLD_FOUR(NAME, OP, ONE)                                                                \
    LANES_INLINE void NAME(float *to, f32x8 a, f32x8 b, f32x8 c, f32x8 d) {                     \
        to[0] = ONE(a), to[1] = ONE(b), to[2] = ONE(c), to[3] = ONE(d);                         \
    }

#endif

FOLD_FOUR(f32x8_store_sums, _mm_add_ps, f32x8_sum)
FOLD_FOUR(f32x8_store_least, _mm_min_ps, f32x8_least)
FOLD_FOUR(f32x8_store_greatest, _mm_max_ps, f32x8_greatest)

#endif
