"""Where a cohort's files lie, and how a recording's results are put in place."""

import hashlib
import os
import re
import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path

from gaitcore.cohort.locks import locked
from gaitcore.errors import InputError
from gaitcore.results.result import TABLES
from gaitcore.utils.files import replacing
from gaitcore.utils.remote import Place, RemotePath

KIND = "cohort"
VERSION = 1

MANIFEST = "cohort.json"
SUMMARY_CSV = "summary.csv"
SUMMARY_PARQUET = "summary.parquet"
PERSONS_PARQUET = "persons.parquet"
METHODS = "methods.md"
REPORT = "report.html"
FIRST_FILES = (SUMMARY_CSV, SUMMARY_PARQUET, "days.csv", REPORT)
"""What gaitcore 0.1 wrote, whose manifest does not list its files."""
FILES = (
    *FIRST_FILES,
    *("nights.csv", "hours.csv", "quality.csv", "dictionary.csv", "persons.csv", PERSONS_PARQUET),
    *("segments.csv", "waking_days.csv", METHODS),
)
STAGED_RECEIPT = "receipt.json"

_TABLES = "tables"
_RECEIPTS = "recordings"
_PAGES = "pages"
_SCRATCH = ".partial"
_LOCK = ".lock"
_STAGED = ".whole"
_OPEN = "open"
_OWN_FILE = re.compile(r"([a-z0-9-]+-[0-9a-f]{16})\.(json|parquet|html)")


def key_of(file: str) -> str:
    """Return a name for a recording's files that is its own and is safe on any file system."""
    words = "-".join(re.findall("[a-z0-9]+", file.lower()))[-48:].strip("-") or "recording"
    return f"{words}-{hashlib.sha256(file.encode()).hexdigest()[:16]}"


def is_open(scratch: Place) -> bool:
    """Tell whether the run that this folder belongs to is still going, and can be seen."""
    if isinstance(scratch, RemotePath):
        scratch.refresh()
    return (scratch / _OPEN).exists()


@dataclass(frozen=True)
class Layout:
    root: Place

    @property
    def manifest(self) -> Place:
        return self.root / MANIFEST

    @property
    def pages(self) -> Place:
        return self.root / _PAGES

    def table_folder(self, name: str) -> Place:
        return self.root / _TABLES / name

    def table(self, name: str, file: str) -> Place:
        return self.table_folder(name) / f"{key_of(file)}.parquet"

    def receipt(self, file: str) -> Place:
        return self.root / _RECEIPTS / f"{key_of(file)}.json"

    def owns(self, path: Place) -> bool:
        """Tell whether a run may replace or remove `path`."""
        if type(path) is not type(self.root):
            return False
        real = Path(os.path.realpath(path)) if isinstance(path, Path) else path
        names = (MANIFEST, *FILES, _TABLES, _RECEIPTS, _PAGES, _SCRATCH)
        return any(real.is_relative_to(self.root / name) for name in names)  # type: ignore[arg-type]

    def check_free(self, written: Collection[str] | None) -> None:
        """Refuse to overwrite any but the files `written` by earlier runs; None if none ran."""
        if self.root.is_file():
            raise InputError(f"{self.root} is a file: give --out a folder")
        for name in (*FILES, *((_TABLES, _RECEIPTS) if written is None else ())):
            if name not in (written or ()) and (self.root / name).exists():
                raise InputError(
                    f"{self.root} already holds {name}, which no cohort wrote: move it, or give "
                    "--out a new folder"
                )

    @contextmanager
    def claimed(self) -> Iterator[Place]:
        """Keep other runs out, and yield this run's folder for files that are not yet whole.

        Earlier runs' such folders are removed, so that a remote worker that has outlived its run
        can put nothing in place.
        """
        self.root.mkdir(parents=True, exist_ok=True)
        with locked(self.root / _LOCK):
            self._clear_scratch()
            scratch = self.root / _SCRATCH / os.urandom(16).hex()
            scratch.mkdir(parents=True)
            (scratch / _OPEN).write_bytes(b"")
            try:
                yield scratch
            finally:
                with suppress(OSError):  # the next run tries again
                    self._clear_scratch()

    def make_folders(self, tables: Collection[str]) -> None:
        for folder in (self.root / _RECEIPTS, *map(self.table_folder, tables)):
            folder.mkdir(parents=True, exist_ok=True)

    def receipts(self) -> dict[str, Place]:
        """Return every receipt's path, by its key; also of those that are about to be placed."""
        folder = self.root / _RECEIPTS
        waiting = {each.name.partition(".")[0]: each / STAGED_RECEIPT for each in self._whole()}
        return {key: folder / f"{key}.json" for key in own_files(folder, "json")} | waiting

    def stored_tables(self) -> dict[str, dict[str, int]]:
        """Return, for each table, the size of each recording's file by its key."""
        return {name: own_files(self.table_folder(name), "parquet") for name in TABLES}

    def stage(self, scratch: Place, file: str) -> Place:
        """Make a folder for a recording's new files. It is whole once it has a receipt."""
        # Dask may run a task twice at once, if it has lost touch with a worker.
        staged = scratch / f"{key_of(file)}.{os.urandom(16).hex()}{_STAGED}"
        staged.mkdir()
        return staged

    def put_in_place(self, staged: Place) -> None:
        """Move a whole folder's files to their places. The next run completes what is cut short."""
        key = staged.name.partition(".")[0]
        receipt = self.root / _RECEIPTS / f"{key}.json"
        receipt.unlink(missing_ok=True)
        for name in sorted(each.name for each in staged.iterdir()):
            if name.endswith(".parquet"):
                _move(staged / name, self.table_folder(name.partition(".")[0]) / f"{key}.parquet")
        _move(staged / STAGED_RECEIPT, receipt)
        with suppress(OSError):
            staged.rmdir()

    def publish(self, scratch: Place, names: Collection[str]) -> None:
        for name in names:
            _move(scratch / name, self.root / name)

    def prune(self, files: Collection[str], tables: Collection[str]) -> None:
        """Remove the results of every other recording, and every other table."""
        kept = set(map(key_of, files))
        folders = [(self.root / _RECEIPTS, "json", True)]
        folders += [(self.table_folder(name), "parquet", name in tables) for name in TABLES]
        for folder, suffix, is_wanted in folders:
            for key in own_files(folder, suffix):
                if not is_wanted or key not in kept:
                    (folder / f"{key}.{suffix}").unlink(missing_ok=True)

    def _whole(self) -> list[Place]:
        staged = (each for run in _within(self.root / _SCRATCH) for each in _within(run))
        return [s for s in staged if s.name.endswith(_STAGED) and (s / STAGED_RECEIPT).exists()]

    def _clear_scratch(self) -> None:
        for staged in self._whole():
            with suppress(FileNotFoundError):  # a remote worker is still at it
                self.put_in_place(staged)
        if isinstance(scratch := self.root / _SCRATCH, RemotePath):
            scratch.remove_tree()
        else:
            shutil.rmtree(scratch, ignore_errors=True)


def _move(source: Place, target: Place) -> None:
    os.replace(source, target) if isinstance(source, Path) else source.replace(target)  # type: ignore[arg-type]


def _within(folder: Place) -> list[Place]:
    if isinstance(folder, RemotePath):
        folder.refresh()
    with suppress(FileNotFoundError):
        return list(folder.iterdir()) if folder.is_dir() else []
    return []


def own_files(folder: Place, suffix: str) -> dict[str, int]:
    """Return their sizes, by key."""
    if isinstance(folder, RemotePath):
        folder.refresh()
        sizes = {name: facts["size"] for name, facts in folder.files().items()}
    else:
        entries = list(os.scandir(folder)) if folder.is_dir() else []
        sizes = {each.name: each.stat().st_size for each in entries if each.is_file()}
    return {m[1]: sizes[m[0]] for m in map(_OWN_FILE.fullmatch, sizes) if m and m[2] == suffix}


def write_whole(path: Place, data: bytes) -> None:
    """An object store shows a file only once it is whole."""
    with replacing(path) if isinstance(path, Path) else nullcontext(path) as scratch:
        scratch.write_bytes(data)
