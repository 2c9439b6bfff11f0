/* Regroupings of eight-lane vectors for the default step counter.
 * Each has a plain form that gives the same bits. */
#ifndef GAITCORE_TRANSPOSES_H
#define GAITCORE_TRANSPOSES_H

#include "lanes.h"

#if defined(LANES_AVX2)

LANES_INLINE f32x8 f32x8_evens(f32x8 a, f32x8 b) { return _mm256_shuffle_ps(a, b, 0x88); }
LANES_INLINE f32x8 f32x8_odds(f32x8 a, f32x8 b) { return _mm256_shuffle_ps(a, b, 0xDD); }

LANES_INLINE __m128 add_halves(__m256 v) {
    return _mm_add_ps(_mm256_castps256_ps128(v), _mm256_extractf128_ps(v, 1));
}
LANES_INLINE __m128 add_quarters(__m128 a, __m128 b) {
    return _mm_add_ps(_mm_movelh_ps(a, b), _mm_shuffle_ps(a, b, 0xEE));
}
LANES_INLINE void f32x8_store_sums(float *to, f32x8 a, f32x8 b, f32x8 c, f32x8 d) {
    __m128 ab = add_quarters(add_halves(a), add_halves(b));
    __m128 cd = add_quarters(add_halves(c), add_halves(d));
    _mm_storeu_ps(to, _mm_add_ps(_mm_shuffle_ps(ab, cd, 0x88), _mm_shuffle_ps(ab, cd, 0xDD)));
}

#else

LANES_INLINE f32x8 f32x8_evens(f32x8 a, f32x8 b) {
    f32x8 v = {a[0], a[2], b[0], b[2], a[4], a[6], b[4], b[6]};
    return v;
}
LANES_INLINE f32x8 f32x8_odds(f32x8 a, f32x8 b) {
    f32x8 v = {a[1], a[3], b[1], b[3], a[5], a[7], b[5], b[7]};
    return v;
}

LANES_INLINE void f32x8_store_sums(float *to, f32x8 a, f32x8 b, f32x8 c, f32x8 d) {
    to[0] = f32x8_sum(a), to[1] = f32x8_sum(b), to[2] = f32x8_sum(c), to[3] = f32x8_sum(d);
}

#endif
#endif
