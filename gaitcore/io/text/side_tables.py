"""Small tables that people keep beside their recordings: subjects, labels, calorimetry."""

import csv
import io
import math
import os
import re
from collections import Counter
from collections.abc import Callable, Sequence

from gaitcore.errors import InputError
from gaitcore.io.limits import MAX_SIDE_TABLE_BYTES, MAX_TITLE_LINES
from gaitcore.io.text.cells import (
    detect_encoding,
    find_grouping,
    is_number,
    number_or_nan,
    split_cells,
    split_lines,
    trim,
)
from gaitcore.utils.remote import Place, RemotePath, as_place

Row = dict[str, str]

_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
"""Its mark may set off decimals or thousands."""
_DECIMAL = re.compile(r"[+-]?(?:\d+|\d{1,3}(?:,\d{3})+(?=\.)|\d{1,3}(?:\.\d{3})+(?=,))([.,])\d+")
_UNIT = re.compile(r"[(\[]?(-*|s|kg|w|mets?|hz|m?g|spm|ml/kg/min|kcal/min)[)\]]?", re.IGNORECASE)
_TOTAL = re.compile(r"(grand )?(totals?|sum|mean|average):?", re.IGNORECASE)


def read_text_table(
    path: str | os.PathLike[str] | RemotePath,
    required: Sequence[str] = (),
    *,
    encoding: str | None = None,
    warn: Callable[[str], None] | None = None,
    may_repeat: bool = False,
) -> list[Row]:
    """Return a CSV or TSV file's rows as dicts of trimmed text, keyed by lower-case header.

    The header is the first line that has every `required` name; title rows above it and blank
    rows are skipped. Blanks and hyphens in a header become underscores, and a unit in brackets
    joins the name: ``Weight (kg)`` is ``weight_kg``. Cells that a short row lacks are empty.
    A row of units below the header and a row of totals at the end are left out. With `may_repeat`,
    headers that come again are numbered, as ``onset_2``. `path` may be an fsspec URL.
    """
    place = as_place(path)
    name = str(place) if isinstance(place, RemotePath) else os.fspath(path)  # type: ignore[arg-type]
    text = _read_text(place, name, encoding, warn)
    lines = ["" if line.startswith("```") else line for line in split_lines(text)]
    header_line, separator = _find_header(name, lines[:MAX_TITLE_LINES], required)
    header = [_key(cell) for cell in split_cells(lines[header_line], separator)]
    keys, seen = [], Counter[str]()
    for key in header:
        seen[key] += 1
        keys.append(f"{key}_{seen[key]}" if key and may_repeat and seen[key] > 1 else key)
    if twice := next((key for key, n in Counter(keys).items() if key and n > 1), None):
        raise InputError(f"{name} has two columns named {twice!r}: remove or rename one")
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
                rows.append({key: cell for key, cell in zip(keys, cells, strict=False) if key})
    except csv.Error as error:
        raise InputError(
            f"{name}, line {header_line + 1 + reader.line_num}: {error}; put quotation marks "
            f"around any cell that holds {separator!r}"
        ) from None
    if rows and all(map(_UNIT.fullmatch, rows[0].values())):
        del rows[0]
    if rows and _TOTAL.fullmatch(next(filter(None, rows[-1].values()), "")):
        del rows[-1]
    _settle_marks(rows, separator)
    return rows


def parse_number(text: str, name: str = "the value") -> float:
    """Read a finite number with a decimal point or comma. `name` words the error.

    ``1,250`` is refused: `read_text_table` has rewritten it if its file shows what it means.
    """
    if "," in text and _EITHER_WAY.fullmatch(trim(text)):
        raise InputError(
            f"{name} is {text}, whose comma may mark decimals or thousands: write "
            f"{text.replace(',', '.')} or {text.replace(',', '')}"
        )
    number = number_or_nan(text)
    if math.isnan(number):
        raise InputError(f"{name} must be a number such as 72.5 or 72,5, not {text[:40]!r}")
    return number


def _settle_marks(rows: list[Row], separator: str) -> None:
    """Rewrite each number such as 1,250 or 1.250 as the file's other numbers show it is meant."""
    cells = (cell for row in rows for cell in row.values() if not _EITHER_WAY.fullmatch(cell))
    marks = {match[1] for match in map(_DECIMAL.fullmatch, cells) if match}
    for key in rows[0] if rows else ():
        decimal = next(iter(marks)) if len(marks) == 1 else None
        if not marks and separator == ";":
            grouping = find_grouping([row[key] for row in rows if row[key]], None)
            decimal = {".": ",", ",": "."}.get(grouping or "")
        for row in rows:
            if match := _EITHER_WAY.fullmatch(row[key]):
                is_decimal = match[1] == decimal if decimal else separator == ";"
                if decimal or is_decimal:
                    row[key] = row[key].replace(match[1], "." if is_decimal else "")


def _read_text(
    place: Place, name: str, encoding: str | None, warn: Callable[[str], None] | None
) -> str:
    try:
        with place.open("rb") as file:
            content = file.read(MAX_SIDE_TABLE_BYTES + 1)
    except OSError as error:
        raise InputError(
            f"cannot read {name} ({error.strerror or type(error).__name__}): check the path"
        ) from None
    if len(content) > MAX_SIDE_TABLE_BYTES:
        raise InputError(f"{name} is over the limit of {MAX_SIDE_TABLE_BYTES >> 20} MB for a list")
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{name} is a spreadsheet or an archive, not text: save it as CSV")
    chosen = encoding or detect_encoding(content)
    text = content.decode(chosen, "replace")
    if warn and not encoding and (chosen == "cp1252" or "\N{REPLACEMENT CHARACTER}" in text):
        warn(
            f"{os.path.basename(name)} is not all UTF-8, and was read as {chosen}: if its names "
            "look wrong, save it as UTF-8."
        )
    return text


def _key(cell: str) -> str:
    return re.sub(r"[\s()\[\]-]+", "_", trim(cell).lower()).strip("_")


def _find_header(name: str, lines: list[str], required: Sequence[str]) -> tuple[int, str]:
    wanted = {_key(column) for column in required}
    best: tuple[tuple[int, int], int, str, list[str]] = ((0, 0), 0, ",", [])
    has_numbers = False
    for number, line in enumerate(lines):
        if re.match(r"\W*sep=.\W*$", line):
            continue
        for separator in ",;\t|":
            keys = [key for cell in split_cells(line, separator) if (key := _key(cell))]
            fit = (len(wanted.intersection(keys)), len(keys))
            # Without required names, the header is the fullest line above the first numbers.
            is_above = not (has_numbers or any(map(is_number, keys)))
            if fit > best[0] and (wanted or number == best[1] or best[0][1] < 2 or is_above):
                best = (fit, number, separator, keys)
        has_numbers |= best[1] < number and any(map(is_number, split_cells(line, best[2])))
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
