"""Small tables that people keep beside their recordings: subjects, labels, calorimetry."""

import csv
import io
import math
import os
import re
from collections.abc import Sequence

from gaitcore.errors import InputError
from gaitcore.io.limits import MAX_SIDE_TABLE_BYTES, MAX_TITLE_LINES
from gaitcore.io.text_cells import detect_encoding, number_or_nan, split_cells, split_lines, trim


def read_text_table(
    path: str | os.PathLike[str], required: Sequence[str] = (), *, encoding: str | None = None
) -> list[dict[str, str]]:
    """Return a CSV or TSV file's rows as dicts of trimmed text, keyed by lower-case header.

    The header is the first line that has every `required` name; title rows above it and blank
    rows are skipped. Blanks and hyphens in a header become underscores, and a unit in brackets
    joins the name: ``Weight (kg)`` is ``weight_kg``. Cells that a short row lacks are empty.
    """
    name = os.fspath(path)
    lines = split_lines(_read_text(name, encoding))
    header_line, separator = _find_header(name, lines[:MAX_TITLE_LINES], required)
    header = [_key(cell) for cell in split_cells(lines[header_line], separator)]
    for key in header:
        if key and header.count(key) > 1:
            raise InputError(f"{name} has two columns named {key!r}: remove or rename one")
    body = io.StringIO("\n".join(lines[header_line + 1 :]) + "\n\n")
    reader = csv.reader(body, delimiter=separator, skipinitialspace=True)
    rows = []
    try:
        for cells in reader:
            if cells and cells[-1].endswith("\n\n"):
                raise csv.Error("a quotation mark is never closed")
            cells = [trim(cell) for cell in cells] + [""] * (len(header) - len(cells))
            if any(cells[len(header) :]):
                raise csv.Error(f"more cells than the header's {len(header)}")
            if any(cells) and [_key(cell) for cell in cells] != header:
                rows.append({key: cell for key, cell in zip(header, cells, strict=False) if key})
    except csv.Error as error:
        raise InputError(
            f"{name}, line {header_line + 1 + reader.line_num}: {error}; put quotation marks "
            f"around any cell that holds {separator!r}"
        ) from None
    return rows


def parse_number(text: str, name: str = "the value") -> float:
    """Read a finite number with a decimal point or comma. `name` words the error.

    A lone point or comma is always the decimal mark, so ``1,250`` is 1.25.
    """
    number = number_or_nan(text)
    if math.isnan(number):
        raise InputError(f"{name} must be a number such as 72.5 or 72,5, not {text[:40]!r}")
    return number


def _read_text(name: str, encoding: str | None) -> str:
    try:
        with open(name, "rb") as file:
            content = file.read(MAX_SIDE_TABLE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {name} ({error.strerror}): check the path") from None
    if len(content) > MAX_SIDE_TABLE_BYTES:
        raise InputError(f"{name} is over the limit of {MAX_SIDE_TABLE_BYTES >> 20} MB for a list")
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{name} is a spreadsheet or an archive, not text: save it as CSV")
    return content.decode(encoding or detect_encoding(content), "replace")


def _key(cell: str) -> str:
    return re.sub(r"[\s()\[\]-]+", "_", trim(cell).lower()).strip("_")


def _find_header(name: str, lines: list[str], required: Sequence[str]) -> tuple[int, str]:
    wanted = {_key(column) for column in required}
    best: tuple[tuple[int, int], int, str, list[str]] = ((0, 0), 0, ",", [])
    for number, line in enumerate(lines):
        if re.match(r"\W*sep=.\W*$", line):
            continue
        for separator in ",;\t|":
            keys = [key for cell in split_cells(line, separator) if (key := _key(cell))]
            fit = (len(wanted.intersection(keys)), len(keys))
            # Without required names, a title is told from the header by filling only one cell.
            if fit > best[0] and (wanted or number == best[1] or best[0][1] < 2):
                best = (fit, number, separator, keys)
        if wanted and best[0][0] == len(wanted):
            break
    _, number, separator, keys = best
    if not keys:
        raise InputError(f"{name} is empty: it needs a header line and one row per entry")
    if missing := [column for column in required if _key(column) not in keys]:
        raise InputError(
            f"{name} has no column named {', '.join(missing)}: its header must include "
            f"{', '.join(required)}, but has {', '.join(keys)[:200]!r}"
        )
    return number, separator
