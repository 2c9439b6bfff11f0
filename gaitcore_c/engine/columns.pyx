"""Turns rows of records into columns, and back; and codes into text."""

from cpython.buffer cimport PyBUF_STRIDES, PyBuffer_Release, PyObject_GetBuffer
from libc.stdint cimport int32_t, uint8_t, uint64_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy

from gaitcore_c.simd.lanes cimport f32v, prefetch
from gaitcore_c.simd.quads cimport f32v_quads_apart, f32v_transpose_quads

cdef enum:
    TILE = 128  # rows that go through every column while they are in the L1 cache


cdef inline void move_each(
    char* target, Py_ssize_t target_stride, const char* source, Py_ssize_t source_stride,
    Py_ssize_t n, size_t size,
) noexcept nogil:
    cdef Py_ssize_t j, _
    for _ in range(n >> 2):
        for j in range(4):
            memcpy(target + j * target_stride, source + j * source_stride, size)
        target, source = target + 4 * target_stride, source + 4 * source_stride
    for j in range(n & 3):
        memcpy(target + j * target_stride, source + j * source_stride, size)


cdef inline void move(
    char* target, Py_ssize_t target_stride, const char* source, Py_ssize_t source_stride,
    Py_ssize_t n, Py_ssize_t size,
) noexcept nogil:
    # With a constant size, each copy is one instruction.
    if size == 4:
        move_each(target, target_stride, source, source_stride, n, 4)
    elif size == 8:
        move_each(target, target_stride, source, source_stride, n, 8)
    else:
        move_each(target, target_stride, source, source_stride, n, 1)


cdef inline bint are_side_by_side(const Field* fields, Py_ssize_t n_fields) noexcept nogil:
    """Whether the first four fields are plain columns of four bytes, and adjacent in a row."""
    cdef Py_ssize_t k
    for k in range(min(n_fields, 4)):
        if not fields[k].size == fields[k].stride == 4 or fields[k].is_constant:
            return False
        if fields[k].offset != fields.offset + 4 * k:
            return False
    return n_fields >= 4


cdef inline void move_fours(
    const Field* fields, Py_ssize_t first, char* rows, Py_ssize_t row_size, Py_ssize_t n,
    bint is_to_rows,
) noexcept nogil:
    """Move n >= 4 rows of four such fields, in squares. The last may overlap the one before."""
    cdef char* columns[4]
    cdef char* in_row[4]
    cdef char* in_column[4]
    cdef f32v square[4]
    cdef Py_ssize_t k, at, done = 0
    rows += fields.offset
    for k in range(4):
        columns[k] = fields[k].values + 4 * first
    while done < n:
        at, done = min(done, n - 4), done + 4
        for k in range(4):
            in_row[k], in_column[k] = rows + (at + k) * row_size, columns[k] + 4 * at
            square[k] = f32v_quads_apart(<float*>(in_column[k] if is_to_rows else in_row[k]), 0)
        f32v_transpose_quads(square, square[0], square[1], square[2], square[3])
        for k in range(4):
            memcpy(in_row[k] if is_to_rows else in_column[k], square + k, 16)


cdef inline void fetch_next(const Field* field, Py_ssize_t first, Py_ssize_t n) noexcept nogil:
    """Ask for the next tile's places. A processor cannot follow so many columns by itself."""
    if field.stride == field.size:
        prefetch(field.values + (first + n) * field.size, n * field.size)


cdef inline bint each_equals(
    const char* value, const char* source, Py_ssize_t stride, Py_ssize_t n, size_t size
) noexcept nogil:
    cdef uint64_t wanted = 0, found = 0, differing = 0
    cdef Py_ssize_t i, _
    memcpy(&wanted, value, size)
    for _ in range(n >> 2):
        for i in range(4):
            memcpy(&found, source + i * stride, size)
            differing |= found ^ wanted
        source += 4 * stride
    for i in range(n & 3):
        memcpy(&found, source + i * stride, size)
        differing |= found ^ wanted
    return differing == 0


cdef inline bint stays_constant(
    Field* field, const char* source, Py_ssize_t stride, Py_ssize_t first, Py_ssize_t n
) noexcept nogil:
    """If these values end the field's constancy, write out all those before them."""
    if first == 0:
        memcpy(field.values, source, field.size)
    if field.size == 4:
        field.is_constant = each_equals(field.values, source, stride, n, 4)
    elif field.size == 8:
        field.is_constant = each_equals(field.values, source, stride, n, 8)
    else:
        field.is_constant = each_equals(field.values, source, stride, n, 1)
    if not field.is_constant and first > 1:
        move(field.values + field.stride, field.stride, field.values, 0, first - 1, field.size)
    return field.is_constant


cdef class Columns:
    """`arrays` are one-dimensional, and each holds the field at its offset in a row.

    Those that `are_constant` keep only their first value for as long as all the others equal it.
    """

    def __cinit__(self, list arrays, list offsets, Py_ssize_t row_size, list are_constant=None):
        cdef Py_buffer view
        cdef Py_ssize_t i
        self.arrays, self.n_fields, self.row_size = arrays, len(arrays), row_size
        self.fields = <Field*>calloc(self.n_fields + 1, sizeof(Field))
        if self.fields == NULL:
            raise MemoryError
        for i in range(self.n_fields):
            PyObject_GetBuffer(arrays[i], &view, PyBUF_STRIDES)
            self.fields[i] = Field(
                <char*>view.buf, view.strides[0], offsets[i], view.itemsize,
                are_constant is not None and are_constant[i],
            )
            PyBuffer_Release(&view)

    def __dealloc__(self):
        free(self.fields)

    cdef void gather(self, char* rows, Py_ssize_t first, Py_ssize_t n) noexcept nogil:
        cdef const Field* field = self.fields
        cdef const Field* end = field + self.n_fields
        while field < end:
            if n >= 4 and are_side_by_side(field, end - field):
                move_fours(field, first, rows, self.row_size, n, True)
                field += 4
                continue
            move(
                rows + field.offset, self.row_size, field.values + first * field.stride,
                field.stride, n, field.size,
            )
            field += 1

    cdef void scatter(self, const char* rows, Py_ssize_t first, Py_ssize_t n) noexcept nogil:
        cdef Field* field = self.fields
        cdef int k
        cdef const Field* end = field + self.n_fields
        while field < end:
            if n >= 4 and are_side_by_side(field, end - field):
                for k in range(4):
                    fetch_next(field + k, first, n)
                move_fours(field, first, <char*>rows, self.row_size, n, False)
                field += 4
                continue
            if not field.is_constant or not stays_constant(
                field, rows + field.offset, self.row_size, first, n
            ):
                fetch_next(field, first, n)
                move(
                    field.values + first * field.stride, field.stride, rows + field.offset,
                    self.row_size, n, field.size,
                )
            field += 1

    def are_constant(self):
        return [self.fields[i].is_constant for i in range(self.n_fields)]

    def store(self, const unsigned char[::1] rows, Py_ssize_t first):
        """Write the bytes of some rows into the columns, from `first` on."""
        cdef Py_ssize_t done = 0, n = rows.shape[0] // self.row_size
        with nogil:
            while done < n:
                self.scatter(
                    <const char*>&rows[done * self.row_size], first + done,
                    min(n - done, <Py_ssize_t>TILE),
                )
                done += TILE


def spell(
    const int32_t[::1] codes, const uint8_t[:, ::1] names, const int32_t[::1] lengths,
    int32_t[::1] offsets, uint8_t[::1] text,
):
    """Lay the codes' names end to end, as Arrow keeps strings.

    Each name is padded to a multiple of 16 bytes, and `text` has that much room to spare.
    """
    cdef Py_ssize_t i, part
    cdef int32_t end = 0
    with nogil:
        for i in range(codes.shape[0]):
            offsets[i] = end
            for part in range(names.shape[1] // 16):
                memcpy(&text[end + 16 * part], &names[codes[i], 16 * part], 16)
            end += lengths[codes[i]]
        offsets[codes.shape[0]] = end
