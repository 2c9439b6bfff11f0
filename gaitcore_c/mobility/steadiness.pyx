"""A bout's figures, over those of its strides that are steady and straight."""

from libc.math cimport NAN, fabs, fabsf, sqrt
from libc.stdint cimport int8_t, uint8_t
from libc.string cimport memset

from gaitcore_c.mobility.events cimport FROM_IMPACTS, FROM_SWINGS, FROM_TRUNK

TRUNK, IMPACTS, SWINGS = FROM_TRUNK, FROM_IMPACTS, FROM_SWINGS
FIGURES = (
    "steady_strides", "step_time_cv_pct", "stride_time_cv_pct", "step_asymmetry_pct",
    "harmonic_ratio", "stance_pct", "double_support_pct", "stride_duration_s", "measured_stride_m",
)

cdef enum:
    MOST_SAMPLED = 15        # strides, evenly spread, that say what is usual in a bout
    LEAST_STRIDES = 2        # for a mean; a spread takes twice as many


cdef struct Sums:
    double n
    double total
    double squares


cdef struct BoutSums:
    Sums stride_s
    Sums step_s
    Sums steps_of_foot[2]
    Sums harmonic_ratio
    Sums stance_pct
    Sums double_support_pct
    Sums length_m


cdef inline void add(Sums* sums, double value) noexcept nogil:
    if value == value:
        sums.n += 1
        sums.total += value
        sums.squares += value * value


cdef inline double mean(const Sums* sums) noexcept nogil:
    return sums.total / sums.n if sums.n >= LEAST_STRIDES else NAN


cdef inline double cv_pct(const Sums* sums) noexcept nogil:
    if sums.n < 2 * LEAST_STRIDES:
        return NAN
    return 100 * sqrt(max(sums.squares - sums.total * mean(sums), 0.0) / (sums.n - 1)) / mean(sums)


cdef inline float median(const float* values, int n) noexcept nogil:
    """The upper one of an even number."""
    cdef float best = 0
    cdef int i, k, n_below
    for i in range(n):
        n_below = 0
        for k in range(n):
            n_below += values[k] < values[i]
        best = max(best, values[i]) if n_below <= n // 2 else best
    return best


cdef class _Strides:
    cdef const double[:] time_s
    cdef const float[:] duration_s, stance_pct, double_support_pct, length_m, turning
    cdef const uint8_t[:] harmonics
    cdef const int8_t[:] foot, basis
    cdef uint8_t* is_steady
    cdef float usual_s, slack_s

    def __cinit__(self, strides):
        self.time_s, self.duration_s = strides["time_s"], strides["duration_s"]
        self.stance_pct, self.length_m = strides["stance_pct"], strides["length_m"]
        self.double_support_pct, self.turning = strides["double_support_pct"], strides["turning"]
        self.harmonics, self.foot = strides["harmonics"], strides["foot"]
        self.basis = strides["basis"]


cdef inline double middle_s(_Strides strides, Py_ssize_t i) noexcept nogil:
    return strides.time_s[i] + strides.duration_s[i] / 2


cdef inline void learn_usual(_Strides strides, Py_ssize_t first, Py_ssize_t stop) noexcept nogil:
    """The slack follows the walker's own spread, so that an irregular walk stays irregular."""
    cdef float values[MOST_SAMPLED]
    cdef int i, n = <int>min(stop - first, <Py_ssize_t>MOST_SAMPLED)
    for i in range(n):
        values[i] = strides.duration_s[first + (2 * i + 1) * (stop - first) // (2 * n)]
    cdef float usual_s = median(values, n)
    for i in range(n):
        values[i] = fabsf(values[i] - usual_s)
    strides.usual_s = usual_s
    strides.slack_s = min(max(4 * median(values, n), <float>0.1 * usual_s), <float>0.3 * usual_s)


cdef inline bint is_usual(_Strides strides, Py_ssize_t i) noexcept nogil:
    return fabsf(strides.duration_s[i] - strides.usual_s) <= strides.slack_s and (
        not strides.turning[i] > 0
    )


cdef void describe_one(
    _Strides strides, Py_ssize_t first, Py_ssize_t stop, double start_s, double end_s, double* out
) noexcept nogil:
    cdef BoutSums sums
    cdef Sums* steps_of = sums.steps_of_foot
    cdef double step_s, duration_total = 0
    cdef Py_ssize_t i
    cdef bint before, now = False, after = False, has_both_feet
    memset(&sums, 0, sizeof(sums))
    if stop > first:
        learn_usual(strides, first, stop)
        after = is_usual(strides, first)
    # The first and the last stride are spent in starting and stopping.
    start_s, end_s = start_s + 0.7 * strides.usual_s, end_s - 0.8 * strides.usual_s
    for i in range(first, stop):
        before, now, after = now, after, i + 1 < stop and is_usual(strides, i + 1)
        duration_total += strides.duration_s[i]
        add(&sums.length_m, strides.length_m[i])
        has_both_feet = strides.basis[i] < FROM_IMPACTS
        if not (
            now
            and (not has_both_feet or (before and after))  # those overlap it
            and start_s < strides.time_s[i] < end_s - strides.duration_s[i]
        ):
            continue
        if strides.is_steady != NULL:
            strides.is_steady[i] = True
        add(&sums.stride_s, strides.duration_s[i])
        add(&sums.stance_pct, strides.stance_pct[i])
        add(&sums.double_support_pct, strides.double_support_pct[i])
        if strides.harmonics[i]:
            add(&sums.harmonic_ratio, strides.harmonics[i] / 20.0)
        step_s = strides.time_s[i + 1] - strides.time_s[i] if has_both_feet else NAN
        if step_s < strides.duration_s[i]:
            add(&sums.step_s, step_s)
            if strides.foot[i]:
                add(&steps_of[strides.foot[i] > 0], step_s)
    out[0], out[1], out[2] = sums.stride_s.n, cv_pct(&sums.step_s), cv_pct(&sums.stride_s)
    out[3] = 200 * fabs(mean(steps_of) - mean(steps_of + 1)) / (mean(steps_of) + mean(steps_of + 1))
    out[4], out[5] = mean(&sums.harmonic_ratio), mean(&sums.stance_pct)
    out[6] = mean(&sums.double_support_pct)
    out[7] = duration_total / (stop - first) if stop > first else NAN
    out[8] = mean(&sums.length_m) if 2 * sums.length_m.n > stop - first else NAN


def describe(
    columns, const double[:] start_s, const double[:] duration_s, double[:, ::1] out,
    uint8_t[::1] is_steady=None,
):
    """Fill a row of `out` for each of FIGURES, and set the flags of the steady strides.

    A stride is in the bout that holds its middle.
    """
    cdef _Strides strides = _Strides(columns)
    cdef double figures[9]
    cdef double end_s
    cdef Py_ssize_t bout, k, first, stop = 0, n = strides.time_s.shape[0]
    strides.is_steady = NULL
    if is_steady is not None:
        strides.is_steady = &is_steady[0]
    with nogil:
        for bout in range(out.shape[1]):
            first, end_s = stop, start_s[bout] + duration_s[bout]
            while first < n and middle_s(strides, first) < start_s[bout]:
                first += 1
            stop = first
            while stop < n and middle_s(strides, stop) <= end_s:
                stop += 1
            describe_one(strides, first, stop, start_s[bout], end_s, figures)
            for k in range(9):
                out[k, bout] = figures[k]
