"""The engine's pass over one recording, and what it leaves for a result."""

from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from gaitcore.io import Block, Source
from gaitcore.pipeline.feeding import RecordLog, take
from gaitcore.pipeline.outcomes import Options
from gaitcore.pipeline.plan import Plan
from gaitcore.pipeline.relay import start_feeding
from gaitcore.pipeline.tally import describe_scale
from gaitcore.quality.autocalibration import calibrate_seconds, foresee_calibration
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
    duration_s: float
    excerpts: Excerpts
    name: str | None = None
    start: datetime | None = None
    metadata: Mapping[str, Any] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)
    bridged_s: float = 0.0
    groundwork: Groundwork[Options] | None = None


def find(plan: Plan, source: Source, threads: int, progress: Progress | None) -> Findings:
    """Run the engine over `source`; twice, if it needs a calibration that could not be foreseen."""
    plan.settings["defers_labels"] = True
    if plan.options.calibration == "auto" and (foreseen := foresee_calibration(source)) is not None:
        plan.calibrate(foreseen)
    found = _run_engine(plan, source, threads, progress)
    if plan.options.calibration == "auto":
        plan.calibrate(late := calibrate_seconds(found.records.seconds))
        if late.applied:
            del found
            found = _run_engine(plan, source, threads, None)
    return found


def _run_engine(plan: Plan, source: Source, threads: int, progress: Progress | None) -> Findings:
    engine, feeding = start_feeding(plan, source, threads)
    log, excerpts = RecordLog((source.expected_rows or 0) / plan.rate_hz), Excerpts(plan.rate_hz)
    with closing(feeding):
        for item in feeding:
            excerpts.notice(item, log.add(take(engine)))
            if progress is not None and isinstance(item, Block):
                progress(engine.position / plan.rate_hz)
    excerpts.notice(None, log.add(take(engine)))
    return Findings(
        plan,
        log.records(),
        engine.position / plan.rate_hz,
        excerpts,
        start=source.start,
        metadata=source.metadata,
        notices=[*source.notices, *describe_scale(engine.resting())],
        bridged_s=engine.bridged_s(),
    )
