"""The Python half of gaitcore_c/api/gaitcore.h, and the layout of its events.

Programs that were built against that header call `create` by name, so it must stay here.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaitcore.errors import InputError
from gaitcore.pipeline.outcomes import LIVE_TABLES, QUEUES, columns_in
from gaitcore.pipeline.stream import Stream
from gaitcore.schema.columns import Queue
from gaitcore.schema.records import fields_of
from gaitcore_c.api.handle import API_VERSION, open_handle

EVENT_HEAD = np.dtype([("event", "i4"), ("sensor", "i4"), ("time_s", "f8")])


class Member(NamedTuple):
    """One member of an event's struct in C."""

    name: str
    source: str
    """The record's field."""
    dtype: np.dtype[np.generic]
    labels: tuple[str, ...]


def members_of(queue: Queue) -> list[Member]:
    """Return, in order, a member for each field that a stream's arrays show."""
    tables = [table.name for table in LIVE_TABLES.values() if table.queue is queue]
    declared = {column.source: column for table in tables for column in columns_in(table)}
    flat_name_at = {offset: name for name, (_, offset) in fields_of(queue.dtype).items()}
    members = {}
    for source, (dtype, offset, *_) in (queue.dtype.fields or {}).items():
        column = declared.get(flat_name_at[offset])
        if column and source not in (EVENT_HEAD.names or ()):
            widened = np.dtype("i4") if dtype.itemsize == 1 else dtype
            name = source if dtype.shape else column.name
            members[name] = Member(name, source, widened, column.labels)
    return [members[name] for name in dict.fromkeys([*queue.c_leading.split(), *members])]


@cache
def moves_of(queue: Queue) -> NDArray[np.int32]:
    """Return the Move structs of handle.pyx that turn a record into an event."""
    members = [(each.source, each.dtype) for each in members_of(queue)]
    event = np.dtype([*EVENT_HEAD.descr, *members], align=True)
    moves = []
    for name in (event.names or ())[1:]:
        source, target = (each.fields[name] for each in (queue.dtype, event))  # type: ignore[index]
        moves.append((source[1], target[1], target[0].itemsize, source[0].itemsize == 1))
    return np.array(moves, np.int32)


def create(saved: bytes, api_version: int) -> int:
    """Return the address of a new handle, which the caller must free."""
    if api_version > API_VERSION:
        raise InputError(
            f"the program was built for version {api_version} of gaitcore.h, and this gaitcore "
            f"has version {API_VERSION}: upgrade gaitcore"
        )
    stream = Stream.from_bytes(saved)
    in_order = sorted(enumerate(QUEUES.values()), key=lambda each: not each[1].is_urgent)
    outlets = [(index, queue.c_kind, moves_of(queue)) for index, queue in in_order]
    return open_handle(stream._engine, outlets, stream.to_bytes)
