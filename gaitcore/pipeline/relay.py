"""Shares one recording's pass between threads.

One thread reads the recording and counts its steps, while another does all the rest, a few blocks
behind. The second is handed each step at the very sample at which it would have found it, so the
results are those of a single thread.
"""

import threading
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import replace
from queue import Queue
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from gaitcore.io.source import Block, Gap, Source, gridded
from gaitcore.io.timeline.feeding import feed
from gaitcore.pipeline.plan import Plan
from gaitcore_c.engine.engine import Engine

Item = TypeVar("Item")
Feeding = Generator[Block | Gap, None, None]

_BLOCKS_AHEAD = 4


def start_feeding(plan: Plan, source: Source, threads: int) -> tuple[Engine, Feeding]:
    """Return an engine, and a generator that does as `feed` does. Close it to end its threads."""
    if threads == 1 or "steps" in plan.left_out:
        engine = plan.start_engine()
        return engine, (feed if threads == 1 else _feed_ahead)(engine, source)
    engine = plan.start_engine(omits_counter=True)
    return engine, _feed_follower(engine, plan, source, _feed_ahead if threads > 2 else feed)


def _feed_ahead(engine: Engine, source: Source) -> Feeding:
    """Feed from a source that is decoded in a thread of its own."""
    with closing(_in_background(gridded(source.blocks)())) as blocks:
        yield from feed(engine, replace(source, blocks=lambda: blocks))


def _feed_follower(
    engine: Engine, plan: Plan, source: Source, feed_counter: Callable[[Engine, Source], Feeding]
) -> Feeding:
    def counted() -> Generator[tuple[Block | Gap | None, NDArray[np.uint8]], None, None]:
        counter = plan.start_engine(steps_only=True, relays_steps=True, detectors={})
        with closing(feed_counter(counter, source)) as feeding:
            for item in feeding:
                yield item, counter.take_relayed()
        yield None, counter.take_relayed()

    def blocks() -> Iterator[Block | Gap]:
        for item, steps in ahead:
            engine.relay(steps)
            if item is not None:
                yield item

    with closing(_in_background(counted())) as ahead:
        yield from feed(engine, replace(source, blocks=blocks))


def _in_background(items: Iterator[Item]) -> Generator[Item, None, None]:
    """Yield `items`, and raise their error, while a thread makes the next few."""
    made: Queue[tuple[Item] | BaseException | None] = Queue(_BLOCKS_AHEAD)
    is_unwanted = threading.Event()

    def make() -> None:
        try:
            for item in items:
                made.put((item,))
                if is_unwanted.is_set():
                    break
            if isinstance(items, Generator):
                items.close()
            made.put(None)
        except BaseException as error:
            made.put(error)

    thread = threading.Thread(target=make, name="gaitcore", daemon=True)
    thread.start()
    try:
        while isinstance(latest := made.get(), tuple):
            yield latest[0]
        if latest is not None:
            raise latest
    finally:
        # With the queue emptied, the thread has room for all that it can still put.
        is_unwanted.set()
        while not made.empty():
            made.get()
        thread.join()
