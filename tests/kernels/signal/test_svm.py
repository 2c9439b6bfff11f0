import numpy as np
import pytest
from numpy.testing import assert_array_equal
from support import random_slices

from gaitcore.signal import svm


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("shape", [(0, 3), (1, 3), (15, 3), (1001, 3), (4, 37, 3)])
def test_has_the_bits_of_the_plain_formula(rng, dtype, shape):
    xyz = rng.normal(size=shape).astype(dtype)
    x, y, z = np.moveaxis(xyz, -1, 0)
    assert_array_equal(svm(xyz), np.sqrt(x * x + y * y + z * z), strict=True)


def test_cuts_change_nothing(rng):
    xyz = rng.normal(size=(2000, 3)).astype(np.float32)
    assert_array_equal(np.concatenate([svm(xyz[s]) for s in random_slices(2000, rng)]), svm(xyz))


def test_silence_and_nan_stay_in_their_rows():
    assert_array_equal(svm([[0, 0, 0], [1, np.nan, 0], [2, 3, 6]]), [0, np.nan, 7])
