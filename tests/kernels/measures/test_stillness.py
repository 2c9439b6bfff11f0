import numpy as np
import pytest
from support import random_slices

from gaitcore_c.measures.stillness import StillFinder

WINDOW = np.dtype([("mean_g", "f8", 3), ("end_row", "i8")], align=True)


def find(xyz, window, parts):
    finder, found = StillFinder(window, 0.013), []
    for part in parts:
        out = np.empty(len(xyz[part]) // window + 2, WINDOW)
        out = out[: finder.process(xyz[part], out)]
        out["end_row"] += part.start
        found.append(out)
    return np.concatenate(found)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("window", [5, 125, 857])
def test_matches_the_reference_however_it_is_cut(rng, dtype, window):
    noise_g = rng.uniform(0.002, 0.018, (60, 1, 3))
    windows = rng.normal(rng.uniform(-1, 1, (60, 1, 3)), noise_g, (60, window, 3)).astype(dtype)
    windows[7, 2, 1] = np.nan
    windows[::4, window // 8 :, 0] += 0.5  # a turn, after which the rest need not be read
    windows[1::4, 1, 0] += 0.1  # a knock, which a long window outlasts
    is_still = (windows.std(axis=1, ddof=1) < 0.013).all(axis=1)
    assert 5 < is_still.sum() < 55

    xyz = windows.reshape(-1, 3)
    whole = find(xyz, window, [slice(0, None)])
    np.testing.assert_array_equal(whole["end_row"], (np.flatnonzero(is_still) + 1) * window)
    np.testing.assert_allclose(whole["mean_g"], windows[is_still].mean(1, float), atol=1e-6)
    np.testing.assert_array_equal(find(xyz, window, random_slices(len(xyz), rng)), whole)
