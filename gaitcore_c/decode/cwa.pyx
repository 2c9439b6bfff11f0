# simd: avx2
"""Decodes the 512-byte sectors of an Axivity .cwa file."""

import numpy as np

from libc.math cimport floor
from libc.stdint cimport uint8_t, uint16_t, uint32_t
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

cdef enum:
    SECTOR_BYTES = 512
    SECTOR_WORDS = 256
    SAMPLE_BYTES = 480
    MAX_ROWS = 120

cdef enum:
    ANCHOR_ROW = COMMON_COLUMNS  # the row, counted from the sector's first, that TIME_S dates
    SEQUENCE
    IS_RESUMED
    NOMINAL_HZ
    RANGE_G
    COLUMNS


def decode(const uint8_t[::1] data, bint is_last, room=()):
    """Return (xyz, sectors, used_bytes, damaged_bytes) for the sound sectors in `data`.

    xyz is the beginning of `room`, an (n, 3) float32 array, if that is certain to hold it.
    """
    cdef Py_ssize_t size = data.shape[0], capacity = size // SECTOR_BYTES
    is_roomy = len(room) > capacity * MAX_ROWS
    xyz_array = room if is_roomy else np.empty((capacity * MAX_ROWS, 3), np.float32)
    sector_array = np.empty((capacity, COLUMNS))
    cdef float[:, ::1] xyz = xyz_array
    cdef double[:, ::1] sectors = sector_array
    cdef Py_ssize_t at = 0, sound_until = 0, n_sound = 0, n_sectors = 0, n_rows = 0
    cdef const uint8_t* found
    with nogil:
        while at + SECTOR_BYTES <= size:
            if not describe(&data[at], &sectors[n_sectors, 0]):
                # Lost or added bytes shift the sectors, so the next may begin anywhere.
                found = <const uint8_t*>memchr(&data[at + 1], c"A", size - at - 1)
                at = found - &data[0] if found else size
                continue
            if sectors[n_sectors, <int>ROWS] > 0:
                sectors[n_sectors, <int>AFTER_DAMAGE] = at > sound_until
                unpack(&data[at], &xyz[n_rows, 0])
                n_rows += <Py_ssize_t>sectors[n_sectors, <int>ROWS]
                n_sectors += 1
            at += SECTOR_BYTES
            sound_until = at
            n_sound += 1
    if is_last:
        at = size
    return xyz_array[:n_rows], sector_array[:n_sectors], at, at - n_sound * SECTOR_BYTES


def sample_times(const double[::1] edges_s, const double[::1] rows, room=()):
    """Space rows[i] times evenly from edges_s[i] up to edges_s[i + 1], in `room` if they fit."""
    cdef Py_ssize_t i, total = 0
    cdef int k, n
    for i in range(rows.shape[0]):
        total += <int>rows[i]
    time_array = room if len(room) > total else np.empty(total + 1)
    cdef double[::1] time_s = time_array
    cdef double* out = &time_s[0]
    cdef double first_s, step_s
    with nogil:
        for i in range(rows.shape[0]):
            n = <int>rows[i]
            first_s = edges_s[i]
            step_s = (edges_s[i + 1] - first_s) / n
            for k in range(n):
                out[k] = first_s + k * step_s
            out += n
    return time_array[:total]


cdef inline int row_bytes(uint8_t layout) noexcept nogil:
    """The high nibble counts axes; the low one is 0 for packed rows and 2 for 16-bit values."""
    if layout == 0x30:
        return 4
    return 2 * (layout >> 4) if layout in (0x32, 0x62, 0x92) else 0


cdef bint describe(const uint8_t* sector, double* facts) noexcept nogil:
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
    if checksum != 0 or width == 0 or rows * width > SAMPLE_BYTES:
        return False

    cdef uint32_t clock = read_u32(sector + 14)
    cdef int year = 2000 + (clock >> 26), month = clock >> 22 & 15, day = clock >> 17 & 31
    if not is_date(year, month, day):
        return False
    cdef int second = (clock >> 12 & 31) * 3600 + (clock >> 6 & 63) * 60 + (clock & 63)
    cdef double nominal_hz = 3200.0 / (1 << (15 - (sector[24] & 15)))
    cdef double fraction_s = (read_u16(sector + 4) & 0x7FFF) / 32768.0 if sector[5] & 0x80 else 0.0
    cdef int anchor_row = signed_bits(read_u16(sector + 26), 16)
    facts[<int>TIME_S] = days_from_1970(year, month, day) * 86400 + second + fraction_s
    facts[<int>ROWS] = rows
    facts[<int>TEMPERATURE_C] = (read_u16(sector + 20) & 0x3FF) * (75.0 / 256) - 50
    # The firmware moved the anchor back to the whole second, for readers that know no fraction.
    facts[<int>ANCHOR_ROW] = anchor_row + floor(fraction_s * floor(nominal_hz))
    facts[<int>SEQUENCE] = read_u32(sector + 10)
    facts[<int>IS_RESUMED] = sector[22] & 1
    facts[<int>NOMINAL_HZ] = nominal_hz
    facts[<int>RANGE_G] = 16 >> (sector[24] >> 6)
    return True


cdef void unpack(const uint8_t* sector, float* xyz) noexcept nogil:
    cdef Py_ssize_t i, axis, rows = read_u16(sector + 28), width = row_bytes(sector[25])
    cdef const uint8_t* samples = sector + 30
    cdef uint32_t word
    cdef float scale
    if width == 4:
        for i in range(rows):
            memcpy(&word, samples + 4 * i, 4)
            scale = <float>(1 << (word >> 30)) * <float>(1.0 / 256)
            xyz[3 * i] = signed_bits(word, 10) * scale
            xyz[3 * i + 1] = signed_bits(word >> 10, 10) * scale
            xyz[3 * i + 2] = signed_bits(word >> 20, 10) * scale
        return
    if width > 6:
        samples += 6  # the gyroscope comes first
    scale = <float>(1.0 / (256 << (sector[19] >> 5)))
    for i in range(rows):
        for axis in range(3):
            xyz[3 * i + axis] = signed_bits(read_u16(samples + width * i + 2 * axis), 16) * scale
