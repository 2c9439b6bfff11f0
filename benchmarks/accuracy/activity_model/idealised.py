"""Simulated walking, which the site network learns from and is never scored on.

A trunk rises and falls at every step, and sways at every stride. People try a tool on such smooth
signals first, and no recorded walk is smooth enough to teach what they are.
"""

from collections.abc import Iterator

import numpy as np

import gaitcore as gc
from benchmarks.accuracy.activity_model.recordings import Recording

_RATE_HZ = 50
_N_WALKS = 80


def idealised() -> Iterator[Recording]:
    rng = np.random.default_rng(0)
    for number in range(_N_WALKS):
        phase = 2 * np.pi * rng.uniform(70, 180) / 60 * np.arange(25 * _RATE_HZ) / _RATE_HZ
        sway, surge, overtone, noise = rng.uniform(0, [0.5, 0.7, 0.4, 0.15]) * (rng.random(4) < 0.7)
        lags = rng.uniform(0, 2 * np.pi, 3)
        movement = np.column_stack(
            [
                sway * np.sin(phase / 2 + lags[0]),
                np.sin(phase) + overtone * np.sin(2 * phase + lags[1]),
                surge * np.sin(phase + lags[2]),
            ]
        )
        movement += rng.normal(0, noise + 0.005, movement.shape)
        size_g = np.exp(rng.uniform(np.log(0.1), np.log(0.9)))
        yield _recording(number, "waist", "trunk", [0, 1, 0] + size_g * movement, _RATE_HZ)
    for seed in range(3):
        yield _recording(seed, "waist", "trunk", gc.simulate(600, _RATE_HZ, seed).xyz, _RATE_HZ)
        yield _recording(seed, "wrist", "wrist", gc.simulate_days(1, 15, seed).xyz, 15)


def _recording(number: int, placement: str, site: str, xyz: np.ndarray, rate_hz: int) -> Recording:
    unlabelled = np.zeros(len(xyz) // rate_hz + 2, np.int8)
    subject, xyz = f"simulated {placement} {number}", xyz.astype(np.float32)
    return Recording(
        "simulated", subject, placement, site, xyz, rate_hz, unlabelled, unlabelled > 0
    )
