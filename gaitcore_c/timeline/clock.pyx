# simd: avx2
"""Mends timestamps: shared by a packet, given on arrival, repeated or wild."""

from cython cimport floating
from libc.math cimport INFINITY, NAN, fabs, isfinite
from libc.stdint cimport int32_t
from libc.string cimport memmove, memset

cdef double DROPOUT_S = 0.5  # a longer pause must be borne out by more than the next sample
cdef double JUMP_S = 5  # a longer step that is undone again was a wild stamp
cdef double FURTHEST_BACK_S = 2.5  # overlapping packets step back by less
cdef double CROWDED = 0.35  # of a period
cdef double LEAST_FAULT_S = 0.015  # smaller errors of timing change no result
cdef double ON_TIME_S = 0.04
cdef double PATIENCE_S = 1  # samples that stay late for this long follow a loss
cdef double ROUND_S = 2
cdef double STEERING = 0.4  # the share of the lateness that one round makes up
cdef double LEARNING = 0.05  # the share that is put down to the sensor's own rate
cdef double RETURN_S = 0.04  # how far a calm round moves the count back to the stamps
cdef double FORGETTING = 0.95  # of the longest delay, in each round
cdef double ERROR_S = 0.15  # a sample that is this early shows that the count has run ahead
cdef double WARY_PATIENCE_S = 3
cdef double WARY_ROUNDS = 4  # times as long
cdef double WARY_JITTER_S = 0.1

cdef enum:
    SETTLING_ROUNDS = 2
    CALM_ROUNDS = 10


cdef inline double clamp(double value, double low, double high) noexcept nogil:
    return min(max(value, low), high)


cdef inline double longest_plain_step_s(const Clock* clock) noexcept nogil:
    return max(2.5 * clock.period_s, clock.period_s + LEAST_FAULT_S)


cdef inline bint is_crowded(const Clock* clock) noexcept nogil:
    return clock.crowding_s >= max(1.99 * clock.period_s, LEAST_FAULT_S)


cdef inline bint is_wary(const Clock* clock) noexcept nogil:
    """Whether delays vary so much that they have passed for a loss."""
    return clock.has_erred and clock.jitter_s > WARY_JITTER_S


cdef inline double round_s(const Clock* clock) noexcept nogil:
    return ROUND_S * WARY_ROUNDS if is_wary(clock) else ROUND_S


cdef void clock_init(Clock* clock, double rate_hz, double longest_jump_s) noexcept nogil:
    memset(clock, 0, sizeof(Clock))
    clock.period_s = clock.own_period_s = clock.step_s = 1 / rate_hz
    clock.longest_jump_s = longest_jump_s
    clock_expect(clock, 0)


cdef void clock_expect(Clock* clock, double time_s) noexcept nogil:
    clock.last_s = clock.plain_from_s = time_s - clock.period_s
    clock.last_stamp_s = clock.last_s + clock.shift_s
    clock.last[0] = NAN
    clock.n_plain = 0


cdef StampFault clock_check(
    const Clock* clock, const double* time_s, Py_ssize_t n, double origin_s, double* size_s
) noexcept nogil:
    cdef double now_s = origin_s + clock.last_s + min(clock.shift_s, 0.0), ahead_s
    cdef double from_s = now_s
    cdef Py_ssize_t i, n_wrong = 0, n_ahead = 0
    cdef Py_ssize_t enough = min((n + 1) // 2, n_to_confirm(clock.period_s))
    cdef Py_ssize_t n_plain = count_plain(time_s, n, now_s, FURTHEST_BACK_S)
    if n_plain:
        now_s = time_s[n_plain - 1]
    for i in range(n_plain, n):
        ahead_s = time_s[i] - now_s
        if isfinite(ahead_s) and -FURTHEST_BACK_S <= ahead_s <= clock.longest_jump_s:
            n_wrong = 0
            n_ahead = n_ahead + 1 if ahead_s > FURTHEST_BACK_S else 0
            if ahead_s > 0 and (n_ahead == 0 or n_ahead >= enough):
                now_s, n_ahead = time_s[i], 0
            continue
        n_wrong += 1
        if n_wrong >= enough:
            size_s[0] = fabs(ahead_s)
            if not isfinite(ahead_s):
                return STAMPS_NOT_FINITE
            return STAMPS_GO_BACK if ahead_s < 0 else STAMPS_JUMP_AHEAD
    size_s[0] = now_s - from_s - n * clock.period_s
    return STAMPS_USABLE


cdef Py_ssize_t clock_pass(
    Clock* clock, const double* time_s, const floating* xyz, Py_ssize_t n
) noexcept nogil:
    cdef int axis
    if clock.is_counting or clock.n_held:
        return 0
    n = count_plain(time_s, n, clock.last_s, longest_plain_step_s(clock))
    if n:
        clock.n_plain += n
        clock.last_s = clock.last_stamp_s = time_s[n - 1]
        for axis in range(3):
            clock.last[axis] = xyz[3 * (n - 1) + axis]
    return n


cdef inline void settle(Clock* clock, double* held, double time_s) noexcept nogil:
    """Give the first waiting sample its time."""
    cdef const double* sample = clock_samples(clock, held) + 3 * clock.n_ready
    clock.n_retimed += fabs(held[clock.n_ready] - time_s) > clock.period_s / 2
    clock.last_s = held[clock.n_ready] = time_s
    clock.last[0], clock.last[1], clock.last[2] = sample[0], sample[1], sample[2]
    clock.n_ready += 1
    clock.n_waiting -= 1


cdef inline void settle_by_count(
    Clock* clock, double* held, int32_t n, double step_s
) noexcept nogil:
    for _ in range(n):
        settle(clock, held, clock.last_s + step_s)


cdef void remove(Clock* clock, double* held, int32_t start, int32_t n) noexcept nogil:
    cdef double* xyz = clock_samples(clock, held)
    cdef size_t n_after = clock.n_held - start - n
    memmove(held + start, held + start + n, n_after * sizeof(double))
    memmove(xyz + 3 * start, xyz + 3 * (start + n), 3 * n_after * sizeof(double))
    if clock.has_gyro:
        xyz = clock_gyro(clock, held)
        memmove(xyz + 3 * start, xyz + 3 * (start + n), 3 * n_after * sizeof(double))
    clock.n_held -= n


cdef inline void drop(Clock* clock, double* held, int32_t start, int32_t n) noexcept nogil:
    remove(clock, held, start, n)
    clock.n_dropped += n


cdef inline void look_again(Clock* clock) noexcept nogil:
    """After a decision, the samples that still wait are judged afresh."""
    clock.n_waiting = 0
    clock.last_stamp_s = clock.last_s + clock.shift_s


cdef void clock_start_counting(Clock* clock) noexcept nogil:
    clock.is_counting, clock.packet_end_s = True, NAN
    clock.step_s = clock.own_period_s
    clock.least_late_s = INFINITY
    clock.n_in_round = clock.n_rounds = clock.n_calm_rounds = 0
    look_again(clock)


cdef void end_plain_run(Clock* clock, double stamp_s) noexcept nogil:
    """Note whether samples outnumber the rate for good, which a burst does not."""
    cdef double span_s = min(stamp_s, clock.last_s + FURTHEST_BACK_S) - clock.plain_from_s
    clock.surplus_s = clamp(clock.surplus_s + clock.n_plain * clock.period_s - 1.5 * span_s, 0, 10)
    clock.n_plain = 0
    clock.plain_from_s = clock.last_s


cdef inline bint may_count(const Clock* clock) noexcept nogil:
    return clock.surplus_s < 2


cdef inline void believe_pause(Clock* clock, double* held) noexcept nogil:
    settle(clock, held, held[clock.n_ready])
    clock.plain_from_s = clock.last_s
    look_again(clock)


cdef void judge_pause(Clock* clock, double* held, double stamp_s, double step_s) noexcept nogil:
    """The first waiting stamp came after a pause: of a loss, of a delay, or because it is wild."""
    cdef double period_s = clock.period_s, pause_s = held[clock.n_ready] - clock.last_s - period_s
    cdef double late_s = stamp_s - clock.last_s - clock.n_waiting * period_s
    if clock.n_waiting == 1:
        return
    if step_s < -FURTHEST_BACK_S or (step_s < 0 and fabs(late_s) < period_s / 2):
        settle_by_count(clock, held, clock.n_waiting - 1, period_s)
        look_again(clock)
    elif is_crowded(clock) and may_count(clock):
        clock_start_counting(clock)
    elif clock.n_waiting >= n_to_confirm(clock.period_s) or (
        pause_s <= DROPOUT_S and step_s >= CROWDED * period_s
    ):
        believe_pause(clock, held)


cdef void judge_step_back(Clock* clock, double* held, double stamp_s, double step_s) noexcept nogil:
    """The first waiting stamp did not advance: it is repeated, shared, overlapping or wild."""
    cdef double period_s = clock.period_s, ahead_s = stamp_s - clock.last_s
    cdef int32_t n = clock.n_waiting
    cdef const double* sample = clock_samples(clock, held) + 3 * (clock.n_ready + n - 1)
    cdef bint is_shared = held[clock.n_ready] == clock.last_s
    cdef bint leaps = step_s > 1.5 * period_s and ahead_s > 0
    if ahead_s == 0 and (n == 1 or not is_shared) and (
        sample[0] == clock.last[0] and sample[1] == clock.last[1] and sample[2] == clock.last[2]
    ):
        drop(clock, held, clock.n_ready, n)
    elif leaps and not is_shared and fabs(ahead_s - n * period_s) < period_s / 2:
        settle_by_count(clock, held, n - 1, period_s)
    elif leaps and ahead_s < 1.5 * period_s:
        drop(clock, held, clock.n_ready, n - 1)
    elif ahead_s <= 0 and n < clock_wait_limit(period_s) and not (is_shared and is_crowded(clock)):
        return
    elif is_crowded(clock) and may_count(clock):
        clock_start_counting(clock)
    else:
        drop(clock, held, clock.n_ready, n - (ahead_s > 0))
    look_again(clock)


cdef void judge_believing(Clock* clock, double* held, double stamp_s, double step_s) noexcept nogil:
    if clock.n_waiting == 1:
        if 0 < step_s <= longest_plain_step_s(clock):
            clock.n_plain += 1
            settle(clock, held, stamp_s)
            return
        end_plain_run(clock, stamp_s)
        clock.crowding_s = 0
    if step_s < CROWDED * clock.period_s:
        clock.crowding_s += clock.period_s - step_s
    if held[clock.n_ready] > clock.last_s:
        judge_pause(clock, held, stamp_s, step_s)
    else:
        judge_step_back(clock, held, stamp_s, step_s)


cdef void steer(Clock* clock, double late_s) noexcept nogil:
    """Set the step of the count, so that the least delayed samples are just on time."""
    cdef double error_s = clamp(late_s, -1, 1) / round_s(clock) * clock.period_s
    clock.own_period_s = clamp(
        clock.own_period_s + LEARNING * error_s, clock.period_s / 3, 3 * clock.period_s
    )
    clock.step_s = max(clock.own_period_s + STEERING * error_s, clock.period_s / 4)


cdef void end_round(Clock* clock) noexcept nogil:
    steer(clock, clock.least_late_s)
    clock.least_late_s = INFINITY
    clock.longest_delay_s *= FORGETTING
    clock.jitter_s *= FORGETTING
    clock.n_in_round = 0
    clock.n_rounds = min(clock.n_rounds + 1, <int32_t>SETTLING_ROUNDS)
    clock.n_calm_rounds = min(clock.n_calm_rounds + 1, <int32_t>CALM_ROUNDS)
    if clock.n_calm_rounds == CALM_ROUNDS:
        clock.shift_s -= clamp(clock.shift_s, -RETURN_S, RETURN_S)
        if clock.shift_s == 0 and fabs(clock.last_stamp_s - clock.last_s) < clock.period_s / 2:
            clock.is_counting = False
            clock.plain_from_s = clock.last_stamp_s = clock.last_s


cdef void accept_loss(Clock* clock, double* held, double excused_s) noexcept nogil:
    """Every waiting sample is late, so the least lateness among them is time that was lost.

    Up to `excused_s` is put down to a delay instead.
    """
    cdef double lost_s = INFINITY
    cdef int32_t i, n = 0
    for i in range(clock.n_waiting):
        if held[clock.n_ready + i] - (i + 1) * clock.step_s < lost_s:
            lost_s, n = held[clock.n_ready + i] - (i + 1) * clock.step_s, i + 1
    lost_s -= clock.last_s + clock.shift_s
    if lost_s <= excused_s:
        clock.least_late_s = min(clock.least_late_s, lost_s)
    else:
        clock.last_s += lost_s
        clock.least_late_s = min(clock.least_late_s, lost_s if lost_s < 4 * ON_TIME_S else 0)
    clock.n_in_round += n
    settle_by_count(clock, held, n, clock.step_s)
    look_again(clock)


cdef void judge_counting(Clock* clock, double* held, double stamp_s, double step_s) noexcept nogil:
    cdef int32_t n = clock.n_waiting
    cdef double late_s = stamp_s - clock.shift_s - clock.last_s - n * clock.step_s, patience_s
    if step_s < CROWDED * clock.period_s:
        clock.n_calm_rounds = 0
    if late_s > ON_TIME_S:
        if n == 1:
            clock.waited_s = 0
        elif fabs(step_s) <= FURTHEST_BACK_S:
            clock.waited_s += step_s
        patience_s = WARY_PATIENCE_S if is_wary(clock) else PATIENCE_S
        if clock.waited_s < patience_s and n < clock_wait_limit(clock.period_s):
            return
        accept_loss(clock, held, max(clock.longest_delay_s / 2, is_wary(clock) * clock.jitter_s))
    else:
        if late_s < 0 and clock.n_rounds < SETTLING_ROUNDS:
            # Nobody knows the first packet's delay: moving the stamps keeps the samples even.
            clock.shift_s += late_s
            late_s = 0
        clock.has_erred |= late_s < -ERROR_S and clock.jitter_s > WARY_JITTER_S
        clock.least_late_s = min(clock.least_late_s, late_s)
        clock.n_in_round += n
        if late_s < -PATIENCE_S - is_wary(clock) * clock.jitter_s:
            drop(clock, held, clock.n_ready, n)
            clock.n_waiting = 0
        else:
            late_s = held[clock.n_ready] - clock.shift_s - clock.last_s
            clock.longest_delay_s = max(clock.longest_delay_s, min(late_s, FURTHEST_BACK_S))
            settle_by_count(clock, held, n, clock.step_s)
    if clock.n_in_round * clock.period_s >= round_s(clock):
        end_round(clock)


cdef bint clock_can_use(const Clock* clock, double stamp_s) noexcept nogil:
    cdef double ahead_s = stamp_s - clock.shift_s - clock.last_s
    return isfinite(ahead_s) and -FURTHEST_BACK_S <= ahead_s <= clock.longest_jump_s


cdef void look_at_all(Clock* clock, double* held) noexcept nogil:
    cdef double stamp_s, step_s
    while clock.n_ready + clock.n_waiting < clock.n_held:
        stamp_s = held[clock.n_ready + clock.n_waiting]
        if not clock_can_use(clock, stamp_s):
            drop(clock, held, clock.n_ready + clock.n_waiting, 1)
            continue
        step_s = stamp_s - clock.last_stamp_s
        clock.last_stamp_s = stamp_s
        clock.n_waiting += 1
        if clock.is_counting:
            judge_counting(clock, held, stamp_s, step_s)
        else:
            judge_believing(clock, held, stamp_s, step_s)


cdef inline void watch_delays(Clock* clock, double stamp_s) noexcept nogil:
    """A loss can only make the stamps later. Where they catch up, they were delayed."""
    cdef double gained_s
    if clock.is_counting and not 0 <= stamp_s - clock.taken_s <= longest_plain_step_s(clock):
        gained_s = clock.n_in_packet * clock.own_period_s - (clock.taken_s - clock.packet_end_s)
        if fabs(gained_s) <= FURTHEST_BACK_S:
            clock.caught_up_s = clamp(FORGETTING * clock.caught_up_s + gained_s, 0, FURTHEST_BACK_S)
            clock.jitter_s = max(clock.jitter_s, clock.caught_up_s)
            clock.worst_delay_s = max(clock.worst_delay_s, clock.caught_up_s)
        clock.n_in_packet, clock.packet_end_s = 0, clock.taken_s
    clock.n_in_packet = min(clock.n_in_packet, 1 << 30) + 1
    clock.taken_s = stamp_s


cdef Py_ssize_t clock_take(
    Clock* clock, double* held, const double* time_s, const floating* xyz, Py_ssize_t n
) noexcept nogil:
    return clock_take_with_gyro(clock, held, time_s, xyz, NULL, n)


cdef Py_ssize_t clock_take_with_gyro(
    Clock* clock, double* held, const double* time_s, const floating* xyz, const float* gyro,
    Py_ssize_t n,
) noexcept nogil:
    cdef double* samples = clock_samples(clock, held)
    cdef double* turning = clock_gyro(clock, held)
    cdef Py_ssize_t i, axis
    n = min(n, <Py_ssize_t>(clock_capacity(clock.period_s) - clock.n_held))
    for i in range(n):
        watch_delays(clock, time_s[i])
        held[clock.n_held] = time_s[i]
        for axis in range(3):
            samples[3 * clock.n_held + axis] = xyz[3 * i + axis]
        for axis in range(3 if clock.has_gyro else 0):
            turning[3 * clock.n_held + axis] = NAN if gyro == NULL else gyro[3 * i + axis]
        clock.n_held += 1
        look_at_all(clock, held)
        if not (clock.is_counting or clock.n_waiting):
            return i + 1
    return n


cdef void clock_finish(Clock* clock, double* held, bint trusts_jumps) noexcept nogil:
    cdef double pause_s
    while clock.n_waiting:
        pause_s = held[clock.n_ready] - clock.shift_s - clock.last_s
        if pause_s > JUMP_S and clock.n_waiting < 3 and not trusts_jumps:
            settle_by_count(clock, held, 1, clock.period_s)
            look_again(clock)
        elif clock.is_counting:
            # No later sample can show whether the last ones were only delayed.
            accept_loss(clock, held, clock.longest_delay_s)
        elif pause_s > 0:
            believe_pause(clock, held)
        else:
            drop(clock, held, clock.n_ready, 1)
            look_again(clock)
        look_at_all(clock, held)


cdef void clock_release(Clock* clock, double* held) noexcept nogil:
    if clock.n_ready:
        remove(clock, held, 0, clock.n_ready)
        clock.n_ready = 0


cdef bint clock_is_sound(const Clock* clock, const double* held, const Clock* fresh) noexcept nogil:
    cdef double period_s = fresh.period_s
    cdef int32_t i
    if not (
        clock.period_s == period_s and clock.longest_jump_s == fresh.longest_jump_s
        and clock.has_gyro == fresh.has_gyro
        and clock.n_ready == 0 and 0 <= clock.n_waiting == clock.n_held < clock_wait_limit(period_s)
        and period_s / 3 <= clock.own_period_s <= 3 * period_s
        and period_s / 4 <= clock.step_s <= 4 * period_s
        and fabs(clock.shift_s) < 1e4 and fabs(clock.last_s) < 1e12
        and fabs(clock.last_stamp_s) < 1e12
    ):
        return False
    for i in range(clock.n_held):
        if not -1e4 <= held[i] - clock.last_s <= clock.longest_jump_s + 1e4:
            return False
    return True
