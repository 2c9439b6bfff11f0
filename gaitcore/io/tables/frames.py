"""Tables that are in memory: pandas, Polars, Arrow, dicts and record arrays."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike

from gaitcore.errors import InputError
from gaitcore.io.arrays import as_gyro, open_array
from gaitcore.io.limits import BLOCK_ROWS
from gaitcore.io.notices import Notify, ignore
from gaitcore.io.options import ReadOptions
from gaitcore.io.source import Source
from gaitcore.io.tables.arrow_cells import cells_of
from gaitcore.io.tables.cells import as_rows
from gaitcore.io.tables.columns import XyzColumns, find_axes
from gaitcore.io.tables.gyro import TableGyro
from gaitcore.io.tables.people import one_person
from gaitcore.io.tables.sensors import one_sensor, with_gravity
from gaitcore.io.tables.table import Batch, RawTable, choose_axes
from gaitcore.io.tables.table_source import open_table, rival_warning
from gaitcore.io.tables.time_choice import choose_time
from gaitcore.io.tables.timed_rows import TimedRows
from gaitcore.io.units import DEG_S, G
from gaitcore.utils.checks import FloatArray

_GYRO_NAMES = ("given gyro x", "given gyro y", "given gyro z")


def open_frame(
    frame: Any, time_s: ArrayLike | None, options: ReadOptions, gyro: ArrayLike | None
) -> Source:
    """A table without times of its own is an array. `time_s` and `gyro` go with its rows."""
    table = table_of(frame)
    axes = choose_axes(table, options)
    if gyro is not None:
        turning = as_gyro(gyro, sum(map(len, table.cells(axes.columns[0]))))
        table = table_of(frame, dict(zip(_GYRO_NAMES, turning.T, strict=True)))
        options = replace(options, gyro_columns=_GYRO_NAMES, gyro_units=options.gyro_units or DEG_S)
    if time_s is None and choose_time(replace(table, notices=[]), axes, options):
        return open_table(table, options)
    if time_s is None:
        table = one_sensor(one_person(table, axes.columns, options), axes, options)
    table, axes = with_gravity(table, axes, None, options)
    options = replace(options, units=options.units or axes.units)
    xyz = _whole(table, axes.columns)
    source = open_array(xyz, time_s, options)
    source.notices += filter(None, [rival_warning(table, axes)])

    # The gyroscope's rows pair with these, so any even times serve to tell its units.
    rows = TimedRows(replace(table, gyro_apart=None), axes.columns, options, source.rate_hz)
    if not len(xyz) or not (found := TableGyro(rows)).beside:
        return source
    rows.columns = [*axes.columns, *found.beside]
    found.settle(source, options.units or G)
    if not found.units:
        return source
    options = replace(options, gyro_units=found.units)
    turning_source = open_array(xyz, time_s, options, _whole(table, found.beside))
    turning_source.notices, turning_source.metadata = source.notices, source.metadata
    return turning_source


def _whole(table: RawTable, columns: Sequence[int]) -> FloatArray:
    parts = [as_rows(batch) for batch in table.batches(columns, ignore)]
    return np.concatenate(parts) if parts else np.empty((0, 3))


def table_of(frame: Any, more: Mapping[str, Any] | None = None) -> RawTable:
    names, get = _columns_of(frame)
    n_own = len(names)
    index = getattr(frame, "index", None)
    others = dict.fromkeys(_index_names(index), index) | dict(more or {})
    names += others

    def values(at: int) -> Any:
        return get(at) if at < n_own else others[names[at]]

    @cache
    def column(at: int) -> pa.ChunkedArray:
        array = _to_arrow(values(at), names[at])
        if zone := getattr(array.type, "tz", None):
            table.column_zones[at] = zone
        return array

    def batches(columns: Sequence[int], _: Notify) -> Iterator[Batch]:
        arrays = [column(at) for at in columns]
        if len({len(array) for array in arrays}) > 1:
            raise InputError("the columns differ in length: give one value of each per sample")
        for start in range(0, len(arrays[0]), BLOCK_ROWS):
            yield [cells_of(array[start : start + BLOCK_ROWS]) for array in arrays]

    table = RawTable(names, batches, {"format": "table"}, is_file=False)
    table.clock_columns = [at for at in range(n_own) if _is_temporal(get(at))]
    table.text_columns = [at for at in range(n_own) if _is_words(get(at))]
    if n_own == 3 and find_axes(names) is None:
        table.axes = XyzColumns((0, 1, 2))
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
