/* Short vectors that Cython code can add, subtract, multiply and divide like scalars.
 *
 * GCC and Clang map them to registers of whatever instruction set is being built. Other compilers
 * need C++: on x86-64 they get the classes of registers.h, and elsewhere plain arrays. All three
 * forms give the same bits. Define GAITCORE_REGISTER_LANES or GAITCORE_PLAIN_LANES to build the
 * second or the third with GCC or Clang.
 *
 * A helper needs only a plain form, which indexes lanes. A faster one goes under one of these:
 *     LANES_GNU     vector extensions
 *     LANES_SSE2    intrinsics; f32x4 passes for a register
 *     LANES_AVX2    intrinsics; f32x8 and f64x4 do too
 *     LANES_AVX512  intrinsics, on f32v
 */
#ifndef GAITCORE_LANES_H
#define GAITCORE_LANES_H

#include <math.h>
#include <string.h>

#if defined(__AVX512F__)
#define REGISTER_BYTES 64
#elif defined(__AVX2__)
#define REGISTER_BYTES 32
#else
#define REGISTER_BYTES 16
#endif
#define F32V_LANES (REGISTER_BYTES / 4)
#define F64V_LANES (REGISTER_BYTES / 8)

#define EACH_LANE(N) for (int i = 0; i < (N); i++)

#if defined(__GNUC__) && !defined(GAITCORE_PLAIN_LANES) && !defined(GAITCORE_REGISTER_LANES)
#define LANES_GNU
#elif !defined(__cplusplus)
#error "with this compiler, code that uses lanes.h must be compiled as C++"
#endif

#if (defined(__SSE2__) || (defined(_M_X64) && !defined(_M_ARM64EC))) && !defined(GAITCORE_PLAIN_LANES)
#define LANES_SSE2
#if defined(__AVX2__)
#define LANES_AVX2
#if defined(__AVX512F__)
#define LANES_AVX512
#endif
#include <immintrin.h>
#else
#include <emmintrin.h>
#endif
#endif

#if defined(__GNUC__)
#define LANES_INLINE static inline __attribute__((always_inline, unused))
#elif defined(_MSC_VER)
#define LANES_INLINE static __forceinline
#else
#define LANES_INLINE static inline
#endif

/* Before 2022, MSVC fused multiplies and adds even under /fp:precise. */
#if defined(_MSC_VER) && !defined(__clang__)
#pragma fp_contract(off)
#endif

#if defined(LANES_SSE2) && !defined(LANES_GNU)
#include "registers.h"
#else

#if defined(LANES_GNU)
#define LANES_TYPE(V, T, N, BITS)                                                   \
    typedef T V __attribute__((vector_size(sizeof(T) * (N))));                      \
    typedef BITS V##_bits __attribute__((vector_size(sizeof(T) * (N))));            \
    LANES_INLINE V V##_splat(T x) { V zero = {0}; return x - zero; }                \
    LANES_INLINE V V##_where_less(V a, V b, V yes, V no) {                          \
        V##_bits less = (V##_bits)(a < b);                                          \
        return (V)((less & (V##_bits)yes) | (~less & (V##_bits)no));                \
    }
#else
#define LANES_OPERATOR(V, N, OP)                                                    \
    LANES_INLINE V operator OP(V a, V b) {                                          \
        EACH_LANE(N) a[i] = a[i] OP b[i];                                           \
        return a;                                                                   \
    }
#define LANES_TYPE(V, T, N, BITS)                                                   \
    struct V {                                                                      \
        T lanes[N];                                                                 \
        T &operator[](int i) { return lanes[i]; }                                   \
    };                                                                              \
    LANES_OPERATOR(V, N, +) LANES_OPERATOR(V, N, -)                                 \
    LANES_OPERATOR(V, N, *) LANES_OPERATOR(V, N, /)                                 \
    LANES_INLINE V V##_splat(T x) { V v; EACH_LANE(N) v[i] = x; return v; }         \
    LANES_INLINE V V##_where_less(V a, V b, V yes, V no) {                          \
        EACH_LANE(N) yes[i] = a[i] < b[i] ? yes[i] : no[i];                         \
        return yes;                                                                 \
    }
#endif

/* Both give b if either is NaN. x86 has an instruction that does just that, which GCC does not
 * find by itself; it is applied to each register's worth of the vector. */
#if defined(LANES_SSE2)
#if defined(LANES_AVX2)
#define X86_OPERATION(NAME, KIND) _mm256_##NAME##_##KIND
typedef __m256 x86_ps;
typedef __m256d x86_pd;
#else
#define X86_OPERATION(NAME, KIND) _mm_##NAME##_##KIND
typedef __m128 x86_ps;
typedef __m128d x86_pd;
#endif
#define X86_BY_PARTS(V, PART, OPERATION) {                                          \
        union { V whole; PART parts[(sizeof(V) - 1) / sizeof(PART) + 1]; } x, y;    \
        x.whole = a, y.whole = b;                                                   \
        EACH_LANE((int)(sizeof(V) / sizeof(PART)))                                  \
            x.parts[i] = OPERATION(x.parts[i], y.parts[i]);                         \
        return x.whole;                                                             \
    }
#if defined(LANES_AVX512)
typedef __m512 widest_ps;
typedef __m512d widest_pd;
#define X86_IF_WIDEST(V, NAME, KIND) \
    if (sizeof(V) == 64) X86_BY_PARTS(V, widest_##KIND, _mm512_##NAME##_##KIND)
#else
#define X86_IF_WIDEST(V, NAME, KIND)
#endif
#define LANES_EXTREME(V, NAME, KIND, LOW, HIGH) \
    X86_IF_WIDEST(V, NAME, KIND) X86_BY_PARTS(V, x86_##KIND, X86_OPERATION(NAME, KIND))
#else
#define LANES_EXTREME(V, NAME, KIND, LOW, HIGH) return V##_where_less(LOW, HIGH, a, b);
#endif

#define BARE_LANES(V, T, N, BITS)                                                           \
    LANES_TYPE(V, T, N, BITS)                                                               \
    LANES_INLINE V V##_load(const T *from) { V v; memcpy(&v, from, sizeof v); return v; }   \
    LANES_INLINE void V##_store(T *to, V v) { memcpy(to, &v, sizeof v); }

#define LANES_FUNCTIONS(V, N, SQRT, ABS, KIND)                                              \
    LANES_INLINE V V##_min(V a, V b) { LANES_EXTREME(V, min, KIND, a, b) }                  \
    LANES_INLINE V V##_max(V a, V b) { LANES_EXTREME(V, max, KIND, b, a) }                  \
    LANES_INLINE V V##_sqrt(V v) { EACH_LANE(N) v[i] = SQRT(v[i]); return v; }              \
    LANES_INLINE V V##_abs(V v) { EACH_LANE(N) v[i] = ABS(v[i]); return v; }
#endif

#define LANES(V, T, N, BITS, SQRT, ABS, KIND)                                               \
    BARE_LANES(V, T, N, BITS)                                                               \
    LANES_FUNCTIONS(V, N, SQRT, ABS, KIND)                                                  \
    LANES_INLINE T V##_lane(V v, int i) { return v[i]; }                                    \
    LANES_INLINE T V##_sum(V v) {                                                           \
        for (int half = (N) / 2; half; half /= 2) EACH_LANE(half) v[i] += v[i + half];      \
        return v[0];                                                                        \
    }

/* Fixed widths sum in the same order on every instruction set, and so give the same bits. */
BARE_LANES(f32x4, float, 4, int)
LANES(f32x8, float, 8, int, sqrtf, fabsf, ps)
LANES(f64x4, double, 4, long long, sqrt, fabs, pd)
/* These fill one register of the instruction set being built. */
LANES(f32v, float, F32V_LANES, int, sqrtf, fabsf, ps)
LANES(f64v, double, F64V_LANES, long long, sqrt, fabs, pd)

LANES_INLINE f32x4 f32x4_of(float a, float b, float c, float d) {
    f32x4 v = {a, b, c, d};
    return v;
}
LANES_INLINE f64x4 f64x4_of(double a, double b, double c, double d) {
    f64x4 v = {a, b, c, d};
    return v;
}

/* GCC would load a value again for each use, which is slow where it lies across two cache lines. */
LANES_INLINE f32v f32v_load_once(const float *from) {
    f32v v = f32v_load(from);
#if defined(LANES_GNU) && defined(LANES_AVX2)
    __asm__("" : "+v"(v));
#endif
    return v;
}

/* `bits` must not be zero. */
#if defined(__GNUC__)
#define lowest_set_bit(bits) __builtin_ctzll(bits)
#else
#include <intrin.h>
LANES_INLINE int lowest_set_bit(unsigned long long bits) {
    unsigned long index;
    _BitScanForward64(&index, bits);
    return (int)index;
}
#endif

/* Ask for bytes that will be needed soon. The address is only a hint, so it may lie past the end of
 * an array. */
LANES_INLINE void prefetch(const void *position, size_t n_bytes) {
#if defined(__GNUC__)
    for (size_t i = 0; i < n_bytes; i += 64) __builtin_prefetch((const void *)((size_t)position + i));
#elif defined(LANES_SSE2)
    for (size_t i = 0; i < n_bytes; i += 64)
        _mm_prefetch((const char *)((size_t)position + i), _MM_HINT_T0);
#endif
}

/* The same for a forward pass. A processor's own prefetcher stops at every page boundary. */
#define PREFETCH_DISTANCE_BYTES 4096
LANES_INLINE void prefetch_ahead(const void *position, size_t n_bytes) {
    prefetch((const void *)((size_t)position + PREFETCH_DISTANCE_BYTES), n_bytes);
}

#endif
