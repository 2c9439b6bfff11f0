"""Turns, against a known heading smoothed by SciPy."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

import gaitcore as gc

TIME_S = np.arange(4000) / 100


def yaw_deg_s(start_s, duration_s, angle_deg):
    share = np.clip((TIME_S - start_s) / duration_s, 0, 1)
    return 2 * angle_deg / duration_s * np.sin(np.pi * share) ** 2


def turns_of(yaw, mount, bias_deg_s=0):
    xyz, gyro = np.tile([0.0, 0, 1], (len(yaw), 1)), np.outer(yaw, [0, 0, 1])
    gyro = mount.apply(gyro) + bias_deg_s
    return gc.analyze(mount.apply(xyz), 100, gyro=gyro, placement="waist").turns.to_pandas()


@pytest.mark.parametrize("bias_deg_s", [0, (6, -8, 5)])
@pytest.mark.parametrize(("duration_s", "angle_deg"), [(1.5, 60), (2, -90), (3, 180), (6, -360)])
def test_a_turn_is_the_plain_one(duration_s, angle_deg, bias_deg_s, rng):
    yaw = yaw_deg_s(20, duration_s, angle_deg)
    (turn,) = turns_of(yaw, Rotation.random(rng=rng), bias_deg_s).itertuples()
    smooth = gaussian_filter1d(yaw, 25)
    start_s, end_s = TIME_S[abs(smooth) > 0.35 * abs(smooth).max()][[0, -1]]
    assert (turn.time_s, turn.time_s + turn.duration_s) == pytest.approx((start_s, end_s), abs=0.05)
    assert turn.angle_deg == pytest.approx(smooth[abs(smooth) > 10].sum() / 100, abs=1.5)
    assert turn.peak_deg_s == pytest.approx(abs(smooth).max(), rel=0.02)


def test_small_turns_and_a_vehicle_s_bend_are_none():
    assert turns_of(yaw_deg_s(5, 1, 40) + yaw_deg_s(15, 9, 100), Rotation.identity()).empty


def test_turns_that_touch_are_told_apart():
    yaw = yaw_deg_s(10, 2, 90) + yaw_deg_s(12, 2, -90) + yaw_deg_s(14, 2, -120)
    np.testing.assert_allclose(
        turns_of(yaw, Rotation.identity()).angle_deg, [90, -90, -120], atol=7
    )


def test_a_bow_is_no_turn():
    rate = yaw_deg_s(10, 2, 80) - yaw_deg_s(14, 2, 80)
    pitch = np.radians(rate.cumsum() / 100)
    xyz = np.column_stack([-np.sin(pitch), 0 * pitch, np.cos(pitch)])
    assert (
        gc.analyze(xyz, 100, gyro=np.outer(rate, [0, 1, 0]), placement="waist").summary["turns"]
        == 0
    )
