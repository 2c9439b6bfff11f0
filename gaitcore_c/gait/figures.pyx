"""The distance and the activity of each bout, and the centiles of a day's bouts."""

from libc.math cimport NAN
from libc.stdint cimport int8_t
from libc.stdlib cimport qsort
from libc.string cimport memset

from gaitcore_c.events cimport ACTIVITY_RUN


cdef inline Py_ssize_t second_at(
    const double[:] time_s, Py_ssize_t low, double moment_s
) noexcept nogil:
    cdef Py_ssize_t middle, high = time_s.shape[0]
    while low < high:
        middle = (low + high) // 2
        if time_s[middle] + 1 > moment_s:
            high = middle
        else:
            low = middle + 1
    return low


def label_bouts(
    const double[:] time_s,
    const int8_t[:] activity,
    const double[:] start_s,
    const double[:] duration_s,
    int8_t[::1] commonest,
    double[::1] running_pct,
):
    """Write each bout's commonest activity and its share of running; 0 and NaN if it has none."""
    cdef Py_ssize_t bout, stop, code, known, second = 0
    cdef Py_ssize_t counts[8]
    with nogil:
        for bout in range(commonest.shape[0]):
            memset(counts, 0, sizeof(counts))
            second = second_at(time_s, second, start_s[bout])
            stop = second_at(time_s, second, start_s[bout] + duration_s[bout])
            stop = min(stop + 1, time_s.shape[0])
            for code in range(second, stop):
                counts[activity[code] & 7] += 1
            known, counts[0], commonest[bout] = stop - second - counts[0], 0, 0
            for code in range(8):
                if counts[code] > counts[commonest[bout]]:
                    commonest[bout] = <int8_t>code
            running_pct[bout] = 100.0 * counts[<int>ACTIVITY_RUN] / known if known else NAN


def measure_bouts(
    const double[:] time_s,
    const float[:] distance_m,
    const double[:] start_s,
    const double[:] duration_s,
    double[::1] out,
):
    """Sum the seconds' distances by bout, or write NaN. Two bouts never share a second's."""
    cdef Py_ssize_t bout, second = 0
    cdef double total_m
    with nogil:
        for bout in range(out.shape[0]):
            second = second_at(time_s, second, start_s[bout])
            total_m = 0
            while second < time_s.shape[0] and (
                time_s[second] <= start_s[bout] + duration_s[bout] + 1e-6
            ):
                if distance_m[second] > 0:
                    total_m += distance_m[second]
                second += 1
            out[bout] = total_m if total_m > 0 else NAN


cdef int ascending(const void* a, const void* b) noexcept nogil:
    cdef double first = (<const double*>a)[0], second = (<const double*>b)[0]
    return (first > second) - (first < second)


cdef double centile(const double* ordered, Py_ssize_t n, double share) noexcept nogil:
    """Interpolate as numpy.percentile does."""
    if n == 0:
        return NAN
    cdef double position = share * (n - 1)
    cdef Py_ssize_t below = <Py_ssize_t>position
    return ordered[below] + (position - below) * (ordered[min(below + 1, n - 1)] - ordered[below])


def daily_centiles(
    const double[:, ::1] values,
    const double[:] duration_s,
    const Py_ssize_t[::1] day_edges,
    double long_s,
    double[::1] scratch,
    double[:, :, :, ::1] out,
):
    """Fill `out`, of shape (all or long bouts, median or 90th centile, row of `values`, day).

    `values` has a column for each bout. Those whose first value is NaN are left out.
    """
    cdef Py_ssize_t only_long, row, day, bout, n
    with nogil:
        for only_long in range(2):
            for row in range(values.shape[0]):
                for day in range(out.shape[3]):
                    n = 0
                    for bout in range(day_edges[day], day_edges[day + 1]):
                        if values[0, bout] > 0 and duration_s[bout] >= only_long * long_s:
                            scratch[n] = values[row, bout]
                            n += 1
                    qsort(&scratch[0], n, sizeof(double), ascending)
                    out[only_long, 0, row, day] = centile(&scratch[0], n, 0.5)
                    out[only_long, 1, row, day] = centile(&scratch[0], n, 0.9)
