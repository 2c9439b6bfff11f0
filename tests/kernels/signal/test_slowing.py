import numpy as np
import pytest

from gaitcore_c.signal.slowing import SlowerState

RATES_HZ = [84, 98.9, 108.5, 128, 200, 1000, 50_000]


def slow_down(xyz, rate_hz, sizes):
    slower, rows = SlowerState(rate_hz, 30), []
    edges = np.cumsum(sizes)
    for block in np.split(xyz.astype(np.float32), edges[edges < len(xyz)]):
        out = np.empty((len(block) // 2 + 3, 3), np.float32)
        rows.append(out[: slower.process(block, out)])
    return np.concatenate(rows)


def waves(time_s, frequencies_hz):
    return 1 + np.sin(2 * np.pi * np.outer(time_s, frequencies_hz))


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_slow_waves_keep_their_size_and_time_however_they_are_cut(rng, rate_hz):
    xyz = waves(np.arange(10 * rate_hz) / rate_hz, [0.3, 1, 2.5])
    found = slow_down(xyz, rate_hz, np.full(len(xyz), 256))
    assert 296 <= len(found) <= 300
    expected = waves(np.arange(len(found)) / 30, [0.3, 1, 2.5])
    np.testing.assert_allclose(found[3:], expected[3:], atol=0.005)
    np.testing.assert_array_equal(slow_down(xyz, rate_hz, rng.integers(1, 99, len(xyz))), found)


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_what_would_fold_onto_a_gait_is_held_back(rate_hz):
    xyz = waves(np.arange(20 * rate_hz) / rate_hz, [28, 29, 32])
    found = slow_down(xyz, rate_hz, np.full(len(xyz), 256))[30:570]
    sizes = np.abs(np.fft.rfft(found - 1, axis=0)) / 270
    assert sizes[: 3 * 18].max() < 0.05
