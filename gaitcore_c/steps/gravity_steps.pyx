"""The orientation-free step counter: projection, smoothing, edges and the choice of pattern."""

cimport cython
from libc.math cimport NAN, fabs, isfinite, sqrt
from libc.string cimport memcpy, memset

from gaitcore_c.events cimport Step
from gaitcore_c.signal.gravity cimport gravity_init, gravity_process

RATE_HZ = GRAVITY_RATE_HZ
BACKLOG = GRAVITY_BACKLOG
DELAY_S = GRAVITY_DELAY_S
MAX_EXAMINED = GRAVITY_HELD


cdef enum:
    FEWEST_TROUGHS = 4  # two of each leg, or the pattern cannot be told


cdef inline bint take_level(
    Edges* self, const EdgeSettings* settings, int32_t pattern, double level
) noexcept nogil:
    """Advance by one sample. True when a step, at `peak_index`, has just ended."""
    cdef int64_t index = self.index
    cdef bint was_far, ended = False
    self.index += 1
    if self.in_peak:
        if level >= self.exit_g and index - self.rise_index < settings.longest_peak:
            if level > self.peak_g:
                self.peak_g = level
                self.peak_index = index
            return False
        self.in_peak = False
        ended = True

    cdef bint far_leg = pattern == PATTERN_POCKET and index < self.far_until
    cdef double low = -settings.crossing_g if far_leg else settings.trough_g
    cdef double high = settings.crossing_g if far_leg else settings.peak_g
    if level <= low:
        self.armed_until = index + 1 + settings.longest_rise
        self.trough_g = min(self.trough_g, level)
    elif level >= high and index < self.armed_until:
        self.armed_until = 0
        if index >= self.unlock_index:
            # A trough deeper than the last is the near leg's, whichever leg was due.
            was_far = far_leg and self.trough_g > self.depth_g
            self.far_until = 0 if was_far else index + settings.longest_step
            self.in_peak = True
            self.rise_index = self.peak_index = index
            self.unlock_index = index + settings.debounce
            self.peak_g = level
            self.exit_g = 0.5 * (low + high)
            self.depth_g = self.trough_g
            self.trough_g = 0
    return ended


cdef inline Py_ssize_t emit(const Edges* edges, Step* out) noexcept nogil:
    out.time_s = edges.peak_index / <double>GRAVITY_RATE_HZ
    out.sensor = 0
    out.step_regularity = out.stride_regularity = NAN
    return 1


cdef inline void watch_for_a_move(GravitySteps* self) noexcept nogil:
    cdef const double* now = self.gravity.vector_g
    cdef double* then = self.placed_g
    cdef double lengths = sqrt(dot(now, now) * dot(then, then))
    if dot(now, then) <= self.settings.moved_cosine * lengths:
        memcpy(then, now, sizeof(self.placed_g))
        self.moved = True


cdef inline double dot(const double* a, const double* b) noexcept nogil:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


cdef void choose_pattern(GravitySteps* self, int n_held) noexcept nogil:
    """A pocket makes deep and shallow troughs alternate."""
    cdef EdgeSettings any_crossing = self.settings.edges
    cdef Edges edges
    cdef double totals[2]
    cdef int i, n_troughs = 0
    any_crossing.trough_g = -any_crossing.crossing_g
    any_crossing.peak_g = any_crossing.crossing_g
    memset(&edges, 0, sizeof(Edges))
    totals[0] = totals[1] = 0
    for i in range(n_held):
        if take_level(&edges, &any_crossing, PATTERN_CHEST, self.held_g[i]):
            totals[n_troughs & 1] -= edges.depth_g
            n_troughs += 1
    if n_troughs < FEWEST_TROUGHS:
        self.moved = True  # so look again at the next movement
        return
    cdef double first = totals[0] / ((n_troughs + 1) // 2), second = totals[1] / (n_troughs // 2)
    if fabs(first - second) >= self.settings.pocket_asymmetry * (first + second):
        self.pattern = PATTERN_POCKET
    else:
        self.pattern = PATTERN_CHEST


cdef Py_ssize_t release_held(GravitySteps* self, Step* out) noexcept nogil:
    """Choose the pattern from the held samples, then count their steps with it."""
    cdef int i, n_held = min(self.n_held, GRAVITY_HELD)
    cdef Py_ssize_t n_steps = 0
    choose_pattern(self, n_held)
    for i in range(n_held):
        if take_level(&self.edges, &self.settings.edges, self.pattern, self.held_g[i]):
            n_steps += emit(&self.edges, out + n_steps)
    self.n_held = 0
    return n_steps


cdef void gravity_steps_init(GravitySteps* self, const GravitySettings* settings) noexcept nogil:
    self.settings = settings[0]
    gravity_steps_reset(self)


cdef void gravity_steps_reset(GravitySteps* self) noexcept nogil:
    cdef GravitySettings settings = self.settings
    memset(self, 0, sizeof(GravitySteps))
    self.settings = settings
    self.pattern = settings.pattern
    gravity_init(&self.gravity, settings.gravity_weight)


cdef Py_ssize_t gravity_steps_process(
    GravitySteps* self, const float* xyz, Py_ssize_t n, Step* out
) noexcept nogil:
    cdef const GravitySettings* settings = &self.settings
    cdef Py_ssize_t i, n_steps = 0
    cdef double vertical
    cdef float level
    for i in range(n):
        vertical = gravity_process(&self.gravity, xyz[3 * i], xyz[3 * i + 1], xyz[3 * i + 2])
        self.smoothed_g = settings.smoothing * self.smoothed_g + (1 - settings.smoothing) * vertical
        if fabs(self.smoothed_g) < 1e-30:  # on its way to the slow subnormals
            self.smoothed_g = 0
        level = <float>self.smoothed_g

        if settings.detect_pattern:
            watch_for_a_move(self)
            if self.n_held or (self.moved and level <= settings.edges.trough_g):
                if self.n_held == 0:
                    self.moved = False
                self.held_g[min(<unsigned int>self.n_held, <unsigned int>GRAVITY_HELD - 1)] = level
                self.n_held += 1
                if self.n_held >= settings.examined:
                    n_steps += release_held(self, out + n_steps)
                continue
        if take_level(&self.edges, &settings.edges, self.pattern, level):
            n_steps += emit(&self.edges, out + n_steps)
    return n_steps


cdef Py_ssize_t gravity_steps_flush(GravitySteps* self, Step* out) noexcept nogil:
    cdef Py_ssize_t n_steps = release_held(self, out)
    if self.edges.in_peak:
        self.edges.in_peak = False
        n_steps += emit(&self.edges, out + n_steps)
    return n_steps


@cython.final
cdef class GravityCounter:
    """Each method fills `steps`, of n + BACKLOG rows, and returns how many it wrote."""

    cdef GravitySteps state

    def __init__(self, GravitySettings settings):
        gravity_steps_init(&self.state, &settings)

    @property
    def pattern(self):
        return self.state.pattern

    def process(self, const float[:, ::1] xyz, Step[::1] steps):
        cdef Py_ssize_t n_steps
        with nogil:
            n_steps = gravity_steps_process(&self.state, &xyz[0, 0], xyz.shape[0], &steps[0])
        return n_steps

    def flush(self, Step[::1] steps):
        return gravity_steps_flush(&self.state, &steps[0])


def find_edges(
    EdgeSettings settings, int32_t pattern, const cython.floating[:] levels, int64_t[::1] peaks
):
    """Run the state machine over a whole signal. Write each step's index; return how many."""
    cdef Edges edges
    cdef Py_ssize_t i, n = levels.shape[0], n_steps = 0
    cdef bint ended
    with nogil:
        memset(&edges, 0, sizeof(Edges))
        for i in range(n + 1):
            if i < n and isfinite(levels[i]):
                ended = take_level(&edges, &settings, pattern, levels[i])
            else:
                ended = edges.in_peak
                edges.in_peak = False
                edges.armed_until = edges.unlock_index = edges.far_until = 0
                edges.trough_g = 0
                edges.index += 1
            if ended:
                peaks[n_steps] = edges.peak_index
                n_steps += 1
    return n_steps
