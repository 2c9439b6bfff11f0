"""Where a cohort's files lie, and how one run gets the folder to itself."""

import errno
import hashlib
import os
import re
import shutil
import sys
import uuid
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from gaitcore.errors import InputError
from gaitcore.results.result import TABLES

KIND = "cohort"
VERSION = 1

MANIFEST = "cohort.json"
SUMMARY_CSV = "summary.csv"
SUMMARY_PARQUET = "summary.parquet"
REPORT = "report.html"
FIRST_FILES = (SUMMARY_CSV, SUMMARY_PARQUET, "days.csv", REPORT)
"""What gaitcore 0.1 wrote, whose manifest does not list its files."""
FILES = (*FIRST_FILES, "nights.csv", "hours.csv", "quality.csv", "dictionary.csv")
STAGED_RECEIPT = "receipt.json"

_TABLES = "tables"
_RECEIPTS = "recordings"
_SCRATCH = ".partial"
_LOCK = ".lock"
_WHOLE = ".whole"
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
        names = (MANIFEST, *FILES, _TABLES, _RECEIPTS, _SCRATCH)
        return any(real.is_relative_to(self.root / name) for name in names)

    def check_free(self, written: Collection[str] | None) -> None:
        """Refuse to overwrite any but the files `written` by earlier runs; None if none ran."""
        if self.root.exists() and not self.root.is_dir():
            raise InputError(f"{self.root} is a file: give --out a folder")
        for name in (*FILES, *((_TABLES, _RECEIPTS) if written is None else ())):
            if name not in (written or ()) and (self.root / name).exists():
                raise InputError(
                    f"{self.root} already holds {name}, which no cohort wrote: move it, or give "
                    "--out a new folder"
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
            self._clear_scratch()
            scratch = self.root / _SCRATCH / uuid.uuid4().hex
            scratch.mkdir(parents=True)
            try:
                yield scratch
            finally:
                with suppress(OSError):  # the next run tries again
                    self._clear_scratch()

    def make_folders(self, tables: Collection[str]) -> None:
        for folder in (self.root / _RECEIPTS, *map(self.table_folder, tables)):
            folder.mkdir(parents=True, exist_ok=True)

    def receipts(self) -> dict[str, Path]:
        """Return every receipt's path, by its key; also of those that are about to be placed."""
        staged = (self.root / _SCRATCH).glob(f"*/*{_WHOLE}/{STAGED_RECEIPT}")
        waiting = {path.parent.name.partition(".")[0]: path for path in staged}
        return dict(_own_files(self.root / _RECEIPTS)) | waiting

    def stored_tables(self) -> dict[str, set[str]]:
        """Return the keys of the recordings that have each table."""
        return {name: {key for key, _ in _own_files(self.table_folder(name))} for name in TABLES}

    def put_in_place(self, staged: Path, file: str) -> None:
        """Replace a recording's results with the tables and the receipt in the folder `staged`.

        Once that folder is marked as whole, the next run completes what is cut short here.
        """
        self._complete(staged.rename(staged.with_name(f"{key_of(file)}.{staged.name}{_WHOLE}")))

    def prune(self, files: Collection[str], tables: Collection[str]) -> None:
        """Remove the results of every other recording, and every other table."""
        kept = set(map(key_of, files))
        folders = [(self.root / _RECEIPTS, True)]
        folders += [(self.table_folder(name), name in tables) for name in TABLES]
        for folder, is_wanted in folders:
            for key, path in _own_files(folder):
                if not is_wanted or key not in kept:
                    path.unlink(missing_ok=True)

    def _complete(self, whole: Path) -> None:
        key = whole.name.partition(".")[0]
        receipt = self.root / _RECEIPTS / f"{key}.json"
        if (whole / STAGED_RECEIPT).exists():
            receipt.unlink(missing_ok=True)
            for table in sorted(whole.glob("*.parquet")):
                os.replace(table, self.table_folder(table.stem) / f"{key}.parquet")
            os.replace(whole / STAGED_RECEIPT, receipt)
        whole.rmdir()

    def _clear_scratch(self) -> None:
        for whole in list((self.root / _SCRATCH).glob(f"*/*{_WHOLE}")):
            with suppress(FileNotFoundError):  # a remote worker is still at it
                self._complete(whole)
        shutil.rmtree(self.root / _SCRATCH, ignore_errors=True)


def _own_files(folder: Path) -> list[tuple[str, Path]]:
    names = os.listdir(folder) if folder.is_dir() else []
    return [(m[1], folder / m[0]) for m in map(_OWN_FILE.fullmatch, names) if m]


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
