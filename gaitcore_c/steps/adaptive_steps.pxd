# The adaptive step counter of Kim, Lho and Cho (2011). Levels are in the counts of their sensor,
# spans in samples at ADAPTIVE_RATE_HZ; gaitcore.AdaptiveMethod describes each setting.

from libc.stdint cimport int32_t, int64_t

from gaitcore_c.events cimport Step


cdef enum:
    ADAPTIVE_RATE_HZ = 32
    ADAPTIVE_BACKLOG = 2     # a call on n samples emits at most n + ADAPTIVE_BACKLOG steps
    ADAPTIVE_DELAY_S = 3     # a step at t is out once the input has reached t + ADAPTIVE_DELAY_S
    ADAPTIVE_INTERVALS = 16  # the most step intervals that HA can average; a power of two


cdef struct AdaptiveSettings:
    bint ha
    bint ata
    bint alpa
    double counts_per_g
    double initial_lower
    double initial_upper
    double lower_share         # C1
    double upper_gain          # C2
    double running_swing       # C3
    double relax_share
    double missed_tolerance
    int32_t missed_history
    int32_t walking_lock
    int32_t running_lock
    int32_t fixed_lock
    int32_t relax_after
    int32_t restart_after      # at most 4 s, and
    int32_t longest_peak       # at most 1 s, for ADAPTIVE_DELAY_S to hold


cdef struct AdaptiveSteps:
    AdaptiveSettings settings
    int64_t index              # of the next sample
    int64_t peak_index
    int64_t rise_index         # where the present peak crossed the upper threshold
    int64_t step_index         # the last step's peak
    int64_t counted_index      # where that step was counted
    int64_t unlock_index
    int32_t phase
    int32_t n_peaks            # since the thresholds last had their initial values; stops at 2
    int32_t n_troughs
    int32_t n_intervals
    double lower               # Tmin
    double upper               # Tmax
    double extreme             # of the peak or trough being followed
    double peaks[2]            # newest first
    double troughs[2]
    double intervals[ADAPTIVE_INTERVALS]


cdef void adaptive_steps_init(AdaptiveSteps* self, const AdaptiveSettings* settings) noexcept nogil
cdef void adaptive_steps_reset(AdaptiveSteps* self) noexcept nogil

# `xyz` is n finite, interleaved samples in g. Steps come in order, timed at their peak from the
# first sample since the reset. Both functions return how many they wrote.
cdef Py_ssize_t adaptive_steps_process(
    AdaptiveSteps* self, const float* xyz, Py_ssize_t n, Step* out
) noexcept nogil
cdef Py_ssize_t adaptive_steps_flush(AdaptiveSteps* self, Step* out) noexcept nogil
