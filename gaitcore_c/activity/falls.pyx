# simd: avx2 avx512
# inline: always
"""Falls: a landing followed by a lasting turn of gravity, or the published rule on ISVM.

The landing method works on ticks, the mean and peak of each tenth of a second. A landing must
pass thresholds on a speed and an angle. How far it passes them is then weighed against the signs
of a sensor in the hand, and the plainer the fall, the sooner it is confirmed.
"""

from libc.math cimport NAN, fabs, log, sqrt
from libc.stdint cimport int64_t, uint32_t
from libc.string cimport memset

from gaitcore_c.activity.ticks cimport add_to_ticks, holds_impact, open_tick, tick_at
from gaitcore_c.signal.direction cimport degrees_between, dot3, normalise3
from gaitcore_c.events cimport (
    FALL_CONFIRMED, FALL_DISMISSED, FALL_SUSPECTED, FALL_UNCONFIRMED, Fall, Second,
)
from gaitcore_c.simd.lanes cimport f32x4, f32x4_load, f32x4_splat, f32x4_store, lowest_set_bit

cdef enum:
    TICKS_PER_S = 10
    # Spans in ticks, counted from the impact.
    LEAD_UP_START = -50  # with AFTER_STOP and a second of newer ticks, it must fit FALL_TICKS
    LEAD_UP_STOP = -10
    BEFORE_START = -30
    BEFORE_STOP = -15    # the descent itself takes up to 1.5 s
    AFTER_START = 5
    AFTER_STOP = 11
    RISE = 3             # an impact is the highest peak from this long before it to AFTER_STOP
    LEAST_SPAN = 3       # of a mean that the start or end of the signal cuts short
    LEAST_AFTER = AFTER_START + LEAST_SPAN
    LEAST_WAIT = 20
    PATH_SPAN = 5        # gravity's path is followed in means this long, which even out steps
    INTERLEAVED = 128    # samples that falls_process passes on at once
    LOOKED_OVER = 10     # ticks that are searched for landings together

cdef enum Term:
    CONSTANT, PEAK, DESCENT, TURN, JOLT, TURNING_BEFORE, LAY_FLAT, TURNING_AFTER

cdef double GRAVITY_M_S2 = 9.80665
cdef double BACK_UP = 0.75        # share of the least turn, under which the wearer is back up
cdef double SWAY_DEG = 15         # in a PATH_SPAN, walking turns gravity by less than this
# What confirms a fall at the earliest moment: these log odds, and this multiple of restless_g.
cdef double PLAIN = 2.5, SETTLED = 0.6
# A slump.
cdef double LEAST_SLUMP = -6      # in log odds
cdef double LEAST_DROP_M_S = 0.2
cdef double CALM_G = 0.2          # the most change from tick to tick before it
cdef double ABRUPT = 20           # its jolt, as a multiple of that change at the end of the wait
# A clear fall.
cdef double CLEAR_TURN_DEG = 65
cdef double STRUGGLING = 1.5      # the multiple of restless_g that is still down


cdef void falls_init(
    FallDetector* self, const FallSettings* settings, double rate_hz
) noexcept nogil:
    memset(self, 0, sizeof(FallDetector))
    self.settings = settings[0]
    self.rate_hz = rate_hz
    open_tick(self)


cdef void falls_reset(FallDetector* self) noexcept nogil:
    cdef FallSettings settings = self.settings
    falls_init(self, &settings, self.rate_hz)


cdef inline void sum_over(
    FallDetector* self, int64_t start, int64_t stop, double* total_g
) noexcept nogil:
    cdef f32x4 sums = f32x4_splat(0)
    cdef float sum_g[4]
    cdef int64_t index
    for index in range(start, stop):
        sums = sums + f32x4_load(tick_at(self, index).mean_g)
    f32x4_store(sum_g, sums)
    total_g[0], total_g[1], total_g[2] = sum_g[0], sum_g[1], sum_g[2]


cdef inline double gravity_over(
    FallDetector* self, int64_t start, int64_t stop, double* direction
) noexcept nogil:
    """Write the direction of the mean acceleration over these ticks, and return its size."""
    sum_over(self, start, stop, direction)
    return normalise3(direction) / (stop - start)


cdef double landing_speed_m_s(
    FallDetector* self,
    int64_t start,
    int64_t stop,
    const double* after,
    double before_g,
    double after_g,
    double* gained_m_s,
) noexcept nogil:
    """The most speed gained downward, or lost again, over any run of these ticks."""
    cdef double gained = 0, lost = 0, most_gained = 0, most_lost = 0, change
    cdef double direction[3]
    cdef int64_t index
    for index in range(start, stop):
        change = gravity_over(self, index, index + 1, direction)
        # Offsets make gravity read differently in each orientation, by 0.15 g on some sensors.
        change -= after_g if dot3(direction, after) > dot3(direction, self.before) else before_g
        change *= tick_at(self, index).size
        gained, lost = max(0.0, gained - change), max(0.0, lost + change)
        most_gained, most_lost = max(most_gained, gained), max(most_lost, lost)
    gained_m_s[0] = most_gained * GRAVITY_M_S2 / self.rate_hz
    return max(most_gained, most_lost) * GRAVITY_M_S2 / self.rate_hz


cdef double restlessness_g(FallDetector* self, int64_t start, int64_t stop) noexcept nogil:
    cdef double change = 0
    cdef int64_t index
    cdef int axis
    for index in range(start, stop):
        for axis in range(3):
            change += fabs(
                tick_at(self, index).mean_g[axis] - tick_at(self, index - 1).mean_g[axis]
            )
    return change / (stop - start)


cdef double jolt_g(FallDetector* self, int64_t impact) noexcept nogil:
    """The largest change of acceleration from one tick to the next, around an impact."""
    cdef double change[3]
    cdef double largest = 0
    cdef int64_t index
    cdef int axis
    for index in range(impact - RISE + 1, impact + RISE + 1):
        for axis in range(3):
            change[axis] = tick_at(self, index).mean_g[axis] - tick_at(self, index - 1).mean_g[axis]
        largest = max(largest, dot3(change, change))
    return sqrt(largest)


cdef double path_deg(FallDetector* self, int64_t start, int64_t stop) noexcept nogil:
    """How far gravity's direction travels over these ticks, there and back again included."""
    cdef double earlier[3]
    cdef double later[3]
    cdef double turn_deg, path = 0
    while stop - 2 * PATH_SPAN >= max(start, 0):
        gravity_over(self, stop - PATH_SPAN, stop, later)
        stop -= PATH_SPAN
        gravity_over(self, stop - PATH_SPAN, stop, earlier)
        turn_deg = degrees_between(earlier, later)
        path += turn_deg if turn_deg >= SWAY_DEG else 0
    return path


cdef inline bint is_gravity(double size_g) noexcept nogil:
    """A mean of any other size was taken in flight or while turning, and has no direction."""
    return 0.5 < size_g < 1.5


cdef bint is_down(FallDetector* self, const double* after) noexcept nogil:
    """Whether gravity has turned far enough for this landing, and not toward upright."""
    cdef const FallSettings* settings = &self.settings
    cdef bint is_hard = self.landing_m_s >= settings.hard_landing_m_s
    cdef double needed_deg = settings.hard_turn_deg if is_hard else settings.turn_deg
    if degrees_between(self.before, after) < needed_deg:
        return False
    return dot3(settings.up, settings.up) == 0 or (
        degrees_between(settings.up, after) >= settings.tilt_deg
    )


cdef inline double multiple_of(double value, double least, double most) noexcept nogil:
    return most if value >= most * least else value / least


cdef inline double as_handling(FallDetector* self, double turning_deg) noexcept nogil:
    return turning_deg / self.settings.handled_deg if self.settings.handled_deg > 0 else 0


cdef void weigh_landing(
    FallDetector* self, double peak_g, double gained_m_s, double turn_deg, double lead_up_deg
) noexcept nogil:
    """A threshold that is set under its default lowers the scale of its term too."""
    cdef const FallSettings* settings = &self.settings
    cdef double* terms = self.terms
    terms[<int>CONSTANT] = 1
    terms[<int>PEAK] = log(multiple_of(peak_g, min(settings.impact_g, 1.6), 5))
    terms[<int>DESCENT] = multiple_of(gained_m_s, min(settings.landing_m_s, 0.9), 1.7)
    terms[<int>TURN] = multiple_of(turn_deg, min(settings.turn_deg, 45.0), 1.8)
    terms[<int>JOLT] = multiple_of(self.jolt_g, settings.jolt_g, 2)
    terms[<int>TURNING_BEFORE] = as_handling(self, lead_up_deg)
    # A sensor is flat, so on a table or in a palm it rests on the face across its z axis.
    terms[<int>LAY_FLAT] = max(fabs(self.before[2]) - 0.85, 0.0) / 0.15 * (settings.handled_deg > 0)
    terms[<int>TURNING_AFTER] = 0


cdef double evidence(FallDetector* self) noexcept nogil:
    """The log odds of a fall."""
    cdef double total = 0
    cdef int term
    for term in range(FALL_TERMS):
        if term == TURNING_BEFORE and self.settings.jolt_g == 0:
            total = max(total, 1.0)
        total += self.settings.weights[term] * self.terms[term]
    return total


cdef void note_impact(FallDetector* self, double time_s, float peak_g) noexcept nogil:
    memset(&self.fall, 0, sizeof(Fall))
    self.fall.time_s = time_s
    self.fall.peak_g = peak_g


cdef Py_ssize_t report(
    FallDetector* self, int status, const double* after, double after_g, Fall* out
) noexcept nogil:
    cdef int axis
    self.is_suspected = status == FALL_SUSPECTED
    self.fall.status = status
    for axis in range(3):
        self.fall.gravity_g[axis] = <float>(after[axis] * after_g)
    self.fall.turn_deg = <float>degrees_between(self.before, after)
    out[0] = self.fall
    if dot3(self.before, self.before) == 0:
        out.turn_deg = NAN
    return 1


cdef Py_ssize_t examine(FallDetector* self, int64_t impact, Fall* out) noexcept nogil:
    """Suspect a fall if tick `impact` is a landing after which the wearer is down."""
    cdef float peak_g = tick_at(self, impact).peak_g
    cdef int64_t index, stop = min(impact + AFTER_STOP, self.n_ticks)
    cdef double[3] before, after
    if peak_g < <float>self.settings.impact_g or impact < RISE + LEAST_SPAN:
        return 0
    if self.fall.status == FALL_CONFIRMED and stop < self.deadline_s * <double>TICKS_PER_S:
        return 0  # part of the fall that was just confirmed

    cdef int64_t start = max(impact + BEFORE_START, 0)
    cdef int64_t descent = max(impact + BEFORE_STOP, LEAST_SPAN)
    sum_over(self, start, descent, before)
    sum_over(self, impact + AFTER_START, stop, after)
    cdef double along = dot3(before, after)
    if along * fabs(along) > 0.98 * 0.98 * dot3(before, before) * dot3(after, after):
        return 0  # as at every step of a run, which is worth leaving early
    for index in range(impact - RISE, stop):
        if tick_at(self, index).peak_g > peak_g:
            return 0
    self.before = before
    cdef double before_g = normalise3(self.before) / (descent - start)
    cdef double after_g = normalise3(after) / (stop - impact - AFTER_START)
    if not (is_gravity(before_g) and is_gravity(after_g)):
        return 0
    cdef double gained_m_s
    self.landing_m_s = landing_speed_m_s(self, descent, stop, after, before_g, after_g, &gained_m_s)
    if self.landing_m_s < self.settings.landing_m_s or not is_down(self, after):
        return 0
    self.jolt_g = jolt_g(self, impact)
    cdef double turn_deg = degrees_between(self.before, after)
    cdef double lead_up_deg = path_deg(self, impact + LEAD_UP_START, impact + LEAD_UP_STOP)
    weigh_landing(self, peak_g, gained_m_s, turn_deg, lead_up_deg)
    cdef double log_odds = evidence(self)
    self.may_be_slump = (
        log_odds >= LEAST_SLUMP
        and gained_m_s >= LEAST_DROP_M_S
        and self.terms[<int>TURNING_BEFORE] + self.terms[<int>LAY_FLAT] < 0.8
        and restlessness_g(self, max(start, 1), descent) <= CALM_G
    )
    if log_odds < 0 and not self.may_be_slump:
        return 0
    self.is_clear = turn_deg >= CLEAR_TURN_DEG and log_odds >= 0
    note_impact(self, (impact + 0.5) / <double>TICKS_PER_S, peak_g)
    self.deadline_s = self.fall.time_s + self.settings.confirm_s
    return report(self, FALL_SUSPECTED, after, after_g, out)


cdef Py_ssize_t follow(FallDetector* self, bint is_last, Fall* out) noexcept nogil:
    """Dismiss the suspected fall as soon as the wearer is back up; confirm it once it is sure."""
    cdef const FallSettings* settings = &self.settings
    cdef int64_t stop = self.n_ticks, impact = <int64_t>(self.fall.time_s * <double>TICKS_PER_S)
    cdef int64_t settled = impact + AFTER_START
    cdef int64_t start = min(max(settled, stop - AFTER_START), stop - 1)
    cdef double after[3]
    cdef double after_g = gravity_over(self, start, stop, after)
    cdef double left_s = self.deadline_s - stop / <double>TICKS_PER_S
    cdef bint is_due = left_s <= 0
    cdef bint is_early = left_s < settings.sooner_s and stop > impact + LEAST_WAIT
    cdef bint is_up = degrees_between(self.before, after) < BACK_UP * settings.hard_turn_deg
    if not (is_up or is_due or is_early or is_last):
        return 0

    start = min(max((settled + stop) // 2, stop - 2 * TICKS_PER_S), stop - 1)
    cdef double change_g = restlessness_g(self, start, stop)
    # Both bars ease from the earliest moment to the deadline.
    cdef double haste = left_s / settings.sooner_s if is_early and not is_due else 0
    cdef double allowed_g = settings.restless_g * (
        haste * SETTLED + (1 - haste) * (STRUGGLING if self.is_clear else 1)
    )
    cdef double since_deg = path_deg(self, max(settled, stop - 5 * TICKS_PER_S), stop)
    self.terms[<int>TURNING_AFTER] = min(as_handling(self, since_deg), self.terms[<int>CONSTANT])
    cdef double log_odds = evidence(self)
    cdef bint stays_down = not is_up and is_down(self, after)
    cdef bint is_slump = self.may_be_slump and self.jolt_g >= ABRUPT * change_g and since_deg < 30
    cdef bint is_sure = log_odds >= haste * PLAIN or (is_due and is_slump)
    if (is_early or is_due) and is_sure and stays_down and change_g <= allowed_g:
        return report(self, FALL_CONFIRMED, after, after_g, out)
    if not (is_up or is_due or is_last):
        return 0
    if not stays_down or (is_due and change_g > allowed_g):
        self.fall.recovered = self.is_clear
    elif not is_due and (log_odds >= 0 or is_slump):
        return report(self, FALL_UNCONFIRMED, after, after_g, out)
    return report(self, FALL_DISMISSED, after, after_g, out)


cdef bint supersede(FallDetector* self, int64_t impact, Fall* out) noexcept nogil:
    """A stumble may precede the fall: give the suspect up for a plainer landing, in 2 events."""
    cdef FallDetector later = self[0]
    if not examine(&later, impact, out + 1) or evidence(&later) <= evidence(self):
        return False
    out[0] = self.fall
    out.status = FALL_DISMISSED
    self[0] = later
    return True


cdef inline float highest(float peak_g, FallDetector* self, int64_t index) noexcept nogil:
    return max(peak_g, tick_at(self, index).peak_g)


cdef inline uint32_t mark_highest(FallDetector* self, int64_t first) noexcept nogil:
    """Return a bit for each of LOOKED_OVER ticks that is the highest impact around.

    All their spans hold tick `middle`, so two running maxima from there serve them all.
    """
    cdef int64_t middle = first + LOOKED_OVER - 1 - RISE
    cdef float up_to_g[LOOKED_OVER]
    cdef float peak_g = <float>self.settings.impact_g
    cdef uint32_t marks = 0
    cdef int i
    for i in range(LOOKED_OVER - 1, -1, -1):
        up_to_g[i] = peak_g = highest(peak_g, self, first + i - RISE)
    peak_g = 0
    for i in range(1, AFTER_STOP + RISE - LOOKED_OVER):
        peak_g = highest(peak_g, self, middle + i)
    for i in range(LOOKED_OVER):
        peak_g = highest(peak_g, self, first + i + AFTER_STOP - 1)
        marks |= (tick_at(self, first + i).peak_g >= max(up_to_g[i], peak_g)) << i
    return marks


cdef inline Py_ssize_t judge(FallDetector* self, Fall* out, Py_ssize_t n_events) noexcept nogil:
    """Act on each new tick as if the later ones had not come yet. Return the number of events."""
    cdef int64_t impact, n_ready, n_passed, n_ticks = self.n_ticks
    while self.unjudged + AFTER_STOP <= n_ticks and n_events < FALLS_PER_CALL:
        n_ready = min(n_ticks - AFTER_STOP + 1 - self.unjudged, <int64_t>LOOKED_OVER)
        if n_ready > 2 and not self.is_suspected:  # a test of each tick would be mispredicted
            n_passed = lowest_set_bit(mark_highest(self, self.unjudged) | 1 << n_ready)
            self.unjudged += n_passed
            if n_passed == n_ready:
                continue
        impact = self.unjudged
        self.unjudged += 1
        self.n_ticks = impact + AFTER_STOP
        if self.is_suspected and tick_at(self, impact).peak_g > self.fall.peak_g and (
            n_events + 2 <= FALLS_PER_CALL and supersede(self, impact, out + n_events)
        ):
            n_events += 2
        elif self.is_suspected:
            n_events += follow(self, False, out + n_events)
        elif tick_at(self, impact).peak_g > 0:
            n_events += examine(self, impact, out + n_events)
    self.n_ticks = n_ticks
    return n_events


cdef Py_ssize_t falls_process_squares(
    FallDetector* self, const float* xyz, const float* squares, Py_ssize_t n, Fall* out
) noexcept nogil:
    if self.settings.method != FALLS_LANDING:
        return 0
    return take_samples(self, xyz, squares, n, out, 0)


cdef Py_ssize_t take_samples(
    FallDetector* self, const float* xyz, const float* squares, Py_ssize_t n, Fall* out,
    Py_ssize_t n_events,
) noexcept nogil:
    cdef bint has_impact = holds_impact(<float>self.settings.impact_g, squares, n)
    cdef int64_t first = self.n_ticks
    add_to_ticks(self, xyz, squares, n, has_impact)
    cdef bint is_quiet = not has_impact and self.n_quiet > AFTER_STOP
    self.n_quiet = 0 if has_impact else self.n_quiet + self.n_ticks - first
    if is_quiet and not self.is_suspected:
        return n_events
    self.unjudged = max(self.unjudged, first - AFTER_STOP + 1)
    return judge(self, out, n_events)


cdef Py_ssize_t take_magnitudes(
    FallDetector* self, const float* xyz, const float* svm, Py_ssize_t n, Fall* out,
    Py_ssize_t n_events,
) noexcept nogil:
    cdef float squares[INTERLEAVED]
    cdef Py_ssize_t i, size, done = 0
    while done < n and self.settings.method == FALLS_LANDING:
        size = min(n - done, <Py_ssize_t>INTERLEAVED)
        for i in range(size):
            squares[i] = svm[done + i] * svm[done + i]  # whose root is the same float again
        n_events = take_samples(self, xyz + 3 * done, squares, size, out, n_events)
        done += size
    return n_events


cdef Py_ssize_t falls_process_rows(
    FallDetector* self, const float* xyz, const float* svm, Py_ssize_t n, Fall* out
) noexcept nogil:
    return take_magnitudes(self, xyz, svm, n, out, 0)


cdef Py_ssize_t falls_process(
    FallDetector* self,
    const float* x,
    const float* y,
    const float* z,
    const float* svm,
    Py_ssize_t n,
    Fall* out,
) noexcept nogil:
    cdef float xyz[3 * INTERLEAVED]
    cdef Py_ssize_t i, size, done = 0, n_events = 0
    while done < n:
        size = min(n - done, <Py_ssize_t>INTERLEAVED)
        for i in range(size):
            xyz[3 * i], xyz[3 * i + 1], xyz[3 * i + 2] = x[done + i], y[done + i], z[done + i]
        n_events = take_magnitudes(self, xyz, svm + done, size, out, n_events)
        done += size
    return n_events


cdef Py_ssize_t falls_second(FallDetector* self, const Second* row, Fall* out) noexcept nogil:
    cdef const FallSettings* settings = &self.settings
    if settings.method != FALLS_ISVM:
        return 0
    cdef double[3] gravity = [row.mean_g[0], row.mean_g[1], row.mean_g[2]]
    cdef double size_g = normalise3(gravity)
    cdef bint is_static = row.isvm < settings.static_isvm
    cdef Py_ssize_t n_events = 0

    if self.is_suspected and not is_static:
        n_events = report(self, FALL_DISMISSED, gravity, size_g, out)
    elif self.is_suspected and row.time_s >= self.deadline_s - 0.5:
        n_events = report(self, FALL_CONFIRMED, gravity, size_g, out)

    if row.isvm >= settings.impact_isvm:
        # Of consecutive violent seconds, as when a runner trips, the last two hold the impact.
        if not (self.has_impact and self.fall.time_s > row.time_s - 1
                and self.fall.peak_g > row.svm_max_g):
            note_impact(self, row.time_s + 0.5, row.svm_max_g)
        self.has_impact = True
        self.deadline_s = row.time_s + settings.settle_s
    elif self.has_impact and is_static:
        self.has_impact = False
        self.deadline_s = row.time_s + settings.confirm_s
        n_events = report(self, FALL_SUSPECTED, gravity, size_g, out)
    elif self.has_impact:
        self.has_impact = row.time_s < self.deadline_s - 0.5
    return n_events


cdef Py_ssize_t falls_flush(FallDetector* self, Fall* out) noexcept nogil:
    cdef Py_ssize_t n_events = 0
    cdef int64_t impact
    if self.settings.method == FALLS_LANDING:
        for impact in range(self.n_ticks - AFTER_STOP + 1, self.n_ticks - LEAST_AFTER + 1):
            if not self.is_suspected:
                n_events += examine(self, impact, out)
        if self.is_suspected:
            n_events += follow(self, True, out + n_events)
    elif self.is_suspected:
        # The published rule needs its five static seconds.
        self.is_suspected = False
        out[0] = self.fall
        out.status = FALL_UNCONFIRMED
        out.turn_deg = NAN
        n_events = 1
    return n_events


cdef class Detector:
    """The kernel for Python. Each method fills `out` with FALL records and returns how many."""

    cdef FallDetector state

    def __init__(self, FallSettings settings, double rate_hz):
        falls_init(&self.state, &settings, rate_hz)

    def process(self, const float[:, ::1] planes, unsigned char[::1] out):
        """`planes` is x, y, z and their magnitude, over at most one second."""
        return falls_process(
            &self.state, &planes[0, 0], &planes[1, 0], &planes[2, 0], &planes[3, 0],
            planes.shape[1], <Fall*>&out[0],
        )

    def second(self, const unsigned char[::1] row, unsigned char[::1] out):
        return falls_second(&self.state, <const Second*>&row[0], <Fall*>&out[0])

    def flush(self, unsigned char[::1] out):
        return falls_flush(&self.state, <Fall*>&out[0])


def decided_terms(FallSettings settings, double rate_hz, const float[:, ::1] xyz):
    """Return the FallStatus and the terms with which each suspicion ends, for fitting."""
    cdef FallDetector state
    cdef Fall events[FALLS_PER_CALL]
    cdef Py_ssize_t i, n_events
    cdef float svm
    found = []
    falls_init(&state, &settings, rate_hz)
    for i in range(xyz.shape[0]):
        svm = <float>sqrt(xyz[i, 0] * xyz[i, 0] + xyz[i, 1] * xyz[i, 1] + xyz[i, 2] * xyz[i, 2])
        n_events = falls_process_rows(&state, &xyz[i, 0], &svm, 1, events)
        if n_events and not state.is_suspected:
            found.append((events[n_events - 1].status, state.terms))
    return found
