/* Which x86-64 instruction sets the processor and the operating system both support. */
#ifndef GAITCORE_CPU_H
#define GAITCORE_CPU_H

#if defined(__x86_64__) || defined(_M_X64)
#ifdef _MSC_VER
#include <intrin.h>
static inline void read_cpuid(unsigned leaf, unsigned out[4]) { __cpuidex((int *)out, (int)leaf, 0); }
static inline unsigned saved_registers(void) { return (unsigned)_xgetbv(0); }
#else
#include <cpuid.h>
static inline void read_cpuid(unsigned leaf, unsigned out[4]) {
    __cpuid_count(leaf, 0, out[0], out[1], out[2], out[3]);
}
static inline unsigned saved_registers(void) {
    unsigned low, high;
    __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
    return low;
}
#endif

/* 0: baseline only. 1: AVX2 with FMA. 2: also AVX-512 F, DQ, BW and VL. */
static inline int simd_level(void) {
    const unsigned fma_osxsave_avx = 1u << 12 | 1u << 27 | 1u << 28;
    const unsigned avx2 = 1u << 5;
    const unsigned avx512 = 1u << 16 | 1u << 17 | 1u << 30 | 1u << 31;
    const unsigned ymm_state = 0x06, zmm_state = 0xE6;
    unsigned info[4];
    read_cpuid(0, info);
    if (info[0] < 7) return 0;
    read_cpuid(1, info);
    if ((info[2] & fma_osxsave_avx) != fma_osxsave_avx) return 0;
    if ((saved_registers() & ymm_state) != ymm_state) return 0;
    read_cpuid(7, info);
    if (!(info[1] & avx2)) return 0;
    return (info[1] & avx512) == avx512 && (saved_registers() & zmm_state) == zmm_state ? 2 : 1;
}

/* Whether a processor of level 2 also has AVX-512 VNNI, as all but the first do. */
static inline int has_vnni(void) {
    unsigned info[4];
    if (simd_level() < 2) return 0;
    read_cpuid(7, info);
    return info[2] >> 11 & 1;
}
#else
static inline int simd_level(void) { return 0; }
static inline int has_vnni(void) { return 0; }
#endif

#endif
