# The whole analysis of one sensor: samples in; steps, falls, gaps and one row per second out.
# Sample i of the even grid lies at i / rate_hz.

from cython cimport floating
from libc.stdint cimport int16_t, int32_t, int64_t

from gaitcore_c.steps.counter cimport Counter, CounterSettings
from gaitcore_c.measures.counts cimport Counts
from gaitcore_c.activity.falls cimport FallDetector, FallSettings
from gaitcore_c.activity.strides cimport Listener
from gaitcore_c.steps.early_steps cimport EarlySteps
from gaitcore_c.measures.resting cimport Resting
from gaitcore_c.timeline.timeline cimport Timeline
from gaitcore_c.measures.intensity cimport PLANE_PADDING, Correction, Intensity
from gaitcore_c.engine.detector cimport Plug
from gaitcore_c.engine.labels cimport LabelSettings, Labeller
from gaitcore_c.engine.ledger cimport Ledger
from gaitcore_c.engine.outbox cimport Outbox
from gaitcore_c.signal.resample cimport Resampler
from gaitcore_c.signal.slowing cimport Slower


cdef struct Settings:
    double rate_hz
    double max_bridge_s      # a longer run of lost samples is a gap
    double bout_break_s
    double clip_g            # NaN when the range is unknown
    int64_t gap_rows         # how many of a gap's empty seconds get a row
    bint has_early_steps
    int32_t n_detectors      # the context has a Plug for each
    bint has_gyro
    bint has_gravity
    bint steps_only
    bint relays_steps        # it also leaves its counter's steps in the outbox's relay
    bint omits_counter       # it takes them from there instead, if there are any
    bint omits_counts
    bint omits_falls
    bint omits_isvm          # and the bounce
    bint has_networks        # the model array then begins with them
    bint defers_labels       # to hindsight, which also judges whether the site can have falls
    CounterSettings counter
    FallSettings falls
    LabelSettings labels
    Correction correction


cdef struct Sensor:
    int64_t index            # of the next grid sample
    int64_t second           # the one being filled
    int64_t row_start        # the grid indices that its row spans
    int64_t row_end
    int64_t run_start        # where the detectors were last reset
    int64_t gap_start
    int64_t n_missing        # grid points in gaps, in all
    int64_t n_gaps
    int32_t n_filled         # samples in the planes
    int32_t n_uncounted      # the latest of them, which have yet to go through the counts
    int32_t n_idle
    bint running             # the detectors have had samples since they were reset
    bint in_gap
    double temperature_c
    float row_counts[3]      # this second's, which outlive a reset of the counts filter
    float idle_excess_g      # the sum of this second's held samples' ENMO
    Timeline timeline
    Resting resting
    Counter counter
    EarlySteps early
    FallDetector falls
    Counts counts
    Slower counts_slower     # one of these two brings a rate that ActiLife lacks to 30 Hz
    Resampler counts_resampler
    Intensity intensity
    Ledger ledger
    int64_t wait_s_of_settings  # until a second's steps are final
    Listener listener
    Labeller labeller


cdef struct Context:
    # What a sensor works with, besides its own state.
    const Settings* settings
    const int16_t* model
    float* planes            # N_PLANES * plane_stride(rate_hz) floats, this sensor's own
    Py_ssize_t stride
    int32_t sensor
    Outbox* outbox
    const Plug* plugs
    char* detector_states    # this sensor's own


cdef inline Py_ssize_t plane_stride(double rate_hz) noexcept nogil:
    # An odd multiple of 16 floats keeps the planes in different cache sets.
    return ((<Py_ssize_t>rate_hz + 2 + PLANE_PADDING + 15) // 16 | 1) * 16


cdef void sensor_init(Sensor* sensor, const Settings* settings) noexcept nogil
# Lost samples are bridged, or become gaps: see timeline.pxd. Times are believed.
cdef void sensor_process(
    Sensor* sensor, Context* context, const floating* xyz, Py_ssize_t n
) noexcept nogil
cdef void sensor_process_timed(
    Sensor* sensor, Context* context, const double* time_s, const floating* xyz, Py_ssize_t n
) noexcept nogil
# Either of those. `time_s` is NULL for even samples, and `gyro` without a gyroscope.
cdef void sensor_push(
    Sensor* sensor, Context* context, const double* time_s, const floating* xyz, const float* gyro,
    Py_ssize_t n,
) noexcept nogil
# The same, with temperatures that are spread evenly over the rows.
cdef void sensor_push_readings(
    Sensor* sensor, Context* context, const double* time_s, const floating* xyz, const float* gyro,
    Py_ssize_t n, const float* readings_c, Py_ssize_t n_readings,
) noexcept nogil
# Nothing was measured before grid index `until`: missing data, or stillness if `idle`.
cdef void sensor_skip(Sensor* sensor, Context* context, int64_t until, bint idle) noexcept nogil
# Emit everything held back. The clock goes on from where it is.
cdef void sensor_flush(Sensor* sensor, Context* context) noexcept nogil
# Whether a state restored from outside is safe to run with these settings.
cdef bint sensor_is_sound(const Sensor* sensor, const Settings* settings) noexcept nogil
