"""The members of a zip archive, even of one that is cut off."""

import struct
import zipfile
import zlib
from dataclasses import replace

from gaitcore.errors import InputError
from gaitcore.io.content import ZIP_MAGIC, AsFile, Content, Packing, nested_size
from gaitcore.io.limits import MAX_ARCHIVE_MEMBERS
from gaitcore.io.notices import ignore

# Magic, flags, method, packed size, and the lengths of the name and of the extra field.
_ZIP_HEADER = struct.Struct("<4s2xHH8xI4xHH")
_SIZE_IS_IN_ZIP64 = 0xFFFF_FFFF
# Reaching a member of an inner archive takes a pass of its own.
_MOST_NESTED_MEMBERS = 100


def zip_members(archive: Content) -> tuple[dict[str, Content], bool]:
    """Return a zip's members by name, and whether its directory was intact."""
    is_nested = archive.packing == "deflate"
    size = (
        nested_size(archive) if is_nested else archive.size or sum(map(len, archive.chunks(ignore)))
    )
    try:
        tail = archive.head(65600, max(size - 65600, 0))
        _check_directory_size(tail, _MOST_NESTED_MEMBERS if is_nested else MAX_ARCHIVE_MEMBERS)
        entries = zipfile.ZipFile(AsFile(archive, size)).infolist()
    except InputError:
        raise
    except (zipfile.BadZipFile, OSError, EOFError, ValueError, NotImplementedError, zlib.error):
        return _walk_members(archive, size), False
    members = {}
    walked = None
    for entry in entries:
        if found := _member_at(archive, entry.header_offset, size):
            _, member = found
            stored_bytes = min(entry.compress_size, size - member.offset)
            members[entry.filename] = Content(
                archive, stored_bytes, member.packing, member.offset, entry.CRC
            )
            continue
        # Bytes lost or added in the middle put the directory wrong about all that precedes them.
        walked = _walk_members(archive, size) if walked is None else walked
        if entry.filename in walked:
            members[entry.filename] = replace(walked[entry.filename], crc=entry.CRC)
    return members, True


def _check_directory_size(tail: bytes, most: int) -> None:
    at = tail.rfind(b"PK\x05\x06")
    if 0 <= at <= len(tail) - 22:
        members, directory_bytes = struct.unpack_from("<HI", tail, at + 10)
        if members > most or directory_bytes > 400 * most:
            raise InputError(f"the archive is past the limit of {most:,} members: unpack it")


def _walk_members(archive: Content, size: int) -> dict[str, Content]:
    """Find members without the directory, which is the first thing that a cut-off zip loses."""
    members = {}
    offset = 0
    for _ in range(100):
        found = _member_at(archive, offset, size)
        if found is None:
            break
        name, member = found
        members[name] = member
        offset = member.offset + member.stored_bytes
    return members


def _member_at(archive: Content, offset: int, size: int) -> tuple[str, Content] | None:
    if not 0 <= offset < size:
        return None
    header = Content(archive, 1024, offset=offset).head(1024)
    if len(header) < _ZIP_HEADER.size or not header.startswith(ZIP_MAGIC):
        return None
    _, flags, method, stored_bytes, name_bytes, extra_bytes = _ZIP_HEADER.unpack_from(header)
    if flags & 1 or method not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError("the archive is encrypted or not packed by deflate: unpack it first")
    name = header[_ZIP_HEADER.size :][:name_bytes].decode("utf-8", "replace")
    start = min(offset + _ZIP_HEADER.size + name_bytes + extra_bytes, size)
    size_comes_later = flags & 8
    is_stated = not size_comes_later and stored_bytes != _SIZE_IS_IN_ZIP64
    present_bytes = min(stored_bytes, size - start) if is_stated else size - start
    lost_share = 1 - present_bytes / stored_bytes if is_stated and stored_bytes else 0.0
    packing: Packing = "deflate" if method else "plain"
    return name, Content(archive, present_bytes, packing, start, lost_share=lost_share)


def describe_cut(member: Content) -> str:
    """Say what an archive without a directory has lost of the member that holds its samples."""
    if member.lost_share:
        return f"about the last {max(member.lost_share, 0.01):.0%} of its samples are lost"
    return "any later samples are lost"
