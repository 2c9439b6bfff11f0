# Turns the counter's steps into strides, by finding each foot's contact in the trace.
# Positions and durations are in bins of the trace.

from libc.stdint cimport int32_t, int64_t

from gaitcore_c.mobility.events cimport Stride
from gaitcore_c.mobility.trace cimport Trace
from gaitcore_c.mobility.vectors cimport Vector


cdef enum:
    SWAY_BINS = 32
    LONGEST_STEP = 125       # as in a bout
    LONGEST_STRIDE = 160
    CONTACTS_PER_CALL = 2


cdef struct ContactSettings:
    Vector forward           # as stated, or zero
    float left_sway[SWAY_BINS]  # weighs the leftward acceleration around a contact
    float support[3]         # double support in %: 1, the trough's share, a step's slowness in s


cdef struct Walk:
    # What starts afresh after a pause.
    double contacts[2]       # the latest first
    double last_step
    float intervals[2]       # of the steps that made those contacts
    float leads[2]           # by how much each contact came before its step
    int32_t n_foreseen       # contacts in a row that lay where their foot's last lead put them
    int32_t n_contacts
    int32_t n_steps
    int32_t basis
    float leftness           # of the latest contact
    float jerk               # the usual one at a contact
    float trough             # running means over the walk's steps
    float step
    float support_pct        # what those two give
    int32_t n_troughs
    bint is_running
    Vector up
    Vector forward


cdef struct Contacts:
    Walk walk
    Vector surge             # points forward, as learned from all walking


# The state starts as all zeros. `basis` is FROM_STEPS, FROM_TRUNK or FROM_IMPACTS. Both return how
# many strides they wrote, whose time_s and duration_s are in bins.
cdef int contacts_step(
    Contacts* self, const ContactSettings* settings, const Trace* trace, double step, int basis,
    Stride* out,
) noexcept nogil
# No step has come for LONGEST_STEP, or the trace ends at `end`.
cdef int contacts_pause(
    Contacts* self, const ContactSettings* settings, const Trace* trace, int64_t end, Stride* out
) noexcept nogil
