# simd: avx2 avx512
"""The shape of two strides, in terms that do not depend on how the sensor is turned.

The signal is split into its vertical part, its main horizontal part and the remaining one. A trunk
repeats itself at every step, and a limb only at every stride. So the features are the sizes and
relative phases of the stride's harmonics, with the skew and peakedness of each part.
"""

from libc.math cimport fabsf, sqrtf
from libc.stdint cimport int16_t, int64_t, uint32_t
from libc.string cimport memcpy, memset

from gaitcore_c.activity.network cimport N_OUTPUTS, SITE_INPUTS, SITE_UNITS, Networks, network_score
from gaitcore_c.events cimport N_SITES, Second
from gaitcore_c.signal.grid cimport grid_point_from
from gaitcore_c.simd.lanes cimport (
    f32x8, f32x8_load, f32x8_max, f32x8_min, f32x8_splat, f32x8_sqrt, f32x8_store, f32x8_sum,
)
from gaitcore_c.simd.shuffles cimport f32x8_lane_numbers
from gaitcore_c.simd.transposes cimport f32x8_store_sums
from gaitcore_c.steps.bouts cimport is_in_bout

cdef enum:
    POINTS = 2 * STRIDE_POINTS
    RING = BINS_PER_S * HEARD_S
    HARMONICS = 6
    # Once there are enough votes to go on, a few now and then follow a sensor that is moved.
    FIRST_VOTES = 64
    LATER_VOTES = 4
    REST_S = 240

cdef float TINY = 1e-6


cdef struct Phasor:
    float real
    float imag


cdef inline bint is_listening(const Listener* self) noexcept nogil:
    return self.n_votes < FIRST_VOTES or (self.resting_s == 0 and self.since_walking_s < HEARD_S)


cdef inline void add_span(
    Listener* self, const float* planes, Py_ssize_t stride, Py_ssize_t n, double start, double stop
) noexcept nogil:
    """Add what lies between two positions among n >= 8 samples. Sample i spans i to i + 1."""
    cdef f32x8 zero = f32x8_splat(0), one = f32x8_splat(1), lanes = f32x8_lane_numbers(), shares
    cdef f32x8[3] sums = [zero, zero, zero]
    cdef float totals[4]
    cdef Py_ssize_t axis, at, i = <Py_ssize_t>start, n_whole = <Py_ssize_t>stop
    self.open_samples += <float>(stop - start)
    while start < stop:
        at = min(i, n - 8)
        shares = f32x8_max(zero, f32x8_min(f32x8_splat(<float>(stop - at)) - lanes, one) - (
            f32x8_max(f32x8_splat(<float>(start - at)) - lanes, zero)
        ))
        for axis in range(3):
            sums[axis] = sums[axis] + shares * f32x8_load(planes + axis * stride + at)
        i = at + 8
        while i + 8 <= n_whole:
            for axis in range(3):
                sums[axis] = sums[axis] + f32x8_load(planes + axis * stride + i)
            i += 8
        start = i
    f32x8_store_sums(totals, sums[0], sums[1], sums[2], zero)
    for axis in range(3):
        self.open_sum[axis] += totals[axis]


cdef inline void close_bin(Listener* self, int64_t number) noexcept nogil:
    cdef float scale = 1000 / (self.open_samples + TINY), mg
    cdef int axis
    for axis in range(3):
        mg = self.open_sum[axis] * scale
        self.bins_mg[axis][number & (RING - 1)] = <int16_t>(mg if fabsf(mg) < 32000 else 0)
        self.open_sum[axis] = 0
    self.open_samples = 0


cdef void listener_hear(
    Listener* self, const float* planes, Py_ssize_t stride, Py_ssize_t n, int64_t first,
    double rate_hz, const Second* row,
) noexcept nogil:
    if not (row.isvm >= 3 and n > rate_hz - 1 and is_listening(self)):
        return
    cdef double per_bin = rate_hz / <double>BINS_PER_S, position = 0, edge
    cdef int64_t second = <int64_t>row.time_s, number = <int64_t>(first / per_bin + 1e-6)
    cdef float padded[3][8]
    cdef int axis
    if n < 8:
        memset(padded, 0, sizeof(padded))
        for axis in range(3):
            memcpy(padded[axis], planes + axis * stride, n * sizeof(float))
        planes, stride = padded[0], 8
    if first != self.next_index:
        self.open_sum[0] = self.open_sum[1] = self.open_sum[2] = self.open_samples = 0
    while position < n:
        edge = (number + 1) * per_bin - first
        add_span(self, planes, stride, max(n, 8), position, min(edge, <double>n))
        if edge <= n + 1e-6:
            close_bin(self, number)
        number, position = number + 1, max(edge, position)
    self.next_index = first + n
    self.heard[second & (HEARD_S - 1)] = second + 1


cdef bint cut_strides(
    const Listener* self, int64_t second, float duration_s, float (*xyz)[POINTS]
) noexcept nogil:
    """Write the strides that end with this second, in g. False if they were not all heard."""
    cdef float spacing = duration_s * <float>BINS_PER_S / <float>POINTS, back, share
    cdef int64_t each, number, end = (second + 1) * BINS_PER_S - 1
    cdef int point, axis
    for each in range(second - <int64_t>(duration_s + <float>0.125), second + 1):
        if each < 0 or self.heard[each & (HEARD_S - 1)] != each + 1:
            return False
    for point in range(POINTS):
        back = (POINTS - 1 - point) * spacing
        number, share = end - <int64_t>back, back - <int64_t>back
        for axis in range(3):
            xyz[axis][point] = <float>0.001 * (
                (1 - share) * self.bins_mg[axis][number & (RING - 1)]
                + share * self.bins_mg[axis][(number - 1) & (RING - 1)]
            )
    return True


cdef inline float mean_of(const float* a) noexcept nogil:
    cdef f32x8 first_stride = f32x8_load(a) + f32x8_load(a + 8)
    return f32x8_sum(first_stride + (f32x8_load(a + 16) + f32x8_load(a + 24))) / <float>POINTS


cdef inline float mean_product(const float* a, const float* b) noexcept nogil:
    cdef float products[POINTS]
    cdef int i
    for i in range(POINTS):
        products[i] = a[i] * b[i]
    return mean_of(products)


cdef inline float length_of(const float* v) noexcept nogil:
    return sqrtf(v[0] * v[0] + v[1] * v[1] + v[2] * v[2])


cdef void split_parts(const float (*xyz)[POINTS], float (*parts)[POINTS]) noexcept nogil:
    """Write the vertical, main horizontal and remaining movement, then the magnitude."""
    cdef float up[3]
    cdef float moved[3]
    cdef float first[3]
    cdef float second[3]
    cdef int i, axis
    for axis in range(3):
        up[axis] = mean_of(xyz[axis])
    # Gravity's own reading is the unit, so that an error of scale cancels.
    cdef float scale = 1 / (length_of(up) + TINY)
    for axis in range(3):
        up[axis] *= scale
    if fabsf(up[0]) < <float>0.7:
        first[0], first[1], first[2] = 0, up[2], -up[1]
    else:
        first[0], first[1], first[2] = -up[2], 0, up[0]
    cdef float shrink = 1 / (length_of(first) + TINY)
    for axis in range(3):
        first[axis] *= shrink
    second[0] = up[1] * first[2] - up[2] * first[1]
    second[1] = up[2] * first[0] - up[0] * first[2]
    second[2] = up[0] * first[1] - up[1] * first[0]
    for i in range(POINTS):
        for axis in range(3):
            moved[axis] = xyz[axis][i] * scale
        parts[0][i] = moved[0] * up[0] + moved[1] * up[1] + moved[2] * up[2] - 1
        parts[1][i] = moved[0] * first[0] + moved[1] * first[1] + moved[2] * first[2]
        parts[2][i] = moved[0] * second[0] + moved[1] * second[1] + moved[2] * second[2]
        parts[3][i] = length_of(moved)

    # Turn the horizontal pair onto its principal axes, by the half-angle formulae.
    cdef float excess = mean_product(parts[1], parts[1]) - mean_product(parts[2], parts[2])
    cdef float shared = 2 * mean_product(parts[1], parts[2])
    cdef float twice = excess / (sqrtf(excess * excess + shared * shared) + TINY * TINY)
    cdef float cosine = sqrtf(fabsf(1 + twice) / 2), sine = sqrtf(fabsf(1 - twice) / 2)
    sine = -sine if shared < 0 else sine
    for i in range(POINTS):
        parts[1][i], parts[2][i] = (
            cosine * parts[1][i] + sine * parts[2][i], cosine * parts[2][i] - sine * parts[1][i]
        )


cdef void describe_peaks(const float* values, bint has_sign, float* out) noexcept nogil:
    """Write the skew, and the root of the kurtosis, of values whose mean is 0."""
    cdef float squares[POINTS]
    cdef int i
    for i in range(POINTS):
        squares[i] = values[i] * values[i]
    cdef float variance = mean_of(squares) + TINY
    cdef float skew = mean_product(squares, values) / (variance * sqrtf(variance))
    out[0] = skew if has_sign else fabsf(skew)
    out[1] = sqrtf(mean_product(squares, squares)) / variance


# A stride's cosine at each point, with a lane for each harmonic, and the same a quarter turn later.
cdef float WAVES[2][STRIDE_POINTS][8]


cdef void tabulate() noexcept nogil:
    cdef float[STRIDE_POINTS] cosines = [
        1, 0.92387953, 0.70710678, 0.38268343, 0, -0.38268343, -0.70710678, -0.92387953,
        -1, -0.92387953, -0.70710678, -0.38268343, 0, 0.38268343, 0.70710678, 0.92387953,
    ]
    cdef int quarter, i, k
    for quarter in range(2):
        for i in range(STRIDE_POINTS):
            for k in range(HARMONICS):
                WAVES[quarter][i][k] = cosines[((k + 1) * i + 4 * quarter) & (STRIDE_POINTS - 1)]


tabulate()


cdef void find_harmonics(const float* part, float size, Phasor* out, float* sizes) noexcept nogil:
    """Write each harmonic with the root of its size, and those roots alone."""
    cdef f32x8 real = f32x8_splat(0), imag = real, both, share = f32x8_splat(1 / (POINTS * size))
    cdef float[8] reals, imags, roots
    cdef int k, i
    for i in range(STRIDE_POINTS):
        both = f32x8_splat(part[i] + part[i + STRIDE_POINTS])
        real = real + both * f32x8_load(WAVES[0][i])
        imag = imag + both * f32x8_load(WAVES[1][i])
    real, imag = real * share, imag * share
    both = f32x8_sqrt(f32x8_sqrt(real * real + imag * imag) + f32x8_splat(1e-3))
    f32x8_store(roots, both)
    f32x8_store(reals, real / both)
    f32x8_store(imags, imag / both)
    for k in range(HARMONICS):
        out[k], sizes[k] = Phasor(reals[k], imags[k]), roots[k]


cdef inline Phasor times(Phasor a, Phasor b) noexcept nogil:
    return Phasor(a.real * b.real - a.imag * b.imag, a.real * b.imag + a.imag * b.real)


cdef inline void relate(Phasor a, Phasor b, Phasor c, float* out) noexcept nogil:
    """Write the phase of a and b together against that of c, which no shift in time changes."""
    cdef Phasor phase = times(times(a, b), Phasor(c.real, -c.imag))
    cdef float root = sqrtf(sqrtf(phase.real * phase.real + phase.imag * phase.imag) + <float>0.01)
    out[0], out[1] = phase.real / root, phase.imag / root


cdef void describe_strides(const float (*xyz)[POINTS], float duration_s, float* out) noexcept nogil:
    """Write SITE_INPUTS features. None depends on the sign of a horizontal part."""
    cdef float parts[4][POINTS]
    cdef float changes[POINTS]
    cdef float sizes[4]
    cdef Phasor harmonics[3][HARMONICS]
    cdef int part, i
    split_parts(xyz, parts)
    cdef float mean = mean_of(parts[3]), least = mean, most = mean
    for i in range(POINTS):
        least, most = min(least, parts[3][i]), max(most, parts[3][i])
        parts[3][i] -= mean
    for part in range(4):
        sizes[part] = sqrtf(mean_product(parts[part], parts[part]) + TINY)
    cdef float size = length_of(sizes)
    out[0], out[1], out[2] = duration_s, sqrtf(size), sqrtf(sqrtf(fabsf(mean - 1) + <float>1e-3))
    out[3], out[4] = least, sqrtf(most)

    for part in range(4):
        out[5 + part] = sqrtf(sizes[part] / size)
        for i in range(POINTS):
            changes[i] = parts[part][i] - parts[part][(i - 1) & (POINTS - 1)]
        describe_peaks(parts[part], part % 3 == 0, out + 9 + 4 * part)
        describe_peaks(changes, part % 3 == 0, out + 11 + 4 * part)
    for part in range(3):
        for i in range(POINTS):
            changes[i] = parts[part][i] - parts[part][(i + STRIDE_POINTS) & (POINTS - 1)]
        out[25 + part] = sqrtf(sqrtf(mean_product(changes, changes)) / size)
        find_harmonics(parts[part], size, harmonics[part], out + 28 + HARMONICS * part)

    cdef Phasor* vertical = harmonics[0]
    cdef Phasor* main = harmonics[1]
    cdef Phasor* minor = harmonics[2]
    relate(vertical[0], vertical[0], vertical[1], out + 46)
    relate(main[0], main[0], vertical[1], out + 48)
    relate(minor[0], minor[0], vertical[1], out + 50)
    relate(vertical[1], vertical[1], vertical[3], out + 52)
    relate(vertical[0], vertical[1], vertical[2], out + 54)
    relate(main[0], vertical[1], main[2], out + 56)
    relate(main[1], vertical[1], main[3], out + 58)
    relate(main[1], main[1], times(vertical[1], vertical[1]), out + 60)
    relate(main[0], vertical[0], main[1], out + 62)


cdef uint32_t cast_votes(const Networks* networks, const float* features) noexcept nogil:
    cdef uint32_t votes = 0, chance
    cdef float scores[N_OUTPUTS]
    cdef float highest, total = 0
    cdef int site, _
    network_score(networks.site, features, SITE_INPUTS, SITE_UNITS, scores)
    highest = scores[0]
    for site in range(N_SITES):
        highest = max(highest, scores[site])
    for site in range(N_SITES):
        # The 64th power stands in for exp(), whose last bit differs between C libraries.
        scores[site] = 1 + (scores[site] - highest) / 64 if scores[site] - highest > -16 else 0
        for _ in range(6):
            scores[site] *= scores[site]
        total += scores[site]
    for site in range(N_SITES):
        chance = <uint32_t>(<float>WHOLE_VOTE * scores[site] / (total + TINY) + <float>0.5)
        votes |= chance << site * <int>VOTE_BITS
    return votes


cdef void listener_vote(Listener* self, const Networks* networks, Second* row) noexcept nogil:
    cdef float xyz[3][POINTS]
    cdef float features[SITE_INPUTS]
    cdef float earlier_spm = self.cadence_spm
    row.site_votes = 0
    self.cadence_spm = row.cadence_spm
    if not is_in_bout(row):
        self.steady_s = 0
        self.since_walking_s += self.since_walking_s < HEARD_S
        return
    self.since_walking_s = 0
    if self.resting_s > 0:
        self.resting_s -= 1
        return
    # A step that was missed or added spoils the stride's length.
    if not (row.cadence_spm >= 50 and fabsf(row.cadence_spm - earlier_spm) < 0.15 * earlier_spm):
        self.steady_s = 0
        return
    self.steady_s = min(self.steady_s, 1) + 1
    if self.steady_s < 2 or not cut_strides(self, <int64_t>row.time_s, 240 / row.cadence_spm, xyz):
        return
    describe_strides(xyz, 240 / row.cadence_spm, features)
    row.site_votes = cast_votes(networks, features)
    if self.n_votes >= FIRST_VOTES:
        row.site_votes |= <uint32_t>IS_LATER_VOTE
    self.steady_s = 0
    self.n_votes = min(self.n_votes, FIRST_VOTES + LATER_VOTES) + 1
    if self.n_votes >= FIRST_VOTES + LATER_VOTES:
        self.n_votes, self.resting_s = FIRST_VOTES, REST_S


def describe_each(const float[:, :, ::1] strides, const float[::1] duration_s, float[:, ::1] out):
    """Write the features of each pair of strides, shape (3, 32) in g."""
    cdef Py_ssize_t i
    with nogil:
        for i in range(out.shape[0]):
            describe_strides(<const float (*)[POINTS]>&strides[i, 0, 0], duration_s[i], &out[i, 0])


def vote_each(
    const int16_t[::1] networks, const float[:, ::1] planes, double rate_hz, unsigned char[::1] rows
):
    """Set site_votes in the SECOND records of an unbroken signal, given as shape (3, n)."""
    cdef Listener listener
    cdef Second* row
    cdef int64_t first, stop
    cdef Py_ssize_t i
    if <size_t>networks.shape[0] * sizeof(int16_t) != sizeof(Networks):
        raise ValueError("the networks do not fit the kernels")
    memset(&listener, 0, sizeof(Listener))
    with nogil:
        for i in range(rows.shape[0] // <Py_ssize_t>sizeof(Second)):
            row = <Second*>&rows[0] + i
            first, stop = grid_point_from(i * rate_hz), grid_point_from((i + 1) * rate_hz)
            if stop <= planes.shape[1]:
                listener_hear(
                    &listener, &planes[0, first], planes.shape[1], stop - first, first, rate_hz, row
                )
            listener_vote(&listener, <const Networks*>&networks[0], row)
