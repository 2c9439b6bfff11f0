"""Holds what is slow or impossible to read again: some in memory, the rest in a temporary file."""

import math
import os
import pickle
import weakref
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import IO, Any, Generic, NamedTuple, TypeVar

from gaitcore.errors import InputError
from gaitcore.io.limits import MAX_SHELF_BYTES
from gaitcore.io.notices import Notify
from gaitcore.schema.notices import Notice

Item = TypeVar("Item")

MEMORY_BYTES = 72 << 20
_MOST_KEPT_BYTES = 4 << 30


class Spool:
    """A nameless temporary file."""

    def __init__(self) -> None:
        import tempfile

        self.file: IO[bytes] = tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self.file.close)

    def end(self) -> int:
        """Go to the end, and return the size."""
        return self.file.seek(0, os.SEEK_END)

    def ranges(self, offsets: Iterable[int], n_bytes: int) -> Iterator[bytes]:
        for offset in offsets:
            self.file.seek(offset)
            yield self.file.read(n_bytes)


class _Spooled(NamedTuple):
    offset: int


class Shelf(Generic[Item]):
    """A list that only grows."""

    def __init__(self, memory_bytes: float = math.inf) -> None:
        self._memory_bytes = min(memory_bytes, MEMORY_BYTES)
        self._items: list[Any] = []
        self._spool: Any = None
        self.n_bytes = 0

    def __len__(self) -> int:
        return len(self._items)

    def __getitem__(self, at: int) -> Item:
        if isinstance(item := self._items[at], _Spooled):
            self._spool.file.seek(item.offset)
            item = pickle.load(self._spool.file)  # what this object wrote, and nothing else
        return item  # type: ignore[no-any-return]

    def __iter__(self) -> Iterator[Item]:
        return map(self.__getitem__, range(len(self)))

    def add(self, item: Item, n_bytes: int) -> None:
        self.n_bytes += n_bytes
        if self.n_bytes - n_bytes < self._memory_bytes:
            self._items.append(item)
            return
        if self.n_bytes > MAX_SHELF_BYTES:
            raise InputError(
                f"it is past the limit of {MAX_SHELF_BYTES >> 30} GB for input that cannot be read "
                "in place: write it to Parquet, in order of time"
            )
        try:
            self._spool = self._spool or Spool()
            offset = self._spool.end()
            pickle.dump(item, self._spool.file, 5)
        except OSError as error:
            raise InputError(
                f"a temporary file cannot be written ({error.strerror}): set TMPDIR to a folder "
                "with room"
            ) from None
        self._items.append(_Spooled(offset))


class Kept(Generic[Item]):
    """Makes each item once for any number of passes. Those past `most_bytes` are made again."""

    def __init__(
        self,
        start: Callable[[Notify], Iterator[Item]],
        size_of: Callable[[Item], int],
        most_bytes: int | None = None,
    ) -> None:
        self._start, self._size_of, self._most_bytes = start, size_of, most_bytes
        self._shelf: Shelf[Item] = Shelf()
        self._notices: list[Notice] = []
        self._rest: Iterator[Item] | None = start(self._notices.append)

    def __call__(self, warn: Notify) -> Iterator[Item]:
        at = 0
        while at < len(self._shelf) or (self._rest and self._keep_next()):
            yield self._shelf[at]
            at += 1
        if self._rest is None:
            yield from islice(self._start(warn), at, None)
        else:
            for notice in self._notices:
                warn(notice)

    def _keep_next(self) -> bool:
        rest, self._rest = self._rest, None  # it stays so after an error, which then comes again
        if self._most_bytes is None and self._shelf.n_bytes >= MEMORY_BYTES:
            self._most_bytes = _spare_disk_bytes()
        if rest is None or self._shelf.n_bytes >= (self._most_bytes or math.inf):
            return False
        if (item := next(rest, None)) is not None:
            self._shelf.add(item, self._size_of(item))
        self._rest = rest
        return item is not None


def _spare_disk_bytes() -> int:
    """A small share, since a cohort's workers each take one."""
    import shutil
    import tempfile

    try:
        return max(min(shutil.disk_usage(tempfile.gettempdir()).free // 16, _MOST_KEPT_BYTES), 1)
    except OSError:
        return 1
