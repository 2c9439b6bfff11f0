"""An extension of your own that calls gaitcore's kernels without the GIL."""

from libc.math cimport fabsf

from gaitcore_c.signal.ar1 cimport Ar1, ar1_init, ar1_process
from gaitcore_c.signal.svm cimport svm_process

cdef enum:
    CHUNK = 256


cdef class ShakeMeter:
    """Follows how far the smoothed magnitude strays from 1 g, one block at a time."""

    cdef Ar1 smoother

    def __init__(self, double alpha):
        ar1_init(&self.smoother, alpha)

    def push(self, const float[:, ::1] xyz):
        """Return the largest departure, in g, in this (n, 3) block."""
        cdef float magnitude[CHUNK]
        cdef float largest = 0
        cdef Py_ssize_t start = 0, n, i
        # The kernels check nothing: that is the caller's part.
        if xyz.shape[1] != 3:
            raise ValueError("xyz must have three columns")
        with nogil:
            while start < xyz.shape[0]:
                n = min(<Py_ssize_t>CHUNK, xyz.shape[0] - start)
                svm_process(&xyz[start, 0], n, &magnitude[0])
                for i in range(n):
                    magnitude[i] = fabsf(magnitude[i] - 1)
                ar1_process(&self.smoother, &magnitude[0], n, 1, &magnitude[0])
                for i in range(n):
                    largest = max(largest, magnitude[i])
                start += n
        return largest
