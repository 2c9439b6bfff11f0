"""Finds the distinct ids in a column. Each row gets a code: its id's place among them."""

import numpy as np

from cpython.unicode cimport PyUnicode_DecodeUTF8
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libc.string cimport memcmp, memcpy

cdef uint64_t MIXER = 0x9E3779B97F4A7C15ULL


cdef struct Keys:
    const unsigned char* data
    const int64_t* offsets   # NULL if each has `width` bytes
    Py_ssize_t width


cdef inline const unsigned char* key_at(
    const Keys* keys, Py_ssize_t row, Py_ssize_t* size
) noexcept nogil:
    if keys.offsets == NULL:
        size[0] = keys.width
        return keys.data + row * keys.width
    size[0] = keys.offsets[row + 1] - keys.offsets[row]
    return keys.data + keys.offsets[row]


cdef inline uint64_t ends_of(const unsigned char* key, Py_ssize_t size) noexcept nogil:
    """Every byte of a key of up to 8, or the last 8 of a longer one."""
    cdef uint64_t word
    cdef uint32_t head, tail
    if size >= 8:
        memcpy(&word, key + size - 8, 8)
        return word
    if size >= 4:
        memcpy(&head, key, 4)
        memcpy(&tail, key + size - 4, 4)
        return <uint64_t>head << 32 | tail
    return key[0] << 16 | key[size // 2] << 8 | key[size - 1] if size else 0


cdef inline bint are_same(const Keys* keys, Py_ssize_t row, Py_ssize_t other) noexcept nogil:
    cdef Py_ssize_t size, other_size
    cdef const unsigned char* a = key_at(keys, row, &size)
    cdef const unsigned char* b = key_at(keys, other, &other_size)
    return (
        size == other_size and ends_of(a, size) == ends_of(b, size)
        and (size <= 8 or memcmp(a, b, size - 8) == 0)
    )


cdef inline size_t place_of(const Keys* keys, Py_ssize_t row, int n_bits) noexcept nogil:
    cdef Py_ssize_t i, size
    cdef const unsigned char* key = key_at(keys, row, &size)
    cdef uint64_t word, mixed = ends_of(key, size) * MIXER
    for i in range(0, size - 8, 8):
        memcpy(&word, key + i, 8)
        mixed = (mixed ^ mixed >> 32 ^ word) * MIXER
    return (mixed ^ mixed >> 32) * MIXER >> (64 - n_bits)


cdef inline int32_t* find(
    const Keys* keys, Py_ssize_t row, int32_t* table, int n_bits, const int32_t* firsts
) noexcept nogil:
    """Return the cell that holds the row's code plus 1, or the empty one that should."""
    cdef size_t place = place_of(keys, row, n_bits)
    while table[place] and not are_same(keys, row, firsts[table[place] - 1]):
        place = (place + 1) & ((<size_t>1 << n_bits) - 1)
    return table + place


cdef tuple code_keys(const Keys* keys, Py_ssize_t n):
    codes, firsts = np.empty(n, np.int32), np.empty(n, np.int32)
    cdef int32_t[::1] code_of = codes, first_of = firsts, table
    cdef int32_t* cell
    cdef int32_t code, n_codes = 0
    cdef Py_ssize_t row = 0
    cdef int n_bits = 2
    while row < n:
        n_bits += 2
        while n_bits < 14 and <Py_ssize_t>1 << n_bits < 4 * n:
            n_bits += 1
        table = np.zeros(<Py_ssize_t>1 << n_bits, np.int32)
        with nogil:
            for code in range(n_codes):
                find(keys, first_of[code], &table[0], n_bits, &first_of[0])[0] = code + 1
            while row < n and 2 * <Py_ssize_t>n_codes < table.shape[0]:
                if row == 0 or not are_same(keys, row, row - 1):
                    cell = find(keys, row, &table[0], n_bits, &first_of[0])
                    if cell[0] == 0:
                        first_of[n_codes] = <int32_t>row
                        n_codes += 1
                        cell[0] = n_codes
                    code = cell[0] - 1
                code_of[row] = code
                row += 1
    return codes, firsts[:n_codes]


def code_fixed(const unsigned char[::1] data, Py_ssize_t width):
    """Return the codes of keys of `width` > 0 bytes, and the first row that has each."""
    cdef Keys keys = Keys(&data[0], NULL, width)
    return code_keys(&keys, data.shape[0] // width)


def code_texts(const unsigned char[::1] data, const int64_t[::1] offsets):
    """Return the codes of a sound Arrow array of UTF-8, and a list of the distinct texts."""
    cdef Keys keys = Keys(&data[0], &offsets[0], 0)
    cdef const int32_t[::1] firsts
    cdef const unsigned char* key
    cdef Py_ssize_t i, size
    codes, firsts = code_keys(&keys, offsets.shape[0] - 1)
    texts = []
    for i in range(firsts.shape[0]):
        key = key_at(&keys, firsts[i], &size)
        texts.append(PyUnicode_DecodeUTF8(<const char*>key, size, "backslashreplace"))
    return codes, texts


def code_objects(list ids):
    """Return the codes of any objects, and a list of them. One that has no hash becomes None."""
    codes = np.empty(len(ids), np.int32)
    cdef int32_t[::1] code_of = codes
    cdef dict known = {}
    cdef Py_ssize_t row
    cdef int32_t code = 0
    cdef object previous = known
    for row, each in enumerate(ids):
        if each is not previous:
            previous = each
            try:
                found = known.get(each)
                code = known.setdefault(each, len(known)) if found is None else found
            except TypeError:
                code = known.setdefault(None, len(known))
        code_of[row] = code
    return codes, list(known)


def look_up(dict seat_of, list ids):
    """Return each id's number, or -1."""
    seats = np.empty(len(ids), np.int32)
    cdef int32_t[::1] view = seats
    cdef Py_ssize_t i
    for i, each in enumerate(ids):
        view[i] = seat_of.get(each, -1)
    return seats
