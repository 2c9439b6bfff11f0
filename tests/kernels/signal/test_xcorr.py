import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support import random_slices

from gaitcore.signal import xcorr, xcorr_peak


def plain_xcorr(a, b, max_lag):
    a, b = (x.astype(np.float64) - x.mean(dtype=np.float64) for x in (a, b))
    return np.correlate(np.pad(a, max_lag), b, "valid") / np.sqrt((a @ a) * (b @ b))


@pytest.mark.parametrize(("dtype", "atol"), [(np.float32, 3e-6), (np.float64, 1e-13)])
@pytest.mark.parametrize(
    ("n", "max_lag"),
    [(2, 0), (3, 1), (5, 3), (9, 7), (100, 28), (100, 29), (256, 255), (1000, 5), (17_000, 9)],
)
def test_matches_direct_sums(rng, dtype, atol, n, max_lag):
    a, b = (3 + rng.normal(size=(2, 11, n))).astype(dtype)
    expected = np.array([plain_xcorr(*pair, max_lag) for pair in zip(a, b, strict=True)])
    lags, function = xcorr(a, b, max_lag)
    assert_array_equal(lags, np.arange(-max_lag, max_lag + 1))
    assert_allclose(function, expected, atol=atol)
    lag, peak = xcorr_peak(a, b, max_lag)
    assert peak.dtype == function.dtype == dtype
    assert_array_equal(lag, lags[expected.argmax(axis=1)])
    assert_allclose(peak, expected.max(axis=1), atol=atol)


def test_every_short_window_at_every_reach(rng):
    for n in range(2, 70):
        a, b = rng.normal(size=(2, 9, n)).astype(np.float32)
        expected = np.array([plain_xcorr(*pair, n - 1) for pair in zip(a, b, strict=True)])
        for max_lag in range(n):
            kept = expected[:, n - 1 - max_lag : n + max_lag]
            assert_allclose(xcorr(a, b, max_lag)[1], kept, atol=3e-6)


def test_the_lag_is_positive_when_a_trails_b(rng):
    x = rng.normal(size=300)
    assert xcorr_peak(x[:-7], x[7:])[0] == 7
    assert xcorr_peak(x[7:], x[:-7].astype(np.float32))[0] == -7


def test_scale_does_not_matter(rng):
    x = rng.normal(size=100).astype(np.float32)
    lag, peak = xcorr_peak(x * np.float32(1e25), x * np.float32(1e-25))
    assert lag == 0
    assert 0.99999 < peak <= 1


def test_a_pair_does_not_depend_on_its_neighbours(rng):
    a, b = rng.normal(size=(2, 200, 50)).astype(np.float32)
    pieces = [xcorr(a[s], b[s])[1] for s in random_slices(200, rng)]
    assert_array_equal(np.concatenate(pieces), xcorr(a, b)[1])


@pytest.mark.parametrize("n", [50, 9000])
def test_silence_constant_and_nan(rng, n):
    a, b = rng.normal(size=(2, 5, n)).astype(np.float32)
    a[0], b[1], a[2, 3], b[3, 0], b[4] = 0, 0.1, np.nan, np.inf, a[4]
    lag, peak = xcorr_peak(a, b)
    assert_array_equal(lag, 0)
    assert_allclose(peak, [0, 0, np.nan, np.nan, 1], rtol=1e-5)


def test_empty_input():
    assert xcorr_peak([], []) == xcorr_peak([1], [2]) == (0, 0)
    assert xcorr_peak(np.empty((0, 9)), np.empty((0, 9)))[0].shape == (0,)
