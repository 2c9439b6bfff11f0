# Where the engine leaves its events until the caller collects them.

from libc.stdint cimport int64_t
from libc.stdlib cimport realloc
from libc.string cimport memcpy

from gaitcore_c.events cimport Step


cdef struct Queue:
    char* items              # from malloc; the owner frees it
    size_t n_bytes
    size_t capacity
    bint lost                # memory ran out
    bint is_fixed            # it may not grow


cdef struct Relayed:
    int64_t moment           # when the counter gave it
    Step step


cdef enum:
    N_OWN_QUEUES = 5


cdef struct Outbox:
    # The engine's own queues come first, in the order of records.OWN_QUEUES.
    Queue steps
    Queue falls
    Queue seconds
    Queue gaps
    Queue early_steps
    Queue relay              # of Relayed steps, from one engine to another
    size_t n_relayed_bytes   # that have been taken from it
    Queue* added             # those of the detectors


cdef inline Queue* outbox_queue(Outbox* outbox, Py_ssize_t i) noexcept nogil:
    return &outbox.steps + i if i < N_OWN_QUEUES else outbox.added + (i - N_OWN_QUEUES)


cdef inline void queue_append(Queue* queue, const void* item, size_t size) noexcept nogil:
    cdef size_t capacity
    cdef char* items
    if queue.n_bytes + size > queue.capacity:
        capacity = 2 * queue.capacity + 64 * size
        items = <char*>realloc(queue.items, capacity) if not queue.is_fixed else NULL
        if items == NULL:
            queue.lost = True
            return
        queue.items, queue.capacity = items, capacity
    memcpy(queue.items + queue.n_bytes, item, size)
    queue.n_bytes += size
