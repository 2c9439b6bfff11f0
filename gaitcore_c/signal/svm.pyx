# simd: avx2
"""The signal vector magnitude."""

from cython cimport floating
from libc.math cimport sqrt, sqrtf

from gaitcore_c.simd.lanes cimport f32x8, f32x8_sqrt, f32x8_store, prefetch_ahead
from gaitcore_c.simd.shuffles cimport f32x8_load_triples

cdef enum:
    GROUP = 64


cdef inline void _magnitudes(const floating* xyz, Py_ssize_t n, floating* out) noexcept nogil:
    cdef Py_ssize_t i
    cdef floating x, y, z
    for i in range(n):
        x, y, z = xyz[3 * i], xyz[3 * i + 1], xyz[3 * i + 2]
        if floating is float:
            out[i] = sqrtf(x * x + y * y + z * z)
        else:
            out[i] = sqrt(x * x + y * y + z * z)


cdef inline void _group(const floating* xyz, floating* out) noexcept nogil:
    cdef f32x8 x, y, z
    cdef int i
    if floating is float:
        for i in range(0, GROUP, 8):
            f32x8_load_triples(xyz + 3 * i, &x, &y, &z)
            f32x8_store(out + i, f32x8_sqrt(x * x + y * y + z * z))
    else:
        _magnitudes(xyz, GROUP, out)


cdef void svm_process(const floating* xyz, Py_ssize_t n_samples, floating* out) noexcept nogil:
    cdef Py_ssize_t done = 0
    while n_samples - done >= GROUP:
        prefetch_ahead(xyz + 3 * done, 3 * GROUP * sizeof(floating))
        prefetch_ahead(out + done, GROUP * sizeof(floating))
        _group(xyz + 3 * done, out + done)
        done += GROUP
    _magnitudes(xyz + 3 * done, n_samples - done, out + done)


def svm(const floating[:, ::1] xyz, floating[::1] out):
    with nogil:
        svm_process(&xyz[0, 0], xyz.shape[0], &out[0])
