# simd: avx2
"""Finds each swing of a leg, its two contacts, and how far the foot went."""

from libc.math cimport NAN, sqrtf
from libc.stdint cimport int16_t, int64_t
from libc.string cimport memset

from gaitcore_c.mobility.bins cimport store_row
from gaitcore_c.mobility.vectors cimport (
    Vector, after_turning, cross, dot, length, level, plus, scaled, unit, vector,
)

cdef enum:
    SHORTEST_SWING = 12
    LONGEST_SWING = 120
    SHORTEST_STRIDE = 45
    LONGEST_STRIDE = 320
    IMPACT_REACH = 40
    REST_REACH = 4           # a rest is judged over this many bins on either side

cdef float BIN_S = 0.01
cdef float LEAST_SWING_DEG = 6
cdef float LEAST_SWING_DEG_S = 30
cdef float DRIFT_DEG_S = 8     # a slower rise of the toes is no part of a swing
cdef float MOST_REST_DEG_S = 60


cdef inline const int16_t* row_at(const Swings* self, int64_t at) noexcept nogil:
    return self.rows[min(max(at, self.search.first), self.n - 1) & (SWING_RING - 1)]


cdef inline Vector mg_at(const Swings* self, int64_t at) noexcept nogil:
    cdef const int16_t* row = row_at(self, at)
    return vector(row[0], row[1], row[2])


cdef inline int64_t effort_at(const Swings* self, int64_t at) noexcept nogil:
    """The squared rate, in the rows' units. `at` must lie within the search."""
    cdef const int16_t* row = self.rows[at & (SWING_RING - 1)]
    return <int64_t>(row[3] * row[3]) + row[4] * row[4] + row[5] * row[5]


cdef inline Vector rate_at(const Swings* self, int64_t at) noexcept nogil:
    cdef const int16_t* row = row_at(self, at)
    return scaled(vector(row[3], row[4], row[5]), 0.1)


cdef void learn_axis(Swings* self, Axis* axis) noexcept nogil:
    cdef Search* search = &self.search
    cdef Vector rate = vector(0, 0, 0), mg = vector(0, 0, 0)
    cdef int64_t block = self.n // <int>SWING_BLOCK
    cdef float effort = 0, keep = 1 - 1.0 / 64
    cdef int i
    for i in range(SWING_BLOCK):
        rate = plus(rate, rate_at(self, self.n - 1 - i), 0.1)
        mg = plus(mg, mg_at(self, self.n - 1 - i), 0.1)
    if dot(search.block_mg, search.block_mg):
        effort = <float>0.3 * length(plus(mg, search.block_mg, -1))
    search.block_rates[block & (SWING_BLOCKS - 1)] = rate
    search.block_efforts[block & (SWING_BLOCKS - 1)] = length(rate) + effort
    search.block_mg = mg
    rate, effort = search.block_rates[block - 3 & (SWING_BLOCKS - 1)], 0
    # Half a stride could point the wrong way, so the axis is renewed in the calm between two.
    if axis.is_stale and 12 * search.block_efforts[block - 3 & (SWING_BLOCKS - 1)] * axis.weight < (
        axis.effort
    ):
        renew_axis(axis)
    if dot(rate, rate) < 100:
        return
    for i in range(6):
        effort += search.block_efforts[block - i & (SWING_BLOCKS - 1)]
    axis.spread[0] = plus(scaled(axis.spread[0], keep), rate, rate.x)
    axis.spread[1] = plus(scaled(axis.spread[1], keep), rate, rate.y)
    axis.spread[2] = plus(scaled(axis.spread[2], keep), rate, rate.z)
    axis.rate = plus(scaled(axis.rate, keep), rate, 1)
    axis.rate_by_effort = plus(scaled(axis.rate_by_effort, keep), rate, effort)
    axis.effort, axis.weight = axis.effort * keep + effort, axis.weight * keep + 1
    axis.is_stale = True


cdef void renew_axis(Axis* axis) noexcept nogil:
    """The leg turns most about its pitch axis, and its toes rise in the middle of each effort."""
    cdef Vector busy = plus(axis.rate_by_effort, axis.rate, -axis.effort / axis.weight)
    cdef Vector guess = plus(axis.toes_up, unit(busy), 0.01)
    cdef int _
    for _ in range(4):  # the power method
        guess = unit(vector(
            dot(axis.spread[0], guess), dot(axis.spread[1], guess), dot(axis.spread[2], guess)
        ))
    axis.toes_up = guess if dot(guess, busy) >= 0 else scaled(guess, -1)
    axis.is_stale = False


cdef inline void smooth_pitch(
    const Swings* self, Vector axis, int64_t first, int n, int rounds, float* out
) noexcept nogil:
    """Each round is a 1-2-1 average. `out` needs room for 2 more values a round."""
    cdef int i, k
    for i in range(n + 2 * rounds):
        out[i] = dot(axis, rate_at(self, first - rounds + i))
    for k in range(rounds - 1, -1, -1):
        for i in range(n + 2 * k):
            out[i] = <float>0.25 * (out[i] + out[i + 2]) + <float>0.5 * out[i + 1]


cdef inline int least_of(const float* values, int first, int stop) noexcept nogil:
    cdef int i, least = first
    for i in range(first, stop):
        least = i if values[i] < values[least] else least
    return least


cdef inline float crossing(
    const float* values, int start, int way, int stop, float bar
) noexcept nogil:
    """Go from `start`, which is under the bar, to where the values rise through it."""
    cdef int i = start
    while i + way != stop and values[i + way] < bar:
        i += way
    if i + way == stop or values[i] >= bar:
        return i
    return i + way * (bar - values[i]) / (values[i + way] - values[i])


cdef int64_t quietest(const Swings* self, int64_t first, int64_t last, float* deg_s) noexcept nogil:
    """Also give the RMS angular rate there; NaN if the gyroscope saw too little of that time."""
    cdef int64_t at, best = first, total = 0, least = <int64_t>1 << 62
    first = max(first, self.search.first + <int>REST_REACH)
    last = min(last, self.n - 1 - <int>REST_REACH)
    for at in range(first - <int>REST_REACH, first + <int>REST_REACH):
        total += effort_at(self, at)
    for at in range(first, last + 1):
        total += effort_at(self, at + <int>REST_REACH)
        best, least = at if total < least else best, min(total, least)
        total -= effort_at(self, at - <int>REST_REACH)
    deg_s[0] = sqrtf(<float>least / (2 * <int>REST_REACH + 1)) / 10 if first <= last else NAN
    return best


cdef inline Vector resting_mg(const Swings* self, int64_t at) noexcept nogil:
    cdef Vector total = vector(0, 0, 0)
    cdef int i
    for i in range(-<int>REST_REACH, REST_REACH + 1):
        total = plus(total, mg_at(self, at + i), 1)
    return scaled(total, <float>1 / (2 * <int>REST_REACH + 1))


cdef float travel_m(
    const Swings* self, int64_t first, int64_t last, float* drift_m_s
) noexcept nogil:
    """The level distance between two rests.

    The velocity must end at zero. What it ends at instead came in with the shocks, so it is taken
    out in step with the summed squared jerk.
    """
    cdef Vector gravity = resting_mg(self, first), up = unit(gravity)
    cdef Vector east = unit(level(vector(1, 0, 0) if up.x * up.x < 0.5 else vector(0, 1, 0), up))
    cdef Vector north = cross(up, east), mg = mg_at(self, first), jerk, turn, earlier
    cdef Vector velocity = vector(0, 0, 0), position = velocity
    cdef float shock = 0, shock_total = 0
    cdef int64_t at
    for at in range(first + 1, last + 1):
        earlier, mg = mg, mg_at(self, at)
        turn = scaled(plus(rate_at(self, at - 1), rate_at(self, at), 1), <float>0.00872665 * BIN_S)
        east, north = after_turning(east, turn), after_turning(north, turn)
        velocity = plus(velocity, vector(dot(mg, east), dot(mg, north), 0), 1)
        position = plus(position, velocity, 1)
        jerk = plus(mg, earlier, -1)
        shock += dot(jerk, jerk)
        shock_total += shock
    cdef float m_s = <float>0.00980665 * BIN_S
    drift_m_s[0] = length(velocity) * m_s
    return length(plus(position, velocity, -shock_total / max(shock, <float>1))) * m_s * BIN_S


cdef inline bint is_on_foot(const Leg* leg, int part) noexcept nogil:
    return part == ON_FOOT or (part == ON_EITHER and leg.footness >= 0)


cdef inline int64_t impact_after(const Swings* self, int64_t first) noexcept nogil:
    """Where the jerk first reaches a third of its peak."""
    cdef float squares[IMPACT_REACH]
    cdef float most = 0
    cdef Vector jerk
    cdef int i
    for i in range(IMPACT_REACH):
        jerk = plus(mg_at(self, first + i + 1), mg_at(self, first + i), -1)
        squares[i] = dot(jerk, jerk)
        most = max(most, squares[i])
    i = 0
    while 9 * squares[i] < most:
        i += 1
    return first + i


cdef void describe_swing(Swings* self, Leg* leg, int part) noexcept nogil:
    cdef float pitch[LONGEST_SWING + 16]
    cdef Search* search = &self.search
    cdef Vector axis = leg.axis.toes_up
    cdef bint is_foot = is_on_foot(leg, part)
    cdef int64_t start = search.lowest, end = search.highest
    cdef int i, n = <int>(end - start)
    cdef float peak = 0, rest_before, rest_after, excess, drift_m_s = 0, length_m = NAN
    smooth_pitch(self, axis, start, n, 4, pitch)
    for i in range(n):
        peak = max(peak, pitch[i])
    if peak < LEAST_SWING_DEG_S:
        return

    # The heel touches as the sole begins to slap down.
    smooth_pitch(self, axis, end - 2, 16, 8, pitch)
    i = least_of(pitch, 2, 16)
    cdef double contact = end - 2 + <double>crossing(
        pitch, i, -1, -1, pitch[i] * <float>(0.4 if is_foot else 0.1)
    )
    # But a dropped foot's toes sink while it is still in the air, and then the impact shows it.
    cdef int64_t impact = impact_after(self, end - 6)
    if impact > contact + 4:
        contact = impact
    cdef double before = search.contact
    if before and contact - before < <double>SHORTEST_STRIDE:
        return
    search.contact = contact

    # The toes leave as their push dies away.
    smooth_pitch(self, axis, start - 25, 28, 2, pitch)
    i = least_of(pitch, 0, 26)
    cdef float push = -pitch[i]
    cdef int64_t rest = max(<int64_t>before + 5, start - 90)
    rest = quietest(self, rest, start - 8, &rest_before)
    cdef float footness = (push - 3 * rest_before) / peak - <float>0.75
    if footness == footness:
        leg.footness += <float>0.2 * (max(min(footness, <float>1), <float>-1) - leg.footness)
    is_foot = is_on_foot(leg, part)
    cdef float bar = -push * <float>(0.7 if is_foot else 0.85)
    while i < 25 and not pitch[25] < bar and pitch[least_of(pitch, i + 1, 26)] < bar:
        i += 1
    cdef double leaving = start - 25 + <double>crossing(pitch, i, 1, 28, bar)
    if not (before and before < leaving and contact - before <= <double>LONGEST_STRIDE):
        return

    cdef int64_t next_rest = quietest(self, end + 8, end + 65, &rest_after)
    if is_foot and rest_before < MOST_REST_DEG_S and rest_after < MOST_REST_DEG_S:
        length_m = travel_m(self, rest, next_rest, &drift_m_s)
        # What a resting sensor reads beyond 1 g may be gain or offset, so half is taken for gain.
        excess = length(resting_mg(self, rest)) / 1000 - 1
        leg.n_rests = min(max(leg.n_rests, 0) + 1, 16)
        leg.excess_g += (max(min(excess, <float>0.1), <float>-0.1) - leg.excess_g) / leg.n_rests
        length_m /= 1 + leg.excess_g / 2
        if drift_m_s > <float>0.5 + <float>0.5 * length_m:
            length_m = NAN
    if not 0 <= self.n_held < HELD_SWINGS:
        return
    cdef FootStride* stride = &self.held[self.n_held]
    self.n_held += 1
    stride.start_s = (before + 0.5) * 0.01
    stride.duration_s = <float>(contact - before) * BIN_S
    stride.stance_s = <float>(leaving - before) * BIN_S
    stride.length_m = length_m
    stride.is_sure = (
        length_m > <float>0.3
        and search.most_rise_deg > 25
        and footness > 0
        and max(rest_before, rest_after) < <float>0.1 * peak
    )


cdef inline void end_rise(Swings* self, Leg* leg, int part) noexcept nogil:
    cdef Search* search = &self.search
    if search.most_rise_deg >= LEAST_SWING_DEG and (
        SHORTEST_SWING <= search.highest - search.lowest <= LONGEST_SWING
    ):
        describe_swing(self, leg, part)
    search.lowest = search.highest = search.next
    search.rise_deg = search.most_rise_deg = 0


cdef void search_until(Swings* self, Leg* leg, int part, int64_t until) noexcept nogil:
    """A swing is one rise of the toes. Going by the angle passes over a sensor's wobble."""
    cdef Search* search = &self.search
    cdef Vector axis = leg.axis.toes_up
    cdef float rise_deg = search.rise_deg
    cdef int64_t at
    for at in range(max(search.next, until - <int>SWING_RING), until):
        rise_deg += (dot(axis, rate_at(self, at)) - DRIFT_DEG_S) * BIN_S
        if rise_deg > search.most_rise_deg:
            search.highest, search.most_rise_deg = at, rise_deg
        elif rise_deg <= max(search.most_rise_deg - 4, <float>0) or at - search.highest > 20:
            search.next, rise_deg = at, 0
            end_rise(self, leg, part)
    search.next, search.rise_deg = max(search.next, until), rise_deg


cdef void swings_flush(Swings* self, Leg* leg, int part) noexcept nogil:
    if not dot(leg.axis.toes_up, leg.axis.toes_up) and leg.axis.is_stale:
        renew_axis(&leg.axis)
    search_until(self, leg, part, self.n)
    if self.search.highest + 3 < self.n:
        end_rise(self, leg, part)
    memset(&self.search, 0, sizeof(Search))
    self.search.first = self.search.next = self.search.lowest = self.search.highest = self.n


cdef void swings_take(
    Swings* self, Leg* leg, int part, const Vector* g, const Vector* deg_s, Py_ssize_t n
) noexcept nogil:
    cdef int16_t* row
    cdef Py_ssize_t i
    for i in range(n):
        if not dot(deg_s[i], deg_s[i]) < <float>1e8:
            if self.search.first < self.n:
                swings_flush(self, leg, part)
            self.n += 1
            self.search.first = self.search.next = self.search.lowest = self.search.highest = self.n
            continue
        row = self.rows[self.n & (SWING_RING - 1)]
        store_row(&g[i].x, &deg_s[i].x, row)
        self.n += 1
        if self.n % <int>SWING_BLOCK == 0:
            learn_axis(self, &leg.axis)
            search_until(self, leg, part, self.n - <int>SWING_LAG)
