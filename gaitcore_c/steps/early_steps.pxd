# Provisional steps for a live display. They come from a plain peak detector that runs beside any
# step counter, and their total is steered to that counter's as its steps become known.

from libc.stdint cimport int32_t, int64_t

from gaitcore_c.events cimport Step


cdef enum:
    EARLY_BACKLOG = 16  # one call writes at most n_final + EARLY_BACKLOG steps
    EARLY_RUN = 5       # how many peaks in rhythm start a walk
    EARLY_RING = 32     # holds the steps of the longest delay, at their closest spacing


cdef struct EarlySteps:
    double rate_hz
    double final_delay_s
    int64_t index               # of the next sample
    int32_t bin_size            # samples are averaged in bins, at about 25 Hz
    int32_t n_binned
    float bin_g[3]
    float gain                  # of each smoothing stage
    float smooth_g[3]           # the magnitude after each stage

    bint is_rising
    float trough_g
    float top_g
    float swing_g               # the usual rise from a trough to a peak
    double top_s
    double peaks_s[EARLY_RUN]   # newest first
    int32_t n_in_rhythm         # how many of them follow one another as steps do

    double shown_s              # the last early step
    double final_s              # the last final step
    float interval_s            # the usual time between final steps
    double open_s[EARLY_RING]   # early steps that a final one may still answer
    int32_t first_open
    int32_t n_open
    int32_t surplus             # early steps that none answered
    bint has_withheld           # the last peak was kept back, to pay for one of those


# `final_delay_s` is the counter's: see counter_delay_s.
cdef void early_init(EarlySteps* state, double rate_hz, double final_delay_s) noexcept nogil

# Take the finite samples, at most a second's, that counter_process has just taken, and the steps
# that it wrote. Steps come in time order, timed as the counter's are: from the first sample since
# the last flush. Both functions return how many they wrote.
cdef Py_ssize_t early_process(
    EarlySteps* state, const float* xyz, Py_ssize_t n,
    const Step* final, Py_ssize_t n_final, Step* out,
) noexcept nogil
# Take the steps of counter_flush, and start the clock afresh.
cdef Py_ssize_t early_flush(
    EarlySteps* state, const Step* final, Py_ssize_t n_final, Step* out
) noexcept nogil
