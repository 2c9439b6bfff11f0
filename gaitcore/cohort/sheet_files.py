"""Writes one sheet as CSV, in a form that spreadsheets and statistics programs take."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import IO, Any

import numpy as np
import pyarrow as pa

from gaitcore.cohort.columns import Declarations
from gaitcore.cohort.discovery import as_text
from gaitcore.utils import arrow

Row = Mapping[str, Any]
Headers = dict[str, tuple[str, ...]]
"""Each header's origin: ``("own", column)`` or ``("field", name)``."""

LONGEST_TEXT = 244  # what Stata's most widely read format holds

_KIND_OF = {"int": "integer", "flo": "number", "boo": "boolean", "dat": "date"}
_DTYPES = {"integer": np.int64, "number": np.float64, "boolean": np.bool_}
# What a spreadsheet would run, or would after trimming it. A plain number is no formula.
_FORMULA = re.compile(r"\s*[=+@\uff1d\uff0b\uff0d\uff20-]|[\t\r\n]")
_NUMBER = re.compile(r"[+-]?\d+([.,]\d+)?")


class Sheet:
    """`n_pieces` says over how many columns a long text runs on, as `warnings`, `warnings_2`.

    A flag in `as_numbers` is written as 1 or 0: pandas makes text of true and false among blanks.
    """

    def __init__(
        self,
        name: str,
        columns: Declarations,
        headers: Headers,
        out: IO[bytes],
        n_pieces: Mapping[str, int] | None = None,
        as_numbers: Iterable[str] = (),
    ) -> None:
        self._name, self._columns, self.headers, self._out = name, columns, headers, out
        self._kinds = [
            _KIND_OF.get(columns[name].type[:3], "text") if origin == "own" else "text"
            for origin, name in headers.values()
        ]
        as_numbers = set(as_numbers)
        self._spellers: list[Callable[[Any], str]] = [
            _SPELLERS["integer" if name in as_numbers and kind == "boolean" else kind]
            for (_, name), kind in zip(headers.values(), self._kinds, strict=True)
        ]
        self._run_on = [
            (i, header, n)
            for i, (header, (origin, name)) in enumerate(headers.items())
            if origin == "own" and (n := (n_pieces or {}).get(name, 1)) > 1
        ]
        self._further = {
            self._unused(f"{header}_{piece}"): header
            for _, header, n in self._run_on
            for piece in range(2, n + 1)
        }
        names = (each if each[0].isalnum() else f"'{each}" for each in (*headers, *self._further))
        out.write((",".join(map(_quoted, names)) + "\n").encode())

    def _unused(self, header: str) -> str:
        return self._unused(f"gaitcore_{header}") if header in self.headers else header

    def add(self, row: Row, fields: Mapping[str, Any]) -> list[Any]:
        """Write a row, and return its values."""
        values = [
            row.get(name) if origin == "own" else fields.get(name) or None
            for origin, name in self.headers.values()
        ]
        cells = [
            "" if value is None or value != value else spell(value)
            for value, spell in zip(values, self._spellers, strict=True)
        ]
        for i, _, n in self._run_on:
            first, *rest = [*map(_text, pieces_of(values[i] or "")), *[""] * n][:n]
            cells[i] = first
            cells += rest
        self._out.write((",".join(cells) + "\n").encode())
        return values

    def table(self, rows: Sequence[Sequence[Any]], no_text: str | None = None) -> pa.Table:
        """Return the values that `add` gave. ``Table.from_pylist`` would import pandas."""
        columns = zip(*rows, strict=True) if rows else [()] * len(self._kinds)
        arrays = [_array(*each, no_text) for each in zip(columns, self._kinds, strict=True)]
        return pa.Table.from_arrays(arrays, names=list(self.headers))

    def entries(self) -> Iterator[dict[str, str]]:
        """Yield this sheet's rows of the data dictionary."""
        sheet = {"sheet": f"{self._name}.csv"}
        for (header, (origin, name)), kind in zip(self.headers.items(), self._kinds, strict=True):
            unit, meaning = "", f"the subjects file's column {name}"
            if origin == "own":
                column = self._columns[name]
                unit, meaning = column.unit, re.sub(r"\[(.*?)\]\(.*?\)", r"\1", column.meaning)
                labels = ", ".join(filter(None, column.labels))
                meaning = meaning.replace("`", "") + (f" (one of {labels})" if labels else "")
            meaning = meaning[:LONGEST_TEXT]
            yield sheet | {"column": header, "type": kind, "unit": unit, "meaning": meaning}
        for header, first in self._further.items():
            meaning = f"where {first} runs on, past {LONGEST_TEXT} characters"
            yield sheet | {"column": header, "type": "text", "unit": "", "meaning": meaning}


def pieces_of(text: str) -> list[str]:
    """Cut text, between warnings or else between words, into pieces that join up to it."""
    pieces, most = [], LONGEST_TEXT - 1  # room for an apostrophe
    while len(text.encode(errors="replace")) > most:
        head = text.encode(errors="replace")[:most].decode(errors="ignore")
        size = head.rfind(" | ") + 3 if " | " in head else head.rfind(" ") + 1 or len(head)
        pieces.append(text[:size])
        text = text[size:]
    return [*pieces, text] if text else pieces


def _quoted(text: str) -> str:
    return '"' + (text if text.isascii() else as_text(text)).replace('"', '""') + '"'


def _text(text: str) -> str:
    is_formula = _FORMULA.match(text) and not _NUMBER.fullmatch(text)
    return _quoted(f"'{text}" if is_formula else text)


def _number(value: float) -> str:
    text = f"{value:.6f}".rstrip("0").rstrip(".")
    return "0" if text == "-0" else text


_SPELLERS: dict[str, Callable[[Any], str]] = {
    "text": _text,
    "date": _text,
    "number": _number,
    "integer": lambda value: str(int(value)),
    "boolean": lambda value: "true" if value else "false",
}


def _array(values: Sequence[Any], kind: str, no_text: str | None) -> pa.Array:
    if kind in _DTYPES:
        numbers = np.array(values, np.float64).round(6)
        is_known = ~np.isnan(numbers)
        return arrow.numbers(np.where(is_known, numbers, 0).astype(_DTYPES[kind]), is_known)
    encoded = [as_text(each or "").encode() for each in values]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    is_known = np.array([each is not None or no_text is not None for each in values], bool)
    buffers = np.packbits(is_known, bitorder="little"), offsets, b"".join(encoded)
    return pa.Array.from_buffers(pa.string(), len(values), [*map(pa.py_buffer, buffers)])
