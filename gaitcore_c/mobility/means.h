/* The means that every sample goes through, in whole mg. Both forms give the same bits.
 *     store_pair_means  eight bins from sixteen samples of one axis, as binner_take would give them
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

LANES_INLINE void store_pair_means(const float *samples, int16_t *bins) {
    __m256 a = _mm256_loadu_ps(samples), b = _mm256_loadu_ps(samples + 8);
    __m256 sums = _mm256_add_ps(_mm256_shuffle_ps(a, b, 0x88), _mm256_shuffle_ps(a, b, 0xDD));
    __m256i mg = _mm256_cvtps_epi32(_mm256_mul_ps(sums, _mm256_set1_ps(500.f)));
    __m128i packed = _mm_packs_epi32(_mm256_castsi256_si128(mg), _mm256_extracti128_si256(mg, 1));
    _mm_storeu_si128((__m128i *)bins, _mm_shuffle_epi32(packed, 0xD8));
}

/* What _mm256_hadd_epi32 gives, which AMD's processors are slow at. */
LANES_INLINE __m256i add_neighbours(__m256i a, __m256i b) {
    __m256 low = _mm256_castsi256_ps(a), high = _mm256_castsi256_ps(b);
    return _mm256_add_epi32(_mm256_castps_si256(_mm256_shuffle_ps(low, high, 0x88)),
                            _mm256_castps_si256(_mm256_shuffle_ps(low, high, 0xDD)));
}

LANES_INLINE void store_tick_means(const int16_t *bins, float *ticks) {
    __m256i pairs[4];
    EACH_LANE(4) pairs[i] = _mm256_madd_epi16(
        _mm256_loadu_si256((const __m256i *)(bins + 16 * i)), _mm256_set1_epi16(1));
    __m256i sums = add_neighbours(add_neighbours(pairs[0], pairs[1]), add_neighbours(pairs[2], pairs[3]));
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

LANES_INLINE void store_pair_means(const float *samples, int16_t *bins) {
    EACH_LANE(8) bins[i] = rounded(500.f * (samples[2 * i] + samples[2 * i + 1]));
}

#endif

#endif
