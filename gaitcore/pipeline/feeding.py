"""Runs the engine over an opened recording."""

from collections.abc import Iterator

import numpy as np

from gaitcore._outputs import Records
from gaitcore.errors import InputError
from gaitcore.io.limits import MAX_SPAN_DAYS
from gaitcore.io.source import Block, Gap, Source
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


def feed(engine: Engine, source: Source) -> Iterator[Block | Gap]:
    """Give a one-sensor engine all of `source`, yielding each item once it is in, then flush."""
    for item in source.blocks():
        if isinstance(item, Gap):
            _skip(engine, item.time_s + item.duration_s, idle=item.kind == "idle")
        elif len(item.xyz):
            _feed_block(engine, item, source.rate_hz)
        yield item
    engine.flush()


def run(engine: Engine, source: Source) -> Records:
    for _ in feed(engine, source):
        pass
    return Records(*engine.take())


def _feed_block(engine: Engine, block: Block, rate_hz: float) -> None:
    if block.time_s is not None:
        _check_span(float(block.time_s[-1]))
    elif block.start_s * rate_hz > engine.positions()[0] + 0.999:
        _skip(engine, block.start_s, idle=False)
    if block.temperature_c is not None and len(block.temperature_c):
        readings_c = np.ascontiguousarray(block.temperature_c, np.float32)
        engine.process_with_temperature(block.xyz, block.time_s, readings_c)
    elif block.time_s is not None:
        engine.process_timed(block.xyz[np.newaxis], block.time_s[np.newaxis])
    else:
        engine.process(block.xyz)


def _skip(engine: Engine, until_s: float, *, idle: bool) -> None:
    _check_span(until_s)
    engine.skip(0, until_s, idle)


def _check_span(time_s: float) -> None:
    if not time_s <= MAX_SPAN_DAYS * 86_400:
        raise InputError(
            f"the recording runs to {time_s:g} s, past the limit of {MAX_SPAN_DAYS} days: "
            "check its times, or split it"
        )
