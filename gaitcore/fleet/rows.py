"""A pushed table as the columns that the kernels take. A bad cell spoils only its own row."""

import math
from collections.abc import Mapping
from functools import lru_cache
from itertools import chain
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from gaitcore.errors import InputError
from gaitcore.io.arrays import seconds_of
from gaitcore.io.tables.columns import GyroColumns, find_gyro
from gaitcore.io.units import Units
from gaitcore.pipeline.named_blocks import column_names
from gaitcore_c.fleet import keys

Id: TypeAlias = str | int | float
Codes = NDArray[np.int32]

LONGEST_ID = 128
"""In characters."""
_NEEDED = ("id", "time_s", "x", "y", "z")
_MOST_ROWS = 2**31 - 2


class Pushed(NamedTuple):
    codes: Codes
    """For each row, its place in `ids`."""
    ids: list[Any]
    stamps: NDArray[np.float64]
    values: list[NDArray[np.float32]]
    """x, y and z, and then any gyroscope's."""
    gyro_units: Units | None
    """Those that its columns' names state."""


def as_id(value: object) -> Id | None:
    """Return the plain form of an id, or None for what cannot be one."""
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, bytes):
        value = value.decode(errors="backslashreplace")
    if isinstance(value, str):
        return str(value) if 0 < len(value) <= LONGEST_ID and "\0" not in value else None
    if isinstance(value, float) and math.isfinite(value):
        return int(value) if value.is_integer() and abs(value) < 2**64 else value
    is_whole = isinstance(value, int) and not isinstance(value, bool)
    return int(value) if is_whole and abs(value) < 2**128 else None  # type: ignore[arg-type, call-overload]


def read_table(rows: Any) -> Pushed | None:
    """Return None for a table without rows."""
    if rows is None or (isinstance(rows, Mapping | list | tuple) and not rows):
        return None
    rows = _by_column(rows)
    names = column_names(rows)
    gyro = _check_names(tuple(map(str, names)), type(rows).__name__)
    stamps = _as_numbers(rows["time_s"], "time_s", np.float64)
    wanted = ["x", "y", "z", *(names[at] for at in (gyro.columns if gyro else ()))]
    values = [_as_numbers(rows[name], name, np.float32) for name in wanted]
    if isinstance(id := rows["id"], str | bytes | int | float | np.generic):
        codes, ids = np.zeros(len(stamps), np.int32), [id]
    else:
        codes, ids = _code_ids(id)
    if len({len(each) for each in (codes, stamps, *values)}) > 1:
        sizes = ", ".join(str(len(each)) for each in (codes, stamps, *values))
        raise InputError(f"the columns of rows must be equally long, not {sizes}")
    return Pushed(codes, ids, stamps, values, gyro.units if gyro else None) if len(codes) else None


def _by_column(rows: Any) -> Any:
    if isinstance(rows, list | tuple):
        records = [each if isinstance(each, Mapping) else {} for each in rows]
        names = dict.fromkeys(chain.from_iterable(records))
        return {name: [each.get(name) for each in records] for name in names} or rows
    if type(rows).__name__ == "LazyFrame":
        rows = rows.collect()
    if hasattr(rows, "__arrow_c_stream__") and not hasattr(rows, "iloc"):
        import pyarrow as pa

        return pa.table(rows)
    return rows


@lru_cache(maxsize=64)
def _check_names(names: tuple[str, ...], kind: str) -> GyroColumns | None:
    if any(names.count(name) != 1 for name in _NEEDED):
        found = f"the columns {', '.join(names[:20])}" if names else f"a {kind}"
        raise InputError(
            f"rows must be a table with one column each named id, time_s, x, y and z; not {found}"
        )
    return find_gyro(names, [names.index(axis) for axis in "xyz"])


def _is_arrow(column: object) -> bool:
    return type(column).__module__.startswith("pyarrow")


def _as_array(column: Any, name: object) -> NDArray[Any]:
    if isinstance(column, np.ma.MaskedArray):
        return np.array(column.tolist(), object)
    try:
        array = column.to_numpy(zero_copy_only=False) if _is_arrow(column) else np.asarray(column)
    except ValueError:  # a cell holds a list
        array = np.fromiter(column, object)
    if array.ndim != 1 or len(array) > _MOST_ROWS:
        raise InputError(
            f"{name} must be a column of up to 2 billion rows, not of shape {array.shape}"
        )
    return array  # type: ignore[no-any-return]


def _as_numbers(column: Any, name: object, dtype: type[np.floating[Any]]) -> NDArray[Any]:
    is_dated = getattr(getattr(column, "dtype", None), "kind", "") in ("M", "m")
    array = seconds_of(column) if is_dated else _as_array(column, name)
    if array.dtype.kind in "Mm":
        array = seconds_of(array)
    with np.errstate(over="ignore"):
        try:
            return np.require(array, dtype, ["C", "A"])
        except (TypeError, ValueError, OverflowError):
            return np.array([_as_number(cell) for cell in array.tolist()], dtype)


def _as_number(cell: Any) -> float:
    try:
        return float(cell.timestamp() if getattr(cell, "tzinfo", None) else cell)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def _code_ids(column: Any) -> tuple[Codes, list[Any]]:
    if isinstance(column, list | tuple):
        return keys.code_objects(list(column))
    inner = getattr(column, "array", None)  # of pandas
    if hasattr(inner, "categories"):
        codes, places = _code_array(column.array.codes)
        if -1 not in places:
            return codes, column.array.categories.take(places).tolist()
    if getattr(getattr(inner, "dtype", None), "storage", "") == "pyarrow":
        column = column.array.__arrow_array__()
    elif inner is not None and not isinstance(column.dtype, np.dtype) and column.hasnans:
        # NumPy would round its numbers to floats.
        return keys.code_objects(column.tolist())
    return _code_arrow(column) if _is_arrow(column) else _code_array(_as_array(column, "id"))


def _code_array(array: NDArray[Any]) -> tuple[Codes, list[Any]]:
    if array.dtype.kind not in "iufUS" or not array.nbytes:
        return keys.code_objects(array.tolist())
    codes, firsts = keys.code_fixed(np.ascontiguousarray(array).view(np.uint8), array.itemsize)
    ids = array[firsts].tolist()
    return codes, [*map(as_id, ids)] if array.dtype.kind == "S" else ids


def _code_arrow(column: Any) -> tuple[Codes, list[Any]]:
    import pyarrow as pa

    if isinstance(column, pa.ChunkedArray):
        column = column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
    if pa.types.is_dictionary(column.type) and len(column) and not column.null_count:
        codes, places = _code_array(column.indices.to_numpy())
        own_codes, ids = _code_arrow(column.dictionary.take(pa.array(places)))
        return (codes if len(ids) == len(places) else own_codes[codes]), ids
    if column.type in (pa.string_view(), pa.binary_view()):
        column = column.cast(pa.large_binary())
    is_large = column.type in (pa.large_string(), pa.large_binary())
    if column.null_count or not len(column):
        return keys.code_objects(column.to_pylist())
    if not (is_large or column.type in (pa.string(), pa.binary())):
        return _code_array(_as_array(column, "id"))
    _, offsets, data = column.buffers()
    edges = np.frombuffer(
        offsets, np.int64 if is_large else np.int32, column.offset + len(column) + 1
    )
    text = np.frombuffer(data or b"", np.uint8)
    return keys.code_texts(text, np.require(edges[column.offset :], np.int64, ["C", "A"]))
