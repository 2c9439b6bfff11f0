"""What a page says about whole days: the average day, weekdays and weekends, and the nights."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from gaitcore.report import palette
from gaitcore.report.charts import Chart
from gaitcore.report.clock import DAY_S, Clock, hours_and_minutes, round_edges
from gaitcore.report.columns import floats
from gaitcore.report.facts import Summary, worded

if TYPE_CHECKING:
    from gaitcore.results.result import Result

_KINDS_OF_DAY = {"valid_day": "All", "weekday": "Weekdays", "weekend_day": "Weekend"}
_DAILY_MEANS = {
    "Steps": ("steps_per_{}", "{:,.0f}"),
    "Moderate or vigorous, min": ("mvpa_per_{}_min", "{:.0f}"),
    "Sedentary, min": ("sedentary_per_{}_min", "{:,.0f}"),
    "ENMO, mg": ("enmo_per_{}_mg", "{:.1f}"),
}
_RHYTHM = {
    "Most active 30 min": ("top30_mg", "above {:.0f} mg"),
    "Intensity gradient": ("intensity_gradient", "{:.2f}"),
    "Stability": ("interdaily_stability", "{:.2f}; 1 if all days are alike"),
    "Variability": ("intradaily_variability", "{:.2f}; 0 if smooth, 2 if random"),
    "Sleep regularity": ("sleep_regularity", "{:.0f}; 100 if all nights are alike"),
}


class Listing(NamedTuple):
    """A table of text. Each row begins with its name."""

    headings: list[str]
    rows: list[list[str]]


@dataclass(frozen=True)
class AverageDay:
    movement: Chart
    asleep: Chart | None


def average_day(result: "Result", clock: Clock) -> AverageDay | None:
    table = result.average_day
    if not len(table) or np.isnan(enmo_mg := floats(table, "enmo_mg")).all():
        return None
    edges_s, x_range = np.append(floats(table, "time_s"), DAY_S), (0.0, float(DAY_S))
    levels = round_edges(0, np.nanmax(enmo_mg), 4, least_step=1)
    movement = Chart.with_axes("ENMO over the average day", x_range, clock.day_ticks(), levels)
    movement.add_blocks(edges_s, np.isnan(enmo_mg), None)
    movement.add_area(edges_s, enmo_mg, palette.ACCENT)
    share = floats(table, "sleep_min") * 60 / np.diff(edges_s)
    asleep = Chart("The share of days asleep at each time", x_range)
    asleep.add_area(edges_s, share, palette.SLEEP)
    return AverageDay(movement, asleep if (share > 0).any() else None)


def kinds_of_day(summary: Summary) -> Listing | None:
    kinds = [kind for kind in _KINDS_OF_DAY if summary[f"steps_per_{kind}"] is not None]
    rows = [
        [name, *(worded(summary[key.format(kind)], form) for kind in kinds)]
        for name, (key, form) in _DAILY_MEANS.items()
        if summary[key.format("valid_day")] is not None
    ]
    return (
        Listing(["Per valid day", *map(_KINDS_OF_DAY.__getitem__, kinds)], rows) if rows else None
    )


def rhythm(summary: Summary) -> list[tuple[str, str]]:
    rows = []
    for name, key in (("Least active 5 h", "l5"), ("Most active 10 h", "m10")):
        if (level_mg := summary[f"{key}_mg"]) is not None:
            start = hours_and_minutes(3600 * summary[f"{key}_start_h"], "{:02}:{:02}")
            rows.append((name, f"{level_mg:.1f} mg, from {start}"))
    known = {name: each for name, each in _RHYTHM.items() if summary[each[0]] is not None}
    return rows + [(name, worded(summary[key], form)) for name, (key, form) in known.items()]


def sleep_periods(result: "Result", clock: Clock) -> dict[str, Listing]:
    """Return the nights and the naps, if there are any."""
    is_in_bed = result.summary["methods"].get("sleep") == "lying"
    times = ["Lying", "Up"] if is_in_bed else ["Asleep", "Awake"]
    listings = {}
    for name, table in (("Nights", result.nights), ("Naps", result.naps)):
        if len(table):
            names = [
                "time_s",
                "duration_s",
                "sleep_min",
                "wake_min",
                "awakenings",
                "efficiency_pct",
            ]
            rows = [
                [
                    clock.day(first_s + duration_s - 1),
                    f"{clock.hour(first_s)}\N{EN DASH}{clock.hour(first_s + duration_s)}",
                    hours_and_minutes(60 * sleep_min),
                    hours_and_minutes(60 * wake_min),
                    str(awakenings),
                    worded(efficiency_pct, "{:.0f}%"),
                ]
                for first_s, duration_s, sleep_min, wake_min, awakenings, efficiency_pct in zip(
                    *table.select(names).to_pydict().values(), strict=True
                )
            ]
            listing = Listing(["Ended", "Time", *times, "Breaks", "Efficiency"], rows)
            n_shown = -1 if is_in_bed else None  # lying says nothing of how well one slept
            listings[name] = Listing(listing.headings[:n_shown], [row[:n_shown] for row in rows])
    return listings
