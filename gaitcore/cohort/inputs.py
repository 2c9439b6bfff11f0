"""Settles what a run is to do, and refuses what it cannot, before anything is written."""

import os
import stat
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gaitcore._checks import check_choice
from gaitcore._storage import PathLike, read_versioned
from gaitcore.cohort import settings
from gaitcore.cohort.discovery import Listing, list_files
from gaitcore.cohort.layout import VERSION, Layout
from gaitcore.cohort.results import KIND
from gaitcore.cohort.subjects import Subject, Subjects, named, read_subjects
from gaitcore.cohort.task import Outcome, Task, reason_for
from gaitcore.errors import InputError
from gaitcore.results.result import TABLES


@dataclass(frozen=True)
class Inputs:
    folder: Path
    layout: Layout
    listing: Listing
    subjects: Subjects
    defaults: dict[str, Any]
    tables: tuple[str, ...]
    warnings: list[str]

    def tasks(self, scratch: Path) -> Iterator[Task | Outcome]:
        """Yield a task for each recording, or its failure if that is plain already."""
        yield from (Outcome(name, error=text) for name, text in self.listing.problems.items())
        for file, path in self.listing.recordings.items():
            subject = self.subjects.by_file.get(file, Subject())
            options = self.defaults | subject.options if subject.options else self.defaults
            try:
                status = os.stat(path)
                if not stat.S_ISREG(status.st_mode):
                    raise InputError("it is a pipe or a device, not a file")
                if subject.error:
                    raise InputError(subject.error)
                described = settings.describe(options)
            except (OSError, InputError) as error:
                yield Outcome(file, error=reason_for(error))
            else:
                size = status.st_size
                yield Task(file, path, size, options, described, self.tables, self.layout, scratch)


def settle_inputs(
    folder: PathLike,
    out: PathLike,
    subjects_path: PathLike | None,
    pattern: str | None,
    tables: str | Collection[str] | None,
    options: dict[str, Any],
) -> Inputs:
    folder, layout = Path(os.path.realpath(folder)), Layout(Path(os.path.realpath(out)))
    subjects_path = None if subjects_path is None else Path(os.path.abspath(subjects_path))
    if not folder.is_dir():
        remedy = "for one file, use analyze" if folder.exists() else "check the path"
        raise InputError(f"{folder} is not a folder: {remedy}")
    if folder == layout.root or layout.owns(folder):
        raise InputError(
            f"the results would be written among the recordings: give --out a folder of its "
            f"own, such as {folder / 'results'}"
        )
    if subjects_path and layout.owns(subjects_path):
        raise InputError(f"the results would overwrite {subjects_path}: copy it elsewhere first")
    layout.check_free()
    chosen_tables = _check_tables(tables)
    settings.check_defaults(options)

    listing = list_files(folder, layout, pattern, subjects_path)
    subjects, warnings = Subjects(), []
    if subjects_path:
        subjects = _match_subjects(subjects_path, folder, listing)
        warnings += subjects.warnings
        if unlisted := sorted(listing.recordings.keys() - subjects.by_file.keys()):
            warnings.append(
                f"Files with no row in {subjects_path.name}, which got the cohort's settings: "
                f"{named(unlisted)}."
            )
    if not listing.recordings:
        remedy = "check --pattern" if pattern else "check the path, or choose files with --pattern"
        raise InputError(f"no recordings under {folder}: {listing.problems.get('./', remedy)}")
    _check_same_cohort(layout, folder, listing)
    defaults = settings.with_absolute_paths(options)
    warnings += listing.warnings()
    return Inputs(folder, layout, listing, subjects, defaults, chosen_tables, warnings)


def _match_subjects(path: Path, folder: Path, listing: Listing) -> Subjects:
    subjects = read_subjects(path, folder, listing.recordings | listing.unwanted, listing.others)
    for file in listing.others.keys() & subjects.by_file.keys():
        listing.recordings[file] = listing.others.pop(file)
    return subjects


def _check_tables(tables: str | Collection[str] | None) -> tuple[str, ...]:
    if tables is None:
        return TABLES
    names = tables.replace(",", " ").split() if isinstance(tables, str) else tables
    chosen = {check_choice(name, "each of tables (--tables)", TABLES) for name in names}
    return tuple(name for name in TABLES if name in chosen)


def _check_same_cohort(layout: Layout, folder: Path, listing: Listing) -> None:
    """A run removes the results of files that have gone, so a slip of the path would cost all."""
    if not layout.manifest.exists():
        return
    earlier = read_versioned(layout.manifest, KIND, VERSION).get("folder")
    if earlier != str(folder) and layout.holds_any(listing.recordings) is False:
        raise InputError(
            f"{layout.root} holds the results of other recordings, from {earlier}: "
            "give another --out, or delete that folder"
        )
