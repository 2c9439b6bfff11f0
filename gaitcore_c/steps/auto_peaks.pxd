# First stage of the default step counter: finds the peaks that may be steps and describes them.
# Input is x, y, z in g at 25 Hz, one frame at a time. Every length here is in samples.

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
    SKETCH_RING = 8
    STRIDE = 2              # how many peaks back the one lies that a peak may repeat


cdef struct Peak:
    int64_t sample
    double time_s
    float likeness[N_NEIGHBOURS]  # the magnitude's correlation with each earlier peak's, or NaN
    float features[N_FEATURES]    # not written for a repeat
    bint is_repeat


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
    float level_g           # the magnitude has kept close to this
    int32_t n_level         # for so many frames
    float repeat_likeness   # set by the caller: what makes a peak a repeat, or 0 if none may be
    float raw[4][SIGNAL_RING]
    float signals[N_SIGNALS][SIGNAL_RING + WINDOW]  # the start of each ring repeats at its end
    # Signals are smoothed only where they are needed. These are the first frames still to do.
    int64_t next_magnitude
    int64_t next_axes
    Sketch sketches[SKETCH_RING]


# Take FRAME interleaved samples; write the peaks that they complete, and return how many.
# The state starts as all zeros. Peaks at or after sample `end` are passed over.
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
