"""Finds the spells in which evidence for a state outweighs that against it."""

from libc.stdint cimport uint8_t


def mark_spells(double[::1] evidence, double cost, uint8_t[::1] is_inside):
    """Flag the spells whose evidence, less `cost` for each, has the greatest sum.

    This is Viterbi's algorithm for two states. `evidence` is overwritten.
    """
    cdef double lead = -cost  # of the best path that is in a spell over the best that is not
    cdef bint inside = False
    cdef Py_ssize_t i
    with nogil:
        for i in range(evidence.shape[0]):
            lead = min(max(lead, -cost), 0.0) + evidence[i]
            evidence[i] = lead
        for i in range(evidence.shape[0] - 1, -1, -1):
            inside = evidence[i] > (-cost if inside else 0)
            is_inside[i] = inside
