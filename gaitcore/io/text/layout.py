"""Finds the separator, the header and the first row of data in the head of a text file."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache

from gaitcore.errors import InputError, NotARecordingError
from gaitcore.io.limits import MAX_COLUMNS, MAX_TITLE_LINES
from gaitcore.io.options import ReadOptions
from gaitcore.io.tables.columns import (
    find_axes,
    has_other_unit,
    lacking_axis,
    named_axes,
    no_axes_error,
)
from gaitcore.io.text.cells import SEPARATORS, is_missing, is_number, split_cells
from gaitcore.io.units import units_named

_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?\W*', re.IGNORECASE)
_AS_ZEROS = str.maketrans("123456789", "0" * 9)
_COMMENT_MARKS = "#%/; "
SPLIT_DECIMALS = re.compile(r"(?:(?:^|,)-?\d,\d{2,}){3}(?:,|$)")


@dataclass(frozen=True, slots=True)
class Layout:
    separator: str
    names: list[str]
    """One for each column; all empty if the file names none."""
    header_line: str | None
    first_row: int
    """The number of lines before the data."""
    rows: list[list[str]]
    """The first rows of data."""


def find_layout(lines: list[str], options: ReadOptions) -> Layout:
    top = options.skip_rows or 0
    separator = options.separator or find_separator(lines[top:])
    if any(line.count(separator) >= MAX_COLUMNS for line in lines if separator != " "):
        raise InputError(f"it has more than the limit of {MAX_COLUMNS:,} columns: export fewer")
    table = [split_cells(line, separator)[: MAX_COLUMNS + 1] for line in lines]
    data = [at for at in range(top, len(table)) if _is_row(lines[at], separator)]
    header_at = _find_header(table, top, data, options)
    if header_at is not None:
        below = range(header_at + 1, len(table))
        # A recording may begin with a long stretch of rows that hold only a time.
        data = [at for at in data if at in below] or [
            at for at in below if _is_unmeasured(table[at]) or _lacks_a_value(table[at])
        ]
    if not data or (header_at is None and data[0] > top + MAX_TITLE_LINES):
        short = next((cells for cells in table[top : top + 50] if lacking_axis(cells)), None)
        raise no_axes_error(short) if short else _no_data_error(header_at is not None)
    width = Counter(len(table[at]) for at in data).most_common(1)[0][0]
    if width > MAX_COLUMNS:
        raise InputError(f"it has more than the limit of {MAX_COLUMNS:,} columns: export fewer")
    rows = [table[at] for at in data if len(table[at]) == width]

    if header_at is None:
        filled = _filled(rows[len(rows) // 2])
        first_row = next(at for at in data if _filled(table[at]) >= min(filled, 4))
        while first_row > top and _is_unmeasured(table[first_row - 1]):
            first_row -= 1
        header_at = _find_unknown_header(table, top, first_row, filled)
        if header_at is None:
            if separator == "," and _has_split_decimals(rows):
                raise two_commas_error()
            return Layout(separator, [""] * width, None, first_row, rows)

    names = [table[header_at][0].lstrip(_COMMENT_MARKS), *table[header_at][1:]]
    if (
        names[0].lower() in ("header", "headers", "columns")
        and lines[header_at][0] in _COMMENT_MARKS
    ):
        names.pop(0)
    if separator == " ":
        names = _rejoin_units(names)
    first_row = header_at + 1
    while first_row < data[0] and not any(map(_is_value, table[first_row])):
        names = _with_units(names, table[first_row])
        first_row += 1
    names = _fit_names(names, rows, lines[data[0]], separator)
    return Layout(separator, names, lines[header_at], first_row, rows)


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_missing(cell) or cell[:1].isdigit()


def _is_row(line: str, separator: str) -> bool:
    """Which digits a line has makes no difference, and without them most lines are alike."""
    return _is_data(line.translate(_AS_ZEROS), separator)


@lru_cache(32)
def _is_data(line: str, separator: str) -> bool:
    cells = split_cells(line, separator)[: MAX_COLUMNS + 1]
    numbers = (cell for cell in cells if is_number(cell) or is_missing(cell))
    has_three = all(next(numbers, None) for _ in range(3))
    return has_three and (is_missing(cells[0]) or not cells[0].startswith(("#", "%")))


def _is_unmeasured(cells: list[str]) -> bool:
    return len(cells) > 3 and _is_value(cells[0]) and not any(cells[1:4])


def _lacks_a_value(cells: list[str]) -> bool:
    return sum(map(is_number, cells)) == 2


def _filled(cells: list[str]) -> int:
    n = len(cells)
    while n and not cells[n - 1]:
        n -= 1
    return n


def find_separator(lines: list[str]) -> str:
    filled = [line for line in lines if line.strip()]
    if filled and (declared := _SEPARATOR_LINE.fullmatch(filled[0])) and declared[1] in SEPARATORS:
        filled.pop(0)
    sample = filled[:: 1 + len(filled) // 100] + filled[-3:]
    votes = [sum(_is_row(line, mark) for line in sample) for mark in SEPARATORS]
    if not any(votes):
        votes = [sum(line.count(mark) >= 2 for line in sample) for mark in SEPARATORS]
    if not any(votes):
        votes = [sum(mark in line for line in sample) for mark in SEPARATORS]
    return next(mark for mark, n in zip(SEPARATORS, votes, strict=True) if n >= 0.9 * max(votes))


def _find_header(
    table: list[list[str]], top: int, data: list[int], options: ReadOptions
) -> int | None:
    """Return the line that names the acceleration columns: the last before the data, if many do."""
    found = None
    is_data = set(data)
    for at in range(top, min(len(table), top + MAX_TITLE_LINES + 1)):
        if at in is_data:
            if found is not None:
                break
        elif len(table[at]) >= 3 and _names_axes(table[at], options):
            found = at
    # Far into the data, such a line repeats a header that the file does not begin with.
    rows_before = sum(at < found for at in data) if found is not None else 0
    return None if rows_before > 50 else found


def _names_axes(cells: list[str], options: ReadOptions) -> bool:
    if options.columns and not all(name.isdigit() for name in options.columns):
        try:
            return bool(named_axes(cells, options.columns))
        except InputError:
            pass
    return find_axes(cells) is not None


def _find_unknown_header(
    table: list[list[str]], top: int, first_row: int, filled: int
) -> int | None:
    above = [at for at in range(top, first_row) if any(table[at])][-1:]
    is_header = above and sum(
        bool(cell) and not is_number(cell) and "=" not in cell for cell in table[above[0]]
    ) >= max(3, filled - 1)
    is_header = is_header and not table[above[0]][-1].endswith(("!", "..."))  # a board's greeting
    # A title in a file separated by blanks splits into words, but seldom into one per column.
    return above[0] if is_header and _filled(table[above[0]]) <= filled + 1 else None


def _rejoin_units(words: list[str]) -> list[str]:
    names: list[str] = []
    for word in filter(None, words):
        if names and word[0] in "([":
            names[-1] += " " + word
        else:
            names.append(word)
    return names


def _with_units(names: list[str], cells: list[str]) -> list[str]:
    """Add a row of units, such as Shimmer writes, to the names above it."""
    units = [cell.strip("[] ") for cell in cells] + [""] * len(names)
    if not any(units_named(unit) or has_other_unit(f"({unit})") for unit in units if unit):
        return names
    return [f"{name} ({unit})" if unit else name for name, unit in zip(names, units, strict=False)]


def _fit_names(names: list[str], rows: list[list[str]], line: str, separator: str) -> list[str]:
    extra = min(map(_filled, rows)) - _filled(names)
    # R names no column for its row numbers, and a blank between date and time splits one in two.
    if extra == 1 and line.startswith('"1"'):
        names = ["row", *names]
    elif extra == 1 and separator == " " and ":" in rows[0][1]:
        names = ["date", *names]
    elif (
        separator == ","
        and max(map(_filled, rows)) >= _filled(names) + 3
        and not any("." in cell for row in rows for cell in row[1:])
    ):
        raise two_commas_error()
    return (names + [""] * len(rows[0]))[: max(len(rows[0]), _filled(names))]


def _has_split_decimals(rows: list[list[str]]) -> bool:
    """Tell whether small whole parts and their fractions take turns, three times over."""
    lines = (",".join(cell.replace(",", ".") for cell in row) for row in rows)  # quoted ones
    return sum(bool(SPLIT_DECIMALS.search(line)) for line in lines) > len(rows) / 2


def two_commas_error() -> InputError:
    return InputError(
        "commas both separate its columns and mark decimals, so the numbers cannot be told apart: "
        "export it again with decimal points, or with semicolons"
    )


def _no_data_error(has_header: bool) -> InputError:
    if has_header:
        return InputError("it has a header but no rows of acceleration: export it again")
    return NotARecordingError(
        f"its first {MAX_TITLE_LINES:,} lines hold no table of x, y and z acceleration: if it is "
        "one, set --separator, --encoding or --skip-rows"
    )
