# simd: avx2
"""The signal vector magnitude."""

from cython cimport floating
from libc.math cimport sqrt, sqrtf

from gaitcore_c.lanes cimport prefetch_ahead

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


cdef void svm_process(const floating* xyz, Py_ssize_t n_samples, floating* out) noexcept nogil:
    cdef Py_ssize_t done = 0
    while n_samples - done >= GROUP:
        prefetch_ahead(xyz + 3 * done, 3 * GROUP * sizeof(floating))
        prefetch_ahead(out + done, GROUP * sizeof(floating))
        _magnitudes(xyz + 3 * done, GROUP, out + done)
        done += GROUP
    _magnitudes(xyz + 3 * done, n_samples - done, out + done)


def svm(const floating[:, ::1] xyz, floating[::1] out):
    with nogil:
        svm_process(&xyz[0, 0], xyz.shape[0], &out[0])
