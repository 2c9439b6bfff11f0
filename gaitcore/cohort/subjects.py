"""The subjects file: options for single recordings, and fields to carry into the summary."""

import difflib
import os
import posixpath
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gaitcore.cohort.settings import DECLARED, names_a_file
from gaitcore.errors import InputError
from gaitcore.io import parse_number, read_text_table
from gaitcore.io.tables.cells import clock_of
from gaitcore.io.timeline.clock import from_wall_clock
from gaitcore.io.timeline.runs import Warn

_FILE_HEADERS = ("file", "filename", "file_name", "path", "file_path", "filepath", "recording")
_HEADERS = {name: each.headers for name, each in DECLARED.items() if each.headers is not None}
_HEADERS["weight_lb"] = ("weight_lbs",)
_OPTION_OF = {header: name for name, others in _HEADERS.items() for header in (name, *others)}
_BLANKS = ("", *"-.?\N{EN DASH}\N{EM DASH}", "--", "na", "n/a", "#n/a", "nan", "null")
_KG_PER_LB = 0.45359237
_MOST_NAMED = 10


@dataclass
class Subject:
    options: dict[str, Any] = field(default_factory=dict)
    fields: dict[str, str] = field(default_factory=dict)
    error: str | None = None


@dataclass
class Subjects:
    by_file: dict[str, Subject] = field(default_factory=dict)
    field_names: list[str] = field(default_factory=list)
    unmatched: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def read_subjects(
    path: Path, folder: Path, files: Iterable[str], others: Iterable[str]
) -> Subjects:
    """Match each row to one of `files`, or by its whole name to one of `others`.

    A bad cell spoils only its own recording.
    """
    warnings: set[str] = set()
    file_header, rows = _read_rows(path, warnings.add)
    headers = [header for header in (rows[0] if rows else ()) if header != file_header]
    options = [_OPTION_OF[each].replace("_lb", "_kg") for each in headers if each in _OPTION_OF]
    if twice := [name for name in options if options.count(name) > 1]:
        raise InputError(f"{path} has two columns that give {twice[0]}: remove or rename one")
    subjects = Subjects(field_names=[header for header in headers if header not in _OPTION_OF])
    subjects.warnings += warnings
    index, ambiguous = _Index(files, others, folder, path.parent), []
    for row in rows:
        name = row.pop(file_header)
        matches = index.find(name)
        if len(matches) != 1:
            subjects.unmatched.append(name)
            ambiguous += [name] if matches else []
            continue
        subject = _subject(row, path)
        if subjects.by_file.setdefault(matches[0], subject) != subject:
            error = f"{path.name} has rows for it that disagree: keep one"
            subjects.by_file[matches[0]] = Subject(error=error)

    lost = [name or "(blank)" for name in subjects.unmatched if name not in ambiguous]
    if lost:
        subjects.warnings.append(f"Rows of {path.name} that match no file: {named(lost)}.")
    if ambiguous:
        subjects.warnings.append(
            f"Rows of {path.name} that match several files, and were not used: {named(ambiguous)}. "
            "Give the path from the cohort's folder."
        )
    for header in subjects.field_names:
        close = difflib.get_close_matches(header, _OPTION_OF, 1, 0.8)
        if close and not header.startswith(("height", "body_height")):
            subjects.warnings.append(
                f"The column {header} of {path.name} sets no option: did you mean {close[0]}?"
            )
    return subjects


def named(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(names[:_MOST_NAMED]) + more


def _read_rows(path: Path, warn: Warn) -> tuple[str, list[dict[str, str]]]:
    errors = []
    for header in _FILE_HEADERS:
        try:
            return header, read_text_table(path, [header], warn=warn)
        except InputError as error:
            if "has no column named" not in str(error):
                raise
            errors.append(error)
    raise errors[0]


def _subject(row: Mapping[str, str], path: Path) -> Subject:
    subject = Subject(fields={key: text for key, text in row.items() if key not in _OPTION_OF})
    try:
        for header, text in row.items():
            if header in _OPTION_OF and text.lower() not in _BLANKS:
                subject.options.update(_option(_OPTION_OF[header], text, path.parent))
    except InputError as error:
        subject.error = f"{path.name}: {error}"
    return subject


def _option(name: str, text: str, base: Path) -> dict[str, Any]:
    declared = DECLARED[name.replace("_lb", "_kg")]
    if declared.takes_names is not None:
        return {name: base / text.replace("\\", "/") if names_a_file(name, text) else text}
    if text.lower() in ("none", "unknown"):
        return {name: None}
    if name == "placement":
        return {name: re.sub(r"[\s-]+", "_", text.lower())}
    if declared.typed_as is float:
        unit = name.rpartition("_")[2]
        value = parse_number(re.sub(rf"(?i)\s*{unit}s?$", "", text), name)
        return {"weight_kg": round(value * _KG_PER_LB, 2)} if unit == "lb" else {name: value}
    if name == "start" and not re.match(r"\d{4}-?\d\d", text):
        # A spreadsheet saves dates its own way. One that reads two ways is refused later.
        readings = {from_wall_clock(clock_of(text, order)) for order in ("dmy", "mdy")} - {None}
        if len(readings) == 1 and not re.search(r":\d\d.*([-+]|Z|UTC|GMT)", text):
            return {name: str(readings.pop())}
    # Spreadsheets need an apostrophe before an offset such as +01:00, and may save it.
    return {name: text.removeprefix("'").replace("\N{MINUS SIGN}", "-")}


class _Index:
    """Finds a file by its path; failing that, by the end of its path, with or without a suffix."""

    def __init__(
        self, files: Iterable[str], others: Iterable[str], folder: Path, subjects_folder: Path
    ) -> None:
        self._folder, self._bases = folder, (subjects_folder, folder.parent, Path.cwd())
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
        for base in self._bases if "\0" not in plain else ():
            parent, last = os.path.split(base / plain)
            for path in (Path(os.path.abspath(parent), last), Path(os.path.realpath(parent), last)):
                if path.is_relative_to(self._folder):
                    inner = _fold(path.relative_to(self._folder).as_posix())
                    if inner in self._folded:
                        return self._folded[inner]
        return []


def _fold(name: str) -> str:
    # macOS stores accents as separate characters.
    return unicodedata.normalize("NFC", name).casefold()
