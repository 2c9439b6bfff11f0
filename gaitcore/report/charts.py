"""Charts as data for templates/parts.html.

Marks stretch with the page, while text and dots keep their size. A picture would shrink
its labels past reading on a phone, and matplotlib takes longer to load than a page takes to write.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaitcore.report.clock import Ticks
from gaitcore.report.columns import Floats

WIDTH, HEIGHT = 4320, 400
"""The box in which paths are drawn, in whole units."""


class Tick(NamedTuple):
    percent: float
    text: str


class Mark(NamedTuple):
    colour: str
    path: str


class Block(NamedTuple):
    """A band of the full height. Without a colour it is hatched."""

    left: float
    width: float
    colour: str | None


class Bar(NamedTuple):
    left: float
    width: float
    height: float
    tip: str


@dataclass
class Chart:
    """Positions are in percent, from the left and from the top."""

    description: str
    x_range: tuple[float, float]
    y_range: tuple[float, float] = (0.0, 1.0)
    x_ticks: list[Tick] = field(default_factory=list)
    y_ticks: list[Tick] = field(default_factory=list)
    blocks: list[Block] = field(default_factory=list)
    bars: list[Bar] = field(default_factory=list)
    areas: list[Mark] = field(default_factory=list)
    lines: list[Mark] = field(default_factory=list)
    dots: list[tuple[float, float]] = field(default_factory=list)
    pins: list[float] = field(default_factory=list)

    @classmethod
    def with_axes(
        cls, description: str, x_range: tuple[float, float], x_ticks: Ticks, levels: Floats
    ) -> "Chart":
        chart = cls(description, x_range, (float(levels[0]), float(levels[-1])))
        lefts = chart._x(np.array([x for x, _ in x_ticks], float)).tolist()
        chart.x_ticks = [Tick(left, text) for left, (_, text) in zip(lefts, x_ticks, strict=True)]
        chart.y_ticks = [*map(Tick, chart._y(levels).tolist(), map(number, levels.tolist()))]
        return chart

    def add_blocks(self, edges: Floats, is_shaded: NDArray[np.bool_], colour: str | None) -> None:
        for left, right in self._x(shaded_spans(edges, is_shaded)).tolist():
            self.blocks.append(Block(left, round(right - left, 2), colour))

    def add_bars(self, edges: Floats, heights: Floats, tips: Iterable[str]) -> None:
        lefts, widths = self._x(edges[:-1]), np.diff(self._x(edges))
        rows = np.column_stack([lefts + 0.08 * widths, 0.84 * widths, 100 - self._y(heights)])
        self.bars += map(Bar._make, zip(*rows.round(2).T.tolist(), tips, strict=True))

    def add_area(self, edges: Floats, heights: Floats, colour: str) -> None:
        """Fill under a staircase, which drops to the floor wherever `heights` is NaN."""
        if np.isnan(heights).all():
            return
        x = _whole(self._x(edges), WIDTH)
        y = _whole(self._y(np.nan_to_num(heights, nan=self.y_range[0])), HEIGHT)
        changes = np.flatnonzero(np.diff(y, prepend=-1))
        rises, widths = np.diff(y[changes], prepend=HEIGHT), np.diff(x[changes], append=x[-1])
        stairs = "".join(map("v{}h{}".format, rises.tolist(), widths.tolist()))
        self.areas.append(Mark(colour, f"M{x[0]} {HEIGHT}{stairs}V{HEIGHT}z"))

    def add_line(self, x: Floats, y: Floats, colour: str) -> None:
        """Join the points, with a break at each NaN."""
        known = np.flatnonzero(~np.isnan(y))
        points = np.array([_whole(self._x(x[known]), WIDTH), _whole(self._y(y[known]), HEIGHT)]).T
        edges = [0, *(np.flatnonzero(known[1:] > known[:-1] + 1) + 1).tolist(), len(known)]
        path = ""
        for first, stop in pairwise(edges) if len(known) else ():
            steps = (points[first + 1 : stop] - points[first : stop - 1]).ravel().tolist()
            moves = str(steps)[1:-1].replace(",", "").replace(" -", "-") or "0 0"
            path += f"M{points[first, 0]} {points[first, 1]}l{moves}"
        self.lines.append(Mark(colour, path))

    def add_dots(self, x: Floats, y: Floats) -> None:
        self.dots += zip(self._x(x).tolist(), self._y(y).tolist(), strict=True)

    def add_pins(self, x: Floats) -> None:
        self.pins += self._x(x).tolist()

    def _x(self, x: Floats | float) -> Floats:
        return _percent(x, *self.x_range)

    def _y(self, y: Floats | float) -> Floats:
        return _percent(y, *self.y_range[::-1])


def shaded_spans(edges: Floats, is_shaded: NDArray[np.bool_]) -> Floats:
    """Return the start and end of each stretch of shaded bins."""
    return edges[np.diff(is_shaded, prepend=False, append=False)].reshape(-1, 2)


def number(value: float) -> str:
    """An axis label, short enough for the margin."""
    if abs(value) >= 10_000:
        return f"{value / 1000:,g}k"
    return f"{round(value, 6) + 0.0:,g}".replace("-", "\N{MINUS SIGN}")


def _percent(values: Floats | float, start: float, end: float) -> Floats:
    percent = 100 * (np.asarray(values) - start) / (end - start)
    return np.minimum(np.maximum(percent, 0), 100).round(2) + 0.0


def _whole(percent: Floats, size: int) -> NDArray[np.int64]:
    return np.rint(percent * size / 100).astype(np.int64)
