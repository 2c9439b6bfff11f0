"""Runs the posture, pace and energy kernels on each finished second."""

from libc.stdint cimport int8_t

from gaitcore_c.activity.energy cimport energy_met
from gaitcore_c.events cimport Second
from gaitcore_c.activity.pace cimport pace_init, pace_process, pace_reset
from gaitcore_c.activity.posture cimport posture_init, posture_of, posture_process, posture_reset
from gaitcore_c.gait.speed cimport speed_init, speed_process, speed_reset


cdef void labels_init(Labeller* self, const LabelSettings* settings) noexcept nogil:
    posture_init(&self.postures, &settings.posture)
    pace_init(&self.pacer, &settings.pace)
    speed_init(&self.speedometer, &settings.speed)
    self.energy_settings = settings.energy


cdef void labels_reset(Labeller* self) noexcept nogil:
    posture_reset(&self.postures)
    labels_gap(self)


cdef void labels_gap(Labeller* self) noexcept nogil:
    pace_reset(&self.pacer)
    speed_reset(&self.speedometer)


cdef void labels_second(Labeller* self, Second* row) noexcept nogil:
    if row.has_gap:
        labels_gap(self)
    row.posture = posture_process(&self.postures, row)
    row.pace = pace_process(&self.pacer, row)
    speed_process(&self.speedometer, row, self.speedometer.settings.site)
    row.met = energy_met(&self.energy_settings, row)


cdef int8_t labels_posture(const Labeller* self, const float* gravity_g) noexcept nogil:
    return posture_of(&self.postures, gravity_g)


cdef class RowLabeller:
    """The kernel for Python."""

    cdef Labeller state

    def __init__(self, LabelSettings settings):
        labels_init(&self.state, &settings)

    def process(self, unsigned char[::1] rows):
        """Label, in place, the bytes of consecutive SECOND records."""
        cdef Py_ssize_t i
        with nogil:
            for i in range(rows.shape[0] // <Py_ssize_t>sizeof(Second)):
                labels_second(&self.state, <Second*>&rows[0] + i)
