"""Gives each recording an id, and finds the recordings that a row of a list is about."""

import os
import posixpath
import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path

from gaitcore.errors import InputError

FILE_HEADERS = ("file", "filename", "file_name", "path", "file_path", "filepath", "recording")
ID_HEADERS = ("id", "subject", "subject_id", "participant", "participant_id", "pid", "eid")

_MOST_NAMED = 10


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


def id_of(file: str, pattern: re.Pattern[str] | None) -> str | None:
    """Return a file's name without its suffix, or the part of that which `pattern` finds.

    A pattern that has no match there is tried on the whole path. Its first group counts, if any.
    """
    stem = posixpath.splitext(re.sub(r"(?i)\.gz$", "", posixpath.basename(file)))[0]
    if pattern is None:
        return stem or None
    match = pattern.search(stem) or pattern.search(file)
    return match[min(1, pattern.groups)] or None if match else None


class FileIndex:
    """Finds a file by its path; failing that, by the end of its path, with or without a suffix.

    `others` are files that are no recordings by their names, and are found only with the suffix.
    `absent` ones have only results, and are found only if no file is.
    """

    def __init__(
        self,
        files: Iterable[str],
        others: Iterable[str],
        folder: Path,
        list_folder: Path,
        absent: Collection[str] = (),
    ) -> None:
        self._absent = FileIndex(absent, (), folder, list_folder) if absent else None
        self._folder, self._bases = folder, (list_folder, folder.parent, Path.cwd())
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
        plain = posixpath.normpath(name.removeprefix("'").replace("\\", "/"))
        folded = _fold(plain)
        if found := self._exact.get(name) or self._folded.get(folded) or self._endings.get(folded):
            return found
        if found := self._folded.get(posixpath.dirname(folded)):  # a folder that is one recording
            return found
        for base in self._bases if "\0" not in plain else ():
            parent, last = os.path.split(base / plain)
            for path in (Path(os.path.abspath(parent), last), Path(os.path.realpath(parent), last)):
                if path.is_relative_to(self._folder):
                    inner = _fold(path.relative_to(self._folder).as_posix())
                    if inner in self._folded:
                        return self._folded[inner]
        return self._absent.find(name) if self._absent else []


class IdIndex:
    """Finds all of a person's recordings."""

    def __init__(self, ids: Mapping[str, str | None]) -> None:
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


def _fold(name: str) -> str:
    # macOS stores accents as separate characters.
    return unicodedata.normalize("NFC", name).casefold()


def _loosely(person: str) -> str:
    # A spreadsheet saves 007 as 7.
    folded = _fold(person.removeprefix("'"))
    return folded.lstrip("0") or "0" if folded.isdecimal() else folded
