# First stage of the default step counter: finds the peaks that may be steps and describes them.
# Input is x, y, z in g at 25 Hz, one frame at a time. Every length here is in samples.

from libc.stdint cimport int32_t, int64_t


cdef enum:
    FRAME = 8
    PEAK_LAG = 24           # after a frame, the peaks of all but this many samples are known
    MAX_FRAME_PEAKS = 2
    N_NEIGHBOURS = 5        # earlier peaks that a peak is compared with
    N_FEATURES = 80

    N_SIGNALS = 5
    WINDOW = 32             # a peak is described by this many samples around it
    POINTS = 16             # of which every other one is enough, as they are smooth
    SIGNAL_RING = 64
    SKETCH_RING = 8


cdef struct Peak:
    int64_t sample
    double time_s
    float likeness[N_NEIGHBOURS]  # the magnitude's correlation with each earlier peak's, or NaN
    float features[N_FEATURES]


cdef struct Sketch:
    # What later peaks need to know of an earlier one.
    int64_t sample
    double time_s
    float shapes[N_SIGNALS][POINTS]  # its window without mean or size; x, y, z share one size
    float up[3]
    float magnitude_g       # the size that was taken out of the magnitude
    float nearness          # to the peak before it


cdef struct PeakFinder:
    int64_t n_frames
    int64_t n_peaks
    float mean_g[3]         # over about a second
    float gravity_g         # the usual size of mean_g: near 0 if the device removes gravity
    float pull[3]           # if it does: points along the main axis of the movement
    float lift[3]           # and the unit vector that stands in for gravity
    float recent[4][3 * FRAME]
    float signals[N_SIGNALS][SIGNAL_RING + WINDOW]  # the start of each ring repeats at its end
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
