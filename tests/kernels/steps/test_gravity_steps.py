import numpy as np
import pytest
from scipy.signal import lfilter
from support import random_slices

from gaitcore.signal.gravity import project_on_gravity
from gaitcore.steps.gravity import PATTERNS, GravityMethod
from gaitcore_c.records import STEP
from gaitcore_c.steps.gravity_steps import BACKLOG, DELAY_S, RATE_HZ, GravityCounter

CHEST = 0.3 * -np.sin(2 * np.pi * np.arange(24) / 12)
"""One stride of two even steps."""
POCKET = CHEST * np.repeat([1, 0.12], 12)
"""One stride in which the far leg's step stays within the chest thresholds."""


def walk(stride_g, n_strides, up=(0, 0, 1)):
    bounce_g = np.concatenate([np.zeros(3 * RATE_HZ), np.tile(stride_g, n_strides)])
    return np.outer(1 + bounce_g, up).astype(np.float32)


def count(xyz, parts=(slice(None),), **settings):
    counter = GravityCounter(GravityMethod(**settings).kernel_settings())
    steps = np.empty(len(xyz) + BACKLOG, STEP)
    n_steps = 0
    for part in parts:
        n_steps += counter.process(xyz[part], steps[n_steps:])
    n_steps += counter.flush(steps[n_steps:])
    return steps["time_s"][:n_steps], PATTERNS[counter.pattern]


def chest_reference(xyz):
    """Steps 3 to 5 of the paper, looking around in the whole signal. Returns sample indices."""
    vertical = project_on_gravity(xyz.astype(float), RATE_HZ).vertical_g
    level = lfilter([0.35], [1, -0.65], vertical) * 5
    steps, last_rise, last_high = [], -99, -1
    for i in np.flatnonzero(level >= 0.2):
        if (level[max(last_high + 1, i - 14) : i] <= -0.1).any() and i - last_rise >= 8:
            top = level[i : i + 12]
            steps.append(i + np.argmax(top[np.cumsum(top < 0.05) == 0]))
            last_rise = i
        last_high = i
    return steps


def test_chest_pattern_matches_the_reference(rng):
    xyz = rng.normal([0.5, 0, -0.85], 0.08, (5000, 3)).astype(np.float32)
    time_s, _ = count(xyz, pattern="chest")
    assert len(time_s) > 100
    np.testing.assert_array_equal(np.rint(time_s * RATE_HZ), chest_reference(xyz))


def test_only_the_pocket_pattern_counts_the_far_leg():
    assert len(count(walk(POCKET, 30), pattern="chest")[0]) == 30
    assert len(count(walk(POCKET, 30), pattern="pocket")[0]) == 60


@pytest.mark.parametrize(("stride_g", "pattern"), [(CHEST, "chest"), (POCKET, "pocket")])
def test_the_pattern_is_chosen_and_applied_from_the_first_step(stride_g, pattern):
    time_s, chosen = count(walk(stride_g, 30))
    assert (len(time_s), chosen) == (60, pattern)


@pytest.mark.parametrize(("up", "pattern"), [((1, 0, 0), "pocket"), ((0, 0, 1), "chest")])
def test_the_pattern_is_examined_again_only_when_the_sensor_is_moved(up, pattern):
    assert count(np.vstack([walk(CHEST, 20), walk(POCKET, 20, up)]))[1] == pattern


def test_cutting_changes_nothing_and_the_delay_holds(rng):
    xyz = np.vstack([walk(stride, 9, up) for stride in (CHEST, POCKET) for up in np.eye(3)])
    xyz += rng.normal(0, 0.02, xyz.shape)
    whole_s, _ = count(xyz, examined_s=5)
    cut_s, _ = count(xyz, random_slices(len(xyz), rng), examined_s=5)
    np.testing.assert_array_equal(cut_s, whole_s)

    counter = GravityCounter(GravityMethod(examined_s=5).kernel_settings())
    steps = np.empty(1 + BACKLOG, STEP)
    n_emitted = np.cumsum([counter.process(sample[None], steps) for sample in xyz])
    n_due = np.searchsorted(whole_s, np.arange(len(xyz)) / RATE_HZ - DELAY_S, side="right")
    assert (n_emitted >= n_due).all()


def test_flush_releases_the_steps_under_examination():
    assert len(count(walk(CHEST, 2))[0]) == 4
