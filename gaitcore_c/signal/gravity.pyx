"""Gravity tracking and vertical projection over arrays. The filter itself is in gravity.pxd."""

cimport cython
from libc.math cimport NAN, isfinite


def project(
    Gravity[::1] states,
    const cython.floating[:, :, ::1] xyz,
    cython.floating[:, :, ::1] gravity_g,
    cython.floating[:, ::1] vertical_g,
):
    """Advance each sensor's state through its (n, 3) samples. One that is not finite resets it."""
    cdef Py_ssize_t sensor, i, axis
    cdef Gravity state
    cdef double x, y, z
    with nogil:
        for sensor in range(xyz.shape[0]):
            state = states[sensor]
            for i in range(xyz.shape[1]):
                x, y, z = xyz[sensor, i, 0], xyz[sensor, i, 1], xyz[sensor, i, 2]
                if isfinite(x + y + z):
                    vertical_g[sensor, i] = gravity_process(&state, x, y, z)
                    for axis in range(3):
                        gravity_g[sensor, i, axis] = state.vector_g[axis]
                else:
                    gravity_reset(&state)
                    vertical_g[sensor, i] = NAN
                    for axis in range(3):
                        gravity_g[sensor, i, axis] = NAN
            states[sensor] = state
