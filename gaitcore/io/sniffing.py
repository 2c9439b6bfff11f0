"""Tells a file's format by its content, and opens it with that format's reader."""

import os
import re
from collections.abc import Callable
from dataclasses import fields
from importlib import import_module
from typing import TYPE_CHECKING

from gaitcore.errors import InputError, NotARecordingError
from gaitcore.io.content import GZIP_MAGIC, UNISENS_NAME, ZIP_MAGIC, Content, Members, Place
from gaitcore.io.notices import FILE_DAMAGED, OPTION_IGNORED
from gaitcore.io.options import ReadOptions, any_sensor
from gaitcore.io.source import Source
from gaitcore.utils.files import URL

if TYPE_CHECKING:  # each reader is imported when a file needs it
    from gaitcore.io.tables.table import RawTable

_SUPPORTED = (
    "export it as CSV. gaitcore reads Axivity, GENEActiv, ActiGraph and Movisens files, text, "
    "JSON, workbooks, MATLAB, Parquet and .npy"
)
_OLD_OFFICE_MAGIC = b"\xd0\xcf\x11\xe0"
_READERS = {
    rb"MD\xfc\x03|(?s:.{1024}(.{512})?)AX\xfc\x01": "devices.cwa open_cwa",
    rb"(?s:.{0,17})Device Identity": "devices.geneactiv open_geneactiv",
    rb"(?s:RIFF.{4}WAVE)": "devices.wav open_wav",
    rb"\x93NUMPY": "tables.npy npy_table",
    rb"PAR1": "tables.arrow parquet_table",
    rb"MATLAB 5": "documents.matlab matlab_table",
    rb"Obj\x01": "documents.avro avro_table",
}
"""By how a file begins: the module and the function that take its content and the options."""
_REFUSALS = {
    rb"SQLite format 3\0": "it is an SQLite database, such as ActiLife's .agd epoch summary of "
    "counts, not raw acceleration: use the .gt3x file, or export it as raw CSV",
    rb"(?s:.{512})MDTC": "it is from a Parmay Matrix device, not a GENEActiv, and is not "
    "supported: export it as CSV",
    # It has no mark, but a rate at byte 35, and a time and a date at byte 256.
    rb"(?s:.{35}[\x0a\x14\x28\x50].{220})[\0-\x17][\0-\x3b]{2}[\1-\x1f][\1-\x0c][\0-\x3f]"
    rb"(?<![\t\r\n].)": "it is an activPAL .datx file, which is not read: export the raw "
    "acceleration as CSV with PAL's software",
    rb"BZh\d|\xfd7zXZ|7z\xbc\xaf|\x28\xb5\x2f\xfd|Rar!|(?s:.{257})ustar": "it is packed in a way "
    "other than gzip or zip: unpack it first",
    GZIP_MAGIC + b"|" + ZIP_MAGIC: "it is an archive within an archive: unpack it first",
    rb"MATLAB 7\.3": "it is a MATLAB file of version 7.3, which is HDF5: save it again with -v7",
    rb"\x89HDF": "it is an HDF5 file: export it as CSV or Parquet",
    rb"(?s:.{8})\.FIT": "it is a FIT file, which is not read: export the acceleration as CSV",
    rb"0 {7}(?s:.{160})\d\d\.\d\d\.\d{4}\.\d\d\.\d\d": "it is an EDF file, which is not read: "
    "export the acceleration as CSV",
    rb"(?i)\W{0,4}<(\?xml|!doctype|html)": "it is XML or a web page, not a table: export the "
    "acceleration as CSV",
}
_DEVICE_OPTIONS = ("timezone", "start", "has_gravity", "gyro", "is_live")
# A zip may hold a .gt3x or a workbook, which is a zip itself.
_MOST_NESTING = 2


def open_file(path: str, options: ReadOptions) -> Source:
    return _as_source(open_path(path, options), options)


def open_files(paths: list[str], options: ReadOptions) -> Source:
    """Open the parts of one recording."""
    return _as_source(_join(paths, lambda path: open_path(path, options), options, True), options)


def _as_source(opened: "Source | RawTable", options: ReadOptions) -> Source:
    if isinstance(opened, Source):
        return opened
    from gaitcore.io.tables.table_source import open_table

    return open_table(opened, options)


def open_path(path: str, options: ReadOptions) -> "Source | RawTable":
    """Open a file or a folder, which may be behind a URL."""
    found = _find(path)
    if isinstance(found, dict):
        return _open_members(found, "folder", options, 0)
    opened = _open(*found, options, 0)
    place = found[1]

    def open_gyro() -> "RawTable | None":
        from gaitcore.io.tables.columns import gyro_twin

        twin = gyro_twin(place.name, place.neighbours())
        content = twin and place.neighbour(twin)
        return (
            _open_any_sensor(content, place._replace(name=twin), options)
            if twin and content
            else None
        )

    if not isinstance(opened, Source) and "acc" in place.name.lower():
        opened.gyro_apart = opened.gyro_apart or open_gyro
    return opened


def _find(path: str) -> tuple[Content, Place] | Members:
    if URL.match(path):
        from gaitcore.io.remote import open_remote
        from gaitcore.utils.remote import RemotePath, as_place

        if isinstance(remote := as_place(path, "it"), RemotePath):
            return open_remote(remote._system, remote._path)
        path = str(remote)
    if os.path.isdir(path):
        from gaitcore.io.bundles import folder_members

        return folder_members(path)
    folder, name = os.path.split(path)

    def neighbour(other: str) -> Content | None:
        other = os.path.join(folder, other)
        return Content.of_file(other) if os.path.isfile(other) else None

    return Content.of_file(path), Place(name, neighbour, lambda: os.listdir(folder or "."))


def _open_any_sensor(content: Content, place: Place, options: ReadOptions) -> "RawTable | None":
    opened = _open(content, place, any_sensor(options), _MOST_NESTING)
    return None if isinstance(opened, Source) else opened


def _open(content: Content, place: Place, options: ReadOptions, depth: int) -> "Source | RawTable":
    head = content.head(1 << 16)
    if not head:
        raise InputError("it is empty, or too damaged to unpack: copy or export it again")
    if head.startswith(ZIP_MAGIC) and depth < _MOST_NESTING:
        return _open_archive(content, options, depth + 1)
    if head.startswith(_OLD_OFFICE_MAGIC):
        return _open_workbook(content, options)
    for mark, reader in _READERS.items():
        if re.match(mark, head):
            module, name = reader.split()
            opened = getattr(import_module(f"gaitcore.io.{module}"), name)(content, options)
            return _noting_unused(opened, options) if isinstance(opened, Source) else opened
    is_description = re.search(rb"<(\w+:)?unisens\b", head[:2000])
    if description := content if is_description else _unisens_description(place):
        from gaitcore.io.devices.unisens import open_unisens

        source = open_unisens(description, place, options)
        return _noting_unused(source, options, "units", "sensor", "gyro_units")
    for mark, message in _REFUSALS.items():
        if re.match(mark, head):
            raise InputError(message)
    if place.name.lower().endswith(".datx"):
        raise InputError(next(text for text in _REFUSALS.values() if ".datx" in text))
    return _open_text(content, head, place, options)


def _unisens_description(place: Place) -> Content | None:
    name = place.name.lower()
    description = place.neighbour(UNISENS_NAME) if name.endswith((".bin", ".csv")) else None
    is_listed = description and f'id="{name}"'.encode() in description.head(
        1 << 20
    ).lower().replace(b"'", b'"')
    return description if is_listed or name.endswith(".bin") else None


def _open_text(content: Content, head: bytes, place: Place, options: ReadOptions) -> "RawTable":
    from gaitcore.io.text.cells import detect_encoding

    encoding = options.encoding or detect_encoding(head)
    text = head.decode(encoding, "replace")
    top = text[:4096]
    if not top.strip("\0") or len(re.findall("[\x01-\x08\x0e-\x1f]", top)) > len(top) / 50:
        raise InputError(f"it is a binary file of an unknown device or format: {_SUPPORTED}")
    if "[" in text or "{" in text:
        from gaitcore.io.text.json_text import is_json

        if is_json(text):
            from gaitcore.io.text.records import json_table

            return json_table(content, encoding, place, options)
    from gaitcore.io.text.delimited import text_table

    return text_table(content, encoding, place, options)


def _open_archive(archive: Content, options: ReadOptions, depth: int) -> "Source | RawTable":
    from gaitcore.io.zips import describe_cut, zip_members

    members, is_intact = zip_members(archive)
    if source := _open_actigraph(members, is_intact, options):
        return source
    if any(
        name in ("[Content_Types].xml", "mimetype") or name.startswith("xl/") for name in members
    ):
        return _open_workbook(archive, options)
    kind = "zip archive" if is_intact else "damaged zip archive"
    opened = _open_members(members, kind, options, depth)
    if not is_intact:
        last = members.get(opened.metadata.get("member", "")) or list(members.values())[-1]
        opened.warn(FILE_DAMAGED(f"the archive is cut short: {describe_cut(last)}"))
    return opened


def _open_actigraph(members: Members, is_intact: bool, options: ReadOptions) -> Source | None:
    from gaitcore.io.devices.gt3x import is_gt3x, open_gt3x

    return (
        _noting_unused(open_gt3x(members, is_intact, options), options)
        if is_gt3x(members)
        else None
    )


def _open_workbook(content: Content, options: ReadOptions) -> "Source | RawTable":
    from gaitcore.io.documents.converting import sheets_of

    opened = _open_members(sheets_of(content), "workbook", options, _MOST_NESTING)
    facts = {
        key: fact for key, fact in opened.metadata.items() if key not in ("encoding", "separator")
    }
    facts["format"] = facts["format"].replace("text", "workbook")
    opened.metadata = facts | {"member": facts.get("member", "").removesuffix(".csv")}
    return opened


def _open_members(
    members: Members, kind: str, options: ReadOptions, depth: int
) -> "Source | RawTable":
    from gaitcore.io.bundles import choose_members, looks_like_recording, place_of
    from gaitcore.io.tables.columns import gyro_twin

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
    if source := _open_actigraph(members, True, options):
        return source
    names = choose_members(members, options.sensor, can_read)
    if not names:
        cause = f" ({faults[0]})" if faults else ""
        raise NotARecordingError(
            f"it is a {kind} with no recording of acceleration in it{cause}: name a recording"
        )

    def with_gyro(name: str) -> "Source | RawTable":
        def open_gyro() -> "RawTable | None":
            is_alone = len(names) == 1 and not options.sensor
            twin = gyro_twin(name, filter(looks_like_recording, members), is_alone)
            if twin is None:
                return None
            return _open_any_sensor(members[twin].unpacked(), place_of(members, twin), options)

        if not isinstance(opened := open_member(name), Source):
            opened.gyro_apart = opened.gyro_apart or open_gyro
        return opened

    if len(names) > 1:
        try:
            return _join(names, with_gyro, options, False)
        except InputError as error:
            raise InputError(re.sub("^it holds", f"it is a {kind} with", str(error))) from None
    opened = with_gyro(names[0])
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
