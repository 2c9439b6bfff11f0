"""The tables of the whole cohort: a row per person, recording, day, night and hour, and a key."""

import pickle
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from itertools import islice
from typing import IO, Any

import pyarrow as pa

from gaitcore.cohort import layout, notices
from gaitcore.cohort.columns import (
    QUALITY,
    SUMMARY,
    WARNING_SEPARATOR,
    Declarations,
    flatten,
    own,
    span_columns,
    with_fields,
)
from gaitcore.cohort.datasets import Row
from gaitcore.cohort.joining import join
from gaitcore.cohort.layout import Layout
from gaitcore.cohort.pages import Pages
from gaitcore.cohort.persons import Persons, agreed, variable_name
from gaitcore.cohort.receipts import COUNTER_OF, Entry
from gaitcore.cohort.review import ENOUGH_DAYS, Finding, Review, without_copies
from gaitcore.cohort.roster import Fields, Roster, visit_in
from gaitcore.cohort.rules import Inclusion
from gaitcore.cohort.sheet_files import Headers, Sheet, pieces_of
from gaitcore.cohort.stored import Stored
from gaitcore.errors import MissingExtraError
from gaitcore.report.cohort_people import Participant, strip_of
from gaitcore.report.cohort_person_page import OwnFile, render_person_page
from gaitcore.results.methods import Methods
from gaitcore.results.table_files import write_parquet
from gaitcore.schema.notices import Notice
from gaitcore.utils.remote import Place

_SPAN_SHEETS = [name for name in COUNTER_OF if name != "naps"]
_BATCH_ROWS = 1000
_NO_RECORDING, _NONE_ANALYSED = "no recording", "no file could be analysed"
_NOTABLE_OVERLAP_S = 600


@dataclass
class Written:
    summary: pa.Table
    headers: Headers
    """The summary's."""
    checksums: dict[str, int]
    people: list[Participant]
    findings: dict[str, list[Finding]]
    notices: list[Notice]


class Sheets:
    """Gathers entries in a temporary file, which keeps a long run's memory flat."""

    def __init__(self, where: Layout, scratch: Place, roster: Roster, spool: IO[bytes]) -> None:
        self._layout, self._scratch, self._roster, self._spool = where, scratch, roster, spool
        self._offsets: dict[str, int] = {}
        self._found: dict[str, dict[str, None]] = {name: {} for name in _SPAN_SHEETS}
        self._segments: set[str] = set()
        self._flags: dict[tuple[str, str], set[bool]] = defaultdict(set)
        self._n_pieces = {"warnings": 1, "error": 1, "notices": 1, "kept": 1}
        self._lacking: set[str] = set()
        self.review, self.methods = Review(), Methods()

    @classmethod
    def spool(cls) -> IO[bytes]:
        return tempfile.TemporaryFile()

    def add(self, entry: Entry) -> None:
        self.review.notice(entry)
        if receipt := entry.receipt:
            self.methods.add(receipt["summary"])
            self._lacking.update(receipt.get("lacking", ()))
            self._segments.update(row["segment"] for row in receipt.get("segments", ()))
            for name, found in self._found.items():
                if rows := receipt.get(name):
                    found |= dict.fromkeys(rows[0])
                    self._flags[name, "weekend"].add(rows[0].get("weekend") is None)
                    self._flags[name, "complete"].add(rows[0].get("complete") is None)
        row = _summary_row(entry)
        for name, n in self._n_pieces.items():
            self._n_pieces[name] = max(n, len(pieces_of(row.get(name) or "")))
        self._offsets[entry.file] = self._spool.seek(0, 2)
        pickle.dump(entry, self._spool)

    def write(self, inclusion: Inclusion) -> Written:
        """Write every sheet under the scratch folder."""
        columns = {name: span_columns(name, found) for name, found in self._found.items()}
        persons = Persons(columns["days"], columns["nights"], self._segments)
        findings, checksums = self.review.findings(), {}
        people: list[Participant] = []
        self._pages = Pages(self._layout)
        with ExitStack() as stack:

            def open_sheet(name: str, own: Declarations, headers: Headers, **rest: Any) -> Sheet:
                out = stack.enter_context((self._scratch / f"{name}.csv").open("wb"))
                return Sheet(name, own, headers, out, **rest)

            by_person = open_sheet("persons", persons.columns, self._headers(persons.columns))
            rows = (
                by_person.add(*self._person(persons, inclusion, findings, people, *each))
                for each in self._by_person()
            )
            checksums["persons"] = write_parquet(
                _in_batches(by_person, rows, ""), self._scratch / layout.PERSONS_PARQUET
            )

            reasons = (why for each in findings.values() for _, why in each)
            n_pieces = self._n_pieces | {
                "reason": max(map(len, map(pieces_of, reasons)), default=1)
            }
            sheets = {
                name: open_sheet(
                    name,
                    each,
                    with_fields(name, each, self._roster.field_names),
                    n_pieces=n_pieces,
                    as_numbers=[k for (n, k), v in self._flags.items() if n == name and len(v) > 1],
                )
                for name, each in {"summary": SUMMARY, **columns, "quality": QUALITY}.items()
            }
            rows = (self._recording(sheets, file, findings[file]) for file in sorted(self._offsets))
            summary = pa.concat_tables(_in_batches(sheets["summary"], rows)).combine_chunks()

            entries = [e for sheet in (by_person, *sheets.values()) for e in sheet.entries()]
            key = {name: own(name, "")[name] for name in entries[0]}
            dictionary = open_sheet("dictionary", key, {name: ("own", name) for name in key})
            for entry in entries:
                dictionary.add(entry, {})
        self._pages.finish()
        checksums["summary"] = write_parquet(summary, self._scratch / layout.SUMMARY_PARQUET)
        found = [*self.review.notices(), *self._explain_lacking()]
        return Written(summary, sheets["summary"].headers, checksums, people, findings, found)

    def _entry(self, file: str) -> Entry:
        self._spool.seek(self._offsets[file])
        return pickle.load(self._spool)  # type: ignore[no-any-return]

    def _recording(self, sheets: Mapping[str, Sheet], file: str, found: list[Finding]) -> list[Any]:
        """Add a recording's rows to every sheet, and return its values in the summary."""
        entry, whose = self._entry(file), {"file": file, "id": self._roster.ids.get(file)}
        fields = self._roster.fields.get(file, {})
        rows = {name: (entry.receipt or {}).get(name, ()) for name in _SPAN_SHEETS}
        rows["quality"] = [{"check": check, "reason": why} for check, why in found]
        for name, each in rows.items():
            for row in each:
                sheets[name].add(row | whose, fields)
        return sheets["summary"].add(_summary_row(entry) | whose | _review(found), fields)

    def _headers(self, columns: Declarations) -> Headers:
        """The persons' sheet has `visit` second, and only names that statistics programs take."""
        headers: Headers = {"id": ("own", "id")}
        for name in sorted(self._roster.field_names, key=lambda name: name != "visit"):
            given = f"subject_{name}" if name in columns else name
            headers[variable_name(given, {*columns, *headers})] = "field", name
        return headers | {name: ("own", name) for name in columns}

    def _by_person(self) -> list[tuple[str, list[str], list[Fields]]]:
        """Return each person's id, files and rows of the subjects file, in order."""
        roster, files = self._roster, defaultdict(list)
        for file in sorted(self._offsets):
            files[roster.ids.get(file) or file, roster.visit_of(file)].append(file)
        fields = {
            key: [roster.fields.get(file, {}) for file in each] for key, each in files.items()
        }
        for person, row in roster.unrecorded:
            fields.setdefault((person, visit_in(row)), [row])
        return [(key[0], files[key], fields[key]) for key in sorted(fields)]

    def _person(
        self,
        persons: Persons,
        inclusion: Inclusion,
        findings: dict[str, list[Finding]],
        people: list[Participant],
        person: str,
        files: list[str],
        rows: list[Fields],
    ) -> tuple[dict[str, Any], dict[str, Any]]:
        """Return a person's figures and fields, and add them to `people`."""
        entries = [*map(self._entry, files)]
        stored = [Stored(self._layout, each.receipt) for each in entries if each.receipt]
        row: dict[str, Any] = dict.fromkeys(("days", "valid_days", "valid_weekdays"), 0)
        row |= {"valid_weekend_days": 0, "simulated": False}
        spans: tuple[list[Row], list[Row]] = [], []
        if stored:
            joined = join(without_copies(stored))
            spans = joined.days(), joined.nights
            row |= persons.figures(joined, [each.receipt["summary"] for each in stored])
            self._lacking.update(*(each.lacking for each in stored))
            for file, shared_s in joined.shared_s.items():
                if shared_s >= _NOTABLE_OVERLAP_S:
                    why = f"{shared_s / 3600:.1f} h of it are in another of this person's files too"
                    findings[file].append(("overlap", why))
        days = [day for each in stored for day in each.receipt["days"] if day["wear_s"]]
        dates = sorted(filter(None, (day.get("date") for day in days))) or [None]
        reason = inclusion.shortfall(row["valid_days"], row["valid_weekend_days"])
        reason = reason if stored else _NONE_ANALYSED if files else _NO_RECORDING
        found = [each for file in files for each in findings[file]]
        if row["valid_days"] >= ENOUGH_DAYS:  # though one of their files alone may be short
            found = [each for each in found if each[0] != "few_days"]
        row.update(
            id=person,
            included=reason is None,
            reason=reason,
            files=len(files),
            failed_files=sum(each.error is not None for each in entries),
            first_date=dates[0],
            last_date=dates[-1],
            **_review(found),
        )
        fields = {
            name: agreed(each.get(name) for each in rows) for name in self._roster.field_names
        }
        own = Participant.of(row, fields, files, strip_of([each.receipt for each in stored]))
        recordings = [OwnFile(e.file, findings[e.file], e.receipt or {}) for e in entries]
        with suppress(MissingExtraError):
            if files:
                page = render_person_page(own, row, *spans, recordings)
                own = own._replace(page=self._pages.put(person, own.fields.get("visit", ""), page))
        people.append(own)
        return row, fields

    def _explain_lacking(self) -> list[Notice]:
        text = (
            f"These tables were not stored: {', '.join(sorted(self._lacking))}. So segments lack "
            "the figures that need them, and for a day that two of a person's files share, those "
            "figures come from one file. Run the cohort with them among --tables."
        )
        return [notices.TABLES_LACKING(text)] if self._lacking else []


def _summary_row(entry: Entry) -> dict[str, Any]:
    row = flatten(entry.receipt["summary"]) if entry.receipt else {}
    # A flag that is sometimes blank is no flag to a statistics program.
    row |= {name: bool(row.get(name)) for name, each in SUMMARY.items() if each.type == "bool"}
    return row | {
        "status": "failed" if entry.error else "ok",
        "error": entry.error,
        "kept": entry.kept,
    }


def _review(findings: list[Finding]) -> dict[str, str | None]:
    return {"review": WARNING_SEPARATOR.join(dict.fromkeys(c for c, _ in findings)) or None}


def _in_batches(
    sheet: Sheet, rows: Iterator[list[Any]], no_text: str | None = None
) -> Iterator[pa.Table]:
    yield sheet.table(list(islice(rows, _BATCH_ROWS)), no_text)
    while batch := list(islice(rows, _BATCH_ROWS)):
        yield sheet.table(batch, no_text)
