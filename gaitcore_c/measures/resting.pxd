# Checks a sensor's scale as its seconds go by: a body that hardly accelerates must read 1 g.

from libc.math cimport sqrtf
from libc.stdint cimport int64_t

from gaitcore_c.events cimport Second


cdef enum:
    RESTING_RUN = 4          # this many doubtful seconds on end count as wrong,
    RESTING_LONG_RUN = 30    # or this many, if they move and the sensor was right when last still


cdef struct Resting:
    int64_t n_judged         # seconds that were calm enough to tell
    int64_t n_wrong
    double wrong_g           # their summed magnitudes
    double wrong_from_s
    int64_t n_in_run
    double run_g
    double run_from_s
    float still_g            # the latest still second's magnitude; 0 before the first


cdef inline bint is_about_1_g(float size_g) noexcept nogil:
    return 0.8 < size_g < 1.25


cdef inline void resting_second(Resting* state, const Second* row) noexcept nogil:
    cdef const float* mean = &row.mean_g[0]
    cdef float steady_g = sqrtf(mean[0] * mean[0] + mean[1] * mean[1] + mean[2] * mean[2])
    cdef float spread = row.sd_g[0] + row.sd_g[1] + row.sd_g[2]
    cdef bint is_wrong, was_right = is_about_1_g(state.still_g)
    cdef int64_t enough = RESTING_RUN
    if row.measured_s < 0.9 or row.clipped > 0 or not spread < steady_g:
        return
    if spread < 0.1 * steady_g:
        is_wrong = not is_about_1_g(steady_g)
        if is_wrong and was_right and spread < 1e-5:
            return  # a logger that hangs repeats its last sample, whatever that was
        state.still_g = steady_g
    else:
        # Movement raises the mean magnitude, and turning shortens the mean: gravity lies between.
        # A swinging limb lengthens the mean too, the more so the livelier it is.
        is_wrong = row.svm_mean_g < 0.7 or steady_g > max(1.7, 1.5 + 0.3 * spread)
        if not (is_wrong or 0.9 < steady_g < 1.1):
            return
        if was_right:
            enough = RESTING_LONG_RUN
    state.n_judged += 1
    if not is_wrong:
        state.n_in_run, state.run_g = 0, 0
        return
    if state.n_in_run == 0:
        state.run_from_s = row.time_s
    state.n_in_run += 1
    state.run_g += steady_g
    if state.n_in_run >= enough:
        if state.n_wrong == 0:
            state.wrong_from_s = state.run_from_s
        state.n_wrong += state.n_in_run
        state.wrong_g += state.run_g
        state.n_in_run, state.run_g = 0, 0
