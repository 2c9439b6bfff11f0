import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from gaitcore.signal import kmeans


def plain_lloyd(points, init, max_iter):
    def nearest():
        return ((points[:, None] - centroids) ** 2).sum(axis=2).argmin(axis=1)

    centroids, labels = init.copy(), None
    for n_iter in range(1, max_iter + 1):
        previous, labels = labels, nearest()
        if np.array_equal(previous, labels):
            return centroids, labels, n_iter
        for cluster in np.unique(labels):
            centroids[cluster] = points[labels == cluster].mean(axis=0, dtype=np.float64)
    return centroids, nearest(), max_iter


@pytest.mark.parametrize(("dtype", "atol"), [(np.float32, 1e-6), (np.float64, 1e-12)])
@pytest.mark.parametrize(("n", "d", "k"), [(1, 3, 1), (63, 1, 2), (1000, 3, 5), (333, 7, 20)])
@pytest.mark.parametrize("max_iter", [0, 3, 100])
def test_matches_plain_lloyd(rng, dtype, atol, n, d, k, max_iter):
    points = rng.normal(size=(n, d)).astype(dtype)
    centroids, labels, n_iter = plain_lloyd(points, points[:k], max_iter)
    result = kmeans(points, points[:k], max_iter)
    assert result.centroids.dtype == dtype
    assert_allclose(result.centroids, centroids, atol=atol)
    assert_array_equal(result.labels, labels)
    assert result.n_iter == n_iter


def test_an_empty_cluster_keeps_its_centroid_and_ties_go_low():
    result = kmeans(np.zeros((100, 2)), [[1, 0], [-1, 0], [9, 9]])
    assert_array_equal(result.centroids, [[0, 0], [-1, 0], [9, 9]])
    assert_array_equal(result.labels, 0)


def test_points_that_are_not_finite_join_no_cluster():
    result = kmeans([[0], [np.nan], [2], [np.inf], [10]], [[0], [9]])
    assert_array_equal(result.labels, [0, -1, 0, -1, 1])
    assert_array_equal(result.centroids, [[1], [10]])


def test_no_points():
    result = kmeans(np.empty((0, 2)), [[1, 2]])
    assert (result.centroids.tolist(), len(result.labels), result.n_iter) == ([[1, 2]], 0, 0)


def test_max_shift_stops_a_centroid_from_taking_another_cluster():
    points, init = np.linspace(-1, 1.6, 200)[:, None], [[0], [3]]
    assert np.mean(kmeans(points, init).labels) > 0.4
    bounded = kmeans(points, init, max_shift=0.5)
    assert bounded.centroids[1, 0] == pytest.approx(2.5)
    assert np.mean(bounded.labels) < 0.11
