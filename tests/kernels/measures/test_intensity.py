import numpy as np
import pytest
from scipy import signal

import gaitcore as gc
from gaitcore.analysis import measure


def plain_seconds(xyz, rate_hz):
    sos = signal.butter(2, 1, "high", fs=rate_hz, output="sos")
    moving = signal.sosfilt(sos, xyz - xyz[0], axis=0)
    second_of = np.floor((np.arange(len(xyz)) + 1e-3) / rate_hz)
    for second in np.unique(second_of):
        raw, dynamic = xyz[second_of == second], moving[second_of == second]
        svm, mean = np.linalg.norm(raw, axis=1), raw.mean(axis=0)
        yield {
            "mean_g": mean,
            "sd_g": raw.std(axis=0),
            "min_g": raw.min(axis=0),
            "max_g": raw.max(axis=0),
            "svm_mean_g": svm.mean(),
            "svm_sd_g": svm.std(),
            "svm_max_g": svm.max(),
            "enmo_mg": 1000 * np.maximum(svm - 1, 0).mean(),
            "mad_mg": 1000 * abs(svm - svm.mean()).mean(),
            "isvm": 100 * np.linalg.norm(dynamic, axis=1).mean(),
            "isvm_vertical": 100 * abs(dynamic @ mean).mean() / np.linalg.norm(mean),
            "clipped": (abs(raw) > 1.5).mean(axis=0).max(),
        }


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("rate_hz", [5, 12.5, 600 / 7, 100, 1000, 6400])
def test_every_statistic_matches_its_definition(rng, dtype, rate_hz):
    xyz = rng.normal([0.1, -0.9, 0.3], 0.4, (int(6.5 * rate_hz), 3)).astype(dtype)
    rows = measure(xyz, rate_hz, range_g=2).seconds
    expected = list(plain_seconds(xyz.astype(float), rate_hz))
    assert len(rows) == len(expected) == 7
    for name in expected[0]:
        wanted = np.array([second[name] for second in expected])
        np.testing.assert_allclose(rows[name], wanted, rtol=2e-4, atol=1e-4, err_msg=name)


def test_a_still_sensor_has_no_intensity_from_the_first_sample():
    rows = measure(np.tile([0.6, 0.0, 0.8], (500, 1)), 100).seconds
    for name in ("isvm", "isvm_vertical", "mad_mg", "sd_g"):
        assert not rows[name].any(), name
    assert np.isnan(rows["clipped"]).all()


def test_the_high_pass_comes_to_exactly_zero(rng):
    xyz = np.vstack([rng.normal([0, 0, 1], 0.3, (100, 3)), np.tile([0, 0, 1], (3000, 1))])
    assert measure(xyz, 100).seconds["isvm"][-1] == 0


def test_calibration_corrects_the_statistics(rng):
    calibration = gc.Calibration(offset_g=(0.05, -0.02, 0.1), scale=(1.03, 0.98, 1.01))
    xyz = rng.normal([0, 0, 1], 0.2, (300, 3))
    stream = gc.Stream(100, calibration=calibration)
    stream.push(xyz)
    rows = stream.flush().records.seconds
    expected = list(plain_seconds(calibration.apply(xyz), 100))
    for name in ("mean_g", "enmo_mg", "mad_mg"):
        np.testing.assert_allclose(rows[name], [each[name] for each in expected], atol=1e-3)
