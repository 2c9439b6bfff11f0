"""The subjects file: options for single recordings, and fields to carry into the sheets."""

import difflib
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from gaitcore.cohort import notices
from gaitcore.cohort.cells import SCALES, amount
from gaitcore.cohort.matching import FILE_HEADERS, ID_HEADERS, FileIndex, IdIndex, id_of, named
from gaitcore.cohort.settings import DECLARED, names_a_file
from gaitcore.errors import InputError
from gaitcore.io import parse_number, read_text_table
from gaitcore.quality.written_times import Times, are_dates, from_day_number, is_blank
from gaitcore.rhythm.options import Segments, check_segments
from gaitcore.schema.notices import Notice
from gaitcore.utils.remote import Place

Row = dict[str, str]

_OPTION_OF = {
    header: name
    for name, declared in DECLARED.items()
    if declared.headers is not None
    for header in (name, *declared.headers)
} | {"weight_lb": "weight_kg", "weight_lbs": "weight_kg"}
_MEASURE_OF = {"weight_kg": "weight", "height_m": "height"}
_BODY_HEADER = re.compile(r"(?:body_?)?(?:(weight|mass)|height|stature)_?(?:in_)?([a-z]*)")
_TIME_OPTIONS = ("start", "study_start", "study_end")
# gaitcore 0.1 carried the columns of every other option as fields, so the sheets keep them.
_NOT_CARRIED = frozenset(
    "weight_kg placement axes timezone rate_hz units start range_g calibration pace_model "  # noqa: SIM905
    "energy_model".split()
)


@dataclass
class Subject:
    options: dict[str, Any] = field(default_factory=dict)
    fields: dict[str, str] = field(default_factory=dict)
    error: str | None = None
    id: str | None = None


@dataclass
class Subjects:
    by_file: dict[str, Subject] = field(default_factory=dict)
    field_names: list[str] = field(default_factory=list)
    unmatched: list[str] = field(default_factory=list)
    unrecorded: list[Subject] = field(default_factory=list)
    """The rows that fit no file."""
    notices: list[Notice] = field(default_factory=list)


def read_subjects(path: Place, files: FileIndex, people: IdIndex) -> Subjects:
    """Match each row to one file, or to all the files with its id.

    A bad cell spoils only its own recording.
    """
    warnings: set[str] = set()
    key, rows = _read_rows(path, warnings.add)
    columns = _Columns(path, rows, key)
    subjects = Subjects(field_names=columns.field_names)
    subjects.notices += map(notices.LIST_NOT_UTF8, warnings)
    ambiguous, visits = [], defaultdict(set)
    for row in rows:
        visits[row[key]].add(row.get("visit"))
    for row in rows:
        name = row[key]
        matches = people.find(name) if key in ID_HEADERS else files.find(name)
        subject, person = columns.subject(row), name.removeprefix("'")
        if key in ID_HEADERS and "visit" in row:
            subject.id = None if matches else person
            matches = people.find_visit(name, row["visit"], len(visits[name]) == 1)
        if not matches and not is_blank(name):
            spelled = next(map(people.id_of, people.find(name)), person)
            whose = spelled if key in ID_HEADERS else subject.id or id_of(person, None)
            subjects.unrecorded.append(Subject(fields=subject.fields, id=whose))
        if not matches or (len(matches) > 1 and key in FILE_HEADERS):
            subjects.unmatched.append(name)
            ambiguous += [name] if matches else []
            continue
        for file in matches:
            if subjects.by_file.setdefault(file, subject) != subject:
                error = f"{path.name} has rows for it that disagree: keep one"
                subjects.by_file[file] = Subject(error=error)

    if lost := [name or "(blank)" for name in subjects.unmatched if name not in ambiguous]:
        advice = " --id-pattern says which part of a name is the id." if key in ID_HEADERS else ""
        if key in ID_HEADERS and any(len(visits[name]) > 1 for name in subjects.unmatched):
            advice += " A visit's files need it in their paths, or else a column named file."
        text = f"Rows of {path.name} that match no file: {named(lost)}.{advice}"
        subjects.notices.append(notices.ROWS_UNMATCHED(text))
    if ambiguous:
        text = (
            f"Rows of {path.name} that match several files, and were not used: {named(ambiguous)}. "
            "Give the path from the cohort's folder."
        )
        subjects.notices.append(notices.ROWS_UNMATCHED(text))
    subjects.notices += columns.notices()
    return subjects


def own_segments(fields: Mapping[str, str]) -> Segments | None:
    """Return the segments that a row gives in place of the cohort's, if it gives any."""
    with suppress(InputError):
        return None if is_blank(text := fields.get("segments", "")) else check_segments(text)
    return None


def _read_rows(path: Place, warn: Callable[[str], None]) -> tuple[str, list[Row]]:
    errors = []
    for header in (*FILE_HEADERS, *ID_HEADERS):
        try:
            return header, read_text_table(path, [header], warn=warn)
        except InputError as error:
            if "has no column named" not in str(error):
                raise
            errors.append(error)
    raise InputError(f"{errors[0]}. A column named id will do instead")


def option_of(header: str) -> tuple[str, str] | None:
    """Return the option that a column gives, and the unit that its header states."""
    if match := _BODY_HEADER.fullmatch(header):
        name = "weight_kg" if match[1] else "height_m"
        if name in DECLARED and match[2] in ("", *SCALES[_MEASURE_OF[name]]):
            return name, match[2]
    return (_OPTION_OF[header], "") if header in _OPTION_OF else None


class _Columns:
    """What the columns of one subjects file mean."""

    def __init__(self, path: Place, rows: Sequence[Row], key: str) -> None:
        self._path, self._key = path, key
        headers = [each for each in (rows[0] if rows else ()) if each != key or key in ID_HEADERS]
        self._options = {header: found for header in headers if (found := option_of(header))}
        # A weight under a rarer header gives way to one under a usual header.
        weights = [header for header, (name, _) in self._options.items() if name == "weight_kg"]
        for header in sorted(weights, key=lambda each: each not in _OPTION_OF)[1:]:
            if header not in _OPTION_OF:
                del self._options[header]
        names = [name for name, _ in self._options.values()]
        if twice := [name for name in names if names.count(name) > 1 and name != "height_m"]:
            raise InputError(f"{path} has two columns that give {twice[0]}: remove or rename one")
        taken = {header for header in headers if _OPTION_OF.get(header) in _NOT_CARRIED}
        self.field_names = [header for header in headers if header not in (*taken, "id")]
        # Rows that are matched by id leave it as the file's name spells it.
        self._id_header = next((h for h in ID_HEADERS if h in headers and key in FILE_HEADERS), "")
        self._units = {name: _units_column(rows, _MEASURE_OF[name]) for name in _MEASURE_OF}
        self._has_other_units = {
            name: any(
                SCALES[_MEASURE_OF[name]].get(row[header].lower().rstrip("."), 1) != 1
                for row in rows
            )
            for name, header in self._units.items()
            if header
        }
        timed = [header for header, (name, _) in self._options.items() if name in _TIME_OPTIONS]
        self._times = Times(row[header] for row in rows for header in timed)
        starts = [row[each] for row in rows for each in timed if self._options[each][0] == "start"]
        self._starts_are_dates = are_dates(starts)
        self._day_numbers = _day_numbers([row[header] for row in rows for header in timed])
        self._unused: dict[str, list[tuple[str, str]]] = {}

    def subject(self, row: Row) -> Subject:
        person = row.get(self._id_header, "").removeprefix("'")
        # macOS stores accents as separate characters, which would make two groups of one.
        fields = {name: unicodedata.normalize("NFC", row[name]) for name in self.field_names}
        subject = Subject(fields=fields, id=None if is_blank(person) else person)
        for header, (name, _) in self._options.items():
            text = row[header]
            if is_blank(text):
                continue
            try:
                subject.options[name] = self._value(header, row, subject.options)
            except InputError as error:
                # Such columns are often there for the record, and the analysis can do without.
                is_enrolment = name == "start" and ":" not in text
                is_optional = name in ("height_m", "segments")
                if is_optional or (is_enrolment and Times().reads_two_ways(text)):
                    self._unused.setdefault(name, []).append((row[self._key], str(error)))
                    subject.options.pop(name, None)
                else:
                    subject.error = subject.error or f"{self._path.name}: {error}"
        return subject

    def notices(self) -> list[Notice]:
        warnings = [
            f"Rows of {self._path.name} whose {name} was not used: "
            f"{named([row for row, _ in cells])}. In the first, {cells[0][1]}."
            for name, cells in self._unused.items()
        ]
        for header in self.field_names:
            close = difflib.get_close_matches(header, _OPTION_OF, 1, 0.8)
            is_known = option_of(header) or header in self._units.values()
            if close and not is_known and not header.startswith(("height", "body_height")):
                warnings.append(
                    f"The column {header} of {self._path.name} sets no option: did you mean "
                    f"{close[0]}?"
                )
        found = [*map(notices.CELLS_UNUSED, warnings)]
        for number, moment in list(self._day_numbers.items())[:1]:
            text = (
                f"Numbers in {self._path.name} were read as a spreadsheet's dates, {number} as "
                f"{moment}. If they are seconds, write {number} s."
            )
            found.append(notices.DAY_NUMBERS(text))
        return found

    def _value(self, header: str, row: Row, earlier: Mapping[str, Any]) -> Any:
        (name, unit), text = self._options[header], row[header]
        declared = DECLARED[name]
        if name == "segments":
            return check_segments(text)
        if text in self._day_numbers and name in _TIME_OPTIONS:
            return self._day_numbers[text]
        if text.lower() in ("none", "unknown") and not declared.takes_names:
            return None
        if declared.takes_names is not None:
            return self._path.parent / text.replace("\\", "/") if names_a_file(name, text) else text
        if name in _MEASURE_OF:
            return self._body_measure(name, text, unit, row, earlier)
        if name == "start":
            # It may replace a device's clock, so other rows do not settle how it is read.
            return Times().as_iso(text.removeprefix("'"), as_date=self._starts_are_dates)
        if name in _TIME_OPTIONS:
            return self._times.as_iso(re.sub(r"^'|(?<=\d) ?s$", "", text))
        if name == "placement":
            return declared.check(text)
        if declared.typed_as is float:
            return parse_number(re.sub(rf"(?i)\s*{name.rpartition('_')[2]}s?$", "", text), name)
        # Spreadsheets need an apostrophe before an offset such as +01:00, and may save it.
        return text.removeprefix("'").replace("\N{MINUS SIGN}", "-")

    def _body_measure(
        self, name: str, text: str, unit: str, row: Row, earlier: Mapping[str, Any]
    ) -> float:
        measure, beside = _MEASURE_OF[name], row.get(self._units[name] or "", "")
        units = [each for each in (unit, beside) if not is_blank(each)]
        if not units and self._has_other_units.get(name) and not re.search("[a-zA-Z]", text):
            raise InputError(f"the {measure} {text} has no unit under {self._units[name]}")
        value = amount(text, measure, units)
        if name == "height_m":
            DECLARED[name].check(value)
            if name in earlier and abs((earlier[name] or 0) - value) > 0.02:
                raise InputError("two columns give different heights")
        return value


def _day_numbers(cells: Sequence[str]) -> dict[str, str]:
    """Return the date that each of a spreadsheet's day numbers, such as 45366, stands for.

    A number can also be seconds from the first sample. That shows in other numbers that are no
    dates, or in all being whole hours.
    """
    numbers = [each for each in cells if re.fullmatch(r"\d{1,7}([.,]\d+)?", each)]
    dates = {each: moment for each in numbers if (moment := from_day_number(each))}
    are_hours = all(each.isdecimal() and int(each) % 3600 == 0 for each in numbers)
    has_others = any(each not in dates for each in numbers)
    return {} if are_hours or (has_others and 2 * len(dates) <= len(set(numbers))) else dates


def _units_column(rows: Sequence[Row], measure: str) -> str | None:
    """Find the column that states each row's unit, by its header or else by its cells."""
    for header in rows[0] if rows else ():
        if header in _OPTION_OF or not re.search("unit|uom", header):
            continue
        subject = option_of(re.sub(r"_?(units?(_of)?|uom)_?", "", header))
        if subject is not None and _MEASURE_OF.get(subject[0]) == measure:
            return header
        cells = {row[header].lower().rstrip(".") for row in rows}
        if header in ("unit", "uom") and cells & SCALES[measure].keys() - {"g", "m"}:
            return header
    return None
