"""One recording's report."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from gaitcore.io.notices import count
from gaitcore.report import daily, facts, palette, signals
from gaitcore.report.arguments import check_result
from gaitcore.report.charts import Chart
from gaitcore.report.clock import DAY_S, Clock, round_edges
from gaitcore.report.glossary import explain_methods
from gaitcore.report.rendering import render_page, store_page
from gaitcore.report.timeline import StepBars, Timeline, build_timeline, count_steps
from gaitcore.results.storage import fingerprint
from gaitcore.utils.files import PathLike

if TYPE_CHECKING:
    from gaitcore.results.result import Result


@dataclass(frozen=True)
class Strip:
    name: str
    notes: list[str]
    activity: Chart
    lanes: dict[str, Chart]


def write_report(result: "Result", path: PathLike) -> None:
    """Write one self-contained HTML page, with no scripts. Needs the ``plot`` extra.

    Parameters
    ----------
    result : Result
        What `analyze` or `load` returns.
    path : path or URL
        The file to write. Its folder is made if need be.

    Examples
    --------
    >>> gc.write_report(gc.analyze(gc.simulate()), "report.html")
    """
    check_result(result)
    store_page(path, lambda: render_report(result))


def render_report(result: "Result") -> bytes:
    summary, clock = facts.summary_of(result), Clock.of(result)
    timeline = build_timeline(result, clock)
    steps = count_steps(result, clock, timeline)
    notes = facts.day_notes(result) if timeline.is_daily else {}
    days = (clock.wall_s(np.array(list(notes), float)) // DAY_S).tolist()
    notes_by_day = dict(zip(days, notes.values(), strict=True))
    return render_page(
        "recording.html",
        fingerprint=fingerprint(result.summary),
        summary=summary,
        circumstances=facts.circumstances(summary, clock),
        tiles=facts.tiles(summary),
        timeline=timeline,
        strips=[_strip(timeline, i, notes_by_day.get(i, [])) for i in range(len(timeline.names))],
        legends=timeline.legends(),
        average_day=daily.average_day(result, clock) if timeline.is_daily else None,
        kinds_of_day=daily.kinds_of_day(summary),
        rhythm=daily.rhythm(summary),
        sleep_periods=daily.sleep_periods(result, clock),
        steps_title=steps.title,
        steps=_steps_chart(steps, timeline),
        times_spent=facts.times_spent(summary),
        walking=facts.walking(summary),
        sitting=facts.sitting(summary),
        stretch=signals.stretch_of_signal(result, clock),
        falls=signals.falls_with_signal(result, clock),
        coverage=facts.coverage(summary),
        quality=facts.quality(result, summary),
        methods=explain_methods(facts.methods(summary)),
        source=facts.source(summary),
    )


def _strip(timeline: Timeline, index: int, notes: list[str]) -> Strip:
    name, edges_s, x_range = timeline.names[index], timeline.edges_s, (0.0, timeline.span_s)
    activity = Chart.with_axes(f"Activity {name}", x_range, timeline.ticks, timeline.levels)
    for _, shade, is_shaded in timeline.shadings():
        activity.add_blocks(edges_s, is_shaded[index], shade)
    for colour, heights in timeline.bars(index):
        activity.add_area(edges_s, heights, colour)
    activity.add_pins(timeline.falls_s[index])
    lanes = {}
    for kind, labels in timeline.lanes.items():
        lanes[kind] = Chart(f"{kind.capitalize()} {name}", x_range)
        for code, colour in enumerate(palette.LABELS[kind].values(), 1):
            lanes[kind].add_area(edges_s, np.where(labels[index] == code, 1.0, np.nan), colour)
    return Strip(name, notes, activity, lanes)


def _steps_chart(bars: StepBars, timeline: Timeline) -> Chart:
    levels = round_edges(0, bars.steps.max(), 4, least_step=1)
    chart = Chart.with_axes(bars.title, (0.0, timeline.span_s), timeline.ticks, levels)
    tips = [count(round(steps), "step") for steps in bars.steps.tolist()]
    chart.add_bars(bars.edges_s, bars.steps, tips)
    return chart
