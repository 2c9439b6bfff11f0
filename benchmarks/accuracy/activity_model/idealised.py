"""Simulated movement, which the networks learn from and are never scored on.

A trunk rises and falls at every step, and sways at every stride. People try a tool on such smooth
signals first, and no recorded walk is smooth enough to teach what they are.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.signal import butter, sosfilt

import gaitcore as gc
from benchmarks.accuracy.activity_model.recordings import TRUTHS, Recording
from benchmarks.accuracy.step_model.simulation import simulate_drive

_RATE_HZ = 50
_N_WALKS = 80
_N_DRIVES = 60
_N_ARMS = 20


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


def aimless_arms() -> Iterator[Recording]:
    """Movement without a rhythm is no walk, however long it lasts. Recorded chores are brief."""
    rng = np.random.default_rng(0)

    def wander(fastest_hz: float) -> np.ndarray:
        noise = rng.normal(size=(120 * _RATE_HZ, 3))
        smooth = sosfilt(butter(4, fastest_hz, fs=_RATE_HZ, output="sos"), noise, axis=0)
        return smooth / smooth.std()

    for number in range(_N_ARMS):
        gravity = [0, 0, 1] + rng.uniform(0.1, 0.6) * wander(0.15)
        size_g = rng.uniform(0.04, 0.2) * abs(wander(0.1)[:, :1])
        xyz = gravity / np.linalg.norm(gravity, axis=1, keepdims=True)
        each = _recording(
            number, "wrist", "wrist", xyz + size_g * wander(rng.uniform(2, 5)), _RATE_HZ
        )
        yield replace(each, truth=each.truth + np.int8(TRUTHS.index("idle")))


def drives() -> Iterator[Recording]:
    """Little driving has been recorded."""
    rng = np.random.default_rng(0)
    for number in range(_N_DRIVES):
        xyz = simulate_drive(rng, 90).xyz
        each = _recording(f"wrist drive {number}", "wrist", "wrist", xyz, _RATE_HZ)
        yield replace(each, source="drives", truth=each.truth + np.int8(TRUTHS.index("drive")))


def _recording(
    number: int | str, placement: str, site: str, xyz: np.ndarray, rate_hz: int
) -> Recording:
    unlabelled = np.zeros(len(xyz) // rate_hz + 2, np.int8)
    subject, xyz = f"simulated {placement} {number}", xyz.astype(np.float32)
    return Recording(
        "simulated", subject, placement, site, xyz, rate_hz, unlabelled, unlabelled > 0
    )
