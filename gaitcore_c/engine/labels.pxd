# The per-second stage: posture, pace, speed and MET, each from that second and earlier ones only.

from libc.stdint cimport int8_t

from gaitcore_c.activity.energy cimport EnergySettings
from gaitcore_c.events cimport Second
from gaitcore_c.activity.pace cimport Pacer, PaceSettings
from gaitcore_c.activity.posture cimport Postures, PostureSettings
from gaitcore_c.gait.speed cimport Speedometer, SpeedSettings


cdef struct LabelSettings:
    PostureSettings posture
    PaceSettings pace
    EnergySettings energy
    SpeedSettings speed


cdef struct Labeller:
    Postures postures
    Pacer pacer
    EnergySettings energy_settings
    Speedometer speedometer


cdef void labels_init(Labeller* self, const LabelSettings* settings) noexcept nogil
# Forget everything.
cdef void labels_reset(Labeller* self) noexcept nogil
# End the bout, but keep what was learned about how the sensor is worn.
cdef void labels_gap(Labeller* self) noexcept nogil
# Set the row's labels. Rows come in order of time, with steps and cadence_spm final.
cdef void labels_second(Labeller* self, Second* row) noexcept nogil
# The Posture of a mean acceleration, such as that after a fall.
cdef int8_t labels_posture(const Labeller* self, const float* gravity_g) noexcept nogil
