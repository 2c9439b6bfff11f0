"""Where one recording's samples are, and how to tell whether they have changed."""

import hashlib
import os
import stat
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gaitcore.errors import InputError

Stamp = Mapping[str, Any]

_PIECES, _PIECE_BYTES = 64, 1 << 16
_CONTENT_FACTS = ("ETag", "etag", "md5Hash", "crc32c", "sha256")
_TIME_FACTS = ("LastModified", "last_modified", "updated", "mtime", "created")


@dataclass(frozen=True)
class Files:
    """On this machine: a file, a folder that is one recording, or the parts of one."""

    paths: tuple[str, ...]

    @property
    def source(self) -> str | list[str]:
        return self.paths[0] if len(self.paths) == 1 else list(self.paths)

    def size(self) -> int:
        for mode in (os.stat(path).st_mode for path in self.paths):
            if not (stat.S_ISREG(mode) or stat.S_ISDIR(mode)):
                raise InputError("it is a pipe or a device, not a file")
        return sum(part.stat().st_size for part in self._parts())

    def stamp(self) -> dict[str, Any]:
        return self._status() | {"digest": self._sample_digest()}

    def is_unchanged(self, stamp: Stamp) -> bool:
        status = self._status()
        if any(status[key] != stamp[key] for key in ("bytes", "mtime_ns")):
            return False
        # ctime moves when a file is swapped for one with the same times, but also on a mere chmod.
        return status["ctime_ns"] == stamp["ctime_ns"] or self.has_same_content(stamp)

    def has_same_content(self, stamp: Stamp) -> bool:
        try:
            return bool(self.size() == stamp["bytes"] and self._sample_digest() == stamp["digest"])
        except (OSError, KeyError, InputError):
            return False

    def _parts(self) -> list[Path]:
        if not os.path.isdir(self.paths[0]):
            return [*map(Path, self.paths)]
        found = Path(self.paths[0]).rglob("*")
        return sorted(each for each in found if each.is_file() and not each.name.startswith("."))

    def _status(self) -> dict[str, Any]:
        parts = [part.stat() for part in self._parts()]
        return {
            "bytes": sum(part.st_size for part in parts),
            "mtime_ns": max((part.st_mtime_ns for part in parts), default=0),
            "ctime_ns": max((part.st_ctime_ns for part in parts), default=0),
        }

    def _sample_digest(self) -> str:
        """Hash all of a file of up to 4 MB, and 4 MB spread through a larger one."""
        digest = hashlib.sha256()
        for part in self._parts():
            with open(part, "rb") as file:
                last = os.fstat(file.fileno()).st_size - _PIECE_BYTES
                for piece in range(_PIECES):
                    file.seek(max(file.tell(), last * piece // (_PIECES - 1)))
                    digest.update(file.read(_PIECE_BYTES))
        return digest.hexdigest()


@dataclass(frozen=True)
class Digested:
    """Behind a URL, or one person's rows of a table. Listing it has told what it holds."""

    source: Any
    n_bytes: int
    digest: str

    @classmethod
    def of_listed(cls, source: str | list[str], files: Mapping[str, Stamp]) -> "Digested":
        """Go by the store's own hash of each file, or else by its name and its time."""
        marks = [
            next((facts[key] for key in _CONTENT_FACTS if facts.get(key)), None)
            or (name, [str(facts.get(key)) for key in _TIME_FACTS])
            for name, facts in sorted(files.items())
        ]
        n_bytes = sum(facts["size"] or 0 for facts in files.values())
        return cls(source, n_bytes, hashlib.sha256(repr(marks).encode()).hexdigest())

    def size(self) -> int:
        return self.n_bytes

    def stamp(self) -> dict[str, Any]:
        return {"bytes": self.n_bytes, "digest": self.digest}

    def is_unchanged(self, stamp: Stamp) -> bool:
        return self.stamp() == stamp

    has_same_content = is_unchanged


Origin = Files | Digested


def joined(parts: Sequence[Origin]) -> Origin:
    """Return the origin of a recording that is in several files, all here or all remote."""
    sources = [str(part.source) for part in parts]
    if isinstance(parts[0], Files):
        return Files(tuple(sources))
    digest = hashlib.sha256(repr([part.stamp() for part in parts]).encode()).hexdigest()
    return Digested(sources, sum(part.size() for part in parts), digest)
