"""Streams the columns of a text file through pyarrow."""

import codecs
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from gaitcore.errors import InputError
from gaitcore.io.content import Content
from gaitcore.io.limits import MAX_LINE_BYTES
from gaitcore.io.notices import ROWS_SKIPPED, Notify, count
from gaitcore.io.tables.cells import parse_numbers
from gaitcore.io.text.cells import (
    MISSING_WORDS,
    SPREADSHEET_ERRORS,
    decode_text,
    find_grouping,
    is_missing,
    is_number,
    trim,
)
from gaitcore.io.text.layout import SPLIT_DECIMALS, Layout, two_commas_error
from gaitcore.schema.notices import Notice

_MOST_SPLIT_LINES = 100
_LINE = re.compile(rb"[^\r\n]*(?:\r{0,2}\n|\r|$)")
_QUOTED_BREAK = re.compile(r'(?<![^,;\t|\n])"(?:[^"]|""){0,1000}"(?![^,;\t|\n])')
_ONLY_SEEMS_BLANK = r"(?i)^(\t{2,}$|" + "|".join(map(re.escape, SPREADSHEET_ERRORS)) + ")"
_HAS_VALUE = r"(?i)^\W*(\d|(" + "|".join(map(re.escape, MISSING_WORDS)) + r")\W*$)"


def whole_lines(content: Content, encoding: str, warn: Notify) -> Iterator[bytes]:
    """Yield the text as UTF-8, cut at line ends."""
    decoder = codecs.getincrementaldecoder(encoding)("replace")
    faults: list[Notice] = []
    rest = b""
    for chunk in content.chunks(faults.append):
        try:
            data = rest + decoder.decode(chunk).encode("utf-8", "replace")
        except UnicodeError:
            raise InputError(f"it is not {encoding} text: check --encoding") from None
        if data.endswith(b"\0\0"):  # a logger that lost power leaves a tail of zeros
            data = data.rstrip(b"\0") + b"\0"
        if _line_end(data, 0) > MAX_LINE_BYTES:
            raise InputError(
                f"a line is longer than the limit of {MAX_LINE_BYTES >> 20} MB: expected one "
                "sample to a line"
            )
        end = data.rfind(b"\n") + 1 or data.rfind(b"\r", 0, -1) + 1
        rest = data[end:]
        if end:
            yield data[:end]
    for fault in faults:
        warn(fault)
    if rest and not faults:  # after a fault, the last number may have lost digits
        yield rest + b"\n"


@dataclass(frozen=True, slots=True)
class TextRows:
    """Clean stretches go straight through pyarrow's parser, and the rest cell by cell."""

    content: Content
    encoding: str
    layout: Layout
    decimal: str | None
    axes: Sequence[int] = ()
    tidy: Callable[[bytes], bytes] | None = None
    """Rewrites whole lines before they are parsed."""

    def batches(self, columns: Sequence[int], warn: Notify) -> Iterator[list[pa.Array]]:
        is_numeric = [self._is_numeric(column) for column in columns]
        groupings = [self._grouping(column) for column in columns]
        to_skip = self.layout.first_row
        unreadable = 0
        for data in whole_lines(self.content, self.encoding, warn):
            data = self.tidy(data) if self.tidy else data
            at = 0
            while to_skip and at < len(data):
                at = _line_end(data, at)
                to_skip -= 1
            data = data[at:]
            is_grouped = any(mark and mark.encode() in data for mark in set(groupings))
            batch = None if is_grouped else self._parse_clean(data, columns, is_numeric)
            if batch is None:
                cells, skipped = self._split_any(data, columns)
                unreadable += skipped
                batch = [
                    parse_numbers(column, grouping) if numeric else column
                    for column, grouping, numeric in zip(cells, groupings, is_numeric, strict=True)
                ]
            if len(batch[0]):
                yield batch
        if unreadable:
            warn(ROWS_SKIPPED(f"skipped {count(unreadable, 'line')} that held no complete row"))

    def _cells(self, column: int) -> list[str]:
        return [row[column] for row in self.layout.rows if column < len(row) and row[column]]

    def _is_numeric(self, column: int) -> bool:
        cells = self._cells(column)[:200]
        return sum(is_number(cell) or is_missing(cell) for cell in cells) >= len(cells) / 2

    def _grouping(self, column: int) -> str | None:
        """The three axes share a number format; any other column has its own."""
        alike = self.axes if column in self.axes else [column]
        cells = [cell for each in alike for cell in self._cells(each)]
        mark = find_grouping(cells, self.decimal)
        # A comma that only separates columns must not cost the fast path.
        return None if mark == self.layout.separator and mark not in "".join(cells) else mark

    def _parse_clean(
        self, data: bytes, columns: Sequence[int], is_numeric: list[bool]
    ) -> list[pa.Array] | None:
        if self.layout.separator != ",":
            data = data.replace(b",", b".")
        types = {
            str(column): pa.float64() if numeric else pa.string()
            for column, numeric in zip(columns, is_numeric, strict=True)
        }
        names = [str(column) for column in range(len(self.layout.rows[0]))]
        try:
            table = csv.read_csv(
                pa.py_buffer(data),
                csv.ReadOptions(use_threads=False, block_size=len(data) + 1, column_names=names),
                csv.ParseOptions(delimiter=self.layout.separator),
                csv.ConvertOptions(
                    column_types=types,
                    include_columns=list(types),
                    null_values=[""],
                    strings_can_be_null=True,
                    check_utf8=False,
                ),
            )
        except (pa.ArrowInvalid, pa.ArrowKeyError):
            return None
        if not len(table):
            return None
        # A stray quotation mark makes the parser swallow the lines that follow it.
        if b'"' in data and len(table) != (data.count(b"\n") or data.count(b"\r")):
            return None
        return [pa.concat_arrays(table[str(column)].chunks) for column in columns]

    def _split_any(self, data: bytes, columns: Sequence[int]) -> tuple[list[pa.Array], int]:
        """Return the cells of every line that is a row, and how many other lines had content."""
        lines = lines_of(data)
        separator = self.layout.separator
        is_blank = pc.match_substring_regex(lines, r"^[\s\pZ\pC]*([#%]|//|$)")
        is_kept = pc.match_substring_regex(lines, _ONLY_SEEMS_BLANK)
        lines = lines.filter(pc.invert(pc.and_not(is_blank, is_kept)))
        if header := self.layout.header_line:
            is_header = pc.match_substring(lines, trim(header)[:200])
            lines = lines.filter(pc.invert(is_header))
        has_content = pc.match_substring_regex(lines, r"[\pL\pN]")

        found = pc.extract_regex(lines, _row_pattern(separator, columns))
        cells = [pc.struct_field(found, f"c{column}") for column in columns]
        is_row = pc.invert(has_content)
        for column in cells:
            is_row = pc.or_(is_row, pc.match_substring_regex(column, _HAS_VALUE))
        is_empty = [pc.match_substring_regex(column, r'^[\s"]*$') for column in cells]
        is_row = pc.or_(is_row, pc.and_(is_empty[0], is_empty[-1]))
        if separator == ",":
            # Whole numbers in too many cells are decimal commas that were never quoted.
            no_points = r'^[^."]*$'
            surplus = rf"^([^,]*,){{{min(len(self.layout.names), 900)}}}\s*-?\d"
            is_split = pc.and_(*(pc.match_substring_regex(lines, p) for p in (no_points, surplus)))
            split = pc.match_substring_regex(lines.filter(is_split), SPLIT_DECIMALS.pattern)
            if split.true_count > _MOST_SPLIT_LINES:
                raise two_commas_error()
            is_row = pc.and_not(is_row, is_split)
        skipped = has_content.true_count - has_content.filter(is_row).true_count
        return [column.filter(is_row) for column in cells], skipped


def _line_end(data: bytes, start: int) -> int:
    line = _LINE.match(data, start)
    assert line is not None
    return line.end()


def lines_of(data: bytes) -> pa.Array:
    text = decode_text(data).replace("\r\n", "\n").replace("\r", "\n")
    # Zeros stand where a card lost data: spoil the half rows on either side.
    text = re.sub("(?<=\n)\0+|\0+(?=\n)", "", text) if "\0" in text else text
    text = re.sub("\0+", "?\n?", text) if "\0" in text else text
    if '"' in text:
        text = _QUOTED_BREAK.sub(lambda cell: cell[0].replace("\n", " "), text)
    encoded = text.encode()
    ends = pa.py_buffer(b"\0\0\0\0" + len(encoded).to_bytes(4, "little"))
    whole = pa.Array.from_buffers(pa.string(), 1, [None, ends, pa.py_buffer(encoded)])
    return pc.split_pattern(whole, "\n").values


def _row_pattern(separator: str, columns: Sequence[int]) -> str:
    mark = rf"\x{ord(separator):02x}"
    between, plain = (r"[ \t]+", r"[^ \t]+") if separator == " " else (mark, f"[^{mark}]*")
    cell = rf' *"(?:[^"]|"")*"{"" if separator == " " else " *"}|{plain}'
    cells = (
        f"(?P<c{column}>{cell})" if column in columns else f"(?:{cell})"
        for column in range(max(columns) + 1)
    )
    return ("^[ \t]*" if separator == " " else "^") + between.join(cells) + f"(?:{between}|$)"
