# gaitcore.h, for Cython. The header says what each function does.

from libc.stddef cimport ptrdiff_t
from libc.stdint cimport int32_t

from gaitcore_c.api.events cimport *  # no-cython-lint


cdef extern from "gaitcore_c/api/gaitcore.h" nogil:
    enum:
        GAITCORE_API_VERSION
        GAITCORE_BAD_ARGUMENT, GAITCORE_BAD_TIMES, GAITCORE_FULL, GAITCORE_EVENTS_LOST
        GAITCORE_FAILED
        GAITCORE_SUSPECTED, GAITCORE_CONFIRMED, GAITCORE_DISMISSED, GAITCORE_UNCONFIRMED

    ctypedef struct gaitcore_stream:
        pass

    gaitcore_stream* gaitcore_create(const void* saved, size_t size, char* error, size_t error_size)
    ptrdiff_t gaitcore_push(
        gaitcore_stream* stream, int32_t sensor, const float* xyz, const double* time_s, ptrdiff_t n
    )
    int gaitcore_skip(gaitcore_stream* stream, int32_t sensor, double duration_s)
    int gaitcore_flush(gaitcore_stream* stream, int32_t sensor)
    int gaitcore_reset(gaitcore_stream* stream, int32_t sensor)
    ptrdiff_t gaitcore_take(gaitcore_stream* stream, gaitcore_event* events, ptrdiff_t room)
    ptrdiff_t gaitcore_save(gaitcore_stream* stream, void* buffer, size_t room)
    void gaitcore_free(gaitcore_stream* stream)
