"""Keeps the few short stretches of raw signal that a report shows, as the recording goes by."""

import math
from collections import deque
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaitcore.io.source import Block, Gap
from gaitcore.schema.records import Records
from gaitcore_c import records

_SIGNAL_S = 12.0
_BEFORE_FALL_S = 4.0
_AFTER_FALL_S = 5.0
_LOOK_BACK_S = 45.0  # longer than any event's delay plus its excerpt
_MOST_FALLS = 100
_HIGHEST_RATE_HZ = 200.0
_STEADY_STEPS = 14
_LISTED = [records.FALL_STATUSES.index(name) for name in ("confirmed", "unconfirmed")]


class Excerpts:
    """One stretch of walking, or else of the start, and the signal around each listed fall."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._recent: deque[Block] = deque()
        self._signal: tuple[float, list[Block]] | None = None
        self._signal_steps = 0
        self._steps_s = np.empty(0)
        self._falls: list[tuple[float, list[Block]]] = []

    def notice(self, item: Block | Gap | None, found: Records) -> None:
        """Take the item just fed to the engine, or None after a flush, and what came of it."""
        if isinstance(item, Block):
            while len(self._recent) > 1 and self._recent[1].start_s < item.start_s - _LOOK_BACK_S:
                self._recent.popleft()
            self._recent.append(item)
        if not self._recent:
            return
        if len(found.steps) and self._signal_steps < _STEADY_STEPS:
            self._improve_signal(found.steps["time_s"])
        first_s = self._first_s()
        if self._signal is None and _end_s(self._recent[-1], self._rate_hz) > first_s + _SIGNAL_S:
            self._keep_signal(first_s)
        if len(found.falls) and len(self._falls) < _MOST_FALLS:
            for time_s, status, recovered in found.falls[
                ["time_s", "status", "recovered"]
            ].tolist():
                if (status in _LISTED or recovered) and len(self._falls) < _MOST_FALLS:
                    pieces = self._cut(time_s - _BEFORE_FALL_S, time_s + _AFTER_FALL_S)
                    self._falls.append((time_s, pieces))

    def finished(self) -> "Excerpts":
        """Return a copy that holds the excerpts alone, and none of the caller's samples."""
        if self._signal is None and self._recent:
            self._keep_signal(self._first_s())
        kept = Excerpts(self._rate_hz)
        kept._signal, kept._falls = self._signal, list(self._falls)
        return kept

    def columns(self) -> dict[str, NDArray[Any]]:
        """Return time_s, x_g, y_g, z_g, the code of `kind`, and the event's time, event_s."""
        signals = [self._signal] if self._signal else []
        excerpts = [(at_s, self._as_rows(pieces)) for at_s, pieces in signals + self._falls]
        sizes = [len(rows) for _, rows in excerpts]
        time_s, *xyz = np.concatenate([np.empty((0, 4)), *(rows for _, rows in excerpts)]).T
        return {
            "time_s": time_s,
            "kind": np.repeat(np.arange(len(excerpts)) >= len(signals), sizes).astype(np.int8),
            "event_s": np.repeat(np.array([event_s for event_s, _ in excerpts], float), sizes),
            **{f"{axis}_g": g.astype(np.float32) for axis, g in zip("xyz", xyz, strict=True)},
        }

    def _first_s(self) -> float:
        return self._recent[0].start_s

    def _improve_signal(self, new_steps_s: NDArray[np.float64]) -> None:
        steps_s = np.concatenate([self._steps_s[self._steps_s > self._first_s()], new_steps_s])
        self._steps_s = steps_s
        following = np.searchsorted(steps_s, steps_s + _SIGNAL_S - 1) - np.arange(len(steps_s))
        best = int(np.argmax(np.minimum(following, _STEADY_STEPS)))
        if following[best] > self._signal_steps:
            self._keep_signal(max(float(steps_s[best]) - 1, 0.0))
            self._signal_steps = int(following[best])

    def _keep_signal(self, start_s: float) -> None:
        self._signal = start_s, self._cut(start_s, start_s + _SIGNAL_S)

    def _cut(self, start_s: float, end_s: float) -> list[Block]:
        """Return copies of the samples in a span."""
        pieces = []
        for block in self._recent:
            if block.time_s is None:
                first = max(math.ceil((start_s - block.start_s) * self._rate_hz), 0)
                stop = min(math.ceil((end_s - block.start_s) * self._rate_hz), len(block.xyz))
            else:
                first, stop = block.time_s.searchsorted((start_s, end_s)).tolist()
            if first < stop:
                time_s = None if block.time_s is None else block.time_s[first:stop].copy()
                first_s = block.start_s + first / self._rate_hz
                pieces.append(Block(block.xyz[first:stop].copy(), first_s, time_s))
        return pieces

    def _as_rows(self, pieces: list[Block]) -> NDArray[np.float64]:
        """Return rows of time, x, y and z, thinned if the rate is high."""
        parts = [np.empty((0, 4))]
        for piece in pieces:
            parts.append(np.column_stack([piece.times(self._rate_hz), piece.xyz]))
        return np.concatenate(parts)[:: max(1, round(self._rate_hz / _HIGHEST_RATE_HZ))]


def _end_s(block: Block, rate_hz: float) -> float:
    if block.time_s is not None and len(block.time_s):
        return float(block.time_s[-1])
    return block.start_s + len(block.xyz) / rate_hz
