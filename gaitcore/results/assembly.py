"""Puts the engine's records together into a Result: the stage that needs the whole recording."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from gaitcore._calendar import Calendar
from gaitcore._epochs import PER_MIN, pool_epochs
from gaitcore._outputs import Column, Columns, Draft, LazyColumns, Outcome, Records, columns_of
from gaitcore._version import __version__
from gaitcore.io.limits import MAX_BRIDGE_S
from gaitcore.pipeline.hindsight import settle
from gaitcore.pipeline.outcomes import OUTCOMES, Options, columns_in
from gaitcore.pipeline.plan import Plan
from gaitcore.quality.wear import with_movement_from_enmo
from gaitcore.quality.window import study_window_s, within
from gaitcore.results import tables, totals
from gaitcore.results.excerpts import Excerpts
from gaitcore.results.headlines import span
from gaitcore.results.omissions import leave_out
from gaitcore.results.result import TABLES, Result, deferred_result
from gaitcore.terrain.second_limb import cost_terrain
from gaitcore.wearing import site_of

if TYPE_CHECKING:
    import pyarrow as pa

_NOTABLE_SHARE = 0.001
_NEEDS_WEAR = frozenset(column.name for column in columns_in("seconds") if column.needs_wear)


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
    """Each second's index in ``LABELS["terrain"]``, if a second limb was given."""
    terrains: Sequence[str] = ()
    """Those that the terrain model can tell."""
    bridged_s: float = 0.0


def assemble(found: Findings) -> Result:
    """Work out the summary now, and leave each table until it is asked for."""
    plan, records, terrain = found.plan, found.records, found.terrain
    calendar = Calendar(found.start, found.duration_s)
    first_s, end_s = study_window_s(plan.options, found.start)
    kept_s = max(min(end_s, found.duration_s) - max(first_s, 0), 0)
    if kept_s < found.duration_s:
        records, rows = within(records, first_s, end_s)
        terrain = None if terrain is None else terrain[rows]
    site = site_of(plan.options.placement)
    if plan.labelling is not None:
        plan, records, site, _ = settle(plan, records)
    if terrain is not None:
        cost_terrain(records.seconds, terrain)
    epochs = pool_epochs(records.seconds, calendar.lead_s)
    if "activity" in plan.left_out:
        epochs = with_movement_from_enmo(epochs, has_steps="steps" not in plan.left_out)
    draft = Draft(
        plan.options,
        records,
        calendar,
        epochs,
        plan.has_gravity,
        dict(plan.methods),
        list(plan.citations),
        [*found.warnings, *plan.warnings],
    )
    draft.site = site
    draft.summary.update(excluded_s=found.duration_s - kept_s, bridged_s=found.bridged_s)
    seconds = LazyColumns(columns_of(records.seconds))
    if terrain is not None:
        seconds["terrain"], draft.known_labels["terrain"] = terrain, found.terrains
    excerpts = LazyColumns()
    names = [column.name for column in columns_in("excerpts") if column.name != "time"]
    excerpts.defer_all(names, partial(_excerpts_within, found.excerpts.finished(), first_s, end_s))
    draft.tables.update(seconds=seconds, steps=columns_of(records.steps), excerpts=excerpts)
    outcomes = [each for each in OUTCOMES if each.output not in plan.left_out]
    _complete_seconds(draft, outcomes)
    _add_totals(draft)
    if plan.left_out:
        leave_out(draft, plan.left_out)
    n_earlier = len(draft.warnings)
    for outcome in outcomes:
        if outcome.by_span:
            outcome.by_span(draft)
    if plan.left_out:  # again: the outcomes above read those nulls, and may have filled some in
        leave_out(draft, plan.left_out)
    summary = _summarise(found, draft)
    draft.warnings[n_earlier:n_earlier] = _explain(summary)
    summary["warnings"] = list(dict.fromkeys(draft.warnings))

    return deferred_result(
        summary,
        {
            name: partial(_build, name, draft.tables[name], calendar, draft.added_columns.get(name))
            for name in TABLES
        },
    )


def _build(
    name: str, columns: Columns, calendar: Calendar, added: Sequence[Column] | None
) -> "pa.Table":
    from gaitcore.results.arrow_tables import as_table

    return as_table(name, columns, calendar, added or ())


def _excerpts_within(excerpts: Excerpts, first_s: float, end_s: float) -> Columns:
    columns = excerpts.columns()
    is_kept = (columns["event_s"] >= first_s) & (columns["event_s"] < end_s)
    return {name: values[is_kept] for name, values in columns.items()}


def _complete_seconds(draft: Draft[Options], outcomes: Sequence[Outcome]) -> None:
    seconds = draft.tables["seconds"]
    to_blank = set(_NEEDS_WEAR)
    for outcome in outcomes:
        if outcome.by_second:
            outcome.by_second(draft)
        if "wear" in seconds and (names := to_blank & seconds.keys()):
            to_blank -= names
            unworn = (~seconds["wear"]).nonzero()[0]
            for name in names if len(unworn) else ():
                seconds[name][unworn] = np.nan if seconds[name].dtype.kind == "f" else 0


def _add_totals(draft: Draft[Options]) -> None:
    calendar, epochs = draft.calendar, draft.epochs
    firsts = epochs.firsts(PER_MIN)
    edges_s = 60 * (epochs.number[firsts] // PER_MIN) - calendar.lead_s
    minute_starts_s = np.maximum(edges_s, 0)
    minutes = totals.sum_seconds(
        draft.tables["seconds"], epochs["first_row"][firsts].astype(np.intp)
    )
    for name, starts_s in (
        ("minutes", minute_starts_s),
        ("hours", calendar.starts_s(3600)),
        ("days", calendar.day_starts_s),
        ("summary", np.zeros(1, np.intp)),
    ):
        sums = minutes if name == "minutes" else minutes.merged(minute_starts_s, starts_s)
        table = totals.SpanColumns(name, sums, draft.known_labels)
        draft.sums[name], draft.tables[name] = sums, table
        table["time_s"] = starts_s.astype(np.float64)
        table.defer("duration_s", lambda t: np.diff(t["time_s"], append=calendar.duration_s))
    draft.tables["summary"]["duration_s"] = np.array([calendar.duration_s])
    days = draft.lazy("days")
    days.defer("day_length_h", lambda _: np.diff(calendar.midnights_s) / 3600)
    if calendar.start is not None:
        days.defer("date", lambda _: np.array(calendar.dates, "datetime64[D]"))


def _summarise(found: Findings, draft: Draft[Options]) -> dict[str, Any]:
    start, whole = found.start, draft.tables["summary"]
    assert isinstance(whole, totals.SpanColumns)
    return tables.as_summary(vars(draft.options) | whole.first_row() | draft.summary) | {
        "name": found.name,
        "simulated": bool(found.metadata.get("simulated")),
        "start": start and start.isoformat(),
        "timezone": str(start.tzinfo) if start and start.tzinfo else None,
        "rate_hz": found.plan.rate_hz,
        "methods": draft.methods,
        "citations": list(dict.fromkeys(draft.citations)),
        "source": _as_json(dict(found.metadata)),
        "gaitcore_version": __version__,
    }


def _as_json(metadata: dict[str, Any]) -> Any:
    if {*map(type, metadata), *map(type, metadata.values())} <= {str, float}:
        return metadata
    return json.loads(json.dumps(metadata, default=str, skipkeys=True))


def _explain(summary: Mapping[str, Any]) -> Iterable[str]:
    """Say why figures are null, where nothing earlier has."""
    if summary["simulated"]:
        yield "This recording is simulated: its figures describe no real person."
    if summary["excluded_s"] and summary["excluded_s"] == summary["duration_s"]:
        yield "Every figure is null: the recording lies outside study_start and study_end."
        return
    if not summary["measured_s"]:
        yield "Every figure is null: there is no measured sample, only NaN, 0,0,0 or nothing."
        return
    if summary["bridged_s"] >= _NOTABLE_SHARE * summary["measured_s"] > 0:
        share = min(summary["bridged_s"] / summary["measured_s"], 1)
        yield (
            f"{summary['bridged_s']:,.2f} s of samples ({share:.1%}) were lost in dropouts of up "
            f"to {MAX_BRIDGE_S} s, and bridged by straight lines."
        )
    if summary["gaps"]:
        lost_s, n_gaps = summary["missing_s"], summary["gaps"]
        lost = span(lost_s) if lost_s >= 10 else f"{lost_s:.3g} s"
        yield f"{lost} of data are missing, in {n_gaps:,} gap{'' if n_gaps == 1 else 's'}."
