import numpy as np
import pytest

from gaitcore.io.units import measure_level


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("is_whole", [False, True])
def test_against_plain_numpy(rng, dtype, is_whole):
    xyz = rng.normal([0, 250, -40], 60, (1000, 3)).round(0 if is_whole else 2).astype(dtype)
    xyz[100:150], xyz[7], xyz[333, 1] = 0, np.nan, np.inf
    kept = [rows[np.isfinite(rows).all(axis=1) & rows.any(axis=1)] for rows in np.split(xyz, 20)]
    lengths = np.sort(np.linalg.norm(np.vstack(kept), axis=1))
    means = sorted(np.linalg.norm(rows.mean(axis=0)) for rows in kept if len(rows))
    expected = lengths[474], means[9], lengths[938], is_whole, np.vstack(kept).min()
    assert measure_level(xyz, 50) == pytest.approx(expected, rel=1e-5)


def test_nothing_measured_has_no_level():
    assert measure_level(np.zeros((99, 3)), 50) is measure_level(np.zeros((0, 3)), 50) is None
