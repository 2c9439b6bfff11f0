"""Delimited text: any CSV or TSV with recognisable columns, and the vendors' exports."""

import re
from dataclasses import replace

from gaitcore.io.content import Content, Place
from gaitcore.io.limits import MAX_LINE_BYTES, MAX_TITLE_LINES
from gaitcore.io.notices import ignore
from gaitcore.io.options import ReadOptions
from gaitcore.io.source import Source
from gaitcore.io.tables.columns import empty_axis_error
from gaitcore.io.tables.table import RawTable, choose_axes
from gaitcore.io.tables.table_source import open_table
from gaitcore.io.text import serial_lines
from gaitcore.io.text.cells import decode_text, detect_encoding, is_number, split_lines
from gaitcore.io.text.exports import Export, describe_export, refuse_counts, without_empatica_title
from gaitcore.io.text.layout import find_layout, find_separator
from gaitcore.io.text.rows import TextRows, whole_lines
from gaitcore.io.text.unnamed import name_by_position

_CLOCK = re.compile(r"\d:\d\d:\d\d")
_CLOSED_ROW = re.compile(r'(?:[^;,\t]*[,\t]){2,}+[^;,\t]*;[\s",]*')
_HEAD_ROWS = 500
_SEPARATOR_NAMES = {"\t": "tab", " ": "space"}


def open_text(content: Content, encoding: str, place: Place, options: ReadOptions) -> Source:
    return open_table(text_table(content, encoding, place, options), options)


def text_table(content: Content, encoding: str, place: Place, options: ReadOptions) -> RawTable:
    lines = _head_lines(content, encoding, (options.skip_rows or 0) + MAX_TITLE_LINES + _HEAD_ROWS)
    refuse_counts(lines)
    if table := serial_lines.named_values_table(content, encoding, lines):
        return table
    tidy = _find_tidying(lines, options)
    if tidy:
        lines = split_lines(tidy("\n".join(lines).encode()).decode())
    layout = without_empatica_title(find_layout(lines, options), lines)
    metadata = {
        "format": "text",
        "encoding": encoding,
        "separator": _SEPARATOR_NAMES.get(layout.separator, layout.separator),
        "header_lines": layout.first_row,
    }
    rows = TextRows(content, encoding, layout, options.decimal, tidy=tidy)
    table = RawTable(list(layout.names), rows.batches, metadata, is_text=True)
    first = layout.rows[0]
    table.clock_columns = [at for at, cell in enumerate(first) if _CLOCK.search(cell[:50])]
    table.text_columns = [
        at for at, cell in enumerate(first) if cell[:1].isalpha() and not is_number(cell)
    ]
    if not layout.header_line:
        name_by_position(table, layout.rows, options)
    title = "\n".join(lines[: layout.first_row])
    describe_export(Export(table, title, layout.rows, layout.separator, place, options))
    axes = choose_axes(table, options).columns
    if max(axes) >= len(first):
        raise empty_axis_error(table.label(max(axes)))
    table.batches = replace(rows, axes=axes).batches
    if table.gravity_file and (beside := place.neighbour(table.gravity_file)):
        encoding = options.encoding or detect_encoding(beside.head(1 << 16))
        gravity = text_table(beside, encoding, Place("", lambda _: None), options)
        table.gravity = gravity if gravity.names == table.names else None
    return table


def _find_tidying(lines: list[str], options: ReadOptions) -> serial_lines.Tidy | None:
    if serial_lines.has_prefixes(lines):
        rest = [serial_lines.without_prefixes(line) for line in lines]
        return serial_lines.prefixes_as_columns(lines, options.separator or find_separator(rest))
    closed = sum(bool(_CLOSED_ROW.fullmatch(line)) for line in lines)
    if closed > sum(map(bool, lines)) / 2:
        return lambda data: re.sub(rb";(?= ?\w)", b"\n", data).replace(b";", b"")
    return None


def _head_lines(content: Content, encoding: str, n_lines: int) -> list[str]:
    lines: list[str] = []
    n_bytes = 0
    for data in whole_lines(content, encoding, ignore):
        lines += split_lines(decode_text(data), n_lines)[:-1]
        n_bytes += len(data)
        if len(lines) >= n_lines or n_bytes > MAX_LINE_BYTES:
            break
    return [line.lstrip("\N{ZERO WIDTH NO-BREAK SPACE}") for line in lines[:n_lines]]
