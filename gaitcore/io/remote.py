"""Files behind an fsspec URL, fetched a stretch at a time."""

import posixpath
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from gaitcore.errors import InputError
from gaitcore.io.content import Content, Place
from gaitcore.io.limits import MAX_ARCHIVE_MEMBERS

_STRETCH_BYTES = 8 << 20
_FIRST_STRETCH_BYTES = 2 << 20


class RemoteFile:
    """Keeps its beginning, which is looked at many times, and the latest other stretch."""

    def __init__(self, system: Any, path: str, size: int | None) -> None:
        if size is None:
            raise InputError("its server does not tell its size: download it first")
        self._system, self._path, self._size = system, path, size
        self._first, self._latest = b"", (0, b"")

    def content(self) -> Content:
        return Content(self, self._size)

    def ranges(self, offsets: Iterable[int], n_bytes: int) -> Iterator[bytes]:
        for offset in offsets:
            pieces, stop = [], min(offset + n_bytes, self._size)
            while offset < stop:
                start, data = self._stretch_at(offset)
                pieces.append(data[offset - start : stop - start])
                offset += len(pieces[-1])
            yield b"".join(pieces)

    def _stretch_at(self, offset: int) -> tuple[int, bytes]:
        self._first = self._first or self._fetch(0, _FIRST_STRETCH_BYTES)
        if offset < len(self._first):
            return 0, self._first
        if not 0 <= offset - self._latest[0] < len(self._latest[1]):
            self._latest = 0, b""  # lest two be held
            self._latest = offset, self._fetch(offset, _STRETCH_BYTES)
        return self._latest

    def _fetch(self, start: int, n_bytes: int) -> bytes:
        stop = min(start + n_bytes, self._size)
        with _reaching():
            data: bytes = self._system.cat_file(self._path, start=start, end=stop)
        # A server that knows no ranges sends the whole file, which then is the first stretch.
        if len(data) != stop - start and not (start == 0 and len(data) == self._size):
            raise OSError("it changed while it was being read")
        return data


def open_remote(system: Any, path: str) -> tuple[Content, Place] | dict[str, Content]:
    """Return a file and its place, or a folder's files by name."""
    folder, name = posixpath.split(path)

    def neighbour(other: str) -> Content | None:
        other = posixpath.join(folder, other)
        with _reaching():
            size = system.size(other) if system.isfile(other) else None
        return None if size is None else RemoteFile(system, other, size).content().unpacked()

    def neighbours() -> list[str]:
        with _reaching():
            return [posixpath.basename(each) for each in system.ls(folder, detail=False)]

    with _reaching():
        facts = system.info(path)
        files = system.find(path, detail=True) if facts["type"] == "directory" else None
    if files is None:
        content = RemoteFile(system, path, facts["size"]).content()
        return content.unpacked(), Place(name, neighbour, neighbours)
    if len(files) > MAX_ARCHIVE_MEMBERS:
        raise InputError(f"it is a folder past the limit of {MAX_ARCHIVE_MEMBERS:,} files")
    return {
        posixpath.relpath(each, path): RemoteFile(system, each, files[each]["size"]).content()
        for each in sorted(files)
    }


@contextmanager
def _reaching() -> Iterator[None]:
    """Each file system has errors of its own."""
    try:
        yield
    except OSError:
        raise
    except Exception as error:
        raise OSError(f"{type(error).__name__}: {error}") from None
