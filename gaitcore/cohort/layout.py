"""Where a cohort's files lie, and how one run gets the folder to itself."""

import errno
import hashlib
import os
import re
import shutil
import sys
import uuid
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from gaitcore.errors import InputError
from gaitcore.results.result import TABLES

VERSION = 1

MANIFEST = "cohort.json"
SUMMARY_CSV = "summary.csv"
SUMMARY_PARQUET = "summary.parquet"
DAYS_CSV = "days.csv"
REPORT = "report.html"

_TABLES = "tables"
_RECEIPTS = "recordings"
_SCRATCH = ".partial"
_LOCK = ".lock"
_OWN_NAMES = (SUMMARY_CSV, SUMMARY_PARQUET, DAYS_CSV, REPORT, _TABLES, _RECEIPTS, _SCRATCH)
_OWN_FILE = re.compile(r"([a-z0-9-]+-[0-9a-f]{16})\.(json|parquet)")


def key_of(file: str) -> str:
    """Return a name for a recording's files that is its own and is safe on any file system."""
    words = "-".join(re.findall("[a-z0-9]+", file.lower()))[-48:].strip("-") or "recording"
    return f"{words}-{hashlib.sha256(file.encode()).hexdigest()[:16]}"


@dataclass(frozen=True)
class Layout:
    root: Path

    @property
    def manifest(self) -> Path:
        return self.root / MANIFEST

    def table_folder(self, name: str) -> Path:
        return self.root / _TABLES / name

    def table(self, name: str, file: str) -> Path:
        return self.table_folder(name) / f"{key_of(file)}.parquet"

    def receipt(self, file: str) -> Path:
        return self.root / _RECEIPTS / f"{key_of(file)}.json"

    def owns(self, path: Path) -> bool:
        """Tell whether a run may replace or remove `path`."""
        real = Path(os.path.realpath(path))
        return any(real.is_relative_to(self.root / name) for name in (MANIFEST, *_OWN_NAMES))

    def check_free(self) -> None:
        """Refuse a folder in which a run would overwrite what it did not write."""
        if self.root.exists() and not self.root.is_dir():
            raise InputError(f"{self.root} is a file: give --out a folder")
        taken = [name for name in _OWN_NAMES if name != _SCRATCH and (self.root / name).exists()]
        if taken and not self.manifest.exists():
            raise InputError(
                f"{self.root} already holds {taken[0]}, and is not a cohort's results: "
                "give --out a new folder"
            )

    @contextmanager
    def claimed(self) -> Iterator[Path]:
        """Keep other runs out, and yield this run's folder for files that are not yet whole.

        Earlier runs' such folders are removed, so that a remote worker that has outlived its run
        can put nothing in place.
        """
        self.root.mkdir(parents=True, exist_ok=True)
        with open(self.root / _LOCK, "ab") as lock:
            if not _try_lock(lock):
                raise InputError(
                    f"another run is writing to {self.root}: wait for it, or give another --out"
                )
            shutil.rmtree(self.root / _SCRATCH, ignore_errors=True)
            scratch = self.root / _SCRATCH / uuid.uuid4().hex
            scratch.mkdir(parents=True)
            try:
                yield scratch
            finally:
                shutil.rmtree(scratch.parent, ignore_errors=True)

    def make_folders(self, tables: Collection[str]) -> None:
        for folder in (self.root / _RECEIPTS, *map(self.table_folder, tables)):
            folder.mkdir(parents=True, exist_ok=True)

    def holds_any(self, files: Collection[str]) -> bool | None:
        """Tell whether any of `files` has a result here; None if there are no results at all."""
        keys = {key for key, _ in _own_files(self.root / _RECEIPTS)}
        return not keys.isdisjoint(map(key_of, files)) if keys else None

    def keep_only(self, files: Collection[str], tables: Collection[str]) -> None:
        """Remove the results of every other recording, and every other table."""
        kept = set(map(key_of, files))
        folders = [(self.root / _RECEIPTS, True)]
        folders += [(self.table_folder(name), name in tables) for name in TABLES]
        for folder, is_wanted in folders:
            for key, name in _own_files(folder):
                if not is_wanted or key not in kept:
                    (folder / name).unlink(missing_ok=True)


def _own_files(folder: Path) -> list[tuple[str, str]]:
    names = os.listdir(folder) if folder.is_dir() else []
    return [(match[1], match[0]) for match in map(_OWN_FILE.fullmatch, names) if match]


def _try_lock(file: IO[bytes]) -> bool:
    """Take a lock that the system drops when the process ends, however it ends."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        # Any other error means a cluster file system that is mounted without locks.
        return error.errno not in (errno.EACCES, errno.EAGAIN)
    return True
