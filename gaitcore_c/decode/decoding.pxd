# What the file decoders share: byte order, the calendar, and the table of packets they fill.

from libc.stdint cimport int64_t, uint8_t, uint32_t

# The columns of a packet table; gaitcore/io/packets.py names them alike.
cdef enum:
    TIME_S  # on the device's clock, from 1970
    ROWS
    AFTER_DAMAGE
    TEMPERATURE_C
    COMMON_COLUMNS


cdef inline uint32_t read_u16(const uint8_t* p) noexcept nogil:
    return p[0] | <uint32_t>p[1] << 8


cdef inline uint32_t read_u32(const uint8_t* p) noexcept nogil:
    return p[0] | <uint32_t>p[1] << 8 | <uint32_t>p[2] << 16 | <uint32_t>p[3] << 24


cdef inline int signed_bits(uint32_t value, int bits) noexcept nogil:
    """Read the low `bits` of `value` as two's complement."""
    cdef int sign = 1 << (bits - 1)
    return (<int>(value & <uint32_t>(2 * sign - 1)) ^ sign) - sign


cdef inline bint is_date(int64_t year, int64_t month, int64_t day) noexcept nogil:
    cdef bint is_leap = year % 4 == 0 and (year % 100 != 0 or year % 400 == 0)
    if not (1 <= year <= 9999 and 1 <= month <= 12):
        return False
    return 1 <= day <= (28 + is_leap if month == 2 else 30 + (month + month // 8) % 2)


cdef inline int64_t days_from_1970(int64_t year, int64_t month, int64_t day) noexcept nogil:
    # Counting years from March puts the leap day last.
    if month <= 2:
        year -= 1
        month += 12
    cdef int64_t leap_days = year // 4 - year // 100 + year // 400
    return 365 * year + leap_days + (153 * (month - 3) + 2) // 5 + day - 719469
