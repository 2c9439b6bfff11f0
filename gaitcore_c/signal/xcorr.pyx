# simd: avx2
# fma: allowed
# inline: always
"""Zero-mean normalised cross-correlation by FFT, with one pair of windows in each lane.

A real window of 2 m points is folded into m complex ones, (a[j] - i a[j + m]) w^j, with w^m = -i.
Their transform is the window's spectrum at odd frequencies, so a product of two such spectra gives
a correlation whose negative lags wrap into the imaginary parts. Since the spectra are only
multiplied, they can stay in the scrambled order that the FFT leaves.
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
from gaitcore_c.simd.lanes cimport f32v, f32x8, f32x8_store, f64v, lowest_set_bit, prefetch
from gaitcore_c.simd.shuffles cimport f32x8_load_columns

cdef enum:
    MOST_LANES = 16
    SKEW = 18  # vectors between the two windows, which keep them in different cache sets


cdef struct Ahead:
    # The next pairs, which are fetched a little at a time while these are transformed.
    const char* a
    const char* b
    size_t n_bytes           # of each, at a time


cdef void _fill_turns(floating* turns, Py_ssize_t n, Py_ssize_t per_circle) noexcept nogil:
    """turns[j] = exp(-2 pi i j / per_circle)"""
    cdef Py_ssize_t j
    for j in range(n):
        turns[2 * j] = <floating>cos(2 * M_PI * j / per_circle)
        turns[2 * j + 1] = <floating>-sin(2 * M_PI * j / per_circle)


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


cdef inline void _times_conjugate(lanes* a, const lanes* b) noexcept nogil:
    cdef lanes re = a[0], im = a[1]
    a[0] = re * b[0] + im * b[1]
    a[1] = im * b[0] - re * b[1]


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


cdef inline void _correlate_short(
    lanes* a, const lanes* b, Py_ssize_t quarter, const floating* twiddles, Py_ssize_t step
) noexcept nogil:
    """For 4 or 8 points. With `quarter` a constant, this unrolls and stays in the registers."""
    cdef lanes[16] own, other
    cdef Py_ssize_t j
    for j in range(8 * quarter):
        own[j], other[j] = a[j], b[j]
    _split_all(&own[0], quarter, twiddles, step)
    _split_all(&other[0], quarter, twiddles, step)
    for j in range(4):
        if quarter == 1:
            _times_conjugate(&own[2 * j], &other[2 * j])
        else:
            _butterfly(&own[4 * j])
            _butterfly(&other[4 * j])
            _times_conjugate(&own[4 * j], &other[4 * j])
            _times_conjugate(&own[4 * j + 2], &other[4 * j + 2])
            _butterfly(&own[4 * j])
    _join_all(&own[0], quarter, twiddles, step)
    for j in range(8 * quarter):
        a[j] = own[j]


cdef void _correlate_circle(
    lanes* a, lanes* b, Py_ssize_t m, const floating* twiddles, Py_ssize_t step, Ahead* ahead
) noexcept nogil:
    """Replace a by m times its circular correlation with b, which is used up. m is 16, 32, 64..."""
    cdef Py_ssize_t j, quarter = m // 4
    _split_all(a, quarter, twiddles, step)
    _split_all(b, quarter, twiddles, step)
    for j in range(4):
        if quarter <= 8:
            prefetch(ahead.a, ahead.n_bytes)
            prefetch(ahead.b, ahead.n_bytes)
            ahead.a, ahead.b = ahead.a + ahead.n_bytes, ahead.b + ahead.n_bytes
        if quarter == 4:
            _correlate_short(a + 8 * j, b + 8 * j, 1, twiddles, 4 * step)
        elif quarter == 8:
            _correlate_short(a + 16 * j, b + 16 * j, 2, twiddles, 4 * step)
        else:
            _correlate_circle(
                a + 2 * quarter * j, b + 2 * quarter * j, quarter, twiddles, 4 * step, ahead
            )
    _join_all(a, quarter, twiddles, step)


cdef inline lanes _fold(
    lanes* a, lanes* b, Py_ssize_t n, Py_ssize_t m, const floating* twists
) noexcept nogil:
    """Centre and twist two windows, whose first m values are real parts and the rest imaginary.

    Return what gives their correlation unit scale: 0 where one is constant, and NaN where one is
    not finite. The two go together, so that each sum works while the other waits.
    """
    cdef lanes zero = splat(a, 0), one = splat(a, 1), re, im
    cdef lanes[2] first, mean, largest, energy, scale
    cdef lanes* windows[2]
    cdef Py_ssize_t j, k, part, n_real = min(n, m), n_both = n - n_real
    windows[0], windows[1] = a, b
    for k in range(2):
        # Measuring from the first sample makes a constant window exactly zero.
        first[k], mean[k], largest[k], energy[k] = windows[k][0], zero, zero, zero
    for part in range(2):
        for j in range(n_both if part else n_real):
            for k in range(2):
                re = windows[k][2 * j + part] - first[k]
                mean[k], largest[k] = mean[k] + re, lanes_max(lanes_abs(re), largest[k])
    for k in range(2):
        mean[k] = mean[k] / splat(a, <double>n)
        scale[k] = where_less(zero, largest[k], one / largest[k], zero)  # or squares could overflow
    for j in range(n_both):
        for k in range(2):
            re = (windows[k][2 * j] - first[k] - mean[k]) * scale[k]
            im = (windows[k][2 * j + 1] - first[k] - mean[k]) * scale[k]
            energy[k] = energy[k] + (re * re + im * im)
            _store_turned(windows[k] + 2 * j, re, zero - im, twists, 2 * j)
    for j in range(n_both, n_real):
        for k in range(2):
            re = (windows[k][2 * j] - first[k] - mean[k]) * scale[k]
            energy[k] = energy[k] + re * re
            windows[k][2 * j] = re * splat(a, twists[2 * j])
            windows[k][2 * j + 1] = re * splat(a, twists[2 * j + 1])
    for j in range(2 * n_real, 2 * m):
        a[j] = b[j] = zero
    re = energy[0] * energy[1]
    return where_less(zero, re, one / lanes_sqrt(re), re)


cdef inline void _unfold(
    const lanes* a, Py_ssize_t m, Py_ssize_t max_lag, const floating* twists, lanes scale,
    lanes* function, lanes* lag_and_peak,
) noexcept nogil:
    """Write the correlation from -max_lag to max_lag, and the first of its highest points."""
    cdef lanes one = splat(a, 1), minus_one = splat(a, -1), lag = splat(a, 0)
    cdef lanes[2] point, value, best, best_lag
    cdef Py_ssize_t j, side
    best[0] = best[1] = splat(a, -2)
    best_lag[0] = best_lag[1] = lag
    # The negative lags are side 0. They go alongside the others, and both sides have lag 0.
    for j in range(max_lag + 1):
        _load_turned_back(&point[0], a + 2 * j, twists, 2 * j)
        value[1] = point[0]
        if j < max_lag:
            _load_turned_back(&point[0], a + 2 * (m - max_lag + j), twists, 2 * (m - max_lag + j))
        value[0] = point[1] if j < max_lag else a[0]
        for side in range(2):
            value[side] = lanes_min(one, lanes_max(minus_one, value[side] * scale))
            function[side * max_lag + j] = value[side]
            best_lag[side] = where_less(best[side], value[side], lag, best_lag[side])
            best[side] = lanes_max(best[side], value[side])
        lag = lag + one
    lag = where_less(best[0], best[1], best_lag[1], best_lag[0] - splat(a, <double>max_lag))
    lag_and_peak[0] = where_less(splat(a, 0), scale, lag, splat(a, 0))
    lag_and_peak[1] = lanes_max(best[0], best[1])


cdef inline void _to_lanes(
    const floating** rows, Py_ssize_t n, Py_ssize_t start, Py_ssize_t stop, lanes* target
) noexcept nogil:
    """Put a part of each row of n values in a lane of every other vector."""
    cdef Py_ssize_t i, k, lane, width = lane_count(target)
    cdef f32x8 columns[4]
    if floating is float:
        if width == 8 and rows[7] == rows[0] + 7 * n:
            while start + 4 <= stop:
                f32x8_load_columns(rows[0] + start, n, columns)
                for k in range(4):
                    f32x8_store(<float*>(target + 2 * k), columns[k])
                start, target = start + 4, target + 8
    for i in range(start, stop):
        for lane in range(width):
            (<floating*>(target + 2 * (i - start)))[lane] = rows[lane][i]


cdef void _correlate(
    const floating[:, ::1] a,
    const floating[:, ::1] b,
    Py_ssize_t max_lag,
    Py_ssize_t m,
    lanes* z,
    int64_t[::1] lag,
    floating[::1] peak,
    floating[:, ::1] function,
) noexcept nogil:
    cdef Py_ssize_t n = a.shape[1], width = lane_count(z)
    cdef lanes* other = z + 2 * m + SKEW
    cdef lanes scale
    cdef const floating* a_rows[MOST_LANES]
    cdef const floating* b_rows[MOST_LANES]
    cdef Py_ssize_t i, lane, pair, part, first = 0
    cdef floating* twists = <floating*>(other + 2 * m)
    cdef floating* twiddles = twists + 2 * m
    cdef Py_ssize_t shortest = 8 if lowest_set_bit(m) % 2 else 4
    cdef Ahead ahead = Ahead(NULL, NULL, n * sizeof(lanes) * shortest // m)
    _fill_turns(twists, m, 4 * m)
    _fill_turns(twiddles, 3 * m // 4, m)
    while first < a.shape[0]:
        for lane in range(width):
            pair = min(first + lane, a.shape[0] - 1)  # spare lanes repeat the last pair
            a_rows[lane], b_rows[lane] = &a[pair, 0], &b[pair, 0]
        for part in range(2):
            _to_lanes(a_rows, n, part * m, min(n, m + part * m), z + part)
            _to_lanes(b_rows, n, part * m, min(n, m + part * m), other + part)
        scale = _fold(z, other, n, m, twists) * splat(z, 1.0 / m)
        ahead.a = <const char*>(a_rows[width - 1] + n)
        ahead.b = <const char*>(b_rows[width - 1] + n)
        _correlate_circle(z, other, m, twiddles, 1, &ahead)
        _unfold(z, m, max_lag, twists, scale, other, z)
        for lane in range(min(width, a.shape[0] - first)):
            lag[first + lane] = <int64_t>(<floating*>z)[lane]
            peak[first + lane] = (<floating*>z)[width + lane]
            for i in range(function.shape[1]):
                function[first + lane, i] = (<floating*>other)[i * width + lane]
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
    cdef Py_ssize_t m = 16
    while 2 * m < a.shape[1] + max_lag:
        m *= 2
    cdef bytearray memory = bytearray(64 + (4 * m + SKEW) * (sizeof(f32v) + sizeof(floating)))
    cdef void* work = align_for_lanes(memory)
    with nogil:
        if floating is float:
            _correlate(a, b, max_lag, m, <f32v*>work, lag, peak, function)
        else:
            _correlate(a, b, max_lag, m, <f64v*>work, lag, peak, function)
