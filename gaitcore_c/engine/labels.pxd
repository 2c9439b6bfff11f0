# The per-second stage: site, activity, posture, pace, speed and MET, each from that second and
# earlier ones only.

from libc.stdint cimport int8_t, int16_t, int32_t, uint32_t

from gaitcore_c.activity.energy cimport EnergySettings
from gaitcore_c.activity.network cimport Networks
from gaitcore_c.activity.pace cimport Pacer, PaceSettings
from gaitcore_c.activity.posture cimport Postures, PostureSettings
from gaitcore_c.activity.recognition cimport Recogniser
from gaitcore_c.activity.site cimport Tally
from gaitcore_c.events cimport N_SITES, Second
from gaitcore_c.gait.speed cimport Speedometer, SpeedSettings


cdef struct SiteSettings:
    int32_t stated           # a Site; if it is unknown, the votes decide
    uint32_t networks_digest
    PaceSettings pace[2]     # once the votes have decided: for the trunk, and for any other site
    EnergySettings energy[N_SITES]


cdef struct LabelSettings:
    SiteSettings site
    PostureSettings posture
    PaceSettings pace
    EnergySettings energy
    SpeedSettings speed


cdef struct Labeller:
    Postures postures
    Pacer pacer
    EnergySettings energy_settings
    Speedometer speedometer
    Recogniser recogniser
    Tally tally
    int32_t site_of_settings  # the Site that the settings above are for
    bint hides_posture
    bint mutes_fall          # the latest suspected fall came when the sensor seemed off the trunk


cdef void labels_init(Labeller* self, const LabelSettings* settings) noexcept nogil
# Forget everything.
cdef void labels_reset(Labeller* self) noexcept nogil
# End the bout, but keep what was learned about how the sensor is worn.
cdef void labels_gap(Labeller* self) noexcept nogil
# Set the row's labels. Rows come in order of time, with steps, cadence_spm and site_votes final.
# Without `networks`, the activity comes from cadence and ISVM alone.
cdef void labels_follow(
    Labeller* self, const LabelSettings* settings, const Networks* networks, Second* row
) noexcept nogil
# The same by the votes counted so far, without the row's own.
cdef void labels_recognise(
    Labeller* self, const LabelSettings* settings, const Networks* networks, Second* row
) noexcept nogil
# The same in two parts, which is faster while no votes are counted: the site, activity and speed of
# n rows, and then the other labels of each in turn.
cdef void labels_recognise_each(
    Labeller* self, const LabelSettings* settings, const Networks* networks, Second* rows,
    Py_ssize_t n,
) noexcept nogil
cdef void labels_complete(Labeller* self, Second* row) noexcept nogil
# Set the row's labels without networks, at the site that is in use.
cdef void labels_second(Labeller* self, Second* row) noexcept nogil
# Whether to pass on an event of this FallStatus. Those about one fall get the same answer.
cdef bint labels_admit_fall(
    Labeller* self, const LabelSettings* settings, int status
) noexcept nogil
# The networks in an array from Python; NULL for None.
cdef const Networks* networks_in(const int16_t[::1] words) except? NULL
# The Posture of a mean acceleration, such as that after a fall.
cdef int8_t labels_posture(const Labeller* self, const float* gravity_g) noexcept nogil
