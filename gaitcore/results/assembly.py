"""Puts the engine's records together into a Result: the stage that needs the whole recording."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from gaitcore._version import __version__
from gaitcore.epochs.calendar import Calendar
from gaitcore.epochs.pooling import EPOCH_S, PER_MIN
from gaitcore.io.limits import MAX_BRIDGE_S
from gaitcore.io.notices import count
from gaitcore.pipeline.hindsight import settle_columns
from gaitcore.pipeline.outcomes import OUTCOMES, TABLE_OF, Options, columns_in
from gaitcore.pipeline.tally import WRONG_SCALE
from gaitcore.quality.stuck_axes import AXIS_STUCK
from gaitcore.quality.window import within
from gaitcore.results import tables, totals
from gaitcore.results.excerpts import Excerpts
from gaitcore.results.findings import Findings
from gaitcore.results.headlines import span
from gaitcore.results.omissions import leave_out
from gaitcore.results.result import TABLES, Result, deferred_result
from gaitcore.schema.columns import Column, Columns, LazyColumns
from gaitcore.schema.notices import Notice, NoticeKind, as_json, texts
from gaitcore.schema.outcome import Draft, Outcome
from gaitcore.schema.records import Rows, columns_of, fields_of
from gaitcore.schema.sites import site_of
from gaitcore_c.records import SECOND

if TYPE_CHECKING:
    import pyarrow as pa

_NOTABLE_SHARE = 0.001
_EVENT_TABLES = [TABLE_OF[name] for name in TABLES if TABLE_OF[name].queue]
_SCRATCH = fields_of(SECOND).keys() - {column.source for column in columns_in("seconds")}
_NEEDS_WEAR = frozenset(column.name for column in columns_in("seconds") if column.needs_wear)


SIMULATED = NoticeKind("simulated", "The recording is made up.", "Report no figure from it.")
NOTHING_MEASURED = NoticeKind(
    "nothing_measured",
    "Every figure is null, as there is no sample, or none in the study's window.",
    "Check the file, `study_start` and `study_end`.",
)
DROPOUTS_BRIDGED = NoticeKind(
    "dropouts_bridged",
    "Short runs of lost samples were filled in.",
    "Nothing, unless the share is large.",
)
GAPS = NoticeKind("gaps", "Some time has no samples.", "See `gaps`.")


def assemble(found: Findings) -> Result:
    """Work out the summary now, and leave each table until it is asked for."""
    plan, records = found.plan, found.records
    calendar = Calendar(found.start, found.duration_s)
    first_s, end_s = found.seconds.window_s
    kept_s = max(min(end_s, found.duration_s) - max(first_s, 0), 0)
    if kept_s < found.duration_s:
        records = within(records, first_s, end_s)
    seconds, epochs = LazyColumns(found.seconds.columns()), found.seconds.epochs.finish()
    draft = Draft(plan.options, records, calendar, epochs, plan.has_gravity, {}, [], [])
    draft.rate_hz, draft.has_gyro = plan.rate_hz, plan.input.has_gyro
    draft.summary.update(excluded_s=found.duration_s - kept_s, bridged_s=found.bridged_s)
    if work := found.groundwork:
        draft.known_labels |= work.known_labels
        draft.tables |= {name: _between(rows, first_s, end_s) for name, rows in work.tables.items()}
    excerpts = LazyColumns()
    names = [column.name for column in columns_in("excerpts") if column.name != "time"]
    excerpts.defer_all(names, partial(_excerpts_within, found.excerpts.finished(), first_s, end_s))
    draft.tables.update(seconds=seconds, excerpts=excerpts)
    outcomes = [each for each in OUTCOMES if each.output not in plan.left_out]
    for outcome in outcomes:
        if outcome.before_labels:
            outcome.before_labels(draft)
    _label(found, draft)
    _complete_seconds(draft, outcomes)
    _list_events(draft)
    _add_totals(draft)
    if plan.left_out:
        leave_out(draft, plan.left_out)
    n_earlier = len(draft.notices)
    for outcome in outcomes:
        if outcome.by_span:
            outcome.by_span(draft)
    if plan.left_out:  # again: the outcomes above read those nulls, and may have filled some in
        leave_out(draft, plan.left_out)
    summary = _summarise(found, draft)
    draft.notices[n_earlier:n_earlier] = _explain(summary, draft.records.gaps)
    notices = dict.fromkeys(draft.notices)
    summary.update(warnings=texts(notices), notices=[*map(as_json, notices)], tables=[*TABLES])

    for name in seconds.keys() & _SCRATCH:
        del seconds[name]
    held = draft.tables if plan.keeps_tables else {}
    added = draft.added_columns
    return deferred_result(
        summary,
        {name: partial(_build, name, held.get(name), calendar, added.get(name)) for name in TABLES},
    )


def _label(found: Findings, draft: Draft[Options]) -> None:
    """Label the seconds by what the worn time shows, and put the plan's words in the draft."""
    plan, seconds, epochs = found.plan, found.seconds.columns(), draft.epochs
    draft.site = site_of(plan.options.placement)
    if (hindsight := found.seconds.hindsight) is not None:
        unworn = None if draft.is_worn.all() else epochs.rows_of(~draft.is_worn)
        plan, draft.records, draft.site, _ = settle_columns(
            plan, draft.records, seconds, hindsight, unworn
        )
        epochs.take_postures(seconds["posture"])
    draft.methods = plan.methods | draft.methods
    draft.citations[:0] = plan.citations
    draft.notices[:0] = [*_without_false_scale(found.notices, draft.notices), *plan.notices]


def _build(
    name: str,
    columns: Columns | None,
    calendar: Calendar,
    added: Sequence[Column] | None,
    is_for_storage: bool,
) -> "Iterator[pa.Table]":
    from gaitcore.results.arrow_tables import as_parts

    return as_parts(name, columns, calendar, added or (), is_for_storage)


def _without_false_scale(notices: list[Notice], of_wear: list[Notice]) -> list[Notice]:
    """A stuck axis does not give 1 g either, and the units are not to blame for that."""
    stuck_s = [each.time_s or 0 for each in of_wear if each.code == AXIS_STUCK.code]
    from_s = min(stuck_s, default=np.inf) - EPOCH_S
    return [n for n in notices if n.code != WRONG_SCALE.code or (n.time_s or 0) < from_s]


def _excerpts_within(excerpts: Excerpts, first_s: float, end_s: float) -> Columns:
    return _between(excerpts.columns(), first_s, end_s, "event_s")


def _between(columns: Columns, first_s: float, end_s: float, by: str = "time_s") -> Columns:
    is_kept = (columns[by] >= first_s) & (columns[by] < end_s)
    return {name: values[is_kept] for name, values in columns.items()}


def _list_events(draft: Draft[Options]) -> None:
    for table in _EVENT_TABLES:
        events = getattr(draft.records, table.queue.name)  # type: ignore[union-attr]
        fields = columns_of(events[table.chosen(events)] if table.chosen else events)
        declared = (each for each in columns_in(table.name) if each.source in fields)
        draft.tables[table.name] = fields | {each.name: fields[each.source] for each in declared}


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


def _explain(summary: Mapping[str, Any], gaps: Rows) -> Iterable[Notice]:
    """Say why figures are null, where nothing earlier has."""
    if summary["simulated"]:
        yield SIMULATED("This recording is simulated: its figures describe no real person.")
    if not summary["measured_s"]:
        cause = "there is no measured sample, only NaN, 0,0,0 or nothing"
        if summary["excluded_s"] and summary["excluded_s"] == summary["duration_s"]:
            cause = "the recording lies outside study_start and study_end"
        yield NOTHING_MEASURED(f"Every figure is null: {cause}.")
        return
    if summary["bridged_s"] >= _NOTABLE_SHARE * summary["measured_s"] > 0:
        share = min(summary["bridged_s"] / summary["measured_s"], 1)
        yield DROPOUTS_BRIDGED(
            f"{summary['bridged_s']:,.2f} s of samples ({share:.1%}) were lost in dropouts of up "
            f"to {MAX_BRIDGE_S} s, and bridged by straight lines."
        )
    if summary["gaps"]:
        lost_s, n_gaps, missing = summary["missing_s"], summary["gaps"], gaps[~gaps["idle"]]
        lost = span(lost_s) if lost_s >= 10 else f"{lost_s:.3g} s"
        text = f"{lost} of data are missing, in {count(n_gaps, 'gap')}."
        ends_s = missing["time_s"] + missing["duration_s"]
        yield GAPS.over(text, missing["time_s"][:1], ends_s[-1:])
