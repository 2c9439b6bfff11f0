# What one sensor's live input goes through before its timeline: units, dating and a clock.

from cython cimport floating
from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy

from gaitcore_c.engine.dating cimport Dating, dating_room
from gaitcore_c.engine.sensor cimport Context, Sensor
from gaitcore_c.timeline.clock cimport Clock, StampFault, clock_held_size
from gaitcore_c.timeline.timeline cimport timeline_position


cdef enum:
    GATHERED_ROWS = 128


cdef struct InletSettings:
    double per_g             # a value v stands for (v - zero) / per_g, in g
    double zero
    double gyro_deg_s        # in one unit of the gyroscope; 0 without one
    double origin_s          # NaN: the first stamp sets it
    double longest_jump_s
    double reorder_s         # 0 but in a fleet
    int32_t n_to_gather      # tiny even pushes wait for this many samples, to share the overhead


cdef struct Inlet:
    InletSettings settings
    Clock clock
    double origin_s          # the stamp that grid point 0 stands for; NaN until known
    int64_t n_pushed
    bint is_timed            # the clock is in step with the sensor
    bint is_single           # the samples that wait were float32
    int32_t n_gathered
    float singles[3 * GATHERED_ROWS]
    double doubles[3 * GATHERED_ROWS]
    bint has_single_strays
    Dating dating


cdef struct Channel:
    # One sensor and its inlet, for the length of a call.
    Inlet* inlet
    double* held             # inlet_held_size doubles; only stamps need them
    Sensor* sensor
    Context context


cdef inline int64_t channel_position(const Channel* channel) noexcept nogil:
    """The grid point at which the next even sample belongs."""
    return (
        timeline_position(&channel.sensor.timeline, channel.sensor.index)
        + channel.inlet.n_gathered + channel.inlet.clock.n_held
    )


cdef inline Py_ssize_t inlet_width(const Inlet* inlet) noexcept nogil:
    """The numbers in a row."""
    return 6 if inlet.settings.gyro_deg_s else 3


cdef inline Py_ssize_t inlet_held_size(const Inlet* inlet) noexcept nogil:
    return clock_held_size(&inlet.clock) + dating_room(&inlet.dating.settings)


cdef inline double* channel_strays(const Channel* channel) noexcept nogil:
    return channel.held + clock_held_size(&channel.inlet.clock)


cdef inline bint inlet_keeps(Inlet* inlet, const floating* xyz, Py_ssize_t n) noexcept nogil:
    """Do what channel_push would, if that is only to gather the samples as they are."""
    cdef const InletSettings* settings = &inlet.settings
    cdef floating* gathered
    if not (
        0 < 2 * n <= settings.n_to_gather and inlet.n_gathered + n < settings.n_to_gather
        and inlet.is_single == (sizeof(floating) == 4) and not inlet.is_timed
        and settings.n_to_gather <= GATHERED_ROWS and settings.per_g == 1 and settings.zero == 0
    ):
        return False
    gathered = <floating*>(<void*>inlet.singles if inlet.is_single else <void*>inlet.doubles)
    memcpy(gathered + 3 * inlet.n_gathered, xyz, 3 * n * sizeof(floating))
    inlet.n_gathered += <int32_t>n
    inlet.n_pushed += n
    return True


cdef void inlet_init(Inlet* inlet, const InletSettings* settings, double rate_hz) noexcept nogil
cdef bint inlet_is_sound(const Inlet* inlet, const double* held, double rate_hz) noexcept nogil
cdef void channel_push(Channel* channel, const floating* xyz, Py_ssize_t n) noexcept nogil
# The origin that holds, or that these n > 0 stamps would set.
cdef double channel_origin_s(
    const Channel* channel, const double* time_s, Py_ssize_t n
) noexcept nogil
# Stamps must be finite, and the first must fit a stated origin. Changes nothing. `size_s`
# becomes the size of the fault.
cdef StampFault channel_check(
    const Channel* channel, const double* time_s, Py_ssize_t n, double origin_s, double* size_s
) noexcept nogil
# The inlet's origin must have been set.
cdef void channel_push_timed(
    Channel* channel, const double* time_s, const floating* xyz, Py_ssize_t n
) noexcept nogil
# Either of those: `time_s` is NULL for even samples. With a gyroscope, a row has its three too.
cdef void channel_take(
    Channel* channel, const double* time_s, const floating* rows, Py_ssize_t n
) noexcept nogil
# For a caller that does the dating itself: n > 0 rows that have passed it, with stamps in seconds.
cdef void channel_take_dated(
    Channel* channel, const double* time_s, const floating* rows, Py_ssize_t n
) noexcept nogil
# Move the origin, so that a sample dated `time_s` is the next. The dating may still hold rows.
cdef void channel_follow(Channel* channel, double time_s) noexcept nogil
# Hand on all that waits. This comes before a skip or a flush.
cdef void channel_settle(Channel* channel) noexcept nogil
# Let n sample periods pass without samples.
cdef void channel_skip(Channel* channel, int64_t n, bint idle) noexcept nogil
cdef void channel_flush(Channel* channel) noexcept nogil
cdef void channel_reset(Channel* channel) noexcept nogil
