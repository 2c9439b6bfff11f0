import numpy as np
import pytest
from support import random_slices

from gaitcore import InputError
from gaitcore.signal.resampling import Resampler, resample

RATES = [(100, 25), (98.86, 32), (1000, 24), (26, 25), (12.5, 25), (10, 32), (25, 100)]


def plain_resample(x, rate_hz, new_rate_hz):
    """The windowed sinc evaluated directly, with no table, ring or blocks."""
    slower_hz = min(rate_hz, new_rate_hz)
    going_down = new_rate_hz < rate_hz
    index = np.arange(len(x)) if going_down else np.arange(-20, len(x) + 20)
    new_time_s = np.arange(int(np.ceil(len(x) * new_rate_hz / rate_hz - 1e-9))) / new_rate_hz
    distance = (new_time_s[:, None] - index / rate_hz) * slower_hz
    window = np.i0(5.65 * np.sqrt(np.clip(1 - (distance / 8) ** 2, 0, 1))) * (abs(distance) <= 8)
    weights = np.sinc((0.88 if going_down else 1) * distance) * window
    return weights @ x[np.clip(index, 0, len(x) - 1)] / weights.sum(axis=1, keepdims=True)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize(("rate_hz", "new_rate_hz"), RATES)
def test_matches_the_plain_formula(rng, dtype, rate_hz, new_rate_hz):
    x = rng.normal(size=(900, 4)).astype(dtype)
    result = resample(x, rate_hz, new_rate_hz)
    assert result.dtype == dtype
    np.testing.assert_allclose(result, plain_resample(x, rate_hz, new_rate_hz), atol=8e-3)


@pytest.mark.parametrize(("rate_hz", "new_rate_hz"), RATES)
def test_a_slow_tone_keeps_its_size_and_phase(rate_hz, new_rate_hz):
    result = resample(np.sin(4 * np.pi * np.arange(20 * rate_hz) / rate_hz), rate_hz, new_rate_hz)
    expected = np.sin(4 * np.pi * np.arange(len(result)) / new_rate_hz)
    inner = slice(new_rate_hz, -new_rate_hz)
    np.testing.assert_allclose(result[inner], expected[inner], atol=4e-3)


@pytest.mark.parametrize("tone_hz", [14, 23, 26, 49])
def test_tones_that_would_alias_are_removed(tone_hz):
    result = resample(np.sin(2 * np.pi * tone_hz * np.arange(2000) / 100), 100, 25)
    assert abs(result[10:-10]).max() < 2e-3


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize(("rate_hz", "new_rate_hz"), [*RATES, (50, 50)])
def test_blocks_give_the_same_bits(rng, dtype, rate_hz, new_rate_hz):
    x = rng.normal(size=(1500, 3)).astype(dtype)
    resampler = Resampler(rate_hz, new_rate_hz)
    pieces = [resampler.push(x[part]) for part in random_slices(len(x), rng)]
    rest = resampler.flush()
    assert len(rest) <= resampler.delay_s * new_rate_hz + 1
    np.testing.assert_array_equal(
        np.concatenate([*pieces, rest]), resample(x, rate_hz, new_rate_hz)
    )


@pytest.mark.parametrize("n", [0, 1, 2, 7, 100])
@pytest.mark.parametrize(("rate_hz", "new_rate_hz"), RATES)
def test_a_constant_stays_constant_to_the_edges(n, rate_hz, new_rate_hz):
    result = resample(np.full(n, 0.75), rate_hz, new_rate_hz)
    assert len(result) == np.ceil(n * new_rate_hz / rate_hz - 1e-9)
    np.testing.assert_allclose(result, 0.75, rtol=1e-12)


def test_nan_stays_near_where_it_was():
    x = np.ones((1000, 2))
    x[500, 0] = np.nan
    spoiled = np.argwhere(np.isnan(resample(x, 100, 25)))
    assert spoiled.tolist() == [[row, 0] for row in range(118, 134)]


def test_uneven_times_with_a_repeat_and_a_pause(rng):
    time_s = np.cumsum(rng.uniform(0.004, 0.016, 3000))
    time_s[100] = time_s[99]
    time_s[1500:] += 3
    result = resample(np.sin(2 * np.pi * time_s), new_rate_hz=25, time_s=time_s + 1.7e9)
    result_s = time_s[0] + np.arange(len(result)) / 25
    paused = (result_s > time_s[1499]) & (result_s < time_s[1500])
    np.testing.assert_array_equal(np.isnan(result), paused)
    np.testing.assert_allclose(result[8:300], np.sin(2 * np.pi * result_s[8:300]), atol=4e-3)
    np.testing.assert_allclose(result[-300:-8], np.sin(2 * np.pi * result_s[-300:-8]), atol=4e-3)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"rate_hz": 0}, "rate_hz"),
        ({"rate_hz": 1e9}, "factor"),
        ({}, "rate_hz for even"),
        ({"time_s": [0, 2, 1]}, "never decrease"),
        ({"time_s": [0, 1]}, "shape"),
        ({"time_s": [0, 1, 1e15]}, "in seconds"),
    ],
)
def test_bad_input_is_named(arguments, words):
    with pytest.raises(InputError, match=words):
        resample([1, 2, 3], new_rate_hz=25, **arguments)
