"""The tables of the whole cohort: a row per recording, and a row per day."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.json

from gaitcore._outputs import Total
from gaitcore.cohort.discovery import as_text
from gaitcore.cohort.subjects import Subjects
from gaitcore.cohort.task import Outcome
from gaitcore.pipeline.outcomes import LABELS, columns_in
from gaitcore.report.cohort_page import WARNING_SEPARATOR
from gaitcore.results.tables import type_in

_TEXT, _WHOLE, _REAL, _FLAG = pa.string(), pa.int64(), pa.float64(), pa.bool_()
_ARROW_TYPES = {"text": _TEXT, "int64": _WHOLE, "float64": _REAL, "bool": _FLAG}
_FIRST_GROUPS = (
    (_TEXT, "file status error start timezone"),
    (_REAL, "rate_hz duration_s measured_s wear_s non_wear_s missing_s idle_s"),
    (_WHOLE, "gaps days valid_days steps bouts walking_min falls"),
    (_REAL, "walking_s cadence_spm peak1_cadence_spm peak30_cadence_spm steps_per_valid_day"),
    (_REAL, "mvpa_per_valid_day_min isvm enmo_mg mad_mg met kcal"),
    (_REAL, "sedentary_min light_min moderate_min vigorous_min mvpa_min"),
    (_REAL, "upright_s supine_s prone_s left_s right_s lying_s"),
    (_REAL, "slow_walk_s fast_walk_s slow_run_s fast_run_s weight_kg"),
    (_TEXT, "placement axes"),
    (_FLAG, "calibrated simulated"),
    (_REAL, "calibration_error_g"),
    (_TEXT, "steps_method posture_method falls_method pace_method energy_method non_wear_method"),
    (_TEXT, "gaitcore_version warnings"),
)
"""In their released order. Whatever else is declared for the summary follows."""
_BY_LABEL = [c for c in columns_in("summary") if c.total is Total.TIMES and c.source != "terrain"]


def _summary_schema() -> pa.Schema:
    types = {name: kind for kind, names in _FIRST_GROUPS for name in names.split()}
    for column in columns_in("summary"):
        if column in _BY_LABEL:
            types |= {f"{label}_s": _REAL for label in LABELS[column.source][1:]}
        elif column.type != "json" and column.name != "name":
            types[column.name] = _ARROW_TYPES[type_in("summary", column)]
    return pa.schema(types.items())


SUMMARY_SCHEMA = _summary_schema()
_DAY_TEXT = pa.schema([("file", _TEXT), ("day", _WHOLE), ("date", _TEXT)])

# What a spreadsheet would run, or would after trimming it. A plain number is no formula.
_FORMULA = r"^[\s\x{a0}]*[=+@\x{ff1d}\x{ff0b}\x{ff0d}\x{ff20}-]|^[\t\r\n]"
_NUMBER = r"^[+-]?\d+([.,]\d+)?$"


class Sheets:
    """Gathers outcomes in files under `scratch`, which keeps a long run's memory flat."""

    def __init__(self, scratch: Path, subjects: Subjects) -> None:
        self._summary, self._days = scratch / "summary.jsonl", scratch / "days.jsonl"
        self._subjects = subjects
        self._columns: dict[str, str] = {}
        for name in subjects.field_names:
            column = name
            while column in (*SUMMARY_SCHEMA.names, *self._columns.values()):
                column = f"subject_{column}"
            self._columns[name] = column
        self.succeeded: list[str] = []
        self.citations: set[str] = set()

    @property
    def subject_columns(self) -> list[str]:
        return list(self._columns.values())

    def add(self, outcome: Outcome) -> None:
        subject = self._subjects.by_file.get(outcome.file)
        row: dict[str, Any] = {"status": "failed", "error": outcome.error}
        if outcome.receipt is not None:
            summary = outcome.receipt["summary"]
            row = _flatten(summary) | {"status": "ok"}
            self.succeeded.append(outcome.file)
            self.citations.update(summary["citations"])
            _append(self._days, [{"file": outcome.file} | day for day in outcome.receipt["days"]])
        fields = {self._columns[k]: v or None for k, v in subject.fields.items()} if subject else {}
        _append(self._summary, [row | fields | {"file": outcome.file}])

    def summary(self) -> pa.Table:
        fields = list(SUMMARY_SCHEMA)
        fields[3:3] = [pa.field(name, _TEXT) for name in self.subject_columns]
        return _read(self._summary, pa.schema(fields), "ignore")

    def days(self) -> pa.Table:
        return _read(self._days, _DAY_TEXT, "infer")


def write_csv(table: pa.Table, path: Path) -> None:
    """Write `table` so that a spreadsheet takes none of its text for a formula."""
    columns = [_defused(each) if each.type == _TEXT else each for each in table.columns]
    names = [name if name[0].isalnum() else f"'{name}" for name in table.column_names]
    with open(path, "wb") as file:
        pyarrow.csv.write_csv(pa.Table.from_arrays(columns, names=names), file)


def _defused(text: pa.ChunkedArray) -> pa.ChunkedArray:
    is_formula = pc.and_not(
        pc.match_substring_regex(text, _FORMULA), pc.match_substring_regex(text, _NUMBER)
    )
    return pc.if_else(is_formula, pc.utf8_replace_slice(text, 0, 0, "'"), text)


def _flatten(summary: Mapping[str, Any]) -> dict[str, Any]:
    calibration = summary["calibration"] or {}
    is_calibrated = bool(calibration.get("applied"))
    times_s = {k: v for column in _BY_LABEL for k, v in (summary.get(column.name) or {}).items()}
    return {
        **{name: summary[name] for name in SUMMARY_SCHEMA.names if name in summary},
        **{f"{label}_s": time_s for label, time_s in times_s.items()},
        **{f"{outcome}_method": name for outcome, name in summary["methods"].items()},
        "calibrated": is_calibrated,
        "calibration_error_g": calibration.get(f"error_{'after' if is_calibrated else 'before'}_g"),
        "warnings": WARNING_SEPARATOR.join(summary["warnings"]) or None,
    }


def _append(path: Path, rows: list[dict[str, Any]]) -> None:
    with open(path, "a", encoding="ascii") as file:
        for row in rows:
            clean = {k: as_text(v) if isinstance(v, str) else v for k, v in row.items()}
            file.write(json.dumps(clean) + "\n")


def _read(path: Path, schema: pa.Schema, other_columns: str) -> pa.Table:
    if not path.exists() or not path.stat().st_size:
        return schema.empty_table()
    table = pyarrow.json.read_json(
        pa.BufferReader(path.read_bytes()),
        pyarrow.json.ReadOptions(use_threads=False, block_size=1 << 22),
        pyarrow.json.ParseOptions(explicit_schema=schema, unexpected_field_behavior=other_columns),
    )
    return table.sort_by("file")
