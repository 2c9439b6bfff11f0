"""Adds columns of seconds up over spans of rows, in one pass."""

from libc.stdint cimport int8_t, int32_t, uint8_t
from libc.stdlib cimport free, malloc


cdef enum Kind:
    SUM_FLOATS = 0   # one cell: the sum of the values that are not NaN
    SUM_INTS = 1
    WEIGHTED = 2     # two cells: the sum of value x weight, and of the weights of known values
    LABELS = 3       # a cell for each code: the sum of the weights; for 0, of all the others


cdef struct Column:
    const char* values
    Py_ssize_t stride
    int kind
    int n_cells


cdef enum:
    PIECE = 64   # rows that go through every column while they are in the L1 cache


def tally(
    const float[:] measured_s, const uint8_t[::1] is_worn, const Py_ssize_t[::1] starts,
    list columns, double[:, ::1] sums,
):
    """Add to row i of `sums` the rows from starts[i] to the next start, or to the last row.

    A row's weight is its measured time if it is worn. The first two cells are the measured and
    the worn time. Each of `columns` is (values, a Kind, its number of cells), and takes the next.
    """
    cdef Py_ssize_t n_columns = len(columns), n_spans = starts.shape[0]
    cdef Py_ssize_t span, row, stop, size, i
    cdef float weights[PIECE]
    cdef double measured, worn
    cdef double* cells
    cdef Column* plan = <Column*>malloc((n_columns + 1) * sizeof(Column))
    if plan == NULL:
        raise MemoryError
    try:
        for i in range(n_columns):
            values, kind, n_cells = columns[i]
            describe(&plan[i], values, kind, n_cells)
        with nogil:
            for span in range(n_spans):
                row = starts[span]
                stop = starts[span + 1] if span + 1 < n_spans else measured_s.shape[0]
                while row < stop:
                    size = min(stop - row, <Py_ssize_t>PIECE)
                    measured = worn = 0
                    for i in range(size):
                        weights[i] = measured_s[row + i] if is_worn[row + i] else 0
                        measured += measured_s[row + i]
                        worn += weights[i]
                    cells = &sums[span, 0]
                    cells[0] += measured
                    cells[1] += worn
                    cells += 2
                    for i in range(n_columns):
                        add_column(&plan[i], row, size, weights, cells)
                        cells += plan[i].n_cells
                    row += size
    finally:
        free(plan)


cdef int describe(Column* column, values, int kind, int n_cells) except -1:
    # The caller's list keeps the array alive after the view has gone.
    cdef const float[:] floats
    cdef const int32_t[:] ints
    cdef const int8_t[:] codes
    column.kind, column.n_cells = kind, n_cells
    if kind == LABELS:
        codes = values
        column.values, column.stride = <const char*>&codes[0], codes.strides[0]
    elif kind == SUM_INTS:
        ints = values
        column.values, column.stride = <const char*>&ints[0], ints.strides[0]
    else:
        floats = values
        column.values, column.stride = <const char*>&floats[0], floats.strides[0]
    return 0


cdef inline void add_column(
    const Column* column, Py_ssize_t row, Py_ssize_t n, const float* weights, double* cells
) noexcept nogil:
    cdef Py_ssize_t i, stride = column.stride
    cdef const char* first = column.values + row * stride
    cdef double total = 0, weight = 0
    cdef float value
    cdef uint8_t code, current = 0
    if column.kind == SUM_INTS:
        for i in range(n):
            total += (<const int32_t*>(first + i * stride))[0]
        cells[0] += total
    elif column.kind == SUM_FLOATS:
        for i in range(n):
            value = (<const float*>(first + i * stride))[0]
            if value == value:
                total += value
        cells[0] += total
    elif column.kind == WEIGHTED:
        for i in range(n):
            value = (<const float*>(first + i * stride))[0]
            if value == value:
                total += <double>value * weights[i]
                weight += weights[i]
        cells[0] += total
        cells[1] += weight
    else:
        # Labels come in runs, so the sum stays in a register until the label changes.
        for i in range(n):
            code = <uint8_t>first[i * stride]
            if code != current:
                add_label(cells, current, weight)
                current, weight = code if code < column.n_cells else 0, 0
            weight += weights[i]
        add_label(cells, current, weight)


cdef inline void add_label(double* cells, uint8_t code, double weight) noexcept nogil:
    if code:
        cells[code] += weight
        cells[0] += weight
