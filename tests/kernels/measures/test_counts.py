import numpy as np
import pytest
from scipy import signal
from support import random_slices, stream_through

import gaitcore as gc
from gaitcore_c.measures.counts import Counter

RATES_HZ = range(30, 101, 10)
B = [
    *(-0.009341062898525, -0.025470289659360, -0.004235264826105, 0.044152415456420),
    *(0.036493718347760, -0.011893961934740, -0.022917390623150, -0.006788163862310),
]
A = [
    *(1, -3.63367395910957, 5.03689812757486, -3.09612247819666),
    *(0.50620507633883, 0.32421701566682, -0.15685485875559, 0.01949130205890),
]


def plain_counts(xyz, rate_hz):
    """Each second's counts, one published step after another."""
    xyz = xyz[: len(xyz) // rate_hz * rate_hz].astype(np.float64)
    if rate_hz % 30:
        stuffed = np.zeros((3 * len(xyz), 3))
        stuffed[::3] = xyz
        gain, pole = 3 * np.pi / (np.pi + 6), (np.pi - 6) / (np.pi + 6)
        xyz = signal.lfilter([gain, gain], [1, pole], stuffed, axis=0)[:: rate_hz // 10]
    else:
        xyz = xyz[:: rate_hz // 30]
    xyz = np.round(xyz * 1000) / 1000
    band, _ = signal.lfilter(B, A, xyz, axis=0, zi=np.outer(signal.lfilter_zi(B, A), xyz[0]))
    level = abs(band) * (3 / 4096) / (2.6 / 256) * 237.5
    level = np.where(level < 4, 0, np.floor(np.minimum(level, 128)))
    return (level.reshape(-1, 3, 3).sum(axis=1) // 3).reshape(-1, 10, 3).sum(axis=1)


def movement(rng, rate_hz, duration_s=60):
    """Swells from under the dead band to past saturation."""
    n = duration_s * rate_hz + 7
    sway = signal.sosfilt(signal.butter(2, 3, fs=rate_hz, output="sos"), rng.normal(size=(3, n))).T
    return np.ascontiguousarray([0.1, -0.9, 0.3] + np.geomspace(0.02, 30, n)[:, None] * sway)


def in_blocks(xyz, rate_hz, blocks):
    counter, rows = Counter(rate_hz), []
    for block in blocks:
        out = np.empty((len(xyz[block]) // rate_hz + 1, 3), np.float32)
        rows.append(out[: counter.process(xyz[block], out)])
    return np.concatenate(rows)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_counts_are_exact_however_the_signal_is_cut(rng, rate_hz, dtype):
    xyz = movement(rng, rate_hz).astype(dtype)
    expected = plain_counts(xyz, rate_hz)
    assert expected.min() == 0
    assert expected.max() > 1000
    np.testing.assert_array_equal(gc.actigraph_counts(xyz, rate_hz, 1), expected)
    for pieces in (40, 3000):
        blocks = random_slices(len(xyz), rng, pieces)
        np.testing.assert_array_equal(in_blocks(xyz, rate_hz, blocks), expected)


@pytest.mark.parametrize("rate_hz", [30, 60, 90])
@pytest.mark.parametrize("per_g", [16, 2000])
def test_half_a_milli_g_rounds_to_even(rng, rate_hz, per_g):
    xyz = np.round(movement(rng, rate_hz) * per_g) / per_g
    np.testing.assert_array_equal(gc.actigraph_counts(xyz, rate_hz, 1), plain_counts(xyz, rate_hz))


@pytest.mark.parametrize("rate_hz", RATES_HZ)
def test_the_engine_gives_the_same_counts(rng, rate_hz):
    xyz = movement(rng, rate_hz, 30)
    blocks = [xyz[block] for block in random_slices(len(xyz), rng)]
    seconds = stream_through(gc.Stream(rate_hz), blocks).seconds
    np.testing.assert_array_equal(seconds["counts"][:30], plain_counts(xyz, rate_hz))


@pytest.mark.parametrize(
    ("rate_hz", "frequency_hz", "amplitude_g", "expected"),
    [
        (30, 1, 0.5, [10277, 10320, 10320]),
        (30, 2, 0.5, [5504, 5520, 5520]),
        (100, 1, 0.5, [10208, 10260, 10260]),
        (100, 2, 0.5, [5626, 5640, 5640]),
        (100, 1, 2, [42891, 43080, 43080]),
        (30, 2, 0.05, [0, 0, 0]),
        (100, 2, 0.05, [0, 0, 0]),
    ],
)
def test_sines_give_what_agcounts_gives(rate_hz, frequency_hz, amplitude_g, expected):
    xyz = np.zeros((180 * rate_hz, 3))
    xyz[:, 1] = 1 + amplitude_g * np.sin(2 * np.pi * frequency_hz * np.arange(len(xyz)) / rate_hz)
    assert gc.actigraph_counts(xyz, rate_hz).T.tolist() == [[0] * 3, expected, [0] * 3]


@pytest.mark.parametrize("rate_hz", [50, 90, 100])
def test_a_long_spell_of_zeros_changes_nothing_after_it(rng, rate_hz):
    burst = movement(rng, rate_hz, 10)
    xyz = np.vstack([burst, np.zeros((300 * rate_hz, 3)), burst])
    np.testing.assert_array_equal(gc.actigraph_counts(xyz, rate_hz, 1), plain_counts(xyz, rate_hz))
