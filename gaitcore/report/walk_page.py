"""A walk's page: its figures, left beside right, and the contacts drawn on the signal."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from gaitcore.report import palette
from gaitcore.report.charts import Chart, Tick
from gaitcore.report.columns import Floats
from gaitcore.report.facts import Tile
from gaitcore.report.rendering import render_page, store_page
from gaitcore.utils.checks import check_kind
from gaitcore.utils.files import PathLike

if TYPE_CHECKING:
    from gaitcore.clinic import Walk

COLOURS = {"left": palette.AXES["x"], "right": "#d55e00", None: palette.MUTED}

_ROW_S = 8
_MOST_ROWS = 12
_MOST_POINTS = 1600
# The name, the column of `sides`, its unit, and its decimals.
_COMPARED = (
    ("Stride time", "duration_s", "s", 2),
    ("Step time", "step_s", "s", 2),
    ("Stance", "stance_pct", "%", 1),
    ("Double support", "double_support_pct", "%", 1),
    ("Stride length", "length_m", "m", 2),
    ("Speed", "speed_m_s", "m/s", 2),
)
_FIGURES = (
    ("Speed", "speed_m_s", "{:.2f} m/s"),
    ("Stride length", "stride_length_m", "{:.2f} m"),
    ("Cadence", "cadence_spm", "{:.0f} steps/min"),
    ("Stance", "stance_pct", "{:.1f} %"),
    ("Double support", "double_support_pct", "{:.1f} %"),
    ("Stride time variability", "stride_time_cv_pct", "{:.1f} %"),
    ("Step time asymmetry", "step_asymmetry_pct", "{:.1f} %"),
    ("Harmonic ratio", "harmonic_ratio", "{:.1f}"),
)


class Listing(NamedTuple):
    headings: list[str]
    rows: list[list[str]]


class Stance(NamedTuple):
    """In percent of a row's width."""

    left: float
    width: float
    is_steady: bool


class Row(NamedTuple):
    chart: Chart
    contacts: list[tuple[float, str, bool]]
    """Where, in which colour, and whether it is an initial contact."""
    stances: dict[str, list[Stance]]


def write_walk_report(walk: "Walk", path: PathLike) -> None:
    """Write a walk's page: one self-contained HTML file, with no scripts. Needs the ``plot`` extra.

    Parameters
    ----------
    walk : Walk
        What `analyze_walk` returns.
    path : path or URL
        The file to write. Its folder is made if need be.

    Examples
    --------
    >>> walk = gc.analyze_walk(gc.simulate_walk(), placement="waist", axes="up=+z,forward=+x")
    >>> gc.write_walk_report(walk, "walk.html")
    """
    from gaitcore.clinic import Walk

    check_kind(walk, "walk", Walk, "what analyze_walk returned")
    store_page(path, lambda: _render(walk))


def tiles(summary: dict[str, Any]) -> list[Tile]:
    note = "estimated by a model" if summary["length_is_modelled"] else ""
    return [
        Tile(name, None if summary[key] is None else form.format(summary[key]), note * (i < 2))
        for i, (name, key, form) in enumerate(_FIGURES)
    ]


def comparison(walk: "Walk") -> Listing:
    """Return the mean and the SD of each side, for the measures that any has."""
    sides = walk.sides.to_pylist()
    is_pair = [each["side"] for each in sides] == ["left", "right"]
    headings = ["", *((each["side"] or "either foot").capitalize() for each in sides)]
    rows = [["Steady strides", *(str(each["strides"]) for each in sides), *[""] * is_pair]]
    for name, key, unit, decimals in _COMPARED:
        means = [each[key] for each in sides]
        if all(mean is None for mean in means):
            continue
        row = [f"{name}, {unit}"]
        for each in sides:
            parts = (each[key], each[f"sd_{key}"])
            row.append(" ± ".join(f"{v:.{decimals}f}" for v in parts if v is not None))
        if is_pair:
            row.append(
                "" if None in means else f"{round(means[0] - means[1], decimals) + 0:+.{decimals}f}"
            )
        rows.append(row)
    return Listing([*headings, *["Left - right"] * is_pair], rows)


def _render(walk: "Walk") -> bytes:
    strides = walk.strides.to_pylist()
    first_s, last_s = 0.0, max(time_s[-1:].sum() for time_s, _ in walk.signals.values())
    if strides:
        first_s = max(strides[0]["time_s"] - 1, 0) // 1
        last_s = max(each["time_s"] + each["duration_s"] for each in strides) + 0.3
    starts_s = np.arange(first_s, last_s, _ROW_S)
    return render_page(
        "walk.html",
        summary=walk.summary,
        tiles=tiles(walk.summary),
        comparison=comparison(walk),
        trends=_trends(strides, first_s, last_s),
        rows=[_row(walk, strides, start_s) for start_s in starts_s[:_MOST_ROWS].tolist()],
        shown_s=_MOST_ROWS * _ROW_S if len(starts_s) > _MOST_ROWS else None,
        colours={side: COLOURS[side] for side in walk.sides["side"].to_pylist()},
        has_two=len(walk.signals) == 2,
    )


def _levels(low: float, high: float) -> Floats:
    """Return a few round levels that span a range."""
    rough = max(high - low, 0.02 * abs(high), 1e-3) / 3
    steps = np.array([1, 2, 5, 10]) * 10 ** np.floor(np.log10(rough))
    step = steps[steps.searchsorted(rough)]
    return np.arange(low // step, high // step + 2) * step


def _seconds(first_s: float, last_s: float) -> list[tuple[float, str]]:
    step_s = 1 if last_s - first_s <= _ROW_S else np.diff(_levels(0, (last_s - first_s) / 2))[0]
    return [(s, f"{s + 0:g} s") for s in np.arange(-(-first_s // step_s) * step_s, last_s, step_s)]


def _trends(strides: list[dict[str, Any]], first_s: float, last_s: float) -> dict[str, Chart]:
    charts = {}
    for name, key, unit, _ in (_COMPARED[i] for i in (0, 1, 2, 4)):
        values = np.array([each[key] if each["steady"] else None for each in strides], float)
        if np.isnan(values).all():
            continue
        title, levels = f"{name}, {unit}", _levels(np.nanmin(values), np.nanmax(values))
        charts[title] = Chart.with_axes(title, (first_s, last_s), _seconds(first_s, last_s), levels)
        times_s = np.array([each["time_s"] for each in strides])
        for side, colour in COLOURS.items():
            if (is_own := np.array([each["side"] == side for each in strides])).any():
                charts[title].add_line(times_s[is_own], values[is_own], colour)
    return charts


def _row(walk: "Walk", strides: list[dict[str, Any]], start_s: float) -> Row:
    end_s = start_s + _ROW_S
    sizes_g = np.concatenate([np.nan_to_num(sizes, nan=1) for _, sizes in walk.signals.values()])
    levels = _levels(*np.percentile(sizes_g, [0.2, 99.8]))
    chart = Chart.with_axes(
        f"The signal from {start_s:g} s", (start_s, end_s), _seconds(start_s, end_s), levels
    )
    chart.x_ticks.append(Tick(100, ""))
    for side, (time_s, sizes) in walk.signals.items():
        first, stop = time_s.searchsorted([start_s, end_s])
        shown = slice(first, stop, (stop - first) // _MOST_POINTS + 1)
        chart.add_line(time_s[shown], sizes[shown], COLOURS[side] if side else palette.INK)

    def percent(moment_s: float) -> float:
        return round(100 * (moment_s - start_s) / _ROW_S, 2)

    contacts: dict[tuple[float, str, bool], None] = {}
    stances: dict[str, list[Stance]] = {}
    for stride in strides:
        side, begins_s, share = stride["side"], stride["time_s"], stride["stance_pct"]
        moments_s = {begins_s: True, begins_s + stride["duration_s"]: True}
        if share is not None:
            leaves_s = begins_s + share / 100 * stride["duration_s"]
            moments_s[leaves_s] = False
            left, right = max(percent(begins_s), 0), min(percent(leaves_s), 100)
            if side and right > left:
                stance = Stance(left, round(right - left, 2), stride["steady"])
                stances.setdefault(side, []).append(stance)
        for moment_s, is_initial in moments_s.items():
            if start_s <= moment_s < end_s:
                contacts[percent(moment_s), COLOURS[side], is_initial] = None
    return Row(chart, [*contacts], dict(sorted(stances.items())))
