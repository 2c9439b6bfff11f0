"""Resampling with anti-aliasing, from any rate or from uneven timestamps."""

import math
import threading

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gaitcore.errors import InputError
from gaitcore.utils.checks import FloatArray, as_floats, check_number
from gaitcore_c.signal.grid import regrid
from gaitcore_c.signal.resample import ResamplerState

MAX_RATIO = 10_000
_DELAY_SAMPLES = 8


class Resampler:
    """Resamples a stream of blocks, of shape (n,) or (n, channels), as `resample` does.

    Output trails input by `delay_s`; `flush` returns the rest and starts afresh.

    Parameters
    ----------
    rate_hz : float
        The rate of the input.
    new_rate_hz : float
        The rate of the output.
    """

    def __init__(self, rate_hz: float, new_rate_hz: float) -> None:
        self.rate_hz = _check_positive(rate_hz, "rate_hz")
        self.new_rate_hz = _check_positive(new_rate_hz, "new_rate_hz")
        if not 1 / MAX_RATIO <= self.new_rate_hz / self.rate_hz <= MAX_RATIO:
            raise InputError(
                f"cannot resample from {self.rate_hz:g} to {self.new_rate_hz:g} Hz: "
                f"the rates may differ by a factor of {MAX_RATIO} at most"
            )
        self._lock = threading.RLock()
        self.reset()

    @property
    def delay_s(self) -> float:
        """How far the output trails the input."""
        same_rate = self.rate_hz == self.new_rate_hz
        return 0.0 if same_rate else _DELAY_SAMPLES / min(self.rate_hz, self.new_rate_hz)

    def reset(self) -> None:
        """Forget every sample so far, and the shape of the blocks."""
        with self._lock:
            self._states: list[ResamplerState] = []
            self._empty: FloatArray = np.empty(0)

    def push(self, block: ArrayLike) -> FloatArray:
        """Take the next samples.

        Parameters
        ----------
        block : array_like, shape (n,) or (n, channels)
            The first block settles the channels and the dtype.

        Returns
        -------
        ndarray, shape (k,) or (k, channels)
            The output samples that `block` completes.
        """
        samples = _as_channels(block)
        with self._lock:
            if not self._states:
                self._empty = samples[:0].copy()
                n_triples = math.ceil(_n_channels(samples) / 3)
                self._states = [
                    ResamplerState(self.rate_hz, self.new_rate_hz) for _ in range(n_triples)
                ]
            if samples.shape[1:] != self._empty.shape[1:]:
                raise InputError(
                    f"a block of shape {samples.shape} follows blocks of "
                    f"{_n_channels(self._empty)} channels: call reset() to change that"
                )
            triples = _split_in_triples(samples.astype(self._empty.dtype, copy=False))
            outputs = []
            for state, triple in zip(self._states, triples, strict=True):
                out = np.empty((state.room(len(triple)), 3), triple.dtype)
                outputs.append(out[: state.process(triple, out)])
            return _join_triples(outputs, self._empty)

    def flush(self) -> FloatArray:
        """End the signal and start afresh.

        Returns
        -------
        ndarray, shape (k,) or (k, channels)
            The output samples that were held back.
        """
        with self._lock:
            outputs = []
            for state in self._states:
                out = np.empty((state.room(0), 3), self._empty.dtype)
                outputs.append(out[: state.flush(out)])
            rest = _join_triples(outputs, self._empty) if outputs else self._empty
            self.reset()
            return rest


def resample(
    x: ArrayLike,
    rate_hz: float | None = None,
    new_rate_hz: float | None = None,
    *,
    time_s: ArrayLike | None = None,
    max_gap_s: float = 0.5,
) -> FloatArray:
    """Resample a signal along axis 0, without aliasing or phase shift.

    The filter is a Kaiser-windowed sinc, 16 samples of the slower rate wide. A NaN spoils only the
    outputs within that width.

    Parameters
    ----------
    x : array_like, shape (n,) or (n, channels)
        The signal.
    rate_hz : float, optional
        The rate of even samples. Give this or `time_s`.
    new_rate_hz : float
        The rate of the output.
    time_s : array_like, shape (n,), optional
        The times of uneven samples, which are first interpolated onto an even grid.
    max_gap_s : float, default 0.5
        With `time_s`, outputs inside a longer pause than this are NaN.

    Returns
    -------
    ndarray, shape (k,) or (k, channels)
        Output k lies k / new_rate_hz after the first sample. It spans as much time as the input.

    Examples
    --------
    >>> gc.resample(gc.simulate(10).xyz, 100, 25).shape
    (250, 3)
    """
    samples = _as_channels(x)
    new_rate_hz = _check_positive(new_rate_hz, "new_rate_hz")
    if (rate_hz is None) == (time_s is None):
        raise InputError("give rate_hz for even samples or time_s for uneven ones, but not both")
    if rate_hz is not None:
        resampler = Resampler(rate_hz, new_rate_hz)
        return np.concatenate([resampler.push(samples), resampler.flush()])
    elapsed_s = _elapsed(np.asarray(time_s), len(samples))
    return _resample_uneven(
        samples, elapsed_s, new_rate_hz, _check_positive(max_gap_s, "max_gap_s")
    )


def _resample_uneven(
    samples: FloatArray, time_s: NDArray[np.float64], new_rate_hz: float, max_gap_s: float
) -> FloatArray:
    if not len(samples) or time_s[-1] == 0:
        return samples[:1].copy()
    if time_s[-1] * new_rate_hz > MAX_RATIO * len(samples):
        raise InputError(
            f"{len(samples)} samples span {time_s[-1]:g} s: time_s must be in seconds, "
            "with no stray values"
        )
    intervals_s = np.diff(time_s)
    is_gap = intervals_s > max_gap_s
    # The grid runs at the samples' own mean rate, so that the filter sees all that they hold.
    covered_s = intervals_s[~is_gap].sum()
    own_rate_hz = np.count_nonzero(~is_gap) / covered_s if covered_s else new_rate_hz
    grid_hz = min(own_rate_hz, MAX_RATIO * new_rate_hz, MAX_RATIO * len(samples) / time_s[-1])
    grids = []
    for triple in _split_in_triples(samples):
        out = np.empty((int(time_s[-1] * grid_hz) + 2, 3), samples.dtype)
        grids.append(out[: regrid(time_s, triple, grid_hz, out)])
    result = resample(_join_triples(grids, samples), grid_hz, new_rate_hz)
    if is_gap.any():
        result_s = np.arange(len(result)) / new_rate_hz
        latest_gap = np.searchsorted(time_s[:-1][is_gap], result_s) - 1
        result[(latest_gap >= 0) & (result_s < time_s[1:][is_gap][latest_gap])] = np.nan
    return result


def _elapsed(time_s: ArrayLike, n_samples: int) -> NDArray[np.float64]:
    times = as_floats(time_s, "time_s").astype(np.float64, copy=False)
    if times.shape != (n_samples,):
        raise InputError(f"time_s must have shape ({n_samples},), not {times.shape}")
    if not np.isfinite(times).all() or (np.diff(times) < 0).any():
        raise InputError("time_s must be finite and never decrease: sort the samples by time")
    return times - times[:1]


def _check_positive(value: float | None, name: str) -> float:
    return check_number(value, name, 1e-9)


def _as_channels(x: ArrayLike) -> FloatArray:
    samples = as_floats(x, "x")
    if samples.ndim not in (1, 2) or 0 in samples.shape[1:]:
        raise InputError(f"x must have shape (n,) or (n, channels), not {samples.shape}")
    return samples


def _n_channels(samples: FloatArray) -> int:
    return math.prod(samples.shape[1:])


def _split_in_triples(samples: FloatArray) -> list[FloatArray]:
    """The kernels take three channels at a time, as accelerometers give them."""
    n_channels = _n_channels(samples)
    if n_channels == 3:
        return [samples]
    columns = samples.reshape(len(samples), n_channels)
    return [
        np.ascontiguousarray(columns.take(range(first, first + 3), axis=1, mode="clip"))
        for first in range(0, n_channels, 3)
    ]


def _join_triples(triples: list[FloatArray], like: FloatArray) -> FloatArray:
    joined = triples[0] if len(triples) == 1 else np.hstack(triples)
    columns = np.ascontiguousarray(joined[:, : _n_channels(like)])
    return columns.reshape(len(joined), *like.shape[1:])
