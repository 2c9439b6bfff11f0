"""Charts of the raw signal that a result keeps: a stretch of walking, and each fall."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from gaitcore.pipeline.recording_outputs import EXCERPT_KINDS as KINDS
from gaitcore.report import palette
from gaitcore.report.charts import Chart, number
from gaitcore.report.clock import Clock, round_edges
from gaitcore.report.columns import Floats, codes, floats
from gaitcore.results.result import parts_of

if TYPE_CHECKING:
    from gaitcore.results.result import Result

MOST_FALLS = 100

_KINDS_OF_FALL = {
    "confirmed": "falls",
    "unconfirmed": "unconfirmed_falls",
    "recovered": "recovered_falls",
}
_MOST_POINTS = 1500
_POINTS_FOR_ALL_FALLS = 24_000
_BREAK_PERIODS, _SHORTEST_BREAK_S = 5, 0.25


@dataclass(frozen=True)
class Stretch:
    chart: Chart
    moment: str
    n_steps: int


@dataclass(frozen=True)
class Fall:
    kind: str
    chart: Chart | None
    moment: str
    facts: list[str]


def stretch_of_signal(result: "Result", clock: Clock) -> Stretch | None:
    time_s, _, xyz = _excerpts(result, "signal")
    svm = np.linalg.norm(xyz, axis=1)
    is_known = ~np.isnan(svm)
    if np.count_nonzero(is_known) < 2:
        return None
    steps_s = _steps_between(result, time_s[0], time_s[-1])
    chart = _frame(
        f"Size of the acceleration, with {len(steps_s)} steps marked", time_s - time_s[0], svm
    )
    chart.add_line(*_outline(time_s - time_s[0], svm, _MOST_POINTS), palette.ACCENT)
    chart.add_dots(steps_s - time_s[0], np.interp(steps_s, time_s[is_known], svm[is_known]))
    return Stretch(chart, clock.moment(float(time_s[0])), len(steps_s))


def _steps_between(result: "Result", first_s: float, last_s: float) -> Floats:
    """The stretch is usually early, so this spares laying out a week's steps."""
    found = []
    for part in parts_of(result, "steps"):
        time_s = floats(part, "time_s")
        found.append(time_s[(time_s >= first_s) & (time_s <= last_s)])
        if len(time_s) and time_s[-1] > last_s:
            break
    return np.concatenate(found)


def falls_with_signal(result: "Result", clock: Clock) -> list[Fall]:
    time_s, event_s, xyz = _excerpts(result, "fall")
    falls = [
        fall | {"kind": kind}
        for kind, name in _KINDS_OF_FALL.items()
        if len(table := getattr(result, name)[:MOST_FALLS])
        for fall in table.select(["time_s", "peak_g", "turn_deg", "posture"]).to_pylist()
    ][:MOST_FALLS]
    most_points = min(_MOST_POINTS, _POINTS_FOR_ALL_FALLS // max(len(falls), 1))
    described = []
    for fall in falls:
        rows = np.flatnonzero(event_s == fall["time_s"])
        chart = None
        if np.count_nonzero(~np.isnan(xyz[rows, 0])) > 1:
            since_s = time_s[rows] - fall["time_s"]
            chart = _frame("Acceleration on each axis around the fall", since_s, xyz[rows])
            for values, colour in zip(xyz[rows].T, palette.AXES.values(), strict=True):
                chart.add_line(*_outline(since_s, values, most_points), colour)
            chart.add_pins(np.zeros(1))
        ending = fall["posture"] and palette.wording(fall["posture"]).lower()
        facts = [
            form.format(value)
            for form, value in (
                ("peak {:.1f} g", fall["peak_g"]),
                ("turned {:.0f}°", fall["turn_deg"]),
                ("then {}", ending),
            )
            if value is not None
        ]
        described.append(Fall(fall["kind"], chart, clock.moment(fall["time_s"]), facts))
    return described


def _excerpts(result: "Result", kind: str) -> tuple[Floats, Floats, Floats]:
    """Return time_s, event_s and (n, 3) g, which is NaN where nothing was measured."""
    table = result.excerpts
    rows = codes(table, "kind", KINDS) == KINDS.index(kind) + 1
    xyz = np.column_stack([floats(table, f"{axis}_g")[rows] for axis in "xyz"])
    xyz[~(xyz.any(axis=1) & np.isfinite(xyz).all(axis=1))] = np.nan
    return floats(table, "time_s")[rows], floats(table, "event_s")[rows], xyz


def _frame(description: str, time_s: Floats, values_g: Floats) -> Chart:
    first_s, last_s = float(time_s[0]), max(float(time_s[-1]), float(time_s[0]) + 0.1)
    marks_s = round_edges(first_s, last_s, 7).tolist()
    ticks = [(s, f"{number(s)} s") for s in marks_s if first_s - 0.05 <= s <= last_s + 0.05]
    levels = round_edges(np.nanmin(values_g), np.nanmax(values_g), 5, least_step=0.1)
    return Chart.with_axes(description, (first_s, last_s), ticks, levels)


def _outline(time_s: Floats, values: Floats, most_points: int) -> tuple[Floats, Floats]:
    """Thin a signal without losing a peak, and put a NaN into each pause."""
    periods_s = time_s[1:] - time_s[:-1]
    if periods_s.max() > _SHORTEST_BREAK_S:
        usual_s = np.sort(periods_s)[len(periods_s) // 2]
        pauses = np.flatnonzero(periods_s > max(_BREAK_PERIODS * usual_s, _SHORTEST_BREAK_S)) + 1
        time_s = np.insert(time_s, pauses, time_s[pauses])
        values = np.insert(values, pauses, np.nan)
    if len(values) <= most_points:
        return time_s, values
    size = -(-2 * len(values) // most_points)
    firsts = np.arange(0, len(values), size)
    groups = values.take(firsts[:, None] + np.arange(size), mode="clip")
    is_kept = np.zeros(len(values), np.bool_)
    # argmin and argmax both stop at a NaN, so pauses survive.
    is_kept[firsts + groups.argmin(axis=1)] = is_kept[firsts + groups.argmax(axis=1)] = True
    return time_s[is_kept], values[is_kept]
