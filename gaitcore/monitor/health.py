"""Watches the source itself: silences, losses, new warnings, and falls that are left in doubt."""

import time
from collections import deque
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from gaitcore.io.source import Source
from gaitcore.monitor.links import INPUT_ENDED, Link
from gaitcore.monitor.timing import LONGEST_SILENCE_S
from gaitcore.pipeline import Stream

_LOOK_EVERY_S = 1.0
_REMEMBERED_ALERTS = 16


class Remark(NamedTuple):
    """Something to say about the source: `text` for people, `event` and `fields` for programs."""

    event: str
    time_s: float
    text: str
    fields: Mapping[str, Any] = {}


class Health:
    """Says each change once."""

    def __init__(self, source: Source, stream: Stream, link: Link | None) -> None:
        self._source, self._stream, self._link = source, stream, link
        self._heard_s = time.monotonic()
        self._looked_s = -np.inf
        self._is_silent = self._is_lost = False
        self._warned = {notice.code for notice in stream.notices}

    def hear(self) -> Iterator[Remark]:
        """Note that samples have come."""
        arrived_s = self._link.arrived_s if self._link else time.monotonic()
        if arrived_s <= self._heard_s:
            return  # they came earlier, and the reader was holding them
        silent_s, self._heard_s = arrived_s - self._heard_s, arrived_s
        if self._is_silent:
            self._is_silent = False
            text = f"Samples are coming again, after {silent_s:.0f} s"
            yield self._remark("resumed", text, silent_s=round(silent_s, 1))

    def changes(self, *, is_last: bool = False) -> Iterator[Remark]:
        now_s = time.monotonic()
        if self._link:
            yield from self._link_changes(self._link, self._link.read_until_s - self._heard_s)
        if is_last or now_s - self._looked_s >= _LOOK_EVERY_S:
            self._looked_s = now_s
            for notice in (*self._source.notices, *self._stream.notices):
                if notice.code not in self._warned:
                    self._warned.add(notice.code)
                    text = f"Warning: {notice}"
                    yield self._remark("warning", text, message=notice.text, code=notice.code)

    def _link_changes(self, link: Link, silent_s: float) -> Iterator[Remark]:
        is_lost = link.loss is not None and link.ending != INPUT_ENDED
        if is_lost and not self._is_lost:
            text = f"Source lost: {link.loss}" + "; waiting for it" * link.reconnects
            yield self._remark("source_lost", text, reason=link.loss, reconnecting=link.reconnects)
        elif self._is_lost and not is_lost:
            yield self._remark("source_back", "The source is back")
        self._is_lost = is_lost
        if silent_s > LONGEST_SILENCE_S and not self._is_silent and link.ending is None:
            self._is_silent = True
            text = f"The sensor is silent: no sample for {LONGEST_SILENCE_S:g} s"
            yield self._remark("silent", text)

    def _remark(self, event: str, text: str, **fields: Any) -> Remark:
        return Remark(event, self._stream.elapsed_s, text, fields)


class Alerts:
    """Passes each status of a fall on once, also when a silence has made it known early."""

    def __init__(self) -> None:
        self._told: deque[tuple[float, str]] = deque(maxlen=_REMEMBERED_ALERTS)

    def new(self, alerts: np.ndarray) -> np.ndarray:
        keys = list(zip(alerts["time_s"].tolist(), alerts["status"].tolist(), strict=True))
        is_new = np.array([key not in self._told for key in keys], bool)
        self._told += keys
        return alerts[is_new]

    def left_in_doubt(self, stream: Stream) -> np.ndarray:
        """Return the falls that would stay open if the signal ended here.

        A copy is asked, since the samples may only be held up, and then the stream goes on whole.
        """
        alerts = Stream.from_bytes(stream.to_bytes()).flush().fall_alerts
        return self.new(alerts[np.isin(alerts["status"], ("suspected", "unconfirmed"))])
