"""Gives each recording its own rows of a diary, which may list one person or the whole cohort."""

from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

from gaitcore.cohort.cells import Times, is_blank
from gaitcore.cohort.matching import FILE_HEADERS, ID_HEADERS, FileIndex, IdIndex, named
from gaitcore.errors import InputError
from gaitcore.io import read_text_table
from gaitcore.quality.diaries import Spans, span_headers, spans_of

OPTIONS = ("wear_diary", "sleep_diary")


class Diary:
    """A diary's file. If it has a column of files or ids, each row is for that person alone."""

    def __init__(self, path: Path, files: FileIndex, people: IdIndex) -> None:
        self.name, rows = path.name, read_text_table(path)
        self._headers = span_headers(rows, str(path))
        self._times = Times(row[header] for row in rows for header in self._headers)
        key = next((each for each in (*FILE_HEADERS, *ID_HEADERS) if rows and each in rows[0]), "")
        self._shared = None if key else rows
        self._by_file: dict[str, list[dict[str, str]]] = defaultdict(list)
        found, self.unmatched = {}, []
        for name in dict.fromkeys(row[key] for row in rows if key):
            by_path = files.find(name)
            by_path = by_path if len(by_path) == 1 else []
            found[name] = by_path if key in FILE_HEADERS else people.find(name) or by_path
            self.unmatched += [] if found[name] else [name or "(blank)"]
        for row in rows if key else ():
            for file in found[row[key]]:
                self._by_file[file].append(row)

    def spans_for(self, file: str) -> Spans | None:
        rows = self._by_file.get(file, []) if self._shared is None else self._shared
        # A night that was not filled in is no fault.
        rows = [row for row in rows if not all(is_blank(row[each]) for each in self._headers)]
        try:
            timed = [{key: self._times.as_iso(row[key]) for key in self._headers} for row in rows]
        except InputError as error:
            raise InputError(f"{self.name}: {error}") from None
        return spans_of(timed, self.name) or None


class Diaries:
    """Reads each diary's file once."""

    def __init__(self, files: FileIndex, people: IdIndex) -> None:
        self._indexes = files, people
        self._opened: dict[Path, Diary] = {}

    def open(self, path: Path) -> Diary:
        if path not in self._opened:
            self._opened[path] = Diary(path, *self._indexes)
        return self._opened[path]

    def filled_in(self, options: Mapping[str, object], file: str) -> dict[str, object]:
        """Return `options` with this recording's spans in place of each diary's path."""
        filled = dict(options)
        for name in OPTIONS:
            if isinstance(path := filled.get(name), Path):
                filled[name] = self.open(path).spans_for(file)
            if name in filled and filled[name] is None:
                del filled[name]
        return filled

    def warnings(self) -> list[str]:
        return [
            f"People in {diary.name} who match no recording: {named(diary.unmatched)}."
            for diary in self._opened.values()
            if diary.unmatched
        ]
