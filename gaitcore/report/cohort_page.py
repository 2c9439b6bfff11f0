"""A cohort's report, from its table of one row per recording."""

import json
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from gaitcore.report import facts
from gaitcore.report.charts import Chart, number
from gaitcore.report.clock import round_edges
from gaitcore.report.columns import Floats, floats
from gaitcore.report.facts import Tile, counted
from gaitcore.report.glossary import explain_methods
from gaitcore.report.rendering import write_page
from gaitcore.results.headlines import span
from gaitcore.schema.notices import UNCODED
from gaitcore.utils.files import PathLike

WARNING_SEPARATOR = " | "

_MOST_ROWS = 200
_MOST_SUBJECT_COLUMNS = 3
_MOST_WARNINGS = _MOST_FINDINGS = 8
_MOST_BARS = 24


class Distribution(NamedTuple):
    name: str
    note: str
    chart: Chart


def write_cohort_report(
    path: PathLike,
    summary: pa.Table,
    *,
    name: str,
    subject_columns: Sequence[str],
    settings: Mapping[str, Any],
    warnings: Sequence[str],
    citations: Sequence[str],
    findings: Mapping[str, Sequence[tuple[str, str]]],
) -> None:
    failed = summary.filter(summary["error"].is_valid())
    ok = summary.filter(summary["error"].is_null())
    times = ("duration_s", "measured_s", "wear_s", "non_wear_s")
    totals = {column: float(floats(ok, column).sum()) for column in times}
    subject_columns = subject_columns[:_MOST_SUBJECT_COLUMNS]
    flagged = [(file, findings[file]) for file in ok["file"].to_pylist() if findings.get(file)]
    write_page(
        "cohort.html",
        path,
        name=name,
        n_ok=len(ok),
        n_failed=len(failed),
        n_simulated=int(floats(ok, "simulated").sum()),
        tiles=_tiles(ok, len(failed), totals),
        distributions=_distributions(ok),
        coverage=facts.coverage(totals),
        quality=_quality(ok),
        warnings=warnings,
        common_warnings=_common_warnings(ok),
        n_flagged=len(flagged),
        flagged=[(file, each[:_MOST_FINDINGS]) for file, each in flagged[:_MOST_ROWS]],
        failures=failed.select(["file", "error"])[:_MOST_ROWS].to_pylist(),
        recordings=[_listed(row, subject_columns) for row in _first_rows(ok, subject_columns)],
        methods=_methods(ok),
        settings=[(key, _as_words(value)) for key, value in settings.items()],
        citations=citations,
    )


def _known(table: pa.Table, column: str) -> Floats:
    values = floats(table, column)
    return values[~np.isnan(values)]


def _has_days(ok: pa.Table) -> bool:
    """Per-day figures lead, unless most recordings are too short to have any."""
    return 2 * len(_known(ok, "steps_per_valid_day")) >= max(len(ok), 1)


def _tiles(ok: pa.Table, n_failed: int, totals: Mapping[str, float]) -> list[Tile]:
    def median(name: str, column: str, form: str, note: str) -> Tile:
        values = _known(ok, column)
        return Tile(name, form.format(np.median(values)) if len(values) else None, note)

    has_days = _has_days(ok)
    note = "median per " + ("valid day" if has_days else "recording")
    steps, mvpa = (
        ("steps_per_valid_day", "mvpa_per_valid_day_min") if has_days else ("steps", "mvpa_min")
    )
    falls = _known(ok, "falls")
    n_valid = int(floats(ok, "valid_days").sum())
    return [
        Tile("Analysed", f"{len(ok):,}", f"of {counted(len(ok) + n_failed, 'file')}"),
        Tile("Failed", f"{n_failed:,}"),
        Tile("Worn", span(totals["wear_s"]), counted(n_valid, "valid day")),
        median("Steps", steps, "{:,.0f}", note),
        median("Moderate or vigorous", mvpa, "{:,.0f} min", note),
        median("Speed", "speed_m_s", "{:.2f} m/s", "median, in bouts"),
        Tile("Sleep", span(60 * np.median(sleep_min)), "median per night")
        if len(sleep_min := _known(ok, "sleep_per_night_min"))
        else median("Movement", "enmo_mg", "{:.1f} mg", "median ENMO"),
        Tile(
            "Falls",
            f"{falls.sum():,.0f}" if len(falls) else None,
            f"in {np.count_nonzero(falls):,} of {len(falls):,} assessed",
        ),
    ]


def _distributions(ok: pa.Table) -> list[Distribution]:
    wear_s = _known(ok, "wear_s")
    if _has_days(ok):
        measures = {
            "Steps per valid day": _known(ok, "steps_per_valid_day"),
            "Moderate or vigorous, min per valid day": _known(ok, "mvpa_per_valid_day_min"),
            "Sedentary, h per valid day": _known(ok, "sedentary_per_valid_day_min") / 60,
            "Valid days": _known(ok, "valid_days"),
        }
    else:
        unit, unit_s = ("h", 3600) if wear_s.max(initial=0) > 3 * 3600 else ("min", 60)
        measures = {
            "Steps": _known(ok, "steps"),
            "Moderate or vigorous, min": _known(ok, "mvpa_min"),
            f"Time worn, {unit}": wear_s / unit_s,
        }
    measures |= {
        "Sleep, h per night": _known(ok, "sleep_per_night_min") / 60,
        "Speed in bouts, m/s": _known(ok, "speed_m_s"),
        "Cadence in bouts, steps/min": _known(ok, "cadence_spm"),
        "Mean ENMO, mg": _known(ok, "enmo_mg"),
        "Mean MET": _known(ok, "met"),
    }
    return [_histogram(name, values) for name, values in measures.items() if len(values)]


def _histogram(name: str, values: Floats) -> Distribution:
    is_whole = bool((values % 1 == 0).all())
    n_bars = int(np.clip(3 * np.sqrt(len(values)), 8, _MOST_BARS))
    least_step = 1 if is_whole else max(values.max() / 100, 0.01)
    edges = round_edges(values.min(), values.max() + least_step / 2, n_bars, least_step)
    counts, _ = np.histogram(values, edges)
    tips = [counted(count, "recording") for count in counts.tolist()]
    step = edges[1] - edges[0]
    if is_whole and step == 1:
        edges = edges - 0.5
    marks = round_edges(edges[0], edges[-1], 6, step).tolist()
    ticks = [(mark, number(mark)) for mark in marks if edges[0] - 1e-9 <= mark <= edges[-1] + 1e-9]
    levels = round_edges(0, counts.max(), 3, least_step=1)
    chart = Chart.with_axes(f"Histogram: {name}", (edges[0], edges[-1]), ticks, levels)
    chart.add_bars(edges, counts.astype(np.float64), tips)
    low, middle, high = (
        f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
        for value in np.percentile(values, [25, 50, 75])
    )
    return Distribution(name, f"median {middle} · IQR {low} to {high} · n = {len(values):,}", chart)


def _quality(ok: pa.Table) -> list[tuple[str, str]]:
    flags = {
        "With gaps": floats(ok, "gaps") > 0,
        "With non-wear": floats(ok, "non_wear_s") > 0,
        "No valid day": floats(ok, "valid_days") == 0,
        "Calibrated": floats(ok, "calibrated") > 0,
    }
    return [(name, f"{int(flag.sum()):,} of {len(ok):,}") for name, flag in flags.items()]


def _common_warnings(ok: pa.Table) -> list[tuple[str, int]]:
    """Count the notices by their codes, each shown by its first example."""
    counts: Counter[str] = Counter()
    examples: dict[str, str] = {}
    for codes, joined in zip(ok["notices"].to_pylist(), ok["warnings"].to_pylist(), strict=True):
        pairs = zip(
            *((each or "").split(WARNING_SEPARATOR) for each in (codes, joined)), strict=False
        )
        by_kind = {text if code == UNCODED.code else code: text for code, text in pairs if code}
        counts.update(by_kind.keys())
        for kind, text in by_kind.items():
            if examples.setdefault(kind, text) != text:
                examples[kind] = "For example: " + examples[kind].removeprefix("For example: ")
    return [(examples[kind], count) for kind, count in counts.most_common(_MOST_WARNINGS)]


def _first_rows(ok: pa.Table, subject_columns: Sequence[str]) -> list[dict[str, Any]]:
    columns = ["file", *subject_columns, "wear_s", "valid_days", "steps"]
    rows: list[dict[str, Any]] = ok.select(columns)[:_MOST_ROWS].to_pylist()
    return rows


def _listed(row: Mapping[str, Any], subject_columns: Sequence[str]) -> dict[str, Any]:
    return {
        "file": row["file"],
        "fields": [f"{name} {row[name][:80]}" for name in subject_columns if row[name]],
        "figures": [
            span(row["wear_s"]),
            f"{row['valid_days']:,}",
            "not known" if row["steps"] is None else f"{row['steps']:,}",
        ],
    }


def _methods(ok: pa.Table) -> list[tuple[str, str]]:
    def used(column: str) -> str:
        names = ok[column].to_pylist() if column in ok.column_names else []
        counts = Counter(filter(None, names)).most_common(6)
        is_alike = len(counts) == 1 and (column.endswith("_method") or counts[0][1] == len(ok))
        return ", ".join(name if is_alike else f"{name} ({n:,})" for name, n in counts)

    outcomes = ("steps", "posture", "falls", "pace", "energy", "non_wear", "sleep")
    methods = {outcome: used(f"{outcome}_method") for outcome in outcomes}
    return explain_methods({"placement": used("placement"), "site": used("site"), **methods})


def _as_words(value: Any) -> str:
    if isinstance(value, Mapping) and "sha256" in value:
        return f"a file, whose SHA-256 begins with {value['sha256'][:12]}"
    return value if isinstance(value, str) else json.dumps(value)[:200]
