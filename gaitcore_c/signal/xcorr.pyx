# simd: avx2
# fma: allowed
"""Zero-mean normalised cross-correlation by FFT, with one pair of windows in each lane.

Let z = a + i b', where b' is b reversed. Convolving z with itself gives a*a - b'*b' + 2i a*b',
whose imaginary part is twice the correlation. So one transform and one inverse serve both windows,
and since the spectrum is only squared, it can stay in the scrambled order that the FFT leaves.
Complex vectors are stored as z[2 j] (real) and z[2 j + 1] (imaginary).
"""

from cython cimport floating
from libc.math cimport M_PI, cos, sin
from libc.stdint cimport int64_t

from gaitcore_c.simd.any_lanes cimport (
    align_for_lanes,
    lane_count,
    lanes,
    lanes_abs,
    lanes_max,
    lanes_min,
    lanes_sqrt,
    splat,
    where_less,
)
from gaitcore_c.simd.lanes cimport f32v, f32x8, f32x8_store, f64v, prefetch_ahead
from gaitcore_c.simd.shuffles cimport f32x8_load_columns

cdef enum:
    MOST_LANES = 16


cdef void _fill_twiddles(floating* twiddles, Py_ssize_t size) noexcept nogil:
    """twiddles[j] = exp(-2 pi i j / size), for the three quarters of the circle in use."""
    cdef Py_ssize_t j
    for j in range(3 * size // 4):
        twiddles[2 * j] = <floating>cos(2 * M_PI * j / size)
        twiddles[2 * j + 1] = <floating>-sin(2 * M_PI * j / size)


cdef inline void _store_turned(
    lanes* z, lanes re, lanes im, const floating* twiddles, Py_ssize_t turn
) noexcept nogil:
    cdef lanes w_re = splat(z, twiddles[turn]), w_im = splat(z, twiddles[turn + 1])
    z[0] = re * w_re - im * w_im if turn else re
    z[1] = re * w_im + im * w_re if turn else im


cdef inline void _load_turned_back(
    lanes* to, const lanes* z, const floating* twiddles, Py_ssize_t turn
) noexcept nogil:
    cdef lanes w_re = splat(z, twiddles[turn]), w_im = splat(z, twiddles[turn + 1])
    to[0] = z[0] * w_re + z[1] * w_im if turn else z[0]
    to[1] = z[1] * w_re - z[0] * w_im if turn else z[1]


cdef inline void _split(
    lanes* z, Py_ssize_t gap, const floating* w, Py_ssize_t turn
) noexcept nogil:
    """One radix-4 butterfly of the forward transform, on points `gap` vectors apart."""
    cdef lanes sum_re = z[0] + z[2 * gap], sum_im = z[1] + z[2 * gap + 1]
    cdef lanes diff_re = z[0] - z[2 * gap], diff_im = z[1] - z[2 * gap + 1]
    cdef lanes odd_re = z[gap] + z[3 * gap], odd_im = z[gap + 1] + z[3 * gap + 1]
    cdef lanes cross_re = z[gap] - z[3 * gap], cross_im = z[gap + 1] - z[3 * gap + 1]
    z[0] = sum_re + odd_re
    z[1] = sum_im + odd_im
    _store_turned(z + gap, diff_re + cross_im, diff_im - cross_re, w, turn)
    _store_turned(z + 2 * gap, sum_re - odd_re, sum_im - odd_im, w, 2 * turn)
    _store_turned(z + 3 * gap, diff_re - cross_im, diff_im + cross_re, w, 3 * turn)


cdef inline void _join(
    lanes* z, Py_ssize_t gap, const floating* w, Py_ssize_t turn
) noexcept nogil:
    """The inverse of _split, times four."""
    cdef lanes one[2]
    cdef lanes two[2]
    cdef lanes three[2]
    _load_turned_back(&one[0], z + gap, w, turn)
    _load_turned_back(&two[0], z + 2 * gap, w, 2 * turn)
    _load_turned_back(&three[0], z + 3 * gap, w, 3 * turn)
    cdef lanes sum_re = z[0] + two[0], sum_im = z[1] + two[1]
    cdef lanes odd_re = z[0] - two[0], odd_im = z[1] - two[1]
    cdef lanes diff_re = one[0] + three[0], diff_im = one[1] + three[1]
    cdef lanes cross_re = three[1] - one[1], cross_im = one[0] - three[0]
    z[0] = sum_re + diff_re
    z[1] = sum_im + diff_im
    z[gap] = odd_re + cross_re
    z[gap + 1] = odd_im + cross_im
    z[2 * gap] = sum_re - diff_re
    z[2 * gap + 1] = sum_im - diff_im
    z[3 * gap] = odd_re - cross_re
    z[3 * gap + 1] = odd_im - cross_im


cdef inline void _square(lanes* z) noexcept nogil:
    cdef lanes re = z[0], im = z[1]
    z[0] = re * re - im * im
    z[1] = (re + re) * im


cdef inline void _butterfly(lanes* z) noexcept nogil:
    cdef lanes re = z[0], im = z[1], next_re = z[2], next_im = z[3]
    z[0] = re + next_re
    z[1] = im + next_im
    z[2] = re - next_re
    z[3] = im - next_im


cdef inline void _split_all(
    lanes* z, Py_ssize_t quarter, const floating* twiddles, Py_ssize_t step
) noexcept nogil:
    cdef Py_ssize_t j
    _split(z, 2 * quarter, twiddles, 0)
    for j in range(1, quarter):
        _split(z + 2 * j, 2 * quarter, twiddles, 2 * j * step)


cdef inline void _join_all(
    lanes* z, Py_ssize_t quarter, const floating* twiddles, Py_ssize_t step
) noexcept nogil:
    cdef Py_ssize_t j
    _join(z, 2 * quarter, twiddles, 0)
    for j in range(1, quarter):
        _join(z + 2 * j, 2 * quarter, twiddles, 2 * j * step)


cdef inline void _self_convolve_short(
    lanes* z, Py_ssize_t quarter, const floating* twiddles, Py_ssize_t step
) noexcept nogil:
    """For 4 or 8 points. With `quarter` a constant, this unrolls and stays in the registers."""
    cdef Py_ssize_t j
    _split_all(z, quarter, twiddles, step)
    for j in range(4):
        if quarter == 1:
            _square(z + 2 * j)
        else:
            _butterfly(z + 4 * j)
            _square(z + 4 * j)
            _square(z + 4 * j + 2)
            _butterfly(z + 4 * j)
    _join_all(z, quarter, twiddles, step)


cdef void _self_convolve(
    lanes* z, Py_ssize_t size, const floating* twiddles, Py_ssize_t step
) noexcept nogil:
    """Replace z by `size` times its circular convolution with itself; size is 16, 32, 64..."""
    cdef Py_ssize_t j, quarter = size // 4
    _split_all(z, quarter, twiddles, step)
    for j in range(4):
        if quarter == 4:
            _self_convolve_short(z + 8 * j, 1, twiddles, 4 * step)
        elif quarter == 8:
            _self_convolve_short(z + 16 * j, 2, twiddles, 4 * step)
        else:
            _self_convolve(z + 2 * quarter * j, quarter, twiddles, 4 * step)
    _join_all(z, quarter, twiddles, step)


cdef lanes _standardise(lanes* z, Py_ssize_t n) noexcept nogil:
    """Give the real parts zero mean and unit energy, and so too the imaginary ones.

    Return 1 in each lane where both vary, 0 where one is constant and NaN where one is not finite.
    The two go together, so that each sum works while the other waits.
    """
    cdef lanes zero = splat(z, 0), one = splat(z, 1), value
    cdef lanes first[2]
    cdef lanes mean[2]
    cdef lanes largest[2]
    cdef lanes energy[2]
    cdef lanes scale[2]
    cdef Py_ssize_t i, k
    for k in range(2):
        # Measuring from the first sample makes a constant window exactly zero.
        first[k], mean[k], largest[k], energy[k] = z[k], zero, zero, zero
    for i in range(n):
        for k in range(2):
            value = z[2 * i + k] - first[k]
            mean[k], largest[k] = mean[k] + value, lanes_max(lanes_abs(value), largest[k])
    for k in range(2):
        mean[k] = mean[k] / splat(z, <double>n)
        scale[k] = where_less(zero, largest[k], one / largest[k], zero)  # or squares could overflow
    for i in range(n):
        for k in range(2):
            z[2 * i + k] = value = (z[2 * i + k] - first[k] - mean[k]) * scale[k]
            energy[k] = energy[k] + value * value
    for k in range(2):
        scale[k] = where_less(zero, energy[k], one / lanes_sqrt(energy[k]), zero)
        energy[k] = where_less(zero, energy[k], one, energy[k])
    for i in range(n):
        for k in range(2):
            z[2 * i + k] = z[2 * i + k] * scale[k]
    return energy[0] * energy[1]


cdef inline void _correlate_lanes(
    lanes* z, Py_ssize_t n, Py_ssize_t size, Py_ssize_t max_lag, const floating* twiddles
) noexcept nogil:
    """Leave the correlation at lag k in z[2 (n - 1 + k) + 1], its peak in z[0], z[2]."""
    cdef lanes scale = _standardise(z, n) * splat(z, 0.5 / size)
    cdef lanes one = splat(z, 1), minus_one = splat(z, -1), lag = splat(z, <double>-max_lag)
    cdef lanes value, best, best_lag = lag
    cdef Py_ssize_t j
    for j in range(2 * n, 2 * size):
        z[j] = splat(z, 0)
    _self_convolve(z, size, twiddles, 1)
    best = z[2 * (n - 1 - max_lag) + 1] * scale
    for j in range(n - 1 - max_lag, n + max_lag):
        value = z[2 * j + 1] * scale
        value = lanes_min(one, lanes_max(minus_one, value))
        z[2 * j + 1] = value
        best_lag = where_less(best, value, lag, best_lag)
        best = lanes_max(value, best)
        lag = lag + one
    z[0] = where_less(splat(z, 0), scale, best_lag, splat(z, 0))
    z[2] = best


cdef inline void _to_lanes(
    const floating** rows, Py_ssize_t n, lanes* target, Py_ssize_t step
) noexcept nogil:
    """Put each row in a lane of every `step`th vector."""
    cdef lanes column = splat(target, 0)
    cdef Py_ssize_t i, k, lane, width = lane_count(target), done = 0
    cdef f32x8 columns[4]
    if floating is float:
        if width == 8 and rows[7] == rows[0] + 7 * n:
            done = n & ~3
            for i in range(0, done, 4):
                prefetch_ahead(rows[7] + 8 * i, 128)
                f32x8_load_columns(rows[0] + i, n, columns)
                for k in range(4):
                    f32x8_store(<float*>(target + (i + k) * step), columns[k])
    for i in range(done, n):
        prefetch_ahead(rows[width - 1] + i * width, 1)
        for lane in range(width):
            (<floating*>&column)[lane] = rows[lane][i]
        target[i * step] = column


cdef void _correlate(
    const floating[:, ::1] a,
    const floating[:, ::1] b,
    Py_ssize_t max_lag,
    Py_ssize_t size,
    lanes* z,
    int64_t[::1] lag,
    floating[::1] peak,
    floating[:, ::1] function,
) noexcept nogil:
    cdef Py_ssize_t n = a.shape[1], width = lane_count(z)
    cdef floating* cells = <floating*>z
    cdef const floating* a_rows[MOST_LANES]
    cdef const floating* b_rows[MOST_LANES]
    cdef Py_ssize_t i, lane, pair, first = 0
    cdef floating* twiddles = cells + 2 * size * width
    _fill_twiddles(twiddles, size)
    while first < a.shape[0]:
        for lane in range(width):
            pair = min(first + lane, a.shape[0] - 1)  # spare lanes repeat the last pair
            a_rows[lane], b_rows[lane] = &a[pair, 0], &b[pair, 0]
        _to_lanes(a_rows, n, z, 2)
        _to_lanes(b_rows, n, z + 2 * n - 1, -2)
        _correlate_lanes(z, n, size, max_lag, twiddles)
        for lane in range(min(width, a.shape[0] - first)):
            lag[first + lane] = <int64_t>cells[lane]
            peak[first + lane] = cells[2 * width + lane]
            for i in range(function.shape[1]):
                function[first + lane, i] = cells[(2 * (n - 1 - max_lag + i) + 1) * width + lane]
        first += width


def correlate(
    const floating[:, ::1] a,
    const floating[:, ::1] b,
    Py_ssize_t max_lag,
    int64_t[::1] lag,
    floating[::1] peak,
    floating[:, ::1] function,
):
    """Fill in each pair's peak, and `function` unless it has no columns. max_lag < a.shape[1]."""
    cdef Py_ssize_t size = 16
    while size < a.shape[1] + max_lag:
        size *= 2
    cdef bytearray memory = bytearray(64 + 2 * size * (sizeof(f32v) + sizeof(floating)))
    cdef void* work = align_for_lanes(memory)
    with nogil:
        if floating is float:
            _correlate(a, b, max_lag, size, <f32v*>work, lag, peak, function)
        else:
            _correlate(a, b, max_lag, size, <f64v*>work, lag, peak, function)
