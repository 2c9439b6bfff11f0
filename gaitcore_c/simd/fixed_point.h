/* Integer arithmetic for the default step counter's network.
 * x86 makes and adds two 16-bit products per lane in one instruction. Integers are exact, and
 * overflow alike here, so every form gives the same bits. */
#ifndef GAITCORE_FIXED_POINT_H
#define GAITCORE_FIXED_POINT_H

#include <stdint.h>

#include "lanes.h"

#if defined(LANES_SSE2)
#if defined(LANES_AVX2)
#define PAIR_PARTS 1
#define PAIR_OPERATION(NAME) _mm256_##NAME
typedef __m256i pair_part;
#else
#define PAIR_PARTS 2
#define PAIR_OPERATION(NAME) _mm_##NAME
typedef __m128i pair_part;
#endif
#if defined(LANES_GNU)
/* Held as 32-bit lanes: GCC copies an accumulator of the intrinsics' type on every pass. */
typedef uint32_t pair_lanes __attribute__((vector_size(sizeof(pair_part))));
#define PAIR_ADD(SUM, PART) ((SUM) + (pair_lanes)(PART))
#else
typedef pair_part pair_lanes;
#define PAIR_ADD(SUM, PART) PAIR_OPERATION(add_epi32)(SUM, PART)
#endif
typedef struct { pair_lanes parts[PAIR_PARTS]; } PairSums;

LANES_INLINE PairSums pair_sums_add(PairSums sums, const int16_t *weights, const int16_t *pair) {
    int32_t both;
    memcpy(&both, pair, sizeof both);
    EACH_LANE(PAIR_PARTS) {
        pair_part part;
        memcpy(&part, weights + 8 * i, sizeof part);
        part = PAIR_OPERATION(madd_epi16)(part, PAIR_OPERATION(set1_epi32)(both));
        sums.parts[i] = PAIR_ADD(sums.parts[i], part);
    }
    return sums;
}

LANES_INLINE void pair_sums_store(int16_t *to, PairSums sums, int shift, int16_t least) {
    __m128i halves[2];
    memcpy(halves, &sums, sizeof halves);
    EACH_LANE(2) halves[i] = _mm_srai_epi32(halves[i], shift);
    __m128i narrow = _mm_max_epi16(_mm_packs_epi32(halves[0], halves[1]), _mm_set1_epi16(least));
    memcpy(to, &narrow, sizeof narrow);
}

typedef __m128i i16x8;

LANES_INLINE i16x8 i16x8_add(i16x8 v, const int16_t *from) {
    return _mm_adds_epi16(v, _mm_loadu_si128((const __m128i *)from));
}
LANES_INLINE i16x8 i16x8_subtract(i16x8 v, const int16_t *from) {
    return _mm_subs_epi16(v, _mm_loadu_si128((const __m128i *)from));
}

#else
typedef struct { int16_t lanes[8]; } i16x8;
typedef struct { uint32_t lanes[8]; } PairSums;

LANES_INLINE int16_t saturate(int32_t value, int16_t least) {
    return (int16_t)(value < least ? least : value > INT16_MAX ? INT16_MAX : value);
}

LANES_INLINE PairSums pair_sums_add(PairSums sums, const int16_t *weights, const int16_t *pair) {
    EACH_LANE(8) sums.lanes[i] +=
        (uint32_t)(weights[2 * i] * pair[0]) + (uint32_t)(weights[2 * i + 1] * pair[1]);
    return sums;
}

LANES_INLINE void pair_sums_store(int16_t *to, PairSums sums, int shift, int16_t least) {
    EACH_LANE(8) to[i] = saturate((int32_t)sums.lanes[i] >> shift, least);
}

LANES_INLINE i16x8 i16x8_add(i16x8 v, const int16_t *from) {
    EACH_LANE(8) v.lanes[i] = saturate(v.lanes[i] + from[i], INT16_MIN);
    return v;
}
LANES_INLINE i16x8 i16x8_subtract(i16x8 v, const int16_t *from) {
    EACH_LANE(8) v.lanes[i] = saturate(v.lanes[i] - from[i], INT16_MIN);
    return v;
}
#endif

LANES_INLINE PairSums pair_sums_zero(void) {
    PairSums sums;
    memset(&sums, 0, sizeof sums);
    return sums;
}
LANES_INLINE i16x8 i16x8_zero(void) {
    i16x8 v;
    memset(&v, 0, sizeof v);
    return v;
}
LANES_INLINE void i16x8_store(int16_t *to, i16x8 v) { memcpy(to, &v, sizeof v); }

#if defined(LANES_AVX2)
typedef __m256i i16x16;
#define I16X16_LOAD(from) _mm256_loadu_si256((const __m256i *)(from))
LANES_INLINE i16x16 i16x16_add(i16x16 v, const int16_t *from) {
    return _mm256_adds_epi16(v, I16X16_LOAD(from));
}
LANES_INLINE i16x16 i16x16_subtract(i16x16 v, const int16_t *from) {
    return _mm256_subs_epi16(v, I16X16_LOAD(from));
}
#else
typedef struct { i16x8 halves[2]; } i16x16;
LANES_INLINE i16x16 i16x16_add(i16x16 v, const int16_t *from) {
    EACH_LANE(2) v.halves[i] = i16x8_add(v.halves[i], from + 8 * i);
    return v;
}
LANES_INLINE i16x16 i16x16_subtract(i16x16 v, const int16_t *from) {
    EACH_LANE(2) v.halves[i] = i16x8_subtract(v.halves[i], from + 8 * i);
    return v;
}
#endif
LANES_INLINE i16x16 i16x16_zero(void) {
    i16x16 v;
    memset(&v, 0, sizeof v);
    return v;
}
LANES_INLINE void i16x16_store(int16_t *to, i16x16 v) { memcpy(to, &v, sizeof v); }

/* PairSums in the widest register, of which only the first n lanes need be used. */
#if defined(LANES_AVX512)
#define WIDE_LANES 16
typedef __m512i WideSums;

LANES_INLINE WideSums wide_sums_zero(void) { return _mm512_setzero_si512(); }
LANES_INLINE WideSums wide_sums_join(WideSums a, WideSums b) { return _mm512_add_epi32(a, b); }

LANES_INLINE WideSums wide_sums_add(
    WideSums sums, const int16_t *weights, const int16_t *pair, int n, int with_vnni
) {
    int32_t both;
    memcpy(&both, pair, sizeof both);
    __m512i inputs = _mm512_set1_epi32(both), row = n == 8
        ? _mm512_castsi256_si512(_mm256_loadu_si256((const __m256i *)weights))
        : _mm512_loadu_si512(weights);
#if defined(__GNUC__)
    /* In assembly, so that the rest of the build does not come to need VNNI. */
    if (with_vnni) {
        __asm__("vpdpwssd %2, %1, %0" : "+v"(sums) : "v"(inputs), "vm"(row));
        return sums;
    }
#endif
    return _mm512_add_epi32(sums, _mm512_madd_epi16(inputs, row));
}

LANES_INLINE void wide_sums_store(int16_t *to, WideSums sums, int shift, int16_t least, int n) {
    __m256i narrow = _mm512_cvtsepi32_epi16(_mm512_srai_epi32(sums, shift));
    narrow = _mm256_max_epi16(narrow, _mm256_set1_epi16(least));
    memcpy(to, &narrow, n * sizeof(int16_t));
}

#else
#define WIDE_LANES 8
typedef PairSums WideSums;
#define wide_sums_zero pair_sums_zero
#define wide_sums_add(sums, weights, pair, n, with_vnni) pair_sums_add(sums, weights, pair)
#define wide_sums_store(to, sums, shift, least, n) pair_sums_store(to, sums, shift, least)

LANES_INLINE WideSums wide_sums_join(WideSums a, WideSums b) {
    uint32_t lanes[2][8];
    memcpy(lanes[0], &a, sizeof a), memcpy(lanes[1], &b, sizeof b);
    EACH_LANE(8) lanes[0][i] += lanes[1][i];
    memcpy(&a, lanes[0], sizeof a);
    return a;
}
#endif

#endif
