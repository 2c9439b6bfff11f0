"""Recursive filters: each is a streaming object, and a function that pushes one block into it."""

import math
import threading
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gaitcore.errors import InputError, StreamBusyError
from gaitcore.signal._arrays import output_for
from gaitcore.utils.checks import FloatArray, as_floats, check_number
from gaitcore_c.signal import ar1 as ar1_kernel
from gaitcore_c.signal import biquads as biquads_kernel


class _RecursiveFilter:
    delay_samples = 0
    """Nothing is held back: `push` returns one row for each row given. Phase lag is not counted."""

    def __init__(
        self,
        new_states: Callable[[int], bytearray],
        process: Callable[[bytearray, FloatArray, FloatArray], None],
    ) -> None:
        self._new_states = new_states
        self._process = process
        self._busy = threading.Lock()
        self._states: bytearray | None = None
        self._no_rows: FloatArray = np.empty(0)

    def push(self, block: ArrayLike, out: FloatArray | None = None) -> FloatArray:
        """Filter the next samples along axis 0.

        Parameters
        ----------
        block : array_like, shape (n,) or (n, channels, ...)
            The next samples. The first block settles the other axes.
        out : ndarray, optional
            Receives the result, and may be `block` itself.

        Returns
        -------
        ndarray
            The filtered samples, shaped like `block`.
        """
        x = as_floats(block, "the signal")
        if x.ndim == 0:
            raise InputError("the signal must have shape (n,) or (n, channels), not one number")
        result = output_for(x, x.shape, out, in_place=True)
        if x.size == 0:
            return result
        if not self._busy.acquire(blocking=False):
            raise StreamBusyError("this filter is in use by another thread: give each its own")
        try:
            states = self._states_for(x)
            self._process(states, x.reshape(len(x), -1), result.reshape(len(x), -1))
        finally:
            self._busy.release()
        return result

    def flush(self) -> FloatArray:
        """End the signal and start afresh.

        Returns
        -------
        ndarray
            No rows, since nothing is held back.
        """
        self.reset()
        return self._no_rows.copy()

    def reset(self) -> None:
        """Forget every sample so far, and the shape of the blocks."""
        with self._busy:
            self._states = None

    def _states_for(self, x: FloatArray) -> bytearray:
        if self._states is None:
            self._states = self._new_states(math.prod(x.shape[1:]))
            self._no_rows = x[:0].copy()
        elif x.shape[1:] != self._no_rows.shape[1:]:
            raise InputError(
                f"earlier blocks had rows of shape {self._no_rows.shape[1:]}, and this one has "
                f"{x.shape[1:]}: keep the channels the same, or call reset()"
            )
        return self._states


class Ar1Filter(_RecursiveFilter):
    """`ar1` on a signal that arrives in blocks. The result does not depend on how it is cut.

    Parameters
    ----------
    alpha : float, default 0.65
        The weight of the previous output, from 0 to 1.
    """

    def __init__(self, alpha: float = 0.65) -> None:
        alpha = check_number(alpha, "alpha", 0, 1)
        super().__init__(partial(ar1_kernel.new_states, alpha), ar1_kernel.process)


class BiquadFilter(_RecursiveFilter):
    """`biquads` on a signal that arrives in blocks. The result does not depend on how it is cut.

    Parameters
    ----------
    sos : array_like, shape (sections, 6)
        Second-order sections, from `butterworth` or from SciPy.
    steady_start : bool, default True
        Start each channel as if its first value had always been there, and not from zero.
    """

    def __init__(self, sos: ArrayLike, *, steady_start: bool = True) -> None:
        new_states = partial(biquads_kernel.new_states, _as_sections(sos), bool(steady_start))
        super().__init__(new_states, biquads_kernel.process)


def ar1(x: ArrayLike, alpha: float = 0.65, out: FloatArray | None = None) -> FloatArray:
    """Smooth along axis 0: y[n] = alpha y[n-1] + (1 - alpha) x[n], from y[-1] = 0.

    Parameters
    ----------
    x : array_like, shape (n,) or (n, channels, ...)
        The signal. A sample that is not finite gives NaN, and its channel starts again after it.
    alpha : float, default 0.65
        The weight of the previous output, from 0 to 1. The default is that of Kim, Hong and Lee
        (2005), for 24 Hz.
    out : ndarray, optional
        Receives the result, and may be `x` itself.

    Returns
    -------
    ndarray
        The smoothed signal, shaped like `x`.

    Examples
    --------
    >>> gc.ar1([1.0, 1.0, 1.0], alpha=0.5).tolist()
    [0.5, 0.75, 0.875]
    """
    return Ar1Filter(alpha).push(x, out)


def biquads(
    x: ArrayLike, sos: ArrayLike, *, steady_start: bool = True, out: FloatArray | None = None
) -> FloatArray:
    """Filter along axis 0 through second-order sections.

    Parameters
    ----------
    x : array_like, shape (n,) or (n, channels, ...)
        The signal. A sample that is not finite gives NaN, and its channel starts again after it.
    sos : array_like, shape (sections, 6)
        The filter, from `butterworth` or from SciPy.
    steady_start : bool, default True
        Start each channel as if its first value had always been there, so that gravity does not
        ring through a high-pass. Otherwise it starts from zero, as `scipy.signal.sosfilt` does.
    out : ndarray, optional
        Receives the result, and may be `x` itself.

    Returns
    -------
    ndarray
        The filtered signal, shaped like `x`.

    Examples
    --------
    A high-pass takes gravity out of a still sensor's signal from the first sample on.

    >>> still_g = np.tile([0.0, 0.0, 1.0], (500, 1))
    >>> sos = gc.butterworth(4, 0.5, rate_hz=100, kind="highpass")
    >>> bool(abs(gc.biquads(still_g, sos)).max() < 1e-9)
    True
    """
    return BiquadFilter(sos, steady_start=steady_start).push(x, out)


def _as_sections(sos: ArrayLike) -> NDArray[np.float64]:
    sections = np.atleast_2d(as_floats(sos, "sos")).astype(np.float64)
    most = biquads_kernel.MAX_SECTIONS
    if sections.ndim != 2 or sections.shape[1] != 6 or not 1 <= len(sections) <= most:
        raise InputError(
            f"sos must be 1 to {most} rows of b0, b1, b2, a0, a1, a2, not shape {sections.shape}: "
            'use butterworth(), or SciPy with output="sos"'
        )
    with np.errstate(all="ignore"):
        sections /= sections[:, 3:4]
    a1, a2 = sections[:, 4], sections[:, 5]
    if not (np.isfinite(sections).all() and (abs(a2) < 1).all() and (abs(a1) < 1 + a2).all()):
        raise InputError(
            "sos must be finite and stable, with every pole inside the unit circle: "
            "design the filter again"
        )
    return sections
