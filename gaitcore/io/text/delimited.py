"""Delimited text: any CSV or TSV with recognisable columns, and the vendors' exports."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain

from gaitcore.errors import InputError
from gaitcore.io.content import Content, Place
from gaitcore.io.limits import MAX_LINE_BYTES, MAX_TITLE_LINES
from gaitcore.io.notices import Notify, ignore
from gaitcore.io.options import ReadOptions, any_sensor
from gaitcore.io.shelf import Kept
from gaitcore.io.source import Source
from gaitcore.io.tables.columns import column_number, empty_axis_error, find_gyro, person_columns
from gaitcore.io.tables.table import RawTable, StackedError, choose_axes
from gaitcore.io.tables.table_source import open_table
from gaitcore.io.text import stacked
from gaitcore.io.text.cells import decode_text, detect_encoding, is_number, split_lines
from gaitcore.io.text.exports import Export, describe_export, refuse_counts, without_empatica_title
from gaitcore.io.text.layout import find_layout, find_separator
from gaitcore.io.text.rows import Lines, TextRows, whole_lines
from gaitcore.io.text.unnamed import check_first_three, name_by_position
from gaitcore.schema.notices import Notice

_CLOCK = re.compile(r"\d:\d\d:\d\d")
_CLOSED_ROW = r'(?:[^;,\t]*[,\t]){2,}+[^;,\t]*;[\s",]*'
_HEAD_ROWS = 500
_HEAD_BYTES = 3 << 20
_USUAL_HEAD_BYTES = 1 << 17
_SEPARATOR_NAMES = {"\t": "tab", " ": "space"}


def open_text(content: Content, encoding: str, place: Place, options: ReadOptions) -> Source:
    return open_table(text_table(content, encoding, place, options), options)


def text_table(content: Content, encoding: str, place: Place, options: ReadOptions) -> RawTable:
    read: Lines = partial(whole_lines, content, encoding)
    if not options.is_live:
        read = Kept(read, len, _HEAD_BYTES)
    lines = _head_lines(read, (options.skip_rows or 0) + MAX_TITLE_LINES + _HEAD_ROWS)
    is_numbered = any(name.isdigit() for name in options.columns or ())
    if options.is_live or options.skip_rows or is_numbered:
        return _single_table(read, lines, encoding, place, options)

    def unstacked(fault: InputError | None = None) -> RawTable:
        tables = stacked.split_tables(chain(read(faults.append), [b""]))
        best = max((kind.rank for kind in tables), default=0)
        rivals = [kind for kind in tables if kind.rank == best > 0]
        if len(rivals) != 1:
            raise (fault if fault and not rivals else None) or InputError(
                f"it holds {len(rivals)} tables of acceleration with different columns, one below "
                "another: save each as a file of its own"
            )
        own = partial(whole_lines, tables[rivals[0]], "utf-8")
        table = _single_table(own, _head_lines(own, len(lines)), encoding, place, options)
        table.notices += faults
        if gyro := next((tables[kind] for kind in tables if kind.sensor == "gyroscope"), None):
            table.gyro_apart = partial(text_table, gyro, "utf-8", Place(""), any_sensor(options))
        return table

    faults: list[Notice] = []
    head = "\n".join(["", *lines, ""]).encode()
    kinds = [kind for _, kind in stacked.headers(head)]
    own = next((kind for kind in kinds if kind.sensor == "acceleration"), None)

    def check(data: bytes) -> None:
        if own and any(kind != own for _, kind in stacked.headers(b"\n" + data)):
            raise StackedError("it holds several tables, one below another: save each as a file")

    try:
        table = _single_table(read, lines, encoding, place, options, check)
        axes = choose_axes(table, options).columns
        if options.columns and not (own and {*own.columns} == {*axes}):
            own = None
            return table
        if own and len(set(kinds)) > 1:
            first_row = table.metadata.get("header_lines", 0) if table.names[axes[0]] else 0
            check("\n".join([*lines[first_row:], ""]).encode())
    except InputError as error:
        if not kinds or (own and len(set(kinds)) == 1):
            raise
        return unstacked(error)
    if kinds and not own and kinds[-1].sensor != "none":
        with suppress(InputError):
            return unstacked()
    table.unstacked = unstacked
    return table


def _single_table(
    read: Lines,
    lines: list[str],
    encoding: str,
    place: Place,
    options: ReadOptions,
    check: Callable[[bytes], None] | None = None,
) -> RawTable:
    refuse_counts(lines)
    text, tidy = "".join(lines), None
    if ":" in text or "=" in text:
        from gaitcore.io.text import serial_lines

        if table := serial_lines.named_values_table(read, encoding, lines):
            return table
        if serial_lines.has_prefixes(lines):
            rest = [serial_lines.without_prefixes(line) for line in lines]
            tidy = serial_lines.prefixes_as_columns(
                lines, options.separator or find_separator(rest)
            )
    if tidy := tidy or (_with_rows_opened if ";" in text and _has_closed_rows(lines) else None):
        lines = split_lines(tidy("\n".join(lines).encode()).decode())
        read = partial(_tidied, read, tidy)
    layout = without_empatica_title(find_layout(lines, options), lines)
    metadata = {
        "format": "text",
        "encoding": encoding,
        "separator": _SEPARATOR_NAMES.get(layout.separator, layout.separator),
        "header_lines": layout.first_row,
    }
    rows = TextRows(read, layout, options.decimal)
    table = RawTable(list(layout.names), rows.batches, metadata, is_text=True)
    first = layout.rows[0]
    table.clock_columns = [at for at, cell in enumerate(first) if _CLOCK.search(cell[:50])]
    table.text_columns = [
        at for at, cell in enumerate(first) if cell[:1].isalpha() and not is_number(cell)
    ]
    numeric = [] if layout.header_line else name_by_position(table, layout.rows)
    title = "\n".join(lines[: layout.first_row])
    describe_export(Export(table, title, layout.rows, layout.separator, place, options))
    if table.axes and not (options.columns or options.units or table.axes.units):
        check_first_three(table, layout.rows, numeric)
    axes = choose_axes(table, options).columns
    if max(axes) >= len(first):
        raise empty_axis_error(table.label(max(axes)))
    gyro, ids = find_gyro(table.names, axes), person_columns(table.names)
    spare = {*(gyro.columns if gyro else table.gyro or ()), *ids} - {*axes}
    if options.id_column:
        ids.append(column_number(table.names, options.id_column, "by"))
        spare.update(range(max(axes) + 1, len(table.names)))
    table.batches = replace(
        rows,
        axes=axes,
        spare=spare,
        ids={*ids} - {*axes},
        check=check if layout.header_line else None,
    ).batches
    if table.gravity_file and (beside := place.neighbour(table.gravity_file)):
        encoding = options.encoding or detect_encoding(beside.head(1 << 16))
        gravity = text_table(beside, encoding, Place(""), options)
        table.gravity = gravity if gravity.names == table.names else None
    return table


def _tidied(read: Lines, tidy: Callable[[bytes], bytes], warn: Notify) -> Iterator[bytes]:
    return map(tidy, read(warn))


def _has_closed_rows(lines: list[str]) -> bool:
    return sum(bool(re.fullmatch(_CLOSED_ROW, line)) for line in lines) > sum(map(bool, lines)) / 2


def _with_rows_opened(data: bytes) -> bytes:
    return re.sub(rb";(?= ?\w)", b"\n", data).replace(b";", b"")


def _head_lines(read: Lines, n_lines: int) -> list[str]:
    lines: list[str] = []
    n_bytes = 0
    for data in read(ignore):
        is_enough = data.count(b"\n", 0, _USUAL_HEAD_BYTES) >= n_lines
        text = decode_text(data[:_USUAL_HEAD_BYTES] if is_enough else data)
        lines += split_lines(text, n_lines)[:-1]
        n_bytes += len(data)
        if len(lines) >= n_lines or n_bytes > MAX_LINE_BYTES:
            break
    return [line.lstrip("\N{ZERO WIDTH NO-BREAK SPACE}") for line in lines[:n_lines]]
