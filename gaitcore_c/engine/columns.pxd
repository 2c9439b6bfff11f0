# Moves records between rows, which kernels work on, and columns, which results are kept in.

cdef struct Field:
    char* values
    Py_ssize_t stride
    Py_ssize_t offset        # in a row
    Py_ssize_t size          # 1, 4 or 8 bytes
    bint is_constant         # so far; `store` then writes only its first value


cdef class Columns:
    cdef Field* fields
    cdef Py_ssize_t n_fields, row_size
    cdef list arrays

    # These move n rows, which stand at `first` in the columns.
    cdef void gather(self, char* rows, Py_ssize_t first, Py_ssize_t n) noexcept nogil
    cdef void scatter(self, const char* rows, Py_ssize_t first, Py_ssize_t n) noexcept nogil
