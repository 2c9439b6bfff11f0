# How an outcome adds a kernel of its own to the engine, which needs to know nothing about it.
#
# A subclass of Detector holds the kernel's settings and coefficients, and fills in its Hooks. The
# engine keeps a state for each sensor, saves it by field name, and collects the events.

from libc.stdint cimport int32_t, int64_t

from gaitcore_c.engine.outbox cimport Queue
from gaitcore_c.events cimport Second, Step


cdef struct Port:
    # What a hook works with.
    const void* settings
    void* state              # this sensor's, on a 64-byte boundary
    Queue* queues            # the outcome's, in the order in which its tables name them
    int32_t sensor


cdef struct Piece:
    # At most 256 samples of the even grid, within one second. Where a piece ends depends on how the
    # input was cut, so no result may. Sample i lies at (index + i) / rate_hz.
    const float* xyz         # rows, in g, all usable
    const float* gyro        # rows, in degrees a second, NaN where lost; NULL without a gyroscope
    Py_ssize_t n
    int64_t index
    const float* planes      # the same samples as all x, all y and all z,
    Py_ssize_t stride        # which begin so many floats apart


cdef struct Hooks:
    # Any function may be NULL. A new state is all zeros.
    const void* settings
    size_t state_size
    void (*take_samples)(const Port*, const Piece*) noexcept nogil
    # Final steps, after the samples that made them so.
    void (*take_steps)(const Port*, const Step*, Py_ssize_t) noexcept nogil
    # A row with its steps and its votes on the site. Only a stream's has labels.
    void (*take_second)(const Port*, const Second*) noexcept nogil
    # The samples break off, at a gap or a flush. The last rows may follow.
    void (*stop)(const Port*) noexcept nogil


cdef struct Plug:
    # A detector's place in an engine.
    Hooks hooks
    size_t state_offset
    int32_t first_queue


cdef class Detector:
    cdef Hooks hooks

    # Return the state's struct, which Cython turns into a dict. The state is saved as bytes, and
    # this shows where its fields lie: it is given arbitrary bytes, and must only convert them.
    cdef object read_state(self, const void* state)
    # Zero what will never be read, in a copy that is about to be saved. That makes it smaller.
    cdef void tidy_state(self, void* copy) noexcept
    # Whether a state from outside is safe to run.
    cdef bint admits_state(self, const void* state) noexcept
    # The reverse. Raise ValueError, and change nothing, if the state is not safe to run.
    cdef int write_state(self, void* state, dict fields) except -1
