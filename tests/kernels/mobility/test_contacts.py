"""The kernels at the waist, against SciPy on whole arrays of simulated walking."""

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

import gaitcore as gc
from gaitcore.mobility.detector import shipped_model
from gaitcore.simulation.strides import AXES, STRIDE_S

FINE_HZ = 1000
FIRST_CONTACT_S = 2.5


def middle_strides(xyz, rate_hz, axes=AXES):
    result = gc.analyze(xyz, rate_hz, placement="waist", axes=axes)
    strides = result.strides.to_pandas()
    return strides[strides.time_s.between(6, 22)], result


def plain_contacts_s(fine, steps_s):
    jerk = gaussian_filter1d(fine[:, 2] - 2 * fine[:, 0], 40, order=1)
    firsts = np.round(FINE_HZ * steps_s).astype(int) - 180
    return np.array([first + jerk[first : first + 220].argmax() - 25 for first in firsts]) / FINE_HZ


@pytest.mark.parametrize("rate_hz", [25, 50, 100, 104, 128, 1000])
def test_contacts_are_where_the_plain_jerk_peaks(rate_hz):
    strides, result = middle_strides(gc.simulate_walk(rate_hz=rate_hz).xyz, rate_hz)
    expected_s = plain_contacts_s(
        gc.simulate_walk(rate_hz=FINE_HZ).xyz, result.steps["time_s"].to_numpy()
    )
    assert len(strides) == 29
    errors_s = abs(strides.time_s.to_numpy()[:, None] - expected_s).min(1)
    assert errors_s.mean() < 0.006
    assert errors_s.max() < 0.015


def test_double_support_follows_the_plain_trough():
    fine = gc.simulate_walk(rate_hz=FINE_HZ, limp_pct=0).xyz
    strides, _ = middle_strides(fine[::10], 100)
    forward = gaussian_filter1d(fine[:, 0], 40)
    firsts = np.round(FINE_HZ * strides.time_s).astype(int)
    trough_s = np.mean([forward[first : first + 330].argmin() for first in firsts]) / FINE_HZ
    expected = np.dot(shipped_model()["support"], [1, trough_s / (STRIDE_S / 2), 0])
    assert strides.double_support_pct.mean() == pytest.approx(expected, abs=1)
    assert strides.stance_pct.mean() == pytest.approx(50 + expected / 2, abs=0.6)


@pytest.mark.parametrize("limp_pct", [4, 12])
def test_the_harmonic_ratio_is_the_fourier_transform_s(limp_pct):
    xyz = gc.simulate_walk(limp_pct=limp_pct).xyz
    ratios = []
    for first in range(690, 2200, 55):
        sizes = abs(np.fft.rfft(xyz[first : first + 110, 2]))[1:21]
        ratios.append(sizes[1::2].sum() / sizes[::2].sum())
    (found,) = middle_strides(xyz, 100)[1].bouts["harmonic_ratio"].to_pylist()
    assert found == pytest.approx(np.mean(ratios), rel=0.1)


def test_the_side_follows_the_sway_and_a_mirror_swaps_it():
    xyz = gc.simulate_walk().xyz
    strides, mirrored = (middle_strides(each, 100)[0] for each in (xyz, xyz * [1, -1, 1]))
    is_right = np.round((strides.time_s - FIRST_CONTACT_S) / (STRIDE_S / 2)) % 2 == 0
    assert list(strides.side) == list(np.where(is_right, "right", "left"))
    assert list(mirrored.side) == list(np.where(is_right, "left", "right"))


def test_forward_is_learned_however_the_sensor_is_turned(rng):
    xyz = gc.simulate_walk().xyz
    expected, _ = middle_strides(xyz, 100)
    for turn in Rotation.random(4, rng=rng):
        strides, _ = middle_strides(turn.apply(xyz), 100, axes=None)
        np.testing.assert_allclose(strides.time_s, expected.time_s, atol=0.01)
        assert strides.side.isna().all()
