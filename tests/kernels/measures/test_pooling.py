import numpy as np

from gaitcore.quality.spans import pool_seconds
from gaitcore_c.records import SECOND


def test_matches_statistics_of_the_samples(rng):
    samples = rng.normal(rng.uniform(-1, 1, (25, 1, 3)), 0.2, (25, 10, 3))
    seconds = np.zeros(25, SECOND)
    for name, statistic in [("mean", np.mean), ("sd", np.std), ("min", np.min), ("max", np.max)]:
        seconds[f"{name}_g"] = statistic(samples, axis=1)
    seconds["measured_s"], seconds["steps"], seconds["counts"], seconds["clipped"] = 1, 2, 3, 0.5
    seconds["measured_s"][4], seconds["mean_g"][4] = 0, np.nan

    spans = pool_seconds(seconds, 10)
    groups = [np.delete(samples[:10], 4, axis=0), samples[10:20], samples[20:]]
    for span, group in zip(spans, groups, strict=True):
        n, flat = len(group), group.reshape(-1, 3)
        assert (span["measured_s"], span["steps"], span["clipped_s"]) == (n, 2 * n, n / 2)
        np.testing.assert_array_equal(span["counts"], 3 * n)
        np.testing.assert_allclose(span["sum_g"] / n, flat.mean(axis=0), atol=1e-6)
        np.testing.assert_allclose(span["sum_g2"] / n, (flat**2).mean(axis=0), atol=1e-6)
        np.testing.assert_allclose(span["min_g"], flat.min(axis=0), atol=1e-6)
        np.testing.assert_allclose(span["max_g"], flat.max(axis=0), atol=1e-6)
