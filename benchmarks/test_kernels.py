"""The general kernels against NumPy, SciPy and scikit-learn, on real recordings tiled to size."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, signal

import gaitcore as gc
from benchmarks.datasets import daily_activities

DAY = 8_640_000
VALUES_PER_S = 6 * 1000  # real time is six channels at 1 kHz


@pytest.fixture(scope="module")
def day():
    return daily_activities(DAY)


def windows_of(day, axis, dtype):
    return day[: 20_000 * 256, axis].astype(dtype).reshape(20_000, 256)


def test_svm(race, day):
    out, peer_out = np.zeros((2, DAY), np.float32)
    ours, theirs = race(
        "svm",
        "8.64 M x 3 float32, out=",
        lambda: gc.svm(day, out=out),
        lambda: np.sqrt(np.einsum("ij,ij->i", day, day, out=peer_out), out=peer_out),
        peer_name="einsum + sqrt",
        target=5,
        signal_s=day.size / VALUES_PER_S,
        n_bytes=day.nbytes + out.nbytes,
    )
    assert_allclose(ours, theirs, rtol=1e-6)


@pytest.mark.parametrize("has_out", [False, True])
def test_ar1(race, day, has_out):
    """lfilter always allocates its result, so only the race without `out` is like for like."""
    x, out = day[:, 1].astype(np.float64), np.zeros(DAY) if has_out else None
    ours, theirs = race(
        "ar1",
        "8.64 M float64" + ", out=" * has_out,
        lambda: gc.ar1(x, out=out),
        lambda: signal.lfilter([0.35], [1, -0.65], x),
        peer_name="lfilter",
        target=5 if has_out else None,
        signal_s=x.size / VALUES_PER_S,
        n_bytes=2 * x.nbytes,
    )
    assert_allclose(ours, theirs, atol=1e-13)


@pytest.mark.parametrize("has_out", [False, True])
def test_biquads(race, day, has_out):
    sos, out = gc.butterworth(4, 1, 100, "highpass"), np.zeros_like(day) if has_out else None
    ours, theirs = race(
        "biquads",
        "8.64 M x 3 float32, 2 sections" + ", out=" * has_out,
        lambda: gc.biquads(day, sos, steady_start=False, out=out),
        lambda: signal.sosfilt(sos, day, axis=0),
        peer_name="sosfilt",
        target=5 if has_out else None,
        signal_s=day.size / VALUES_PER_S,
        n_bytes=2 * day.nbytes,
    )
    assert abs(ours - theirs).max() < 1e-5


def test_lpc(race, day):
    windows = windows_of(day, 1, np.float64)

    def peer():
        lags = [np.einsum("ij,ij->i", windows[:, k:], windows[:, : 256 - k]) for k in range(13)]
        r = np.stack(lags, axis=1)
        coefficients = linalg.solve_toeplitz(r[:, :12], r[:, 1:, None])[..., 0]
        return coefficients, np.sqrt(r[:, 0] - np.einsum("ij,ij->i", coefficients, r[:, 1:]))

    ours, theirs = race(
        "lpc",
        "20,000 x 256 float64, order 12",
        lambda: gc.lpc(windows),
        peer,
        peer_name="einsum + solve_toeplitz",
        target=25,
        signal_s=windows.size / VALUES_PER_S,
        n_bytes=windows.nbytes,
    )
    assert_allclose(ours[0], theirs[0], atol=1e-8)
    assert_allclose(ours[1], theirs[1], rtol=1e-8)


def test_xcorr_peak(race, day):
    a, b = windows_of(day, 1, np.float32), windows_of(day, 2, np.float32)

    def peer():
        left, right = a - a.mean(axis=1, keepdims=True), b - b.mean(axis=1, keepdims=True)
        sums = signal.fftconvolve(left, right[:, ::-1], axes=1)
        best = sums.argmax(axis=1)
        energy = np.einsum("ij,ij->i", left, left) * np.einsum("ij,ij->i", right, right)
        return best - 255, sums[np.arange(len(a)), best] / np.sqrt(energy)

    ours, theirs = race(
        "xcorr_peak",
        "20,000 pairs x 256 float32, all lags",
        lambda: gc.xcorr_peak(a, b),
        peer,
        peer_name="fftconvolve + argmax",
        target=6,
        signal_s=2 * a.size / VALUES_PER_S,
        n_bytes=2 * a.nbytes,
    )
    assert np.mean(ours[0] == theirs[0]) > 0.999  # two lags can tie to within float32 rounding
    assert_allclose(ours[1], theirs[1], atol=1e-4)


def test_kmeans(race, day):
    cluster = pytest.importorskip("sklearn.cluster")
    points = day[:1_000_000]
    init = points[np.random.default_rng(0).choice(len(points), 5)]
    peer = cluster.KMeans(5, init=init, n_init=1, max_iter=20, tol=0, algorithm="lloyd")
    ours, theirs = race(
        "kmeans",
        "1 M x 3 float32, k = 5, 20 iterations",
        lambda: gc.kmeans(points, init, max_iter=20),
        lambda: peer.fit(points),
        peer_name="scikit-learn",
        target=10,
        signal_s=points.size / VALUES_PER_S,
        n_bytes=21 * (points.nbytes + 4 * len(points)),
    )
    assert ours.n_iter == theirs.n_iter_ == 20
    assert_allclose(ours.centroids, theirs.cluster_centers_, atol=5e-3)  # its sums are float32
    assert np.mean(ours.labels == theirs.labels_) > 0.995
