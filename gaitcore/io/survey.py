"""The facts of a recording, gathered in one pass."""

from dataclasses import asdict
from datetime import UTC, datetime, timedelta
from typing import Any

from gaitcore.io.source import Gap, Source
from gaitcore.schema.notices import as_json


def survey(source: Source) -> dict[str, Any]:
    """Return the source's metadata with its size, span and gaps, ready for JSON."""
    gaps: list[Gap] = []
    samples, end_s, is_even = 0, 0.0, True
    for item in source.blocks():
        if isinstance(item, Gap):
            gaps.append(item)
            end_s = item.time_s + item.duration_s
        elif item.time_s is None:
            samples += len(item.xyz)
            end_s = item.start_s + len(item.xyz) / source.rate_hz
        else:
            samples += len(item.xyz)
            end_s, is_even = float(item.time_s[-1]) + 1 / source.rate_hz, False
    start = source.start
    return {
        "assumed": [],
        **source.metadata,
        "rate_hz": source.rate_hz,
        "is_even": is_even,
        "samples": samples,
        "duration_s": round(end_s, 6),
        "start": start and _later(start, 0),
        "end": start and _later(start, end_s),
        "timezone": str(start.tzinfo) if start and start.tzinfo else None,
        "has_gravity": source.has_gravity,
        "has_gyro": source.has_gyro,
        "range_g": source.range_g,
        "missing_s": round(sum(gap.duration_s for gap in gaps if gap.kind == "missing"), 6),
        "idle_s": round(sum(gap.duration_s for gap in gaps if gap.kind == "idle"), 6),
        "gaps": [asdict(gap) for gap in gaps],
        "warnings": source.warnings,
        "notices": [as_json(each) for each in source.notices],
    }


def _later(start: datetime, elapsed_s: float) -> str:
    # Arithmetic on an aware time follows its wall clock, which skips an hour in spring.
    elapsed = timedelta(seconds=elapsed_s + 0.0005)
    moment = (
        (start.astimezone(UTC) + elapsed).astimezone(start.tzinfo)
        if start.tzinfo
        else start + elapsed
    )
    return moment.isoformat(timespec="milliseconds")
