# Decides when each sample was taken, from stamps that may say only when it arrived.
#
# Stamps are believed until they crowd together or step back, as they do when one stamp serves a
# packet or packets are dated on arrival. The clock then counts samples instead, and steers the
# count by the samples that came with the least delay. A sample whose time is in doubt waits in
# `held` until later ones settle it. docs/methods/timeline.md has the rules.

from cython cimport floating
from libc.math cimport ceil
from libc.stdint cimport int32_t, int64_t


cdef struct Clock:
    double period_s
    double longest_jump_s    # a sample that is dated further ahead is dropped
    double last_s            # the time given to the newest settled sample
    double last[3]           # that sample
    double last_stamp_s      # of the newest sample that was looked at
    int32_t n_ready          # `held` begins with settled samples, for the caller to collect,
    int32_t n_waiting        # then has those in doubt,
    int32_t n_held           # and ends with any that have yet to be looked at
    double crowding_s        # how much time the waiting samples' stamps leave out
    double waited_s          # how far their stamps have advanced
    # While stamps are believed
    int64_t n_plain          # samples since the last one in doubt
    double plain_from_s
    double surplus_s         # grows while samples come far faster than the rate
    # While samples are counted
    bint is_counting
    double shift_s           # the stamp, less the time given, of a sample with the least delay
    double own_period_s      # the sensor's, on the clock of the stamps
    double step_s            # that, with the present correction
    double least_late_s      # in this round of steering
    double longest_delay_s   # of a recent sample that turned out to follow no loss
    int32_t n_in_round
    int32_t n_rounds
    int32_t n_calm_rounds
    bint has_erred           # samples have come early after a loss, which was then only a delay
    # How much the packets' delays vary
    double taken_s           # the latest stamp that was taken,
    double packet_end_s      # and that of the previous packet's last sample
    int32_t n_in_packet
    double caught_up_s       # by how much the delay has fallen from its peak
    double jitter_s          # the most of that, lately
    double worst_delay_s     # and ever
    # Totals
    int64_t n_retimed
    int64_t n_dropped
    bint has_gyro            # `held` ends with a third part, of the gyroscope's rows


cdef enum StampFault:
    STAMPS_USABLE = 0
    STAMPS_NOT_FINITE = 1
    STAMPS_GO_BACK = 2
    STAMPS_JUMP_AHEAD = 3


cdef enum:
    STAMP_GROUP = 32         # stamps that are checked together, without a branch


cdef inline int32_t clock_wait_limit(double period_s) noexcept nogil:
    """The most samples that wait: four seconds of them."""
    return <int32_t>ceil(4 / period_s)


cdef inline int32_t n_to_confirm(double period_s) noexcept nogil:
    """How many samples bear out a long pause: more than a usual packet holds."""
    return <int32_t>ceil(min(max(40.0, 0.5 / period_s), 2 / period_s))


cdef inline int32_t clock_capacity(double period_s) noexcept nogil:
    """`held` has this many times, followed by as many rows of x, y and z."""
    return clock_wait_limit(period_s) + 256


cdef inline double* clock_samples(const Clock* clock, double* held) noexcept nogil:
    return held + clock_capacity(clock.period_s)


cdef inline double* clock_gyro(const Clock* clock, double* held) noexcept nogil:
    return held + 4 * clock_capacity(clock.period_s)


cdef inline Py_ssize_t clock_held_size(const Clock* clock) noexcept nogil:
    return (7 if clock.has_gyro else 4) * clock_capacity(clock.period_s)


cdef inline Py_ssize_t count_plain(
    const double* time_s, Py_ssize_t n, double before_s, double longest_s
) noexcept nogil:
    """Return how many leading stamps each advance, by no more than `longest_s`."""
    cdef Py_ssize_t i, done = 1
    cdef int64_t n_plain
    cdef double step_s
    if n == 0 or not 0 < time_s[0] - before_s <= longest_s:
        return 0
    while done + STAMP_GROUP <= n:
        n_plain = 0
        for i in range(STAMP_GROUP):
            step_s = (time_s + done)[i] - (time_s + done - 1)[i]
            n_plain += (step_s > 0) & (step_s <= longest_s)
        if n_plain < STAMP_GROUP:
            break
        done += STAMP_GROUP
    while done < n and 0 < time_s[done] - time_s[done - 1] <= longest_s:
        done += 1
    return done


cdef void clock_init(Clock* clock, double rate_hz, double longest_jump_s) noexcept nogil
# Take the stamps for times of arrival from the start.
cdef void clock_start_counting(Clock* clock) noexcept nogil
# Expect the next sample at `time_s`. Nothing may be held.
cdef void clock_expect(Clock* clock, double time_s) noexcept nogil
# Whether a block is fit to take. A few wild stamps are; a clock that was set anew is not.
# `size_s` becomes the size of the fault or, without one, the length of the block's pauses.
cdef StampFault clock_check(
    const Clock* clock, const double* time_s, Py_ssize_t n, double origin_s, double* size_s
) noexcept nogil
# Whether a stamp is near enough not to be dropped at once.
cdef bint clock_can_use(const Clock* clock, double stamp_s) noexcept nogil
# Return how many leading samples keep their stamps. The caller uses those where they lie.
cdef Py_ssize_t clock_pass(
    Clock* clock, const double* time_s, const floating* xyz, Py_ssize_t n
) noexcept nogil
# Take at least one of n > 0 samples into `held`, and return how many. Then collect and release.
cdef Py_ssize_t clock_take(
    Clock* clock, double* held, const double* time_s, const floating* xyz, Py_ssize_t n
) noexcept nogil
# The same, with the gyroscope's rows if the clock has one.
cdef Py_ssize_t clock_take_with_gyro(
    Clock* clock, double* held, const double* time_s, const floating* xyz, const float* gyro,
    Py_ssize_t n,
) noexcept nogil
# Settle all that wait. With `trusts_jumps`, even one or two samples bear out a long pause.
cdef void clock_finish(Clock* clock, double* held, bint trusts_jumps) noexcept nogil
# Forget the settled samples.
cdef void clock_release(Clock* clock, double* held) noexcept nogil
cdef bint clock_is_sound(const Clock* clock, const double* held, const Clock* fresh) noexcept nogil
