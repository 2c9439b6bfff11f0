"""The adaptive step counter: a peak and trough state machine with HA, ATA and ALPA."""

cimport cython
from libc.math cimport NAN, fabs, isfinite, sqrt, sqrtf
from libc.string cimport memmove, memset

from gaitcore_c.events cimport Step

RATE_HZ = ADAPTIVE_RATE_HZ
BACKLOG = ADAPTIVE_BACKLOG
DELAY_S = ADAPTIVE_DELAY_S
MAX_INTERVALS = ADAPTIVE_INTERVALS


cdef enum Phase:
    AWAIT_PEAK = 0
    IN_PEAK = 1
    AWAIT_TROUGH = 2
    IN_TROUGH = 3


cdef void adaptive_steps_init(AdaptiveSteps* self, const AdaptiveSettings* settings) noexcept nogil:
    self.settings = settings[0]
    adaptive_steps_reset(self)


cdef void adaptive_steps_reset(AdaptiveSteps* self) noexcept nogil:
    cdef AdaptiveSettings settings = self.settings
    memset(self, 0, sizeof(AdaptiveSteps))
    self.settings = settings
    self.phase = AWAIT_TROUGH  # or a still sensor that reads a little high would count one step
    restart(self)


cdef inline void restart(AdaptiveSteps* self) noexcept nogil:
    self.lower = self.settings.initial_lower
    self.upper = self.settings.initial_upper
    self.n_peaks = self.n_troughs = self.n_intervals = 0


cdef inline void relax(AdaptiveSteps* self) noexcept nogil:
    cdef double shift = 0.5 * self.settings.relax_share * (self.upper - self.lower)
    self.lower += shift
    self.upper -= shift


cdef inline void adapt_thresholds(AdaptiveSteps* self) noexcept nogil:
    """ATA, equations 3 to 5."""
    if not self.settings.ata or self.n_peaks < 2 or self.n_troughs < 2:
        return
    cdef double peak = min(self.peaks[0], self.peaks[1])
    cdef double trough = 0.5 * (self.troughs[0] + self.troughs[1])
    self.lower = trough + self.settings.lower_share * (peak - trough)
    self.upper = self.lower + self.settings.upper_gain * sqrt(fabs(peak - self.lower))


cdef inline int32_t locking_period(const AdaptiveSteps* self) noexcept nogil:
    """ALPA, equation 6."""
    if not self.settings.alpa:
        return self.settings.fixed_lock
    cdef double trough = self.troughs[0] if self.n_troughs else self.lower
    if self.peaks[0] - trough < self.settings.running_swing:
        return self.settings.walking_lock
    return self.settings.running_lock


cdef inline bint hides_a_step(const AdaptiveSteps* self, double interval) noexcept nogil:
    """HA: is this interval close to twice the mean of the previous ones?"""
    cdef int i, history = min(self.settings.missed_history, ADAPTIVE_INTERVALS)
    cdef double total = 0
    if not self.settings.ha or self.n_intervals < history:
        return False
    for i in range(history):
        total += self.intervals[i]
    return fabs(interval * history - 2 * total) <= self.settings.missed_tolerance * total


cdef inline void remember_interval(AdaptiveSteps* self, double interval) noexcept nogil:
    memmove(&self.intervals[1], &self.intervals[0], (ADAPTIVE_INTERVALS - 1) * sizeof(double))
    self.intervals[0] = interval
    self.n_intervals = min(self.n_intervals + 1, ADAPTIVE_INTERVALS)


cdef inline void emit(Step* out, double index) noexcept nogil:
    out.time_s = index / <double>ADAPTIVE_RATE_HZ
    out.sensor = 0
    out.step_regularity = out.stride_regularity = NAN


cdef Py_ssize_t count_step(AdaptiveSteps* self, Step* out) noexcept nogil:
    cdef Py_ssize_t n_steps = 0
    cdef double interval = self.peak_index - self.step_index
    if self.n_peaks and interval <= self.settings.restart_after:
        if hides_a_step(self, interval):
            interval *= 0.5
            emit(out, self.peak_index - interval)
            n_steps = 1
        remember_interval(self, interval)
    emit(out + n_steps, self.peak_index)

    self.peaks[1] = self.peaks[0]
    self.peaks[0] = self.extreme
    self.n_peaks = min(self.n_peaks + 1, 2)
    self.step_index = self.peak_index
    self.counted_index = self.index
    self.unlock_index = self.index + locking_period(self)
    self.phase = AWAIT_TROUGH
    adapt_thresholds(self)
    return n_steps + 1


cdef inline Py_ssize_t advance(AdaptiveSteps* self, double level, Step* out) noexcept nogil:
    """Take one magnitude, in counts."""
    cdef Py_ssize_t n_steps = 0
    if self.phase == IN_PEAK:
        if level < self.upper:
            if self.index >= self.unlock_index:
                n_steps = count_step(self, out)
            else:
                self.phase = AWAIT_PEAK
        elif self.index - self.rise_index >= self.settings.longest_peak:
            self.phase = AWAIT_TROUGH
        elif level > self.extreme:
            self.extreme = level
            self.peak_index = self.index

    if self.phase == AWAIT_TROUGH:
        if level < self.lower:
            self.phase = IN_TROUGH
            self.extreme = level
    elif self.phase == IN_TROUGH:
        if level <= self.lower:
            self.extreme = min(self.extreme, level)
        else:
            self.troughs[1] = self.troughs[0]
            self.troughs[0] = self.extreme
            self.n_troughs = min(self.n_troughs + 1, 2)
            self.phase = AWAIT_PEAK
            adapt_thresholds(self)
    elif self.phase == AWAIT_PEAK and self.n_troughs and level < self.troughs[0]:
        # The first dip was only the ringing of the heel strike.
        self.troughs[0] = level
        adapt_thresholds(self)

    if self.phase == AWAIT_PEAK and level > self.upper:
        self.phase = IN_PEAK
        self.extreme = level
        self.rise_index = self.peak_index = self.index

    if self.n_peaks:
        if self.index - self.counted_index >= self.settings.restart_after:
            restart(self)
        elif self.index - self.counted_index == self.settings.relax_after and self.settings.ata:
            relax(self)
    self.index += 1
    return n_steps


cdef Py_ssize_t adaptive_steps_process(
    AdaptiveSteps* self, const float* xyz, Py_ssize_t n, Step* out
) noexcept nogil:
    cdef Py_ssize_t i, n_steps = 0
    cdef float x, y, z
    for i in range(n):
        x, y, z = xyz[3 * i], xyz[3 * i + 1], xyz[3 * i + 2]
        n_steps += advance(
            self, self.settings.counts_per_g * sqrtf(x * x + y * y + z * z), out + n_steps
        )
    return n_steps


cdef Py_ssize_t adaptive_steps_flush(AdaptiveSteps* self, Step* out) noexcept nogil:
    """Count a peak that the end of the signal cut short."""
    if self.phase == IN_PEAK and self.index >= self.unlock_index:
        return count_step(self, out)
    return 0


@cython.final
cdef class AdaptiveCounter:
    """Each method fills `steps`, of n + BACKLOG rows, and returns how many it wrote."""

    cdef AdaptiveSteps state

    def __init__(self, AdaptiveSettings settings):
        adaptive_steps_init(&self.state, &settings)

    def process(self, const float[:, ::1] xyz, Step[::1] steps):
        cdef Py_ssize_t n_steps
        with nogil:
            n_steps = adaptive_steps_process(&self.state, &xyz[0, 0], xyz.shape[0], &steps[0])
        return n_steps

    def flush(self, Step[::1] steps):
        return adaptive_steps_flush(&self.state, &steps[0])


def trace(
    AdaptiveSettings settings,
    const cython.floating[:] magnitude_g,
    double[::1] lower_g,
    double[::1] upper_g,
    Step[::1] steps,
):
    """Run the state machine over a whole signal, noting the thresholds after each sample."""
    cdef AdaptiveSteps state
    cdef Py_ssize_t i, n_steps = 0
    with nogil:
        adaptive_steps_init(&state, &settings)
        for i in range(magnitude_g.shape[0]):
            if isfinite(magnitude_g[i]):
                n_steps += advance(&state, settings.counts_per_g * magnitude_g[i], &steps[n_steps])
                lower_g[i] = state.lower / settings.counts_per_g
                upper_g[i] = state.upper / settings.counts_per_g
            else:
                n_steps += adaptive_steps_flush(&state, &steps[n_steps])
                adaptive_steps_reset(&state)
                state.index = i + 1
                lower_g[i] = upper_g[i] = NAN
        n_steps += adaptive_steps_flush(&state, &steps[n_steps])
    return n_steps
