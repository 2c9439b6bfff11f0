# simd: avx2
"""Parses rows of plain decimals, which is all that most text files hold.

Each number is the float64 nearest to its digits, as from any careful parser. Most lines differ from
an earlier one only in their digits, so with AVX2 each such shape is learned, and then read at once.
"""

import numpy as np

from libc.math cimport fma
from libc.stdint cimport INT32_MAX, int32_t, int64_t, uint8_t, uint64_t
from libc.stdio cimport snprintf
from libc.stdlib cimport calloc, free, strtod
from libc.string cimport memcpy, memset

from gaitcore_c.simd.lanes cimport lowest_set_bit


cdef extern from "gaitcore_c/decode/characters.h" nogil:
    bint HAS_CHARACTER_VECTORS
    uint64_t line_feeds(const uint8_t* text)
    uint64_t other_than_digits(const uint8_t* text)
    uint64_t equal_characters(const uint8_t* text, const uint8_t* other)
    void four_numbers(
        const uint8_t* text, const uint8_t* starts, const uint8_t* places, const double* divisors,
        double* out,
    )

cdef enum:
    MOST_DIGITS = 19  # that 64 bits are sure to hold
    MOST_EXACT_POWER = 22
    LONGEST_NUMBER = 64
    SHAPE_BYTES = 64
    SHAPE_NUMBERS = 8
    SHAPE_BITS = 9  # of the place in the table of shapes
    FEWEST_SHAPED_LINES = 100

cdef enum:
    SKIPPED = 0
    NUMBER = 1
    TEXT = 2

cdef struct Shape:
    uint64_t key  # which characters are no digits; 0 if there is no shape
    bint is_taken
    uint8_t text[SHAPE_BYTES]
    uint8_t starts[SHAPE_NUMBERS]
    uint8_t places[SHAPE_NUMBERS][16]
    double divisors[SHAPE_NUMBERS]

cdef double POWERS[MOST_EXACT_POWER + 1]
POWERS[:] = [float(10**each) for each in range(MOST_EXACT_POWER + 1)]
cdef uint64_t LARGEST_EXACT = 9007199254740992ULL


def parse_rows(
    const uint8_t[::1] data, uint8_t separator, const uint8_t[::1] kinds, double empty
):
    """Return the columns of numbers, and where each cell of text begins and ends; or else None.

    `kinds` has SKIPPED, NUMBER or TEXT for each column, and `data` ends with a line feed. It is
    None if a line has another width or a quotation mark, or a number is written in another way.
    """
    cdef Py_ssize_t size = data.shape[0], width = kinds.shape[0], n_ends
    if not 0 < size < INT32_MAX or data[size - 1] != c"\n":
        return None
    with nogil:
        n_ends = count_line_ends(&data[0], size)
    cdef Py_ssize_t room = min(n_ends, size // width + 1)
    listed = list(kinds)
    number_array = np.empty((listed.count(NUMBER), room))
    span_array = np.empty((listed.count(TEXT), 2, room), np.int32)
    cdef double[:, ::1] numbers = number_array
    cdef int32_t[:, :, ::1] spans = span_array
    cdef Py_ssize_t n, n_numbers = numbers.shape[0]
    cdef bint is_shaped = HAS_CHARACTER_VECTORS and room > FEWEST_SHAPED_LINES
    cdef Shape* shapes = NULL
    with nogil:
        if is_shaped and n_numbers <= SHAPE_NUMBERS and not spans.shape[0]:
            shapes = <Shape*>calloc(1 << SHAPE_BITS, sizeof(Shape))
        n = parse_lines(
            &data[0], size, separator, &kinds[0], width, empty, &numbers[0, 0], &spans[0, 0, 0],
            room, shapes, n_numbers,
        )
        free(shapes)
    return None if n < 0 else (number_array[:, :n], span_array[:, :, :n])


def gather(const uint8_t[::1] data, const int32_t[::1] starts, const int32_t[::1] stops, int most):
    """Return the stretches of `data` as NumPy strings, each cut to `most` bytes."""
    cdef Py_ssize_t i, length, width = 1, n = starts.shape[0]
    for i in range(n):
        width = max(width, min(<Py_ssize_t>stops[i] - starts[i], <Py_ssize_t>most))
    cell_array = np.zeros((n, width), np.uint8)
    cdef uint8_t[:, ::1] cells = cell_array
    with nogil:
        for i in range(n):
            length = min(<Py_ssize_t>stops[i] - starts[i], width)
            if length > 0 and 0 <= starts[i] <= data.shape[0] - length:
                memcpy(&cells[i, 0], &data[starts[i]], length)
    return cell_array.view(f"S{width}").reshape(n)


cdef Py_ssize_t count_line_ends(const uint8_t* data, Py_ssize_t size) noexcept nogil:
    """Each of the last few bytes is taken for one."""
    cdef Py_ssize_t block, i, n_ends = 0
    cdef uint8_t n_own  # counting in bytes fills a vector's lanes
    for block in range(size // 128):
        n_own = 0
        for i in range(128):
            n_own += (data[128 * block + i] == c"\n") | (data[128 * block + i] == c"\r")
        n_ends += n_own
    return n_ends + size % 128


cdef Py_ssize_t parse_lines(
    const uint8_t* first, Py_ssize_t size, uint8_t separator, const uint8_t* kinds,
    Py_ssize_t width, double empty, double* numbers, int32_t* spans, Py_ssize_t room,
    Shape* shapes, Py_ssize_t n_numbers,
) noexcept nogil:
    """Return the number of rows, or -1. Every loop stops at the last line feed, if not before."""
    cdef const uint8_t* at = first
    cdef const uint8_t* cell
    cdef uint8_t comma = c"." if separator == c"," else c","
    cdef uint8_t blank = c"\0" if separator == c" " else c" "
    cdef double* number
    cdef int32_t* span
    cdef Py_ssize_t column, n = 0
    cdef const uint8_t* line
    cdef Shape* shape = NULL
    while at < first + size:
        if shapes:
            shape = parse_shaped(&at, first + size, shapes, n_numbers, numbers, room, &n)
        if at[0] == c"\n" or at[0] == c"\r":
            at += 1
            continue
        line, number, span = at, numbers + n, spans + n
        for column in range(width):
            cell = at
            if kinds[column] == NUMBER:
                at = parse_number(at, comma, blank, number)
                if at == NULL:
                    at, number[0] = cell, empty
                number += room
            else:
                while at[0] != separator and at[0] != c"\n" and at[0] != c"\r" and at[0] != c'"':
                    at += 1
                if kinds[column] == TEXT:
                    span[0], span[room] = <int32_t>(cell - first), <int32_t>(at - first)
                    span += 2 * room
            if at[0] != separator if column < width - 1 else at[0] != c"\n" and at[0] != c"\r":
                return -1
            at += 1
        n += 1
        if shape and not shape.is_taken:
            at += (at - 1)[0] == c"\r" and at[0] == c"\n"
            learn_shape(line, at, separator, kinds, shape)
    return n


cdef inline uint64_t key_of(const uint8_t* line, uint64_t feeds) noexcept nogil:
    return other_than_digits(line) & (feeds ^ (feeds - 1))


cdef inline Shape* parse_shaped(
    const uint8_t** line, const uint8_t* end, Shape* shapes, Py_ssize_t n_numbers, double* numbers,
    Py_ssize_t room, Py_ssize_t* n_rows,
) noexcept nogil:
    """Read on while lines have known shapes. Return the place for the next one's, if it has one."""
    cdef const uint8_t* at = line[0]
    cdef Py_ssize_t i, n = n_rows[0]
    cdef uint64_t feeds, key
    cdef double row[SHAPE_NUMBERS]
    cdef Shape* shape
    while True:
        feeds = line_feeds(at) if end - at > SHAPE_BYTES + 16 else 0
        key = key_of(at, feeds) if feeds else 0
        shape = &shapes[key * 0x9E3779B97F4A7C15ULL >> (64 - SHAPE_BITS)]
        if not key or key != shape.key or key & ~equal_characters(at, shape.text):
            line[0], n_rows[0] = at, n
            return shape if key else NULL
        four_numbers(at, shape.starts, shape.places[0], shape.divisors, row)
        if n_numbers > 4:
            four_numbers(at, shape.starts + 4, shape.places[4], shape.divisors + 4, row + 4)
        for i in range(n_numbers):
            numbers[i * room + n] = row[i]
        at += lowest_set_bit(feeds) + 1
        n += 1


cdef void learn_shape(
    const uint8_t* line, const uint8_t* end, uint8_t separator, const uint8_t* kinds, Shape* shape
) noexcept nogil:
    """Take the shape of a row that has been read, unless a number is long or has an exponent."""
    cdef uint8_t places[SHAPE_BYTES]
    cdef int i, start = 0, n = 0, n_digits = 0, n_whole = SHAPE_BYTES, sign = 1
    cdef uint64_t feeds = line_feeds(line)
    shape.is_taken = True
    if end != line + lowest_set_bit(feeds) + 1:
        return
    for i in range(SHAPE_NUMBERS):
        shape.divisors[i] = 1
    for i in range(end - line - ((end - 2)[0] == c"\r")):
        if line[i] == separator or line[i] == c"\r" or line[i] == c"\n":
            if kinds[0] == NUMBER:
                if not 0 < n_digits <= 15:
                    return
                memset(shape.places[n], 128, 16)
                memcpy(&shape.places[n][16 - n_digits], places, n_digits)
                shape.starts[n] = start
                shape.divisors[n] = sign * POWERS[max(n_digits - n_whole, 0)]
                n += 1
            kinds, n_digits, n_whole, sign = kinds + 1, 0, SHAPE_BYTES, 1
        elif <uint8_t>(line[i] - c"0") < 10:
            start = start if n_digits else i
            places[n_digits] = i - start
            n_digits += 1
        elif line[i] == c"." or line[i] == c",":
            n_whole = n_digits
        elif line[i] == c"-":
            sign = -1
        elif line[i] | 0x20 == c"e" and kinds[0] == NUMBER:
            return
    memcpy(shape.text, line, SHAPE_BYTES)
    shape.key = key_of(line, feeds)


cdef inline const uint8_t* add_digits(const uint8_t* at, uint64_t* digits) noexcept nogil:
    cdef uint64_t total = digits[0]
    while <uint8_t>(at[0] - c"0") < 10:
        total = 10 * total + <uint8_t>(at[0] - c"0")
        at += 1
    digits[0] = total
    return at


cdef inline const uint8_t* parse_number(
    const uint8_t* at, uint8_t comma, uint8_t blank, double* number
) noexcept nogil:
    """Return the end of the number, or NULL if none begins here."""
    cdef uint64_t digits = 0, exponent = 0
    cdef Py_ssize_t n_digits, power = 0
    cdef const uint8_t* mark
    cdef double size
    while at[0] == blank and blank:
        at += 1
    cdef int is_negative = at[0] == c"-"
    cdef const uint8_t* first = at + (is_negative | (at[0] == c"+"))
    at = add_digits(first, &digits)
    n_digits = at - first
    if at[0] == c"." or at[0] == comma:
        mark = at + 1
        at = add_digits(mark, &digits)
        power = mark - at
        n_digits -= power
    if n_digits == 0 or n_digits > LONGEST_NUMBER:
        return NULL
    if at[0] | 0x20 == c"e":
        mark = at + 1 + (at[1] == c"-" or at[1] == c"+")
        at = add_digits(mark, &exponent)
        if not 0 < at - mark <= 3:
            return NULL
        power += -<Py_ssize_t>exponent if (mark - 1)[0] == c"-" else <Py_ssize_t>exponent
    if n_digits <= 15 and -MOST_EXACT_POWER <= power <= 0:
        size = <double><int64_t>digits / POWERS[-power]  # both are exact, so it rounds once
    else:
        size = long_number(first, n_digits, digits, power)
    number[0] = size * (1 - 2 * is_negative)
    return at


cdef double long_number(
    const uint8_t* at, Py_ssize_t n_digits, uint64_t digits, Py_ssize_t power
) noexcept nogil:
    cdef char text[LONGEST_NUMBER + 16]
    cdef double high, low, ten, quotient, rest
    cdef Py_ssize_t i
    while n_digits > MOST_DIGITS and not c"0" < at[0] <= c"9":
        n_digits -= at[0] == c"0"
        at += 1
    if n_digits <= MOST_DIGITS and digits <= LARGEST_EXACT and 0 < power <= MOST_EXACT_POWER:
        return digits * POWERS[power]
    if n_digits <= MOST_DIGITS and -MOST_EXACT_POWER <= power <= 0:
        # Divide, and then correct by the remainder, unless that leaves it near a tie.
        high, ten = <double>digits, POWERS[-power]
        low, quotient = <double><int64_t>(digits - <uint64_t>high), high / ten
        rest = (fma(-quotient, ten, high) + low) / ten
        if quotient + rest * (1 - 1e-9) == quotient + rest * (1 + 1e-9):
            return quotient + rest
    # Without a decimal mark, the C library reads it alike in every locale.
    for i in range(n_digits):
        at += not c"0" <= at[0] <= c"9"
        text[i] = at[0]
        at += 1
    snprintf(text + n_digits, 16, "e%d", <int>power)
    return strtod(text, NULL)
