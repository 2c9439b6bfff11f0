"""Tells wrong dates and replays from gaps and from clocks that jump, and finds the stamps' unit."""

from libc.math cimport INFINITY, NAN, ceil, fabs, isfinite, isnan
from libc.stdint cimport int32_t, uint16_t
from libc.stdlib cimport qsort
from libc.string cimport memmove, memset

from gaitcore_c.timeline.clock cimport n_to_confirm

cdef double LEAST_WINDOW_S = 2.5
cdef double LEAP_S = 3  # of samples, to bear out a leap
cdef double JUMP_S = 5
cdef double MARKED_S = 2.2  # so long a replay holds a marked row
cdef double STUBBORN_S = 60  # strays that keep coming for this long are followed, however sparse
cdef double BACKLOG_S = 1.5  # a backlog begins this near the start of its pause
cdef double NOTABLE_LEAP_S = 59.5


cdef void dating_init(
    Dating* self, double rate_hz, int32_t width, double reorder_s, double longest_leap_s
) noexcept nogil:
    cdef DatingSettings* settings = &self.settings
    memset(self, 0, sizeof(Dating))
    settings.period_s, settings.longest_leap_s = 1 / rate_hz, longest_leap_s
    settings.window_s = max(LEAST_WINDOW_S, reorder_s + 1)
    settings.n_patience = <int32_t>ceil(1.1 * reorder_s * rate_hz)  # a sensor may run fast
    settings.n_to_leap = <int32_t>ceil(max(LEAP_S, 1.1 * reorder_s + 0.5) * rate_hz)
    settings.n_to_jump = <int32_t>ceil(max(JUMP_S, 1.1 * reorder_s + 1.5) * rate_hz)
    settings.row_size = 1 + width
    self.per_s, self.newest_s, self.nearest_s = 1, NAN, INFINITY


cdef bint dating_is_sound(const Dating* self) noexcept nogil:
    return (
        0 <= self.n_strays < dating_capacity(&self.settings) and 1 <= self.per_s <= 1e9
        and self.n_on_end >= 0 and self.n_pauses >= 0
    )


cdef inline double* stray_at(const Dating* self, const Outlet* outlet, int32_t i) noexcept nogil:
    return outlet.strays + self.settings.row_size * <Py_ssize_t>i


cdef inline int32_t n_latest(const Dating* self) noexcept nogil:
    """How many of the waiting strays came after the last row on the clock."""
    return <int32_t>min(self.n_on_end, self.n_strays)


cdef inline bint is_leap(const Dating* self, double time_s) noexcept nogil:
    return 0 < time_s - self.newest_s <= self.settings.longest_leap_s


cdef void refuse(
    Dating* self, const Outlet* outlet, const double* row, bint is_brief
) noexcept nogil:
    cdef double time_s = row[0] / self.per_s
    if 0 <= self.newest_s - time_s <= self.settings.longest_leap_s:
        self.n_late += 1
        outlet.refuse(outlet.target, row, REFUSED_LATE, False)
    else:
        self.n_misdated += 1
        outlet.refuse(outlet.target, row, REFUSED_WRONG_DATE, is_brief and is_leap(self, time_s))


cdef inline void keep(Dating* self, const Outlet* outlet, const double* row) noexcept nogil:
    cdef double time_s = row[0] / self.per_s
    memmove(stray_at(self, outlet, self.n_strays), row, self.settings.row_size * sizeof(double))
    self.n_strays += 1
    if time_s > self.newest_s:
        self.nearest_s = min(self.nearest_s, time_s)


cdef inline int32_t unload(Dating* self) noexcept nogil:
    """Return the number of strays, for a caller that goes through them and keeps some again."""
    cdef int32_t n = self.n_strays
    self.n_strays, self.nearest_s = 0, INFINITY
    return n


cdef inline void use(
    Dating* self, const Outlet* outlet, double time_s, const double* row
) noexcept nogil:
    self.newest_s = max(self.newest_s, time_s)
    outlet.take(outlet.target, time_s, row)


cdef void sift(
    Dating* self, const Outlet* outlet, double reach_s, int32_t n_to_refuse
) noexcept nogil:
    """Use the strays that are ahead by up to `reach_s`, and turn away the first of the others."""
    cdef double from_s = self.newest_s, time_s
    cdef int32_t i, n = unload(self)
    cdef bint is_brief = n < n_to_confirm(self.settings.period_s)
    for i in range(n):
        time_s = stray_at(self, outlet, i)[0] / self.per_s
        if from_s < time_s <= reach_s:
            use(self, outlet, time_s, stray_at(self, outlet, i))
        elif i < n_to_refuse:
            refuse(self, outlet, stray_at(self, outlet, i), is_brief)
        else:
            keep(self, outlet, stray_at(self, outlet, i))
    if self.n_strays == 0:
        self.n_against = 0


cdef void dating_note_pause(Dating* self, double from_s, double to_s) noexcept nogil:
    cdef double* pause_s = self.pauses_s[self.n_pauses % N_PAUSES]
    pause_s[0], pause_s[1] = from_s, to_s
    self.n_pauses = (self.n_pauses + 1) % N_PAUSES


cdef bint joins_backlog(Dating* self, double time_s) noexcept nogil:
    """A clock that comes back from a wrong date has moved on meanwhile. A backlog has not."""
    cdef double* pause_s
    cdef int i
    for i in range(N_PAUSES):
        pause_s = self.pauses_s[i]
        if pause_s[0] < pause_s[1] and fabs(time_s - pause_s[0]) <= BACKLOG_S:
            pause_s[0] = max(pause_s[0], time_s)
            return True
    return False


cdef void place(
    Dating* self, const Outlet* outlet, const double* row, double reach_s
) noexcept nogil:
    """Use a row if it is on the clock, which is known to run up to `reach_s`. Else it strays."""
    cdef double time_s = row[0] / self.per_s, window_s = self.settings.window_s
    cdef bint is_near = time_s - self.newest_s <= window_s or time_s <= reach_s
    if is_near and outlet.fits(outlet.target, time_s, row):
        if time_s > self.newest_s or self.settings.n_patience == 0:
            self.n_on_end = 0
            self.n_against += self.n_strays > 0
            reach_s = max(time_s, self.newest_s) + window_s
            if self.n_against > self.settings.n_patience:
                sift(self, outlet, reach_s, self.n_strays)
            elif self.nearest_s <= reach_s:
                sift(self, outlet, reach_s, 0)
        use(self, outlet, time_s, row)
    elif time_s < self.newest_s and joins_backlog(self, time_s):
        refuse(self, outlet, row, False)
    else:
        keep(self, outlet, row)
        self.stray_s = time_s
        self.n_on_end += 1


cdef void place_again(Dating* self, const Outlet* outlet, double reach_s) noexcept nogil:
    cdef int32_t i
    self.n_on_end = self.n_against = 0
    for i in range(unload(self)):
        place(self, outlet, stray_at(self, outlet, i), reach_s)


cdef int compare(const void* first, const void* second) noexcept nogil:
    cdef double a = (<const double*>first)[0], b = (<const double*>second)[0]
    return (a > b) - (a < b)


cdef const double* sorted_stamps(
    const Dating* self, const Outlet* outlet, int32_t n
) noexcept nogil:
    cdef double* stamps = stray_at(self, outlet, dating_capacity(&self.settings))
    cdef int32_t i
    for i in range(n):
        stamps[i] = stray_at(self, outlet, self.n_strays - n + i)[0]
    qsort(stamps, n, sizeof(double), compare)
    return stamps


cdef inline double pace(const Dating* self, const double* stamps, int32_t n) noexcept nogil:
    """How far the middle half of some sorted stamps advances in a second of samples."""
    cdef int32_t first = n // 4, last = 3 * n // 4
    return (stamps[last] - stamps[first]) / (max(last - first, 1) * self.settings.period_s)


cdef inline bint is_unix(double time_s) noexcept nogil:
    return 1e9 <= time_s < 4e9


cdef double unit_of(const Dating* self, const double* stamps, int32_t n) noexcept nogil:
    """Return how many of the units of some sorted stamps make a second."""
    cdef double middle = stamps[n // 2], own = pace(self, stamps, n), per_s
    cdef int32_t i, n_leaps = 0
    for i in range(n // 4, 3 * n // 4):
        n_leaps += stamps[i + 1] - stamps[i] > 100 * self.settings.period_s
    # A sensor that wakes for a second in a thousand has the pace of milliseconds too.
    if n_leaps >= (max(n // 4, 2) if is_unix(stamps[0]) and is_unix(middle) else 2):
        for per_s in (1e3, 1e6, 1e9):
            if 0.4 < own / per_s < 2.5:
                return per_s
    for per_s in (1e3, 1e6, 1e9):
        if is_unix(middle / per_s):
            return per_s
    return 1 if middle / self.per_s < self.newest_s and 0.4 < own < 2.5 else self.per_s


cdef bint is_replay(const Dating* self, const Outlet* outlet) noexcept nogil:
    cdef const double* row
    cdef double time_s
    cdef int32_t i
    for i in range(self.n_strays):
        row = stray_at(self, outlet, i)
        time_s = row[0] / self.per_s
        if self.marks[mark_place(time_s)] == <uint16_t>row_hash(time_s, row + 1):
            return True
    return False


cdef void leap(Dating* self, const Outlet* outlet, double reach_s) noexcept nogil:
    cdef double size_s = self.nearest_s - self.newest_s
    if size_s > self.settings.window_s:
        dating_note_pause(self, self.newest_s, self.nearest_s)
    if size_s >= NOTABLE_LEAP_S and self.has_marks:
        self.n_leaps += 1
        self.leap_s, self.leapt_to_s = size_s, self.nearest_s
    place_again(self, outlet, reach_s)


cdef void jump(
    Dating* self, const Outlet* outlet, const double* stamps, int32_t n, double per_s
) noexcept nogil:
    cdef double middle_s = stamps[n // 2] / per_s, period_s = self.settings.period_s
    while stamps[0] / per_s < middle_s - n * period_s - self.settings.window_s:
        stamps += 1
    cdef double first_s = stamps[0] / per_s
    if per_s == self.per_s and not isnan(self.newest_s):
        self.n_jumps += 1
        self.jump_s, self.jumped_to_s = first_s - self.newest_s - period_s, first_s
    outlet.follow(outlet.target, first_s)
    self.per_s, self.newest_s, self.next_mark_s = per_s, first_s - period_s, first_s
    memset(self.pauses_s, 0, sizeof(self.pauses_s))
    place_again(self, outlet, middle_s)


cdef void decide(Dating* self, const Outlet* outlet, bint may_jump) noexcept nogil:
    """Judge the strays that have come on end by their median, which half of them bear out."""
    cdef int32_t n = n_latest(self)
    cdef const double* stamps = sorted_stamps(self, outlet, n)
    cdef double per_s = unit_of(self, stamps, n)
    if per_s != self.per_s or isnan(self.newest_s):
        jump(self, outlet, stamps, n, per_s)
    elif is_leap(self, stamps[n // 2] / per_s):
        leap(self, outlet, stamps[n // 2] / per_s)
    elif not may_jump:
        return
    elif is_replay(self, outlet) or (
        pace(self, stamps, n) > 1.4 * per_s and self.n_on_end * self.settings.period_s < STUBBORN_S
    ):
        sift(self, outlet, -INFINITY, self.n_strays)
    else:
        jump(self, outlet, stamps, n, per_s)


cdef inline bint could_tell_replay(const Dating* self) noexcept nogil:
    return n_latest(self) * self.settings.period_s >= MARKED_S


cdef void dating_take(Dating* self, const Outlet* outlet, const double* row) noexcept nogil:
    cdef double time_s = row[0] / self.per_s
    if not isfinite(time_s):
        self.n_misdated += 1
        outlet.refuse(outlet.target, row, REFUSED_NO_TIME, False)
        return
    if self.stray_s <= self.newest_s < time_s <= self.stray_s + 1 and could_tell_replay(self):
        decide(self, outlet, True)  # a clock that was set back a little has caught up
    place(self, outlet, row, -INFINITY)
    cdef int32_t n = n_latest(self)
    if n >= self.settings.n_to_jump or n == self.settings.n_to_leap:
        decide(self, outlet, n >= self.settings.n_to_jump)
    if self.n_strays == dating_capacity(&self.settings):
        sift(self, outlet, -INFINITY, max(self.n_strays - n_latest(self), 1))


cdef void dating_refuse_late(Dating* self, const Outlet* outlet, double behind_s) noexcept nogil:
    cdef const double* row
    cdef int32_t i
    for i in range(unload(self)):
        row = stray_at(self, outlet, i)
        if 0 <= self.newest_s - row[0] / self.per_s <= behind_s:
            refuse(self, outlet, row, False)
        else:
            keep(self, outlet, row)
    if self.n_strays == 0:
        self.n_against = 0


cdef void dating_finish(Dating* self, const Outlet* outlet) noexcept nogil:
    if could_tell_replay(self) or (isnan(self.newest_s) and n_latest(self)):
        decide(self, outlet, True)
    # Nothing speaks against a leap in the last rows.
    sift(self, outlet, -INFINITY, self.n_strays - n_latest(self))
    sift(self, outlet, self.newest_s + self.settings.longest_leap_s, self.n_strays)
    self.n_on_end = 0
