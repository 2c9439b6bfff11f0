"""Wear, and whole days against GGIR: python -m benchmarks.accuracy.days"""

import numpy as np

import gaitcore as gc
from benchmarks.accuracy.seconds import print_table
from benchmarks.accuracy.whole_days import composed, recordings
from benchmarks.datasets import read_index

GGIR_COLUMNS = {
    "enmo_imputed_mg": "enmo_mg",
    **{name: name for name in ("l5_mg", "m10_mg", "top60_mg", "top30_mg", "intensity_gradient")},
    "over_100mg_min": "over_100mg_min",
    "mvpa_bouted_min": "over_100mg_in_10min_bouts_min",
}
RULES = ("van_hees", "ggir", "choi")


def differences_pct(result: gc.Result) -> dict[str, list[float]]:
    """Return how far each figure of `composed` is from GGIR's, on each whole day."""
    ours = {str(day["date"]): day for day in result.days.to_pylist()}
    theirs = read_index("days/composed", "ggir_days.csv")
    return {
        name: [100 * (ours[day["date"]][name] / float(day[other]) - 1) for day in theirs]
        for name, other in GGIR_COLUMNS.items()
    }


def against_ggir() -> None:
    days, _ = composed()
    for rule in RULES[:2]:
        result = gc.analyze(
            days.xyz, days.rate_hz, start=days.start, calibration=None, non_wear=rule
        )
        rows = [(name, *found) for name, found in differences_pct(result).items()]
        rows.append(("worn, h", *(result.days["wear_s"].to_numpy()[1:4] / 3600)))
        print_table(f"Difference from GGIR in %, non_wear={rule}", ("", "6th", "7th", "8th"), rows)


def one_day_repeated() -> None:
    """A week from noon, with one afternoon on a table, should give the figures of its one day."""
    days, _ = composed()
    hour = round(3600 * days.rate_hz)
    day = days.xyz[hour : 25 * hour]
    week = np.tile(day, (7, 1))
    table = week[49 * hour : 54 * hour]
    table[:] = np.random.default_rng(0).normal([0.02, -0.03, 1], 0.003, table.shape)
    own, found = (gc.analyze(xyz, days.rate_hz, start="2025-06-05T12:00") for xyz in (day, week))
    rows = []
    for name, key in (("steps", "steps_per_valid_day"), ("mvpa_min", "mvpa_per_valid_day_min")):
        figures = found.summary[key], found.summary[f"measured_{key}"]
        rows.append((name, *(f"{100 * (each / own.summary[name] - 1):.2f}" for each in figures)))
    print_table("Error of the mean over valid days, in %", ("", "filled", "measured"), rows)


def on_a_desk(result: gc.Result, labelled: np.ndarray) -> np.ndarray:
    """Stands in for ground truth: outside the labels, flat and at rest for a whole minute."""
    seconds = result.seconds
    is_laid = np.abs(seconds["mean_z_g"].to_numpy()) > 0.9
    is_laid &= (seconds["isvm"].to_numpy() < 3) & ~labelled
    n_minutes = len(is_laid) // 60
    return np.repeat(is_laid[: 60 * n_minutes].reshape(-1, 60).all(axis=1), 60).nonzero()[0]


def wear() -> None:
    hours: dict[str, np.ndarray] = {}

    def add(name: str, rule: str, is_right: np.ndarray) -> None:
        row = hours.setdefault(name, np.zeros(1 + len(RULES)))
        row[0] += len(is_right) / 3600 / len(RULES)
        row[1 + RULES.index(rule)] += np.count_nonzero(~is_right) / 3600

    segments = read_index("days/lendt", "segments.csv")
    for dataset in ("ichi14", "harth", "har70", "lendt"):
        for each in recordings(dataset):
            for rule in RULES:
                result = gc.analyze(each.xyz, each.rate_hz, start=each.start, non_wear=rule)
                worn = result.seconds["wear"].to_numpy()
                if dataset == "ichi14":
                    asleep = np.flatnonzero(np.repeat(each.stages > 0, 30))
                    add("ichi14, asleep: called unworn", rule, worn[asleep])
                elif dataset == "lendt":
                    labelled = np.zeros(len(worn), bool)
                    for row in (row for row in segments if row["subject"] == each.subject):
                        labelled[int(float(row["start_s"])) : int(float(row["stop_s"]))] = True
                    add("lendt, labelled: called unworn", rule, worn[labelled])
                    add("lendt, on a desk: called worn", rule, ~worn[on_a_desk(result, labelled)])
                else:
                    add(f"{dataset}, worn: called unworn", rule, worn)
    rows = [(name, *(f"{h:.1f}" for h in row)) for name, row in hours.items()]
    print_table("Hours judged wrongly", ("time", "hours", *RULES), rows)


if __name__ == "__main__":
    against_ggir()
    one_day_repeated()
    wear()
