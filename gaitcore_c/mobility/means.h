/* The means that every sample goes through, in whole mg. Both forms give the same bits.
 *     store_pair_means  eight bins from sixteen rows of x, y, z, as binner_take would give them
 *     store_tick_means  eight ticks from 64 bins of one axis
 *     store_row         one bin in mg, then in tenths of a degree a second */
#ifndef GAITCORE_MEANS_H
#define GAITCORE_MEANS_H

#include <stdint.h>
#include <string.h>

#include "gaitcore_c/simd/shuffles.h"

/* To the nearest whole number that fits, and a half to the even one. */
LANES_INLINE int16_t rounded(float value) {
    value = value < 32767.f ? value : 32767.f;
    value = value > -32768.f ? value : -32768.f;
    return (int16_t)((value + 12582912.f) - 12582912.f);
}

#if defined(LANES_AVX2)

LANES_INLINE __m256 two_pair_sums(const float *low, const float *high, int back) {
    __m256 first = _mm256_loadu2_m128(high - back, low);
    return _mm256_add_ps(first, _mm256_loadu2_m128(high + 3 - back, low + 3));
}

LANES_INLINE void store_pair_means(const float *rows, int16_t *x, int16_t *y, int16_t *z) {
    __m256i bins[4];
    /* The last row is read from one float earlier, so that nothing is read past its end. */
    EACH_LANE(4) {
        __m256 sums = two_pair_sums(rows + 6 * i, rows + 6 * i + 24, i == 3);
        if (i == 3) sums = _mm256_permutevar_ps(sums, _mm256_setr_epi32(0, 1, 2, 3, 1, 2, 3, 0));
        bins[i] = _mm256_cvtps_epi32(_mm256_mul_ps(sums, _mm256_set1_ps(500.f)));
    }
    __m256i a = _mm256_packs_epi32(bins[0], bins[2]), b = _mm256_packs_epi32(bins[1], bins[3]);
    __m256i first = _mm256_unpacklo_epi16(a, b), second = _mm256_unpackhi_epi16(a, b);
    __m256i xy = _mm256_permute4x64_epi64(_mm256_unpacklo_epi32(first, second), 0xD8);
    __m256i z_ = _mm256_permute4x64_epi64(_mm256_unpackhi_epi32(first, second), 0xD8);
    _mm_storeu_si128((__m128i *)x, _mm256_castsi256_si128(xy));
    _mm_storeu_si128((__m128i *)y, _mm256_extracti128_si256(xy, 1));
    _mm_storeu_si128((__m128i *)z, _mm256_castsi256_si128(z_));
}

LANES_INLINE void store_tick_means(const int16_t *bins, float *ticks) {
    __m256i pairs[4];
    EACH_LANE(4) pairs[i] = _mm256_madd_epi16(
        _mm256_loadu_si256((const __m256i *)(bins + 16 * i)), _mm256_set1_epi16(1));
    __m256i sums = _mm256_hadd_epi32(
        _mm256_hadd_epi32(pairs[0], pairs[1]), _mm256_hadd_epi32(pairs[2], pairs[3]));
    sums = _mm256_permutevar8x32_epi32(sums, _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7));
    sums = _mm256_srai_epi32(_mm256_add_epi32(sums, _mm256_set1_epi32(4)), 3);
    _mm256_storeu_ps(ticks, _mm256_cvtepi32_ps(sums));
}

LANES_INLINE void store_row(const float *g, const float *deg_s, int16_t *row) {
    __m128 scales = _mm_setr_ps(1000.f, 1000.f, 1000.f, 10.f);
    __m128 low = _mm_mul_ps(_mm_setr_ps(g[0], g[1], g[2], deg_s[0]), scales);
    __m128 high = _mm_mul_ps(_mm_setr_ps(deg_s[1], deg_s[2], 0.f, 0.f), _mm_set1_ps(10.f));
    __m128i packed = _mm_packs_epi32(_mm_cvtps_epi32(low), _mm_cvtps_epi32(high));
    memcpy(row, &packed, 6 * sizeof *row);
}

#else

LANES_INLINE void store_row(const float *g, const float *deg_s, int16_t *row) {
    for (int axis = 0; axis < 3; axis++) {
        row[axis] = rounded(1000.f * g[axis]);
        row[3 + axis] = rounded(10.f * deg_s[axis]);
    }
}

LANES_INLINE void store_tick_means(const int16_t *bins, float *ticks) {
    for (int tick = 0; tick < 8; tick++) {
        int32_t sum = 4;
        EACH_LANE(8) sum += bins[8 * tick + i];
        ticks[tick] = (float)(sum >> 3);
    }
}

LANES_INLINE void store_pair_means(const float *rows, int16_t *x, int16_t *y, int16_t *z) {
    int16_t *planes[3] = {x, y, z};
    for (int axis = 0; axis < 3; axis++)
        EACH_LANE(8) planes[axis][i] = rounded(500.f * (rows[6 * i + axis] + rows[6 * i + 3 + axis]));
}

#endif

#endif
