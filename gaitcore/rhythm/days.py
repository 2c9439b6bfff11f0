"""The figures of whole days, from the measured minutes."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gaitcore.epochs.calendar import MINUTES_PER_DAY, Calendar
from gaitcore.epochs.pooling import N_PARTS, PER_MIN, Epochs
from gaitcore.epochs.spans import Flags, find_runs, mark_runs
from gaitcore.rhythm import intensity, regularity
from gaitcore.rhythm.filling import ClockDays, Doubles, ratio
from gaitcore.rhythm.options import RhythmOptions
from gaitcore.schema.columns import Columns

TOTALS = {
    "steps": "steps_imputed",
    "mvpa_min": "mvpa_imputed_min",
    "sedentary_min": "sedentary_imputed_min",
    "sleep_min": "sleep_imputed_min",
}
"""The totals that are filled, and what each is then called."""
ENMO_FIGURES = (
    *("enmo_imputed_mg", "l5_mg", "l5_start_h", "m10_mg", "m10_start_h", "top30_mg", "top60_mg"),
    *("intensity_gradient", "mvpa_bouted_min"),
)
AVERAGE_DAY_STEP_MIN = 15

_WINDOW_STEP_MIN = 10
_LEAST_COVERED_H = 22  # for the quietest hours, which are the likeliest to be missing
_LEAST_RANKED_H = 10
_SEDENTARY_BOUT_MIN = 30


def cut_point_name(level_mg: float) -> str:
    return f"over_{level_mg:g}mg_min".replace(".", "_")


@dataclass
class WholeDays:
    """Works each figure out when it is first needed."""

    calendar: Calendar
    epochs: Epochs
    is_worn: Flags
    minutes: Columns
    options: RhythmOptions

    @cached_property
    def clock_days(self) -> ClockDays:
        return ClockDays(self.calendar, self.minutes["time_s"].astype(np.intp))

    @cached_property
    def _totals(self) -> tuple[Doubles, Doubles]:
        """What each minute gathered of `TOTALS` while worn, and the share that was worn."""
        values = np.column_stack([self.minutes[name] for name in TOTALS])
        values[:, 0] *= self.minutes["wear_s"] / self.minutes["measured_s"]
        return np.nan_to_num(values), self.minutes["wear_s"][:, None] / 60 * ~np.isnan(values)

    @cached_property
    def _epoch_minutes(self) -> np.ndarray:
        """Each epoch's row in `minutes`."""
        minute = self.epochs.number // PER_MIN
        return np.cumsum(np.diff(minute, prepend=minute[:1]) > 0)

    def _enmo(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the ENMO of each 5 s of each minute, and whether it was worn and known."""
        parts_mg: np.ndarray = np.full(
            (len(self.minutes["time_s"]), PER_MIN, N_PARTS), np.nan, np.float32
        )
        at = self._epoch_minutes[self.is_worn], self.epochs.number[self.is_worn] % PER_MIN
        parts_mg[at] = self.epochs["part_enmo_mg"][self.is_worn]
        parts_mg = parts_mg.reshape(-1, intensity.PER_MIN)
        is_known = ~np.isnan(parts_mg)
        parts_mg[~is_known] = 0
        return parts_mg, is_known.astype(np.float32)

    def _blank(self, *names: str) -> Columns:
        return {name: np.full(self.clock_days.n_days, np.nan) for name in names}

    def imputed_totals(self) -> Columns:
        columns = self._blank(*TOTALS.values())
        for day, whole in self.clock_days.filled(*self._totals):
            for column, values in zip(columns.values(), whole.T, strict=True):
                is_known = ~np.isnan(values)
                column[day] = values[is_known].sum() if is_known.any() else np.nan
        return columns

    @cached_property
    def _enmo_days(self) -> tuple[Columns, dict[int, Doubles]]:
        """The days' figures, and each worn day's mean ENMO by minute."""
        cut_points_mg = self.options.cut_points_mg
        columns = self._blank(*ENMO_FIGURES, *map(cut_point_name, cut_points_mg))
        minutes_mg = {}
        for day, whole in self.clock_days.filled(*self._enmo()):
            minutes_mg[day] = whole @ np.full(intensity.PER_MIN, 1 / intensity.PER_MIN)
            for name, value in self._enmo_figures(day, whole.ravel(), minutes_mg[day]):
                columns[name][day] = value
        return columns, minutes_mg

    def enmo_figures(self) -> Columns:
        return self._enmo_days[0]

    def _enmo_figures(
        self, day: int, parts_mg: Doubles, minutes_mg: Doubles
    ) -> Iterator[tuple[str, float]]:
        sorted_mg = np.sort(parts_mg.astype(np.float32))
        sorted_mg = sorted_mg[: np.searchsorted(sorted_mg, np.float32(np.nan))]
        yield "enmo_imputed_mg", sorted_mg.mean(dtype=np.float64)
        for level_mg in self.options.cut_points_mg:
            n_over = len(sorted_mg) - np.searchsorted(sorted_mg, np.float32(level_mg))
            yield cut_point_name(level_mg), n_over / intensity.PER_MIN
        is_bouted = intensity.in_bouts(parts_mg >= self.options.bout_level_mg)
        yield "mvpa_bouted_min", np.count_nonzero(is_bouted) / intensity.PER_MIN
        if len(sorted_mg) >= _LEAST_RANKED_H * 60 * intensity.PER_MIN:
            yield "intensity_gradient", intensity.intensity_gradient(sorted_mg)
            for n_min in (30, 60):
                yield f"top{n_min}_mg", intensity.most_active_mg(sorted_mg, len(parts_mg), n_min)
        yield from _extremes(minutes_mg, self.clock_days.clocks[day], _WINDOW_STEP_MIN).items()

    def sedentary_bouts(self) -> Columns:
        """A bout is 30 minutes or more in a row that are each mostly sedentary."""
        sedentary_min, days = self.minutes["sedentary_min"], self.clock_days
        breaks = np.diff(self.minutes["time_s"], prepend=0) > 60
        starts, stops = find_runs(sedentary_min > 0.5, breaks)
        is_bout = stops - starts >= _SEDENTARY_BOUT_MIN
        is_bouted = mark_runs(starts[is_bout], stops[is_bout], len(breaks))
        is_known = np.bincount(days.day, ~np.isnan(sedentary_min), days.n_days) > 0
        n_bouts = np.bincount(days.day[starts[is_bout]], minlength=days.n_days)
        bouted_min = np.bincount(days.day[is_bouted], sedentary_min[is_bouted], days.n_days)
        return {
            "sedentary_bouts": np.where(is_known, n_bouts, np.nan),
            "sedentary_bouted_min": np.where(is_known, bouted_min, np.nan),
        }

    @cached_property
    def _usual(self) -> tuple[Doubles, Doubles]:
        """For each minute of the clock, the sums of `TOTALS` and ENMO, and the minutes worn."""
        values, shares = self._totals
        enmo_mg = self.minutes["enmo_mg"]
        enmo_share = self.minutes["wear_s"] / 60 * ~np.isnan(enmo_mg)
        return (
            self.clock_days.by_clock(
                np.column_stack([values, np.nan_to_num(enmo_mg) * enmo_share])
            ),
            self.clock_days.by_clock(np.column_stack([shares, enmo_share])),
        )

    def average_day(self) -> Columns:
        size = AVERAGE_DAY_STEP_MIN
        totals, shares = (each.reshape(-1, size, each.shape[1]).sum(axis=1) for each in self._usual)
        *rates, enmo_mg = ratio(totals, shares).T
        return {
            "time_s": 60.0 * np.arange(0, MINUTES_PER_DAY, size),
            "days": shares.max(axis=1) / size,
            "enmo_mg": enmo_mg,
            **{name: size * rate for name, rate in zip(TOTALS, rates, strict=True)},
        }

    def uncovered_min(self) -> int:
        """Return how many minutes of the clock no day has any wear in."""
        return int(np.count_nonzero(~self._usual[1].any(axis=1)))

    def rhythm(self, is_valid: Flags, is_asleep: Flags | None) -> dict[str, float]:
        """Return the figures that describe the days together."""
        usual_mg = ratio(*self._usual)[:, -1]
        figures = _extremes(usual_mg, np.arange(MINUTES_PER_DAY), 1, wraps=True)
        if "l5_mg" in figures and figures["m10_mg"] > 0:
            low, high = figures["l5_mg"], figures["m10_mg"]
            figures["relative_amplitude"] = (high - low) / (high + low)
        if len(self.epochs) < regularity.FEWEST_HOURS * 60 * PER_MIN:
            return figures
        figures.update(self._hourly_figures(is_valid))
        if is_asleep is not None and is_asleep.any():
            days, at = self.clock_days, self._epoch_minutes
            minute = MINUTES_PER_DAY * days.day[at] + days.clock[at]
            moments = PER_MIN * minute + self.epochs.number % PER_MIN
            figures["sleep_regularity"] = regularity.sleep_regularity(
                moments[self.is_worn], is_asleep[self.is_worn], PER_MIN * MINUTES_PER_DAY
            )
        return figures

    def _hourly_figures(self, is_valid: Flags) -> dict[str, float]:
        days = [(day, values) for day, values in self._enmo_days[1].items() if is_valid[day]]
        hours = [np.empty((0, 3))]
        for day, minutes_mg in days:
            hourly_mg = intensity.window_means(minutes_mg, 60, 60)
            firsts = 60 * np.arange(len(hourly_mg))
            starts_s = self.calendar.midnights_s[day] + 60 * firsts
            hours.append(
                np.column_stack([starts_s, self.clock_days.clocks[day][firsts], hourly_mg])
            )
        starts_s, clock, hourly_mg = np.concatenate(hours).T
        # Hours beyond the recording are copies of the average day, and would flatter it.
        first_s, last_s = self.minutes["time_s"][[0, -1]]
        kept = ~np.isnan(hourly_mg) & (starts_s >= first_s - 1800) & (starts_s <= last_s - 1800)
        if np.count_nonzero(kept) < regularity.FEWEST_HOURS:
            return {}
        hourly_mg, clock_hour = hourly_mg[kept], clock[kept].astype(np.intp) // 60
        return {
            "interdaily_stability": regularity.interdaily_stability(hourly_mg, clock_hour),
            "intradaily_variability": regularity.intradaily_variability(
                hourly_mg, np.diff(starts_s[kept]) == 3600
            ),
        }


def _extremes(
    minutes_mg: Doubles, clock: np.ndarray, step_min: int, *, wraps: bool = False
) -> dict[str, float]:
    """Return L5 and M10 with their starts, if nearly the whole day is known."""
    figures: dict[str, float] = {}
    if np.count_nonzero(~np.isnan(minutes_mg)) < 60 * _LEAST_COVERED_H:
        return figures
    for name, size, pick in (("l5", 300, np.nanargmin), ("m10", 600, np.nanargmax)):
        values = np.append(minutes_mg, minutes_mg[: size - 1]) if wraps else minutes_mg
        means_mg = intensity.window_means(values, size, step_min)
        if np.isnan(means_mg).all():
            return {}
        best = pick(means_mg)
        figures |= {f"{name}_mg": means_mg[best], f"{name}_start_h": clock[best * step_min] / 60}
    return figures
