"""Delimited text: any CSV or TSV with recognisable columns, and the vendors' exports."""

import re
from dataclasses import replace

from gaitcore.io.content import Content, ignore
from gaitcore.io.limits import MAX_LINE_BYTES, MAX_TITLE_LINES
from gaitcore.io.options import ReadOptions
from gaitcore.io.source import Source
from gaitcore.io.tables.table import Table, choose_axes
from gaitcore.io.tables.table_source import open_table
from gaitcore.io.text.cells import decode_text, split_lines
from gaitcore.io.text.exports import Place, describe_export, refuse_counts
from gaitcore.io.text.layout import find_layout
from gaitcore.io.text.rows import TextRows, whole_lines

_CLOCK = re.compile(r"\d:\d\d:\d\d")
_HEAD_ROWS = 500
_SEPARATOR_NAMES = {"\t": "tab", " ": "space"}


def open_text(content: Content, encoding: str, place: Place, options: ReadOptions) -> Source:
    lines = _head_lines(content, encoding, (options.skip_rows or 0) + MAX_TITLE_LINES + _HEAD_ROWS)
    refuse_counts(lines)
    layout = find_layout(lines, options)
    metadata = {
        "format": "text",
        "encoding": encoding,
        "separator": _SEPARATOR_NAMES.get(layout.separator, layout.separator),
        "header_lines": layout.first_row,
    }
    rows = TextRows(content, encoding, layout, options.decimal)
    table = Table(list(layout.names), rows.batches, metadata, is_text=True)
    table.clock_columns = [at for at, cell in enumerate(layout.rows[0]) if _CLOCK.search(cell[:50])]
    describe_export(table, lines, layout, place, options)
    table.batches = replace(rows, axes=choose_axes(table, options).columns).batches
    return open_table(table, options)


def _head_lines(content: Content, encoding: str, n_lines: int) -> list[str]:
    lines: list[str] = []
    n_bytes = 0
    for data in whole_lines(content, encoding, ignore):
        lines += split_lines(decode_text(data), n_lines)[:-1]
        n_bytes += len(data)
        if len(lines) >= n_lines or n_bytes > MAX_LINE_BYTES:
            break
    return [line.lstrip("\N{ZERO WIDTH NO-BREAK SPACE}") for line in lines[:n_lines]]
