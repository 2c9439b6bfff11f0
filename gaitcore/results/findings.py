"""The engine's pass over one recording, and what it leaves for a result."""

from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import dataclass, field
from datetime import datetime
from itertools import chain
from typing import Any

from gaitcore.epochs.calendar import lead_s
from gaitcore.io import Block, Source
from gaitcore.pipeline.events import EventLog
from gaitcore.pipeline.feeding import take
from gaitcore.pipeline.outcomes import Options
from gaitcore.pipeline.plan import Plan
from gaitcore.pipeline.relay import start_feeding
from gaitcore.pipeline.seconds import SecondLog
from gaitcore.pipeline.tally import describe_scale
from gaitcore.quality.autocalibration import foresee_calibration, review_calibration
from gaitcore.quality.window import study_window_s
from gaitcore.results.excerpts import Excerpts
from gaitcore.schema.notices import Notice
from gaitcore.schema.outcome import Groundwork
from gaitcore.schema.records import Records

Progress = Callable[[float], None]


@dataclass
class Findings:
    """One sensor's whole recording, as the engine left it."""

    plan: Plan
    records: Records
    """The events. The seconds are apart."""
    seconds: SecondLog
    duration_s: float
    excerpts: Excerpts
    name: str | None = None
    start: datetime | None = None
    metadata: Mapping[str, Any] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)
    bridged_s: float = 0.0
    groundwork: Groundwork[Options] | None = None


def second_log(plan: Plan, start: datetime | None, expected_s: float) -> SecondLog:
    return SecondLog(plan, lead_s(start), study_window_s(plan.options, start), expected_s)


def find(plan: Plan, source: Source, threads: int, progress: Progress | None) -> Findings:
    """Run the engine over `source`; twice, if it needs a calibration that could not be foreseen."""
    plan.settings["defers_labels"] = True
    if plan.options.calibration != "auto":
        return _run_engine(plan, source, threads, progress)
    if foreseen := foresee_calibration(source):
        plan.calibrate(foreseen)
    found = _run_engine(plan, source, threads, progress)
    if late := review_calibration(foreseen, found.seconds.all_columns(), source):
        plan.calibrate(late)
        if late.applied:
            del found
            found = _run_engine(plan, source, threads, None)
    return found


def _run_engine(plan: Plan, source: Source, threads: int, progress: Progress | None) -> Findings:
    engine, feeding = start_feeding(plan, source, threads)
    expected_s = (source.expected_rows or 0) / plan.rate_hz
    log = EventLog(expected_s, plan.keeps_tables)
    seconds = second_log(plan, source.start, expected_s)
    excerpts = Excerpts(plan.rate_hz)
    with closing(feeding):
        for item in chain(feeding, [None]):
            found = take(engine)
            seconds.add(found.seconds)
            excerpts.notice(item, log.add(found))
            if progress is not None and isinstance(item, Block):
                progress(engine.position / plan.rate_hz)
    return Findings(
        plan,
        log.records(),
        seconds,
        engine.position / plan.rate_hz,
        excerpts,
        start=source.start,
        metadata=source.metadata,
        notices=[*source.notices, *describe_scale(engine.resting())],
        bridged_s=engine.bridged_s(),
    )
