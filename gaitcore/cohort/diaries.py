"""Gives each recording its own rows of a diary, which may list one person or the whole cohort."""

from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

from gaitcore.cohort.matching import FILE_HEADERS, ID_HEADERS, FileIndex, IdIndex, named
from gaitcore.io import read_text_table
from gaitcore.quality.diaries import Spans, span_headers, written_spans
from gaitcore.quality.written_times import Times

OPTIONS = ("wear_diary", "sleep_diary")


class Diary:
    """A diary's file. If it has a column of files or ids, each row is for that person alone."""

    def __init__(self, path: Path, files: FileIndex, people: IdIndex) -> None:
        self.name, rows = path.name, read_text_table(path)
        headers = span_headers(rows, str(path))
        self._times = Times(row[header] for row in rows for header in headers)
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
        return written_spans(rows, self._times, self.name) or None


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
