# simd: avx2
# inline: always
"""Speed as cadence times step length, and step length as a power law of the body's movement."""

from libc.math cimport NAN, expf, fabsf, sqrtf
from libc.string cimport memset

from gaitcore_c.events cimport ACTIVITY_CYCLE, ACTIVITY_WALK, Second
from gaitcore_c.steps.bouts cimport is_in_bout
from gaitcore_c.gait.step_length cimport (
    STEP_FEATURES, STEP_SHAPES, STEP_TERMS, log_step_length, step_terms,
)

cdef enum:
    BATCH = 32                       # rows that go through each stage together

cdef float MEMORY_S = 3              # a second holds too little of a slow stride
cdef float USUAL_CHANGE = 0.06       # of cadence, in a second that has none before it
cdef int LONGEST_WAIT_S = 3          # so many seconds without a step end a bout
cdef float LEAST_FEATURE = 0.01      # keeps the logarithms finite
# Running is both quick and violent: a shuffle is only the first, and a stamping walk the second.
cdef float RUN_CADENCE = 1.4, RUN_MOVEMENT_G = 0.4


cdef void speed_init(Speedometer* self, const SpeedSettings* settings) noexcept nogil:
    memset(self, 0, sizeof(Speedometer))
    self.settings = settings[0]


cdef void speed_reset(Speedometer* self) noexcept nogil:
    self.averaged_s = self.bout_s = 0
    self.waiting_steps = 0


cdef inline void average_shapes(Speedometer* self, const Second* row) noexcept nogil:
    cdef float[STEP_SHAPES] shapes = [row.svm_sd_g, row.isvm_vertical * <float>0.01, USUAL_CHANGE]
    if self.bout_s >= 1:
        shapes[2] = fabsf(row.cadence_spm * <float>0.01 / self.features[0] - <float>1)
    self.bout_s = self.bout_s + <float>1 if self.bout_s >= 1 else 1
    cdef float share = <float>1 / min(self.bout_s, MEMORY_S), shape
    cdef int j
    for j in range(STEP_SHAPES):
        shape = shapes[j] if shapes[j] > <float>0.001 else <float>0.001  # NaN too
        self.shapes[j] = (<float>1 - share) * self.shapes[j] + share * shape


cdef inline void average_features(Speedometer* self, const Second* row) noexcept nogil:
    cdef const float* sd_g = &row.sd_g[0]
    cdef float[STEP_FEATURES] features = [
        row.cadence_spm * <float>0.01,
        row.bounce_m_s,
        row.isvm * <float>0.01,
        sqrtf(sd_g[0] * sd_g[0] + sd_g[1] * sd_g[1] + sd_g[2] * sd_g[2]),
    ]
    self.averaged_s = min(self.averaged_s + <float>1, MEMORY_S)
    cdef float feature, share = <float>1 / self.averaged_s
    cdef float[STEP_FEATURES] shares = [1, share, share, share]  # cadence is a mean already
    cdef int j
    for j in range(STEP_FEATURES):
        feature = features[j] if features[j] > LEAST_FEATURE else LEAST_FEATURE  # NaN too
        self.features[j] = (<float>1 - shares[j]) * self.features[j] + shares[j] * feature


cdef inline bint is_running(const Speedometer* self, const Second* row) noexcept nogil:
    if self.settings.heeds_activity and row.activity == ACTIVITY_WALK:
        return False
    return self.features[0] >= RUN_CADENCE and self.features[2] >= RUN_MOVEMENT_G


cdef inline bint follow(Speedometer* self, Second* row) noexcept nogil:
    """Return whether the row needs a step length. If not, it is finished."""
    cdef bint is_on = self.settings.longest_step_m[0] > 0
    if not (is_on and is_in_bout(row)) or row.activity == ACTIVITY_CYCLE:
        self.averaged_s = self.bout_s = 0
        self.waited_s = 0 if row.steps else min(self.waited_s + 1, LONGEST_WAIT_S)
        if row.steps or self.waited_s == LONGEST_WAIT_S:
            self.waiting_steps = row.steps
        row.speed_m_s = NAN
        row.distance_m = 0 if is_on and row.measured_s > 0 else NAN
        return False
    average_shapes(self, row)
    average_features(self, row)
    row.distance_m = <float>row.steps + <float>self.waiting_steps  # in steps, until `finish`
    self.waiting_steps = 0
    return True


cdef inline const float* weights_for(const Speedometer* self, int site, bint runs) noexcept nogil:
    return self.settings.weights[site if 0 <= site < SPEED_SITES else 0][runs]


cdef inline void finish(
    const SpeedSettings* settings, Second* row, float log_length, bint runs
) noexcept nogil:
    cdef float step_m = min(expf(log_length), settings.longest_step_m[runs])
    step_m = max(step_m, settings.shortest_step_m)
    row.speed_m_s = step_m * row.cadence_spm * <float>(1.0 / 60)
    row.distance_m *= step_m


cdef void speed_process(Speedometer* self, Second* row, int site) noexcept nogil:
    cdef float terms[STEP_TERMS]
    if not follow(self, row):
        return
    cdef bint runs = is_running(self, row)
    step_terms(self.features, self.shapes, self.bout_s, self.settings.scales, terms)
    finish(&self.settings, row, log_step_length(weights_for(self, site, runs), terms), runs)


cdef struct Batch:
    # A lane for each row that needs a step length.
    float features[STEP_FEATURES][BATCH]
    float shapes[STEP_SHAPES][BATCH]
    float bouts_s[BATCH]
    float log_lengths[SPEED_GAITS][BATCH]


cdef inline void weigh(const Speedometer* self, int site, Batch* batch, int n) noexcept nogil:
    """Both gaits are weighed, so that the loop has no choice to make and is vectorised."""
    cdef float features[STEP_FEATURES]
    cdef float shapes[STEP_SHAPES]
    cdef float terms[STEP_TERMS]
    cdef int i, j
    for i in range(n):
        for j in range(STEP_FEATURES):
            features[j] = batch.features[j][i]
        for j in range(STEP_SHAPES):
            shapes[j] = batch.shapes[j][i]
        step_terms(features, shapes, batch.bouts_s[i], self.settings.scales, terms)
        for j in range(SPEED_GAITS):
            batch.log_lengths[j][i] = log_step_length(weights_for(self, site, j), terms)


cdef void speed_process_each(
    Speedometer* self, Second* rows, Py_ssize_t n_rows, int site
) noexcept nogil:
    cdef Batch batch
    cdef Second* waiting[BATCH]
    cdef bint runs[BATCH]
    cdef Second* end = rows + n_rows
    cdef int i, n
    while rows < end:
        n = 0
        while rows < end and n < BATCH:
            if rows.has_gap:
                speed_reset(self)
            if follow(self, rows):
                for i in range(STEP_FEATURES):
                    batch.features[i][n] = self.features[i]
                for i in range(STEP_SHAPES):
                    batch.shapes[i][n] = self.shapes[i]
                batch.bouts_s[n], waiting[n], runs[n] = self.bout_s, rows, is_running(self, rows)
                n += 1
            rows += 1
        weigh(self, site, &batch, n)
        for i in range(n):
            finish(&self.settings, waiting[i], batch.log_lengths[runs[i]][i], runs[i])


def label_rows(SpeedSettings settings, unsigned char[::1] rows, float[:, ::1] out):
    """Label the SECOND records in place, and write the terms of those in a bout to `out`.

    Its last column is 1 for running.
    """
    cdef Speedometer state
    cdef Second* row
    cdef Py_ssize_t i
    speed_init(&state, &settings)
    with nogil:
        for i in range(out.shape[0]):
            row = <Second*>&rows[0] + i
            if row.has_gap:
                speed_reset(&state)
            speed_process(&state, row, settings.site)
            if state.bout_s:
                step_terms(state.features, state.shapes, state.bout_s, settings.scales, &out[i, 0])
                out[i, STEP_TERMS] = is_running(&state, row)
