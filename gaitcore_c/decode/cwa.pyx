# simd: avx2 avx512
"""Decodes the 512-byte sectors of an Axivity .cwa file."""

import numpy as np

from libc.math cimport INFINITY, NAN, ceil, fabs, floor
from libc.stdint cimport int16_t, int32_t, int64_t, uint8_t, uint16_t, uint32_t
from libc.string cimport memchr, memcpy

from gaitcore_c.decode.decoding cimport (
    AFTER_DAMAGE,
    COMMON_COLUMNS,
    ROWS,
    TEMPERATURE_C,
    TIME_S,
    days_from_1970,
    is_date,
    read_u16,
    read_u32,
    signed_bits,
)
from gaitcore_c.signal.grid cimport grid_point_after, grid_slack
from gaitcore_c.simd.lanes cimport (
    F32V_LANES, f32v, f32v_load, f32v_splat, f32v_store, prefetch_ahead,
)

cdef enum:
    SECTOR_BYTES = 512
    SECTOR_WORDS = 256
    SAMPLE_BYTES = 480
    MAX_ROWS = 120
    LINE = 16  # floats in a cache line
    SLOT = 24 * LINE  # holds a sector's rows and one more

cdef enum:
    ANCHOR_ROW = COMMON_COLUMNS  # the row, counted from the sector's first, that TIME_S dates
    SEQUENCE
    IS_RESUMED
    NOMINAL_HZ
    RANGE_G  # NaN in the oldest sectors
    HAS_GYRO
    OFFSET  # in the data
    COLUMNS

# The sensor's oscillator is a few percent off its setting, and old clocks count whole seconds.
RATE_TOLERANCE = 0.15
cdef double rate_tolerance = RATE_TOLERANCE
cdef double CLOCK_TOLERANCE_S = 1.1
# In periods. Rows that are nearer or further apart are left to the timeline.
cdef double SHORTEST_STEP = 0.5, LONGEST_STEP = 1.5

cdef float ROW_OF[3 * MAX_ROWS]  # for each number in rows of x, y and z
ROW_OF[:] = [each // 3 for each in range(3 * MAX_ROWS)]


def find_sectors(const uint8_t[::1] data, bint is_last, bint takes_oldest=True):
    """Return (sectors, used_bytes, damaged_bytes) for the sound sectors in `data`.

    The oldest sectors have no checksum, so in a newer file one is only damage that looks like it.
    """
    cdef Py_ssize_t size = data.shape[0]
    sector_array = np.empty((size // SECTOR_BYTES, COLUMNS))
    cdef double[:, ::1] sectors = sector_array
    cdef Py_ssize_t at = 0, sound_until = 0, n_sound = 0, n_sectors = 0
    cdef const uint8_t* found
    with nogil:
        while at + SECTOR_BYTES <= size:
            if not describe(&data[at], &sectors[n_sectors, 0], takes_oldest):
                # Lost or added bytes shift the sectors, so the next may begin anywhere.
                found = <const uint8_t*>memchr(&data[at + 1], c"A", size - at - 1)
                at = found - &data[0] if found else size
                continue
            if sectors[n_sectors, <int>ROWS] > 0:
                sectors[n_sectors, <int>AFTER_DAMAGE] = at > sound_until
                sectors[n_sectors, <int>OFFSET] = at
                n_sectors += 1
            at += SECTOR_BYTES
            sound_until = at
            n_sound += 1
    if is_last:
        at = size
    return sector_array[:n_sectors], at, at - n_sound * SECTOR_BYTES


def rows_of(const uint8_t[::1] data, const double[:, ::1] sectors, bint of_gyro=False, room=()):
    """Return the rows of `sectors`, which were found in `data`: in g, or else in deg/s.

    They are the beginning of `room`, an (n, 3) float32 array, if they fit.
    """
    cdef Py_ssize_t i, n_rows = count_rows(sectors)
    row_array = room if len(room) > n_rows else np.empty((n_rows + 1, 3), np.float32)
    cdef float[:, ::1] rows = row_array
    cdef float* out = &rows[0, 0]
    with nogil:
        for i in range(sectors.shape[0]):
            unpack(&data[<Py_ssize_t>sectors[i, <int>OFFSET]], of_gyro, out)
            out += 3 * <Py_ssize_t>sectors[i, <int>ROWS]
    return row_array[:n_rows]


def decode(const uint8_t[::1] data, bint is_last):
    """Return (xyz, sectors, used_bytes, damaged_bytes), as the other devices' decoders do."""
    sectors, used, damaged = find_sectors(data, is_last)
    return rows_of(data, sectors), sectors, used, damaged


def find_breaks(const double[:, ::1] sectors, const double[:, ::1] earlier):
    """Return the sectors that do not continue the one before. `earlier` may be empty."""
    cdef const double* before = &earlier[earlier.shape[0] - 1, 0] if earlier.shape[0] else NULL
    cdef Py_ssize_t i
    breaks = []
    for i in range(sectors.shape[0]):
        if before == NULL or not follows(before, &sectors[i, 0]):
            breaks.append(i)
        before = &sectors[i, 0]
    return breaks


def date_sectors(const double[:, ::1] run, double speed, double origin_s, double first_s):
    """Return when each of some unbroken sectors begins, and when the last one ends.

    `speed` is the true rate over the nominal one. `first_s`, unless it is NaN, is when they begin.
    """
    cdef Py_ssize_t i, n_sectors = run.shape[0]
    edge_array = np.empty(n_sectors + 1)
    cdef double[::1] edges_s = edge_array
    with nogil:
        find_edges(&run[0, 0], n_sectors, speed * run[0, <int>NOMINAL_HZ], &edges_s[0])
        edges_s[0] = first_s if first_s == first_s else edges_s[0] - origin_s
        for i in range(n_sectors):
            edges_s[i + 1] = max(edges_s[i], edges_s[i + 1] - origin_s)
    return edge_array


def date_rows(const double[:, ::1] run, const double[::1] edges_s, room=()):
    """Return the time of each row. The times are the beginning of `room` if they fit."""
    cdef Py_ssize_t i, n_rows = count_rows(run)
    time_array = room if len(room) > n_rows else np.empty(n_rows + 1)
    cdef double[::1] time_s = time_array
    cdef double* out = &time_s[0]
    cdef double step_s, begin_s
    cdef int k, n
    with nogil:
        for i in range(run.shape[0]):
            n, begin_s = <int>run[i, <int>ROWS], edges_s[i]
            step_s = (edges_s[i + 1] - begin_s) / n
            for k in range(n):
                out[k] = begin_s + k * step_s
            out += n
    return time_array[:n_rows]


def grid_rows(
    const uint8_t[::1] data, const double[:, ::1] run, const double[::1] edges_s, double rate_hz,
    bint of_gyro, double[::1] last,
):
    """Return the next grid point after the row `last`, and the points that `run` completes.

    `last` is a time, x, y and z, and becomes the run's last row. The points are the timeline's but
    for rounding. If that has more to do than to interpolate, because a row is 0,0,0 or the rows
    are far from a period apart, return None and leave `last` alone.
    """
    cdef Py_ssize_t i, n_sectors = run.shape[0]
    cdef double before = last[0] * rate_hz, length = (edges_s[n_sectors] - edges_s[0]) * rate_hz
    cdef bint is_plain = (
        0 < edges_s[0] * rate_hz - before < LONGEST_STEP
        and length < LONGEST_STEP * count_rows(run)
        and (of_gyro or last[1] != 0 or last[2] != 0 or last[3] != 0)
    )
    if not is_plain:
        return None
    out_array = np.empty((<Py_ssize_t>length + 4, 3), np.float32)
    cdef float[:, ::1] out = out_array
    cdef int64_t first = grid_point_after(before), point = first
    cdef double step_s = 0, step
    cdef int axis, n = 0
    # A sector is unpacked a turn early, as a load that spans two fresh stores has to wait. Each
    # lies on a cache line, with room for one row before it.
    cdef float room[2 * SLOT + 2 * LINE]
    cdef float* rows = <float*>((<size_t>(room + 2 * LINE - 1)) & ~<size_t>(4 * LINE - 1))
    cdef float* following = rows + SLOT
    with nogil:
        for axis in range(3):
            rows[axis - 3] = <float>last[1 + axis]
        is_plain = unpack(&data[<Py_ssize_t>run[0, <int>OFFSET]], of_gyro, rows)
        for i in range(n_sectors):
            n = <int>run[i, <int>ROWS]
            step_s = (edges_s[i + 1] - edges_s[i]) / n
            step = step_s * rate_hz
            if i + 1 < n_sectors:
                is_plain &= unpack(&data[<Py_ssize_t>run[i + 1, <int>OFFSET]], of_gyro, following)
            if not (is_plain and SHORTEST_STEP < step < LONGEST_STEP):
                is_plain = False
                break
            prefetch_ahead(&out[point - first, 0], 3 * n * sizeof(float))
            memcpy(following - 3, rows + 3 * n - 3, 3 * sizeof(float))
            point = grid_sector(
                rows - 3, n, before, edges_s[i] * rate_hz, step, point, &out[point - first, 0]
            )
            before = edges_s[i] * rate_hz + (n - 1) * step
            rows, following = following, rows
    if not is_plain or point == first:
        return None
    last[0] = edges_s[n_sectors - 1] + (n - 1) * step_s
    for axis in range(3):
        last[1 + axis] = rows[axis - 3]
    return first, out_array[: point - first]


cdef inline int64_t grid_sector(
    const float* rows, int n, double before, double start, double step, int64_t point, float* out
) noexcept nogil:
    """Write the grid points from `point` on that a sector completes, and return the next.

    `rows` has the row at position `before`, and then n rows from `start` on, `step` apart. From
    one point to the next, the distance past a row changes by a constant, and mostly by little. So
    long stretches are one loop over neighbouring rows.
    """
    cdef double slack = grid_slack(), drift = 1 - step, past, room
    cdef float share, slope
    cdef int i, k = 0, size
    cdef bint is_on_row
    cdef const float* row
    while point < start - slack:
        share = <float>(point - before) / <float>(start - before)
        for i in range(3):
            out[i] = rows[i] + share * (rows[i + 3] - rows[i])
        out += 3
        point += 1
    while True:
        past = point - (start + k * step)
        while past >= step - slack:
            k += 1
            past -= step
        is_on_row = past <= slack
        size = n - k - (not is_on_row)
        if size <= 0:
            return point
        if drift > 0:
            room = (slack if is_on_row else step - slack) - past
        else:
            room = past + (slack if is_on_row else -slack)
        if room < size * fabs(drift):
            size = max(<int>ceil(room / fabs(drift)), 1) if room > 0 else 1
        row = rows + 3 * k + 3
        if is_on_row:
            memcpy(out, row, 3 * size * sizeof(float))
        else:
            share, slope = <float>(past / step), <float>(drift / step)
            blend(row, 3 * size, share, slope, out)
        out += 3 * size
        point += size
        k += size - 1


cdef inline void blend(
    const float* row, Py_ssize_t n, float share, float slope, float* out
) noexcept nogil:
    cdef Py_ssize_t i
    if n < F32V_LANES:
        for i in range(n):
            out[i] = row[i] + (share + slope * ROW_OF[i]) * (row[i + 3] - row[i])
        return
    for i in range(n // F32V_LANES):
        blend_vector(row, i * F32V_LANES, share, slope, out)
    blend_vector(row, n - F32V_LANES, share, slope, out)


cdef inline void blend_vector(
    const float* row, Py_ssize_t at, float share, float slope, float* out
) noexcept nogil:
    cdef f32v own = f32v_load(row + at)
    cdef f32v shares = f32v_splat(share) + f32v_splat(slope) * f32v_load(ROW_OF + at)
    f32v_store(out + at, own + shares * (f32v_load(row + at + 3) - own))


cdef inline Py_ssize_t count_rows(const double[:, ::1] sectors) noexcept nogil:
    cdef Py_ssize_t i, n_rows = 0
    for i in range(sectors.shape[0]):
        n_rows += <int>sectors[i, <int>ROWS]
    return n_rows


cdef inline bint follows(const double* before, const double* sector) noexcept nogil:
    cdef double rows = before[<int>ROWS] - before[<int>ANCHOR_ROW] + sector[<int>ANCHOR_ROW]
    cdef double due_s = rows / sector[<int>NOMINAL_HZ]
    cdef double error_s = fabs(sector[<int>TIME_S] - before[<int>TIME_S] - due_s)
    return (
        sector[<int>SEQUENCE] == before[<int>SEQUENCE] + 1
        and sector[<int>IS_RESUMED] == 0
        and error_s <= rate_tolerance * fabs(due_s) + CLOCK_TOLERANCE_S
    )


cdef void find_edges(
    const double* sectors, Py_ssize_t n, double rate_hz, double* edges_s
) noexcept nogil:
    """Date each sector's first row, and the last one's end: between anchors, or at `rate_hz`."""
    cdef Py_ssize_t i, edge = 0
    cdef double first_row = 0, edge_row = 0, row, time_s, step_s = 1 / rate_hz
    cdef double last_row = -INFINITY, last_s = -INFINITY
    cdef const double* sector
    for i in range(n + 1):
        if i < n:
            sector = sectors + i * <int>COLUMNS
            row, time_s = first_row + sector[<int>ANCHOR_ROW], max(sector[<int>TIME_S], last_s)
            first_row += sector[<int>ROWS]
            if row <= last_row:  # sectors may share an anchor, and a damaged one may point back
                continue
            if i:
                step_s = (time_s - last_s) / (row - last_row)
            last_row, last_s = row, time_s
        else:
            step_s = 1 / rate_hz
        while edge <= n and (edge_row <= last_row or i == n):
            edges_s[edge] = last_s + (edge_row - last_row) * step_s
            if edge < n:
                edge_row += sectors[edge * <int>COLUMNS + <int>ROWS]
            edge += 1


cdef inline int row_bytes(uint8_t layout) noexcept nogil:
    """The high nibble counts axes; the low one is 0 for packed rows and 2 for 16-bit values."""
    if layout == 0x30:
        return 4
    return 2 * (layout >> 4) if layout in (0x32, 0x62, 0x92) else 0


cdef bint describe(const uint8_t* sector, double* facts, bint takes_oldest) noexcept nogil:
    """Fill in a row of the sector table, or return False if this is no sound sector."""
    cdef uint16_t checksum = 0, word
    cdef Py_ssize_t i
    if sector[0] != c"A" or sector[1] != c"X" or read_u16(sector + 2) != SECTOR_BYTES - 4:
        return False
    for i in range(SECTOR_WORDS):
        # Word by word: copying the whole sector compiles to an instruction that is slow to start.
        memcpy(&word, sector + 2 * i, 2)  # every supported platform is little-endian
        checksum += word
    cdef int rows = read_u16(sector + 28), width = row_bytes(sector[25])
    # The oldest sectors have no rate code or checksum, and state the rate in place of an anchor.
    cdef bint is_oldest = sector[24] == 0
    cdef int anchor_row = signed_bits(read_u16(sector + 26), 16)
    cdef bint is_sound = takes_oldest and 0 < anchor_row <= 3200 if is_oldest else checksum == 0
    if not is_sound or width == 0 or rows * width > SAMPLE_BYTES:
        return False

    cdef uint32_t clock = read_u32(sector + 14)
    cdef int year = 2000 + (clock >> 26), month = clock >> 22 & 15, day = clock >> 17 & 31
    if not is_date(year, month, day):
        return False
    cdef int second = (clock >> 12 & 31) * 3600 + (clock >> 6 & 63) * 60 + (clock & 63)
    cdef double nominal_hz = 3200.0 / (1 << (15 - (sector[24] & 15)))
    cdef double fraction_s = (read_u16(sector + 4) & 0x7FFF) / 32768.0 if sector[5] & 0x80 else 0.0
    cdef int temperature = read_u16(sector + 20) & 0x3FF
    if is_oldest:
        nominal_hz, anchor_row, fraction_s = anchor_row, 0, 0
    facts[<int>TIME_S] = days_from_1970(year, month, day) * 86400 + second + fraction_s
    facts[<int>ROWS] = rows
    facts[<int>TEMPERATURE_C] = temperature * (75.0 / 256) - 50 if temperature else NAN
    # The firmware moved the anchor back to the whole second, for readers that know no fraction.
    facts[<int>ANCHOR_ROW] = anchor_row + floor(fraction_s * floor(nominal_hz))
    facts[<int>SEQUENCE] = read_u32(sector + 10)
    facts[<int>IS_RESUMED] = sector[22] & 1
    facts[<int>NOMINAL_HZ] = nominal_hz
    facts[<int>HAS_GYRO] = width >= 12
    facts[<int>RANGE_G] = NAN if is_oldest else 16 >> (sector[24] >> 6)
    return True


cdef bint unpack(const uint8_t* sector, bint of_gyro, float* xyz) noexcept nogil:
    """Write a sector's rows, and return whether none is an acceleration of 0,0,0."""
    cdef Py_ssize_t i, axis, rows = read_u16(sector + 28), width = row_bytes(sector[25])
    cdef const uint8_t* samples = sector + 30
    cdef uint32_t word, least = 1
    cdef int16_t value
    cdef float scale
    cdef int gyro_code = sector[19] >> 2 & 7
    if of_gyro and width < 12:
        for i in range(3 * rows):
            xyz[i] = NAN
        return True
    if width == 4:
        for i in range(rows):
            memcpy(&word, samples + 4 * i, 4)
            # Each value goes to the top of a word, which extends its sign on the way down.
            scale = <float>(1 << (word >> 30)) * <float>(1.0 / 256)
            xyz[3 * i] = (<int32_t>(word << 22) >> 22) * scale
            xyz[3 * i + 1] = (<int32_t>(word << 12) >> 22) * scale
            xyz[3 * i + 2] = (<int32_t>(word << 2) >> 22) * scale
            least = min(least, word << 2)
        return least != 0
    if of_gyro:
        scale = <float>((8000.0 / (1 << gyro_code) if gyro_code else 2000.0) / 32768)
    else:
        scale = <float>(1.0 / (256 << (sector[19] >> 5)))
    if width == 6:
        for i in range(3 * rows):
            memcpy(&value, samples + 2 * i, 2)
            xyz[i] = value * scale
    else:
        samples += 0 if of_gyro else 6  # the gyroscope comes first
        for i in range(rows):
            for axis in range(3):
                memcpy(&value, samples + width * i + 2 * axis, 2)
                xyz[3 * i + axis] = value * scale
    for i in range(0 if of_gyro else rows):
        least &= (xyz[3 * i] != 0) | (xyz[3 * i + 1] != 0) | (xyz[3 * i + 2] != 0)
    return least != 0
