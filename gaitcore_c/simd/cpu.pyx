"""Processor detection. Built for the baseline only, so that it runs everywhere."""

cdef extern from "gaitcore_c/simd/cpu.h" nogil:
    int simd_level()


def supported_paths():
    """Return the instruction sets that this processor can run, slowest first."""
    return ("baseline", "avx2", "avx512")[:simd_level() + 1]
