import numpy as np
import pytest
from scipy import signal
from scipy.spatial.transform import Rotation

import gaitcore as gc
from gaitcore_c.steps.auto_peaks import describe_peaks

# The offsets from a peak at which its window is sampled, in the order of the features.
LANES = np.array([0, 2, 8, 10, 4, 6, 12, 14])
OFFSETS = np.r_[LANES - 8, np.where(LANES < 8, LANES - 16, LANES)]
SPARSE = [0, 2, 8, 10, 4, 6, 12, 14]
LACKS_GRAVITY = 51


def squash(value, midpoint):
    return value / (value + midpoint)


def smoothed_signals(xyz):
    """Return x, y, z, the magnitude and the roughness, after 16 samples of a still past."""
    raw = np.c_[xyz, np.linalg.norm(xyz, axis=1)].astype(float)
    raw = np.r_[np.tile(raw[:8].mean(axis=0), (16, 1)), raw]
    taps = signal.firwin(17, 2.6, window=("kaiser", 4), fs=25).round(5)
    smooth = np.column_stack([np.convolve(column, taps, "same") for column in raw.T])
    smooth[:8] = raw[:8]
    return np.c_[smooth, np.linalg.norm((raw - smooth)[:, :3], axis=1)]


def reference_window(signals, at):
    points = signals[at + OFFSETS]
    points[:, 4] = (points[:, 4] + signals[at + OFFSETS + 1, 4]) / 2
    means = points.mean(axis=0)
    centred = points - means
    parts = centred[:, :3], centred[:, 3], centred[:, 4]
    norms = [np.sqrt((part**2).sum() + 1e-6) for part in parts]
    before, top, after = signals[at - 1 : at + 2, 3]
    return {
        "at": at,
        "time_s": max(0, at - 16 + 0.5 * (after - before) / (2 * top - before - after + 1e-6)) / 25,
        "means": means,
        "up": means[:3] / np.linalg.norm(means[:3]),
        "shapes": [part / norm for part, norm in zip(parts, norms, strict=True)],
        "sizes_g": np.array(norms) / 4,
    }


def reference_features(window, earlier):
    (vector, magnitude, rough), up, means = window["shapes"], window["up"], window["means"]
    vector_g, magnitude_g, rough_g = window["sizes_g"]
    vertical, covariance = vector @ up, vector.T @ vector
    sideways = covariance @ up - up * (up @ covariance @ up)
    own = [
        *magnitude,
        *vertical[:8],
        *rough[:8] * rough_g / (means[4] + 0.01),
        *np.linalg.norm(vector[SPARSE], axis=1),
        squash(magnitude_g, 0.03),
        squash(magnitude_g, 0.3),
        squash(vector_g, 0.2),
        squash(magnitude_g, vector_g),
        np.linalg.norm(vertical),
        (covariance**2).sum(),
        np.sqrt(sideways @ sideways + 1e-4),
        squash(means[4], magnitude_g),
        squash(max(means[3] - np.linalg.norm(means[:3]), 0), 0.05),
        squash(means[3], 1),
        vertical @ magnitude,
        0,
    ]
    rhythm, turns, later = np.zeros((5, 5)), np.zeros(5), window
    for k, other in enumerate(e for e in earlier[:-6:-1] if window["at"] - e["at"] <= 88):
        rhythm[k, :3] = [np.vdot(window["shapes"][i], other["shapes"][i]) for i in (1, 0, 2)]
        rhythm[k, 3] = squash(other["sizes_g"][1], magnitude_g)
        rhythm[k, 4] = squash(0.5, later["time_s"] - other["time_s"])
        turns[k] = squash(np.sqrt(1 - up @ other["up"] + 1e-4), 0.1)
        later = other
    return [*own, *rhythm.ravel(), *turns[:3], *reference_steadiness(rhythm[rhythm[:, 4] > 0])]


def reference_steadiness(rhythm):
    _, likeness, _, sizes, nearness = rhythm.T
    features, lags_s = np.zeros(8), np.cumsum(0.5 / nearness - 0.5)
    for at, changes in (0, sizes[:2] - 0.5), (2, nearness[1:3] - nearness[:1]):
        features[at : at + len(changes)] = squash(0.01, abs(changes))
    if (lags_s > 0.5).any():
        best, stride_s = max(zip(likeness[lags_s > 0.5], lags_s[lags_s > 0.5], strict=True))
        features[4:7] = squash(0.15, 1 - best), squash(stride_s, 1), lags_s[0] / stride_s
    if len(lags_s):
        features[7] = squash(lags_s[0], lags_s[-1] / len(lags_s))
    return features


def reference(xyz):
    """Describe the peaks that lie at least 32 samples before the end."""
    signals = smoothed_signals(xyz)
    magnitude, windows, features = signals[:, 3], [], []
    for at in range(16, len(signals) - 32):
        top = magnitude[at]
        is_top = top > magnitude[at - 4 : at].max() and top >= magnitude[at : at + 5].max()
        if is_top and top - magnitude[at - 8 : at + 9].min() > 0.015:
            window = reference_window(signals, at)
            features.append(reference_features(window, windows))
            windows.append(window)
    return np.array([window["at"] - 16 for window in windows]), np.array(features)


@pytest.fixture
def restless(rng):
    """Noise whose size comes and goes, so that peaks are anything from crowded to far apart."""
    size_g = np.repeat(rng.choice([0.002, 0.03, 0.5], 60), 50)[:, None]
    return (size_g * rng.normal(size=(3000, 3)) + [0.3, -0.9, 0.2]).astype(np.float32)


def test_matches_the_reference(restless):
    for xyz in restless, gc.simulate(240, 25).xyz:
        samples, features = describe_peaks(xyz)
        expected_samples, expected = reference(xyz)
        early = samples < len(xyz) - 32
        assert len(expected_samples) > 100
        np.testing.assert_array_equal(samples[early], expected_samples)
        np.testing.assert_allclose(features[early], expected, atol=4e-3)


@pytest.mark.parametrize("keeps_gravity", [True, False])
def test_turning_the_sensor_changes_nothing(rng, keeps_gravity):
    xyz = gc.simulate(80, 25).xyz - (0 if keeps_gravity else np.float32([0, 1, 0.05]))
    samples, features = describe_peaks(xyz)
    turned = describe_peaks(Rotation.random(None, rng).apply(xyz).astype(np.float32, order="C"))
    assert (features[:, LACKS_GRAVITY] != keeps_gravity).all()
    np.testing.assert_array_equal(turned[0], samples)
    np.testing.assert_allclose(turned[1], features, atol=5e-3)


def test_without_gravity_a_bounce_keeps_its_rate():
    """The magnitude of a bare bounce would peak twice in each step."""
    bounce = 0.3 * np.sin(2 * np.pi * 1.5 * np.arange(1000) / 25)
    samples, _ = describe_peaks(np.outer(bounce, [0.6, 0, 0.8]).astype(np.float32))
    assert np.diff(samples[2:-1]).mean() == pytest.approx(25 / 1.5, rel=0.01)


def test_passing_over_stillness_loses_no_peak(rng):
    """Bumps of about the least size that counts, far enough apart for the finder to rest."""
    xyz = rng.normal([0.6, 0, 0.8], 0.0005, (20_000, 3))
    for at in np.cumsum(rng.integers(20, 120, 160)):
        xyz[at : at + rng.integers(1, 9)] *= 1 + rng.uniform(-0.05, 0.05)
    samples, features = describe_peaks(xyz.astype(np.float32))
    expected_samples, expected = reference(xyz.astype(np.float32))
    assert len(samples) > 60
    np.testing.assert_array_equal(samples, expected_samples)
    np.testing.assert_allclose(features[:, :80], expected[:, :80], atol=0.01)


def test_the_end_changes_only_the_last_peaks(restless):
    samples, features = describe_peaks(restless)
    for n in range(1500, 1516):
        cut_samples, cut_features = describe_peaks(restless[:n])
        n_settled = np.searchsorted(samples, n - 24)
        assert cut_samples.max() < n
        np.testing.assert_array_equal(cut_samples[:n_settled], samples[:n_settled])
        np.testing.assert_array_equal(cut_features[:n_settled], features[:n_settled])


@pytest.mark.parametrize("value", [0, 1, 1e30])
@pytest.mark.parametrize("n", [0, 1, 7, 8, 500])
def test_a_constant_has_no_peaks(value, n):
    samples, features = describe_peaks(np.full((n, 3), value, np.float32))
    assert samples.shape == (0,)
    assert features.shape == (0, 88)


def test_features_are_bounded_whatever_the_size(rng):
    xyz = rng.normal(size=(4000, 3)) * 10.0 ** rng.integers(-30, 30, (4000, 1))
    _, features = describe_peaks(xyz.astype(np.float32))
    assert len(features) > 100
    assert np.abs(features).max() < 8


def test_a_scale_that_is_far_too_large_makes_no_further_difference():
    xyz = gc.resample(gc.simulate(120).xyz, 100, 25).astype(np.float32)
    (at, features), (doubled_at, doubled) = (describe_peaks(gain * xyz) for gain in (2, 4))
    assert len(at) > 100
    np.testing.assert_array_equal(at, doubled_at)
    np.testing.assert_allclose(features, doubled, atol=1e-3)
