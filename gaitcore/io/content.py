"""The bytes of a file, or of what is packed in one, read piece by piece."""

import io
import os
import stat
import struct
import tempfile
import weakref
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaitcore.errors import InputError
from gaitcore.io.limits import MAX_ARCHIVE_MEMBERS, MAX_EXPANDED_BYTES, MAX_EXPANSION
from gaitcore.io.notices import FILE_DAMAGED, Notify, ignore

CHUNK_BYTES = 1 << 20
GZIP_MAGIC = b"\x1f\x8b"
ZIP_MAGIC = b"PK\x03\x04"

# Less than this is harmless however well it packs.
_STRETCH_BYTES = 32 << 20
# Small feeds keep what precedes a fault: zlib drops the output of a call that fails.
_FEED_BYTES = 1 << 14
# Magic, flags, method, packed size, and the lengths of the name and of the extra field.
_ZIP_HEADER = struct.Struct("<4s2xHH8xI4xHH")
_SIZE_IS_IN_ZIP64 = 0xFFFF_FFFF
# What is packed already hardly packs again, and reaching a member of it takes a pass of its own.
_MOST_NESTED_EXPANSION = 20
_MOST_NESTED_MEMBERS = 100

Packing = Literal["plain", "gzip", "deflate"]


class Spool:
    """A nameless temporary file, for what is too slow to parse on every pass."""

    def __init__(self) -> None:
        self.file = tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self.file.close)

    def chunks(self, _: Notify, chunk_bytes: int, offset: int) -> Iterator[bytes]:
        while chunk := self.read(offset, chunk_bytes):
            offset += len(chunk)
            yield chunk

    def add(self, data: bytes) -> tuple[int, int]:
        """Return where `data` now lies, and its length."""
        return self.file.seek(0, os.SEEK_END), self.file.write(data)

    def read(self, offset: int, n_bytes: int) -> bytes:
        self.file.seek(offset)
        return self.file.read(n_bytes)


@dataclass(frozen=True, slots=True)
class Content:
    """A stretch of a file, or of other content, that can be read any number of times."""

    container: "str | Content | Spool"
    stored_bytes: int
    packing: Packing = "plain"
    offset: int = 0
    crc: int | None = None
    lost_share: float = 0.0
    """How much of it a cut-off archive is known to lack."""

    @classmethod
    def of_file(cls, path: str) -> "Content":
        status = os.stat(path)
        if stat.S_ISDIR(status.st_mode):
            raise InputError("it is a folder: name a file in it")
        if not stat.S_ISREG(status.st_mode):
            raise InputError(
                "it is a pipe or a device, which cannot be read twice: save the data to a file, "
                "or use `gaitcore monitor`"
            )
        plain = cls(path, status.st_size)
        return cls(path, status.st_size, "gzip") if plain.head(2) == GZIP_MAGIC else plain

    @property
    def size(self) -> int | None:
        """The number of bytes, if that is known without unpacking them."""
        return self.stored_bytes if self.packing == "plain" else None

    @property
    def is_seekable(self) -> bool:
        return self.packing == "plain" and isinstance(self.container, str)

    def head(self, n_bytes: int, skip: int = 0) -> bytes:
        pieces = b""
        for chunk in self.chunks(ignore, min(n_bytes, CHUNK_BYTES), skip):
            pieces += chunk
            if len(pieces) >= n_bytes:
                break
        return pieces[:n_bytes]

    def stretches(self, offsets: Iterable[int], n_bytes: int) -> Iterator[bytes]:
        """Yield `n_bytes` from each offset of content that `is_seekable`."""
        assert isinstance(self.container, str)
        with open(self.container, "rb", buffering=0) as file:
            for offset in offsets:
                file.seek(self.offset + offset)
                yield file.read(n_bytes)

    def items(
        self,
        warn: Notify,
        skip: int,
        dtype: np.dtype[Any],
        n_items: int,
        per_batch: int,
        width: int = 1,
    ) -> Iterator[NDArray[Any]]:
        """Yield up to `n_items` numbers, `per_batch` at a time, and then whole rows of `width`."""
        pending, left = b"", n_items
        for chunk in self.chunks(warn, skip=skip):
            pending += chunk
            while left and len(pending) >= (n := min(per_batch, left)) * dtype.itemsize:
                yield np.frombuffer(pending, dtype, n)
                pending, left = pending[n * dtype.itemsize :], left - n
            if not left:
                if self.crc is None:
                    return
                pending = b""
        if n := min(len(pending) // (dtype.itemsize * width) * width, left):
            yield np.frombuffer(pending, dtype, n)

    def unpacked(self) -> "Content":
        """Undo the gzip of an archive's member, if it has one."""
        return Content(self, _nested_size(self), "gzip") if self.head(2) == GZIP_MAGIC else self

    def chunks(
        self, warn: Notify, chunk_bytes: int = CHUNK_BYTES, skip: int = 0
    ) -> Iterator[bytes]:
        """Yield the bytes from `skip` on, about `chunk_bytes` at a time, as far as they unpack."""
        if self.packing == "plain":
            chunks = self._stored(warn, chunk_bytes, skip)
        else:
            chunks = _after(self._inflated(warn, chunk_bytes if skip < 4096 else CHUNK_BYTES), skip)
        crc = 0
        for chunk in chunks:
            if self.crc is not None:
                crc = zlib.crc32(chunk, crc)
            yield chunk
        if self.crc not in (None, crc) and not skip:
            text = "the archive fails its checksum, so some values may be wrong: copy it again"
            warn(FILE_DAMAGED(text))

    def _stored(self, warn: Notify, chunk_bytes: int, skip: int = 0) -> Iterator[bytes]:
        left = self.stored_bytes - skip
        if isinstance(self.container, str):
            chunks = _file_chunks(self.container, chunk_bytes, self.offset + skip)
        else:
            chunks = self.container.chunks(warn, chunk_bytes, self.offset + skip)
        while left > 0 and (chunk := next(chunks, b"")):
            yield chunk[:left]
            left -= len(chunk)

    def _inflated(self, warn: Notify, chunk_bytes: int) -> Iterator[bytes]:
        window_bits = 31 if self.packing == "gzip" else -15
        inflater = zlib.decompressobj(window_bits)
        pending = bytearray()
        expansion = _Expansion()
        read = 0
        fault = None
        try:
            for feed in self._stored(warn, _FEED_BYTES):
                read += len(feed)
                while feed:
                    if inflater.eof:  # another gzip member may follow, or padding
                        if self.packing != "gzip" or not GZIP_MAGIC.startswith(feed[:2]):
                            break
                        inflater = zlib.decompressobj(window_bits)
                    piece = inflater.decompress(feed, chunk_bytes)
                    rest = inflater.unused_data or inflater.unconsumed_tail
                    expansion.note(len(feed) - len(rest), len(piece))
                    feed = rest
                    pending += piece
                    if len(pending) >= chunk_bytes:
                        yield bytes(pending)
                        pending.clear()
            pending += inflater.flush()
            if not inflater.eof:
                fault = f"is cut short after {expansion.total:,} unpacked bytes: the rest is lost"
        except zlib.error as error:
            if "check" in str(error) and expansion.total:
                fault = "fails its checksum: its end is lost, and some values may be wrong"
            else:
                lost = 1 - max(read - _FEED_BYTES, 0) / self.stored_bytes
                fault = f"is damaged: the last {lost:.0%} of it is lost"
        if pending:
            yield bytes(pending)
        if fault:
            warn(FILE_DAMAGED(f"the compressed data {fault}"))


class Place(NamedTuple):
    """Where a file lies: in a folder or in an archive."""

    name: str
    neighbour: Callable[[str], Content | None]


class _File(io.RawIOBase):
    """Content for zipfile, which reads only a few times near the end."""

    def __init__(self, content: Content, size: int) -> None:
        self._content, self._size, self._at = content, size, 0

    def seek(self, offset: int, whence: int = 0) -> int:
        at = offset + (0, self._at, self._size)[whence]
        if at < 0:
            raise OSError("seek before the start")
        self._at = at
        return at

    def read(self, size: int = -1) -> bytes:
        left = self._size - self._at
        wanted = left if size < 0 else min(size, left)
        data = self._content.head(wanted, self._at) if wanted > 0 else b""
        self._at += len(data)
        return data


def _nested_size(member: Content) -> int:
    size = 0
    for chunk in () if member.size else member.chunks(ignore):
        size += len(chunk)
        if size > _MOST_NESTED_EXPANSION * member.stored_bytes + _STRETCH_BYTES:
            raise InputError("it is a large archive within an archive: unpack it first")
    return member.size or size


def zip_members(archive: Content) -> tuple[dict[str, Content], bool]:
    """Return a zip's members by name, and whether its directory was intact."""
    is_nested = archive.packing == "deflate"
    size = (
        _nested_size(archive)
        if is_nested
        else archive.size or sum(map(len, archive.chunks(ignore)))
    )
    try:
        tail = archive.head(65600, max(size - 65600, 0))
        _check_directory_size(tail, _MOST_NESTED_MEMBERS if is_nested else MAX_ARCHIVE_MEMBERS)
        entries = zipfile.ZipFile(_File(archive, size)).infolist()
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


def _file_chunks(path: str, chunk_bytes: int, offset: int) -> Iterator[bytes]:
    with open(path, "rb", buffering=0) as file:
        file.seek(offset)
        while chunk := file.read(chunk_bytes):
            yield chunk


def _after(chunks: Iterator[bytes], skip: int) -> Iterator[bytes]:
    for chunk in chunks:
        if skip < len(chunk):
            yield chunk[max(skip, 0) :]
        skip -= len(chunk)


class _Expansion:
    """Watches the ratio over each stretch, so that a sound beginning cannot hide a bomb."""

    def __init__(self) -> None:
        self.total = self._read = self._expanded = 0

    def note(self, read: int, expanded: int) -> None:
        self.total += expanded
        self._read += read
        self._expanded += expanded
        if self._expanded < _STRETCH_BYTES:
            return
        if self._expanded > MAX_EXPANSION * self._read or self.total > MAX_EXPANDED_BYTES:
            raise InputError(
                f"it unpacks past the limit of {MAX_EXPANSION} times its size or "
                f"{MAX_EXPANDED_BYTES >> 30} GB: if it really is a recording, unpack it first"
            )
        self._read = self._expanded = 0
