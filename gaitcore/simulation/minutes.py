"""Ten made-up minutes at the waist."""

from datetime import datetime
from typing import NamedTuple

import numpy as np

from gaitcore.errors import InputError
from gaitcore.io import Recording
from gaitcore.utils.checks import check_integer, check_number, check_rate

PLACEMENT = "waist"
AXES = "up=+y,forward=+z"

MAX_SAMPLES = 100_000_000
_STANDING, _SITTING = (0.0, 1.0, 0.05), (0.0, 0.92, 0.39)
_ON_BACK, _ON_SIDE = (0.0, 0.1, 1.0), (1.0, 0.1, 0.0)


class _Scene(NamedTuple):
    duration_s: float
    gravity: tuple[float, float, float] = _STANDING
    cadence_spm: float = 0.0
    bounce_g: float = 0.0
    starts_with_fall: bool = False


_SCENES = (
    _Scene(5),
    _Scene(85, cadence_spm=104, bounce_g=0.2),
    _Scene(60, _SITTING),
    _Scene(75, cadence_spm=124, bounce_g=0.42),
    _Scene(60, cadence_spm=162, bounce_g=0.95),
    _Scene(45, cadence_spm=96, bounce_g=0.17),
    _Scene(15),
    _Scene(30, _ON_SIDE, starts_with_fall=True),
    _Scene(30, _SITTING),
    _Scene(60, cadence_spm=100, bounce_g=0.18),
    _Scene(10),
    _Scene(110, _ON_BACK),
    _Scene(15, _SITTING),
)


def simulate(duration_s: float = 600.0, rate_hz: float = 100.0, seed: int = 0) -> Recording:
    """Return a simulated recording from the waist, with ``axes="up=+y,forward=+z"``.

    Parameters
    ----------
    duration_s : float, default 600
        Ten minutes of walking, sitting, running, lying and one fall repeat for this long.
    rate_hz : float, default 100
        The sample rate.
    seed : int, default 0
        Chooses the noise.

    Returns
    -------
    Recording
        Its results are marked as simulated.

    Examples
    --------
    >>> gc.simulate(60).xyz.shape
    (6000, 3)
    """
    rate_hz = check_rate(rate_hz)
    n_samples = round(check_number(duration_s, "duration_s", 0) * rate_hz)
    if n_samples > MAX_SAMPLES:
        raise InputError(f"cannot simulate over {MAX_SAMPLES:,} samples: shorten duration_s")
    rng = np.random.default_rng(check_integer(seed, "seed", 0))
    gravity_before = np.array(_STANDING)
    scenes = []
    for scene in _SCENES:
        scenes.append(_act(scene, gravity_before, rate_hz, rng))
        gravity_before = np.array(scene.gravity)
        if sum(map(len, scenes)) >= n_samples:
            break
    xyz = np.resize(np.concatenate(scenes, dtype=np.float32), (n_samples, 3))
    start = datetime(2024, 1, 1, 9)
    return Recording(xyz, rate_hz=rate_hz, start=start, metadata={"simulated": True})


def _act(
    scene: _Scene, gravity_before: np.ndarray, rate_hz: float, rng: np.random.Generator
) -> np.ndarray:
    time_s = np.arange(round(scene.duration_s * rate_hz))[:, np.newaxis] / rate_hz
    turn_s = 0.6 if scene.starts_with_fall else 2.5
    turned = np.sin(np.pi / 2 * np.minimum(time_s / turn_s, 1)) ** 2
    gravity = (1 - turned) * gravity_before + turned * np.array(scene.gravity)
    gravity /= np.linalg.norm(gravity, axis=1, keepdims=True)
    xyz = gravity + rng.normal(0, 0.008, gravity.shape)
    if scene.starts_with_fall:
        dropping = 0.8 * np.exp(-(((time_s - 0.4) / 0.2) ** 2))
        impact = 4.0 * np.exp(-(((time_s - 0.68) / 0.04) ** 2))
        xyz += gravity * (impact - dropping)
    if scene.cadence_spm:
        phase = 2 * np.pi * scene.cadence_spm / 60 * time_s + 0.5 * np.sin(0.9 * time_s)
        vertical = np.sin(phase) + 0.25 * np.sin(2 * phase + 0.6)
        sway = np.hstack([0.35 * np.sin(phase / 2), vertical, 0.5 * np.sin(phase + 1.2)])
        fade = np.clip(np.minimum(time_s, scene.duration_s - time_s) / 0.5, 0, 1)
        xyz += scene.bounce_g * fade * (sway + rng.normal(0, 0.06, sway.shape))
    return xyz
