import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.transform import Rotation
from support import random_slices

from gaitcore_c.terrain import gait_shape


def describe(windows):
    out = np.empty((len(windows), len(gait_shape.COLUMNS)), np.float32)
    gait_shape.describe(np.ascontiguousarray(windows, np.float32), 0.05**2, out)
    return out


def lively(rng, m, n=125):
    return rng.gamma(2, 0.2, (m, n, 3)) * [1, 0.3, 0.6] + [-0.4, 0.3, -1]


def plain_shape(xyz):
    mean = np.nanmean(xyz, axis=0)
    moving, up = xyz - mean, mean / np.linalg.norm(mean)
    level = moving - np.outer(moving @ up, up)
    known = level[np.isfinite(level[:, 0])]
    variances, directions = np.linalg.eigh(known.T @ known / len(known))
    forward = level @ directions[:, 2]
    forward *= np.sign(np.nanmean(forward**3))
    magnitude = np.linalg.norm(xyz, axis=1)
    filled = np.nan_to_num(moving)
    r = np.array([np.sum(filled[k:] * filled[: len(xyz) - k]) for k in range(63)])
    r, stride = r / r[0], 15 + r[15:].argmax()
    shape = {
        "measured_share": len(known) / len(xyz),
        "magnitude_g": np.nanmean(magnitude),
        "movement_g2": np.nanvar(xyz, axis=0).sum(),
        "active_share": 1,
        "log_stride": np.log(stride),
        "stride_r": r[stride],
        "half_stride_r": r[stride // 2],
        "running_stride_r": r[15:21].max(),
        "lowest_r": r.min(),
        "gravity_g": np.linalg.norm(mean),
        "log_sideways_sd": np.log(variances[1]) / 2,
    }
    signals = {"vertical": moving @ up, "forward": forward}
    signals |= {
        f"slow_{name}": np.convolve(x, np.array([1, 2, 3, 4, 3, 2, 1]) / 16, "valid")
        for name, x in signals.items()
    }
    signals["magnitude"] = magnitude - shape["magnitude_g"]
    for name, x in signals.items():
        sd = np.sqrt(np.nanmean(x**2))
        x /= sd
        roughness = np.sqrt(np.nanmean(np.diff(x) ** 2))
        shape[f"{name}_log_sd"], shape[f"{name}_log_roughness"] = np.log([sd, roughness])
        shape[f"{name}_skew"] = np.arcsinh(np.nanmean(x**3))
        shape[f"{name}_log_kurtosis"] = np.log(np.nanmean(x**4))
        shape[f"{name}_change_skew"] = np.arcsinh(np.nanmean(np.diff(x) ** 3) / roughness**3)
    v, f = signals["vertical"], signals["forward"]
    factors = {"v": v, "f": f, "vv": v**2, "ff": f**2}
    for name in set(gait_shape.COLUMNS) - set(shape):
        early, late, lag = name.split("_")
        shape[name] = np.nanmean(factors[early][: len(v) - int(lag)] * factors[late][int(lag) :])
    return [shape[name] for name in gait_shape.COLUMNS]


@pytest.mark.parametrize("n", [75, 125, 128])
def test_matches_numpy_with_and_without_lost_samples(rng, n):
    windows = lively(rng, 4, n)
    windows[1, 20:45] = windows[2, -9:] = np.nan
    windows[3] *= -1
    assert_allclose(describe(windows), [plain_shape(w) for w in windows], atol=1e-4)


def test_turning_the_sensor_changes_nothing(rng):
    windows = lively(rng, 20)
    turns = Rotation.from_quat(rng.normal(size=(20, 4))).as_matrix()
    assert_allclose(describe(windows @ turns), describe(windows), atol=1e-4)


def test_a_window_does_not_depend_on_its_neighbours(rng):
    windows = lively(rng, 50)
    windows[rng.random(windows.shape) < 0.01] = np.nan
    pieces = [describe(windows[s]) for s in random_slices(50, rng)]
    assert_array_equal(np.concatenate(pieces), describe(windows))


def test_degenerate_windows_stay_finite(rng):
    windows = np.zeros((6, 125, 3))
    windows[1], windows[2] = np.nan, [0, 0, 1]
    windows[3, :, 2] = 1 + 0.5 * np.sin(np.arange(125))  # no horizontal movement
    windows[4, :124, 0] = np.resize([1, -1], 124)  # no mean
    windows[5, ::2] = lively(rng, 1)[0, ::2]  # no two neighbours
    rows = describe(windows)
    assert np.isfinite(rows).all()
    assert_array_equal(rows[:3].sum(axis=1), [0, 0, 2])


def test_one_burst_is_not_sustained(rng):
    window = np.tile([0.0, 0, 1], (1, 125, 1))
    window[0, 24:60] += rng.normal(size=(36, 3))
    assert describe(window)[0, gait_shape.COLUMNS.index("active_share")] == pytest.approx(0.3)
