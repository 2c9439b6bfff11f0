"""The monitor's output for other programs: one JSON object on each line."""

import json
import math
import sys
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from gaitcore.io.source import Source
from gaitcore.monitor.health import Remark
from gaitcore.pipeline import Stream, Update
from gaitcore.results.headlines import printable

VERSION = 1

_DROP_COUNTS = ("dropped_bytes", "lost_packets")


class EventLines:
    """Prints each event as soon as it is known."""

    def __init__(self, source: Source, stream: Stream) -> None:
        self._metadata = source.metadata
        self._dropped_bytes = 0
        start = source.start and source.start.isoformat()
        about = {"version": VERSION, "rate_hz": stream.rate_hz, "start": start}
        about["gyro"] = source.has_gyro
        outputs = {"delay_s": stream.delay_s, "warnings": stream.warnings}
        self._pending = [as_line("start", about | outputs)]

    def show(self, update: Update, time_s: np.ndarray, xyz: np.ndarray) -> None:
        lines = []
        if self._metadata.get("dropped_bytes", 0) > self._dropped_bytes:
            self._dropped_bytes = self._metadata["dropped_bytes"]
            lines.append(as_line("dropped", {name: self._metadata[name] for name in _DROP_COUNTS}))
        lines += _lines("fall", update.falls)
        lines += _lines("gap", update.gaps)
        lines += _lines("early_step", update.early_steps)
        lines += _lines("step", update.steps)
        lines += _lines("stride", update.strides)
        lines += _lines("turn", update.turns)
        lines += _lines("transition", update.transitions)
        lines += _lines("second", update.seconds)
        self._print(lines)

    def alert(self, alerts: np.ndarray) -> None:
        self._print(list(_lines("fall_alert", alerts)))

    def tell(self, remark: Remark) -> None:
        self._print([as_line(remark.event, {"time_s": _plain(remark.time_s), **remark.fields})])
        if remark.event != "warning":  # warnings follow the summary, as they do for `analyze`
            print(printable(remark.text), file=sys.stderr, flush=True)

    def _print(self, lines: list[str]) -> None:
        lines, self._pending = self._pending + lines, []
        if lines:
            print("\n".join(lines), flush=True)


def as_line(event: str, fields: Mapping[str, Any]) -> str:
    return json.dumps({"event": event, **fields}, allow_nan=False)


def _lines(event: str, rows: np.ndarray) -> Iterator[str]:
    names = rows.dtype.names or ()
    for row in rows.tolist():
        fields = zip(names, map(_plain, row), strict=True)
        yield as_line(event, {name: value for name, value in fields if name != "sensor"})


def _plain(value: Any) -> Any:
    """What is not known becomes null."""
    if isinstance(value, float):
        return round(value, 6) if math.isfinite(value) else None
    return None if value == "" else value
