"""Tables that are in memory (pandas, Polars, Arrow, dicts, record arrays), and Parquet files."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike

from gaitcore.errors import InputError
from gaitcore.io.arrays import open_array
from gaitcore.io.content import Content
from gaitcore.io.limits import BLOCK_ROWS, MAX_COLUMNS
from gaitcore.io.notices import FILE_DAMAGED, Notify, ignore
from gaitcore.io.options import ReadOptions
from gaitcore.io.source import Source
from gaitcore.io.tables.cells import as_rows
from gaitcore.io.tables.columns import XyzColumns, find_axes
from gaitcore.io.tables.sensors import one_sensor, with_gravity
from gaitcore.io.tables.table import Batch, RawTable, choose_axes
from gaitcore.io.tables.table_source import open_table, rival_warning
from gaitcore.io.tables.time_choice import choose_time


def open_frame(frame: Any, time_s: ArrayLike | None, options: ReadOptions) -> Source:
    table = table_of(frame)
    axes = choose_axes(table, options)
    if time_s is None and choose_time(replace(table, notices=[]), axes, options):
        return open_table(table, options)
    if time_s is None:
        table = one_sensor(table, axes, options)
    table, axes = with_gravity(table, axes, None, options)
    xyz = [as_rows(batch) for batch in table.batches(axes.columns, ignore)]
    options = replace(options, units=options.units or axes.units)
    source = open_array(np.concatenate(xyz) if xyz else np.empty((0, 3)), time_s, options)
    source.notices += filter(None, [rival_warning(table, axes)])
    return source


def table_of(frame: Any) -> RawTable:
    names, get = _columns_of(frame)
    n_own = len(names)
    index = getattr(frame, "index", None)
    names += _index_names(index)

    @cache
    def column(at: int) -> pa.ChunkedArray:
        return _to_arrow(get(at) if at < n_own else index, names[at])

    def batches(columns: Sequence[int], _: Notify) -> Iterator[Batch]:
        arrays = [column(at) for at in columns]
        if len({len(array) for array in arrays}) > 1:
            raise InputError("the columns differ in length: give one value of each per sample")
        for start in range(0, len(arrays[0]), BLOCK_ROWS):
            yield [pa.concat_arrays(array[start : start + BLOCK_ROWS].chunks) for array in arrays]

    table = RawTable(names, batches, {"format": "table"}, is_file=False)
    table.clock_columns = [at for at in range(n_own) if _is_temporal(get(at))]
    table.text_columns = [at for at in range(n_own) if _is_words(get(at))]
    if n_own == 3 and find_axes(names) is None:
        table.axes = XyzColumns((0, 1, 2))
    return table


def parquet_table(content: Content) -> RawTable:
    from pyarrow import parquet

    if content.packing != "plain" or not isinstance(content.container, str):
        raise InputError("it is a Parquet file inside an archive: unpack it first")
    path = content.container
    try:
        with open(path, "rb") as file:
            schema = parquet.ParquetFile(file).schema_arrow
            names = schema.names
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(
            f"this Parquet file is damaged or cut short ({error}): copy it again"
        ) from None
    if len(names) > MAX_COLUMNS:
        raise InputError(f"it has more than the limit of {MAX_COLUMNS:,} columns: export fewer")

    def batches(columns: Sequence[int], warn: Notify) -> Iterator[Batch]:
        wanted = [names[at] for at in columns]
        rows = 0
        with open(path, "rb") as file:
            reader = parquet.ParquetFile(file, buffer_size=1 << 20, pre_buffer=False)
            try:
                for batch in reader.iter_batches(BLOCK_ROWS, columns=wanted, use_threads=False):
                    rows += len(batch)
                    yield [batch.column(batch.schema.names.index(name)) for name in wanted]
            except (pa.ArrowException, OSError, ValueError):
                share = f"{rows:,} of {reader.metadata.num_rows:,} rows"
                warn(FILE_DAMAGED(f"the file is damaged: {share} were read"))

    # pandas stores an unnamed index under a name of its own.
    shown = ["time index" if name == "__index_level_0__" else name for name in names]
    clocks = [at for at, column in enumerate(schema) if _is_temporal(column)]
    table = RawTable(shown, batches, {"format": "Parquet"}, clock_columns=clocks)
    table.text_columns = [at for at, column in enumerate(schema) if _is_words(column)]
    return table


def _columns_of(frame: Any) -> tuple[list[str], Callable[[int], Any]]:
    if hasattr(frame, "iloc"):
        return [str(name) for name in frame.columns], lambda at: frame.iloc[:, at]
    if hasattr(frame, "column_names"):
        return list(frame.column_names), frame.column
    if isinstance(frame, np.ndarray):
        keys = list(frame.dtype.names or ())
    else:
        keys = list(frame if isinstance(frame, Mapping) else frame.columns)
    return [str(key) for key in keys], lambda at: frame[keys[at]]


def _index_names(index: Any) -> list[str]:
    """A pandas index counts as a column, unless it only numbers the rows."""
    if not hasattr(index, "dtype") or type(index).__name__ == "RangeIndex":
        return []
    if index.name is None:
        return ["time"] if index.dtype.kind in "Mmf" else []
    return ["time" if index.dtype.kind in "Mm" else str(index.name)]


def _type_of(column: Any) -> str:
    return str(getattr(column, "dtype", getattr(column, "type", ""))).lower()


def _is_temporal(column: Any) -> bool:
    return _type_of(column).startswith(("datetime", "timestamp", "timedelta", "duration"))


def _is_words(column: Any) -> bool:
    return _type_of(column).startswith(("str", "large_str", "categor", "dictionary", "<u"))


def _to_arrow(values: Any, name: str) -> pa.ChunkedArray:
    try:
        if hasattr(values, "to_arrow"):
            values = values.to_arrow()
        elif isinstance(values, np.ndarray):
            values = pa.array(values.astype(values.dtype.newbyteorder("="), copy=False))
        elif not isinstance(values, pa.Array | pa.ChunkedArray):
            values = pa.array(values, from_pandas=True)
    except (pa.ArrowException, TypeError, ValueError) as error:
        raise InputError(
            f"column {name!r} must hold numbers or times of one type: {error}"
        ) from None
    return values if isinstance(values, pa.ChunkedArray) else pa.chunked_array([values])
