# simd: avx2 avx512
# inline: always
"""Lloyd's K-means, with one point in each lane.

Each cluster's sum is kept from one iteration to the next, and only points that change cluster
touch it. After the first pass those are few, so an iteration costs little more than its distances.
"""

from cython cimport floating
from libc.math cimport INFINITY, fabsf, sqrt
from libc.stdint cimport int32_t, int64_t, uint64_t

from gaitcore_c.simd.any_lanes cimport (
    align_for_lanes, lane_count, lanes, lanes_max, lanes_min, splat, where_less,
)
from gaitcore_c.simd.lanes cimport (
    F32V_LANES, f32v, f32v_load, f32v_splat, f64v, lowest_set_bit, prefetch_ahead,
)
from gaitcore_c.simd.quads cimport f32v_less_bits, f32v_load_triples

cdef extern from * nogil:
    """
    #if defined(__AVX512F__) && !defined(GAITCORE_PLAIN_LANES)
    #define f32v_plus_square(total, v) _mm512_fmadd_ps(v, v, total)
    #elif defined(__AVX2__) && !defined(GAITCORE_PLAIN_LANES)
    #define f32v_plus_square(total, v) _mm256_fmadd_ps(v, v, total)
    #else
    #define f32v_plus_square(total, v) ((total) + (v) * (v))
    #endif
    """
    f32v f32v_plus_square(f32v total, f32v v)

cdef enum:
    TILE = 64       # points that are turned into columns and labelled together
    AT_ONCE = 2     # vectors in flight, to hide the latency of each comparison
    NO_CLUSTER = -1


cdef struct Clusters:
    Py_ssize_t n_clusters
    Py_ssize_t n_features
    double* centroids
    double* sums
    int64_t* sizes


cdef inline lanes _plus_square(lanes total, lanes offset) noexcept nogil:
    """Doubles, which decide postures, are never fused: every instruction set must agree on them."""
    if lanes is f32v:
        return f32v_plus_square(total, offset)
    else:
        return total + offset * offset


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
    # Numbers rise from 1, so the last cluster to come nearer has the greatest.
    cdef lanes offset, zero = splat(columns, 0), one = splat(columns, 1), number = one
    cdef Py_ssize_t _cluster, feature, v
    for v in range(AT_ONCE):
        least[v] = splat(columns, INFINITY)
        label[v] = zero
    for _cluster in range(n_clusters):
        for v in range(AT_ONCE):
            offset = columns[v] - centroids[0]
            distance[v] = offset * offset
        for feature in range(1, n_features):
            for v in range(AT_ONCE):
                offset = columns[feature * per_column + v] - centroids[feature]
                distance[v] = _plus_square(distance[v], offset)
        for v in range(AT_ONCE):
            if F32V_LANES == 16:  # only there is a choice of lanes cheaper than a maximum
                label[v] = where_less(distance[v], least[v], number, label[v])
            else:
                label[v] = lanes_max(where_less(distance[v], least[v], number, zero), label[v])
            least[v] = lanes_min(distance[v], least[v])
        centroids += n_features
        number = number + one
    for v in range(AT_ONCE):
        nearest[v] = label[v] - one


cdef inline void _to_columns(
    const floating* points, Py_ssize_t n_points, Py_ssize_t n_features, floating* columns
) noexcept nogil:
    cdef Py_ssize_t i, feature, per_column = TILE // F32V_LANES
    cdef f32v* x = <f32v*>columns
    if floating is float:
        if n_features == 3 and n_points == TILE:
            for i in range(per_column):
                f32v_load_triples(
                    points + 3 * F32V_LANES * i, x + i, x + per_column + i, x + 2 * per_column + i
                )
            return
    for i in range(n_points):
        for feature in range(n_features):
            columns[feature * TILE + i] = points[i * n_features + feature]


cdef inline void _count(
    Clusters* clusters, int32_t label, const floating* point, Py_ssize_t n_features, int sign
) noexcept nogil:
    """Add a point to a cluster, or with sign -1 take it out."""
    cdef Py_ssize_t feature
    if label != NO_CLUSTER:
        clusters.sizes[label] += sign
        for feature in range(n_features):
            clusters.sums[label * n_features + feature] += sign * <double>point[feature]


cdef inline uint64_t _moved(
    const floating* nearest, const int32_t* labels, Py_ssize_t n_points
) noexcept nogil:
    """Return a bit for each point whose label changes. A test of each would be mispredicted."""
    cdef float changes[TILE]
    cdef uint64_t bits = 0
    cdef Py_ssize_t i
    for i in range(n_points):
        changes[i] = fabsf(<float>labels[i] - <float>nearest[i])
    for i in range(n_points, <Py_ssize_t>TILE):
        changes[i] = 0
    for i in range(TILE // F32V_LANES):
        bits |= <uint64_t>f32v_less_bits(
            f32v_splat(0), f32v_load(changes + F32V_LANES * i)
        ) << F32V_LANES * i
    return bits


cdef inline bint _assign_tile(
    Clusters* clusters,
    const floating* points,
    Py_ssize_t n_points,
    Py_ssize_t n_features,
    int32_t* labels,
    lanes* work,
) noexcept nogil:
    """`work` holds a column of labels, a column for each feature, and then the centroids."""
    cdef Py_ssize_t i, per_column = TILE // lane_count(work)
    cdef lanes* columns = work + per_column
    cdef const lanes* centroids = columns + n_features * per_column
    cdef const floating* nearest = <const floating*>work
    prefetch_ahead(points, TILE * n_features * sizeof(floating))
    prefetch_ahead(labels, TILE * sizeof(int32_t))
    _to_columns(points, n_points, n_features, <floating*>columns)
    for i in range(per_column // AT_ONCE):
        _find_nearest(
            columns + i * AT_ONCE, centroids, clusters.n_clusters, n_features, work + i * AT_ONCE
        )
    cdef uint64_t moved = _moved(nearest, labels, n_points)
    cdef bint changed = moved != 0
    while moved:
        i = lowest_set_bit(moved)
        moved &= moved - 1
        _count(clusters, labels[i], points + i * n_features, n_features, -1)
        labels[i] = <int32_t>nearest[i]
        _count(clusters, labels[i], points + i * n_features, n_features, 1)
    return changed


cdef bint _assign(
    Clusters* clusters, const floating[:, ::1] points, int32_t* labels, lanes* work
) noexcept nogil:
    """Give each point its nearest centroid, and say whether any label changed."""
    cdef Py_ssize_t i, n_here, first = 0, n_features = clusters.n_features
    cdef lanes* centroids = work + (1 + n_features) * (TILE // lane_count(work))
    cdef const floating* tile
    cdef bint changed = False
    for i in range(clusters.n_clusters * n_features):
        centroids[i] = splat(work, clusters.centroids[i])
    while first < points.shape[0]:
        tile, n_here = &points[first, 0], min(points.shape[0] - first, TILE)
        if n_features == 3 and n_here == TILE:  # constants let the compiler unroll and shuffle
            changed |= _assign_tile(clusters, tile, TILE, 3, labels + first, work)
        else:
            changed |= _assign_tile(clusters, tile, n_here, n_features, labels + first, work)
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
