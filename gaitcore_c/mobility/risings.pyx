# simd: avx2
"""Finds risings and sittings-down: by the change of height, or else by the change of posture."""

from libc.math cimport fabsf, sqrtf
from libc.stdint cimport int8_t, int64_t, uint32_t
from libc.string cimport memcpy, memset

from gaitcore_c.gait.step_length cimport logarithm
from gaitcore_c.mobility.bins cimport store_tick_means
from gaitcore_c.mobility.events cimport SIT_TO_STAND, STAND_TO_SIT, Transition
from gaitcore_c.mobility.trace cimport Trace, trace_at
from gaitcore_c.mobility.vectors cimport Vector, dot, length, level, plus, toward, unit, vector
from gaitcore_c.simd.lanes cimport (
    f32x8, f32x8_abs, f32x8_load, f32x8_max, f32x8_splat, f32x8_sqrt, f32x8_store, f32x8_sum,
    lowest_set_bit,
)
from gaitcore_c.simd.shuffles cimport f32x8_greatest, f32x8_lane_numbers
from gaitcore_c.simd.transposes cimport f32x8_less_bits, f32x8_store_sums

cdef enum:
    UNKNOWN = 0
    SEATED = 1
    UPRIGHT = 2
    RIVAL_TICKS = 9          # of two lifts this near, the better stands

cdef float LEANING_MG = 120    # the change of direction over 0.64 s that is looked into
cdef float QUIET_MG = 100
cdef float SIDE_JOLT_MG = 45   # one side of a rising is at least this calm
cdef float M_S_PER_MG = 0.00980665 * 0.16


cdef inline const float* ticks_at(const Risings* self, int axis, int64_t first) noexcept nogil:
    return &self.mg[axis][first & (TICK_RING - 1)]


cdef void risings_add(Risings* self, const Trace* trace, int64_t first) noexcept nogil:
    cdef float* ticks
    cdef int axis, place = first // <int>TICK_BINS & (TICK_RING - 8)
    for axis in range(3):
        ticks = &self.mg[axis][place]
        store_tick_means(trace_at(trace, axis, first), ticks)
        if place < TICK_REACH:
            memcpy(ticks + <int>TICK_RING, ticks, 8 * sizeof(float))


cdef inline f32x8 leaning(const Risings* self, int64_t first) noexcept nogil:
    """For 8 ticks: how far the mean of the next four lies from that of the last four."""
    cdef f32x8 change, total = f32x8_splat(0)
    cdef const float* mg
    cdef int axis, k
    for axis in range(3):
        mg, change = ticks_at(self, axis, first - 4), f32x8_splat(0)
        for k in range(4):
            change = change + (f32x8_load(mg + 4 + k) - f32x8_load(mg + k))
        total = total + change * change
    return f32x8_sqrt(total) * f32x8_splat(0.25)


cdef inline f32x8 sizes_at(const Risings* self, int64_t first) noexcept nogil:
    cdef f32x8 x = f32x8_load(ticks_at(self, 0, first)), y = f32x8_load(ticks_at(self, 1, first))
    cdef f32x8 z = f32x8_load(ticks_at(self, 2, first))
    return f32x8_max(f32x8_sqrt(x * x + y * y + z * z), f32x8_splat(1))


cdef inline float jolts_mg(const Risings* self, int64_t first) noexcept nogil:
    """The mean change of the magnitude from tick to tick, over 8 ticks."""
    return f32x8_sum(f32x8_abs(sizes_at(self, first) - sizes_at(self, first - 1))) / 8


cdef inline Vector direction_at(const Risings* self, int64_t first) noexcept nogil:
    cdef float sums[4]
    cdef f32x8 x = f32x8_load(ticks_at(self, 0, first))
    f32x8_store_sums(
        sums, x, f32x8_load(ticks_at(self, 1, first)), f32x8_load(ticks_at(self, 2, first)), x
    )
    return unit(vector(sums[0], sums[1], sums[2]))


cdef inline float apart_deg(Vector a, Vector b) noexcept nogil:
    """The chord between unit vectors, which is near enough the angle."""
    return <float>57.29578 * length(plus(a, b, -1))


cdef inline f32x8 ticks_apart_deg(const Risings* self, int64_t first, Vector to) noexcept nogil:
    cdef f32x8 along = (
        f32x8_load(ticks_at(self, 0, first)) * f32x8_splat(to.x)
        + f32x8_load(ticks_at(self, 1, first)) * f32x8_splat(to.y)
        + f32x8_load(ticks_at(self, 2, first)) * f32x8_splat(to.z)
    ) / sizes_at(self, first)
    along = f32x8_max(f32x8_splat(2) - along - along, f32x8_splat(0))
    return f32x8_splat(57.29578) * f32x8_sqrt(along)


cdef inline float product(const float* a, const float* b) noexcept nogil:
    cdef f32x8 total = f32x8_splat(0)
    cdef int i
    for i in range(LIFT_TICKS // 8):
        total = total + f32x8_load(a + 8 * i) * f32x8_load(b + 8 * i)
    return f32x8_sum(total)


cdef inline void take_away(float* a, const float* b, float share) noexcept nogil:
    cdef int i
    for i in range(LIFT_TICKS):
        a[i] -= share * b[i]


cdef inline void integrate(const Risings* self, int64_t first, float* curves) noexcept nogil:
    """Write four curves in m/s, each less its line: the integrals of the direction's three parts,
    and of the magnitude."""
    cdef float ramp[LIFT_TICKS]
    cdef float totals[4]
    cdef f32x8 size, mean
    cdef float* curve
    cdef int i, k
    for i in range(LIFT_TICKS // 8):
        size = sizes_at(self, first + 8 * i)
        f32x8_store(ramp + 8 * i, f32x8_lane_numbers() + f32x8_splat(8 * i - <float>15.5))
        f32x8_store(
            curves + 3 * LIFT_TICKS + 8 * i, (size - f32x8_splat(1000)) * f32x8_splat(M_S_PER_MG)
        )
        size = f32x8_splat(1000 * M_S_PER_MG) / size
        for k in range(3):
            f32x8_store(
                curves + k * LIFT_TICKS + 8 * i, f32x8_load(ticks_at(self, k, first + 8 * i)) * size
            )
    memset(totals, 0, sizeof(totals))
    for i in range(LIFT_TICKS):
        for k in range(4):
            totals[k] += curves[k * LIFT_TICKS + i]
            curves[k * LIFT_TICKS + i] = totals[k]
    for k in range(4):
        curve, mean = curves + k * LIFT_TICKS, f32x8_splat(0)
        for i in range(LIFT_TICKS // 8):
            mean = mean + f32x8_load(curve + 8 * i)
        mean = f32x8_splat(f32x8_sum(mean) / <float>LIFT_TICKS)
        for i in range(LIFT_TICKS // 8):
            f32x8_store(curve + 8 * i, f32x8_load(curve + 8 * i) - mean)
        take_away(curve, ramp, product(curve, ramp) / <float>2728)  # the ramp's own product


cdef float fit_lift(
    const Risings* self, const RisingSettings* settings, int64_t middle, Lift* lift
) noexcept nogil:
    """Fit the vertical velocity with one bump, and return the squares that are left.

    An accelerometer's offset makes its magnitude follow its direction, by as much as a rising does.
    So the offset is fitted too, as a ridge regression on the direction.
    """
    cdef float curves[4][LIFT_TICKS]
    cdef float ridge[3][3]
    cdef float gains[16]
    cdef float heights[16]
    cdef float share, scale, best, squares
    cdef f32x8 overlap, left
    cdef const float* at
    cdef int i, j, k, width
    integrate(self, middle - LIFT_TICKS // 2, curves[0])
    squares = product(curves[3], curves[3])
    memset(ridge, 0, sizeof(ridge))
    for k in range(3):  # Gram and Schmidt, on curves that three more points make longer
        ridge[k][k] = 1.5
        for j in range(k):
            share = product(curves[k], curves[j])
            for i in range(3):
                share += ridge[k][i] * ridge[j][i]
            take_away(curves[k], curves[j], share)
            for i in range(3):
                ridge[k][i] -= share * ridge[j][i]
        scale = product(curves[k], curves[k])
        for i in range(3):
            scale += ridge[k][i] * ridge[k][i]
        scale = <float>1 / sqrtf(scale)
        for i in range(LIFT_TICKS):
            curves[k][i] *= scale
        for i in range(3):
            ridge[k][i] *= scale
    for k in range(3):
        gains[k] = product(curves[3], curves[k])
    for k in range(3):
        take_away(curves[3], curves[k], gains[k])
        squares -= gains[k] * gains[k]

    lift.gain = 0
    for width in range(LIFT_WIDTHS):
        for i in range(2):
            left = f32x8_load(&settings.bump_squares[16 * width + 8 * i])
            for k in range(4):
                at = &curves[k][8 + 8 * i]
                overlap = f32x8_splat(settings.bumps[9 * width]) * f32x8_load(at)
                for j in range(1, 9):
                    overlap = overlap + f32x8_splat(settings.bumps[9 * width + j]) * (
                        f32x8_load(at + j) + f32x8_load(at - j)
                    )
                if k < 3:
                    left = left - overlap * overlap
            left = overlap / f32x8_max(left, f32x8_splat(1e-3))
            f32x8_store(heights + 8 * i, left)
            f32x8_store(gains + 8 * i, left * overlap)
        best = f32x8_greatest(f32x8_max(f32x8_load(gains), f32x8_load(gains + 8)))
        if best > lift.gain:
            i = lowest_set_bit(~<unsigned long long>(
                f32x8_less_bits(f32x8_load(gains), f32x8_splat(best))
                | f32x8_less_bits(f32x8_load(gains + 8), f32x8_splat(best)) << 8
            )) & 15
            lift.tick, lift.height_m = middle - 8 + i, heights[i]
            lift.gain, lift.width = best, width
    return max(squares - lift.gain, <float>1e-3)


cdef bint describe_lift(
    const Risings* self, const RisingSettings* settings, int64_t middle, Lift* lift
) noexcept nogil:
    """A sitting-down is described as a rising would be, backward in time."""
    if min(jolts_mg(self, middle - 18), jolts_mg(self, middle + 11)) > SIDE_JOLT_MG:
        return False
    cdef float squares = fit_lift(self, settings, middle, lift)
    if not lift.gain > 0:
        return False
    cdef int64_t below = lift.tick - 16, above = lift.tick + 9
    if lift.height_m < 0:
        below, above = above, below
    lift.low, lift.high = direction_at(self, below), direction_at(self, above)
    cdef float tilt_deg = apart_deg(lift.low, lift.high)
    cdef f32x8 way = f32x8_splat(0)
    cdef int i
    for i in range(2):
        way = f32x8_max(
            way,
            ticks_apart_deg(self, lift.tick - 7 + 7 * i, lift.low)
            + ticks_apart_deg(self, lift.tick - 7 + 7 * i, lift.high),
        )
    cdef float* features = lift.features
    features[0] = 1
    features[1] = logarithm(lift.gain / squares)
    features[2] = logarithm(lift.gain)
    features[3] = lift.width
    features[4] = logarithm(jolts_mg(self, below) + 3)
    features[5] = logarithm(jolts_mg(self, above) + 3)
    features[6] = logarithm(max(f32x8_greatest(way) - tilt_deg, <float>0) / 2 + 2)  # the bow
    features[7] = max(tilt_deg - 45, <float>0) / 30
    features[8] = min(tilt_deg, <float>30) / 30
    features[9] = logarithm(fabsf(lift.height_m))
    features[10] = features[9] * features[9]
    return True


cdef inline bint next_lift(
    Risings* self, const RisingSettings* settings, int64_t frame, Lift* lift
) noexcept nogil:
    """Describe the movement around the frame's fastest lean, unless a faster one is near."""
    cdef float leans[24]
    cdef f32x8 own = leaning(self, 8 * frame)
    cdef float most = f32x8_greatest(own)
    self.leanings[frame & 3] = most
    if most < LEANING_MG:
        return False
    cdef int k, i = lowest_set_bit(~<unsigned long long>f32x8_less_bits(own, f32x8_splat(most))) & 7
    f32x8_store(leans + 8, own)
    if i < 4:
        f32x8_store(leans, leaning(self, 8 * frame - 8))
    else:
        f32x8_store(leans + 16, leaning(self, 8 * frame + 8))
    for k in range(i + 4, i + 13):
        if leans[k] > most:
            return False
    return describe_lift(self, settings, 8 * frame + i, lift)


cdef inline int report(
    Risings* self, int kind, double start, double end, Transition* out
) noexcept nogil:
    """Both ways of finding one may see the same, and then the first stands."""
    cdef double since = start - self.last_end
    if self.last_kind and (since < 30 if kind == self.last_kind else end < self.last_end + 3):
        return 0
    if self.last_kind:
        start = max(start, self.last_end)
    out.time_s, out.duration_s, out.kind = start, <float>(end - start), <int8_t>kind
    self.last_kind, self.last_end = kind, end
    return 1


cdef int report_lift(
    Risings* self, const RisingSettings* settings, const Wearer* wearer, int64_t latest,
    uint32_t stepping, Transition* out,
) noexcept nogil:
    cdef float leans[16]
    cdef Lift* lift = &self.lift
    cdef bint is_rising = lift.height_m > 0
    cdef float odds = 0
    cdef int i
    lift.gain = 0
    # Nobody steps in a chair. At the very start, the calm before a lift is made up.
    cdef int64_t seated_ago = latest - (lift.tick >> 3) + (2 if is_rising else -2)
    if lift.tick < 4 or (0 <= seated_ago < 32 and stepping >> seated_ago & 1):
        return 0
    if wearer.is_thigh:
        # The thigh does not bow. It turns, and until it has walked, the lift says which way.
        if (
            dot(wearer.up, wearer.up)
            or apart_deg(lift.low, lift.high) < max(settings.thigh_slant_deg, <float>28)
            or lift.features[1] < 0
        ):
            return 0
    else:
        if dot(wearer.up, wearer.up) and apart_deg(lift.high, wearer.up) > 35:
            return 0
        for i in range(LIFT_FEATURES):
            odds += settings.weights[i] * lift.features[i]
        if odds < 0:
            return 0
    # The seated end is where the lean dies away, and the standing end where the lift does.
    cdef int64_t first = lift.tick - 15 if is_rising else lift.tick
    f32x8_store(leans, leaning(self, first))
    f32x8_store(leans + 8, leaning(self, first + 8))
    cdef f32x8 most = f32x8_max(f32x8_load(leans), f32x8_load(leans + 8))
    cdef float bar = <float>0.4 * f32x8_greatest(most)
    cdef int seated = 15, standing = 4 + 2 * (lift.width & 1)
    while seated > 3 and leans[15 - seated if is_rising else seated] < bar:
        seated -= 1
    if is_rising:
        return report(self, SIT_TO_STAND, lift.tick - seated, lift.tick + standing, out)
    return report(self, STAND_TO_SIT, lift.tick - standing, lift.tick + seated, out)


cdef int report_change(
    Risings* self, int kind, Vector seated, Vector up, int64_t first_frame, int64_t last_frame,
    Transition* out,
) noexcept nogil:
    """Time a change of posture by the tilt's way from the seated direction."""
    cdef float away[8 * (POSTURE_FRAMES + 2)]
    cdef int i, way, seated_end, upright_end
    cdef int n = 8 * <int>min(max(last_frame - first_frame + 1, 1), POSTURE_FRAMES + 2)
    cdef int64_t first = 8 * (last_frame + 1) - n
    cdef float whole = apart_deg(seated, up)
    for i in range(n // 8):
        f32x8_store(away + 8 * i, ticks_apart_deg(self, first + 8 * i, seated))
    way = 1 if kind == SIT_TO_STAND else -1
    upright_end = 0 if way > 0 else n - 1
    while 0 <= upright_end + way < n and away[upright_end] < <float>0.8 * whole:
        upright_end += way
    seated_end = upright_end
    while (
        0 <= seated_end - way < n
        and (upright_end - seated_end) * way < 20
        and away[seated_end] > <float>0.12 * whole
    ):
        seated_end -= way
    return report(
        self, kind, first + min(seated_end, upright_end) - 0.5,
        first + max(seated_end, upright_end) + 1.5, out,
    )


cdef inline bint is_seated(
    const RisingSettings* settings, const Wearer* wearer, Vector rest
) noexcept nogil:
    """People stand bent forward, but only a seated trunk rests leaning back."""
    cdef float slant_deg = apart_deg(rest, wearer.up)
    if not (dot(wearer.up, wearer.up) and dot(rest, rest)):
        return False
    if wearer.is_thigh:
        return slant_deg > settings.thigh_slant_deg
    cdef float backward = dot(plus(rest, wearer.up, -1), unit(level(wearer.forward, wearer.up)))
    return slant_deg > 60 or backward > <float>0.3


cdef inline int follow_walking(
    Risings* self, const RisingSettings* settings, Wearer* wearer, int64_t frame, int64_t clear,
    Transition* out,
) noexcept nogil:
    """Whoever walks is upright. `clear` is a frame with steps on both sides."""
    cdef Vector now
    cdef int n = 0
    if self.posture != UPRIGHT or frame != self.upright_frame + 1 or frame & 7 == 0:
        now = direction_at(self, 8 * clear)
        wearer.up = unit(toward(wearer.up, now, 0.5 if apart_deg(wearer.up, now) < 20 else 1))
    if (
        self.posture != UPRIGHT
        and frame - self.rest_frame <= POSTURE_FRAMES
        and is_seated(settings, wearer, self.rest)
        # The rest before a run is made up from one instant, so a slight lean there says nothing.
        and (self.rest_frame > 0 or wearer.is_thigh or apart_deg(self.rest, wearer.up) > 35)
    ):
        n = report_change(self, SIT_TO_STAND, self.rest, wearer.up, self.rest_frame, frame + 1, out)
    self.posture, self.upright_frame, self.n_quiet = UPRIGHT, frame, 0
    return n


cdef inline int follow_rest(
    Risings* self, const RisingSettings* settings, const Wearer* wearer, int64_t frame,
    bint has_step, Transition* out,
) noexcept nogil:
    cdef bint is_quiet = not has_step and (
        self.leanings[frame & 3] <= QUIET_MG * (1 + wearer.is_thigh)
    )
    if is_quiet and self.n_quiet > 8 and frame & 7:  # a long rest is looked at now and then
        self.rest_frame = frame
        return 0
    if not (is_quiet or wearer.is_thigh):
        self.n_quiet = 0
        return 0
    cdef Vector up = wearer.up, now = direction_at(self, 8 * frame)
    cdef int n = 0
    if wearer.is_thigh and apart_deg(now, up) < <float>0.55 * settings.thigh_slant_deg:
        self.n_upright = min(self.n_upright, 8) + 1
        if self.n_upright >= 2:
            if self.posture == SEATED and frame - self.rest_frame <= POSTURE_FRAMES:
                n = report_change(self, SIT_TO_STAND, self.rest, up, self.rest_frame, frame, out)
            self.posture, self.upright_frame, self.n_quiet = UPRIGHT, frame, 0
        return n
    self.n_upright = 0
    if not is_quiet:
        self.n_quiet = 0
        return 0
    self.n_quiet = min(self.n_quiet, 8) + 1
    if self.n_quiet < (2 if wearer.is_thigh else 3):
        return 0
    if is_seated(settings, wearer, now):
        if self.posture == UPRIGHT and frame - self.upright_frame <= POSTURE_FRAMES + 1:
            n = report_change(self, STAND_TO_SIT, now, up, self.upright_frame - 1, frame, out)
        self.posture = SEATED
    elif self.posture == SEATED and self.n_quiet < 5:
        return 0  # a pause on the edge of the seat
    self.rest, self.rest_frame = now, frame
    return n


cdef int risings_judge(
    Risings* self, const RisingSettings* settings, Wearer* wearer, int64_t frame, uint32_t stepping,
    Transition* out,
) noexcept nogil:
    cdef Lift lift
    cdef int64_t clear
    cdef int n = 0
    # Lifts are looked for ahead, so that they are reported before the posture would be.
    self.leanings[frame + 2 & 3] = 1000
    cdef bint has_lift = stepping & 15 != 15 and next_lift(self, settings, frame + 2, &lift)
    if has_lift and self.lift.gain and lift.tick - self.lift.tick <= RIVAL_TICKS:
        if lift.gain > self.lift.gain:
            self.lift = lift
        has_lift = False
    if self.lift.gain and (has_lift or 8 * (frame + 2) - self.lift.tick > RIVAL_TICKS):
        n = report_lift(self, settings, wearer, frame + 2, stepping, out)
    if has_lift:
        self.lift = lift
    if stepping & 7 == 7 or stepping & 14 == 14:
        clear = frame + (stepping & 7 == 7)
        return n + follow_walking(self, settings, wearer, frame, clear, out + n)
    return n + follow_rest(self, settings, wearer, frame, stepping & 4, out + n)


def list_lifts(RisingSettings settings, const float[:, ::1] ticks_mg):
    """Return each lift that outdoes its rivals in (n, 3) ticks, for fitting and testing."""
    cdef Risings state
    cdef Lift lift
    cdef Py_ssize_t frame, tick, axis, place
    lifts = []
    memset(&state, 0, sizeof(Risings))
    memset(&lift, 0, sizeof(Lift))
    for frame in range(ticks_mg.shape[0] // 8):
        for tick in range(8 * frame, 8 * frame + 8):
            for axis in range(3):
                place = tick & (TICK_RING - 1)
                state.mg[axis][place] = ticks_mg[tick, axis]
                if place < TICK_REACH:
                    state.mg[axis][place + TICK_RING] = ticks_mg[tick, axis]
        if frame >= 8 and next_lift(&state, &settings, frame - 4, &lift):
            if not lifts or lift.tick - lifts[len(lifts) - 1]["tick"] > RIVAL_TICKS:
                lifts.append(lift)
            elif lift.gain > lifts[len(lifts) - 1]["gain"]:
                lifts[len(lifts) - 1] = lift
    return lifts
