import numpy as np
import pytest
from support import random_slices

from gaitcore_c.timeline.timeline import Evener, is_unbroken


def plainly(time_s, xyz, rate_hz):
    """Interpolate between sound samples, and blank what lies in a loss of over 0.5 s."""
    is_sound = np.isfinite(xyz).all(axis=1) & xyz.any(axis=1)
    time_s, xyz = time_s[is_sound], xyz[is_sound]
    grid_s = np.arange(int(time_s[-1] * rate_hz + 1e-3) + 1) / rate_hz
    rows = np.column_stack([np.interp(grid_s, time_s, axis) for axis in xyz.T])
    slack_s = 1e-3 / rate_hz
    rows[grid_s < time_s[0] - slack_s] = np.nan
    for i in np.flatnonzero(np.diff(time_s) > 0.5 + 1 / rate_hz + slack_s):
        rows[(grid_s > time_s[i] + slack_s) & (grid_s < time_s[i + 1] - slack_s)] = np.nan
    return rows


def damaged(n, rate_hz, rng, dtype):
    xyz = rng.normal([0, 0, 1], 0.3, (n, 3)).astype(dtype)
    for start in rng.integers(0, n - rate_hz - 2, 30):
        xyz[start : start + int(rng.choice([1, 3, rate_hz // 2, rate_hz // 2 + 1]))] = rng.choice(
            [0, np.nan, np.inf]
        )
    return xyz


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("rate_hz", [10, 100, 256])
@pytest.mark.parametrize("is_timed", [False, True])
def test_equals_plain_interpolation_under_any_cut(rng, dtype, rate_hz, is_timed):
    xyz = damaged(9000, rate_hz, rng, dtype)
    steps = rng.uniform(0.5, 1.6, 8999) if is_timed else np.ones(8999)
    time_s = np.append(0, np.cumsum(steps)) / rate_hz
    whole = Evener(rate_hz, 0.5, True).process(xyz, time_s if is_timed else None)
    np.testing.assert_allclose(whole, plainly(time_s, xyz, rate_hz), atol=5e-3)
    assert 0 < np.isnan(whole).mean() < 0.5

    evener = Evener(rate_hz, 0.5, True)
    parts = random_slices(len(xyz), rng, 300)
    cut = [evener.process(xyz[p], time_s[p] if is_timed else None) for p in parts]
    np.testing.assert_array_equal(np.concatenate(cut), whole)


def test_zeros_are_samples_without_gravity():
    xyz = np.array([[0.1, 0, 0], [0, 0, 0], [0.3, 0, 0]])
    np.testing.assert_array_equal(Evener(50, 0.5, False).process(xyz, None), xyz)
    np.testing.assert_allclose(Evener(50, 0.5, True).process(xyz, None)[1], [0.2, 0, 0])
    assert is_unbroken(xyz, None, 1, False, 1000)
    assert not is_unbroken(xyz, None, 1, True, 1000)
    assert not is_unbroken(xyz, np.array([0, 0.1, 1.2]), 1, False, 1000)


def test_a_bridge_through_zero_is_no_loss():
    xyz = np.array([[0, 0, 1], [np.nan, 0, 0], [0, 0, -1]])
    np.testing.assert_allclose(Evener(50, 0.5, True).process(xyz, None)[1], 0, atol=1e-5)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("drift", [0, 1e-6, -1e-6, 1e-3, -1e-3])
def test_a_steady_clock_that_drifts_gives_the_bits_of_single_samples(rng, dtype, drift):
    time_s = np.arange(3000) * (1 + drift) / 100
    xyz = rng.normal([0, 0, 1], 0.3, (len(time_s), 3)).astype(dtype)
    whole = Evener(100, 0.5, True).process(xyz, time_s)
    np.testing.assert_allclose(whole, plainly(time_s, xyz, 100), atol=3e-3)
    evener = Evener(100, 0.5, True)
    rows = [evener.process(xyz[i : i + 1], time_s[i : i + 1]) for i in range(len(xyz))]
    np.testing.assert_array_equal(np.concatenate(rows), whole)
