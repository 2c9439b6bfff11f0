"""The figure behind ``result.plot()``."""

from typing import TYPE_CHECKING, Any

import numpy as np

from gaitcore.report import facts, palette
from gaitcore.report.arguments import check_result
from gaitcore.report.charts import shaded_spans
from gaitcore.report.clock import Clock
from gaitcore.report.timeline import Timeline, build_timeline, count_steps
from gaitcore.results.headlines import title

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from gaitcore.results.result import Result

_LANE = 0.16  # of the height of a strip's bars
_MARGIN = 0.2
_MOST_INCHES = 40


def plot_overview(result: "Result") -> "Figure":
    """Draw activity, sleep, posture, non-wear, falls and steps over time. Needs the ``plot`` extra.

    Parameters
    ----------
    result : Result
        What `analyze` or `load` returns.

    Returns
    -------
    matplotlib.figure.Figure
    """
    from gaitcore.report.figures import LEGEND, new_figure, tidy

    check_result(result)
    clock = Clock.of(result)
    timeline = build_timeline(result, clock)
    strips_in = min(max(0.5 * len(timeline.names), 2.6), _MOST_INCHES)
    figure = new_figure(9, strips_in + 2.8)
    strips, steps = figure.subplots(2, height_ratios=[strips_in, 1.2], sharex=True)
    _draw_strips(strips, timeline)
    scale = f", from 0 to {timeline.levels[-1]:g}" if timeline.is_daily else ""
    tidy(strips, f"Activity: {timeline.measure}{scale}")
    strips.tick_params(labelbottom=True, left=False)
    strips.spines["left"].set_visible(False)

    bars = count_steps(result, clock, timeline)
    widths_s = np.diff(bars.edges_s)
    steps.bar(bars.edges_s[:-1] + widths_s / 2, bars.steps, 0.84 * widths_s, color=palette.ACCENT)
    note = ", mean of the days worn" if timeline.is_daily else ""
    tidy(steps, "Steps are not known" if result.summary["steps"] is None else bars.title + note)
    steps.set_xticks([s for s, _ in timeline.ticks], [text for _, text in timeline.ticks])
    steps.set(xlim=(0, timeline.span_s), ylim=(0, max(1.05 * bars.steps.max(), 1)))

    circumstances = facts.circumstances(facts.summary_of(result), clock)
    heading = f"{title(result.summary)}\n{' · '.join(circumstances)}"
    figure.suptitle(heading, color=palette.INK, size=11, parse_math=False)
    if handles := _legend_handles(timeline):
        figure.legend(handles=handles, loc="outside lower center", ncols=6, **LEGEND)
    return figure


def _draw_strips(axes: "Axes", timeline: Timeline) -> None:
    edges_s, top = timeline.edges_s, timeline.levels[-1]
    pitch = 1 + _LANE * len(timeline.lanes) + _MARGIN
    floors = -pitch * np.arange(len(timeline.names))

    def spans(is_shaded: np.ndarray) -> list[tuple[float, float]]:
        return [(start, end - start) for start, end in shaded_spans(edges_s, is_shaded).tolist()]

    for strip, floor in enumerate(floors):
        for _, shade, is_shaded in timeline.shadings():
            axes.broken_barh(spans(is_shaded[strip]), (floor, 1), **_filled(shade))
        for colour, heights in timeline.bars(strip):
            if not np.isnan(heights).all():
                tops = floor + np.nan_to_num(np.append(heights, 0)) / top
                axes.fill_between(edges_s, floor, tops, step="post", color=colour, lw=0)
        for row, (kind, labels) in enumerate(timeline.lanes.items(), 1):
            for code, colour in enumerate(palette.LABELS[kind].values(), 1):
                if found := spans(labels[strip] == code):
                    axes.broken_barh(found, (floor - row * _LANE, 0.8 * _LANE), fc=colour, lw=0)
        falls_s = timeline.falls_s[strip]
        axes.plot(falls_s, np.full(len(falls_s), floor + 0.95), "v", color=palette.ALERT)

    if timeline.is_daily:
        axes.set_yticks(floors + 0.4, timeline.names)
    else:
        lanes = -(np.arange(len(timeline.lanes)) + 0.6) * _LANE
        names = [*(f"{level:g}" for level in timeline.levels), *map(str.capitalize, timeline.lanes)]
        axes.set_yticks([*timeline.levels / top, *lanes], names)
    axes.set_ylim(floors[-1] - pitch + 1 + _MARGIN / 2, 1.05)


def _filled(colour: str | None) -> dict[str, Any]:
    hatched = {"fc": "none", "ec": palette.HATCH, "hatch": "////"}
    return {"lw": 0, **({"fc": colour} if colour else hatched)}


def _legend_handles(timeline: Timeline) -> list:
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    handles: list = []
    for entries in timeline.legends().values():
        for name, colour in entries.items():
            if colour == palette.ALERT:
                handles.append(Line2D([], [], marker="v", ls="", color=colour, label=name))
            else:
                handles.append(Patch(label=name, **_filled(colour)))
    return handles
