# Puts one wearer's rows back in order of time, and drops those that were sent before.
#
# A row goes on at once if no other can lie before it. Behind a hole, rows wait until it is filled,
# or until more than `n_patience` of them do. If packets overlap, their stamps are times of arrival,
# and rows keep the order that they came in.

from libc.stdint cimport int32_t, int64_t, uint32_t


cdef enum:
    ROW_WIDTH = 6


cdef struct Row:
    double time_s
    uint32_t turn            # counts the rows as they come
    float values[ROW_WIDTH]


cdef struct SorterSettings:
    double period_s
    double window_s          # how far behind the newest row a repeat is known for one
    int32_t n_patience
    int32_t n_recent
    int32_t width
    int32_t first            # where the waiting rows begin


cdef struct Sorter:
    SorterSettings settings
    int32_t n_waiting
    int32_t next_recent
    double released_s        # the newest stamp that has gone on,
    double before_s          # and the one before it
    double pair_s            # the least that two steps have lately spanned; less hides no row
    double arrived_s         # the stamp of the row that came last
    uint32_t turn
    int32_t n_shared         # new rows on end with that stamp,
    int32_t n_usual          # and with the stamp before
    bint was_repeat
    int32_t overlap          # rises when packets interleave, and falls with each row
    int64_t n_repeats


cdef struct SorterRoom:
    Row* rows                # sorter_capacity of them
    uint32_t* recent         # the hashes of the last `n_recent` rows that went on


cdef inline int32_t sorter_capacity(const Sorter* self) noexcept nogil:
    return 2 * self.settings.n_patience + 2


cdef void sorter_init(
    Sorter* self, double rate_hz, int32_t width, int32_t n_patience, double window_s
) noexcept nogil
# Return how many leading rows go on at once. The caller uses those where they lie.
cdef Py_ssize_t sorter_pass(
    Sorter* given, SorterRoom room, const double* time_s, const float* values, Py_ssize_t n
) noexcept nogil
# Whether a row is still in time, or a repeat. This changes nothing.
cdef bint sorter_fits(
    const Sorter* self, SorterRoom room, const Row* row, double newest_s
) noexcept nogil
# Then call sorter_release until it returns NULL.
cdef void sorter_add(Sorter* self, SorterRoom room, Row* row) noexcept nogil
# Return the next row that is due or, with `is_last`, that waits. It is valid until the next call.
cdef const Row* sorter_release(Sorter* self, SorterRoom room, bint is_last) noexcept nogil
# The next rows are on another clock. None may be waiting.
cdef void sorter_restart(Sorter* self) noexcept nogil
cdef bint sorter_is_sound(const Sorter* self) noexcept nogil
