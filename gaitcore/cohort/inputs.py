"""Settles what a run is to do, and refuses what it cannot, before anything is written."""

import os
import stat
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gaitcore.cohort import diaries, receipts, settings
from gaitcore.cohort.discovery import Listing, list_files
from gaitcore.cohort.layout import FIRST_FILES, KIND, VERSION, Layout, key_of
from gaitcore.cohort.matching import FileIndex, IdIndex, compile_id_pattern, id_of, named
from gaitcore.cohort.subjects import Subject, Subjects, read_subjects
from gaitcore.cohort.task import Outcome, Task, reason_for
from gaitcore.errors import InputError
from gaitcore.results.result import TABLES
from gaitcore.utils.checks import check_choice
from gaitcore.utils.files import PathLike, as_path, read_versioned


@dataclass(frozen=True)
class Request:
    """The arguments of `analyze_cohort` that say what to do."""

    folder: PathLike
    out: PathLike
    options: dict[str, Any]
    subjects: PathLike | None = None
    pattern: str | None = None
    id_pattern: str | None = None
    tables: str | Collection[str] | None = None
    prune: bool = False


@dataclass(frozen=True)
class Inputs:
    folder: Path
    layout: Layout
    listing: Listing
    absent: list[str]
    """Recordings that have results and are not in this run."""
    ids: dict[str, str | None]
    subjects: Subjects
    diaries: diaries.Diaries
    defaults: dict[str, Any]
    tables: tuple[str, ...]
    pattern: str | None
    prune: bool
    warnings: list[str]

    def tasks(self, scratch: Path) -> Iterator[Task | Outcome]:
        """Yield a task for each recording, or its failure if that is plain already."""
        yield from (Outcome(name, error=text) for name, text in self.listing.problems.items())
        stored = {
            n: keys for n, keys in self.layout.stored_tables().items() if n not in self.tables
        }
        for file, path in self.listing.recordings.items():
            subject = self.subjects.by_file.get(file, Subject())
            try:
                mode = os.stat(path).st_mode
                if not (stat.S_ISREG(mode) or stat.S_ISDIR(mode)):
                    raise InputError("it is a pipe or a device, not a file")
                if subject.error:
                    raise InputError(subject.error)
                options = self.diaries.filled_in(self.defaults | subject.options, file)
                described, size = settings.describe(options), receipts.size_of(path)
            except (OSError, InputError) as error:
                yield Outcome(file, error=reason_for(error))
            else:
                others = tuple(name for name, keys in stored.items() if key_of(file) in keys)
                where = self.layout, scratch
                yield Task(file, path, size, options, described, self.tables, *where, others)


def settle_inputs(request: Request) -> Inputs:
    folder = Path(os.path.realpath(as_path(request.folder, "folder")))
    layout = Layout(Path(os.path.realpath(as_path(request.out, "out"))))
    subjects_path = None
    if request.subjects is not None:
        subjects_path = Path(os.path.abspath(as_path(request.subjects, "subjects")))
    pattern, id_pattern = request.pattern, compile_id_pattern(request.id_pattern)
    if not isinstance(pattern, str | None):
        raise InputError(f"pattern (--pattern) must be text such as *.cwa, not {pattern!r}")
    if request.prune not in (True, False):
        raise InputError(f"prune must be True or False, not {request.prune!r}")
    defaults = settings.with_absolute_paths(request.options)
    given = [subjects_path, *(defaults.get(name) for name in diaries.OPTIONS)]
    lists = [path for path in given if isinstance(path, Path)]
    _check_places(folder, layout, lists)
    earlier = read_versioned(layout.manifest, KIND, VERSION) if layout.manifest.exists() else None
    layout.check_free(earlier and earlier.get("files", FIRST_FILES))
    tables = _check_tables(request.tables)
    settings.check_defaults(
        {k: v for k, v in request.options.items() if defaults[k] is v or k not in diaries.OPTIONS}
    )

    listing = list_files(folder, layout, pattern)
    listing.leave_out(lists)
    stored = [] if request.prune else _absent(layout, listing)
    known = [*listing.recordings, *listing.unwanted]
    ids = {file: id_of(file, id_pattern) for file in (*known, *stored)}
    subjects = Subjects()
    if subjects_path:
        files = FileIndex(known, listing.others, folder, subjects_path.parent, stored)
        subjects = read_subjects(subjects_path, files, IdIndex(ids))
        for file in listing.others.keys() & subjects.by_file.keys():
            listing.recordings[file], ids[file] = listing.others.pop(file), id_of(file, id_pattern)
        named_files = (v for each in subjects.by_file.values() for v in each.options.values())
        listing.leave_out([path for path in named_files if isinstance(path, Path)])
    if not listing.recordings:
        remedy = "check --pattern" if pattern else "check the path, or choose files with --pattern"
        raise InputError(f"no recordings under {folder}: {listing.problems.get('./', remedy)}")
    if earlier:
        _check_same_cohort(layout, str(earlier.get("folder")), folder, listing)
    ids |= {file: each.id for file, each in subjects.by_file.items() if each.id}
    opened = diaries.Diaries(FileIndex(ids, (), folder, folder), IdIndex(ids))
    for name in diaries.OPTIONS:
        if isinstance(path := defaults.get(name), Path):
            opened.open(path)

    warnings = list(subjects.warnings)
    if subjects_path and (unlisted := sorted(listing.recordings.keys() - subjects.by_file.keys())):
        warnings.append(
            f"Files with no row in {subjects_path.name}, which got the cohort's settings: "
            f"{named(unlisted)}."
        )
    if nameless := sorted(file for file in listing.recordings if ids[file] is None):
        warnings.append(f"Files in whose names --id-pattern finds no id: {named(nameless)}.")
    warnings += listing.warnings()
    absent = [file for file in stored if file not in listing.recordings]
    return Inputs(
        folder, layout, listing, absent, ids, subjects, opened, defaults, tables, pattern,
        request.prune, warnings,
    )  # fmt: skip


def _check_places(folder: Path, layout: Layout, lists: Collection[Path]) -> None:
    if not folder.is_dir():
        remedy = "for one file, use analyze" if folder.exists() else "check the path"
        raise InputError(f"{folder} is not a folder: {remedy}")
    if folder == layout.root or layout.owns(folder):
        raise InputError(
            f"the results would be written among the recordings: give --out a folder of its "
            f"own, such as {folder / 'results'}"
        )
    for path in filter(layout.owns, lists):
        raise InputError(f"the results would overwrite {path}: copy it elsewhere first")


def _check_tables(tables: str | Collection[str] | None) -> tuple[str, ...]:
    if tables is None:
        return TABLES
    names = tables.replace(",", " ").split() if isinstance(tables, str) else tables
    names = names if isinstance(names, Collection) else [names]
    chosen = {check_choice(name, "each of tables (--tables)", TABLES) for name in names}
    return tuple(name for name in TABLES if name in chosen)


def _absent(layout: Layout, listing: Listing) -> list[str]:
    listed = set(map(key_of, listing.recordings))
    others = (receipts.find_receipt(p) for key, p in layout.receipts().items() if key not in listed)
    return sorted({receipt["file"] for receipt in others if receipt})


def _check_same_cohort(layout: Layout, earlier: str, folder: Path, listing: Listing) -> None:
    """A slip of the path would mix two studies, or replace one's p01 with the other's."""
    if earlier == str(folder) or not (stored := layout.receipts()):
        return
    has_moved = not os.path.isdir(earlier) or not os.listdir(earlier)
    for file, path in listing.recordings.items():
        receipt = receipts.find_receipt(stored[key]) if (key := key_of(file)) in stored else None
        if receipt and (has_moved or receipts.has_same_content(path, receipt["input"])):
            return
    raise InputError(
        f"{layout.root} holds the results of other recordings, from {earlier}: "
        "give another --out, or delete that folder"
    )
