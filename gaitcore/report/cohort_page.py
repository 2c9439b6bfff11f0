"""A cohort's report, from its people and its table of one row per recording."""

import base64
import hashlib
import json
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from gaitcore.io.notices import count
from gaitcore.report import facts
from gaitcore.report.charts import Chart, number
from gaitcore.report.clock import round_edges
from gaitcore.report.cohort_people import PER_DAY, Participant, Strip
from gaitcore.report.columns import Floats, floats
from gaitcore.report.facts import Tile
from gaitcore.report.rendering import render_page
from gaitcore.results.headlines import span
from gaitcore.schema.notices import UNCODED

WARNING_SEPARATOR = " | "

_MOST_FIELDS = 3
_MOST_WARNINGS = _MOST_FINDINGS = 8
_MOST_BARS = 24


class Line(NamedTuple):
    """One person, as the template needs them."""

    name: str
    reason: str | None
    checks: list[str]
    kinds: str
    fields: str
    files: str
    page: str
    figures: str
    strip: Strip
    width: int


class Distribution(NamedTuple):
    name: str
    note: str
    chart: Chart


def render_cohort_report(
    summary: pa.Table,
    people: Sequence[Participant],
    *,
    name: str,
    fields: Sequence[str],
    settings: Mapping[str, Any],
    warnings: Sequence[str],
    methods: str,
    findings: Mapping[str, Sequence[tuple[str, str]]],
) -> bytes:
    errors = dict(zip(*(summary[each].to_pylist() for each in ("file", "error")), strict=True))
    failures = [{"file": file, "error": error} for file, error in errors.items() if error]
    ok = summary.filter(summary["error"].is_null()) if failures else summary
    times = ("duration_s", "measured_s", "wear_s", "non_wear_s")
    totals = {column: float(floats(ok, column).sum()) for column in times}
    flagged = [(file, findings[file]) for file, error in errors.items() if not error]
    flagged = [(file, each[:_MOST_FINDINGS]) for file, each in flagged if each]
    included = [person for person in people if person.reason is None]
    left_out = Counter(person.reason for person in people if person.reason).most_common()
    checks = Counter(check for person in people for check in person.checks).most_common()
    kinds = {"all": "Everyone", "in": "Included", "out": "Left out"}
    kinds |= {f"out{i}": f"Left out: {reason}" for i, (reason, _) in enumerate(left_out)}
    kind_of = {reason: f"out out{i}" for i, (reason, _) in enumerate(left_out)}
    kinds |= {check: f"Check: {check.replace('_', ' ')}" for check, _ in checks}
    # All strips share a scale, but for the few longest.
    n_days = sorted([each.strip.n_days for each in people] or [1])[9 * len(people) // 10]
    script = Path(__file__).with_name("templates").joinpath("cohort_filter.html").read_text("utf-8")
    return render_page(
        "cohort.html",
        name=name,
        n_ok=len(ok),
        n_failed=len(failures),
        n_simulated=int(floats(ok, "simulated").sum()),
        n_included=len(included),
        has_visits=any("visit" in person.fields for person in people),
        has_days=_has_days(ok),
        left_out=left_out,
        tiles=_tiles(ok, included, len(failures)),
        distributions=_distributions(ok, included),
        coverage=facts.coverage(totals),
        quality=_quality(ok),
        warnings=warnings,
        common_warnings=_common_warnings(ok),
        n_flagged=len(flagged),
        flagged=flagged,
        failures=failures,
        people=[_line(p, kind_of.get(p.reason or "", "in"), fields, n_days) for p in people],
        kinds=kinds.items(),
        methods=methods,
        settings=[(key, _as_words(value)) for key, value in settings.items()],
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _line(person: Participant, kind: str, fields: Sequence[str], n_days: int) -> Line:
    known = person.figures
    figures = [count(int(known["valid_days"]), "valid day")] if person.strip.n_days else []
    if "steps_per_valid_day" in known:
        figures.append(f"{known['steps_per_valid_day']:,.0f} steps a day")
    if "sleep_per_night_min" in known:
        figures.append(f"{span(60 * known['sleep_per_night_min'])} of sleep")
    shown = [f"{name} {person.fields[name]}" for name in fields if name in person.fields]
    return Line(
        person.name,
        person.reason,
        [check.replace("_", " ") for check in person.checks],
        " ".join(["all", kind, *person.checks]),
        " \N{MIDDLE DOT} ".join(shown[:_MOST_FIELDS]),
        " ".join(person.files),
        person.page,
        " \N{MIDDLE DOT} ".join(figures),
        person.strip,
        PER_DAY * max(n_days, person.strip.n_days),
    )


def _centile(values: Floats, percent: float) -> float:
    """NumPy's own would first import its masked arrays, which takes longer than the page."""
    return float(np.interp(percent / 100 * (len(values) - 1), range(len(values)), np.sort(values)))


def _of_people(people: Sequence[Participant], name: str) -> Floats:
    return np.array([each.figures[name] for each in people if name in each.figures], float)


def _known(table: pa.Table, column: str) -> Floats:
    values = floats(table, column)
    return values[~np.isnan(values)]


def _has_days(ok: pa.Table) -> bool:
    """Per-day figures lead, unless most recordings are too short to have any."""
    return 2 * len(_known(ok, "steps_per_valid_day")) >= max(len(ok), 1)


def _tiles(ok: pa.Table, included: Sequence[Participant], n_failed: int) -> list[Tile]:
    def median(name: str, column: str, form: str, note: str) -> Tile:
        values = _of_people(included, column) if "_per_" in column else _known(ok, column)
        return Tile(name, form.format(_centile(values, 50)) if len(values) else None, note)

    has_days = _has_days(ok)
    note = "a day; median of the included" if has_days else "median per recording"
    steps, mvpa = (
        ("steps_per_valid_day", "mvpa_per_valid_day_min") if has_days else ("steps", "mvpa_min")
    )
    falls = _known(ok, "falls")
    n_valid = int(_of_people(included, "valid_days").sum())
    return [
        Tile("Analysed", f"{len(ok):,}", f"of {count(len(ok) + n_failed, 'file')}"),
        Tile("Failed", f"{n_failed:,}"),
        Tile("Included", f"{len(included):,}", f"with {count(n_valid, 'valid day')}"),
        median("Steps", steps, "{:,.0f}", note),
        median("Moderate or vigorous", mvpa, "{:,.0f} min", note),
        median("Speed", "speed_m_s", "{:.2f} m/s", "median, in bouts"),
        Tile("Sleep", span(60 * _centile(sleep_min, 50)), "a night; median of the included")
        if len(sleep_min := _of_people(included, "sleep_per_night_min"))
        else median("Movement", "enmo_mg", "{:.1f} mg", "median ENMO"),
        Tile(
            "Falls",
            f"{falls.sum():,.0f}" if len(falls) else None,
            f"in {np.count_nonzero(falls):,} of {len(falls):,} assessed",
        ),
    ]


def _distributions(ok: pa.Table, included: Sequence[Participant]) -> list[Distribution]:
    wear_s = _known(ok, "wear_s")
    if _has_days(ok):
        measures = {
            "Steps per valid day": _of_people(included, "steps_per_valid_day"),
            "Moderate or vigorous, min per valid day": _of_people(
                included, "mvpa_per_valid_day_min"
            ),
            "Sedentary, h per valid day": _of_people(included, "sedentary_per_valid_day_min") / 60,
            "Valid days": _of_people(included, "valid_days"),
        }
    else:
        unit, unit_s = ("h", 3600) if wear_s.max(initial=0) > 3 * 3600 else ("min", 60)
        measures = {
            "Steps": _known(ok, "steps"),
            "Moderate or vigorous, min": _known(ok, "mvpa_min"),
            f"Time worn, {unit}": wear_s / unit_s,
        }
    measures |= {
        "Sleep, h per night": _of_people(included, "sleep_per_night_min") / 60,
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
    tips = [f"{count:,} of {len(values):,}" for count in counts.tolist()]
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
        for value in (_centile(values, each) for each in (25, 50, 75))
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


def _as_words(value: Any) -> str:
    if isinstance(value, Mapping) and "sha256" in value:
        return f"a file, whose SHA-256 begins with {value['sha256'][:12]}"
    return value if isinstance(value, str) else json.dumps(value)[:200]
