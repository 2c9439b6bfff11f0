# Part of falls.pyx: turns samples into ticks, the mean and peak of each tenth of a second.
# `squares` are those of the samples' magnitudes.

from libc.math cimport ceil, fabsf, sqrtf
from libc.stdint cimport int64_t

from gaitcore_c.activity.falls cimport FALL_TICKS, FallDetector, Tick
from gaitcore_c.simd.lanes cimport (
    F32V_LANES, f32v, f32v_load, f32v_max, f32v_splat, f32x4, f32x4_load, f32x4_of, f32x4_splat,
    f32x4_store, f32x4_where_less, f32x8, f32x8_load, f32x8_max,
)
from gaitcore_c.simd.quads cimport f32v_less_bits
from gaitcore_c.simd.rows cimport plus_rows
from gaitcore_c.simd.shuffles cimport f32x8_greatest
from gaitcore_c.simd.transposes cimport f32x8_store_greatest


cdef inline Tick* tick_at(FallDetector* self, int64_t index) noexcept nogil:
    return &self.ticks[index & (FALL_TICKS - 1)]


cdef inline int64_t samples_before(double rate_hz, int64_t tick) noexcept nogil:
    return <int64_t>ceil(tick * (rate_hz * 0.1) - 1e-6)


cdef inline void open_tick(FallDetector* self) noexcept nogil:
    # Under 10 Hz a tick can be empty, but never two in a row.
    self.tick_size = max(
        samples_before(self.rate_hz, self.n_ticks + 1) - self.n_samples,
        <int64_t>(self.in_tick == 0),
    )
    self.in_tick = 0
    self.sum_g[0] = self.sum_g[1] = self.sum_g[2] = self.peak_g = 0


cdef inline void close_tick(FallDetector* self) noexcept nogil:
    cdef Tick* tick = tick_at(self, self.n_ticks)
    cdef float share = 1 / <float>max(self.in_tick, 1)
    cdef int axis
    if self.in_tick == 0:
        tick[0] = tick_at(self, self.n_ticks - 1)[0]
    else:
        for axis in range(3):
            tick.mean_g[axis] = self.sum_g[axis] * share
    tick.peak_g = self.peak_g
    tick.size = <int>self.in_tick
    self.n_samples += self.in_tick
    self.n_ticks += 1
    open_tick(self)


cdef inline float as_impact_g(float impact_g, float square) noexcept nogil:
    """In a vector, as a compiler would otherwise branch, and runners make that unforeseeable."""
    cdef f32x4 size_g = f32x4_splat(sqrtf(square))
    cdef float lanes[4]
    f32x4_store(lanes, f32x4_where_less(size_g, f32x4_splat(impact_g), f32x4_splat(0), size_g))
    return lanes[0]


cdef inline float impact_peak_g(float impact_g, const float* squares, Py_ssize_t n) noexcept nogil:
    """The highest magnitude, or 0 if it is no impact: only impacts are ever compared."""
    cdef float most = 0
    cdef f32x8 lanes
    cdef Py_ssize_t i
    if n < 8:
        for i in range(n):
            most = most if most > squares[i] else squares[i]
    else:
        lanes = f32x8_load(squares + n - 8)
        for i in range((n - 1) >> 3):
            lanes = f32x8_max(lanes, f32x8_load(squares + 8 * i))
        most = f32x8_greatest(lanes)
    return as_impact_g(impact_g, most)


cdef inline bint holds_impact(float impact_g, const float* squares, Py_ssize_t n) noexcept nogil:
    """It may also be true of a near miss, which spares a root."""
    if n < F32V_LANES:
        return impact_peak_g(impact_g, squares, n) > 0
    cdef f32v most = f32v_load(squares + n - F32V_LANES)
    cdef float least = impact_g * fabsf(impact_g) * <float>0.9999
    cdef size_t i
    for i in range(<size_t>(n - 1) // F32V_LANES):
        most = f32v_max(most, f32v_load(squares + F32V_LANES * i))
    return f32v_less_bits(most, f32v_splat(least)) != (1 << F32V_LANES) - 1


cdef inline Py_ssize_t fill_tick(
    FallDetector* self, const float* xyz, const float* squares, Py_ssize_t n, bint has_impact
) noexcept nogil:
    """Add as many of the samples as the open tick needs, and return how many."""
    cdef f32x4 sums = f32x4_of(self.sum_g[0], self.sum_g[1], self.sum_g[2], 0)
    cdef float sum_g[4]
    n = <Py_ssize_t>min(self.tick_size - self.in_tick, <int64_t>n)
    if n <= 0:
        return 0
    sums = plus_rows(sums, xyz, n - 1) + f32x4_of(xyz[3 * n - 3], xyz[3 * n - 2], xyz[3 * n - 1], 0)
    f32x4_store(sum_g, sums)
    self.sum_g[0], self.sum_g[1], self.sum_g[2] = sum_g[0], sum_g[1], sum_g[2]
    if has_impact:
        self.peak_g = max(self.peak_g, impact_peak_g(<float>self.settings.impact_g, squares, n))
    self.in_tick += n
    return n


cdef inline void write_tick(Tick* tick, const float* xyz, int size, bint is_first) noexcept nogil:
    # After the first tick the spare lane comes first, so nothing outside the samples is read.
    xyz -= not is_first
    f32x4_store(
        <float*>tick + is_first,
        plus_rows(f32x4_load(xyz), xyz + 3, size - 1) * f32x4_splat(1 / <float>size),
    )
    tick.size, tick.peak_g = size, 0


cdef inline void write_ten_peaks(
    FallDetector* self, int64_t first, const float* squares
) noexcept nogil:
    """Do as impact_peak_g does for ten ticks of ten samples, with their lanes side by side."""
    cdef float peaks_g[12]
    cdef f32x8 lanes[12]
    cdef float impact_g = <float>self.settings.impact_g
    cdef Py_ssize_t i
    for i in range(12):
        lanes[i] = f32x8_max(
            f32x8_load(squares + 10 * min(i, 9)), f32x8_load(squares + 10 * min(i, 9) + 2)
        )
    for i in range(0, 12, 4):
        f32x8_store_greatest(peaks_g + i, lanes[i], lanes[i + 1], lanes[i + 2], lanes[i + 3])
    for i in range(12):
        peaks_g[i] = sqrtf(peaks_g[i])
        peaks_g[i] = peaks_g[i] if peaks_g[i] >= impact_g else 0
    for i in range(10):
        tick_at(self, first + i).peak_g = peaks_g[i]


cdef inline void take_second_at_100_hz(
    FallDetector* self, const float* xyz, const float* squares, bint has_impact
) noexcept nogil:
    """What take_whole_ticks would do, with every loop unrolled for the commonest case."""
    cdef int64_t first = self.n_ticks
    cdef Py_ssize_t i
    for i in range(10):
        write_tick(tick_at(self, first + i), xyz + 30 * i, 10, i == 0)
    if has_impact:
        write_ten_peaks(self, first, squares)
    self.n_samples, self.n_ticks = self.n_samples + 100, first + 10


cdef inline Py_ssize_t take_ticks_near_100_hz(
    FallDetector* self, const float* xyz, const float* squares, Py_ssize_t n, bint has_impact,
    int fewest,
) noexcept nogil:
    """What take_whole_ticks would do for ticks of `fewest` >= 8 samples or one more, with no branch
    on which. It reads the float before the samples."""
    cdef int64_t n_ticks = self.n_ticks, n_before = self.n_samples, size = self.tick_size
    cdef double rate_hz = self.rate_hz
    cdef float impact_g = <float>self.settings.impact_g
    cdef float[2] shares = [1 / <float>fewest, 1 / <float>(fewest + 1)]
    cdef float[2] extras = [0, 1]
    cdef const float* rows
    cdef f32x4 sums
    cdef Tick* tick
    cdef Py_ssize_t done = 0
    while size <= n - done and <size_t>(size - fewest) < 2:
        rows, tick = xyz + 3 * done - 1, tick_at(self, n_ticks)
        sums = plus_rows(f32x4_load(rows), rows + 3, fewest - 1)
        sums = sums + f32x4_splat(extras[size - fewest]) * f32x4_load(rows + 3 * (size - 1))
        f32x4_store(<float*>tick, sums * f32x4_splat(shares[size - fewest]))
        tick.size, tick.peak_g = <int>size, 0
        if has_impact:
            tick.peak_g = as_impact_g(impact_g, f32x8_greatest(
                f32x8_max(f32x8_load(squares + done), f32x8_load(squares + done + size - 8))
            ))
        done, n_ticks = done + size, n_ticks + 1
        size = samples_before(rate_hz, n_ticks + 1) - n_before - done
    self.n_samples += done
    self.n_ticks, self.tick_size = n_ticks, size
    return done


cdef inline Py_ssize_t take_whole_ticks(
    FallDetector* self, const float* xyz, const float* squares, Py_ssize_t n, bint has_impact
) noexcept nogil:
    """What fill_tick and close_tick would do, for n > tick_size > 0. Return the samples taken."""
    # Locals, which the ticks cannot alias, stay in registers.
    cdef int64_t n_ticks = self.n_ticks, n_before = self.n_samples
    cdef int64_t size = self.tick_size
    cdef double rate_hz = self.rate_hz
    cdef float impact_g = <float>self.settings.impact_g
    cdef Py_ssize_t done = 0
    while 0 < size <= n - done:
        write_tick(tick_at(self, n_ticks), xyz + 3 * done, <int>size, done == 0)
        if has_impact:
            tick_at(self, n_ticks).peak_g = impact_peak_g(impact_g, squares + done, size)
        done, n_ticks = done + size, n_ticks + 1
        size = samples_before(rate_hz, n_ticks + 1) - n_before - done
    self.n_samples += done
    self.n_ticks, self.tick_size = n_ticks, size
    return done


cdef inline void add_to_ticks(
    FallDetector* self, const float* xyz, const float* squares, Py_ssize_t n, bint has_impact
) noexcept nogil:
    cdef Py_ssize_t done = 0
    cdef bint is_near_100_hz = 90 < self.rate_hz < 110 and (self.rate_hz != 100 or n != 100)
    while done < n:
        if self.in_tick or is_near_100_hz or not 0 < self.tick_size < n - done:
            done += fill_tick(self, xyz + 3 * done, squares + done, n - done, has_impact)
            if self.in_tick >= self.tick_size:
                close_tick(self)
            if is_near_100_hz and 0 < done < n and self.rate_hz < 100:
                done += take_ticks_near_100_hz(
                    self, xyz + 3 * done, squares + done, n - done, has_impact, 9
                )
            elif is_near_100_hz and 0 < done < n:
                done += take_ticks_near_100_hz(
                    self, xyz + 3 * done, squares + done, n - done, has_impact, 10
                )
        elif self.rate_hz == 100 and n - done == 100:
            take_second_at_100_hz(self, xyz + 3 * done, squares + done, has_impact)
            done = n
        else:
            done += take_whole_ticks(self, xyz + 3 * done, squares + done, n - done, has_impact)
