"""Butterworth design, so that the common filters do not cost an import of SciPy."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gaitcore.errors import InputError
from gaitcore.utils.checks import as_floats, check_choice, check_integer, check_number
from gaitcore_c.signal.biquads import MAX_SECTIONS

_NUMERATORS = {"lowpass": (1, 2, 1), "highpass": (1, -2, 1), "bandpass": (1, 0, -1)}


def butterworth(
    order: int, cutoff_hz: ArrayLike, rate_hz: float, kind: str = "lowpass"
) -> NDArray[np.float64]:
    """Design a Butterworth filter, with the response of `scipy.signal.butter`.

    Parameters
    ----------
    order : int
        The order, as SciPy counts it: a band-pass has twice as many poles.
    cutoff_hz : float, or a pair of floats for a band-pass
        Where the gain has fallen by 3 dB. It must lie between 0 and half the rate.
    rate_hz : float
        The sample rate of the signal to be filtered.
    kind : {"lowpass", "highpass", "bandpass"}, default "lowpass"
        Which frequencies pass.

    Returns
    -------
    ndarray, shape (sections, 6)
        Rows of b0, b1, b2, a0, a1, a2, for `biquads`.
    """
    order = check_integer(order, "order", 1, MAX_SECTIONS)
    check_choice(kind, "kind", _NUMERATORS)
    edges = _warped_edges(cutoff_hz, check_number(rate_hz, "rate_hz", 0), kind)
    # The analogue prototype: one of each conjugate pair, and -1 if the order is odd.
    poles = np.exp(1j * np.pi * (0.5 + (np.arange(order // 2) + 0.5) / order))[::-1]
    if kind == "bandpass":
        centre = np.sqrt(edges[0] * edges[1])
        width = edges[1] - edges[0]
        roots = np.concatenate([[], *(np.roots([1, -pole * width, centre**2]) for pole in poles)])
        analogue = [(-2 * root.real, abs(root) ** 2) for root in roots]
        analogue += [(width, centre**2)] * (order % 2)
        passed_z = (1 + 1j * centre) / (1 - 1j * centre)
    else:
        analogue = [(-2 * pole.real * edges[0], edges[0] ** 2) for pole in poles]
        passed_z = 1 if kind == "lowpass" else -1
    # The bilinear transform of s² + p s + q.
    rows = [(*_NUMERATORS[kind], 1 + p + q, 2 * q - 2, 1 - p + q) for p, q in analogue]
    if kind != "bandpass" and order % 2:
        rows.insert(0, (1, passed_z, 0, edges[0] + 1, edges[0] - 1, 0))
    sos = np.array(rows, dtype=np.float64)
    sos[:, 3:] /= sos[:, 3:4].copy()
    powers = np.array([passed_z**2, passed_z, 1])
    sos[:, :3] *= abs((sos[:, 3:] @ powers) / (sos[:, :3] @ powers))[:, None]
    return sos


def _warped_edges(cutoff_hz: ArrayLike, rate_hz: float, kind: str) -> NDArray[np.float64]:
    edges_hz = as_floats(cutoff_hz, "cutoff_hz").astype(np.float64).ravel()
    is_band = kind == "bandpass"
    if len(edges_hz) != 1 + is_band or not (np.diff([0, *edges_hz, rate_hz / 2]) > 0).all():
        wanted = "two rising frequencies" if is_band else "one frequency"
        raise InputError(
            f"cutoff_hz of a {kind} filter must be {wanted} between 0 and half the rate "
            f"({rate_hz / 2:g} Hz), not {edges_hz[:3].tolist()}"
        )
    return np.tan(np.pi * edges_hz / rate_hz)
