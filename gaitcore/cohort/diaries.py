"""Gives each recording its own rows of a diary, which may list one person or the whole cohort."""

from collections import defaultdict
from collections.abc import Mapping

from gaitcore.cohort import notices
from gaitcore.cohort.matching import FILE_HEADERS, ID_HEADERS, FileIndex, IdIndex, named
from gaitcore.quality.diaries import Spans, checked_spans, read_rows
from gaitcore.quality.diary_forms import DiaryForm
from gaitcore.schema.notices import Notice
from gaitcore.utils.remote import Place

OPTIONS = ("wear_diary", "sleep_diary")


class Diary:
    """A diary's file. If it has a column of files or ids, each row is for that person alone."""

    def __init__(self, path: Place, option: str, files: FileIndex, people: IdIndex) -> None:
        self.name, rows = path.name, read_rows(path)
        self._form = DiaryForm(rows, self.name, option == "sleep_diary")
        key = next((each for each in (*FILE_HEADERS, *ID_HEADERS) if rows and each in rows[0]), "")
        self._shared = None if key else rows
        self._by_file: dict[str, list[dict[str, str]]] = defaultdict(list)
        self.unmatched: list[str] = []
        rows_of: dict[str, dict[str | None, list[dict[str, str]]]] = defaultdict(dict)
        for row in rows if key else ():
            rows_of[row[key]].setdefault(row.get("visit"), []).append(row)
        for name, visits in rows_of.items():
            by_path = files.find(name)
            by_path = by_path if len(by_path) == 1 else []
            own = by_path if key in FILE_HEADERS else people.find(name) or by_path
            self.unmatched += [] if own else [name or "(blank)"]
            for visit, found in visits.items():
                is_told = visit and key in ID_HEADERS and people.has_visits
                for file in people.find_visit(name, visit or "", False) if is_told else own:
                    self._by_file[file] += found

    def spans_for(self, file: str) -> Spans | None:
        rows = self._by_file.get(file, []) if self._shared is None else self._shared
        return checked_spans(self._form.spans(rows), self.name) or None


class Diaries:
    """Reads each diary's file once."""

    def __init__(self, files: FileIndex, people: IdIndex) -> None:
        self._indexes = files, people
        self._opened: dict[tuple[Place, str], Diary] = {}

    def open(self, path: Place, option: str) -> Diary:
        if (path, option) not in self._opened:
            self._opened[path, option] = Diary(path, option, *self._indexes)
        return self._opened[path, option]

    def filled_in(self, options: Mapping[str, object], file: str) -> dict[str, object]:
        """Return `options` with this recording's spans in place of each diary's path."""
        filled = dict(options)
        for name in OPTIONS:
            if isinstance(path := filled.get(name), Place):
                filled[name] = self.open(path, name).spans_for(file)
            if name in filled and filled[name] is None:
                del filled[name]
        return filled

    def notices(self) -> list[Notice]:
        return [
            notices.ROWS_UNMATCHED(
                f"People in {diary.name} who match no recording: {named(diary.unmatched)}."
            )
            for diary in self._opened.values()
            if diary.unmatched
        ]
