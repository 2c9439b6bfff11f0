"""The bytes of a file, or of what is packed in one, read piece by piece."""

import io
import os
import stat
import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import count
from typing import Any, Literal, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from gaitcore.errors import InputError
from gaitcore.io.limits import MAX_EXPANDED_BYTES, MAX_EXPANSION
from gaitcore.io.notices import FILE_DAMAGED, Notify, ignore
from gaitcore.utils.deflating import quick_zlib

CHUNK_BYTES = 1 << 20
GZIP_MAGIC = b"\x1f\x8b"
ZIP_MAGIC = b"PK\x03\x04"
UNISENS_NAME = "unisens.xml"

# Less than this is harmless however well it packs.
_STRETCH_BYTES = 32 << 20
# Small feeds keep what precedes a fault: zlib drops the output of a call that fails.
_FEED_BYTES = 1 << 14
# What is packed already hardly packs again.
_MOST_NESTED_EXPANSION = 20

Packing = Literal["plain", "gzip", "deflate"]


class Store(Protocol):
    """Bytes that are not in a local file."""

    def ranges(self, offsets: Iterable[int], n_bytes: int) -> Iterator[bytes]: ...


@dataclass(frozen=True, slots=True)
class Content:
    """A stretch of a file, or of other content, that can be read any number of times."""

    container: "str | Content | Store"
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
        return cls(path, status.st_size).unpacked()

    @property
    def size(self) -> int | None:
        """The number of bytes, if that is known without unpacking them."""
        return self.stored_bytes if self.packing == "plain" else None

    @property
    def is_seekable(self) -> bool:
        return self.packing == "plain" and not isinstance(self.container, Content)

    def head(self, n_bytes: int, skip: int = 0) -> bytes:
        pieces = b""
        for chunk in self.chunks(ignore, min(n_bytes, 1 << 28), skip):
            pieces += chunk
            if len(pieces) >= n_bytes:
                break
        return pieces[:n_bytes]

    def stretches(self, offsets: Iterable[int], n_bytes: int) -> Iterator[bytes]:
        """Yield `n_bytes` from each offset of what is stored, which must not be nested."""
        assert not isinstance(self.container, Content)
        if not isinstance(self.container, str):
            yield from self.container.ranges((self.offset + each for each in offsets), n_bytes)
            return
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
        """Undo the gzip of a file or of an archive's member, if it has one."""
        if self.head(2) != GZIP_MAGIC:
            return self
        if self.is_seekable:
            return replace(self, packing="gzip")
        return Content(self, nested_size(self), "gzip")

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
        if isinstance(self.container, Content):
            chunks = self.container.chunks(warn, chunk_bytes, self.offset + skip)
        else:
            chunks = self.stretches(count(skip, chunk_bytes), chunk_bytes)
        while left > 0 and (chunk := next(chunks, b"")):
            yield chunk[:left]
            left -= len(chunk)

    def _inflated(self, warn: Notify, chunk_bytes: int) -> Iterator[bytes]:
        library = quick_zlib()
        window_bits = 31 if self.packing == "gzip" else -15
        inflater = library.decompressobj(window_bits)
        pending: list[bytes] = []
        room = chunk_bytes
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
                        inflater = library.decompressobj(window_bits)
                    piece = inflater.decompress(feed, room)
                    rest = inflater.unused_data or inflater.unconsumed_tail
                    expansion.note(len(feed) - len(rest), len(piece))
                    feed = rest
                    pending.append(piece)
                    if not (room := room - len(piece)):
                        yield b"".join(pending)
                        pending, room = [], chunk_bytes
            pending.append(inflater.flush())
            if not inflater.eof:
                fault = f"is cut short after {expansion.total:,} unpacked bytes: the rest is lost"
        except library.error as error:
            if "check" in str(error) and expansion.total:
                fault = "fails its checksum: its end is lost, and some values may be wrong"
            else:
                lost = 1 - max(read - _FEED_BYTES, 0) / self.stored_bytes
                fault = f"is damaged: the last {lost:.0%} of it is lost"
        if last := b"".join(pending):
            yield last
        if fault:
            warn(FILE_DAMAGED(f"the compressed data {fault}"))


Members = dict[str, Content]
"""The files of a folder or an archive, by name."""


class Place(NamedTuple):
    """Where a file lies: in a folder or in an archive."""

    name: str
    neighbour: Callable[[str], Content | None] = lambda _: None
    neighbours: Callable[[], Iterable[str]] = tuple
    """Lists the names."""


class AsFile(io.RawIOBase):
    """Content for a library that seeks, and reads a few long stretches."""

    def __init__(self, content: Content, size: int) -> None:
        self._content, self._size, self._at = content, size, 0

    def readable(self) -> bool:
        return True

    seekable = readable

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


def nested_size(member: Content) -> int:
    size = 0
    for chunk in () if member.size else member.chunks(ignore):
        size += len(chunk)
        if size > _MOST_NESTED_EXPANSION * member.stored_bytes + _STRETCH_BYTES:
            raise InputError("it is a large archive within an archive: unpack it first")
    return member.size or size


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
