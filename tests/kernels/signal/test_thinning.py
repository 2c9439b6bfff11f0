import numpy as np
import pytest
from support import random_slices

from gaitcore_c.signal.thinning import ThinnerState


def thin(thinner, blocks, factor):
    rows = []
    for block in blocks:
        out = np.empty((len(block) // factor + 2, 3), np.float32)
        rows.append(out[: thinner.process(block, out)])
    out = np.empty((2, 3), np.float32)
    return np.concatenate([*rows, out[: thinner.flush(out)]])


@pytest.mark.parametrize("n", [1, 4000, 4003])
@pytest.mark.parametrize("factor", [1, 2, 3, 5, 20, 1041])
def test_matches_a_triangular_average_however_it_is_cut(rng, factor, n):
    xyz = rng.normal([0, 1, -2], 1, (n, 3)).astype(np.float32)
    triangle = np.convolve(np.ones(factor), np.ones(factor)) / factor**2
    padded = np.pad(xyz, ((factor - 1, factor - 1), (0, 0)), "edge")
    expected = np.column_stack([np.convolve(axis, triangle, "valid") for axis in padded.T])

    thinner = ThinnerState(factor)
    whole = thin(thinner, [xyz], factor)
    np.testing.assert_allclose(whole, expected[::factor], atol=1e-4)
    blocks = [xyz[part] for part in random_slices(n, rng)]
    np.testing.assert_array_equal(thin(thinner, blocks, factor), whole)
