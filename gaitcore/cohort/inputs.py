"""Settles what a run is to do, and refuses what it cannot, before anything is written."""

import os
import re
from collections import ChainMap
from collections.abc import Collection, Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from gaitcore.cohort import diaries, notices, receipts, settings
from gaitcore.cohort.discovery import Inventory, list_files
from gaitcore.cohort.layout import FIRST_FILES, KIND, Layout, key_of
from gaitcore.cohort.matching import FileIndex, IdIndex, compile_id_pattern, id_of, named, visit_of
from gaitcore.cohort.origins import Digested
from gaitcore.cohort.receipts import Entry
from gaitcore.cohort.roster import Roster
from gaitcore.cohort.rules import RULE_OPTIONS, Rules
from gaitcore.cohort.subjects import Subject, Subjects, read_subjects
from gaitcore.cohort.task import Task, reason_for
from gaitcore.errors import InputError
from gaitcore.io import open_source, split_by_id
from gaitcore.io.options import ReadOptions
from gaitcore.quality.diaries import Spans, counts_nights, with_dates
from gaitcore.results.result import TABLES
from gaitcore.schema.notices import Notice
from gaitcore.utils.checks import check_choice
from gaitcore.utils.remote import Place, as_place


@dataclass(frozen=True)
class Request:
    """The arguments of `analyze_cohort` that say what to do, checked."""

    source: Any
    """A folder, or with `by` a table."""
    layout: Layout
    defaults: dict[str, Any]
    subjects: Place | None
    pattern: str | None
    id_pattern: re.Pattern[str] | None
    by: str | None
    tables: tuple[str, ...]
    prune: bool
    earlier: dict[str, Any] | None
    """The manifest of the last run into this folder."""

    @property
    def name(self) -> str:
        return str(self.source) if isinstance(self.source, Place) else "a table"


@dataclass(frozen=True)
class Inputs:
    request: Request
    inventory: Inventory
    absent: list[str]
    """Recordings that have results and are not in this run."""
    roster: Roster
    people: IdIndex
    subjects: Subjects
    diaries: diaries.Diaries
    notices: list[Notice]

    def restating(self, file: str, scratch: Place) -> Task:
        rules = self.roster.rules_for(file, self.request.defaults)
        layout, person = self.request.layout, self.roster.ids.get(file)
        return Task(file=file, id=person, rules=rules, layout=layout, scratch=scratch)

    def tasks(self, scratch: Place) -> Iterator[Task | Entry]:
        """Yield a task for each recording, or its failure if that is plain already."""
        yield from (Entry(name, error=text) for name, text in self.inventory.problems.items())
        request, stored = self.request, self.request.layout.stored_tables()
        for file, origin in self.inventory.recordings.items():
            subject, key = self.subjects.by_file.get(file, Subject()), key_of(file)
            try:
                size = origin.size()
                if subject.error:
                    raise InputError(subject.error)
                options = self._options(file)
                for name in diaries.OPTIONS:
                    if isinstance(spans := options.get(name), tuple) and counts_nights(spans):
                        options[name] = self._from_first_file(file, name, spans)
                lasting = {k: v for k, v in options.items() if k not in RULE_OPTIONS}
                yield Task(
                    file=file,
                    id=self.roster.ids.get(file),
                    rules=Rules.among(options),
                    layout=request.layout,
                    scratch=scratch,
                    origin=origin,
                    n_bytes=size,
                    options=options,
                    settings=settings.describe(lasting),
                    tables=tuple(n for n in TABLES if n in request.tables or key in stored[n]),
                )
            except (OSError, InputError) as error:
                yield Entry(file, error=reason_for(error))

    def _options(self, file: str) -> dict[str, Any]:
        own = self.subjects.by_file.get(file, Subject()).options
        return self.diaries.filled_in(self.request.defaults | own, file)

    def _from_first_file(self, file: str, diary: str, spans: Spans) -> Spans:
        """Where a wide log serves several of a person's files, night 1 is in the earliest."""
        origins, starts = ChainMap(self.inventory.recordings, self.inventory.unwanted), []
        files = [each for each in self.people.find(self.roster.ids[file] or "") if each in origins]
        for each in files if len(files) > 1 else ():
            with suppress(Exception):  # that file's own task will report it
                if (options := self._options(each)).get(diary) == spans:
                    start = open_source(origins[each].source, **_for_reading(options)).start
                    starts += [start.replace(tzinfo=None)] if start else []
        return with_dates(spans, min(starts)) if len(starts) > 1 else spans


def check_request(
    source: object,
    out: object,
    options: dict[str, Any],
    *,
    subjects: object = None,
    pattern: str | None = None,
    id_pattern: str | None = None,
    by: str | None = None,
    tables: str | Collection[str] | None = None,
    prune: bool = False,
) -> Request:
    if not isinstance(pattern, str | None):
        raise InputError(f"pattern (--pattern) must be text such as *.cwa, not {pattern!r}")
    if not isinstance(by, str | None):
        raise InputError(f"by (--by) must name the column of ids, not {by!r:.80}")
    if by is not None and (pattern, id_pattern) != (None, None):
        raise InputError("by (--by) takes the ids from a column: leave out pattern and id_pattern")
    if prune not in (True, False):
        raise InputError(f"prune must be True or False, not {prune!r}")
    if isinstance(source, str | os.PathLike):
        source = _real(source, "folder")
        if by is None:
            source, pattern = _split_glob(source, pattern)
    elif by is None:
        raise InputError(
            f"folder must be a path or a URL, not {source!r:.80}: for many people in one table, "
            'give by="id"'
        )
    layout, defaults = Layout(_real(out, "out")), settings.settled(options)
    subjects_path = None if subjects is None else settings.absolute(subjects, "subjects")
    if isinstance(source, Place):
        _check_source(source, layout, is_folder=by is None)
    for path in filter(layout.owns, _lists(subjects_path, defaults)):
        raise InputError(f"the results would overwrite {path}: copy it elsewhere first")
    earlier = receipts.read_json(layout.manifest, KIND) if layout.manifest.exists() else None
    layout.check_free(earlier and earlier.get("files", FIRST_FILES))
    chosen = _check_tables(tables)
    is_read_later = {k for k in diaries.OPTIONS if isinstance(defaults.get(k), Place)}
    settings.check_defaults({k: v for k, v in options.items() if k not in is_read_later})
    return Request(
        source, layout, defaults, subjects_path, pattern, compile_id_pattern(id_pattern), by,
        chosen, prune, earlier,
    )  # fmt: skip


def settle_inputs(request: Request, inventory: Inventory | None = None) -> Inputs:
    """`inventory` is for the people of one table; a folder is listed here."""
    layout, pattern = request.layout, request.id_pattern
    folder = request.source if isinstance(request.source, Place) else Path.cwd()
    if inventory is None:
        inventory = list_files(folder, layout, request.pattern)
        inventory.leave_out(_lists(request.subjects, request.defaults))
        inventory.join_parts()
    stored = [] if request.prune else _absent(layout, inventory)
    known = [*inventory.recordings, *inventory.unwanted]
    ids = {file: file if request.by else id_of(file, pattern) for file in (*known, *stored)}
    visits = {} if request.by else {file: visit_of(file, pattern) for file in ids}
    subjects, found = Subjects(), []
    if path := request.subjects:
        files = FileIndex(known, inventory.others, folder, path.parent, stored)
        subjects = read_subjects(path, files, IdIndex(ids, visits))
        for file in inventory.others.keys() & subjects.by_file.keys():
            inventory.recordings[file], ids[file] = inventory.others.pop(file), id_of(file, pattern)
        named_files = (v for each in subjects.by_file.values() for v in each.options.values())
        inventory.leave_out([each for each in named_files if isinstance(each, Place)])
        found += subjects.notices
        if unlisted := sorted(inventory.recordings.keys() - subjects.by_file.keys()):
            text = f"Files with no row in {path.name}, which got the cohort's settings"
            found.append(notices.FILES_WITHOUT_ROW(f"{text}: {named(unlisted)}."))
    if not inventory.recordings:
        remedy = "check the path, or choose files with --pattern"
        remedy = inventory.problems.get("./", "check --pattern" if request.pattern else remedy)
        raise InputError(f"no recordings under {request.name}: {remedy}")
    if request.earlier:
        _check_same_cohort(request, str(request.earlier.get("folder")), inventory)
    roster = Roster.of(ids, visits, subjects)
    people = IdIndex(roster.ids, {file: roster.visit_of(file) for file in roster.ids})
    opened = diaries.Diaries(FileIndex(ids, (), folder, folder), people)
    for name in diaries.OPTIONS:
        if isinstance(diary := request.defaults.get(name), Place):
            opened.open(diary, name)

    if nameless := sorted(file for file in inventory.recordings if roster.ids[file] is None):
        text = f"Files in whose names --id-pattern finds no id: {named(nameless)}."
        found.append(notices.FILES_WITHOUT_ID(text))
    absent = [file for file in stored if file not in inventory.recordings]
    found += inventory.notices()
    return Inputs(request, inventory, absent, roster, people, subjects, opened, found)


@contextmanager
def people_of_table(request: Request, scratch: Place) -> Iterator[Inventory]:
    """Rows that cannot be read in place are set apart where the workers can see them."""
    source = str(request.source) if isinstance(request.source, Place) else request.source
    with nullcontext(scratch) if isinstance(scratch, Path) else TemporaryDirectory() as folder:
        people = split_by_id(source, request.by or "", folder, **_for_reading(request.defaults))
        yield Inventory({k: Digested(each, each.n_rows, each.digest) for k, each in people.items()})


def _for_reading(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if name in ReadOptions.declared()}


def _real(path: object, name: str) -> Place:
    place = as_place(path, name)
    return Path(os.path.realpath(place)) if isinstance(place, Path) else place


def _lists(subjects: Place | None, defaults: dict[str, Any]) -> list[Place]:
    given = [subjects, *(defaults.get(name) for name in diaries.OPTIONS)]
    return [path for path in given if isinstance(path, Place)]


def _split_glob(place: Place, pattern: str | None) -> tuple[Place, str | None]:
    """Return the folder in which a glob such as ``raw/*/*.cwa`` begins, and the rest of it."""
    rest, folder = "", place
    while re.search(r"[*?[]", str(folder)) and not folder.is_dir() and folder.name:
        rest, folder = f"/{folder.name}{rest}", folder.parent
    if not re.search(r"[*?[]", rest):
        return place, pattern
    if pattern is not None:
        raise InputError("give a glob or pattern (--pattern), not both")
    return folder, rest


def _check_source(source: Place, layout: Layout, is_folder: bool) -> None:
    if is_folder and not source.is_dir():
        remedy = "for one file, use analyze, or --by if it holds many people"
        raise InputError(
            f"{source} is not a folder: {remedy if source.exists() else 'check the path'}"
        )
    if source == layout.root or layout.owns(source):
        raise InputError(
            f"the results would be written among the recordings: give --out a folder of its "
            f"own, such as {source / 'results'}"
        )


def _check_tables(tables: str | Collection[str] | None) -> tuple[str, ...]:
    if tables is None:
        return TABLES
    names = tables.replace(",", " ").split() if isinstance(tables, str) else tables
    names = names if isinstance(names, Collection) else [names]
    chosen = {check_choice(name, "each of tables (--tables)", TABLES) for name in names}
    return tuple(name for name in TABLES if name in chosen)


def _absent(layout: Layout, inventory: Inventory) -> list[str]:
    listed = set(map(key_of, inventory.recordings))
    others = (receipts.find_receipt(p) for key, p in layout.receipts().items() if key not in listed)
    return sorted({receipt["file"] for receipt in others if receipt})


def _check_same_cohort(request: Request, earlier: str, inventory: Inventory) -> None:
    """A slip of the path would mix two studies, or replace one's p01 with the other's."""
    layout = request.layout
    if earlier == request.name or not (stored := layout.receipts()):
        return
    place = as_place(earlier)
    has_moved = not place.exists() or (place.is_dir() and not any(True for _ in place.iterdir()))
    for file, origin in inventory.recordings.items():
        receipt = receipts.find_receipt(stored[key]) if (key := key_of(file)) in stored else None
        if receipt and (has_moved or origin.has_same_content(receipt["input"])):
            return
    raise InputError(
        f"{layout.root} holds the results of other recordings, from {earlier}: "
        "give another --out, or delete that folder"
    )
