# simd: avx2 avx512
# inline: always
"""A small network for each site tells the activity from sizes and ratios of movement.

No feature depends on how the sensor is turned. Cycling must gather evidence before it begins, and
lose it before it ends: a ride lasts, and a rough road in a car can look like one for a moment.
"""

from libc.math cimport fabsf, sqrtf
from libc.stdint cimport int8_t
from libc.string cimport memcpy, memset

from gaitcore_c.activity.network cimport (
    ACTIVITY_INPUTS, ACTIVITY_UNITS, N_OUTPUTS, Networks, network_score, network_score_each,
)
from gaitcore_c.events cimport (
    ACTIVITY_CYCLE, ACTIVITY_OTHER, ACTIVITY_RUN, ACTIVITY_STILL, ACTIVITY_UNKNOWN, ACTIVITY_WALK,
    SITE_THIGH, SITE_TRUNK, SITE_UNKNOWN, Second,
)
from gaitcore_c.simd.lanes cimport (
    F32V_LANES, f32x8, f32x8_load, f32x8_splat, f32x8_sqrt, f32x8_store,
)
from gaitcore_c.steps.bouts cimport is_in_bout

cdef enum:
    QUIET_ISVM = 2           # a sensor's noise stays under this, and a hand on a handlebar over it
    STATIC_ISVM = 10
    REST_AFTER_S = 4         # of quiet; the networks then stop until something moves
    RECENT_S = 3
    LASTING_S = 12
    WALKING_S = 30
    WALKING_NEEDED_S = 3
    RUN_CADENCE_SPM = 140
    SLOWEST_RUN_SPM = 126    # under this, an arm that swings hard is still walking
    SURE = 3                 # the most evidence, in log odds, that one second can give
    BATCH = 32               # rows that go through each stage together
    UNDECIDED = -1


cdef void recogniser_reset(Recogniser* self) noexcept nogil:
    self.averaged_s = self.quiet_s = 0
    self.cycling = 0


cdef inline float distance(const float* a, const float* b) noexcept nogil:
    cdef float x = a[0] - b[0], y = a[1] - b[1], z = a[2] - b[2]
    return sqrtf(x * x + y * y + z * z)


cdef inline void average(
    float* means, const float* features, int averaged_s, float* out
) noexcept nogil:
    cdef f32x8 share = f32x8_splat(1 / <float>averaged_s), mean
    cdef int i
    for i in range(0, <int>ROW_FEATURES, 8):
        mean = f32x8_load(means + i) if averaged_s > 1 else f32x8_splat(0)
        mean = mean + share * (f32x8_load(features + i) - mean)
        f32x8_store(means + i, mean)
        f32x8_store(out + i, mean)


cdef bint describe(Recogniser* self, const Second* row, float* out) noexcept nogil:
    """Write ACTIVITY_INPUTS features, unless the wearer is at rest."""
    cdef int axis
    if row.isvm >= <float>QUIET_ISVM or is_in_bout(row):
        self.quiet_s = 0
    elif self.averaged_s <= 0 or self.quiet_s >= REST_AFTER_S:
        recogniser_reset(self)
        return False
    else:
        self.quiet_s += 1
    if self.averaged_s <= 0:
        memcpy(self.mean_g, row.mean_g, sizeof(self.mean_g))
        memcpy(self.lasting_g, row.mean_g, sizeof(self.mean_g))
        self.isvm, self.averaged_s = row.isvm, 0
    if self.averaged_s == 0 or self.svm_mean_g == 0:
        self.svm_mean_g = row.svm_mean_g
    self.averaged_s = min(self.averaged_s, LASTING_S - 1) + 1

    cdef float[3] zero = [0, 0, 0]
    cdef float spread_g = distance(row.sd_g, zero), gravity_g = distance(row.mean_g, zero)
    cdef float brisk_g = row.isvm * <float>0.01, earlier_g = self.isvm * <float>0.01
    cdef float vertical_g = row.isvm_vertical * <float>0.01, change_g = fabsf(brisk_g - earlier_g)
    # Against the SD, the bounce tells slow heaving from a road's vibration.
    cdef float bounce = row.bounce_m_s if row.bounce_m_s > 0 else 0
    # A road lifts and drops its traveller over seconds, and a crank within one.
    cdef float heave_g = fabsf(row.svm_mean_g - self.svm_mean_g)
    cdef float[8] sizes_g = [
        spread_g, row.svm_sd_g, brisk_g, bounce, <float>(row.steps > 0),
        fabsf(row.svm_mean_g - gravity_g),
        distance(row.mean_g, self.mean_g), distance(row.mean_g, self.lasting_g),
    ]
    cdef float[8] parts = [
        row.cadence_spm, bounce, vertical_g, row.svm_sd_g, brisk_g,
        row.mad_mg * <float>0.001, heave_g, change_g,
    ]
    cdef float[8] wholes = [
        100, row.svm_sd_g, brisk_g, spread_g, spread_g + brisk_g, row.svm_sd_g,
        heave_g + <float>0.3 * row.svm_sd_g, brisk_g + earlier_g,
    ]
    # This keeps the sizes under 1, and sets 20 mg as far from 100 mg as that is from 500 mg.
    cdef f32x8 roots = f32x8_sqrt(f32x8_load(sizes_g))
    f32x8_store(out, roots / (roots + f32x8_splat(0.45)))
    f32x8_store(out + 8, f32x8_load(parts) / (f32x8_load(wholes) + f32x8_splat(0.005)))
    average(self.recent, out, min(self.averaged_s, <int>RECENT_S), out + ROW_FEATURES)
    average(self.lasting, out, self.averaged_s, out + 2 * ROW_FEATURES)

    cdef float share = 1 / <float>self.averaged_s
    for axis in range(3):
        self.mean_g[axis] = row.mean_g[axis]
        self.lasting_g[axis] += share * (row.mean_g[axis] - self.lasting_g[axis])
    self.isvm, self.svm_mean_g = row.isvm, row.svm_mean_g
    out += 3 * ROW_FEATURES
    out[0], out[1], out[2], out[3] = share, self.walked_s >= WALKING_NEEDED_S, 0, 0
    if self.walked_s >= WALKING_NEEDED_S:
        out[2] = distance(row.mean_g, self.walking_g)
        out[3] = distance(self.lasting_g, self.walking_g)
    if is_in_bout(row):
        self.walked_s = min(max(self.walked_s, 0), WALKING_S - 1) + 1
        for axis in range(3):
            self.walking_g[axis] += (row.mean_g[axis] - self.walking_g[axis]) / self.walked_s
    return True


cdef inline int likelier(const float* scores, int first, int second) noexcept nogil:
    return second if scores[second] > scores[first] else first


cdef inline int8_t decide(Recogniser* self, const float* scores, const Second* row) noexcept nogil:
    """Scores are indexed by Activity. The first holds the evidence that cycling needs."""
    cdef int best = likelier(scores, ACTIVITY_WALK, ACTIVITY_RUN)
    cdef int idle = likelier(scores, ACTIVITY_STILL, ACTIVITY_OTHER)
    cdef float lead = scores[<int>ACTIVITY_CYCLE] - max(scores[best], scores[idle])
    lead = min(max(lead, <float>-SURE), <float>SURE)
    self.cycling = min(max(self.cycling + lead, <float>0), 2 * scores[0])
    if self.cycling > scores[0]:
        return ACTIVITY_CYCLE
    if is_in_bout(row) and row.cadence_spm < <float>SLOWEST_RUN_SPM:
        return ACTIVITY_WALK
    # Whatever has counted steps in a bout is on foot, so that the columns agree.
    return best if is_in_bout(row) or scores[best] > scores[idle] else idle


cdef inline int8_t without_network(
    Recogniser* self, const Second* row, float* features
) noexcept nogil:
    """Return the Activity after a reset, or UNDECIDED once the features are written."""
    if not (row.measured_s > 0 and row.isvm >= 0):
        recogniser_reset(self)
        return ACTIVITY_UNKNOWN
    return <int8_t>UNDECIDED if describe(self, row, features) else <int8_t>ACTIVITY_STILL


cdef inline const float* network_for(const Networks* networks, int site) noexcept nogil:
    return networks.activity[site if SITE_TRUNK <= site <= SITE_THIGH else <int>SITE_UNKNOWN]


cdef int8_t recogniser_process(
    Recogniser* self, const Networks* networks, const Second* row
) noexcept nogil:
    cdef float features[ACTIVITY_INPUTS]
    cdef float scores[N_OUTPUTS]
    cdef int8_t activity = without_network(self, row, features)
    if activity != UNDECIDED:
        return activity
    network_score(
        network_for(networks, row.site), features, ACTIVITY_INPUTS, ACTIVITY_UNITS, scores
    )
    return decide(self, scores, row)


cdef inline void process_batch(
    Recogniser* self, const float* weights, Second* rows, Py_ssize_t n
) noexcept nogil:
    """Each stage is one long chain of arithmetic. In a loop of its own, the rows' overlap."""
    cdef float features[BATCH][ACTIVITY_INPUTS]
    cdef float scores[BATCH][N_OUTPUTS]
    cdef float cycling = self.cycling
    cdef Py_ssize_t i, n_open = 0, done = 0
    cdef int together = F32V_LANES // 4  # their sums take eight registers
    for i in range(n):
        if rows[i].has_gap:
            recogniser_reset(self)
        rows[i].activity = without_network(self, rows + i, features[n_open])
        n_open += rows[i].activity == UNDECIDED
    for i in range(n_open, n_open + (-n_open & (together - 1))):
        memset(features[i], 0, sizeof(features[i]))
    while done < n_open:
        network_score_each(
            weights, features[done], ACTIVITY_INPUTS, ACTIVITY_UNITS, together, scores[done]
        )
        done += together
    self.cycling, done = cycling, 0
    for i in range(n):
        if rows[i].has_gap or rows[i].activity != UNDECIDED:
            self.cycling = 0
        if rows[i].activity == UNDECIDED:
            rows[i].activity = decide(self, scores[done], rows + i)
            done += 1


cdef void recogniser_process_each(
    Recogniser* self, const Networks* networks, int site, Second* rows, Py_ssize_t n
) noexcept nogil:
    while n > 0:
        process_batch(self, network_for(networks, site), rows, min(n, <Py_ssize_t>BATCH))
        rows, n = rows + BATCH, n - BATCH


cdef int8_t plain_activity(const Second* row) noexcept nogil:
    if not (row.measured_s > 0 and row.isvm >= 0):
        return ACTIVITY_UNKNOWN
    if is_in_bout(row):
        return ACTIVITY_RUN if row.cadence_spm >= <float>RUN_CADENCE_SPM else ACTIVITY_WALK
    return ACTIVITY_OTHER if row.isvm >= <float>STATIC_ISVM else ACTIVITY_STILL


def describe_each(const unsigned char[::1] rows, float[:, ::1] out):
    """Write the networks' inputs for each SECOND record; leave those at rest alone."""
    cdef Recogniser recogniser
    cdef const Second* row
    cdef Py_ssize_t i
    memset(&recogniser, 0, sizeof(Recogniser))
    with nogil:
        for i in range(out.shape[0]):
            row = <const Second*>&rows[0] + i
            if row.has_gap or not row.isvm >= 0:
                recogniser_reset(&recogniser)
            if row.isvm >= 0:
                describe(&recogniser, row, &out[i, 0])
