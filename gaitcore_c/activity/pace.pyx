"""Pace per second, by fuzzy triangles on ISVM or by linear scores on cadence and intensity."""

from libc.math cimport fabs, isnan, sqrt
from libc.stdint cimport int8_t
from libc.string cimport memset

from gaitcore_c.events cimport ACTIVITY_CYCLE, PACE_NONE, PACE_SLOW_WALK, Second
from gaitcore_c.steps.bouts cimport is_in_bout

# When the root of ISVM leaves its average by this share, the older seconds are mostly forgotten.
cdef double CHANGE_OF_PACE = 0.1


cdef void pace_init(Pacer* self, const PaceSettings* settings) noexcept nogil:
    memset(self, 0, sizeof(Pacer))
    self.settings = settings[0]


cdef void pace_reset(Pacer* self) noexcept nogil:
    self.averaged_s = 0


cdef inline double membership(const double* triangle, int k, double value) noexcept nogil:
    """The slowest and fastest paces are open-ended."""
    cdef double left = triangle[0], peak = triangle[1], right = triangle[2]
    if value < peak:
        return 1 if k == 0 else max(0.0, (value - left) / (peak - left))
    return 1 if k == 3 else max(0.0, (right - value) / (right - peak))


cdef int fuzzy_pace(const PaceSettings* settings, double isvm, double vertical) noexcept nogil:
    """The centre of gravity of the rules, each as strong as the weaker of its two inputs."""
    cdef double strength, total = 0, moment = 0
    cdef int k, nearest = 0
    for k in range(4):
        strength = membership(settings.triangles[0][k], k, isvm)
        if not isnan(vertical):  # a signal without gravity has no vertical
            strength = min(strength, membership(settings.triangles[1][k], k, vertical))
        total += strength
        moment += strength * k
        if fabs(isvm - settings.triangles[0][k][1]) < fabs(
            isvm - settings.triangles[0][nearest][1]
        ):
            nearest = k
    # Narrow triangles leave gaps in which no rule fires.
    return <int>(moment / total + 0.5) if total > 0 else nearest


cdef inline void average_features(Pacer* self, const Second* row) noexcept nogil:
    # Roots even out the spread, which grows with the pace.
    cdef double[PACE_FEATURES] features = [
        row.cadence_spm / 100.0,
        sqrt(row.isvm / 100.0),
        sqrt(row.isvm_vertical / 100.0),
        sqrt(row.mad_mg / 1000.0),
        sqrt(row.svm_sd_g),
    ]
    cdef int j
    if fabs(features[1] - self.features[1]) > CHANGE_OF_PACE * self.features[1]:
        self.averaged_s = min(self.averaged_s, 1.0)
    self.averaged_s = min(self.averaged_s + 1, self.settings.memory_s)
    cdef double share = 1 / self.averaged_s
    for j in range(PACE_FEATURES):
        # Without gravity some are unknown, which must not spoil a score that gives them no weight.
        if not isnan(features[j]):
            self.features[j] = (1 - share) * self.features[j] + share * features[j]


cdef int linear_pace(const Pacer* self) noexcept nogil:
    cdef int j, k, first = 0, stop = 4
    if self.settings.run_cadence_spm > 0:
        first = 2 if 100 * self.features[0] >= self.settings.run_cadence_spm else 0
        stop = first + 2
    cdef int best = first
    cdef double score, highest = 0
    for k in range(first, stop):
        score = self.settings.biases[k]
        for j in range(PACE_FEATURES):
            score += self.settings.weights[k][j] * self.features[j]
        if k == first or score > highest:
            best, highest = k, score
    return best


cdef int8_t pace_process(Pacer* self, const Second* row) noexcept nogil:
    cdef bint is_on_foot = is_in_bout(row) and row.activity != ACTIVITY_CYCLE
    if self.settings.method == PACES_OFF or not (is_on_foot and row.isvm >= 0):
        pace_reset(self)
        return PACE_NONE
    if self.settings.method == PACES_FUZZY:
        return PACE_SLOW_WALK + fuzzy_pace(&self.settings, row.isvm, row.isvm_vertical)
    average_features(self, row)
    return PACE_SLOW_WALK + linear_pace(self)


def fill_features(double memory_s, const unsigned char[::1] rows, double[:, ::1] out):
    """Write what PACES_LINEAR scores for each SECOND record; leave those outside a bout alone."""
    cdef Pacer pacer
    cdef Py_ssize_t i
    cdef int j
    memset(&pacer, 0, sizeof(Pacer))
    pacer.settings.method = PACES_LINEAR
    pacer.settings.memory_s = memory_s
    with nogil:
        for i in range(out.shape[0]):
            if pace_process(&pacer, <const Second*>&rows[0] + i) != PACE_NONE:
                for j in range(PACE_FEATURES):
                    out[i, j] = pacer.features[j]
