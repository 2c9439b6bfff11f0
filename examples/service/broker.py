"""How packets and events lie in Redis. Gateways, workers and consumers share this file."""

import json
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from redis import Redis

N_PARTITIONS = 4
"""This fixes where each wearer's state is kept, so choose more than you will ever have workers."""
ROW = np.dtype([("time_s", "<f8"), ("x", "<f4"), ("y", "<f4"), ("z", "<f4")])


def key(name: str, partition: int) -> str:
    # The braces keep a partition on one node of a cluster, as its transactions need.
    return f"gaitcore:{{{partition}}}:{name}"


def partition_of(id: str) -> int:
    return zlib.crc32(id.encode()) % N_PARTITIONS


def send_packet(redis: Redis, id: str, time_s: np.ndarray, xyz: np.ndarray) -> None:
    rows = np.rec.fromarrays([time_s, *xyz.T], ROW)
    redis.xadd(key("packets", partition_of(id)), {"id": id, "rows": rows.tobytes()})


def send_end(redis: Redis, id: str) -> None:
    """The wearer has left: their last events and their days are published."""
    redis.xadd(key("packets", partition_of(id)), {"id": id, "end": 1})


def read_events(redis: Redis) -> Iterator[dict[str, Any]]:
    """Yield all that has been published. A real consumer would use a consumer group."""
    for partition in range(N_PARTITIONS):
        for _, fields in redis.xrange(key("events", partition)):
            yield from json.loads(fields[b"events"])
