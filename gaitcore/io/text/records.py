"""JSON and JSON lines: a record for each sample, or packets of samples under one time."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, groupby
from operator import itemgetter
from typing import Any

import numpy as np
import pyarrow as pa

from gaitcore.errors import InputError, NotARecordingError
from gaitcore.io.content import Content, Place, Spool
from gaitcore.io.notices import Notify
from gaitcore.io.options import ReadOptions
from gaitcore.io.tables.columns import axis_of, sensor_rank, words_of
from gaitcore.io.tables.table import Batch, RawTable
from gaitcore.io.text.exports import Export, describe_export
from gaitcore.io.text.json_text import MOST_DEPTH, Walker, check_keys
from gaitcore.schema.notices import Notice

Columns = dict[str, list[Any]]


def json_table(content: Content, encoding: str, place: Place, options: ReadOptions) -> RawTable:
    """Parse the file once, into a temporary file of columns."""
    warnings: list[Notice] = []
    reader = Walker(content, encoding, warnings.append)
    spool, extents = Spool(), []
    is_text: dict[str, bool] = {}
    paths = set()
    for path, group in groupby(reader.records(), itemgetter(0)):
        records = map(itemgetter(1), group)
        while batch := reader.some(records):
            columns = _unpacked(_flattened(batch, "", 0))
            n_rows = len(next(iter(columns.values()), ()))
            paths.add(path)
            arrays = {
                name: _to_arrow(values) for name, values in {**columns, "": [path] * n_rows}.items()
            }
            for name, array in arrays.items():
                is_text[name] = is_text.get(name, False) or array.type == pa.string()
            check_keys(is_text)
            if n_rows:
                stored = pa.RecordBatch.from_pydict(arrays)
                extents.append(
                    (spool.add(stored.schema.serialize()), spool.add(stored.serialize()))
                )
    names = [name for name in is_text if name]
    if len(names) < 3:
        fault = f" before it {warnings[0].text.removeprefix('the JSON ')}" if warnings else ""
        raise (InputError if warnings else NotARecordingError)(
            f"it is JSON, but holds no records of x, y and z{fault}: export the raw acceleration"
        )
    keys = names + [""] * (len(paths) > 1)

    def batches(columns: Sequence[int], _: Notify) -> Iterator[Batch]:
        for schema_at, batch_at in extents:
            schema = pa.ipc.read_schema(pa.py_buffer(spool.read(*schema_at)))
            stored = pa.ipc.read_record_batch(pa.py_buffer(spool.read(*batch_at)), schema)
            kinds = [
                (keys[at], pa.string() if is_text[keys[at]] else pa.float64()) for at in columns
            ]
            if any(key in schema.names for key, _ in kinds):
                yield [
                    stored[key].cast(kind) if key in schema.names else pa.nulls(len(stored), kind)
                    for key, kind in kinds
                ]

    shown = [key or "sensor name" for key in keys]
    table = RawTable(shown, batches, {"format": "JSON"}, may_be_reversed=True, notices=warnings)
    table.text_columns = [at for at, key in enumerate(keys) if is_text[key]]
    describe_export(Export(table, "\n".join(reader.title), [], ",", place, options))
    return table


def _flattened(values: list[Any], name: str, depth: int) -> Columns:
    """Return a column for each key within `values`. A packet's samples stay in their list."""
    kinds = set(map(type, values))
    if dict in kinds and depth < MOST_DEPTH:
        records = (
            [each if type(each) is dict else {} for each in values] if len(kinds) > 1 else values
        )
        keys = dict.fromkeys(chain.from_iterable(records))
        check_keys(keys)
        parts = ((key[:100], [each.get(key) for each in records]) for key in keys)
    elif list in kinds and depth < MOST_DEPTH and (width := _row_width(values, depth)):
        rows = [
            each if type(each) is list and len(each) == width else [None] * width for each in values
        ]
        names = (
            {3: ["x", "y", "z"], 4: ["time", "x", "y", "z"]}.get(width)
            if width == 3 or not name
            else None
        )
        numbered = [f"column {at + 1}" for at in range(width)]
        parts = ((key, [row[at] for row in rows]) for at, key in enumerate(names or numbered))
    else:
        return {name: values}
    columns: Columns = {}
    for key, inner in parts:
        columns |= _flattened(inner, f"{name}.{key}" if name else key, depth + 1)
        check_keys(columns)
    return columns


def _row_width(values: list[Any], depth: int) -> int:
    """Return the length of lists that each hold one sample's numbers, or 0 for any others."""
    lists = [each for each in values if type(each) is list]
    width = len(lists[len(lists) // 2])
    is_plain = not any(isinstance(each, list | dict) for each in lists[len(lists) // 2])
    return width if is_plain and (width == 3 or (depth == 0 and 3 < width <= 30)) else 0


def _unpacked(columns: Columns) -> Columns:
    """Give each sample of a packet a row, with the packet's other values."""
    packed = [name for name, values in columns.items() if list in set(map(type, values))]
    if not packed:
        return columns
    sizes = {
        name: [len(each) if type(each) is list else 0 for each in columns[name]] for name in packed
    }
    best = sizes[max(packed, key=lambda name: (sensor_rank(words_of(name)), sum(sizes[name])))]
    # A list that only annotates the odd record must not displace the records' own samples.
    if any(axis_of(name)[0] == "x" for name in columns.keys() - packed):
        return {name: values for name, values in columns.items() if name not in packed}
    rows: Columns = {}
    for name, values in columns.items():
        if name not in packed:
            rows[name] = list(
                chain.from_iterable([value] * n for value, n in zip(values, best, strict=True))
            )
        elif sizes[name] == best:
            samples: Iterable[list[Any]] = (each for each in values if type(each) is list)
            rows |= _flattened(list(chain.from_iterable(samples)), name, 1)
    return rows


def _to_arrow(values: list[Any]) -> pa.Array:
    """Numbers may be written as strings."""
    try:
        numbers = np.array(values, np.float64)
        if numbers.ndim == 1:
            return pa.array(numbers, from_pandas=True)
    except (ValueError, TypeError, OverflowError):
        pass
    texts = (
        None if each is None or isinstance(each, list | dict) else str(each)[:100]
        for each in values
    )
    return pa.array([text and text.encode(errors="replace") for text in texts], pa.string())
