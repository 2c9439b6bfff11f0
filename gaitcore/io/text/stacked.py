"""Several tables in one file, each under a header of its own."""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

from gaitcore.errors import InputError
from gaitcore.io.content import Content
from gaitcore.io.limits import MAX_SENSORS, MAX_STACKED_SEARCH_BYTES, MAX_TITLE_LINES
from gaitcore.io.shelf import Spool
from gaitcore.io.tables import columns as by_name
from gaitcore.io.text.cells import SEPARATORS, decode_text, split_cells

# A line in which no cell begins with a number, and that may name axes or a time.
_WORDS = rb"""(?:[^\d\r\n]|(?<=[^\s,;|".\d+-])\d+|(?<=[a-z] )\d+|\d+(?=[a-df-z]))"""
_HEADER = re.compile(
    rb"\n(?=[^\r\n]{0,300}?(?:x|time|stamp))(%b{5,2000}+)(?=[\r\n])" % _WORDS, re.I
)
_TITLE = re.compile(rb"(?<=\n)([^\r\n]{1,100})[\s,;]*\Z")
_ROW = re.compile(rb"[^\r\n]*\d[^\r\n]*")


class Kind(NamedTuple):
    """What tells one table from another."""

    sensor: str
    """"acceleration", "gyroscope", "other" or, without x, y and z, "none"."""
    width: int
    columns: tuple[int, ...] = ()
    rank: int = 0


def headers(text: bytes) -> Iterator[tuple[int, Kind]]:
    """Yield where each header's table begins, with its title if that names a sensor."""
    last_end = -9
    for found in _HEADER.finditer(text):
        is_second_line, last_end = found.start() - last_end < 3, found.end()
        line, start = decode_text(found[1]), found.start(1)
        separator = max(SEPARATORS[:-1], key=line.count)
        separator = separator if separator in line else " "
        above = _TITLE.search(text, max(start - 300, 0), start)
        title = decode_text(above[1]) if above and not re.match(rb"\W*\d", above[1]) else ""
        title = (
            by_name.words_of(title) if len(split_cells(title.rstrip(",;"), separator)) < 4 else ""
        )
        is_titled = by_name.is_other_sensor(title) or by_name.is_acceleration(title)
        kind = _kind_of(line, separator, title if is_titled else "")
        row = _ROW.search(text, found.end(), found.end() + 4000)
        # A remark among the rows, or a header's line of units, may speak of the time too.
        is_followed = row and len(split_cells(decode_text(row[0]), separator)) == kind.width
        is_table = is_followed and kind.width > 1 and not is_second_line
        words = line.split()[:1] if separator == " " else [line]
        if kind.sensor != "none" or (is_table and any(map(by_name.is_named_time, words))):
            yield above.start() if above and is_titled else start, kind


def split_tables(lines: Iterable[bytes]) -> dict[Kind, Content]:
    """Copy out each kind of table that has x, y and z, below what the file's first lines say."""
    spools: dict[Kind, Spool] = {}
    own, top, held, n_bytes = None, b"", b"\n", 0

    def write(data: bytes) -> None:
        if own and own.sensor != "none":
            if own not in spools:
                spools[own] = Spool()
                spools[own].file.write(top)
            spools[own].file.write(data)

    for data in lines:
        text, done = held + data, 1
        # A title stays with its header, and that with its first row.
        end = text.rfind(b"\n", 0, max(len(text) - 5000, 1)) + 1 if data else len(text)
        for start, kind in headers(text):
            if done <= start < end and kind != own:
                if (
                    own is None
                    and n_bytes == 0
                    and text.count(b"\n", 0, start) < MAX_TITLE_LINES / 2
                ):
                    top = text[1:start]
                write(text[done:start])
                own, done = kind, start
        write(text[done:end])
        held, n_bytes = text[end - 1 :], n_bytes + end - 1
        if len(spools) > MAX_SENSORS:
            raise InputError(f"it holds more than the limit of {MAX_SENSORS} tables: export one")
        is_found = any(kind.sensor == "acceleration" for kind in spools)
        if n_bytes > MAX_STACKED_SEARCH_BYTES and not is_found:
            break
    return {kind: Content(spool, spool.end()) for kind, spool in spools.items()}


@lru_cache(256)
def _kind_of(line: str, separator: str, title: str) -> Kind:
    names = split_cells(line.rstrip(separator), separator)
    axes, gyro = by_name.find_axes(names), by_name.find_gyro(names)
    if axes and not (axes.is_bare and title and not by_name.is_acceleration(title)):
        stem = f"{title * axes.is_bare} {by_name.axis_of(names[axes.columns[0]])[1]}".strip()
        return Kind("acceleration", len(names), axes.columns, max(by_name.sensor_rank(stem), 1))
    if columns := (gyro and gyro.columns) or by_name.xyz_columns(names):
        return Kind("gyroscope" if gyro or "gyr" in title else "other", len(names), columns)
    return Kind("none", len(names))
