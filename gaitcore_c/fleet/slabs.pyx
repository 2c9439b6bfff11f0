"""Keeps wearers' states side by side in large slabs, for which NumPy asks for huge pages.

Thousands of wearers on small pages spend a fifth of their time on page tables. A slot that is given
back serves the next wearer, and no slab is freed.
"""

import numpy as np

from libc.stdlib cimport free
from libc.string cimport memcpy, memset

from gaitcore_c.engine.inlet cimport Inlet
from gaitcore_c.engine.sensor cimport Sensor

cdef size_t HUGE_PAGE = 1 << 21, SLAB = 1 << 24

cdef list slabs = []
cdef dict free_slots = {}  # their addresses, by their size


cdef inline size_t rounded_up(size_t size, size_t unit) noexcept:
    return (size + unit - 1) // unit * unit


cdef inline size_t stride_of(size_t size) noexcept:
    """There are few sizes, and each keeps the slots' first lines in different cache sets."""
    return rounded_up(size, 2048) + 64


cdef char* slab_take(size_t size) except NULL:
    cdef size_t stride = stride_of(size), first, n = max(SLAB // stride, <size_t>1)
    cdef list slots = free_slots.setdefault(stride, [])
    if not slots:
        slabs.append(slab := np.empty(n * stride + HUGE_PAGE, np.uint8))
        first = rounded_up(slab.__array_interface__["data"][0], HUGE_PAGE)
        slots.extend(range(first + (n - 1) * stride, first - 1, -<Py_ssize_t>stride))
    cdef size_t address = slots.pop()
    return <char*>memset(<void*>address, 0, size)


cdef int slab_give_back(void* memory, size_t size) except -1:
    if memory != NULL:
        free_slots[stride_of(size)].append(<size_t>memory)
    return 0


cdef class SlabEngine(LiveEngine):
    """An engine of one sensor, whose state lies in a slot."""

    def __cinit__(self):
        if self.n_sensors != 1:
            raise ValueError("it must have one sensor")
        cdef size_t inlet_at = rounded_up(sizeof(Sensor), 64)
        cdef size_t planes_at = inlet_at + rounded_up(sizeof(Inlet), 64)
        cdef size_t states_at = planes_at + (self.detector_states - <char*>self.planes)
        self.slot_size = states_at + self.states_size
        self.slot = slab_take(self.slot_size)
        memcpy(self.slot, self.sensors, sizeof(Sensor))
        memcpy(self.slot + inlet_at, self.inlets, sizeof(Inlet))
        memcpy(self.slot + planes_at, self.planes, self.slot_size - planes_at)
        free(self.sensors)
        free(self.inlets)
        free(self.memory)
        self.sensors, self.inlets = <Sensor*>self.slot, <Inlet*>(self.slot + inlet_at)
        self.memory = NULL
        self.planes = <float*>(self.slot + planes_at)
        self.detector_states = self.slot + states_at

    def __dealloc__(self):
        if self.slot != NULL:
            self.sensors = NULL
            self.inlets = NULL
            slab_give_back(self.slot, self.slot_size)
