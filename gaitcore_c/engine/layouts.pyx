"""Reads the NumPy dtypes off the structs of events.pxd, so that the two cannot differ."""

import numpy as np

from gaitcore_c.events cimport Fall, Gap, Second, Step


cdef object aligned(view):
    fields = np.asarray(view).dtype.fields
    # The one flag among the fields is a byte in C.
    kinds = [(name, "?" if name == "idle" else fields[name][0]) for name in fields]
    return np.dtype(kinds, align=True)


cdef Step step
cdef Fall fall
cdef Gap gap
cdef Second second

cdef Step[:] steps = <Step[:1]>&step
cdef Fall[:] falls = <Fall[:1]>&fall
cdef Gap[:] gaps = <Gap[:1]>&gap
cdef Second[:] seconds = <Second[:1]>&second

STEP, FALL, GAP, SECOND = aligned(steps), aligned(falls), aligned(gaps), aligned(seconds)
