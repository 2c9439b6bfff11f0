"""Finds the records in JSON text of any length, in bounded memory."""

import codecs
import json
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

from gaitcore.errors import InputError
from gaitcore.io.content import Content
from gaitcore.io.limits import MAX_JSON_KEYS, MAX_JSON_RECORD_BYTES
from gaitcore.io.notices import FILE_DAMAGED, ROWS_SKIPPED, Notify, count

_BEGINNING = re.compile(r'\s*(?:\[\s*[\[{\]]|\{\s*["}]|\[\s*-?[\d.eE+-]+\s*,)')
_COMMENT = r"(?://|#|```).*+"
_BEFORE = re.compile(rf"(?:[\s\N{{ZERO WIDTH NO-BREAK SPACE}}]|{_COMMENT})*+")
_BETWEEN = re.compile(rf"[\s,]*+(?:{_COMMENT}[\s,]*+)*+")
_ARRAY_OF_RECORDS = re.compile(r"\[\s*[\[{]")
_ARRAY_OF_ROWS = re.compile(r"\[\s*\[")
# As Firebase writes them. Nothing else has so many objects in a row.
_KEYED_RECORDS = re.compile(r'\{(?:\s*"[^"]*"\s*:\s*\{(?:[^{}\[]|\{[^{}]*\})*+\}\s*,){30}')
_NUMBERED = re.compile(r'\{\s*"\d+"')
_NAMES_KEYS = ("columns", "fields", "header", "headers")
_DECODER = json.JSONDecoder()
_FAULTS = (ValueError, RecursionError)
_BATCH_RECORDS = 4096
MOST_DEPTH = 8
_MOST_DAMAGED_LINES = 1000
_LOOK_AHEAD = 1 << 16

_Record = tuple[str, Any]
"""The keys that lead to a record's array, and the record."""


def is_json(text: str) -> bool:
    """A line of JSON may also be the title of a table."""
    text = _BEFORE.sub("", text, count=1)
    if not _BEGINNING.match(text):
        return False
    try:
        return text[_DECODER.raw_decode(text)[1] :].lstrip()[:1] in "[{,`"
    except _FAULTS:
        return True


class Walker:
    """Walks down to the arrays of records, and leaves each record to the `json` module."""

    def __init__(self, content: Content, encoding: str, warn: Notify) -> None:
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
                    if _has_column(rest, 4):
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
                    self._warn(
                        FILE_DAMAGED(
                            f"the JSON is damaged or cut short after {count(at, 'character')}"
                        )
                    )
                    return
                self._at = line.end()
        if damaged:
            self._warn(
                ROWS_SKIPPED(f"skipped {count(damaged, 'line')} that held no complete record")
            )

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

    def _named_rows(self, path: str, names: list[Any]) -> Iterator[_Record]:
        for _, row in self._elements(path):
            is_row = isinstance(row, list) and len(row) == len(names)
            yield path, dict(zip(map(str, names), row, strict=True)) if is_row else row

    def _keys(self) -> Iterator[str]:
        """Walk through an object. The caller takes each key's value."""
        self._at += 1
        while self._peek() != "}":
            key = str(self._value())[:100]
            if self._peek() != ":":
                raise ValueError
            self._at += 1
            self._peek()
            yield key
        self._at += 1

    def _is_at(self, pattern: re.Pattern[str]) -> bool:
        return bool(pattern.match(self._text, self._at, self._at + _LOOK_AHEAD))

    def _members(self, path: str, rest: dict[str, Any], depth: int) -> Iterator[_Record]:
        if self._is_at(_KEYED_RECORDS):
            for key in self._keys():
                record = self._value()
                yield path, {"key": key, **record} if isinstance(record, dict) else record
            return
        for name in (path + key for key in self._keys()):
            is_object = self._peek() == "{" and depth < MOST_DEPTH
            is_rows = self._is_at(_ARRAY_OF_ROWS)
            names = next(filter(None, (rest.get(path + key) for key in _NAMES_KEYS)), None)
            if is_object and (self._is_at(_KEYED_RECORDS) or not self._is_at(_NUMBERED)):
                yield from self._members(name + ".", rest, depth + 1)
            elif is_rows and isinstance(names, list):
                yield from self._named_rows(name, names)
            # Rows that follow a column, such as that of their times, are a column too.
            elif self._is_at(_ARRAY_OF_RECORDS) and not (is_rows and _has_column(rest, 30)):
                yield from self._elements(name)
            else:
                began = self._passed + self._at
                value = self._value()
                # pandas writes a column as an object of row numbers.
                rest[name] = list(value.values()) if isinstance(value, dict) else value
                check_keys(rest)
                self._kept += self._passed + self._at - began
                if self._kept > MAX_JSON_RECORD_BYTES:
                    raise _too_large_error()
                if isinstance(value, str | int | float) and len(self.title) < 200:
                    self.title.append(f"{name.rpartition('.')[2]}: {str(value)[:100]}")

    def _peek(self) -> str:
        """Skip blanks, commas and comments, and return the next character."""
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


def _has_column(values: dict[str, Any], longer_than: int) -> bool:
    return any(isinstance(value, list) and len(value) > longer_than for value in values.values())


def _too_large_error() -> InputError:
    return InputError(
        f"a JSON record is past the limit of {MAX_JSON_RECORD_BYTES >> 20} MB: export one record "
        "for each sample or packet"
    )


def check_keys(keys: dict[str, Any]) -> None:
    if len(keys) > MAX_JSON_KEYS:
        raise InputError(
            f"its JSON records have more than the limit of {MAX_JSON_KEYS} different keys: export "
            "the accelerometer alone"
        )
