"""K-means from given starting centroids."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gaitcore.errors import InputError
from gaitcore.utils.checks import FloatArray, as_floats, check_integer, check_number
from gaitcore_c.signal import kmeans as kernel

MAX_CLUSTERS = 2**24  # the kernel counts clusters in float32 lanes


class KMeansResult(NamedTuple):
    """What `kmeans` returns.

    Attributes
    ----------
    centroids : ndarray, shape (k, d)
        In the dtype of the points.
    labels : ndarray of int32, shape (n,)
        Each point's nearest centroid, or -1 for a point that is not finite.
    n_iter : int
        Iterations run, counting the one that found nothing left to change.
    """

    centroids: FloatArray
    labels: NDArray[np.int32]
    n_iter: int


def kmeans(
    points: ArrayLike, init: ArrayLike, max_iter: int = 100, *, max_shift: float | None = None
) -> KMeansResult:
    """Cluster points by Lloyd's algorithm, from given starting centroids.

    It stops once no label changes. A tie goes to the lower label, and a cluster without points
    keeps its centroid.

    Parameters
    ----------
    points : array_like, shape (n, d)
        One point to a row. Rows that are not finite are left out.
    init : array_like, shape (k, d)
        The starting centroids.
    max_iter : int, default 100
        The most iterations to run.
    max_shift : float, optional
        Keeps each centroid within this distance of its start, so that a cluster whose own points
        are absent cannot wander off and take another's.

    Returns
    -------
    KMeansResult
        The centroids, each point's label, and the number of iterations.

    Examples
    --------
    >>> gc.kmeans([[0.0], [1.0], [9.0], [11.0]], init=[[0.0], [5.0]]).centroids.tolist()
    [[0.5], [10.0]]
    """
    samples, start = as_floats(points, "points"), as_floats(init, "init").astype(np.float64)
    if start.ndim != 2 or start.size == 0 or len(start) > MAX_CLUSTERS:
        raise InputError(
            f"init must have shape (k, d), not {start.shape}: give one row per starting centroid"
        )
    if not np.isfinite(start).all():
        raise InputError("init must be finite: take the starting centroids from rows without NaN")
    if samples.shape != (0,) and samples.shape[1:] != start.shape[1:]:
        raise InputError(
            f"points must have shape (n, {start.shape[1]}) to match init, not {samples.shape}: "
            "give one row per point"
        )
    max_iter = check_integer(max_iter, "max_iter", 0, 2**31 - 1)
    bound = math.inf if max_shift is None else check_number(max_shift, "max_shift", 0)
    centroids = start.copy()
    labels = np.full(len(samples), -1, np.int32)
    n_iter = kernel.lloyd(samples, start, max_iter, bound, centroids, labels) if labels.size else 0
    return KMeansResult(centroids.astype(samples.dtype), labels, n_iter)
