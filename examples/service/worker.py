"""Turns the packets of some partitions into events: python worker.py URL PARTITION...

It may be killed at any moment, and its successor publishes no event twice and misses none.

- A batch's events are published in one transaction with the batch's last offset, which joins a
  journal.
- Now and then, the wearers' checkpoints are stored in one transaction with their offset, and the
  journal starts again.
- A successor restores the checkpoints, and runs the journal's batches again without publishing.
- A stall is timed by the wall clock, which no replay repeats. So each alert is noted by name.
"""

import argparse
import json
import math
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import groupby
from typing import Any

import numpy as np
from broker import N_PARTITIONS, ROW, key
from redis import Redis
from redis.client import Pipeline

import gaitcore as gc

BATCH = 10_000  # messages
REMEMBERED_ALERTS = 10_000

Message = tuple[bytes, dict[bytes, bytes]]
Event = dict[str, Any]


class Partition:
    def __init__(self, redis: Redis, number: int, fleet: gc.Fleet, checkpoint_every: int) -> None:
        self.redis, self.number, self.fleet = redis, number, fleet
        self.checkpoint_every, self.n_unsaved = checkpoint_every, 0
        # From here on, a former worker that still runs can change nothing.
        self.turn = redis.incr(self.key("turn"))
        for _, saved in redis.hscan_iter(self.key("checkpoints")):
            fleet.restore(saved)
        self.offset = redis.get(self.key("offset")) or b"0-0"
        for last in redis.lrange(self.key("journal"), 0, -1):
            events = self.analyse(redis.xrange(self.key("packets"), b"(" + self.offset, last))
            self.publish([event for event in events if event["event"] == "fall_alert"])

    def key(self, name: str) -> str:
        return key(name, self.number)

    def take(self, messages: list[Message]) -> None:
        self.publish(self.analyse(messages), self.offset if messages else None)
        if self.n_unsaved >= self.checkpoint_every:
            self.save()

    def analyse(self, messages: list[Message]) -> list[Event]:
        events = [] if messages else events_of(self.fleet.push())
        for kind, run in groupby((fields for _, fields in messages), kind_of):
            if kind == "packet":
                events += events_of(self.fleet.push(table_of(list(run))))
            elif kind == "end":
                events += [event for fields in run for event in self.end(id_of(fields))]
            else:
                events += [{"event": "unreadable", "message": repr(fields)} for fields in run]
        if messages:
            self.offset, self.n_unsaved = messages[-1][0], self.n_unsaved + len(messages)
        return events

    def end(self, id: str) -> list[Event]:
        if id not in self.fleet:
            return []
        events = events_of(self.fleet.flush(id))
        events += [{"event": "day", "id": id, **day} for day in self.fleet.days(id).to_pylist()]
        self.fleet.remove(id)
        return events

    def publish(self, events: list[Event], offset: bytes | None = None) -> None:
        told = self.key("told")
        events = [e for e in events if not (name_of(e) and self.redis.zscore(told, name_of(e)))]
        if not events and offset is None:
            return
        with self.transaction() as together:
            if events:
                together.xadd(self.key("events"), {"events": json.dumps(events, default=str)})
            for name in filter(None, map(name_of, events)):
                together.zadd(told, {name: self.redis.time()[0]})
                together.zremrangebyrank(told, 0, -REMEMBERED_ALERTS)
            if offset is not None:
                together.rpush(self.key("journal"), offset)

    def save(self) -> None:
        with self.transaction() as together:
            together.delete(self.key("checkpoints"), self.key("journal"))
            for id in self.fleet:
                together.hset(self.key("checkpoints"), id, self.fleet.to_bytes(id))
            together.set(self.key("offset"), self.offset)
            together.xtrim(self.key("packets"), minid=self.offset)
        self.n_unsaved = 0

    @contextmanager
    def transaction(self) -> Iterator[Pipeline]:
        with self.redis.pipeline() as together:
            together.watch(self.key("turn"))
            if int(together.get(self.key("turn"))) != self.turn:
                raise SystemExit(f"another worker has taken over partition {self.number}")
            together.multi()
            yield together
            together.execute()


def kind_of(fields: dict[bytes, bytes]) -> str | None:
    if b"end" in fields:
        return "end"
    return "packet" if b"rows" in fields and len(fields[b"rows"]) % ROW.itemsize == 0 else None


def id_of(fields: dict[bytes, bytes]) -> str:
    return fields.get(b"id", b"").decode(errors="backslashreplace")


def table_of(packets: list[dict[bytes, bytes]]) -> dict[str, np.ndarray]:
    rows = np.frombuffer(b"".join(each[b"rows"] for each in packets), ROW)
    ids = np.array([*map(id_of, packets)], object)
    n_rows = [len(each[b"rows"]) // ROW.itemsize for each in packets]
    return {"id": ids.repeat(n_rows), **{name: rows[name] for name in ROW.names}}


def events_of(update: gc.FleetUpdate) -> list[Event]:
    tables = {"step": update.steps, "fall_alert": update.fall_alerts, "late": update.late}
    return [
        {"event": event, **dict(zip(rows.dtype.names, map(plain, row), strict=True))}
        for event, rows in tables.items()
        for row in rows.tolist()
    ]


def plain(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def name_of(event: Event) -> str | None:
    is_alert = event["event"] == "fall_alert"
    return json.dumps([event["id"], event["time_s"], event["status"]]) if is_alert else None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition(":")[0])
    parser.add_argument("url", help="such as redis://127.0.0.1:6379")
    parser.add_argument("partitions", type=int, nargs="+", choices=range(N_PARTITIONS))
    parser.add_argument("--rate", type=float, default=50)
    parser.add_argument("--placement", default="waist")
    parser.add_argument("--checkpoint-every", type=int, default=300_000, metavar="MESSAGES")
    options = parser.parse_args()
    redis = Redis.from_url(options.url, protocol=2)
    partitions = [
        Partition(
            redis, number, gc.Fleet(options.rate, options.placement), options.checkpoint_every
        )
        for number in options.partitions
    ]
    while True:
        offsets = {each.key("packets"): each.offset for each in partitions}
        batches = dict(redis.xread(offsets, BATCH, block=1000))
        for each in partitions:
            each.take(batches.get(each.key("packets").encode(), []))


if __name__ == "__main__":
    main()
