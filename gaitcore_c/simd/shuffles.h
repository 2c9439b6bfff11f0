/* Moves between the lanes of lanes.h, which compilers do not find for themselves.
 * Each has a plain form that gives the same bits. */
#ifndef GAITCORE_SHUFFLES_H
#define GAITCORE_SHUFFLES_H

#include "lanes.h"

#if defined(LANES_AVX2)

LANES_INLINE f64x4 f64x4_widen(const float *from) { return _mm256_cvtps_pd(_mm_loadu_ps(from)); }
LANES_INLINE void f64x4_narrow(float *to, f64x4 v) { _mm_storeu_ps(to, _mm256_cvtpd_ps(v)); }

LANES_INLINE void f32x8_load_quads(const float *from, f32x8 *x, f32x8 *y, f32x8 *z) {
    __m256 a = _mm256_loadu_ps(from), b = _mm256_loadu_ps(from + 8);
    __m256 c = _mm256_loadu_ps(from + 16), d = _mm256_loadu_ps(from + 24);
    __m256 xy_ab = _mm256_unpacklo_ps(a, b), xy_cd = _mm256_unpacklo_ps(c, d);
    *x = _mm256_shuffle_ps(xy_ab, xy_cd, 0x44);
    *y = _mm256_shuffle_ps(xy_ab, xy_cd, 0xEE);
    *z = _mm256_shuffle_ps(_mm256_unpackhi_ps(a, b), _mm256_unpackhi_ps(c, d), 0x44);
}

LANES_INLINE void f32x8_load_triples(const float *from, f32x8 *x, f32x8 *y, f32x8 *z) {
    /* With four rows in each half of the registers, no shuffle has to cross between halves. */
    __m256 part[3];
    EACH_LANE(3) part[i] = _mm256_insertf128_ps(
        _mm256_castps128_ps256(_mm_loadu_ps(from + 4 * i)), _mm_loadu_ps(from + 12 + 4 * i), 1);
    __m256 x2y2x3y3 = _mm256_shuffle_ps(part[1], part[2], _MM_SHUFFLE(2, 1, 3, 2));
    __m256 y0z0y1z1 = _mm256_shuffle_ps(part[0], part[1], _MM_SHUFFLE(1, 0, 2, 1));
    *x = _mm256_shuffle_ps(part[0], x2y2x3y3, _MM_SHUFFLE(2, 0, 3, 0));
    *y = _mm256_shuffle_ps(y0z0y1z1, x2y2x3y3, _MM_SHUFFLE(3, 1, 2, 0));
    *z = _mm256_shuffle_ps(y0z0y1z1, part[2], _MM_SHUFFLE(3, 0, 3, 1));
}

LANES_INLINE void f32x8_load_columns(const float *from, size_t step, f32x8 *to) {
    __m256 rows[4];
    EACH_LANE(4) rows[i] = _mm256_insertf128_ps(
        _mm256_castps128_ps256(_mm_loadu_ps(from + step * i)), _mm_loadu_ps(from + step * (i + 4)), 1);
    __m256 a = _mm256_unpacklo_ps(rows[0], rows[1]), b = _mm256_unpacklo_ps(rows[2], rows[3]);
    __m256 c = _mm256_unpackhi_ps(rows[0], rows[1]), d = _mm256_unpackhi_ps(rows[2], rows[3]);
    to[0] = _mm256_shuffle_ps(a, b, 0x44), to[1] = _mm256_shuffle_ps(a, b, 0xEE);
    to[2] = _mm256_shuffle_ps(c, d, 0x44), to[3] = _mm256_shuffle_ps(c, d, 0xEE);
}

#define LANES_FOLD(NAME, OP)                                                     \
    LANES_INLINE float NAME(f32x8 v) {                                              \
        __m128 half = OP(_mm256_castps256_ps128(v), _mm256_extractf128_ps(v, 1));   \
        half = OP(half, _mm_movehl_ps(half, half));                                 \
        return _mm_cvtss_f32(OP(half, _mm_movehdup_ps(half)));                      \
    }
LANES_FOLD(f32x8_least, _mm_min_ps)
LANES_FOLD(f32x8_greatest, _mm_max_ps)

#else

LANES_INLINE f64x4 f64x4_widen(const float *from) {
    return f64x4_of(from[0], from[1], from[2], from[3]);
}
LANES_INLINE void f64x4_narrow(float *to, f64x4 v) { EACH_LANE(4) to[i] = (float)v[i]; }

LANES_INLINE void f32x8_load_quads(const float *from, f32x8 *x, f32x8 *y, f32x8 *z) {
    float lanes[3][8];
    for (int axis = 0; axis < 3; axis++)
        EACH_LANE(8) lanes[axis][i] = from[4 * (2 * (i % 4) + i / 4) + axis];
    *x = f32x8_load(lanes[0]);
    *y = f32x8_load(lanes[1]);
    *z = f32x8_load(lanes[2]);
}

LANES_INLINE void f32x8_load_triples(const float *from, f32x8 *x, f32x8 *y, f32x8 *z) {
    EACH_LANE(8) (*x)[i] = from[3 * i], (*y)[i] = from[3 * i + 1], (*z)[i] = from[3 * i + 2];
}

LANES_INLINE void f32x8_load_columns(const float *from, size_t step, f32x8 *to) {
    for (int column = 0; column < 4; column++) EACH_LANE(8) to[column][i] = from[step * i + column];
}

#define LANES_FOLD(NAME, BEATS)                                                  \
    LANES_INLINE float NAME(f32x8 v) {                                              \
        for (int half = 4; half; half /= 2)                                         \
            EACH_LANE(half) v[i] = v[i] BEATS v[i + half] ? v[i] : v[i + half];     \
        return v[0];                                                                \
    }
LANES_FOLD(f32x8_least, <)
LANES_FOLD(f32x8_greatest, >)

#endif

LANES_INLINE f32x8 f32x8_lane_numbers(void) {
    f32x8 v = {0.f, 1.f, 2.f, 3.f, 4.f, 5.f, 6.f, 7.f};
    return v;
}

/* Zero one lane, even a NaN, without a trip through memory. */
#if defined(LANES_GNU)
#define ONES_15 -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1, -1
#define LANES_WITHOUT(V, BITS)                                                      \
    LANES_INLINE V V##_without_lane(V v, int lane) {                                \
        static const BITS masks[] = {ONES_15, 0, ONES_15};                          \
        V##_bits mask;                                                              \
        memcpy(&mask, masks + 15 - lane, sizeof mask);                              \
        return (V)((V##_bits)v & mask);                                             \
    }
#else
#define LANES_WITHOUT(V, BITS) \
    LANES_INLINE V V##_without_lane(V v, int lane) { v[lane] = 0; return v; }
#endif
LANES_WITHOUT(f32v, int)
LANES_WITHOUT(f64v, long long)

#endif
