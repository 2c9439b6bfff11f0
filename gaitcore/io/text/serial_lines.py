"""Lines as a microcontroller prints them: dated by a serial monitor, or with named values."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from gaitcore.io.notices import ROWS_SKIPPED, Notify, count
from gaitcore.io.tables.cells import Cells
from gaitcore.io.tables.columns import axis_of, find_axes, find_gyro, units_of
from gaitcore.io.tables.table import Batch, RawTable
from gaitcore.io.text.rows import Lines

_CLOCK = r"(?:\d{4}-\d\d-\d\d[ T])?\d\d?:\d\d:\d\d(?:[.:]\d{1,6})?"
_ARRIVAL = re.compile(rf"^\[?({_CLOCK})\]? ?(?:->|>|(?<=\]) ) *")
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|nan|inf|ovf"
_UNIT = r"m/s\^?2|m/s/s|m?g|rad/s|deg/s|dps|uT|ms|us|s"
_NAMED_VALUE = re.compile(
    rf"([^\W\d][\w .()/^\[\]]{{0,40}}?) ?[:=] *(?:{_NUMBER})(?![\d:])(?: ?({_UNIT})\b(?! ?[:=]))?"
)
# As in "Data: 1500, 0.08, 0.72, -0.24".
_LABEL = r"([A-Za-z][\w /()^]{0,30}?) ?[:=][ \t]*(?=(?:[-+]?[\d.]+[,;\t ]+){2}[-+]?\d)"
_THREE_VALUES = re.compile(
    (
        r"(?<=[A-Za-z)]) ?[:=][ \t]*"
        + r"[,;\t ]+".join([r"([-+]?[\d.]++)"] * 3)
        + r"(?![,;\t ]*[-+\d:])"
    ).encode()
)
_LEADING_TIME = r"\d+(?:\.\d+)?"
_MOST_LINE_CHARACTERS = 2000

Tidy = Callable[[bytes], bytes]


def without_arrival(line: str) -> str:
    return _ARRIVAL.sub("", line)


def without_prefixes(line: str) -> str:
    return re.sub(f"^{_LABEL}", "", without_arrival(line))


def has_prefixes(lines: list[str]) -> bool:
    return _is_dated(lines) or _is_labelled(lines)


def _is_dated(lines: list[str]) -> bool:
    return _mostly_match(_ARRIVAL.pattern, lines)


def _is_labelled(lines: list[str]) -> bool:
    return _mostly_match(_LABEL, [*map(without_arrival, lines)])


def _mostly_match(pattern: str, lines: list[str]) -> bool:
    return sum(map(bool, map(re.compile(pattern).match, lines))) > sum(map(bool, lines)) / 2


def prefixes_as_columns(lines: list[str], separator: str) -> Tidy:
    """Make cells of ``10:05:30.020 -> `` and ``Data:``. A line of names gets one for the time."""
    start, mark = rb"(?<![^\r\n])", separator.encode()
    arrival = start + _ARRIVAL.pattern[1:].encode() if _is_dated(lines) else start
    if _is_labelled(lines):
        labelled = re.compile(arrival + _LABEL.encode())
        quoted = (rb'"\%d"%b' % (at + 1, mark) for at in range(labelled.groups))
        return partial(labelled.sub, b"".join(quoted))
    of_words = re.compile(arrival + rb"(?=[A-Za-z])(?!nan|inf|ovf)(?![^\r\n]{0,200}\d\.\d)")
    of_values = re.compile(arrival)
    return lambda data: of_values.sub(rb"\1" + mark, of_words.sub(b"time" + mark, data))


def named_values_table(read: Lines, encoding: str, lines: list[str]) -> RawTable | None:
    """Return the table in lines such as ``ax:0.08,ay:0.72,az:-0.24``, if the text has those."""
    filled = [line[:_MOST_LINE_CHARACTERS] for line in lines if line][-200:]
    has_threes = sum(bool(_THREE_VALUES.search(line.encode())) for line in filled) > len(filled) / 4
    if has_threes:
        filled = [_with_axes(line.encode()).decode() for line in filled]
    if sum(line.count("=") + line.count(":") for line in map(without_arrival, filled)) < len(
        filled
    ):
        return None
    kinds = Counter(tuple(_NAMED_VALUE.findall(without_arrival(line))) for line in filled)
    usual = [kind for kind, n in kinds.most_common() if len(kind) >= 3 and n > len(filled) / 10]
    if not usual:
        return None
    pairs = max(usual, key=lambda kind: find_axes(_full_names(kind)) is not None)
    table = _table_of(read, filled, pairs, has_threes, len(usual) == 1)
    table.metadata["encoding"] = encoding
    if gyro := next((kind for kind in usual if find_gyro(_full_names(kind))), None):
        table.gyro_apart = lambda: _table_of(read, filled, gyro, has_threes, False)
    return table


def _table_of(
    read: Lines,
    filled: list[str],
    pairs: Sequence[tuple[str, str]],
    has_threes: bool,
    is_alone: bool,
) -> RawTable:
    """Return the table in those lines that have the names and units in `pairs`."""
    import pyarrow.compute as pc

    from gaitcore.io.tables.arrow_cells import cells_of, parse_numbers
    from gaitcore.io.text.messy_rows import lines_of

    def as_numbers(cells: Any) -> Cells:
        try:
            return cells_of(cells.cast("f8"))
        except ValueError:
            return parse_numbers(cells)

    names = _full_names(pairs)
    patterns = [rf"(?i:{re.escape(name)}) ?[:=] *(?P<c>{_NUMBER})" for name, _ in pairs]
    pattern = r"^[^\pL]*?" + r"[^:=]*?".join(patterns)
    is_dated = _is_dated(filled)
    if _mostly_match(rf"{_LEADING_TIME}[,;\t ]+[A-Za-z]", filled):
        pattern = rf"^(?P<c>{_LEADING_TIME})" + pattern[1:]
        names.insert(0, "")
    elif is_dated:
        pattern = rf"^\[?(?P<c>{_CLOCK})" + pattern[1:]
        names.insert(0, "time of arrival")
    pieces = pattern.split("(?P<c>")
    pattern = "".join(f"{piece}(?P<c{at}>" for at, piece in enumerate(pieces[:-1])) + pieces[-1]
    own = re.escape(pairs[0][0]) + " ?[:=]"

    def batches(columns: Sequence[int], warn: Notify) -> Iterator[Batch]:
        skipped = 0
        for data in read(warn):
            text = lines_of(_with_axes(data) if has_threes else data)
            rows = pc.extract_regex(text, pattern).drop_null()
            skipped += max(pc.match_substring_regex(text, own).true_count - len(rows), 0)
            cells = [pc.struct_field(rows, f"c{at}") for at in columns]
            if len(rows):
                yield [
                    cells_of(each) if is_dated and at == 0 else as_numbers(each)
                    for at, each in zip(columns, cells, strict=True)
                ]
        if skipped and is_alone:
            warn(ROWS_SKIPPED(f"skipped {count(skipped, 'line')} that held no complete row"))

    metadata = {"format": "lines of named values"}
    return RawTable(names, batches, metadata, clock_columns=[0] * is_dated, is_text=True)


def _with_axes(data: bytes) -> bytes:
    """``Accel: 0, 0, 1`` is short for ``Accel X:0, Y:0, Z:1``."""
    return _THREE_VALUES.sub(rb" X:\1, Y:\2, Z:\3", data)


def _full_names(pairs: Sequence[tuple[str, str]]) -> list[str]:
    """In ``Accel X: 0, Y: 0, Z: 1 g``, the first name's stem and the last one's unit serve all."""
    names: list[str] = []
    stem = ""
    for at, (name, unit) in enumerate(pairs):
        axis, rest = axis_of(name)
        if rest or axis in (None, "x"):
            stem = " ".join([rest, *re.findall(r"[(\[].*[)\]]", name)]) if units_of(name) else rest
        unit = unit or (pairs[at + "zyx".index(axis) :] or pairs[at:])[0][1] if axis else unit
        full = f"{stem} {name}" if axis and stem and not rest else name
        names.append(f"{full} ({unit})" if unit else full)
    return names
