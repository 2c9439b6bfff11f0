"""The figures of whole days, or of any other spans, from the measured minutes."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gaitcore.epochs.calendar import MINUTES_PER_DAY, Calendar, Indices
from gaitcore.epochs.pooling import PER_MIN
from gaitcore.epochs.spans import Flags
from gaitcore.rhythm import intensity, patterns, regularity
from gaitcore.rhythm.filling import Doubles, Filling, MinuteClock, ratio
from gaitcore.rhythm.fine import Fine
from gaitcore.rhythm.options import RhythmOptions
from gaitcore.schema.columns import Columns
from gaitcore.utils.checks import FloatArray

MinuteSpans = Indices
"""(n, 2): the number of each span's first minute, and of the one after its last."""

BEHAVIOURS = ("sleep", "sedentary", "light", "moderate", "vigorous")
POSITIONS = ("sitting", "lying", "standing", "stepping")
TOTALS = {
    "steps": "steps_imputed",
    **{f"{name}_min": f"{name}_imputed_min" for name in ("mvpa", *BEHAVIOURS, *POSITIONS)},
}
"""The totals that are filled, and what each is then called."""
FILLED_FIGURES = (*TOTALS.values(), "enmo_imputed_mg", "uncovered_min")
EXTREMES = ("l5_mg", "l5_start_h", "m10_mg", "m10_start_h")
FINE_FIGURES = ("top30_mg", "top60_mg", "intensity_gradient", "mvpa_bouted_min")
AVERAGE_DAY_TOTALS = ("steps", "mvpa_min", "sedentary_min", "sleep_min")
AVERAGE_DAY_STEP_MIN = 15

_WINDOW_STEP_MIN = 10
_LEAST_COVERED_H = 22  # for the quietest hours, which are the likeliest to be missing
_LEAST_RANKED_H = 10
_ENMO, _ENMO_SHARE, _WEAR = -3, -2, -1  # the columns that follow the totals in their filling


def cut_point_name(level_mg: float) -> str:
    return f"over_{level_mg:g}mg_min".replace(".", "_")


@dataclass
class WholeDays:
    """Works each figure out when it is first needed.

    The minutes may be those of a recording in hand, of a stored one, or of several files joined.
    """

    calendar: Calendar
    minutes: Columns
    options: RhythmOptions
    find_fine: Callable[[MinuteClock], Fine]

    @cached_property
    def clock(self) -> MinuteClock:
        return MinuteClock(self.calendar, self.minutes["time_s"])

    @cached_property
    def fine(self) -> Fine:
        return self.find_fine(self.clock)

    @cached_property
    def days(self) -> MinuteSpans:
        return np.column_stack([self.clock.midnights[:-1], self.clock.midnights[1:]])

    @cached_property
    def _known_totals(self) -> list[str]:
        return [name for name in TOTALS if not np.isnan(self.minutes[name]).all()]

    @cached_property
    def _totals(self) -> Filling:
        minutes, worn = self.minutes, self.minutes["wear_s"] / 60
        enmo_mg = minutes["enmo_mg"] * worn
        columns = [minutes[name] for name in self._known_totals]
        values = np.array([*columns, enmo_mg, worn + 0 * enmo_mg, worn])
        if self._known_totals[:1] == ["steps"]:  # they are counted in unworn time too
            values[0] *= minutes["wear_s"] / minutes["measured_s"]
        is_unknown = np.isnan(values)
        values[is_unknown] = 0
        return Filling(self.clock, values.T, (worn * ~is_unknown).T)

    @cached_property
    def _parts(self) -> Filling:
        is_known = ~np.isnan(parts_mg := self.fine.enmo_mg)
        return Filling(self.clock, np.where(is_known, parts_mg, 0), is_known.astype(np.float32))

    @cached_property
    def patterns(self) -> Columns:
        return patterns.by_minute(self.minutes, self.clock.number)

    def measured(self, spans: MinuteSpans) -> Iterator[tuple[int, slice]]:
        """Yield each span that has measured minutes, and their rows."""
        edges = self.clock.number.searchsorted(spans)
        for i in np.flatnonzero(edges[:, 1] > edges[:, 0]).tolist():
            yield i, slice(*edges[i].tolist())

    def sums(self, spans: MinuteSpans, columns: Mapping[str, np.ndarray]) -> Columns:
        """Add up columns of minutes. A sum is NaN if none of its minutes is known."""
        sums = np.full((len(columns), len(spans)), np.nan)
        for i, rows in self.measured(spans):
            sums[:, i] = _known_sums(np.array([each[rows] for each in columns.values()], float))
        return dict(zip(columns, sums, strict=True))

    def _each_worn(
        self,
        spans: MinuteSpans,
        names: Sequence[str],
        figures: Callable[[int, int], Mapping[str, float]],
    ) -> Columns:
        columns = dict(zip(names, np.full((len(names), len(spans)), np.nan), strict=True))
        for i, rows in self.measured(spans):
            if self.minutes["wear_s"][rows].any():
                for name, value in figures(*spans[i].tolist()).items():
                    columns[name][i] = value
        return columns

    def filled_figures(self, spans: MinuteSpans) -> Columns:
        def figures(first: int, end: int) -> dict[str, float]:
            sums = _known_sums(self._totals.between(first, end).T)
            return {
                **{TOTALS[name]: sums[i] for i, name in enumerate(self._known_totals)},
                "enmo_imputed_mg": sums[_ENMO] / sums[_ENMO_SHARE],
                "uncovered_min": max(round(end - first - sums[_WEAR], 6), 0),
            }

        return self._each_worn(spans, FILLED_FIGURES, figures)

    def _minutes_mg(self, first: int, end: int) -> Doubles:
        whole = self._totals.between(first, end)
        return ratio(whole[:, _ENMO], whole[:, _ENMO_SHARE])

    def extremes(self, spans: MinuteSpans) -> Columns:
        def figures(first: int, end: int) -> dict[str, float]:
            shown = self.clock.shown_at(np.arange(first, end))
            return _extremes(self._minutes_mg(first, end), shown, _WINDOW_STEP_MIN)

        return self._each_worn(spans, EXTREMES, figures)

    @cached_property
    def fine_names(self) -> list[str]:
        return [*FINE_FIGURES, *map(cut_point_name, self.options.cut_points_mg)]

    def fine_figures(self, spans: MinuteSpans) -> Columns:
        return self._each_worn(spans, self.fine_names, self._fine_figures)

    def _fine_figures(self, first: int, end: int) -> dict[str, float]:
        parts_mg, figures = self._parts.between(first, end).ravel(), {}
        sorted_mg = np.sort(parts_mg.astype(np.float32))
        sorted_mg = sorted_mg[: np.searchsorted(sorted_mg, np.float32(np.nan))]
        if not len(sorted_mg):
            return {}
        for level_mg in self.options.cut_points_mg:
            n_over = len(sorted_mg) - int(np.searchsorted(sorted_mg, np.float32(level_mg)))
            figures[cut_point_name(level_mg)] = n_over / intensity.PER_MIN
        is_bouted = intensity.in_bouts(parts_mg >= self.options.bout_level_mg)
        figures["mvpa_bouted_min"] = int(np.count_nonzero(is_bouted)) / intensity.PER_MIN
        if len(sorted_mg) >= min(60 * _LEAST_RANKED_H, (end - first) / 2) * intensity.PER_MIN:
            figures["intensity_gradient"] = intensity.intensity_gradient(sorted_mg)
            for n_min in (30, 60):
                figures[f"top{n_min}_mg"] = intensity.most_active_mg(
                    sorted_mg, len(parts_mg), n_min
                )
        return figures

    def average_day(self) -> Columns:
        size, filling = AVERAGE_DAY_STEP_MIN, self._totals
        totals, shares = (
            each.reshape(-1, size, each.shape[1]).sum(axis=1).T
            for each in (filling.totals, filling.shares)
        )
        rates = ratio(totals, shares)
        known = dict(zip(self._known_totals, size * rates, strict=False))
        return {
            "time_s": 60.0 * np.arange(0, MINUTES_PER_DAY, size),
            "days": shares[_WEAR] / size,
            "enmo_mg": rates[_ENMO],
            **{name: known.get(name, np.nan * shares[0]) for name in AVERAGE_DAY_TOTALS},
        }

    def never_worn_min(self) -> int:
        """Return how many minutes of the clock no day has any wear in."""
        return int(np.count_nonzero(self._totals.shares[:, _WEAR] == 0))

    def rhythm(self, is_valid: Flags) -> dict[str, float]:
        """Return the figures that describe the days together."""
        figures = _extremes(self._totals.usual[:, _ENMO], np.arange(MINUTES_PER_DAY), 1, wraps=True)
        if "l5_mg" in figures and figures["m10_mg"] > 0:
            low, high = figures["l5_mg"], figures["m10_mg"]
            figures["relative_amplitude"] = (high - low) / (high + low)
        return figures | self._hourly_figures(is_valid) if self._is_long else figures

    @property
    def _is_long(self) -> bool:
        return len(self.minutes["time_s"]) >= 60 * regularity.FEWEST_HOURS

    def sleep_regularity(self) -> float:
        if not (self._is_long and (self.fine.asleep == 1).any()):
            return np.nan
        clock, is_judged = self.clock, ~np.isnan(self.fine.asleep)
        minute = MINUTES_PER_DAY * clock.midnights.searchsorted(clock.number, "right") + clock.shown
        moments = PER_MIN * minute[:, None] + np.arange(PER_MIN)
        return regularity.sleep_regularity(
            moments[is_judged], self.fine.asleep[is_judged] == 1, PER_MIN * MINUTES_PER_DAY
        )

    def _hourly_figures(self, is_valid: Flags) -> dict[str, float]:
        days = self.days[is_valid].tolist()
        means_mg = [intensity.window_means(self._minutes_mg(*day), 60, 60) for day in days]
        firsts = np.concatenate([np.arange(first, end - 59, 60) for first, end in days])
        hourly_mg = np.concatenate(means_mg)
        # Hours beyond the recording are copies of the average day, and would flatter it.
        first, last = self.clock.number[[0, -1]]
        kept = ~np.isnan(hourly_mg) & (firsts >= first - 30) & (firsts <= last - 30)
        if np.count_nonzero(kept) < regularity.FEWEST_HOURS:
            return {}
        hourly_mg, firsts = hourly_mg[kept], firsts[kept]
        clock_hour = self.clock.shown_at(firsts) // 60
        return {
            "interdaily_stability": regularity.interdaily_stability(hourly_mg, clock_hour),
            "intradaily_variability": regularity.intradaily_variability(
                hourly_mg, np.diff(firsts) == 60
            ),
        }


def _known_sums(rows: FloatArray) -> Doubles:
    sums: Doubles = rows.sum(axis=1)
    if (is_doubtful := np.isnan(sums)).any():
        is_known = ~np.isnan(rows := rows[is_doubtful])
        known = np.where(is_known, rows, 0).sum(axis=1)
        sums[is_doubtful] = np.where(is_known.any(axis=1), known, np.nan)
    return sums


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
