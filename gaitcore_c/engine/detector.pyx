"""The base class of the kernels that outcomes add to the engine. This one finds nothing."""


cdef class Detector:
    cdef object read_state(self, const void* state):
        return {}

    cdef int write_state(self, void* state, dict fields) except -1:
        return 0

    cdef void tidy_state(self, void* copy) noexcept:
        pass

    cdef bint admits_state(self, const void* state) noexcept:
        return True
