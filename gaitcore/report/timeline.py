"""A recording boiled down to what can be seen: a strip per day, or one for a short recording."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from gaitcore.energy.units import intensity_codes
from gaitcore.epochs.calendar import clock_time
from gaitcore.report import palette
from gaitcore.report.clock import DAY_S, Clock, Ticks, day_name, round_edges, round_span_s
from gaitcore.report.columns import Codes, Floats, codes, floats
from gaitcore.report.facts import sleep_name
from gaitcore.results.headlines import span

if TYPE_CHECKING:
    from gaitcore.results.result import Result

OUTSIDE, NO_DATA, NOT_WORN, WORN = range(4)

_LONGEST_SINGLE_STRIP_S = 12 * 3600
_DAY_BIN_S = 180
_MOST_BINS = 720
_MOST_STEP_BARS = 30
# The first of these that the recording has gives the bars their height.
_MEASURES = {"met": "energy cost in MET", "enmo_mg": "ENMO in mg", "isvm": "ISVM"}


@dataclass(frozen=True)
class Timeline:
    """Every array is (strips, bins). Labels are places in `palette.LABELS`, from 1; 0 is none."""

    is_daily: bool
    span_s: float
    edges_s: Floats
    ticks: Ticks
    names: list[str]
    measure: str
    levels: Floats
    """Round values of the measure, from 0 to the top of a strip."""
    height: Floats
    intensity: Codes
    state: Codes
    is_asleep: NDArray[np.bool_]
    sleep_name: str
    no_data_name: str
    lanes: dict[str, Codes]
    falls_s: list[Floats]

    def shadings(self) -> list[tuple[str, str | None, NDArray[np.bool_]]]:
        """Return the wording, colour and bins of each background. None is hatching."""
        return [
            (self.sleep_name, palette.SLEEP_WASH, self.is_asleep),
            ("Not worn", palette.NOT_WORN, self.state == NOT_WORN),
            (self.no_data_name, None, self.state == NO_DATA),
        ]

    def bars(self, strip: int) -> list[tuple[str, Floats]]:
        """Return each colour with the heights that it fills; NaN elsewhere."""
        colours = [palette.ACCENT, *palette.LABELS["intensity"].values()]
        return [
            (colour, np.where(self.intensity[strip] == code, self.height[strip], np.nan))
            for code, colour in enumerate(colours)
        ]

    def legends(self) -> dict[str, dict[str, str | None]]:
        """Return the wording and colour of all that can be seen, in groups. None is hatching."""
        legends: dict[str, dict[str, str | None]] = {
            kind: {
                palette.wording(label): colour
                for code, (label, colour) in enumerate(palette.LABELS[kind].items(), 1)
                if (labels == code).any()
            }
            for kind, labels in {"intensity": self.intensity, **self.lanes}.items()
        }
        others = (
            *((name, colour, is_shaded.any()) for name, colour, is_shaded in self.shadings()),
            ("Fall", palette.ALERT, any(map(len, self.falls_s))),
        )
        legends["other"] = {name: colour for name, colour, is_seen in others if is_seen}
        return {kind: entries for kind, entries in legends.items() if entries}


@dataclass(frozen=True)
class StepBars:
    title: str
    edges_s: Floats
    steps: Floats


def build_timeline(result: "Result", clock: Clock) -> Timeline:
    duration_s = result.summary["duration_s"]
    is_daily = duration_s > _LONGEST_SINGLE_STRIP_S
    falls_s = floats(result.falls, "time_s")
    if is_daily:
        table, span_s, bin_s = result.minutes, float(DAY_S), _DAY_BIN_S
        at_s, falls_s = clock.wall_s(floats(table, "time_s")), clock.wall_s(falls_s)
        names = _day_names(clock, int(at_s.max() // DAY_S) + 1)
        measured_s, wear_s = floats(table, "measured_s"), floats(table, "wear_s")
        asleep_s = 60 * floats(table, "sleep_min")
    else:
        table, span_s, names = result.seconds, max(duration_s, 1.0), [""]
        at_s, bin_s = floats(table, "time_s"), math.ceil(span_s / _MOST_BINS)
        measured_s = floats(table, "measured_s")
        wear_s = measured_s * floats(table, "wear")
        asleep_s = wear_s * floats(table, "asleep")
    shape = (len(names), math.ceil(span_s / bin_s))
    n_bins = math.prod(shape)
    bins = np.clip(at_s // bin_s, 0, n_bins - 1).astype(np.intp)

    def total(values: NDArray[np.generic]) -> Floats:
        return np.bincount(bins, values, n_bins).astype(np.float64).reshape(shape)

    # In this order, so that a bin that is worn for half of its time counts as worn.
    row_s = floats(table, "duration_s") if is_daily else np.minimum(duration_s - at_s, 1)
    shares = [total(wear_s), total(measured_s - wear_s), total(row_s - measured_s)]
    state = np.where(total(row_s) > 0, WORN - np.argmax(shares, axis=0), OUTSIDE)
    is_asleep = (state == WORN) & (2 * total(np.nan_to_num(asleep_s)) > total(wear_s))

    column = next((name for name in _MEASURES if result.summary[name] is not None), "met")
    values = floats(table, column)
    weights = total(wear_s * ~np.isnan(values))
    height = total(np.nan_to_num(values) * wear_s) / np.where(weights > 0, weights, np.nan)
    height[(state != WORN) | is_asleep] = np.nan

    lanes = {}
    for kind in ("activity", "posture", *(() if is_daily else ("pace",)), "terrain"):
        labels = codes(table, kind, palette.LABELS[kind])
        n_labels = len(palette.LABELS[kind]) + 1
        times_s = np.bincount(bins * n_labels + labels, wear_s, n_bins * n_labels)
        if labels.any():
            lanes[kind] = times_s.reshape(*shape, n_labels).argmax(axis=2) * (state == WORN)
    return Timeline(
        is_daily=is_daily,
        span_s=span_s,
        edges_s=np.minimum(np.arange(shape[1] + 1.0) * bin_s, span_s),
        ticks=clock.day_ticks() if is_daily else clock.ticks(span_s),
        names=names,
        measure=_MEASURES[column],
        levels=round_edges(0, np.fmax.reduce(height, axis=None, initial=3.0), 4),
        height=height,
        intensity=(intensity_codes(height).astype(np.intp) + 1) * (column == "met"),
        state=state,
        is_asleep=is_asleep,
        sleep_name=sleep_name(result.summary),
        no_data_name="No data" + ", or outside the study" * bool(result.summary.get("excluded_s")),
        lanes=lanes,
        falls_s=[falls_s[falls_s // span_s == strip] % span_s for strip in range(len(names))],
    )


def count_steps(result: "Result", clock: Clock, timeline: Timeline) -> StepBars:
    """Steps by hour of the day; for a short recording, by whatever round span suits it."""
    if not timeline.is_daily:
        bar_s = max(round_span_s(timeline.span_s / _MOST_STEP_BARS), 5)
        bar_s = 3600 if bar_s >= 1800 else bar_s
        inner_s = np.arange(-clock.first_s % bar_s or bar_s, timeline.span_s, bar_s)
        edges_s = np.concatenate([[0.0], inner_s, [timeline.span_s]])
        steps, _ = np.histogram(floats(result.steps, "time_s"), edges_s)
        unit = {60: "by minute", 3600: "by hour"}.get(bar_s, f"per {span(bar_s)}")
        return StepBars(f"Steps {unit}", edges_s, steps.astype(np.float64))
    hours = (clock.wall_s(floats(result.minutes, "time_s")) // 3600).astype(np.intp)
    steps = np.bincount(hours % 24, np.nan_to_num(floats(result.minutes, "steps")), 24)
    worn_hours = np.flatnonzero(np.bincount(hours, floats(result.minutes, "wear_s") > 0))
    n_days = np.bincount(worn_hours % 24, minlength=24)
    return StepBars("Steps by hour", np.linspace(0, DAY_S, 25), steps / np.maximum(n_days, 1))


def _day_names(clock: Clock, n_days: int) -> list[str]:
    if clock.start is None:
        return [f"Day {number}" for number in range(1, n_days + 1)]
    first = clock.start.replace(tzinfo=None)
    return [day_name(clock_time(first, DAY_S * day)) for day in range(n_days)]
