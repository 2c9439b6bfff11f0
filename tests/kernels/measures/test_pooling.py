import numpy as np
import pytest
from support import random_slices

from gaitcore.epochs.pooling import EpochLog
from gaitcore.quality.autocalibration import SD_LIMIT_G
from gaitcore.schema.records import columns_of
from gaitcore_c.measures.pooling import pool_still
from gaitcore_c.records import SECOND


def rows_of(samples):
    seconds = np.zeros(len(samples), SECOND)
    for name, statistic in [("mean", np.mean), ("sd", np.std), ("min", np.min), ("max", np.max)]:
        seconds[f"{name}_g"] = statistic(samples, axis=1)
    seconds["time_s"], seconds["measured_s"] = np.arange(len(samples)), 1
    return seconds


@pytest.mark.parametrize("lead_s", [0, 7, 899])
def test_matches_statistics_of_the_samples(rng, lead_s):
    samples = rng.normal(rng.uniform(-1, 1, (200, 1, 3)), 0.2, (200, 10, 3))
    seconds = rows_of(samples)
    seconds["steps"], seconds["counts"], seconds["clipped"] = 2, 3, 0.5
    seconds["isvm"], seconds["enmo_mg"] = rng.uniform(0, 20, (2, 200))
    seconds["measured_s"][4], seconds["mean_g"][4] = 0, np.nan
    seconds["time_s"][120:] += 100_000

    log = EpochLog(lead_s)
    for part in random_slices(len(seconds), rng):
        log.add(seconds[part])
    epochs = log.finish()
    position, is_measured = seconds["time_s"] + lead_s, seconds["measured_s"] > 0
    assert epochs.number.tolist() == np.unique(position[is_measured] // 30).tolist()
    for epoch in epochs.pooled:
        is_in = is_measured & (position // 30 == epoch["number"])
        n, flat = is_in.sum(), samples[is_in].reshape(-1, 3)
        assert (epoch["measured_s"], epoch["steps"], epoch["clipped_s"]) == (n, 2 * n, n / 2)
        assert [epoch["first_row"], epoch["stop_row"] - 1] == np.flatnonzero(is_in)[
            [0, -1]
        ].tolist()
        assert epoch["dynamic_s"] == np.count_nonzero(seconds["isvm"][is_in] >= 10)
        np.testing.assert_array_equal(epoch["counts"], 3 * n)
        np.testing.assert_allclose(epoch["mean_g"], flat.mean(axis=0), atol=1e-6)
        np.testing.assert_allclose(epoch["sd_g"], flat.std(axis=0), atol=1e-6)
        np.testing.assert_allclose(epoch["min_g"], flat.min(axis=0), atol=1e-6)
        np.testing.assert_allclose(epoch["max_g"], flat.max(axis=0), atol=1e-6)
        for part, enmo_mg in enumerate(epoch["part_enmo_mg"]):
            own = seconds["enmo_mg"][is_in & (position % 30 // 5 == part)]
            np.testing.assert_allclose(enmo_mg, own.mean() if len(own) else np.nan, rtol=1e-5)


def test_still_windows_match_the_samples(rng):
    noise_g = np.repeat(rng.choice([0.005, 0.05], 30), 10)[:, None, None]
    samples = rng.normal(
        np.repeat(rng.uniform(-1, 1, (30, 1, 3)), 10, axis=0), noise_g, (300, 8, 3)
    )
    windows = np.empty((40, 4))
    seconds = {name: values.copy() for name, values in columns_of(rows_of(samples)).items()}
    n_windows = pool_still(seconds, 10, SD_LIMIT_G, windows)
    whole = samples.reshape(30, -1, 3)
    expected = whole.mean(axis=1)[(whole.std(axis=1) < SD_LIMIT_G).all(axis=1)]
    assert len(expected) > 5
    np.testing.assert_allclose(windows[:n_windows, :3], expected, atol=1e-6)
