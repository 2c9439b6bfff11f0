"""Text as people and spreadsheets save it: encodings, separators and numbers."""

import codecs
import csv
import re

SEPARATORS = ("\t", ";", "|", ",", " ")
"""In order of precedence. A space stands for any run of blanks."""

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_PADDING = " \t\0\x1a\N{NO-BREAK SPACE}\N{ZERO WIDTH SPACE}\N{ZERO WIDTH NO-BREAK SPACE}"
_LINE_END = re.compile(r"\r*\n|\r")


def detect_encoding(head: bytes) -> str:
    """Go by a byte-order mark or the pattern of zero bytes; else UTF-8 if valid, else cp1252."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    sample = head[:4096]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 4 and min(even, odd) < len(sample) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def split_lines(text: str) -> list[str]:
    return _LINE_END.split(text)


def trim(cell: str) -> str:
    return cell.strip(_PADDING)


def split_cells(line: str, separator: str) -> list[str]:
    """Split one line into trimmed cells, minding quotes."""
    if separator == " ":
        line = trim(line).replace("\t", " ")
    if '"' in line:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    else:
        cells = line.split(None if separator == " " else separator)
    return [trim(cell) for cell in cells]
