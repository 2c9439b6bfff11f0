import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter
from support import random_slices

from gaitcore.signal import Ar1Filter, ar1


@pytest.mark.parametrize(("dtype", "atol"), [(np.float32, 3e-7), (np.float64, 1e-14)])
@pytest.mark.parametrize("shape", [(1,), (7,), (1003,), (600, 3), (300, 2, 5)])
@pytest.mark.parametrize("alpha", [0, 0.65, 0.999, 1])
def test_matches_lfilter(rng, dtype, atol, shape, alpha):
    x = rng.normal(size=shape).astype(dtype)
    y = ar1(x, alpha)
    assert y.dtype == dtype
    assert_allclose(y, lfilter([1 - alpha], [1, -alpha], x, axis=0), atol=atol, rtol=0)


@pytest.mark.parametrize("shape", [(3000,), (3000, 3)])
def test_cuts_change_no_bit(rng, shape):
    x = rng.normal(size=shape)
    x[rng.random(shape) < 0.003] = np.nan
    x[1000:2200] = 0
    stream = Ar1Filter()
    pieces = [stream.push(x[s]) for s in random_slices(len(x), rng)]
    assert_array_equal(np.concatenate([*pieces, stream.flush()]), ar1(x))


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
def test_a_bad_sample_restarts_its_channel_alone(rng, bad):
    clean = rng.normal(size=(100, 2))
    x = clean.copy()
    x[42, 0] = bad
    expected = ar1(clean)
    expected[42:, 0] = [np.nan, *ar1(clean[43:, 0])]
    assert_array_equal(ar1(x, out=x), expected)


def test_silence_decays_to_zero_without_subnormals():
    y = ar1(np.r_[1.0, np.zeros(3000)])
    assert y[-1] == 0
    assert y[y > 0].min() > np.finfo(float).tiny
