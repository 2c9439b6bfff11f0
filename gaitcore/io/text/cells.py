"""Text as people and spreadsheets save it: encodings, separators and numbers."""

import codecs
import csv
import math
import re
import unicodedata

from gaitcore.io.tables.columns import FOREIGN_WORDS

SEPARATORS = ("\t", ";", "|", ",", " ")
"""In order of precedence. A space stands for any run of blanks."""

SPREADSHEET_ERRORS = ("#n/a", "#div/0!", "#value!", "#ref!", "#num!", "#name?")
MISSING_WORDS = ("nan", "-nan", "na", "n/a", "null", "none", "inf", "-inf", *SPREADSHEET_ERRORS)

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PADDING = " \t\0\x1a\N{NO-BREAK SPACE}\N{ZERO WIDTH SPACE}\N{ZERO WIDTH NO-BREAK SPACE}"
_NUMBER = re.compile(
    r"['=\"]{0,2}[+\u2212-]?([0-9]{1,3}([.,' \u00a0\u202f\u2019][0-9]{3})+|[0-9]+|(?=[.,][0-9]))"
    r"([.,][0-9]*)?([eE][+-]?[0-9]+)?\"?"
)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '\u2019])\d{3}(\1\d{3})*((?!\1)[.,]\d*)?")
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_LINE_END = re.compile(r"\r{0,2}\n|\r")


def detect_encoding(head: bytes) -> str:
    """Go by a byte-order mark or the pattern of zero bytes; else UTF-8 if it fits, else cp1252."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    sample = head[:4096]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 4 and min(even, odd) < len(sample) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    text = codecs.getincrementaldecoder("utf-8")("replace").decode(head)
    faults = text.count("\N{REPLACEMENT CHARACTER}")
    non_ascii = len(text) - len(text.encode("ascii", "ignore"))
    if faults <= non_ascii / 4:
        return "utf-8"
    # Any bytes decode in several East Asian encodings, so it takes a known word to tell which.
    for encoding in ("gb18030", "cp932", "cp949", "cp950"):
        if any(
            word in sample.decode(encoding, "replace") for word in FOREIGN_WORDS if len(word) > 1
        ):
            return encoding
    return "cp1252" if faults > non_ascii / 2 else "utf-8"


def decode_text(data: bytes) -> str:
    """Decode UTF-8, turning full-width digits, superscripts and the like into plain ones."""
    return unicodedata.normalize("NFKC", data.decode("utf-8", "replace"))


def split_lines(text: str, at_most: int = 0) -> list[str]:
    return _LINE_END.split(text, at_most)


def trim(cell: str) -> str:
    return cell.strip(_PADDING)


def split_cells(line: str, separator: str) -> list[str]:
    """Split one line into trimmed cells, minding quotes."""
    if separator == " ":
        line = trim(line).replace("\t", " ")
    if '"' in line and len(line) < csv.field_size_limit():
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(None if separator == " " else separator)
    return [cell.strip(_PADDING) for cell in cells]


def is_number(cell: str) -> bool:
    return len(cell) < 100 and bool(_NUMBER.fullmatch(cell.strip("()").rstrip("-")))


def number_or_nan(cell: str) -> float:
    """Read a finite number. A lone point or comma is the decimal mark."""
    digits = unicodedata.normalize("NFKC", trim(cell)).replace("\N{MINUS SIGN}", "-")
    grouped = _GROUPED.fullmatch(digits)
    if grouped and (grouped[1] not in ".," or grouped[2] or grouped[3]):
        digits = digits.replace(grouped[1], "")
    digits = digits.replace(",", ".")
    number = float(digits) if len(digits) < 100 and _PLAIN.fullmatch(digits) else math.nan
    return number if math.isfinite(number) else math.nan


def is_missing(cell: str) -> bool:
    return cell.lower() in MISSING_WORDS


def find_grouping(cells: list[str], decimal: str | None) -> str | None:
    """Return the mark that sets off thousands in `cells`, if they show that one does."""
    if decimal:
        return "," if decimal == "." else "."
    for mark in ",.":
        if not (marked := [cell for cell in cells if mark in cell]):
            continue
        grouped = re.compile(rf"[+-]?[1-9]\d{{0,2}}(\{mark}\d{{3}})+([^{mark}\d]\d*)?")
        if all(grouped.fullmatch(cell) or not is_number(cell) for cell in marked):
            whole = [cell.lstrip("+-") for cell in cells if mark not in cell]
            large = sum(len(cell) > 1 and cell[:2].isdigit() for cell in whole)
            if large > len(cells) / 100 or any(cell.count(mark) > 1 for cell in marked):
                return mark if any(map(grouped.fullmatch, marked)) else None
    return None
