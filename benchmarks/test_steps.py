"""The default step counter's speed, from samples to step times."""

import numpy as np
import pytest

import gaitcore as gc
from benchmarks.accuracy.step_scores import load_walks, oak_steps
from benchmarks.datasets import daily_activities
from gaitcore.steps.auto import model_weights
from gaitcore_c.steps.auto_steps import RATE_HZ, AutoStepsState


def test_a_day_against_oak(race):
    pytest.importorskip("forest.oak.base")
    xyz = daily_activities(8_640_000)
    time_s = np.arange(len(xyz)) / 100
    ours, theirs = race(
        "detect_steps",
        "24 h of daily activities at 100 Hz",
        lambda: len(gc.detect_steps(xyz, 100)),
        lambda: oak_steps(time_s, xyz),
        peer_name="oak",
        target=100,
        signal_s=86_400,
        peer_rounds=1,
    )
    # Oak looks for 84 to 138 steps a minute, and so misses most of the jogging.
    assert 0.3 * ours < theirs < ours


def test_short_recordings_against_oak(race):
    """Most of this time goes into checking each recording's timestamps and units."""
    pytest.importorskip("forest.oak.base")
    walks = [walk for walk in load_walks() if walk.source == "oxford"]
    signal_s = sum(walk.time_s[-1] for walk in walks)
    ours, theirs = race(
        "detect_steps",
        f"{len(walks)} phone recordings, {signal_s / 3600:.1f} h, uneven times",
        lambda: sum(len(gc.detect_steps(walk.xyz, time_s=walk.time_s)) for walk in walks),
        lambda: sum(oak_steps(walk.time_s, walk.xyz) for walk in walks),
        peer_name="oak",
        target=100,
        signal_s=signal_s,
        peer_rounds=2,
    )
    assert ours == pytest.approx(sum(walk.true_steps for walk in walks), rel=0.02)
    assert ours == pytest.approx(theirs, rel=0.1)


def test_the_counter_alone(race):
    xyz = gc.resample(daily_activities(8_640_000), 100, RATE_HZ)
    steps, _ = race(
        "auto_steps",
        f"24 h of daily activities at {RATE_HZ} Hz",
        lambda: AutoStepsState(model_weights()).process(xyz),
        signal_s=86_400,
    )
    # Two thirds of the signal is walking or jogging, at about 135 steps a minute.
    assert len(steps) == pytest.approx(135_000, rel=0.1)
