"""Reads the NumPy dtypes off the structs of events.pxd, so that the two cannot differ."""

import numpy as np

from gaitcore_c.events cimport Fall, Gap, Second, Step


def dtype_of(view, flags=()):
    """Return the dtype of a typed view of structs. `flags` names the bytes that are booleans."""
    fields = np.asarray(view).dtype.fields
    kinds = [(name, "?" if name in flags else fields[name][0]) for name in fields]
    return np.dtype(kinds, align=True)


cdef Step step
cdef Fall fall
cdef Gap gap
cdef Second second

cdef Step[:] steps = <Step[:1]>&step
cdef Fall[:] falls = <Fall[:1]>&fall
cdef Gap[:] gaps = <Gap[:1]>&gap
cdef Second[:] seconds = <Second[:1]>&second

STEP, FALL, SECOND = dtype_of(steps), dtype_of(falls), dtype_of(seconds)
GAP = dtype_of(gaps, ["idle"])
