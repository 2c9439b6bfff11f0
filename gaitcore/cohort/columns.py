"""The columns of a cohort's sheets. Most follow from those that the outcomes declare."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any

from gaitcore.cohort.receipts import COUNTER_OF
from gaitcore.compat.cohorts import FIRST_SUMMARY, is_released
from gaitcore.pipeline.outcomes import LABELS, columns_in
from gaitcore.report.cohort_page import WARNING_SEPARATOR
from gaitcore.results.result import notices_in
from gaitcore.results.tables import type_in
from gaitcore.schema.columns import Column, Total, Type, time_in

Declarations = dict[str, Column]

_METHODS = ("steps", "posture", "falls", "pace", "energy", "non_wear", "sleep")
_BY_LABEL = [c for c in columns_in("summary") if c.total is Total.TIMES and c.source != "terrain"]


def own(name: str, meaning: str, type: Type = "text") -> Declarations:
    return {name: Column(name, "", type, meaning)}


_FILE = own("file", "the recording's path from the cohort's folder")
ID = own("id", "the person: from the subjects file, or else from the file's name")


def _summary_columns() -> Declarations:
    columns = _FILE | {
        **own("status", "`ok`, or `failed` if the last run could not analyse it"),
        **own("error", "why it failed"),
        **own("review", "the checks of quality.csv that it did not pass, between vertical bars"),
        **own("kept", "why its figures are an earlier run's, which the last could not confirm"),
        **own("device", "the kind of device, if the file says"),
        **own("serial", "the device's serial number, if the file says"),
        **own("calibrated", "whether a calibration was applied", "bool"),
        **own("calibration_error_g", "the error at rest that remains", "float64"),
        **own("warnings", "what was lost, assumed or left null, between vertical bars"),
        **own("notices", "the code of each of those, between vertical bars"),
    }
    for outcome in _METHODS:
        columns |= own(f"{outcome}_method", f"the method used for {outcome.replace('_', '-')}")
    for column in columns_in("summary"):
        if column in _BY_LABEL:
            for label in LABELS[column.source][1:]:
                columns |= own(f"{label}_s", time_in(column.source, label), "float64")
        elif column.type != "json" and column.name != "name":
            columns[column.name] = replace(column, type=type_in("summary", column))  # type: ignore[arg-type]
    first = {name: columns[name] for name in FIRST_SUMMARY}
    return dict(list(first.items())[:3]) | ID | first | columns


SUMMARY = _summary_columns()
QUALITY = {
    **_FILE,
    **ID,
    **own("check", "the short name of a check that the recording did not pass"),
    **own("reason", "what was found"),
}


def span_columns(table: str, found: Iterable[str]) -> Declarations:
    """Return the columns of a sheet of spans, such as days, whose rows have `found`."""
    counter, found = COUNTER_OF[table], list(found)
    declared = {c.name: c for c in columns_in(table)}
    words = f"which of the recording's {table.replace('_', ' ')}, from 1"
    columns = _FILE | (own(counter, words, "int64") if counter else {})
    columns |= {"date": declared["date"]} if "date" in declared else {}
    columns |= ID
    if table != "days":
        columns |= own("time", "what the wearer's clock showed at its start, if that is known")
        del declared["time"]
    if table == "nights":
        columns |= own("end", "what the wearer's clock showed at waking")
    # Without rows, the sheet still gets a header.
    columns |= {n: c for n, c in declared.items() if n in found or (not found and n != "time")}
    for name in (name for name in found if name not in columns):
        columns |= own(name, "time with filled ENMO at or over this cut-point", "float64")
    return columns


def with_fields(
    sheet: str, columns: Declarations, fields: Collection[str]
) -> dict[str, tuple[str, ...]]:
    """Return a sheet's headers in order, each with its origin: ``("own" or "field", name)``.

    A field that has the name of a column becomes ``subject_<name>``. But a column that is newer
    than its sheet's fields gives way, since such a field has always had its own name there.
    """
    firm = {name for name in columns if is_released(sheet, name)}
    carried: dict[str, tuple[str, ...]] = {}
    for name in fields:
        header = name
        while header in firm or header in carried or (header != name and header in fields):
            header = f"subject_{header}"
        carried[header] = "field", name
    headers: dict[str, tuple[str, ...]] = {}
    for name in columns:
        header = name
        while header in carried:
            header = f"gaitcore_{header}"
        headers[header] = "own", name
        headers |= carried if name == "id" else {}
    return headers


def flatten(summary: Mapping[str, Any]) -> dict[str, Any]:
    """Return a recording's summary as a row of the cohort's."""
    calibration, source = summary.get("calibration") or {}, summary.get("source") or {}
    is_calibrated = bool(calibration.get("applied"))
    times_s = {k: v for column in _BY_LABEL for k, v in (summary.get(column.name) or {}).items()}
    return {
        **{name: summary[name] for name in SUMMARY if name in summary},
        **{f"{label}_s": time_s for label, time_s in times_s.items()},
        **{f"{outcome}_method": name for outcome, name in summary["methods"].items()},
        **{name: str(source[name]) for name in ("device", "serial") if source.get(name)},
        "calibrated": is_calibrated,
        "calibration_error_g": calibration.get(f"error_{'after' if is_calibrated else 'before'}_g"),
        "warnings": WARNING_SEPARATOR.join(summary["warnings"]) or None,
        "notices": WARNING_SEPARATOR.join(each.code for each in notices_in(summary)) or None,
    }
