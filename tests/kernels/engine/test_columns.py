import numpy as np
from support import random_slices

from gaitcore.schema.records import as_rows, columns_of
from gaitcore_c.records import SECOND


def test_stored_rows_become_their_fields(rng):
    rows = rng.integers(0, 256, 1000 * SECOND.itemsize, np.uint8).view(SECOND)
    columns = {name: np.zeros(1000, values.dtype) for name, values in columns_of(rows).items()}
    kernel = as_rows(columns, SECOND)
    for part in random_slices(1000, rng, 5):
        kernel.store(rows[part].view(np.uint8), part.start)
    assert [n for n, v in columns_of(rows).items() if v.tobytes() != columns[n].tobytes()] == []
