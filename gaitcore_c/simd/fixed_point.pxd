from libc.stdint cimport int16_t


cdef extern from "gaitcore_c/simd/fixed_point.h" nogil:
    ctypedef struct PairSums:
        pass

    PairSums pair_sums_zero()
    # Lane i gains weights[2 i] * pair[0] + weights[2 i + 1] * pair[1].
    PairSums pair_sums_add(PairSums sums, const int16_t* weights, const int16_t* pair)
    # Writes the eight sums, shifted right and kept between `least` and the largest int16.
    void pair_sums_store(int16_t* target, PairSums sums, int shift, int16_t least)

    # The same in WIDE_LANES lanes, of which the first n are used: all, or eight.
    enum:
        WIDE_LANES

    ctypedef struct WideSums:
        pass

    WideSums wide_sums_zero()
    WideSums wide_sums_add(
        WideSums sums, const int16_t* weights, const int16_t* pair, int n, bint with_vnni
    )
    WideSums wide_sums_join(WideSums a, WideSums b)
    void wide_sums_store(int16_t* target, WideSums sums, int shift, int16_t least, int n)

    ctypedef struct i16x8:
        pass

    i16x8 i16x8_zero()
    void i16x8_store(int16_t* target, i16x8 v)
    # Both saturate.
    i16x8 i16x8_add(i16x8 v, const int16_t* source)
    i16x8 i16x8_subtract(i16x8 v, const int16_t* source)

    ctypedef struct i16x16:
        pass

    i16x16 i16x16_zero()
    void i16x16_store(int16_t* target, i16x16 v)
    i16x16 i16x16_add(i16x16 v, const int16_t* source)
    i16x16 i16x16_subtract(i16x16 v, const int16_t* source)


cdef extern from "gaitcore_c/simd/cpu.h" nogil:
    bint has_vnni()
