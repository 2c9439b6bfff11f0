"""Follows gravity with the gyroscope, and finds turns in the rate about it."""

from libc.math cimport NAN, fabsf, isnan
from libc.stdint cimport int64_t

from gaitcore_c.mobility.bins cimport rounded
from gaitcore_c.mobility.events cimport Turn
from gaitcore_c.mobility.vectors cimport (
    Vector, after_turning, dot, length, plus, scaled, toward, vector,
)

cdef double TICK_S = <double>YAW_BINS / <double>GYRO_HZ
cdef float TURNING_DEG_S = 10
cdef float LEAST_TURN_DEG = 45
cdef float EDGE_SHARE = 0.35   # of the peak rate
cdef float VALLEY_SHARE = 0.3  # a rate that recovers from under this share begins another turn


cdef inline void judge_second(Bias* self) noexcept nogil:
    """A body sways by more than this, and a vehicle in a bend shakes more."""
    cdef Vector mean = scaled(self.total_deg_s, <float>1 / <float>GYRO_HZ)
    cdef float variance = self.squares / <float>GYRO_HZ - dot(mean, mean)
    cdef Vector change = plus(mean, self.deg_s, -1)
    if variance < 4 and self.most_change_g2 < <float>(0.05 * 0.05) and (
        dot(change, change) < (25 if self.n_moments >= 8 else 400)
    ):
        self.n_moments = min(max(self.n_moments, 0) + 1, 16)
        self.deg_s = toward(self.deg_s, mean, <float>1 / self.n_moments)
    self.total_deg_s, self.squares, self.most_change_g2, self.n_bins = vector(0, 0, 0), 0, 0, 0


cdef void bias_remove(Bias* self, const Vector* g, Vector* deg_s, Py_ssize_t n) noexcept nogil:
    cdef Bias bias = self[0]  # a copy can stay in registers
    cdef Vector change
    cdef Py_ssize_t i
    for i in range(n):
        if bias.n_bins == 0:
            bias.first_g = g[i]
        change = plus(g[i], bias.first_g, -1)
        bias.most_change_g2 = max(bias.most_change_g2, dot(change, change))
        bias.total_deg_s = plus(bias.total_deg_s, deg_s[i], 1)
        bias.squares += dot(deg_s[i], deg_s[i])
        deg_s[i] = plus(deg_s[i], bias.deg_s, -1)
        bias.n_bins += 1
        if bias.n_bins >= GYRO_HZ:
            judge_second(&bias)
    self[0] = bias


cdef void heading_follow(
    Heading* self, const Vector* g, const Vector* deg_s, Py_ssize_t n
) noexcept nogil:
    # Gravity is the mean acceleration over about 2 s, in the world's frame. Bins count in pairs.
    cdef Vector gravity = self.gravity, mean_g, turn
    cdef float rate
    cdef Py_ssize_t i
    for i in range(n):
        self.n_bins += 1
        if self.n_bins & 1:
            self.odd_g, self.odd_deg_s = g[i], deg_s[i]
            continue
        mean_g, turn = scaled(plus(g[i], self.odd_g, 1), 0.5), plus(deg_s[i], self.odd_deg_s, 1)
        if dot(turn, turn) < <float>1e8:
            self.n_tracked = min(max(self.n_tracked, 0) + 1, <int>GYRO_HZ)
            gravity = toward(gravity, mean_g, <float>1 / self.n_tracked)
            self.tick_total += dot(turn, gravity) / max(length(gravity), <float>0.1)
            gravity = after_turning(gravity, scaled(turn, <float>(0.01745329 / 100)))
        else:
            self.n_tracked, self.tick_total = 0, NAN
        if self.n_bins & YAW_BINS - 1 == 0:
            rate = self.tick_total * (<float>10 / <float>YAW_BINS)
            self.yaw[self.n_bins // <int>YAW_BINS - 1 & (YAW_RING - 1)] = (
                <short>YAW_LOST if isnan(rate) else rounded(max(rate, <float>-32767))
            )
            self.tick_total = 0
    self.gravity = gravity


cdef inline int yaw_at(const Heading* self, int64_t tick) noexcept nogil:
    """Nothing turns outside the run."""
    return self.yaw[tick & (YAW_RING - 1)] if 0 <= tick < self.n_bins // <int>YAW_BINS else 0


cdef float heading_change_deg(const Heading* self, double from_s, double to_s) noexcept nogil:
    cdef double first = max(from_s / TICK_S, 0.0), last = min(to_s / TICK_S, first + <int>YAW_RING)
    cdef double total = 0
    cdef int64_t tick
    for tick in range(<int64_t>first, <int64_t>last + 1):
        if yaw_at(self, tick) == YAW_LOST:
            return NAN
        total += yaw_at(self, tick) * (min(last, tick + 1.0) - max(first, <double>tick))
    return <float>(total * TICK_S / 10)


cdef inline float smooth_rate(const Heading* self, const float* taps, int64_t tick) noexcept nogil:
    cdef float total = 0
    cdef int k, yaw
    for k in range(1 - <int>YAW_TAPS, YAW_TAPS):
        yaw = yaw_at(self, tick + k)
        total += taps[max(k, -k)] * (yaw if yaw != YAW_LOST else 0)
    return total / 10


cdef bint describe_turn(
    const Heading* self, const float* taps, int64_t end, Turn* out
) noexcept nogil:
    cdef float rates[LONGEST_TURN + 2]
    cdef int i, n = <int>min(max(end - self.began, <int64_t>1), <int64_t>LONGEST_TURN)
    cdef float peak = fabsf(self.peak), edge = EDGE_SHARE * peak, angle = 0
    cdef float sign = 1 if self.peak > 0 else -1
    cdef int first = 1, last = n
    if peak * n * TICK_S < LEAST_TURN_DEG:
        return False
    for i in range(n + 2):
        rates[i] = sign * smooth_rate(self, taps, self.began + i - 1)
    for i in range(1, n + 1):
        angle += rates[i] * <float>TICK_S
    while first < n and rates[first] < edge:
        first += 1
    while last > first and rates[last] < edge:
        last -= 1
    cdef float early = (rates[first] - edge) / max(rates[first] - rates[first - 1], <float>1e-3)
    cdef float late = (rates[last] - edge) / max(rates[last] - rates[last + 1], <float>1e-3)
    early, late = min(max(early, <float>0), <float>0.5), min(max(late, <float>0), <float>0.5)
    out.time_s = max(self.began + first - 0.5 - early, 0.0) * TICK_S
    out.duration_s = <float>((self.began + last - 0.5 + late) * TICK_S - out.time_s)
    out.angle_deg, out.peak_deg_s = sign * angle, peak
    return angle >= LEAST_TURN_DEG


cdef bint heading_next_turn(
    Heading* self, const float* taps, int64_t until, Turn* out
) noexcept nogil:
    cdef float rate, along, before
    cdef bint is_found = False
    self.searched = max(self.searched, until - <int>YAW_RING)
    while self.searched < until and not is_found:
        rate = smooth_rate(self, taps, self.searched)
        if self.peak:
            along, before = (rate, self.rate) if self.peak > 0 else (-rate, -self.rate)
            if (
                along < TURNING_DEG_S
                or (along > before and before < VALLEY_SHARE * fabsf(self.peak))
                or self.searched - self.began >= LONGEST_TURN
            ):
                is_found = describe_turn(self, taps, self.searched, out)
                self.peak = 0
        if fabsf(rate) >= max(TURNING_DEG_S, fabsf(self.peak)):
            self.began = self.began if self.peak else self.searched
            self.peak = rate
        self.rate = rate
        self.searched += 1
    return is_found
