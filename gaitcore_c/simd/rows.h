/* Vectors of a few rows of x, y and z, for kernels that treat every channel alike.
 * A row takes a quad. With AVX-512, whose permutations cost little, it takes just three lanes. */
#ifndef GAITCORE_ROWS_H
#define GAITCORE_ROWS_H

#include "quads.h"

#if defined(LANES_AVX512)
#define ROW_LANES 3
#define N_ROWS 5

/* The float that each lane takes from rows that lie `step` apart, less `skipped` from `from` on. */
LANES_INLINE __m512i row_places(int step, int from, int skipped) {
    int32_t places[16] = {0};
    EACH_LANE(15) places[i] = i / 3 * step + i % 3 - (i / 3 * step + i % 3 >= from ? skipped : 0);
    return _mm512_loadu_si512(places);
}

LANES_INLINE f32v rows_load(const float *from, ptrdiff_t step, int n) {
#if defined(__GNUC__)
    if (__builtin_constant_p(step + n) && n == N_ROWS && step == 6)
        return _mm512_permutex2var_ps(
            _mm512_loadu_ps(from), row_places(6, 16, -5), _mm512_loadu_ps(from + 11));
    if (__builtin_constant_p(step + n) && n == N_ROWS && step == 9)
        return _mm512_mask_permutexvar_ps(
            _mm512_permutex2var_ps(
                _mm512_loadu_ps(from), row_places(9, 0, 0), _mm512_loadu_ps(from + 16)),
            0x7000, row_places(9, 0, 23), _mm512_loadu_ps(from + 23));
#endif
    __m512 v = _mm512_setzero_ps();
    EACH_LANE(N_ROWS) v = _mm512_mask_loadu_ps(v, i < n ? 7 << 3 * i : 0, from + (step - 3) * i);
    return v;
}
#define rows_load_last rows_load
#define rows_store f32v_store
LANES_INLINE f32v rows_before(f32v before, f32v v) {
    return _mm512_permutex2var_ps(
        v, _mm512_setr_epi32(28, 29, 30, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 0), before);
}

#else
#define ROW_LANES 4
#define N_ROWS N_QUADS

LANES_INLINE f32v rows_load(const float *from, ptrdiff_t step, int n) {
    const float *each[N_QUADS];
    EACH_LANE(N_QUADS) each[i] = from + step * (i < n ? i : 0);
    return join_quads(each);
}
LANES_INLINE f32v rows_load_last(const float *from, ptrdiff_t step, int n) {
    return f32v_last_triples(rows_load(from - 1, step, n));
}
#define rows_store f32v_store_triples
#define rows_before f32v_quads_before
#endif

#endif
