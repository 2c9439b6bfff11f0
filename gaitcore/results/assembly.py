"""Puts the engine's records together into a Result: the stage that needs the whole recording."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaitcore import _arrow as arrow
from gaitcore._version import __version__
from gaitcore.pipeline.feeding import Records
from gaitcore.pipeline.labelling import refine
from gaitcore.pipeline.plan import Plan
from gaitcore.quality import CITATIONS, ChoiRule
from gaitcore.quality.wear import WearMethod, assess_wear, check_wear_method
from gaitcore.results import calendar, tables, totals
from gaitcore.results.excerpts import Excerpts
from gaitcore.results.headlines import span
from gaitcore.results.result import Result
from gaitcore.results.totals import Columns
from gaitcore.steps.bouts import find_bouts
from gaitcore_c import records

_CONFIRMED = records.FALL_STATUSES.index("confirmed")


@dataclass
class Findings:
    """One sensor's whole recording, as the engine left it."""

    plan: Plan
    records: Records
    duration_s: float
    excerpts: Excerpts
    name: str | None = None
    start: datetime | None = None
    metadata: Mapping[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    terrain: NDArray[np.int8] | None = None
    """Each second's index in ``totals.LABELS["terrain"]``, if a second limb was given."""
    terrains: Sequence[str] = ()
    """Those that the terrain model can tell."""


def assemble(found: Findings, non_wear: WearMethod = "van_hees", min_wear_h: float = 10) -> Result:
    plan, start = found.plan, found.start
    steps, falls, rows, gaps = found.records
    assert plan.labelling is not None
    falls = falls[falls["status"] == _CONFIRMED]
    warnings = [*found.warnings, *plan.warnings, *refine(rows, falls, plan.labelling)]
    wear = assess_wear(rows, non_wear, range_g=plan.range_g)
    warnings += wear.warnings

    seconds = tables.second_columns(rows, wear)
    if found.terrain is not None:
        seconds["terrain"] = found.terrain * wear.worn
    minute_starts = calendar.minute_starts(start, len(rows))
    minute_sums = totals.sum_seconds(seconds, minute_starts, found.duration_s)
    days = tables.day_columns(
        minute_sums, minute_starts, len(rows), start, plan.weight_kg, min_wear_h, found.terrains
    )
    bouts = find_bouts(steps, gaps["time_s"])

    summary = _summarise(found, totals.sum_all(minute_sums), days, bouts, len(falls))
    warnings += _explain(found, summary)
    summary["methods"]["non_wear"] = wear_name = _name_of(non_wear)
    if wear_name in CITATIONS:
        summary["citations"].append(CITATIONS[wear_name])
    if plan.calibration is not None and plan.calibration.applied:
        summary["citations"].append(CITATIONS["calibration"])
    summary["warnings"] = list(dict.fromkeys(warnings))
    return Result(
        summary,
        seconds=tables.seconds_table(seconds, plan.weight_kg, start),
        minutes=tables.minutes_table(minute_sums, minute_starts, plan.weight_kg, start),
        days=tables.days_table(days, start),
        steps=tables.steps_table(steps, start),
        bouts=arrow.table(bouts, start),
        falls=tables.falls_table(falls, start),
        gaps=tables.gaps_table(gaps, start),
        excerpts=tables.excerpts_table(found.excerpts.columns(), start),
    )


def _summarise(
    found: Findings, sums: Columns, days: Columns, bouts: Columns, n_falls: int
) -> dict[str, Any]:
    plan, start = found.plan, found.start
    figures = {name: _plain(each[0]) for name, each in totals.figures(sums, plan.weight_kg).items()}
    is_measured = figures["steps"] is not None
    gaps = found.records.gaps
    walking_s = float(bouts["duration_s"].sum())
    n_intervals = int(bouts["steps"].sum()) - len(bouts["steps"])
    # Part days would pull the peaks down, so they count only if there is nothing better.
    typical = days["valid"] if days["valid"].any() else np.ones_like(days["valid"])

    def times(names: Sequence[str], is_known: bool) -> dict[str, Any] | None:
        return {name: _plain(sums[f"{name}_s"][0]) for name in names} if is_known else None

    def if_measured(value: Any) -> Any:
        return value if is_measured else None

    postures = times(totals.POSTURES, True) or {}
    return {
        "name": found.name,
        "simulated": bool(found.metadata.get("simulated")),
        "start": start and start.isoformat(),
        "timezone": str(start.tzinfo) if start and start.tzinfo else None,
        "rate_hz": plan.rate_hz,
        "duration_s": _plain(found.duration_s),
        "measured_s": figures.pop("measured_s"),
        "wear_s": figures.pop("wear_s"),
        "non_wear_s": _plain(sums["measured_s"][0] - sums["wear_s"][0]),
        "missing_s": _plain(gaps["duration_s"][~gaps["idle"]].sum()),
        "idle_s": _plain(sums["idle_s"][0]),
        "gaps": int(np.count_nonzero(~gaps["idle"])),
        "days": len(days["valid"]),
        "valid_days": int(days["valid"].sum()),
        "steps": if_measured(len(found.records.steps)),
        "bouts": if_measured(len(bouts["steps"])),
        "walking_s": if_measured(_plain(walking_s)),
        "walking_min": if_measured(int(np.nansum(days["walking_min"]))),
        "cadence_spm": _plain(60 * n_intervals / walking_s) if walking_s else None,
        "peak1_cadence_spm": _mean(days["peak1_cadence_spm"][typical]),
        "peak30_cadence_spm": _mean(days["peak30_cadence_spm"][typical]),
        "steps_per_valid_day": _mean(days["steps"][days["valid"]]),
        "mvpa_per_valid_day_min": _mean(days["mvpa_min"][days["valid"]]),
        **{name: value for name, value in figures.items() if name not in ("duration_s", "steps")},
        "falls": if_measured(n_falls if plan.methods["falls"] else None),
        "posture_s": postures if any(postures.values()) else None,
        "pace_s": times(totals.PACES, is_measured and plan.methods["pace"] is not None),
        "terrain_s": times(found.terrains, found.terrain is not None),
        "placement": plan.placement,
        "axes": plan.axes,
        "weight_kg": plan.weight_kg,
        "calibration": plan.calibration and plan.calibration.to_dict(),
        "methods": dict(plan.methods),
        "citations": list(dict.fromkeys(plan.citations)),
        "source": json.loads(json.dumps(dict(found.metadata), default=str, skipkeys=True)),
        "gaitcore_version": __version__,
    }


def _explain(found: Findings, summary: Mapping[str, Any]) -> Iterable[str]:
    """Say why figures are null, where nothing earlier has."""
    if summary["simulated"]:
        yield "This recording is simulated: its figures describe no real person."
    if summary["steps"] is None:
        yield "Every figure is null: there is no measured sample, only NaN, 0,0,0 or nothing."
        return
    if summary["gaps"]:
        lost_s, n_gaps = summary["missing_s"], summary["gaps"]
        lost = span(lost_s) if lost_s >= 10 else f"{lost_s:.3g} s"
        yield f"{lost} of data are missing, in {n_gaps:,} gap{'' if n_gaps == 1 else 's'}."
    if not found.plan.settings["has_gravity"]:
        yield "ENMO and MAD are null: the signal has no gravity."
    if summary["met"] is not None and summary["weight_kg"] is None:
        yield "kcal is null: give the wearer's weight (weight_kg, --weight)."


def _name_of(non_wear: WearMethod) -> str:
    rule = check_wear_method(non_wear)
    return "none" if rule is None else "choi" if isinstance(rule, ChoiRule) else "van_hees"


def _mean(values: NDArray[Any]) -> float | None:
    known = values[~np.isnan(values)]
    return _plain(known.mean()) if len(known) else None


def _plain(value: Any) -> float | None:
    # Six decimals keep microseconds and drop the noise of float32 sums.
    return None if math.isnan(value) else round(float(value), 6)
