import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal
from support import random_slices

from gaitcore.signal import BiquadFilter, biquads

BAND = signal.butter(3, [0.5, 3], "bandpass", fs=100, output="sos")
LOW = signal.ellip(5, 1, 40, 10, fs=100, output="sos")


@pytest.mark.parametrize(("dtype", "atol"), [(np.float32, 3e-7), (np.float64, 1e-12)])
@pytest.mark.parametrize("shape", [(1,), (700,), (700, 2), (700, 3), (700, 4), (300, 3, 3)])
def test_matches_sosfilt(rng, dtype, atol, shape):
    x = rng.normal(size=shape).astype(dtype)
    y = biquads(x, BAND * 2, steady_start=False)  # a0 need not be 1
    assert y.dtype == dtype
    assert_allclose(y, signal.sosfilt(BAND, x, axis=0), atol=atol, rtol=0)


@pytest.mark.parametrize("sos", [BAND, LOW])
def test_steady_start_matches_sosfilt_zi(rng, sos):
    x = 5 + rng.normal(size=(500, 3))
    expected, _ = signal.sosfilt(sos, x, axis=0, zi=signal.sosfilt_zi(sos)[..., None] * x[0])
    assert_allclose(biquads(x, sos), expected, atol=1e-11)


def test_a_constant_does_not_ring():
    assert_allclose(biquads(np.full(300, 0.98), BAND), 0, atol=1e-13)
    assert_allclose(biquads(np.full(300, 0.98), LOW), 0.98, atol=1e-13)


def test_cuts_change_no_bit(rng):
    x = rng.normal(size=(3000, 6))
    x[rng.random(x.shape) < 0.001] = np.nan
    stream = BiquadFilter(BAND)
    pieces = [stream.push(x[s]) for s in random_slices(len(x), rng)]
    assert_array_equal(np.concatenate([*pieces, stream.flush()]), biquads(x, BAND))


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("n_channels", [3, 4, 9])
def test_two_sections_give_the_same_bits_with_and_without_a_copy(rng, n_channels, dtype):
    sos = signal.butter(4, 1, "highpass", fs=100, output="sos")
    x = rng.normal(size=(3000, n_channels)).astype(dtype)
    assert_allclose(biquads(x, sos, steady_start=False), signal.sosfilt(sos, x, axis=0), atol=1e-6)
    x[[63, 64, 700, 1500, 2999], [0, 0, 2, 1, 0]] = [np.nan, np.inf, -np.inf, np.nan, np.nan]
    stream, whole = BiquadFilter(sos), biquads(x, sos)
    assert np.isnan(whole).sum() == 5
    assert_array_equal(np.concatenate([stream.push(x[s]) for s in random_slices(3000, rng)]), whole)
    assert_array_equal(biquads(x, sos, out=x), whole)


@pytest.mark.parametrize("steady_start", [True, False])
@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_bad_sample_restarts_its_channel_alone(rng, bad, steady_start):
    clean = rng.normal(size=(300, 3))
    x = clean.copy()
    x[142, 1] = bad
    expected = biquads(clean, LOW, steady_start=steady_start)
    expected[142:, 1] = [np.nan, *biquads(clean[143:, 1], LOW, steady_start=steady_start)]
    assert_array_equal(biquads(x, LOW, steady_start=steady_start, out=x), expected)


def test_silence_decays_to_zero_without_subnormals():
    y = abs(biquads(np.r_[1.0, np.zeros(30_000)], LOW))
    assert y[-1] == 0
    assert y[y > 0].min() > np.finfo(float).tiny
