"""What other devices, users and walkers would do to a recording."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

import gaitcore as gc
from benchmarks.accuracy.mobility.recordings import Walk

Condition = Callable[[Walk, np.random.Generator], Walk]

_PACKET_S = 0.05


def _both(walk: Walk, change: Callable[[np.ndarray], np.ndarray]) -> Walk:
    return replace(
        walk, xyz=change(walk.xyz), gyro=None if walk.gyro is None else change(walk.gyro)
    )


def turned(walk: Walk, rng: np.random.Generator) -> Walk:
    turn = Rotation.random(rng=rng).as_matrix()
    return replace(_both(walk, lambda rows: rows @ turn), options=walk.options | {"axes": None})


def at(rate_hz: float, walk: Walk, _: np.random.Generator) -> Walk:
    return replace(
        _both(walk, lambda rows: gc.resample(rows, walk.rate_hz, rate_hz)), rate_hz=rate_hz
    )


def biased(walk: Walk, rng: np.random.Generator) -> Walk:
    """By 3 degrees a second and 30 mg, each in a direction of its own."""
    by_gyro, by_g = Rotation.random(2, rng=rng).apply([1, 0, 0])
    gyro = None if walk.gyro is None else walk.gyro + 3 * by_gyro
    return replace(walk, xyz=walk.xyz + 0.03 * by_g, gyro=gyro)


def with_losses(walk: Walk, rng: np.random.Generator) -> Walk:
    """One radio packet in fifty is lost."""
    packets = (np.arange(len(walk.xyz)) / walk.rate_hz / _PACKET_S).astype(int)
    is_lost = (rng.random(packets[-1] + 1) < 0.02)[packets] & (packets > 0)
    return _both(walk, lambda rows: np.where(is_lost[:, None], np.nan, rows))


def clipped(walk: Walk, _: np.random.Generator) -> Walk:
    return replace(walk, xyz=walk.xyz.clip(-4, 4), gyro=walk.gyro.clip(-500, 500))


def slowed(slowness: float, walk: Walk, _: np.random.Generator) -> Walk:
    """Play it slower, which weakens all but gravity. That is the slow part at the trunk, but a
    thigh swings too fast for that, so there the magnitude alone is weakened."""
    gravity = gaussian_filter1d(walk.xyz, 0.4 * walk.rate_hz, axis=0, mode="nearest")
    if walk.options["placement"] == "pocket":
        gravity = walk.xyz / np.linalg.norm(walk.xyz, axis=1, keepdims=True)

    def stretched(table: pd.DataFrame) -> pd.DataFrame:
        return table.assign(**{name: slowness * table[name] for name in table.filter(regex="_s$")})

    return replace(
        walk,
        rate_hz=walk.rate_hz / slowness,
        xyz=gravity + (walk.xyz - gravity) / slowness**2,
        gyro=walk.gyro / slowness,
        spans=stretched(walk.spans),
        strides=None if walk.strides is None else stretched(walk.strides),
    )


def with_rests(walk: Walk, rng: np.random.Generator) -> Walk:
    """Hold each end still for up to 10 s, so that the recording's length tells nothing."""
    n_before, n_after = (rng.uniform(0, 10, 2) * walk.rate_hz).astype(int)
    xyz = np.pad(walk.xyz, ((n_before, n_after), (0, 0)), "mean", stat_length=10)
    gyro = np.pad(walk.gyro, ((n_before, n_after), (0, 0)))
    return replace(walk, xyz=rng.normal(xyz, 0.005), gyro=rng.normal(gyro, 0.5))


def unplaced(walk: Walk, _: np.random.Generator) -> Walk:
    return replace(walk, options=walk.options | {"placement": None})


CONDITIONS: dict[str, Condition] = {
    "as recorded": lambda walk, _: walk,
    "no gyroscope": lambda walk, _: replace(walk, gyro=None),
    "turned": turned,
    "no placement": unplaced,
    **{f"{rate_hz} Hz": partial(at, rate_hz) for rate_hz in (25, 50, 128)},
    "biased": biased,
    "2% lost": with_losses,
    "clipped": clipped,
    "slowed": partial(slowed, 1.5),
    "half speed": partial(slowed, 2),
    "with rests": with_rests,
}


def under(names: str, walks: list[Walk]) -> list[Walk]:
    """`names` are keys of CONDITIONS, with commas between."""
    rng = np.random.default_rng(0)
    for name in names.split(", "):
        walks = [CONDITIONS[name](walk, rng) for walk in walks]
    return walks
