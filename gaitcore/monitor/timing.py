"""Where the samples' clock meets the wall clock: replays, and ports that fall silent."""

import time
from collections.abc import Iterable, Iterator

import numpy as np

from gaitcore.io.source import Block, Gap
from gaitcore.monitor.links import TICK_S
from gaitcore.monitor.stopping import Stop

Items = Iterable[Block | Gap]

_LONGEST_SILENCE_S = 2.0
_LONGEST_WAIT_AT_GAP_S = 1.0


def times_of(block: Block, rate_hz: float) -> np.ndarray:
    if block.time_s is not None:
        return block.time_s
    return block.start_s + np.arange(len(block.xyz)) / rate_hz


def paced(items: Items, rate_hz: float, speed: float, stop: Stop) -> Iterator[Block | Gap]:
    """Let the samples out at `speed` times real time; 0 is as fast as they come."""
    zero_s = time.monotonic()
    for item in items:
        if isinstance(item, Gap) or speed == 0:
            if isinstance(item, Gap) and speed:
                zero_s -= max(item.duration_s / speed - _LONGEST_WAIT_AT_GAP_S, 0)
            yield item
        else:
            time_s = times_of(item, rate_hz)
            first = 0
            while first < len(time_s) and stop.reason is None:
                due = int(np.searchsorted(time_s, (time.monotonic() - zero_s) * speed, "right"))
                if due > first:
                    yield Block(item.xyz[first:due], float(time_s[first]), time_s[first:due])
                    first = due
                if first < len(time_s):
                    time.sleep(TICK_S)
        if stop.reason:
            return


def with_silences(items: Items, rate_hz: float) -> Iterator[Block | Gap]:
    """Make a gap of each long silence, for samples that carry no time of their own."""
    zero_s = asked_s = time.monotonic()
    shift_s = end_s = 0.0
    for item in items:
        now_s = time.monotonic()
        if isinstance(item, Gap):
            yield Gap(item.time_s + shift_s, item.duration_s, item.kind)
        else:
            time_s = times_of(item, rate_hz)
            # Samples that were only held up make up for the silence; lost ones leave it.
            behind_s = now_s - zero_s - (time_s[-1] + shift_s)
            silence_s = round(min(now_s - asked_s, behind_s) * rate_hz) / rate_hz
            if silence_s > _LONGEST_SILENCE_S:
                yield Gap(end_s, time_s[0] + shift_s + silence_s - end_s)
                shift_s += silence_s
            time_s = time_s + shift_s
            end_s = time_s[-1] + 1 / rate_hz
            yield Block(item.xyz, float(time_s[0]), time_s)
        asked_s = time.monotonic()
