"""Tells a file's format by its content, and opens it with that format's reader."""

import os
import posixpath
import re
from collections.abc import Callable
from dataclasses import fields

from gaitcore.errors import InputError
from gaitcore.io.content import GZIP_MAGIC, ZIP_MAGIC, Content, describe_cut, zip_members
from gaitcore.io.devices.cwa import is_cwa, open_cwa
from gaitcore.io.devices.geneactiv import is_geneactiv, open_geneactiv
from gaitcore.io.devices.gt3x import is_gt3x, open_gt3x
from gaitcore.io.options import ReadOptions
from gaitcore.io.source import Source
from gaitcore.io.text.cells import detect_encoding

SUFFIXES = (".cwa", ".bin", ".gt3x", ".csv", ".tsv", ".txt", ".parquet", ".npy")
_SUPPORTED = "gaitcore reads Axivity .cwa, GENEActiv .bin, ActiGraph .gt3x, text, Parquet and .npy"
_REFUSALS = {
    rb"SQLite format 3\0": "it is an SQLite database, such as ActiLife's .agd epoch summary of "
    "counts, not raw acceleration: use the .gt3x file, or export it as raw CSV",
    rb"(?s:.{512})MDTC": "it is from a Parmay Matrix device, not a GENEActiv, and is not "
    "supported: export it as CSV",
    rb"\xd0\xcf\x11\xe0": "it is a spreadsheet: save it as CSV",
    rb"BZh\d|\xfd7zXZ|7z\xbc\xaf|\x28\xb5\x2f\xfd|Rar!|(?s:.{257})ustar": "it is packed in a way "
    "other than gzip or zip: unpack it first",
    GZIP_MAGIC + b"|" + ZIP_MAGIC: "it is an archive within an archive: unpack it first",
    rb"\x89HDF|MATLAB \d": "it is an HDF5 or MATLAB file: export it as CSV or Parquet",
}
# In a phone app's archive, the files to read, best first.
_PHONE_FILES = ("totalacceleration.csv", "accelerometer.csv", "raw data.csv")
_DEVICE_OPTIONS = ("timezone", "start", "has_gravity")

Neighbours = Callable[[str], Content | None]


def looks_like_recording(path: str | os.PathLike[str]) -> bool:
    """Tell by its name alone whether a file may be a recording. Hidden files never are."""
    name = os.path.basename(path).lower()
    return name.removesuffix(".gz").endswith(SUFFIXES) and not name.startswith((".", "~$"))


def open_file(path: str, options: ReadOptions) -> Source:
    content = Content.of_file(path)
    if content.head(4) == ZIP_MAGIC:
        return _open_archive(content, options)

    def neighbour(name: str) -> Content | None:
        other = os.path.join(os.path.dirname(path), name)
        return Content.of_file(other) if os.path.isfile(other) else None

    return _open_content(content, os.path.basename(path), neighbour, options)


def _open_archive(archive: Content, options: ReadOptions) -> Source:
    members, is_intact = zip_members(archive)
    if is_gt3x(members):
        return _noting_unused(open_gt3x(members, is_intact, options.rate_hz), options)
    if "[Content_Types].xml" in members or "mimetype" in members:
        raise InputError("it is a spreadsheet or a document: save it as CSV")
    names = [name for name in members if looks_like_recording(name) and "meta/" not in name]
    by_file = {posixpath.basename(name).lower(): name for name in names}
    if len(by_file) == len(names):
        names = [by_file[name] for name in _PHONE_FILES if name in by_file][:1] or names
    if len(names) != 1:
        state = "" if is_intact else "damaged "
        raise InputError(
            f"it is a {state}zip archive with {len(names)} recordings in it: unpack it and name one"
        )
    folder, name = posixpath.split(names[0])
    source = _open_content(
        members[names[0]], name, lambda other: members.get(posixpath.join(folder, other)), options
    )
    source.metadata["member"] = names[0]
    if not is_intact:
        source.warn(f"the archive is cut short: {describe_cut(members[names[0]])}")
    return source


def _open_content(
    content: Content, name: str, neighbour: Neighbours, options: ReadOptions
) -> Source:
    head = content.head(1 << 16)
    if not head:
        raise InputError("it is empty, or too damaged to unpack: copy or export it again")
    if is_cwa(head):
        return _noting_unused(open_cwa(content), options)
    if is_geneactiv(head):
        return _noting_unused(open_geneactiv(content), options)
    for mark, message in _REFUSALS.items():
        if re.match(mark, head):
            raise InputError(message)

    # The remaining readers load pyarrow, which is slow to import.
    if head.startswith(b"PAR1"):
        from gaitcore.io.tables.frames import open_parquet

        return open_parquet(content, options)
    if head.startswith(b"\x93NUMPY"):
        from gaitcore.io.tables.npy import open_npy

        return open_npy(content, options)
    encoding = options.encoding or detect_encoding(head)
    text = head[:4096].decode(encoding, "replace")
    if not text.strip("\0") or len(re.findall("[\x01-\x08\x0e-\x1f]", text)) > len(text) / 50:
        raise InputError(f"it is a binary file of an unknown device or format: {_SUPPORTED}")
    from gaitcore.io.text.delimited import open_text
    from gaitcore.io.text.exports import Place

    return open_text(content, encoding, Place(name, neighbour), options)


def _noting_unused(source: Source, options: ReadOptions) -> Source:
    """A device's own file states its layout, so options meant for a cohort's text do no harm."""
    given = [each.name for each in fields(options) if getattr(options, each.name) is not None]
    unused = [name for name in given if name not in _DEVICE_OPTIONS]
    if options.rate_hz and abs(options.rate_hz / source.rate_hz - 1) < 0.05:
        unused.remove("rate_hz")
    if options.units and options.units.per_g == 1:
        unused.remove("units")
    if unused:
        source.warn(f"ignored {', '.join(unused)}: the device's file states its own layout")
    source.metadata["units"] = "g"
    return source
