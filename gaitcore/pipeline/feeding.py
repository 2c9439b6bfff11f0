"""Runs the engine over an opened recording."""

import numpy as np

from gaitcore._outputs import Records
from gaitcore.io.source import Source
from gaitcore.io.timeline.feeding import feed as feed
from gaitcore_c import records
from gaitcore_c.engine.engine import Engine

DTYPES = (records.STEP, records.FALL, records.SECOND, records.GAP)

_USUAL_ROWS_PER_S = (2.0, 0.0, 1.05, 0.0)
_USUAL_LONG_S = 8 * 86_400
_LONG_BYTES = 8_000_000


class RecordLog:
    """Collects records as they come.

    It takes room at once for `expected_s`, or for a week when the recording proves long. Pages cost
    nothing until they are written, whereas growing by steps leaves outgrown copies in the heap.
    """

    def __init__(self, expected_s: float = 0.0) -> None:
        self._expected_s = min(expected_s, 4 * _USUAL_LONG_S)
        self._buffers = [np.empty(0, np.uint8)] * len(DTYPES)
        self._sizes = [0] * len(DTYPES)

    def add(self, found: Records) -> Records:
        for i, rows in enumerate(found):
            if len(rows):
                size, end = self._sizes[i], self._sizes[i] + rows.nbytes
                if end > len(self._buffers[i]):
                    room_s = self._expected_s or _USUAL_LONG_S * (end > _LONG_BYTES)
                    room = int(room_s * _USUAL_ROWS_PER_S[i]) * rows.itemsize
                    grown = np.empty(max(2 * size, end, room), np.uint8)
                    grown[:size] = self._buffers[i][:size]
                    self._buffers[i] = grown
                self._buffers[i][size:end] = rows.view(np.uint8)
                self._sizes[i] = end
        return found

    def records(self) -> Records:
        parts = zip(self._buffers, self._sizes, DTYPES, strict=True)
        return Records(*(buffer[:size].view(dtype) for buffer, size, dtype in parts))


def run(engine: Engine, source: Source) -> Records:
    for _ in feed(engine, source):
        pass
    return Records(*engine.take())
