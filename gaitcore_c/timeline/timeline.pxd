# Turns samples, even or dated, into even samples and gaps. Grid point i lies at i / rate_hz.
#
# A sample is lost if its row is missing, not finite, or 0,0,0 where gravity is expected. A dropout
# of up to `max_bridge_s` is bridged by a straight line once the next sample is in. Anything longer,
# or at either end, is a gap.
#
# A gyroscope's rows share the acceleration's times, and so its bridges and gaps.

from cython cimport floating
from libc.stdint cimport int64_t

from gaitcore_c.signal.grid cimport Grid


cdef enum:
    TIMELINE_RUN = 768       # samples that are interpolated and handed on together, in the L1 cache


cdef struct Timeline:
    Grid grid
    bint linked              # the next sample can be joined to grid.last
    int64_t lost_until       # samples are known to be lost up to this grid point
    double n_bridged         # in periods
    double last_gyro[3]      # beside grid.last


ctypedef Py_ssize_t (*TakeSingles)(void* target, const float* xyz, Py_ssize_t n) noexcept nogil
ctypedef Py_ssize_t (*TakeDoubles)(void* target, const double* xyz, Py_ssize_t n) noexcept nogil
ctypedef void (*Miss)(void* target, int64_t until) noexcept nogil


cdef struct Sink:
    # Where a timeline's output goes, and the rules that it follows.
    void* target
    const int64_t* index     # the target's next grid point, which the functions below advance
    # These stop before the first lost sample, and return how many they took. The target has to
    # look at each sample anyway, so clean even input costs the timeline no pass and no copy.
    TakeSingles take_singles
    TakeDoubles take_doubles
    Miss miss
    const float** gyro       # before each take, set to the rows that go with it, if there are any
    double max_bridge_s
    bint has_gravity


cdef inline int64_t timeline_position(const Timeline* timeline, int64_t index) noexcept nogil:
    """The grid point at which the next even sample belongs."""
    return max(index, timeline.lost_until)


cdef void timeline_init(Timeline* timeline, double rate_hz) noexcept nogil
cdef void timeline_process(
    Timeline* timeline, const Sink* sink, const floating* xyz, Py_ssize_t n
) noexcept nogil
# Times are believed: a sample that is no later than the one before it is passed over.
cdef void timeline_process_timed(
    Timeline* timeline, const Sink* sink, const double* time_s, const floating* xyz, Py_ssize_t n
) noexcept nogil
# Either of those. `time_s` is NULL for even samples, and `gyro` without a gyroscope.
cdef void timeline_push(
    Timeline* timeline, const Sink* sink, const double* time_s, const floating* xyz,
    const float* gyro, Py_ssize_t n,
) noexcept nogil
# Nothing was measured before grid point `until`.
cdef void timeline_lose(Timeline* timeline, const Sink* sink, int64_t until) noexcept nogil
# Give up on an open dropout, which becomes a gap.
cdef void timeline_flush(Timeline* timeline, const Sink* sink) noexcept nogil
cdef bint timeline_is_sound(const Timeline* timeline, int64_t index, double rate_hz) noexcept nogil
