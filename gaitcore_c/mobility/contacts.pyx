# simd: avx2
# inline: always
"""Contacts, sides, stance and the harmonic ratio, from the acceleration around each step."""

from libc.math cimport NAN, fabsf, sqrtf
from libc.stdint cimport int8_t, int16_t, int64_t, uint8_t
from libc.string cimport memset

from gaitcore_c.mobility.events cimport (
    FROM_IMPACTS, FROM_STEPS, FROM_TRUNK, SIDE_LEFT, SIDE_RIGHT, SIDE_UNKNOWN, Stride,
)
from gaitcore_c.mobility.trace cimport TRACE_HZ, Trace, trace_along, trace_at
from gaitcore_c.mobility.vectors cimport (
    Vector, cross, dot, level, plus, toward, unit, vector,
)
from gaitcore_c.simd.lanes cimport (
    f32x8, f32x8_load, f32x8_max, f32x8_splat, f32x8_sqrt, f32x8_store, f32x8_sum,
    f32x8_where_less, lowest_set_bit,
)
from gaitcore_c.simd.shuffles cimport f32x8_greatest, f32x8_lane_numbers
from gaitcore_c.simd.transposes cimport f32x8_less_bits

cdef enum:
    SHORTEST_STRIDE = 20
    SURVEY_BINS = 128        # over which "up" and "forward" are learned
    SETTLING_STEPS = 32      # later steps of a walk renew its slow measures less often
    RUNNING_STEP = 23        # no run is slower

cdef float USUAL_STEP_S = 0.55  # a longer step has more double support than its trough shows

cdef extern from *:
    """
    /* A Gaussian of 40 ms and its slope, from the middle outward. */
    static const float BELL[5] = {0.2042f, 0.1802f, 0.1238f, 0.0663f, 0.0276f};
    static const float SLOPE[6] = {0.f, 0.0464f, 0.0638f, 0.0512f, 0.0285f, 0.0116f};
    """
    const float BELL[5]
    const float SLOPE[6]


cdef inline float summit(const float* values, int n, int first, int last) noexcept nogil:
    """Where values[first:last + 1] is greatest, between bins. `n` is a multiple of 8."""
    cdef f32x8 kept[4]
    cdef f32x8 place, lowest = f32x8_splat(-1e30), best = lowest
    cdef unsigned int below = 0
    cdef int i
    for i in range(n // 8):
        place = f32x8_lane_numbers() + f32x8_splat(8 * i)
        kept[i] = f32x8_where_less(place, f32x8_splat(first), lowest, f32x8_load(values + 8 * i))
        kept[i] = f32x8_where_less(f32x8_splat(last), place, lowest, kept[i])
        best = f32x8_max(best, kept[i])
    best = f32x8_splat(f32x8_greatest(best))
    for i in range(n // 8):
        below |= <unsigned int>f32x8_less_bits(kept[i], best) << 8 * i
    i = min(max(lowest_set_bit(~<unsigned long long>below), first), last)
    cdef float bend = min(values[i - 1] + values[i + 1] - (values[i] + values[i]), <float>-1e-6)
    cdef float shift = <float>0.5 * (values[i - 1] - values[i + 1]) / bend
    return i + max(min(shift, <float>0.5), <float>-0.5)


cdef inline bint is_due(int count, int early, int late) noexcept nogil:
    """A step of each foot in every `early`, and once the walk has settled, in every `late`."""
    return count & (early if count < SETTLING_STEPS else late) - 1 < 2


cdef inline int64_t nearest(double position) noexcept nogil:
    return <int64_t>(position + 1024.5) - 1024


cdef inline float sum_of_products(const float* a, const float* b, int n) noexcept nogil:
    cdef f32x8 total = f32x8_splat(0)
    cdef int i
    for i in range(n // 8):
        total = total + f32x8_load(a + 8 * i) * f32x8_load(b + 8 * i)
    return f32x8_sum(total)


cdef inline Vector mean_of(const Trace* trace, int64_t first, int n) noexcept nogil:
    cdef const int16_t* x = trace_at(trace, 0, first)
    cdef const int16_t* y = trace_at(trace, 1, first)
    cdef const int16_t* z = trace_at(trace, 2, first)
    cdef int i, sum_x = 0, sum_y = 0, sum_z = 0
    for i in range(n):
        sum_x, sum_y, sum_z = sum_x + x[i], sum_y + y[i], sum_z + z[i]
    return vector(sum_x / <float>n, sum_y / <float>n, sum_z / <float>n)


cdef void survey(
    Contacts* self, const ContactSettings* settings, const Trace* trace, int64_t first
) noexcept nogil:
    """Learn "up" and "forward" from the steps ahead.

    The body vaults over each leg, so it is pushed forward while its vertical acceleration grows.
    """
    cdef float vertical[SURVEY_BINS + 24]
    cdef float rise[SURVEY_BINS]
    cdef float along[SURVEY_BINS]
    cdef float surge[3]
    cdef float means[3]
    cdef Walk* walk = &self.walk
    cdef Vector mean = mean_of(trace, first, SURVEY_BINS)
    cdef const int16_t* mg
    cdef int i, k, axis
    means[0], means[1], means[2] = mean.x, mean.y, mean.z
    walk.up = unit(mean)
    if dot(settings.forward, settings.forward):
        walk.forward = unit(level(settings.forward, walk.up))
        return
    trace_along(trace, walk.up, first - 9, SURVEY_BINS + 24, vertical)
    for i in range(SURVEY_BINS):
        rise[i] = 0
        for k in range(3, 10, 2):
            rise[i] += vertical[i + 9 + k] - vertical[i + 9 - k]
    for axis in range(3):
        mg = trace_at(trace, axis, first)
        for i in range(SURVEY_BINS):
            along[i] = mg[i] - means[axis]
        surge[axis] = sum_of_products(rise, along, SURVEY_BINS)
    self.surge = toward(self.surge, unit(level(vector(surge[0], surge[1], surge[2]), walk.up)), 0.3)
    walk.forward = unit(level(self.surge, walk.up))


cdef inline double find_contact(
    const Walk* walk, const Trace* trace, double step, float* jerk
) noexcept nogil:
    """The sharpest upward and braking jerk, from 180 ms before the step's peak to 40 ms after."""
    cdef float jolt[32]
    cdef float slope[16]
    cdef int64_t first = nearest(step) - 11
    cdef f32x8 total
    cdef int i, k
    trace_along(trace, plus(walk.up, walk.forward, -2), first - 8, 32, jolt)
    for i in range(2):
        total = f32x8_splat(0)
        for k in range(1, 6):
            total = total + f32x8_splat(SLOPE[k]) * (
                f32x8_load(jolt + 8 * i + 8 + k) - f32x8_load(jolt + 8 * i + 8 - k)
            )
        f32x8_store(slope + 8 * i, total)
    cdef float place = summit(slope, 16, 2, 13)
    jerk[0] = slope[<int>(place + <float>0.5)]
    return first + <double>place - 1.25  # the jerk peaks 25 ms after the heel touches


cdef inline float leftness_of(
    const Walk* walk, const ContactSettings* settings, const Trace* trace, double contact
) noexcept nogil:
    """Positive for a left foot, and about 1 in size when that is clear."""
    cdef float sway[SWAY_BINS]
    cdef f32x8 total = f32x8_splat(0)
    cdef int i
    trace_along(
        trace, cross(walk.up, walk.forward), nearest(contact) - SWAY_BINS // 2, SWAY_BINS, sway
    )
    for i in range(SWAY_BINS // 8):
        total = total + f32x8_load(sway + 8 * i)
    cdef float mean = f32x8_sum(total) / <float>SWAY_BINS
    cdef float variance = sum_of_products(sway, sway, SWAY_BINS) / <float>SWAY_BINS - mean * mean
    return sum_of_products(sway, settings.left_sway, SWAY_BINS) / sqrtf(max(variance, <float>400))


cdef inline float trough_after(const Walk* walk, const Trace* trace, double contact) noexcept nogil:
    """How long after a contact the braking is strongest: about when the other foot leaves."""
    cdef float braking[40]
    cdef float smooth[32]
    cdef int64_t first = nearest(contact) + 2
    cdef f32x8 total
    cdef int i, k
    trace_along(trace, plus(vector(0, 0, 0), walk.forward, -1), first - 4, 40, braking)
    for i in range(4):
        total = f32x8_splat(BELL[0]) * f32x8_load(braking + 8 * i + 4)
        for k in range(1, 5):
            total = total + f32x8_splat(BELL[k]) * (
                f32x8_load(braking + 8 * i + 4 + k) + f32x8_load(braking + 8 * i + 4 - k)
            )
        f32x8_store(smooth + 8 * i, total)
    k = max(min(<int>(<float>0.6 * walk.step) - 2, 30), 1)
    return <float>(first - contact) + summit(smooth, 32, 1, k)


cdef void renew_support(
    Walk* walk, const ContactSettings* settings, const Trace* trace, float step
) noexcept nogil:
    walk.n_troughs = min(max(walk.n_troughs, 0) + 1, 8)
    cdef float weight = <float>1 / walk.n_troughs
    walk.step += weight * (step - walk.step)
    walk.trough += weight * (trough_after(walk, trace, walk.contacts[0]) - walk.trough)
    cdef float support_pct = (
        settings.support[0]
        + settings.support[1] * walk.trough / walk.step
        + settings.support[2] * max(walk.step / <float>TRACE_HZ - USUAL_STEP_S, <float>0)
    )
    walk.support_pct = min(max(support_pct, <float>10), <float>60)


cdef float harmonic_ratio(
    const Walk* walk, const Trace* trace, double start, float n
) noexcept nogil:
    """Of the vertical's first 20 harmonics, the even over the odd, by Goertzel's recurrence."""
    cdef float vertical[LONGEST_STRIDE + 8]
    cdef float cosines[25]
    cdef float sizes[24]
    cdef f32x8 twice_cosine[3]
    cdef f32x8 newer[3]
    cdef f32x8 older[3]
    cdef f32x8 value
    cdef int i, k, n_bins = max(min(<int>(n + <float>0.5), <int>LONGEST_STRIDE), 1)
    cdef double square = (6.283185307179586 / n_bins) ** 2
    cdef double cosine = 1 - square / 2 * (1 - square / 12 * (1 - square / 30))
    cdef double before = cosine, now = 1
    cdef float even = 0, odd = 0
    trace_along(trace, walk.up, nearest(start), n_bins + 7 & ~7, vertical)
    for k in range(24):
        before, now = now, 2 * cosine * now - before
        cosines[k] = <float>(2 * now)
    for k in range(3):
        twice_cosine[k] = f32x8_load(cosines + 8 * k)
        newer[k] = older[k] = f32x8_splat(0)
    for i in range(n_bins):
        value = f32x8_splat(vertical[i] - <float>1000)
        for k in range(3):
            older[k], newer[k] = newer[k], (value - older[k]) + twice_cosine[k] * newer[k]
    for k in range(3):
        value = newer[k] * newer[k] + older[k] * older[k] - twice_cosine[k] * newer[k] * older[k]
        f32x8_store(sizes + 8 * k, f32x8_sqrt(f32x8_max(value, f32x8_splat(0))))
    for k in range(min(10, n_bins // 4)):
        odd, even = odd + sizes[2 * k], even + sizes[2 * k + 1]
    return even / max(odd, <float>1e-3)


cdef inline void begin_stride(Stride* out, double start, double end, int basis) noexcept nogil:
    out.time_s, out.duration_s, out.basis = start, <float>(end - start), <int8_t>basis
    out.stance_pct = out.double_support_pct = out.length_m = out.speed_m_s = out.turning = NAN
    out.harmonics, out.foot, out.side = 0, 0, SIDE_UNKNOWN


cdef inline void add_phases(
    Walk* walk, const ContactSettings* settings, const Trace* trace, Stride* out
) noexcept nogil:
    out.basis, out.foot = FROM_TRUNK, 1 if walk.leftness > 0 else -1
    out.double_support_pct = walk.support_pct
    out.stance_pct = (
        100 * <float>(walk.contacts[0] - walk.contacts[1]) / out.duration_s
        + <float>0.5 * walk.support_pct
    )
    if dot(settings.forward, settings.forward):
        out.side = SIDE_LEFT if walk.leftness > 0 else SIDE_RIGHT
    if walk.n_contacts % (3 if walk.n_contacts < SETTLING_STEPS else 63) == 0:
        out.harmonics = <uint8_t>min(
            20 * harmonic_ratio(walk, trace, out.time_s, out.duration_s) + <float>0.5, <float>255
        )


cdef inline int add_contact(
    Walk* walk, const ContactSettings* settings, const Trace* trace, double contact,
    float leftness, Stride* out,
) noexcept nogil:
    """The feet take turns, so each contact ends the stride that began two contacts before."""
    cdef float step = <float>(contact - walk.contacts[0])
    cdef bint has_phases = walk.basis == FROM_TRUNK and not walk.is_running
    cdef bint ends_stride = walk.n_contacts >= 2 and (
        <double>SHORTEST_STRIDE <= contact - walk.contacts[1] <= <double>LONGEST_STRIDE
    )
    if walk.n_contacts and step < 5:
        return 0
    walk.leftness = leftness - <float>0.6 * walk.leftness
    if has_phases and walk.n_contacts and step < <float>(LONGEST_STRIDE // 2) and (
        walk.n_troughs < 8 or is_due(walk.n_steps, 8, 16)
    ):
        renew_support(walk, settings, trace, step)
    if ends_stride:
        begin_stride(out, walk.contacts[1], contact, FROM_STEPS)
        if has_phases and walk.n_troughs:
            add_phases(walk, settings, trace, out)
    walk.contacts[1], walk.contacts[0] = walk.contacts[0], contact
    walk.n_contacts += walk.n_contacts < 1 << 30
    return ends_stride


cdef inline bint has_flight(const Trace* trace, int64_t first) noexcept nogil:
    """Whether the mean over some 80 ms of the next 24 bins is under 0.45 g."""
    cdef const int16_t* x = trace_at(trace, 0, first)
    cdef const int16_t* y = trace_at(trace, 1, first)
    cdef const int16_t* z = trace_at(trace, 2, first)
    cdef Vector total
    cdef int i, n_light = 0
    for i in range(24):
        total = vector(
            x[i] + x[i + 1] + x[i + 2] + x[i + 3],
            y[i] + y[i + 1] + y[i + 2] + y[i + 3],
            z[i] + z[i + 1] + z[i + 2] + z[i + 3],
        )
        n_light += dot(total, total) < <float>(1800 * 1800)
    return n_light > 0


cdef inline bint find_soft_contact(
    const Walk* walk, const Trace* trace, double expected, double* contact
) noexcept nogil:
    """Look near `expected` for a contact that was too soft for the counter."""
    cdef float jerk
    contact[0] = find_contact(walk, trace, expected + 4, &jerk)
    return jerk > max(<float>0.12 * walk.jerk, <float>12)


cdef inline int step_at_trunk(
    Contacts* self, const ContactSettings* settings, const Trace* trace, double step, Stride* out
) noexcept nogil:
    cdef Walk* walk = &self.walk
    cdef double contact, missed
    cdef float jerk, leftness, lead = walk.leads[1], interval = <float>(step - walk.last_step)
    cdef bint is_repeat = fabsf(interval - walk.intervals[1]) < 2
    cdef int n = 0
    if walk.n_steps & (7 if walk.is_running else 3) == 1:
        walk.is_running = interval < <float>RUNNING_STEP and has_flight(trace, nearest(step) - 24)
    if walk.is_running:
        return add_contact(walk, settings, trace, step - 5, 0, out)
    walk.intervals[1], walk.intervals[0] = walk.intervals[0], interval
    walk.leads[1], walk.leads[0] = walk.leads[0], lead
    # Once a walk has settled, a step that repeats its foot's last one keeps that one's lead.
    if (
        is_repeat
        and walk.n_foreseen >= 4
        and walk.n_steps >= SETTLING_STEPS
        and not is_due(walk.n_steps, 8, 16)
    ):
        leftness = <float>-0.4 * walk.leftness
        return add_contact(walk, settings, trace, step - lead, leftness, out)
    if walk.n_steps & 63 == 0 or walk.n_steps == 4 or walk.n_steps == 16:
        survey(self, settings, trace, nearest(step) - 16)
    contact = find_contact(walk, trace, step, &jerk)
    walk.leads[0] = <float>(step - contact)
    walk.n_foreseen = min(walk.n_foreseen, 8) + 1 if fabsf(walk.leads[0] - lead) < 1 else 0
    # A step in rhythm is the other foot's, so a side that is clear is only checked now and then.
    if is_repeat and fabsf(walk.leftness) > <float>1.2 and not is_due(walk.n_steps, 4, 8):
        leftness = <float>-0.3 * walk.leftness
    else:
        leftness = leftness_of(walk, settings, trace, contact)
    if (
        walk.n_contacts >= 2
        and leftness * walk.leftness > <float>0.3
        and 0.75 < (contact - walk.contacts[0]) / (2 * walk.step + 1) < 1.4
        and find_soft_contact(walk, trace, contact - (walk.contacts[0] - walk.contacts[1]), &missed)
    ):
        n = add_contact(walk, settings, trace, missed, 0, out)
    walk.jerk += (jerk - walk.jerk) * <float>(0.25 if walk.n_steps else 1)
    return n + add_contact(walk, settings, trace, contact, leftness, out + n)


cdef inline int step_at_foot(
    Walk* walk, const Trace* trace, double step, Stride* out
) noexcept nogil:
    """The counter gives both feet's steps. This foot's own is an impact that rest follows."""
    cdef int changes[48]
    cdef const int16_t* mg
    cdef int64_t first = nearest(step) - 24
    cdef int i, axis, before = 0, after = 0, sharpest = 16
    memset(changes, 0, sizeof(changes))
    for axis in range(3):
        mg = trace_at(trace, axis, first - 1)
        for i in range(48):
            changes[i] += max(mg[i + 1] - mg[i], mg[i] - mg[i + 1])
    for i in range(10):
        before, after = before + changes[6 + i], after + changes[38 + i]
    if after >= before:
        return 0
    for i in range(16, 36):
        sharpest = i if changes[i] > changes[sharpest] else sharpest
    while sharpest > 16 and 2 * changes[sharpest - 1] > changes[sharpest]:
        sharpest -= 1
    cdef double contact = first + sharpest - 0.5, stride = contact - walk.contacts[0]
    if walk.n_contacts and stride < <double>SHORTEST_STRIDE + 5:
        return 0
    cdef bint ends_stride = walk.n_contacts > 0 and stride <= <double>LONGEST_STRIDE
    begin_stride(out, walk.contacts[0], contact, FROM_IMPACTS)
    walk.contacts[0], walk.n_contacts = contact, 1
    return ends_stride


cdef int contacts_step(
    Contacts* self, const ContactSettings* settings, const Trace* trace, double step, int basis,
    Stride* out,
) noexcept nogil:
    cdef Walk* walk = &self.walk
    cdef int n
    if step - walk.last_step > <double>LONGEST_STEP or (
        (basis == FROM_IMPACTS) != (walk.basis == FROM_IMPACTS)
    ):
        memset(walk, 0, sizeof(Walk))
    if basis != walk.basis:
        walk.basis, walk.n_steps = basis, 0
    if basis == FROM_TRUNK:
        n = step_at_trunk(self, settings, trace, step, out)
    elif basis == FROM_IMPACTS:
        n = step_at_foot(walk, trace, step, out)
    else:
        n = add_contact(walk, settings, trace, step - 3.5, 0, out)
    walk.last_step = step
    walk.n_steps = walk.n_steps + 1 if walk.n_steps < 1 << 30 else <int>SETTLING_STEPS
    return n


cdef int contacts_pause(
    Contacts* self, const ContactSettings* settings, const Trace* trace, int64_t end, Stride* out
) noexcept nogil:
    cdef Walk* walk = &self.walk
    cdef double closing
    cdef int n = 0
    # The step that brings the feet together barely lifts the body, so the counter often misses it.
    if (
        walk.basis == FROM_TRUNK
        and not walk.is_running
        and walk.n_contacts >= 4
        and find_soft_contact(walk, trace, walk.contacts[0] + walk.step, &closing)
        and closing + 5 < end
        and leftness_of(walk, settings, trace, closing) * walk.leftness < 0
    ):
        n = add_contact(walk, settings, trace, closing, 0, out)
    memset(walk, 0, sizeof(Walk))
    return n
