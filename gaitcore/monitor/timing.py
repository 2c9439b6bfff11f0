"""Where the samples' clock meets the wall clock: replays, silences and wrong rates."""

import time
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from gaitcore.io.source import Block, Gap, Source
from gaitcore.monitor.links import TICK_S, Link
from gaitcore.monitor.stopping import Stop
from gaitcore.pipeline.tally import RATE_MISMATCH

Items = Iterable[Block | Gap]

LONGEST_SILENCE_S = 2.0

_LONGEST_WAIT_AT_GAP_S = 1.0
_RATE_WINDOW_S = 3.0
_RATE_TOLERANCE = 0.05
_FASTEST_SENSOR_HZ = 10_000  # anything faster is a file poured into a pipe
_MOST_HELD_BY_READER_S = 1.5


times_of = Block.times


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
                    rows = slice(first, due)
                    gyro = None if item.gyro is None else item.gyro[rows]
                    yield Block(item.xyz[rows], float(time_s[first]), time_s[rows], gyro=gyro)
                    first = due
                if first < len(time_s):
                    time.sleep(TICK_S)
        if stop.reason:
            return


class Arrivals:
    """Holds the time that a live source's samples claim against the time that they take to come."""

    def __init__(self, link: Link, source: Source) -> None:
        self._link, self._source = link, source
        self._has_times = bool(source.metadata.get("time_column"))
        self._is_real_time = link.is_port
        self._window_start: tuple[float, float] | None = None  # on the wall, and in the samples
        self._last_speed = 0.0
        self._has_warned = False

    def timed(self, items: Items) -> Iterator[Block | Gap]:
        """Make a gap of each silence that the samples themselves do not show."""
        link, rate_hz = self._link, self._source.rate_hz
        shift_s = end_s = 0.0
        arrived_s, n_losses = None, link.n_losses
        held: list[Block | Gap] = []
        for item in items:
            held.append(item)
            new_end_s = _end_s(item, rate_hz)
            is_back = link.n_losses > n_losses and link.loss is None
            # The reader gives up its last old rows first. Only later ones show if the clock ran on.
            is_early = is_back and self._has_times and new_end_s - end_s < _MOST_HELD_BY_READER_S
            if is_early or isinstance(item, Gap):
                continue
            if arrived_s is not None:
                # Samples that were only held up make up for the silence; lost ones leave it.
                lost_s = link.arrived_s - arrived_s - (new_end_s - end_s)
                if lost_s > self._longest_unexplained_s(is_back):
                    yield Gap(end_s + shift_s, lost_s := round(lost_s * rate_hz) / rate_hz)
                    shift_s += lost_s
            yield from (_shifted(each, shift_s, rate_hz) for each in held)
            held.clear()
            arrived_s, end_s = link.arrived_s, new_end_s
            n_losses = link.n_losses if is_back else n_losses
            if not self._has_times:
                self._check_rate(arrived_s, end_s)
        yield from (_shifted(each, shift_s, rate_hz) for each in held)

    def _longest_unexplained_s(self, is_back: bool) -> float:
        if is_back:
            return _MOST_HELD_BY_READER_S / 2 if self._has_times else 1 / self._source.rate_hz
        return LONGEST_SILENCE_S if self._is_real_time and not self._has_times else np.inf

    def _check_rate(self, arrived_s: float, end_s: float) -> None:
        """A burst or a silence spoils one window, so two in a row have to agree."""
        began_s, first_s = self._window_start = self._window_start or (arrived_s, end_s)
        if arrived_s - began_s < _RATE_WINDOW_S:
            return
        speed = (end_s - first_s) / (arrived_s - began_s)
        slower, faster = sorted((speed, self._last_speed))
        self._window_start, self._last_speed = (arrived_s, end_s), speed
        rate_hz = self._source.rate_hz
        if faster > (1 + 2 * _RATE_TOLERANCE) * slower or faster * rate_hz > _FASTEST_SENSOR_HZ:
            return
        self._is_real_time = True
        if not self._has_warned and (slower > 1 + _RATE_TOLERANCE or faster < 1 - _RATE_TOLERANCE):
            self._has_warned = True
            measured_hz = float(f"{rate_hz * (slower + faster) / 2:.3g}")
            text = (
                f"samples arrive at about {measured_hz:g} Hz but are taken as {rate_hz:g} Hz, so "
                f"times, cadence and steps are wrong: set --rate {measured_hz:g}, if that is the "
                "sensor's rate"
            )
            self._source.warn(RATE_MISMATCH(text))


def _end_s(item: Block | Gap, rate_hz: float) -> float:
    if isinstance(item, Gap):
        return item.time_s + item.duration_s
    return float(times_of(item, rate_hz)[-1]) + 1 / rate_hz


def _shifted(item: Block | Gap, shift_s: float, rate_hz: float) -> Block | Gap:
    if isinstance(item, Gap):
        return replace(item, time_s=item.time_s + shift_s)
    return replace(item, start_s=item.start_s + shift_s, time_s=times_of(item, rate_hz) + shift_s)
