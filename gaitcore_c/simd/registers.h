/* The vectors of lanes.h for MSVC, which has no vector extensions: C++ classes over x86 registers.
 * They can be indexed and filled from a list of lanes, so a helper's plain form compiles with them.
 * One that fills a single register converts to and from it, so intrinsics take it as it is. */
#ifndef GAITCORE_REGISTERS_H
#define GAITCORE_REGISTERS_H

template <class T, int BYTES> struct Register;

#define REGISTER_BINARY(NAME, PREFIX, KIND) \
    LANES_INLINE Type NAME(Type a, Type b) { return PREFIX##_##NAME##_##KIND(a, b); }
#define REGISTER(T, TYPE, PREFIX, KIND, WHERE_LESS)                                         \
    template <> struct Register<T, sizeof(TYPE)> {                                          \
        typedef TYPE Type;                                                                  \
        REGISTER_BINARY(add, PREFIX, KIND) REGISTER_BINARY(sub, PREFIX, KIND)               \
        REGISTER_BINARY(mul, PREFIX, KIND) REGISTER_BINARY(div, PREFIX, KIND)               \
        REGISTER_BINARY(min, PREFIX, KIND) REGISTER_BINARY(max, PREFIX, KIND)               \
        LANES_INLINE Type splat(T x) { return PREFIX##_set1_##KIND(x); }                    \
        LANES_INLINE Type load(const T *from) { return PREFIX##_loadu_##KIND(from); }       \
        LANES_INLINE void store(T *to, Type v) { PREFIX##_storeu_##KIND(to, v); }           \
        LANES_INLINE Type sqrt(Type v) { return PREFIX##_sqrt_##KIND(v); }                  \
        LANES_INLINE Type abs(Type v) { return PREFIX##_andnot_##KIND(splat((T)-0.0), v); } \
        LANES_INLINE Type where_less(Type a, Type b, Type yes, Type no) { WHERE_LESS(KIND) } \
    };

#define WHERE_LESS_128(KIND)                \
    Type less = _mm_cmplt_##KIND(a, b);     \
    return _mm_or_##KIND(_mm_and_##KIND(less, yes), _mm_andnot_##KIND(less, no));
REGISTER(float, __m128, _mm, ps, WHERE_LESS_128)
REGISTER(double, __m128d, _mm, pd, WHERE_LESS_128)

#if REGISTER_BYTES >= 32
#define WHERE_LESS_256(KIND) \
    return _mm256_blendv_##KIND(no, yes, _mm256_cmp_##KIND(a, b, _CMP_LT_OQ));
REGISTER(float, __m256, _mm256, ps, WHERE_LESS_256)
REGISTER(double, __m256d, _mm256, pd, WHERE_LESS_256)
#endif

#if REGISTER_BYTES >= 64
#define WHERE_LESS_512(KIND) \
    return _mm512_mask_blend_##KIND(_mm512_cmp_##KIND##_mask(a, b, _CMP_LT_OQ), no, yes);
REGISTER(float, __m512, _mm512, ps, WHERE_LESS_512)
REGISTER(double, __m512d, _mm512, pd, WHERE_LESS_512)
#endif

template <class T, int N> struct Lanes {
    enum {
        PART_BYTES = sizeof(T) * N < REGISTER_BYTES ? sizeof(T) * N : REGISTER_BYTES,
        PART_LANES = PART_BYTES / sizeof(T),
        PARTS = N / PART_LANES
    };
    typedef Register<T, PART_BYTES> Part;
    union {
        typename Part::Type parts[PARTS];
        T lanes[N];
    };

    Lanes() = default;
    template <class... Others>
    Lanes(T first, T second, Others... others) : lanes{first, second, (T)others...} {}
    Lanes(typename Part::Type whole) : parts{whole} { static_assert(PARTS == 1, "two registers"); }
    operator typename Part::Type() const {
        static_assert(PARTS == 1, "two registers");
        return parts[0];
    }
    T &operator[](int i) { return lanes[i]; }
};

#define EACH_PART(V, NAME, ...)                                        \
    V result;                                                          \
    EACH_LANE(V::PARTS) result.parts[i] = V::Part::NAME(__VA_ARGS__);  \
    return result;

#define BARE_LANES(V, T, N, BITS)                                                           \
    typedef Lanes<T, N> V;                                                                  \
    LANES_INLINE V V##_splat(T x) { EACH_PART(V, splat, x) }                                \
    LANES_INLINE V V##_load(const T *from) { EACH_PART(V, load, from + V::PART_LANES * i) } \
    LANES_INLINE void V##_store(T *to, V v) {                                               \
        EACH_LANE(V::PARTS) V::Part::store(to + V::PART_LANES * i, v.parts[i]);             \
    }                                                                                       \
    LANES_INLINE V V##_where_less(V a, V b, V yes, V no) {                                  \
        EACH_PART(V, where_less, a.parts[i], b.parts[i], yes.parts[i], no.parts[i])         \
    }

#define LANES_FUNCTIONS(V, N, SQRT, ABS, KIND)                                              \
    LANES_INLINE V V##_min(V a, V b) { EACH_PART(V, min, a.parts[i], b.parts[i]) }          \
    LANES_INLINE V V##_max(V a, V b) { EACH_PART(V, max, a.parts[i], b.parts[i]) }          \
    LANES_INLINE V V##_sqrt(V v) { EACH_PART(V, sqrt, v.parts[i]) }                         \
    LANES_INLINE V V##_abs(V v) { EACH_PART(V, abs, v.parts[i]) }

/* Templates, because f32v and f64v are the same type as one of the fixed widths. */
#define LANES_OPERATOR(OP, NAME)                                                            \
    template <class T, int N> LANES_INLINE Lanes<T, N> operator OP(Lanes<T, N> a, Lanes<T, N> b) { \
        typedef Lanes<T, N> V;                                                              \
        EACH_PART(V, NAME, a.parts[i], b.parts[i])                                          \
    }
LANES_OPERATOR(+, add) LANES_OPERATOR(-, sub) LANES_OPERATOR(*, mul) LANES_OPERATOR(/, div)

#endif
