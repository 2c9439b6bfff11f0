# simd: avx2
"""Decodes the records of an ActiGraph .gt3x file's log.bin, and the older activity.bin."""

import numpy as np

from libc.math cimport NAN
from libc.stdint cimport int16_t, uint8_t, uint32_t
from libc.string cimport memcpy

from gaitcore_c.decode.decoding cimport (
    AFTER_DAMAGE,
    COMMON_COLUMNS,
    ROWS,
    TEMPERATURE_C,
    TIME_S,
    read_u16,
    read_u32,
    signed_bits,
)

cdef enum:
    SEPARATOR = 0x1E
    HEADER_BYTES = 8
    FRAME_BYTES = 9

cdef enum:
    PACKED_YXZ = 0
    SIXTEEN_BIT = 26
    PACKED_XYZ = 27

cdef enum:
    RECORD_TYPE = COMMON_COLUMNS
    PAYLOAD_AT
    PAYLOAD_BYTES
    FIRST_BYTE
    COLUMNS


def decode(const uint8_t[::1] data, bint is_last, int rate_hz, float counts_per_g):
    """Return (xyz, records, used_bytes, damaged_bytes) for the sound records in `data`.

    `rate_hz` is 0 if it is not known yet.
    """
    cdef Py_ssize_t size = data.shape[0]
    xyz_array = np.empty((size * 2 // 9 + 1, 3), np.float32)
    record_array = np.empty((size // FRAME_BYTES + 1, COLUMNS))
    cdef float[:, ::1] xyz = xyz_array
    cdef double[:, ::1] records = record_array
    cdef Py_ssize_t at = 0, damaged = 0, n_records = 0, n_rows = 0
    cdef const uint8_t* record
    cdef int length, rows
    cdef bint is_lost = False, is_plausible
    with nogil:
        while at < size:
            record = &data[at]
            if record[0] == SEPARATOR and at + FRAME_BYTES > size and not is_last:
                break
            if record[0] == SEPARATOR and at + FRAME_BYTES <= size:
                length = read_u16(record + 6)
                rows = count_rows(record[1], length)
                # One stray 0x1E in 256 passes the checksum, so only a full second of samples
                # ends a damaged stretch.
                if is_lost:
                    is_plausible = rows == rate_hz if rate_hz else 0 < rows <= 256
                else:
                    is_plausible = rows <= rate_hz or rate_hz == 0
                if is_plausible and at + FRAME_BYTES + length > size:
                    if not is_last:
                        break
                elif is_plausible and xor_of(record, FRAME_BYTES + length) == 0xFF:
                    unpack(record[1], record + HEADER_BYTES, rows, counts_per_g, &xyz[n_rows, 0])
                    describe(record, at, rows, is_lost, &records[n_records, 0])
                    n_records += 1
                    n_rows += rows
                    at += FRAME_BYTES + length
                    is_lost = False
                    continue
            if is_lost or record[0] != 0:  # zeros between records are padding
                is_lost = True
                damaged += 1
            at += 1
    return xyz_array[:n_rows], record_array[:n_records], at, damaged


def decode_activity(const uint8_t[::1] data, float counts_per_g):
    """Return the samples in a stream of 12-bit y, x, z values."""
    cdef Py_ssize_t rows = data.shape[0] * 2 // 9
    xyz_array = np.empty((rows, 3), np.float32)
    cdef float[:, ::1] xyz = xyz_array
    if rows:
        with nogil:
            unpack(PACKED_YXZ, &data[0], rows, counts_per_g, &xyz[0, 0])
    return xyz_array


cdef inline int count_rows(uint8_t record_type, int length) noexcept nogil:
    if record_type == SIXTEEN_BIT:
        return length // 6
    return length * 2 // 9 if record_type in (PACKED_YXZ, PACKED_XYZ) else 0


cdef inline uint8_t xor_of(const uint8_t* data, int length) noexcept nogil:
    cdef uint8_t result = 0
    cdef int i
    for i in range(length):
        result ^= data[i]
    return result


cdef inline void describe(
    const uint8_t* record, Py_ssize_t at, int rows, bint after_damage, double* facts
) noexcept nogil:
    facts[<int>TIME_S] = read_u32(record + 2)
    facts[<int>ROWS] = rows
    facts[<int>AFTER_DAMAGE] = after_damage
    facts[<int>TEMPERATURE_C] = NAN
    facts[<int>RECORD_TYPE] = record[1]
    facts[<int>PAYLOAD_AT] = at + HEADER_BYTES
    facts[<int>PAYLOAD_BYTES] = read_u16(record + 6)
    facts[<int>FIRST_BYTE] = record[HEADER_BYTES]


cdef void unpack(
    uint8_t record_type, const uint8_t* payload, Py_ssize_t rows, float counts_per_g, float* xyz
) noexcept nogil:
    cdef Py_ssize_t i, n = 3 * rows
    cdef const uint8_t* pair
    cdef int16_t value
    if record_type == SIXTEEN_BIT:
        for i in range(n):
            memcpy(&value, payload + 2 * i, 2)  # every supported platform is little-endian
            xyz[i] = value / counts_per_g
        return
    # Three bytes hold two values, most significant bit first.
    for i in range(n // 2):
        pair = payload + 3 * i
        xyz[2 * i] = signed_bits(<uint32_t>pair[0] << 4 | pair[1] >> 4, 12) / counts_per_g
        xyz[2 * i + 1] = signed_bits(<uint32_t>pair[1] << 8 | pair[2], 12) / counts_per_g
    if n % 2:
        pair = payload + 3 * (n // 2)
        xyz[n - 1] = signed_bits(<uint32_t>pair[0] << 4 | pair[1] >> 4, 12) / counts_per_g
    if record_type == PACKED_YXZ:
        for i in range(rows):
            xyz[3 * i], xyz[3 * i + 1] = xyz[3 * i + 1], xyz[3 * i]
