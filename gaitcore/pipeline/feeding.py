"""Runs the engine over an opened recording."""

import numpy as np

from gaitcore.io.source import Source
from gaitcore.io.timeline.feeding import feed as feed
from gaitcore.pipeline.column_log import USUAL_LONG_S
from gaitcore.pipeline.outcomes import QUEUES, TABLE_OF
from gaitcore.schema.records import Records
from gaitcore_c.engine.engine import Engine

_LONG_BYTES = 8_000_000
KEPT_QUEUES = frozenset(
    ["seconds", *(t.queue.name for name, t in TABLE_OF.items() if t.queue and "." not in name)]
)
"""The queues that a result needs."""


class RecordLog:
    """Collects records as they come.

    It takes room for a week when the recording proves long. Pages cost nothing until they are
    written, whereas growing by steps leaves outgrown copies in the heap.
    """

    def __init__(self, kept: frozenset[str] = KEPT_QUEUES) -> None:
        self._kept = kept
        self._buffers = dict.fromkeys(QUEUES, np.empty(0, np.uint8))
        self._sizes = dict.fromkeys(QUEUES, 0)

    def add(self, found: Records) -> Records:
        for name, rows in found._asdict().items():
            if len(rows) and name in self._kept:
                size, end = self._sizes[name], self._sizes[name] + rows.nbytes
                if end > len(self._buffers[name]):
                    room = int(USUAL_LONG_S * QUEUES[name].most_per_s) * rows.itemsize
                    grown = np.empty(max(2 * size, end, room * (end > _LONG_BYTES)), np.uint8)
                    grown[:size] = self._buffers[name][:size]
                    self._buffers[name] = grown
                self._buffers[name][size:end] = rows.view(np.uint8)
                self._sizes[name] = end
        return found

    def records(self) -> Records:
        held = {name: self._buffers[name][:size] for name, size in self._sizes.items()}
        return Records.of({name: rows.view(QUEUES[name].dtype) for name, rows in held.items()})


def take(engine: Engine) -> Records:
    """Return what the engine has emitted since the last call."""
    return Records.of(dict(zip(QUEUES, engine.take(), strict=True)))


def run(engine: Engine, source: Source) -> Records:
    for _ in feed(engine, source):
        pass
    return take(engine)
