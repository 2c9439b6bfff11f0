"""Sequential K-means on gravity's direction, with each centroid tethered near its seed.

"Up" is where gravity points in walking. It is given up for another when walking keeps pointing
elsewhere, or when the trunk seems to stay head down: the sensor was then put back another way.
"""

from libc.math cimport sqrt
from libc.stdint cimport int8_t
from libc.string cimport memcpy, memset

from gaitcore_c.signal.direction cimport dot3, normalise3
from gaitcore_c.events cimport (
    ACTIVITY_CYCLE, ACTIVITY_RUN, ACTIVITY_WALK, POSTURE_LYING, POSTURE_SITTING, POSTURE_UNKNOWN,
    POSTURE_UPRIGHT, SITE_THIGH, SITE_TRUNK, Second,
)
from gaitcore_c.steps.bouts cimport is_in_bout

cdef enum:
    SEED_WEIGHT_S = 10        # a seed counts as this many seconds of evidence
    MEMORY_S = 600            # and no centroid as more, so that a sensor put on anew is followed
    WALKING_MEMORY_S = 60
    WALKING_NEEDED_S = 3      # before a learned "up" is trusted
    ASTRAY_S = 8              # of walking that agrees on an opposite "up"
    SIDEWAYS_S = 30           # or on any other: a jiggling leg or a cough in bed can pass for steps
    LONGEST_PAUSE_S = 5       # within such walking, so that kicks do not add up through a night
    INVERTED_S = 120

cdef double ASTRAY_COS = 0.7      # 45 degrees: no gait leans so far
cdef double OPPOSITE_COS = -0.5   # 120 degrees
cdef double RAISED_THIGH_COS = -0.8  # 143 degrees: a knee that is drawn up in bed comes short of it
cdef double INVERTED_COS = -0.7   # 135 degrees: nobody lies with their trunk so steep
cdef double SITTING_COS = 0.7     # half way from a standing thigh to a level one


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


cdef inline void turn(const Postures* self, double* direction) noexcept nogil:
    """Between the sensor's frame and the seeds', either way."""
    cdef const double* forward = &self.settings.forward[0]
    cdef double along
    cdef int axis
    if self.is_turned:
        along = 2 * dot3(direction, forward)
        for axis in range(3):
            direction[axis] = along * forward[axis] - direction[axis]


cdef inline bint find_direction(
    const Postures* self, const float* gravity_g, double* direction
) noexcept nogil:
    """False for NaN, or a mean so short that the sensor was falling or spinning."""
    direction[0], direction[1], direction[2] = gravity_g[0], gravity_g[1], gravity_g[2]
    turn(self, direction)
    return self.settings.mode != POSTURES_OFF and normalise3(direction) >= 0.5


cdef inline bint knows_up(const Postures* self) noexcept nogil:
    if self.settings.mode == POSTURES_LEARNED:
        return self.walked_s >= WALKING_NEEDED_S
    return self.settings.mode != POSTURES_OFF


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
    if not knows_up(self):
        return POSTURE_UNKNOWN
    if dot3(self.anchor, direction) >= self.settings.lying_cos:
        return POSTURE_UPRIGHT
    return POSTURE_LYING


cdef inline int8_t classify_row(
    const Postures* self, const double* direction, const Second* row
) noexcept nogil:
    if row.site != SITE_THIGH or not knows_up(self):
        return classify(self, direction)
    if row.activity == ACTIVITY_WALK or row.activity == ACTIVITY_RUN or (
        row.activity == ACTIVITY_CYCLE
    ):
        return POSTURE_UPRIGHT
    return POSTURE_UPRIGHT if dot3(self.anchor, direction) >= SITTING_COS else POSTURE_SITTING


cdef void turn_over(Postures* self, double* direction) noexcept nogil:
    """Take `direction` for upright from now on, and bring it into the new frame."""
    cdef int32_t n_turns = self.n_turns
    cdef bint was_turned = self.is_turned
    turn(self, direction)
    posture_reset(self)
    self.n_turns = (n_turns & 0xFFFF) + 1
    if self.settings.mode == POSTURES_LEARNED:
        memcpy(self.anchor, direction, sizeof(self.anchor))
        self.walked_s = WALKING_NEEDED_S
    else:
        self.is_turned = not was_turned
        turn(self, direction)


cdef inline void learn_from_walking(
    Postures* self, double* direction, bint is_thigh
) noexcept nogil:
    # Rhythmic exercise on the floor can pass for steps, so a few seconds far from "up" are ignored.
    cdef bint is_stated = self.settings.mode != POSTURES_LEARNED
    cdef const double* up = &self.settings.seeds[0][0] if is_stated else &self.anchor[0]
    cdef double along = dot3(up, direction)
    if not knows_up(self) or along >= (self.settings.walking_cos if is_stated else ASTRAY_COS):
        self.astray_s = 0
        self.walked_s = min(self.walked_s + 1, <double>WALKING_MEMORY_S)
        pull(self.anchor, direction, self.walked_s)
        memcpy(self.centroids[0], self.anchor, sizeof(self.anchor))
        return
    if self.astray_s < 0 or dot3(self.astray, direction) < ASTRAY_COS:
        self.astray_s = 0
    self.astray_s = min(self.astray_s, <int32_t>SIDEWAYS_S) + 1
    pull(self.astray, direction, self.astray_s)
    # Stated axes hold unless the sensor is plainly upside down.
    cdef bint outweighs = not is_stated and self.astray_s >= min(self.walked_s, <double>SIDEWAYS_S)
    cdef double opposite_cos = RAISED_THIGH_COS if is_thigh and not is_stated else OPPOSITE_COS
    if self.astray_s >= ASTRAY_S and (along < opposite_cos or outweighs):
        memcpy(direction, self.astray, sizeof(self.astray))
        turn_over(self, direction)


cdef inline void notice_inversion(Postures* self, double* direction) noexcept nogil:
    if not knows_up(self) or dot3(self.anchor, direction) > INVERTED_COS:
        self.inverted_s = 0
    elif self.inverted_s < INVERTED_S:
        self.inverted_s += 1
    else:
        turn_over(self, direction)


cdef int8_t posture_process(Postures* self, const Second* row) noexcept nogil:
    cdef double direction[3]
    cdef const PostureSettings* settings = &self.settings
    if not find_direction(self, row.mean_g, direction):
        return POSTURE_UNKNOWN
    if self.learns_nothing:
        return classify_row(self, direction, row)
    if is_in_bout(row) and row.activity != ACTIVITY_CYCLE:
        self.paused_s = 0
        learn_from_walking(self, direction, row.site == SITE_THIGH)
        return classify_row(self, direction, row)
    if self.paused_s < LONGEST_PAUSE_S:
        self.paused_s += 1
    else:
        self.astray_s = 0
    if row.site > SITE_TRUNK:
        return classify_row(self, direction, row)

    notice_inversion(self, direction)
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
    if not find_direction(self, gravity_g, direction):
        return POSTURE_UNKNOWN
    return classify(self, direction)


cdef int8_t posture_of_row(const Postures* self, const Second* row) noexcept nogil:
    cdef double direction[3]
    if not find_direction(self, row.mean_g, direction):
        return POSTURE_UNKNOWN
    return classify_row(self, direction, row)


cdef const double* posture_up(const Postures* self, double* out) noexcept nogil:
    if not knows_up(self):
        return NULL
    memcpy(out, self.anchor, sizeof(self.anchor))
    turn(self, out)
    return out


def classify_each(PostureSettings settings, const float[:, ::1] gravity_g, int8_t[::1] out):
    """Write the Posture of each row by the seeds, learning nothing."""
    cdef Postures postures
    cdef Py_ssize_t i
    with nogil:
        posture_init(&postures, &settings)
        for i in range(out.shape[0]):
            out[i] = posture_of(&postures, &gravity_g[i, 0])
