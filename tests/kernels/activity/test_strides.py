import numpy as np
import pytest
from movements import second_records, stepping
from scipy.spatial.transform import Rotation
from scipy.special import softmax
from scipy.stats import kurtosis, skew

from gaitcore.activity.networks import shipped_networks, shipped_site
from gaitcore_c.activity.strides import describe_each, vote_each

# Each is two harmonics, and the one that their phase is set against, as (part, cycles a stride).
RELATED = [
    ((0, 1), (0, 1), (0, 2)),
    ((1, 1), (1, 1), (0, 2)),
    ((2, 1), (2, 1), (0, 2)),
    ((0, 2), (0, 2), (0, 4)),
    ((0, 1), (0, 2), (0, 3)),
    ((1, 1), (0, 2), (1, 3)),
    ((1, 2), (0, 2), (1, 4)),
    ((1, 2), (1, 2), "twice the step"),
    ((1, 1), (0, 1), (1, 2)),
]


def plain_features(strides, duration_s):
    xyz = strides.T / np.linalg.norm(strides.mean(axis=1))
    up = xyz.mean(axis=0)
    level = xyz - np.outer(xyz @ up, up)
    main, minor, _ = np.linalg.svd(level)[2]
    magnitude = np.linalg.norm(xyz, axis=1)
    parts = np.array([xyz @ up - 1, level @ main, level @ minor, magnitude - magnitude.mean()])
    size = np.linalg.norm(parts[:3].std(axis=1))

    found = [duration_s, size**0.5, (abs(magnitude.mean() - 1) + 1e-3) ** 0.25]
    found += [magnitude.min(), magnitude.max() ** 0.5, *np.sqrt(parts.std(axis=1) / size)]
    for part, has_sign in zip(parts, (True, False, False, True), strict=True):
        for values in (part, part - np.roll(part, 1)):
            found += [skew(values) if has_sign else abs(skew(values))]
            found += [kurtosis(values, fisher=False) ** 0.5]
    found += [*np.sqrt((parts - np.roll(parts, 16, axis=1))[:3].std(axis=1) / size)]
    spectrum = np.fft.fft(parts[:3])[:, 2:14:2] / (32 * size)
    roots = np.sqrt(abs(spectrum) + 1e-3)
    found += [*roots.ravel()]
    phasors = {(part, k + 1): each for (part, k), each in np.ndenumerate(spectrum / roots)}
    phasors["twice the step"] = phasors[0, 2] ** 2
    for a, b, c in RELATED:
        phase = phasors[a] * phasors[b] * phasors[c].conjugate()
        phase /= np.sqrt(abs(phase) + 0.01)
        found += [phase.real, phase.imag]
    return np.array(found)


def features(strides, duration_s):
    out = np.empty((len(strides), 64), np.float32)
    describe_each(np.ascontiguousarray(strides, np.float32), np.float32(duration_s), out)
    return out


@pytest.fixture
def strides(rng):
    return rng.normal(0, [[0.5], [0.3], [0.15]], (40, 3, 32)) + np.array([[0], [1], [0]])


def test_features_match_numpy_and_scipy(strides, rng):
    duration_s = rng.uniform(1.2, 4, len(strides))
    expected = [*map(plain_features, strides, duration_s)]
    np.testing.assert_allclose(features(strides, duration_s), expected, atol=2e-3)


def test_features_ignore_how_the_sensor_is_turned_and_its_scale(strides):
    turned = Rotation.random(len(strides), 0).as_matrix() @ strides * 0.8
    duration_s = np.full(len(strides), 2)
    np.testing.assert_allclose(features(turned, duration_s), features(strides, duration_s), 0, 2e-3)


def votes(xyz, rate_hz, cadence_spm):
    rows = second_records(int(len(xyz) / rate_hz), cadence_spm=cadence_spm, isvm=30)
    planes = np.ascontiguousarray(xyz.T, np.float32)
    vote_each(shipped_networks().words, planes, rate_hz, rows.view(np.uint8))
    return rows["site_votes"]


@pytest.mark.parametrize("rate_hz", [10, 16, 25, 50, 100])
def test_votes_are_the_networks_chances_for_the_last_two_strides(rng, rate_hz):
    # Noise, so that the network is unsure and its chances differ from vote to vote.
    xyz = stepping(100, 0.2, 40, rate_hz)
    xyz += rng.normal(0, 0.15 * (rate_hz / 16) ** 0.5, xyz.shape)
    bins = xyz.repeat(16, axis=0).reshape(-1, rate_hz, 3).mean(axis=1)
    first, last = map(np.array, shipped_site())
    found = votes(xyz, rate_hz, 100)
    assert np.flatnonzero(found).tolist() == list(range(2, 40, 2))
    for second in np.flatnonzero(found):
        at = 16 * second + 15 - np.arange(32)[::-1] * 2.4 * 16 / 32
        strides = np.array([np.interp(at, np.arange(len(bins)), axis) for axis in bins.T])
        hidden = np.maximum(np.append(plain_features(strides, 2.4), 1) @ first, 0)
        chances = [(found[second] >> 6 * site & 63) / 63 for site in range(5)]
        np.testing.assert_allclose(chances, softmax(np.append(hidden, 1) @ last), atol=0.04)


def test_only_a_steady_cadence_votes():
    xyz = stepping(110, 0.3, 20)
    assert not votes(xyz, 50, 0).any()
    assert not votes(xyz, 50, 45).any()
    assert not votes(xyz, 50, [90, 90, 120, 120] * 5).any()


def test_after_the_first_votes_only_a_few_are_cast_now_and_then():
    found = votes(stepping(110, 0.3, 600, 25), 25, 110)
    is_later = found[found > 0] >> 30
    assert is_later.tolist() == [0] * 64 + [1] * 8


def test_networks_of_another_size_are_refused():
    with pytest.raises(ValueError, match="do not fit"):
        vote_each(np.zeros(8, np.int16), np.zeros((3, 0), np.float32), 50, np.zeros(0, np.uint8))
