from libc.string cimport memcpy


cdef inline void move(void* own, void* outside, size_t size, bint is_inward) noexcept:
    """One function then serves both for saving and for restoring."""
    memcpy(own if is_inward else outside, outside if is_inward else own, size)
