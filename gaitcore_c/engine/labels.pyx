"""Runs the site, activity, posture, pace, speed and energy kernels on each finished second."""

from libc.stdint cimport int8_t, int16_t
from libc.string cimport memset

from gaitcore_c.activity.energy cimport energy_met
from gaitcore_c.activity.network cimport Networks
from gaitcore_c.activity.pace cimport pace_init, pace_process, pace_reset
from gaitcore_c.activity.posture cimport (
    POSTURES_LEARNED, posture_init, posture_of, posture_process, posture_reset,
)
from gaitcore_c.activity.recognition cimport (
    plain_activity, recogniser_process, recogniser_process_each, recogniser_reset,
)
from gaitcore_c.activity.site cimport (
    ALERTING_SWINGS, LIVE_WEIGHT, PRESUMED_SWINGS, tally_add, tally_allows_trunk,
)
from gaitcore_c.events cimport (
    FALL_SUSPECTED, N_SITES, POSTURE_UNKNOWN, SITE_THIGH, SITE_TRUNK, SITE_UNKNOWN, Second,
)
from gaitcore_c.gait.speed cimport speed_init, speed_process, speed_process_each, speed_reset


cdef void labels_init(Labeller* self, const LabelSettings* settings) noexcept nogil:
    memset(self, 0, sizeof(Labeller))
    posture_init(&self.postures, &settings.posture)
    pace_init(&self.pacer, &settings.pace)
    speed_init(&self.speedometer, &settings.speed)
    self.energy_settings = settings.energy
    self.site_of_settings = settings.site.stated


cdef void labels_reset(Labeller* self) noexcept nogil:
    posture_reset(&self.postures)
    memset(&self.recogniser, 0, sizeof(self.recogniser))
    memset(&self.tally, 0, sizeof(self.tally))
    labels_gap(self)


cdef void labels_gap(Labeller* self) noexcept nogil:
    pace_reset(&self.pacer)
    speed_reset(&self.speedometer)
    recogniser_reset(&self.recogniser)


cdef void labels_complete(Labeller* self, Second* row) noexcept nogil:
    if row.has_gap:
        pace_reset(&self.pacer)
    row.posture = posture_process(&self.postures, row)
    if self.hides_posture:
        row.posture = POSTURE_UNKNOWN
    row.pace = pace_process(&self.pacer, row)
    row.met = energy_met(&self.energy_settings, row)


cdef inline void follow_activity(Labeller* self, Second* row) noexcept nogil:
    if row.has_gap:
        speed_reset(&self.speedometer)
    speed_process(&self.speedometer, row, row.site)
    labels_complete(self, row)


cdef void labels_second(Labeller* self, Second* row) noexcept nogil:
    if row.has_gap:
        recogniser_reset(&self.recogniser)
    row.site, row.activity = <int8_t>self.site_of_settings, plain_activity(row)
    follow_activity(self, row)


cdef inline void adopt_site(Labeller* self, const SiteSettings* settings) noexcept nogil:
    cdef int site = self.tally.site
    if not SITE_TRUNK <= site <= N_SITES:
        # Stated axes say that the wearer expects postures, whatever the site.
        self.hides_posture = self.postures.settings.mode == POSTURES_LEARNED and (
            not tally_allows_trunk(&self.tally, PRESUMED_SWINGS)
        )
    elif site != self.site_of_settings:
        self.site_of_settings = site
        self.pacer.settings = settings.pace[site != SITE_TRUNK]
        self.energy_settings = settings.energy[site - SITE_TRUNK]
        self.hides_posture = site != SITE_TRUNK and site != SITE_THIGH


cdef void labels_recognise(
    Labeller* self, const LabelSettings* settings, const Networks* networks, Second* row
) noexcept nogil:
    if settings.site.stated == SITE_UNKNOWN:
        adopt_site(self, &settings.site)
    if networks == NULL:
        labels_second(self, row)
        return
    if row.has_gap:
        recogniser_reset(&self.recogniser)
    row.site = <int8_t>self.site_of_settings
    row.activity = recogniser_process(&self.recogniser, networks, row)
    follow_activity(self, row)


cdef void labels_recognise_each(
    Labeller* self, const LabelSettings* settings, const Networks* networks, Second* rows,
    Py_ssize_t n,
) noexcept nogil:
    cdef Py_ssize_t i
    if settings.site.stated == SITE_UNKNOWN:
        adopt_site(self, &settings.site)
    for i in range(n):
        rows[i].site = <int8_t>self.site_of_settings
        if networks == NULL:
            rows[i].activity = plain_activity(rows + i)
    if networks != NULL:
        recogniser_process_each(&self.recogniser, networks, self.site_of_settings, rows, n)
    speed_process_each(&self.speedometer, rows, n, self.site_of_settings)


cdef void labels_follow(
    Labeller* self, const LabelSettings* settings, const Networks* networks, Second* row
) noexcept nogil:
    tally_add(&self.tally, row, <double>LIVE_WEIGHT)
    labels_recognise(self, settings, networks, row)


cdef bint labels_admit_fall(
    Labeller* self, const LabelSettings* settings, int status
) noexcept nogil:
    if status == FALL_SUSPECTED:
        self.mutes_fall = not (
            settings.site.stated or tally_allows_trunk(&self.tally, ALERTING_SWINGS)
        )
    return not self.mutes_fall


cdef int8_t labels_posture(const Labeller* self, const float* gravity_g) noexcept nogil:
    return POSTURE_UNKNOWN if self.hides_posture else posture_of(&self.postures, gravity_g)


cdef const Networks* networks_in(const int16_t[::1] words) except? NULL:
    if words is None:
        return NULL
    if <size_t>words.shape[0] * sizeof(int16_t) != sizeof(Networks):
        raise ValueError("the networks do not fit the kernels")
    return <const Networks*>&words[0]


cdef class RowLabeller:
    """The kernel for Python."""

    cdef LabelSettings settings
    cdef Labeller state
    cdef const int16_t[::1] words
    cdef const Networks* networks

    def __init__(self, LabelSettings settings, const int16_t[::1] networks=None):
        self.settings, self.words, self.networks = settings, networks, networks_in(networks)
        labels_init(&self.state, &settings)

    def process(self, unsigned char[::1] rows):
        """Label, in place, the bytes of consecutive SECOND records."""
        cdef Py_ssize_t i
        with nogil:
            for i in range(rows.shape[0] // <Py_ssize_t>sizeof(Second)):
                labels_follow(&self.state, &self.settings, self.networks, <Second*>&rows[0] + i)
