# First stage of the default step counter: finds the peaks that may be steps and describes them.
# Input is x, y, z in g at 25 Hz, in whole frames. Every length here is in samples.

from libc.stdint cimport int32_t, int64_t


cdef enum:
    FRAME = 8
    PEAK_LAG = 24           # after a frame, the peaks of all but this many samples are known
    MAX_FRAME_PEAKS = 2
    N_NEIGHBOURS = 5        # earlier peaks that a peak is compared with
    N_FEATURES = 88         # new ones go at the end, so that older models still run

    N_SIGNALS = 5
    WINDOW = 32             # a peak is described by this many samples around it
    POINTS = 16             # of which every other one is enough, as they are smooth
    SIGNAL_RING = 64
    SCAN_FRAMES = 40        # the most that are scanned together
    SCAN_PAST = 48          # samples before them, for the smoothing around their earliest peak
    SCAN_LENGTH = SCAN_PAST + SCAN_FRAMES * FRAME + 16
    SKETCH_RING = 8
    STRIDE = 2              # how many peaks back the one lies that a peak may repeat


cdef struct Peak:
    int64_t sample
    double time_s
    float likeness[N_NEIGHBOURS]  # the magnitude's correlation with each earlier peak's, or NaN
    float features[N_FEATURES]    # not written for a repeat
    bint is_repeat
    float mean_g[3]               # the finder's, when it found the peak


cdef struct Sketch:
    # What later peaks need to know of an earlier one.
    int64_t sample
    double time_s
    float shapes[N_SIGNALS][POINTS]  # its window without mean or size; x, y, z share one size
    float up[3]
    float magnitude_g       # the size that was taken out of the magnitude
    float nearness          # to the peak before it
    int32_t n_repeats       # how many strides ago all but its magnitude was described


cdef struct PeakFinder:
    int64_t n_frames
    int64_t n_peaks
    float mean_g[3]         # over about a second
    float gravity_g         # the usual size of mean_g: near 0 if the device removes gravity
    float pull[3]           # if it does: points along the main axis of the movement
    float lift[3]           # and the unit vector that stands in for gravity
    float repeat_likeness   # set by the caller: what makes a peak a repeat, or 0 if none may be
    float raw[4][SIGNAL_RING]
    Sketch sketches[SKETCH_RING]


cdef struct Top:
    # What the magnitude alone tells of a peak.
    float shape[POINTS]
    float trace[POINTS]     # the same, about its top and with its size
    int64_t sample
    double time_s
    float mean_g
    float magnitude_g
    float scale             # from the trace to the shape
    float nearness
    float likeness[STRIDE]


cdef struct Scan:
    # Some frames and their peaks. Which of those need describing is decided later, one by one.
    float raw[4][SCAN_LENGTH]
    float signals[N_SIGNALS][SCAN_LENGTH]
    float gravity[SCAN_FRAMES][4]  # mean_g and gravity_g after each frame
    int64_t origin          # the sample at the start of those arrays
    Py_ssize_t n_smoothed   # x, y and z are smoothed only around the peaks that are described
    Py_ssize_t n_tops
    Top tops[MAX_FRAME_PEAKS * SCAN_FRAMES + 1]


cdef inline int64_t frame_that_shows(int64_t sample) noexcept nogil:
    return (sample + PEAK_LAG) >> 3


# Take from 1 to SCAN_FRAMES frames of interleaved samples: `first`, and then those at `others`.
# Peaks at or after sample `end` are passed over.
cdef void peaks_scan(
    PeakFinder* finder, const float* first, const float* others, Py_ssize_t n_frames, int64_t end,
    Scan* scan,
) noexcept nogil
# Write a scan's peak. Each must be taken, in order, before the next scan.
cdef void peaks_take(PeakFinder* finder, Scan* scan, const Top* top, Peak* out) noexcept nogil

# Take FRAME interleaved samples; write the peaks that they complete, and return how many.
# The state starts as all zeros.
cdef int32_t peaks_push(
    PeakFinder* finder, const float* xyz, int64_t end, Peak* out
) noexcept nogil

# End the signal with n < FRAME last samples: fill `frames`, which has room for CLOSING_FRAMES,
# with what must still be pushed for the last peaks to come out.
cdef enum:
    CLOSING_FRAMES = 4  # one to fill up, and PEAK_LAG more samples

cdef void peaks_closing_frames(
    const PeakFinder* finder, const float* xyz, Py_ssize_t n, float* frames
) noexcept nogil
