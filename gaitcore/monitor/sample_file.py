"""Keeps the samples received, as a CSV file that ``gaitcore analyze`` reads."""

from itertools import count
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv

_HEADER = b"time (s),x (g),y (g),z (g)"
_GYRO_HEADER = b",gyro x (deg/s),gyro y (deg/s),gyro z (deg/s)"
_ROWS_ONLY = csv.WriteOptions(include_header=False)


class SampleFile:
    """Each block is handed to the system at once, so even a killed monitor loses none."""

    def __init__(self, folder: Path, has_gyro: bool = False) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        # Live samples cannot be had again, so those of an earlier run are never replaced.
        names = ("samples.csv" if n == 1 else f"samples-{n}.csv" for n in count(1))
        self.path = next(folder / name for name in names if not (folder / name).exists())
        self._file = self.path.open("xb")
        self._file.write(_HEADER + _GYRO_HEADER * has_gyro + b"\n")

    def write(self, time_s: np.ndarray, rows: np.ndarray) -> None:
        columns = [_as_arrow(values) for values in (time_s.round(9), *rows.T)]
        text = pa.BufferOutputStream()
        csv.write_csv(pa.RecordBatch.from_arrays(columns, [""] * len(columns)), text, _ROWS_ONLY)
        self._file.write(text.getvalue())
        self._file.flush()

    def close(self) -> None:
        self._file.close()


def _as_arrow(values: np.ndarray) -> pa.Array:
    # pa.array would import pandas, and stall the first block for it.
    buffer = pa.py_buffer(np.ascontiguousarray(values))
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [None, buffer])
