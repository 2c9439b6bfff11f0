# Whether to take one wearer's rows of a table as they come, or sorted by time.
#
# A table may be shuffled far beyond the reorder buffer. But sorting would mix two clocks, or
# packets that were dated on arrival. So the order that has fewer faults is taken.

from libc.math cimport fabs, isfinite
from libc.stdint cimport int32_t
from libc.stdlib cimport qsort

from gaitcore_c.engine.dating cimport Dating


cdef struct Ranked:
    double time_s
    int32_t row
    float x                  # tells a repeat from another row with its stamp
    bint is_behind           # it may be the first of a new clock, so it comes after the old one's


cdef inline bint is_nearly_sorted(
    const Dating* dating, const double* stamps, Py_ssize_t n
) noexcept nogil:
    """Whether the reorder buffer will do."""
    cdef double slack = 0.5 * dating.settings.n_patience * dating.settings.period_s * dating.per_s
    cdef double newest = stamps[0]
    cdef Py_ssize_t i
    for i in range(1, n):
        if stamps[i] < newest - slack:
            return False
        newest = max(newest, stamps[i])
    return True


cdef inline Py_ssize_t count_faults(
    const Ranked* rows, Py_ssize_t n, double period_s
) noexcept nogil:
    cdef Py_ssize_t i, n_faults = 0
    cdef double step, before = 1
    for i in range(1, n):
        step = (rows[i].time_s - rows[i - 1].time_s) / period_s
        if step == 0:
            n_faults += rows[i].x != rows[i - 1].x
        elif before == 0:  # packets may have a stamp each
            n_faults += not 0 < step * period_s < 2
        else:
            n_faults += not fabs(step - 1) < 0.7
        before = step
    return n_faults


cdef inline int compare(const void* first, const void* second) noexcept nogil:
    cdef const Ranked* a = <const Ranked*>first
    cdef const Ranked* b = <const Ranked*>second
    return (
        a.is_behind - b.is_behind or (a.time_s > b.time_s) - (a.time_s < b.time_s) or a.row - b.row
    )


cdef inline bint sort_if_better(
    const Dating* dating, const double* stamps, const float* x, int32_t* rows, Py_ssize_t n,
    Ranked* room,
) noexcept nogil:
    """`rows` index the table's columns. Return whether their order was changed."""
    cdef double time_s, behind_s = dating.newest_s - 2 * dating.settings.window_s
    cdef Py_ssize_t i
    for i in range(n):
        time_s = stamps[rows[i]] / dating.per_s if isfinite(stamps[rows[i]]) else 0
        room[i] = Ranked(time_s, rows[i], x[rows[i]], time_s < behind_s)
    cdef Py_ssize_t n_faults = count_faults(room, n, dating.settings.period_s)
    qsort(room, n, sizeof(Ranked), compare)
    if count_faults(room, n, dating.settings.period_s) >= n_faults:
        return False
    for i in range(n):
        rows[i] = room[i].row
    return True
