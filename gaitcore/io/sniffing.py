"""Tells a file's format by its content, and opens it with that format's reader."""

import os
import re
from collections.abc import Callable
from dataclasses import fields
from typing import TYPE_CHECKING

from gaitcore.errors import InputError, NotARecordingError
from gaitcore.io.bundles import UNISENS_NAME, Members, choose_members, folder_members, place_of
from gaitcore.io.content import GZIP_MAGIC, ZIP_MAGIC, Content, Place, describe_cut, zip_members
from gaitcore.io.devices.cwa import is_cwa, open_cwa
from gaitcore.io.devices.geneactiv import is_geneactiv, open_geneactiv
from gaitcore.io.devices.gt3x import is_gt3x, open_gt3x
from gaitcore.io.devices.wav import open_wav
from gaitcore.io.notices import FILE_DAMAGED, OPTION_IGNORED
from gaitcore.io.options import ReadOptions
from gaitcore.io.source import Source
from gaitcore.io.text.cells import detect_encoding

if TYPE_CHECKING:  # tables load pyarrow, which is slow to import
    from gaitcore.io.tables.table import RawTable

_SUPPORTED = (
    "export it as CSV. gaitcore reads Axivity, GENEActiv, ActiGraph and Movisens files, text, "
    "JSON, workbooks, Parquet and .npy"
)
_OLD_OFFICE_MAGIC = b"\xd0\xcf\x11\xe0"
_REFUSALS = {
    rb"SQLite format 3\0": "it is an SQLite database, such as ActiLife's .agd epoch summary of "
    "counts, not raw acceleration: use the .gt3x file, or export it as raw CSV",
    rb"(?s:.{512})MDTC": "it is from a Parmay Matrix device, not a GENEActiv, and is not "
    "supported: export it as CSV",
    rb"Obj\x01": "it is an Avro file, as Empatica's EmbracePlus writes, which is not read: "
    "convert rawData.accelerometer to a CSV of time, x, y and z in g",
    # It has no mark, but a rate at byte 35, and a time and a date at byte 256.
    rb"(?s:.{35}[\x0a\x14\x28\x50].{220})[\0-\x17][\0-\x3b]{2}[\1-\x1f][\1-\x0c][\0-\x3f]"
    rb"(?<![\t\r\n].)": "it is an activPAL .datx file, which is not read: export the raw "
    "acceleration as CSV with PAL's software",
    rb"BZh\d|\xfd7zXZ|7z\xbc\xaf|\x28\xb5\x2f\xfd|Rar!|(?s:.{257})ustar": "it is packed in a way "
    "other than gzip or zip: unpack it first",
    GZIP_MAGIC + b"|" + ZIP_MAGIC: "it is an archive within an archive: unpack it first",
    rb"\x89HDF|MATLAB \d": "it is an HDF5 or MATLAB file: export it as CSV or Parquet",
    rb"(?s:.{8})\.FIT": "it is a FIT file, which is not read: export the acceleration as CSV",
    rb"0 {7}(?s:.{160})\d\d\.\d\d\.\d{4}\.\d\d\.\d\d": "it is an EDF file, which is not read: "
    "export the acceleration as CSV",
    rb"(?i)\W{0,4}<(\?xml|!doctype|html)": "it is XML or a web page, not a table: export the "
    "acceleration as CSV",
}
_DEVICE_OPTIONS = ("timezone", "start", "has_gravity")
# A zip may hold a .gt3x or a workbook, which is a zip itself.
_MOST_NESTING = 2


def open_file(path: str, options: ReadOptions) -> Source:
    if os.path.isdir(path):
        return _as_source(_open_members(folder_members(path), "folder", options, 0), options)
    return _as_source(_open_path(path, options), options)


def open_files(paths: list[str], options: ReadOptions) -> Source:
    """Open the parts of one recording."""
    return _as_source(_join(paths, lambda path: _open_path(path, options), options, True), options)


def _as_source(opened: "Source | RawTable", options: ReadOptions) -> Source:
    if isinstance(opened, Source):
        return opened
    from gaitcore.io.tables.table_source import open_table

    return open_table(opened, options)


def _open_path(path: str, options: ReadOptions) -> "Source | RawTable":
    def neighbour(name: str) -> Content | None:
        other = os.path.join(os.path.dirname(path), name)
        return Content.of_file(other) if os.path.isfile(other) else None

    return _open(Content.of_file(path), Place(os.path.basename(path), neighbour), options, 0)


def _open(content: Content, place: Place, options: ReadOptions, depth: int) -> "Source | RawTable":
    head = content.head(1 << 16)
    if not head:
        raise InputError("it is empty, or too damaged to unpack: copy or export it again")
    if head.startswith(ZIP_MAGIC) and depth < _MOST_NESTING:
        return _open_archive(content, options, depth + 1)
    if head.startswith(_OLD_OFFICE_MAGIC):
        return _open_workbook(content, options)
    if is_cwa(head):
        return _noting_unused(open_cwa(content), options)
    if is_geneactiv(head):
        return _noting_unused(open_geneactiv(content), options)
    if head.startswith(b"RIFF") and head[8:12] == b"WAVE":
        return _noting_unused(open_wav(content), options)
    description = place.neighbour(UNISENS_NAME) if place.name.lower().endswith(".bin") else None
    if description or re.search(rb"<(\w+:)?unisens\b", head[:2000]):
        from gaitcore.io.devices.unisens import open_unisens

        source = open_unisens(description or content, place, options)
        return _noting_unused(source, options, "units", "sensor")
    for mark, message in _REFUSALS.items():
        if re.match(mark, head):
            raise InputError(message)
    if place.name.lower().endswith(".datx"):
        raise InputError(next(text for text in _REFUSALS.values() if ".datx" in text))
    return _open_table(content, head, place, options)


def _open_table(content: Content, head: bytes, place: Place, options: ReadOptions) -> "RawTable":
    if head.startswith(b"PAR1"):
        from gaitcore.io.tables.frames import parquet_table

        return parquet_table(content)
    if head.startswith(b"\x93NUMPY"):
        from gaitcore.io.tables.npy import npy_table

        return npy_table(content)
    encoding = options.encoding or detect_encoding(head)
    text = head.decode(encoding, "replace")
    top = text[:4096]
    if not top.strip("\0") or len(re.findall("[\x01-\x08\x0e-\x1f]", top)) > len(top) / 50:
        raise InputError(f"it is a binary file of an unknown device or format: {_SUPPORTED}")
    from gaitcore.io.text.delimited import text_table
    from gaitcore.io.text.json_text import is_json
    from gaitcore.io.text.records import json_table

    return (json_table if is_json(text) else text_table)(content, encoding, place, options)


def _open_archive(archive: Content, options: ReadOptions, depth: int) -> "Source | RawTable":
    members, is_intact = zip_members(archive)
    if is_gt3x(members):
        return _noting_unused(open_gt3x(members, is_intact, options.rate_hz), options)
    if (
        "[Content_Types].xml" in members
        or "mimetype" in members
        or any(name.startswith("xl/") for name in members)
    ):
        return _open_workbook(archive, options)
    kind = "zip archive" if is_intact else "damaged zip archive"
    opened = _open_members(members, kind, options, depth)
    if not is_intact:
        last = members.get(opened.metadata.get("member", "")) or list(members.values())[-1]
        opened.warn(FILE_DAMAGED(f"the archive is cut short: {describe_cut(last)}"))
    return opened


def _open_workbook(content: Content, options: ReadOptions) -> "Source | RawTable":
    from gaitcore.io.text.workbook import sheets_as_zip

    opened = _open_members(
        zip_members(sheets_as_zip(content))[0], "workbook", options, _MOST_NESTING
    )
    facts = {
        key: fact for key, fact in opened.metadata.items() if key not in ("encoding", "separator")
    }
    facts["format"] = facts["format"].replace("text", "workbook")
    opened.metadata = facts | {"member": facts.get("member", "").removesuffix(".csv")}
    return opened


def _open_members(
    members: Members, kind: str, options: ReadOptions, depth: int
) -> "Source | RawTable":
    def open_member(name: str) -> "Source | RawTable":
        return _open(members[name].unpacked(), place_of(members, name), options, depth)

    def can_read(name: str) -> bool:
        try:
            opened = open_member(name)
        except InputError as error:
            faults.append(f"{name}: {error}")
            return False
        return isinstance(opened, Source) or opened.has_axes(options)

    faults: list[str] = []
    if is_gt3x(members):
        return _noting_unused(open_gt3x(members, True, options.rate_hz), options)
    names = choose_members(members, options.sensor, can_read)
    if not names:
        cause = f" ({faults[0]})" if faults else ""
        raise NotARecordingError(
            f"it is a {kind} with no recording of acceleration in it{cause}: name a recording"
        )
    if len(names) > 1:
        try:
            return _join(names, open_member, options, False)
        except InputError as error:
            raise InputError(re.sub("^it holds", f"it is a {kind} with", str(error))) from None
    opened = open_member(names[0])
    opened.metadata["member"] = opened.metadata.get("member", names[0])
    return opened


def _join(
    names: list[str],
    open_part: Callable[[str], "Source | RawTable"],
    options: ReadOptions,
    is_vouched: bool,
) -> "RawTable":
    from gaitcore.io.tables.series import joined

    def open_table(name: str) -> "RawTable | None":
        part = open_part(name)
        return None if isinstance(part, Source) else part

    return joined(names, open_table, options, is_vouched=is_vouched)


def _noting_unused(source: Source, options: ReadOptions, *used: str) -> Source:
    """A device's own file states its layout, so options meant for a cohort's text do no harm."""
    given = [each.name for each in fields(options) if getattr(options, each.name) is not None]
    unused = [name for name in given if name not in (*_DEVICE_OPTIONS, *used)]
    if options.rate_hz and abs(options.rate_hz / source.rate_hz - 1) < 0.05:
        unused.remove("rate_hz")
    if "units" in unused and options.units and options.units.per_g == 1:
        unused.remove("units")
    if unused:
        source.warn(
            OPTION_IGNORED(f"ignored {', '.join(unused)}: the device's file states its own layout")
        )
    source.metadata["units"] = "g"
    return source
