"""Parses through pyarrow the text that is not plain: with quotes, words, comments or damage."""

import re
from collections.abc import Collection, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from gaitcore.io.tables.arrow_cells import as_arrow_text, cells_of
from gaitcore.io.tables.cells import Cells
from gaitcore.io.text.cells import MISSING_WORDS, SPREADSHEET_ERRORS, decode_text, trim
from gaitcore.io.text.layout import SPLIT_DECIMALS, Layout, two_commas_error

_MOST_SPLIT_LINES = 100
_QUOTED_BREAK = re.compile(r'(?<![^,;\t|\n])"(?:[^"]|""){0,1000}"(?![^,;\t|\n])')
_ONLY_SEEMS_BLANK = r"(?i)^(\t{2,}$|" + "|".join(map(re.escape, SPREADSHEET_ERRORS)) + ")"
_HAS_VALUE = r"(?i)^\W*(\d|(" + "|".join(map(re.escape, MISSING_WORDS)) + r")\W*$)"


def parse_clean(
    layout: Layout, data: bytes, columns: Sequence[int], is_numeric: Sequence[bool]
) -> list[Cells] | None:
    if layout.separator != ",":
        data = data.replace(b",", b".")
    types = {
        str(column): pa.float64() if numeric else pa.string()
        for column, numeric in zip(columns, is_numeric, strict=True)
    }
    names = [str(column) for column in range(len(layout.rows[0]))]
    try:
        table = csv.read_csv(
            pa.py_buffer(data),
            csv.ReadOptions(use_threads=False, block_size=len(data) + 1, column_names=names),
            csv.ParseOptions(delimiter=layout.separator),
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
    return [cells_of(table[str(column)]) for column in columns]


def split_any(
    layout: Layout, data: bytes, columns: Sequence[int], spare: Collection[int]
) -> tuple[list[pa.Array], int]:
    """Return the cells of every line that is a row, and how many other lines had content.

    A line need not reach the `spare` columns, and they do not make it a row.
    """
    lines = lines_of(data)
    separator = layout.separator
    is_blank = pc.match_substring_regex(lines, r"^[\s\pZ\pC]*([#%]|//|$)")
    is_kept = pc.match_substring_regex(lines, _ONLY_SEEMS_BLANK)
    lines = lines.filter(pc.invert(pc.and_not(is_blank, is_kept)))
    if header := layout.header_line:
        is_header = pc.match_substring(lines, trim(header)[:200])
        lines = lines.filter(pc.invert(is_header))
    has_content = pc.match_substring_regex(lines, r"[\pL\pN]")

    needed = [column for column in columns if column not in spare] or columns
    found = pc.extract_regex(lines, _row_pattern(separator, columns, max(needed)))
    cells = [pc.struct_field(found, f"c{column}") for column in needed]
    is_row = pc.invert(has_content)
    for column in cells:
        is_row = pc.or_(is_row, pc.match_substring_regex(column, _HAS_VALUE))
    is_empty = [pc.match_substring_regex(column, r'^[\s"]*$') for column in cells]
    is_row = pc.or_(is_row, pc.and_(is_empty[0], is_empty[-1]))
    if separator == ",":
        # Whole numbers in too many cells are decimal commas that were never quoted.
        no_points = r'^[^."]*$'
        surplus = rf"^([^,]*,){{{min(len(layout.names), 900)}}}\s*-?\d"
        is_split = pc.and_(*(pc.match_substring_regex(lines, p) for p in (no_points, surplus)))
        split = pc.match_substring_regex(lines.filter(is_split), SPLIT_DECIMALS.pattern)
        if split.true_count > _MOST_SPLIT_LINES:
            raise two_commas_error()
        is_row = pc.and_not(is_row, is_split)
    skipped = has_content.true_count - has_content.filter(is_row).true_count
    return [pc.struct_field(found, f"c{column}").filter(is_row) for column in columns], skipped


def lines_of(data: bytes) -> pa.Array:
    text = decode_text(data).replace("\r\n", "\n").replace("\r", "\n")
    # Zeros stand where a card lost data: spoil the half rows on either side.
    text = re.sub("(?<=\n)\0+|\0+(?=\n)", "", text) if "\0" in text else text
    text = re.sub("\0+", "?\n?", text) if "\0" in text else text
    if '"' in text:
        text = _QUOTED_BREAK.sub(lambda cell: cell[0].replace("\n", " "), text)
    encoded = text.encode()
    return pc.split_pattern(as_arrow_text(encoded, np.array([0, len(encoded)])), "\n").values


def _row_pattern(separator: str, columns: Sequence[int], last_needed: int) -> str:
    mark = rf"\x{ord(separator):02x}"
    between, plain = (r"[ \t]+", r"[^ \t]+") if separator == " " else (mark, f"[^{mark}]*")
    cell = rf' *"(?:[^"]|"")*"{"" if separator == " " else " *"}|{plain}'
    cells = [
        f"(?P<c{column}>{cell})" if column in columns else f"(?:{cell})"
        for column in range(max(columns) + 1)
    ]
    row = between.join(cells[: last_needed + 1])
    row += "".join(f"(?:{between}{each})?" for each in cells[last_needed + 1 :])
    return ("^[ \t]*" if separator == " " else "^") + row + f"(?:{between}|$)"
