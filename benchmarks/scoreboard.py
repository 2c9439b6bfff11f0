"""The Markdown table that ends a benchmark run."""

import math
import os
import platform
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from threadpoolctl import threadpool_info

import gaitcore_c

HEADINGS = ("benchmark", "work", "gaitcore", "peer", "ratio", "target", "x real time", "GB/s")
MEMORY_READ_BYTES = 256_000_000


def best_time_s(call: Callable[[], Any], rounds: int = 1) -> tuple[float, Any]:
    """Return the shortest wall time of `rounds` calls, and the last answer."""
    best_s, answer = math.inf, None
    for _ in range(rounds):
        start_s = time.perf_counter()
        answer = call()
        best_s = min(best_s, time.perf_counter() - start_s)
    return best_s, answer


@dataclass(frozen=True)
class Race:
    name: str
    work: str
    ours_s: float
    peer_name: str = ""
    peer_s: float | None = None
    target: float | None = None
    signal_s: float | None = None
    n_bytes: int | None = None

    @property
    def ratio(self) -> float | None:
        return None if self.peer_s is None else self.peer_s / self.ours_s

    def cells(self) -> tuple[str, ...]:
        return (
            self.name,
            self.work,
            _duration(self.ours_s),
            "" if self.peer_s is None else f"{self.peer_name}: {_duration(self.peer_s)}",
            "" if self.ratio is None else _figure(self.ratio),
            "" if self.ratio is None else _verdict(self.ratio, self.target, None),
            "" if self.signal_s is None else _figure(self.signal_s / self.ours_s),
            "" if self.n_bytes is None else _figure(self.n_bytes / self.ours_s / 1e9),
        )


@dataclass(frozen=True)
class Measurement:
    name: str
    work: str
    value: float
    unit: str
    at_least: float | None = None
    at_most: float | None = None

    def cells(self) -> tuple[str, ...]:
        verdict = _verdict(self.value, self.at_least, self.at_most)
        return (self.name, self.work, f"{_figure(self.value)} {self.unit}", "", "", verdict, "", "")


@dataclass
class Scoreboard:
    races: list[Race] = field(default_factory=list)
    measurements: list[Measurement] = field(default_factory=list)

    def render(self) -> str:
        entries: list[Race | Measurement] = [*self.races, *self.measurements, _memory_read()]
        rows = [HEADINGS, *(entry.cells() for entry in entries)]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        rows.insert(1, tuple("-" * width for width in widths))
        lines = ["| " + " | ".join(map(str.ljust, row, widths)) + " |" for row in rows]
        return "\n".join([*lines, "", *_conditions()])


def _memory_read() -> Race:
    """Time a pass that does next to nothing but read, which no kernel on such data can beat."""
    values = np.ones(MEMORY_READ_BYTES // 4, dtype=np.int32)
    time_s, _ = best_time_s(values.max, rounds=7)
    return Race(
        "memory read (the limit)",
        f"{MEMORY_READ_BYTES // 10**6} MB, as 6 float32 channels at 1 kHz",
        time_s,
        signal_s=values.size / 6000,
        n_bytes=values.nbytes,
    )


def _conditions() -> list[str]:
    blas = sorted({pool["architecture"] for pool in threadpool_info() if "architecture" in pool})
    lines = [
        "Ratio is the peer's best time over gaitcore's, on one thread.",
        f"{platform.machine()}, SIMD path {gaitcore_c.SIMD_PATH}, NumPy {np.__version__}, "
        f"BLAS kernel {', '.join(blas) or 'unknown'}.",
    ]
    if "OPENBLAS_CORETYPE" in os.environ:
        lines.append(
            "OPENBLAS_CORETYPE is set and may slow the peers: run again under "
            "`env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE`."
        )
    return lines


def _verdict(value: float, at_least: float | None, at_most: float | None) -> str:
    if at_least is not None:
        return f">= {at_least:,g}: {'met' if value >= at_least else 'MISSED'}"
    if at_most is not None:
        return f"<= {at_most:,g}: {'met' if value <= at_most else 'MISSED'}"
    return ""


def _figure(value: float) -> str:
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if abs(rounded) >= 100 else f"{rounded:g}"


def _duration(time_s: float) -> str:
    if time_s >= 1:
        return f"{_figure(time_s)} s"
    return f"{_figure(time_s * 1e3)} ms" if time_s >= 1e-3 else f"{_figure(time_s * 1e6)} us"
