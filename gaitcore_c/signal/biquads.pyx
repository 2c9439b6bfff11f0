# simd: avx2
"""Cascaded second-order filters, with one channel in each lane."""

from cython cimport floating
from libc.math cimport NAN, fabs, isfinite
from libc.string cimport memset

from gaitcore_c.simd.any_lanes cimport f64x4_load_either, f64x4_store_either
from gaitcore_c.simd.lanes cimport (
    f64x4, f64x4_load, f64x4_of, f64x4_splat, f64x4_store, f64x4_sum, prefetch_ahead,
)

# Far above the subnormals, in which arithmetic is slow, and far below any signal.
cdef double NEGLIGIBLE = 1e-150

cdef enum:
    WIDTH = BIQUADS_MAX_CHANNELS
    ALL_STARTED = (1 << WIDTH) - 1
    CHUNK_ROWS = 64  # a power of two; negligible state is dropped at each multiple of it
    TILE_ROWS = 256  # groups of channels take turns on this many rows, while those are cached

MAX_SECTIONS = BIQUADS_MAX_SECTIONS


cdef void biquads_init(
    Biquads* state, const double* sos, int n_sections, int n_channels, bint steady_start
) noexcept nogil:
    cdef BiquadSection* section
    cdef const double* row
    cdef int i
    memset(state, 0, sizeof(Biquads))
    state.n_sections, state.n_channels, state.steady_start = n_sections, n_channels, steady_start
    for i in range(_n_sections(state)):
        section, row = &state.sections[i], sos + 6 * i
        section.b0, section.b1, section.b2 = row[0] / row[3], row[1] / row[3], row[2] / row[3]
        section.a1, section.a2 = row[4] / row[3], row[5] / row[3]


cdef void biquads_reset(Biquads* state) noexcept nogil:
    state.n_seen = 0
    state.started = 0


cdef inline int _n_sections(const Biquads* state) noexcept nogil:
    return min(state.n_sections, <int>BIQUADS_MAX_SECTIONS)


cdef void _settle(Biquads* state, int channel, double level) noexcept nogil:
    """Put one channel in the state that a constant input of `level` leads to."""
    cdef BiquadSection* section
    cdef int i
    for i in range(_n_sections(state)):
        section = &state.sections[i]
        section.x1[channel] = section.x2[channel] = level
        level *= (section.b0 + section.b1 + section.b2) / (1 + section.a1 + section.a2)
        section.y1[channel] = section.y2[channel] = level


cdef struct Running:
    # A section, as registers hold it.
    f64x4 b0, b1, b2, a1, a2, x1, x2, y1, y2


cdef inline Running _take_up(const BiquadSection* s) noexcept nogil:
    return Running(
        f64x4_splat(s.b0), f64x4_splat(s.b1), f64x4_splat(s.b2), f64x4_splat(s.a1),
        f64x4_splat(s.a2), f64x4_load(s.x1), f64x4_load(s.x2), f64x4_load(s.y1), f64x4_load(s.y2),
    )


cdef inline void _put_down(BiquadSection* section, const Running* s) noexcept nogil:
    f64x4_store(section.x1, s.x1)
    f64x4_store(section.x2, s.x2)
    f64x4_store(section.y1, s.y1)
    f64x4_store(section.y2, s.y2)


cdef inline f64x4 _step(Running* s, f64x4 x) noexcept nogil:
    # The newest output comes last, so that only two operations wait for it.
    cdef f64x4 y = s.b0 * x + s.b1 * s.x1 + s.b2 * s.x2 - s.a2 * s.y2 - s.a1 * s.y1
    s.x1, s.x2, s.y1, s.y2 = x, s.x1, y, s.y1
    return y


cdef void _filter_rows(Biquads* state, double* rows, Py_ssize_t n_rows) noexcept nogil:
    """Sections go in pairs, so that each works while the other waits for its last output."""
    cdef Running first, second
    cdef Py_ssize_t i, row, n_sections = _n_sections(state)
    for i in range(0, n_sections - 1, 2):
        first, second = _take_up(&state.sections[i]), _take_up(&state.sections[i + 1])
        for row in range(0, 4 * n_rows, 4):
            f64x4_store(rows + row, _step(&second, _step(&first, f64x4_load(rows + row))))
        _put_down(&state.sections[i], &first)
        _put_down(&state.sections[i + 1], &second)
    if n_sections & 1:
        first = _take_up(&state.sections[n_sections - 1])
        for row in range(0, 4 * n_rows, 4):
            f64x4_store(rows + row, _step(&first, f64x4_load(rows + row)))
        _put_down(&state.sections[n_sections - 1], &first)


cdef inline bint _filter_if_finite(
    Biquads* state, const floating* x, Py_ssize_t stride, Py_ssize_t n_rows, f64x4 last_row,
    floating* out,
) noexcept nogil:
    """Take a cascade of two sections straight from `x` to `out`, but for the last row's output.

    That is then the second section's y1. Return False, with the state as it was, if an input was
    not finite, which leaves every later output so.
    """
    cdef Running first = _take_up(&state.sections[0]), second = _take_up(&state.sections[1])
    cdef Py_ssize_t _pair, _row
    for _pair in range((n_rows - 1) // 2):  # in pairs, so that no register is copied
        for _row in range(2):
            f64x4_store_either(out, _step(&second, _step(&first, f64x4_load_either(x))))
            x, out = x + stride, out + stride
    if n_rows & 1 == 0:
        f64x4_store_either(out, _step(&second, _step(&first, f64x4_load_either(x))))
    if not isfinite(f64x4_sum(_step(&second, _step(&first, last_row)))):
        return False
    _put_down(&state.sections[0], &first)
    _put_down(&state.sections[1], &second)
    return True


cdef void _filter_row_with_care(Biquads* state, double* row) noexcept nogil:
    """Filter a row in which channels may start, or stop at a value that is not finite."""
    cdef int channel
    for channel in range(WIDTH):
        if not isfinite(row[channel]):
            state.started &= ~(1 << channel)
        elif not state.started & (1 << channel):
            _settle(state, channel, row[channel] if state.steady_start else 0)
            state.started |= 1 << channel
    _filter_rows(state, row, 1)
    for channel in range(WIDTH):
        if not state.started & (1 << channel):
            row[channel] = NAN


cdef void _drop_negligible_state(Biquads* state) noexcept nogil:
    cdef BiquadSection* section
    cdef int i, channel
    for i in range(_n_sections(state)):
        section = &state.sections[i]
        for channel in range(WIDTH):
            if fabs(section.y1[channel]) + fabs(section.y2[channel]) < NEGLIGIBLE:
                section.y1[channel] = section.y2[channel] = 0


cdef inline f64x4 _load_row(const floating* x, int last) noexcept nogil:
    """Spare lanes repeat the last channel, so that no loop depends on the number of channels."""
    return f64x4_of(x[0], x[min(1, last)], x[min(2, last)], x[last])


cdef inline void _store_row(floating* out, const double* row, int last) noexcept nogil:
    # Backwards, so that a channel's own lane is written after the spare ones.
    out[last] = <floating>row[3]
    out[min(2, last)] = <floating>row[2]
    out[min(1, last)] = <floating>row[1]
    out[0] = <floating>row[0]


cdef inline void _filter_copy(
    Biquads* state, const floating* x, Py_ssize_t stride, Py_ssize_t n_rows, Py_ssize_t n_moved,
    int last, floating* out,
) noexcept nogil:
    """The way that suits any cascade and any input. The first `n_moved` rows move as vectors."""
    cdef double rows[CHUNK_ROWS * WIDTH]
    cdef f64x4 values, total = f64x4_splat(0)
    cdef Py_ssize_t row
    for row in range(n_rows):
        if row < n_moved:
            values = f64x4_load_either(x + stride * row)
        else:
            values = _load_row(x + stride * row, last)
        f64x4_store(rows + WIDTH * row, values)
        total = total + values
    if state.started == ALL_STARTED and isfinite(f64x4_sum(total)):
        _filter_rows(state, rows, n_rows)
    else:
        for row in range(n_rows):
            _filter_row_with_care(state, rows + WIDTH * row)
    for row in range(n_moved):
        f64x4_store_either(out + stride * row, f64x4_load(rows + WIDTH * row))
    for row in range(n_moved, n_rows):
        _store_row(out + stride * row, rows + WIDTH * row, last)


cdef void biquads_process(
    Biquads* state, const floating* x, Py_ssize_t n_samples, Py_ssize_t stride, floating* out
) noexcept nogil:
    cdef int last = max(min(state.n_channels, <int>WIDTH) - 1, 0)
    # Where it can, a whole vector is moved. Its spare lane then overlaps the next row.
    cdef bint moves_vectors = last == WIDTH - 1 or stride == last + 1 == WIDTH - 1
    # A filter of order 3 or 4, the commonest, needs no copy unless it works in place.
    cdef bint is_direct = moves_vectors and state.n_sections == 2 and x != out
    cdef Py_ssize_t n_rows, end
    while n_samples > 0:
        n_rows = min(n_samples, CHUNK_ROWS - (state.n_seen & (CHUNK_ROWS - 1)))
        end = stride * (n_rows - 1)
        prefetch_ahead(x, CHUNK_ROWS * WIDTH * sizeof(floating))
        prefetch_ahead(out, CHUNK_ROWS * WIDTH * sizeof(floating))
        if is_direct and state.started == ALL_STARTED and (
            _filter_if_finite(state, x, stride, n_rows, _load_row(x + end, last), out)
        ):
            _store_row(out + end, state.sections[1].y1, last)
        else:
            _filter_copy(state, x, stride, n_rows, (n_rows - 1) * moves_vectors, last, out)
        x, out, n_samples = x + end + stride, out + end + stride, n_samples - n_rows
        state.n_seen += n_rows
        if state.n_seen & (CHUNK_ROWS - 1) == 0:
            _drop_negligible_state(state)


def new_states(const double[:, ::1] sos, bint steady_start, Py_ssize_t n_channels):
    """Return the memory of one Biquads for every four channels."""
    cdef Py_ssize_t group, width, n_groups = (n_channels + WIDTH - 1) // WIDTH
    cdef bytearray memory = bytearray(n_groups * sizeof(Biquads))
    cdef Biquads* states = <Biquads*><char*>memory
    for group in range(n_groups):
        width = min(n_channels - WIDTH * group, WIDTH)
        biquads_init(&states[group], &sos[0, 0], <int>sos.shape[0], <int>width, steady_start)
    return memory


def process(bytearray memory, const floating[:, ::1] x, floating[:, ::1] out):
    cdef Biquads* states = <Biquads*><char*>memory
    cdef Py_ssize_t n_samples = x.shape[0], n_channels = x.shape[1]
    cdef Py_ssize_t group, first, n_rows, row = 0
    with nogil:
        while row < n_samples:
            n_rows = min(n_samples - row, TILE_ROWS)
            for group in range((n_channels + WIDTH - 1) // WIDTH):
                first = WIDTH * group
                biquads_process(
                    &states[group], &x[row, first], n_rows, n_channels, &out[row, first]
                )
            row += n_rows
