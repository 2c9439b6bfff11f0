# simd: avx2
"""Decodes the pages of a GENEActiv .bin file."""

import numpy as np

from libc.math cimport NAN, isnan
from libc.stdint cimport uint8_t
from libc.string cimport memchr, memcmp, strlen

from gaitcore_c.decode.clock_text cimport YEAR_FIRST, parse_clock
from gaitcore_c.decode.decoding cimport AFTER_DAMAGE, COMMON_COLUMNS, ROWS, TEMPERATURE_C, TIME_S

cdef enum:
    PAGE_ROWS = 300
    ROW_DIGITS = 12
    PAGE_DIGITS = 3600
    MAX_PAGE_BYTES = 16384


def decode(const uint8_t[::1] data, bint is_last, const float[:, ::1] g_by_code):
    """Return (xyz, pages, used_bytes, damaged_bytes) for the sound pages in `data`.

    `g_by_code`, shape (3, 4096), gives each axis's value for every 12-bit code.
    """
    cdef Py_ssize_t size = data.shape[0], capacity = size // PAGE_DIGITS + 1
    xyz_array = np.empty((capacity * PAGE_ROWS, 3), np.float32)
    page_array = np.empty((capacity, COMMON_COLUMNS))
    cdef float[:, ::1] xyz = xyz_array
    cdef double[:, ::1] pages = page_array
    cdef Py_ssize_t at = 0, used = 0, damaged = 0, n_pages = 0, n_rows = 0, length, rows
    cdef const uint8_t* line
    cdef const uint8_t* end
    cdef double time_s = NAN, temperature_c = NAN, offset_s
    cdef bint after_damage = False
    with nogil:
        while at < size:
            line = &data[at]
            end = <const uint8_t*>memchr(line, c"\n", size - at)
            if end == NULL and not is_last:
                break
            length = end - line if end else size - at
            at = min(at + length + 1, size)
            while length and line[length - 1] <= c" ":
                length -= 1

            if starts_with(line, length, b"Page Time:"):
                time_s = parse_clock(line + 10, line + length, YEAR_FIRST, &offset_s)
            elif starts_with(line, length, b"Temperature:"):
                temperature_c = parse_decimal(line + 12, line + length)
            elif length > 100 or (end == NULL and not memchr(line, c":", length)):
                # Only the file's last page may be short: elsewhere, what it lost is unknown.
                rows = length // ROW_DIGITS if at == size and is_last else PAGE_ROWS
                if (
                    not isnan(time_s)
                    and 0 < rows * ROW_DIGITS <= length <= PAGE_DIGITS
                    and unpack(line, <int>rows, &g_by_code[0, 0], &xyz[n_rows, 0])
                ):
                    pages[n_pages, <int>TIME_S] = time_s
                    pages[n_pages, <int>ROWS] = rows
                    pages[n_pages, <int>AFTER_DAMAGE] = after_damage
                    pages[n_pages, <int>TEMPERATURE_C] = temperature_c
                    n_pages += 1
                    n_rows += rows
                    damaged += PAGE_DIGITS - rows * ROW_DIGITS
                    after_damage = False
                else:
                    damaged += at - used
                    after_damage = True
                used = at
                time_s = temperature_c = NAN
    if size - used > (2 if is_last else MAX_PAGE_BYTES):
        damaged += size - used
        used = size
    return xyz_array[:n_rows], page_array[:n_pages], used, damaged


cdef inline bint starts_with(const uint8_t* line, size_t length, const char* key) noexcept nogil:
    return length >= strlen(key) and memcmp(line, key, strlen(key)) == 0


cdef double parse_decimal(const uint8_t* text, const uint8_t* end) noexcept nogil:
    cdef double value = 0, divisor = 1, sign = 1
    cdef bint has_digits = False, in_fraction = False
    while text < end:
        if c"0" <= text[0] <= c"9":
            value = 10 * value + (text[0] - c"0")
            divisor *= 10 if in_fraction else 1
            has_digits = True
        elif text[0] in b".,":
            in_fraction = True
        elif text[0] == c"-":
            sign = -1
        text += 1
    return sign * value / divisor if has_digits and value < 200 * divisor else NAN


cdef bint unpack(const uint8_t* text, int rows, const float* g_by_code, float* xyz) noexcept nogil:
    """Decode rows of 12 hexadecimal digits, or return False if any is something else."""
    cdef uint8_t packed[6 * PAGE_ROWS]
    cdef uint8_t stray = 0
    cdef const uint8_t* row
    cdef int i
    for i in range(rows * ROW_DIGITS):
        stray |= (<uint8_t>(text[i] - c"0") > 9) & (<uint8_t>((text[i] | 0x20) - c"a") > 5)
    if stray:
        return False
    for i in range(rows * ROW_DIGITS // 2):
        packed[i] = nibble(text[2 * i]) << 4 | nibble(text[2 * i + 1])
    for i in range(rows):
        row = packed + 6 * i
        xyz[3 * i] = g_by_code[row[0] << 4 | row[1] >> 4]
        xyz[3 * i + 1] = g_by_code[4096 + ((row[1] & 15) << 8 | row[2])]
        xyz[3 * i + 2] = g_by_code[8192 + (row[3] << 4 | row[4] >> 4)]
    return True


cdef inline uint8_t nibble(uint8_t digit) noexcept nogil:
    return (digit & 15) + (9 if digit > c"9" else 0)
