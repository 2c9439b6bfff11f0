# What a bout is: MIN_BOUT_STEPS or more steps, with no gap and no pause over BOUT_BREAK_S.

from gaitcore_c.events cimport Second


cdef enum:
    MIN_BOUT_STEPS = 4  # two strides


cdef inline bint is_bout_break(double pause_s, double bout_break_s) noexcept nogil:
    return pause_s > bout_break_s


cdef inline bint is_in_bout(const Second* row) noexcept nogil:
    """The ledger gives a cadence to no other second."""
    return row.cadence_spm > 0
