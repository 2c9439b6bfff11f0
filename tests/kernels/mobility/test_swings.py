"""The foot's kernel, against a simulated foot's own path and a plain integration of a real one."""

import numpy as np
import pytest
from scipy.ndimage import uniform_filter1d
from scipy.spatial.transform import Rotation
from support import DATA, needs_data

import gaitcore as gc
from gaitcore.simulation.strides import STANCE, STRIDE_M, STRIDE_S


def strides_of(xyz, gyro, rate_hz=100):
    return gc.analyze(xyz, rate_hz, gyro=gyro, placement="right foot").strides.to_pandas()


@pytest.mark.parametrize("rate_hz", [50, 100, 204.8, 1000])
def test_a_foot_turned_any_way_gives_the_simulated_strides(rate_hz, rng):
    walk, turn = gc.simulate_walk("right foot", rate_hz), Rotation.random(rng=rng)
    strides = strides_of(
        turn.apply(walk.xyz), turn.apply(walk.gyro) + np.array([2, -3, 1]), rate_hz
    )
    np.testing.assert_allclose(strides.time_s, 2.5 + STRIDE_S * np.arange(1, 21), atol=0.025)
    np.testing.assert_allclose(strides.duration_s, STRIDE_S, atol=0.015)
    np.testing.assert_allclose(strides.length_m, STRIDE_M, atol=0.025)
    np.testing.assert_allclose(strides.stance_pct, 100 * STANCE, atol=2)
    np.testing.assert_allclose(strides.speed_m_s, strides.length_m / strides.duration_s, rtol=1e-6)
    assert list(np.flatnonzero(strides.turning)) == [9, 10]
    assert set(strides.side) == {"right"}


def plain_length_m(xyz, gyro):
    turns = [Rotation.align_vectors([0, 0, 1], xyz[:9].mean(0))[0]]
    xyz, gyro = xyz[4:], gyro[4:]
    for step in Rotation.from_rotvec((gyro[1:] + gyro[:-1]) / 200, degrees=True):
        turns.append(turns[-1] * step)
    velocity = 9.80665 * Rotation.concatenate(turns).apply(xyz)[1:, :2].cumsum(0) / 100
    shock = (np.diff(xyz, axis=0) ** 2).sum(1).cumsum()
    return np.linalg.norm((velocity - np.outer(shock / shock[-1], velocity[-1])).sum(0) / 100)


@needs_data
def test_real_lengths_are_the_plain_double_integral():
    with np.load(DATA / "gait/ipol/S9.npz") as arrays:
        rows = arrays["walk1_right_foot"].astype(float)
    xyz, gyro = rows[:, :3] / 1000, (rows[:, 3:] - rows[:300, 3:].mean(0)) / 10
    strides, effort = strides_of(xyz, gyro)[1:7], uniform_filter1d((gyro**2).sum(1), 9)
    expected_m = []
    for stride in strides.itertuples():
        contacts = (round(100 * s) + 8 for s in (stride.time_s, stride.time_s + stride.duration_s))
        first, last = (each + effort[each : each + 50].argmin() for each in contacts)
        expected_m.append(plain_length_m(xyz[first - 4 : last + 1], gyro[first - 4 : last + 1]))
    np.testing.assert_allclose(strides.length_m, expected_m, atol=0.02)  # the rests differ a little
    assert len(expected_m) == 6


def test_no_length_spans_a_lost_gyroscope():
    walk = gc.simulate_walk("right foot")
    gyro = walk.gyro.copy()
    gyro[800:1100] = np.nan
    strides = strides_of(walk.xyz, gyro)
    spans_loss = (strides.time_s < 11) & (strides.time_s + strides.duration_s > 8.1)
    assert strides.length_m[spans_loss].isna().all()
    assert strides.length_m.count() >= 14
    np.testing.assert_allclose(strides.length_m.dropna(), STRIDE_M, atol=0.025)
