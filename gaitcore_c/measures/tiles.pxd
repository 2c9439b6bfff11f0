# Lays whole seconds across the lanes of a vector, so that sums and filters run down the lanes.
#
# A slow second is cut into four stretches, which take the lanes of one quad, and its neighbours
# take the other quads. A fast one is cut into 16 or more, and fills one tile after another. The
# cuts depend on the second's length alone: its results are the same whatever shares its tile, and
# however wide the vector is.

from libc.stdint cimport int32_t

from gaitcore_c.simd.lanes cimport F32V_LANES, f32v, f32v_load, f32v_splat, f32v_where_less
from gaitcore_c.simd.quads cimport (
    N_COLUMNS, N_QUADS, f32v_lane_0, f32v_load_columns, f32v_quads_at,
)


cdef enum:
    TILE_ROWS = 32           # the longest stretch
    SLOW_BITS = 2            # a second is cut into 1 << bits stretches
    FAST_BITS = 4            # at least


cdef struct Group:
    # Consecutive slow seconds, or one fast one.
    const float* planes      # x, y and z, `stride` floats apart
    Py_ssize_t stride
    int32_t firsts[N_QUADS]  # of each quad's second, in the planes. Spare quads repeat the last.
    int32_t sizes[N_QUADS]
    Py_ssize_t n_seconds
    Py_ssize_t n_rows        # a stretch has this many samples, or one fewer
    int bits


cdef struct Tile:
    # Each second's first sample follows the last row, and fills that row for a short stretch.
    f32v axes[3][TILE_ROWS + 1]
    f32v shortfalls          # 1 for a short stretch, or 0
    int32_t starts[F32V_LANES]  # of the stretches, in the planes
    int32_t lengths[F32V_LANES]


cdef inline void find_group(
    Group* group, const int32_t* edges, Py_ssize_t n_seconds
) noexcept nogil:
    """Take as many of the seconds as can share a tile. Their lengths differ by one at most."""
    cdef int32_t longest = edges[1] - edges[0], shortest = longest, n
    cdef Py_ssize_t quad, k = 0
    group.bits = SLOW_BITS
    while longest > TILE_ROWS << group.bits:
        group.bits = max(group.bits + 1, <int>FAST_BITS)
    for quad in range(N_QUADS):
        if k + 1 == quad < n_seconds and group.bits == SLOW_BITS:
            n = edges[quad + 1] - edges[quad]
            if n <= TILE_ROWS << SLOW_BITS and max(longest, n) - min(shortest, n) <= 1:
                k, longest, shortest = quad, max(longest, n), min(shortest, n)
        group.firsts[quad], group.sizes[quad] = edges[k], edges[k + 1] - edges[k]
    group.n_seconds, group.n_rows = k + 1, ((longest - 1) >> group.bits) + 1


cdef inline int n_tiles(int bits) noexcept nogil:
    return 1 if bits == SLOW_BITS else (1 << bits) // F32V_LANES


cdef inline Py_ssize_t n_quads_used(const Group* group, int bits) noexcept nogil:
    return group.n_seconds if bits == SLOW_BITS else <Py_ssize_t>N_QUADS


cdef inline f32v for_long(const Tile* tile, f32v yes, f32v no) noexcept nogil:
    """Choose by whether a lane's stretch reaches the last row."""
    return f32v_where_less(tile.shortfalls, f32v_splat(1), yes, no)


cdef inline void cut_tile(Tile* tile, const Group* group, int bits, int number) noexcept nogil:
    cdef float shortfalls[F32V_LANES]
    cdef int32_t stretch, start
    cdef Py_ssize_t quad, lane
    for quad in range(N_QUADS):
        for lane in range(4 * quad, 4 * quad + 4):
            stretch = <int32_t>(F32V_LANES * number + lane) & ((1 << bits) - 1)
            start = stretch * group.sizes[quad] >> bits
            tile.starts[lane] = group.firsts[quad] + start
            tile.lengths[lane] = ((stretch + 1) * group.sizes[quad] >> bits) - start
    for lane in range(F32V_LANES):
        shortfalls[lane] = <int32_t>group.n_rows - tile.lengths[lane]
    tile.shortfalls = f32v_load(shortfalls)


cdef inline void load_tile(Tile* tile, const Group* group, int bits, int number) noexcept nogil:
    """Reads up to 16 floats past the last second, and makes no use of them."""
    cdef const float* plane
    cdef f32v* rows
    cdef Py_ssize_t axis, i, last = group.n_rows - 1
    cut_tile(tile, group, bits, number)
    for axis in range(3):
        plane, rows = group.planes + axis * group.stride, tile.axes[axis]
        for i in range(<size_t>last // N_COLUMNS + 1):
            f32v_load_columns(plane + N_COLUMNS * i, tile.starts, rows + N_COLUMNS * i)
        rows[last + 1] = f32v_lane_0(f32v_quads_at(plane, group.firsts, 1))
        rows[last] = for_long(tile, rows[last], rows[last + 1])
