"""Gives each recording an id, and finds the recordings that a row of a list is about."""

import os
import posixpath
import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from functools import cached_property
from pathlib import Path
from urllib.parse import unquote

from gaitcore.errors import InputError
from gaitcore.io import looks_like_recording
from gaitcore.utils.remote import Place

FILE_HEADERS = ("file", "filename", "file_name", "path", "file_path", "filepath", "recording")
ID_HEADERS = ("id", "subject", "subject_id", "participant", "participant_id", "pid", "eid")

_MOST_NAMED = 10
_VISIT_WORDS = r"(?:v|visit|t|time|timepoint|w|wave|ses|session)"


def named(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more


def compile_id_pattern(pattern: object) -> re.Pattern[str] | None:
    if pattern is None:
        return None
    try:
        if isinstance(pattern, str) and pattern:
            return re.compile(pattern)
        reason = "it is not text"
    except (re.error, OverflowError, RecursionError) as error:
        reason = str(error)
    raise InputError(
        "id_pattern (--id-pattern) must be a regular expression, such as ^[^_]+ for all before "
        f"the first underscore; not {pattern!r} ({reason})"
    )


def partition_of(file: str, keys: Collection[str]) -> str | None:
    """Return the value of a folder such as ``subject=p01`` in a file's path."""
    for key, _, value in (part.partition("=") for part in reversed(file.split("/"))):
        if value and key.lower() in keys:
            return unquote(value)
    return None


def id_of(file: str, pattern: re.Pattern[str] | None) -> str | None:
    """Return a file's name without its suffix, or the part of that which `pattern` finds.

    A pattern that has no match there is tried on the whole path. Its first group counts, if any.
    """
    if pattern is None:
        return partition_of(_folders(file), ID_HEADERS) or _stem(file) or None
    match = pattern.search(_stem(file)) or pattern.search(file)
    return match[pattern.groupindex.get("id", min(1, pattern.groups))] or None if match else None


def visit_of(file: str, pattern: re.Pattern[str] | None) -> str | None:
    if pattern is None or "visit" not in pattern.groupindex:
        return partition_of(_folders(file), ("visit",))
    match = pattern.search(_stem(file)) or pattern.search(file)
    return match["visit"] if match else None


def _stem(file: str) -> str:
    return posixpath.splitext(re.sub(r"(?i)\.gz$", "", posixpath.basename(file)))[0]


def _folders(file: str) -> str:
    """The parts of one recording go by their folder's name, which has no suffix."""
    return posixpath.dirname(file) if looks_like_recording(file) else file


class FileIndex:
    """Finds a file by its path; failing that, by the end of its path, with or without a suffix.

    `others` are files that are no recordings by their names, and are found only with the suffix.
    `absent` ones have only results, and are found only if no file is.
    """

    def __init__(
        self,
        files: Iterable[str],
        others: Iterable[str],
        folder: Place,
        list_folder: Place,
        absent: Collection[str] = (),
    ) -> None:
        self._absent = FileIndex(absent, (), folder, list_folder) if absent else None
        bases = (list_folder, folder.parent, Path.cwd()) if isinstance(folder, Path) else ()
        self._folder, self._bases = folder, [base for base in bases if isinstance(base, Path)]
        self._exact: dict[str, list[str]] = defaultdict(list)
        self._folded: dict[str, list[str]] = defaultdict(list)
        self._endings: dict[str, list[str]] = defaultdict(list)
        for file, is_recording in (
            dict.fromkeys(others, False) | dict.fromkeys(files, True)
        ).items():
            self._exact[file].append(file)
            self._folded[_fold(file)].append(file)
            parts = _fold(file).split("/")
            for first in range(len(parts)):
                ending = "/".join(parts[first:])
                unpacked = ending.removesuffix(".gz")
                shorter = (unpacked, posixpath.splitext(unpacked)[0]) if is_recording else ()
                for spelling in {ending, *shorter}:
                    self._endings[spelling].append(file)

    def find(self, name: str) -> list[str]:
        name = name.removeprefix(f"{self._folder}/")
        plain = posixpath.normpath(name.removeprefix("'").replace("\\", "/"))
        folded = _fold(plain)
        if found := self._exact.get(name) or self._folded.get(folded) or self._endings.get(folded):
            return found
        if found := self._folded.get(posixpath.dirname(folded)):  # a folder that is one recording
            return found
        for base in self._bases if "\0" not in plain else ():
            parent, last = os.path.split(base / plain)
            for path in (Path(os.path.abspath(parent), last), Path(os.path.realpath(parent), last)):
                if path.is_relative_to(str(self._folder)):
                    inner = _fold(path.relative_to(str(self._folder)).as_posix())
                    if inner in self._folded:
                        return self._folded[inner]
        return self._absent.find(name) if self._absent else []


class IdIndex:
    """Finds all of a person's recordings."""

    def __init__(
        self, ids: Mapping[str, str | None], visits: Mapping[str, str | None] | None = None
    ) -> None:
        self._ids, self._visits = ids, visits or {}
        self.has_visits = any(self._visits.values())
        self._files: dict[str, list[str]] = defaultdict(list)
        self._spellings: dict[str, set[str]] = defaultdict(set)
        for file, person in ids.items():
            if person:
                self._files[person].append(file)
                self._spellings[_loosely(person)].add(person)

    def find(self, person: str) -> list[str]:
        if person not in self._files and len(alike := self._spellings[_loosely(person)]) == 1:
            (person,) = alike
        return self._files.get(person, [])

    def id_of(self, file: str) -> str | None:
        return self._ids[file]

    def find_visit(self, person: str, visit: str, is_only_visit: bool) -> list[str]:
        """Find a visit's recordings, by paths such as ``p01_v2.cwa`` and ``baseline/p01.cwa``."""
        own = _words(person)
        alike = self._by_word.get(own.split()[0], []) if own.strip() else []
        files = self.find(person) or [file for file in alike if own in _words(_bare(file))]
        return [
            file
            for file in files
            if (
                _is_visit(_words(known), visit)
                if (known := self._visits.get(file))
                else is_only_visit or _is_visit(_words(_bare(file)).replace(own, " "), visit)
            )
        ]

    @cached_property
    def _by_word(self) -> dict[str, list[str]]:
        files = defaultdict(list)
        for file in self._ids:
            for word in set(_words(_bare(file)).split()):
                files[word].append(file)
        return files


def _bare(file: str) -> str:
    return posixpath.join(posixpath.dirname(file), _stem(file))


def _words(text: str) -> str:
    return " " + " ".join(re.findall(r"[^\W_]+", _fold(text))) + " "


def _is_visit(words: str, visit: str) -> bool:
    """A bare number is a visit's only where it is the only one, and so is no part of a date."""
    number = re.fullmatch(rf" {_VISIT_WORDS}? ?0*(\d+) ", wanted := _words(visit))
    if number is None:
        return bool(wanted.strip()) and wanted in words
    found = re.findall(rf" {_VISIT_WORDS} ?0*(\d+)(?= )", words)
    return (found or re.findall(r" 0*(\d+)(?= )", words)) == [number[1]]


def _fold(name: str) -> str:
    # macOS stores accents as separate characters.
    return unicodedata.normalize("NFC", name).casefold()


def _loosely(person: str) -> str:
    # A spreadsheet saves 007 as 7.
    folded = _fold(person.removeprefix("'"))
    return folded.lstrip("0") or "0" if folded.isdecimal() else folded
