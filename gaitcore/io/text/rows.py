"""Streams the columns of a text file."""

import codecs
import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice

from gaitcore.errors import InputError
from gaitcore.io.content import Content
from gaitcore.io.limits import MAX_LINE_BYTES
from gaitcore.io.notices import ROWS_SKIPPED, Notify, count
from gaitcore.io.tables.cells import EMPTY, LONGEST_CELL
from gaitcore.io.tables.table import Batch
from gaitcore.io.text.cells import find_grouping, is_missing, is_number
from gaitcore.io.text.layout import Layout
from gaitcore.schema.notices import Notice
from gaitcore_c.decode.plain_text import gather, parse_rows

Lines = Callable[[Notify], Iterator[bytes]]
"""Starts a pass over UTF-8 text, in pieces that end with a line."""

_NUMBER, _TEXT = 1, 2
_LINE = re.compile(rb"[^\r\n]*(?:\r{0,2}\n|\r|$)")


def whole_lines(content: Content, encoding: str, warn: Notify) -> Iterator[bytes]:
    """Yield the text as UTF-8, cut at line ends."""
    decoder = codecs.getincrementaldecoder(encoding)("replace")
    faults: list[Notice] = []
    rest = b""
    keeps_ascii = codecs.lookup(encoding).name in ("utf-8", "cp1252")
    for chunk in content.chunks(faults.append):
        try:
            is_as_is = keeps_ascii and chunk.isascii() and not decoder.getstate()[0]
            data = chunk if is_as_is else decoder.decode(chunk).encode("utf-8", "replace")
        except UnicodeError:
            raise InputError(f"it is not {encoding} text: check --encoding") from None
        if data.endswith(b"\0\0"):  # a logger that lost power leaves a tail of zeros
            data = data.rstrip(b"\0") + b"\0"
            rest = rest.rstrip(b"\0") if len(data) == 1 else rest
        if len(rest) + _line_end(data, 0) > MAX_LINE_BYTES:
            raise InputError(
                f"a line is longer than the limit of {MAX_LINE_BYTES >> 20} MB: expected one "
                "sample to a line"
            )
        end = data.rfind(b"\n") + 1 or data.rfind(b"\r", 0, -1) + 1
        if end:
            yield b"".join([rest, memoryview(data)[:end]])
        rest = data[end:] if end else rest + data
    for fault in faults:
        warn(fault)
    if rest and not faults:  # after a fault, the last number may have lost digits
        yield rest + b"\n"


@dataclass(frozen=True, eq=False)
class TextRows:
    """Plain stretches go through a kernel, others through pyarrow, and the worst cell by cell."""

    lines: Lines
    layout: Layout
    decimal: str | None
    axes: Sequence[int] = ()
    spare: Collection[int] = ()
    """The columns that a row may lack."""
    ids: Collection[int] = ()
    """Those that are text, however they look."""
    check: Callable[[bytes], None] | None = None
    """Is shown each stretch that has other lines than rows."""
    _formats: dict[int, tuple[bool, str | None]] = field(default_factory=dict, init=False)

    def batches(self, columns: Sequence[int], warn: Notify) -> Iterator[Batch]:
        is_numeric, groupings = zip(*map(self._format_of, columns), strict=True)
        marks = {mark.encode() for mark in groupings if mark}
        to_skip = self.layout.first_row
        unreadable = 0
        for data in self.lines(warn):
            at = 0
            while to_skip and at < len(data):
                at = _line_end(data, at)
                to_skip -= 1
            data = data[at:]
            is_grouped = any(mark in data for mark in marks)
            batch = None if is_grouped else self._parse_plain(data, columns, is_numeric)
            if batch is None:
                from gaitcore.io.tables.arrow_cells import cells_of, parse_numbers
                from gaitcore.io.text.messy_rows import parse_clean, split_any

                batch = None if is_grouped else parse_clean(self.layout, data, columns, is_numeric)
            if batch is None:
                if self.check:
                    self.check(data)
                cells, skipped = split_any(self.layout, data, columns, self.spare)
                unreadable += skipped
                batch = [
                    parse_numbers(column, grouping) if numeric else cells_of(column)
                    for column, grouping, numeric in zip(cells, groupings, is_numeric, strict=True)
                ]
            if len(batch[0]):
                yield batch
        if unreadable:
            warn(ROWS_SKIPPED(f"skipped {count(unreadable, 'line')} that held no complete row"))

    def _parse_plain(
        self, data: bytes, columns: Sequence[int], is_numeric: Sequence[bool]
    ) -> Batch | None:
        kinds = bytearray(len(self.layout.rows[0]))
        if max(columns) >= len(kinds):
            return None
        for column, numeric in zip(columns, is_numeric, strict=True):
            kinds[column] = _NUMBER if numeric else _TEXT
        if (found := parse_rows(data, ord(self.layout.separator), bytes(kinds), EMPTY)) is None:
            return None
        numbers = iter(found[0])
        texts = (gather(data, starts, stops, LONGEST_CELL) for starts, stops in found[1])
        cells = {at: next(numbers if k == _NUMBER else texts) for at, k in enumerate(kinds) if k}
        return [cells[column] for column in columns]

    def _format_of(self, column: int) -> tuple[bool, str | None]:
        """Return whether it holds numbers, and any mark that sets off their thousands."""
        if column not in self._formats:
            cells = self._cells(column, 200)
            n_numbers = sum(is_number(cell) or is_missing(cell) for cell in cells)
            is_numeric = n_numbers >= len(cells) / 2 and column not in self.ids
            self._formats[column] = is_numeric, self._grouping(column)
        return self._formats[column]

    def _cells(self, column: int, most: int | None = None) -> list[str]:
        cells = (row[column] for row in self.layout.rows if column < len(row) and row[column])
        return list(islice(cells, most))

    def _grouping(self, column: int) -> str | None:
        """The three axes share a number format; any other column has its own."""
        alike = self.axes if column in self.axes else [column]
        if known := [self._formats[each][1] for each in alike if each in self._formats]:
            return known[0]
        cells = [cell for each in alike for cell in self._cells(each)]
        mark = find_grouping(cells, self.decimal)
        # A comma that only separates columns must not cost the fast path.
        return None if mark == self.layout.separator and mark not in "".join(cells) else mark


def _line_end(data: bytes, start: int) -> int:
    line = _LINE.match(data, start)
    assert line is not None
    return line.end()
