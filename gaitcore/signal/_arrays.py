"""Checks on the arrays that the general kernels read and write."""

import numpy as np
from numpy.typing import ArrayLike

from gaitcore.errors import InputError
from gaitcore.utils.checks import FloatArray, as_floats, is_masked


def as_windows(values: ArrayLike, name: str) -> FloatArray:
    """Return one window of shape (n,), or m of them as (m, n)."""
    windows = as_floats(values, name)
    if windows.ndim not in (1, 2):
        raise InputError(
            f"{name} must have shape (n,) or (m, n), not {windows.shape}: give one window per row"
        )
    return windows


def output_for(
    source: FloatArray, shape: tuple[int, ...], out: FloatArray | None, *, in_place: bool = False
) -> FloatArray:
    """Return a new array for the result, or `out` once it is known to be safe to write to."""
    if out is None:
        return np.empty(shape, source.dtype)
    if not isinstance(out, np.ndarray) or is_masked(out):
        raise InputError(f"out must be a plain NumPy array, not {type(out).__name__}")
    if out.shape != shape or out.dtype != source.dtype:
        raise InputError(
            f"out must be {source.dtype} of shape {shape}, not {out.dtype} of shape {out.shape}: "
            f"make it with np.empty({shape}, np.{source.dtype})"
        )
    flags = out.flags
    if not flags.writeable:
        raise InputError("out is read-only: give a writable array, or leave it out")
    if not (flags.c_contiguous and flags.aligned):
        raise InputError("out must be C-contiguous and aligned: give a whole array, not a column")
    if np.may_share_memory(source, out) and not (
        in_place and out.ctypes.data == source.ctypes.data
    ):
        remedy = "the input itself or a separate array" if in_place else "a separate array"
        raise InputError(f"out overlaps the input: give {remedy}")
    return out
