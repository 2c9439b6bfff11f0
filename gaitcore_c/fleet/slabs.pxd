from gaitcore_c.engine.live cimport LiveEngine


# Return zeroed memory that begins on a cache line.
cdef char* slab_take(size_t size) except NULL
cdef int slab_give_back(void* memory, size_t size) except -1


cdef class SlabEngine(LiveEngine):
    cdef char* slot
    cdef size_t slot_size
