import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import random_slices

from gaitcore.signal import lpc
from gaitcore.terrain import limb_features

UP = np.array([0, 0, 1.0])


def swing(rate_hz, period_s, delay_s=0.0, duration_s=5):
    phase = 2 * np.pi * (np.arange(round(duration_s * rate_hz)) / rate_hz - delay_s) / period_s
    return UP + np.c_[0.1 * np.sin(2 * phase), 0.4 * np.sin(phase), 0.2 * np.cos(2 * phase)]


def first_row(*arguments, **options):
    return limb_features(*arguments, **options).to_pylist()[0]


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_matches_plain_formulas(rng, dtype):
    limbs = (UP + rng.normal(size=(2, 1000, 3)) * [0.1, 0.2, 0.3]).astype(dtype)
    table = limb_features(*limbs, 1000, window_s=0.256)
    assert_allclose(table["time_s"], [0, 0.256, 0.512])
    windows = limbs[:, :768].reshape(2, 3, 256, 3).astype(np.float64)
    windows -= windows.mean(axis=2, keepdims=True)
    for limb, own in zip(("arm", "leg"), windows, strict=True):
        variances = own.var(axis=1)
        assert_allclose(table[f"{limb}_movement_g2"], variances.sum(axis=1), rtol=1e-5)
        for index, axis in enumerate("xyz"):
            shares = variances[:, index] / variances.sum(axis=1)
            assert_allclose(table[f"{limb}_{axis}_share"], shares, rtol=1e-5)
            coefficients, gain = lpc(own[..., index])
            found = [table[f"{limb}_{axis}_lpc_{k}"] for k in range(1, 13)]
            assert_allclose(np.transpose(found), coefficients, atol=1e-5)
            assert_allclose(table[f"{limb}_{axis}_gain"], gain, rtol=1e-5)
    assert not any(table["arm_periodic"].to_pylist())


@pytest.mark.parametrize("rate_hz", [25, 100, 1000])
def test_finds_period_and_lag(rate_hz):
    row = first_row(swing(rate_hz, 1.13, delay_s=0.2), swing(rate_hz, 1.13), rate_hz)
    assert row["leg_period_s"] == pytest.approx(1.13, abs=0.01)
    assert row["leg_periodic"]
    assert row["leg_periodicity"] > 0.95
    assert row["lag_s"] == pytest.approx(0.2, abs=0.015)
    assert row["correlation"] > 0.9


def test_names_which_limbs_move():
    moving, still = swing(50, 1), np.tile([0.1, 0.7, 0.7], (250, 1))
    arm, leg = np.vstack([still, moving, still, moving]), np.vstack([still, still, moving, moving])
    table = limb_features(arm, leg, 50)
    assert table["movement"].to_pylist() == ["still", "arms_only", "legs_only", "whole_body"]
    row = table.to_pylist()[0]
    assert row["arm_movement_g2"] == row["arm_y_lpc_1"] == row["arm_y_gain"] == 0
    assert row["arm_period_s"] is row["arm_x_share"] is None


@pytest.mark.parametrize("lost", [np.nan, np.inf, 0])
def test_lost_samples_drop_out_until_too_few_are_left(lost):
    whole = swing(50, 1)
    arm = whole.copy()
    arm[100:150] = lost
    assert first_row(arm, whole, 50)["arm_movement_g2"] == pytest.approx(0.105, rel=1e-4)
    arm[100:] = lost
    assert set(first_row(arm, whole, 50).values()) == {0, None}


def test_a_window_does_not_depend_on_its_neighbours(rng):
    arm, leg = UP + rng.normal(size=(2, 30, 40, 3))
    arm[rng.random(arm.shape) < 0.02] = np.nan

    def rows(part):
        table = limb_features(arm[part].reshape(-1, 3), leg[part].reshape(-1, 3), 40, window_s=1)
        return table.drop_columns("time_s").to_pylist()

    assert [row for s in random_slices(30, rng, 5) for row in rows(s)] == rows(slice(None))
