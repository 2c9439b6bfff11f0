"""Reads dates and times from text, in the many layouts that devices and spreadsheets write."""

import numpy as np

from libc.math cimport NAN
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.string cimport memcmp

from gaitcore_c.decode.decoding cimport days_from_1970, is_date

cdef enum:
    MAX_FIELDS = 10
    MAX_DIGITS = 18

cdef struct Field:
    int64_t value
    int digits  # 0 for a month's name
    uint8_t before  # the character in front of it

cdef struct Fields:
    Field field[MAX_FIELDS]
    int count
    int half_day  # 1 for AM, 2 for PM
    bint is_utc
    int64_t days  # as in pandas' "2 days 09:15:00"

cdef const char* MONTHS = b"janfebmaraprmayjunjulaugsepoctnovdec"


def parse_clocks(const uint8_t[::1] text, const int32_t[::1] offsets, int order):
    """Return (clock_s, offset_s) for the strings between `offsets`; see parse_clock."""
    cdef Py_ssize_t i, n = offsets.shape[0] - 1
    clock_array, offset_array = np.full(n, np.nan), np.full(n, np.nan)
    cdef double[::1] clock_s = clock_array, offset_s = offset_array
    with nogil:
        for i in range(n):
            if 0 <= offsets[i] < offsets[i + 1] <= text.shape[0]:
                clock_s[i] = parse_clock(
                    &text[0] + offsets[i], &text[0] + offsets[i + 1], <DateOrder>order, &offset_s[i]
                )
    return clock_array, offset_array


cdef double parse_clock(
    const uint8_t* text, const uint8_t* end, DateOrder order, double* offset_s
) noexcept nogil:
    cdef Fields fields
    cdef Field* field = fields.field
    cdef int at
    cdef int64_t hour, minute, second = 0
    cdef double midnight_s = 0, fraction_s = 0
    offset_s[0] = NAN
    if is_plain_iso(text, end, &midnight_s):
        return midnight_s
    if not split_fields(text, end, &fields) or fields.count < 2:
        return NAN

    # ISO 8601's basic form, 20240330T091500, packs three fields into each number.
    if field[0].digits == 8 and not unpack_field(&fields, 0, 4):
        return NAN
    if fields.count > 3 and field[3].digits == 6 and field[3].before in b"T _-":
        if not unpack_field(&fields, 3, 2):
            return NAN

    at = 0 if field[1].before == c":" and field[0].digits <= 3 else 3
    if at == 3:
        midnight_s = parse_date(field, order) if fields.count >= 3 else NAN
        if fields.count == 3:
            return midnight_s
    if fields.count < at + 2:
        return NAN
    hour, minute = field[at].value, field[at + 1].value
    at += 2
    if at < fields.count and field[at].before == field[at - 1].before:
        second = field[at].value
        at += 1
    elif at == 2 and fields.count > 2 and field[2].before in b".,":
        hour, minute, second = 0, hour, minute  # a spreadsheet's mm:ss.0
    if at < fields.count and field[at].before in b".,:":
        # After a colon the digits count milliseconds, even where they are not padded.
        fraction_s = field[at].value / power_of_ten(
            max(field[at].digits, 3) if field[at].before == c":" else field[at].digits
        )
        at += 1

    if at < fields.count and field[at].before in b"+-":
        offset_s[0] = parse_offset(field + at, fields.count - at)
    elif at < fields.count:
        return NAN
    elif fields.is_utc:
        offset_s[0] = 0
    if fields.half_day and hour <= 12:
        hour = hour % 12 + 12 * (fields.half_day - 1)
    if hour > (24 if midnight_s != 0 else 999) or minute > 59 or second > 60:
        return NAN
    return midnight_s + 86400.0 * fields.days + (hour * 3600 + minute * 60 + second) + fraction_s


cdef inline bint is_digit(uint8_t character) noexcept nogil:
    return c"0" <= character <= c"9"


cdef inline int two_digits(const uint8_t* text) noexcept nogil:
    """Return a large number if they are not digits."""
    return 10 * text[0] + text[1] - 11 * c"0" if is_digit(text[0]) & is_digit(text[1]) else 10_000


cdef inline bint is_plain_iso(
    const uint8_t* text, const uint8_t* end, double* clock_s
) noexcept nogil:
    """A short cut for 2024-03-30 09:15:00.020, which most files write."""
    cdef int64_t fraction = 0
    cdef int n = 0
    if end - text < 23 or not (
        text[4] == c"-" and text[7] == c"-" and text[10] in b" T" and text[13] == c":"
        and text[16] == c":" and text[19] in b".:"
    ):
        return False
    while n < 12 and text + 20 + n < end and is_digit(text[20 + n]):
        fraction = 10 * fraction + (text[20 + n] - c"0")
        n += 1
    cdef int year = 100 * two_digits(text) + two_digits(text + 2), month = two_digits(text + 5)
    cdef int day = two_digits(text + 8), hour = two_digits(text + 11)
    cdef int minute = two_digits(text + 14), second = two_digits(text + 17)
    if n < 3 or hour > 23 or minute > 59 or second > 59 or not is_date(year, month, day):
        return False
    text += 20 + n
    while text < end:
        if text[0]:
            return False
        text += 1
    clock_s[0] = (
        86400.0 * days_from_1970(year, month, day) + (hour * 3600 + minute * 60 + second)
        + fraction / power_of_ten(n)
    )
    return True


cdef inline bint is_letter(uint8_t character) noexcept nogil:
    return c"a" <= character | 0x20 <= c"z"


cdef inline double power_of_ten(int exponent) noexcept nogil:
    cdef double power = 1
    cdef int _
    for _ in range(exponent):
        power *= 10
    return power


cdef bint split_fields(const uint8_t* text, const uint8_t* end, Fields* fields) noexcept nogil:
    cdef Field field
    cdef uint8_t word[3]
    cdef int month, letters
    fields.count = fields.half_day = fields.is_utc = 0
    fields.days = 0
    field.before = c" "
    while text < end:
        field.value = field.digits = 0
        if is_digit(text[0]):
            while text < end and is_digit(text[0]):
                if field.digits < MAX_DIGITS:
                    field.value = 10 * field.value + (text[0] - c"0")
                    field.digits += 1
                text += 1
        elif is_letter(text[0]):
            letters = word[1] = word[2] = 0
            while text < end and is_letter(text[0]):
                if letters < 3:
                    word[letters] = text[0] | 0x20
                    letters += 1
                text += 1
            for month in range(12 if letters == 3 else 0):
                if memcmp(word, MONTHS + 3 * month, 3) == 0:
                    field.value = month + 1
            if field.value == 0:
                note_word(word, fields)
                field.before = c"T"
                continue
        else:
            field.before = text[0]
            text += 1
            continue
        if fields.count == MAX_FIELDS:
            return False
        fields.field[fields.count] = field
        fields.count += 1
    return True


cdef inline void note_word(const uint8_t* word, Fields* fields) noexcept nogil:
    if word[0] in b"ap" and word[1] in (0, c"m") and word[2] == 0:
        fields.half_day = 1 if word[0] == c"a" else 2
    elif memcmp(word, b"z\0", 2) == 0 or memcmp(word, b"utc", 3) == 0:
        fields.is_utc = True
    elif memcmp(word, b"gmt", 3) == 0:
        fields.is_utc = True
    elif memcmp(word, b"day", 3) == 0 and fields.count == 1:
        fields.days, fields.count = fields.field[0].value, 0


cdef bint unpack_field(Fields* fields, int at, int leading_digits) noexcept nogil:
    cdef Field* field = fields.field
    cdef int64_t packed = field[at].value
    cdef int i
    if fields.count + 2 > MAX_FIELDS:
        return False
    for i in range(fields.count - 1, at, -1):
        field[i + 2] = field[i]
    fields.count += 2
    field[at] = Field(packed // 10000, leading_digits, c" ")
    field[at + 1] = Field(packed // 100 % 100, 2, c"/")
    field[at + 2] = Field(packed % 100, 2, c"/")
    return True


cdef double parse_date(const Field* field, DateOrder order) noexcept nogil:
    cdef int year_at = 2, month_at = 1, day_at = 0
    cdef bint has_short_year = field[0].digits != 4 and field[2].digits != 4
    if field[0].digits == 0:
        month_at, day_at = 0, 1
    elif field[0].digits == 4 or (order == YEAR_FIRST and has_short_year and field[1].digits):
        year_at, day_at = 0, 2
    elif order == YEAR_FIRST and field[1].digits:
        return NAN
    elif order == MONTH_FIRST and field[1].digits:
        month_at, day_at = 0, 1
    cdef int64_t year = field[year_at].value
    if field[year_at].digits <= 2:
        year += 2000 if year < 70 else 1900
    if not is_date(year, field[month_at].value, field[day_at].value):
        return NAN
    return 86400.0 * days_from_1970(year, field[month_at].value, field[day_at].value)


cdef double parse_offset(const Field* field, int count) noexcept nogil:
    cdef int64_t hours = field[0].value, minutes = field[1].value if count > 1 else 0
    if field[0].digits > 2:
        hours, minutes = hours // 100, hours % 100
    if hours > 14 or minutes > 59:
        return NAN
    return (hours * 3600 + minutes * 60) * (-1.0 if field[0].before == c"-" else 1.0)
