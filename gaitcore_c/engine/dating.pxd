# Keeps live samples whose date is wrong away from the clock, and follows a clock that is set anew.
#
# A row that does not fit the newest stamp is a stray, and waits. If the old clock goes on, the
# strays are turned away. If enough of them come on end, they are believed: after a leap ahead, as a
# gap; after a jump back or too far ahead, as a new clock. docs/methods/timeline.md has the rules.
#
# A row is doubles: the stamp as it was given, then the values.

from cython cimport floating
from libc.math cimport floor
from libc.stdint cimport int32_t, int64_t, uint16_t, uint32_t, uint64_t
from libc.string cimport memcpy

from gaitcore_c.timeline.clock cimport count_plain


cdef enum:
    MARK_S = 2
    N_MARKS = 2048           # a power of two; they reach back over an hour
    N_PAUSES = 8
    MOST_OLDER_STRAYS = 500  # beside those on end; a checkpoint must have room for them all


cdef enum Refusal:
    REFUSED_LATE = 0
    REFUSED_WRONG_DATE = 1
    REFUSED_NO_TIME = 2


cdef struct DatingSettings:
    double period_s
    double window_s          # a stamp that is further ahead is a stray
    double longest_leap_s
    int32_t n_to_leap        # strays on end that bear out a leap,
    int32_t n_to_jump        # and a jump
    int32_t n_patience       # rows on the old clock that strays outlast, as order may be loose
    int32_t row_size


cdef struct Dating:
    DatingSettings settings
    double per_s             # the stamps' units in a second
    double newest_s          # NaN while there is no clock
    double stray_s           # the latest stray's
    double nearest_s         # the least of the strays that are ahead
    int32_t n_strays
    int32_t n_against        # rows on the old clock since the first of them
    int64_t n_on_end
    bint has_marks
    double next_mark_s
    uint16_t marks[N_MARKS]  # the hash of one row in each MARK_S, which tells a replay from a jump
    double pauses_s[N_PAUSES][2]  # the latest; a row at the start of one belongs to a backlog
    int32_t n_pauses
    # Totals, and the latest of each
    int64_t n_late
    int64_t n_misdated
    int32_t n_leaps          # of a minute or more
    double leap_s
    double leapt_to_s
    int32_t n_jumps
    double jump_s
    double jumped_to_s


cdef struct Outlet:
    # Where the rows go.
    void* target
    double* strays           # dating_room doubles
    # Whether a row that is not too far ahead can still be used. This changes nothing.
    bint (*fits)(void* target, double time_s, const double* row) noexcept nogil
    void (*take)(void* target, double time_s, const double* row) noexcept nogil
    # `is_brief`: it is one of a few rows that were dated ahead, as a wild stamp is.
    void (*refuse)(void* target, const double* row, Refusal why, bint is_brief) noexcept nogil
    # The next rows are on a new clock, on which the first of them is at `time_s`.
    void (*follow)(void* target, double time_s) noexcept nogil


cdef inline int32_t dating_capacity(const DatingSettings* settings) noexcept nogil:
    return min(settings.n_patience, <int32_t>MOST_OLDER_STRAYS) + settings.n_to_jump


cdef inline Py_ssize_t dating_room(const DatingSettings* settings) noexcept nogil:
    """For the strays, and for sorting their stamps."""
    return (settings.row_size + 1) * <Py_ssize_t>dating_capacity(settings)


cdef inline bint dating_is_calm(const Dating* self) noexcept nogil:
    return self.n_strays == 0 and self.n_on_end == 0


cdef inline Py_ssize_t dating_pass(
    Dating* self, const double* time_s, Py_ssize_t n, double back_s
) noexcept nogil:
    """Return how many leading rows are plainly on the clock, for the caller to use at once."""
    if not dating_is_calm(self):
        return 0
    cdef double newest_s = self.newest_s, window_s = self.settings.window_s
    cdef Py_ssize_t done = count_plain(time_s, n, newest_s, window_s)
    if done:
        newest_s = time_s[done - 1]
    while done < n and -back_s <= time_s[done] - newest_s <= window_s:
        newest_s = max(newest_s, time_s[done])
        done += 1
    self.newest_s = newest_s
    return done


cdef inline uint32_t row_hash(double time_s, const floating* xyz) noexcept nogil:
    cdef float x = <float>xyz[0], y = <float>xyz[1], z = <float>xyz[2]
    cdef uint64_t stamp
    cdef uint32_t a, b, c
    memcpy(&stamp, &time_s, 8)
    memcpy(&a, &x, 4)
    memcpy(&b, &y, 4)
    memcpy(&c, &z, 4)
    stamp = (stamp ^ <uint64_t>a << 32) * 0x9E3779B97F4A7C15ULL
    return <uint32_t>((stamp ^ stamp >> 29 ^ <uint64_t>b << 32 ^ c) * 0xBF58476D1CE4E5B9ULL >> 32)


cdef inline Py_ssize_t mark_place(double time_s) noexcept nogil:
    return <int64_t>floor(min(max(time_s, -1e15), 1e15) / <double>MARK_S) & (N_MARKS - 1)


cdef inline void dating_mark(
    Dating* self, const double* time_s, const floating* rows, Py_ssize_t n
) noexcept nogil:
    """Remember n > 0 rows of values that are being used, in their final order."""
    cdef Py_ssize_t i
    if self.has_marks and not time_s[n - 1] >= self.next_mark_s:
        return
    for i in range(n):
        if (self.next_mark_s <= time_s[i] or not self.has_marks) and time_s[i] <= self.newest_s:
            self.has_marks = True
            self.marks[mark_place(time_s[i])] = <uint16_t>row_hash(
                time_s[i], rows + (self.settings.row_size - 1) * i
            )
            self.next_mark_s = (floor(time_s[i] / <double>MARK_S) + 1) * <double>MARK_S


# `width` counts a row's values. Rows may be up to `reorder_s` out of order.
cdef void dating_init(
    Dating* self, double rate_hz, int32_t width, double reorder_s, double longest_leap_s
) noexcept nogil
cdef void dating_take(Dating* self, const Outlet* outlet, const double* row) noexcept nogil
# Nothing was measured between these times.
cdef void dating_note_pause(Dating* self, double from_s, double to_s) noexcept nogil
# Turn away the strays that are behind by no more than `behind_s`.
cdef void dating_refuse_late(Dating* self, const Outlet* outlet, double behind_s) noexcept nogil
# Decide on every stray.
cdef void dating_finish(Dating* self, const Outlet* outlet) noexcept nogil
cdef bint dating_is_sound(const Dating* self) noexcept nogil
