import numpy as np
import pytest
from support import random_slices

from gaitcore_c.signal.halving import HalverState


def halve(halver, blocks):
    rows = []
    for block in blocks:
        out = np.empty((len(block) // 2 + 12, 3), np.float32)
        rows.append(out[: halver.process(block, out)])
    out = np.empty((12, 3), np.float32)
    return np.concatenate([*rows, out[: halver.flush(out)]])


@pytest.mark.parametrize("n", [1, 2, 3, 14, 15, 16, 129, 4000, 4003])
def test_matches_a_windowed_sinc_however_it_is_cut(rng, n):
    xyz = rng.normal([0, 1, -2], 1, (n, 3)).astype(np.float32)
    taps = (np.sinc(0.44 * np.arange(-16, 17)) * np.kaiser(33, 5.65))[1:-1]
    padded = np.pad(xyz, ((15, 15), (0, 0)), "edge")
    expected = np.column_stack([np.convolve(axis, taps / taps.sum(), "valid") for axis in padded.T])

    halver = HalverState()
    whole = halve(halver, [xyz])
    np.testing.assert_allclose(whole, expected[::2], atol=1e-5)
    for blocks in [xyz[part] for part in random_slices(n, rng)], np.split(xyz, n):
        np.testing.assert_array_equal(halve(halver, blocks), whole)
