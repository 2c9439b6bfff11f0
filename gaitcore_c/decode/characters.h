/* Vectors of characters, which lanes.h does not have. Without AVX2 these are never called. */
#ifndef GAITCORE_CHARACTERS_H
#define GAITCORE_CHARACTERS_H

#include <stdint.h>

#if defined(__AVX2__)
#include <immintrin.h>
#define HAS_CHARACTER_VECTORS 1
#define LOAD_32(at) _mm256_loadu_si256((const __m256i *)(at))
#define LOAD_16(at) _mm_loadu_si128((const __m128i *)(at))

static inline uint64_t top_bits(__m256i first, __m256i second) {
    return (uint32_t)_mm256_movemask_epi8(first) | (uint64_t)_mm256_movemask_epi8(second) << 32;
}

/* The next three give a bit for each of 64 characters. */
static inline uint64_t line_feeds(const uint8_t *text) {
    __m256i feed = _mm256_set1_epi8('\n');
    return top_bits(_mm256_cmpeq_epi8(LOAD_32(text), feed),
                    _mm256_cmpeq_epi8(LOAD_32(text + 32), feed));
}

static inline uint64_t other_than_digits(const uint8_t *text) {
    __m256i zero = _mm256_set1_epi8('0'), slack = _mm256_set1_epi8(128 - 10);
    return top_bits(_mm256_adds_epu8(_mm256_sub_epi8(LOAD_32(text), zero), slack),
                    _mm256_adds_epu8(_mm256_sub_epi8(LOAD_32(text + 32), zero), slack));
}

static inline uint64_t equal_characters(const uint8_t *text, const uint8_t *other) {
    return top_bits(_mm256_cmpeq_epi8(LOAD_32(text), LOAD_32(other)),
                    _mm256_cmpeq_epi8(LOAD_32(text + 32), LOAD_32(other + 32)));
}

/* Two numbers of 16 digits, as four values of four digits each. */
static inline __m256i two_numbers(const uint8_t *text, const uint8_t *starts,
                                  const uint8_t *places) {
    __m256i own = _mm256_inserti128_si256(_mm256_castsi128_si256(LOAD_16(text + starts[0])),
                                          LOAD_16(text + starts[1]), 1);
    own = _mm256_and_si256(_mm256_shuffle_epi8(own, LOAD_32(places)), _mm256_set1_epi8(15));
    own = _mm256_maddubs_epi16(own, _mm256_set1_epi16(10 | 1 << 8));
    return _mm256_madd_epi16(own, _mm256_set1_epi32(100 | 1 << 16));
}

/* Each number has 16 `places` of digits, counted from its start; one past 127 stands for a 0. */
static inline void four_numbers(const uint8_t *text, const uint8_t *starts, const uint8_t *places,
                                const double *divisors, double *out) {
    __m256i own = _mm256_packus_epi32(two_numbers(text, starts, places),
                                      two_numbers(text, starts + 2, places + 32));
    own = _mm256_madd_epi16(own, _mm256_set1_epi32(10000 | 1 << 16));
    own = _mm256_permutevar8x32_epi32(own, _mm256_setr_epi32(0, 4, 2, 6, 1, 5, 3, 7));
    __m256d high = _mm256_cvtepi32_pd(_mm256_castsi256_si128(own));
    __m256d low = _mm256_cvtepi32_pd(_mm256_extracti128_si256(own, 1));
    __m256d digits = _mm256_add_pd(_mm256_mul_pd(high, _mm256_set1_pd(1e8)), low);
    _mm256_storeu_pd(out, _mm256_div_pd(digits, _mm256_loadu_pd(divisors)));
}

#else
#define HAS_CHARACTER_VECTORS 0
#define line_feeds(text) 0
#define other_than_digits(text) 0
#define equal_characters(text, other) 0
#define four_numbers(text, starts, places, divisors, out) ((void)0)
#endif
#endif
