# inline: always
"""Pools rows of seconds: into epochs for wear and sleep, and into still windows for calibration."""

from libc.math cimport INFINITY, NAN, fabsf, isfinite, sqrtf
from libc.stdint cimport int8_t, int32_t, uint8_t
from libc.string cimport memset

from gaitcore_c.events cimport POSTURE_UNKNOWN, POSTURE_UPRIGHT, Second
from gaitcore_c.simd.lanes cimport (
    f32x4, f32x4_load, f32x4_of, f32x4_splat, f32x4_store, f32x4_where_less,
)


cdef float STIR_G = 0.025    # twice the noise of the noisiest common sensor
cdef float BRISK_G = 0.12    # the three axes' SDs together
cdef float BOUNCING_G = 0.1  # the magnitude's SD in a slow walk
cdef float SWINGING_G = 0.3
cdef float FROZEN_G = 1e-5
cdef float STUCK_G = 1.9     # the end of the smallest common range
cdef float LEAST_PEAK_G = 1.75
cdef float SAME_PEAK = 0.998


cdef struct Axes:
    # An epoch's fields of x, y and z, with a spare lane, while seconds are added to it.
    f32x4 mean_g
    f32x4 sd_g
    f32x4 min_g
    f32x4 max_g
    f32x4 counts


cdef inline f32x4 three(const float* xyz) noexcept nogil:
    return f32x4_of(xyz[0], xyz[1], xyz[2], 0)


cdef inline void put_three(float* xyz, f32x4 values) noexcept nogil:
    cdef float lanes[4]
    f32x4_store(lanes, values)
    xyz[0], xyz[1], xyz[2] = lanes[0], lanes[1], lanes[2]


cdef inline Axes axes_of(const Epoch* epoch) noexcept nogil:
    return Axes(
        three(epoch.mean_g), three(epoch.sd_g), three(epoch.min_g), three(epoch.max_g),
        three(epoch.counts),
    )


cdef inline void put_axes(Epoch* epoch, Axes axes) noexcept nogil:
    put_three(epoch.mean_g, axes.mean_g)
    put_three(epoch.sd_g, axes.sd_g)
    put_three(epoch.min_g, axes.min_g)
    put_three(epoch.max_g, axes.max_g)
    put_three(epoch.counts, axes.counts)


def pool(
    const unsigned char[::1] second_bytes, int32_t first_row, int32_t lead_s, bint is_dated,
    float dynamic_isvm, unsigned char[::1] epoch_bytes, Py_ssize_t n_epochs,
):
    """Add rows to the `n_epochs` so far, one for each 30 s that holds a measured second.

    Returns their new number. Epoch 0 begins `lead_s` before time 0. Unless `is_dated`, a row's time
    is its index. Rows come as bytes because memoryviews cannot match structs with array members.
    """
    cdef const Second* seconds = <const Second*>&second_bytes[0]
    cdef Epoch* epochs = <Epoch*>&epoch_bytes[0]
    cdef Py_ssize_t room = epoch_bytes.shape[0] // sizeof(Epoch)
    cdef int32_t row
    cdef unsigned int position
    cdef Epoch epoch
    begin(&epoch, -1, 0)
    if n_epochs:
        epoch = epochs[n_epochs - 1]
    cdef Axes axes = axes_of(&epoch)
    with nogil:
        for row in range(<int32_t>(second_bytes.shape[0] // sizeof(Second))):
            if not (seconds[row].measured_s > 0 and isfinite(seconds[row].mean_g[0])):
                continue
            position = lead_s + (<int32_t>seconds[row].time_s if is_dated else first_row + row)
            if <int32_t>(position // EPOCH_S) != epoch.number:
                if n_epochs == room:
                    break
                if n_epochs:
                    put_axes(&epoch, axes)
                    epochs[n_epochs - 1] = epoch
                begin(&epoch, position // EPOCH_S, first_row + row)
                axes = axes_of(&epoch)
                n_epochs += 1
            add_second(&epoch, &axes, &seconds[row], position % EPOCH_S // PART_S, dynamic_isvm)
            epoch.stop_row = first_row + row + 1
        if n_epochs:
            put_axes(&epoch, axes)
            epochs[n_epochs - 1] = epoch
    return n_epochs


cdef inline void begin(Epoch* epoch, int32_t number, int32_t row) noexcept nogil:
    cdef int axis
    memset(epoch, 0, sizeof(Epoch))
    epoch.number, epoch.first_row = number, row
    for axis in range(3):
        epoch.min_g[axis], epoch.max_g[axis] = INFINITY, -INFINITY


cdef inline void add_second(
    Epoch* epoch, Axes* axes, const Second* second, int part, float dynamic_isvm
) noexcept nogil:
    cdef float weight = second.measured_s, spread_g2 = 0
    cdef float[4] least_g, most_g
    cdef int axis
    epoch.measured_s += weight
    cdef float share = weight / epoch.measured_s
    epoch.steps += second.steps
    epoch.temperature_c = second.temperature_c
    epoch.part_s[part] += weight
    epoch.part_enmo_mg[part] += weight * second.enmo_mg
    if second.clipped > 0:
        epoch.clipped_s += weight * second.clipped
    if is_stuck(second):
        epoch.stuck_s += weight
    f32x4_store(least_g, axes.min_g)
    f32x4_store(most_g, axes.max_g)
    for axis in range(3):
        spread_g2 += second.sd_g[axis] * second.sd_g[axis]
        epoch.frozen_s[axis] += second.sd_g[axis] < FROZEN_G
        note_peak(&epoch.peaking_s[0][axis], second.max_g[axis], most_g[axis])
        note_peak(&epoch.peaking_s[1][axis], -second.min_g[axis], -least_g[axis])
        epoch.part_g[part][axis] += weight * second.mean_g[axis]
    add_axes(axes, second, weight, share)
    epoch.stirring_s += max(second.sd_g[0], second.sd_g[1], second.sd_g[2]) > STIR_G
    epoch.brisk_s += spread_g2 >= BRISK_G * BRISK_G
    epoch.lively_s += (second.svm_sd_g >= BOUNCING_G) | (spread_g2 >= SWINGING_G * SWINGING_G)
    epoch.dynamic_s += second.isvm >= dynamic_isvm
    add_posture(epoch, second.posture)


cdef inline void add_axes(
    Axes* axes, const Second* second, float weight, float share
) noexcept nogil:
    cdef f32x4 change = f32x4_load(second.mean_g) - axes.mean_g, sd = f32x4_load(second.sd_g)
    cdef f32x4 least = f32x4_load(second.min_g), most = f32x4_load(second.max_g)
    # Welford's update. Until `finish`, sd_g holds the sum of squared deviations.
    axes.mean_g = axes.mean_g + f32x4_splat(share) * change
    axes.sd_g = axes.sd_g + f32x4_splat(weight) * (
        sd * sd + f32x4_splat(1 - share) * change * change
    )
    axes.min_g = f32x4_where_less(least, axes.min_g, least, axes.min_g)
    axes.max_g = f32x4_where_less(axes.max_g, most, most, axes.max_g)
    axes.counts = axes.counts + f32x4_load(second.counts)


cdef inline void add_posture(Epoch* epoch, int8_t posture) noexcept nogil:
    epoch.posed_s += posture != POSTURE_UNKNOWN
    epoch.down_s += posture > POSTURE_UPRIGHT


cdef inline void note_peak(uint8_t* n_seconds, float peak_g, float so_far_g) noexcept nogil:
    if peak_g >= LEAST_PEAK_G:
        n_seconds[0] = 1 if SAME_PEAK * peak_g > so_far_g else n_seconds[0] + (
            peak_g >= SAME_PEAK * so_far_g
        )


cdef inline bint is_stuck(const Second* second) noexcept nogil:
    """Whether an axis spent a whole second far beyond gravity, clipped or frozen."""
    cdef int axis
    if second.measured_s < 1:
        return False
    for axis in range(3):
        if fabsf(second.mean_g[axis]) >= STUCK_G:
            if second.clipped >= 1 or second.min_g[axis] == second.max_g[axis]:
                return True
    return False


cdef void epoch_begin(Epoch* epoch) noexcept nogil:
    begin(epoch, 0, 0)


cdef void epoch_add(
    Epoch* epoch, const Second* second, int past_s, float dynamic_isvm
) noexcept nogil:
    cdef Axes axes = axes_of(epoch)
    add_second(epoch, &axes, second, past_s // <int>PART_S, dynamic_isvm)
    put_axes(epoch, axes)


cdef void epoch_finish(Epoch* epoch, float* before_g) noexcept nogil:
    cdef float scale, change_g2, turn_g2 = 0
    cdef int part, axis
    for axis in range(3):
        epoch.sd_g[axis] = sqrtf(epoch.sd_g[axis] / epoch.measured_s)
    for part in range(N_PARTS):
        scale = 1 / epoch.part_s[part] if epoch.part_s[part] > 0 else <float>NAN
        epoch.part_enmo_mg[part] *= scale
        change_g2 = 0
        for axis in range(3):
            epoch.part_g[part][axis] *= scale
            before_g[axis] -= epoch.part_g[part][axis]
            change_g2 += before_g[axis] * before_g[axis]
            before_g[axis] = epoch.part_g[part][axis]
        if change_g2 > turn_g2:
            turn_g2 = change_g2
    epoch.turn_g = sqrtf(turn_g2)


def finish(unsigned char[::1] epoch_bytes):
    """Turn the sums into means and SDs, and find each epoch's largest turn."""
    cdef float[3] before_g = [NAN, NAN, NAN]
    cdef Py_ssize_t i
    with nogil:
        for i in range(epoch_bytes.shape[0] // <Py_ssize_t>sizeof(Epoch)):
            epoch_finish(<Epoch*>&epoch_bytes[0] + i, before_g)


def pool_postures(const int8_t[::1] postures, unsigned char[::1] epoch_bytes):
    """Count each epoch's postures again, from a code for each row that was pooled."""
    cdef Epoch* epoch
    cdef Py_ssize_t i, row
    with nogil:
        for i in range(epoch_bytes.shape[0] // <Py_ssize_t>sizeof(Epoch)):
            epoch = <Epoch*>&epoch_bytes[0] + i
            epoch.posed_s = epoch.down_s = 0
            for row in range(epoch.first_row, min(epoch.stop_row, postures.shape[0])):
                add_posture(epoch, postures[row])


def pool_still(dict seconds, int window_s, double sd_limit_g, double[:, ::1] windows):
    """Write x, y, z and the temperature of each still window, and return how many there are.

    A window is `window_s` whole seconds in a row, or a fifth of that before idle sleep. `seconds`
    holds contiguous columns, of at least one row.
    """
    cdef const double[::1] time_s = seconds["time_s"]
    cdef const float* measured_s = floats_of(seconds["measured_s"])
    cdef const float* idle_s = floats_of(seconds["idle_s"])
    cdef const float* temperature_c = NULL
    cdef const float* means_g[3]
    cdef const float* sds_g[3]
    cdef Py_ssize_t first = 0, row, n, n_windows = 0
    cdef bint is_whole, has_ended
    if "temperature_c" in seconds:
        temperature_c = floats_of(seconds["temperature_c"])
    for n, axis in enumerate("xyz"):
        means_g[n] = floats_of(seconds[f"mean_{axis}_g"])
        sds_g[n] = floats_of(seconds[f"sd_{axis}_g"])
    with nogil:
        for row in range(time_s.shape[0]):
            if row > first and time_s[row] != time_s[row - 1] + 1:
                first = row
            is_whole = measured_s[row] == 1 and idle_s[row] == 0
            if is_whole:
                has_ended = row + 1 - first == window_s
            else:
                has_ended = idle_s[row] > 0 and 5 * (row - first) >= window_s
            if has_ended and n_windows < windows.shape[0]:
                n = row + is_whole - first
                windows[n_windows, 3] = temperature_c[first + n // 2] if temperature_c else NAN
                n_windows += is_still(means_g, sds_g, first, n, sd_limit_g, &windows[n_windows, 0])
            if has_ended or not is_whole:
                first = row + 1
    return n_windows


cdef const float* floats_of(const float[::1] column) except NULL:
    return &column[0]


cdef inline bint is_still(
    const float** means_g, const float** sds_g, Py_ssize_t first, Py_ssize_t n, double sd_limit_g,
    double* out,
) noexcept nogil:
    cdef double total, squares, mean, sd
    cdef Py_ssize_t i
    cdef int axis
    for axis in range(3):
        total = squares = 0
        for i in range(first, first + n):
            mean, sd = means_g[axis][i], sds_g[axis][i]
            total += mean
            squares += mean * mean + sd * sd
        out[axis] = total / n
        if not squares / n - out[axis] * out[axis] < sd_limit_g * sd_limit_g:
            return False
    return True
