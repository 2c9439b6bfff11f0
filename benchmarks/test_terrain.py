"""Arm and leg features in the published setting, and the classifier on real walking."""

import numpy as np
import pytest

from benchmarks.accuracy.terrain_walks import trials
from gaitcore.signal import resample
from gaitcore.terrain import classify_terrain, limb_features


@pytest.fixture(scope="module")
def walking():
    """An hour of the wrist and of the thigh at 100 Hz, walking throughout."""
    walks = [t.walk for t in trials() if t.dataset == "selfback" and t.walk.terrain]
    return [np.concatenate([walk[limb] for walk in walks])[:360_000] for limb in (0, 1)]


def test_published_features(benchmark, measured, walking):
    arm, leg = (resample(xyz, 100, 1000) for xyz in walking)
    table = benchmark.pedantic(limb_features, (arm, leg, 1000, 0.256), rounds=9)
    if benchmark.stats is not None:
        work = "1 h, 6 channels at 1 kHz, windows of 256"
        speed = 3600 / benchmark.stats.stats.min
        measured("limb_features", work, speed, "x real time", at_least=10_000)
    variances = leg[: len(table) * 256].reshape(-1, 256, 3).var(axis=1, dtype=np.float64)
    np.testing.assert_allclose(table["leg_movement_g2"], variances.sum(axis=1), rtol=1e-4)


def test_classify_terrain(race, walking):
    table, _ = race(
        "classify_terrain",
        "1 h of walking, 6 channels at 100 Hz",
        lambda: classify_terrain(*walking, 100),
        signal_s=3600,
    )
    assert table["terrain"].null_count < 0.1 * len(table)
