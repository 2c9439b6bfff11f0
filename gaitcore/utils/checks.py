"""Checks that public functions share, so that kernels need check nothing."""

import math
import operator
import sys
from collections.abc import Collection, Iterable
from types import UnionType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gaitcore.errors import InputError

FloatArray = NDArray[np.floating[Any]]

MIN_RATE_HZ = 5.0
MAX_RATE_HZ = 50_000.0

_KERNEL_DTYPES = (np.dtype(np.float32), np.dtype(np.float64))


def is_masked(values: object) -> bool:
    """Nothing can be unless numpy.ma is loaded, which takes as long as analysing some hours."""
    return "numpy.ma" in sys.modules and isinstance(values, np.ma.MaskedArray)


def as_floats(values: ArrayLike, name: str) -> FloatArray:
    """Return an aligned C-contiguous float32 or float64 array, copying only if it must."""
    if is_masked(values):
        values = np.ma.filled(np.ma.asarray(values, np.float64), np.nan)
    try:
        array = np.asarray(values)
        if array.dtype.kind == "O":
            array = array.astype(np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a rectangular array of numbers: {error}") from None
    if array.dtype.kind not in "fiub":
        raise InputError(f"{name} must hold real numbers, not {array.dtype}")
    if array.dtype in _KERNEL_DTYPES and array.flags.c_contiguous and array.flags.aligned:
        return array
    is_single = array.dtype.kind == "f" and array.dtype.itemsize <= 4
    return np.array(array, dtype=np.float32 if is_single else np.float64, order="C")


def as_xyz(values: ArrayLike, name: str = "xyz") -> FloatArray:
    """Return `values` as a kernel-ready array of shape (n, 3)."""
    array = as_floats(values, name)
    if array.shape == (0,):
        return array.reshape(0, 3)
    if array.ndim != 2 or array.shape[1] != 3:
        is_transposed = array.ndim == 2 and array.shape[0] == 3
        remedy = "transpose it" if is_transposed else "give one row of x, y, z per sample"
        raise InputError(f"{name} must have shape (n, 3), not {array.shape}: {remedy}")
    return array


def check_number(value: Any, name: str, low: float = -math.inf, high: float = math.inf) -> float:
    """Return `value` as a finite float from `low` to `high`."""
    try:
        number = math.nan if isinstance(value, str | bytes | bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not (math.isfinite(number) and low <= number <= high):
        raise InputError(f"{name} must be a number{_describe_range(low, high)}, not {value!r}")
    return number


def check_integer(value: Any, name: str, low: int, high: float = math.inf) -> int:
    """Return `value` as an int from `low` to `high`."""
    try:
        number = None if isinstance(value, bool) else operator.index(value)
    except TypeError:
        number = None
    if number is None or not low <= number <= high:
        raise InputError(
            f"{name} must be a whole number{_describe_range(low, high)}, not {value!r}"
        )
    return number


def check_rate(rate_hz: Any) -> float:
    """Return a sample rate at which human movement can be analysed."""
    return check_number(
        rate_hz, "the sample rate in Hz (rate_hz, --rate)", MIN_RATE_HZ, MAX_RATE_HZ
    )


def check_choice(value: Any, name: str, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}; not {value!r}")
    return value


def check_kind(value: object, name: str, kind: type | UnionType, expected: str) -> None:
    """Refuse a value that is no instance of `kind`, which `expected` puts in words."""
    if not isinstance(value, kind):
        raise InputError(f"{name} must be {expected}, not {type(value).__name__}")


def as_list(values: Any, name: str, kind: type | UnionType, expected: str) -> list[Any]:
    """Return a list of instances of `kind`. A lone text is refused, not taken letter by letter."""
    is_many = isinstance(values, Iterable) and not isinstance(values, str)
    listed = list(values) if is_many else []
    if not is_many or not all(isinstance(each, kind) for each in listed):
        raise InputError(f"{name} must be a list of {expected}, not {values!r:.80}")
    return listed


def as_array(values: ArrayLike, name: str) -> NDArray[Any]:
    """Return an array of any type, such as flags or names."""
    try:
        return np.asarray(values)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a rectangular array: {error}") from None


def _describe_range(low: float, high: float) -> str:
    if math.isinf(high):
        return "" if math.isinf(low) else f" of at least {low:g}"
    return f" of at most {high:g}" if math.isinf(low) else f" from {low:g} to {high:g}"
