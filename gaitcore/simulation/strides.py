"""A made-up walk test and up-and-go test, with a gyroscope, from a moving model of the body.

The world's axes are ahead, left and up. A sensor's are the same when its wearer stands.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from gaitcore.errors import InputError
from gaitcore.io import Recording
from gaitcore.schema.sites import PLACE_OF, exact_placement
from gaitcore.utils.checks import check_integer, check_number

Floats = NDArray[np.float64]

AXES = "up=+z,forward=+x"
STRIDE_S, STRIDE_M, STANCE = 1.1, 1.3, 0.62

_G_M_S2 = 9.80665
_FINE_HZ = 2000
_REST_S, _RISE_S = 2.5, 1.4


def simulate_walk(
    placement: str = "waist", rate_hz: float = 100.0, limp_pct: float = 8.0, seed: int = 0
) -> Recording:
    """Return a simulated walk test: ten strides, a left turn, and ten back.

    A stride takes 1.1 s and is 1.3 m long, and ``axes="up=+z,forward=+x"``.

    Parameters
    ----------
    placement : str, default "waist"
        The waist, ``"left foot"`` or ``"right foot"``. All three are of the same walk.
    rate_hz : float, default 100
        The sample rate, from 10 to 1,000.
    limp_pct : float, default 8
        By how much the left step is longer in time than the right, up to 30.
    seed : int, default 0
        Chooses the noise.

    Returns
    -------
    Recording
        Its results are marked as simulated.

    Examples
    --------
    >>> gc.simulate_walk("left foot").gyro.shape
    (2920, 3)
    """
    place = PLACE_OF[exact_placement(placement)]
    if place.segment not in ("pelvis", "chest") and not (place.segment == "foot" and place.side):
        raise InputError(f"placement must be waist, left foot or right foot here, not {placement}")
    late = check_number(limp_pct, "limp_pct", 0, 30) / 400
    n_strides = 22
    time_s = np.arange(0, 2 * _REST_S + n_strides * STRIDE_S, 1 / _FINE_HZ)
    strides = (time_s - _REST_S) / STRIDE_S
    if place.side:
        cycles = strides - (0.5 + late if place.side == "left" else 0)
        return _record(*_foot(cycles, n_strides - 1, 10), rate_hz, seed)
    steps = 2 * strides - 2 * late * (1 - np.cos(2 * np.pi * strides)) / 2
    body_g = _trunk_g(steps, _ramp(strides, 0.3, 0.8) - _ramp(strides, n_strides - 0.4, n_strides))
    return _record(body_g, np.pi * _ramp(strides, 10, 12), 0 * time_s, rate_hz, seed)


def simulate_up_and_go(rate_hz: float = 100.0, seed: int = 0) -> Recording:
    """Return a simulated up-and-go test of 12 s from the waist, with ``axes="up=+z,forward=+x"``.

    Parameters
    ----------
    rate_hz : float, default 100
        The sample rate, from 10 to 1,000.
    seed : int, default 0
        Chooses the noise.

    Returns
    -------
    Recording
        Its results are marked as simulated.

    Examples
    --------
    >>> gc.simulate_up_and_go().duration_s
    17.0
    """
    time_s = np.arange(-_REST_S, 12 + _REST_S, 1 / _FINE_HZ)
    risen = _ramp(time_s, 0.3, _RISE_S) - _ramp(time_s, 12 - _RISE_S, 11.7)
    bow = _bump(time_s, 0, _RISE_S) + _bump(time_s, 12 - _RISE_S, 12)
    heading = np.pi * (_ramp(time_s, 4.6, 6.6) + _ramp(time_s, 9.1, 10.9))
    body_g = _trunk_g(2 * time_s / STRIDE_S, _ramp(time_s, 1.2, 1.7) - _ramp(time_s, 10.1, 10.6))
    body_g[2] += _second_derivative(0.4 * risen) / _G_M_S2
    return _record(body_g, heading, np.radians(20 * (1 - risen) - 35 * bow), rate_hz, seed)


def _ramp(x: Floats, start: float, end: float) -> Floats:
    """From 0 to 1, with the least jerk."""
    share = np.clip((x - start) / (end - start), 0, 1)
    return share**3 * (10 - 15 * share + 6 * share**2)


def _bump(x: Floats, start: float, end: float) -> Floats:
    return np.sin(np.pi * np.clip((x - start) / (end - start), 0, 1)) ** 2


def _second_derivative(values: Floats) -> Floats:
    return np.gradient(np.gradient(values)) * _FINE_HZ**2


def _waves(phase: Floats, terms: Sequence[tuple[int, float, float]]) -> Floats:
    """Each term is a harmonic, its size, and the phase at which it peaks."""
    return np.sum([size * np.cos(2 * np.pi * k * (phase - peak)) for k, size, peak in terms], 0)


def _trunk_g(steps: Floats, vigour: Floats) -> Floats:
    """The right heel touches at even steps, and the left at odd ones."""
    ahead = _waves(steps, [(1, 0.13, -0.2), (2, 0.06, -0.07), (3, 0.03, -0.03)])
    left = _waves(steps / 2, [(1, 0.07, 0.25), (3, 0.03, 0.08)])
    up = _waves(steps, [(1, 0.2, 0.13), (2, 0.07, 0.12), (3, 0.04, 0.1)])
    return vigour * np.array([ahead, left, up])


def _foot(cycles: Floats, n_strides: int, turning_stride: int) -> tuple[Floats, Floats, Floats]:
    """The heel touches at whole cycles. Return the acceleration, the heading and the pitch."""
    world_m, heading, pitch_deg = np.zeros((3, len(cycles))), 0 * cycles, 0 * cycles
    for stride in range(n_strides):
        phase, angle = cycles - stride, np.pi / 2 * np.clip(stride - turning_stride + 1, 0, 2)
        moved = _ramp(phase, STANCE - 0.14, 1.06)
        world_m[:2] += np.outer([np.cos(angle), np.sin(angle)], STRIDE_M * moved)
        world_m[2] += 0.1 * _bump(phase, STANCE - 0.2, 1.04) ** 2
        heading += np.pi / 2 * moved * (0 <= stride - turning_stride < 2)
        pitch_deg += -62 * _ramp(phase, STANCE - 0.2, STANCE + 0.07)
        pitch_deg += 84 * _ramp(phase, STANCE + 0.02, 1.02) - 22 * _ramp(phase, 0.97, 1.13)
    x, y, z = (_second_derivative(axis) / _G_M_S2 for axis in world_m)
    cosine, sine = np.cos(heading), np.sin(heading)
    return (
        np.array([cosine * x + sine * y, cosine * y - sine * x, z]),
        heading,
        np.radians(pitch_deg),
    )


def _record(body_g: Floats, heading: Floats, pitch: Floats, rate_hz: float, seed: int) -> Recording:
    """`body_g` is ahead, left and up, without gravity. A positive pitch raises the front."""
    rate_hz = check_number(rate_hz, "rate_hz", 10, 1000)
    rng = np.random.default_rng(check_integer(seed, "seed", 0))
    cosine, sine, (ahead, left, up) = np.cos(pitch), np.sin(pitch), body_g
    turning, pitching = (np.degrees(np.gradient(each)) * _FINE_HZ for each in (heading, pitch))
    channels = (
        *(cosine * ahead + sine * (up + 1), left, cosine * (up + 1) - sine * ahead),
        *(sine * turning, -pitching, cosine * turning),
    )
    places = np.arange(0, len(pitch) - 1, _FINE_HZ / rate_hz)
    rows = np.column_stack([np.interp(places, np.arange(len(pitch)), each) for each in channels])
    rows = (rows + rng.normal(0, [0.004] * 3 + [0.3] * 3, rows.shape)).astype(np.float32)
    return Recording(rows[:, :3], rate_hz=rate_hz, gyro=rows[:, 3:], metadata={"simulated": True})
