# Fall detection at the waist or chest. Every fall is first SUSPECTED, then CONFIRMED or DISMISSED,
# or UNCONFIRMED if the signal stops before its wait is over.
#
# FALLS_LANDING suspects 1.1 s after the impact at the latest, and decides `confirm_s` after it,
# or up to `sooner_s` earlier if the fall is plain.
# FALLS_ISVM (Noh, Ye and Jeong 2011) suspects at the end of the first static second, and decides
# `confirm_s` after that. Events leave with `sensor` 0 and an unknown `posture`.

from libc.stdint cimport int64_t

from gaitcore_c.events cimport Fall, Second


cdef enum FallMethod:
    FALLS_OFF = 0
    FALLS_LANDING = 1
    FALLS_ISVM = 2


cdef enum:
    FALLS_PER_CALL = 4   # `out` must have room for this many events
    FALL_TICKS = 128     # tenths of a second that are remembered; a power of two
    FALL_TERMS = 8       # of the evidence; docs/methods/falls.md lists them


cdef struct FallSettings:
    int method               # a FallMethod
    double confirm_s
    # FALLS_LANDING
    double impact_g          # the least peak
    double landing_m_s       # the least downward speed that the impact stops...
    double turn_deg          # ...with this turn of gravity;
    double hard_landing_m_s  # or this speed...
    double hard_turn_deg     # ...with this smaller turn
    double up[3]             # a unit vector, or zeros if not known
    double tilt_deg          # if `up` is known, the wearer must end this far from it
    double restless_g        # mean change from tick to tick, above which the wearer is not down
    # FALLS_ISVM
    double impact_isvm
    double static_isvm
    double settle_s          # how soon after the impact the first static second must end
    # FALLS_LANDING again
    double jolt_g            # a landing with less change from tick to tick is soft; 0 accepts all
    double handled_deg       # the turning that suggests a sensor in the hand; 0 for no such test
    double sooner_s
    double weights[FALL_TERMS]  # in log odds of a fall


cdef struct Tick:
    # mean_g is read and written as a vector of four, with the field before it or after it.
    int size                 # in samples: 0 if the rate is so low that it has none
    float mean_g[3]
    float peak_g             # 0 if it is no impact


cdef struct FallDetector:
    FallSettings settings
    double rate_hz
    int64_t n_samples        # in finished ticks
    int64_t n_ticks
    int64_t tick_size        # samples that the open tick needs
    int64_t in_tick          # samples that it has
    float sum_g[3]
    float peak_g
    Tick ticks[FALL_TICKS]
    bint has_impact          # FALLS_ISVM: waiting for a static second
    bint is_suspected
    double deadline_s        # for the state that is waiting
    double before[3]         # gravity's direction before the impact
    double landing_m_s
    Fall fall
    int64_t unjudged         # the first tick that may yet prove to be a landing
    int64_t n_quiet          # at least this many of the latest ticks hold no impact
    double jolt_g            # the landing's largest change from tick to tick
    double terms[FALL_TERMS]  # all 0 for a fall that was suspected before they were kept
    bint may_be_slump        # a calm wearer sank down, which counts if they then lie dead still
    bint is_clear            # a steady wearer went right down, so this was a fall whatever follows


cdef void falls_init(
    FallDetector* self, const FallSettings* settings, double rate_hz
) noexcept nogil
cdef void falls_reset(FallDetector* self) noexcept nogil
# Each of these returns how many events it wrote. Times count from the first sample since reset.
# At most one second of finite samples in g, with their magnitudes.
cdef Py_ssize_t falls_process(
    FallDetector* self,
    const float* x,
    const float* y,
    const float* z,
    const float* svm,
    Py_ssize_t n,
    Fall* out,
) noexcept nogil
# The same for rows of x, y and z, which is faster.
cdef Py_ssize_t falls_process_rows(
    FallDetector* self, const float* xyz, const float* svm, Py_ssize_t n, Fall* out
) noexcept nogil
# The same with the squares of the magnitudes.
cdef Py_ssize_t falls_process_squares(
    FallDetector* self, const float* xyz, const float* squares, Py_ssize_t n, Fall* out
) noexcept nogil
# A finished second, of which time_s, mean_g, svm_max_g and isvm are read.
cdef Py_ssize_t falls_second(FallDetector* self, const Second* row, Fall* out) noexcept nogil
# Close what is still open, and confirm nothing. Call falls_reset before going on.
cdef Py_ssize_t falls_flush(FallDetector* self, Fall* out) noexcept nogil
