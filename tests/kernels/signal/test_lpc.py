import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import solve_toeplitz
from scipy.signal import lfilter
from support import random_slices

from gaitcore.signal import autocorrelation, lpc


def plain_autocorrelation(x):
    x = x.astype(np.float64)
    return np.correlate(x, x, "full")[len(x) - 1 :]


@pytest.mark.parametrize(("dtype", "rtol"), [(np.float32, 1e-7), (np.float64, 1e-13)])
@pytest.mark.parametrize(
    ("n", "max_lag"), [(1, None), (5, 99), (256, None), (513, 12), (1500, 40), (1500, None)]
)
def test_autocorrelation_matches_numpy(rng, dtype, rtol, n, max_lag):
    windows = rng.normal(size=(3, n)).astype(dtype)
    expected = np.array([plain_autocorrelation(w)[: (max_lag or n) + 1] for w in windows])
    sums = autocorrelation(windows, max_lag)
    assert sums.dtype == dtype
    assert_allclose(sums, expected, atol=rtol * expected.max())


@pytest.mark.parametrize(("dtype", "atol"), [(np.float32, 1e-6), (np.float64, 1e-11)])
@pytest.mark.parametrize(("n", "order"), [(2, 1), (13, 12), (256, 12), (1100, 31)])
def test_lpc_solves_the_normal_equations(rng, dtype, atol, n, order):
    windows = (1 + rng.normal(size=(11, n))).astype(dtype)
    coefficients, gains = lpc(windows, order)
    assert coefficients.dtype == gains.dtype == dtype
    for window, ours, gain in zip(windows, coefficients, gains, strict=True):
        r = plain_autocorrelation(window)[: order + 1]
        expected = solve_toeplitz(r[:-1], r[1:])
        assert_allclose(ours, expected, atol=atol)
        assert_allclose(gain, np.sqrt(r[0] - expected @ r[1:]), rtol=atol)


def test_lpc_recovers_a_known_process(rng):
    coefficients, gain = lpc(lfilter([1], [1, -1.2, 0.5], rng.normal(size=40_000)), order=2)
    assert_allclose(coefficients, [1.2, -0.5], atol=0.02)
    assert gain == pytest.approx(200, rel=0.02)


def test_a_window_does_not_depend_on_its_neighbours(rng):
    windows = rng.normal(size=(200, 64))
    pieces = [lpc(windows[s])[0] for s in random_slices(200, rng)]
    assert_array_equal(np.concatenate(pieces), lpc(windows)[0])


def test_silence_constant_nan_and_empty(rng):
    windows = np.array([np.zeros(50), np.ones(50), *rng.normal(size=(3, 50))])
    windows[2, 7], windows[3, 49] = np.nan, np.inf
    coefficients, gain = lpc(windows, order=1)
    assert_allclose(coefficients[:4, 0], [0, 49 / 50, np.nan, np.nan])
    assert_allclose(gain[:4], [0, np.sqrt(50 - 49**2 / 50), np.nan, np.nan])
    assert np.isfinite(gain[4])
    assert np.isnan(autocorrelation(windows[2:4])).all()
    assert [part.shape for part in lpc(np.empty((0, 50)))] == [(0, 12), (0,)]
    assert_array_equal(np.append(*lpc([])), np.zeros(13))
    assert_array_equal(autocorrelation([]), [0])


def test_a_window_that_is_predicted_perfectly_stays_finite():
    coefficients, gain = lpc(np.exp(-(np.linspace(-9, 9, 256) ** 2)))
    assert np.isfinite(coefficients).all()
    assert 0 <= gain < 1e-4
