"""Hands a source to a timeline: the engine's, or one that stands alone."""

from collections.abc import Generator
from typing import Any, Protocol

import numpy as np

from gaitcore.errors import InputError
from gaitcore.io.limits import MAX_ACCELERATION_G, MAX_BRIDGE_S, MAX_SPAN_DAYS
from gaitcore.io.source import Block, Gap, Source, gridded
from gaitcore.io.timeline.runs import Times
from gaitcore.io.units import measure_level
from gaitcore.utils.checks import FloatArray
from gaitcore_c.timeline.timeline import Evener, is_unbroken


class Timeline(Protocol):
    @property
    def position(self) -> int:
        """The grid point at which the next even sample belongs."""

    def push(
        self, xyz: FloatArray, time_s: Times | None, temperature_c: Any, gyro: Any, /
    ) -> None: ...

    def skip(self, until_s: float, idle: bool) -> None: ...

    def flush(self) -> None: ...


def feed(timeline: Timeline, source: Source) -> Generator[Block | Gap, None, None]:
    """Give `timeline` all of `source`, yielding each item once it is in, then flush."""
    for item in gridded(source.blocks)():
        if isinstance(item, Gap):
            timeline.skip(_checked(item.time_s + item.duration_s), item.kind == "idle")
        elif len(item.xyz):
            if item.time_s is not None:
                _checked(float(item.time_s[-1]))
            elif item.start_s * source.rate_hz > timeline.position + 0.999:
                timeline.skip(_checked(item.start_s), False)
            readings_c, gyro = (
                None if each is None else np.ascontiguousarray(each, np.float32)
                for each in (item.temperature_c, item.gyro)
            )
            if gyro is not None and gyro.shape != item.xyz.shape:
                raise InputError(
                    f"a block's gyro must have shape {item.xyz.shape}, not {gyro.shape}"
                )
            timeline.push(item.xyz, item.time_s, readings_c, gyro)
        yield item
    timeline.flush()


def bridge_dropouts(xyz: FloatArray, rate_hz: float) -> FloatArray:
    """Return even samples with their dropouts filled in. Longer losses stay as they were."""
    if is_unbroken(xyz, None, 0, True, MAX_ACCELERATION_G):
        return xyz
    level = measure_level(xyz, rate_hz)
    evener = Evener(rate_hz, MAX_BRIDGE_S, level is not None and level.has_gravity)
    bridged = xyz.copy()
    rows = evener.process(xyz, None)
    known = np.flatnonzero(~np.isnan(rows[:, 0]))
    if len(known):
        bridged[known] = rows[known]
        # At either end there is nothing to draw a line to, so the nearest sample is held.
        for lost, nearest in ((np.s_[: known[0]], known[0]), (np.s_[known[-1] + 1 :], known[-1])):
            if len(bridged[lost]) <= MAX_BRIDGE_S * rate_hz:
                bridged[lost] = rows[nearest]
    return bridged


def _checked(time_s: float) -> float:
    if not time_s <= MAX_SPAN_DAYS * 86_400:
        raise InputError(
            f"the recording runs to {time_s:g} s, past the limit of {MAX_SPAN_DAYS} days: "
            "check its times, or split it"
        )
    return time_s
