"""Sequential K-means on gravity's direction, with each centroid tethered near its seed."""

from libc.math cimport sqrt
from libc.stdint cimport int8_t
from libc.string cimport memcpy, memset

from gaitcore_c.signal.direction cimport dot3, normalise3
from gaitcore_c.events cimport POSTURE_LYING, POSTURE_UNKNOWN, POSTURE_UPRIGHT, Second
from gaitcore_c.steps.bouts cimport is_in_bout

cdef enum:
    SEED_WEIGHT_S = 10        # a seed counts as this many seconds of evidence
    MEMORY_S = 600            # and no centroid as more, so that a sensor put on anew is followed
    WALKING_MEMORY_S = 60
    WALKING_NEEDED_S = 3      # before a learned "up" is trusted


cdef void posture_init(Postures* self, const PostureSettings* settings) noexcept nogil:
    cdef int k
    memset(self, 0, sizeof(Postures))
    self.settings = settings[0]
    memcpy(self.centroids, settings.seeds, sizeof(self.centroids))
    memcpy(self.anchor, settings.seeds[0], sizeof(self.anchor))
    for k in range(5):
        self.weights[k] = SEED_WEIGHT_S


cdef void posture_reset(Postures* self) noexcept nogil:
    cdef PostureSettings settings = self.settings
    posture_init(self, &settings)


cdef inline bint find_direction(const float* gravity_g, double* direction) noexcept nogil:
    """False for NaN, or a mean so short that the sensor was falling or spinning."""
    direction[0], direction[1], direction[2] = gravity_g[0], gravity_g[1], gravity_g[2]
    return normalise3(direction) >= 0.5


cdef inline void pull(double* centroid, const double* direction, double weight) noexcept nogil:
    cdef double share = 1 / weight
    cdef int axis
    for axis in range(3):
        centroid[axis] += (direction[axis] - centroid[axis]) * share
    normalise3(centroid)


cdef inline void tether(double* centroid, const double* seed, double least_cos) noexcept nogil:
    """Bring `centroid` back, along the great circle, to within the allowed angle of `seed`."""
    cdef double along = dot3(centroid, seed), scale
    cdef int axis
    if along >= least_cos:
        return
    scale = sqrt((1 - least_cos * least_cos) / max(1 - along * along, 1e-12))
    for axis in range(3):
        centroid[axis] = least_cos * seed[axis] + scale * (centroid[axis] - along * seed[axis])


cdef inline int nearest(const Postures* self, const double* direction) noexcept nogil:
    cdef int k, best = 0
    cdef double closeness, closest = -2
    for k in range(5):
        closeness = dot3(self.centroids[k], direction)
        if closeness > closest:
            best, closest = k, closeness
    return best


cdef inline int8_t classify(const Postures* self, const double* direction) noexcept nogil:
    if self.settings.mode == POSTURES_FIVE:
        return POSTURE_UPRIGHT + nearest(self, direction)
    if self.settings.mode == POSTURES_LEARNED and self.walked_s < WALKING_NEEDED_S:
        return POSTURE_UNKNOWN
    if dot3(self.anchor, direction) >= self.settings.lying_cos:
        return POSTURE_UPRIGHT
    return POSTURE_LYING


cdef inline void learn_from_walking(Postures* self, const double* direction) noexcept nogil:
    # Rhythmic exercise on the floor can pass for steps.
    if self.settings.mode != POSTURES_LEARNED and (
        dot3(self.settings.seeds[0], direction) < self.settings.walking_cos
    ):
        return
    self.walked_s = min(self.walked_s + 1, <double>WALKING_MEMORY_S)
    pull(self.anchor, direction, self.walked_s)
    memcpy(self.centroids[0], self.anchor, sizeof(self.anchor))


cdef int8_t posture_process(Postures* self, const Second* row) noexcept nogil:
    cdef double direction[3]
    cdef const PostureSettings* settings = &self.settings
    if settings.mode == POSTURES_OFF or not find_direction(row.mean_g, direction):
        return POSTURE_UNKNOWN
    if is_in_bout(row):
        learn_from_walking(self, direction)
        return classify(self, direction)

    cdef int8_t posture = classify(self, direction)
    cdef int k = posture - POSTURE_UPRIGHT
    if settings.mode == POSTURES_FIVE and row.isvm < settings.static_isvm:
        self.weights[k] = min(self.weights[k] + 1, <double>MEMORY_S)
        pull(self.centroids[k], direction, self.weights[k])
        if k == 0:
            tether(self.centroids[k], self.anchor, settings.drift_cos)
        else:
            tether(self.centroids[k], settings.seeds[k], settings.drift_cos)
    return posture


cdef int8_t posture_of(const Postures* self, const float* gravity_g) noexcept nogil:
    cdef double direction[3]
    if self.settings.mode == POSTURES_OFF or not find_direction(gravity_g, direction):
        return POSTURE_UNKNOWN
    return classify(self, direction)


def classify_each(PostureSettings settings, const float[:, ::1] gravity_g, int8_t[::1] out):
    """Write the Posture of each row by the seeds, learning nothing."""
    cdef Postures postures
    cdef Py_ssize_t i
    with nogil:
        posture_init(&postures, &settings)
        for i in range(out.shape[0]):
            out[i] = posture_of(&postures, &gravity_g[i, 0])
