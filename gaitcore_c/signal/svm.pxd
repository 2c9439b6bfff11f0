# The signal vector magnitude, sqrt(x^2 + y^2 + z^2). It keeps no state.

from cython cimport floating


# `xyz` holds n_samples rows of three, and `out` n_samples values. They must not overlap.
cdef void svm_process(const floating* xyz, Py_ssize_t n_samples, floating* out) noexcept nogil
