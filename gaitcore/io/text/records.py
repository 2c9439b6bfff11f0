"""JSON and JSON lines: a record for each sample, or packets of samples under one time."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, groupby
from operator import itemgetter
from typing import Any

import numpy as np

from gaitcore.errors import InputError, NotARecordingError
from gaitcore.io.content import Content, Place
from gaitcore.io.notices import Notify
from gaitcore.io.options import ReadOptions
from gaitcore.io.shelf import Shelf
from gaitcore.io.tables.cells import EMPTY, LONGEST_CELL, Cells, as_texts
from gaitcore.io.tables.columns import axis_of, sensor_rank, words_of
from gaitcore.io.tables.table import Batch, RawTable
from gaitcore.io.text.exports import Export, describe_export
from gaitcore.io.text.json_text import MOST_DEPTH, Walker, check_keys
from gaitcore.schema.notices import Notice

Columns = dict[str, list[Any]]


def json_table(content: Content, encoding: str, place: Place, options: ReadOptions) -> RawTable:
    """Parse the file once, onto a shelf of columns."""
    warnings: list[Notice] = []
    reader = Walker(content, encoding, warnings.append)
    shelf: Shelf[dict[str, Cells]] = Shelf()
    is_text: dict[str, bool] = {}
    paths = set()
    for path, group in groupby(reader.records(), itemgetter(0)):
        records = map(itemgetter(1), group)
        while batch := reader.some(records):
            columns = _unpacked(_flattened(batch, "", 0))
            n_rows = len(next(iter(columns.values()), ()))
            paths.add(path)
            arrays = {
                name: _to_cells(values) for name, values in {**columns, "": [path] * n_rows}.items()
            }
            for name, array in arrays.items():
                is_text[name] = is_text.get(name, False) or array.dtype.kind == "S"
            check_keys(is_text)
            if n_rows:
                shelf.add(arrays, sum(each.nbytes for each in arrays.values()))
    names = [name for name in is_text if name]
    if len(names) < 3:
        fault = f" before it {warnings[0].text.removeprefix('the JSON ')}" if warnings else ""
        raise (InputError if warnings else NotARecordingError)(
            f"it is JSON, but holds no records of x, y and z{fault}: export the raw acceleration"
        )
    keys = names + [""] * (len(paths) > 1)

    def batches(columns: Sequence[int], _: Notify) -> Iterator[Batch]:
        for stored in shelf:
            if any(keys[at] in stored for at in columns):
                absent = np.full(len(stored[""]), EMPTY)
                cells = ((stored.get(keys[at], absent), is_text[keys[at]]) for at in columns)
                yield [_as_text(each) if is_wordy else each for each, is_wordy in cells]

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


def _to_cells(values: list[Any]) -> Cells:
    """Numbers may be written as strings."""
    try:
        if (numbers := np.array(values, np.float64)).ndim == 1:
            return numbers
    except (ValueError, TypeError, OverflowError):
        pass
    texts = ("" if isinstance(each, list | dict | None) else str(each) for each in values)
    return np.array([text[:LONGEST_CELL].encode(errors="replace") for text in texts], "S")


def _as_text(cells: Cells) -> Cells:
    return cells if cells.dtype.kind == "S" else np.array(as_texts(cells), "S")
