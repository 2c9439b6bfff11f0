"""Runs the engine over an opened recording."""

import numpy as np

from gaitcore._outputs import Records
from gaitcore.io.source import Source
from gaitcore.io.timeline.feeding import feed as feed
from gaitcore_c import records
from gaitcore_c.engine.engine import Engine

DTYPES = (records.STEP, records.FALL, records.SECOND, records.GAP)


class RecordLog:
    """Collects records as they come, in memory that grows in place."""

    def __init__(self) -> None:
        self._buffers = [bytearray() for _ in DTYPES]

    def add(self, found: Records) -> Records:
        for i, rows in enumerate(found):
            if len(rows):
                try:
                    self._buffers[i] += rows.view(np.uint8).data
                except BufferError:  # an array from records() is still looking at it
                    self._buffers[i] = self._buffers[i] + rows.view(np.uint8).data
        return found

    def records(self) -> Records:
        return Records(*map(np.frombuffer, self._buffers, DTYPES))


def run(engine: Engine, source: Source) -> Records:
    for _ in feed(engine, source):
        pass
    return Records(*engine.take())
