import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import random_slices

from gaitcore.errors import InputError
from gaitcore.signal.gravity import GravityTracker, project_on_gravity


def reference(xyz, rate_hz, time_constant_s):
    weight = 1 - np.exp(-1 / (rate_hz * time_constant_s))
    gravity = np.zeros((len(xyz) + 1, 3))
    for i, sample in enumerate(xyz, 1):
        gravity[i] = gravity[i - 1] + max(weight, 1 / i) * (sample - gravity[i - 1])
    gravity = gravity[1:]
    return gravity, ((xyz - gravity) * gravity).sum(axis=1) / np.linalg.norm(gravity, axis=1)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_matches_the_reference(rng, dtype):
    xyz = rng.normal([0.3, -0.9, 0.1], 0.3, (500, 3)).astype(dtype)
    for ours, expected in zip(project_on_gravity(xyz, 50, 2), reference(xyz, 50, 2), strict=True):
        assert ours.dtype == dtype
        np.testing.assert_allclose(ours, expected, atol=10 * np.finfo(dtype).eps)


def test_finds_the_bounce_however_the_sensor_is_turned():
    bounce = 0.3 * np.sin(2 * np.pi * 2 * np.arange(2000) / 100)
    xyz = Rotation.from_rotvec([0.4, 2.0, -1.0]).apply(np.outer(1 + bounce, [0, 0, 1]))
    vertical_g = project_on_gravity(xyz, 100).vertical_g
    np.testing.assert_allclose(vertical_g[500:], bounce[500:], atol=0.03)


def test_blocks_and_sensors_change_nothing(rng):
    xyz = rng.normal([0, 0, 1], 0.3, (3, 700, 3))
    xyz[1, 300] = np.nan
    tracker = GravityTracker(100, sensors=3)
    tracker.push(xyz)
    assert tracker.flush().vertical_g.shape == (3, 0)
    cut = np.hstack([tracker.push(xyz[:, part]).vertical_g for part in random_slices(700, rng)])
    np.testing.assert_array_equal(cut, [project_on_gravity(one, 100).vertical_g for one in xyz])


def test_nan_restarts_the_filter(rng):
    xyz = rng.normal([0, 0, 1], 0.3, (100, 3))
    xyz[40, 1] = np.nan
    gravity_g, vertical_g = project_on_gravity(xyz, 25)
    assert np.isnan(gravity_g[40]).all() and np.isnan(vertical_g[40])
    np.testing.assert_array_equal(vertical_g[41:], project_on_gravity(xyz[41:], 25).vertical_g)


def test_silence_and_empty_input():
    assert not project_on_gravity(np.zeros((10, 3)), 25).vertical_g.any()
    assert project_on_gravity([], 25).gravity_g.shape == (0, 3)


@pytest.mark.parametrize("shape", [(10, 3), (3, 10, 3), (2, 10, 4)])
def test_wrong_shapes_are_refused(shape):
    with pytest.raises(InputError, match=r"\(2, n, 3\)"):
        GravityTracker(25, sensors=2).push(np.zeros(shape))
