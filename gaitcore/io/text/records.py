"""JSON and JSON lines: a record for each sample, or packets of samples under one time."""

import codecs
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, groupby, islice
from operator import itemgetter
from typing import Any

import numpy as np
import pyarrow as pa

from gaitcore.errors import InputError, NotARecordingError
from gaitcore.io.content import Content, Place, Spool
from gaitcore.io.limits import MAX_JSON_KEYS, MAX_JSON_RECORD_BYTES
from gaitcore.io.options import ReadOptions
from gaitcore.io.tables.columns import axis_of, sensor_rank, words_of
from gaitcore.io.tables.table import Batch, Table
from gaitcore.io.text.exports import Export, describe_export
from gaitcore.io.timeline.runs import Warn, count

_BEGINNING = re.compile(r'\s*(?:\[\s*[\[{\]]|\{\s*["}]|\[\s*-?[\d.eE+-]+\s*,)')
_BETWEEN = re.compile(r"[\s,]*")
_ARRAY_OF_RECORDS = re.compile(r"\[\s*[\[{]")
_DECODER = json.JSONDecoder()
_FAULTS = (ValueError, RecursionError)
_BATCH_RECORDS = 4096
_MOST_DEPTH = 8
_MOST_DAMAGED_LINES = 1000
_LOOK_AHEAD = 1 << 16

Columns = dict[str, list[Any]]
_Record = tuple[str, Any]
"""The keys that lead to a record's array, and the record."""


def is_json(text: str) -> bool:
    """A line of JSON may also be the title of a table."""
    text = text.lstrip("\N{ZERO WIDTH NO-BREAK SPACE} \t\r\n")
    if not _BEGINNING.match(text):
        return False
    try:
        return text[_DECODER.raw_decode(text)[1] :].lstrip()[:1] in "[{,"
    except _FAULTS:
        return True


def json_table(content: Content, encoding: str, place: Place, options: ReadOptions) -> Table:
    """Parse the file once, into a temporary file of columns."""
    warnings: list[str] = []
    reader = _Reader(content, encoding, warnings.append)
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
            _check_keys(is_text)
            if n_rows:
                stored = pa.RecordBatch.from_pydict(arrays)
                extents.append(
                    (spool.add(stored.schema.serialize()), spool.add(stored.serialize()))
                )
    names = [name for name in is_text if name]
    if len(names) < 3:
        fault = f" before it {warnings[0].removeprefix('the JSON ')}" if warnings else ""
        raise (InputError if warnings else NotARecordingError)(
            f"it is JSON, but holds no records of x, y and z{fault}: export the raw acceleration"
        )
    keys = names + [""] * (len(paths) > 1)

    def batches(columns: Sequence[int], _: Warn) -> Iterator[Batch]:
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
    table = Table(shown, batches, {"format": "JSON"}, may_be_reversed=True, warnings=warnings)
    table.text_columns = [at for at, key in enumerate(keys) if is_text[key]]
    describe_export(Export(table, "\n".join(reader.title), [], ",", place, options))
    return table


class _Reader:
    """Walks down to the arrays of records, and leaves each record to the `json` module."""

    def __init__(self, content: Content, encoding: str, warn: Warn) -> None:
        self._pieces = codecs.iterdecode(content.chunks(warn), encoding, "replace")
        self._text, self._at, self._passed = "", 0, 0
        self._kept = 0  # characters of values outside any array of records
        self._warn = warn
        self.title: list[str] = []

    def some(self, records: Iterator[Any]) -> list[Any]:
        """Return the next few records, fewer if they are large."""
        batch, until = [], self._passed + self._at + (1 << 20)
        for record in islice(records, _BATCH_RECORDS):
            batch.append(record)
            if self._passed + self._at > until:
                break
        return batch

    def records(self) -> Iterator[_Record]:
        damaged = 0
        while self._peek():
            try:
                if self._is_line():
                    yield from self._lines()
                elif self._peek() == "{":
                    rest: dict[str, Any] = {}
                    yield from self._members("", rest, 0)
                    if any(isinstance(value, list) and len(value) > 4 for value in rest.values()):
                        yield "", rest
                else:
                    yield from self._elements("")
            except InputError:
                raise
            except _FAULTS:
                line = re.compile(r"\n(?=[{\[])").search(self._text, self._at)
                damaged += 1
                if line is None or damaged > _MOST_DAMAGED_LINES:
                    at = self._passed + self._at
                    self._warn(f"the JSON is damaged or cut short after {count(at, 'character')}")
                    return
                self._at = line.end()
        if damaged:
            self._warn(f"skipped {count(damaged, 'line')} that held no complete record")

    def _is_line(self) -> bool:
        """Tell whether what comes is one record among many, and not a wrapper of them."""
        if self._peek() == "[":
            return not _ARRAY_OF_RECORDS.match(self._text, self._at)
        try:
            end = _DECODER.raw_decode(self._text, self._at)[1]
        except _FAULTS:
            return False
        return self._text[end : end + 100].lstrip(", \t\r\n")[:1] == "{"

    def _lines(self) -> Iterator[_Record]:
        while self._peek():
            yield "", self._value()

    def _elements(self, path: str) -> Iterator[_Record]:
        self._at += 1
        while self._peek() != "]":
            yield path, self._value()
        self._at += 1

    def _members(self, path: str, rest: dict[str, Any], depth: int) -> Iterator[_Record]:
        self._at += 1
        while self._peek() != "}":
            name = f"{path}{str(self._value())[:100]}"
            if self._peek() != ":":
                raise ValueError
            self._at += 1
            is_object = self._peek() == "{" and depth < _MOST_DEPTH
            if is_object and not re.compile(r'\{\s*"\d+"').match(self._text, self._at):
                yield from self._members(name + ".", rest, depth + 1)
            elif _ARRAY_OF_RECORDS.match(self._text, self._at):
                yield from self._elements(name)
            else:
                began = self._passed + self._at
                value = self._value()
                # pandas writes a column as an object of row numbers.
                rest[name] = list(value.values()) if isinstance(value, dict) else value
                _check_keys(rest)
                self._kept += self._passed + self._at - began
                if self._kept > MAX_JSON_RECORD_BYTES:
                    raise _too_large_error()
                if isinstance(value, str | int | float) and len(self.title) < 200:
                    self.title.append(f"{name.rpartition('.')[2]}: {str(value)[:100]}")
        self._at += 1

    def _peek(self) -> str:
        """Skip blanks and commas, and return the next character."""
        while True:
            between = _BETWEEN.match(self._text, self._at)
            self._at = between.end() if between else self._at
            if self._at + _LOOK_AHEAD < len(self._text) or not self._read_on():
                return self._text[self._at : self._at + 1]

    def _value(self) -> Any:
        while True:
            try:
                value, self._at = _DECODER.raw_decode(self._text, self._at)
                return value
            except json.JSONDecodeError as error:
                is_cut = error.pos > len(self._text) - 20 or "Unterminated" in error.msg
                if is_cut and len(self._text) - self._at > MAX_JSON_RECORD_BYTES:
                    raise _too_large_error() from None
                if not (is_cut and self._read_on()):
                    raise

    def _read_on(self) -> bool:
        piece = next(self._pieces, "")
        if piece:
            self._passed += self._at
            text = self._text[self._at :] + piece
            self._text, self._at = text.removeprefix("\N{ZERO WIDTH NO-BREAK SPACE}"), 0
        return bool(piece)


def _too_large_error() -> InputError:
    return InputError(
        f"a JSON record is past the limit of {MAX_JSON_RECORD_BYTES >> 20} MB: export one record "
        "for each sample or packet"
    )


def _check_keys(keys: dict[str, Any]) -> None:
    if len(keys) > MAX_JSON_KEYS:
        raise InputError(
            f"its JSON records have more than the limit of {MAX_JSON_KEYS} different keys: export "
            "the accelerometer alone"
        )


def _flattened(values: list[Any], name: str, depth: int) -> Columns:
    """Return a column for each key within `values`. A packet's samples stay in their list."""
    kinds = set(map(type, values))
    if dict in kinds and depth < _MOST_DEPTH:
        records = (
            [each if type(each) is dict else {} for each in values] if len(kinds) > 1 else values
        )
        keys = dict.fromkeys(chain.from_iterable(records))
        _check_keys(keys)
        parts = ((key[:100], [each.get(key) for each in records]) for key in keys)
    elif list in kinds and depth < _MOST_DEPTH and (width := _row_width(values, depth)):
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
        _check_keys(columns)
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
