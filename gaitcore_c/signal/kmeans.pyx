# simd: avx2 avx512
"""Lloyd's K-means, with one point in each lane.

Each cluster's sum is kept from one iteration to the next, and only points that change cluster
touch it. After the first pass those are few, so an iteration costs little more than its distances.
"""

from cython cimport floating
from libc.math cimport INFINITY, sqrt
from libc.stdint cimport int32_t, int64_t

from gaitcore_c.simd.any_lanes cimport align_for_lanes, lane_count, lanes, splat, where_less
from gaitcore_c.simd.lanes cimport f32v, f64v, prefetch_ahead

cdef enum:
    TILE = 64       # points that are turned into columns and labelled together
    AT_ONCE = 4     # vectors in flight, to hide the latency of each comparison
    NO_CLUSTER = -1


cdef struct Clusters:
    Py_ssize_t n_clusters
    Py_ssize_t n_features
    double* centroids
    double* sums
    int64_t* sizes


cdef inline void _find_nearest(
    const lanes* columns,
    const lanes* centroids,
    Py_ssize_t n_clusters,
    Py_ssize_t n_features,
    lanes* nearest,
) noexcept nogil:
    """Label AT_ONCE vectors of points. A distance of NaN or infinity is never the least."""
    cdef Py_ssize_t per_column = TILE // lane_count(columns)
    cdef lanes least[AT_ONCE]
    cdef lanes label[AT_ONCE]
    cdef lanes distance[AT_ONCE]
    cdef lanes offset, number = splat(columns, 0)
    cdef Py_ssize_t _cluster, feature, v
    for v in range(AT_ONCE):
        least[v] = splat(columns, INFINITY)
        label[v] = splat(columns, NO_CLUSTER)
    for _cluster in range(n_clusters):
        for v in range(AT_ONCE):
            offset = columns[v] - centroids[0]
            distance[v] = offset * offset
        for feature in range(1, n_features):
            for v in range(AT_ONCE):
                offset = columns[feature * per_column + v] - centroids[feature]
                distance[v] = distance[v] + offset * offset
        for v in range(AT_ONCE):
            label[v] = where_less(distance[v], least[v], number, label[v])
            least[v] = where_less(distance[v], least[v], distance[v], least[v])
        centroids += n_features
        number = number + splat(columns, 1)
    for v in range(AT_ONCE):
        nearest[v] = label[v]


cdef inline void _to_columns(
    const floating* points, Py_ssize_t n_points, Py_ssize_t n_features, floating* columns
) noexcept nogil:
    cdef Py_ssize_t i, feature
    for i in range(n_points):
        for feature in range(n_features):
            columns[feature * TILE + i] = points[i * n_features + feature]


cdef inline void _count(
    Clusters* clusters, int32_t label, const floating* point, int sign
) noexcept nogil:
    """Add a point to a cluster, or with sign -1 take it out."""
    cdef Py_ssize_t feature
    if label != NO_CLUSTER:
        clusters.sizes[label] += sign
        for feature in range(clusters.n_features):
            clusters.sums[label * clusters.n_features + feature] += sign * <double>point[feature]


cdef inline bint _relabel(
    Clusters* clusters,
    const floating* points,
    Py_ssize_t n_points,
    const floating* nearest,
    int32_t* labels,
) noexcept nogil:
    cdef int32_t moved[TILE]
    cdef int32_t label, differences = 0
    cdef Py_ssize_t i, j, n_moved = 0
    for i in range(n_points):
        differences |= labels[i] ^ <int32_t>nearest[i]
    if not differences:
        return False
    # Listing them first needs no branch, where a test of each point would often be mispredicted.
    for i in range(n_points):
        moved[n_moved] = <int32_t>i
        n_moved += labels[i] != <int32_t>nearest[i]
    for j in range(n_moved):
        i = moved[j]
        label = <int32_t>nearest[i]
        _count(clusters, labels[i], points + i * clusters.n_features, -1)
        _count(clusters, label, points + i * clusters.n_features, 1)
        labels[i] = label
    return True


cdef bint _assign(
    Clusters* clusters, const floating[:, ::1] points, int32_t* labels, lanes* work
) noexcept nogil:
    """Give each point its nearest centroid, and say whether any label changed."""
    cdef Py_ssize_t n_clusters = clusters.n_clusters, n_features = clusters.n_features
    cdef Py_ssize_t per_column = TILE // lane_count(work)
    cdef lanes* nearest = work
    cdef lanes* columns = nearest + per_column
    cdef lanes* centroids = columns + n_features * per_column
    cdef const floating* tile
    cdef Py_ssize_t i, v, n_here, first = 0
    cdef bint changed = False
    for i in range(n_clusters * n_features):
        centroids[i] = splat(work, clusters.centroids[i])
    while first < points.shape[0]:
        tile, n_here = &points[first, 0], min(points.shape[0] - first, TILE)
        prefetch_ahead(tile, TILE * n_features * sizeof(floating))
        prefetch_ahead(labels + first, TILE * sizeof(int32_t))
        if n_features == 3 and n_here == TILE:  # constants let the compiler use shuffles
            _to_columns(tile, TILE, 3, <floating*>columns)
        else:
            _to_columns(tile, n_here, n_features, <floating*>columns)
        for i in range(per_column // AT_ONCE):
            v = i * AT_ONCE
            _find_nearest(columns + v, centroids, n_clusters, n_features, nearest + v)
        changed |= _relabel(clusters, tile, n_here, <floating*>nearest, labels + first)
        first += n_here
    return changed


cdef void _move_centroids(Clusters* clusters, const double* init, double max_shift) noexcept nogil:
    cdef Py_ssize_t cluster, i, start, stop
    cdef double shift
    for cluster in range(clusters.n_clusters):
        start, stop = cluster * clusters.n_features, (cluster + 1) * clusters.n_features
        if clusters.sizes[cluster] == 0:
            for i in range(start, stop):
                clusters.sums[i] = 0  # what is left there is rounding error
            continue
        shift = 0
        for i in range(start, stop):
            clusters.centroids[i] = clusters.sums[i] / clusters.sizes[cluster]
            shift += (clusters.centroids[i] - init[i]) * (clusters.centroids[i] - init[i])
        shift = sqrt(shift)
        if shift > max_shift:
            for i in range(start, stop):
                clusters.centroids[i] = (
                    init[i] + (clusters.centroids[i] - init[i]) * (max_shift / shift)
                )


def lloyd(
    const floating[:, ::1] points,
    const double[:, ::1] init,
    Py_ssize_t max_iter,
    double max_shift,
    double[:, ::1] centroids,
    int32_t[::1] labels,
):
    """Return the number of iterations. `centroids` arrives equal to `init`, `labels` all -1."""
    cdef Py_ssize_t n_clusters = init.shape[0], n_features = init.shape[1], n_iter = 0
    cdef bytearray sums = bytearray(n_clusters * n_features * sizeof(double))
    cdef bytearray sizes = bytearray(n_clusters * sizeof(int64_t))
    cdef bytearray memory = bytearray(
        64 + (1 + n_features) * TILE * sizeof(floating) + n_clusters * n_features * sizeof(f32v)
    )
    cdef void* work = align_for_lanes(memory)
    cdef Clusters clusters = Clusters(
        n_clusters, n_features, &centroids[0, 0], <double*><char*>sums, <int64_t*><char*>sizes
    )
    cdef bint changed
    with nogil:
        while True:
            if floating is float:
                changed = _assign(&clusters, points, &labels[0], <f32v*>work)
            else:
                changed = _assign(&clusters, points, &labels[0], <f64v*>work)
            if n_iter == max_iter:  # that pass only made the labels match the last centroids
                break
            n_iter += 1
            if not changed:
                break
            _move_centroids(&clusters, &init[0, 0], max_shift)
    return n_iter
