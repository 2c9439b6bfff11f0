"""Accidents of real weeks, done to composed days: python -m benchmarks.accuracy.accidents [SEEDS]

The recipes are those of days/composed/faults.py, and each says there what is right.
"""

import sys
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

import gaitcore as gc
from benchmarks.accuracy.accidents_days import Days, all_days, single_nights
from benchmarks.accuracy.seconds import print_table

WRIST_METHODS = ("auto", "van_hees", "cole_kripke", "sadeh")
_NEED_WHOLE_DAYS = ("day_sleeper", "diary_am_for_pm", "stuck_axis", "in_the_post")
Complaints = Iterator[str]


@dataclass
class Case:
    """One accident, beside the same days without it."""

    days: Days
    fault: Any

    def analyze(self, **options: object) -> gc.Result:
        return self.days.analyze(self.fault.xyz, **self.fault.options | options)

    @cached_property
    def result(self) -> gc.Result:
        return self.analyze()

    @property
    def clean(self) -> gc.Result:
        return self.days.clean()

    @property
    def night_s(self) -> np.ndarray:
        at_h, length_h = self.days.nights_h[self.fault.night]
        return 3600 * np.array([at_h, at_h + length_h])

    def that_night(self, result: gc.Result, table: str = "nights") -> list[dict]:
        first_s, end_s = self.night_s
        rows = getattr(result, table).to_pylist()
        return [r for r in rows if r["time_s"] < end_s and r["time_s"] + r["duration_s"] > first_s]

    def total(self, result: gc.Result, column: str) -> float:
        """Add up a column of minutes over that night."""
        first, stop = (self.night_s // 60).astype(int)
        return np.nansum(result.minutes[column].to_numpy()[first:stop])

    def one_night_losing_at_most(self, lost_min: float) -> Complaints:
        found, clean = self.that_night(self.result), self.that_night(self.clean)
        if len(found) != 1 or len(clean) != 1:
            yield f"{len(found)} nights, and {len(clean)} without the accident"
        elif found[0]["sleep_min"] < clean[0]["sleep_min"] - lost_min:
            yield f"{found[0]['sleep_min']} min of {clean[0]['sleep_min']}"

    def notices(self, *codes: str) -> Complaints:
        if missing := set(codes) - {notice.code for notice in self.result.notices}:
            yield f"no notice {missing}"

    def keeps(self, name: str, share: float) -> Complaints:
        found, clean = self.result.summary[name], self.clean.summary[name]
        if found is None or abs(found - clean) > share * clean:
            yield f"{name} {found} for {clean}"

    def means_only_complete_nights(self) -> Complaints:
        whole = [n["sleep_min"] for n in self.result.nights.to_pylist() if n["complete"]]
        mean_min = self.result.summary["sleep_per_night_min"]
        if abs((mean_min or 0) - sum(whole) / max(len(whole), 1)) > 0.01:
            yield "the mean is not that of the complete nights"


def walk_at_night(case: Case) -> Complaints:
    yield from case.one_night_losing_at_most(30)


def off_at_night(case: Case) -> Complaints:
    if (found := [night["complete"] for night in case.that_night(case.result)]) != [False]:
        yield f"complete is {found}"
    yield from case.means_only_complete_nights()


def left_in_bed(case: Case) -> Complaints:
    if sleep_min := case.total(case.result, "sleep_min"):
        yield f"{sleep_min} min of sleep"


def deep_sleep(case: Case) -> Complaints:
    if lost_s := case.total(case.clean, "wear_s") - case.total(case.result, "wear_s"):
        yield f"{lost_s / 60} min unworn"
    yield from case.one_night_losing_at_most(0)


def day_sleeper(case: Case) -> Complaints:
    for method in WRIST_METHODS if case.days.placement == "wrist" else ("auto",):
        found = case.analyze(sleep_method=method).summary["sleep_min"]
        clean = case.days.clean(method).summary["sleep_min"]
        if abs(found - clean) > 0.05 * clean:
            yield f"{method}: {found} min for {clean}"


def diary_am_for_pm(case: Case) -> Complaints:
    yield from case.notices("diary_implausible")
    if any((night["latency_min"] or 0) > 120 for night in case.result.nights.to_pylist()):
        yield "a latency of over 2 h"


def starts_in_bed(case: Case) -> Complaints:
    night = next(iter(case.result.nights.to_pylist()), None)
    if (
        not night
        or night["time_s"] > 8 * 3600
        or night["complete"]
        or night["latency_min"] is not None
    ):
        yield f"the first night is {night}"


def stuck_axis(case: Case) -> Complaints:
    yield from case.notices("axis_stuck")
    if "wrong_scale" in {notice.code for notice in case.result.notices}:
        yield "the units are blamed"
    before = case.days.analyze(case.fault.xyz, study_end=case.night_s[0]).summary
    for name in ("wear_s", "enmo_mg", "steps"):
        if not np.isclose(case.result.summary[name], before[name], rtol=0.005):
            yield f"{name} {case.result.summary[name]} for {before[name]}"
    first_minutes = slice(int(case.night_s[0] // 60))
    found, clean = (
        r.minutes["enmo_mg"].to_numpy()[first_minutes] for r in (case.result, case.clean)
    )
    if not np.isclose(np.nanmean(found), np.nanmean(clean), rtol=0.05):
        yield f"ENMO before it is {np.nanmean(found):.1f} for {np.nanmean(clean):.1f}"


def in_the_post(case: Case) -> Complaints:
    for name in ("valid_days", "nights", "naps"):
        yield from case.keeps(name, 0)
    yield from case.keeps("steps_per_valid_day", 0.02)
    yield from case.keeps("sleep_per_night_min", 0.02)


def on_a_machine(case: Case) -> Complaints:
    yield from case.notices("on_a_machine")
    for name in ("steps", "mvpa_min", "distance_m", "sleep_min", "wear_s"):
        if found := case.total(case.result, name):
            yield f"{name} {found}"


JUDGES: dict[str, Callable[[Case], Complaints]] = {
    judge.__name__: judge
    for judge in (
        *(walk_at_night, off_at_night, left_in_bed, deep_sleep, day_sleeper),
        *(diary_am_for_pm, starts_in_bed, stuck_axis, in_the_post, on_a_machine),
    )
}


def complaints(days: Days, name: str, seed: int) -> list[str]:
    return list(JUDGES[name](Case(days, days.with_accident(name, seed))))


def study(title: str, all_days: Iterable[Days], names: Sequence[str], n_seeds: int) -> None:
    passed: dict[str, dict[str, list[bool]]] = defaultdict(lambda: defaultdict(list))
    for i, days in enumerate(all_days if names else ()):
        for name in names:
            for seed in range(i * n_seeds, (i + 1) * n_seeds):
                if found := complaints(days, name, seed):
                    print(f"{days.name}, {name}, seed {seed}: {'; '.join(found)}", flush=True)
                passed[name][days.placement].append(not found)
    rows = [
        (name, *(f"{sum(each)} of {len(each)}" for each in by_site.values()))
        for name, by_site in passed.items()
    ]
    print_table(title, ("accident", *next(iter(passed.values()), ())), rows)


def main(n_seeds: int = 2, *names: str) -> None:
    names = names or tuple(JUDGES)
    study("Right, in four days", all_days(), names, n_seeds)
    of_a_night = [name for name in names if name not in _NEED_WHOLE_DAYS]
    study("Right, in single nights", single_nights(), of_a_night, n_seeds)


if __name__ == "__main__":
    main(*(int(word) if word.isdigit() else word for word in sys.argv[1:]))
