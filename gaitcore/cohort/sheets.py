"""The tables of the whole cohort: a row per recording, day, night and hour, and their key."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.json

from gaitcore.cohort import layout
from gaitcore.cohort.columns import QUALITY, SUMMARY, Columns, flatten, span_columns, with_fields
from gaitcore.cohort.discovery import as_text
from gaitcore.cohort.receipts import COUNTER_OF
from gaitcore.cohort.review import Review
from gaitcore.cohort.subjects import Subject, Subjects
from gaitcore.cohort.task import Outcome
from gaitcore.report.cohort_page import WARNING_SEPARATOR
from gaitcore.results.table_files import write_parquet

Row = Mapping[str, Any]

_TEXT = pa.string()
_KIND_OF = {"int": "integer", "flo": "number", "boo": "boolean"}
_ARROW_TYPES = {"integer": pa.int64(), "number": pa.float64(), "boolean": pa.bool_()}
_BATCH_ROWS = 2000

# What a spreadsheet would run, or would after trimming it. A plain number is no formula.
_FORMULA = r"^[\s\x{a0}]*[=+@\x{ff1d}\x{ff0b}\x{ff0d}\x{ff20}-]|^[\t\r\n]"
_NUMBER = r"^[+-]?\d+([.,]\d+)?$"


class Sheets:
    """Gathers outcomes in a file under `scratch`, which keeps a long run's memory flat."""

    def __init__(self, scratch: Path, subjects: Subjects, ids: Mapping[str, str | None]) -> None:
        self._scratch, self._subjects, self._ids = scratch, subjects, ids
        self._spool = scratch / "outcomes.jsonl"
        self._spool.touch()
        self._offsets: dict[str, int] = {}
        self._found: dict[str, dict[str, None]] = {name: {} for name in COUNTER_OF}
        self.review = Review()
        self.citations: set[str] = set()

    def add(self, outcome: Outcome) -> None:
        receipt, row = outcome.receipt or {}, {}
        self.review.notice(outcome)
        if receipt:
            row = flatten(receipt["summary"])
            self.citations.update(receipt["summary"]["citations"])
        row |= {"status": "failed" if outcome.error else "ok", "error": outcome.error}
        rows = {name: receipt.get(name, []) for name in COUNTER_OF}
        for name, found in self._found.items():
            found |= dict.fromkeys(rows[name][0] if rows[name] else ())
        with open(self._spool, "ab") as spool:
            self._offsets[outcome.file] = spool.tell()
            line = json.dumps(rows | {"summary": [row | {"kept": outcome.kept}]})
            spool.write(line.encode() + b"\n")

    def write(self) -> tuple[pa.Table, dict[str, tuple[str, ...]]]:
        """Write every sheet under `scratch`. Return the summary, and what its headers stand for."""
        columns = {name: span_columns(name, found) for name, found in self._found.items()}
        columns = {"summary": SUMMARY, **columns, "quality": QUALITY}
        findings, fields = self.review.findings(), self._subjects.field_names
        with ExitStack() as stack:
            sheets = {
                name: _Sheet(name, each, fields, stack.enter_context(self._open(f"{name}.csv")))
                for name, each in columns.items()
            }
            for file, rows in self._in_order():
                checks = dict.fromkeys(check for check, _ in findings[file])
                rows["summary"][0]["review"] = WARNING_SEPARATOR.join(checks) or None
                rows["quality"] = [{"check": c, "reason": why} for c, why in findings[file]]
                whose = {"file": file, "id": self._ids.get(file)}
                carried = self._subjects.by_file.get(file, Subject()).fields
                for name, sheet in sheets.items():
                    sheet.add([row | whose for row in rows[name]], carried)
            for sheet in sheets.values():
                sheet.flush()
        entries = [entry for sheet in sheets.values() for entry in sheet.entries()]
        with self._open("dictionary.csv") as out:
            _write_csv(_table(entries, pa.schema((key, _TEXT) for key in entries[0])), out, True)
        summary = pa.concat_tables(sheets["summary"].tables).combine_chunks()
        write_parquet(summary, self._scratch / layout.SUMMARY_PARQUET)
        return summary, sheets["summary"].headers

    def _open(self, name: str) -> IO[bytes]:
        return open(self._scratch / name, "wb")

    def _in_order(self) -> Iterator[tuple[str, dict[str, list[dict[str, Any]]]]]:
        with open(self._spool, "rb") as spool:
            for file, offset in sorted(self._offsets.items()):
                spool.seek(offset)
                yield file, json.loads(spool.readline())


class _Sheet:
    """One CSV file, written in batches."""

    def __init__(self, name: str, columns: Columns, fields: list[str], out: IO[bytes]) -> None:
        self._name, self._columns, self._out = name, columns, out
        self.headers = with_fields(name, columns, fields)
        types = (_ARROW_TYPES.get(entry["type"], _TEXT) for entry in self.entries())
        self._schema = pa.schema(zip(self.headers, types, strict=True))
        self._rows: list[Row] = []
        self.tables: list[pa.Table] = []
        """The summary's batches. The other sheets can be too long to hold."""

    def add(self, rows: Iterable[Row], fields: Mapping[str, str]) -> None:
        for row in rows:
            self._rows.append(
                {
                    header: row.get(name) if origin == "own" else fields.get(name) or None
                    for header, (origin, name) in self.headers.items()
                }
            )
        if len(self._rows) >= _BATCH_ROWS:
            self.flush()

    def flush(self) -> None:
        table, self._rows = _table(self._rows, self._schema), []
        _write_csv(table, self._out, self._out.tell() == 0)
        self.tables += [table] if self._name == "summary" else []

    def entries(self) -> Iterator[dict[str, str]]:
        """Yield this sheet's rows of the data dictionary."""
        for header, (origin, name) in self.headers.items():
            kind, unit, meaning = "text", "", f"the subjects file's column {name}"
            if origin == "own":
                column = self._columns[name]
                kind = "date" if column.type == "date" else _KIND_OF.get(column.type[:3], "text")
                unit, meaning = column.unit, re.sub(r"\[(.*?)\]\(.*?\)", r"\1", column.meaning)
                labels = ", ".join(filter(None, column.labels))
                meaning = meaning.replace("`", "") + (f" (one of {labels})" if labels else "")
            yield {
                "sheet": f"{self._name}.csv",
                "column": header,
                "type": kind,
                "unit": unit,
                "meaning": meaning,
            }


def _table(rows: Iterable[Row], schema: pa.Schema) -> pa.Table:
    """By way of JSON, because ``Table.from_pylist`` would import pandas."""
    clean = ({k: as_text(v) if isinstance(v, str) else v for k, v in row.items()} for row in rows)
    lines = "\n".join(map(json.dumps, clean)).encode()
    if not lines:
        return pa.Table.from_batches([], schema)
    return pyarrow.json.read_json(
        pa.BufferReader(lines),
        pyarrow.json.ReadOptions(use_threads=False, block_size=len(lines) + 1),
        pyarrow.json.ParseOptions(explicit_schema=schema),
    )


def _write_csv(table: pa.Table, out: IO[bytes], with_header: bool) -> None:
    """Write `table` so that a spreadsheet takes none of its text for a formula."""
    columns = [_defused(each) if each.type == _TEXT else each for each in table.columns]
    names = [name if name[0].isalnum() else f"'{name}" for name in table.column_names]
    options = pyarrow.csv.WriteOptions(include_header=with_header)
    pyarrow.csv.write_csv(pa.Table.from_arrays(columns, names=names), out, options)


def _defused(text: pa.ChunkedArray) -> pa.ChunkedArray:
    is_formula = pc.and_not(
        pc.match_substring_regex(text, _FORMULA), pc.match_substring_regex(text, _NUMBER)
    )
    return pc.if_else(is_formula, pc.utf8_replace_slice(text, 0, 0, "'"), text)
