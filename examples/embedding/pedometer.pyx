"""An extension of your own that runs the whole engine without the GIL."""

from libc.stddef cimport ptrdiff_t

from gaitcore_c.api.gaitcore cimport (
    GAITCORE_CONFIRMED, GAITCORE_FALL, GAITCORE_SECOND, GAITCORE_STEP, gaitcore_create,
    gaitcore_event, gaitcore_flush, gaitcore_free, gaitcore_push, gaitcore_stream, gaitcore_take,
)


cdef class Pedometer:
    """Totals the steps, falls and counts of a stream that was saved with `to_bytes`."""

    cdef gaitcore_stream* stream
    cdef readonly long steps, falls
    cdef readonly double counts

    def __cinit__(self, bytes saved not None):
        cdef char error[512]
        self.stream = gaitcore_create(<const char*>saved, len(saved), error, sizeof(error))
        if self.stream == NULL:
            raise ValueError(error.decode("utf-8", "replace"))

    def __dealloc__(self):
        gaitcore_free(self.stream)

    def push(self, const float[:, ::1] xyz, int sensor=0):
        cdef ptrdiff_t taken = 0, done = 0, n = xyz.shape[0]
        if xyz.shape[1] != 3:
            raise ValueError("expected rows of x, y and z")
        with nogil:
            while done < n and taken >= 0:
                taken = gaitcore_push(self.stream, sensor, &xyz[done, 0], NULL, n - done)
                done += taken
                self.add_up()
        if taken < 0:
            raise ValueError(f"the samples were refused, with code {taken}")

    def flush(self, int sensor=0):
        with nogil:
            gaitcore_flush(self.stream, sensor)
            self.add_up()

    cdef void add_up(self) noexcept nogil:
        cdef gaitcore_event events[64]
        cdef ptrdiff_t i, n = 1
        while n > 0:
            n = gaitcore_take(self.stream, events, 64)
            for i in range(n):
                if events[i].kind == GAITCORE_STEP:
                    self.steps += 1
                elif events[i].kind == GAITCORE_FALL:
                    self.falls += events[i].fall.status == GAITCORE_CONFIRMED
                elif events[i].kind == GAITCORE_SECOND and events[i].second.measured_s > 0:
                    self.counts += events[i].second.counts[1]
