"""Puts the engine's records together into a Result: the stage that needs the whole recording."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaitcore._outputs import Columns, Draft, Records, Rows, Total, columns_of
from gaitcore._version import __version__
from gaitcore.pipeline.labelling import refine
from gaitcore.pipeline.outcomes import OUTCOMES, Options, columns_in
from gaitcore.pipeline.plan import Plan
from gaitcore.results import calendar, tables, totals
from gaitcore.results.excerpts import Excerpts
from gaitcore.results.headlines import span
from gaitcore.results.result import TABLES, Result

_ROWS_IN_CACHE = 2048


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


def assemble(found: Findings) -> Result:
    plan, records = found.plan, found.records
    assert plan.labelling is not None
    draft = Draft(
        plan.options,
        records,
        found.start,
        found.duration_s,
        plan.has_gravity,
        dict(plan.methods),
        list(plan.citations),
        [*found.warnings, *plan.warnings, *refine(records.seconds, records.falls, plan.labelling)],
    )
    seconds = _split(records.seconds)
    if found.terrain is not None:
        seconds["terrain"], draft.known_labels["terrain"] = found.terrain, found.terrains
    draft.tables.update(
        seconds=seconds, steps=columns_of(records.steps), excerpts=found.excerpts.columns()
    )
    _complete_seconds(draft)
    _add_totals(draft)
    n_earlier = len(draft.warnings)
    for outcome in OUTCOMES:
        if outcome.by_span:
            outcome.by_span(draft)
    summary = _summarise(found, draft)
    draft.warnings[n_earlier:n_earlier] = _explain(summary)
    summary["warnings"] = list(dict.fromkeys(draft.warnings))

    seconds["steps"] = np.where(seconds["measured_s"] > 0, seconds["steps"], np.nan)
    return Result(summary, **{n: tables.as_table(n, draft.tables[n], found.start) for n in TABLES})


def _split(rows: Rows) -> Columns:
    """Copy out the fields that the seconds table has."""
    every = columns_of(rows)
    names = [c.name for c in columns_in("seconds") if c.name in every and c.type != "bool"]
    columns = {name: np.empty(len(rows), every[name].dtype) for name in names}
    # A stretch at a time, so that each row comes from memory once and not once per column.
    for start in range(0, len(rows), _ROWS_IN_CACHE):
        stretch = slice(start, start + _ROWS_IN_CACHE)
        for name, column in columns.items():
            column[stretch] = every[name][stretch]
    return columns


def _complete_seconds(draft: Draft[Options]) -> None:
    seconds = draft.tables["seconds"]
    to_blank = {column.name for column in columns_in("seconds") if column.needs_wear}
    for outcome in OUTCOMES:
        if outcome.by_second:
            outcome.by_second(draft)
        for name in to_blank & seconds.keys() if "wear" in seconds else ():
            seconds[name][~seconds["wear"]] = np.nan if seconds[name].dtype.kind == "f" else 0
            to_blank.remove(name)


def _add_totals(draft: Draft[Options]) -> None:
    start, n_seconds = draft.start, len(draft.records.seconds)
    minute_starts = calendar.minute_starts(start, n_seconds)
    day_starts, lengths_h = calendar.day_starts(start, n_seconds)
    minute_sums = totals.sum_seconds(draft.tables["seconds"], minute_starts, draft.duration_s)
    draft.sums.update(
        minutes=minute_sums,
        days=totals.sum_spans(minute_sums, np.searchsorted(minute_starts, day_starts, "right") - 1),
        summary=totals.sum_all(minute_sums),
    )
    for name, sums in draft.sums.items():
        draft.tables[name] = totals.figures(name, sums, draft.known_labels)
    draft.tables["minutes"]["time_s"] = minute_starts.astype(np.float64)
    days = draft.tables["days"]
    days.update(time_s=day_starts.astype(np.float64), day_length_h=np.array(lengths_h, np.float64))
    if start is not None:
        dates = [calendar.clock_time(start, time_s).date() for time_s in day_starts.tolist()]
        days["date"] = np.array(dates, "datetime64[D]")


def _summarise(found: Findings, draft: Draft[Options]) -> dict[str, Any]:
    start = found.start
    figures = vars(draft.options) | {
        name: each[0] for name, each in draft.tables["summary"].items()
    }
    for column in columns_in("summary"):
        if column.total is Total.TIMES:
            times = totals.label_times(column, draft.sums["summary"], draft.known_labels)
            known = {label: tables.rounded(each[0]) for label, each in times.items()}
            figures[column.name] = known if known and None not in known.values() else None
    return tables.as_summary(figures | draft.summary) | {
        "name": found.name,
        "simulated": bool(found.metadata.get("simulated")),
        "start": start and start.isoformat(),
        "timezone": str(start.tzinfo) if start and start.tzinfo else None,
        "rate_hz": found.plan.rate_hz,
        "methods": draft.methods,
        "citations": list(dict.fromkeys(draft.citations)),
        "source": json.loads(json.dumps(dict(found.metadata), default=str, skipkeys=True)),
        "gaitcore_version": __version__,
    }


def _explain(summary: Mapping[str, Any]) -> Iterable[str]:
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
